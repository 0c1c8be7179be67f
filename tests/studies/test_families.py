import numpy as np
import pytest

from spareopt import InputError
from spareopt.studies.families import FAMILIES, family


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.parametrize("size", [10, 37, 10_000])
def test_a_family_has_what_its_name_says(name, size):
    problem = family(name, size)
    assert len(set(problem.parts.name)) == size
    assert (problem.structure is not None) == (name in ("nested", "bridge"))
    assert list(problem.limits) == (["weight"] if name == "two-limits" else [])
    assert problem.budget > 0


def test_the_seed_settles_the_problem():
    first, again, other = (family("nested", 30, seed) for seed in (1, 1, 2))
    assert np.array_equal(first.parts.life, again.parts.life)
    assert first.budget == again.budget != other.budget


@pytest.mark.parametrize(
    ("name", "size", "message"), [("brige", 10, "'bridge'"), ("series", 9, "10 to 10,000")]
)
def test_a_family_that_does_not_exist_is_refused(name, size, message):
    with pytest.raises(InputError, match=message):
        family(name, size)
