"""Compiled kernels on disk: never stale, and mended when they are damaged.

Numba's own cache lies beside the source, which may be read-only, and watches only the kernel's own file. This
one lies in the user's cache folder, names each entry by the kernel's fingerprint, and loads nothing whose
checksum is wrong. It stands in a dispatcher's ``_cache``, which, like all that is imported here from
``numba.core``, is not public; ``tests/core/test_numba_internals.py`` tries each by name.
"""

import hashlib
import logging
import os
import pickle
import stat
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import IndexDataCacheFile
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from spareopt.core.fingerprint import fingerprint


class KernelCache:
    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel

    @property
    def cache_path(self) -> Path | None:
        return cache_folder()

    def load_overload(self, argument_types: Any, context: Any) -> Any:
        """None if the kernel must be compiled."""
        context.refresh()
        files, key = self._entry(argument_types, context)
        with suppress(Exception):  # A missing, cut or garbled file can fail in any way, and is written anew.
            checksum, code = files.load(key)
            if checksum == _checksum(key, code):
                return CompileResult._rebuild(context, *pickle.loads(code))
        _say_compiling()
        return None

    def save_overload(self, argument_types: Any, compiled: Any) -> None:
        files, key = self._entry(argument_types, compiled.target_context)
        # Code that holds an address of this process is of no use to another.
        if files is not None and not compiled.library.has_dynamic_globals:
            code = dumps(compiled._reduce())
            with suppress(OSError):  # A full disk costs only time.
                files.flush()
                files.save(key, (_checksum(key, code), code))

    def _entry(self, argument_types: Any, context: Any) -> tuple[Any, str]:
        """Each entry has files of its own, so that processes which compile side by side cannot mix them."""
        processor = repr(context.codegen().magic_tuple())
        key = _checksum(fingerprint(self._kernel, argument_types), processor.encode())
        name, folder = f"{self._kernel.__name__}-{key[:24]}", cache_folder()
        return folder and IndexDataCacheFile(str(folder), name, key), key


def _checksum(key: str, content: bytes) -> str:
    return hashlib.sha256(key.encode() + content).hexdigest()


@cache
def _say_compiling() -> None:
    logging.getLogger("spareopt").info("Compiling the kernels for this job; later runs reuse them.")


@cache
def cache_folder() -> Path | None:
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
