"""Files that a release wrote open in every later one. Never rewrite those in ``format_1``."""

import json
from pathlib import Path

import pytest

import spareopt

SAVED = Path(__file__).with_name("format_1")
RESULT = json.loads((SAVED / "kit.json").read_text("utf-8"))


def test_the_problem_file():
    result = spareopt.optimise(SAVED / "problem.toml")
    assert result.kit["spares"].tolist() == [row["spares"] for row in RESULT["kit"]]


@pytest.mark.parametrize("name", ["kit.csv", "kit.json", "kit.xlsx"])
def test_the_kits(name):
    result = spareopt.evaluate(SAVED / "problem.toml", SAVED / name)
    assert result.kit["part"].tolist() == ["007", "=seal", "Насос"]
    assert (result.cost, result.availability) == pytest.approx((RESULT["cost"], RESULT["availability"]))
