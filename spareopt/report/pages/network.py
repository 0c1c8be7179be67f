"""What the page of a kit adds for a network."""

import pandas as pd

from spareopt.model.results.kits import KitResult
from spareopt.report.page import Chart, Listing, Series
from spareopt.report.pages.kit_terms import STYLES

_BARS = 40
_GRID_SITES = 40


def network_sections(result: KitResult) -> list[Listing | Chart]:
    assert result.sites is not None
    sites = result.sites
    worst = sites.dropna(subset="availability").nsmallest(_BARS, "availability")
    down = Series("Down", 100 * (1 - worst["availability"]), worst["site"].tolist(), "horizontal bars")
    note = "Availability, backorders, fill rate and delay are those of the site's own systems."
    sections: list[Listing | Chart] = [
        Listing("Sites", sites, {**STYLES, "mean_delay": "number"}, note),
        Chart("Systems waiting for a spare", "Share of the site's fleet, in %", "", [down]),
    ]
    if len(sites) <= _GRID_SITES:
        grid = pd.DataFrame(result.levels, columns=[f"at {name}" for name in sites["site"]])
        grid.insert(0, "part", result.problem.parts.name)
        sections.append(Listing("Where to keep each spare", grid, terminal_rows=20 if len(sites) <= 8 else 0))
    return sections
