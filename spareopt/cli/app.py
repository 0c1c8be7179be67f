"""The ``spareopt`` program."""

import gc
import inspect
import sys
from typing import Annotated

import typer

import spareopt
from spareopt.cli import commands

app = typer.Typer(
    help="Which spare parts to buy.\n\n"
    "Example: spareopt optimise parts.csv --horizon '2 years' --budget 50000",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
app.add_typer(commands.kits)
app.add_typer(commands.forecasts, name="forecast")
app.add_typer(commands.warehouse, name="warehouse")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"spareopt {spareopt.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Options that come before a command."""


def _keep_flags_of(words: list[str]) -> None:
    """Leave other commands only their help text. Building all their flags takes a fifth of ``--help``."""
    for group in (commands.kits, commands.forecasts, commands.warehouse):
        for command in group.registered_commands:
            if command.name and command.name not in words:
                command.help, command.callback = inspect.getdoc(command.callback), lambda: None


def main() -> None:
    _keep_flags_of(sys.argv[1:])
    # The libraries bring hundreds of thousands of lasting objects. Searching them for cycles as they load,
    # and again at exit, takes a fifth of a short run.
    gc.set_threshold(200_000)
    try:
        app(prog_name="spareopt")
    finally:
        gc.freeze()
