"""Any life law and any g(y): functions, SciPy distributions and tables of points."""

import math
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import special, stats

import spareopt
from spareopt import InputError, Lognormal, Part, Problem, Weibull

WEAR = stats.weibull_min(2, scale=1000)


def kit_of(spares, horizon=3000, fleet=1, **columns):
    return Problem([Part("seal", cost=120, **columns)], horizon=horizon, fleet=fleet), {"seal": spares}


def evaluated(spares, **columns):
    return spareopt.evaluate(*kit_of(spares, **columns))


def stated_error(result):
    return float(re.search(r"error (?:under|about) (\S+)", result.kit["method"][0])[1])


def warm(y):
    return 0.3 * y


@pytest.mark.parametrize(
    ("columns", "spares", "expected"),
    [
        ({"life": stats.expon(scale=1000), "shelf_age": warm}, 4, 0.53400909),
        ({"life": stats.expon(scale=1000), "shelf_age": lambda y: y}, 4, 0.22535150),
        ({"life": WEAR}, 4, 0.92387136),
        ({"life": Weibull(scale=1000, shape=2), "shelf_age": warm}, 4, 0.27828804),
        ({"life": WEAR, "shelf_age": warm}, 4, 0.27828804),
        ({"life": WEAR, "shelf_age": warm}, 10, 0.88074098),
        ({"life": lambda t: math.exp(-((t / 1000) ** 2)), "storage_rate": 0.3}, 4, 0.27828804),
        ({"life": lambda t: 1 - math.exp(-((t / 1000) ** 2)), "storage_rate": 0.3}, 4, 0.27828804),
        ({"life": stats.weibull_min(0.7, scale=1000), "shelf_age": warm}, 4, 0.642738),
        ({"life": stats.lognorm(0.5, scale=1000), "shelf_age": warm}, 4, 0.60762299),
        ({"life": WEAR, "shelf_age": warm, "quantity": 3}, 14, 0.16297310),
        ({"life": WEAR, "shelf_age": lambda y: 0.1 * y, "age": 500, "spare_age": 200}, 6, 0.78939961),
        ({"life": WEAR, "shelf_life": stats.weibull_min(3, scale=4000)}, 6, 0.86510929),
        ({"life": WEAR, "shelf_age": lambda y: 1000 * (y / 4000) ** 1.5}, 6, 0.86510929),
    ],
)
def test_reference_values(columns, spares, expected):
    result = evaluated(spares, **columns)
    assert result.availability == approx(expected, abs=5e-7 if expected == 0.642738 else 2e-8)
    assert result.kit["method"][0] == "numerical: convolution, error under 1e-6"


def test_a_tiny_shortage_keeps_its_digits():
    assert evaluated(10, life=WEAR).unavailability == approx(1.98095e-8, rel=1e-4)


def irwin_hall(x, n):
    return sum((-1) ** k * math.comb(n, k) * max(x - k, 0) ** n for k in range(n + 1)) / math.factorial(n)


@pytest.mark.parametrize("spares", [0, 2, 3, 4])
@pytest.mark.parametrize(
    ("life", "all_used_by"),
    [
        (stats.uniform(500, 1000), lambda n, t: irwin_hall((t - 500 * n) / 1000, n)),
        (stats.uniform(0, 1700), lambda n, t: irwin_hall(t / 1700, n)),
        (stats.expon(400, 600), lambda n, t: special.gammainc(n, max(t - 400 * n, 0) / 600)),
        (stats.gamma(0.6, 300, 900), lambda n, t: special.gammainc(0.6 * n, max(t - 300 * n, 0) / 900)),
        (stats.levy(scale=100), lambda n, t: stats.levy(scale=100 * n * n).cdf(t)),
        (stats.invgauss(0.4, scale=2500), lambda n, t: stats.invgauss(0.4 / n, scale=2500 * n * n).cdf(t)),
    ],
    ids=["uniform", "uniform from 0", "shifted", "shifted spike", "no mean", "inverse Gaussian"],
)
def test_sums_with_a_closed_form_are_within_the_stated_error(life, all_used_by, spares):
    result = evaluated(spares, life=life, horizon=3300)
    assert stated_error(result) <= 1e-4
    assert result.availability == approx(1 - all_used_by(spares + 1, 3300), abs=2 * stated_error(result))


