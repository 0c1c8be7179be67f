import pytest

from tests.life_data.logs import MODELS, MOTORS

ORDER = ("order", MOTORS, "--as-of", "2010-12-31", "--period", "365d")
PLAN = ("--build", "100,200,500,1000", "--service-life", 5, "--machine-weight", 1000)
COMMANDS = [
    (("life", MOTORS), "distribution scale shape log_likelihood intervals candidates", "two Weibull laws"),
    (
        ("life", MOTORS, "--as-of", "2010-06-01"),
        "distribution prior",
        "0 failures in 12 records and the prior",
    ),
    ((*ORDER, "--periods", 2), "order expected_failures method scale shape units", "suffices with a chance"),
    ((*ORDER, "--method", "limited-data", "--backtest"), "order units backtest", "Order 14 spares"),
    (("rayleigh", "--mtbf", 1000, "--horizon", 1000), "estimate spares expected_failures", "is 3 spares"),
    (("rayleigh", MODELS / "production" / "loader.csv", "--horizon", "1y"), "parts", "has exploded"),
    (("production", MODELS / "production" / "one_part.csv", *PLAN), "years", "Spares peak in year 5"),
]


@pytest.mark.parametrize(("words", "fields", "summary"), COMMANDS)
def test_each_command_gives_json_a_summary_and_files(cli, cli_json, tmp_path, words, fields, summary):
    result = cli_json("forecast", *words)
    assert all(result[field] is not None for field in fields.split())
    files = [tmp_path / f"out.{kind}" for kind in ("csv", "xlsx", "html")]
    outcome = cli("forecast", *words, *(word for file in files for word in ("--out", file)))
    assert outcome.exit_code == 0 and summary in outcome.stdout
    assert all(file.stat().st_size for file in files)


def test_bad_records_end_with_status_2(cli, tmp_path):
    (tmp_path / "runs.csv").write_text("unit,start,stop\nA,2020-05-01,2020-04-01\n")
    outcome = cli("forecast", "order", tmp_path / "runs.csv", "--period", "90d", "--json")
    assert (outcome.exit_code, outcome.stdout) == (2, "") and "row 2, column 'stop'" in outcome.stderr


def test_a_bare_period_with_dated_runs_is_in_days_and_says_so(cli_json):
    result = cli_json("forecast", *ORDER[:-1], 365, "--method", "limited-data")
    assert result["order"] == 14 and "taken in days" in result["warnings"][0]
