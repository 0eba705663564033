"""The commands, gathered into one Typer application."""

from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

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


def _without_types(parameters: list[Any]) -> list[Any]:
    """A switch takes no value, so its help names none."""
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    return parameters


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_types(super().get_params(ctx))


class _Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_types(super().get_params(ctx))


def application() -> typer.Typer:
    app = typer.Typer(
        cls=_Group, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False
    )
    app.callback()(_root)
    for name in COMMANDS:
        app.command(name, cls=_Command)(getattr(import_module(f"symrel.cli.{name}"), name))
    return app
