"""The law of a piecewise flow."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy
from flint import fmpq

from symrel.algebra import constants, dominance, scalars
from symrel.algebra.polynomials import Polynomial, series_quotient
from symrel.errors import InputError
from symrel.formula import exact
from symrel.formula import symbols as q
from symrel.formula.calculus.integrals import integral
from symrel.formula.derivation import Block, Step, equation, step
from symrel.formula.nodes.composition import At
from symrel.formula.symbols import s, t
from symrel.formula.terms import INFINITY, TIME, Constant, Term, Values, as_term
from symrel.formula.text import text
from symrel.lifetimes import narration
from symrel.lifetimes.ending import Cause, Ending
from symrel.lifetimes.lifetime import Lifetime
from symrel.lifetimes.piecewise.general import DELAY, INDEX, TERM, Continued, DelayedSum
from symrel.lifetimes.piecewise.horizon import Reach, reach, reach_in_symbols
from symrel.lifetimes.piecewise.solution import Solution, solution_of
from symrel.lifetimes.renewal import Renewal
from symrel.lifetimes.special import Special
from symrel.narration.wording import say

_SHOWN = 3  # pieces written out before the general sum takes over


@dataclass(frozen=True, eq=False, repr=False)
class PiecewiseFlowLaw(Lifetime):
    formula: sympy.Expr
    window: sympy.Expr | None = None

    def __post_init__(self) -> None:
        sign = next((x for x in map(dominance.leading_sign, self._solution.functions) if x != 0), 0)
        if sign == 0:
            raise InputError("the flow is zero, so nothing ever fails")
        if self.window is not None:
            exact.positive(self.window, "the window")
        if not self.parameters:
            pieces = self._reach.pieces
            if self.ending.cause is Cause.NEGATIVE_DENSITY and not any(
                self._solution.functions[:pieces]
            ):
                raise InputError(
                    f"the flow {text(self.formula)} starts out negative; "
                    "a failure flow counts failures and cannot be negative"
                )

    def __repr__(self) -> str:
        window = "" if self.window is None else f", window={text(self.window)}"
        return f"from_flow({text(self.formula)!r}{window})"

    def _assigned(self, values: Values) -> Any:
        from symrel.lifetimes.flows import from_flow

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

    @property
    def _may_not_fail(self) -> bool:
        return self.ending.cause is Cause.NONE and self.mean.term.is_infinite

    def _joined(self, quantity: str, general: Term) -> Term:
        if self.ending.cause is not Cause.NONE:
            known = self._solution.joined(quantity, self._reach.pieces)
            following = self._solution.piece(self._reach.pieces)
            assert following is not None
            return known if self.parameters else Continued(known, following.start, general)
        self._solution.piece(_SHOWN)
        return self._solution.joined(quantity, _SHOWN, general)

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
        return Renewal(self._solution.flow, integral(self._solution.flow), _no_steps)

    def _continued_moment(self, order: int, assumption: str) -> Term:
        if self.ending.cause is not Cause.NONE:
            return super()._continued_moment(order, assumption)
        # If ω ends at c, then 1/P̃ = c + s + Σ (−1)ᵏ·sᵏ⁺¹/k!·∫tᵏ(ω − c).
        flow, level = self._solution.flow, self._solution.functions[-1].derivatives(1)[0]
        if not level:
            return INFINITY
        inverse = [level]
        for k in range(order - 1):
            area = At(integral((flow - as_term(level)) * TIME**k), flow.breaks[-1]).to_sympy()
            inverse.append(scalars.scalar(area) * fmpq((-1) ** k, math.factorial(k)) + int(k == 0))
        last = series_quotient(Polynomial([1]), Polynomial(inverse), order)[-1]
        return as_term(last * (-1) ** (order - 1) * math.factorial(order))

    def _steps(self) -> list[Step]:
        omega, survival = q.transform(q.flow), q.transform(q.survival)
        transforms = self._solution.transforms.items()
        flow = sympy.Add(
            *(sympy.exp(-scalars.to_sympy(b) * s) * r.to_sympy(s) for b, r in transforms)
        )
        pieces = filter(None, map(self._solution.piece, range(min(_SHOWN, self._reach.pieces + 1))))
        terms = [
            sympy.exp(-x.start.to_sympy() * s) * x.opening.transform.to_sympy(s) for x in pieces
        ]
        return [
            narration.flow_assumptions(self),
            step(
                "Laplace transform",
                say("Each break of the flow adds a delayed term to its transform:"),
                equation(omega, flow, label="flow-transform"),
                say("The transform turns the convolution into a product, and so"),
                equation(survival, 1 / (s * (1 + omega)), label="survival-transform"),
            ),
            step(
                "Expansion in delays",
                say(
                    "In powers of the exponentials this is a series of rational functions, one "
                    "for each sum {d} of breaks. It begins with",
                    d=DELAY[INDEX],
                ),
                equation(sympy.Add(*terms), label="delays"),
                say(
                    "Partial fractions invert each of them to a function {h}, which counts from "
                    "{start} on. So only finitely many count at any time.",
                    h=TERM(INDEX, t - DELAY[INDEX]),
                    start=sympy.Eq(t, DELAY[INDEX]),
                ),
            ),
            step("Inversion", say("Piece by piece,"), *narration.curves(self), *self._proof()),
        ]

    def _proof(self) -> list[Block]:
        if (decay := self._reach.decay) is None:
            return []
        last = self._solution.piece(self._reach.pieces)
        assert last is not None
        return [
            say(
                "The density is not negative up to {t} = {time}. The flow is constant after its "
                "last break, and the renewal equation, differentiated, then keeps {slope} at or "
                "above −{rate} {f}. So the density never turns negative.",
                t=t,
                time=last.start.to_sympy(),
                slope=sympy.Derivative(q.density(t), t),
                rate=float(decay),
                f=q.density(t),
            )
        ]


def _no_steps(law: Lifetime) -> list[Step]:
    return []
