"""The least value of a cost with letters: a closed form where there is one, and when it exists."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import sympy

from symrel.algebra import constants
from symrel.algebra.constants import Leaf
from symrel.algebra.jets import Jet
from symrel.errors import InputError, SymrelError
from symrel.facts import Fact
from symrel.formula.computed import Computed
from symrel.formula.core import Formula
from symrel.formula.kinds import Kind
from symrel.formula.nodes.composition import At, breakpoints
from symrel.formula.nodes.forms import Tidied, tidy
from symrel.formula.origins import Origin
from symrel.formula.solving import branches
from symrel.formula.solving.identification import proposals
from symrel.formula.solving.root import Choice, Root
from symrel.formula.solving.samples import samples
from symrel.formula.solving.selection import being_positive, select
from symrel.formula.symbols import t
from symrel.formula.terms import (
    INFINITY,
    ZERO,
    Constant,
    Differentiator,
    Point,
    Term,
    Values,
    Writer,
)
from symrel.modelling import limits, real_search
from symrel.modelling.condition import Condition, gathered, poles, reduced, sides, stationarity
from symrel.modelling.finding import Finding
from symrel.modelling.form import assigned, explicit, formula_of, sign_for_all_t, uses
from symrel.modelling.relations import related

_CHECKS = 6


@dataclass(frozen=True, eq=False)
class Unsolved(Term):
    """A number that is known only once the letters have values, and is printed by its name."""

    name: sympy.Expr
    origin: Origin

    def jet(self, at: Point) -> Jet:
        raise InputError("an optimum with letters has no value: give them values with .subs")

    def write(self, write: Writer) -> sympy.Expr:
        letters = sorted(self.symbols, key=str)
        source = Formula(self, origin=self.origin)
        return Computed(self.name, Leaf((source, tuple(letters))), *letters)

    def derive(self, d: Differentiator) -> Term:
        raise InputError("this optimum has no formula in its letters, and so no derivative")

    def assign(self, values: Values, change: Callable[[Term], Term]) -> Term:
        return self.origin.term(values)

    @cached_property
    def symbols(self) -> frozenset[sympy.Symbol]:
        return frozenset(self.origin.parameters)

    @cached_property
    def kind(self) -> Kind:
        return Kind.IMPLICIT_ROOT

    @property
    def is_explicit(self) -> bool:
        return False


def unsolved(point: Origin, value: Origin, variable: sympy.Symbol) -> Finding:
    best = Unsolved(sympy.Symbol(f"{variable}_opt"), point)
    return Finding(best, Unsolved(sympy.Symbol("C_min"), value), Fact("minimum.reason.open"))


def over_time(form: sympy.Expr, origin: Origin) -> Finding | None:
    """The least for t > 0; `origin` gives it once the letters have values. None if it is open."""
    cost, condition = formula_of(form), stationarity(form)
    excess = formula_of(condition.excess)
    if cost.horizon or excess.horizon or breakpoints(cost.term) != [] or poles(form):
        return None
    if not excess.term.symbols >= {t}:
        side = sign_for_all_t(condition.excess)
        if side is None:
            return None
        if side < 0:
            return Finding(INFINITY, limits.at_infinity(form).term, Fact("minimum.reason.infinity"))
        return Finding(ZERO, limits.from_above(form).term, Fact("minimum.reason.low"))
    rises, ages = _rises(condition)
    crosses = _crossing(condition) if rises else None
    requires = [*ages, *(crosses or ())]
    known = _known_optima(form, condition, requires) if proposals(excess.term) else []
    closed = select(excess.term, known)
    if closed is None and crosses is None:
        return None
    caveats: tuple[str, ...] = ()
    if closed is None:
        point: Term = Root(excess.term, choice=Choice(origin, cost.term, INFINITY, list, True))
    else:
        point = Constant(closed.expr)
        requires += closed.within
        if not (rises and branches.is_the_root(closed, INFINITY, requires)):
            requires += branches.domain(closed.root, requires) if crosses is None else []
            requires += [] if rises else _below_the_ends(form, At(cost.term, point))
            caveats = (Fact("formula.branch_checked", count=len(known)),)
    reason = Fact("minimum.reason.only_root" if rises else "minimum.reason.a_root")
    requires = [x for x in requires if x is not sympy.true]
    value = Tidied(At(cost.term, point))
    return Finding(point, value, reason, tuple(requires), caveats, closed.method if closed else "")


def up_to(found: Finding, high: sympy.Expr) -> Finding | None:
    """The least for all t > 0 is also the least up to `high`, provided that it lies there."""
    if not found.method:
        return None
    point, end = found.point.to_sympy(), constants.substitute(formula_of(high).printed, {})
    side = sign_for_all_t(constants.substitute(end - point, {}))
    if side is None:
        return replace(found, requires=(*found.requires, sympy.Le(point, end, evaluate=False)))
    return found if side >= 0 else None


def _below_the_ends(form: sympy.Expr, value: Term) -> list[sympy.Basic]:
    """That a stationary value beats the cost at 0 and at ∞, where those have plain formulas."""
    found = []
    for limit in (limits.from_above, limits.at_infinity):
        with suppress(SymrelError):
            level = constants.substitute(limit(form).printed, {})
            if not level.has(sympy.oo, -sympy.oo, sympy.Limit, sympy.Piecewise):
                found.append(being_positive(level - value.to_sympy()))
    return found


def _rises(condition: Condition) -> tuple[bool, list[sympy.Basic]]:
    """Whether the left side of the condition rises, and what that needs of the letters."""
    slope = reduced(condition.left.diff(t)).excess
    if sign_for_all_t(slope) == 1 or sign_for_all_t(explicit(condition.left).diff(t)) == 1:
        return True, []
    for use in uses(condition.left):
        if use.curve == "hazard" and use.law and sign_for_all_t(slope / use._slope()) == 1:
            if use.law.ageing is None and use.law.ages_when is not None:
                return True, [use.law.ages_when]
            return use.law.ageing == 1, []
    slope = reduced(explicit(condition.left).diff(t)).excess
    if not slope.has(t) and slope.free_symbols:
        return True, [being_positive(slope)]
    return sign_for_all_t(slope) == 1, []


def _crossing(condition: Condition) -> list[sympy.Basic] | None:
    """That a rising left side starts below the right one and ends above it; None if unknown."""
    found = []
    for limit, side in ((limits.from_above, -1), (limits.at_infinity, 1)):
        try:
            level = constants.substitute(limit(condition.left).printed, {})
        except SymrelError:
            return None
        if level.has(sympy.Limit):
            return None
        if level == side * sympy.oo or sign_for_all_t(level - condition.right) == side:
            continue
        right = constants.substitute(formula_of(condition.right).printed, {})
        found.append(right < tidy(level) if side > 0 else right > tidy(level))
    return None if sympy.false in found else found


def _known_optima(
    form: sympy.Expr, condition: Condition, requires: list[sympy.Basic]
) -> list[tuple[Values, Term]]:
    """Values for the letters, each with its proved optimum, against which to pick a branch."""
    known: list[tuple[Values, Term]] = []
    for values in islice(samples(form.free_symbols - {t}), 8 * _CHECKS):
        with suppress(SymrelError):  # values for which this is no model
            if all(constants.substitute(c, values) is not sympy.false for c in requires):
                cost, excess = assigned(sympy.Tuple(form, condition.excess), values)
                point = real_search.search(cost, sympy.oo, excess).point
                if isinstance(point, Root):
                    known.append((values, point))
        if len(known) == _CHECKS:
            break
    return known


def step_condition(form: sympy.Expr, n: sympy.Symbol) -> Condition:
    """C(n + 1) − C(n), with Γ(x + 1) = x·Γ(x) and its like put in."""
    plain = explicit(form)
    difference = explicit(related(assigned(plain, {n: n + 1}) - plain))
    whole = sympy.gamma, sympy.harmonic, sympy.factorial, sympy.binomial
    difference = difference.replace(lambda x: isinstance(x, whole), sympy.expand_func)
    above_one = sympy.Dummy(nonnegative=True)
    found = reduced(difference.xreplace({n: 1 + above_one}), above_one)
    if found.left == 0:
        return found
    found = sides(found.excess.xreplace({above_one: n - 1}), n)
    return Condition(gathered(found.left), found.right)


def over_whole_numbers(form: sympy.Expr, n: sympy.Symbol) -> Finding | None:
    """The least for n = 1, 2, …, if C(n + 1) − C(n) has the sign of a rising line in n."""
    if any(n in use.free_symbols and use.formula.requires for use in uses(form)):
        return None
    excess = sympy.expand_mul(step_condition(form, n).excess)
    slope = excess.diff(n)
    is_line = not uses(excess) and excess.is_polynomial(n) and not slope.has(n)
    if not is_line or sign_for_all_t(slope) in (0, -1):
        return None
    root = tidy(-excess.xreplace({n: sympy.S.Zero}) / slope)
    best = sympy.Max(1, sympy.ceiling(root), evaluate=False)
    requires = () if sign_for_all_t(slope) == 1 else (being_positive(reduced(slope, n).excess),)
    value = Constant(constants.substitute(formula_of(form).printed, {n: best}))
    if not uses(plain := explicit(form)):
        value = Constant(plain.xreplace({n: best}))
    return Finding(Constant(best), value, Fact("minimum.reason.first_rise"), requires)
