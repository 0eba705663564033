"""The width of a formula in Computer Modern, in ems, estimated from its LaTeX.

It errs a few percent on the wide side, so that what it lets through does fit.
"""

import re
from collections.abc import Iterator
from functools import lru_cache

from symrel.typeset.escape import escape
from symrel.typeset.plain import harmless

TOKEN = re.compile(r"\\(?:begin|end)\{\w+\}|\\[A-Za-z]+|\\.|\S| ")
RELATIONS = {"=", "<", ">", ":"}
RELATIONS |= {r"\le", r"\leq", r"\ge", r"\geq", r"\ne", r"\approx", r"\in", r"\to"}
_OPERATORS = {"+": 0.78, "-": 0.78, r"\times": 0.78, r"\cdot": 0.28, r"\pm": 0.78}
_WIDTHS = {
    **dict.fromkeys("0123456789/", 0.5),
    **dict.fromkeys(".!|[]'", 0.29),
    **dict.fromkeys("()tijl", 0.39),
    **dict.fromkeys("bcegorsz", 0.48),
    **dict.fromkeys("mw", 0.88),
    **dict.fromkeys("MW", 1.09),
    **dict.fromkeys([r"\sum", r"\prod", r"\int", r"\infty", r"\quad"], 1.0),
    **dict.fromkeys(",;", 0.45),
    r"\,": 0.17,
    r"\;": 0.28,
    r"\ ": 0.34,
    r"\!": -0.16,
    r"\qquad": 2.0,
}
_BIG = {r"\sum": 1.65, r"\prod": 1.5, r"\int": 1.2}
_WORDS = re.compile(r"\\(exp|ln|log|min|max|lim|(arc)?(sin|cos|tan)h?|det)")
_UPRIGHT = {r"\text", r"\mathrm", r"\operatorname", r"\mathit", r"\textbf"}
_SILENT = re.compile(r"\\(allowbreak|displaystyle|phantom|limits|hat|bar|tilde|widetilde|mathbf)| ")
_SIZED = re.compile(r"\\(left|right|[Bb]igg?[lrm]?)")
_WIDE_LETTERS = "жшщюыфмљњæœ"
_SCRIPT = 0.82  # a script's width against the same letters at full size


@lru_cache(maxsize=8192)
def width(source: str, *, inline: bool = False) -> float:
    """The width of a formula in a display, or `inline` in running text."""
    return _row(iter(TOKEN.findall(source)), 1 if inline else 0)


def text_width(words: str) -> float:
    """The width of upright text."""

    def one(c: str) -> float:
        if not c.isascii():
            if (spelt := escape(c)).startswith("[U+"):
                return text_width(spelt)
            if not c.isalpha():
                return 1.1
            return (0.85 if c.isupper() else 0.6) + (0.28 if c.lower() in _WIDE_LETTERS else 0)
        if c in 'mwMW%&#@+=<>_"~^':
            return 1.05 if c.isupper() else 0.83
        if c.isupper():
            return 0.75
        return 0.35 if c in " fijlrst.,:;()[]-'!" else 0.53

    return sum(map(one, harmless(words)))


def nesting(token: str) -> int:
    """1 if the token opens a group or an environment, −1 if it closes one, and otherwise 0."""
    if token == "{" or token.startswith(r"\begin{"):
        return 1
    return -1 if token == "}" or token.startswith(r"\end{") else 0


def _group(tokens: Iterator[str], end: str = "}") -> list[str]:
    """Take the tokens up to the next `end` that is not inside a group."""
    found = []
    depth = 0
    for token in tokens:
        if token == end and not depth:
            break
        depth += nesting(token)
        found.append(token)
    return found


def _argument(tokens: Iterator[str]) -> list[str]:
    first = next((token for token in tokens if token not in " *"), "")
    return _group(tokens) if first == "{" else [first]


def _row(tokens: Iterator[str], level: int) -> float:
    """`level` is 0 in a display, 1 in text or a fraction, and 2 or more in a script."""
    total = 0.0
    last = ""
    overlap = 0.0
    stacked = False
    for token in tokens:
        if token in "^_":
            script = _row(iter(_argument(tokens)), max(2, level + 1))
            script = script * (_SCRIPT if level < 2 else 0.88) + 0.06
            total += max(script - overlap, 0)
            overlap = max(script, overlap) if stacked else script
            continue
        if _SILENT.fullmatch(token):
            continue
        size = _atom(token, tokens, level, last)
        stacked = not level and (token in (r"\sum", r"\prod", r"\min", r"\max", r"\lim"))
        total += size
        last = token
        overlap = size - 0.17 if stacked else 0.0
    return total


def _atom(token: str, tokens: Iterator[str], level: int, last: str) -> float:
    """The width of a token with its arguments, which it takes from `tokens`."""
    spaced = level < 2
    if token == "{":
        return _row(iter(_group(tokens)), level)
    if token in (r"\frac", r"\dfrac", r"\binom"):
        inner = 1 if token == r"\dfrac" else level + 1
        size = max(_row(iter(_argument(tokens)), inner) for _ in range(2))
        return size * (_SCRIPT if inner == 2 else 1) + (1.5 if token == r"\binom" else 0.25)
    if token == r"\sqrt":
        return 1.0 + _row(iter(_argument(tokens)), level)
    if token in _UPRIGHT:
        words = (x if len(x) == 1 else "W" for x in _argument(tokens) if x not in "{}$")
        return text_width("".join(words)) + (0.25 if token == r"\operatorname" else 0)
    if token.startswith(r"\begin"):
        return _grid(_group(tokens, token.replace("begin", "end")), level)
    if _SIZED.fullmatch(token):
        if next(tokens, ".") == ".":  # no bracket is drawn
            return 0.12
        return 0.6 if token.startswith(r"\big") and "gg" not in token else 0.85
    if token in RELATIONS:
        return 0.78 + (0.56 if spaced else 0)
    if token in _OPERATORS:
        is_binary = last not in ("", "(", *RELATIONS)
        return _OPERATORS[token] + (0.45 if spaced and is_binary else 0)
    if token in _BIG and not level:
        return _BIG[token]
    if _WORDS.fullmatch(token):
        return text_width(token[1:]) + 0.3
    return _WIDTHS.get(token, 0.82 if token.lstrip("\\")[:1].isupper() else 0.6)


def _grid(tokens: list[str], level: int) -> float:
    """The width of a matrix, or of cases."""
    columns: dict[int, float] = {}
    rest = iter(TOKEN.findall("".join(tokens).replace("[2ex]", "")))
    while row := _group(rest, r"\\"):
        cells = iter(row)
        for j in range(row.count("&") + 1):
            cell = _group(cells, "&")
            size = _row(iter(cell), 0 if r"\displaystyle" in cell else max(level, 1))
            columns[j] = max(columns.get(j, 0.0), size)
    return sum(columns.values()) + len(columns) + 0.4
