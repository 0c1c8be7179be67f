"""Continuous resupply: each failed unit is repaired or reordered at once."""

from dataclasses import replace

import numpy as np

from spareopt.core.arrays import Flags, Floats, Ints, Texts
from spareopt.model.parts import Parts
from spareopt.model.stock_tables import StockTables
from spareopt.single_site.supply.cautions import continuous_cautions
from spareopt.single_site.supply.closed_queue import queue_tables
from spareopt.single_site.supply.demand import demand_of, wears
from spareopt.single_site.supply.pipeline import pipeline_tables
from spareopt.single_site.supply.restoration import mean_service
from spareopt.single_site.supply.rows import methods, refuse, warn_of

_LEAST_RESTORATION = 0.001
_FULL = 1 - 1e-9
_BUSY = 0.9
_SHOPS_NAMED = 5


def continuous_tables(parts: Parts, fleet: int, levels: Ints) -> StockTables:
    """Steady-state tables: a closed queue for a part with a life, and an open pipeline for the others."""
    cause = "has repairs that restore next to nothing, so its failure rate never settles"
    remedy = f"give a restoration of at least {_LEAST_RESTORATION}"
    refuse(parts, wears(parts) & (parts.restoration < _LEAST_RESTORATION), cause, remedy, "restoration")
    mean_life = mean_service(parts, parts.restoration, np.zeros(len(parts)))
    demand = demand_of(parts, fleet, levels, mean_life)
    busy = demand["rate"] * parts.lead_time / parts.repair_channels
    swamped = ~parts.has_life & (busy >= _FULL)
    uncertain = np.isfinite(parts.repair_channels) & parts.has_exposure
    method = methods(
        len(parts),
        "exact: open pipeline",
        (parts.has_exposure, "exact: open pipeline, rate from a Jeffreys prior"),
        (uncertain, "approximate: open pipeline at the mean rate of a Jeffreys prior"),
        (parts.has_life, "exact: closed queue"),
        (parts.ages_on_shelf, "approximate: closed queue, without ageing on the shelf"),
        (wears(parts), "approximate: closed queue at the mean life"),
    )
    pieces = []
    if len(at := np.flatnonzero(parts.has_life)):
        pieces.append((at, queue_tables(parts.take(at), fleet, levels[at], mean_life[at], method[at])))
    if len(at := np.flatnonzero(~parts.has_life & ~swamped)):
        pieces.append((at, pipeline_tables(parts.take(at), demand[at], method[at])))
    if len(at := np.flatnonzero(swamped)):
        pieces.append((at, _swamped_tables(demand["rate"][at], method[at])))
    tables = StockTables.gather(len(parts), pieces)
    warnings = _shop_warnings(parts, busy, tables.least_loss) + continuous_cautions(parts, mean_life, busy)
    return replace(tables, warnings=tuple(warnings))


def _swamped_tables(demand: Floats, method: Texts) -> StockTables:
    """An open queue that grows without end: no stock helps."""
    count = len(demand)
    endless, complete = np.full(count, np.inf), np.ones(count, bool)
    return StockTables(
        np.arange(count + 1), endless, endless, np.ones(count), endless, demand, endless, complete, method
    )


def _shop_warnings(parts: Parts, busy: Floats, least_loss: Floats) -> list[str]:
    over: Flags = busy >= _FULL
    worst = np.flatnonzero(over)[np.argsort(-least_loss[over], kind="stable")][:_SHOPS_NAMED]
    warnings = []
    for i in worst.tolist():
        channels = parts.repair_channels[i]
        if least_loss[i] == np.inf:
            effect = "Its queue grows without end, so in the long run no stock gives any availability."
        elif busy[i] * _FULL > 1:
            effect = f"No number of spares lifts the part's availability above {np.exp(-least_loss[i]):.4f}."
        else:
            effect = "Spares end up in its queue, so each one buys little availability."
        warnings.append(
            f"The repair shop of part '{parts.name[i]}' cannot keep up: the failures are work for "
            f"{busy[i] * channels:.3g} repair channels and it has {channels:g}. {effect} "
            "Add repair_channels or shorten lead_time."
        )
    over[worst] = False
    warnings += warn_of(parts, over, "The repair shop cannot keep up with {parts} either.")
    sentence = (
        f"The repair shop is over {_BUSY:.0%} busy with {{parts}}: units spend long in its queue, and one "
        "more repair channel may do more for availability than spares."
    )
    return warnings + warn_of(parts, (busy > _BUSY) & (busy < _FULL), sentence)
