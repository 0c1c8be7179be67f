"""Every option, once. A keyword in Python, a flag, a key in a file and a scenario's column share its name.

This module needs only the standard library, so that ``spareopt --help`` is instant.
"""

from collections.abc import Mapping, Sequence
from dataclasses import field
from datetime import date
from os import PathLike
from typing import Annotated, Any, Literal, Protocol, TypeAlias

from spareopt.core.declaration import About, Options, declared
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


def _input(metavar: str, text: str) -> About:
    return About(metavar, text, holds="input")


def _time(text: str, may_be_zero: bool = False) -> About:
    return About("TIME", text, parse=time if may_be_zero else positive_time, holds="time")


def _by_year(metavar: str, text: str, most: float) -> About:
    return About(metavar, text, Bounds(ge=0, le=most, min_length=1, max_length=200), items)


# What several commands share.
_FLEET = About("N", "Identical systems that share the kit.", _COUNT)
_SEED = About("N", "Of the random numbers.", _AMOUNT)
_GAP = About("SHARE", "Stop at this proven relative gap.", Bounds(ge=0, lt=1))
_TIME_LIMIT = About("SECONDS", "Stop the search then, with the best kit and its bound.", _POSITIVE)
_AS_OF = About("DATE", "Nothing after this day is known. Default: the last on record.", holds="date")
_WARM_START = _input("NAME", f"{', '.join(WARM_STARTS)}, or a kit.")
_LOST_SALES = About("", "Demand not served at once is lost. Default: it waits.")
_HISTORY = _input("HISTORY", "A row a part and a column a period, or transactions (part, date, quantity).")


def _else_the_strategys(name: str) -> About:
    own = declared(Strategy)[name]
    return own.about._replace(help=f"{own.about.help} Default: the strategy's, {own.default} for auto.")


class Strategy(Options):
    """How to search for a kit: what a strategy file holds."""

    name: Annotated[str, About("NAME", "For results that compare strategies.")] = "auto"
    description: Annotated[str, About("TEXT", "For its readers.")] = ""
    method: Annotated[
        Literal["auto", "marginal", "exact", "minlp"],
        About("NAME", "marginal, exact, minlp, or auto: exact, then minlp in any time that is left."),
    ] = "auto"
    warm_start: Annotated[Kit, _WARM_START] = "best"
    gap: Annotated[float, _GAP] = 1e-6
    time_limit: Annotated[float, _TIME_LIMIT] = 60.0
    highs: Annotated[Mapping[str, bool | int | float | str], About("NAME=VALUE", "Options of HiGHS.")] = (
        field(default_factory=dict)
    )


class ReadOptions(Options):
    """How to read users' tables."""

    time_unit: Annotated[
        TimeUnit, About("UNIT", "Of bare times and rates: hours, days, weeks, months or years.")
    ] = "hours"
    sheet: Annotated[str | int | None, About("NAME", "The workbook's sheet, by name or number.")] = None
    column: Annotated[
        Mapping[str, str],
        About(
            "OURS=THEIRS", "The header of one of our columns; '-' leaves that column unread.", parse=paired
        ),
    ] = field(default_factory=dict)
    group: Annotated[
        Sequence[str], About("HEADER", "A column that tells repeated names apart.", parse=several)
    ] = ()
    header_row: Annotated[int | None, About("N", "The row that holds the headers, if it is not found.")] = (
        None
    )
    encoding: Annotated[
        str | None, About("NAME", "The text encoding, such as cp1251, if it is not found.")
    ] = None
    decimal: Annotated[
        Literal[".", ","] | None,
        About("MARK", "The decimal mark, '.' or ',', where the file leaves it open."),
    ] = None
    date_order: Annotated[
        Literal["dmy", "mdy"] | None, About("ORDER", "dmy or mdy, where the file leaves it open.")
    ] = None
    skip_invalid: Annotated[bool, About("", "Drop the rows that have errors, and list them.")] = False


class LawOptions(ReadOptions):
    """How to read a parts table."""

    law: Annotated[
        Mapping[str, Any],
        About(
            "NAME=FILE",
            "A life law or shelf ageing of your own, by the name that parts use.",
            parse=paired,
            holds="input",
        ),
    ] = field(default_factory=dict)


