"""The catalogue of sentences, and how their slots are filled.

The key `laws.mean.exact` is the entry `mean.exact` of `catalogue/en/laws.toml`. A slot is
written as for `str.format`:

    {name}                      the value as it is: text, a number or mathematics
    {share:.1%}                 a number in that format
    {count:failure|failures}    the form that goes with that number
    {sentence:lower}            text with its first letter in lower case
    {names}  {names:, | and }   a list: what stands between its items, and before the last
"""

import tomllib
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.resources import files
from string import Formatter
from typing import Any

from symrel.errors import InputError
from symrel.formula.derivation import Paragraph, Piece, pieces_of

CATALOGUE = files("symrel.narration") / "catalogue" / "en"


@cache
def _topic(name: str) -> dict[str, Any]:
    return tomllib.loads((CATALOGUE / f"{name}.toml").read_text("utf-8"))


@cache
def entry(key: str) -> Any:
    """A sentence, or the caption and header of a table."""
    topic, *path = key.split(".")
    found: Any = _topic(topic)
    for name in path:
        found = found[name]
    return found


def say(template: str, /, **values: Piece) -> Paragraph:
    """A paragraph of running text, with numbers and mathematics in its slots.

    Text from a user belongs in `values`, where braces mean nothing.

    >>> say("{count} {count:unit|units} failed, or {share:.0%}.", count=3, share=0.25).pieces
    (3, ' ', 'units', ' failed, or ', '25%', '.')
    """
    return Paragraph(tuple(_pieces(template, values)))


def words(key: str, /, **values: Piece) -> str:
    """A sentence or a heading of the catalogue, as plain text."""
    return "".join(map(_as_text, _pieces(entry(key), values)))


def _pieces(template: str, values: Mapping[str, Piece]) -> Iterator[Piece]:
    for text, name, form, _ in Formatter().parse(template):
        if text:
            yield text
        if name is None:
            continue
        if name not in values:
            raise InputError(f"nothing fills {{{name}}} in {template!r}; write a brace as {{{{")
        yield from _filled(values[name], form or "")


def _filled(value: Piece, form: str) -> Iterator[Piece]:
    if isinstance(value, list | tuple):
        between, _, before_last = (form or ", ").partition("|")
        for place, item in enumerate(value, 1):
            if place > 1:
                yield before_last if before_last and place == len(value) else between
            yield item
    elif form == "lower":
        yield value[:1].lower() + value[1:]
    elif "|" in form:
        one, many = form.split("|")
        yield one if value == 1 else many
    else:
        yield format(value, form) if form else value


def _as_text(piece: Piece) -> str:
    if isinstance(piece, Paragraph):
        return "".join(map(_as_text, pieces_of(piece)))
    if not hasattr(piece, "free_symbols"):
        return str(piece)
    from symrel.formula.text import text  # SymPy is slow to load, and files are read without it

    return text(piece)
