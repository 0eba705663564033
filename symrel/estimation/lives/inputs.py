"""Records and numbers, from whatever a user hands in."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import sympy

from symrel import limits
from symrel.errors import InputError
from symrel.estimation.lives.sample import Floats
from symrel.facts import Fact
from symrel.formula import exact
from symrel.records import CauseTable, Lifetimes, ReadOptions, read_lifetimes
from symrel.records.arrays import Flags
from symrel.records.options import checked, option
from symrel.records.vocabulary import mode_of

Data: TypeAlias = Any  # a path, an open file, a DataFrame, records, or a sequence of times
Column: TypeAlias = Iterable[exact.Number]  # a list, an array or a Series of numbers
Reader: TypeAlias = Callable[..., Lifetimes | CauseTable]


def records_of(
    data: Data, reading: ReadOptions, read: Reader = read_lifetimes, **columns: Any
) -> Lifetimes | CauseTable:
    """Records from a file, or from plain times with `columns` such as failed and entry."""
    given = {name: values for name, values in columns.items() if values is not None}
    is_table = hasattr(data, "columns") or hasattr(data, "read")
    is_file = is_table or isinstance(data, str | os.PathLike)
    is_record = isinstance(data, Lifetimes | CauseTable)
    if given and (is_file or is_record):
        raise InputError(f"{next(iter(given))}= goes with plain times; a table has a column for it")
    if is_file:
        return read(data, **reading)
    allowed = {"time_unit"} if is_record else {"time_unit", "units"}
    if unused := sorted(set(reading) - allowed):
        raise InputError(f"{unused[0]}= is no argument here; the reader's options go with a file")
    if isinstance(data, Lifetimes | CauseTable):
        return data
    lives = _with_unlisted(_from_sequences(data, **given), checked(reading).get("units"))
    return replace(lives, time_unit=reading.get("time_unit") or "")


def lives_of(
    data: Data, reading: ReadOptions, read: Reader = read_lifetimes, **columns: Any
) -> Lifetimes:
    """As `records_of`, with a life table turned into interval-censored lives."""
    records = records_of(data, reading, read, **columns)
    return _from_life_table(records) if isinstance(records, CauseTable) else records


def _from_life_table(table: CauseTable) -> Lifetimes:
    """A table of units that are not replaced. Those that go missing were withdrawn."""
    if len(table.causes) > 1 and not all(map(mode_of, table.causes)):
        raise InputError(
            f"{table.source} counts failures by interval and by cause; `symrel causes` "
            "(fit_causes) fits such a table"
        )
    withdrawn = table.units - table.failures.sum(axis=0) - np.append(table.units[1:], 0)
    unbroken = (table.start[1:] == table.end[:-1]).all()
    if (withdrawn < 0).any() or (table.units % 1).any() or not unbroken:
        raise InputError(
            f"{table.source} counts failures by interval, but its units are not one batch that "
            "dwindles as they fail. If failed units are replaced, use `symrel derive` (fit_flow) "
            f"or `symrel causes` (fit_causes); if not, drop the column and give {option('units')}"
        )
    limits.check(table.units[0], limits.ROWS, "the number of units")
    counts = np.vstack([table.failures, withdrawn]).astype(np.intp)
    cell = np.repeat(np.arange(counts.size), counts.ravel())  # of `counts`, for each unit
    cause, interval = np.divmod(cell, table.end.size)
    failed = cause < len(table.causes)
    time = table.end[interval]
    names = np.array([*table.causes, ""], dtype=object)
    return Lifetimes(
        time,
        failed,
        np.full(time.size, table.start[0]),
        tuple(names[cause]) if any(table.causes) else None,
        source=table.source,
        time_unit=table.time_unit,
        remarks=(*table.remarks, Fact("lives.remark.life_table")),
        summary=table.summary,
        lower=np.where(failed, table.start[interval], time),
    )


def _with_unlisted(lives: Lifetimes, units: int | None) -> Lifetimes:
    """With the rest of the `units` still working at the last age."""
    if units is None or units == lives.time.size:
        return lives
    if units < lives.time.size or not lives.time.size or lives.entry.any() or lives.cause:
        raise InputError(
            "units= counts the listed lives and the survivors together. It needs one time or "
            "more, and goes with neither entry= nor causes="
        )
    limits.check(units, limits.ROWS, "the number of units")
    rest = np.full(units - lives.time.size, lives.time.max())
    return Lifetimes(
        np.append(lives.time, rest),
        np.append(lives.failed, np.zeros(rest.size, np.bool_)),
        np.zeros(units),
        remarks=(Fact("lives.remark.unlisted", count=rest.size, age=rest[0]),),
        lower=None if lives.lower is None else np.append(lives.lower, rest),
    )


def _from_sequences(
    times: Any, failed: Any = None, entry: Any = None, causes: Any = None, lower: Any = None
) -> Lifetimes:
    time = amounts(times, "the times")
    start = np.zeros_like(time) if entry is None else amounts(entry, "entry")
    names = None if causes is None else tuple(map(_cause_name, _listed(causes, "causes")))
    if failed is not None:
        flags = amounts(failed, "failed")
    elif names is not None:
        flags = np.array([float(x != "") for x in names])
    else:
        flags = np.ones_like(time)
    seen = time if lower is None else amounts(lower, "lower")
    for what, values in (("causes", names), ("entry", start), ("failed", flags), ("lower", seen)):
        if values is not None and len(values) != len(time):
            raise InputError(f"{what} has {len(values)} values for {len(time)} times")
    if (i := _first((flags != 0) & (flags != 1))) is not None:
        raise InputError(f"failed holds {flags[i]:g}; give 1 for a failure and 0 for censoring")
    if (i := _first(start > time)) is not None:
        raise InputError(
            f"life {i + 1} ends at {time[i]:.12g}, before its entry at {start[i]:.12g}"
        )
    if (i := _first(seen > time)) is not None:
        raise InputError(f"life {i + 1} ends by {time[i]:.12g}, but lower is {seen[i]:.12g}")
    seen = np.where(flags == 1, np.maximum(seen, start), time)
    is_inspected = (seen < time).any()
    return Lifetimes(time, flags == 1, start, names, lower=seen if is_inspected else None)


def _first(faulty: Flags) -> int | None:
    return int(faulty.argmax()) if faulty.any() else None


def _cause_name(cause: Any) -> str:
    name = str(cause).strip()
    return "" if name.casefold() in ("none", "nan", "<na>", "0", "0.0", "censored") else name


def _listed(values: Any, what: str) -> Any:
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{what} must be a sequence, not {values!r}")
    return values if isinstance(values, np.ndarray) else list(values)


def amounts(values: Any, what: str) -> Floats:
    """A flat sequence of finite numbers, none of them negative."""
    listed = _listed(values, what)
    try:
        if np.iscomplexobj(listed) or np.asarray(listed).dtype.kind in "mM":
            raise TypeError("they are complex numbers, dates or durations")
        found = np.array(listed, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must be plain numbers: {error}") from None
    if found.ndim != 1:
        raise InputError(f"{what} must be a flat sequence, not one of shape {found.shape}")
    limits.check(found.size, limits.ROWS, f"the length of {what}")
    if (i := _first(~np.isfinite(found) | (found < 0))) is not None:
        raise InputError(f"{what} must be finite and not negative, but value {i + 1} is {found[i]}")
    return found


def number(value: exact.Number, what: str, or_zero: bool = False) -> sympy.Expr:
    """A positive number: an estimate has no use for a letter."""
    found = exact.positive(value, what, or_zero)
    if not found.is_number:
        raise InputError(f"{what} must be a number, not {value}")
    return found


def probability(value: exact.Number, what: str) -> sympy.Expr:
    found = number(value, what)
    if not found < 1:
        raise InputError(f"{what} must lie between 0 and 1, as 0.9 does, and not be {value}")
    return found


def choice(value: Any, options: Iterable[str], what: str) -> str:
    """The one of `options` that `value` spells, in any case."""
    key = str(value).strip().casefold().replace("-", " ").replace("_", " ")
    if key not in options:
        raise InputError(f"{what} must be one of {', '.join(options)}, not {value!r}")
    return key
