"""The one way that kernels are compiled.

A few things here are not public in Numba, and each saves time that users would feel: the options ``_nrt``,
``no_cfunc_wrapper`` and ``no_cpython_wrapper``, and a dispatcher's ``get_call_template``. ``pyproject.toml``
therefore bounds Numba's version, and ``tests/core/test_numba_internals.py`` tries each by name.
"""

from collections.abc import Callable
from functools import cached_property, update_wrapper
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted, typeof_impl

from spareopt.core.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorise; infinities and NaN keep their meaning.
_REORDER = {"reassoc", "contract", "nsz", "arcp"}
_ALWAYS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile on first call, without the interpreter lock, and keep the machine code on disk."""
    return cast(Function, _Kernel(function, fastmath=False))


def vector_kernel(function: Function) -> Function:
    """A kernel whose floating-point sums the compiler may reorder."""
    return cast(Function, _Kernel(function, fastmath=_REORDER))


def inner_kernel(function: Function) -> Function:
    """A vector kernel that neither makes nor returns an array, and so need not count references to any.

    Those counts are atomic, and cost more than the arithmetic in a short function that is called often.
    """
    return cast(Function, _Kernel(function, fastmath=_REORDER, _nrt=False))


def scalar_kernel(function: Function) -> Function:
    """An inner kernel whose arithmetic stays exactly as it is written."""
    return cast(Function, _Kernel(function, fastmath=False, _nrt=False))


def spliced_kernel(function: Function) -> Function:
    """A kernel with one caller, which is compiled as a part of it.

    Numba optimises all that a kernel calls once more at each level, so this shortens the first run.
    """
    return cast(Function, _dispatcher(function, inline="always"))


class _Kernel:
    """Compiled with a wrapper for Python only if Python calls it: a wrapper is often most of the code."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        update_wrapper(self, function)
        self._function, self.targetoptions = function, options

    @cached_property
    def for_python(self) -> Any:
        return _dispatcher(self._function, **self.targetoptions)

    @cached_property
    def for_kernels(self) -> Any:
        return _dispatcher(self._function, **self.targetoptions, no_cpython_wrapper=True)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.for_python(*arguments, **keywords)


typeof_impl.register(_Kernel)(lambda called, _: numba.typeof(called.for_kernels))


def _dispatcher(function: Callable[..., Any], **options: Any) -> Any:
    compiled = numba.njit(function, **_ALWAYS, **options)
    if is_jitted(compiled):  # NUMBA_DISABLE_JIT leaves the function as it is.
        compiled._cache = KernelCache(compiled)
        # Left alone, Numba compiles a callee once more for each constant that a caller passes to it.
        template = compiled.get_call_template
        compiled.get_call_template = lambda types, named: template(
            tuple(map(numba.types.unliteral, types)), named
        )
    return compiled
