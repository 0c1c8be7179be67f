"""Tables of points: a life law as ``time, survival``, and shelf ageing as ``time, age``."""

from collections.abc import Iterator

import numpy as np

from spareopt.core.errors import Fault
from spareopt.model.table import Column, Schema, Table

_TIME = Column("time", "time", required=True, least=0)


def _faults(table: Table) -> Iterator[Fault]:
    def step(name: str, first: float) -> np.ndarray:
        return np.diff(table.numbers(name), prepend=first)

    yield from table.faults(
        step("time", -1) <= 0, "time", "it is no later than the row before", "put the times in order"
    )
    yield from table.faults(step("survival", 1) > 0, "survival", "it rises", "give the share still working")
    yield from table.faults(step("age", 0) < 0, "age", "it falls", "a spare cannot grow younger; correct it")
    early = (table.numbers("time") == 0) & (table.numbers("survival") < 1)
    yield from table.faults(early, "survival", "units fail before time 0", "write 1")


SURVIVAL = Schema(
    "table of a life law", (_TIME, Column("survival", "number", required=True, least=0, most=1)), _faults
)
AGEING = Schema("table of shelf ageing", (_TIME, Column("age", "time", required=True, least=0)), _faults)
