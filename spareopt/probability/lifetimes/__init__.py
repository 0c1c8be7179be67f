"""Life laws: a module each. A line here registers one, and results list the laws in this order."""

# isort: off
from spareopt.probability.lifetimes.exponential import Exponential as Exponential
from spareopt.probability.lifetimes.weibull import Weibull as Weibull
from spareopt.probability.lifetimes.rayleigh import Rayleigh as Rayleigh
from spareopt.probability.lifetimes.lognormal import Lognormal as Lognormal
from spareopt.probability.lifetimes.gamma import Gamma as Gamma
from spareopt.probability.lifetimes.normal import Normal as Normal
from spareopt.probability.lifetimes.weibull_mixture import WeibullMixture as WeibullMixture
from spareopt.probability.lifetimes.log_logistic import LogLogistic as LogLogistic
from spareopt.probability.lifetimes.tabulated import Tabulated as Tabulated
