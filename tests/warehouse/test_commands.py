import pandas as pd
import pytest

import spareopt
from benchmarks.measure import ROOT

SHIPPED = ROOT / "models" / "warehouse" / "history.csv"
COMMANDS = {
    "forecast --periods 2": ("Expect", {"part", "abc", "model", "components", "mean", "quantiles", "checks"}),
    "plan --budget 300": ("not to be served", {"reorder_point", "order_up_to", "average_stock", "deficit"}),
    "plan --max-deficit 0.1 --alpha 0.1 --lost-sales --start running": ("chance 0.1", {"deficit_high"}),
    "backtest --holdout 30": ("The usual rule served", {"promised_deficit", "achieved_deficit"}),
    "rule --stock 20": ("quick rule", {"a", "average_stock", "deficit_percent", "fitted_a", "fitted_b"}),
    "rule --stock 20 --part T-102": ("Simulated curve", {"fitted_a"}),
}


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    path = tmp_path_factory.mktemp("warehouse") / "history.csv"
    pd.read_csv(SHIPPED).iloc[:3, :130].to_csv(path, index=False)
    return path


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_prints_and_writes(cli, cli_json, history, tmp_path, command):
    (words, fields), (name, *flags) = COMMANDS[command], command.split()
    outs = [word for kind in ("csv", "xlsx", "html") for word in ("--out", tmp_path / f"result.{kind}")]
    outcome = cli("warehouse", name, history, *flags, *outs)
    assert outcome.exit_code == 0 and words in outcome.stdout
    parts = cli_json("warehouse", name, history, *flags)["parts"]
    assert fields | {"part", "description"} <= set(parts[0])
    assert pd.read_csv(tmp_path / "result.csv")["part"].tolist() == [part["part"] for part in parts]


def test_the_rule_needs_no_file(cli, cli_json):
    flags = ["--mean", 1.284, "--cv", 4.167, "--lead-time", 7, "--alpha", 0.05, "--deficit-percent", 2]
    assert cli_json("warehouse", "rule", *flags)["average_stock"] == pytest.approx(75, abs=0.2)
    assert "a deficit of 2.0% needs an average stock of 75" in cli("warehouse", "rule", *flags).stdout


def test_exit_statuses(cli, history):
    assert cli("warehouse", "plan", history).exit_code == 2
    assert cli("warehouse", "backtest", history, "--budget", 5).exit_code == 2
    assert cli("warehouse", "plan", history, "--budget", 1, "--max-part-deficit", 0.01).exit_code == 3


def test_messages_name_flags_in_a_shell_and_keywords_in_python(cli, cli_json, history):
    assert "give --budget or --max-deficit" in cli("warehouse", "plan", history).stderr
    in_shell = cli_json("warehouse", "plan", history, "--budget", 300, "--model", "empirical")["warnings"]
    in_python = spareopt.warehouse_plan(history, budget=300, model="empirical").warnings
    assert any(w.startswith("--model empirical ") and "'spareopt warehouse backtest'" in w for w in in_shell)
    assert any(w.startswith("model='empirical' ") and "spareopt.warehouse_backtest()" in w for w in in_python)
