"""Continuous resupply: each failed unit is repaired or reordered at once."""

import numpy as np

from spareopt.core.arrays import Flags, Floats, Ints, Records
from spareopt.model.parts import Parts
from spareopt.model.stock_tables import StockTables
from spareopt.single_site.messages import refuse, warn_of
from spareopt.single_site.supply.cautions import continuous_cautions
from spareopt.single_site.supply.closed_queue import queue_tables
from spareopt.single_site.supply.pipeline import pipeline_tables
from spareopt.single_site.supply.records import copy_columns, records_of, wears
from spareopt.single_site.supply.restoration import mean_service
from spareopt.single_site.supply.rows import APPROXIMATE, EXACT, labelled, tabulate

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
    records = records_of(parts, fleet, levels, parts.lead_time, mean_life)
    copy_columns(records, parts, "repair_channels")
    utilisation = records["rate"] * parts.lead_time / parts.repair_channels
    unstable = ~parts.has_life & (utilisation >= _FULL)
    tables = StockTables.by_case(
        parts,
        (parts.has_life, lambda own, at: queue_tables(own, fleet, records[at])),
        (~parts.has_life & ~unstable, lambda own, at: pipeline_tables(own, records[at])),
        (unstable, lambda _, at: tabulate(_fill_unstable, records[at])),
    )
    uncertain = np.isfinite(parts.repair_channels) & parts.has_exposure
    warnings = _shop_warnings(parts, utilisation, tables.least_loss)
    return labelled(
        tables,
        warnings + continuous_cautions(parts, mean_life, utilisation),
        (~parts.has_life, EXACT, "open pipeline"),
        (parts.has_exposure, EXACT, "open pipeline, rate from a Jeffreys prior"),
        (uncertain, APPROXIMATE, "open pipeline at the mean rate of a Jeffreys prior"),
        (parts.has_life, EXACT, "closed queue"),
        (parts.ages_on_shelf, APPROXIMATE, "closed queue, without ageing on the shelf"),
        (wears(parts), APPROXIMATE, "closed queue at the mean life"),
    )


def _fill_unstable(records: Records) -> Floats:
    """An open queue that grows without end: no stock helps."""
    records["entries"], records["complete"], records["least_loss"] = 1, True, np.inf
    return np.tile([np.inf, np.inf, 1.0], (len(records), 1))


def _shop_warnings(parts: Parts, utilisation: Floats, least_loss: Floats) -> list[str]:
    over: Flags = utilisation >= _FULL
    worst = np.flatnonzero(over)[np.argsort(-least_loss[over], kind="stable")][:_SHOPS_NAMED]
    warnings = []
    for i in worst.tolist():
        channels = parts.repair_channels[i]
        if least_loss[i] == np.inf:
            effect = "Its queue grows without end, so in the long run no stock gives any availability."
        elif utilisation[i] * _FULL > 1:
            effect = f"No number of spares lifts the part's availability above {np.exp(-least_loss[i]):.4f}."
        else:
            effect = "Spares end up in its queue, so each one buys little availability."
        warnings.append(
            f"The repair shop of part '{parts.name[i]}' cannot keep up: the failures are work for "
            f"{utilisation[i] * channels:.3g} repair channels and it has {channels:g}. {effect} "
            "Add repair_channels or shorten lead_time."
        )
    over[worst] = False
    warnings += warn_of(parts, over, "The repair shop cannot keep up with {parts} either.")
    sentence = (
        f"The repair shop is over {_BUSY:.0%} busy with {{parts}}: units spend long in its queue, and one "
        "more repair channel may do more for availability than spares."
    )
    return warnings + warn_of(parts, (utilisation > _BUSY) & (utilisation < _FULL), sentence)
