"""The law behind a failure flow ω(t), from the renewal equation."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy
from flint import fmpq

from symrel import limits
from symrel.algebra import constants, dominance, real_form, scalars
from symrel.algebra.exponentials import ExpPolynomial
from symrel.algebra.polynomials import X
from symrel.errors import InputError, UnsupportedError
from symrel.formula import exact, floats
from symrel.formula.calculus.integrals import integral
from symrel.formula.laplace.forward import power_terms
from symrel.formula.nodes.composition import At, compare
from symrel.formula.nodes.forms import regimes, tidy
from symrel.formula.nodes.special import Special
from symrel.formula.solving.root import Root, monotone_root
from symrel.formula.symbols import t
from symrel.formula.terms import Constant, Exponentials, Term, Values, as_term, exp
from symrel.formula.text import text
from symrel.lifetimes.ending import NEVER, Cause, Ending, earliest
from symrel.lifetimes.flow_law import LawOfFlow
from symrel.lifetimes.lifetime import Lifetime
from symrel.lifetimes.piecewise.general import Continued, DelayedSum
from symrel.lifetimes.piecewise.horizon import Reach, reach, reach_in_symbols
from symrel.lifetimes.piecewise.solution import Solution, pieces_of, solution_of
from symrel.lifetimes.power_flows import PowerFlowLaw
from symrel.lifetimes.renewal import Renewal, density_transform
from symrel.work import bounded

WRITTEN_PIECES = 3  # of a piecewise law, before the general sum takes over
_SWITCHES = (sympy.Piecewise, sympy.Heaviside, sympy.Min, sympy.Max, sympy.Abs)


@bounded
def from_flow(
    flow: exact.Number,
    window: exact.Number = None,
    *,
    assume: Mapping[str, str] | None = None,
) -> Lifetime:
    """The law whose failure flow is ω(t), given as text or as a SymPy expression.

    ω is a polynomial, a sum of tᵏ·e^(rt)·sin or cos, a sum of tᵃ·e^(rt) with any powers a > −1,
    or a piecewise polynomial. `window` is the age up to which it is known. Letters are positive
    unless `assume` says, say, {"b": "real"}.

    >>> law = from_flow("1 - exp(-4*t)")
    >>> print(law.density)
    4*t*exp(-2*t)
    """
    expr = exact.function_of_time(flow, "the flow", assume)
    window = exact.window(window)
    if any(part.has(t) for part in expr.atoms(*_SWITCHES)):
        flow = pieces_of(expr)
        if flow.breaks:
            return PiecewiseFlowLaw(expr, window)
        expr = flow.pieces[0].to_sympy()
    powers = (power for _, power, _ in power_terms(expr) or ())
    if not all(power.is_Integer and power >= 0 for power in powers):
        return PowerFlowLaw(expr, window)
    return FlowLaw(expr, window)


@dataclass(frozen=True, eq=False, repr=False)
class FlowLaw(LawOfFlow):
    """The law of a flow with a rational transform: f̃ = ω̃/(1 + ω̃), inverted by its poles."""

    def __post_init__(self) -> None:
        sign = dominance.leading_sign(self._flow)
        if sign == 0:
            raise InputError("the flow is zero, so nothing ever fails")
        if sign == -1:
            raise self._negative_start()
        super().__post_init__()

    @cached_property
    def _flow(self) -> ExpPolynomial:
        try:
            flow = real_form.from_sympy(self.formula, t)
        except UnsupportedError as error:
            raise UnsupportedError(
                f"{error}. Approximate the flow by a polynomial, a piecewise polynomial or a sum "
                "of such terms; or, if it is a hazard, use from_hazard"
            ) from None
        limits.check(flow.order - 1, limits.DEGREE, "the degree of the flow")
        return flow

    @cached_property
    def _solution(self) -> ExpPolynomial:
        return ExpPolynomial.from_transform(density_transform(self._flow.transform))

    def _density(self) -> Term:
        return self._density_term

    @cached_property
    def _density_term(self) -> Exponentials:
        return Exponentials(self._solution)

    @cached_property
    def _survival_term(self) -> Exponentials:
        return Exponentials(1 - self._solution.integral())

    def _survival(self) -> Term:
        return self._survival_term

    def _renewal(self) -> Renewal:
        return Renewal(Exponentials(self._flow), Exponentials(self._flow.integral()))

    def _requires(self) -> list[sympy.Basic]:
        start = scalars.to_sympy(self._flow.derivatives(1)[0])
        return [start >= 0] if start.free_symbols else []

    @cached_property
    def _signs(self) -> list[int | None]:
        """The signs of the coefficients of a polynomial flow; empty for any other flow."""
        polynomial = self._flow.polynomial
        return [] if polynomial is None else list(map(scalars.sign, polynomial.coefficients))

    @property
    def ageing(self) -> int | None:
        if len(self._signs) == 1:
            return 0
        if _is_completely_monotone(self._flow):
            return -1  # the law is then a mixture of exponential ones
        # λ = a₀ + Σ j!·aⱼ·(j-fold integral of P)/P, and each such ratio rises.
        return 1 if self._signs and set(self._signs) <= {0, 1} else None

    def _ending(self) -> Ending:
        window = NEVER if self.window is None else Ending(Constant(self.window), Cause.WINDOW)
        return earliest([self._own_ending(), window])

    def _own_ending(self) -> Ending:
        """Where P reaches zero or f turns negative, whatever the window."""
        survival, density = self._survival_term, self._density_term
        if len(self._signs) == 2 and self._signs[1]:
            if self._signs[1] > 0:
                return Ending(_first_zero(survival.function), Cause.ENDED)
            return Ending(_first_zero(density.function), Cause.NEGATIVE_DENSITY)
        if len(self._signs) == 2:
            return Ending(self._by_slope("horizon"), Cause.OPEN)
        if _is_completely_monotone(self._flow):
            return NEVER  # a log-convex flow is a renewal density (Kaluza)
        if not self._flow.symbols:
            numeric = self.window is not None and not self.window.free_symbols
            before = 2 * floats.rational_below(Constant(self.window)) if numeric else None
            if self.ageing != 1:
                return _proved_ending(survival, density, before)
            bracket = dominance.first_negative(survival.evaluator, before)  # f > 0 while P > 0
            return NEVER if bracket is None else Ending(Root(survival, bracket), Cause.ENDED)
        if self.ageing == 1:
            return Ending(Root(survival), Cause.ENDED)
        first = sympy.Min(Root(survival).to_sympy(), Root(density).to_sympy(), evaluate=False)
        return Ending(Constant(first), Cause.OPEN)

    def _by_slope(self, quantity: str) -> Term:
        """A number of a linear flow whose slope may have either sign, case by case."""
        start, slope = (scalars.to_sympy(c) for c in self._flow.derivatives(2))
        a, b = (sympy.Dummy(name, positive=True) for name in "ab")
        level, cases = a if start.free_symbols else start, []
        for side, when in ((1, slope > 0), (0, sympy.Eq(slope, 0)), (-1, slope < 0)):
            if side == 1 or start != 0:
                found = getattr(FlowLaw(level + side * b * t), quantity).expr
                found = found.xreplace({a: start, b: side * slope})
                cases += [(case, when & regime) for case, regime in regimes(found)]
        return Constant(sympy.Piecewise(*cases))

    def _endless_moment(self, order: int) -> Term | None:
        may_settle = self._flow.polynomial is None and self.window is None
        return self._moment(order) if may_settle and self.ending.cause is Cause.OPEN else None

    def _mean(self) -> Term:
        line = self._flow.polynomial
        if len(self._signs) == 2 and self._signs[1] is None and self.window is None:
            return self._by_slope("mean")
        if line is None or line.degree != 1 or self.ending.cause is not Cause.ENDED:
            return super()._mean()
        # For ω = a + bt, U² · b = e^(−at) wherever P = 0.
        a, b = map(scalars.to_sympy, line.coefficients)
        return as_term(exp(self.ending.time * (-a / 2)) / sympy.sqrt(b))


@dataclass(frozen=True, eq=False, repr=False)
class PiecewiseFlowLaw(LawOfFlow):
    """The law of a flow with breaks, whose transform has a delay for each."""

    def __post_init__(self) -> None:
        functions = self._solution.functions
        if all(dominance.leading_sign(function) == 0 for function in functions):
            raise InputError("the flow is zero, so nothing ever fails")
        super().__post_init__()
        turns = not self.parameters and self.ending.cause is Cause.NEGATIVE_DENSITY
        if turns and not any(functions[: self._reach.pieces]):
            raise InputError(
                f"the flow {text(self.formula)} starts out negative; "
                "a failure flow counts failures and cannot be negative"
            )

    def _assigned(self, values: Values) -> Any:
        given = (self.formula, self.window)  # with values, the pieces may merge into one
        return from_flow(*(x if x is None else constants.substitute(x, values) for x in given))

    @cached_property
    def _solution(self) -> Solution:
        return solution_of(self.formula)

    @cached_property
    def _reach(self) -> Reach:
        window = None if self.window is None else Constant(self.window)
        return (reach_in_symbols if self.parameters else reach)(self._solution, window)

    def _ending(self) -> Ending:
        return self._reach.ending

    def _joined(self, quantity: str, general: Term) -> Term:
        """A quantity by its written pieces, and as the `general` sum over delays after them."""
        if self.ending.cause is not Cause.NONE:
            known = self._solution.joined(quantity, self._reach.pieces)
            following = self._solution.piece(self._reach.pieces)
            assert following is not None
            return known if self.parameters else Continued(known, following.start, general)
        self._solution.piece(WRITTEN_PIECES)
        return self._solution.joined(quantity, WRITTEN_PIECES, general)

    @cached_property
    def _general(self) -> Term:
        return Special(DelayedSum(self.formula))

    def _limited_mean(self) -> Term:
        return self._joined("limited_mean", self._general)

    def _limited_moment(self, order: int) -> Term:
        return self._solution.limited_moment(order, self._reach.pieces)

    def _survival(self) -> Term:
        return self._joined("survival", self._general.derivative())

    def _density(self) -> Term:
        return self._joined("density", -self._general.derivative().derivative())

    def _cdf(self) -> Term:
        return self._joined("cdf", 1 - self._general.derivative())

    def _renewal(self) -> Renewal:
        return Renewal(self._solution.flow, integral(self._solution.flow))

    def _continued_moment(self, order: int, assumption: str) -> Term:
        if self.ending.cause is Cause.NONE:
            return self._solution.moment(order)
        return super()._continued_moment(order, assumption)


def _is_completely_monotone(flow: ExpPolynomial) -> bool:
    """Whether ω is a sum of decaying exponentials and a constant, all with positive weights."""
    return all(
        part.factor.degree == part.multiplicity == 1
        and scalars.sign(part.top[0]) == 1
        and (part.factor == X or scalars.sign(part.factor[0]) == 1)
        for part in flow.parts
    )


def _proved_ending(survival: Exponentials, density: Exponentials, before: fmpq | None) -> Ending:
    """P falls while f ≥ 0, so one search for f's sign change settles both."""
    bracket = dominance.first_negative(density.evaluator, before)
    turn = None if bracket is None else Root(density, bracket)
    if turn is not None:
        side = compare(At(survival, turn), 0)
        if side != -1:
            return Ending(turn, Cause.NEGATIVE_DENSITY if side else Cause.ENDED)
    elif before is None and dominance.tail(survival.evaluator).sign >= 0:
        return NEVER
    limit = before if turn is None else floats.rational_below(turn)
    zero = monotone_root(survival, limit or fmpq(1), rises=False, limit=limit)
    return NEVER if zero is None else Ending(zero, Cause.ENDED)


def _first_zero(function: ExpPolynomial) -> Term:
    """The first zero of e^(σt)·(A·cos νt + B·sin(νt)/ν), A > 0 ≥ B, in each regime of ν²."""
    q = function.transform.bottom
    centre, spread = -q[1] / 2, q[1] * q[1] / 4 - q[0]
    value, slope = function.derivatives(2)
    a, b = scalars.to_sympy(value), scalars.to_sympy(centre * value - slope)

    def time(side: int) -> sympy.Expr:
        if side == 0:
            return a / b
        w = real_form.square_root(spread * side)
        if side > 0:
            return sympy.atanh(w * scalars.to_sympy(value / (centre * value - slope))) / w
        return (sympy.pi / 2 if b == 0 else sympy.atan(tidy(a * w / b))) / w

    if (side := scalars.sign(spread)) is not None:
        return as_term(time(side))
    cases = regimes(real_form.to_sympy(function, t))
    return as_term(sympy.Piecewise(*((time(i - 1), when) for i, (_, when) in enumerate(cases))))
