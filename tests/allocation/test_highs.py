import math
import re
import time
import tomllib
from pathlib import Path

import pytest

from spareopt.allocation.allocate import allocate
from spareopt.allocation.minlp import refine
from spareopt.allocation.minlp.apart import run_apart
from spareopt.allocation.search import Clock, Search
from spareopt.core.declaration import options_from
from spareopt.core.errors import InputError
from spareopt.options import Strategy
from tests.allocation.problems import bridge, many_parts, solve, tables

STRATEGY_FILES = sorted((Path(__file__).parents[2] / "solvers").glob("*.toml"))


def first_incumbent(folder, choices, starts):
    """The best objective value that HiGHS's own log shows before it has searched or tried a heuristic."""
    log = folder / "highs.log"
    options = {"presolve": "off", "output_flag": True, "log_file": str(log)}
    assert allocate(choices, Strategy(method="minlp", highs=options), starts, marginal_start=False).proven
    source, value = re.search(r"^ (.) +0 +0 +0 +0\.00% +\S+ +(\S+)", log.read_text(), re.MULTILINE).groups()
    return float(value) if source in " X" else math.inf


@pytest.mark.parametrize("choices", [many_parts(12, limits=2), bridge(12)], ids=["series", "bridge"])
@pytest.mark.parametrize("warm", [True, False])
def test_highs_receives_the_start_and_only_if_there_is_one(tmp_path, capfd, choices, warm):
    assert math.isfinite(first_incumbent(tmp_path, choices, [solve(choices).picks] * warm)) == warm
    assert capfd.readouterr() == ("", "")


def test_the_model_is_exact_at_the_start(tmp_path):
    assert first_incumbent(tmp_path, bridge(12), [solve(bridge(12)).picks]) == pytest.approx(refine._UNITS)


def test_highs_prints_nothing_about_tiny_coefficients(capfd):
    choices = tables([[0.9, 0.5, 1e-13, 0], [0.7, 2e-12, 0]], [[0, 2, 5, 6], [0, 3, 4]], target=0.6)
    assert allocate(choices, Strategy(method="minlp"), marginal_start=False).picks.tolist() == [1, 1]
    assert capfd.readouterr() == ("", "")


def test_a_large_programme_is_solved_in_another_process(monkeypatch, capfd):
    monkeypatch.setattr(refine, "_MOST_OPTIONS_HERE", 0)
    monkeypatch.setattr(refine, "Programme", None)
    found = solve(bridge(12), "minlp")
    assert found.proven
    assert found.picks.tolist() == solve(bridge(12)).picks.tolist()
    assert capfd.readouterr() == ("", "")


def hang(search):
    time.sleep(600)


def test_a_process_that_overruns_is_ended():
    search = Search(bridge(), 1e-6, Clock(0.01))
    run_apart(hang, search)
    assert (search.entries, search.bound) == (None, 0)


def test_the_number_of_threads_may_change_between_solves():
    choices = many_parts(12, limits=2)
    losses = [solve(choices, "minlp", highs={"threads": threads}).loss for threads in (1, 2, 1)]
    assert losses == pytest.approx([solve(choices).loss] * 3)


@pytest.mark.parametrize("option", [{"presolv": "off"}, {"presolve": "perhaps"}, {"threads": 1.5}])
def test_a_bad_highs_option_is_named(capfd, option):
    with pytest.raises(InputError, match=f"HiGHS does not accept {next(iter(option))} ="):
        solve(bridge(), "minlp", highs=option)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("file", STRATEGY_FILES, ids=lambda file: file.stem)
def test_each_shipped_strategy_runs(file):
    strategy, choices = options_from(Strategy, tomllib.loads(file.read_text())), many_parts(12)
    found = allocate(choices, strategy)
    assert strategy.name == file.stem
    assert found.bound <= solve(choices).loss <= found.loss < 1.2 * found.bound
