"""A letter in the part of t, since terms are functions of t alone."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real

import sympy
from flint import arb, arb_series, ctx

from symrel.algebra import balls, constants, jets, scalars
from symrel.algebra.jets import Jet
from symrel.errors import InputError, SymrelError, UnsupportedError
from symrel.facts import Fact
from symrel.formula import exact
from symrel.formula.core import Formula
from symrel.formula.kinds import Kind
from symrel.formula.nodes.conversion import from_sympy
from symrel.formula.nodes.provisos import provided
from symrel.formula.solving import signs
from symrel.formula.symbols import t
from symrel.formula.terms import Differentiator, Point, Term, Values, Writer
from symrel.modelling.form import (
    Use,
    assigned,
    form_of,
    formula_of,
    in_pieces,
    sign_for_all_t,
    term_of,
    uses,
)


def letter_in(form: sympy.Expr, name: exact.Letter, may_be_absent: bool = False) -> sympy.Symbol:
    """The letter of a form that has this name; "t" is the time."""
    if not isinstance(name, exact.Letter):
        raise InputError(f"a variable is given by its name, such as 't' or 'N', not as {name!r}")
    if str(name) == "t":
        return t
    try:
        return next(iter(exact.assignments(form.free_symbols - {t}, {name: 0}, {})))
    except InputError:
        if may_be_absent:
            return sympy.Symbol(str(name), positive=True)
        raise


def bound_of(value: exact.Number, what: str) -> sympy.Expr:
    """The form of a bound, which may be ∞ in any of the usual spellings."""
    if isinstance(value, str):
        is_endless = value.strip().lower() in ("oo", "inf", "infinity", "∞")
    elif isinstance(value, Formula):
        is_endless = value.term.is_infinite
    else:
        is_endless = value is sympy.oo or (isinstance(value, Real) and value == math.inf)
    return sympy.oo if is_endless else form_of(value, what)


def require_allowed(letter: sympy.Symbol, value: sympy.Expr) -> None:
    """A formula in a positive letter has been simplified in ways that fail for negative values."""
    if letter.is_nonnegative and sign_for_all_t(value) == -1:
        raise InputError(f"{letter} was taken to be positive; use assume={{'{letter}': 'real'}}")


def as_time(form: sympy.Expr, letter: sympy.Symbol, start: sympy.Expr = sympy.S.Zero) -> sympy.Expr:
    """A form without t, with `start` + t in the place of a letter."""
    require_allowed(letter, start)
    changes = {letter: start + t}
    for use in uses(form):
        if letter in use.letters:
            changes[use] = _written_out(use, letter, start) or _varied(use, letter, start)
    return in_pieces(constants.substitute(form, changes))


def _written_out(use: Use, letter: sympy.Symbol, start: sympy.Expr) -> sympy.Expr | None:
    """A Formula's own expression, if that holds for every value of the letter from `start` on."""
    formula, change = formula_of(use), {letter: start + t}
    expr = constants.substitute(formula.printed, {})
    own = (x for x in sympy.preorder_traversal(expr) if hasattr(x, "enclosure"))
    if any(letter in x.free_symbols and not _is_a_bound(letter, x) for x in own):
        return None
    try:
        expr = constants.substitute(expr, change)
        term = from_sympy(expr)
    except (UnsupportedError, TypeError):
        return None
    needed = [c for c in formula.conditions if letter in c.free_symbols]
    left = [None if c.has(t) else _without_time(c.xreplace(change)) for c in needed]
    if None in left:
        return None
    premises = [x for x in formula.term.premises if x not in needed]
    premises += [x for x in left if x is not sympy.true]
    given = tuple(c for c in formula.given if c not in needed)
    if not (premises or formula.term.caveats or formula.term.error):
        return expr
    if formula.term.error:
        return None
    return Use.of(Formula(provided(term, *premises, caveats=formula.term.caveats), None, given))


def _is_a_bound(letter: sympy.Symbol, node: sympy.Expr) -> bool:
    return isinstance(node, sympy.Integral) and letter not in node.function.free_symbols


