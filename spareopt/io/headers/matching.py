"""Which header is which of our columns, and the unit that it states."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

from spareopt.core.units import plain, rate_hours, time_hours
from spareopt.io.cells.measures import USAGE, measure_of
from spareopt.io.headers.synonyms import MEASURES, OPPOSITES, PER_TIME, RATE_UNITS_ALONE, SYNONYMS
from spareopt.model.table import Column

_WORD = re.compile(r"[^\W\d_]+|[0-9]+|#")
_NOTE = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]?|,([^()\[\]{},]*)")
_UNIT_START = re.compile(r"(?<![^ ])\S|[/%$€£₽·×*]")
_CHANGES_THE_UNIT = re.compile(r"10\^|10-|1e|000|thousand|million|тыс|млн|working|business|\bраб|\bper\b|/")
_LONGEST = 120
_EXACT, _SYNONYM, _INDIRECT, _LOOSE, _GUESS, _WITH_NOTE = 0, 1, 2, 3, 20, 100
UNUSED = "-"
"""As the header in the ``column`` option, it keeps one of our columns from being read."""


class Unit(NamedTuple):
    hours: float | None = None
    """In one unit of a time; between events at one unit of a rate."""
    measure: str | None = None
    unknown: str | None = None
    """Words in a unit's place that are not understood."""
    changes_meaning: bool = False
    """Whether those words surely change what the numbers mean."""


@dataclass(frozen=True)
class Matches:
    positions: dict[str, int]
    """Our name -> the place of its header."""
    rivals: dict[str, list[int]]
    """Our name -> other headers that fit it as well."""
    mapped: frozenset[str]
    """The names that the ``column`` option placed."""
    guessed: frozenset[str]


def key_of(header: str) -> str:
    """A header without case, spaces and punctuation."""
    return "".join(_WORD.findall(plain(header)))


def _keys(names: str) -> frozenset[str]:
    return frozenset(map(key_of, names.split(","))) - {""}


@cache
def _ranks(name: str) -> dict[str, int]:
    """The keys that stand for a column, each with its rank. Less is better."""
    sure, _, guesses = SYNONYMS.get(name, "").partition("?")
    tiers = [
        *enumerate(sure.split(">"), _SYNONYM),
        (_INDIRECT, OPPOSITES.get(name, "") + "," + RATE_UNITS_ALONE.get(name, "")),
        *enumerate(guesses.split(">"), _GUESS),
    ]
    return {key: rank for rank, names in tiers for key in _keys(names)} | {key_of(name): _EXACT}


def is_opposite(name: str, header: str) -> bool:
    return stem_of(header) in _keys(OPPOSITES.get(name, ""))


def _bare(text: str) -> str:
    """Plain ``text`` without brackets, commas, underscores and a leading "in"."""
    words = re.sub(r"[()\[\]{}_:]|,(?!000)|\*$", " ", text.replace("(s)", "")).split()
    return " ".join(words).removeprefix("- ").removeprefix("in ")


def _hours(unit: str, kind: str) -> float | None:
    if unit == "min":  # in a header it is as likely to mean "minimum"
        return None
    if kind == "rate":
        return rate_hours(unit) or (time_hours(unit) if unit[:1].isalpha() and unit[0] != "x" else None)
    return time_hours(unit.removeprefix("в "))


def is_unit(text: str) -> bool:
    unit = _bare(plain(text))
    return bool(_hours(unit, "time") or rate_hours(unit) or measure_of(unit.removeprefix("в ")))


def unit_of(header: str, kind: str) -> Unit:
    """The unit in a header: its longest ending that is one, or else a note or a word that is one."""
    text = plain(header)[-_LONGEST:].replace("(s)", "")
    notes = [note for found in _NOTE.findall(text.replace(",000", "000")) if (note := _bare("".join(found)))]
    bare = _bare(text)
    endings = [bare[start.start() :] for start in _UNIT_START.finditer(bare)]
    whole = [ending for ending in endings if not notes or len(ending) >= len(notes[-1])]
    words = [word for word in _WORD.findall(_NOTE.sub("", text)) if len(word) > 2]
    for unit in (*whole, *notes, *words):
        measure = measure_of(unit.removeprefix("в "))
        if kind == "rate" and unit.startswith(("/", "per ")):
            measure = next((usage for word in unit.split() if (usage := measure_of(word.strip("/")))), None)
        if hours := _hours(unit, kind):
            rest = bare.replace(unit, "", 1) if len(unit) > 1 else bare.removesuffix(unit)
            if not _CHANGES_THE_UNIT.search(rest):
                return Unit(hours, measure)
            return Unit(unknown=" ".join(notes) or bare, changes_meaning=True)
        if measure and (kind not in ("time", "rate") or measure in USAGE) and unit not in words:
            return Unit(measure=measure)
    unknown = " ".join(notes)
    timely = any(time_hours(word) for word in _WORD.findall(unknown))
    return Unit(unknown=unknown or None, changes_meaning=timely or bool(_CHANGES_THE_UNIT.search(unknown)))


