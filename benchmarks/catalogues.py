"""Seeded catalogues of invented demand. ``python -m benchmarks.catalogues`` prints the shipped history."""

import sys
from collections.abc import Callable

import numpy as np
import pandas as pd

from spareopt.core.arrays import Floats

Random = np.random.Generator
Shape = tuple[int, int]


def _rates(random: Random, shape: Shape, typical: float) -> Floats:
    return typical * random.lognormal(0, 1, (shape[0], 1)) * np.ones(shape)


def _time(shape: Shape) -> Floats:
    return np.linspace(0, 1, shape[1])


def _walk(random: Random, shape: Shape, spread: float) -> Floats:
    """A factor that drifts as a random walk, with this spread in its logarithm by the end."""
    return np.exp(np.cumsum(random.normal(0, spread / np.sqrt(shape[1]), shape), axis=1))


def _lumpy(random: Random, shape: Shape) -> Floats:
    sizes = np.ceil(random.lognormal(1, 1, (shape[0], 1)) * random.lognormal(0, 0.8, shape))
    return sizes * (random.random(shape) < random.beta(2, 10, (shape[0], 1)))


def _seasonal(random: Random, shape: Shape) -> Floats:
    angle = 2 * np.pi * (np.arange(shape[1]) / 12 + random.random((shape[0], 1)))
    return random.poisson(_rates(random, shape, 10) * (1 + 0.5 * np.sin(angle))).astype(float)


KINDS: dict[str, Callable[[Random, Shape], np.ndarray]] = {
    "slow, steady": lambda r, shape: r.poisson(_rates(r, shape, 0.5)),
    "fast, steady": lambda r, shape: r.poisson(_rates(r, shape, 50) * r.gamma(10, 0.1, shape)),
    "lumpy": _lumpy,
    "drifting": lambda r, shape: r.poisson(_rates(r, shape, 1.5) * _walk(r, shape, 0.7)),
    "mixed trends": lambda r, shape: r.poisson(
        _rates(r, shape, 25) * np.exp(r.normal(0, 1.2, (shape[0], 1)) * _time(shape))
    ),
    "all growing": lambda r, shape: r.poisson(_rates(r, shape, 0.3) * np.exp(1.4 * _time(shape))),
    "all shrinking": lambda r, shape: r.poisson(_rates(r, shape, 2.5) * np.exp(-1.2 * _time(shape))),
    "seasonal": _seasonal,
}


def catalogue(kind: str, parts: int, periods: int, seed: int = 0) -> pd.DataFrame:
    """A wide history with lognormal prices, and lead times of 0 to 6 periods."""
    random = np.random.default_rng(seed)
    demand = pd.DataFrame(
        KINDS[kind](random, (parts, periods)), columns=[f"p{t + 1}" for t in range(periods)]
    )
    terms = {
        "part": [f"P{number}" for number in range(parts)],
        "cost": random.lognormal(2, 1.5, parts),
        "lead_time": random.integers(0, 7, parts),
    }
    return pd.DataFrame(terms).join(demand)


_GOODS = {
    "Oil filter": 14,
    "Air filter": 38,
    "Fuel filter": 22,
    "Wiper blade": 9,
    "Headlamp bulb": 6,
    "Wheel nut": 2,
    "Hose clip": 1,
    "Drive belt": 31,
    "Brake pad set": 85,
    "Brake disc": 140,
    "Wheel bearing": 95,
    "Shock absorber": 120,
    "Air spring": 160,
    "Mirror": 110,
    "Water pump": 240,
    "Injector": 310,
    "Alternator": 420,
    "Starter motor": 480,
    "Clutch kit": 760,
    "Turbocharger": 1400,
}


def truck_dealer() -> pd.DataFrame:
    """Two years of daily sales: drivers take a unit or two, and fleets order seldom and in bulk."""
    random = np.random.default_rng(7)
    days = pd.date_range("2023-01-01", "2024-12-31")
    names = [f"{good}, {size} truck" for good in _GOODS for size in ("light", "medium", "heavy")]
    shape = (len(names), len(days))
    cost = (np.repeat(list(_GOODS.values()), 3) * np.tile([0.7, 1.0, 1.4], len(_GOODS))).round(2)
    drivers = (
        2.5 / np.sqrt(cost[:, None]) * random.lognormal(0, 0.6, (len(names), 1)) * _walk(random, shape, 0.3)
    )
    bulk = 1 + 40 / np.sqrt(cost[:, None])
    sales = random.poisson(random.poisson(drivers) * 1.2 + random.poisson(drivers / 15) * bulk)
    terms = {
        "part": [f"T-{number + 101}" for number in range(len(names))],
        "description": names,
        "cost": cost,
        "lead_time": random.choice([3, 5, 7, 9, 11], len(names)),
        "criticality": [3 if name.startswith(("Brake", "Starter", "Clutch")) else 1 for name in names],
        "min_order": np.select([cost < 5, cost < 20], [50, 10], 1),
    }
    return pd.DataFrame(terms).join(pd.DataFrame(sales, columns=days.strftime("%Y-%m-%d")))


if __name__ == "__main__":
    truck_dealer().to_csv(sys.stdout, index=False, lineterminator="\n")
