"""The labels of a plot: mathematics in Matplotlib's own dialect of TeX, and any text as text."""

import re
import textwrap
import unicodedata
from functools import cache

import sympy

from symrel.formula.core import Formula
from symrel.formula.derivation import Piece, Verbatim, pieces_of
from symrel.typeset.letters import Alphabet
from symrel.typeset.notation import Style
from symrel.typeset.plain import plain
from symrel.typeset.printer import Printer
from symrel.typeset.sides import as_mathematics

FONTS = ("STIXGeneral", "DejaVu Serif", "DejaVu Sans")  # all three come with Matplotlib
_MOST_LINES = 3
_POWER = re.compile("(⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)")


def label(piece: Piece, style: Style, room: int) -> str:
    """A label as Matplotlib's text, in lines of `room` characters.

    Its words are names and units, so the notation does not rewrite them.
    """
    pieces: list[Piece] = []
    for x in pieces_of(piece):
        if isinstance(x, str):
            pieces += map(Verbatim, _POWER.split(x))
        elif x is not None:
            pieces.append(x)
    words = [_drawable(plain(x, style), FONTS) for x in pieces]
    whole = "".join(words)
    typeset = [_mathematics(x, style) for x in pieces]
    # Beside mathematics Matplotlib sets text in the first font alone, and reads backslashes.
    rest = "".join(text for x, text in zip(typeset, words, strict=True) if x is None)
    is_safe = "\\" not in rest and "$" not in rest and _drawable(rest, FONTS[:1]) == rest
    if is_safe and any(typeset) and len(whole) <= room:
        return "".join(x or text for x, text in zip(typeset, words, strict=True))
    lines = textwrap.wrap(whole, room, max_lines=_MOST_LINES, placeholder=" …")
    return "\n".join(lines).replace("$", r"\$")


def length(written: str) -> int:
    """About how many characters wide a label is."""
    return max(len(re.sub(r"\\[a-zA-Z]+|[${}_^]", "", line)) for line in written.split("\n"))


def _mathematics(piece: Piece, style: Style) -> str | None:
    from matplotlib.mathtext import MathTextParser

    if isinstance(piece, str) and _POWER.fullmatch(piece):
        return "$^{" + unicodedata.normalize("NFKC", piece).replace("−", "-") + "}$"
    digits = min(style.digits, 4)
    expr = piece.decimal(digits) if isinstance(piece, Formula) else as_mathematics(piece, digits)
    if not isinstance(expr, sympy.Basic):
        return None
    source = Printer(Alphabet(style), digits=digits)(expr, flat=True)
    source = re.sub(r"\\(le|ge|ne)\b", r"\\\1q", source)
    source = re.sub(r"\\(bigl|bigr|!)", "", source)
    if r"\text" in source:
        return None
    try:
        MathTextParser("path").parse(f"${source}$")
    except ValueError:  # it knows only part of TeX, and plain text will do for the rest
        return None
    return f"${source}$"


@cache
def _characters(font: str) -> frozenset[int]:
    from matplotlib import font_manager

    path = font_manager.findfont(font_manager.FontProperties(family=[font]))
    return frozenset(font_manager.get_font(path).get_charmap())


def _drawable(words: str, fonts: tuple[str, ...]) -> str:
    """The text, with the code point of each character that none of the fonts has."""
    return "".join(
        c if any(ord(c) in _characters(font) for font in fonts) else f"[U+{ord(c):04X}]"
        for c in words
    )
