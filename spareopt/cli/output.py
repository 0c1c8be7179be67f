"""How every command ends: files, then a summary or JSON on standard output, and an exit status."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from spareopt.core.spelling import spelling_for

if TYPE_CHECKING:
    from spareopt.model.results.base import Result

PARTLY_FAILED, BAD_INPUT, INFEASIBLE, INTERRUPTED = 1, 2, 3, 130


def run(job: Callable[[], "Result"], json: bool = False, out: Sequence[Path] | None = None) -> None:
    """Run a command's job, write its files, and print its result."""
    with spelling_for(command_line=True), reporting_errors():
        from spareopt.api.saving import check_output
        from spareopt.cli.watching import watching
        from spareopt.io.atomic import reserving
        from spareopt.model.results.batch import BatchResult

        paths = [path.expanduser() for path in dict.fromkeys(out or ())]
        for path in paths:
            check_output(path)
        with reserving(paths), watching():
            result = job()
        try:
            _write(result, paths)
        finally:
            # A file that cannot be written must not cost the answer as well.
            _print(result, json)
    if isinstance(result, BatchResult) and result.failed:
        raise typer.Exit(PARTLY_FAILED)


@contextmanager
def reporting_errors() -> Iterator[None]:
    """Turn the errors that a user can act on, and Ctrl-C, into a message and an exit status."""
    from spareopt.core.errors import InfeasibleError, SpareoptError

    try:
        yield
    except SpareoptError as error:
        from spareopt.cli.watching import tell

        tell(str(error), "Error")
        raise typer.Exit(INFEASIBLE if isinstance(error, InfeasibleError) else BAD_INPUT) from None
    except KeyboardInterrupt:
        print("\nInterrupted.", file=sys.stderr)
        raise typer.Exit(INTERRUPTED) from None


def _write(result: "Result", paths: Sequence[Path]) -> None:
    from spareopt.api.saving import save
    from spareopt.cli.watching import tell
    from spareopt.core.errors import Fault, InputError

    faults: list[Fault] = []
    for path in paths:
        try:
            save(result, path)
            tell(f"Wrote {path}.")
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(*faults)


def _print(result: "Result", json: bool) -> None:
    from spareopt.cli.watching import encodable, tell

    warnings: Sequence[str] = result.warnings
    if json:
        text = result.to_json() + "\n"
    else:
        from rich.console import Console

        from spareopt.report.pages.registry import page_of
        from spareopt.report.terminal import print_page

        page, console = page_of(result), Console()
        with console.capture() as summary:
            print_page(page, console)
        text, warnings = summary.get(), page.warnings
    try:
        # typer.echo translates colours for consoles that do not know the codes.
        typer.echo(encodable(text, sys.stdout), nl=False, color=True)
    except BrokenPipeError:
        # The reader, such as `head`, has all it wants. Python flushes again at exit, so that must succeed.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    for warning in warnings:
        tell(warning, "Warning")
