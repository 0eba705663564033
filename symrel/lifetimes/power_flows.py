"""The law of a flow with fractional powers of t, such as ω = a·t^(α − 1).

ω̃ has powers of s, so P̃ = 1/(s(1 + ω̃)) inverts to a Mittag-Leffler function: for one power,
P = E_α(−aΓ(α)·t^α). A term may also have a factor e^(rt).
"""

import math
from dataclasses import dataclass
from functools import cached_property

import sympy
from flint import arb, fmpq

from symrel.algebra import balls, constants, isolation
from symrel.errors import InputError, UnsupportedError
from symrel.formula import floats
from symrel.formula.calculus.integrals import integral
from symrel.formula.laplace.forward import closed_transform, power_terms
from symrel.formula.laplace.inversion import invert
from symrel.formula.nodes.composition import At, compare
from symrel.formula.nodes.conversion import from_sympy
from symrel.formula.solving.root import Root
from symrel.formula.symbols import s, t
from symrel.formula.terms import INFINITY, TIME, Constant, Term, add
from symrel.formula.text import text
from symrel.lifetimes.ending import NEVER, Cause, Ending, earliest
from symrel.lifetimes.flow_law import LawOfFlow
from symrel.lifetimes.lifetime import TransformOf
from symrel.lifetimes.renewal import Renewal

_NEGLIGIBLE = sympy.Rational(1, 10**20)  # a share of survivors past which the search stops
_MOST_FAILURES = 4096  # expected by the time at which it stops in any case


