"""A form on a bounded range of one letter, where some of its conditions and cases are settled."""

from dataclasses import dataclass

import sympy

from symrel.algebra import constants
from symrel.errors import UnsupportedError
from symrel.formula.nodes.conversion import from_sympy
from symrel.formula.nodes.forms import tidy
from symrel.formula.symbols import t
from symrel.modelling.form import explicit, formula_of, sign_for_all_t


@dataclass(frozen=True)
class Interval:
    """`low` ≤ `letter` ≤ `high`, with finite ends."""

    letter: sympy.Symbol
    low: sympy.Expr
    high: sympy.Expr

    def decides(self, condition: sympy.Basic) -> bool | None:
        """Whether an inequality is true or false all the way between the ends; None if neither."""
        if not hasattr(condition, "gts") or self.letter not in condition.free_symbols:
            return True if condition is sympy.true else None
        share = sympy.Dummy(positive=True)
        inside = explicit((self.low + share * self.high) / (1 + share))
        excess = (condition.gts - condition.lts).xreplace({self.letter: inside})
        side = sign_for_all_t(excess)
        return side > 0 if side else None

    def reached(self, expr: sympy.Expr) -> sympy.Expr:
        """The expression without the cases that do not arise between the ends."""

        def case(cases: sympy.Piecewise) -> sympy.Expr:
            for value, condition in cases.args:
                if (holds := self.decides(condition)) is not False:
                    return value if holds else cases
            return cases

        return expr.replace(lambda x: x.is_Piecewise, case)

    def written(self, form: sympy.Expr) -> sympy.Expr | None:
        """One plain expression that equals the form on the whole range, if there is one."""
        formula = formula_of(form)
        if formula.horizon or formula.error or formula.term.holds_estimate:
            return None
        needed = (x for x in formula.conditions if self.letter in x.free_symbols)
        if not all(map(self.decides, needed)):
            return None
        whole = constants.substitute(formula.printed, {})
        expr = self.reached(whole)
        is_own = any(hasattr(x, "enclosure") for x in sympy.preorder_traversal(expr))
        if is_own or expr.has(sympy.Piecewise, sympy.Integral, sympy.Sum):
            return None
        if expr != whole and not self._agree_at_ends(expr, whole):
            return None
        try:
            from_sympy(expr.xreplace({self.letter: t}))
        except UnsupportedError:
            return None
        return expr

    def _agree_at_ends(self, expr: sympy.Expr, whole: sympy.Expr) -> bool:
        """A case may begin at an end, with a jump."""
        ends = ({self.letter: explicit(x)} for x in (self.low, self.high))
        return all(tidy(constants.substitute(expr - whole, end)) == 0 for end in ends)
