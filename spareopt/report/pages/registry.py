"""Which page belongs to which result."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from spareopt.model.results import forecasts, kits, warehouse
from spareopt.model.results.base import Result
from spareopt.model.results.batch import BatchResult
from spareopt.model.results.bench import BenchResult
from spareopt.model.results.example import ExampleResult
from spareopt.model.results.simulation import SimulationResult
from spareopt.report.page import Page
from spareopt.report.pages import (
    batch,
    bench,
    curve,
    example,
    forecast_life,
    forecast_order,
    forecast_production,
    forecast_rayleigh,
    kit,
    simulation,
    warehouse_forecast,
    warehouse_plan,
    warehouse_rule,
)

PAGES: dict[type[Result], Callable[[Any], Page]] = {
    kits.KitResult: kit.kit_page,
    kits.OptimiseResult: kit.optimised_page,
    kits.CurveResult: curve.curve_page,
    SimulationResult: simulation.simulation_page,
    BatchResult: batch.batch_page,
    BenchResult: bench.bench_page,
    ExampleResult: example.example_page,
    forecasts.LifeResult: forecast_life.life_page,
    forecasts.OrderResult: forecast_order.order_page,
    forecasts.RayleighResult: forecast_rayleigh.rayleigh_page,
    forecasts.ProductionResult: forecast_production.production_page,
    warehouse.WarehouseForecastResult: warehouse_forecast.forecast_page,
    warehouse.WarehousePlanResult: warehouse_plan.plan_page,
    warehouse.WarehouseBacktestResult: warehouse_plan.backtest_page,
    warehouse.WarehouseRuleResult: warehouse_rule.rule_page,
}


def page_of(result: Result) -> Page:
    """What a result says, with its warnings as well as the page's own."""
    if type(result) not in PAGES:
        raise TypeError(f"a {type(result).__name__} has no page")
    page = PAGES[type(result)](result)
    return replace(page, warnings=tuple(dict.fromkeys((*result.warnings, *page.warnings))))
