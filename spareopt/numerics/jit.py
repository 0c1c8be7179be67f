"""The one way that kernels are compiled and cached.

Numba keeps its cache beside the source and checks only the caller's file. That fails in a read-only
installation, and runs stale code after a callee in another file has changed. So kernels are cached in the
user's cache folder instead, under a fingerprint of their own file and of every kernel that it imports.
"""

import hashlib
import logging
import os
import stat
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.types import unliteral

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorise; infinities and NaN keep their meaning.
_REORDER = {"reassoc", "contract", "nsz", "arcp"}
_RECIPE = Path(__file__).read_bytes()
_fingerprints: dict[str, str] = {}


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


def spliced_kernel(function: Function) -> Function:
    """A kernel with one caller, which is compiled as a part of it.

    Numba optimises all that a kernel calls once more at each level, so this shortens the first run.
    """
    return _compile(function, inline="always")


def _compile(function: Function, **options: Any) -> Function:
    root = _cache_root()
    fingerprint = _fingerprint(function)
    before = numba.config.CACHE_DIR
    if root is not None:
        numba.config.CACHE_DIR = str(root / fingerprint)
    try:
        options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
        compiled = numba.njit(function, cache=root is not None, **options)
    finally:
        numba.config.CACHE_DIR = before
    # Left alone, Numba compiles a callee once more for each constant that a caller passes to it.
    if template := getattr(compiled, "get_call_template", None):
        compiled.get_call_template = lambda types, named: template(tuple(map(unliteral, types)), named)
    return cast(Function, compiled)


def _fingerprint(function: Callable[..., Any]) -> str:
    module = function.__module__
    if module not in _fingerprints:
        digest = hashlib.sha256(Path(function.__code__.co_filename).read_bytes() + _RECIPE)
        imported = {getattr(value, "__module__", "") for value in function.__globals__.values()}
        for name in sorted(imported & _fingerprints.keys()):
            digest.update(_fingerprints[name].encode())
        _fingerprints[module] = digest.hexdigest()[:16]
    return _fingerprints[module]


@cache
def _cache_root() -> Path | None:
    """The first folder that can be written, or None: then each run compiles afresh."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    for base in (os.environ.get("NUMBA_CACHE_DIR"), os.path.expanduser(user_cache)):
        if base and not base.startswith("~") and _can_write(Path(base, "spareopt")):
            return Path(base, "spareopt")
    if not hasattr(os, "getuid"):
        return None
    # The cache holds code, so a folder in the shared temporary one serves only if it is ours alone.
    private = Path(tempfile.gettempdir(), f"spareopt-{os.getuid()}")
    if not _can_write(private):
        return None
    status = private.lstat()
    ours = stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid() and not status.st_mode & 0o077
    return private if ours else None


def _can_write(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


class _CompileNotice(event.Listener):
    """Says, once a process, why the first run is slow."""

    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and started.data["dispatcher"].py_func.__module__.startswith("spareopt."):
            self.said = True
            logging.getLogger("spareopt").info("Compiling the kernels for this job; later runs reuse them.")

    def on_end(self, ended: Any) -> None:
        """Nothing more to say."""


event.register("numba:compile", _CompileNotice())
