"""Seeded problems of any size, on which to compare strategies. Their figures are invented."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import special

from spareopt.core.arrays import Floats
from spareopt.core.errors import bad_input, did_you_mean
from spareopt.model.parts import Parts
from spareopt.model.problem import Limit, ProblemData
from spareopt.model.structure.expression import parse_structure
from spareopt.probability.lifetimes import Exponential, Weibull
from spareopt.probability.lifetimes.law import KIND, SCALE, SHAPE

FAMILIES = ("series", "nested", "bridge", "two-limits")
SMALLEST, LARGEST = 10, 10_000
_HORIZON = 8760.0
_SHORTAGE = 0.1
"""The budget of a series system would leave about this unavailability if no part wore out."""
_BLOCK_SIZE = 10
_BRIDGE = "paths([{0}, {1}], [{2}, {3}], [{0}, {4}, {3}], [{2}, {4}, {1}])"


def family(name: str, size: int, seed: int = 0) -> ProblemData:
    """A problem of ``size`` parts, half of which wear out, with a budget that binds.

    ``series`` has no redundancy; ``nested`` is a chain of blocks of ten parts, each a random tree of series,
    parallel and 2-of-3 groups; ``bridge`` is a chain of five-part bridges; ``two-limits`` is ``series`` with
    a limit on weight as well.
    """
    if name not in FAMILIES:
        cause = f"there is no family '{name}'{did_you_mean(name, FAMILIES)}"
        raise bad_input(cause, f"choose from {', '.join(FAMILIES)}")
    if not SMALLEST <= size <= LARGEST:
        raise bad_input(f"a family cannot have {size} parts", f"choose from {SMALLEST} to {LARGEST:,}")
    random = np.random.default_rng([seed, size])
    demand = random.lognormal(0.3, 0.7, size)
    parts = _parts(f"{name}-{size}", demand, random)
    weight = parts.others["weight"].to_numpy()
    price = parts.cost / parts.cost.sum()
    if name == "two-limits":
        price = (price + weight / weight.sum()) / 2
    redundant = name in ("nested", "bridge")
    # In series, each part's chance of a shortage is in proportion to its price near an optimum. With
    # redundancy, spares for one path will do, and less than the mean demand goes a long way.
    if redundant:
        levels = demand * (0.4 + 0.1 * np.log10(size))
    else:  # The least levels that Poisson demand exceeds with at most that chance.
        levels = np.ceil(special.pdtrik(1 - _SHORTAGE * price, demand))
    names = list(parts.name)
    return ProblemData(
        parts=parts,
        horizon=_HORIZON,
        budget=round(float(levels @ parts.cost)),
        limits={"weight": Limit(weight, round(float(levels @ weight), 1))} if name == "two-limits" else {},
        structure=parse_structure(_expression(name, names, random), names) if redundant else None,
    )


def _parts(label: str, demand: Floats, random: np.random.Generator) -> Parts:
    """Parts that each fail about ``demand`` times within the horizon."""
    size = len(demand)
    wears = random.random(size) < 0.5
    life = np.tile(Exponential(1.0).row(), (size, 1))
    life[:, KIND] = np.where(wears, Weibull.kind, Exponential.kind)
    life[:, SHAPE] = np.where(wears, random.uniform(1.2, 2.0, size), 1.0)
    life[:, SCALE] = _HORIZON / demand / special.gamma(1 + 1 / life[:, SHAPE])
    # Spares age on the shelf, but not so fast that no stock can cover the horizon.
    storage_rate = np.where(wears, random.uniform(0, 0.15, size) / np.maximum(demand, 1), 0.0)
    cost = (1 + random.lognormal(5, 1.2, size)).round(2)
    weight = (0.1 + random.lognormal(1, 1, size)).round(2)
    return Parts.of(
        size,
        file=label,
        name=[f"p{i + 1}" for i in range(size)],
        cost=cost,
        life=life,
        storage_rate=storage_rate,
        others=pd.DataFrame({"weight": weight}),
    )


def _expression(name: str, names: Sequence[str], random: np.random.Generator) -> str:
    """Blocks in series. Parts that are left over are in series with them."""
    size = _BLOCK_SIZE if name == "nested" else 5
    groups = [names[start : start + size] for start in range(0, len(names) - size + 1, size)]
    blocks = [_tree(group, True, random) if name == "nested" else _BRIDGE.format(*group) for group in groups]
    return blocks[0] if len(blocks) == 1 else f"series({', '.join(blocks)})"


def _tree(names: Sequence[str], redundant: bool, random: np.random.Generator) -> str:
    """A random tree in which redundant and series groups take turns."""
    if len(names) == 1:
        return names[0]
    branches = min(len(names), int(random.integers(2, 4)))
    cuts = np.sort(random.choice(np.arange(1, len(names)), branches - 1, replace=False))
    pieces = np.split(np.array(names), cuts)
    inner = ", ".join(_tree(piece.tolist(), not redundant, random) for piece in pieces)
    if not redundant:
        return f"series({inner})"
    return f"k_of_n(2, {inner})" if branches == 3 else f"parallel({inner})"
