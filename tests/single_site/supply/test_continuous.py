import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import spareopt
from spareopt.core.errors import InputError
from spareopt.model.parts import MAX_LEVEL, Parts
from spareopt.probability.lifetimes.formulas import NAMED_LAWS
from spareopt.single_site.supply.continuous import continuous_tables
from spareopt.single_site.supply.restoration import mean_service


def table(fleet=1, level=MAX_LEVEL, **columns):
    return continuous_tables(Parts.of(1, **columns), fleet, np.array([level]))


def life(name, *parameters):
    return NAMED_LAWS[name](*parameters).row()


def plain_queue(quantity, required, fleet, load_each, channels, spares):
    """Chance of being down, backorders, unfilled share and demands, from the birth and death chain."""
    positions = quantity * fleet
    away = np.arange(positions + spares + 1)
    empty = np.maximum(away - spares, 0)
    rates = load_each * (positions - empty)
    chance = np.cumprod(np.append(1, rates[:-1] / np.minimum(away[1:], channels)))
    chance /= chance.sum()
    down = stats.hypergeom.sf(quantity - required, positions, quantity, empty)
    return chance @ down, chance @ empty, (chance * rates)[spares:].sum() / (chance @ rates), chance @ rates


@pytest.mark.parametrize(
    ("channels", "expected"), [(np.inf, (0.203749, 0.980083, 10.2923)), (2, (2.274385, 0.798260, 128.311))]
)
def test_reference_values_of_the_closed_queue(channels, expected):
    found = table(10, 3, life=life("exponential", 1000), quantity=2, lead_time=100, repair_channels=channels)
    assert (found.backorders[3], math.exp(-found.loss[3]), found.delay[3]) == pytest.approx(
        expected, rel=4e-6
    )


@pytest.mark.parametrize("seed", range(25))
def test_closed_queue_equals_its_chain_to_full_relative_precision(seed):
    random = np.random.default_rng(seed)
    quantity, fleet = random.integers(1, 6, 2).tolist()
    required, channels = random.integers(1, quantity + 1), random.choice([1, 2, 5, np.inf])
    lead = 10 ** random.uniform(-3, 0.5)
    shop = {"lead_time": lead, "repair_channels": channels}
    found = table(fleet, 30, life=life("exponential", 1), quantity=quantity, required=required, **shop)
    for n in range(len(found.loss)):
        down, backorders, unfilled, demands = plain_queue(quantity, required, fleet, lead, channels, n)
        ours = -math.expm1(-found.loss[n]), found.backorders[n], found.unfilled[n], found.delay[n]
        assert ours == pytest.approx(
            (down, backorders, unfilled, backorders * lead / demands), rel=1e-9, abs=0
        )
    assert found.least_loss[0] <= found.loss.min()


def test_availabilities_far_below_the_smallest_number_keep_their_logarithm():
    assert table(life=life("exponential", 1), quantity=2000, lead_time=1).loss[0] == pytest.approx(
        2000 * math.log(2)
    )
    found = table(demand_rate=900, lead_time=1)
    assert found.loss[0] == pytest.approx(900)
    assert found.loss[10] == pytest.approx(-special.logsumexp(stats.poisson.logpmf(range(11), 900)))


@pytest.mark.parametrize(
    ("columns", "count"),
    [
        ({"demand_rate": 1.5}, stats.poisson(3)),
        ({"demand_rate": 1.5, "variance_to_mean": 4}, stats.nbinom(1, 0.25)),
        ({"failures": 2, "exposure": 18}, stats.nbinom(2.5, 0.5)),
    ],
)
def test_open_pipeline_with_a_fleet_and_redundancy(columns, count):
    found = table(3, quantity=3, required=2, lead_time=2, **columns)
    away = np.arange(600)
    for n in range(0, len(found.loss), 3):
        short = np.maximum(away - n, 0)
        down = count.pmf(away) @ stats.binom.sf(1, short, 1 / 3)
        assert -math.expm1(-found.loss[n]) == pytest.approx(down, rel=1e-9, abs=0)
        assert found.backorders[n] == pytest.approx(count.pmf(away) @ short, rel=1e-9, abs=0)
    assert found.complete[0]


def test_fill_rates_of_single_and_batched_demand():
    single = table(demand_rate=1.5, lead_time=2)
    np.testing.assert_allclose(single.unfilled, stats.poisson.sf(np.arange(len(single.loss)) - 1, 3), 1e-9)
    batched, size = table(demand_rate=1.5, lead_time=2, variance_to_mean=4), stats.logser(0.75)
    ahead = np.convolve(stats.nbinom.pmf(range(20), 1, 0.25), size.sf(range(20)) / size.mean())
    np.testing.assert_allclose(batched.unfilled[1:20], 1 - np.cumsum(ahead)[:19], 1e-9)


