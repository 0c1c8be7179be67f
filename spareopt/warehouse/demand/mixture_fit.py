"""Classes of customer from a part's history, by maximum likelihood.

Classes are added one at a time. A grid search places the new one, and BFGS then maximises Σ_t log p(x_t) over
all of them. A class stays if it lowers BIC = parameters·log(periods) − 2·log-likelihood.
"""

import math
from typing import NamedTuple

import numpy as np

from spareopt.core.arrays import Floats, Ints
from spareopt.core.jit import inner_kernel, kernel
from spareopt.warehouse.demand.mixture import MEAN, SIZE, log_likelihood

LEAST_LOG_SIZE = math.log(0.01)
_POISSON_LOG_SIZE = math.log(1e-7)
"""A class of such small orders is plain Poisson demand."""
_MOST_CLASSES = 4
_GRID_SIZES = 12
_GRID_TOLERANCE = 1.0
_BFGS_TOLERANCE = 1e-7


class Fit(NamedTuple):
    classes: Floats
    log_likelihood: float

    @property
    def is_poisson(self) -> bool:
        return bool(self.classes[0, SIZE] == _POISSON_LOG_SIZE)

    @property
    def parameters(self) -> int:
        return self.classes.size - self.is_poisson

    def components(self, step: float = 1.0) -> list[dict[str, float]]:
        """In plain Poisson demand every customer takes exactly one step."""
        rows = [(mean, 1.0 if self.is_poisson else size) for mean, size in np.exp(self.classes).tolist()]
        return [
            {"customers": mean / size, "units_per_customer": size * step}
            for mean, size in sorted(rows, key=lambda row: row[1])
        ]


def fit_mixtures(sample: Floats) -> list[Fit]:
    """Plain Poisson, then 1, 2, … classes for as long as BIC improves. ``sample`` is whole and not all 0."""
    repeats = np.bincount(sample.astype(np.int64))
    (values,) = repeats.nonzero()
    counts, mean = repeats[values].astype(float), float(sample.sum()) / len(sample)
    poisson = np.array([[math.log(mean), _POISSON_LOG_SIZE]])
    fits = [Fit(poisson, log_likelihood(poisson, values, counts, np.empty((0, 2))))]
    found = np.empty((0, 2))
    for _ in range(_MOST_CLASSES):
        found = _add_class(found, mean, values, counts)
        fit = Fit(found, _maximise_likelihood(found, values, counts))
        penalty = (fit.parameters - fits[-1].parameters) * math.log(len(sample)) / 2
        if fit.log_likelihood - fits[-1].log_likelihood <= penalty:
            break
        fits.append(fit)
    return fits


@inner_kernel
def _split_mean(more: Floats, classes: Floats, mean: float, log_odds: float) -> None:
    """The new class, last in ``more``, takes a share of the mean, which at the maximum is the sample's."""
    log_rest = -math.log1p(math.exp(log_odds))
    for j in range(len(classes)):
        more[j, MEAN], more[j, SIZE] = classes[j, MEAN] + log_rest, classes[j, SIZE]
    more[-1, MEAN] = math.log(mean) + (log_odds + log_rest if len(classes) else 0.0)


@inner_kernel
def _log_size_at(place: float) -> float:
    """A variance-stabilising scale for the grid: like log μ for small orders, and √μ for large."""
    return max(2 * math.log(math.log1p(math.exp(place))), LEAST_LOG_SIZE)