class GoalOptions(Options):
    """What is asked of a kit."""

    budget: Annotated[float | None, About("MONEY", "Money for new spares.", _AMOUNT)] = None
    target: Annotated[
        float | None, About("VALUE", "The objective's value to reach at least cost.", _AMOUNT)
    ] = None
    objective: Annotated[str, About("NAME", "availability, backorders or fill-rate.")] = "availability"
    limit: Annotated[
        Mapping[str, float],
        About("COLUMN=MOST", "The most that the kit may use of any column, such as weight.", _AMOUNT, paired),
    ] = field(default_factory=dict)
    current: Annotated[
        Kit | None, _input("KIT", "Today's stock (part, spares), to compare the best kit with.")
    ] = None


class SystemOptions(LawOptions):
    """The system that the kit supports."""

    horizon: Annotated[
        Time | None, _time("Time to cover without resupply, such as 8760, 90d or '2 years'.", True)
    ] = None
    structure: Annotated[
        str | None, About("EXPRESSION", "Redundancy, as in 'series(a, parallel(b, c))'. Default: series.")
    ] = None
    supply: Annotated[
        Supply | None, About("MODE", "For parts that state none: none (default), continuous or periodic.")
    ] = None
    fleet: Annotated[int, _FLEET] = 1
    records: Annotated[
        Source | None, _input("FILE", "Run records, from which parts with no stated life get theirs.")
    ] = None
    as_of: Annotated[str | date | None, _AS_OF] = None
    sites: Annotated[
        Source | None, _input("FILE", "The support network: site, parent, fleet, transport_time.")
    ] = None
    on_hand: Annotated[
        Kit | None, _input("FILE", "In a network, the stock at each site: part, site, spares.")
    ] = None


class SearchOptions(Options):
    """How to search."""

    strategy: Annotated[
        str | PathLike[str] | Strategy,
        _input("NAME", "auto, marginal, exact, minlp, or a strategy of your own."),
    ] = "auto"
    warm_start: Annotated[Kit | None, _else_the_strategys("warm_start")] = None
    gap: Annotated[float | None, _else_the_strategys("gap")] = None
    time_limit: Annotated[float | None, _else_the_strategys("time_limit")] = None


class ProblemOptions(GoalOptions, SearchOptions, SystemOptions):
    """All of a problem but its parts: the keys of a problem file, and the base of ``spareopt.Problem``."""


ProblemSource: TypeAlias = Source | ProblemOptions


class OptimiseOptions(ProblemOptions):
    """Of ``optimise`` and ``curve``."""

    problem: Annotated[
        ProblemSource, _input("PROBLEM", "A parts table, a TOML problem file, or in Python a Problem.")
    ] = field(kw_only=False)


class EvaluateOptions(OptimiseOptions):
    """Of ``evaluate``."""

    kit: Annotated[
        Kit | None, _input("FILE", "Parts and their spares, or a result. Default: what is on hand.")
    ] = field(default=None, kw_only=False)


class SimulateOptions(EvaluateOptions):
    """Of ``simulate``."""

    runs: Annotated[
        int | None,
        About(
            "N",
            "Histories to play. Default: 10,000, or fewer for a large problem.",
            Bounds(ge=2, le=10_000_000),
        ),
    ] = None
    seed: Annotated[int, _SEED._replace(bounds=Bounds(ge=0, lt=2**63))] = 0
    threads: Annotated[
        int | None, About("N", "The answer does not depend on it. Default: every core.", _CORES)
    ] = None


_PROBLEMS = About(
    "PROBLEM...", "Parts tables, TOML problem files, or in Python Problems.", parse=several, holds="input"
)


class BatchOptions(ProblemOptions):
    """Of ``batch``."""

    problems: Annotated[ProblemSource | Sequence[ProblemSource], _PROBLEMS] = field(kw_only=False)
    out: Annotated[str | PathLike[str], _input("DIR", "The folder of results.")] = field(kw_only=False)
    scenarios: Annotated[
        Source | None, _input("FILE", "A table with a row a scenario, and a column for each option to vary.")
    ] = field(default=None, kw_only=False)
    format: Annotated[
        FileKind | Sequence[FileKind],
        About("KIND", "Files to write besides JSON: csv, xlsx or html.", parse=several),
    ] = ("csv",)
    workers: Annotated[
        int | None, About("N", "How many of this machine's cores to use. Default: all.", _CORES)
    ] = None
    scheduler: Annotated[
        str | None, About("ADDRESS", "Use the Dask cluster at this address, such as tcp://head:8786.")
    ] = None


def _names(text: str) -> About:
    return About("NAMES", text, parse=distinct_items, holds="input")


