import pandas as pd
import pytest

import spareopt
from spareopt.api.problem_file import shipped

TRAMS = shipped("models") / "fleet-repair"
ARGUMENTS = ("simulate", TRAMS / "problem.toml", "--kit", TRAMS / "current.csv", "--runs", 40)


def parts(**columns):
    return pd.DataFrame({"part": ["pump"], **columns})


def test_one_seed_gives_one_answer_on_any_number_of_threads(cli_json):
    one, three, other = (
        cli_json(*ARGUMENTS, "--threads", n, "--seed", s) for n, s in ((1, 5), (3, 5), (1, 6))
    )
    assert one == three and one["availability"] != other["availability"]
    assert one["runs"] == 40 and one["standard_error"] > 0 and one["mean_availability"] == one["availability"]
    assert one["availability"] == pytest.approx(one["formula"]["availability"], abs=0.015)


def test_the_summary_and_files_set_the_formula_beside_the_simulation(cli, tmp_path):
    outcome = cli(*ARGUMENTS, "--out", tmp_path / "parts.csv", "--out", tmp_path / "page.html")
    assert "Simulated availability in the long run is 0.9" in outcome.stdout
    assert "The formula gives 0.9" in outcome.stdout
    written = pd.read_csv(tmp_path / "parts.csv")
    assert len(written) == 14 and (written["shortages"] <= written["demands"]).all()
    assert "Availability over time" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_a_real_difference_is_flagged_and_its_part_named():
    rotting = parts(mtbf=100, lead_time=10, storage_rate=1, supply="continuous")
    result = spareopt.simulate(rotting, {"pump": 1}, runs=500)
    assert result.differs and result.availability < result.formula["availability"]
    assert any("differ by more than chance for 'pump'" in warning for warning in result.warnings)


def test_no_failure_seen_is_not_taken_for_certainty():
    result = spareopt.simulate(parts(mtbf=100), {"pump": 9}, horizon=100, runs=1000)
    assert (result.availability, result.standard_error, result.differs) == (1, 0, False)
    assert "likely below 0.003" in result.warnings[-1]


def test_parts_that_are_refilled_together_run_short_together():
    table = pd.DataFrame({"part": ["a", "b"], "demand_rate": 1, "period": 1, "supply": "periodic"})
    result = spareopt.simulate(table)
    assert result.availability == pytest.approx(0.432332, abs=4 * result.standard_error)
    assert result.formula["availability"] == pytest.approx(0.632121**2, abs=1e-5)
    assert result.differs and not result.parts["differs"].any()


def test_what_the_tables_refuse_can_still_be_simulated():
    sharp = parts(scale=1, shape=2, supply="periodic", period=400)
    result = spareopt.simulate(sharp, {"pump": 450}, runs=20)
    assert result.formula is None and result.differs is None and 0.97 < result.availability < 1
    assert "no formula's figure" in result.warnings[0]


@pytest.mark.parametrize("flags", [("--runs", 1), ("--seed", -1), ("--threads", 0), ("--runs", 10**7)])
def test_bad_effort_is_refused(cli, flags):
    outcome = cli(*ARGUMENTS, *flags)
    assert outcome.exit_code == 2 and flags[0] in outcome.stderr


def test_an_endless_run_is_refused_and_its_part_named():
    with pytest.raises(spareopt.InputError, match=r"'pump' takes about .* events"):
        spareopt.simulate(parts(demand_rate=1e6), horizon=1e6)
