"""The life laws as SciPy has them: the tests' independent route."""

import numpy as np
from scipy import stats

from spareopt.probability.lifetimes import (
    Exponential,
    Gamma,
    Lognormal,
    Normal,
    Rayleigh,
    Weibull,
    WeibullMixture,
)

LAWS = [
    Exponential(900),
    Weibull(1000, 0.6),
    Weibull(1000, 3.3),
    Rayleigh(800),
    Lognormal(1000, 0.7),
    Gamma(400, 2.6),
    Gamma(1500, 0.6),
    Normal(900, 600),
    WeibullMixture(1200, 3, 0.2, 80, 0.8),
]


class Mixture:
    def __init__(self, life):
        self.shares = (1 - life.mix_share, life.mix_share)
        main = stats.weibull_min(life.shape, scale=life.scale)
        self.laws = (main, stats.weibull_min(life.mix_shape, scale=life.mix_scale))

    def __getattr__(self, name):
        return lambda *x: sum(
            w * getattr(law, name)(*x) for w, law in zip(self.shares, self.laws, strict=True)
        )

    def rvs(self, size, random_state):
        main, other = (law.rvs(size=size, random_state=random_state) for law in self.laws)
        return np.where(random_state.random(size) < self.shares[0], main, other)


def frozen(life):
    scale = life.scale
    return {
        "exponential": lambda: stats.expon(scale=scale),
        "weibull": lambda: stats.weibull_min(life.shape, scale=scale),
        "rayleigh": lambda: stats.rayleigh(scale=scale),
        "lognormal": lambda: stats.lognorm(life.shape, scale=scale),
        "gamma": lambda: stats.gamma(life.shape, scale=scale),
        "normal": lambda: stats.truncnorm(-scale / life.sd, np.inf, loc=scale, scale=life.sd),
        "weibull-mixture": lambda: Mixture(life),
    }[life.name]()
