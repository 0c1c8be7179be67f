"""What a planner should know about a kit before trusting its figures."""

import math
from collections.abc import Iterator

import numpy as np

from spareopt.core.arrays import Floats, Ints
from spareopt.core.spelling import command
from spareopt.core.wording import some_names
from spareopt.model.parts import NO_SUPPLY, PERIODIC, Parts
from spareopt.model.problem import ProblemData
from spareopt.model.stock_tables import StockTables
from spareopt.probability.shelf_ageing import dead_on_shelf

_HOPELESS = -math.log(1e-7)
_MATERIAL_RISK = 0.02
_MANY_SPARES = 100
_CANDIDATES = 100


def kit_warnings(problem: ProblemData, tables: StockTables, levels: Ints, risk: Floats) -> Iterator[str]:
    parts, loss = problem.parts, tables.loss[tables.entries(levels)]
    if parts.has_exposure.any():
        yield (
            "Parts given by failures and exposure use Jeffreys' prior: their failure rate is "
            "Gamma(failures + ½, exposure)."
        )
    if (parts.supply == PERIODIC).any():
        from spareopt.single_site.supply.cautions import shortage_cautions

        yield from shortage_cautions(parts, loss)
    matters = ((risk > _MATERIAL_RISK) & (loss > 1e-6)) | (levels > _MANY_SPARES)
    able = np.flatnonzero(parts.ages_on_shelf & (parts.supply == NO_SUPPLY) & matters)
    suspects = able[np.argsort(-risk[able])[:_CANDIDATES]].tolist()
    if perished := [i for i in suspects if _dead_on_shelf(parts, i, problem.horizon or 0) > 0.5]:
        yield (
            f"Shelf life is what holds back {some_names(parts.name[perished])}: most such spares are dead "
            "before the horizon, so more of them add little. Better storage or resupply would do more."
        )
    timed_out = (loss == np.inf) & (parts.life_limit < np.inf) & (parts.supply == NO_SUPPLY)
    if timed_out.any():
        yield (
            f"Replacements at the life_limit use up all spares of {some_names(parts.name[timed_out])} before "
            f"the horizon, whatever else is bought. {command('curve')} shows the least budget that lasts."
        )
    if (vague := (loss > _HOPELESS) & ~timed_out & ~tables.exact).any():
        yield (
            f"The spares of {some_names(parts.name[vague])} will almost surely run out. Availabilities this "
            "small are right to 1e-6, but not in proportion, so they rank such kits only roughly."
        )


def _dead_on_shelf(parts: Parts, part: int, stored: float) -> float:
    own = parts.take(np.array([part]))
    return dead_on_shelf(
        own.life_rows[0],
        own.shelf_rows[0],
        storage_rate=own.storage_rate[0],
        spare_age=own.spare_age[0],
        life_limit=own.life_limit[0],
        stored=float(stored),
    )