class _Reading(NamedTuple):
    """A header as a name, and what follows the name."""

    key: str
    rest: str


@lru_cache(maxsize=4096)
def _readings(header: str) -> tuple[_Reading, ...]:
    text, key, readings = plain(header), "", []
    for word in _WORD.finditer(text) if len(text) <= _LONGEST else ():
        key += word[0]
        readings.append(_Reading(key, text[word.end() :].lstrip(" .:*")))
    return tuple(reversed(readings))


def _rank(header: str, column: Column) -> int | None:
    """How well a header fits a column; None if it does not."""
    ranks = _ranks(column.name)
    for key, rest in _readings(header):
        if (rank := ranks.get(key)) is None or (rank >= _LOOSE and not column.required):
            continue
        if not _bare(rest):
            return rank
        timed = column.kind in ("time", "rate")
        if not timed and rate_hours(_bare(rest)) and not rest.endswith(("ах", "ях")):
            return None  # "Cost per year" is no cost, though "в днях" is only a unit
        if column.kind not in ("text", "date", "flag") and is_unit(rest):
            return rank
        if rest[0] in "([{,·×":
            return rank if timed and unit_of(header, column.kind).hours else rank + _WITH_NOTE
    return _INDIRECT if column.name in PER_TIME and _is_per_time(header, column.name) else None


def _is_per_time(header: str, name: str) -> bool:
    names = _keys(PER_TIME[name])
    first, _, others = _bare(plain(header)).partition(" ")
    if key_of(others) in names and time_hours(first):
        return True
    return any(key in names and rate_hours(_bare(rest)) for key, rest in _readings(header))


def find_header(wanted: str, headers: Sequence[str]) -> list[int]:
    """The places of a header that the user names: as typed, or but for its case, or but for its unit."""
    key = key_of(wanted)
    tests = (
        lambda header: header == " ".join(wanted.split()),
        lambda header: bool(key) and key_of(header) == key,
        lambda header: bool(key) and stem_of(header) == key,
    )
    found = ([j for j, header in enumerate(headers) if test(header)] for test in tests)
    return next(filter(None, found), [])


def _fits(headers: Sequence[str], columns: Sequence[Column]) -> Iterator[tuple[int, int, str, int]]:
    """The rank, the column's place and name, and the header's place, of each pair that fits."""
    known = _columns_by_key(tuple(columns))
    for j, header in enumerate(headers):
        if header and not header[0].isdigit():
            keys = [key for key, _ in _readings(header)]
            keys += [keys[0].removeprefix(keys[-1])] if keys else []  # without a first word such as "annual"
            for order in {order for key in keys for order in known.get(key, ())}:
                if (rank := _rank(header, columns[order])) is not None:
                    yield rank, order, columns[order].name, j


@lru_cache(maxsize=32)
def _columns_by_key(columns: tuple[Column, ...]) -> dict[str, list[int]]:
    known = defaultdict(list)
    for order, column in enumerate(columns):
        for key in (*_ranks(column.name), *_keys(PER_TIME.get(column.name, ""))):
            known[key].append(order)
    return known


def match_headers(headers: Sequence[str], columns: Sequence[Column], mapping: Mapping[str, str]) -> Matches:
    """``mapping`` comes first, then our own names, then synonyms. Only it can use a header twice."""
    columns = [column for column in columns if mapping.get(column.name) != UNUSED]
    named = {c.name: find_header(mapping[c.name], headers) for c in columns if c.name in mapping}
    places = {name: found for name, found in named.items() if found}
    mapped = frozenset(places)
    taken = {found[0] for name, found in places.items() if name not in MEASURES}
    best: dict[str, int] = {}
    for rank, _, name, j in sorted(_fits(headers, [c for c in columns if c.name not in mapped])):
        if (j not in taken or name in MEASURES) and best.setdefault(name, rank) == rank:
            places.setdefault(name, []).append(j)
            taken.add(j)
    return Matches(
        positions={c.name: places[c.name][0] for c in columns if c.name in places},
        rivals={name: found[1:] for name, found in places.items() if len(found) > 1},
        mapped=mapped,
        guessed=frozenset(name for name, rank in best.items() if rank >= _GUESS),
    )


def spellings(name: str) -> Iterable[str]:
    """The keys under which a column is known."""
    return _ranks(name).keys()


def our_name(key: str) -> str | None:
    """The column of any table that is known under this key."""
    return next((name for name in (*MEASURES, *SYNONYMS) if key in _ranks(name)), None)


def stem_of(header: str) -> str:
    """The key of a header without its notes and units."""
    return key_of(_NOTE.sub("", header))


def begins_with(header: str, name: str) -> bool:
    """Whether a header's first words name a column, as in "Quantity per aircraft"."""
    return any(_ranks(name).get(key, _GUESS) <= _SYNONYM for key, _ in _readings(header))