class BenchOptions(GoalOptions, SystemOptions):
    """Of ``bench``."""

    problems: Annotated[ProblemSource | Sequence[ProblemSource], _PROBLEMS] = field(default=(), kw_only=False)
    strategy: Annotated[
        Strategy | Sequence[str | PathLike[str] | Strategy], _names("Built in, or of your own.")
    ] = ("marginal", "exact", "minlp")
    warm_start: Annotated[Kit | Sequence[Kit], _names("Of which one may be a kit.")] = WARM_STARTS[::-1]
    family: Annotated[
        Sequence[str],
        About(
            "NAMES",
            "Of series,nested,bridge,two-limits. Default: all, if there is no problem.",
            parse=distinct_items,
        ),
    ] = ()
    size: Annotated[
        int | Sequence[int],
        About("PARTS", "The families' sizes, from 10 to 10000. Default: 10,20.", parse=distinct_items),
    ] = ()
    instances: Annotated[int, About("N", "Problems of each family and size.", Bounds(ge=1, le=1000))] = 1
    seed: Annotated[int, _SEED._replace(help="The seed of the first of them.")] = 0
    gap: Annotated[float | None, _else_the_strategys("gap")] = None
    time_limit: Annotated[
        float | None,
        _TIME_LIMIT._replace(help="For each run. Default: at most 10, or 1 with no problem or size."),
    ] = None


class LifeOptions(ReadOptions):
    """Of ``forecast life``."""

    records: Annotated[
        Source, _input("RECORDS", "Ages (time, failed) or dated runs (unit, start, stop).")
    ] = field(kw_only=False)
    distribution: Annotated[
        str | None,
        About(
            "NAME", "The life law, such as weibull or lognormal. Default: chosen by the records.", parse=str
        ),
    ] = None
    confidence: Annotated[
        float, About("SHARE", "Of the intervals, or with which a renewal order suffices.", _CONFIDENCE)
    ] = 0.95
    as_of: Annotated[str | date | None, _AS_OF] = None
    part: Annotated[str | None, About("NAME", "Only this part of a log that has several.", parse=str)] = None
    time_unit: Annotated[
        TimeUnit, About("UNIT", "Of bare times and results; dated runs are in days unless it is given.")
    ] = "hours"


class OrderOptions(LifeOptions):
    """Of ``forecast order``."""

    period: Annotated[Time, _time("The time that the order must cover, such as 365d.")]
    method: Annotated[OrderMethod, About("NAME", "renewal or limited-data.")] = "renewal"
    on_hand: Annotated[int, About("N", "Spares already in stock.", Bounds(ge=0, le=10**9))] = 0
    backtest: Annotated[
        bool, About("", "Replay the method from the day given to the end of the records.")
    ] = False
    periods: Annotated[int, About("N", "Also give the orders of later periods, up to this one.", _YEARS)] = 1
    join: Annotated[
        Sequence[str], About("N[@WHEN]", "New units, now or at a time or date, as in 3@90d.", parse=texts)
    ] = ()
    leave: Annotated[
        Sequence[str], About("UNIT[@WHEN]", "A unit to be retired, as in P7@2025-06-01.", parse=texts)
    ] = ()
    restart_delay: Annotated[Time, _time("From a failure to the restart.", True)] = 0
    left_after: Annotated[Time, _time("A failed unit idle for longer has left the fleet.", True)] = "1 year"
    seed: Annotated[int, _SEED] = 0


class RayleighOptions(LawOptions):
    """Of ``forecast rayleigh``."""

    parts: Annotated[Source | None, _input("PARTS", "A parts table.")] = field(default=None, kw_only=False)
    mtbf: Annotated[Time | None, _time("The mean life of a single part, in place of a parts table.")] = None
    horizon: Annotated[Time, _time("The time to cover.", True)]
    quantity: Annotated[int, About("N", "Units of that part installed.", _COUNT)] = 1
    cost: Annotated[
        float, About("MONEY", "Its price, to put the implied shortage cost in money.", Bounds(ge=0, le=1e15))
    ] = 0
    fleet: Annotated[int, _FLEET] = 1
    reliability: Annotated[
        float, About("SHARE", "Give the time at which reliability falls to this.", _SHARE)
    ] = 0.9
    confidence: Annotated[
        float, About("SHARE", "The chance with which the renewal stock suffices.", _SHARE)
    ] = 0.95