def _without_time(condition: sympy.Basic) -> sympy.Basic | None:
    """What a relation asks of the other letters, if that is the same for all t > 0."""
    if _always(condition):
        return sympy.true
    if not condition.is_Relational:
        return None
    fixed, varying = sympy.factor_terms(condition.lhs - condition.rhs).as_independent(
        t, as_Add=False
    )
    side = sign_for_all_t(varying)
    return condition.func(side * fixed, 0) if side and fixed.free_symbols else None


def _always(condition: sympy.Basic) -> bool:
    """Whether a relation is proved for all t > 0."""
    if not condition.is_Relational:
        return condition is sympy.true
    if isinstance(condition, sympy.Eq | sympy.Ne):
        return isinstance(condition, sympy.Ne) and bool(
            sign_for_all_t(condition.lhs - condition.rhs)
        )
    excess = condition.gts - condition.lts
    if sign_for_all_t(excess) == 1:
        return True
    try:
        return (
            excess.free_symbols == {t} and signs.sign_of(from_sympy(excess), None) == signs.Sign()
        )
    except SymrelError:
        return False


def _varied(use: Use, letter: sympy.Symbol, start: sympy.Expr) -> sympy.Expr:
    return Use.of(Formula(Varied(use, letter)), start + t)


@dataclass(frozen=True, eq=False)
class Varied(Term):
    """A `form` with t for its `letter`, derived afresh at each t. It is known at points only."""

    form: sympy.Expr
    letter: sympy.Symbol

    def _value(self, x: arb) -> arb:
        value = scalars.to_sympy(balls.to_fmpq(x))
        return term_of(assigned(self.form, {self.letter: value})).ball()

    def jet(self, at: Point) -> Jet:
        if at.order > 2 or not (at.x.is_exact() or at.x.rel_accuracy_bits() > 40):
            return jets.rough(arb.nan(), at.order)
        x = at.x.mid()
        value = self._value(x)
        if at.order == 1 and at.x.is_exact():
            return jets.constant(value, 1)
        step = (x * arb(2) ** -(ctx.prec // 2)).max(at.x.rad()).mid()
        secant = (self._value((x + step).mid()) - value) / step
        return arb_series([value + balls.within(2 * secant * at.x.rad()), secant], prec=at.order)

    def write(self, write: Writer) -> sympy.Expr:
        """The values are right for any t, but the formula only where its conditions hold."""
        expr = formula_of(self.form).printed
        if self.conditions:
            expr = sympy.Piecewise((expr, sympy.And(*self.conditions)))
        return expr.xreplace({self.letter: t})

    def derive(self, d: Differentiator) -> Term:
        return replace(self, form=self.form.diff(self.letter if d.symbol == t else d.symbol))

    def assign(self, values: Values, change: Callable[[Term], Term]) -> Term:
        others = {x: value for x, value in values.items() if x != self.letter}
        return replace(self, form=assigned(self.form, others))

    @cached_property
    def symbols(self) -> frozenset[sympy.Symbol]:
        return frozenset(self.form.free_symbols - {self.letter} | {t})

    @cached_property
    def kind(self) -> Kind:
        return formula_of(self.form).term.kind

    @cached_property
    def error(self) -> float:
        return formula_of(self.form).error

    @property
    def is_estimated(self) -> bool:
        return True

    @property
    def has_series(self) -> bool:
        return False

    @property
    def is_explicit(self) -> bool:
        return False

    @cached_property
    def premises(self) -> tuple[sympy.Basic | str, ...]:
        found = formula_of(self.form).term.premises
        return tuple(x for x in found if isinstance(x, str) or self.letter not in x.free_symbols)

    @cached_property
    def caveats(self) -> tuple[str, ...]:
        return (*formula_of(self.form).term.caveats, Fact("formulas.caveat.at_points"))

    @cached_property
    def conditions(self) -> list[sympy.Basic]:
        """On the letter, for its formula to hold."""
        needed = (x for x in formula_of(self.form).requires if self.letter in x.free_symbols)
        return [x for x in needed if not _always(x.xreplace({self.letter: t}))]
