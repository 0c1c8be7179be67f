"""A catalogue's demand by part and period, from a wide table or from transactions."""

from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
import pandas as pd

from spareopt.core.arrays import Flags, Floats, Texts
from spareopt.core.errors import InputError, bad_input
from spareopt.core.spelling import option
from spareopt.core.units import HOURS
from spareopt.core.wording import counted, some_names
from spareopt.model.table import Column, Schema, Table
from spareopt.options import Period

PERIOD_HOURS: dict[Period, float] = {"day": HOURS["days"], "week": HOURS["weeks"], "month": HOURS["months"]}
MOST_LEAD_TIME = 2000
_MOST_UNITS = 1e12
_MOST_CELLS = 60_000_000
_MOST_PERIODS = 20_000
_PANDAS_PERIODS: dict[Period, str] = {"day": "D", "week": "W", "month": "M"}

_PART = Column("part", "text", required=True, unique=True)
_TERMS = (
    Column("cost", "number", least=0, most=1e15),
    Column("lead_time", "number", least=0, most=MOST_LEAD_TIME, in_periods=True),
    Column("criticality", "number", least=0, most=1e9),
    Column("min_order", "number", least=0, most=_MOST_UNITS),
)
WIDE = Schema("wide history", (_PART, *_TERMS), others="periods", is_main=True)
TRANSACTIONS = Schema(
    "list of transactions",
    (
        replace(_PART, unique=False),
        Column("date", "date", required=True),
        Column("quantity", "number", required=True, least=-_MOST_UNITS, most=_MOST_UNITS),
        *_TERMS,
    ),
)
PARTS = Schema("parts table", (_PART, *_TERMS))


@dataclass(frozen=True, eq=False)
class History:
    file: str
    names: Texts
    demand: Floats
    """By part and period: 0 or more, or NaN where it is unknown."""
    periods: tuple[str, ...]
    period_hours: float | None
    terms: pd.DataFrame
    """By part: those of cost, lead_time, criticality and min_order that were given."""
    carried: pd.DataFrame
    """By part: the user's other columns."""
    warnings: tuple[str, ...] = ()

    def term(self, name: str, default: float = np.nan) -> Floats:
        values = self.terms[name].to_numpy(float) if name in self.terms else np.full(len(self.names), np.nan)
        return np.where(np.isnan(values), default, values)

    def naming(self, where: Flags) -> str:
        """The count and the first names of the marked parts."""
        return f"{counted(int(where.sum()), 'part')} ({some_names(self.names[where])})"

    def warn(self, where: Flags, sentence: str) -> list[str]:
        """No warning, or one that names the marked parts in place of ``{}``."""
        return [sentence.format(self.naming(where))] if where.any() else []

    def with_carried(self, frame: pd.DataFrame) -> pd.DataFrame:
        """A result's table by part, and after it the user's own columns."""
        return frame.join(self.carried[[name for name in self.carried if name not in frame]])


def ever(cells: Flags) -> Flags:
    """By part: whether any of its periods is marked."""
    return np.asarray(cells.any(axis=1))


def moments(demand: Floats) -> tuple[Floats, Floats]:
    """Each part's mean and sample variance over its known periods; 0 where those are too few."""
    known = np.count_nonzero(demand >= 0, axis=1)
    mean = np.nansum(demand, axis=1) / np.maximum(known, 1)
    return mean, np.nansum((demand - mean[:, None]) ** 2, axis=1) / np.maximum(known - 1, 1)


def wide_history(table: Table, period_hours: float | None) -> History:
    periods = table.others.select_dtypes("float")
    demand = np.array(periods, dtype=float, order="C")
    too_large = np.abs(demand) > _MOST_UNITS
    cause, remedy = f"the demand is over {_MOST_UNITS:g}", "correct it, or count in larger units"
    if len(columns := np.flatnonzero(too_large.any(axis=0))):
        faults = (table.faults(too_large[:, j], periods.columns[j], cause, remedy) for j in columns)
        raise InputError(*chain.from_iterable(faults))
    history = History(
        file=table.file,
        names=table.frame["part"].to_numpy(object),
        demand=demand,
        periods=tuple(periods.columns),
        period_hours=period_hours,
        terms=table.frame.drop(columns="part"),
        carried=table.others.drop(columns=periods.columns),
        warnings=table.warnings,
    )
    return _without_returns(history, ever(demand < 0), "a negative cell counts as no demand")


