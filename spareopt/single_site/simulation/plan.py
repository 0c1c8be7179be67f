"""How long to warm up and to watch, and how much work that is. No figure of a result comes from here."""

import math
from dataclasses import dataclass

import numpy as np

from spareopt.core.arrays import Floats, Ints, Records
from spareopt.core.errors import InputError, bad_input
from spareopt.core.jit import kernel
from spareopt.core.spelling import option
from spareopt.model.parts import CONTINUOUS, NO_SUPPLY, PERIODIC, Parts
from spareopt.probability.lifetimes import Exponential
from spareopt.probability.lifetimes.formulas import age_at
from spareopt.probability.lifetimes.law import KIND
from spareopt.single_site.simulation.streams import new_stream
from spareopt.single_site.simulation.units import age_at_removal

USUAL_RUNS = 10_000
_FEWEST_RUNS = 50
_USUAL_EVENTS = 5e7
_MOST_EVENTS_A_RUN = 2e7
_MOST_EVENTS = 1e11
_EVENTS_A_TASK = 2e5

PART = np.dtype(
    [(name, np.int64) for name in ("quantity", "tolerated", "level", "has_life", "has_shelf_law")]
    + [(name, float) for name in ("storage_rate", "spare_age", "life_limit", "restoration")]
    # Each of these is infinite where it does not apply.
    + [(name, float) for name in ("lead_time", "channels", "period", "emergency_time")]
    # A rate_shape above 0 makes the request rate Gamma, drawn afresh in each run.
    + [(name, float) for name in ("request_rate", "variance_to_mean", "rate_shape")]
    # A run starts between warm_up and 1.25 × warm_up before 0, and positions join over the stagger.
    + [(name, float) for name in ("warm_up", "stagger")]
)


@dataclass(frozen=True, eq=False)
class Plan:
    parts: Records
    horizon: float
    calendar_span: float
    """A run starts at a random time this far into the calendar of refills; 0 starts it at a refill."""
    events: float
    """About how many a run has."""

    def runs(self, asked: int | None) -> int:
        if asked is None:
            return int(np.clip(float(f"{_USUAL_EVENTS / self.events:.1g}"), _FEWEST_RUNS, USUAL_RUNS))
        if asked * self.events > _MOST_EVENTS:
            events = asked * self.events
            cause = f"{asked:,} runs would take about {events:.0e} events, which is hours of work"
            raise bad_input(cause, f"give {option('runs')} of at most {int(_MOST_EVENTS / self.events):,}")
        return asked

    @property
    def runs_a_task(self) -> int:
        return int(np.clip(_EVENTS_A_TASK / self.events, 1, 1000))


def plan_of(parts: Parts, horizon: float | None, fleet: int, levels: Ints) -> Plan:
    records = _records(parts, fleet, levels)
    life, longest = _trial_lives(records, parts.life_rows)
    positions = np.where(parts.has_life, parts.quantity * fleet, 0)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        rate = np.where(parts.has_life, positions / life, records["request_rate"] * parts.variance_to_mean)
        records["warm_up"], records["stagger"] = _warm_up(parts, records, positions, rate, life, longest)
    shelved = parts.ages_on_shelf * levels
    rate = rate * (1 + shelved / np.maximum(positions, 1)) + shelved / records["period"]
    before = records["warm_up"] + np.where(parts.supply == PERIODIC, parts.period, 0)
    periods = parts.period[parts.supply == PERIODIC]
    if horizon is None:
        horizon = _steady_horizon(parts, rate, before, periods)
    most_failures = np.where(parts.has_life & (parts.supply == NO_SUPPLY), positions + levels, np.inf)
    failures = np.minimum(rate * (before + horizon), most_failures)
    events = 5 + positions + (parts.supply == CONTINUOUS) * (parts.has_life * levels + failures) + failures
    _check_size(parts, events, fleet)
    whole = horizon / periods
    few_whole_periods = np.allclose(whole, whole.round(), rtol=1e-9, atol=0) and (whole <= 20).all()
    in_step = few_whole_periods and (parts.supply != NO_SUPPLY).all()
    span = 0.0 if in_step else 720_720 * periods.max(initial=0)
    return Plan(records, max(horizon, 1e-300), span, float(events.sum() + fleet))


