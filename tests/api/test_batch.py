import json
import os
import socket
import subprocess
import sys
import time
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import spareopt
from spareopt.api.batch import dispatch, running, tasks
from spareopt.api.batch.pools import LocalPool
from spareopt.studies.one_site import table_cache

PARTS = "part,cost,mtbf,weight,volume\npump,40,900,5,1\nseal,3,300,1,2\n007,11,2000,2,1\n"
FIGURES = ["case", "status", "availability", "backorders", "cost", "gap"]
BUDGETS = pd.DataFrame({"budget": range(20, 420, 10)})


@pytest.fixture(autouse=True)
def plant(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("parts.csv").write_text(PARTS)
    Path("plant.toml").write_text('parts = "parts.csv"\nhorizon = 1000\nbudget = 100\n')


class HerePool:
    """Workers that need no time to start."""

    def workers(self):
        return ["a", "b"]

    def submit(self, worker, task):
        future = Future()
        future.set_result(tasks.solve(task))
        return future

    def close(self):
        tasks._unpacked.cache_clear()


@pytest.fixture
def here(monkeypatch):
    monkeypatch.setattr(running, "_pool", lambda how, cases: HerePool())


def under(text, problems="plant.toml", **options):
    Path("scenarios.csv").write_text(text)
    return spareopt.batch(problems, "out", "scenarios.csv", **options)


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def finished():
    return list(Path("out/cases").glob("*.json"))


def test_each_case_is_what_optimise_gives(here):
    result = under(
        "scenario;budget;target;horizon;limit weight;time_unit\n"
        "plain;;;;;\nmore;150,5;;;;\naim;;0,6;;;\nlong;;;90d;;\nlight;;;;9;\ndays;;;30;;days\n",
        limit={"volume": 12},
        budget=120,
    )
    asked = [
        {},
        {"budget": 150.5},
        {"budget": None, "target": 0.6},
        {"horizon": 2160},
        {"limit": {"weight": 9, "volume": 12}},
        {"horizon": 30, "time_unit": "days"},
    ]
    for options, case in zip(asked, result.cases.itertuples(), strict=True):
        alone = spareopt.optimise("plant.toml", **{"budget": 120, "limit": {"volume": 12}} | options)
        assert (case.availability, case.cost) == (alone.availability, alone.cost)
        assert json.loads(Path("out", case.file).read_text())["kit"] == alone.to_dict()["kit"]
    assert spareopt.evaluate("plant.toml", "out/cases/plant-more.csv").cost == result.cases["cost"][1]
    assert json.loads(Path("out/summary.json").read_text()) == result.to_dict()


def test_a_unit_in_the_header_is_honoured(here):
    result = under("Horizon (days)\n30\n", time_unit="weeks")
    alone = spareopt.optimise("plant.toml", time_unit="weeks", horizon="30d")
    assert result.cases["availability"][0] == alone.availability


def test_a_bad_case_does_not_stop_the_rest(here, cli):
    Path("scenarios.csv").write_text("budget,target,limit\n50,,\nmuch,,\n-1,,\n,0.99,weight=1\n")
    outcome = cli("batch", "plant.toml", "absent.csv", "--scenarios", "scenarios.csv", "--out", "out")
    assert outcome.exit_code == 1
    assert "1 of 8 cases have a kit" in outcome.stdout
    assert "row 3, column 'budget'" in outcome.stderr
    assert "absent.csv: there is no such file" in outcome.stderr
    assert list(pd.read_csv("out/summary.csv")["status"][:4]) == ["optimal", "failed", "failed", "infeasible"]


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ("budgett,horizon\n1,2\n", {}, "did you mean 'budget'"),
        ("scenario,colour\na,red\n", {}, "no column is an option"),
        ("budget\n1\n", {"horizn": 3}, "did you mean 'horizon'"),
        ("budget\n1\n", {"workers": 0}, "workers= cannot be 0"),
        ("budget\n1\n", {"format": "pdf"}, "format= cannot be 'pdf'"),
        ("budget\n1\n", {"problems": []}, "no problem is given"),
    ],
)
def test_what_is_wrong_for_every_case_is_refused_at_once(table, options, message):
    with pytest.raises(spareopt.InputError, match=message):
        under(table, **options)
    assert not Path("out").exists()


def test_an_input_is_never_overwritten():
    Path("summary.csv").write_text("budget\n1\n")
    with pytest.raises(spareopt.InputError, match="would overwrite"):
        spareopt.batch("plant.toml", ".", "summary.csv")
    assert Path("summary.csv").read_text() == "budget\n1\n"


def test_a_rerun_does_only_what_is_missing_or_changed(here, monkeypatch):
    def solved(text="scenario,budget\na,50\nb,90\nc,70\n", **options):
        cases = under(text, **options).cases
        return "".join(name[-1] for name in cases.loc[~cases["reused"], "case"])

    assert solved("scenario,budget\na,50\nb,80\n") == "ab"
    assert solved("scenario,budget\nc,70\na,50\nb,90\n") == "cb"
    Path("parts.csv").touch()
    assert solved() == ""
    Path("out/cases/plant-a.json").write_text('{"format"')
    Path("out/cases/plant-c.csv").unlink()
    assert solved() == "ac"
    Path("parts.csv").write_text(PARTS.replace("900", "901"))
    assert solved() == "abc"
    assert solved(fleet=2) == "abc"
    assert solved(fleet=2, format=["csv", "xlsx"]) == "abc"
    assert solved(fleet=2) == ""
    monkeypatch.setattr("spareopt.api.batch.cases.VERSION", "99")
    assert solved(fleet=2) == "abc"


