"""The batch commands."""

import typer

app = typer.Typer()
