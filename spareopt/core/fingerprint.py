"""A digest of everything that Numba builds into a kernel's machine code.

Numba freezes the value of each global that a kernel names, and links in each kernel that it calls. So the
digest covers the kernel's bytecode and options and, by value and at any depth, all that it names. It does not
matter which file a constant comes from, and an edit to a comment or to another function changes nothing.
"""

import hashlib
import inspect
import sys
from collections.abc import Iterator
from functools import cache
from types import CodeType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np

_LIBRARIES = {library.__name__: library.__version__ for library in (numba, llvmlite, np)}
"""What comes from these, or from Python itself, is known by its name and their versions."""


def fingerprint(kernel: Any, argument_types: Any) -> str:
    settings = numba.config.OPT, numba.config.BOUNDSCHECK
    return _digest([sys.version, _LIBRARIES, settings, _of_function(kernel), _described(argument_types)])


def _digest(things: object) -> str:
    return hashlib.sha256(repr(things).encode()).hexdigest()


@cache
def _of_function(wrapped: Any) -> str:
    function = inspect.unwrap(wrapped)
    names = sorted({name for code in _codes(function.__code__) for name in code.co_names})
    named = {name: function.__globals__[name] for name in names if name in function.__globals__}
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    attributes = [
        vars(module).get(name)
        for module in (*named.values(), *enclosed)
        if isinstance(module, ModuleType) and not _is_library(module.__name__)
        for name in names
    ]
    options = getattr(wrapped, "targetoptions", None)
    used = [
        value
        for value in (*named.values(), *attributes, *enclosed)
        if getattr(value, "__wrapped__", value) is not function
    ]
    place = function.__module__, function.__qualname__
    return _digest(_described([place, options, function.__code__, function.__defaults__, used]))


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _is_library(module: str) -> bool:
    package = module.partition(".")[0]
    return package in _LIBRARIES or package in sys.stdlib_module_names


def _described(value: Any) -> object:
    """Plain data that is the same in every process, and that differs wherever the machine code could."""
    match value:
        case CodeType():
            return value.co_code, value.co_names, value.co_varnames, _described(value.co_consts)
        case np.ndarray():
            return value.dtype.descr, value.shape, value.tobytes()
        case numba.types.BaseTuple():
            return _described([getattr(value, "instance_class", None), list(value.types)])
        case tuple() | list():
            return _described(type(value)), [_described(item) for item in value]
        case dict():
            return _described(sorted(value.items()))
        case set() | frozenset():
            return sorted(map(repr, value))
        case type():
            return value.__module__, value.__qualname__, getattr(value, "_fields", None)
        case ModuleType():
            return value.__name__
    if callable(value) and inspect.isfunction(function := inspect.unwrap(value)):
        library = _is_library(function.__module__)
        return (function.__module__, function.__qualname__) if library else _of_function(value)
    return repr(value)
