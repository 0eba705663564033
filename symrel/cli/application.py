"""The commands, gathered into one Typer application."""

from importlib import import_module
from typing import Annotated

import typer

from symrel import __version__
from symrel.work import time_budget

COMMANDS = ("derive", "table", "export", "check", "estimate", "causes", "system")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"symrel {__version__}")
        raise typer.Exit


def _root(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
    seconds: Annotated[
        float | None,
        typer.Option("--time-budget", metavar="SECONDS", help="The time allowed for each result."),
    ] = None,
) -> None:
    """Exact formulas for reliability: from failure data or a model to a printable derivation."""
    if seconds is not None:
        context.with_resource(time_budget(seconds))


def application() -> typer.Typer:
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback()(_root)
    for name in COMMANDS:
        app.command(name)(getattr(import_module(f"symrel.cli.{name}"), name))
    return app
