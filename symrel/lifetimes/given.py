"""Laws given by a formula for their density, survival function or hazard."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import sympy
from flint import fmpq

from symrel.algebra import balls, constants
from symrel.errors import InputError, PrecisionError
from symrel.facts import Fact
from symrel.formula import exact, floats
from symrel.formula.asymptotes.ends import End
from symrel.formula.asymptotes.limit import Limit
from symrel.formula.calculus.antiderivatives import closed_integral, upper_tail
from symrel.formula.calculus.integrals import Integral, integral, total
from symrel.formula.calculus.tails import Tails
from symrel.formula.kinds import Kind
from symrel.formula.nodes.centred import centred
from symrel.formula.nodes.composition import At, Pieces, Written, compare, exceeds, split
from symrel.formula.nodes.conversion import from_sympy
from symrel.formula.nodes.forms import Tidied
from symrel.formula.solving import signs
from symrel.formula.symbols import t
from symrel.formula.terms import (
    INFINITY,
    TIME,
    Apply,
    Constant,
    Exponentials,
    Term,
    Values,
    exp,
    expm1,
)
from symrel.formula.text import text
from symrel.lifetimes.ending import NEVER, Cause, Ending
from symrel.lifetimes.lifetime import Lifetime
from symrel.work import bounded

Assume = Mapping[str, str] | None


@bounded
def from_density(
    density: exact.Number, window: exact.Number = None, *, assume: Assume = None
) -> Lifetime:
    """The law with density f(t), which must not be negative and must integrate to 1.

    With `window`, the formula is known up to that age only, and may integrate to less.

    >>> print(from_density("t*exp(-t)").mean)
    2
    """
    return DensityLaw(exact.function_of_time(density, "the density", assume), window)


@bounded
def from_survival(
    survival: exact.Number, window: exact.Number = None, *, assume: Assume = None
) -> Lifetime:
    """The law with survival function P(t), which must fall continuously from 1 to 0.

    >>> print(from_survival("1/(1 + t)^3").hazard)
    3/(1 + t)
    """
    return SurvivalLaw(exact.function_of_time(survival, "the survival function", assume), window)


@bounded
def from_hazard(
    hazard: exact.Number, window: exact.Number = None, *, assume: Assume = None
) -> Lifetime:
    """The law with hazard λ(t), which must not be negative and must have an infinite integral.

    >>> print(from_hazard("2*t").survival)
    exp(-t^2)
    """
    return HazardLaw(exact.function_of_time(hazard, "the hazard", assume), window)


@dataclass(frozen=True, eq=False, repr=False)
class GivenLaw(Lifetime):
    """A law from a formula. It is checked when it is made, and again when it gets values."""

    formula: sympy.Expr
    window: sympy.Expr | None = None
    role: ClassVar[str]

    def __post_init__(self) -> None:
        self._keep(window=exact.window(self.window))
        if self.parameters:
            self._check_in_symbols()
        else:
            self._check()

    def __repr__(self) -> str:
        window = "" if self.window is None else f", window={text(self.window)}"
        return f"from_{self.role}({text(self.formula)!r}{window})"

    def _assigned(self, values: Values) -> Self:
        """A sum of exponentials takes its values in the transform, where poles may merge."""
        if not isinstance(self._given, Exponentials) or not values.keys() & set(self.parameters):
            return super()._assigned(values)
        window = None if self.window is None else constants.substitute(self.window, values)
        return replace(self, formula=self._given.subs(values).to_sympy(), window=window)

    @cached_property
    def _given(self) -> Term:
        term = from_sympy(self.formula)
        parts = split(term)
        if parts is None or not parts.breaks:
            return term.collected()
        return Pieces(parts.breaks, tuple(p if p.is_zero else p.collected() for p in parts.pieces))

    def _integral(self, term: Term) -> Term:
        return integral(
            term, self._pole or (None if self.window is None else Constant(self.window))
        )

    @property
    def _rate(self) -> Term:
        """The function that must not be negative."""
        return self._given

    @property
    def ageing(self) -> int | None:
        survival = self.survival.term
        return 0 if isinstance(survival, Exponentials) and survival.function.order == 1 else None

    def _requires(self) -> list[sympy.Basic]:
        if not self.parameters:
            return []
        rate = self._rate.to_sympy()
        known = rate.subs(t, sympy.Dummy(positive=True)).is_nonnegative
        return [] if known or rate.is_Piecewise else [sympy.Ge(rate, 0, evaluate=False)]

    def _ending(self) -> Ending:
        if (pole := self._pole) is not None:
            return Ending(pole, Cause.ENDED)
        given, ends = self._given, []
        if isinstance(given, Pieces) and given.pieces[-1].is_zero and self.role != "hazard":
            ends.append(given.breaks[-1])
        if self.window is None:
            return Ending(ends[0], Cause.ENDED) if ends else NEVER
        window = Constant(self.window)
        if ends and compare(ends[0], window) in (-1, 0):
            return Ending(ends[0], Cause.ENDED)
        ended = self.role != "hazard" and compare(Tidied(At(self._survival(), window)), 0) == 0
        return Ending(window, Cause.ENDED if ended else Cause.WINDOW)

    @cached_property
    def _blow_up(self) -> tuple[Term, bool | None] | None:
        """The first time at which the formula is infinite, and if its integral converges there."""
        if self.parameters or isinstance(self._given, Exponentials):
            return None
        last = None if self.window is None else floats.rational_below(Constant(self.window))
        time = signs.first_pole(self._given, last)
        if time is None:
            return None
        return time, Tails(At(self._given, time - TIME)).converges(End.ZERO)

    @cached_property
    def _pole(self) -> Term | None:
        """A time inside its range at which the integral diverges. A hazard ends the law there."""
        if self._blow_up is None:
            return None
        pole, converges = self._blow_up
        if converges or (converges is None and not _seems_to_diverge(self._given, pole)):
            return None
        if self.role != "hazard":
            raise self._refuse(f"it is infinite at t = {floats.single(pole, 0.0):.6g}")
        return pole

    def _refuse(self, fault: str) -> InputError:
        return InputError(f"the {self.role} {text(self.formula)} is not that of a law: {fault}")

    def _check(self) -> None:
        """Refuse a formula whose P does not fall steadily from 1 to 0."""
        try:
            self._check_start()
            if (where := self._sign.negative_from) is not None:
                fault = "rises" if self.role == "survival" else "is negative"
                raise self._refuse(f"it {fault} from t = {where:.6g} on; a window can end it there")
            left = self._left_at_end()
        except PrecisionError as error:
            raise InputError(
                f"the {self.role} {text(self.formula)} could not be checked to be that of a law: "
                f"{error}. With window=, it need hold only up to that age"
            ) from None
        if left < -1e-25 or (self.ending.is_complete and left > 1e-25):
            raise self._refuse(self._wrong_total(left))

    @cached_property
    def _sign(self) -> signs.Sign:
        return signs.sign_of(self._rate, self.last_time)

    def _doubts(self) -> list[str]:
        if self.parameters or self._sign.proved_between is None:
            return []
        low, high = self._sign.proved_between
        if low == high:
            return [Fact(f"laws.doubt.sampled.{self.role}")]
        return [Fact(f"laws.doubt.partly_sampled.{self.role}", low=low, high=high)]

    def _check_start(self) -> None:
        """Refuse a formula that is wrong at t = 0 or at a break."""

    @cached_property
    def _final_survival(self) -> Limit:
        return Limit(self._survival())

    def _left_at_end(self) -> float:
        """P at the horizon, or its limit."""
        if self.ending.cause is Cause.NONE:
            return floats.single(self._final_survival, 0.0)
        value = balls.refine(At(self.survival.term, self.ending.time).ball, 53, spare=256)
        return float(value)

    def _wrong_total(self, left: float) -> str:
        return f"P(t) ends at {left:.6g} and not at 0; a window can say up to which age it holds"

    def _check_in_symbols(self) -> None:
        """Refuse a formula that is a law for none of a few values of its parameters."""
        faults = []
        for start in (sympy.Rational(7, 4), sympy.Rational(3, 11), sympy.Rational(41, 7)):
            for order in (self.parameters, self.parameters[::-1]):
                values = {
                    x: (-1 if x.is_nonpositive else 1) * start * sympy.Rational(i + 2, 2)
                    for i, x in enumerate(order)
                }
                try:
                    self._assigned(values)
                except InputError as error:
                    faults.append(f"with {values}, {error}")
                else:
                    return
        raise self._refuse(f"no values that were tried make it one; {faults[0]}")


@dataclass(frozen=True, eq=False, repr=False)
class DensityLaw(GivenLaw):
    """From f: Q = ∫₀ᵗf, and P = 1 − Q."""

    role = "density"

    def _density(self) -> Term:
        return self._given

    @cached_property
    def _mass(self) -> Term:
        return self._integral(self._given)

    def _cdf(self) -> Term:
        return self._mass

    def _survival(self) -> Term:
        whole = self.window is None and not isinstance(self._given, Exponentials)
        left = (upper_tail(self._given) if whole else None) or (1 - self._mass).collected()
        if whole and isinstance(self._mass, Integral) and self._mass in left.nodes():
            return Written(Integral(self._given, End.INFINITY), left)  # 1 − Q would cancel
        if left.kind is Kind.CLOSED_FORM and not isinstance(left, Exponentials | Pieces):
            form = constants.substitute(left.to_sympy(), {})
            left = from_sympy(form) if isinstance(form, sympy.exp) else left  # 1 − (1 − eᵍ)
        return centred(left)

    def _limited_mean(self) -> Term:
        if self.survival.kind is Kind.CLOSED_FORM and (
            found := closed_integral(self.survival.term)
        ):
            return found
        return TIME * self.survival.term + self._integral(TIME * self._given)  # by parts

    def _moment(self, order: int) -> Term:
        weighted = from_sympy(t**order) * self._given
        if self.ending.cause is Cause.ENDED:
            return Tidied(At(self._integral(weighted), self.ending.time))
        found = total(weighted, of_law=True)
        if found.kind is Kind.INTEGRAL and self.survival.kind is Kind.CLOSED_FORM:
            by_parts = super()._moment(order)
            found = by_parts if by_parts.kind is Kind.CLOSED_FORM else found
        return Tidied(found)

    def _check_start(self) -> None:
        _require_integrable(self, self._given)

    def _left_at_end(self) -> float:
        if self.ending.cause is not Cause.NONE:
            return super()._left_at_end()
        if (
            isinstance(self._given, Exponentials)
            and Tails(self._given).converges(End.INFINITY) is not True
        ):
            return -math.inf
        with balls.precision(balls.START_BITS):
            whole = self._mass if isinstance(self._mass, Integral) else None
            return float(
                (1 - (At(whole, INFINITY) if whole else total(self._given, of_law=True))).ball()
            )

    def _wrong_total(self, left: float) -> str:
        return f"it integrates to {1 - left:.12g} and not to 1"


@dataclass(frozen=True, eq=False, repr=False)
class SurvivalLaw(GivenLaw):
    """From P: f = −P′."""

    role = "survival"

    @cached_property
    def _centred(self) -> Term:
        given = self._given
        if isinstance(given, Pieces):
            return Pieces(given.breaks, tuple(map(centred, given.pieces)))
        return centred(given)

    def _survival(self) -> Term:
        return self._centred

    @property
    def _rate(self) -> Term:
        return (-self._centred.derivative()).collected()

    def _cumulative_hazard(self) -> Term:
        given = from_sympy(self.formula)
        if isinstance(given, Apply) and given.name == "exp":
            return -given.arguments[0]
        return super()._cumulative_hazard()

    def _doubts(self) -> list[str]:
        lasts = not self.parameters and self.ending.cause is Cause.NONE
        if lasts and self._final_survival.is_estimated:
            return [*super()._doubts(), Fact("laws.doubt.falls_to_zero")]
        return super()._doubts()

    def _check_start(self) -> None:
        if (start := floats.single(self._given - 1, 0.0)) != 0:
            raise self._refuse(f"it starts at {1 + start:.12g} and not at 1")
        if isinstance(self._given, Pieces):
            pieces = self._given.pieces
            for point, before, after in zip(self._given.breaks, pieces, pieces[1:], strict=False):
                if compare(At(before, point), At(after, point)):
                    raise self._refuse(f"it jumps at t = {text(point.to_sympy())}")


@dataclass(frozen=True, eq=False, repr=False)
class HazardLaw(GivenLaw):
    """From λ: P = exp(−∫₀ᵗλ)."""

    role = "hazard"

    def _hazard(self) -> Term:
        return self._given

    def _cumulative_hazard(self) -> Term:
        return self._integral(self._given)

    def _survival(self) -> Term:
        return exp(-self.cumulative_hazard.term).collected()

    def _cdf(self) -> Term:
        return (-expm1(-self.cumulative_hazard.term)).collected()

    def _density(self) -> Term:
        return (self._given * self.survival.term).collected()

    @property
    def ageing(self) -> int | None:
        slope = self.formula.diff(t).subs(t, sympy.Dummy(positive=True))
        return None if isinstance(self._given, Pieces) else constants.sign(slope)

    @property
    def final_hazard(self) -> sympy.Expr | None:
        if self.ageing == 0:
            return self.formula
        # If t·λ′ never falls, λ grows at least like ln t.
        growth = (t * self.formula.diff(t)).diff(t).subs(t, sympy.Dummy(positive=True))
        unbounded = self.ageing == 1 and constants.sign(growth) in (0, 1)
        return sympy.oo if unbounded else super().final_hazard

    def _check_start(self) -> None:
        _require_integrable(self, self._given)

    def _left_at_end(self) -> float:
        if self.ending.cause is Cause.WINDOW:
            return super()._left_at_end()
        if self.ending.cause is Cause.ENDED or not self._has_finite_integral:
            return 0.0
        return max(floats.single(exp(-total(self._given, of_law=True)), 0.0), 1e-24)

    @cached_property
    def _has_finite_integral(self) -> bool | None:
        return Tails(self._given).converges(End.INFINITY)

    def _doubts(self) -> list[str]:
        if self._blow_up is not None and self._blow_up[1] is None and self._pole is not None:
            return [*super()._doubts(), Fact("laws.doubt.pole")]
        lasts = not self.parameters and self.ending.cause is Cause.NONE
        if lasts and self._has_finite_integral is None:
            return [*super()._doubts(), Fact("laws.doubt.all_fail")]
        return super()._doubts()

    def _wrong_total(self, left: float) -> str:
        return f"its integral is finite, so a share {left:.6g} of the units would never fail"


def _seems_to_diverge(rate: Term, pole: Term) -> bool:
    """Whether it grows at least like 1/distance between two times close to a pole."""
    far, near = (At(rate, pole * (1 - fmpq(1, 2**e))) / 2**e for e in (20, 40))
    return exceeds(near * 2, far)


def _require_integrable(law: GivenLaw, rate: Term) -> None:
    tails = Tails(rate)
    if tails.converges(End.ZERO) is False:
        raise law._refuse("its integral diverges at t = 0")
    if tails.divergent(End.ZERO) is not None:
        raise PrecisionError("its integral seems to diverge at t = 0, from samples")
