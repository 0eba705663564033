"""The windows in which the units of a log were watched, if there were breaks between them."""

import numpy as np

from symrel.records.arrays import Floats, Indices, frozen
from symrel.records.failures import Windows
from symrel.records.tables.table import Table


def joined(unit: Indices, start: Floats, end: Floats) -> Windows:
    """Sorted stretches as windows: one that starts where the last ended continues it."""
    opens = np.append(True, (unit[1:] != unit[:-1]) | (start[1:] != end[:-1]))
    closes = np.append(opens[1:], True)
    return Windows(frozen(unit[opens]), frozen(start[opens]), frozen(end[closes]))


def paired(table: Table, unit: Indices, starts: Floats, ends: Floats) -> Windows | None:
    """Pair the starts and ends that the rows give (NaN where none); None if no unit starts twice.

    A unit whose first mark is an end was watched from new.
    """
    opening, closing = _distinct(unit, starts), _distinct(unit, ends)
    count = int(unit.max()) + 1
    first_start = np.full(count, np.inf)
    first_end = np.full(count, np.inf)
    np.minimum.at(first_start, unit[opening], starts[opening])
    np.minimum.at(first_end, unit[closing], ends[closing])
    opened, closed = (np.bincount(unit[rows], minlength=count) for rows in (opening, closing))
    from_new = (closed > opened) & (first_end <= first_start)
    starts_in_all = np.where(from_new, opened + 1, opened)
    if not ((starts_in_all > 1) & (closed > 1)).any():
        return None
    for i in np.flatnonzero(((starts_in_all != closed) | (closed == 0))[unit]):
        raise table.error(
            i,
            f"the unit of this row has {opened[unit[i]]} starts and {closed[unit[i]]} ends of "
            "observation; give each window a start and an end",
        )
    owner = np.concatenate([np.flatnonzero(from_new), unit[opening]])
    start = np.concatenate([np.zeros(from_new.sum()), starts[opening]])
    start = start[np.lexsort((start, owner))]
    owner, end = unit[closing], ends[closing]
    overlaps = np.append((owner[1:] == owner[:-1]) & (start[1:] < end[:-1]), False)
    for k in np.flatnonzero(overlaps | (end < start)):
        raise table.error(
            closing[k],
            f"the starts and ends of observation do not alternate around the end at {end[k]:.12g}",
        )
    return joined(owner, start, end)


def _distinct(unit: Indices, ages: Floats) -> Indices:
    """One row for each different age of each unit, sorted by unit and then by age."""
    rows = np.flatnonzero(~np.isnan(ages))
    keys = unit[rows] + 1j * ages[rows]  # complex numbers sort by real part first
    return rows[np.unique(keys, return_index=True)[1]]
