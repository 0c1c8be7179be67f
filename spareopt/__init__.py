"""Which spare parts to buy. Names are imported on first use, so that ``spareopt --help`` is instant."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # For editors and type checkers.
    from spareopt.api.batch import batch as batch
    from spareopt.api.bench import bench as bench
    from spareopt.api.examples import example as example
    from spareopt.api.forecast import *  # noqa: F403
    from spareopt.api.kits import *  # noqa: F403
    from spareopt.api.saving import save as save
    from spareopt.api.simulation import simulate as simulate
    from spareopt.api.warehouse import *  # noqa: F403
    from spareopt.core.errors import *  # noqa: F403

__version__ = "0.1.0"

_HOMES = {
    "optimise": "api.kits",
    "evaluate": "api.kits",
    "curve": "api.kits",
    "simulate": "api.simulation",
    "batch": "api.batch",
    "bench": "api.bench",
    "example": "api.examples",
    "forecast_life": "api.forecast",
    "forecast_order": "api.forecast",
    "forecast_rayleigh": "api.forecast",
    "forecast_production": "api.forecast",
    "warehouse_forecast": "api.warehouse",
    "warehouse_plan": "api.warehouse",
    "warehouse_backtest": "api.warehouse",
    "warehouse_rule": "api.warehouse",
    "save": "api.saving",
    "SpareoptError": "core.errors",
    "InputError": "core.errors",
    "InfeasibleError": "core.errors",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'spareopt' has no attribute {name!r}")
    return getattr(import_module(f"spareopt.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
