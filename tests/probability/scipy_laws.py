"""The life laws as SciPy has them: the tests' independent route."""

import numpy as np
from scipy import stats

from spareopt.probability.life import Life

LAWS = [
    Life("exponential", 900),
    Life("weibull", 1000, 0.6),
    Life("weibull", 1000, 3.3),
    Life("rayleigh", 800, 2),
    Life("lognormal", 1000, 0.7),
    Life("gamma", 400, 2.6),
    Life("gamma", 1500, 0.6),
    Life("normal", 900, 600),
    Life("weibull-mixture", 1200, 3, 0.2, 80, 0.8),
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
    scale, shape = life.scale, life.shape
    return {
        "exponential": lambda: stats.expon(scale=scale),
        "weibull": lambda: stats.weibull_min(shape, scale=scale),
        "rayleigh": lambda: stats.rayleigh(scale=scale),
        "lognormal": lambda: stats.lognorm(shape, scale=scale),
        "gamma": lambda: stats.gamma(shape, scale=scale),
        "normal": lambda: stats.truncnorm(-scale / shape, np.inf, loc=scale, scale=shape),
        "weibull-mixture": lambda: Mixture(life),
    }[life.distribution]()