def test_an_open_shop_with_one_channel_is_geometric():
    found = table(demand_rate=0.4, lead_time=2, repair_channels=1)
    levels = np.arange(len(found.loss))
    np.testing.assert_allclose(-np.expm1(-found.loss), 0.8 ** (levels + 1), 1e-9)
    np.testing.assert_allclose(found.backorders, 5 * 0.8 ** (levels + 1), 1e-9)
    np.testing.assert_allclose(found.unfilled, 0.8**levels, 1e-9)


def test_a_shop_that_cannot_keep_up_is_named_and_its_table_levels_off():
    found = table(life=life("exponential", 1), lead_time=4, repair_channels=1, name=["pump"])
    assert found.complete[0] and len(found.loss) < 100
    assert found.least_loss[0] == pytest.approx(math.log(4)) == pytest.approx(found.loss[-1])
    assert "'pump' cannot keep up" in found.warnings[0] and "above 0.2500" in found.warnings[0]
    endless = table(demand_rate=1, lead_time=2, repair_channels=2)
    assert endless.loss.tolist() == [math.inf] and "grows without end" in endless.warnings[0]


@pytest.mark.parametrize("columns", [{"demand_rate": 2}, {"life": life("weibull", 1, 2)}])
def test_instant_resupply_leaves_nothing_waiting(columns):
    found = table(lead_time=0, **columns)
    assert not found.loss.any() and not found.backorders.any() and not found.delay.any()
    assert found.unfilled == pytest.approx([1, 0])


@pytest.mark.parametrize("columns", [{"demand_rate": 0}, {"life": life("exponential", np.inf)}])
def test_a_part_that_never_fails(columns):
    found = table(lead_time=5, **columns)
    assert found.complete[0] and not (found.loss.any() or found.unfilled.any() or found.delay.any())


@pytest.mark.parametrize("columns", [{"demand_rate": 1e7}, {"life": life("exponential", 1e-7)}])
def test_millions_of_spares_are_refused(columns):
    with pytest.raises(InputError, match="'part 1' would need more than 1,000,000 spares"):
        table(lead_time=1, **columns)


@pytest.mark.parametrize("shape", [1.3, 2, 10])
@pytest.mark.parametrize("restoration", [0.01, 0.3, 0.95])
def test_partial_restoration_of_a_weibull_life(shape, restoration):
    """Cumulative hazard at failure is Σ qᵏ·Eₖ, whose Laplace transform gives its fractional moment."""
    kept, power = (1 - restoration) ** (shape * np.arange(4000)), 1 / shape

    def integrand(log_s):
        return -math.expm1(-np.log1p(kept * math.exp(log_s)).sum()) * math.exp(-power * log_s)

    moment = integrate.quad(integrand, -150, 300, limit=300, points=[-10, 0, 10])[0]
    found = mean_service(Parts.of(1, life=life("weibull", 1, shape)), np.array([restoration]), np.zeros(1))
    assert found[0] == pytest.approx(restoration * power / special.gamma(1 - power) * moment, rel=1e-6)


@pytest.mark.parametrize("start", [0.0, 0.4])
@pytest.mark.parametrize(
    ("row", "law"),
    [(("weibull", 1, 0.5), stats.weibull_min(0.5)), (("lognormal", 1, 0.3), stats.lognorm(0.3))],
)
def test_mean_service_under_a_life_limit(row, law, start):
    found = mean_service(Parts.of(1, life=life(*row), life_limit=1.2), np.ones(1), np.array([start]))
    assert found[0] == pytest.approx(integrate.quad(law.sf, start, 1.2)[0] / law.sf(start), rel=1e-6)


def test_repairs_that_restore_nothing_matter_only_to_a_life_that_wears():
    with pytest.raises(InputError, match="never settles"):
        table(life=life("weibull", 1, 2), lead_time=0.1, restoration=0)
    assert table(life=life("exponential", 1), lead_time=0.1, restoration=0).loss[0] == pytest.approx(
        math.log(1.1)
    )


def test_approximations_are_labelled_and_warn_outside_their_range():
    close, far = (table(life=life("weibull", 1, 2), lead_time=lead) for lead in (0.02, 0.3))
    assert close.method[0].startswith("approximate") and not close.warnings
    assert "by its mean" in far.warnings[0]
    shelved = table(life=life("exponential", 1), lead_time=0.02, storage_rate=0.2)
    assert shelved.method[0].startswith("approximate") and "ageing on the shelf" in shelved.warnings[0]


def test_the_refinery_could_cut_its_backorders_tenfold(data):
    options = {"time_unit": "days", "supply": "continuous"}
    today = spareopt.evaluate(data / "refinery.csv", data / "refinery_company_kit.csv", **options)
    assert today.cost == pytest.approx(4_426_429.81, abs=0.005)
    assert today.backorders == pytest.approx(37.718, abs=5e-4)
    best = spareopt.optimise(data / "refinery.csv", budget=today.cost, objective="backorders", **options)
    assert best.backorders == pytest.approx(3.5481, abs=5e-5)
