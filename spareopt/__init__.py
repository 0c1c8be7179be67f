"""Which spare parts to buy.

The public names are those that ``__init__.pyi`` imports. Each is imported on first use, so that
``spareopt --help`` is instant.
"""

import ast
from importlib import import_module
from pathlib import Path

from spareopt.core import presenter
from spareopt.core.release import VERSION

__version__ = VERSION

_STUB = ast.parse(Path(__file__).with_suffix(".pyi").read_text("utf-8"))
_HOMES = {
    one.name: line.module for line in _STUB.body if isinstance(line, ast.ImportFrom) for one in line.names
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'spareopt' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)


def _notebook() -> presenter.Presenter:
    from spareopt.report import notebook

    return notebook


presenter.load = _notebook
