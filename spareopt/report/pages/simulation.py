"""The page of ``simulate``: the simulated figures beside the formulas'."""

from collections.abc import Iterator

import pandas as pd

from spareopt.model.parts import CONTINUOUS, NO_SUPPLY
from spareopt.model.results.simulation import SimulationResult
from spareopt.report.formats import show
from spareopt.report.page import Chart, Fact, Listing, Notes, Page, Section, Series, Style
from spareopt.report.pages.kits import span

_SHOWN = 10
_STYLES: dict[str, Style] = {"availability": "probability", "formula_availability": "probability"}
_ASSUMPTIONS = (
    "Parts fail independently, and go on working while their system is down. Fitting takes no time.",
    "A spare that has died on the shelf is found when it is drawn, or at a periodic refill.",
    "A lead time is fixed. In a shop with limited repair channels it is exponential, with that mean.",
    "Resupplied parts are in their long-run state from the start, and refills keep to one calendar.",
    "A difference is real if it is over four standard errors, or as unlikely where outages are few.",
)


def simulation_page(result: SimulationResult) -> Page:
    steady = result.problem.sites is not None or bool((result.problem.parts.supply != NO_SUPPLY).all())
    when = "in the long run" if steady else f"after {span(result.horizon, result.problem)}"
    formula = None if result.formula is None else result.formula["availability"]
    decision = f"Simulated availability {when} is {_with_error(result.availability, result.standard_error)}."
    if formula is not None:
        verdict = "a real difference" if result.differs else "which agrees within chance"
        decision += f" The formula gives {show(formula, 'probability')}, {verdict}."
    facts = [
        Fact("Simulated availability", result.availability, "probability", when),
        Fact("Standard error", float(f"{result.standard_error:.2g}"), "number"),
        Fact("Formula's availability", formula, "probability"),
        Fact("Runs", result.runs, "count", f"of {span(result.horizon, result.problem)}, seed {result.seed}"),
    ]
    sections = [_comparison(result, steady), _point_availability(result, steady), *_shortages(result)]
    sections.append(Notes("What was simulated", _ASSUMPTIONS, in_terminal=False))
    return Page("A kit, simulated", decision, facts, sections, result.parts, "Parts")


def _with_error(value: float, error: float) -> str:
    if error == 0:
        return show(value, "probability")
    decimals = 1 - int(f"{error:.1e}".split("e")[1])
    return f"{value:.{decimals}f} ± {error:.{decimals}f}"


def _comparison(result: SimulationResult, steady: bool) -> Listing:
    rows = [
        {
            "figure": name.replace("_", " ") + (f" ({result.time_unit})" if name == "mean_delay" else ""),
            "simulated": show(getattr(result, name)),
            "standard_error": show(error and float(f"{error:.2g}")),
            "formula": show(result.formula and result.formula[name]),
        }
        for name, error in result.standard_errors.items()
        if getattr(result, name) is not None and not (steady and name == "mean_availability")
    ]
    parts, note = result.problem.parts, ""
    if result.problem.sites is None and (parts.has_life & (parts.supply != CONTINUOUS)).any():
        note = (
            "An empty position cannot fail again. The formulas go on counting its demands until a refill, "
            "so their backorders are higher and their fill rate lower."
        )
    return Listing("Simulation and formula", pd.DataFrame(rows), note=note)


def _point_availability(result: SimulationResult, steady: bool) -> Chart:
    series = [Series("Simulated", result.course["time"], result.course["availability"])]
    if (evaluated := result.evaluated) is not None:
        times, values = evaluated.point_availability or ([0, result.horizon], [evaluated.availability] * 2)
        series.append(Series("Formula", times, values, "dashed"))
    note = "After a warm-up. The formula is the average over time." if steady else ""
    return Chart("Availability over time", f"Time ({result.time_unit})", "Availability", series, note=note)


def _shortages(result: SimulationResult) -> Iterator[Section]:
    if result.sites is not None:
        yield Listing("Sites", result.sites, _STYLES)
    order = [name for name in ("differs", "backorders", "shortages") if name in result.parts]
    parts = result.parts.sort_values(order, ascending=False, kind="stable")
    worst = parts[parts["shortages"] > 0].nlargest(_SHOWN, "shortages")
    if len(worst):
        names = worst["part"] + " at " + worst["site"] if "site" in worst else worst["part"]
        bars = Series("Shortages", worst["shortages"], names.tolist(), "horizontal bars")
        yield Chart("The parts that run short most often", "Shortages in a run", "", [bars])
    columns = [name for name in parts if name not in ("demands", "standard_error")]
    note = "Demands and shortages are means for one run."
    yield Listing("Shortages by part", parts, _STYLES, note, _SHOWN, columns)
