"""The flags that say how to read a file, shared by every command that reads one."""

import functools
import inspect
from collections.abc import Callable, Sequence
from inspect import Parameter
from typing import Annotated, Any, TypeVar

from symrel.cli.flags import option
from symrel.errors import InputError

_Result = TypeVar("_Result")

# Keyword of the readers -> type, placeholder, help.
_FLAGS: dict[str, tuple[Any, str | None, str]] = {
    "columns": (
        list[str] | None,
        "ROLE=NAME",
        "The column that has a role, by heading or by position from 1, as in time=Hours. "
        "Repeat for each role.",
    ),
    "sheet": (str | None, "NAME", "The sheet of a workbook, by name or by position from 1."),
    "encoding": (str | None, "NAME", "The encoding of a text file, such as cp1251."),
    "separator": (str | None, "CHAR", "What separates cells: a character, tab or space."),
    "decimal": (str | None, "MARK", "The decimal mark, '.' or ','."),
    "date_order": (str | None, "dmy|mdy", "Whether the day or the month comes first."),
    "time_unit": (str | None, "UNIT", "The unit of the times, or of ages made from dates."),
    "failure_value": (
        list[str] | None,
        "VALUE",
        "A value that marks a failure in the event or censored column. Repeat for several.",
    ),
    "gaps": (bool, None, "Times run from the unit's previous failure, not from age 0."),
    "commissioned": (str | None, "DATE", "The commissioning date, if the file gives none."),
    "observed_until": (
        str | None,
        "AGE|DATE|last-failure",
        "The end of observation of units for which the file gives none.",
    ),
    "units": (int | None, "N", "The number of units, if the file lists only those that failed."),
}
FAILURES = tuple(_FLAGS)
LIFETIMES = tuple(name for name in _FLAGS if name not in ("gaps", "observed_until"))
VALUES = ("columns", "sheet", "encoding", "separator", "decimal")


def reading_options(
    names: Sequence[str] = FAILURES,
) -> Callable[[Callable[..., _Result]], Callable[..., _Result]]:
    """Give a command the flags `names`, and hand those that were set to its parameter `reading`.

        @reading_options(VALUES)
        def check(file: Path, *, reading: dict[str, Any]) -> None:
            values = read_values(file, **reading)

    A command that declares one of them itself, such as `time_unit`, gets it in both places.
    """

    def decorate(command: Callable[..., _Result]) -> Callable[..., _Result]:
        signature = inspect.signature(command, eval_str=True)
        own = [p for p in signature.parameters.values() if p.name != "reading"]
        added = [name for name in names if name not in signature.parameters]

        @functools.wraps(command)
        def run(*args: Any, **given: Any) -> _Result:
            reading = {name: given[name] for name in names if _is_set(given.get(name))}
            if "columns" in reading:
                reading["columns"] = _columns(reading["columns"])
            rest = {name: value for name, value in given.items() if name not in added}
            return command(*args, **rest, reading=reading)

        parameters = [*own, *map(_parameter, added)]
        run.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {p.name: p.annotation for p in parameters}
        return run

    return decorate


def _is_set(value: Any) -> bool:
    """`--units 0` is set, so that the reader can refuse it."""
    return bool(value) or type(value) is int


def _parameter(name: str) -> Parameter:
    kind, placeholder, text = _FLAGS[name]
    flag = "--column" if name == "columns" else "--" + name.replace("_", "-")
    described = option(flag, placeholder, text, "Reading the file")
    bare = Parameter(name, Parameter.KEYWORD_ONLY, default=False if kind is bool else None)
    return bare.replace(annotation=Annotated[kind, described])


def _columns(pairs: Sequence[str]) -> dict[str, str]:
    columns: dict[str, str] = {}
    for pair in pairs:
        role, _, name = (part.strip() for part in pair.partition("="))
        if not name or role.lower() in columns:
            raise InputError(f"--column takes ROLE=NAME once for each role, as in time=2: {pair!r}")
        columns[role.lower()] = name
    return columns
