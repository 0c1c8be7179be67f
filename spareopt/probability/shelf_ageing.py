"""g(y): the service age that a spare gains by lying on the shelf for a time y."""

from typing import Final

from spareopt.core.arrays import Floats
from spareopt.core.jit import inner_kernel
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
