"""The public API: editors and type checkers read it here, and so does the package itself."""

from spareopt.api.batch import batch as batch
from spareopt.api.bench import bench as bench
from spareopt.api.examples import example as example
from spareopt.api.forecast import forecast_life as forecast_life
from spareopt.api.forecast import forecast_order as forecast_order
from spareopt.api.forecast import forecast_production as forecast_production
from spareopt.api.forecast import forecast_rayleigh as forecast_rayleigh
from spareopt.api.kits import curve as curve
from spareopt.api.kits import evaluate as evaluate
from spareopt.api.kits import optimise as optimise
from spareopt.api.kits import simulate as simulate
from spareopt.api.saving import save as save
from spareopt.api.warehouse import warehouse_backtest as warehouse_backtest
from spareopt.api.warehouse import warehouse_forecast as warehouse_forecast
from spareopt.api.warehouse import warehouse_plan as warehouse_plan
from spareopt.api.warehouse import warehouse_rule as warehouse_rule
from spareopt.core.errors import InfeasibleError as InfeasibleError
from spareopt.core.errors import InputError as InputError
from spareopt.core.errors import SpareoptError as SpareoptError

__version__: str
