"""Options of a command. A keyword in Python, a key in a problem file and a flag have the same name."""

from collections.abc import Collection, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from spareopt.core.errors import Fault, InputError, did_you_mean
from spareopt.core.units import TimeUnit


class Options(BaseModel):
    """Frozen settings that forbid unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @classmethod
    def of(cls, given: Mapping[str, Any], file: str | None = None, flags: Collection[str] = ()) -> Self:
        """Validate ``given``, in which None means "not given", and gather all faults in one error.

        The keys come from ``file``, if one is named, except for ``flags``.
        """
        try:
            return cls(**{key: value for key, value in given.items() if value is not None})
        except ValidationError as error:
            faults: dict[object, Fault] = {}
            for detail in error.errors():
                key = detail["loc"][0] if detail["loc"] else None
                faults.setdefault(key, cls._fault(detail, None if key in flags else file))
            raise InputError(*faults.values()) from None

    @classmethod
    def _fault(cls, detail: Mapping[str, Any], file: str | None) -> Fault:
        if isinstance(cause := detail.get("ctx", {}).get("error"), InputError):
            return cause.faults[0]
        key = str(detail["loc"][0]) if detail["loc"] else ""
        if detail["type"] == "extra_forbidden":
            unknown = f"'{key}' is not an option here{did_you_mean(key, cls.model_fields)}"
            return Fault(unknown, "correct or remove it", file)
        if detail["type"] == "missing":
            return Fault(f"{flag(key)} is missing", "give it", file)
        rule = detail["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        return Fault(f"{flag(key)} cannot be {detail['input']!r}", rule[0].lower() + rule[1:], file)


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def listed(given: Any) -> Any:
    """A repeatable option may be given once, as a bare string."""
    return [given] if isinstance(given, str) else given


def paired(given: Any) -> Any:
    """``["weight=170"]``, as the command line has it, becomes ``{"weight": "170"}``."""
    given = listed(given)
    if not isinstance(given, list | tuple):
        return given
    pairs = [str(item).partition("=") for item in given]
    if not all(name.strip() and value.strip() for name, _, value in pairs):
        raise ValueError("write it as NAME=VALUE")
    return {name.strip(): value.strip() for name, _, value in pairs}


class ReadOptions(Options):
    """How to read users' tables. The options of every command that reads one extend this."""

    time_unit: TimeUnit = "hours"
    sheet: str | int | None = None
    column: Annotated[dict[str, str], BeforeValidator(paired)] = {}
    """Our name for a column -> its header in the file."""
    group: Annotated[tuple[str, ...], BeforeValidator(listed)] = ()
    """Headers of the columns that tell repeated names apart."""
    header_row: int | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    skip_invalid: bool = False
