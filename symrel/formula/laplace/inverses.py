"""The inverse of a transform that has no closed one, as a function of t with any precision."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce
from typing import ClassVar

import numpy as np
import sympy
from flint import acb, arb, ctx

from symrel.algebra import balls, constants, scalars, taylor
from symrel.algebra.asymptotics.functions import power
from symrel.algebra.asymptotics.growth import NoSeries
from symrel.algebra.asymptotics.series import Series
from symrel.errors import UnsupportedError
from symrel.facts import Fact
from symrel.formula.asymptotes import ends
from symrel.formula.kinds import Kind
from symrel.formula.laplace.contour import Contour
from symrel.formula.laplace.filtered import Filtered
from symrel.formula.laplace.majorant import is_elementary, near_zero
from symrel.formula.laplace.on_line import far_out
from symrel.formula.laplace.ratios import Ratio, in_powers
from symrel.formula.laplace.residues import Residues
from symrel.formula.laplace.series import PowerSeries
from symrel.formula.laplace.values import Values
from symrel.formula.nodes.rounded import Rounded
from symrel.formula.nodes.special import Family, Special, held_power, indices
from symrel.formula.symbols import s
from symrel.formula.terms import Floats, Point, Term

_MOST_SINGLES = 4_000
_MOST_OCTAVES = 3  # that a ball of times may span


class mittag_leffler(sympy.Function):  # type: ignore[misc]
    """E_(α,μ)(z) = Σ zⁿ/Γ(μ + nα), for display."""


class inverse_laplace(sympy.Function):  # type: ignore[misc]
    """The inverse of a transform in s, at a time, for display."""


@dataclass(frozen=True, repr=False)
class Inverse(Family):
    """The inverse of `transform`. Its parameters are the values of the `letters`."""

    transform: sympy.Expr
    letters: tuple[sympy.Symbol, ...]
    kind: ClassVar[Kind] = Kind.INTEGRAL

    @classmethod
    def of(cls, transform: sympy.Expr) -> Term:
        letters = tuple(sorted(transform.free_symbols - {s}, key=str))
        return Special(cls(transform, letters), letters)

    def __repr__(self) -> str:
        return self._label

    @cached_property
    def _label(self) -> str:
        return f"{type(self).__name__}({self.transform}, {hash(self.transform)})"

    def given(self, parameters: tuple[sympy.Expr, ...]) -> sympy.Expr:
        """The transform with these values."""
        if parameters == self.letters:
            return self.transform
        return constants.substitute(
            self.transform, dict(zip(self.letters, parameters, strict=True))
        )

    @cached_property
    def caveats(self) -> tuple[str, ...]:
        return () if is_elementary(self.transform) else (Fact("formula.numerical_inverse"),)

    def coefficients(self, at: Point, count: int, *parameters: sympy.Expr) -> list[arb]:
        return solver(self.given(parameters)).over(at.x, count)

    def quick(self, x: Floats, order: int, *parameters: sympy.Expr) -> tuple[Floats, Floats] | None:
        """One time after another. Where the error is estimated, long jets would cost more."""
        if not self.caveats or x.size > _MOST_SINGLES:
            return None
        values, errors = np.zeros_like(x), np.full_like(x, np.inf)
        for i in np.flatnonzero((x > 0) & np.isfinite(x)):
            found = self.coefficients(Point(arb(x[i])), order + 1, *parameters)[order]
            found *= math.factorial(order)
            values[i], errors[i] = float(found.mid()), float(found.rad())
        return values, errors

    def expand(self, time: Series, order: int, *parameters: sympy.Expr) -> Series:
        """Towards t = 0 only."""
        if self.caveats or time.growth.trend >= 0 or any(x.free_symbols for x in parameters):
            raise NoSeries
        lead, rest = near_zero(self.given(parameters), order, time.values.abs_upper())
        if not rest.is_finite():
            raise NoSeries
        first = scalars.scalar(lead.coefficient / sympy.gamma(-lead.power))
        exponents = (scalars.scalar(x - lead.power - 1) for x in (0, lead.gap))
        main, later = (power(time, exponent) for exponent in exponents)
        found: Series = main * first + later * rest
        return found

    def display(self, order: int, x: sympy.Expr, *parameters: sympy.Expr) -> sympy.Expr:
        return inverse_laplace(self.given(parameters) * s**order, x)


@dataclass(frozen=True, repr=False)
class MittagLeffler(Inverse):
    """The inverse of Σ aᵢ·s^(−μᵢ)/(1 + Σ cⱼ·s^(−αⱼ)): term by term, a power series."""

    kind: ClassVar[Kind] = Kind.SERIES

    def display(self, order: int, x: sympy.Expr, *parameters: sympy.Expr) -> sympy.Expr:
        ratio = in_powers(self.given(parameters))
        if ratio is None or not 0 < len(ratio.feedback) < 5:
            return super().display(order, x, *parameters)
        counts = indices(x, *parameters, letters="jkmnilpqr")[: len(ratio.feedback)]
        terms = ((size, mu - order) for mu, size in ratio.top.items())
        return sum(c * _power(x, mu - 1) * _series(ratio, mu, x, counts) for c, mu in terms)


def _series(ratio: Ratio, mu: sympy.Expr, x: sympy.Expr, counts: list[sympy.Dummy]) -> sympy.Expr:
    """The function of one power, or the multinomial series of several."""
    arguments = {alpha: -c * _power(x, alpha) for alpha, c in ratio.feedback.items()}
    if len(arguments) == 1:
        return mittag_leffler(*arguments, mu, *arguments.values())
    term = sympy.factorial(sum(counts))
    for n, (alpha, z) in zip(counts, arguments.items(), strict=True):
        term *= held_power(z, n) / sympy.factorial(n)
        mu += n * alpha
    return sympy.Sum(term / sympy.gamma(mu), *((n, 0, sympy.oo) for n in counts))


def holds_inverse(term: Term) -> bool:
    return any(isinstance(x, Special) and isinstance(x.family, Inverse) for x in term.nodes())


def _power(x: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    return x**exponent if exponent.is_Integer else x ** constants.in_place(exponent)


class Solver:
    """The values of one inverse, from a rule for each octave of time and each precision."""

    def __init__(self, transform: sympy.Expr) -> None:
        self.transform = transform
        self.is_proved = is_elementary(transform)
        self._rule = lru_cache(maxsize=96)(self._new_rule)
        self.residues = Residues.of(transform) if transform.has(Rounded) else None
        has_series = self.is_proved and not transform.has(Rounded)
        ratio = in_powers(transform) if has_series else None
        self.series = None if ratio is None else PowerSeries.of(ratio)

    def _new_rule(self, octave: int, bits: int) -> Contour | Filtered:
        return (Contour if self.is_proved else Filtered)(self.transform, arb(2) ** octave)

    def over(self, x: arb, count: int) -> list[arb]:
        """Taylor coefficients over a ball of times, which may hold t = 0."""
        if not x.is_finite() or x < 0:
            return taylor.unknown(count)
        if self.residues is not None:
            jet = self.residues.enclose(x, count)
            return [jet[k] for k in range(count)]
        if not x > 0:
            near = self._near_zero if self.is_proved else self._estimate_near_zero
            return [near(x.upper(), k) for k in range(min(count, 2))] + taylor.unknown(count - 2)
        if self.series is not None and (found := self.series.over(x, count)) is not None:
            return found
        return self.by_rules(x, count)

    def by_rules(self, x: arb, count: int) -> list[arb]:
        if x.rel_accuracy_bits() > 40:  # a rule serves a little past the ends of its octave
            return self._rule(ends.octave(x), ctx.prec).over(x, count)
        first, last = ends.octave(x.lower()), ends.octave(x.upper() * (1 - 2.0**-28))
        if last - first >= _MOST_OCTAVES:
            return taylor.unknown(count)
        if x.lower() * (1 + 2.0**-24) > arb(2) ** (first + 1):
            first = min(first + 1, last)
        edges = [x.lower(), *(arb(2) ** e for e in range(first + 1, last + 1)), x.upper()]
        parts = [
            self._rule(first + i, ctx.prec).over(a.union(edges[i + 1]), count)
            for i, a in enumerate(edges[:-1])
        ]
        return [reduce(arb.union, column) for column in zip(*parts, strict=True)]

    def _near_zero(self, until: arb, order: int) -> arb:
        """A derivative of order 0 or 1, for 0 ≤ t ≤ `until`."""
        lead, rest = near_zero(self.transform, order, until if until > 0 else arb(2) ** -100_000)
        if (
            until.is_zero()
            and lead.coefficient == 0
            and not (rest.is_finite() and lead.gap > lead.power + 1)
        ):
            raise UnsupportedError(
                "the leading powers of the transform cancel as s → ∞, so the inverse has no "
                "value at t = 0; ask at a small t > 0, or write it without the cancellation"
            )
        first = constants.ball(lead.coefficient) * constants.ball(-lead.power).rgamma()
        total = arb(0)
        for size, exponent in ((first, -lead.power - 1), (rest, lead.gap - lead.power - 1)):
            if exponent > 0:
                total += arb(0).union(size * until ** constants.ball(exponent)) if until > 0 else 0
            elif exponent == 0:
                total += size
            elif not size.is_zero():
                return arb.pos_inf() * balls.sign(size) if until.is_zero() else arb.nan()
        return total

    def _estimate_near_zero(self, until: arb, order: int) -> arb:
        if order:
            return arb.nan()
        start = initial_value(self.transform)
        return start if until.is_zero() else start.union(self.by_rules(until, 1)[0])


solver = lru_cache(maxsize=512)(Solver)


def initial_value(transform: sympy.Expr) -> arb:
    """f(0) as the limit of s·F(s), read at two huge s."""
    with balls.precision(16 * max(ctx.prec, 512)):
        points = [arb(2) ** (ctx.prec // k) for k in (8, 4)]

        def integral(expr: sympy.Expr) -> list[acb]:
            return [far_out(expr, x) for x in points]

        values = Values(list(map(acb, points)), integral)(transform)
        early, late = (value.real * x for value, x in zip(values, points, strict=True))
    if abs(late) <= abs(early).upper() * 2.0**-20 or (late.contains(0) and late.rad() < 1e-300):
        return arb(0)
    if abs(late) > abs(early) * 2**20:
        return arb(math.inf * balls.sign(late))
    return late + balls.within(late - early)
