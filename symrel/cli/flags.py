"""Groups of flags that several commands share, each handed over as one dataclass."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from typing import Any, TypeVar

import typer

from symrel.errors import InputError

_Result = TypeVar("_Result")


def grouped(command: Callable[..., _Result]) -> Callable[..., _Result]:
    """Turn each keyword-only parameter that is a dataclass into one flag for each of its fields.

    Put this decorator nearest to the function, below `reading_options`.
    """
    signature = inspect.signature(command, eval_str=True)
    groups: dict[str, Any] = {
        p.name: p.annotation for p in signature.parameters.values() if is_dataclass(p.annotation)
    }
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}
    parameters = [p for p in signature.parameters.values() if p.name not in groups]
    for fields in members.values():
        parameters += [p.replace(kind=p.KEYWORD_ONLY) for p in fields.values()]

    @functools.wraps(command)
    def run(*args: Any, **given: Any) -> _Result:
        for name, group in groups.items():
            given[name] = group(**{field: given.pop(field) for field in members[name]})
        return command(*args, **given)

    run.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in parameters}
    return run


def pairs(items: list[str] | None, flag: str) -> dict[str, str]:
    """The values of a repeated NAME=VALUE flag."""
    found: dict[str, str] = {}
    for item in items or ():
        name, _, value = (part.strip() for part in item.partition("="))
        if not name or not value or name in found:
            raise InputError(f"{flag} takes NAME=VALUE, once for each name, not {item!r}")
        found[name] = value
    return found


def option(flag: str, placeholder: str | None, text: str, panel: str) -> Any:
    """A flag with its help, under the heading `panel`."""
    return typer.Option(flag, metavar=placeholder, help=text, rich_help_panel=panel)


def in_panel(panel: str) -> Callable[[str, str | None, str], Any]:
    """`option`, for flags that share a heading."""
    return functools.partial(option, panel=panel)