def transaction_history(table: Table, period: Period) -> History:
    """A period with no row has no demand, and a part's last stated terms hold. Weeks begin on Monday."""
    rows = table.frame
    part, names = pd.factorize(rows["part"])
    periods = pd.PeriodIndex(rows["date"], freq=_PANDAS_PERIODS[period])
    span = pd.period_range(periods.min(), periods.max())
    if len(span) > _MOST_PERIODS or len(span) * len(names) > _MOST_CELLS:
        dates = f"{rows['date'].min():%Y-%m-%d} to {rows['date'].max():%Y-%m-%d}"
        cause = f"{counted(len(names), 'part')} by {counted(len(span), period)} ({dates}) is too large"
        raise bad_input(cause, f"correct any stray date, or choose a longer {option('period')}", table.file)
    cells = part * len(span) + periods.asi8 - span[0].ordinal
    quantity = table.numbers("quantity")
    demand = np.bincount(cells, quantity, len(names) * len(span)).round(9).reshape(len(names), -1)
    terms = rows.sort_values("date", kind="stable").drop(columns=["part", "date", "quantity"])
    history = History(
        file=table.file,
        names=np.asarray(names, dtype=object),
        demand=demand.astype(float),
        periods=tuple(span.start_time.strftime("%Y-%m" if period == "month" else "%Y-%m-%d")),
        period_hours=PERIOD_HOURS[period],
        terms=terms.groupby(part[terms.index]).last().reset_index(drop=True),
        carried=pd.DataFrame(index=range(len(names))),
        warnings=(*table.warnings, *_unfinished(rows["date"], span[-1], period)),
    )
    returned = np.bincount(part, quantity < 0) > 0
    return _without_returns(history, returned, f"they are set against the same {period}'s demand, down to 0")


def _unfinished(dates: pd.Series, last: pd.Period, period: Period) -> list[str]:
    """Rows that all fall on one day of their periods are totals, so they say nothing about the end."""
    covered = (dates.max() + pd.Timedelta(days=1) - last.start_time) / (last.end_time - last.start_time)
    days = dates.dt.day if period == "month" else dates.dt.day_of_week
    if covered >= 0.7 or days.nunique() == 1:
        return []
    return [
        f"The last transaction is dated {dates.max():%Y-%m-%d}, but its {period} is counted as whole. "
        f"If that {period} is unfinished, remove its rows, or demand will seem to have fallen."
    ]


def _without_returns(history: History, returned: Flags, treatment: str) -> History:
    np.maximum(history.demand, 0, out=history.demand)
    warnings = history.warn(returned, "There are returns for {}: " + treatment + ".")
    return replace(history, warnings=(*history.warnings, *warnings))


def with_parts(history: History, table: Table, absent: float) -> History:
    """Take terms from a parts table. Its parts that the history lacks get ``absent`` in every period."""
    listed = pd.Index(table.frame["part"], dtype=object)
    names = pd.Index(history.names, dtype=object)
    names = names.append(listed[~listed.isin(names)])
    added = np.full((len(names) - len(history.names), len(history.periods)), absent)

    def joined(ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.DataFrame:
        theirs = theirs.set_axis(listed).reindex(names).reset_index(drop=True)
        for name, column in ours.reindex(theirs.index).items():
            theirs[name] = theirs[name].where(theirs[name].notna(), column) if name in theirs else column
        return theirs

    unlisted = history.warn(~names.isin(listed)[: len(history.names)], "The parts table leaves out {}.")
    return replace(
        history,
        names=names.to_numpy(object),
        demand=np.concatenate([history.demand, added]),
        terms=joined(history.terms, table.frame.drop(columns="part")),
        carried=joined(history.carried, table.others),
        warnings=(*history.warnings, *table.warnings, *unlisted),
    )


def abc_classes(history: History) -> Texts:
    """A for the parts that make up the first 80% of turnover, B for the next 15%, C for the rest."""
    cost = history.term("cost")
    priced = cost[~np.isnan(cost)]
    turnover = moments(history.demand)[0] * history.term("cost", np.median(priced) if len(priced) else 1.0)
    order = np.argsort(-turnover, kind="stable")
    before = np.empty(len(order))
    before[order] = (np.cumsum(turnover[order]) - turnover[order]) / (turnover.sum() or 1.0)
    rank = np.where(turnover > 0, np.searchsorted([0.8, 0.95], before.round(12), side="right"), 2)
    return np.array(["A", "B", "C"], dtype=object)[rank]