def played(life, g, spares, horizon, limit=math.inf, runs=400_000):
    """The chance that the spares last, by drawing every unit's life."""
    lives = np.minimum(life.rvs((spares + 1, runs), random_state=np.random.default_rng(1)), limit)
    now = lives[0]
    for drawn in lives[1:]:
        now = now + np.maximum(drawn - g(now), 0)
    return (now > horizon).mean()


@pytest.mark.parametrize(
    ("life", "g", "limit"),
    [
        (WEAR, lambda y: np.minimum(0.5 * y, 600), math.inf),
        (WEAR, lambda y: 12 * np.sqrt(y), math.inf),
        (WEAR, lambda y: 400.0 * (y > 1700), math.inf),
        (WEAR, lambda y: 150 + 0.1 * y, 1100),
        (stats.triang(0.3, 200, 1500), lambda y: 0.2 * y, math.inf),
        (stats.fisk(3, scale=800), lambda y: 2e-5 * y**2, 1300),
    ],
)
def test_odd_laws_and_ageing_agree_with_plain_monte_carlo_and_the_simulator(life, g, limit):
    problem, kit = kit_of(5, life=life, shelf_age=g, life_limit=limit)
    simulated = spareopt.simulate(problem, kit, runs=40_000)
    assert simulated.formula["availability"] == approx(played(life, g, 5, 3000, limit), abs=0.003)
    assert simulated.differs is False
    assert stated_error(spareopt.evaluate(problem, kit)) <= 1e-4


@pytest.mark.parametrize(
    "columns",
    [
        {"quantity": 3, "required": 2, "fleet": 2},
        {"life_limit": 900, "age": 300},
        {"supply": "continuous", "lead_time": 300, "restoration": 0.6, "fleet": 4},
        {"supply": "periodic", "period": 1500, "quantity": 2},
    ],
    ids=["shared pool", "life limit", "continuous", "periodic"],
)
def test_every_supply_model_gives_a_users_law_the_figures_of_ours(columns):
    ours, kit = kit_of(3, life=Lognormal(1000, 0.5), storage_rate=0.2, **columns)
    theirs, _ = kit_of(3, life=stats.lognorm(0.5, scale=1000), shelf_age=lambda y: 0.2 * y, **columns)
    for job in (spareopt.evaluate, lambda *given: spareopt.simulate(*given, runs=2000)):
        one, other = job(ours, kit), job(theirs, kit)
        noise = 4 * getattr(one, "standard_error", 0)
        assert other.availability == approx(one.availability, abs=1e-6 + noise)


def test_parts_with_and_without_tables_are_optimised_together():
    ours = [Part(f"p{i}", cost=10 + i, life=Weibull(800 + 300 * i, 2), storage_rate=0.1) for i in range(4)]
    mixed = [
        replace(p, life=stats.weibull_min(2, scale=p.life.scale)) if i % 2 else p for i, p in enumerate(ours)
    ]
    one, other = (spareopt.optimise(Problem(parts, horizon=3000), budget=200) for parts in (ours, mixed))
    assert (other.status, other.kit["spares"].tolist()) == ("optimal", one.kit["spares"].tolist())
    assert other.availability == approx(one.availability, abs=1e-7)


@pytest.fixture
def folder(tmp_path):
    times = np.array([100, 400, 900, 1500, 3000])
    pd.DataFrame({"time": times, "survival": WEAR.sf(times)}).to_csv(tmp_path / "wear.csv", index=False)
    (tmp_path / "store.csv").write_text("time (days),age\n125,900\n")
    (tmp_path / "parts.csv").write_text("part,cost,distribution,storage_distribution\nseal,120,wear,store\n")
    (tmp_path / "problem.toml").write_text(
        'parts = "parts.csv"\nhorizon = 3000\nbudget = 480\n'
        'law = { wear = "wear.csv", store = "store.csv" }\n'
    )
    return tmp_path


def test_tables_of_points(folder, cli_json):
    laws = [word for name in ("wear", "store") for word in ("--law", f"{name}={folder / name}.csv")]
    by_flags = cli_json("optimise", folder / "parts.csv", "--horizon", 3000, "--budget", 480, *laws)
    assert by_flags["availability"] == approx(0.27828804, abs=2e-8)
    assert not any("is continued" in said for said in by_flags["warnings"])
    for problem in (folder / "problem.toml", Problem.read(folder / "problem.toml")):
        assert spareopt.optimise(problem).availability == by_flags["availability"]
    by_part = evaluated(4, life=folder / "wear.csv", shelf_age=pd.DataFrame({"time": [3000], "age": [900]}))
    assert by_part.availability == approx(by_flags["availability"])


