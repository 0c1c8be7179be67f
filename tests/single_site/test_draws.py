"""The count of draws against closed forms, a plain midpoint sum, and a Monte Carlo of the shelf."""

from decimal import Decimal, localcontext
from math import comb, factorial, gamma

import numpy as np
import pytest
from scipy import signal, special, stats

from spareopt.core.errors import InputError
from spareopt.core.threads import using_threads
from spareopt.model.parts import Parts
from spareopt.probability.lifetimes import Exponential, Gamma, Lognormal, Normal, Weibull
from spareopt.single_site.draws import count_draws
from tests.probability.scipy_laws import LAWS, frozen

NOT_ZERO = 1e-200
"""An age or a rate that changes nothing, but rules the closed forms out."""


def weibull(shape, scale=1000):
    return Weibull(scale, shape).row()


def draws(horizon, level, fleet=1, **columns):
    return count_draws(Parts.of(1, **columns), horizon, fleet, level)


def shortage(table, size):
    return np.pad(-np.expm1(-table.loss), (0, size - len(table.loss)))


def assert_accurate(table, expected):
    """The promise: 1e-6 everywhere, and 1% of any shortage down to 1e-10."""
    found = shortage(table, len(expected))
    assert np.abs(found - expected).max() < 1e-6
    assert found[expected > 1e-10] == pytest.approx(expected[expected > 1e-10], rel=0.01, abs=0)
    assert (table.loss[1:] <= table.loss[:-1]).all()


@pytest.mark.parametrize(
    ("columns", "spares", "expected", "digits"),
    [
        ({"life": Exponential(1000).row(), "storage_rate": 0.3}, 4, 0.53400909, 8),
        ({"life": Exponential(1000).row(), "storage_rate": 1}, 4, 0.22535150, 8),
        ({"life": weibull(2)}, 4, 0.92387136, 8),
        ({"life": weibull(2)}, 10, 1 - 1.98095e-8, 13),
        ({"life": weibull(2), "storage_rate": 0.3}, 4, 0.27828804, 8),
        ({"life": weibull(2), "storage_rate": 0.3}, 10, 0.88074098, 8),
        ({"life": weibull(0.7), "storage_rate": 0.3}, 4, 0.642738, 6),
        ({"life": Lognormal(1000, 0.5).row(), "storage_rate": 0.3}, 4, 0.60762299, 8),
        ({"life": weibull(2), "storage_rate": 0.3, "quantity": 3}, 14, 0.16297310, 8),
        ({"life": weibull(2), "storage_rate": 0.1, "age": 500, "spare_age": 200}, 6, 0.78939961, 8),
        ({"life": weibull(2), "shelf_life": weibull(3, 4000)}, 6, 0.86510929, 8),
    ],
)
def test_reference_values(columns, spares, expected, digits):
    assert np.exp(-draws(3000, spares, **columns).loss[spares]) == pytest.approx(expected, abs=10.0**-digits)


def test_no_failure_seen_needs_six_spares():
    within = np.exp(-draws(90_247, 10, failures=0, exposure=32_441).loss)
    assert np.argmax(within >= 0.95) == 6


@pytest.mark.parametrize("mean", [1e-9, 0.02, 3, 900, 40_000])
@pytest.mark.parametrize("ratio", [1, 1.5, 30])
def test_demand_rates_are_right_in_both_tails(mean, ratio):
    law = stats.poisson(mean) if ratio == 1 else stats.nbinom(mean / (ratio - 1), 1 / ratio)
    whole = draws(1, 10**6, demand_rate=mean, variance_to_mean=ratio)
    levels = np.arange(len(whole.loss) + 4000)
    log_within = np.logaddexp.accumulate(law.logpmf(levels))
    expected = np.where(log_within < -1, -log_within, -np.log1p(-np.minimum(law.sf(levels), 0.9)))
    excess = np.cumsum(law.sf(levels)[::-1])[::-1]
    assert whole.complete[0]
    for table in (whole, *(draws(1, n, demand_rate=mean, variance_to_mean=ratio) for n in (0, int(mean), 5))):
        assert table.loss == pytest.approx(expected[: len(table.loss)], rel=1e-6, abs=0)
        assert table.backorders == pytest.approx(excess[: len(table.loss)], rel=1e-6, abs=0)


@pytest.mark.parametrize("shape", [0.5, 0.75, 1.3, 4, 70])
@pytest.mark.parametrize("lives", [0.05, 1, 7, 100])
@pytest.mark.parametrize("rate", [0, NOT_ZERO])
def test_cold_gamma_lives_add_up(shape, lives, rate):
    table = draws(lives * shape, 400, life=Gamma(1, shape).row(), storage_rate=rate)
    expected = special.gammainc(shape * np.arange(1, 402), lives * shape)
    assert_accurate(table, expected)
    assert table.mean[0] == pytest.approx(expected.sum(), rel=1e-6)


