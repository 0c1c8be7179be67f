"""Writing a file whole or not at all, and never over an input."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from spareopt.core.errors import bad_input
from spareopt.core.spelling import option

_outputs: ContextVar[tuple[Path, ...]] = ContextVar("outputs", default=())


def write_atomically(path: Path, contents: bytes) -> None:
    """The new file takes the place of ``path`` only once it is whole and on the disk."""
    target = Path(os.path.realpath(path))
    draft = _draft_of(target)
    try:
        with writing(path):
            with open(draft, "xb") as file:
                file.write(contents)
                file.flush()
                os.fsync(file.fileno())
            with suppress(OSError):
                shutil.copymode(target, draft)
            os.replace(draft, target)
    finally:
        with suppress(OSError):
            draft.unlink()


def remove_drafts(folder: Path) -> None:
    """Clear away what a process left that was killed as it wrote."""
    for draft in folder.glob(".*.spareopt-draft"):
        draft.unlink(missing_ok=True)


def check_writable(path: Path) -> None:
    """Find out before a long job, and not after it, whether its result can be written."""
    target = Path(os.path.realpath(path))
    with writing(path):
        if not target.parent.is_dir():
            raise bad_input(f"there is no folder '{path.parent}'", "make it, or choose another", str(path))
        if target.exists() and not target.is_file():
            raise bad_input("this is not an ordinary file", "give the name of a file to write", str(path))
        if target.exists():
            open(target, "ab").close()
        draft = _draft_of(target)
        draft.touch(exist_ok=False)
        draft.unlink()


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the system's refusal to write into an error that a user can act on."""
    try:
        yield
    except OSError as error:
        cause = f"it cannot be written ({(error.strerror or str(error)).lower()})"
        remedy = "close it if another program has it open, or write somewhere else"
        raise bad_input(cause, remedy, str(path)) from None


@contextmanager
def reserving(outputs: Iterable[Path]) -> Iterator[None]:
    """While this lasts, :func:`refuse_if_output` refuses these files."""
    token = _outputs.set(tuple(outputs))
    try:
        yield
    finally:
        _outputs.reset(token)


def refuse_if_output(source: str | os.PathLike[str]) -> None:
    """Readers call this, so that an input is safe however it was named, in a problem file too."""
    for output in _outputs.get():
        with suppress(OSError):
            if output.samefile(source):
                cause = f"this is an input, and {option('out')} would overwrite it"
                raise bad_input(cause, f"give {option('out')} another name", str(output))


def _draft_of(target: Path) -> Path:
    return target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}.spareopt-draft")
