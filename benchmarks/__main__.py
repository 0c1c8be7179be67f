"""Run the benchmarks, and write their table into docs/benchmarks.md.

``python -m benchmarks`` runs every case; ``python -m benchmarks tables process`` runs just those.
"""

import os
import platform
import re
import subprocess
import sys
from importlib import import_module, metadata
from pathlib import Path

from benchmarks.measure import ROOT, Measurement

PAGE = ROOT / "docs" / "benchmarks.md"
CASES = {
    "tables": "Stock tables",
    "allocation": "Allocation",
    "process": "The whole program",
    "simulation": "Simulation",
    "forecasting": "Life fitting",
    "warehouse": "Warehouse",
    "network": "Networks",
    "batch": "Batches",
}
_LIBRARIES = ("numpy", "scipy", "pandas", "numba", "pyomo", "highspy", "repyability")


def main(names: list[str]) -> None:
    if unknown := set(names) - set(CASES):
        sys.exit(f"There is no case {', '.join(sorted(unknown))}; choose from {', '.join(CASES)}.")
    if len(names) == 1:
        _measure(names[0])
        return
    # A process a case, so that none inherits another's threads or memory.
    failed = [
        n
        for n in names or CASES
        if subprocess.run([sys.executable, "-m", "benchmarks", n], cwd=ROOT).returncode
    ]
    if failed:
        sys.exit(f"Failed: {', '.join(failed)}.")


def _measure(name: str) -> None:
    rows = ["| work | against | measured | target |", "| --- | --- | --- | --- |"]
    for measurement in import_module(f"benchmarks.cases.{name}").run():
        rows.append(_row(measurement))
        print(rows[-1], flush=True)
    _replace_section(CASES[name], "\n".join(rows))
    _replace_section("Machine", _machine())


def _row(measurement: Measurement) -> str:
    verdict = {True: ": met", False: ": **missed**", None: ""}[measurement.met]
    cells = (measurement.work, measurement.against, measurement.measured, measurement.target + verdict)
    return f"| {' | '.join(cells)} |"


def _replace_section(title: str, body: str) -> None:
    """Replace the paragraph or table that follows a heading. Any text after that stays."""
    text = PAGE.read_text("utf-8")
    section = re.compile(rf"^## {title}\n\n(?:.+\n)+", re.MULTILINE)
    PAGE.write_text(section.sub(lambda _: f"## {title}\n\n{body}\n", text), "utf-8")


def _machine() -> str:
    listing = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", listing.read_text()) if listing.exists() else None
    installed = {distribution.name.lower(): distribution.version for distribution in metadata.distributions()}
    libraries = ", ".join(f"{name} {installed[name]}" for name in _LIBRARIES if name in installed)
    processor = model[1] if model else platform.processor()
    machine = f"{processor}, {os.cpu_count()} cores, {platform.system()}"
    return f"{machine}; Python {platform.python_version()}, {libraries}."


if __name__ == "__main__":
    main(sys.argv[1:])
