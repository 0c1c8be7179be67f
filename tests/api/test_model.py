"""Problem, Part and Strategy, and the results in a notebook."""

import pickle
from dataclasses import FrozenInstanceError, fields, replace

import pandas as pd
import pytest
from pytest import approx

import spareopt
from spareopt import InputError, Part, Problem, Strategy, Weibull
from spareopt.io.layouts.parts import PartsReading
from tests.processes import python
from tests.test_public_surface import JOBS, MODELS

SEAL = Part("seal", cost=120, life=Weibull(scale=1000, shape=2), storage_rate=0.1, other={"weight": 2})
PUMP = Part("Total", cost=900, mtbf="1 year", quantity=2, other={"weight": 40})
PROBLEM = Problem([SEAL, PUMP], horizon=3000)
TABLE = pd.DataFrame(
    {
        "part": ["seal", "pump"],
        "cost": [120, 900],
        "scale": [1000, 8760],
        "shape": [2, None],
        "storage_rate": [0.1, None],
        "quantity": [1, 2],
        "weight": [2, 40],
    }
)


def timeless(result):
    return result.to_dict() | {"seconds": None}


def test_parts_give_what_their_table_gives_whatever_they_are_called():
    options = {"budget": 4000, "limit": {"weight": 100}}
    ours, theirs = spareopt.optimise(PROBLEM, **options), spareopt.optimise(TABLE, horizon=3000, **options)
    assert ours.kit["part"].tolist() == ["seal", "Total"]
    pd.testing.assert_frame_equal(ours.kit.iloc[:, 1:-1], theirs.kit.iloc[:, 1:-1])
    assert ours.limits == theirs.limits


def test_a_part_has_a_keyword_for_every_column_but_those_of_a_law():
    missing = {column.name for column in PartsReading().schema().columns} - {f.name for f in fields(Part)}
    of_laws = ["distribution", "scale", "shape", "sd", "mix_share", "mix_scale", "mix_shape"]
    assert missing == {"part", *of_laws, *(f"storage_{name}" for name in ("mtbf", *of_laws[:3]))}
    assert [f.name for f in fields(Part) if f"    {f.name}: " not in Part.__doc__] == []


@pytest.mark.parametrize("file", sorted(MODELS.glob("*/problem.toml")), ids=lambda file: file.parent.name)
def test_a_problem_that_is_read_gives_what_its_file_gives(file, tmp_path, monkeypatch):
    monkeypatch.chdir(file.parent)
    problem = Problem.read(file.name)
    monkeypatch.chdir(tmp_path)
    assert timeless(spareopt.optimise(pickle.loads(pickle.dumps(problem)))) == timeless(
        spareopt.optimise(file)
    )


def test_a_problem_that_is_read_can_be_looked_at_and_changed(tmp_path):
    (file := tmp_path / "parts.csv").write_text(
        "part,cost,MTBF (days),shape,min_spares\na,5,10,2,1\nb,x,20,,\n"
    )
    problem = Problem.read(file, skip_invalid=True, horizon=500)
    file.unlink()
    (part,) = problem.parts
    assert (part.name, part.min_spares, part.life.mean_life) == ("a", 1, approx(240))
    assert any("row 3" in said for said in spareopt.evaluate(replace(problem, horizon=100)).warnings)
    dearer = replace(problem, parts=[replace(part, cost=50)])
    assert [spareopt.optimise(one, budget=100).kit["spares"][0] > 2 for one in (problem, dearer)] == [
        True,
        False,
    ]


def test_a_limit_named_later_never_misreads_a_files_numbers(tmp_path):
    (file := tmp_path / "parts.csv").write_text("part;cost;mtbf;weight;volume\na;5,5;100;1.200;2\n")
    later, at_once = Problem.read(file, horizon=900), Problem.read(file, horizon=900, limit={"weight": 2400})
    assert spareopt.optimise(at_once).kit["spares"][0] == 2
    assert spareopt.optimise(later, limit={"volume": 6}).kit["spares"][0] == 3
    with pytest.raises(InputError, match=r"name the limit in Problem\.read"):
        spareopt.optimise(later, limit={"weight": 2400})


