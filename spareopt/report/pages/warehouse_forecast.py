"""The page of a catalogue's demand forecast."""

import numpy as np
import pandas as pd

from spareopt.core.wording import counted
from spareopt.model.results.warehouse import WarehouseForecastResult
from spareopt.report.formats import show
from spareopt.report.page import Chart, Fact, Listing, Notes, Page, Series, Style

_NESTED = ["components", "quantiles", "total_quantiles", "checks", "distributions"]
_CHARTED_PARTS = 3
_CHARTED_PERIODS = 120
_MODELS = {
    "adaptive": "follows drift and borrows from similar parts; its figures are simulated",
    "mixture": "classes of customer, with no drift; it passed both checks",
    "poisson": "customers who take one unit each, with no drift; it passed both checks",
    "empirical": "the part's past periods as they stand",
}


def forecast_page(result: WarehouseForecastResult) -> Page:
    parts, ahead = result.parts, counted(result.periods, "period")
    levels = list(parts["quantiles"].iloc[0])
    table = _flat(result, levels)
    shown = ["part", "abc", "model", "mean"]
    shown += [f"q{level}_{name}" for name in ("period_1", "total") for level in levels]
    busiest = table.sort_values(["abc", "mean"], ascending=[True, False], kind="stable")
    models, total = parts["model"].value_counts(), float(f"{parts['mean'].sum():.3g}")
    checked = [checks["passed"] for checks in parts["checks"] if checks]
    styles: dict[str, Style] = {"ks_p_value": "number"}
    note = f"Demand in period 1, and in total over {ahead}, stays within each quantile q with that chance."
    return Page(
        "Demand forecast",
        f"Expect {show(total)} units a period over the next {ahead}, across {counted(len(parts), 'part')}.",
        [
            Fact("Units a period", total, "number"),
            Fact("Parts", len(parts), "count"),
            Fact("Class A", int((parts["abc"] == "A").sum()), "count", "the first 80% of turnover"),
            Fact("Mixtures that pass", f"{sum(checked):,} of {len(checked):,}" if checked else None),
        ],
        [
            _catalogue_chart(result),
            Listing("Forecast by part", busiest, styles, note, terminal_columns=shown),
            *(_part_chart(result, part) for part in busiest.index[:_CHARTED_PARTS]),
            Notes(
                "Models", [f"{name}, {counted(n, 'part')}: {_MODELS[name]}." for name, n in models.items()]
            ),
        ],
        table,
        "Forecast",
    )


def _flat(result: WarehouseForecastResult, levels: list[str]) -> pd.DataFrame:
    """One row a part, with a column for each quantile and period."""
    parts, columns = result.parts, {}
    for level in levels:
        columns[f"q{level}_total"] = np.array([totals[level] for totals in parts["total_quantiles"]])
    for level in levels:
        by_period = np.array([quantiles[level] for quantiles in parts["quantiles"]]).T
        columns |= {f"q{level}_period_{t + 1}": units for t, units in enumerate(by_period)}
    described = {
        "customer_classes": [
            " + ".join(f"{one['customers']:.3g} × {one['units_per_customer']:.3g}" for one in classes)
            for classes in parts["components"]
        ],
        "ks_p_value": [checks["ks_p_value"] if checks else np.nan for checks in parts["checks"]],
        "checks_passed": [checks and checks["passed"] for checks in parts["checks"]],
    }
    plain = parts.drop(columns=_NESTED)
    return pd.concat([plain.iloc[:, :4], pd.DataFrame(columns | described), plain.iloc[:, 4:]], axis=1)


def _time_axis(result: WarehouseForecastResult) -> tuple[np.ndarray, np.ndarray, str]:
    past = result.past_periods[-max(_CHARTED_PERIODS, 5 * result.periods) :]
    label = f"Period (0 is {past[-1]})"
    return np.arange(1 - len(past), 1), np.arange(1, result.periods + 1), label


def _catalogue_chart(result: WarehouseForecastResult) -> Chart:
    past, future, label = _time_axis(result)
    expected = np.full(len(future), result.parts["mean"].sum())
    series = [
        Series("History", past, np.nansum(result.past_demand[:, -len(past) :], axis=0)),
        Series("Mean forecast", future, expected, "dashed" if len(future) > 1 else "points"),
    ]
    return Chart("Demand for all parts", label, "Units", series)


def _part_chart(result: WarehouseForecastResult, part: int) -> Chart:
    (past, future, label), row = _time_axis(result), result.parts.iloc[part]
    series = [Series("History", past, result.past_demand[part, -len(past) :], "bars")]
    series += [
        Series(f"Quantile {level}", future, units, "points") for level, units in row["quantiles"].items()
    ]
    return Chart(f"Demand for {row['part']}", label, "Units", series)
