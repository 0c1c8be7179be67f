"""The result of ``example``."""

from dataclasses import dataclass

import pandas as pd

from spareopt.model.result import Result


@dataclass(frozen=True, kw_only=True, eq=False)
class ExampleResult(Result):
    models: pd.DataFrame
    folder: str | None = None
    """Where a model was copied to."""
    files: tuple[str, ...] = ()
    commands: tuple[str, ...] = ()
    """To try in that folder."""
