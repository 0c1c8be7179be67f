"""What a position goes through."""

from typing import Final, Literal, NamedTuple, TypeAlias

from spareopt.core.arrays import Floats
from spareopt.core.jit import inner_kernel
from spareopt.probability.shelf_ageing import shelf_age

TIE: Final = 1e-12
"""Times closer than this share of the horizon are equal."""


Tables: TypeAlias = Literal[True] | None
"""Whether any row holds a user's table. With None, Numba leaves the code for those out of the first run."""


class Process(NamedTuple):
    life: Floats
    shelf: Floats
    storage_rate: float
    spare_age: float
    life_limit: float
    horizon: float


@inner_kernel
def spare_age_at(process: Process, stored: float) -> float:
    """The service age of a spare that has been on the shelf for so long: spare_age + g(stored)."""
    return process.spare_age + shelf_age(process.life, process.shelf, process.storage_rate, stored)
