"""g(y): the service age that a spare gains by lying on the shelf for a time y."""

import math
from typing import Final

from spareopt.core.arrays import Floats
from spareopt.core.jit import inner_kernel, scalar_kernel
from spareopt.probability.lifetimes.formulas import age_at, log_survival
from spareopt.probability.lifetimes.law import KIND, NO_LAW
from spareopt.probability.lifetimes.piecewise import value_and_slope

AGE_CURVE: Final = -2
"""The kind of a shelf's row that holds a table of g itself."""


@inner_kernel
def shelf_age(law: Floats, shelf: Floats, storage_rate: float, stored: float) -> float:
    """storage_rate·y with no shelf law; F⁻¹(F₂(y)) for a shelf law F₂ and the life law F; or from a table."""
    if shelf[KIND] == NO_LAW:
        return storage_rate * stored
    if shelf[KIND] == AGE_CURVE:
        return max(value_and_slope(shelf, stored)[0], 0.0)
    return age_at(law, log_survival(shelf, stored))


@scalar_kernel
def dead_on_shelf(
    law: Floats, shelf: Floats, storage_rate: float, spare_age: float, life_limit: float, stored: float
) -> float:
    """The chance that a spare has died, or has passed its limit, after so long on the shelf."""
    age = spare_age + shelf_age(law, shelf, storage_rate, stored)
    return -math.expm1(log_survival(law, age) - log_survival(law, spare_age)) if age < life_limit else 1.0
