"""Every option, once. A keyword in Python, a flag, a key in a file and a scenario's column share its name.

This module needs only the standard library, so that ``spareopt --help`` is instant.
"""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from functools import partial
from os import PathLike
from typing import Any, Literal, Protocol, TypeAlias

from spareopt.core.declaration import Options, argument, declared, optional, required
from spareopt.core.units import TimeUnit
from spareopt.core.validation import (
    Bounds,
    distinct_items,
    items,
    paired,
    positive_time,
    several,
    texts,
    time,
    years,
)


class DataFrame(Protocol):
    """A pandas DataFrame."""

    @property
    def columns(self) -> Any: ...


class ResultWithKit(Protocol):
    @property
    def kit(self) -> Any: ...


Source: TypeAlias = str | PathLike[str] | DataFrame
Kit: TypeAlias = Source | ResultWithKit | Mapping[Any, int]
Time: TypeAlias = float | str
"""A number in the time unit, or text with a unit of its own, such as "2 years"."""
Supply = Literal["none", "continuous", "periodic"]
Period = Literal["day", "week", "month"]
DemandModel = Literal["auto", "mixture", "empirical"]
FileKind = Literal["csv", "xlsx", "json", "html"]
OrderMethod = Literal["renewal", "limited-data"]

FORECAST_STARTS = ("rayleigh", "limited-data", "expected-demand")
WARM_STARTS = ("best", "marginal", *FORECAST_STARTS, "none")

_POSITIVE, _AMOUNT, _SHARE = Bounds(gt=0), Bounds(ge=0), Bounds(gt=0, lt=1)
_COUNT, _AHEAD, _YEARS = Bounds(ge=1, le=1_000_000), Bounds(ge=1, le=5000), Bounds(ge=1, le=200)
_SUM, _DEFICIT, _ALPHA = Bounds(ge=0, le=1e18), Bounds(ge=0, le=1), Bounds(ge=0.001, le=0.5)
_CONFIDENCE, _CORES = Bounds(gt=0, le=0.9999), Bounds(ge=1, le=1024)
_BY_YEAR = Bounds(ge=0, le=1e15, min_length=1, max_length=200)
_PROBLEMS = "Parts tables, TOML problem files, or in Python Problems."
_HISTORY = "A row a part and a column a period, or transactions (part, date, quantity)."

# What several commands share.
_fleet = partial(optional, 1, "N", "Identical systems that share the kit.", _COUNT)
_seed = partial(optional, 0, "N", "Of the random numbers.", _AMOUNT)
_as_of = partial(
    optional, None, "DATE", "Nothing after it is known. Default: the last on record.", holds="date"
)
_lost_sales = partial(optional, False, "", "Demand not served at once is lost. Default: it waits.")


def _input(metavar: str, text: str, default: str | None = None) -> Any:
    return optional(default, metavar, text, holds="input")


def _time(default: Time | None, text: str, parse: Callable[[Any], Time] = positive_time) -> Any:
    return optional(default, "TIME", text, parse=parse, holds="time")


def _else_the_strategys(name: str) -> Any:
    own = declared(Strategy)[name]
    text = f"{own.about.help} Default: the strategy's, {own.default} for auto."
    return optional(None, own.about.metavar, text, own.about.bounds, holds=own.about.holds)


class Strategy(Options):
    """How to search for a kit: what a strategy file holds."""

    name: str = optional("auto", "NAME", "For results that compare strategies.")
    description: str = optional("", "TEXT", "For its readers.")
    method: Literal["auto", "marginal", "exact", "minlp"] = optional(
        "auto", "NAME", "marginal, exact, minlp, or auto: exact, then minlp in any time that is left."
    )
    warm_start: Kit = _input("NAME", f"{', '.join(WARM_STARTS)}, or a kit.", "best")
    gap: float = optional(1e-6, "SHARE", "Stop at this proven relative gap.", Bounds(ge=0, lt=1))
    time_limit: float = optional(
        60.0, "SECONDS", "Stop the search then, with the best kit and its bound.", _POSITIVE
    )
    highs: Mapping[str, bool | int | float | str] = optional({}, "NAME=VALUE", "Options of HiGHS.")


