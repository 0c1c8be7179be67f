"""How options are declared. Keywords, flags, help, file keys, scenario columns and checks follow from it."""

import inspect
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from copy import copy
from dataclasses import MISSING, FrozenInstanceError, dataclass, field, fields, replace
from types import NoneType, UnionType
from typing import (
    Any,
    ClassVar,
    Literal,
    NamedTuple,
    TypeVar,
    Union,
    dataclass_transform,
    get_args,
    get_origin,
)

from spareopt.core.errors import Fault, InputError, did_you_mean
from spareopt.core.spelling import option
from spareopt.core.validation import Bounds, distinct_items, items, paired, several, texts, validated

Declared = TypeVar("Declared", bound="Options")

Holds = Literal["value", "time", "date", "input"]

_UNBOUNDED = Bounds()
_NUMBER = re.compile(r"[-+]?([\d.]+(e[-+]?\d+)?|nan|inf)")


class About(NamedTuple):
    """All of an option but its name, its type and its default."""

    metavar: str
    help: str
    bounds: Bounds
    """On its number, or on each of its numbers."""
    parse: Callable[[Any], Any] | None
    """Turns the forms that people write into the declared type, or raises ValueError with a remedy."""
    holds: Holds
    """An "input" is a file or an object that stands for one, and its reader checks it."""


def optional(
    default: Any,
    metavar: str,
    text: str,
    bounds: Bounds = _UNBOUNDED,
    parse: Any = None,
    holds: Holds = "value",
) -> Any:
    return field(
        default_factory=lambda: default, metadata={About: About(metavar, text, bounds, parse, holds)}
    )


def required(metavar: str, text: str, bounds: Bounds = _UNBOUNDED, parse: Any = None) -> Any:
    return optional(MISSING, metavar, text, bounds, parse)


def argument(metavar: str, text: str, parse: Any = None, *, default: Any = MISSING, kw_only: bool) -> Any:
    """An input. Type checkers allow it by position only where the call itself says ``kw_only=False``."""
    declaration = optional(default, metavar, text, parse=parse, holds="input")
    declaration.kw_only = kw_only
    return declaration


class Option(NamedTuple):
    name: str
    type: Any
    default: Any
    """MISSING if the option must be given."""
    positional: bool
    about: About

    @property
    def is_repeatable(self) -> bool:
        return self.about.parse in (several, texts, items, distinct_items, paired)

    @property
    def plain_type(self) -> Any:
        """Its type without ``| None``."""
        either = get_args(self.type) if get_origin(self.type) in (Union, UnionType) else ()
        return either[0] if either[1:] == (NoneType,) else self.type

    @property
    def description(self) -> str:
        if self.default is MISSING or self.default is False or self.default in (None, (), {}):
            return self.about.help
        shown = ",".join(map(str, self.default)) if isinstance(self.default, tuple) else self.default
        return f"{self.about.help} Default: {shown}."


class UnknownOption(InputError, TypeError):
    """Bad input, and what Python raises for any keyword that a function lacks."""


@dataclass_transform(kw_only_default=True, frozen_default=True, field_specifiers=(required, argument))
class Options:
    """A subclass is a frozen dataclass that checks what it is given. None means "not given"."""

    _declared: ClassVar[dict[str, Option]]
    _given: tuple[str, ...]

    def __init_subclass__(cls) -> None:
        # Generating the usual methods for every class would double the time that --help takes.
        dataclass(cls, kw_only=True, init=False, repr=False, eq=False, match_args=False)
        cls._declared = _options_of(cls)

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        positional = inspect.Signature(_parameters(one for one in self._declared.values() if one.positional))
        named = {name: keywords.pop(name) for name in positional.parameters if name in keywords}
        _fill(self, positional.bind(*arguments, **named).arguments | keywords, None, ())
        self.__post_init__()

    def __post_init__(self) -> None:
        """Further checks, for a subclass that has any."""

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError(f"cannot assign to field {name!r}")

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and unusual(self) == unusual(other)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{k}={v!r}' for k, v in unusual(self).items())})"


