"""How a result shows itself without importing the reports, which import the results.

The package's ``__init__`` sets ``load``, so it is there however a result came to be, unpickled too.
"""

from collections.abc import Callable
from typing import Any, Protocol


class Presenter(Protocol):
    def decision(self, result: Any) -> str: ...

    def text(self, result: Any) -> str: ...

    def html(self, result: Any) -> str: ...

    def figure(self, result: Any, chart: int | str) -> Any: ...


load: Callable[[], Presenter]
