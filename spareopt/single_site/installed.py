"""The ages of the units that are installed today."""

from typing import NamedTuple

import numpy as np

from spareopt.core.arrays import Floats, Ints, offsets_of
from spareopt.model.parts import Parts


class Installed(NamedTuple):
    """Part i has ``ages[offsets[i]:offsets[i + 1]]``: just one age, if its units are alike."""

    ages: Floats
    offsets: Ints


def installed_ages(parts: Parts) -> Installed:
    own = zip(parts.age, parts.unit_ages, strict=True)
    groups = [np.array([age]) if ages is None else np.asarray(ages, float) for age, ages in own]
    return Installed(np.concatenate(groups), offsets_of(np.array([len(group) for group in groups])))
