"""A SymPy expression whose value symrel computes, where SymPy's own rules would fail or stall."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, Protocol

import sympy
from flint import arb
from sympy.printing.precedence import precedence

from symrel.algebra import balls, constants
from symrel.algebra.constants import Displayed, Leaf
from symrel.algebra.lambdified import Lambdified
from symrel.formula.nodes.composition import At
from symrel.formula.nodes.conversion import from_sympy
from symrel.formula.solving.root import ImplicitRoot
from symrel.formula.symbols import t
from symrel.formula.terms import Term
from symrel.work import bounded


class Source(Protocol):
    """What is needed here of a Formula, whose module stands above this one."""

    @property
    def term(self) -> Term: ...

    def subs(self, values: Any, /) -> Source: ...


def evaluable(form: sympy.Expr, formula: Source) -> sympy.Expr:
    """The form itself if SymPy can be trusted to evaluate it, and otherwise a `Computed`."""
    is_numeric = formula.term.error or formula.term.holds_estimate
    if not is_numeric and (isinstance(form, ImplicitRoot) or not any(_pitfalls(form))):
        return form
    letters = tuple(sorted(form.free_symbols, key=str))
    return Computed(form, Leaf((formula, letters)), *letters)


def _pitfalls(form: sympy.Expr) -> Iterator[bool]:
    """For each way in which SymPy goes wrong or stalls, whether the form is open to it."""
    roots, integrals = form.atoms(ImplicitRoot), form.atoms(sympy.Integral)
    inner = integrals - {form}
    yield form.has(sympy.Sum)  # it extrapolates an infinite sum, and may do so wrongly
    yield form.has(sympy.Subs, sympy.zoo, sympy.nan)  # the last two in a piece past the horizon
    yield form.has(sympy.ITE)  # it compares t with a time of every regime, which may be NaN
    yield form.has(sympy.Derivative)  # it cannot give a value to the letter of a derivative
    # Values for the letters may take a root to ∞, or make an integral diverge.
    yield any(root.free_symbols for root in roots)
    yield form not in integrals and any(
        x.free_symbols and x.limits[0][-1] is sympy.oo for x in inner
    )
    # It solves a root, or runs a nested integral, afresh at each precision that it tries.
    yield bool(roots) and (bool(integrals) or not form.has(t))
    yield not form.has(t) and any(x.function.has(sympy.Integral) for x in inner)
    # It tries erfinv with a few bits, at which the argument may round to ±1 or beyond.
    yield any(x.is_number and not x.args[0].is_Rational for x in form.atoms(sympy.erfinv))
    # In doubles ln P is 0 while P is near 1.
    yield any(x.has(sympy.Integral) for x in form.atoms(sympy.log))
    # Doubles overflow at exp(710), and with an integral there is no falling back on mpmath.
    yield bool(integrals) and any(x.exp.is_Rational and x.exp > 700 for x in form.atoms(sympy.exp))


def _with_bound_derivatives(form: sympy.Expr, letters: set[sympy.Basic]) -> sympy.Expr:
    """With each derivative in one of the letters taken at that letter, which can take a value."""
    changes = {}
    for slope in form.atoms(sympy.Derivative):
        if own := sorted(letters.intersection(slope.variables), key=str):
            bound = {x: sympy.Dummy(x.name, **x.assumptions0) for x in own}
            changes[slope] = sympy.Subs(slope.xreplace(bound), list(bound.values()), own)
    return form.xreplace(changes)


class Computed(Displayed, Lambdified, sympy.Expr):  # type: ignore[misc]
    """`Computed(form, source, *values)` prints as `form`, and has the values of its Formula."""

    is_commutative = True

    @property
    def displayed(self) -> sympy.Expr:
        return self.args[0]

    @property
    def precedence(self) -> int:
        return int(precedence(self.displayed))

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return set().union(*(value.free_symbols for value in self.args[2:]))

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def _given(self) -> tuple[Source, dict[sympy.Symbol, sympy.Expr], sympy.Expr | None]:
        """The Formula, the values of its parameters, and the time."""
        formula, letters = self.args[1].held
        values = dict(zip(letters, self.args[2:], strict=True))
        return formula, values, values.pop(t, None)

    def to_term(self) -> Term:
        formula, values, time = self._given()
        changed = {x: value for x, value in values.items() if value != x}
        term = (formula.subs(changed) if changed else formula).term
        if time is None or time == t:
            return term
        return At(term, from_sympy(constants.without_floats(time)))

    def enclosure(self) -> arb:
        if "_term" not in self.__dict__:
            self.__dict__["_term"] = self.to_term()
        return self.__dict__["_term"].ball()

    def __getstate__(self) -> None:
        return None

    @bounded
    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        error = self.args[1].held[0].error
        if not error or self.free_symbols:
            return constants.evalf(self, prec)
        value = balls.refine(self.enclosure, min(prec, 60), spare=256)
        is_fair = balls.is_accurate(value, min(prec, int(-math.log2(error))))
        return balls.to_float(value, prec) if is_fair else None

    @bounded
    def replaced(self, values: dict[sympy.Basic, sympy.Basic]) -> sympy.Expr:
        """The expression with these values; derived again once its parameters are all numbers."""
        given = [constants.substitute(value, values) for value in self.args[2:]]
        if given == list(self.args[2:]):
            return self
        formula, letters = self.args[1].held
        known = dict(zip(letters, given, strict=True))
        time = known.pop(t, t)
        if known and not any(value.free_symbols for value in known.values()):
            return constants.substitute(formula.subs(known).expr, {t: time})
        form = _with_bound_derivatives(self.displayed, set(values))
        return Computed(constants.substitute(form, values), self.args[1], *given)

    def _eval_subs(self, old: sympy.Basic, new: sympy.Basic) -> sympy.Expr:
        return self.replaced({old: new}) if old.is_Symbol else self.displayed.subs(old, new)

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        return self.displayed.diff(symbol)

    def doit(self, **hints: Any) -> sympy.Expr:
        """SymPy may still try the integrals of an exact formula."""
        is_exact = not self.args[1].held[0].error and not self.displayed.has(ImplicitRoot)
        return self.displayed.doit(**hints) if is_exact else self
