"""The accuracy tables of docs/warehouse-methods.md: ``python -m benchmarks.warehouse_scores [NAME...]``."""

import sys
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pandas as pd

import spareopt
from benchmarks.catalogues import KINDS, catalogue
from benchmarks.measure import SHARED_DATA
from spareopt.core.arrays import Floats
from spareopt.warehouse.demand.checks import SIGNIFICANCE, check_fit
from spareopt.warehouse.demand.mixture_fit import fit_mixtures

Rows = Iterator[Sequence[object]]
_LEVELS = (0.9, 0.95)


def complete_car_parts() -> pd.DataFrame:
    return pd.read_csv(SHARED_DATA / "carparts_demand.csv", dtype={"part": str}).dropna()


def scaled_quantile_losses(history: pd.DataFrame, known: int, ahead: int, model: str) -> list[float]:
    """Pinball losses over the in-sample loss of each series' own quantile, averaged over the series."""
    history = history[history.iloc[:, 1 : known + 1].sum(axis=1) > 0]
    demand = history.iloc[:, 1:].to_numpy(float)
    past, future = demand[:, :known], demand[:, known : known + ahead]
    result = spareopt.warehouse_forecast(history.iloc[:, : known + 1], periods=ahead, model=model)

    def pinball(error: Floats, level: float) -> Floats:
        return np.maximum(level * error, (level - 1) * error).mean(axis=1)

    losses = []
    for level in _LEVELS:
        forecast = np.array([quantiles[str(level)] for quantiles in result.parts["quantiles"]])
        scale = pinball(past - np.quantile(past, level, axis=1, keepdims=True), level)
        losses.append(float(np.mean(pinball(future - forecast, level) / scale)))
    return losses


def forecasts() -> Rows:
    yield "model", "loss at 0.9", "loss at 0.95"
    for model in ("auto", "mixture", "empirical"):
        yield f"`{model}`", *(f"{x:.3f}" for x in scaled_quantile_losses(complete_car_parts(), 45, 6, model))


def plans() -> Rows:
    yield "history", "request", "promised deficit", "achieved", "promised stock value", "achieved"
    raf, cars = SHARED_DATA / "raf_demand.csv", complete_car_parts()
    random = np.random.default_rng(0)
    cars.insert(1, "cost", random.lognormal(2, 1.5, len(cars)))
    cars.insert(2, "lead_time", random.integers(0, 4, len(cars)))
    cases = [("RAF", raf, 24, "budget", budget) for budget in (100_000, 380_000, 1_500_000, 3_900_000)]
    cases += [("car parts", cars, 12, "max_deficit", deficit) for deficit in (0.25, 0.05)]
    for name, history, holdout, option, value in cases:
        result = spareopt.warehouse_backtest(history, holdout=holdout, **{option: value})
        both = (result.promised, result.achieved)
        figures = [f"{one.deficit:.1%}" for one in both] + [f"{one.stock_value:,.0f}" for one in both]
        yield name, f"{option.replace('_', ' ')} {value:,}", *figures
        if value in (3_900_000, 0.05):
            usual = result.usual_rule
            yield name, "the usual rule", "", f"{usual.deficit:.1%}", "", f"{usual.stock_value:,.0f}"


def promises() -> Rows:
    shapes = ((500, 18, 6), (500, 60, 24), (100, 260, 104))
    yield "demand", *(f"{parts} parts, {known} + {holdout} periods" for parts, known, holdout in shapes)
    for kind in KINDS:
        cells = []
        for parts, known, holdout in shapes:
            histories = (catalogue(kind, parts, known + holdout, seed) for seed in range(3))
            results = [
                spareopt.warehouse_backtest(one, holdout=holdout, max_deficit=0.1) for one in histories
            ]
            deficits = [100 * result.achieved.deficit for result in results]
            cells.append(f"{np.mean(deficits):.1f} ({min(deficits):.0f} to {max(deficits):.0f})")
        yield kind, *cells


def rejection_rates(classes: Sequence[tuple[float, float]], periods: int, samples: int) -> Floats:
    """How often Welch's check and the Kolmogorov–Smirnov check reject a mixture fitted to its own kind."""
    random, rejected = np.random.default_rng(periods), []
    for _ in range(samples):
        sample = random.poisson(sum(size * random.poisson(rate, periods) for rate, size in classes))
        checks = check_fit(fit_mixtures(sample.astype(float))[-1], sample.astype(float), 1.0, random)
        low, high = checks.mean_interval
        rejected.append((not low <= 0 <= high, checks.ks_p_value < SIGNIFICANCE))
    return np.mean(rejected, axis=0)


def checks() -> Rows:
    yield "true classes (customers × units)", "periods", "Welch", "Kolmogorov–Smirnov"
    for classes in ([(0.3, 3)], [(0.8, 1.5), (0.1, 20)]):
        for periods in (60, 730):
            name = " + ".join(f"{rate} × {size}" for rate, size in classes)
            yield name, periods, *(f"{rate:.1%}" for rate in rejection_rates(classes, periods, 1000))


TABLES: dict[str, Callable[[], Rows]] = {
    table.__name__: table for table in (forecasts, plans, promises, checks)
}

if __name__ == "__main__":
    for wanted in sys.argv[1:] or TABLES:
        if wanted in ("forecasts", "plans") and not SHARED_DATA.is_dir():
            print(f"'{wanted}' needs the real data sets in {SHARED_DATA}.\n")
            continue
        for number, row in enumerate(TABLES[wanted]()):
            print(
                "|",
                " | ".join(map(str, row)),
                "|" + ("" if number else "\n|" + " --- |" * len(row)),
                flush=True,
            )
        print()
