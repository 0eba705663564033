"""Sums and integrals with letters, as calls of the helpers in `accumulation`."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import sympy

from symrel.codegen.routine import NAN, Routine, Untranslatable, call, choose, number
from symrel.formula.calculus.integrals import Integral
from symrel.formula.core import Formula
from symrel.formula.nodes.composition import Pieces, breakpoints, split
from symrel.formula.nodes.provisos import provided
from symrel.formula.symbols import t
from symrel.formula.terms import Term
from symrel.modelling.form import Use, assigned, form_of, formula_of, operation_of, term_of, uses
from symrel.modelling.integration import from_zero
from symrel.modelling.summation import Summed

Known = dict[sympy.Symbol, sympy.Expr]  # the code for t and for each letter
Stretch = tuple[Term, sympy.Expr, sympy.Expr]  # an integrand and the code for its bounds

_ROUNDING = 1e-15  # of a total, as a share of the total of the absolute values
# An infinite sum fades into an integral about this term, over a few times this many terms.
_CENTRE, _SPREAD = 400, 24


class Writer(Protocol):
    """What is needed here of a `Lowering`, whose module stands above this one."""

    def value(self, term: Term) -> sympy.Expr: ...

    def value_for(self, formula: Formula, letter: sympy.Symbol) -> sympy.Expr: ...


class Totals:
    """Writes them into a routine. `writer` gives what writes terms into any routine."""

    def __init__(
        self, routine: Routine, known: Known, writer: Callable[[Routine, Known], Writer]
    ) -> None:
        self.routine, self.known, self.writer = routine, known, writer
        self.own = writer(routine, known)

    def integral(self, integrand: Term, low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
        """The integral in t, taken over each smooth piece in turn."""
        found = beside = sympy.S.Zero
        for piece, start, stop in self._stretches(integrand, low, high):
            inner, known, values = self._inner(piece.symbols, t)
            inner.result = self.writer(inner, known).value(piece)
            total, mass = self._total("quadrature", inner, start, stop, beside, values)
            found, beside = found + total, beside + mass
        return self.routine.bind(choose(call("at_most", low, high), found, NAN))

    def _stretches(self, integrand: Term, low: sympy.Expr, high: sympy.Expr) -> list[Stretch]:
        """Each smooth piece with its part of the range, which may be empty."""
        if integrand.is_zero:
            return []
        if breakpoints(integrand) == []:
            return [(integrand, low, high)]
        if any(not x.is_pointwise and breakpoints(x) != [] for x in integrand.nodes()):
            raise Untranslatable("an integral inside an integral")
        parts = split(integrand) or _by_first_breaks(integrand)
        breaks = [self.routine.bind(self.own.value(x)) for x in parts.breaks]
        starts = [low, *(call("larger", x, low) for x in breaks)]
        stops = [*(call("smaller", x, high) for x in breaks), high]
        stretches = zip(parts.pieces, starts, stops, strict=True)
        return [x for stretch in stretches for x in self._stretches(*stretch)]

    def sum(self, term: Summed) -> sympy.Expr:
        """The first term stands apart, since the summand may be 0·∞ there, as k·f(kt) is."""
        summand = formula_of(_without_signs(term.form, term.k))
        first = self.own.value(term_of(assigned(term.form, {term.k: term.low})))
        low = self.routine.bind(self.own.value(term_of(term.low)))
        if term.high is not sympy.oo:
            high = self.routine.bind(self.own.value(term_of(term.high)))
            inner, _, values = self._summand(summand, term)
            later, _ = self._total("finite_sum", inner, low + 1, call("larger", low, high), values)
            empty = choose(call("less", high, low), 0, NAN)
            return self.routine.bind(choose(call("at_most", low, high), first + later, empty))
        # By Poisson's formula, smooth terms that fade in slowly add up to their integral.
        inner, values = self._faded(summand, term, 1)
        early, mass = self._total("finite_sum", inner, low + 1, low + _CENTRE + 6 * _SPREAD, values)
        inner, values = self._faded(summand, term, -1)
        beside = mass + call("absolute", first)
        late, _ = self._total("quadrature", inner, low, number(math.inf), beside, values)
        return self.routine.bind(first + early + late)

    def _faded(self, summand: Formula, term: Summed, side: int) -> tuple[Routine, sympy.Expr]:
        """The summand times a smooth step, which falls if `side` is 1 and rises if it is −1."""
        inner, known, values = self._summand(summand, term)
        low = self.writer(inner, known).value(term_of(term.low))
        z = inner.bind(side * (known[term.k] - low - _CENTRE) / _SPREAD)
        inner.result = choose(call("less", 6, z), 0, inner.result * call("erfc", z) / 2)
        return inner, values

    def _summand(self, summand: Formula, term: Summed) -> tuple[Routine, Known, sympy.Expr]:
        inner, known, values = self._inner(term.symbols, term.k)
        inner.result = self.writer(inner, known).value_for(summand, term.k)
        return inner, known, values

    def _inner(
        self, symbols: frozenset[sympy.Symbol], variable: sympy.Symbol
    ) -> tuple[Routine, Known, sympy.Expr]:
        """A routine of the variable and of a list of the other symbols, and that list."""
        others = sorted(symbols - {variable}, key=str)
        inner, known = Routine.of_list(others)
        values = tuple(self.known[x] for x in others) or (sympy.S.Zero,)
        return inner, known | {variable: inner.arguments[0]}, self.routine.bind(values, "Reals")

    def _total(
        self, helper: str, inner: Routine, *operands: sympy.Expr
    ) -> tuple[sympy.Expr, sympy.Expr]:
        """The total and that of the absolute values."""
        if inner.adopted:
            raise Untranslatable("a sum, an integral or a root inside a sum or an integral")
        inner.role = "summand" if helper == "finite_sum" else "integrand"
        both = self.routine.bind(call(helper, self.routine.adopt(inner), *operands), "Pair")
        total, mass = (self.routine.bind(call(part, both)) for part in ("head", "tail"))
        self.routine.doubts[total] = number(_ROUNDING) * mass
        return total, mass


def with_open_integrals(formula: Formula) -> Formula | None:
    """The formula with each ∫₀ᵗ left undone, whose closed form may cancel; None if it has none."""
    form, changes = form_of(formula), {}
    for use in uses(form):
        made = operation_of(use.formula)
        if made and made.function is from_zero and use.formula.horizon is None:
            changes[use] = Use.of(Formula(Integral(term_of(made.operands[0]))), use.x)
    if not changes or formula.horizon is not None:
        return None
    term = formula_of(form.xreplace(changes)).term
    if term.symbols != formula.term.symbols:
        return None
    return replace(formula, term=provided(term, *formula.term.premises))


def _by_first_breaks(term: Term) -> Pieces:
    """The term split at the breaks of one of its parts, where the order of all of them is open."""
    if isinstance(term, Pieces):
        return term
    part = next(x for x in term.children if breakpoints(x) != [])
    parts = _by_first_breaks(part)

    def with_piece(piece: Term) -> Term:
        return term.rebuilt(lambda x: piece if x is part else x)

    return Pieces(parts.breaks, tuple(map(with_piece, parts.pieces)))


def _without_signs(form: sympy.Expr, k: sympy.Symbol) -> sympy.Expr:
    """With (−1)ᵏ as cos πk, which has a value in every language and between whole numbers."""
    powers = (x for x in form.atoms(sympy.Pow) if x.base.is_negative and x.exp.has(k))
    return form.xreplace({x: (-x.base) ** x.exp * sympy.cos(sympy.pi * x.exp) for x in powers})
