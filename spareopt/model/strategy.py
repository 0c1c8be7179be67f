"""How to search: the contents of a strategy file."""

from typing import Literal

from pydantic import Field

from spareopt.model.options import Options

WARM_STARTS = ("best", "marginal", "rayleigh", "limited-data", "expected-demand", "none")


class Strategy(Options):
    name: str = "auto"
    description: str = ""
    method: Literal["auto", "marginal", "exact", "minlp"] = "auto"
    warm_start: str = "best"
    """One of WARM_STARTS, or a kit file."""
    gap: float = Field(default=1e-6, ge=0, lt=1)
    time_limit: float = Field(default=60.0, gt=0)
    highs: dict[str, bool | int | float | str] = {}
