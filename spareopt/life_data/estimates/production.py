"""The spares that a maker must produce each year, through a fleet's build-up and run-out.

    M_y = Σ_μ N_μ·g_{y−μ+1},    g_m = Σ_parts weight × quantity × ΔF_m

N_μ machines are built in year μ, and ΔF_m is the growth of a part's renewal function in service year m.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from spareopt.core.arrays import Floats, Ints, Texts
from spareopt.core.progress import track
from spareopt.core.spelling import option
from spareopt.core.wording import some_names
from spareopt.model.parts import Parts
from spareopt.model.results.forecasts import Measure, ProductionResult
from spareopt.probability.lifetimes.law import NO_LAW
from spareopt.single_site.draws import count_draws

_ABSURD_A_YEAR = 365


@dataclass(frozen=True, eq=False)
class MachineNeeds:
    name: Texts
    spares: Floats
    """By part and service year, for one machine: quantity × the growth of the renewal function."""
    each: dict[Measure, Floats]
    """By part, where the table gives it."""
    warnings: tuple[str, ...] = ()


def yearly_spares(parts: Parts, service_life: int, yearly_use: float) -> tuple[Floats, tuple[str, ...]]:
    """By part and service year, for one new machine whose spares are made as they are needed."""
    one, cold = np.ones(len(parts), np.int64), np.zeros(len(parts))
    fresh = replace(
        parts,
        quantity=one,
        required=one,
        age=cold,
        unit_ages=np.full(len(parts), None),
        storage_rate=cold,
        shelf_life=np.full_like(parts.shelf_life, NO_LAW),
    )
    renewals = np.zeros((len(parts), service_life + 1))
    for year in track(range(service_life, 0, -1), "Counting renewals", service_life):
        renewals[:, year] = count_draws(fresh, year * yearly_use, 1, one - 1).mean
    growth, rated = np.maximum(np.diff(renewals), 0), ~np.isnan(parts.demand_rate)
    about = {
        "Machines start new and spares are made as needed, so age and storage are not used for {}.": (
            (parts.age > 0) | (parts.storage_rate > 0) | parts.has_shelf_law
        ),
        "The demand_rate of {} is taken as that of one machine.": rated,
        "More than one failure a day is forecast for {}. "
        f"For lives in years, give {option('time_unit', 'years')}.": (
            (growth[:, -1] > _ABSURD_A_YEAR) & ~rated
        ),
    }
    warnings = [
        text.format(some_names(parts.name[whom].tolist())) for text, whom in about.items() if whom.any()
    ]
    return growth * np.where(rated, 1, parts.quantity)[:, None], tuple(warnings)


def forecast_production(
    needs: MachineNeeds, build: Ints, measure: Measure, machine: float, max_share: float
) -> ProductionResult:
    """M_y, against ``machine``, the weight or cost of one, times that year's build."""
    service_life = needs.spares.shape[1]
    year = np.arange(1, len(build) + service_life)
    in_service = np.array([np.pad(build, (age, service_life - 1 - age)) for age in range(service_life)])
    a_machine = {"units": needs.spares.sum(axis=0)}
    for name in ("weight", "cost"):
        a_machine[name] = needs.each.get(name, np.full(len(needs.name), np.nan)) @ needs.spares
    output = {name: amounts @ in_service for name, amounts in a_machine.items()}
    built, last = in_service[0], np.flatnonzero(build)[-1]
    machines = machine * np.where(year > last, build[last], built)
    share = np.divide(output[measure], machines, out=np.full(len(year), np.nan), where=machines > 0)
    over_limit = output[measure] > max_share * machines
    years = {"year": year, "built": built, "in_service": in_service.sum(axis=0), **output}
    by_part = {"part": np.repeat(needs.name, len(year)), "year": np.tile(year, len(needs.name))}
    return ProductionResult(
        measure=measure,
        max_share=max_share,
        years=pd.DataFrame(years | {"share": share, "over_limit": over_limit}),
        service_years=pd.DataFrame({"year": year[:service_life], **a_machine}),
        parts=pd.DataFrame(by_part | {"units": (needs.spares @ in_service).ravel()}),
        warnings=needs.warnings,
    )
