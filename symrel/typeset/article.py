"""A derivation as a LaTeX article, or as a fragment to input in another."""

import re
from collections.abc import Iterator, Sequence

from symrel.errors import InputError
from symrel.facts import Fact
from symrel.formula.derivation import Derivation, Piece
from symrel.typeset import layout, tables
from symrel.typeset.escape import CYRILLIC, escape
from symrel.typeset.layout import Display, Element, Grid, Heading, Math, Prose, Text
from symrel.typeset.measure import width
from symrel.typeset.notation import Style
from symrel.typeset.typesetter import Typesetter

ARTICLE_LINE = 41.0  # ems: 16 cm at 11 pt
FRAGMENT_LINE = 32.5  # the narrowest line of LaTeX's article class, at 10, 11 or 12 pt
_FLOATS_IN_WAITING = 12  # LaTeX stops when too many have found no place
_LINES_TOGETHER = 6  # a longer equation may be parted by the end of a page
_PACKAGES = {
    "amsmath": "",
    "array": r"\arraybackslash",
    "booktabs": r"\toprule",
    "graphicx": r"\includegraphics|\resizebox",
    "longtable": r"\begin{longtable}",
}


def article(
    derivation: Derivation,
    style: Style,
    figures: Sequence[tuple[str, Piece]] = (),
    *,
    fragment: bool = False,
    label_prefix: str = "",
) -> str:
    r"""A derivation with figures as a LaTeX article, or as a `fragment` to input in a paper.

    Each of `figures` is the name of a PDF file without its ending, and a caption. `label_prefix`
    keeps the labels of two fragments apart. Unlike `Derivation.latex`, it adds no list of caveats.

    >>> import symrel as sr
    >>> source = article(sr.Exponential(0.5).derivation, Style(), [("survival", "Survival.")])
    >>> print(source.splitlines()[0])
    \documentclass[11pt,a4paper]{article}
    >>> "{survival.pdf}" in source
    True
    """
    if not re.fullmatch(r"[A-Za-z0-9:.-]*", label_prefix):
        raise InputError(f"a label prefix holds only letters, digits and :.-, not {label_prefix!r}")
    line = FRAGMENT_LINE if fragment else ARTICLE_LINE
    setter = Typesetter(derivation, style, [caption for _, caption in figures], line=line)
    writer = _Writer(line, label_prefix, "subsection" if fragment else "section")
    parts = list(writer.body(setter.elements()))
    parts += writer.figures([(name, setter.text(caption)) for name, caption in figures])
    body = "\n".join(parts).strip()
    title = escape(style.prose(derivation.title))
    settings = [
        r"\allowdisplaybreaks",
        r"\setlength{\jot}{5pt}",
        r"\setlength{\emergencystretch}{0.5\linewidth}",
    ]
    if fragment:
        needs = [f"% {line}" for line in (title, Fact("document.preamble"), *_packages(body))]
        return "\n".join([*needs, r"\begingroup", *settings, body, r"\par\endgroup", ""])
    return _document(title, "\n".join([*settings, body]))


def hosted(fragment: str) -> str:
    """The smallest article in which a fragment compiles."""
    return _document("", f"\\section{{{Fact('document.derivation')}}}\n{fragment}")


def _document(title: str, body: str) -> str:
    # Latin Modern has no Cyrillic; cm-super has, and its 10 pt fonts are in every installation.
    fonts = "[10pt]{type1ec}" if CYRILLIC.search(title + body) else "{lmodern}"
    lines = [
        r"\documentclass[11pt,a4paper]{article}",
        rf"\usepackage{fonts}",
        *_packages(title + body),
        r"\usepackage{flafter}",
        r"\usepackage[textwidth=16cm,textheight=24.2cm,centering]{geometry}",
        r"\usepackage[font=small,labelfont=bf,labelsep=period,skip=4pt]{caption}",
        r"\makeatletter\setlength{\@fptop}{0pt}\setlength{\@fpsep}{4ex}\makeatother",
        r"\begin{document}",
        title and rf"\begin{{center}}\Large\bfseries {title}\end{{center}}",
        body,
        r"\end{document}",
    ]
    return "\n".join(lines) + "\n"