class ReadOptions(Options):
    """How to read users' tables."""

    time_unit: TimeUnit = optional(
        "hours", "UNIT", "Of bare times and rates: hours, days, weeks, months or years."
    )
    sheet: str | int | None = optional(None, "NAME", "The workbook's sheet, by name or number.")
    column: Mapping[str, str] = optional(
        {}, "OURS=THEIRS", "The header of one of our columns; '-' leaves that column unread.", parse=paired
    )
    group: Sequence[str] = optional((), "HEADER", "A column that tells repeated names apart.", parse=several)
    header_row: int | None = optional(None, "N", "The row that holds the headers, if it is not found.")
    encoding: str | None = optional(None, "NAME", "The text encoding, such as cp1251, if it is not found.")
    decimal: Literal[".", ","] | None = optional(
        None, "MARK", "The decimal mark, '.' or ',', where the file leaves it open."
    )
    date_order: Literal["dmy", "mdy"] | None = optional(
        None, "ORDER", "dmy or mdy, where the file leaves it open."
    )
    skip_invalid: bool = optional(False, "", "Drop the rows that have errors, and list them.")


class LawOptions(ReadOptions):
    """How to read a parts table."""

    law: Mapping[str, Any] = optional(
        {},
        "NAME=FILE",
        "A life law or shelf ageing of your own, by the name that parts use.",
        parse=paired,
        holds="input",
    )


class GoalOptions(Options):
    """What is asked of a kit."""

    budget: float | None = optional(None, "MONEY", "Money for new spares.", _AMOUNT)
    target: float | None = optional(None, "VALUE", "The objective's value to reach at least cost.", _AMOUNT)
    objective: str = optional("availability", "NAME", "availability, backorders or fill-rate.")
    limit: Mapping[str, float] = optional(
        {}, "COLUMN=MOST", "The most that the kit may use of any column, such as weight.", _AMOUNT, paired
    )
    current: Kit | None = _input("KIT", "Today's stock (part, spares), to compare the best kit with.")


class SystemOptions(LawOptions):
    """The system that the kit supports."""

    horizon: Time | None = _time(
        None, "Time to cover without resupply, such as 8760, 90d or '2 years'.", time
    )
    structure: str | None = optional(
        None, "EXPRESSION", "Redundancy, as in 'series(a, parallel(b, c))'. Default: series."
    )
    supply: Supply | None = optional(
        None, "MODE", "For parts that state none: none (default), continuous or periodic."
    )
    fleet: int = _fleet()
    records: Source | None = _input("FILE", "Run records, from which parts with no stated life get theirs.")
    as_of: str | date | None = _as_of()
    sites: Source | None = _input("FILE", "The support network: site, parent, fleet, transport_time.")
    on_hand: Kit | None = _input("FILE", "In a network, the stock at each site: part, site, spares.")


class SearchOptions(Options):
    """How to search."""

    strategy: str | PathLike[str] | Strategy = _input(
        "NAME", "auto, marginal, exact, minlp, or a strategy of your own.", "auto"
    )
    warm_start: Kit | None = _else_the_strategys("warm_start")
    gap: float | None = _else_the_strategys("gap")
    time_limit: float | None = _else_the_strategys("time_limit")


class ProblemOptions(GoalOptions, SearchOptions, SystemOptions):
    """All of a problem but its parts: the keys of a problem file, and the base of ``spareopt.Problem``."""


ProblemSource: TypeAlias = Source | ProblemOptions


class OptimiseOptions(ProblemOptions):
    """Of ``optimise`` and ``curve``."""

    problem: ProblemSource = argument(
        "PROBLEM", "A parts table, a TOML problem file, or in Python a Problem.", kw_only=False
    )


class EvaluateOptions(OptimiseOptions):
    """Of ``evaluate``."""

    kit: Kit | None = argument(
        "FILE", "Parts and their spares, or a result. Default: what is on hand.", default=None, kw_only=False
    )


class SimulateOptions(EvaluateOptions):
    """Of ``simulate``."""

    runs: int | None = optional(
        None,
        "N",
        "Histories to play. Default: 10,000, or fewer for a large problem.",
        Bounds(ge=2, le=10_000_000),
    )
    seed: int = optional(0, "N", "Of the random numbers.", Bounds(ge=0, lt=2**63))
    threads: int | None = optional(
        None, "N", "The answer does not depend on it. Default: every core.", _CORES
    )


class BatchOptions(ProblemOptions):
    """Of ``batch``."""

    problems: ProblemSource | Sequence[ProblemSource] = argument(
        "PROBLEM...", _PROBLEMS, several, kw_only=False
    )
    out: str | PathLike[str] = argument("DIR", "The folder of results.", kw_only=False)
    scenarios: Source | None = argument(
        "FILE",
        "A table with a row a scenario, and a column for each option to vary.",
        default=None,
        kw_only=False,
    )
    format: FileKind | Sequence[FileKind] = optional(
        ("csv",), "KIND", "Files to write besides JSON: csv, xlsx or html.", parse=several
    )
    workers: int | None = optional(
        None, "N", "How many of this machine's cores to use. Default: all.", _CORES
    )
    scheduler: str | None = optional(
        None, "ADDRESS", "Use the Dask cluster at this address, such as tcp://head:8786."
    )


