"""SymPy expressions to terms."""

from collections.abc import Callable
from functools import cmp_to_key

import sympy

from symrel.algebra import constants, jets, real_form
from symrel.algebra.roots import SumOverRoots
from symrel.errors import UnsupportedError
from symrel.formula.nodes.composition import Pieces
from symrel.formula.nodes.exponential_integral import expint
from symrel.formula.nodes.incomplete_gamma import gamma_p, gamma_q
from symrel.formula.symbols import t
from symrel.formula.terms import (
    TIME,
    Apply,
    Constant,
    Exponentials,
    Term,
    add,
    as_term,
    gamma,
    multiply,
    polygamma,
)


def from_sympy(expr: sympy.Expr) -> Term:
    """The term equal to an exact SymPy expression in t and parameters."""
    if not expr.has(t):
        return Constant(constants.substitute(expr, {}))
    if expr == t:
        return TIME
    if hasattr(expr, "to_term"):
        term: Term = expr.to_term()
        return term
    name = type(expr).__name__
    if name in jets.FUNCTIONS and not any(x.has(t) for x in expr.args[:-1]):
        return Apply(name, tuple(map(from_sympy, expr.args)))
    if name not in READERS:
        raise UnsupportedError(
            f"the term {expr} uses {name}, which symrel cannot evaluate; "
            "write it with powers, exp, log, sin, cos, erf or Piecewise"
        )
    return READERS[name](expr)


def _incomplete_gamma(expr: sympy.Expr) -> Term:
    shape, x = expr.args
    if shape.has(t):
        raise UnsupportedError(f"the first argument of {expr} must not depend on t")
    share = gamma_p if isinstance(expr, sympy.lowergamma) else gamma_q
    return as_term(share(shape, from_sympy(x)) * sympy.gamma(shape))


def _hurwitz_zeta(expr: sympy.Expr) -> Term:
    """ζ(n + 1, x) = (−1)ⁿ⁺¹·ψ⁽ⁿ⁾(x)/n!, as SymPy writes the derivatives of a harmonic number."""
    n = expr.args[0] - 1
    if not (n.is_Integer and n > 0):
        raise UnsupportedError(f"the first argument of {expr} must be a whole number from 2")
    return multiply((-1) ** (n + 1) / sympy.factorial(n), polygamma(n, from_sympy(expr.args[1])))


def _exponential_integral(expr: sympy.Expr) -> Term:
    if expr.args[0].has(t):
        raise UnsupportedError(f"the first argument of {expr} must not depend on t")
    return expint(*map(from_sympy, expr.args))


def _threshold(relation: sympy.Rel) -> tuple[sympy.Expr, bool]:
    """The time at which a linear inequality flips, and whether it holds after that time."""
    if isinstance(relation, sympy.Eq | sympy.Ne):
        raise UnsupportedError(f"the condition {relation} must be an inequality in t")
    excess = relation.gts - relation.lts
    slope = excess.diff(t)
    if slope.has(t) or not (sign := constants.sign(slope)):
        raise UnsupportedError(f"the condition {relation} must be linear in t, such as t < 100")
    return -excess.subs(t, 0) / slope, sign > 0


def _order(a: sympy.Expr, b: sympy.Expr) -> int:
    return constants.sign(a - b) or 0


def _piecewise(expr: sympy.Expr) -> Term:
    relations = dict.fromkeys(r for _, c in expr.args for r in c.atoms(sympy.Rel))
    if not all(relation.has(t) for relation in relations):
        raise UnsupportedError(f"every condition of {expr} must be on t; choose the case first")
    flips = {relation: _threshold(relation) for relation in relations}
    points = [x for x, _ in flips.values() if constants.sign(x) not in (0, -1)]
    # Breaks whose order the assumptions leave open keep the order in which they were written.
    points = sorted(dict.fromkeys(points), key=cmp_to_key(_order))
    pieces = []
    for index in range(len(points) + 1):
        truths = {
            relation: sympy.true if after == (x not in points[index:]) else sympy.false
            for relation, (x, after) in flips.items()
        }
        chosen = next((e for e, c in expr.args if c.xreplace(truths) == sympy.true), None)
        if chosen is None:
            where = f"from t = {points[index - 1] if index else 0} on"
            raise UnsupportedError(f"{expr} has no value {where}; end it with a case (…, True)")
        pieces.append(from_sympy(chosen))
    return Pieces(tuple(map(Constant, points)), tuple(pieces)) if points else pieces[0]


def by_cases(expr: sympy.Expr) -> sympy.Expr:
    """A step, |x|, Min or Max as a Piecewise, which holds before t = 0 as well."""
    first = expr.args[0]
    if isinstance(expr, sympy.Heaviside):
        pairs = (0, first < 0), (1, True)
    elif isinstance(expr, sympy.Abs):
        pairs = (-first, first < 0), (first, True)
    else:
        rest = expr.func(*expr.args[1:])
        pairs = (first, first > rest if expr.func is sympy.Max else first < rest), (rest, True)
    return sympy.Piecewise(*pairs, evaluate=False)


def _switch(expr: sympy.Expr) -> Term:
    return _piecewise(by_cases(expr))


# By the name of the SymPy class. `calculus.integrals` adds the rows for integrals.
READERS: dict[str, Callable[[sympy.Expr], Term]] = {
    "Add": lambda e: add(*map(from_sympy, e.args)),
    "Mul": lambda e: multiply(*map(from_sympy, e.args)),
    "Pow": lambda e: from_sympy(e.base) ** from_sympy(e.exp),
    "lowergamma": _incomplete_gamma,
    "uppergamma": _incomplete_gamma,
    "factorial": lambda e: gamma(from_sympy(e.args[0] + 1)),
    "binomial": lambda e: from_sympy(e.rewrite(sympy.gamma)),
    "zeta": _hurwitz_zeta,
    "expint": _exponential_integral,
    "Piecewise": _piecewise,
    "Heaviside": _switch,
    "Abs": _switch,
    "Min": _switch,
    "Max": _switch,
    SumOverRoots.__name__: lambda e: Exponentials(real_form.from_sympy(e, t)),
}
