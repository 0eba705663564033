"""A form, such as (Cf·Q(t) + Cp·P(t))/U(t), and the Formula that it stands for.

The form is what a researcher writes on paper. The calculus works on it, so that the identities
of the field stay in view, and the term that is evaluated is built from it afresh.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sympy

from symrel.algebra import balls, constants, jets
from symrel.algebra.constants import Displayed
from symrel.errors import AtomError, InputError, UnsupportedError
from symrel.formula import exact, symbols
from symrel.formula.core import Formula, Horizon
from symrel.formula.kinds import Kind
from symrel.formula.nodes.composition import At, Pieces, breakpoints, compare, split
from symrel.formula.nodes.conversion import by_cases, from_sympy
from symrel.formula.nodes.forms import Tidied
from symrel.formula.nodes.jumps import is_stepped
from symrel.formula.nodes.provisos import provided
from symrel.formula.origins import Origin
from symrel.formula.solving import signs
from symrel.formula.symbols import t
from symrel.formula.terms import ZERO, Apply, Constant, Term, Values, add, as_term, multiply
from symrel.lifetimes.lifetime import Lifetime

AGE = sympy.Dummy("t", positive=True)  # t, where its sign is asked for

# The curves of a law, each with its derivative where that is another curve, and its sign.
SLOPES = {
    "survival": ("density", -1),
    "cdf": ("density", 1),
    "limited_mean": ("survival", 1),
    "cumulative_hazard": ("hazard", 1),
    "renewal_function": ("flow", 1),
}
CURVES = (*SLOPES, "density", "hazard", "flow")


@dataclass(frozen=True, eq=False)
class Operation:
    """How a Formula was made: `function` of forms and other `operands`, to be done again."""

    function: Callable[..., Formula]
    operands: tuple[Any, ...]
    bound: tuple[sympy.Symbol, ...] = ()  # such as the index of a sum
    keeps_sign: bool = False  # whether the result has that of the first operand, as a sum has
    slope: sympy.Expr | None = None  # the form of the derivative of the result, if it is at hand

    @cached_property
    def parameters(self) -> set[sympy.Symbol]:
        forms = (x for x in self.operands if isinstance(x, sympy.Basic))
        return set().union(*(x.free_symbols for x in forms)) - {t, *self.bound}

    def subs(self, values: Values) -> Operation:
        laws: dict[Lifetime, Lifetime] = {}
        operands = (
            assigned(x, values, laws) if isinstance(x, sympy.Basic) else x for x in self.operands
        )
        return replace(self, operands=tuple(operands))

    @property
    def formula(self) -> Formula:
        return self.function(*self.operands)

    @property
    def origin(self) -> Origin:
        return Origin(self, "formula")


def operation_of(formula: Formula) -> Operation | None:
    owner = formula.origin.owner if formula.origin else None
    return owner if isinstance(owner, Operation) else None


class Use(Displayed, sympy.Expr):  # type: ignore[misc]
    """A Formula at the time `x`, inside a form. For a Formula without t, `x` is 0."""

    is_commutative = True
    is_number = False

    @classmethod
    def of(cls, formula: Formula, x: sympy.Expr = t) -> Use:
        varies = t in formula.term.symbols or formula.horizon is not None
        label = sympy.Symbol(formula.origin.attribute if formula.origin else "")  # fixes the order
        use: Use = cls(label, formula._leaf, x if varies else sympy.S.Zero)
        return use

    @property
    def formula(self) -> Formula:
        formula: Formula = self.args[1].held
        return formula

    @property
    def x(self) -> sympy.Expr:
        return self.args[2]

    @property
    def law(self) -> Lifetime | None:
        """The law whose curve or number this is."""
        owner = self.formula.origin.owner if self.formula.origin else None
        return owner if isinstance(owner, Lifetime) else None

    @property
    def curve(self) -> str:
        """Which curve of its law it is, such as "survival"; empty if it is none."""
        return str(self.args[0].name) if self.law and self.args[0].name in CURVES else ""

    def sibling(self, curve: str) -> Use:
        """Another curve of the same law, at the same time."""
        return Use.of(getattr(self.law, curve), self.x)

    @property
    def letters(self) -> set[sympy.Symbol]:
        """Those inside the Formula."""
        return self.formula._letters

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return self.letters | set(self.x.free_symbols)

    @property
    def displayed(self) -> sympy.Expr:
        name = self.formula.name
        return (self.formula.printed if name is None else name).xreplace({t: self.x})

    def _eval_is_extended_nonnegative(self) -> bool | None:
        return True if self.curve and _sign(self) in (0, 1) else None

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        own = Use.of(_derivative(self.formula, symbol), self.x) if symbol in self.letters else 0
        if symbol not in self.x.free_symbols:
            return sympy.S(own)
        return own + self._slope() * self.x.diff(symbol)

    def _slope(self) -> sympy.Expr:
        if self.curve in SLOPES:
            curve, sign = SLOPES[self.curve]
            return sign * self.sibling(curve)
        made = operation_of(self.formula)
        if made and made.slope is not None:
            return made.slope.xreplace({t: self.x})
        return Use.of(_derivative(self.formula, t), self.x)


def _derivative(formula: Formula, symbol: sympy.Symbol) -> Formula:
    """That of a Formula which no identity covers. It is made once, so that its uses are equal."""
    if symbol not in formula._derivatives:
        _require_no_impulse(formula.term, symbol)
        horizon = formula.horizon
        if horizon and horizon.beyond:
            beyond = None if horizon.beyond.is_infinite else horizon.beyond.derivative(symbol)
            horizon = replace(horizon, beyond=beyond)
        term = formula.term.derivative(symbol)
        term = provided(term, *formula.term.premises, caveats=formula.term.caveats)
        origin = Operation(slope, (Use.of(formula),)).origin if symbol == t else None
        formula._derivatives[symbol] = Formula(term, None, formula.given, horizon, origin=origin)
    return formula._derivatives[symbol]


def _require_no_impulse(term: Term, symbol: sympy.Symbol) -> None:
    if not (is_stepped(term) and t in term.symbols):
        return
    breaks = breakpoints(term)
    if symbol == t or not breaks or any(symbol in x.symbols for x in breaks):
        raise AtomError(
            f"this formula jumps at an atom of a law, so its derivative in {symbol} holds an "
            "impulse; differentiate an integral of it, such as a mean"
        )


def slope(form: sympy.Expr) -> Formula:
    return formula_of(form.diff(t))


def form_of(value: exact.Number, what: str = "an operand") -> sympy.Expr:
    """The form of a Formula, or of anything that `as_formula` takes."""
    if not isinstance(value, Formula):
        return in_pieces(exact.function_of_time(value, what))
    made = operation_of(value)
    if made and made.function is formula_of:
        return made.operands[0]
    is_plain = not (value.horizon or value.given or value.name == symbols.mean)
    if isinstance(value.term, Constant) and value.term.expr.is_Rational and is_plain:
        return value.term.expr
    return Use.of(value)


def in_pieces(expr: sympy.Expr) -> sympy.Expr:
    """With |x|, steps, Min and Max in t as a Piecewise, which SymPy differentiates plainly."""
    switches = sympy.Abs | sympy.Heaviside | sympy.Min | sympy.Max
    if not any(isinstance(x, switches) and x.has(t) for x in sympy.preorder_traversal(expr)):
        return expr
    changed = expr.replace(lambda x: isinstance(x, switches) and x.has(t), by_cases)
    return in_pieces(changed)  # the Max of three holds that of two


def uses(form: sympy.Basic) -> list[Use]:
    return list(dict.fromkeys(x for x in sympy.preorder_traversal(form) if isinstance(x, Use)))


def every_use(form: sympy.Basic) -> Iterator[Use]:
    """Also those inside integrals and sums."""
    for use in uses(form):
        yield use
        made = operation_of(use.formula)
        for operand in made.operands if made else ():
            if isinstance(operand, sympy.Basic):
                yield from every_use(operand)


def assigned(
    form: sympy.Expr, values: Values, laws: dict[Lifetime, Lifetime] | None = None
) -> sympy.Expr:
    """The form with values for some letters. `laws` keeps the curves of one law together."""
    laws, changes = {} if laws is None else laws, dict(values)
    for use in reversed(uses(form)):  # the inner ones first
        own = {x: value for x, value in values.items() if x in use.letters}
        if own and use.curve and (law := use.law):
            laws[law] = laws.get(law) or law._assigned(own)
            changed = form_of(getattr(laws[law], use.curve))
        else:
            changed = form_of(use.formula._with_values(own)) if own else Use.of(use.formula)
        changes[use] = changed.xreplace({t: constants.substitute(use.x, changes)})
    return constants.substitute(form, changes)


def explicit(form: sympy.Expr, laws_too: bool = True) -> sympy.Expr:
    """With each Formula written out that is a closed form, and holds wherever it is used."""
    written = {}
    for use in uses(form):
        formula = use.formula
        is_plain = formula.term.kind is Kind.CLOSED_FORM and formula.horizon is None
        is_plain = is_plain and not formula.term.holds_estimate
        is_wanted = laws_too or not any(x.law for x in every_use(use))
        if is_plain and is_wanted and sign_for_all_t(use.x) in (0, 1):
            expr = constants.substitute(formula.printed, {})
            written[use] = constants.substitute(expr, {t: explicit(use.x, laws_too)})
    return constants.substitute(form, written)


def sign_for_all_t(form: sympy.Expr) -> int | None:
    """The sign that a form has on its face for t > 0, where a curve counts as positive."""
    if form.is_Rational:
        return constants.sign(form)
    if form is sympy.oo:
        return 1
    known: dict[sympy.Expr, sympy.Expr] = {t: AGE}
    for power in form.atoms(sympy.Pow):  # Qⁿ is below 1
        is_probability = isinstance(power.base, Use) and power.base.curve in ("survival", "cdf")
        if is_probability and power.exp.is_positive:
            known[power] = 1 / (1 + sympy.Dummy(positive=True))
    for use in uses(form):
        side = _sign(use)
        known[use] = sympy.Dummy(real=True) if side is None else side * sympy.Dummy(positive=True)
    expr = constants.substitute(form, known)
    expr = expr.xreplace({x: _like(x) for x in expr.atoms(sympy.exp, sympy.Pow, sympy.harmonic)})
    return constants.sign(expr) or (0 if expr.is_zero else 1 if expr.is_nonnegative else None)


def _like(part: sympy.Expr) -> sympy.Expr:
    """A plainer expression with the same range, for a power with letters or a harmonic number."""
    base, exponent = part.as_base_exp()
    if isinstance(part, sympy.harmonic):
        return sympy.Dummy(positive=True) if part.args[0].is_positive else part
    if exponent.free_symbols and base.is_number and base.is_positive:
        growth, more = exponent * sympy.log(base), 1 + sympy.Dummy(positive=True)
        return more if growth.is_positive else 1 / more if growth.is_negative else part
    return part


def _sign(use: Use) -> int | None:
    if use.curve == "limited_mean":  # before age 0 it is the age
        return sign_for_all_t(use.x)
    if use.curve or (use.law and use.args[0].name in ("mean", "moment", "variance")):
        return 1
    made = operation_of(use.formula)
    if made and made.keeps_sign:
        return sign_for_all_t(made.operands[0])
    if use.free_symbols:
        return constants.sign(use.formula.printed) if use.x == 0 else None
    term = term_of(use)
    return 1 if term.is_infinite else compare(term, 0)


def term_of(form: sympy.Expr) -> Term:
    """The term of a form for all t. Past a horizon it has the true value where that is known."""
    return formula_of(form).extended


def formula_of(form: sympy.Expr) -> Formula:
    if isinstance(form, Use) and form == Use.of(form.formula):
        return form.formula
    if form.has(sympy.nan, sympy.zoo):
        raise InputError("the formula divides by zero, or is otherwise not defined")
    names = [symbol.name for symbol in form.free_symbols if not symbol.is_Dummy]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"two letters are named {twice[0]}, with different assumptions")
    parts = uses(form)
    conditions: list[sympy.Basic] = []
    horizon = _common_ending(form, parts) or _earliest(
        found for use in parts if (found := _known_until(use, conditions))
    )
    term = _built(form, {use: _used(use, horizon, conditions) for use in parts})
    given = tuple(dict.fromkeys(c for use in parts for c in use.formula.given))
    term = provided(Tidied(term) if parts else term, *conditions)
    return Formula(term, None, given, horizon, origin=Operation(formula_of, (form,)).origin)


def _built(form: sympy.Expr, terms: Mapping[Use, Term]) -> Term:
    if isinstance(form, Use):
        return terms[form]
    if not form.has(Use):
        return from_sympy(form)
    parts, name = [_built(x, terms) for x in form.args], type(form).__name__
    if form.is_Add or form.is_Mul:
        return add(*parts) if form.is_Add else multiply(*parts)
    if form.is_Pow:
        return parts[0] ** parts[1]
    if name in jets.FUNCTIONS:
        return Apply(name, tuple(parts))
    raise UnsupportedError(f"{name} of a Formula is not supported; use powers, exp, log or erf")


def _common_ending(form: sympy.Expr, parts: list[Use]) -> Horizon | None:
    """The horizon of one law that ends, if the form is a constant past it."""
    varying = [use for use in parts if use.x.has(t)]
    horizons = [use.formula.horizon for use in varying]
    first = horizons[0] if horizons else None
    if first is None or form.xreplace(dict.fromkeys(varying, AGE)).has(t):
        return None
    terms = {use: _used(use, None, []) for use in parts if use not in varying}
    for use, horizon in zip(varying, horizons, strict=True):
        if use.x != t or not horizon or horizon.time is not first.time or not horizon.beyond:
            return None
        terms[use] = horizon.beyond
    beyond = _built(form, terms)
    if beyond.to_sympy().has(sympy.nan, sympy.zoo) or not _has_value(beyond):
        return replace(first, beyond=None)
    return replace(first, beyond=beyond)


def _has_value(term: Term) -> bool:
    if term.symbols:
        return True
    value = balls.refine(term.ball, 1, spare=256)
    return bool(value.is_finite() or balls.is_infinite(value))


def line(
    x: sympy.Expr, conditions: list[sympy.Basic] | None = None
) -> tuple[sympy.Expr, sympy.Expr, int] | None:
    """(a, b, the sign of a) if x = a·t + b. If that sign is open, a > 0 joins the `conditions`."""
    if x == t or not x.has(t):
        return (sympy.S.One, sympy.S.Zero, 1) if x == t else None
    a, b = (sympy.expand_mul(y) for y in (x.diff(t), x.xreplace({t: sympy.S.Zero})))
    if a.has(t):
        return None
    if (side := sign_for_all_t(a)) is None and conditions is not None:
        conditions.append(formula_of(a).printed > 0)
        side = 1
    return (a, b, side) if side else None


def _known_until(use: Use, conditions: list[sympy.Basic]) -> Horizon | None:
    """The t at which a Formula is first asked for a value that it does not have."""
    horizon, straight = use.formula.horizon, line(use.x, conditions)
    if horizon is None or horizon.beyond is not None:
        if straight and straight[2] < 0 and not use.curve:
            return Horizon(term_of(-straight[1] / straight[0]), None, "a time turns negative")
        return None
    if use.x == t:
        return horizon
    if use.x.has(t) and straight is None:
        raise UnsupportedError(
            f"a formula with a horizon takes a time of the form a·t + b, and not {use.x}"
        )
    first = term_of(straight[1] if straight else use.x)
    side = compare(first, horizon.time)
    if side is None:
        conditions.append(sympy.Le(first.to_sympy(), horizon.time.to_sympy(), evaluate=False))
    elif side > 0:
        raise use.formula._past_horizon(float(Formula(first)))
    if straight is None or (straight[2] < 0 and use.curve):
        return None
    last = (horizon.time if straight[2] > 0 else ZERO) - first
    return replace(horizon, time=Tidied(last / term_of(straight[0])))


def _earliest(horizons: Iterable[Horizon]) -> Horizon | None:
    best = None
    for other in horizons:
        side = -1 if best is None else compare(other.time, best.time)
        if best is not None and side is None:
            both = (x.time.to_sympy() for x in (best, other))
            best = Horizon(Constant(sympy.Min(*both, evaluate=False)))
        elif side == -1:
            best = other
    return best


def _used(use: Use, horizon: Horizon | None, conditions: list[sympy.Basic]) -> Term:
    """The term of a Formula at its time. Before age 0 a unit is new: P = 1 and U = t."""
    formula, x = use.formula, use.x
    if x == t:
        own = formula.horizon
        is_within = own and horizon and compare(horizon.time, own.time) in (0, -1)
        return formula.term if is_within else formula.extended
    if x == 0 and t not in formula.term.symbols:
        return formula.term
    time, straight = term_of(x), line(x, conditions)
    side = sign_for_all_t(straight[1] if straight else x)
    if side is None and x.has(t) and not straight:
        if time.symbols != {t} or signs.sign_of(time, None) != signs.Sign():
            raise UnsupportedError(f"the time {x} could not be shown never to be negative")
    elif side is None:
        start = term_of(straight[1]) if straight else time
        conditions.append(sympy.Ge(start.to_sympy(), 0, evaluate=False))
    elif side < 0 and not use.curve:
        raise InputError(f"the formula holds from time 0 on, and the time {x} is negative")
    before = {"survival": as_term(1), "limited_mean": time}.get(use.curve, ZERO)
    if straight is None:
        return before if side == -1 else At(formula.extended, time)
    return _along(formula.extended, before if use.curve else None, time, straight)


def _along(
    term: Term, before: Term | None, time: Term, straight: tuple[sympy.Expr, sympy.Expr, int]
) -> Term:
    """The term at the `time` a·t + b, with its breaks moved to the t at which they are met."""
    a, b, side = straight
    parts = split(term) or Pieces((), (term,))
    breaks = list(parts.breaks)
    pieces: list[Term] = [At(piece, time) for piece in parts.pieces]
    if before is not None and (side < 0 or sign_for_all_t(b) == -1):
        breaks, pieces = [ZERO, *breaks], [before, *pieces]
    breaks = [(x - term_of(b)) / term_of(a) for x in breaks]
    if side < 0:
        breaks, pieces = breaks[::-1], pieces[::-1]
    while breaks and compare(breaks[0], 0) in (0, -1):
        del breaks[0], pieces[0]
    if all(compare(x, 0) for x in breaks):
        return Pieces(tuple(breaks), tuple(pieces)) if breaks else pieces[0]
    if side < 0 or sign_for_all_t(b) == -1:
        raise UnsupportedError(
            f"the breaks of the formula at the time {a * t + b} cannot be put in order; "
            "give the letters values first"
        )
    return At(term, time)