class BenchOptions(GoalOptions, SystemOptions):
    """Of ``bench``."""

    problems: ProblemSource | Sequence[ProblemSource] = argument(
        "PROBLEM...", _PROBLEMS, several, default=(), kw_only=False
    )
    strategy: Strategy | Sequence[str | PathLike[str] | Strategy] = optional(
        ("marginal", "exact", "minlp"),
        "NAMES",
        "Built in, or of your own.",
        parse=distinct_items,
        holds="input",
    )
    warm_start: Kit | Sequence[Kit] = optional(
        WARM_STARTS[::-1], "NAMES", "Of which one may be a kit.", parse=distinct_items, holds="input"
    )
    family: Sequence[str] = optional(
        (),
        "NAMES",
        "Of series,nested,bridge,two-limits. Default: all, if there is no problem.",
        parse=distinct_items,
    )
    size: int | Sequence[int] = optional(
        (), "PARTS", "The families' sizes, from 10 to 10000. Default: 10,20.", parse=distinct_items
    )
    instances: int = optional(1, "N", "Problems of each family and size.", Bounds(ge=1, le=1000))
    seed: int = optional(0, "N", "The seed of the first of them.", _AMOUNT)
    gap: float | None = _else_the_strategys("gap")
    time_limit: float | None = optional(
        None, "SECONDS", "For each run. Default: at most 10, or 1 with no problem or size.", _POSITIVE
    )


class LifeOptions(ReadOptions):
    """Of ``forecast life``."""

    records: Source = argument(
        "RECORDS", "Ages (time, failed) or dated runs (unit, start, stop).", kw_only=False
    )
    distribution: str | None = optional(
        None, "NAME", "The life law, such as weibull or lognormal. Default: chosen by the records.", parse=str
    )
    confidence: float = optional(
        0.95, "SHARE", "Of the intervals, or with which a renewal order suffices.", _CONFIDENCE
    )
    as_of: str | date | None = _as_of()
    part: str | None = optional(None, "NAME", "Only this part of a log that has several.", parse=str)
    time_unit: TimeUnit = optional(
        "hours", "UNIT", "Of bare times and results; dated runs are in days unless it is given."
    )


class OrderOptions(LifeOptions):
    """Of ``forecast order``."""

    period: Time = required("TIME", "The time that the order must cover, such as 365d.", parse=positive_time)
    method: OrderMethod = optional("renewal", "NAME", "renewal or limited-data.")
    on_hand: int = optional(0, "N", "Spares already in stock.", Bounds(ge=0, le=10**9))
    backtest: bool = optional(False, "", "Replay the method from the day given to the end of the records.")
    periods: int = optional(1, "N", "Also give the orders of later periods, up to this one.", _YEARS)
    join: Sequence[str] = optional(
        (), "N[@WHEN]", "New units, now or at a time or date, as in 3@90d.", parse=texts
    )
    leave: Sequence[str] = optional(
        (), "UNIT[@WHEN]", "A unit to be retired, as in P7@2025-06-01.", parse=texts
    )
    restart_delay: Time = _time(0, "From a failure to the restart.", time)
    left_after: Time = _time("1 year", "A failed unit idle for longer has left the fleet.", time)
    seed: int = _seed()


class RayleighOptions(LawOptions):
    """Of ``forecast rayleigh``."""

    parts: Source | None = argument("PARTS", "A parts table.", default=None, kw_only=False)
    mtbf: Time | None = _time(None, "The mean life of a single part, in place of a parts table.")
    horizon: Time = required("TIME", "The time to cover.", parse=time)
    quantity: int = optional(1, "N", "Units of that part installed.", _COUNT)
    cost: float = optional(
        0, "MONEY", "Its price, to put the implied shortage cost in money.", Bounds(ge=0, le=1e15)
    )
    fleet: int = _fleet()
    reliability: float = optional(0.9, "SHARE", "Give the time at which reliability falls to this.", _SHARE)
    confidence: float = optional(0.95, "SHARE", "The chance with which the renewal stock suffices.", _SHARE)


