"""Columns of dates and of yes-or-no flags."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from spareopt.core.arrays import Floats
from spareopt.core.spelling import option
from spareopt.core.units import plain
from spareopt.io.cells.dates import ORDERS, YEARS, has_short_year, read_date
from spareopt.io.columns.fields import Field
from spareopt.io.formats.grid import quoted, text_of
from spareopt.io.headers.checks import order_remedy
from spareopt.io.headers.matching import is_opposite
from spareopt.io.log import Log

Dates = NDArray[np.datetime64]

_ORDER_NAMES = ("day", "month")
_NOT_YET = frozenset({"nat", "running", "still running", "in service", "ongoing", "в работе", "работает"})
_ZERO_FRACTION = re.compile(r"(?<=^[01])([.,]0+)?(e[-+]?0+)?$")
_YES, _NO = "1|yes|y|true|t|x|да|д|истина", "0|no|n|false|нет|н|ложь"
_FAILED = "failed|failure|fail|broken|отказ|отказал|отказала"
_CENSORED = (
    "s|c|censored|right censored|suspended|suspension|survived|running|working|in service|ok|"
    "работает|в работе|исправен|цензурировано|приостановка"
)
_ANSWER_OF = dict.fromkeys(_YES.split("|"), 1.0) | dict.fromkeys(_NO.split("|"), 0.0)
_OUTCOME_OF = dict.fromkeys(_FAILED.split("|"), 1.0) | dict.fromkeys(_CENSORED.split("|"), 0.0)


def read_dates(fields: Sequence[Field], given_order: str | None, log: Log) -> list[Dates]:
    """The date of each different cell of each field. Together they settle the order of day and month."""
    readings = [np.array(list(map(read_date, f.cells)), "datetime64[s]").reshape(-1, 2) for f in fields]
    order = ORDERS.index(given_order) if given_order else _shown_order(fields, readings, log)
    dates = []
    for field, both in zip(fields, readings, strict=True):
        unread = field.unread(np.isnat(both).all(axis=1), log, _NOT_YET)
        field.blame(unread, f"is not a date from {YEARS[0]} to {YEARS[-1]}", "write it as in 2024-03-31")
        reason = f"as {option('date_order')} says" if given_order else "as the other dates do"
        contrary = np.isnat(both[:, order]) & ~np.isnat(both[:, 1 - order])
        field.blame(contrary, f"does not have the {_ORDER_NAMES[order]} first, {reason}", "correct it")
        dates.append(both[:, order])
    _warn_of_short_years(fields, dates, log)
    return dates


def _shown_order(fields: Sequence[Field], readings: Sequence[Dates], log: Log) -> int:
    """The place in ORDERS of the order under which more cells are dates."""
    votes = np.zeros(2, int)
    for field, both in zip(fields, readings, strict=True):
        readable = ~np.isnat(both)
        votes += (readable & ~readable[:, ::-1])[field.codes[:, 0]].sum(axis=0)
    for field, both in zip(fields, readings, strict=True) if not votes.any() else ():
        if (ambiguous := (both[:, 0] != both[:, 1]) & ~np.isnat(both[:, 0])).any():
            k, row, header = field.first(ambiguous)
            first, second = (f"{moment.day} {moment:%B %Y}" for moment in both[k].tolist())
            cause = f"day and month cannot be told apart: {quoted(field.cells[k])} may be {first} or {second}"
            log.refuse(cause, order_remedy(), row, header)
            break
    return int(votes.argmax())


def _warn_of_short_years(fields: Sequence[Field], dates: Sequence[Dates], log: Log) -> None:
    for field, values in zip(fields, dates, strict=True):
        short = np.fromiter(map(has_short_year, field.cells), bool, len(values)) & ~np.isnat(values)
        if short.any() and not log.fatal:
            k, row, header = field.first(short)
            text = f"{quoted(field.cells[k])} was read as {values[k].astype('datetime64[D]')}"
            log.warn(f"{text}; if that is wrong, write the years in full", row, header)
            return


def read_flags(field: Field, log: Log) -> Floats:
    """1 or 0 for each different cell. Under a header such as "censored", yes is 0."""
    words = [_ZERO_FRACTION.sub("", plain(text_of(cell))) for cell in field.cells]
    answers = np.array([_ANSWER_OF.get(word, np.nan) for word in words])
    outcomes = np.array([_OUTCOME_OF.get(word, np.nan) for word in words])
    letter_f = np.array([word == "f" for word in words], bool)
    if "t" in words:
        answers[letter_f] = 0
    elif (outcomes == 0).any():
        outcomes[letter_f] = 1
    else:
        field.blame(letter_f, "may be 'failed' or 'false'", "write 1 or 0")
    if is_opposite(field.column.name, field.headers[0]):
        answers = 1 - answers
        log.warn(f"it was read as the opposite of '{field.column.name}'", column=field.headers[0])
    values = np.where(np.isnan(answers), outcomes, answers)
    field.blame(field.unread(np.isnan(values), log), "is neither yes nor no", "write 1 or 0")
    return values
