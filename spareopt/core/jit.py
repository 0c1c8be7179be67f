"""The one way that kernels are compiled.

Three things here are not public in Numba, and each saves time that users would feel: the options ``_nrt`` and
``no_cfunc_wrapper``, and a dispatcher's ``get_call_template``. ``pyproject.toml`` therefore bounds Numba's
version, and ``tests/core/test_numba_internals.py`` tries each by name.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted

from spareopt.core.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorise; infinities and NaN keep their meaning.
_REORDER = {"reassoc", "contract", "nsz", "arcp"}
_ALWAYS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile on first call, without the interpreter lock, and keep the machine code on disk."""
    return _compile(function, fastmath=False)


def vector_kernel(function: Function) -> Function:
    """A kernel whose floating-point sums the compiler may reorder."""
    return _compile(function, fastmath=_REORDER)


def inner_kernel(function: Function) -> Function:
    """A vector kernel that neither makes nor returns an array, and so need not count references to any.

    Those counts are atomic, and cost more than the arithmetic in a short function that is called often.
    """
    return _compile(function, fastmath=_REORDER, _nrt=False)


def scalar_kernel(function: Function) -> Function:
    """An inner kernel whose arithmetic stays exactly as it is written."""
    return _compile(function, fastmath=False, _nrt=False)


def spliced_kernel(function: Function) -> Function:
    """A kernel with one caller, which is compiled as a part of it.

    Numba optimises all that a kernel calls once more at each level, so this shortens the first run.
    """
    return _compile(function, inline="always")


def _compile(function: Function, **options: Any) -> Function:
    compiled = numba.njit(function, **_ALWAYS, **options)
    if is_jitted(compiled):  # NUMBA_DISABLE_JIT leaves the function as it is.
        compiled._cache = KernelCache(compiled)
        # Left alone, Numba compiles a callee once more for each constant that a caller passes to it.
        template = compiled.get_call_template
        compiled.get_call_template = lambda types, named: template(
            tuple(map(numba.types.unliteral, types)), named
        )
    return cast(Function, compiled)