def test_a_law_that_is_named_but_not_defined_says_how_to_define_it(folder, cli):
    outcome = cli("evaluate", folder / "parts.csv", "--horizon", 3000)
    assert "'wear' is no life law" in outcome.stderr and "define it with --law" in outcome.stderr


def test_a_table_says_when_it_is_continued_and_a_law_when_it_is_unused(folder):
    short = pd.DataFrame({"time": [100, 900], "survival": WEAR.sf([100, 900])})
    result = spareopt.optimise(folder / "problem.toml", law={"wear": short, "spare": WEAR})
    assert result.availability == approx(0.27828804, abs=2e-8)
    assert "names 'spare'" in result.warnings[0] and "ends at time 900" in result.warnings[1]


def test_a_batch_solves_again_when_a_table_of_points_changes(folder):
    def run():
        return spareopt.batch(folder / "problem.toml", folder / "out", workers=1)

    assert [run().solved, run().solved] == [1, 0]
    (folder / "store.csv").write_text("time,age\n3000,0\n")
    assert run().cases["availability"].tolist() == approx([0.92387136], abs=2e-8)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"shelf_age": lambda y: 500 - 0.1 * y}, "shelf age that falls"),
        ({"shelf_age": lambda y: 0.3 * y - 200 * (1500 < y < 1600)}, "falls just before time 1500"),
        ({"shelf_age": lambda y: -1.0}, "give ages of 0 or more"),
        ({"shelf_age": lambda y: math.log(y)}, "cannot be worked out .ValueError"),
        ({"shelf_age": lambda y: None}, "is nan at time 0"),
        ({"shelf_age": 0.3}, "shelf age that is 0.3"),
        ({"shelf_age": pd.DataFrame({"time": [1, 2], "age": [5, 4]})}, "row 3, column 'age': it falls"),
        ({"life": stats.norm(1000, 500)}, "allows negative times, with a chance of 0.023"),
        ({"life": stats.norm(1000, 10)}, "allows negative times"),
        ({"life": stats.norm(1000, 500).sf}, "allows negative times"),
        ({"life": stats.poisson(1000)}, "discrete"),
        ({"life": stats.weibull_min}, "cannot be worked out"),
        ({"life": stats.weibull_min(-2)}, "is nan"),
        ({"life": WEAR.pdf}, "falls"),
        ({"life": lambda t: t / 1000}, "between 0 and 1"),
        ({"life": lambda t: float(t < 1000)}, "every unit fail at time 1000.*life_limit"),
        ({"life": lambda t: math.exp(-t / 1000) * (1 if t < 500 else 0.5)}, "jumps near time 500"),
        ({"life": stats.uniform(0, 1000), "age": 1200}, "age that no unit reaches"),
        ({"life": pd.DataFrame({"time": [-1, 2], "survival": [0.9, 0.5]})}, "row 2, column 'time'"),
        ({"life": pd.DataFrame({"time": [1, 2], "survival": [0.2, 0.5]})}, "it rises"),
    ],
)
def test_bad_laws_are_refused(columns, message):
    with pytest.raises(InputError, match=message):
        evaluated(2, **{"life": Weibull(1000, 2)} | columns)


def test_the_mean_availability_of_a_histogram_with_a_gap_agrees_with_a_convolution_on_a_fine_grid():
    law = stats.rv_histogram(([3, 0, 5], [0, 300, 700, 1200]), density=False)
    step, cells = 0.05, 30_000
    masses = np.diff(law.cdf(step * (np.arange(cells + 2) - 0.5)))
    both = np.fft.irfft(np.fft.rfft(masses, 4 * cells) ** 2)[: cells + 1]
    up = 1 - (np.cumsum(both) - both / 2)
    found = evaluated(1, horizon=step * cells, life=law)
    assert found.availability == approx(up[-1], abs=stated_error(found))
    assert found.mean_availability == approx((up.sum() - (up[0] + up[-1]) / 2) / cells, abs=1e-4)


@pytest.mark.parametrize("spares", [1, 2, 4])
def test_a_spike_of_early_failures_loses_none_of_its_mass(spares):
    found = evaluated(spares, horizon=1543, life=stats.gamma(0.08, scale=9000))
    assert found.availability == approx(special.gammaincc(0.08 * (spares + 1), 1543 / 9000), abs=1e-6)
