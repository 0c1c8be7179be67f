"""The options of a kit problem."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeAlias

import pandas as pd
from pydantic import BeforeValidator, ConfigDict, Field, ValidationInfo, field_validator, model_validator

from spareopt.core.errors import bad_input
from spareopt.core.units import parse_time
from spareopt.model.options import ReadOptions, paired
from spareopt.model.problem import Objective

Amount = Annotated[float, Field(ge=0)]
TableOption: TypeAlias = Path | pd.DataFrame | None


class Settings(ReadOptions):
    model_config = ConfigDict(arbitrary_types_allowed=True)

    horizon: Amount | None = None
    budget: Amount | None = None
    target: Amount | None = None
    limit: Annotated[dict[str, Amount], BeforeValidator(paired)] = {}
    objective: Objective = "availability"
    structure: str | None = None
    supply: Literal["none", "continuous", "periodic"] | None = None
    fleet: int = Field(default=1, ge=1, le=1_000_000)
    strategy: str | Path = "auto"
    warm_start: str | TableOption = None
    gap: float | None = Field(default=None, ge=0, lt=1)
    time_limit: float | None = Field(default=None, gt=0)
    records: TableOption = None
    as_of: date | None = None
    sites: TableOption = None
    on_hand: TableOption = None
    current: TableOption = None

    @field_validator("horizon", mode="before")
    @classmethod
    def _in_time_unit(cls, value: Any, info: ValidationInfo) -> float:
        return parse_time(value, info.data.get("time_unit", "hours"))

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.budget is not None and self.target is not None:
            raise bad_input("both --budget and --target are given", "keep one")
        if self.target is not None and self.target > 1 and self.objective != "backorders":
            share = f", such as {self.target / 100:g}" if self.target <= 100 else ""
            raise bad_input(f"--target cannot be {self.target:g}", f"write a share between 0 and 1{share}")
        if self.on_hand is not None and self.sites is None:
            raise bad_input(
                "--on-hand gives stock by site", "add --sites, or use the parts table's on_hand column"
            )
        if self.as_of is not None and self.records is None:
            raise bad_input("--as-of dates the run records", "add --records, or leave it out")
        return self
