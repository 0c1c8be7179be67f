import io
from pathlib import Path

import pandas as pd
import pytest

import spareopt

MODEL = Path(__file__).resolve().parents[2] / "models" / "depot-network" / "problem.toml"
SITES = "site,parent,fleet,transport_time\n"


def table(text):
    return pd.read_csv(io.StringIO(text))


def optimise(sites=SITES + "depot,,0,\nnorth,depot,2,1\nsouth,depot,3,2", columns=None, **options):
    parts = pd.DataFrame({"part": ["pump", "seal"], "cost": [10, 1], "mtbf": [50, 90], "lead_time": 10})
    goal = {} if "target" in options else {"budget": 30}
    return spareopt.optimise(parts.assign(**columns or {}), sites=table(sites), **goal, **options)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("top,,0,\na,b,1,1\nb,a,1,1", "cycle, 'a' -> 'b' -> 'a'"),
        ("a,a,1,1", "cycle, 'a' -> 'a'"),
        ("depot,,0,\na,depto,1,1", r"row 3, column 'parent'.*unknown parent 'depto' \(did you mean 'depot'"),
        ("a,,1,\nb,,1,", "one top depot"),
        ("depot,,0,\na,depot,1,", "'a' has no transport time"),
        ("depot,,0,\na,depot,,1", "'a' supplies no other site and has no fleet"),
        ("depot,,0,\na,depot,0,1", "no site operates a system"),
    ],
)
def test_a_bad_tree_is_explained(rows, message):
    with pytest.raises(spareopt.InputError, match=message):
        optimise(SITES + rows)


@pytest.mark.parametrize(
    "given",
    [
        {"structure": "parallel(pump, seal)"},
        {"fleet": 9},
        {"supply": "periodic"},
        {"warm_start": "rayleigh"},
        {"limit": {"weight": 5}, "columns": {"weight": 1}},
        {"columns": {"repair_channels": 2}},
        {"columns": {"storage_rate": 0.2}},
        {"columns": {"supply": "none"}},
        {"columns": {"assembly": [None, "pump"], "quantity": [3, 2], "required": 1}},
    ],
)
def test_what_does_not_apply_is_refused(given):
    with pytest.raises(spareopt.InputError, match="does not apply to a network"):
        optimise(**given)


def test_bounds_that_no_kit_can_meet_or_that_may_mislead_are_explained():
    with pytest.raises(spareopt.InfeasibleError, match="needs budget=41"):
        optimise(columns={"min_spares": [4, 1]})
    bare = optimise(columns={"max_spares": 0})
    with pytest.raises(spareopt.InfeasibleError, match=f"allows {bare.availability:.8g} at best"):
        optimise(columns={"max_spares": 0}, target=0.99)
    assert "together hold more of 'seal'" in optimise(columns={"max_spares": [None, 1]}).warnings[0]


def test_a_missing_lead_time_names_the_part():
    with pytest.raises(spareopt.InputError, match="'seal' has no lead_time"):
        optimise(columns={"lead_time": [5, None]})


def test_stock_on_hand_is_free_and_stays_where_it_is():
    for result, site in (
        (optimise(on_hand=table("part,site,spares\npump,south,4")), "south"),
        (optimise(columns={"on_hand": [4, 0]}), "depot"),
    ):
        kit = result.kit.set_index(["part", "site"])
        assert (kit["spares"] - kit["buy"]).to_dict() == {at: 4 * (at == ("pump", site)) for at in kit.index}
        assert result.cost == kit["cost"].sum() <= 30


@pytest.mark.parametrize(
    ("rows", "message"), [("pump,west,1", "no site 'west'"), ("pump,north,1\npump,north,2", "listed twice")]
)
def test_bad_stock_is_explained(rows, message):
    with pytest.raises(spareopt.InputError, match=message):
        optimise(on_hand=table("part,site,spares\n" + rows))


@pytest.mark.parametrize("name", ["kit.csv", "kit.xlsx", "kit.json"])
def test_a_written_kit_reads_back(cli_json, tmp_path, name):
    best = cli_json("optimise", MODEL, "--out", tmp_path / name)
    again = cli_json("evaluate", MODEL, "--kit", tmp_path / name)
    assert best["status"] == "optimal" and again["kit"] == best["kit"]
    sites = pd.DataFrame(best["sites"])
    assert (sites["fleet"] * sites["availability"]).sum() / 24 == pytest.approx(best["availability"])


def test_the_shopping_list_builds_each_point_of_the_curve():
    curve = spareopt.curve(MODEL)
    point = curve.points.iloc[40]
    steps = curve.shopping_list.query("point <= 40")
    kit = spareopt.evaluate(
        MODEL, steps.drop_duplicates(["part", "site"], keep="last")[["part", "site", "spares"]]
    )
    assert (kit.cost, kit.availability) == pytest.approx((point.cost, point.availability))
    assert steps["cost"].sum() == pytest.approx(point.cost)
    assert curve.kit_at(point.cost).kit.equals(kit.kit)
    assert point.availability <= spareopt.optimise(MODEL, budget=point.cost).bound + 1e-12
