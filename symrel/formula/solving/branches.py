"""Whether a closed form in letters is the wanted root for all their values, and is real."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from symrel.algebra import constants
from symrel.formula.terms import Term, Values

# Formulas made of these solve their equation wherever they are real and positive.
_INVERTING = (sympy.exp, sympy.log)


@dataclass(frozen=True)
class Selection:
    """A closed form in symbols for the root in one piece of a function, and when it is there."""

    root: sympy.Expr
    method: str
    start: Term | None = None  # the break at which that piece begins
    within: tuple[sympy.Basic, ...] = ()  # that the function changes sign in that piece
    jumped: sympy.Basic = sympy.false  # that it does so by its jump at `start`

    @property
    def expr(self) -> sympy.Expr:
        if self.start is None:
            return self.root
        return sympy.Piecewise((self.start.to_sympy(), self.jumped), (self.root, True))


def is_the_root(found: Selection, horizon: Term, conditions: Sequence[sympy.Basic]) -> bool:
    """For an equation with one root before the horizon: whether the formula must be that root."""
    if found.start is not None or found.within:
        return False
    root = found.root
    functions = {f for f in root.atoms(sympy.Function) if f.free_symbols}
    principal = {f for f in functions if _is_principal_w(f)}
    if not all(isinstance(f, _INVERTING) for f in functions - principal):
        return False
    end, free = horizon.to_sympy(), _unconstrained(conditions)
    # For z > 0, w·eʷ = z has one real solution, and it is positive.
    if not all(constants.sign(constants.substitute(w.args[0], free)) == 1 for w in principal):
        return False
    root = root.xreplace({w: sympy.Dummy(positive=True) for w in principal})
    needed = [root, *_radicands(root), *([] if end is sympy.oo else [end - root])]
    return all(_is_positive(constants.substitute(x, free)) for x in needed)


def _is_principal_w(expr: sympy.Expr) -> bool:
    return isinstance(expr, sympy.LambertW) and len(expr.args) == 1


def domain(root: sympy.Expr, conditions: Sequence[sympy.Basic]) -> list[sympy.Basic]:
    """What else must hold for the powers, logarithms and W in the formula to be real."""
    if root.has(sympy.Piecewise):
        return []
    free, found = _unconstrained(conditions), []
    for radicand in _radicands(root):
        if not _is_positive(constants.substitute(radicand, free)):
            factors = (factor.as_base_exp() for factor in sympy.Mul.make_args(radicand))
            open_signs = (x if n.is_odd else x**n for x, n in factors if not (x**n).is_positive)
            found.append(sympy.Mul(*open_signs) > 0)
    for w in sorted(root.atoms(sympy.LambertW), key=str):
        z = sympy.factor(w.args[0] * sympy.E)
        found += [z > -1, z < 0] if w.args[1:] == (-1,) else [z > -1]
        found.append(sympy.Gt(root, 0, evaluate=False))
    return found


def _radicands(expr: sympy.Expr) -> list[sympy.Expr]:
    bases = {x.base for x in expr.atoms(sympy.Pow) if not x.exp.is_integer}
    inside = bases | {x.args[0] for x in expr.atoms(sympy.log)}
    return sorted((x for x in inside if x.free_symbols), key=sympy.default_sort_key)


def _unconstrained(conditions: Sequence[sympy.Basic]) -> Values:
    """Letters in terms of positive ones that need meet no condition: Cf > Cp gives Cf = Cp + d."""
    values: dict[sympy.Symbol, sympy.Expr] = {}
    for condition in conditions:
        if not isinstance(condition, sympy.StrictGreaterThan | sympy.StrictLessThan):
            continue
        large, small = (constants.substitute(x, values) for x in (condition.gts, condition.lts))
        gap = sympy.Dummy(positive=True)
        if large.is_Symbol and not small.has(large) and small.is_nonnegative:
            change = {large: small + gap}
        elif small.is_Symbol and small.is_positive and large.is_positive and not large.has(small):
            change = {small: large / (1 + gap)}
        else:
            continue
        values = {x: constants.substitute(value, change) for x, value in values.items()} | change
    return values


def _is_positive(expr: sympy.Expr) -> bool:
    """By the signs of its factors; a difference with a square root, by comparing squares."""
    if constants.sign(expr) == 1:
        return True
    if sympy.count_ops(expr) > 60:
        return False
    if isinstance(expr, sympy.log):
        return _is_positive(expr.args[0]) and _is_positive(sympy.together(expr.args[0] - 1))
    if expr.is_Pow:
        return bool(expr.exp.is_real) and _is_positive(expr.base)
    top, bottom = (sympy.factor_terms(x) for x in sympy.fraction(sympy.together(expr)))
    if bottom != 1 or top.is_Mul:
        factors = [*sympy.Mul.make_args(top), bottom]
        signs = [1 if _is_positive(x) else -1 if _is_negative(x) else 0 for x in factors]
        return 0 not in signs and signs.count(-1) % 2 == 0
    terms = sympy.Add.make_args(top)
    plus = sympy.Add(*(x for x in terms if x.is_positive))
    minus = plus - top
    if plus == 0 or not minus.is_positive or not top.has(sympy.Pow):
        return False
    return constants.sign(sympy.expand(plus**2 - minus**2)) == 1


def _is_negative(factor: sympy.Expr) -> bool:
    if isinstance(factor, sympy.log):
        return _is_positive(factor.args[0]) and _is_positive(sympy.together(1 - factor.args[0]))
    return constants.sign(factor) == -1 or (factor.is_Add and _is_positive(-factor))
