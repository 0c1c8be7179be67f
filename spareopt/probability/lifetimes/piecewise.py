"""A rising function as cubic pieces: the form in which a user's own law or g(y) reaches the kernels.

A table follows a law's row. It is a header, then for each piece its start x₀, the coefficients of
c₀ + c₁u + c₂u² + c₃u³ in u = x − x₀, and whether the slope jumps at x₀. The last piece has no end.
"""

from collections.abc import Callable
from typing import Final

import numpy as np

from spareopt.core.arrays import Floats
from spareopt.core.jit import scalar_kernel
from spareopt.probability.lifetimes.law import LAW_WIDTH

COUNT, LOWER, UPPER, ERROR, PIECES = range(LAW_WIDTH, LAW_WIDTH + 5)
"""The header: the number of pieces, the ends of a law's support, and the largest error in a probability."""
START, VALUE, SLOPE, SQUARE, CUBE, KINK = range(STRIDE := 6)

_NODES: Final = np.array([0, 0.25, 0.75, 1, 0.1, 0.5, 0.9])
"""On each piece the cubic passes through the first four, and is checked at the others."""
_THROUGH_NODES: Final = np.linalg.inv(np.vander(_NODES[:4], increasing=True))
_MOST_PIECES, _MOST_HALVINGS = 3000, 36


def table_of(pieces: Floats, lower: float = 0.0, upper: float = np.inf, error: float = 0.0) -> Floats:
    """From a row (x₀, c₀, c₁, c₂, c₃) a piece."""
    u, (_, _, slope, square, cube) = np.diff(pieces[:, START]), pieces[:-1].T
    arriving, leaving = slope + u * (2 * square + 3 * u * cube), pieces[1:, SLOPE]
    kinks = np.append(False, np.abs(leaving - arriving) > 0.01 * (np.abs(leaving) + np.abs(arriving)))
    return np.concatenate([[len(pieces), lower, upper, error], np.column_stack([pieces, kinks]).ravel()])


def fitted_pieces(
    function: Callable[[Floats], Floats], edges: Floats, allowed: Callable[[Floats, Floats], Floats]
) -> tuple[Floats, Floats, Floats, Floats]:
    """Halve the pieces between ``edges`` until each is within ``allowed(x, y)`` of the function.

    Gives the pieces, and by piece the x and y of its samples and their misses. A piece that will not fit,
    since the function jumps there, is a straight line.
    """
    done: list[list[Floats]] = []
    starts, widths = edges[:-1], np.diff(edges)
    for halvings in range(_MOST_HALVINGS + 1):
        x = starts[:, None] + widths[:, None] * _NODES
        y = function(x.ravel()).reshape(x.shape)
        cubic = (y[:, :4] - y[:, :1]) @ _THROUGH_NODES.T
        misses = np.abs(y[:, :1] + cubic @ np.vander(_NODES, 4, increasing=True).T - y)
        rough = (misses > allowed(x, y)).any(axis=1)
        is_last = halvings == _MOST_HALVINGS or sum(len(one[0]) for one in done) + 2 * len(x) > _MOST_PIECES
        cubic[rough] = np.outer(y[rough, 3] - y[rough, 0], [0, 1, 0, 0])
        misses[rough] = np.abs(y[:, :1] + cubic[:, 1:2] * _NODES - y)[rough]
        pieces = np.column_stack([starts, y[:, 0], cubic[:, 1:] / widths[:, None] ** [1, 2, 3]])
        done.append([values[~rough | is_last] for values in (pieces, x, y, misses)])
        if is_last or not rough.any():
            break
        widths = np.repeat(widths[rough] / 2, 2)
        starts = np.repeat(starts[rough], 2) + widths * (np.arange(len(widths)) % 2)
    pieces, x, y, misses = map(np.concatenate, zip(*done, strict=True))
    order = np.argsort(pieces[:, START])
    return pieces[order], x[order], y[order], misses[order]


@scalar_kernel
def _piece(row: Floats, column: int, value: float) -> int:
    """Where in the row the last piece lies whose ``column`` is at most ``value``; or else the first."""
    low, high = 0, int(row[COUNT])
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if row[PIECES + STRIDE * middle + column] <= value else (low, middle)
    return PIECES + STRIDE * low


@scalar_kernel
def value_and_slope(row: Floats, x: float) -> tuple[float, float]:
    at = _piece(row, START, x)
    u, slope, square, cube = x - row[at + START], row[at + SLOPE], row[at + SQUARE], row[at + CUBE]
    return row[at + VALUE] + u * (slope + u * (square + u * cube)), slope + u * (2 * square + 3 * u * cube)


@scalar_kernel
def inverse(row: Floats, y: float) -> float:
    """By Newton's method, kept inside the piece."""
    at = _piece(row, VALUE, y)
    low = row[at + START]
    if at + STRIDE == PIECES + STRIDE * row[COUNT]:
        return low + (y - row[at + VALUE]) / max(row[at + SLOPE], 1e-300)
    x, high = low, row[at + STRIDE + START]
    for _ in range(60):
        here, slope = value_and_slope(row, x)
        if abs(here - y) < 1e-13 * (1 + abs(y)):
            break
        low, high = (x, high) if here < y else (low, x)
        x += (y - here) / slope
        x = x if low < x < high else 0.5 * (low + high)
    return x
