"""The bench commands."""

import typer

app = typer.Typer()
