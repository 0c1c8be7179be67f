"""What users' programs rely on. Names may be added to the pinned file, and never removed or changed.

``python -m tests.test_public_surface`` prints today's surface in that file's form.
"""

import inspect
import json
from pathlib import Path

import pytest
import typer

import spareopt
from spareopt.cli.app import app

MODELS = Path(__file__).resolve().parents[1] / "models"
PINNED = Path(__file__).with_name("public_surface.json")
KIT, RUNS = MODELS / "pump-station/problem.toml", MODELS / "motors/runs.csv"
NETWORK, FLEET = MODELS / "depot-network/problem.toml", MODELS / "fleet-repair"
HISTORY = {"history": MODELS / "warehouse/history.csv"}
JOBS = {
    "optimise": lambda _: spareopt.optimise(KIT, limit={"weight": 900}),
    "optimise --current": lambda _: spareopt.optimise(FLEET / "problem.toml", current=FLEET / "current.csv"),
    "optimise --sites": lambda _: spareopt.optimise(NETWORK),
    "evaluate": lambda _: spareopt.evaluate(KIT),
    "curve": lambda _: spareopt.curve(KIT),
    "simulate": lambda _: spareopt.simulate(KIT, runs=100),
    "batch": lambda folder: spareopt.batch(KIT, folder, workers=1),
    "bench": lambda _: spareopt.bench(KIT, strategy="exact"),
    "example": lambda _: spareopt.example(),
    "forecast life": lambda _: spareopt.forecast_life(RUNS, distribution="weibull"),
    "forecast order": lambda _: spareopt.forecast_order(
        RUNS, as_of="2014-12-31", period="5 years", backtest=True
    ),
    "forecast rayleigh": lambda _: spareopt.forecast_rayleigh(mtbf=1000, horizon=500),
    "forecast production": lambda _: spareopt.forecast_production(
        MODELS / "production/loader.csv", build=[100, 200], service_life=5, machine_weight=1000
    ),
    "warehouse forecast": lambda _: spareopt.warehouse_forecast(**HISTORY, periods=2, quantiles=[0.95]),
    "warehouse plan": lambda _: spareopt.warehouse_plan(**HISTORY, max_deficit=0.1),
    "warehouse backtest": lambda _: spareopt.warehouse_backtest(**HISTORY, max_deficit=0.1, holdout=60),
    "warehouse rule": lambda _: spareopt.warehouse_rule(
        mean=1.284, cv=4.167, lead_time=7, alpha=0.05, stock=75
    ),
}


def python_names():
    def described(thing):
        if inspect.isclass(thing) and issubclass(thing, Exception | spareopt.Result):
            return " ".join(base.__name__ for base in thing.__bases__)
        parameters = inspect.signature(thing).parameters.values()
        return str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters]))

    return {name: described(getattr(spareopt, name)) for name in spareopt.__all__}


def flags(command=None, words="spareopt"):
    command = command or typer.main.get_command(app)
    found = {words: " ".join(sorted(o for p in command.params for o in p.opts if o.startswith("-")))}
    for name, inner in getattr(command, "commands", {}).items():
        found |= flags(inner, f"{words} {name}")
    return found


def fields(value, path=""):
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return fields(value[0], path + "[]")
    if isinstance(value, dict) and value:
        return {name for key, item in value.items() for name in fields(item, f"{path}.{key}".lstrip("."))}
    return {path}


def json_fields(job, folder):
    return " ".join(sorted(fields(json.loads(JOBS[job](folder).to_json()))))


@pytest.fixture(scope="module")
def pinned():
    return json.loads(PINNED.read_text())


def test_python_names(pinned):
    assert python_names() == pinned["python"]


def test_flags(pinned):
    assert flags() == pinned["flags"]


@pytest.mark.parametrize("job", JOBS)
def test_json_fields(job, pinned, tmp_path):
    assert json_fields(job, tmp_path).split() == pinned["json"][job].split()


@pytest.mark.parametrize("words", [words for words, options in flags().items() if options])
def test_help_carries_an_example(words, cli):
    assert "Example" in cli(*words.split()[1:], "--help").stdout


if __name__ == "__main__":
    import tempfile

    with tempfile.TemporaryDirectory() as scratch:
        answers = {job: json_fields(job, scratch) for job in JOBS}
    print(json.dumps({"python": python_names(), "flags": flags(), "json": answers}, indent=2))
