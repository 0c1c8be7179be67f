"""Reading a network: its sites, its stock by site, and what it cannot take."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from spareopt.api.kit_loading import load_kit
from spareopt.core.declaration import given
from spareopt.core.errors import Fault, InputError, bad_input
from spareopt.core.spelling import option
from spareopt.core.wording import some_names
from spareopt.io.reader import read_table
from spareopt.model.parts import CONTINUOUS, Parts
from spareopt.model.problem import ProblemData
from spareopt.model.sites import SITES, sites_from
from spareopt.options import FORECAST_STARTS, ProblemOptions, Source

_MOST_STORES = 1_000_000


def in_network(problem: ProblemData, source: Source, options: ProblemOptions) -> ProblemData:
    """The problem with its sites and the stock at each."""
    if faults := [*_option_faults(problem, options), *_part_faults(problem.parts, options.supply)]:
        raise InputError(*faults)
    table = read_table(source, SITES, options)
    sites, parts = sites_from(table), problem.parts
    if len(parts) * len(sites) > _MOST_STORES:
        cause = f"{len(parts):,} parts at {len(sites):,} sites make more than {_MOST_STORES:,} stock levels"
        raise bad_input(cause, "merge small sites, or plan groups of parts on their own", table.file)
    fleet = int(sites.fleet.sum())
    if "fleet" in given(options) and options.fleet != fleet:
        cause = f"{option('fleet')} does not apply to a network, whose sites operate {fleet:,} systems"
        raise bad_input(cause, "leave it out, and give each site's fleet in the sites table")
    warnings = [*problem.warnings, *table.warnings]
    if sites.transport_time[sites.top] > 0:
        warnings.append(
            f"The transport_time of '{sites.name[sites.top]}' is not used: nothing lies above it."
        )
    if (instant := (parts.local_repair > 0) & (parts.local_repair_time == 0)).any():
        warnings.append(
            f"With no local_repair_time, {some_names(parts.name[instant])} are repaired in no time."
        )
    problem = replace(problem, sites=sites, fleet=fleet)
    if options.on_hand is not None:
        if parts.on_hand.any():
            raise bad_input(
                f"both {option('on_hand')} and the on_hand column give stock", "keep one", parts.file
            )
        on_hand, more = load_kit(options.on_hand, problem, options)
        sites, warnings = replace(sites, on_hand=on_hand), [*warnings, *more]
    return replace(problem, sites=sites, warnings=tuple(warnings))


def _option_faults(problem: ProblemData, options: ProblemOptions) -> Iterator[Fault]:
    forecast_start = problem.strategy.warm_start in FORECAST_STARTS
    for is_given, what, remedy in (
        (options.structure is not None, option("structure"), "use quantity and required for redundancy"),
        (options.limit, option("limit"), "leave it out, or add a charge for that quantity to each cost"),
        (options.supply not in (None, "continuous"), option("supply", options.supply), "leave it out"),
        (
            forecast_start,
            option("warm_start", problem.strategy.warm_start),
            "leave it out, or name a kit file",
        ),
    ):
        if is_given:
            yield Fault(f"{what} does not apply to a network ({option('sites')})", remedy)


def _part_faults(parts: Parts, supply: str | None) -> Iterator[Fault]:
    for part in np.flatnonzero(np.isnan(parts.lead_time)).tolist():
        yield parts.fault(part, "lead_time", "has no lead_time", "give the top depot's turnaround for it")
    for where, column, assumed in (
        (
            (parts.supply != CONTINUOUS) & (supply in (None, "continuous")),
            "supply",
            "resupply is one for one",
        ),
        (~np.isnan(parts.period), "period", "resupply is one for one"),
        (~np.isnan(parts.emergency_time), "emergency_time", "resupply is one for one"),
        (np.isfinite(parts.repair_channels), "repair_channels", "repairs never queue"),
        (parts.variance_to_mean > 1, "variance_to_mean", "demand is Poisson"),
        (parts.has_exposure, "failures", "rates are taken as known, from a life or demand_rate"),
        (parts.storage_rate > 0, "storage_rate", "spares do not age"),
        (parts.has_shelf_law, None, "spares do not age"),
        (parts.age > 0, "age", "figures are for the long run"),
        (parts.spare_age > 0, "spare_age", "figures are for the long run"),
        (
            (parts.required < parts.quantity) & (parts.assembly >= 0),
            "required",
            "an assembly needs all its sub-parts",
        ),
    ):
        if where.any():
            what = f"{column or 'a shelf life'}, given for {some_names(parts.name[where])},"
            cause = f"{what} does not apply to a network, where {assumed}"
            remedy = (
                f"empty it, or pass {option('column', {column: '-'})}"
                if column
                else "empty the storage columns"
            )
            yield Fault(cause, remedy, parts.file, int(parts.row[where.argmax()]), column)