def test_a_case_that_now_fails_leaves_no_old_result_but_spares_the_users_files(here):
    under("scenario,budget\na,50\n")
    Path("out/cases/plant-a.xlsx").write_text("the user's own")
    under("scenario,budget\na,-50\n")
    assert [path.name for path in Path("out/cases").iterdir()] == ["plant-a.xlsx"]


def test_any_name_gets_a_file_of_its_own_inside_the_folder(here):
    names = ["../../up", "A", "a", "a", "a?", "=1", "x" * 300]
    frame = pd.DataFrame({"scenario": names, "budget": range(50, 57)})
    result = spareopt.batch(pd.read_csv("parts.csv", dtype=str), "out", frame, horizon=1000)
    assert len({path.name.lower() for path in finished()}) == result.solved == len(names)


def test_budgets_share_the_reading_and_the_tables(here, monkeypatch):
    calls = []

    def spy(module, name):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *given: calls.append(name) or real(*given))

    spy(dispatch, "load_problem")
    spy(table_cache, "stock_tables")
    assert under("budget\n50\n60\n70\n80\n").solved == 4
    assert calls == ["load_problem", "stock_tables"]


def test_a_worker_with_another_version_refuses():
    task = tasks.Task("a", "", b"", 1, None, (), version="0.0")
    assert "install the same version" in tasks.solve(task).figures["error"]


def test_a_script_killed_midway_resumes_with_nothing_lost(here):
    BUDGETS.to_csv("budgets.csv", index=False)
    Path("script.py").write_text(
        "import spareopt\nspareopt.batch('plant.toml', 'out', 'budgets.csv', workers=1)"
    )
    with subprocess.Popen([sys.executable, "script.py"], stderr=subprocess.PIPE) as script:
        until(lambda: len(finished()) >= 2 or script.poll() is not None)
        script.kill()
        # The pipe ends only when the worker, which shares it, has gone too.
        assert script.communicate(timeout=60)[1] == b""
    kept = len(finished())
    resumed = spareopt.batch("plant.toml", "out", "budgets.csv")
    assert 2 <= kept == resumed.reused < len(BUDGETS)
    afresh = spareopt.batch("plant.toml", "afresh", "budgets.csv")
    pd.testing.assert_frame_equal(resumed.cases[FIGURES], afresh.cases[FIGURES], check_exact=True)


class Fatal:
    """Ends the process that unpickles it."""

    def __reduce__(self):
        return os._exit, (1,)


def test_a_killed_worker_loses_nothing_and_a_fatal_case_only_itself(monkeypatch):
    class Unlucky(LocalPool):
        def submit(self, worker, task):
            if task.budget == 30:
                self._processes[worker].kill()
            return super().submit(worker, replace(task, problem=Fatal()) if task.budget == 50 else task)

    monkeypatch.setattr(running, "LocalPool", Unlucky)
    cases = under("budget\n20\n50\n30\n", workers=1).cases
    assert list(cases["status"]) == ["optimal", "failed", "optimal"]
    assert "worker died twice" in cases["error"][1]


def test_an_address_with_no_scheduler_is_a_clear_error(monkeypatch):
    pytest.importorskip("distributed", reason="the extra 'cluster' is not installed")
    monkeypatch.setattr("spareopt.api.batch.pools._SECONDS_TO_CONNECT", 0.2)
    with socket.socket() as deaf, pytest.raises(spareopt.InputError, match="no Dask scheduler answers"):
        deaf.bind(("127.0.0.1", 0))
        spareopt.batch("plant.toml", "out", scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler and two workers on loopback, in a folder where they cannot see the problem's files."""
    pytest.importorskip("distributed", reason="the extra 'cluster' is not installed")
    folder, processes = tmp_path_factory.mktemp("cluster"), []
    file = folder / "scheduler.json"
    private = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    def start(program, *words):
        command = [sys.executable, "-m", f"distributed.cli.{program}", *private, "--scheduler-file", file]
        processes.append(subprocess.Popen([*command, *words], cwd=folder, stderr=subprocess.DEVNULL))

    try:
        start("dask_scheduler", "--port", "0")
        for _ in range(2):
            start("dask_worker", "--nthreads", "1", "--no-nanny", "--local-directory", folder)
        until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        with sys.modules["distributed"].Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_gives_what_this_machine_does_even_as_it_falls_apart(cluster):
    address, (scheduler, worker, _) = cluster
    local = spareopt.batch("plant.toml", "local", BUDGETS, workers=2)
    with ThreadPoolExecutor(1) as thread:
        remote = thread.submit(spareopt.batch, "plant.toml", "out", BUDGETS, scheduler=address)
        until(lambda: len(finished()) >= 5 or remote.done())
        worker.kill()
        pd.testing.assert_frame_equal(remote.result().cases[FIGURES], local.cases[FIGURES], check_exact=True)
        for kit in Path("local/cases").glob("*.csv"):
            assert kit.read_bytes() == Path("out/cases", kit.name).read_bytes()

        doomed = thread.submit(spareopt.batch, "plant.toml", "doomed", BUDGETS, scheduler=address)
        until(lambda: any(Path("doomed/cases").glob("*.json")) or doomed.done())
        scheduler.kill()
        with pytest.raises(spareopt.InputError, match="finished cases are kept"):
            doomed.result(timeout=120)
