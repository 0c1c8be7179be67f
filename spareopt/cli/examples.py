"""The examples commands."""

import typer

app = typer.Typer()
