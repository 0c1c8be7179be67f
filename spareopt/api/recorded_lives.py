"""``--records``: lives and ages from a log, for the parts that state none."""

from dataclasses import replace

import numpy as np
import pandas as pd

from spareopt.api.records import read_records
from spareopt.core.arrays import Floats
from spareopt.core.errors import InputError
from spareopt.core.wording import some_names
from spareopt.life_data.fitting.from_records import lives_from_records
from spareopt.model.parts import Parts
from spareopt.model.settings import Settings


def with_recorded_lives(parts: Parts, settings: Settings) -> tuple[Parts, tuple[str, ...]]:
    wanted = np.flatnonzero(~parts.has_life & np.isnan(parts.demand_rate) & np.isnan(parts.exposure)).tolist()
    if not wanted or settings.records is None:
        return parts, ("Every part states how often it fails, so --records is not used.",)
    records = read_records(settings.records, settings)
    as_of = None if settings.as_of is None else pd.Timestamp(settings.as_of)
    lives, warnings = lives_from_records(records, parts.name[wanted].tolist(), settings.time_unit, as_of)
    if missing := [i for i in wanted if parts.name[i] not in lives]:
        cause = f"states no life, and {records.file} has no run of it"
        raise InputError(
            *(parts.fault(i, "part", cause, "give it an mtbf, or add its runs") for i in missing)
        )
    life, unit_ages, mismatched = parts.life.copy(), parts.unit_ages.copy(), []
    for i in wanted:
        law, running = lives[parts.name[i]]
        life[i], positions = law.row(), int(parts.quantity[i]) * settings.fleet
        if len(running) and parts.age[i] == 0 and settings.sites is None:
            unit_ages[i] = _ages_of_positions(running, positions)
            if len(running) != positions:
                mismatched.append(parts.name[i])
    if mismatched:
        warnings += (
            f"The records' running units do not match the units installed of {some_names(mismatched)}. Where "
            "they are more, an even sample of their ages is used; where fewer, the other units count as new.",
        )
    return replace(parts, life=life, unit_ages=unit_ages), (*records.warnings, *warnings)


def _ages_of_positions(running: Floats, positions: int) -> Floats:
    if len(running) <= positions:
        return np.pad(running, (0, positions - len(running)))
    return np.sort(running)[((np.arange(positions) + 0.5) * len(running) / positions).astype(int)]
