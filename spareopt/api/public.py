"""From a declaration of options to a public function or class with those keywords."""

import inspect
import textwrap
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar, cast

from spareopt.core.declaration import Options, declared, signature

Keywords = ParamSpec("Keywords")
Given = TypeVar("Given", bound=Options)
Answer = TypeVar("Answer")


def takes(
    kind: Callable[Keywords, Given],
) -> Callable[[Callable[[Given], Answer]], Callable[Keywords, Answer]]:
    """Callers pass the arguments that ``kind`` declares, and the function gets them checked, as one object.

    ``help``, editors and type checkers all see each keyword by name, with its type and its default.
    """

    def decorate(job: Callable[[Given], Answer]) -> Callable[Keywords, Answer]:
        @wraps(job)
        def function(*arguments: Keywords.args, **keywords: Keywords.kwargs) -> Answer:
            return job(kind(*arguments, **keywords))

        describe(function, cast(type[Options], kind), job.__annotations__["return"])
        return function

    return decorate


def describe(public: Any, kind: type[Options], returns: object = inspect.Signature.empty) -> None:
    """Give a function or a class the signature of ``kind``, and list each argument in its docstring."""
    public.__signature__ = signature(kind, returns)
    if inspect.isfunction(public):
        public.__annotations__ = {name: one.type for name, one in declared(kind).items()} | {
            "return": returns
        }
    lines = (f"{name}: {one.description}" for name, one in declared(kind).items())
    listed = textwrap.indent("\n".join(lines), "    ")
    public.__doc__ = f"{inspect.cleandoc(public.__doc__ or '')}\n\nArgs:\n{listed}\n"
