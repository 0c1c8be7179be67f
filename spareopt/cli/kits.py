"""The kits commands."""

import typer

app = typer.Typer()
