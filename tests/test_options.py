"""Each option and each objective has one home, and everything else follows from it."""

import ast
import inspect
import re
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import spareopt
from spareopt.core.declaration import declared
from spareopt.core.spelling import option, spelling_for
from spareopt.model import objectives
from spareopt.options import ProblemOptions
from tests.processes import python

ROOT = Path(__file__).resolve().parents[1]
STATION, NETWORK = (ROOT / "models" / name / "problem.toml" for name in ("pump-station", "depot-network"))
CALLABLES = [name for name in spareopt.__all__ if inspect.isfunction(getattr(spareopt, name))]


@pytest.mark.parametrize(
    "thing",
    [
        *(getattr(spareopt, name) for name in CALLABLES),
        spareopt.Problem,
        spareopt.Problem.read,
        spareopt.Strategy,
    ],
)
def test_every_keyword_is_explicit_typed_and_documented(thing):
    for name, parameter in inspect.signature(thing).parameters.items():
        assert parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY)
        assert parameter.annotation is not parameter.empty
        assert re.search(rf"^ +{name}: \S", thing.__doc__, re.MULTILINE)


def test_mypy_rejects_a_misspelt_keyword_and_a_wrong_type(tmp_path):
    lines = [
        "import spareopt",
        "from spareopt import Part, Problem, Strategy, Weibull, optimise",
        'seal = Part("seal", cost=120, life=Weibull(scale=1000, shape=2), shelf_age=lambda y: 0.3 * y)',
        'best: float = optimise(Problem([seal], horizon="2 years"), budget=1, strategy=Strategy(gap=0)).gap',
        'spareopt.evaluate(Problem.read("p.csv", fleet=2), kit={"seal": 4}).plot()',
        'optimise("p.csv", budjet=1)',
        'optimise("p.csv", budget="much")',
        'spareopt.warehouse_plan("h.csv", max_deficit=0.1).availability',
        "spareopt.optimize_all",
    ]
    (tmp_path / "script.py").write_text("\n".join(lines))
    code = "import sys; from mypy import api; print(api.run(sys.argv[1:])[0])"
    said = python(code, tmp_path / "script.py", "--follow-imports=silent", cwd=ROOT).stdout
    assert re.findall(r"script.py:(\d+): error", said) == ["6", "7", "8", "9"], said
    assert 'Unexpected keyword argument "budjet"' in said


def test_an_unknown_keyword_is_bad_input_and_a_type_error_and_none_is_not_given():
    with pytest.raises(TypeError, match="did you mean 'budget'") as caught:
        spareopt.optimise(STATION, budjet=1)
    assert isinstance(caught.value, spareopt.InputError)
    assert (
        spareopt.evaluate(STATION, fleet=None, horizon=None).availability
        == spareopt.evaluate(STATION).availability
    )


def test_a_keyword_at_its_default_still_wins_over_the_file():
    fleet = ROOT / "models/fleet-repair/problem.toml"
    assert [spareopt.evaluate(fleet, **given).problem.fleet > 1 for given in ({}, {"fleet": 1})] == [
        True,
        False,
    ]


def test_the_options_need_only_the_standard_library():
    code = "import sys; before = set(sys.modules); import spareopt.options; print(*set(sys.modules) - before)"
    packages = {name.partition(".")[0] for name in python(code).stdout.split()}
    assert packages - sys.stdlib_module_names == {"spareopt"}


@pytest.mark.parametrize(
    ("given", "flag", "keyword"),
    [
        (("time_unit",), "--time-unit", "time_unit="),
        (("horizon", "2 years"), "--horizon '2 years'", "horizon='2 years'"),
        (("limit", {"weight": 170.0}), "--limit weight=170", "limit={'weight': 170}"),
        (("column", {"cost": "Unit cost"}), '--column cost="Unit cost"', "column={'cost': 'Unit cost'}"),
        (("column", {"cost": "In $US"}), "--column cost='In $US'", "column={'cost': 'In $US'}"),
        (("decimal", ","), "--decimal ','", "decimal=','"),
        (("skip_invalid", True), "--skip-invalid", "skip_invalid=True"),
    ],
)
def test_an_option_is_spelt_for_its_reader(given, flag, keyword):
    with spelling_for(command_line=True):
        assert option(*given) == flag
    assert option(*given) == keyword


def test_no_message_below_the_command_line_writes_a_flag_out_or_names_an_unknown_option():
    known = {
        name
        for kind in vars(spareopt.options).values()
        if hasattr(kind, "_declared")
        for name in declared(kind)
    }
    flags, unknown = [], []
    for path in (path for path in (ROOT / "spareopt").rglob("*.py") if path.parent.name != "cli"):
        tree = ast.parse(text := path.read_text("utf-8"))
        docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        texts = (str(n.value) for n in ast.walk(tree) if isinstance(n, ast.Constant) and n not in docstrings)
        if "on_command_line()" not in text:
            flags += [text for text in texts if re.search(r"(^|[ (])--[a-z]", text)]
        unknown += {*re.findall(r"\boption\(['\"](\w+)", text)} - known
    assert (flags, unknown) == ([], [])


def test_a_batchs_workers_spell_errors_for_the_caller(cli, tmp_path):
    (parts := tmp_path / "parts.csv").write_text("part,cost,mtbf,min_spares\na,5,100,2\n")
    assert "needs budget=10" in spareopt.batch(parts, tmp_path / "a", horizon=9, budget=1).cases["error"][0]
    outcome = cli("batch", parts, "--out", tmp_path / "b", "--horizon", 9, "--budget", 1)
    assert (outcome.exit_code, "needs --budget 10" in outcome.stderr) == (1, True)


def test_an_objective_is_known_by_its_object_alone(monkeypatch):
    assert all(name in declared(ProblemOptions)["objective"].description for name in objectives.OBJECTIVES)
    with pytest.raises(spareopt.InputError, match="objective= cannot be 'delay'"):
        spareopt.optimise(STATION, objective="delay")
    with pytest.raises(TypeError, match="abstract"):
        objectives.Objective("delay", "mean_delay", "the delay is", is_share=False)
    monkeypatch.setitem(objectives.OBJECTIVES, "ebo", replace(objectives.BACKORDERS, name="ebo"))
    ours, theirs = (spareopt.optimise(STATION, objective=name) for name in ("ebo", "backorders"))
    assert (ours.objective, ours.backorders, repr(ours)) == ("ebo", theirs.backorders, repr(theirs))
    with pytest.raises(spareopt.InputError, match="does not apply to a network"):
        spareopt.optimise(NETWORK, objective="ebo")
