"""The errors of the approximate supply models, for docs/supply.md: ``python -m benchmarks.supply_errors``.

Each case is one part, tried at up to three stock levels whose availability is from 0.8 to 0.999. Times are
in mean lives.
"""

from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from spareopt.model.parts import CONTINUOUS, PERIODIC, Parts
from spareopt.model.problem import ProblemData
from spareopt.probability.lifetimes.formulas import NAMED_LAWS
from spareopt.single_site.simulation.engine import simulate_kit
from spareopt.single_site.supply.cautions import shortage_cautions
from spareopt.single_site.supply.restoration import mean_service
from spareopt.single_site.tables import stock_tables

DEMANDS = 200_000
"""Simulated for each level of each case."""
SHAPES = [("weibull", 0.7), ("weibull", 1.5), ("weibull", 3.5), ("lognormal", 0.5), ("lognormal", 1.0)]
SYSTEMS = [(1, 1, 1), (4, 4, 1), (3, 2, 6)]
"""Quantity, required and fleet."""


class Case(NamedTuple):
    model: str
    columns: dict[str, Any]
    system: tuple[int, int, int]
    horizon: float | None = None


def law(name: str, shape: float) -> dict[str, Any]:
    law = NAMED_LAWS[name]
    shapes = [shape][: len(law.columns) - 1]
    return {"life": law(1 / law(1.0, *shapes).mean_life, *shapes).row()}


def lives() -> list[dict[str, Any]]:
    return [*(law(*each) for each in SHAPES), law("weibull", 2) | {"life_limit": 0.8}]


def continuous_cases() -> Iterator[Case]:
    supply = {"supply": CONTINUOUS}
    for life, system in product([*lives(), law("weibull", 2) | {"restoration": 0.5}], SYSTEMS):
        part = Parts.of(1, **life)
        mean = mean_service(part, part.restoration, part.spare_age)[0]
        for lead in (0.01, 0.03, 0.049, 0.15, 0.4):
            yield Case("continuous, life that wears", life | supply | {"lead_time": lead * mean}, system)
        for busy in (0.15, 0.29, 0.49, 0.8):
            shop = {"lead_time": busy * mean / (system[0] * system[2]), "repair_channels": 1}
            yield Case("continuous, life that wears, one channel", life | supply | shop, system)
    for rate, system in product((0.1, 0.5), SYSTEMS):
        columns = law("exponential", 1) | supply | {"lead_time": 0.1, "storage_rate": rate}
        yield Case("continuous, ageing on the shelf", columns, system)


def periodic_cases() -> Iterator[Case]:
    for period, system in product((0.1, 0.5, 2.0), SYSTEMS):
        supply = {"supply": PERIODIC, "period": period * 1.03}
        urgent = supply | {"emergency_time": 0.1 * period}
        for life in lives():
            yield Case("periodic, life that wears", life | supply, system)
            yield Case("periodic with emergencies, life that wears", life | urgent, system)
        stored = {"storage_rate": 0.2}
        yield Case("periodic, ageing on the shelf", law("weibull", 2) | supply | stored, system)
        yield Case("periodic, ageing on the shelf", law("exponential", 1) | urgent | stored, system)
        for demand in ({"demand_rate": 4, "variance_to_mean": 3}, {"failures": 2, "exposure": 2}):
            yield Case("periodic with emergencies, lumpy or uncertain demand", demand | urgent, system)


def pool_cases() -> Iterator[Case]:
    for life, rate, horizon, system in product(lives(), (0, 0.2), (0.7, 3.0), [(4, 2, 1), (2, 2, 3)]):
        both = ", life limit and ageing on the shelf" if rate and "life_limit" in life else ""
        yield Case(f"shared pool on a time grid{both}", life | {"storage_rate": rate}, system, horizon)
    ages = np.empty(1, object)
    for shape, horizon in product((1.5, 3.5), (0.3, 1.0)):
        ages[0] = np.linspace(0, 1.2, 6)
        columns = law("weibull", shape) | {"unit_ages": ages.copy()}
        yield Case("shared pool, units of different ages", columns, (2, 2, 3), horizon)


def errors(case: Case) -> Iterator[dict[str, Any]]:
    quantity, required, fleet = case.system
    parts = Parts.of(1, quantity=quantity, required=required, **case.columns)
    tables = stock_tables(parts, case.horizon, fleet, np.array([200]))
    stated = np.exp(-tables.loss)
    usable = np.flatnonzero((stated >= 0.8) & (stated <= 0.999))
    for level in sorted({*usable[:1], *usable[len(usable) // 2 :][:1], *usable[-1:]}):
        runs = DEMANDS if case.horizon else 50 if np.isnan(parts.exposure[0]) else 10_000
        horizon = case.horizon or DEMANDS / runs / tables.demand[0]
        outcome = simulate_kit(ProblemData(parts, horizon, fleet=fleet), np.array([level]), runs, seed=0)
        up = outcome.up_over_time if outcome.steady else outcome.up_at_horizon
        yield {
            "model": case.model,
            "warned": bool(tables.warnings or shortage_cautions(parts, tables.loss[[level]])),
            "error": stated[level] - up.mean(),
            "noise": up.std(ddof=1) / np.sqrt(runs),
            "stated": stated[level],
            "case": case,
        }


def refilled_together() -> Iterator[dict[str, Any]]:
    for count, demands, level in product((2, 10, 50), (0.1, 0.5, 2), range(7)):
        parts = Parts.of(count, supply=PERIODIC, period=1.0, demand_rate=demands)
        levels = np.full(count, level)
        tables = stock_tables(parts, None, 1, levels)
        loss = tables.loss[tables.entries(levels)]
        if 0.8 <= (stated := np.exp(-loss.sum())) <= 0.999:
            up = simulate_kit(ProblemData(parts, 1000.0), levels, 50, seed=0).up_over_time
            yield {
                "model": "periodic, several parts refilled together in series",
                "warned": bool(shortage_cautions(parts, loss)),
                "error": stated - up.mean(),
                "noise": up.std(ddof=1) / np.sqrt(len(up)),
            }


def measure() -> pd.DataFrame:
    cases = [*continuous_cases(), *periodic_cases(), *pool_cases()]
    return pd.DataFrame([*(row for case in cases for row in errors(case)), *refilled_together()])


def report(found: pd.DataFrame) -> Iterator[str]:
    yield "| model | warning | kits | median size of error | range of error | largest standard error |"
    yield "| --- | --- | --- | --- | --- | --- |"
    for model, of_model in found.groupby("model", sort=False):
        for warned, rows in of_model.groupby("warned"):
            error = rows["error"]
            yield (
                f"| {model} | {'yes' if warned else 'no'} | {len(rows)} | {error.abs().median():.4f} | "
                f"{error.min():+.4f} to {error.max():+.4f} | {rows['noise'].max():.4f} |"
            )


if __name__ == "__main__":
    print("\n".join(report(measure())))