def declared(kind: type[Options]) -> dict[str, Option]:
    """The positional ones, then a class's own options, then those of its bases."""
    return kind._declared


def _options_of(kind: Any) -> dict[str, Option]:
    every: dict[str, Any] = {one.name: one for one in fields(kind)}
    nearest_first = [name for base in kind.__mro__[:-2] for name in inspect.get_annotations(base)]
    in_order = (
        every[name] for name in [*(name for name in every if not every[name].kw_only), *nearest_first]
    )
    return {
        one.name: Option(one.name, one.type, one.default_factory(), not one.kw_only, one.metadata[About])
        for one in in_order
    }


def signature(kind: type[Options], returns: object = inspect.Signature.empty) -> inspect.Signature:
    return inspect.Signature(_parameters(declared(kind).values()), return_annotation=returns)


def _parameters(options: Iterable[Option]) -> list[inspect.Parameter]:
    return [
        inspect.Parameter(
            one.name,
            inspect.Parameter.POSITIONAL_OR_KEYWORD if one.positional else inspect.Parameter.KEYWORD_ONLY,
            default=inspect.Parameter.empty if one.default is MISSING else one.default,
            annotation=one.type,
        )
        for one in options
    ]


def options_from(
    kind: type[Declared], keys: Mapping[str, Any], file: str | None = None, flags: Collection[str] = ()
) -> Declared:
    """Options whose ``keys`` come from ``file``, if one is named, except for ``flags``."""
    options = object.__new__(kind)
    _fill(options, keys, file, flags)
    return options


def _fill(options: Options, keys: Mapping[str, Any], file: str | None, flags: Collection[str]) -> None:
    """All faults are gathered in one error."""
    known, values, faults = declared(type(options)), {}, []
    keys = {name: value for name, value in keys.items() if value is not None}
    for name, value in keys.items():
        try:
            values[name] = _checked(known, name, value)
        except InputError as error:
            faults.append(replace(error.faults[0], file=None if name in flags else file))
    missing = [name for name, one in known.items() if one.default is MISSING and name not in keys]
    if faults := faults + [Fault(f"{option(name)} is missing", "give it", file) for name in missing]:
        raise (UnknownOption if keys.keys() - known.keys() else InputError)(*faults)
    vars(options).update({name: copy(one.default) for name, one in known.items()} | values, _given=(*values,))


def _checked(known: Mapping[str, Option], name: str, value: Any) -> Any:
    if name not in known:
        raise InputError(
            Fault(f"'{name}' is not an option here{did_you_mean(name, known)}", "correct or remove it")
        )
    about = known[name].about
    try:
        parsed = value if about.parse is None else about.parse(value)
        return parsed if about.holds == "input" else validated(parsed, known[name].type, about.bounds)
    except InputError:
        raise
    except ValueError as error:
        remedy, item = (*error.args, value)[:2]
        shown = str(item).removesuffix(".0") if _NUMBER.fullmatch(str(item)) else repr(item)
        raise InputError(Fault(f"{option(name)} cannot be {shown}", remedy)) from None


def given(options: Options, among: type[Options] | None = None) -> dict[str, Any]:
    """The options that were given, even at their defaults; with ``among``, only those that it declares."""
    return {name: getattr(options, name) for name in options._given if not among or name in declared(among)}


def unusual(options: Options) -> dict[str, Any]:
    """The options that differ from their defaults."""
    pairs = ((one, getattr(options, name)) for name, one in declared(type(options)).items())
    return {one.name: v for one, v in pairs if not (isinstance(v, type(one.default)) and v == one.default)}


def changed(options: Declared, **changes: Any) -> Declared:
    """A copy with other values, which come from our own code and are not checked."""
    if unknown := changes.keys() - declared(type(options)).keys():
        raise TypeError(f"{type(options).__name__} has no option {unknown.pop()}")
    other = copy(options)
    vars(other).update(changes)
    return other
