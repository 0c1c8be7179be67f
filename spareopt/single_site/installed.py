"""The ages of the units that are installed today."""

import numpy as np

from spareopt.core.arrays import Floats, Ints, offsets_of
from spareopt.model.parts import Parts


def installed_ages(parts: Parts) -> tuple[Floats, Ints]:
    """Each part's ages end to end, and their offsets. A part whose units are alike has one age."""
    own = zip(parts.age, parts.unit_ages, strict=True)
    groups = [np.array([age]) if ages is None else np.asarray(ages, float) for age, ages in own]
    return np.concatenate(groups), offsets_of(np.array([len(group) for group in groups]))
