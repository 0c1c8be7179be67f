"""Stock tables of warm Weibull spares in vectorised NumPy: midpoint sums with one Richardson step."""

import numpy as np

_PARTS_AT_ONCE = 64
"""Small enough to stay in the processor's cache, which is fastest."""


def shortages(lives: np.ndarray, shape: np.ndarray, rate: np.ndarray, level: int, cells: int) -> np.ndarray:
    """By part and level: the chance of running out. ``lives`` is the horizon over the scale."""
    pieces = []
    for start in range(0, len(lives), _PARTS_AT_ONCE):
        some = [values[start : start + _PARTS_AT_ONCE, None] for values in (lives, shape, rate)]
        pieces.append((4 * _midpoint(*some, level, cells) - _midpoint(*some, level, cells // 2)) / 3)
    return np.concatenate(pieces)


def _midpoint(lives: np.ndarray, shape: np.ndarray, rate: np.ndarray, level: int, cells: int) -> np.ndarray:
    edges = np.linspace(0, 1, cells + 1)
    row, column = np.tril_indices(cells)
    age = edges[row + 1] - (1 - rate) * (edges[column] + 0.5 / cells)
    kernel = np.zeros((len(lives), cells, cells))
    kernel[:, row, column] = -np.expm1(-((lives * age) ** shape))
    used_up = -np.expm1(-((lives * edges[1:]) ** shape))
    table = [used_up[:, -1]]
    for _ in range(level):
        used_up = (kernel @ np.diff(used_up, prepend=0)[..., None])[..., 0]
        table.append(used_up[:, -1])
    return np.column_stack(table)