@pytest.mark.parametrize("shape", [0.5, 0.8, 1.5, 3, 10])
@pytest.mark.parametrize("age", [0, NOT_ZERO])
def test_hot_spares_are_a_parallel_system(shape, age):
    horizon = 1000 * 1.7 ** (1 / shape)
    table = draws(horizon, 200, life=weibull(shape), storage_rate=1, age=age, quantity=2)
    assert_accurate(table, stats.nbinom(2, np.exp(-1.7)).sf(np.arange(201)))


@pytest.mark.parametrize("rate", [0.02, 0.3])
def test_the_convolution_finds_the_negative_binomial(rate):
    table = draws(9000, 40, life=weibull(1 + 1e-13), storage_rate=rate, quantity=3)
    law = stats.nbinom(3 / rate, np.exp(-9 * rate))
    assert_accurate(table, law.sf(np.arange(41)))
    assert table.backorders[0] == pytest.approx(law.mean(), rel=1e-6)
    assert table.backorders[-1] == pytest.approx(law.sf(np.arange(40, 5000)).sum(), rel=1e-5)


def lattice_shortage(shape, horizon, cells, level):
    """Cold Weibull lives rounded to a lattice so as to keep their mean, and added by FFT."""
    step = horizon / cells
    survival_area = gamma(1 + 1 / shape) * special.gammainc(1 / shape, (step * np.arange(cells + 2)) ** shape)
    masses = -np.diff(np.diff(survival_area) / step, prepend=1)
    total, out = masses, []
    for _ in range(level + 1):
        out.append(total.sum() - total[-1] / 2)
        total = signal.fftconvolve(total, masses)[: cells + 1]
    return np.array(out)


@pytest.mark.parametrize(("shape", "level"), [(0.5, 300), (2, 145), (10, 112)])
def test_a_hundred_mean_lives(shape, level):
    horizon = 100 * gamma(1 + 1 / shape)
    coarse, fine = (lattice_shortage(shape, horizon, cells, level) for cells in (2**14, 2**15))
    order = 1.5 if shape < 1 else 2
    expected = fine + (fine - coarse) / (2**order - 1)
    assert expected[-1] < 1e-10
    assert_accurate(draws(horizon, level, life=weibull(shape, 1)), expected)


def midpoint_shortage(life, rate, horizon, cells, level):
    """The kernel's plain twin: S_j(t) = Σ F(t + g(y) − y)·ΔS_{j−1}(y)."""
    law, times = frozen(life), np.linspace(0, horizon, cells + 1)
    middles = (times[1:] + times[:-1]) / 2
    kernel = np.where(times[:, None] > middles, law.cdf(times[:, None] - (1 - rate) * middles), 0)
    used_up, out = law.cdf(times), []
    for _ in range(level + 1):
        out.append(used_up[-1])
        used_up = kernel @ np.diff(used_up)
    return np.array(out)


@pytest.mark.parametrize("life", [LAWS[i] for i in (2, 3, 4, 5, 7)], ids=lambda life: life.name)
def test_warm_spares_match_the_midpoint_sum(life):
    coarse, fine = (midpoint_shortage(life, 0.08, 2500, cells, 25) for cells in (300, 600))
    assert_accurate(draws(2500, 25, life=life.row(), storage_rate=0.08), (4 * fine - coarse) / 3)


def limited_exponential_shortage(limit, horizon, draw):
    """P(that many lives, each min(Exp(1), limit), end by the horizon), by inclusion and exclusion."""
    with localcontext(prec=80):
        limit, horizon, total = Decimal(limit), Decimal(horizon), Decimal(0)
        for forced in range(min(draw, int(horizon / limit)) + 1):
            left, free = horizon - forced * limit, draw - forced
            for over in range(min(free, int(left / limit)) + 1):
                time = left - over * limit
                erlang = 1 - (-time).exp() * sum(
                    (time**k if k else 1) / Decimal(factorial(k)) for k in range(free)
                )
                total += (
                    comb(draw, forced)
                    * comb(free, over)
                    * (-1) ** over
                    * (-limit * (forced + over)).exp()
                    * erlang
                )
        return float(total)


@pytest.mark.parametrize(("limit", "horizon"), [(1.25, 1), (0.75, 2), (0.5, 2), (0.125, 1.3), (2, 7)])
def test_life_limits(limit, horizon):
    table = draws(horizon, 30, life=Exponential(1).row(), life_limit=limit)
    assert_accurate(table, np.array([limited_exponential_shortage(limit, horizon, n + 1) for n in range(31)]))