def _packages(body: str) -> list[str]:
    """The lines that load the font encodings, and the packages whose commands the body uses."""
    used = (name for name, signs in _PACKAGES.items() if any(x in body for x in signs.split("|")))
    encodings = "T1,T2A" if CYRILLIC.search(body) else "T1"
    return [rf"\usepackage[{encodings}]{{fontenc}}", rf"\usepackage{{{','.join(used)}}}"]


class _Writer:
    """Writes elements for a line of `line` ems. `heading` is the command that opens a step."""

    def __init__(self, line: float, prefix: str, heading: str) -> None:
        self.line = line
        self.prefix = prefix
        self.heading = heading

    def text(self, text: Text) -> str:
        def one(piece: object) -> str:
            if isinstance(piece, Math):
                return f"${piece.source}$"
            if isinstance(piece, layout.Reference):
                number = rf"\ref{{tab:{self.prefix}{piece.label}}}"
                return Fact("document.table", number=number).replace(" ", "~")
            return escape(str(piece))

        return "".join(map(one, text)).strip()

    def body(self, elements: list[Element]) -> Iterator[str]:
        floats = 0
        for before, element in zip([None, *elements], elements, strict=False):
            if isinstance(element, Heading):
                yield f"\n\\{self.heading}{{{escape(element.title)}}}"
            elif isinstance(element, Prose):
                indent = r"\noindent " if before is None or isinstance(before, Grid) else ""
                if isinstance(before, Prose | Grid) and not layout.continues(element.text):
                    yield ""
                yield indent + self.text(element.text)
            elif isinstance(element, Display):
                yield self.display(element)
            else:
                yield "\n" + tables.table(element, self.line, self.text, self.prefix)
                floats += 1
                if floats % _FLOATS_IN_WAITING == 0:
                    yield r"\clearpage"

    def display(self, display: Display) -> str:
        rows: list[str] = []
        for chain, stop in display.chains:
            lines = chain.lines(self.line, stop)
            room = layout.room_beside(chain.left, self.line) + 1
            label = rf"\label{{eq:{self.prefix}{chain.label}}}"
            if len(lines) == len(display.chains) == 1:
                body = f"{lines[0][0]} {_fitted(lines[0][1], room)}".strip()
                return f"\\begin{{equation}}{label}\n  {body}\n\\end{{equation}}"
            onwards = r"\notag \\*" if len(lines) <= _LINES_TOGETHER else r"\notag \\"
            ends = [onwards] * (len(lines) - 1) + [rf"{label} \\"]
            rows += (
                f"  {left} &{_fitted(right, room)} {end}"
                for (left, right), end in zip(lines, ends, strict=True)
            )
        return "\\begin{align}\n" + "\n".join(rows).removesuffix(r" \\") + "\n\\end{align}"

    def figures(self, figures: list[tuple[str, Text]]) -> Iterator[str]:
        """Two abreast."""
        for start in range(0, len(figures), 2):
            pair = figures[start : start + 2]
            share, size = ("0.485", "") if len(pair) == 2 else ("0.8", "0.62")
            panels = (
                f"\\begin{{minipage}}[t]{{{share}\\linewidth}}\n  \\centering\n"
                f"  \\includegraphics[width={size}\\linewidth]{{{name}.pdf}}\n"
                f"  \\caption{{{self.text(caption)}}}"
                f"\\label{{fig:{self.prefix}{re.sub('[^A-Za-z0-9]+', '-', name)}}}\n"
                "\\end{minipage}"
                for name, caption in pair
            )
            yield "\n\\begin{figure}[!htbp]\n\\centering\n" + "\\hfill\n".join(panels)
            yield r"\end{figure}"


def _fitted(source: str, room: float) -> str:
    """The last resort for what cannot be broken, such as a wide matrix: smaller type."""
    if width(source) <= room:
        return source
    return rf"\resizebox{{{room - 1:.1f}em}}{{!}}{{$\displaystyle {{}}{source}$}}"
