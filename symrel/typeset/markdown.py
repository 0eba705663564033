"""A derivation as Markdown, with mathematics between dollar signs."""

import re
from collections.abc import Sequence

from symrel.facts import Fact
from symrel.formula.derivation import Derivation, Piece
from symrel.typeset.layout import Display, Grid, Heading, Math, Prose, Reference, Text
from symrel.typeset.notation import Style
from symrel.typeset.plain import harmless
from symrel.typeset.typesetter import Typesetter

LINE = 42.0  # ems
_MARKUP = re.compile(r"[\\`*_\[\]<>#|$&~]|(?<=\w):(?=//)")
_LIST_MARK = re.compile(r"^(\d*)([-+=.)])(?=\s|$|[-=])")


def markdown(
    derivation: Derivation, style: Style, figures: Sequence[tuple[str, Piece]] = ()
) -> str:
    """Each of `figures` is the name of a PNG file without its ending, and a caption."""
    setter = Typesetter(derivation, style, [caption for _, caption in figures], line=LINE, web=True)
    elements = setter.elements()
    labels = [x.label for x in elements if isinstance(x, Grid)]
    tables = {label: Fact("document.table", number=n) for n, label in enumerate(labels, 1)}

    def write(text: Text) -> str:
        def one(piece: object) -> str:
            if isinstance(piece, Math):
                return "$" + piece.source.replace("|", r"\vert ").strip() + "$"
            return tables[piece.label] if isinstance(piece, Reference) else _escape(piece)

        return "".join(map(one, text)).strip()

    parts = [f"# {_escape(style.prose(derivation.title))}"]
    for element in elements:
        if isinstance(element, Heading):
            parts.append(f"## {_escape(element.title)}")
        elif isinstance(element, Prose):
            parts.append(_LIST_MARK.sub(r"\1\\\2", write(element.text)))
        elif isinstance(element, Display):
            parts.append(_display(element))
        else:
            rule = ["--:" if j in element.numeric else ":--" for j in range(len(element.header))]
            rows = [map(write, element.header), rule, *(map(write, row) for row in element.rows)]
            parts.append(f"**{tables[element.label]}.** {write(element.caption)}".strip())
            parts.append("\n".join(f"| {' | '.join(row)} |" for row in rows))
    for number, (name, caption) in enumerate(figures, 1):
        figure = Fact("document.figure", number=number)
        parts += [f"![{figure}]({name}.png)", f"**{figure}.** {write(setter.text(caption))}"]
    return "\n\n".join(parts) + "\n"


def _escape(words: object) -> str:
    return _MARKUP.sub(r"\\\g<0>", harmless(str(words)))


def _display(display: Display) -> str:
    lines = [line for chain, stop in display.chains for line in chain.lines(LINE, stop)]
    if len(lines) == 1:
        return f"$$\n{' '.join(lines[0]).strip()}\n$$"
    rows = " \\\\\n".join(f"{left} &{right}".strip() for left, right in lines)
    return f"$$\n\\begin{{aligned}}\n{rows}\n\\end{{aligned}}\n$$"
