"""The commands, gathered into one Typer application."""

from importlib import import_module
from typing import Annotated

import typer

from symrel import __version__

COMMANDS = ("derive", "table", "export", "check", "estimate", "causes", "system")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"symrel {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Exact formulas for reliability: from failure data or a model to a printable derivation."""


def application() -> typer.Typer:
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback()(_root)
    for name in COMMANDS:
        app.command(name)(getattr(import_module(f"symrel.cli.{name}"), name))
    return app
