import math
import re
import time
import tomllib
from pathlib import Path

import pytest

from spareopt.allocation.allocate import allocate
from spareopt.allocation.minlp import refine
from spareopt.allocation.minlp.subprocess import run_in_subprocess
from spareopt.allocation.parameters import DEFAULTS, SolverParameters
from spareopt.allocation.search import Clock, Search
from spareopt.core.declaration import options_from
from spareopt.core.errors import InputError
from spareopt.options import Strategy
from tests.allocation.problems import bridge, many_parts, solve, tables

STRATEGY_FILES = sorted((Path(__file__).parents[2] / "solvers").glob("*.toml"))


def first_incumbent(folder, problem, starts):
    """The best objective value that HiGHS's own log shows before it has searched or tried a heuristic."""
    log = folder / "highs.log"
    options = {"presolve": "off", "output_flag": True, "log_file": str(log)}
    assert allocate(problem, Strategy(method="minlp", highs=options), starts, marginal_start=False).proven
    source, value = re.search(r"^ (.) +0 +0 +0 +0\.00% +\S+ +(\S+)", log.read_text(), re.MULTILINE).groups()
    return float(value) if source in " X" else math.inf


@pytest.mark.parametrize("problem", [many_parts(12, limits=2), bridge(12)], ids=["series", "bridge"])
@pytest.mark.parametrize("warm", [True, False])
def test_highs_receives_the_start_and_only_if_there_is_one(tmp_path, capfd, problem, warm):
    assert math.isfinite(first_incumbent(tmp_path, problem, [solve(problem).picks] * warm)) == warm
    assert capfd.readouterr() == ("", "")


def test_the_model_is_exact_at_the_start(tmp_path):
    at_start = first_incumbent(tmp_path, bridge(12), [solve(bridge(12)).picks])
    assert at_start == pytest.approx(refine.SCALED_INCUMBENT)


def test_highs_prints_nothing_about_tiny_coefficients(capfd):
    problem = tables([[0.9, 0.5, 1e-13, 0], [0.7, 2e-12, 0]], [[0, 2, 5, 6], [0, 3, 4]], target=0.6)
    assert allocate(problem, Strategy(method="minlp"), marginal_start=False).picks.tolist() == [1, 1]
    assert capfd.readouterr() == ("", "")


def test_a_large_programme_is_solved_in_a_subprocess(monkeypatch, capfd):
    monkeypatch.setattr(refine, "Programme", None)
    found = solve(bridge(12), "minlp", SolverParameters(subprocess_above=0))
    assert found.proven
    assert found.picks.tolist() == solve(bridge(12)).picks.tolist()
    assert capfd.readouterr() == ("", "")


def hang(search):
    time.sleep(600)


def test_a_process_that_overruns_is_ended():
    search = Search(bridge(), 1e-6, Clock(0.01), DEFAULTS)
    run_in_subprocess(hang, search)
    assert (search.incumbent, search.bound) == (None, 0)


def test_the_number_of_threads_may_change_between_solves():
    problem = many_parts(12, limits=2)
    losses = [solve(problem, "minlp", highs={"threads": threads}).loss for threads in (1, 2, 1)]
    assert losses == pytest.approx([solve(problem).loss] * 3)


@pytest.mark.parametrize("option", [{"presolv": "off"}, {"presolve": "perhaps"}, {"threads": 1.5}])
def test_a_bad_highs_option_is_named(capfd, option):
    with pytest.raises(InputError, match=f"HiGHS does not accept {next(iter(option))} ="):
        solve(bridge(), "minlp", highs=option)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("file", STRATEGY_FILES, ids=lambda file: file.stem)
def test_each_shipped_strategy_runs(file):
    strategy, problem = options_from(Strategy, tomllib.loads(file.read_text())), many_parts(12)
    found = allocate(problem, strategy)
    assert strategy.name == file.stem
    assert found.bound <= solve(problem).loss <= found.loss < 1.2 * found.bound