def test_keywords_win_and_the_problem_stays_as_it_was():
    problem = Problem(PROBLEM.parts, horizon=3000, budget=500)
    assert spareopt.optimise(problem, target=0.9, horizon=2000).availability >= 0.9
    assert (problem.budget, problem.target, problem.horizon) == (500, None, 3000)
    with pytest.raises(FrozenInstanceError):
        problem.budget = 5
    with pytest.raises(InputError, match="times of this Problem are in hours"):
        spareopt.optimise(problem, time_unit="days")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Part("a", cost=-1), "part 'a': cost= cannot be -1; give 0 or more"),
        (lambda: Part("a", quantity=1.5), "give a whole number"),
        (lambda: Part("a", storage_rate=2), "give at most 1"),
        (lambda: Part("a", mtbf="soon"), "write a number, with a unit"),
        (lambda: Part("a", cost=float("nan")), "give a finite number"),
        (lambda: Part(7), "cannot be called 7"),
        (lambda: Part("a", shelf_age=abs, shelf_life=Weibull(1, 1)), "keep one"),
        (lambda: Weibull(scale=0, shape=2), "the scale of a Weibull law cannot be 0"),
        (lambda: spareopt.WeibullMixture(1, 1, 1.2, 1, 1), "mix_share .* from 0 to 1"),
        (lambda: Strategy(method="best"), "method= cannot be 'best'"),
        (lambda: Problem([]), "one Part or more"),
        (lambda: Problem(TABLE), "use Problem.read"),
        (lambda: Problem([SEAL], horizn=3), "did you mean 'horizon'"),
        (lambda: Problem([SEAL], budget=1, target=0.9), "both budget= and target="),
        (lambda: spareopt.evaluate(Problem([SEAL])), "horizon= is missing.* as in horizon='2 years'"),
        (lambda: spareopt.evaluate(Problem([SEAL, SEAL], horizon=1)), "part 'seal'.* its name is taken"),
        (lambda: spareopt.evaluate(Problem([Part("a")], horizon=1)), "part 'a'.* how often this part fails"),
        (lambda: spareopt.evaluate(Problem([replace(SEAL, mtbf=5)], horizon=1)), "part 'seal', mtbf="),
        (lambda: spareopt.evaluate(Problem([replace(SEAL, shelf_age=abs)], horizon=1)), "storage_rate="),
        (
            lambda: spareopt.optimise(Problem([Part("a", mtbf=1)], horizon=1), budget=1),
            "cost=: it is missing",
        ),
        (lambda: spareopt.optimise(PROBLEM, limit={"volume": 1}), "no numeric column 'volume'"),
        (lambda: spareopt.optimise(PROBLEM, budget=1, current=5), "is no kit"),
    ],
)
def test_bad_input_is_named_as_python_has_it(make, message):
    with pytest.raises(InputError, match=message) as caught:
        make()
    assert "--" not in str(caught.value)


def test_a_strategy_is_an_object_too():
    result = spareopt.optimise(PROBLEM, budget=3000, strategy=Strategy(method="marginal", gap=0.5))
    assert result.strategy == "marginal"
    timed = spareopt.bench(replace(PROBLEM, budget=3000), strategy=Strategy(name="mine", method="exact"))
    assert timed.strategies["strategy"].tolist() == ["mine"]


def test_current_and_warm_start_take_whatever_a_kit_may_be(tmp_path):
    earlier = spareopt.optimise(PROBLEM, budget=2500)
    spareopt.save(earlier, tmp_path / "kit.json")
    levels = earlier.kit.set_index("part")["spares"]
    for kit in (
        earlier,
        earlier.kit,
        levels,
        levels.to_dict(),
        tmp_path / "kit.json",
        str(tmp_path / "kit.json"),
    ):
        result = spareopt.optimise(PROBLEM, budget=4000, current=kit, warm_start=kit)
        assert result.current.availability == earlier.availability
        assert result.problem.start_kit.tolist() == levels.tolist()


def test_a_networks_kit_may_be_a_mapping_by_part_and_site():
    best = spareopt.optimise(MODELS / "depot-network/problem.toml")
    kit = best.kit.set_index(["part", "site"])["spares"].to_dict()
    assert spareopt.evaluate(MODELS / "depot-network/problem.toml", kit).availability == best.availability


def test_a_batch_takes_problems_and_reuses_only_what_it_can_be_sure_of(tmp_path):
    def solved(**changes):
        problem = replace(PROBLEM, parts=[replace(SEAL, **changes), PUMP])
        result = spareopt.batch(problem, tmp_path, budget=2000, workers=1)
        assert result.failed == 0
        return result.solved

    own = {"storage_rate": None, "shelf_age": lambda y: 0.1 * y}
    assert [solved(), solved(), solved(life=Weibull(1000, 3)), solved(**own), solved(**own)] == [
        1,
        0,
        1,
        1,
        1,
    ]


@pytest.mark.parametrize("job", JOBS)
def test_every_result_shows_and_plots_itself(job, tmp_path):
    result = JOBS[job](tmp_path)
    assert type(result) is getattr(spareopt, type(result).__name__)
    decision = repr(result).removeprefix(f"<{type(result).__name__}: ").removesuffix(">")
    assert len(decision) < 400 and decision in str(result)
    assert "<table" in result._repr_html_() and "<script" not in result._repr_html_()
    if job == "example":
        with pytest.raises(InputError, match="no chart"):
            result.plot()
    elif job != "batch":
        assert len(result.plot().data[0].x) > 0


def test_a_chart_is_chosen_by_title_or_place_and_names_stay_text():
    result = spareopt.optimise(Problem([replace(SEAL, name="<b>x</b>")], horizon=3000), budget=500)
    assert result.plot("Availability over time") == result.plot(1)
    assert "<b>x" not in result._repr_html_() and "&lt;b&gt;x" in result._repr_html_()
    with pytest.raises(InputError, match="choose from 'What each budget buys'"):
        result.plot("pie")


def test_a_result_shows_itself_in_a_process_that_only_unpickles_it(tmp_path):
    result = spareopt.evaluate(PROBLEM, {"seal": 4})
    (tmp_path / "result").write_bytes(pickle.dumps(result))
    code = "import pickle, sys; print(repr(pickle.load(open(sys.argv[1], 'rb'))))"
    assert python(code, tmp_path / "result").stdout.strip() == repr(result)


def test_two_lives_of_about_1100_hours_do_not_cover_2404():
    problem = Problem([Part("lamp", cost=1, life=Weibull(scale=1105, shape=50))], horizon=2404)
    assert spareopt.optimise(problem, target=0.9).cost == 2
    assert spareopt.optimise(problem, budget=1).availability < 1e-6
