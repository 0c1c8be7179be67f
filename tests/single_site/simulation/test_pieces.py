import math

import numpy as np
import pytest
from scipy import stats

from spareopt.single_site.simulation import heap, streams
from spareopt.single_site.simulation.verdict import really_differ


def sample(draw, *arguments):
    stream = streams.new_stream()
    streams.restart(stream, 1, 2, 3)
    return np.array([draw(stream, *arguments) for _ in range(20_000)])


@pytest.mark.parametrize("shape", [0.5, 1.0, 7.5])
def test_gamma_variates(shape):
    assert stats.kstest(sample(streams.gamma, shape), stats.gamma(shape).cdf).pvalue > 0.001


def test_batch_sizes_are_logarithmic():
    sizes, law = sample(streams.batch_size, 3.0), stats.logser(2 / 3)
    expected = len(sizes) * np.append(law.pmf(range(1, 10)), law.sf(9))
    assert stats.chisquare(np.bincount(np.minimum(sizes, 10))[1:], expected).pvalue > 0.001


def test_a_batch_of_exponentials_is_the_same_as_one_at_a_time():
    stream, batch = streams.new_stream(), np.empty(20_000)
    streams.restart(stream, 1, 2, 3)
    streams.fill_exponential(stream, batch)
    np.testing.assert_allclose(batch, sample(streams.exponential), rtol=1e-12)
    assert stats.kstest(batch, "expon").pvalue > 0.001


def test_the_heap_gives_events_in_order():
    given = np.random.default_rng(0).integers(0, 50, 200).astype(float)
    times, codes, size, seen = np.empty(201), np.empty(201, np.int64), 0, []
    for code, time in enumerate(given):
        size = heap.push(times, codes, size, time, code)
    while size:
        seen.append(codes[0])
        size = heap.pop(times, codes, size)
    assert sorted(seen) == list(range(200)) and (np.diff(given[seen]) >= 0).all()
    assert times[0] == math.inf


@pytest.mark.parametrize(
    ("down", "error", "formula", "expected"),
    [
        (0.1, 0.001, 0.1037, False),
        (0.1, 0.001, 0.1043, True),
        (0.0, 0.0, 1e-4, False),
        (0.0, 0.0, 2e-3, True),
        (0.0, 0.0, 0.0, False),
        (1.0, 0.0, 1.0, False),
        (1e-4, 1e-4, 0.0, True),
        (1e-8, 1e-8, 1e-5, False),
    ],
)
def test_real_differences(down, error, formula, expected):
    down, variance, formula = np.array([[down], [10_000 * error**2], [formula]])
    assert really_differ(down, variance, 10_000, formula)[0] == expected