class ProductionOptions(LawOptions):
    """Of ``forecast production``."""

    parts: Source = argument(
        "PARTS", "The parts table of one machine, with a weight or a cost column.", kw_only=False
    )
    build: Sequence[int] = required(
        "N,N,…", "The machines built in each year.", _BY_YEAR._replace(le=10**9), items
    )
    service_life: int | None = optional(
        None, "YEARS", "The whole years that a machine serves.", _YEARS, years
    )
    machine_weight: float | None = optional(
        None, "WEIGHT", "Of one machine, in the unit of the weight column.", _POSITIVE
    )
    machine_cost: float | None = optional(
        None, "MONEY", "Of one machine, to plan by cost in place of weight.", _POSITIVE
    )
    max_share: float = optional(
        0.05, "SHARE", "Flag years whose spares exceed this share of output.", _POSITIVE
    )
    yearly_use: Time = _time("1 year", "The time that a machine runs in a year.")
    yearly_demand: Sequence[float] | None = optional(
        None, "A,B,…", "Replacements of one unit by service year, in place of its life.", _BY_YEAR, items
    )


class HistoryOptions(ReadOptions):
    """How to read and model a history of demand."""

    period: Period | None = optional(None, "NAME", "day, week or month: transactions are added up by it.")
    parts: Source | None = _input("FILE", "A table of part, cost, lead_time, criticality and min_order.")
    model: DemandModel = optional("auto", "NAME", "Of demand: auto, mixture or empirical.")
    seed: int = _seed()


class ForecastOptions(HistoryOptions):
    """Of ``warehouse forecast``."""

    history: Source = argument("HISTORY", _HISTORY, kw_only=False)
    periods: int = optional(6, "N", "How many periods to forecast.", _AHEAD)
    quantiles: Sequence[float] = optional(
        (0.9, 0.95),
        "P,P,…",
        "The chances with which to cover demand.",
        _CONFIDENCE._replace(min_length=1),
        items,
    )
    distributions: bool = optional(False, "", "Also give each period's whole distribution.")


class PlanOptions(HistoryOptions):
    """Of ``warehouse plan``."""

    history: Source = argument("HISTORY", _HISTORY, kw_only=False)
    budget: float | None = optional(None, "MONEY", "The most that the average stock may be worth.", _SUM)
    max_deficit: float | None = optional(
        None, "SHARE", "The share of units not served at once to keep to, such as 0.05.", _DEFICIT
    )
    max_part_deficit: float | None = optional(
        None, "SHARE", "The most that any one part's deficit may be.", _DEFICIT
    )
    alpha: float | None = optional(
        None, "CHANCE", "Plan on the deficit that a part exceeds only with this chance.", _ALPHA
    )
    lost_sales: bool = _lost_sales()
    lead_time: Time | None = _time(
        None, "For the parts that state none: in periods, or with a unit, as in 14d.", time
    )
    periods: int | None = optional(
        None, "N", "How far to look ahead. Default: a third of the history, or the holdout.", _AHEAD
    )
    start: Literal["full", "running"] = optional(
        "full", "NAME", "full: at the order-up-to levels; running: with orders under way."
    )


class BacktestOptions(PlanOptions):
    """Of ``warehouse backtest``."""

    holdout: int = required("N", "How many of the last periods to keep back and replay.", _AHEAD)


class RuleOptions(HistoryOptions):
    """Of ``warehouse rule``."""

    history: Source | None = argument("HISTORY", _HISTORY, default=None, kw_only=False)
    mean: float | None = optional(None, "UNITS", "One part's mean daily demand, in place of a history.", _SUM)
    cv: float | None = optional(
        None, "RATIO", "The standard deviation of its daily demand over the mean.", Bounds(ge=0, le=1e6)
    )
    cost: float | None = optional(None, "MONEY", "Its price.", _SUM)
    lead_time: Time | None = _time(
        None, "In days, or with a unit; with a history, for the parts that state none.", time
    )
    alpha: float = optional(0.05, "CHANCE", "With which the deficit may be exceeded.", _ALPHA)
    deficit_percent: float | None = optional(
        None, "PERCENT", "Give the average stock for this deficit.", Bounds(ge=0, le=100)
    )
    stock: float | None = optional(
        None, "UNITS", "Give the deficit at this average stock of each part.", _SUM
    )
    budget: float | None = optional(
        None, "MONEY", "Give the one deficit at which all the average stock is worth this.", _SUM
    )
    part: str | None = optional(None, "NAME", "Only this part of the history, with its simulated curve.")
    lost_sales: bool = _lost_sales()
