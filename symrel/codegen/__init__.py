"""A formula as a stand-alone function in Python, C, Fortran or Octave.

`lowering` turns its terms into a `routine`, in forms that avoid cancellation. `assembly` compares
that with exact values from `audit`, and interpolates `tables` where it fails. `printing` writes it
in one of the `languages`, with the `helpers` that it calls. `totals` writes sums and integrals.
"""

import math
from dataclasses import replace
from weakref import WeakKeyDictionary

from symrel.codegen.assembly import Program, assemble
from symrel.codegen.languages import language_named
from symrel.codegen.printing import SourceFile
from symrel.errors import InputError
from symrel.formula import exact
from symrel.formula.core import Formula
from symrel.formula.kinds import Kind
from symrel.formula.text import text

# Checking takes most of the time, and is the same for every language.
_programs: WeakKeyDictionary[Formula, dict[tuple[float, bool], Program]] = WeakKeyDictionary()


def source(
    formula: Formula, language: str, name: str | None, until: exact.Number, extrapolate: bool
) -> str:
    """The text of the file. See `Formula.code`."""
    if name is not None and not (isinstance(name, str) and name.strip()):
        raise InputError(f"the name of the function must be text, not {name!r}")
    file = SourceFile(language_named(language), name or getattr(formula.name, "name", "formula"))
    last = math.inf if until is None else exact.positive(until, "until")
    if getattr(last, "free_symbols", None):
        raise InputError(f"until must be a number, not {until}")
    known, key = _programs.setdefault(formula, {}), (float(last), extrapolate)
    if key not in known:
        formal = replace(formula, horizon=None, origin=None) if extrapolate else formula
        known[key] = assemble(formal, float(last))
    about = [_description(formula), "Written by symrel; it needs nothing of symrel to run."]
    about += formula.caveats
    if extrapolate and formula.horizon is not None:
        about.append("Past the horizon it is the formal solution, which is not that of a law.")
    return file.text(known[key], about)


def _description(formula: Formula) -> str:
    left = "The formula" if formula.name is None else text(formula.name)
    explicit = formula.term.kind is Kind.CLOSED_FORM and len(list(formula.term.nodes())) < 100
    if explicit and len(right := text(formula.printed)) < 400:
        return f"{left} = {right}"
    return f"{left} ({formula.kind})"