def _records(parts: Parts, fleet: int, levels: Ints) -> Records:
    records = np.zeros(len(parts), PART)
    for name in ("quantity", "has_life", "storage_rate", "spare_age", "life_limit", "variance_to_mean"):
        records[name] = getattr(parts, name)
    records["tolerated"], records["level"] = parts.quantity - parts.required, levels
    records["has_shelf_law"] = parts.has_shelf_law
    repaired, refilled = parts.supply == CONTINUOUS, parts.supply == PERIODIC
    records["spare_age"][repaired] = 0
    records["restoration"] = np.where(repaired, parts.restoration, 1)
    records["lead_time"] = np.where(repaired, parts.lead_time, np.inf)
    records["channels"] = np.where(repaired, parts.repair_channels, np.inf)
    records["period"] = np.where(refilled, parts.period, np.inf)
    urgent = refilled & ~np.isnan(parts.emergency_time)
    records["emergency_time"] = np.where(urgent, parts.emergency_time, np.inf)
    counted, excess_vmr = parts.has_exposure, np.maximum(parts.variance_to_mean - 1, 1e-300)
    records["rate_shape"] = np.where(counted, parts.failures + 0.5, 0)
    from_count = records["rate_shape"] / parts.exposure * parts.quantity * fleet
    from_rate = parts.demand_rate * (np.log1p(excess_vmr) / excess_vmr)
    records["request_rate"] = np.where(counted, from_count, from_rate)
    records["variance_to_mean"][counted] = 1
    return records


@kernel
def _trial_lives(parts: Records, laws: Floats) -> tuple[Floats, Floats]:
    """A rough mean time in service, from one unit that is repaired many times; and a very long life."""
    means, longest, stream = np.zeros(len(parts)), np.zeros(len(parts)), new_stream()
    for i in range(len(parts)):
        part, age, stream[0] = parts[i], parts[i].spare_age, 0
        if part.has_life:
            for left in range(63 + int(4 / max(part.restoration, 0.001)), -1, -1):
                removal = age_at_removal(part, laws[i], age, stream)
                means[i] += (removal - age) / 64 if left < 64 else 0.0
                age = part.spare_age + ((1 - part.restoration) * removal if removal < math.inf else 0.0)
            longest[i] = min(age_at(laws[i], math.log(1e-4)), part.life_limit)
    return means, longest


def _warm_up(
    parts: Parts, records: Records, positions: Ints, rate: Floats, life: Floats, longest: Floats
) -> tuple[Floats, Floats]:
    """Long enough for ages, the pipeline and any queue to forget how they started."""
    repaired, level, channels = parts.supply == CONTINUOUS, records["level"], records["channels"]
    wait = np.where(repaired, parts.lead_time, 0)
    shelf_ages = (records["has_shelf_law"] > 0) | (repaired & (parts.storage_rate > 0))
    remembers = (parts.life[:, KIND] != Exponential.kind) | np.isfinite(parts.life_limit) | shelf_ages
    slow = parts.has_life & (parts.supply != NO_SUPPLY) & (remembers | (wait > 0.1 * life)) & (rate > 0)
    # Every unit must go round several times, and more often the less that a repair restores.
    turn = (life + wait) * np.where(shelf_ages | (parts.restoration < 1), 1 + level / positions, 1)
    turns = 6 / np.where(remembers, np.maximum(records["restoration"], 0.001), 1)
    stagger = np.where(slow & remembers, 4 * (life + wait), np.where(slow, life + wait, 0))
    ageing = stagger + np.maximum(turns * turn, remembers * np.minimum(2 * longest, 500 * life))
    ageing += np.where(parts.supply == PERIODIC, 4 * parts.period, 0)
    # A queue forgets in about 1/(1 − √busy)² services, or sooner if there are few units for it to hold.
    busy = rate * wait / channels
    services = parts.variance_to_mean / (1 - np.sqrt(busy)) ** 2
    bounded = (level + 3 * np.sqrt(positions)) ** 2 / 4
    filling = np.where(busy > 1, level / (busy - 1), 0)
    services = np.where(parts.has_life, np.minimum(services + filling, bounded), np.minimum(services, 1e5))
    queueing = 6 * wait * (2 + services / channels) + np.where(parts.has_life & (busy > 0.5), 6 * life, 0)
    pipeline = np.where(np.isfinite(channels), queueing, np.where(parts.has_life, 6, 1) * wait)
    return np.maximum(np.where(slow, ageing, 0), pipeline), stagger


def _steady_horizon(parts: Parts, rate: Floats, before: Floats, periods: Floats) -> float:
    """A round time that holds several lead times, some dozens of demands, and as much work as the warm-up."""
    least = 10 * parts.lead_time[parts.supply == CONTINUOUS].max(initial=0)
    if 0 < rate.sum() < math.inf:
        least = max(least, (20 + rate @ before) / rate.sum())
    if len(periods):
        return float(periods.max() * max(4, math.ceil(least / periods.max())))
    return float(f"{least:.1g}") or 1.0


def _check_size(parts: Parts, events: Floats, fleet: int) -> None:
    if events.sum() + fleet <= _MOST_EVENTS_A_RUN:
        return
    worst, allowed = int(np.argmax(events)), f"a run may have {_MOST_EVENTS_A_RUN:.0e} in all"
    cause = f"takes about {events[worst]:.0e} events to simulate once, and {allowed}"
    remedy = (
        f"check its rate and time unit, shorten {option('horizon')}, or simulate it apart from the others"
    )
    raise InputError(parts.fault(worst, None, cause, remedy))