class ProductionOptions(LawOptions):
    """Of ``forecast production``."""

    parts: Annotated[
        Source, _input("PARTS", "The parts table of one machine, with a weight or a cost column.")
    ] = field(kw_only=False)
    build: Annotated[Sequence[int], _by_year("N,N,…", "The machines built in each year.", 10**9)]
    service_life: Annotated[
        int | None, About("YEARS", "The whole years that a machine serves.", _YEARS, years)
    ] = None
    machine_weight: Annotated[
        float | None, About("WEIGHT", "Of one machine, in the unit of the weight column.", _POSITIVE)
    ] = None
    machine_cost: Annotated[
        float | None, About("MONEY", "Of one machine, to plan by cost in place of weight.", _POSITIVE)
    ] = None
    max_share: Annotated[
        float, About("SHARE", "Flag years whose spares exceed this share of output.", _POSITIVE)
    ] = 0.05
    yearly_use: Annotated[Time, _time("The time that a machine runs in a year.")] = "1 year"
    yearly_demand: Annotated[
        Sequence[float] | None,
        _by_year("A,B,…", "Replacements of one unit by service year, in place of its life.", 1e15),
    ] = None


class HistoryOptions(ReadOptions):
    """How to read and model a history of demand."""

    period: Annotated[
        Period | None, About("NAME", "day, week or month: transactions are added up by it.")
    ] = None
    parts: Annotated[
        Source | None, _input("FILE", "A table of part, cost, lead_time, criticality and min_order.")
    ] = None
    model: Annotated[DemandModel, About("NAME", "Of demand: auto, mixture or empirical.")] = "auto"
    seed: Annotated[int, _SEED] = 0


class ForecastOptions(HistoryOptions):
    """Of ``warehouse forecast``."""

    history: Annotated[Source, _HISTORY] = field(kw_only=False)
    periods: Annotated[int, About("N", "How many periods to forecast.", _AHEAD)] = 6
    quantiles: Annotated[
        Sequence[float],
        About("P,P,…", "The chances with which to cover demand.", _CONFIDENCE._replace(min_length=1), items),
    ] = (0.9, 0.95)
    distributions: Annotated[bool, About("", "Also give each period's whole distribution.")] = False


class PlanOptions(HistoryOptions):
    """Of ``warehouse plan``."""

    history: Annotated[Source, _HISTORY] = field(kw_only=False)
    budget: Annotated[float | None, About("MONEY", "The most that the average stock may be worth.", _SUM)] = (
        None
    )
    max_deficit: Annotated[
        float | None,
        About("SHARE", "The share of units not served at once to keep to, such as 0.05.", _DEFICIT),
    ] = None
    max_part_deficit: Annotated[
        float | None, About("SHARE", "The most that any one part's deficit may be.", _DEFICIT)
    ] = None
    alpha: Annotated[
        float | None,
        About("CHANCE", "Plan on the deficit that a part exceeds only with this chance.", _ALPHA),
    ] = None
    lost_sales: Annotated[bool, _LOST_SALES] = False
    lead_time: Annotated[
        Time | None, _time("For the parts that state none: in periods, or with a unit, as in 14d.", True)
    ] = None
    periods: Annotated[
        int | None,
        About("N", "How far to look ahead. Default: a third of the history, or the holdout.", _AHEAD),
    ] = None
    start: Annotated[
        Literal["full", "running"],
        About("NAME", "full: at the order-up-to levels; running: with orders under way."),
    ] = "full"


class BacktestOptions(PlanOptions):
    """Of ``warehouse backtest``."""

    holdout: Annotated[int, About("N", "How many of the last periods to keep back and replay.", _AHEAD)]


class RuleOptions(HistoryOptions):
    """Of ``warehouse rule``."""

    history: Annotated[Source | None, _HISTORY] = field(default=None, kw_only=False)
    mean: Annotated[
        float | None, About("UNITS", "One part's mean daily demand, in place of a history.", _SUM)
    ] = None
    cv: Annotated[
        float | None,
        About("RATIO", "The standard deviation of its daily demand over the mean.", Bounds(ge=0, le=1e6)),
    ] = None
    cost: Annotated[float | None, About("MONEY", "Its price.", _SUM)] = None
    lead_time: Annotated[
        Time | None, _time("In days, or with a unit; with a history, for the parts that state none.", True)
    ] = None
    alpha: Annotated[float, About("CHANCE", "With which the deficit may be exceeded.", _ALPHA)] = 0.05
    deficit_percent: Annotated[
        float | None, About("PERCENT", "Give the average stock for this deficit.", Bounds(ge=0, le=100))
    ] = None
    stock: Annotated[
        float | None, About("UNITS", "Give the deficit at this average stock of each part.", _SUM)
    ] = None
    budget: Annotated[
        float | None,
        About("MONEY", "Give the one deficit at which all the average stock is worth this.", _SUM),
    ] = None
    part: Annotated[str | None, About("NAME", "Only this part of the history, with its simulated curve.")] = (
        None
    )
    lost_sales: Annotated[bool, _LOST_SALES] = False