@kernel
def _add_class(classes: Floats, mean: float, values: Ints, counts: Floats) -> Floats:
    """Search the new class's share and order size on a grid, halving it about the best point until flat."""
    more, no_gradient = np.empty((len(classes) + 1, 2)), np.empty((0, 2))
    smallest, largest = -0.6, math.sqrt(values[-1])
    shares, sizes = (4 if len(classes) else 1), max(_GRID_SIZES, int(largest))
    odds_step, size_step = 2.0, (largest - smallest) / (sizes - 1)
    best, log_odds, place = -np.inf, 0.0, (smallest + largest) / 2
    for halvings in range(12):
        worst, centre = np.inf, (log_odds, place)
        for k in range(sizes):
            size = centre[1] + (k - (sizes - 1) / 2) * size_step
            more[-1, SIZE] = _log_size_at(size)
            for i in range(shares):
                odds = centre[0] + (i - (shares - 1) / 2) * odds_step
                if halvings and (odds, size) == centre:
                    continue
                _split_mean(more, classes, mean, odds)
                value = log_likelihood(more, values, counts, no_gradient)
                worst = min(worst, value)
                if value > best:
                    best, log_odds, place = value, odds, size
        if best - worst < _GRID_TOLERANCE:
            break
        shares, sizes, odds_step, size_step = min(shares, 3), 3, odds_step / 2, size_step / 2
    _split_mean(more, classes, mean, log_odds)
    more[-1, SIZE] = _log_size_at(place)
    return more


@kernel
def _maximise_likelihood(classes: Floats, values: Ints, counts: Floats) -> float:
    """By BFGS, in place. Returns the log-likelihood."""
    count = classes.size
    trial, gradients = np.empty(classes.shape), np.empty((2, len(classes), 2))
    point, tried = classes.reshape(count), trial.reshape(count)
    gradient, new_gradient = gradients[0].reshape(count), gradients[1].reshape(count)
    value = log_likelihood(classes, values, counts, gradients[0])
    inverse, direction = np.zeros((count, count)), np.empty(count)
    for i in range(count):
        inverse[i, i] = 0.1
    most = math.log(2.0 * values[-1])
    for _ in range(200):
        gain = _direction(inverse, gradient, point, direction)
        length, new_value = 1.0, -np.inf
        while length * gain > _BFGS_TOLERANCE and length > 1e-9:
            for i in range(count):
                least = LEAST_LOG_SIZE if i % 2 == SIZE else -30.0
                tried[i] = min(max(point[i] + length * direction[i], least), most)
            new_value = log_likelihood(trial, values, counts, gradients[1])
            if new_value > value:
                break
            length /= 3
        if not new_value > value:
            break
        for i in range(count):
            direction[i], gradient[i] = tried[i] - point[i], gradient[i] - new_gradient[i]
        _update_inverse(inverse, direction, gradient)
        for i in range(count):
            point[i], gradient[i] = tried[i], new_gradient[i]
        value = new_value
    return value


@inner_kernel
def _direction(inverse: Floats, gradient: Floats, point: Floats, direction: Floats) -> float:
    """Fill in the quasi-Newton step, at most 1 in any logarithm, and return the gain that it promises."""
    for i in range(SIZE, len(point), 2):
        if point[i] <= LEAST_LOG_SIZE and gradient[i] < 0:
            for k in range(len(point)):
                inverse[i, k] = inverse[k, i] = 0.0
    longest, gain = 1.0, 0.0
    for i in range(len(point)):
        direction[i] = 0.0
        for k in range(len(point)):
            direction[i] += inverse[i, k] * gradient[k]
        longest = max(longest, abs(direction[i]))
    for i in range(len(point)):
        direction[i] /= longest
        gain += direction[i] * gradient[i]
    return gain


@kernel
def _update_inverse(inverse: Floats, step: Floats, fall: Floats) -> None:
    """The BFGS update of the inverse Hessian, from a step and the fall in the gradient along it."""
    mapped, curvature, form = np.zeros(len(step)), 0.0, 0.0
    for i in range(len(step)):
        for k in range(len(step)):
            mapped[i] += inverse[i, k] * fall[k]
        curvature += step[i] * fall[i]
        form += fall[i] * mapped[i]
    for i in range(len(step)):
        for k in range(len(step)):
            if curvature > 0:
                outer = (1 + form / curvature) * step[i] * step[k] - mapped[i] * step[k] - step[i] * mapped[k]
                inverse[i, k] += outer / curvature
            else:
                inverse[i, k] *= 2