@pytest.mark.parametrize(("age", "expected"), [(0, 3), (0.05, 3), (0.1, 4), (0.7, 4)])
def test_a_part_that_only_times_out(age, expected):
    table = draws(0.3, 9, life=Exponential(np.inf).row(), life_limit=0.1, age=age, quantity=2)
    assert np.exp(-table.loss) == pytest.approx([0] * 2 * expected + [1], abs=1e-12)


def play_the_shelf(life, horizon, spares, runs, rng, ages, spare_age=0, rate=0, shelf=None, limit=np.inf):
    """The share of runs in which the store never runs out, spare by spare off the shelf."""
    law = frozen(life)

    def lives(age):
        drawn = law.rvs(size=runs, random_state=rng)
        while (young := drawn <= age).any():
            drawn[young] = law.rvs(size=young.sum(), random_state=rng)
        return np.minimum(drawn, limit) - age

    fails, rows = np.column_stack([lives(age) for age in ages]), np.arange(runs)
    for _ in range(spares):
        position = fails.argmin(axis=1)
        now = fails[rows, position]
        used = rate * now if shelf is None else law.isf(frozen(shelf).sf(now))
        fails[rows, position] = now + np.maximum(lives(spare_age) - used, 0)
    return (fails.min(axis=1) > horizon).mean()


@pytest.mark.parametrize("life", LAWS, ids=repr)
@pytest.mark.parametrize("case", range(3))
def test_monte_carlo_of_the_physical_process(life, case):
    rng, runs, ages = np.random.default_rng(case), 40_000, np.array([0, 300, 300, 700.0])
    play = [
        {"rate": 0.25, "spare_age": 100},
        {"rate": 0.2, "limit": 1100},
        {"shelf": Weibull(3000, 2.5)},
    ][case]
    if life.name in ("weibull-mixture", "gamma", "normal") and case == 2:
        play = {"rate": 0.6, "spare_age": 50, "limit": 1500}
    columns = {"storage_rate": play.get("rate", 0), "spare_age": play.get("spare_age", 0)}
    shelf = {"shelf_life": play["shelf"].row()} if "shelf" in play else {}
    parts = Parts.of(1, life=life.row(), quantity=4, life_limit=play.get("limit", np.inf), **columns, **shelf)
    parts.unit_ages[0] = ages
    within = np.exp(-count_draws(parts, 1800, 1, 200).loss)
    spares = int(np.argmax(within > 0.6))
    error = np.sqrt(within[spares] * (1 - within[spares]) / runs)
    assert play_the_shelf(life, 1800, spares, runs, rng, ages, **play) == pytest.approx(
        within[spares], abs=4 * error
    )


def test_hopeless_levels_stay_finite_and_in_order():
    table = draws(30_000, 60, life=weibull(2))
    assert table.loss[0] == pytest.approx(900)
    assert table.loss[1] == pytest.approx(450, rel=0.2)
    assert (np.diff(table.loss) < 0).all()


def test_spares_that_time_out_on_the_shelf_end_the_table():
    table = draws(3000, 500, life=weibull(2), storage_rate=0.5, life_limit=1000)
    assert (table.complete[0], table.mean[0], table.loss[-1]) == (True, np.inf, np.inf)


def test_mixed_parts_keep_their_order_on_any_number_of_threads():
    rng = np.random.default_rng(5)
    laws = np.array([LAWS[i].row() for i in rng.integers(0, 6, 700)])
    parts = Parts.of(
        700, life=laws, storage_rate=rng.choice([0, 0.2, 1], 700), quantity=rng.integers(1, 4, 700)
    )
    with using_threads(1):
        alone = count_draws(parts, 1500, 2, 12)
    with using_threads(3):
        assert np.array_equal(count_draws(parts, 1500, 2, 12).loss, alone.loss)
    for i in range(0, 700, 37):
        single = count_draws(parts.take([i]), 1500, 2, 12)
        assert np.array_equal(single.loss, alone.loss[alone.offsets[i] : alone.offsets[i + 1]])


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"demand_rate": 1e5}, "would fail about 100,000,000 times"),
        ({"life": weibull(2, 0.1)}, "give it a demand_rate"),
        ({"life": Normal(100, 1e-7).row()}, "too sharply defined"),
    ],
)
def test_what_is_out_of_reach_is_refused(columns, words):
    with pytest.raises(InputError, match=words):
        draws(1000, 5, **columns)


@pytest.mark.parametrize("shape", [30, 50, 100])
def test_too_few_sharply_defined_lives_never_reach_the_horizon(shape):
    longest = stats.weibull_min(shape, scale=1000).isf(1e-9)
    for horizon in np.linspace(2100, 5900, 39):
        too_few = int(horizon // longest)
        assert np.exp(-draws(horizon, 8, life=weibull(shape)).loss[:too_few]).max() < 1e-6
