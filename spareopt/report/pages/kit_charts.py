"""The charts about a kit."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from spareopt.core.declaration import changed
from spareopt.core.errors import SpareoptError
from spareopt.model.results.kits import CurveResult, KitResult, OptimiseResult
from spareopt.report.page import Chart, Series
from spareopt.studies.support import support_for

_BARS = 12
_CURVE_POINTS = 1500
_CURVE_SECONDS = 10.0


def curve_series(traced: CurveResult, up_to: float = np.inf) -> Series:
    """Evenly thinned along both axes, so that a long curve keeps its shape."""
    cost, value = (traced.points[name].to_numpy() for name in ("cost", traced.problem.objective.field))
    shown = np.flatnonzero(np.isfinite(value[: np.searchsorted(cost, up_to) + 1]))
    if len(shown) > _CURVE_POINTS:
        moves = (np.abs(np.diff(axis[shown], prepend=axis[shown[0]])) for axis in (cost, value))
        path = sum(np.cumsum(move) / (move.sum() or 1) for move in moves)
        shown = shown[
            np.unique(np.minimum(np.searchsorted(path, np.linspace(0, 2, _CURVE_POINTS)), len(shown) - 1))
        ]
    return Series("Efficient kits", cost[shown], value[shown])


def cost_curve(result: OptimiseResult) -> Chart:
    field = result.problem.objective.field

    def series() -> list[Series]:
        quick = changed(result.problem.strategy, time_limit=_CURVE_SECONDS)
        try:
            line = curve_series(
                support_for(replace(result.problem, strategy=quick)).curve(), 2 * (result.cost or np.inf)
            )
        except SpareoptError:
            return []
        kits = {
            "One service level": result.one_service_level,
            "As if spares did not age": result.without_ageing,
        }
        others = [
            Series(name, [kit.cost or 0], [getattr(kit, field)], "points")
            for name, kit in kits.items()
            if kit
        ]
        return [line, *others, Series("This kit", [result.cost or 0], [getattr(result, field)], "highlight")]

    return Chart(
        "What each budget buys", "Money for new spares", result.problem.objective.noun.capitalize(), series
    )


def over_time(result: KitResult) -> Chart:
    lines = [] if result.point_availability is None else [Series("Availability", *result.point_availability)]
    return Chart("Availability over time", f"Time, in {result.time_unit}", "Availability", lines)


def drivers(result: KitResult) -> Iterator[Chart]:
    for title, column, scale, axis in (
        ("The parts that drive risk", "risk_share", 100, "Share of the risk, in %"),
        ("The parts that drive cost", "cost", 1, "Money for new spares"),
    ):
        yield Chart(title, axis, "", lambda column=column, scale=scale: _bars(result, column, scale))  # type: ignore[misc]


def _bars(result: KitResult, column: str, scale: float) -> list[Series]:
    top = result.kit.groupby("part", sort=False)[column].sum().nlargest(_BARS)
    top = top[top > 0]
    return [Series(column, top.to_numpy() * scale, top.index.tolist(), "horizontal bars")] if len(top) else []
