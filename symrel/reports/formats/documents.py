"""A derivation as a LaTeX or Markdown document, with its caveats."""

from collections.abc import Mapping
from typing import Any

from symrel.formula.derivation import Derivation
from symrel.narration.blocks import with_caveats
from symrel.typeset.article import article
from symrel.typeset.markdown import markdown
from symrel.typeset.notation import Style


def document(
    derivation: Derivation,
    form: str,
    digits: int,
    notation: str,
    letters: Mapping[str, str] | None,
    time_unit: str,
    **layout: Any,
) -> str:
    """`form` is "latex" or "markdown"."""
    write = article if form == "latex" else markdown
    style = Style(digits, notation, letters or {}, time_unit)
    return write(with_caveats(derivation), style, **layout)
