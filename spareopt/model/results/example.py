"""The result of ``example``."""

from dataclasses import dataclass

import pandas as pd

from spareopt.model.results.base import Result


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ExampleResult(Result):
    """The shipped models, or the one that was copied out."""

    models: pd.DataFrame
    folder: str | None = None
    """Where a model was copied to."""
    files: tuple[str, ...] = ()
    commands: tuple[str, ...] = ()
    """To try in that folder."""
