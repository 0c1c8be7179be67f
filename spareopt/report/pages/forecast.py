"""The pages of the forecasts. Importing each module registers its page."""

from spareopt.report.pages import forecast_life, forecast_order, forecast_production, forecast_rayleigh

__all__ = ["forecast_life", "forecast_order", "forecast_production", "forecast_rayleigh"]
