"""Breaking a long formula into lines: before a sign, and outside brackets where it can."""

import re
from dataclasses import dataclass

from symrel.typeset.measure import RELATIONS, TOKEN, nesting, width

_INDENT = 2.0  # ems, of a continued line
_UNBROKEN = 8.0  # ems, of a formula in running text
_TIMES = r"{}\times "
_TEX_BREAKS = re.compile(r"[-+=<>]|\\(allowbreak|approx|le|ge|ne)\b")
_OPEN, _CLOSE = ("(", "[", r"\{"), (")", "]", r"\}")
TALL = re.compile(r"\\(d?frac|sum|int|prod|binom|begin)(?![a-z])")


@dataclass(frozen=True)
class _Chunk:
    """What stands between two places at which a line may end."""

    source: str
    cost: float  # of ending the line just before it
    lead: str = ""  # what a line that starts with it must begin with


def _fixed_brackets(source: str, *, inline: bool = False) -> str:
    r"""`\left` and `\right` outside any group as brackets of a set size, which a line may part."""
    tokens = TOKEN.findall(source)
    depth = 0
    opened = []
    for i, token in enumerate(tokens):
        depth += nesting(token)
        if not depth and token == r"\left":
            opened.append(i)
        elif not depth and token == r"\right":
            start = opened.pop()
            tall = not inline and TALL.search("".join(tokens[start:i]))
            size = r"\bigg" if tall else r"\big"
            tokens[start], tokens[i] = size + "l", size + "r"
    return "".join(tokens)


def _place(last: str, tokens: list[str], i: int) -> tuple[float, str] | None:
    """The cost of ending a line before `tokens[i]`, and the sign that the next then starts with."""
    token = tokens[i]
    ahead = "".join(tokens[i : i + 6])
    if token in RELATIONS or token == r"\quad" or (token == "/" and last in _CLOSE):
        return 0, ""
    if last in (*_OPEN, *RELATIONS, "+", "-", "/", r"\times", r"\cdot", r"\,") or token == " ":
        return None
    if last in (",", ";"):
        return 30, ""
    if token in "+-":
        return 10, "{}"
    if token in (r"\times", r"\cdot"):
        return None if ahead.startswith(r"\times 10^") else (40, "{}")
    if token == r"\allowbreak":
        return 300, ""
    if tokens[i - 1] == " " and (token in _OPEN or re.fullmatch(r"\\bigg?l", token)):
        return None if last in (r"\quad", r"\allowbreak") else (35, _TIMES)
    if token == r"\," and not ahead.startswith(r"\,\mathrm{d}"):
        return 150, _TIMES
    is_factor = re.match(r"[A-Za-z]|\\(?!big|text|quad)[A-Za-z]", token) and last != r"\quad"
    if tokens[i - 1] == " " and is_factor and last != "\\ ":
        return 200, _TIMES
    return None


def _chunks(source: str, *, inline: bool = False) -> list[_Chunk]:
    tokens = TOKEN.findall(_fixed_brackets(source, inline=inline))
    chunks: list[_Chunk] = []
    start = groups = brackets = 0
    cost, lead, last = 0.0, "", ""
    for i, token in enumerate(tokens):
        if not groups and last and (place := _place(last, tokens, i)):
            chunks.append(_Chunk("".join(tokens[start:i]), cost, lead))
            start = i
            cost = place[0] + 30 * brackets
            lead = place[1]
        groups += nesting(token)
        if not groups and token in _OPEN + _CLOSE:
            brackets += 1 if token in _OPEN else -1
        if token != " ":
            last = token
    return [*chunks, _Chunk("".join(tokens[start:]), cost, lead)]


def for_running_text(source: str) -> str:
    r"""The formula with `\allowbreak` in each long stretch that has no sign to break at."""
    if width(source, inline=True) <= _UNBROKEN:
        return source
    written, run = "", 0.0
    for chunk in _chunks(source, inline=True):
        size = width(chunk.source, inline=True)
        if _TEX_BREAKS.match(chunk.source):
            run = 0.0
        elif run and run + size > _UNBROKEN:
            written += r"\allowbreak "
            run = 0.0
        written += chunk.source
        run += size
    return written


def widest_run(source: str) -> float:
    """The narrowest line into which TeX can break a formula in running text."""
    sizes: list[float] = []
    for chunk in _chunks(source, inline=True):
        if not sizes or _TEX_BREAKS.match(chunk.source):
            sizes.append(0.0)
        sizes[-1] += width(chunk.source, inline=True)
    return max(sizes)


def lines(source: str, room: float) -> list[str]:
    """The formula in lines of at most `room` ems; those after the first leave `_INDENT` free.

    Dynamic programming finds the breaks of least total cost: a fixed cost for each line, the cost
    of the place where it starts, and the square of the share of the room that it leaves empty.
    """
    if width(source) <= room:
        return [source]
    chunks = _chunks(source)
    sizes = [width("{}" + chunk.source) for chunk in chunks]
    best: list[tuple[float, int]] = [(0.0, 0)]
    for end in range(1, len(chunks) + 1):
        used = 0.0
        options: list[tuple[float, int]] = []
        for start in range(end - 1, -1, -1):
            used += sizes[start]
            free = room - used
            if start:
                free -= _INDENT + width(chunks[start].lead)
            if free < 0 and options:
                break
            ragged = 25 * (free / room) ** 2 * (0.3 if end == len(chunks) else 1)
            options.append((best[start][0] + 45 + chunks[start].cost + ragged, start))
        best.append(min(options))
    found = []
    end = len(chunks)
    while end:
        start = best[end][1]
        body = "".join(chunk.source for chunk in chunks[start:end]).strip()
        found.append(chunks[start].lead + re.sub(r"^(\\,|\\quad|\\allowbreak) *", "", body))
        end = start
    return found[::-1]
