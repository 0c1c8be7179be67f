"""Refusals and warnings that name the parts concerned."""

import numpy as np

from spareopt.core.arrays import Flags
from spareopt.core.errors import InputError
from spareopt.core.wording import some_names
from spareopt.model.parts import MAX_LEVEL, Parts


def refuse(parts: Parts, where: Flags, cause: str, remedy: str, column: str | None = None) -> None:
    if where.any():
        raise InputError(*(parts.fault(i, column, cause, remedy) for i in np.flatnonzero(where).tolist()))


def refuse_too_many_spares(parts: Parts, where: Flags, when: str = "", column: str | None = None) -> None:
    cause = f"would need more than {MAX_LEVEL:,} spares{when}"
    refuse(parts, where, cause, "check its rate, its times and their units", column)


def warn_of(parts: Parts, where: Flags, sentence: str) -> list[str]:
    """No warning, or one with the marked parts' names in place of ``{parts}``."""
    return [sentence.format(parts=some_names(parts.name[where]))] if where.any() else []
