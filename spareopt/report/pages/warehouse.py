"""The pages of warehouse results."""

from spareopt.report.pages.registry import page_of
from spareopt.report.pages.warehouse_forecast import forecast_page
from spareopt.report.pages.warehouse_plan import backtest_page, plan_page
from spareopt.report.pages.warehouse_rule import rule_page
from spareopt.warehouse.backtest import WarehouseBacktest
from spareopt.warehouse.forecast import WarehouseForecast
from spareopt.warehouse.plan import WarehousePlan
from spareopt.warehouse.rule import WarehouseRule

page_of.register(WarehouseForecast, forecast_page)
page_of.register(WarehousePlan, plan_page)
page_of.register(WarehouseBacktest, backtest_page)
page_of.register(WarehouseRule, rule_page)
