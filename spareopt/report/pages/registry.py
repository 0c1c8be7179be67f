"""Which page belongs to which result."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from spareopt.model.results import warehouse as warehouse_results
from spareopt.model.results.base import Result
from spareopt.model.results.batch import BatchResult
from spareopt.model.results.bench import BenchResult
from spareopt.model.results.example import ExampleResult
from spareopt.model.results.forecasts import LifeResult, OrderResult, ProductionResult, RayleighResult
from spareopt.model.results.kits import CurveResult, KitResult, OptimiseResult
from spareopt.model.results.simulation import SimulationResult
from spareopt.report.page import Page
from spareopt.report.pages import batch, bench, estimates, example, forecasts, kits, simulation, warehouse

PAGES: dict[type[Result], Callable[[Any], Page]] = {
    KitResult: kits.kit_page,
    OptimiseResult: kits.optimised_page,
    CurveResult: kits.curve_page,
    SimulationResult: simulation.simulation_page,
    BatchResult: batch.batch_page,
    BenchResult: bench.bench_page,
    ExampleResult: example.example_page,
    LifeResult: forecasts.life_page,
    OrderResult: forecasts.order_page,
    RayleighResult: estimates.rayleigh_page,
    ProductionResult: estimates.production_page,
    warehouse_results.WarehouseForecastResult: warehouse.forecast_page,
    warehouse_results.WarehousePlanResult: warehouse.plan_page,
    warehouse_results.WarehouseBacktestResult: warehouse.backtest_page,
    warehouse_results.WarehouseRuleResult: warehouse.rule_page,
}


def page_of(result: Result) -> Page:
    """What a result says, with its warnings as well as the page's own."""
    if type(result) not in PAGES:
        raise TypeError(f"a {type(result).__name__} has no page")
    page = PAGES[type(result)](result)
    return replace(page, warnings=tuple(dict.fromkeys((*result.warnings, *page.warnings))))
