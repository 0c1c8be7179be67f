import math

import numpy as np
import pandas as pd
import pytest

import spareopt
from spareopt.api.loading import load_problem
from spareopt.probability.lifetimes.formulas import mean_lives
from spareopt.probability.lifetimes.law import LAWS


def load(horizon=100, **columns):
    return load_problem(pd.DataFrame([{"part": "a", "cost": 1, **columns}]), {"horizon": horizon})


@pytest.mark.parametrize(
    ("columns", "law"),
    [
        ({"mtbf": 500}, "exponential"),
        ({"failure_rate": 0.002}, "exponential"),
        ({"mtbf": 500, "failure_rate": 0.002}, "exponential"),
        ({"mtbf": 500, "shape": 2.5}, "weibull"),
        ({"mtbf": 500, "distribution": "Rayleigh"}, "rayleigh"),
        ({"mtbf": 500, "distribution": "Log-normal", "shape": 0.8}, "lognormal"),
        ({"scale": 500 / math.exp(0.32), "distribution": "lognormal", "shape": 0.8}, "lognormal"),
        ({"mtbf": 500, "distribution": "lognormal", "sd": 200}, "lognormal"),
        ({"failure_rate": 0.002, "distribution": "gamma", "shape": 3}, "gamma"),
        ({"mtbf": 500, "distribution": "gamma", "sd": 100}, "gamma"),
        ({"mtbf": 500, "distribution": "normal", "sd": 20}, "normal"),
    ],
)
def test_every_way_to_state_a_mean_life_of_500(columns, law):
    life = load(**columns).parts.life
    assert LAWS[int(life[0, 0])].name == law
    assert mean_lives(life)[0] == pytest.approx(500)


def test_sd_sets_the_shape():
    assert load(mtbf=500, distribution="gamma", sd=100).parts.life[0, 2] == pytest.approx(25)
    sigma = load(mtbf=500, distribution="lognormal", sd=200).parts.life[0, 2]
    assert 500 * math.sqrt(math.expm1(sigma**2)) == pytest.approx(200)


@pytest.mark.parametrize(
    ("columns", "column"),
    [
        ({"mtbf": 500, "failure_rate": 0.01}, "failure_rate"),
        ({"mtbf": 500, "scale": 500, "shape": 2}, "mtbf"),
        ({"mtbf": 500, "demand_rate": 0.01}, "demand_rate"),
        ({"mtbf": 500, "failures": 1, "exposure": 9}, "failures"),
        ({"failures": 1}, "exposure"),
        ({"mtbf": 500, "distribution": "weibul"}, "distribution"),
        ({"mtbf": 500, "distribution": "weibull"}, "shape"),
        ({"mtbf": 500, "distribution": "exponential", "shape": 2}, "shape"),
        ({"mtbf": 500, "distribution": "normal"}, "sd"),
        ({"mtbf": 500, "sd": 50}, "sd"),
        ({"mtbf": 500, "variance_to_mean": 2}, "variance_to_mean"),
        ({"mtbf": 500, "storage_rate": 0.1, "storage_mtbf": 900}, "storage_rate"),
        ({"mtbf": 500, "storage_shape": 2}, "storage_scale"),
        ({"mtbf": 500, "storage_rate": 1.2}, "storage_rate"),
        ({"mtbf": 500, "required": 2}, "required"),
        ({"mtbf": 500, "min_spares": 3, "max_spares": 2}, "min_spares"),
        ({"mtbf": 500, "life_limit": 50, "spare_age": 50}, "spare_age"),
        ({"mtbf": 500, "supply": "continous"}, "supply"),
        ({"mtbf": 0}, "mtbf"),
        ({"mtbf": None}, "mtbf"),
        ({"mtbf": 500, "quantity": 1.5}, "quantity"),
    ],
)
def test_a_fault_names_its_row_and_column(columns, column):
    with pytest.raises(spareopt.InputError) as caught:
        load(**columns)
    assert [(fault.row, fault.column) for fault in caught.value.faults] == [(2, column)]
    assert caught.value.faults[0].remedy


@pytest.mark.parametrize(("supply", "column"), [("continuous", "lead_time"), ("periodic", "period")])
def test_a_missing_time_of_supply_names_the_part(supply, column):
    with pytest.raises(spareopt.InputError, match=f"part 'a' has {supply} supply but no {column}"):
        load(mtbf=500, supply=supply)


def test_all_faults_come_in_one_message(tmp_path, cli):
    path = tmp_path / "parts.csv"
    path.write_text("part,cost,mtbf,demand_rate\na,1,100,\na,2,100,\nb,-3,100,\nc,4,often,\nd,5,100,0.1\n")
    outcome = cli("optimise", path, "--horizon", 10, "--budget", 5)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    for place in (
        "row 3, column 'part'",
        "row 4, column 'cost'",
        "row 5, column 'mtbf'",
        "row 6, column 'demand_rate'",
    ):
        assert f"parts.csv, {place}" in outcome.stderr


@pytest.mark.parametrize(
    ("text", "words"),
    [("", "empty"), ("part,mtbf\na,1\n", "cost"), ("part,cost\na,1\n", "how often the parts fail")],
)
def test_missing_things_are_named(tmp_path, text, words):
    (tmp_path / "parts.csv").write_text(text)
    with pytest.raises(spareopt.InputError, match=words):
        spareopt.optimise(tmp_path / "parts.csv", horizon=1, budget=1)


def test_columns_that_do_not_apply_get_a_warning():
    warnings = load(demand_rate=0.1, storage_rate=0.2, repair_channels=2).warnings
    assert [warning.split()[0] for warning in warnings] == ["storage_rate", "repair_channels"]


@pytest.mark.parametrize(
    "columns", [{"failure_rate": 0}, {"mtbf": np.inf}, {"demand_rate": 0}, {"failure_rate": 0, "shape": 2}]
)
def test_parts_that_never_fail(columns):
    result = spareopt.optimise(pd.DataFrame([{"part": "a", "cost": 1, **columns}]), horizon=100, budget=50)
    assert (result.availability, result.cost, result.fill_rate, result.status) == (1, 0, 1, "optimal")


def test_a_cycle_of_assemblies_is_refused():
    parts = pd.DataFrame(
        {"part": list("abcd"), "cost": 1, "mtbf": 9, "lead_time": 1, "assembly": ["b", "a", "a", "z"]}
    )
    with pytest.raises(spareopt.InputError) as caught:
        load_problem(parts, {"sites": pd.DataFrame({"site": ["x"], "fleet": [1]})})
    assert [(fault.row, "cycle" in fault.cause) for fault in caught.value.faults] == [
        (2, True),
        (3, True),
        (5, False),
    ]
