from itertools import product

import numba
import pandas as pd
import pytest
from scipy import stats

import spareopt
from spareopt.studies import bench as workflow
from spareopt.studies.bench import performance_profile

PARTS = pd.DataFrame({"part": ["a", "b", "c"], "cost": [40, 3, 11], "mtbf": [900, 300, 2000]})


def availability(levels):
    return stats.poisson.cdf(levels, 1000 / PARTS["mtbf"]).prod()


def test_runs_and_starts_agree_with_enumeration(tmp_path):
    (tmp_path / "kit.csv").write_text("part,spares\na,0\nb,0\nc,9\n")
    starts = ["rayleigh", tmp_path / "kit.csv"]
    result = spareopt.bench(PARTS, horizon=1000, budget=100, strategy="marginal,exact", warm_start=starts)
    kits = (kit for kit in product(range(3), range(34), range(10)) if PARTS["cost"] @ kit <= 100)
    best = max(map(availability, kits))
    exact = result.runs[result.runs["strategy"] == "exact"]
    assert list(exact["warm_start"]) == ["none", "rayleigh", "kit", "best"]
    assert list(exact["value"]) == pytest.approx([best] * 4, rel=1e-12)
    assert (result.runs["bound"] >= best * (1 - 1e-12)).all()
    assert list(result.starts["warm_start"]) == ["rayleigh", "kit"]
    assert (result.starts["value"] <= best * (1 + 1e-12)).all()
    assert result.starts["excess"][1] > 0.1
    ratios = exact["seconds"] / exact["seconds"].iloc[0]
    assert list(result.warm_starts["time_ratio"]) == pytest.approx(list(ratios))


def test_a_target_is_judged_by_cost_and_one_out_of_reach_stops_nothing():
    result = spareopt.bench([PARTS, PARTS.assign(max_spares=1)], horizon=1000, target=0.9, strategy="exact")
    assert list(result.problems["objective"]) == ["cost", "cost"]
    by_problem = result.runs.groupby("problem", sort=False)
    assert by_problem["value"].max().iloc[0] == spareopt.optimise(PARTS, horizon=1000, target=0.9).cost
    assert list(by_problem["status"].first()) == ["optimal", "infeasible"]
    assert "no kit for 'parts (2)'" in result.warnings[0]


def test_the_profile_counts_only_proofs():
    runs = pd.DataFrame(
        [
            ("p", "x", "optimal", 1.0),
            ("p", "y", "optimal", 4.0),
            ("q", "x", "feasible", 0.1),
            ("q", "y", "optimal", 3.0),
        ],
        columns=["problem", "strategy", "status", "seconds"],
    )
    assert performance_profile(runs).to_numpy().tolist() == [["x", 1, 0.5], ["y", 1, 0.5], ["y", 4, 1]]


def test_a_run_that_compiles_is_not_the_one_timed():
    runs, double = [], numba.njit(lambda x: 2 * x)
    assert workflow._warm(lambda: runs.append(double(1)) or len(runs)) == 2
    assert workflow._warm(lambda: runs.append(double(1)) or len(runs)) == 3


def test_the_command_compares_every_strategy_on_the_families(cli, tmp_path):
    page = tmp_path / "bench.html"
    outcome = cli(
        "bench",
        "--size",
        10,
        "--warm-start",
        "best",
        "--time-limit",
        2,
        "--out",
        page,
        "--out",
        tmp_path / "runs.csv",
    )
    assert outcome.exit_code == 0, outcome.stderr
    assert "proves 4 of 4 problems" in outcome.stdout
    assert "Performance profile" in page.read_text(encoding="utf-8")
    runs = pd.read_csv(tmp_path / "runs.csv")
    assert set(runs["strategy"]) == {"marginal", "exact", "minlp"}
    assert (runs.loc[runs["status"] == "optimal", "excess"] <= 1e-6).all()
    assert runs.loc[runs["strategy"] == "exact", "value"].between(0.3, 0.9999).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"strategy": "exat"}, "did you mean 'exact'"),
        ({"warm_start": "raleigh"}, "did you mean 'rayleigh'"),
        ({"warm_start": "kit.csv"}, "no warm start for the families"),
        ({"size": "ten"}, "size= cannot be 'ten'"),
        ({"budget": 5}, "budget= does not apply"),
        ({"problems": PARTS, "horizon": 1}, "nothing is asked for"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(spareopt.InputError, match=message):
        spareopt.bench(**options)
