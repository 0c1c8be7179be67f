import json
import logging
import os
import select
import subprocess
import sys
from contextlib import redirect_stderr

import pytest
import typer

from spareopt.cli.output import run
from spareopt.cli.watching import watching
from spareopt.core.errors import InfeasibleError, bad_input
from spareopt.core.progress import track
from spareopt.io.reader import read_table
from spareopt.model.table import Column, Schema
from spareopt.options import ReadOptions
from tests.report.samples import sample

PREAMBLE = "import os; from spareopt.cli.output import run; from tests.report.samples import sample\n"


def status(job, **options):
    with pytest.raises(typer.Exit) as stop:
        run(job, **options)
    return stop.value.exit_code


@pytest.mark.parametrize(
    ("error", "expected", "message"),
    [
        (
            bad_input("'\x1b[2J' is no number", "correct it"),
            2,
            "Error: '\ufffd[2J' is no number; correct it.",
        ),
        (InfeasibleError("0.9 is the most."), 3, "Error: 0.9 is the most."),
        (KeyboardInterrupt(), 130, "Interrupted."),
    ],
)
def test_errors_become_a_message_and_a_status(capsys, error, expected, message):
    def job():
        raise error

    assert status(job, json=True) == expected
    printed = capsys.readouterr()
    assert (printed.out, printed.err.strip()) == ("", message)


@pytest.mark.parametrize(
    ("name", "cause"), [("kit.pdf", "end the name in"), ("no/kit.csv", "no folder"), ("dir.csv", "ordinary")]
)
def test_a_bad_output_is_refused_before_the_job(capsys, tmp_path, name, cause):
    (tmp_path / "dir.csv").mkdir()
    assert status(lambda: pytest.fail("the job ran"), out=[tmp_path / name]) == 2
    assert cause in capsys.readouterr().err


def test_an_input_is_never_overwritten(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "parts.csv").write_text("part\na\n")

    def job():
        read_table("parts.csv", Schema("parts table", (Column("part", "text"),)), ReadOptions())
        return sample()

    assert status(job, out=[tmp_path / "parts.csv"]) == 2
    assert "--out would overwrite it" in capsys.readouterr().err
    assert (tmp_path / "parts.csv").read_text() == "part\na\n"


def test_a_file_that_fails_late_costs_neither_the_answer_nor_the_others(capsys, tmp_path):
    def job():
        (tmp_path / "a.csv").mkdir()
        return sample()

    assert status(job, out=[tmp_path / "a.csv", tmp_path / "b.csv"]) == 2
    assert "0.99129422" in capsys.readouterr().out
    assert (tmp_path / "b.csv").exists()


def test_notices_and_warnings_go_to_standard_error(capsys):
    def job():
        logging.getLogger("spareopt.kernels").info("Compiling.")
        return sample(warnings=("Look out.",))

    run(job, json=True)
    printed = capsys.readouterr()
    assert json.loads(printed.out)["warnings"] == ["Look out."]
    assert printed.err == "Compiling.\nWarning: Look out.\n"


@pytest.mark.skipif(os.name != "posix", reason="it needs a pseudo-terminal")
def test_a_slow_job_gets_a_bar_in_a_terminal(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("spareopt.cli.watching._SECONDS_BEFORE_A_BAR", 0)
    screen, terminal = os.openpty()
    seen = b""
    with open(terminal, "w") as stream, redirect_stderr(stream), watching():
        for _ in track(range(3), "Tables [all]", 3):
            logging.getLogger("spareopt").info("A [notice].")
            while not (b"Tables [all]" in seen and b"A [notice]." in seen):
                assert select.select([screen], [], [], 30)[0]
                seen += os.read(screen, 4096)
        assert sys.stderr is stream
    os.close(screen)


def in_a_process(request, code, **options):
    command = [sys.executable, "-c", PREAMBLE + code]
    return subprocess.run(
        command, cwd=request.config.rootpath, stderr=subprocess.PIPE, timeout=120, **options
    )


def test_nothing_that_a_solver_prints_spoils_the_json(request):
    code = "run(lambda: (print('Python'), os.write(1, b'C'), sample())[-1], json=True)"
    done = in_a_process(request, code, stdout=subprocess.PIPE)
    assert json.loads(done.stdout) == sample().to_dict()
    assert sorted(done.stderr) == sorted(b"Python\nC")


def test_pyomo_can_capture_output_within_a_job(request, tmp_path):
    (tmp_path / "parts.csv").write_text("part,cost,mtbf\na,40,900\nb,3,300\nc,11,2000\n")
    options = "horizon=1000, budget=100, strategy='minlp', warm_start='none'"
    code = (
        f"import spareopt; run(lambda: spareopt.optimise({str(tmp_path / 'parts.csv')!r}, {options}), True)"
    )
    done = in_a_process(request, code, stdout=subprocess.PIPE)
    assert json.loads(done.stdout)["strategy"] == "minlp"


def test_a_closed_pipe_is_no_error(request):
    reader, writer = os.pipe()
    os.close(reader)
    done = in_a_process(request, "run(sample)", stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")


def test_a_narrow_encoding_gets_stand_ins(request):
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = in_a_process(request, "run(sample)", stdout=subprocess.PIPE, env=environment)
    assert b"1 - 1e-9" in done.stdout
