"""The options that every reader takes, and how a message names them."""

import datetime
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any, TypedDict, cast

from symrel.errors import InputError
from symrel.records.vocabulary import ROLES

LAST_FAILURE = "last-failure"


class FileOptions(TypedDict, total=False):
    """How a file is written. None means "work it out from the file"."""

    columns: Mapping[str, str | int] | None  # role -> heading, or position counted from 1
    sheet: str | int | None  # name, or position counted from 1
    encoding: str | None
    separator: str | None  # one character, "tab" or "space"
    decimal: str | None  # "." or ","
    date_order: str | None  # "dmy" or "mdy"
    time_unit: str | None  # of the times, or of the ages made from dates
    failure_value: str | int | Sequence[str | int] | None  # marks a failure in the event column
    gaps: bool | None  # times run from the unit's previous failure
    commissioned: str | datetime.date | None  # of units for which the file gives no such date
    observed_until: float | str | datetime.date | None  # an age, a date or "last-failure"


class ReadOptions(FileOptions, total=False):
    """What a file cannot say for itself."""

    units: int | None  # how many there were, if the file lists only the failures


_TYPES: dict[str, tuple[type, ...]] = {
    "columns": (Mapping,),
    "sheet": (str, Integral),
    "failure_value": (str, Real, list, tuple),
    "gaps": (bool,),
    "units": (Integral,),
    "commissioned": (str, datetime.date),
    "observed_until": (Real, str, datetime.date),
}
_CHOICES = {"decimal": (".", ","), "date_order": ("dmy", "mdy")}
_SPELLINGS = {
    "separator": {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"},
    "decimal": {"point": ".", "dot": ".", "comma": ","},
    "date_order": {"dmy": "dmy", "mdy": "mdy"},
    "observed_until": dict.fromkeys(("last", "last_failure", LAST_FAILURE), LAST_FAILURE),
}


def option(name: str, value: object = ...) -> str:
    """Name an option for both kinds of user: `--decimal ',' (decimal=',')`."""
    flag = "--" + name.replace("_", "-")
    if value is ...:
        return f"{flag} ({name}=)"
    if value is True:
        return f"{flag} ({name}=True)"
    typed = str(value) if str(value).replace("-", "").isalnum() else f"'{value}'"
    return f"{flag} {typed} ({name}={value!r})"


def column_option(role: str) -> str:
    return f"--column {role}=NAME (columns={{'{role}': NAME}})"


def checked(options: Mapping[str, Any]) -> ReadOptions:
    """The options that were given, each in its one spelling."""
    given = {}
    for name, value in options.items():
        if name not in ReadOptions.__annotations__:
            known = ", ".join(ReadOptions.__annotations__)
            raise InputError(f"{name}= is not an option of the reader, which takes {known}")
        if value is None:
            continue
        if not isinstance(value, _TYPES.get(name, (str,))):
            raise InputError(f"{option(name)} cannot be {value!r}")
        if isinstance(value, str):
            value = _SPELLINGS.get(name, {}).get(value.lower(), value)
        if name in _CHOICES and value not in _CHOICES[name]:
            first, second = _CHOICES[name]
            raise InputError(f"{option(name)} must be {first!r} or {second!r}, not {value!r}")
        given[name] = value
    if isinstance(units := given.get("units", 1), bool) or units < 1:
        raise InputError(f"{option('units')} must be a whole number above 0, not {units!r}")
    separator = given.get("separator", ",")
    if len(separator) != 1 or separator in '"\r\n':
        raise InputError(f"{option('separator')} must be one character, 'tab' or 'space'")
    for role, column in given.get("columns", {}).items():
        if role not in ROLES or not isinstance(column, str | Integral):
            raise InputError(
                f"--column (columns=) maps a role to a heading or a position, not {role!r} to "
                f"{column!r}; the roles are {', '.join(ROLES)}"
            )
    return cast(ReadOptions, given)
