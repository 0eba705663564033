"""Columns of words: the names of units and causes, and the kind of each event."""

import re
import unicodedata
from collections import defaultdict
from itertools import count

import numpy as np
from numpy.typing import NDArray

from symrel.errors import InputError
from symrel.facts import Fact
from symrel.records.arrays import Indices
from symrel.records.files.cells import Cell, text_of
from symrel.records.options import column_option, option
from symrel.records.tables.table import Table, listing, quoted
from symrel.records.vocabulary import ANSWERS, EVENT_WORDS, Event, look_alike_key, plain

_WHOLE = re.compile(r"\d+([.,]0)?")


def labels(table: Table, role: str, *, blank: bool = False) -> tuple[list[str], Indices]:
    """The distinct names in a column, in order of appearance, and each row's place among them."""
    cells = table.take(role)
    seen: defaultdict[Cell, int] = defaultdict(count().__next__)
    codes = np.fromiter(map(seen.__getitem__, cells), np.intp, len(cells))
    names = [unicodedata.normalize("NFC", text_of(cell)) for cell in seen]
    if all(map(_WHOLE.fullmatch, names)):  # 12.0 is how some programs save 12
        names = [name.removesuffix(".0").removesuffix(",0") for name in names]
    places: dict[str, int] = {}
    codes = np.array([places.setdefault(name, len(places)) for name in names], np.intp)[codes]
    if "" in places and not blank:
        raise table.error(np.argmax(codes == places[""]), f"the {role} cell is empty; fill it in")
    return list(places), codes


def note_look_alikes(table: Table, names: list[str]) -> None:
    """Т1 in Cyrillic and T1 in Latin letters look the same, and are probably one unit."""
    first: dict[str, str] = {}
    pairs = []
    for name in names:
        earlier = first.setdefault(look_alike_key(name), name)
        if earlier != name:
            pairs.append(Fact("records.pair", first=repr(earlier), second=repr(name)))
    if pairs:
        table.note(Fact("records.names.look_alike", pairs=listing(pairs, 3)))


def _word(cell: Cell) -> str:
    """One spelling for a cell of the event column: 1.0 is "1", and "Failed" is "failed"."""
    text = text_of(cell)
    if re.fullmatch(r"[-+]?\d+([.,]\d*)?([eEdD][-+]?\d+)?", text):
        return text_of(float(re.sub("[dD]", "e", text.replace(",", "."))))
    return plain(text) or text


def events(table: Table) -> NDArray[np.int8] | None:
    """The `Event` in each row, or None if no column says."""
    roles = [role for role in ("event", "censored") if table.has(role)]
    if not roles:
        _refuse_unknown_events(table)
        return None
    role = min(roles, key=lambda role: table.heading(role).tier)
    cells = table.take(role)
    words = {cell: _word(cell) for cell in dict.fromkeys(cells)}
    meaning = _meanings(table, role, list(dict.fromkeys(words.values())))
    for cell, word in words.items():
        if not word and word not in meaning:
            raise table.error(
                cells.index(cell), "the event cell is empty; write 1 or 0, failure or end"
            )
        if word not in meaning:
            raise table.error(
                cells.index(cell),
                f"the event {quoted(cell)} is neither a failure (1, F, failure) nor an end (0, S, "
                f"end); {_remedy(table, role, set(words.values()))}",
            )
    legend = [
        Fact(f"records.events.meaning.{meaning[word].name.lower()}", word=repr(word))
        for word in sorted(set(words.values()))
    ]
    table.note(Fact("records.events.legend", meanings=listing(legend)))
    code = {cell: int(meaning[word]) for cell, word in words.items()}
    return np.fromiter(map(code.__getitem__, cells), np.int8, len(cells))


def _remedy(table: Table, role: str, words: set[str]) -> str:
    """Calling a value a failure would be wrong if it is a count, or marks an inspection."""
    known = {EVENT_WORDS.get(word) for word in words}
    coded = table.has("end") and not table.has("unit") and len(words) > 2
    inspected = known & {Event.LEFT, Event.INTERVAL} or words & {"-1", "l", "i"}
    if inspected or coded or table.has("upper"):
        return "with inspections, write Failed, Left, Interval or Right"
    remedy = f"give each value that marks a failure with {option('failure_value')}"
    if role == "event" and len(words) > 2 and all(map(str.isdigit, words)):
        return (
            f"if these are numbers of failures, use {column_option('failures')}; if a code marks "
            f"a failure found at an inspection, write Left or Interval; otherwise {remedy}"
        )
    return remedy


def _refuse_unknown_events(table: Table) -> None:
    """A column of ones and zeros under an unknown heading may well say which rows are censored."""
    for i, cells in table.columns.items():
        distinct = set(cells)
        if table.headings[i].role or len(distinct) != 2 or table.has("failures"):
            continue
        words = set(map(_word, distinct))
        kinds = {EVENT_WORDS.get(word) for word in words}
        if words <= {"0", "1", *ANSWERS} or kinds == {Event.END, Event.FAILURE}:
            raise InputError(
                f"{table.source}: there is no event column, but {table.label(i)} looks like one; "
                f"use it with {column_option('event')}, adding {option('failure_value', 0)} if 0 "
                "marks a failure; or delete it if every row is a failure"
            )


def _meanings(table: Table, role: str, words: list[str]) -> dict[str, Event]:
    """The event for each word: by the option, by a legend in the heading, or by custom."""
    meaning = dict(EVENT_WORDS)
    column = table.label_of(role)
    given = table.options.get("failure_value")
    if given is not None:
        values = given if isinstance(given, list | tuple) else [given]
        marks = {_word(str(value)) for value in values}
        marks |= {word for digit, word in (("1", "true"), ("0", "false")) if digit in marks}
        if len(words) > 1 and not marks & set(words):
            raise InputError(
                f"{table.source}: {option('failure_value', given)} is not in {column}, which "
                f"holds {listing([quoted(word) for word in words])}"
            )
        inspections = {word for word in meaning if meaning[word] >= Event.LEFT}
        meaning |= dict.fromkeys(marks - inspections, Event.FAILURE)
        if "left" not in marks and len(words) == 2 and not inspections & marks:
            del meaning["left"]  # beside the word for a failure, it says that the unit went away
        others = [word for word in words if word not in meaning]
        # One other value is the end; of several, any could be a misspelt failure.
        if len(others) == 1:
            meaning[others[0]] = Event.END
        return meaning
    answers = dict(ANSWERS)
    if set(words) == {"t", "f"}:  # R's true and false
        answers["f"] = False
    legend = re.findall(r"(\d+) ?[-=:–—] ?([^\W\d]+)", table.name(role))
    said = {digit: EVENT_WORDS[plain(word)] for digit, word in legend if plain(word) in EVENT_WORDS}
    if said:  # a heading such as "Status (0 = failure)"
        others = [word for word in words if word.isdigit() and word not in said]
        if len(said) == len(others) == 1:
            said[others[0]] = Event.END if Event.FAILURE in said.values() else Event.FAILURE
        meaning |= said
    elif role == "event":
        answers |= {"1": True, "0": False}
    elif {"0", "1"} & set(words):
        raise InputError(
            f"{table.source}: in {column}, 1 may mark a censored time or, as some programs have "
            f"it, a failure; say which value is the failure with {option('failure_value', 0)} or "
            f"{option('failure_value', 1)}"
        )
    for word, answer in answers.items():
        meaning[word] = Event.FAILURE if answer == (role == "event") else Event.END
    return meaning