@dataclass(frozen=True, eq=False, repr=False)
class PowerFlowLaw(LawOfFlow):
    def __post_init__(self) -> None:
        if any(constants.sign(power + 1) in (0, -1) for _, power, _ in self.terms):
            raise InputError(
                f"the flow {text(self.formula)} has infinitely many failures before any t > 0; "
                "each power of t must be above −1"
            )
        if not self.parameters and constants.sign(self._first[0]) == -1:
            raise self._negative_start()
        super().__post_init__()

    @cached_property
    def terms(self) -> list[tuple[sympy.Expr, sympy.Expr, sympy.Expr]]:
        """(c, a, r) of each term c·tᵃ·e^(rt)."""
        return power_terms(self.formula) or []

    @cached_property
    def _first(self) -> tuple[sympy.Expr, sympy.Expr]:
        """c and a, where ω ≈ c·tᵃ near t = 0."""
        least = min(power for _, power, _ in self.terms)
        size = sum(c for c, power, _ in self.terms if power == least)
        if size == 0:
            raise UnsupportedError(
                f"the leading terms of {text(self.formula)} cancel at t = 0; "
                "write the flow with the power that is left"
            )
        return size, least

    @cached_property
    def flow_transform(self) -> sympy.Expr:
        return closed_transform(from_sympy(self.formula))

    def _requires(self) -> list[sympy.Basic]:
        return [power > -1 for _, power, _ in self.terms]

    def _integrated(self, times: int) -> Term:
        """P, integrated so many times from 0."""
        return invert(1 / (s ** (times + 1) * (1 + self.flow_transform)))

    def _survival(self) -> Term:
        return self._integrated(0)

    def _cdf(self) -> Term:
        return invert(self.flow_transform / (s * (1 + self.flow_transform)))

    def _density(self) -> Term:
        return invert(self.flow_transform / (1 + self.flow_transform))

    def _limited_mean(self) -> Term:
        return self._integrated(1)

    def _limited_moment(self, order: int) -> Term:
        """By parts, until the power of t is used up."""
        weights = ((-1) ** j * math.perm(order, j + 1) for j in range(order))
        return add(
            *(TIME ** (order - 1 - j) * self._integrated(j + 1) * w for j, w in enumerate(weights))
        )

    def _transform(self, of: TransformOf) -> sympy.Expr | None:
        if self.ending.cause is Cause.ENDED:
            return None
        return self.flow_transform / (1 + self.flow_transform)

    def _renewal(self) -> Renewal:
        flow = from_sympy(self.formula)
        return Renewal(flow, integral(flow))

    @cached_property
    def _signs(self) -> list[set[int | None]]:
        """Those of the coefficients, of the powers and of the rates."""
        return [set(map(constants.sign, column)) for column in zip(*self.terms, strict=True)]

    @property
    def ageing(self) -> int | None:
        sizes, powers, rates = self._signs
        if sizes == {1} and powers | rates <= {0, -1}:
            return -1  # ω is completely monotone, so the law is a mixture of exponential ones
        # λ is a sum of fractional integrals of P over P, and each such ratio rises.
        return 1 if sizes == {1} and powers <= {0, 1} and rates == {0} else None

    @property
    def final_hazard(self) -> sympy.Expr | None:
        return sympy.S.Zero if self.ending.cause is Cause.NONE and self._has_heavy_tail else None

    @property
    def _has_heavy_tail(self) -> bool:
        return any(rate == 0 and power != 0 for _, power, rate in self.terms)

    @cached_property
    def lasting_share(self) -> float:
        """1/(1 + ∫ω), if the flow dies out."""
        if self.parameters or self.ending.cause is not Cause.NONE or self._signs[2] != {-1}:
            return 0.0
        return float(1 / (1 + self.flow_transform.subs(s, 0)))

    def _continued_moment(self, order: int, assumption: str) -> Term:
        if self.ending.cause is Cause.NONE:
            return self._whole_moment(order)
        return super()._continued_moment(order, assumption)

    def _whole_moment(self, order: int) -> Term:
        """From the series of P̃ at s = 0, for a flow that falls to a level."""
        level = sum(c for c, power, rate in self.terms if power == rate == 0)
        if level == 0 or (order > 1 and self._has_heavy_tail):
            return INFINITY
        if order == 1:
            return Constant(1 / level)
        survival = 1 / (level + s * (1 + self.flow_transform - level / s))
        return Constant(survival.diff(s, order - 1).subs(s, 0) * order * (-1) ** (order - 1))

    def _ending(self) -> Ending:
        window = NEVER if self.window is None else Ending(Constant(self.window), Cause.WINDOW)
        return earliest([NEVER if self.ageing == -1 else self._own_ending(), window])

    def _own_ending(self) -> Ending:
        if not self.formula.free_symbols - {t}:
            return self._first_ending()
        (size, power, _), *others = self.terms
        if self.ageing == 1 and not others and not power.free_symbols:  # a is a scale of time
            unit = PowerFlowLaw(t**power).ending.time
            return Ending(unit * constants.power(size, -1 / (power + 1)), Cause.ENDED)
        if self.ageing == 1:
            return Ending(Root(self._survival()), Cause.ENDED)
        roots = (Root(x).to_sympy() for x in (self._survival(), self._density()))
        return Ending(Constant(sympy.Min(*roots, evaluate=False)), Cause.OPEN)

    def _first_ending(self) -> Ending:
        """Octave by octave, until P reaches zero or f turns negative. If f > 0 while P > 0, as
        for a hazard that rises, only P is watched."""
        curves = {Cause.ENDED: self._survival()}
        if self.ageing != 1:
            curves[Cause.NEGATIVE_DENSITY] = self._density()
        count, time = integral(from_sympy(self.formula)), self._safe_start()
        is_numeric = self.window is not None and not self.window.free_symbols
        while not (is_numeric and compare(time, self.window) == 1):
            endings = [
                Ending(Root(curve, bracket), cause)
                for cause, curve in curves.items()
                if (bracket := next(isolation.sign_changes(curve.enclose, time, 2 * time), None))
            ]
            if endings:
                return earliest(endings)
            time *= 2
            now = Constant(sympy.Rational(time.p, time.q))
            is_spent = compare(At(curves[Cause.ENDED], now), _NEGLIGIBLE) == -1
            if not is_numeric and (is_spent or floats.single(count, float(time)) > _MOST_FAILURES):
                return Ending(now, Cause.UNSOLVED)
        return NEVER

    def _safe_start(self) -> fmpq:
        """A time up to which f and P are positive.

        Let ω/tᵃ lie between m and M up to then, and q = M·t^(a + 1)·B(a + 1, a + 1). From
        f = ω − ω∗f follows f/tᵃ ≥ m − M·q/(1 − q), and Q < M·t^(a + 1)/(a + 1).
        """
        with balls.precision(balls.START_BITS):
            least = constants.ball(self._first[1])
            terms = [
                [constants.ball(x) for x in (c, a - self._first[1], r)] for c, a, r in self.terms
            ]
            for e in range(1024, -100_000, -1):
                end = arb(2) ** e
                span = arb(0).union(end)
                size: arb = sum(
                    c * (r * span).exp() * (1 if a.is_zero() else arb(0).union(end**a))
                    for c, a, r in terms
                )
                mass = size.upper() * end ** (least + 1)
                q = mass * (least + 1).gamma() ** 2 / (2 * least + 2).gamma()
                if q < 1 and size.lower() > size.upper() * q / (1 - q) and mass < least + 1:
                    return fmpq(2) ** e
        raise UnsupportedError(f"the powers of {text(self.formula)} are too close to tell apart")
