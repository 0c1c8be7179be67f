from dataclasses import replace

import numpy as np
import pytest

from spareopt.core.errors import InputError
from spareopt.core.threads import using_threads
from spareopt.model.problem import ProblemData
from spareopt.studies.simulate import simulate
from tests.multi_echelon.networks import random_network


def problem_and_levels(seed, exact):
    parts, sites = random_network(seed, 5, 6, load=3)
    if exact:
        local_repair = parts.local_repair * (not sites.fleet[sites.parent[sites.parent >= 0]].any())
        parts = replace(parts, assembly=np.full(5, -1), local_repair=local_repair)
    return ProblemData(parts, sites=sites, horizon=40), np.random.default_rng(seed).integers(0, 2, (5, 6))


def standard_errors_off(result):
    return [
        abs(getattr(result, name) - value) / result.standard_errors[name]
        for name, value in result.formula.items()
    ]


@pytest.mark.parametrize("seed", range(6))
def test_agrees_with_the_formulas_where_they_are_exact(seed):
    result = simulate(*problem_and_levels(seed, exact=True), runs=400)
    assert result.evaluated.kit["method"].str.startswith("exact").all()
    assert max(standard_errors_off(result)) < 4
    sites = result.sites
    assert (abs(sites["availability"] - sites["formula_availability"]) < 4 * sites["standard_error"]).all()
    assert result.course["availability"].to_numpy() == pytest.approx(result.availability, abs=0.08)


@pytest.mark.parametrize("seed", range(4))
def test_srus_flow_as_the_formulas_say(seed):
    problem, levels = problem_and_levels(seed, exact=False)
    # With no stock every wait is a fixed time, and the means are exact.
    bare = simulate(problem, 0 * levels, runs=400)
    kit = bare.evaluated.kit
    assert bare.parts["demands"].to_numpy() / 40 == pytest.approx(
        kit["demand"].to_numpy(), rel=0.04, abs=0.02
    )
    assert abs(bare.backorders - bare.formula["backorders"]) < 4 * bare.standard_errors["backorders"]
    stocked = simulate(problem, levels, runs=400)
    assert stocked.availability == pytest.approx(stocked.formula["availability"], abs=0.015)


def test_one_seed_gives_one_answer_on_any_number_of_threads():
    answers = []
    for threads in (1, 2):
        with using_threads(threads):
            answers.append(simulate(*problem_and_levels(0, exact=False), runs=70, seed=3).to_json())
    assert answers[0] == answers[1]


def test_endless_work_is_refused():
    problem, levels = problem_and_levels(0, exact=False)
    with pytest.raises(InputError, match=r"(?s)too many to simulate.*horizon=, fewer runs="):
        simulate(replace(problem, horizon=1e12), levels)
