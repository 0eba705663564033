"""The steps to a formula of the user's own: its laws, and then the formula in their curves."""

from collections.abc import Iterator
from dataclasses import replace

import sympy

from symrel.formula import symbols as q
from symrel.formula.calculus.integrals import unused_variable
from symrel.formula.core import Formula
from symrel.formula.derivation import Block, Derivation, Step, Verbatim, equation
from symrel.formula.symbols import t
from symrel.lifetimes.lifetime import Lifetime
from symrel.modelling import integration, summation
from symrel.modelling.form import Use, every_use, form_of, formula_of, operation_of, slope, uses
from symrel.modelling.maintenance import mean_time_of_failure
from symrel.modelling.operations import integral_over
from symrel.narration.blocks import tell, titled
from symrel.narration.wording import words

_NEEDS_FLOW = ("flow", "renewal_function")


class Notation:
    """Writes forms in the curves of their laws. With several laws, each curve has a number.

    A law that changes with one of the `variables`, or with the index of a sum, is written out:
    the name of its curve would hide that letter.
    """

    def __init__(self, form: sympy.Expr, *variables: sympy.Symbol) -> None:
        operations = (operation_of(use.formula) for use in every_use(form))
        self.varying = {*variables, *(k for made in operations if made for k in made.bound)}
        self.uses = [use for use in every_use(form) if self._has_name(use)]
        self.laws: dict[str, Lifetime] = {repr(x.law): x.law for x in self.uses if x.law}

    def __call__(self, form: sympy.Expr) -> sympy.Expr:
        return form.xreplace({use: self._use(use) for use in uses(form)})

    def _has_name(self, use: Use) -> bool:
        is_constant = use.x == 0 and t not in use.formula.term.symbols  # λ(0) would be a riddle
        is_named = _is_mean(use) or (bool(use.curve) and not is_constant)
        return is_named and not use.letters & self.varying

    def _use(self, use: Use) -> sympy.Expr:
        if self._has_name(use):
            return self._named(use.args[0].name, repr(use.law), self(use.x))
        made, x = operation_of(use.formula), self(use.x)
        if made and made.function is mean_time_of_failure:
            u = unused_variable()
            n, wear = made.operands[0], self(made.operands[1]).xreplace({t: u})
            return sympy.Integral(sympy.uppergamma(n, wear) / sympy.gamma(n), (u, 0, sympy.oo))
        if made is None:
            return use.formula.printed.xreplace({t: x})
        inner = self(made.operands[0])
        u = unused_variable(inner, x)
        spans = {
            integration.from_zero: (u, 0, x),
            integration.to_infinity: (u, x, sympy.oo),
            integration.whole: (u, 0, sympy.oo),
        }
        if made.function in spans:
            return sympy.Integral(inner.xreplace({t: u}), spans[made.function])
        if made.function is integral_over:
            letter, low, high = made.operands[1:]
            span = (u, *(self(end).xreplace({t: x}) for end in (low, high)))
            return sympy.Integral(inner.xreplace({letter: u, t: x}), span)
        if made.function is formula_of:
            return inner.xreplace({t: x})
        if made.function is summation.summed:
            return sympy.Sum(inner.xreplace({t: x}), made.operands[1:])
        if made.function is slope and x == t:
            return sympy.Derivative(inner, t)
        return use.formula.printed.xreplace({t: x})

    def _named(self, quantity: str, law: str, x: sympy.Expr) -> sympy.Expr:
        if len(self.laws) == 1:
            return q.mean if quantity == "mean" else getattr(q, quantity)(x)
        name = f"{q.LETTERS[quantity][0]}_{list(self.laws).index(law) + 1}"
        return sympy.Symbol(name) if quantity == "mean" else sympy.Function(name)(x)

    def steps(self) -> tuple[Step, ...]:
        """The derivation of one law in full; of several, the curves that are used."""
        if len(self.laws) == 1:
            (law,) = self.laws.values()
            needs_flow = any(use.curve in _NEEDS_FLOW for use in self.uses)
            return (law.renewal_derivation if needs_flow else law.derivation).steps
        return (titled("formulas.laws", *self._several()),) if self.laws else ()

    def _several(self) -> Iterator[Block]:
        for number, law in enumerate(self.laws, 1):
            yield tell("formulas.numbered", number=str(number), law=Verbatim(law))
            own = {use.args[0].name: use.formula for use in self.uses if repr(use.law) == law}
            for quantity, formula in own.items():
                name = self._named(quantity, law, t)
                yield equation(name, replace(formula, name=name))


def _is_mean(use: Use) -> bool:
    return use.law is not None and use.args[0].name == "mean"


def name_of(formula: Formula) -> sympy.Expr:
    """Its own, or else a letter that no curve has."""
    if formula.name is not None:
        return formula.name
    return sympy.Function("G")(t) if t in formula.term.symbols else sympy.Symbol("G")


def derivation(formula: Formula) -> Derivation:
    form = form_of(formula)
    notation, name = Notation(form), name_of(formula)
    sides = dict.fromkeys([name, notation(form)] if notation.laws else [name])
    opening = tell("formulas.in_curves" if notation.laws else "formulas.plain")
    result = titled(
        "formulas.step", opening, equation(*sides, formula, label="formula"), *provisos(formula)
    )
    return Derivation(words("formulas.title"), (*notation.steps(), result))


def provisos(formula: Formula) -> list[Block]:
    """Where a formula holds, unless that is everywhere."""
    conditions = formula.conditions
    return [tell("formulas.holds"), *map(equation, conditions)] if conditions else []
