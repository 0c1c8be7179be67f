"""The warehouse commands."""

import typer

app = typer.Typer()
