"""One expression as stand-alone LaTeX. `article` sets whole derivations."""

import sympy

from symrel.typeset.letters import Alphabet
from symrel.typeset.notation import Style
from symrel.typeset.printer import Printer


def latex(*sides: sympy.Basic, web: bool = False) -> str:
    """The expression, or several joined by equals signs. It needs amsmath and nothing else.

    With `web`, odd characters in names are escaped for MathJax and KaTeX, not for pdflatex.
    """
    alphabet = Alphabet(Style(), web=web)
    alphabet.reserve(sides, (x for side in sides for x in side.free_symbols), shorten=False)
    return " = ".join(map(Printer(alphabet), sides))
