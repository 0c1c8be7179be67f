"""optimise, evaluate and example, as a user runs them."""

import pytest


@pytest.fixture
def station(tmp_path, cli, monkeypatch):
    assert cli("example", "pump-station", tmp_path / "station").exit_code == 0
    monkeypatch.chdir(tmp_path)
    return tmp_path / "station"


def test_the_summary_speaks_to_a_planner(station, cli):
    outcome = cli("optimize", station / "problem.toml")
    assert outcome.exit_code == 0
    for words in (
        "Availability",
        "of a budget of 120,000",
        "optimal",
        "What to buy",
        "What holds availability back",
    ):
        assert words in outcome.stdout


@pytest.mark.parametrize("name", ["kit.csv", "kit.json", "kit.xlsx"])
def test_a_written_kit_reads_back(station, cli_json, name):
    best = cli_json("optimise", station / "problem.toml", "--out", name)
    again = cli_json("evaluate", station / "problem.toml", "--kit", name)
    assert again["availability"] == pytest.approx(best["availability"], abs=1e-7)
    assert [row["spares"] for row in again["kit"]] == [row["spares"] for row in best["kit"]]
    assert again["warnings"] == []


def test_flags_win_over_the_problem_file(station, cli_json):
    by_file = cli_json("optimise", station / "problem.toml", "--target", 0.9, "--horizon", "365d")
    by_flags = cli_json("optimise", station / "parts.csv", "--target", 0.9, "--horizon", 8760)
    assert by_file["kit"] == by_flags["kit"]
    assert by_file["availability"] >= 0.9


def test_an_absent_part_has_what_is_on_hand_and_other_columns_come_through(station, cli_json):
    (station / "kit.csv").write_text("part,spares\nMotor,2\n")
    kit = {
        row["part"]: row
        for row in cli_json("evaluate", station / "problem.toml", "--kit", station / "kit.csv")["kit"]
    }
    assert (kit["Motor"]["buy"], kit["Motor"]["cost"], float(kit["Motor"]["weight"])) == (2, 37_000, 410)
    assert (kit["Cooling fan"]["spares"], kit["Cooling fan"]["buy"]) == (3, 0)


def test_evaluate_needs_no_costs(tmp_path, cli_json, cli):
    (tmp_path / "parts.csv").write_text("part,mtbf,on_hand\na,100,1\n")
    result = cli_json("evaluate", tmp_path / "parts.csv", "--horizon", 100)
    assert (result["cost"], result["availability"]) == (None, pytest.approx(0.7357588823))
    assert "0.73575888" in cli("evaluate", tmp_path / "parts.csv", "--horizon", 100).stdout


@pytest.mark.parametrize("command", ["evaluate", "curve", "simulate"])
def test_one_command_line_serves_every_command(station, cli, command):
    flags = ("--budget", 9000, "--objective", "backorders", "--strategy", "exact", "--time-limit", 5)
    outcome = cli(command, station / "problem.toml", *flags)
    assert outcome.exit_code == 0
    assert "backorders" in outcome.stdout.lower()
    assert "--budget" not in cli(command, "--help").stdout


def test_a_strategy_file(station, cli_json):
    (station / "mine.toml").write_text('method = "marginal"\ngap = 0.5\n')
    with (station / "problem.toml").open("a") as file:
        file.write('strategy = "mine.toml"\n')
    assert cli_json("optimise", station / "problem.toml")["strategy"] == "marginal"


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--budget", 5], "--horizon is missing"),
        (["--horizon", 5], "give --budget"),
        (["--horizon", "soon", "--budget", 5], "--horizon cannot be 'soon'"),
        (["--horizon", 5, "--budget", -5], "--budget cannot be -5"),
        (["--horizon", 5, "--budget", "nan"], "--budget cannot be nan"),
        (["--horizon", 5, "--target", 95], "such as 0.95"),
        (["--horizon", 5, "--target", 0.9, "--budget", 5], "keep one"),
        (["--horizon", 5, "--budget", 5, "--strategy", "exakt"], "did you mean 'exact'"),
        (["--horizon", 5, "--budget", 5, "--warm-start", "raleigh"], "did you mean 'rayleigh'"),
        (["--horizon", 5, "--limit", "wieght=5"], "did you mean 'weight'"),
        (["--horizon", 5, "--limit", "weight"], "NAME=VALUE"),
        (["--horizon", 5, "--budget", 5, "--structure", "parallel(Moter, Impeller)"], "Motor"),
    ],
)
def test_bad_options(station, cli, words, said):
    outcome = cli("optimise", station / "parts.csv", *words)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert said in outcome.stderr


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("horizon = 5", "parts table is not named"),
        ('parts = "parts.csv"\nhorizon = 2 years', "line 2"),
        ('parts = "parts.csv"\nbudgit = 2', "did you mean 'budget'"),
        ('parts = "parts.csv"\nformat = 2', "upgrade spareopt"),
    ],
)
def test_bad_problem_files(station, cli, text, said):
    (station / "problem.toml").write_text(text)
    outcome = cli("optimise", station / "problem.toml")
    assert outcome.exit_code == 2
    assert said in outcome.stderr
    assert "problem.toml" in outcome.stderr


def test_a_kit_with_an_unknown_part(station, cli):
    (station / "kit.csv").write_text("part,spares\nMoter,2\n")
    outcome = cli("evaluate", station / "problem.toml", "--kit", station / "kit.csv")
    assert outcome.exit_code == 2
    assert "row 2, column 'part': the problem has no part 'Moter' (did you mean 'Motor'?)" in outcome.stderr


def test_no_kit_meets_the_request(station, cli):
    outcome = cli("optimise", station / "problem.toml", "--target", 0.99, "--limit", "weight=200")
    assert outcome.exit_code == 3
    assert "can be reached" in outcome.stderr


def test_example_lists_models_and_overwrites_nothing(station, cli, cli_json):
    assert "pump-station" in [model["name"] for model in cli_json("example")["models"]]
    assert cli("example", "pump-station", station).exit_code == 0
    (station / "parts.csv").write_text("mine")
    assert cli("example", "pump-station", station).exit_code == 2
    assert (station / "parts.csv").read_text() == "mine"
