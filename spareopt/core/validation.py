"""An option's value, from the forms that people write to its declared type."""

import os
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Annotated, Any, NamedTuple

from spareopt.core.units import parse_time


class Bounds(NamedTuple):
    ge: float | None = None
    gt: float | None = None
    le: float | None = None
    lt: float | None = None
    min_length: int | None = None
    max_length: int | None = None


def validated(value: Any, kind: Any, bounds: Bounds) -> Any:
    """Raises ValueError(remedy, the item at fault). Pydantic is imported late, so that help need not wait."""
    from pydantic import ValidationError

    try:
        value = _validator(kind, Bounds(min_length=bounds.min_length, max_length=bounds.max_length))(value)
        numbers = (
            value.values() if isinstance(value, Mapping) else value if isinstance(value, tuple) else [value]
        )
        for number in (
            item for item in numbers if isinstance(item, int | float) and bounds[:4] != Bounds()[:4]
        ):
            _validator(float, bounds._replace(min_length=None, max_length=None))(number)
    except ValidationError as error:
        deepest = max(error.errors(), key=lambda detail: len(detail["loc"]))
        rule = deepest["msg"].replace("Input should", "it should")
        raise ValueError(rule[0].lower() + rule[1:], deepest["input"]) from None
    return value


@cache
def _validator(kind: Any, bounds: Bounds) -> Any:
    from pydantic import ConfigDict, Field, TypeAdapter

    bounded: Any = Annotated[kind, Field(**bounds._asdict())]
    return TypeAdapter(bounded, config=ConfigDict(allow_inf_nan=False)).validate_python


def several(given: Any) -> tuple[Any, ...]:
    """A repeatable option may be given once. A table, a kit or a path is one value, whatever it holds."""
    is_one = isinstance(given, str | bytes | os.PathLike | Mapping) or hasattr(given, "columns")
    if is_one or not isinstance(given, Iterable):
        return (given,)
    return tuple(given.tolist() if hasattr(given, "tolist") else given)


def texts(given: Any) -> tuple[str, ...]:
    return tuple(map(str, several(given)))


def items(given: Any) -> tuple[Any, ...]:
    """Several values, which may also be written with commas, as in ``100,200``."""
    pieces = (
        [x.strip() for x in one.split(",")] if isinstance(one, str) else [one] for one in several(given)
    )
    return tuple(item for piece in pieces for item in piece)


def distinct_items(given: Any) -> tuple[Any, ...]:
    """Likewise, without repeats or empty ones."""
    known = {
        str(item) if isinstance(item, str | int | os.PathLike) else id(item): item for item in items(given)
    }
    return tuple(item for key, item in known.items() if key != "")


def paired(given: Any) -> dict[Any, Any]:
    """``["weight=170"]``, as the command line has it, becomes ``{"weight": "170"}``."""
    if isinstance(given, Mapping):
        return dict(given)
    pairs = [item.partition("=") for item in texts(given)]
    if not all(name.strip() and value.strip() for name, _, value in pairs):
        raise ValueError("write it as NAME=VALUE")
    return {name.strip(): value.strip() for name, _, value in pairs}


def time(given: Any) -> float | str:
    """A time stays as written, since what a bare number means may be known only later."""
    if parse_time(given, "hours") < 0:
        raise ValueError("give a time of 0 or more")
    return given if isinstance(given, int | float) else str(given)


def positive_time(given: Any) -> float | str:
    if parse_time(given, "hours") <= 0:
        raise ValueError("give a time above 0")
    return time(given)


def years(given: Any) -> Any:
    return parse_time(given, "years") if isinstance(given, str) else given
