"""ω and M of the uniform law on [a, b]: finite sums that gain a term at each na + k(b − a)."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import sympy
from flint import arb, arb_series, ctx, fmpq

from symrel.algebra import balls, constants, taylor
from symrel.errors import PrecisionError
from symrel.formula.kinds import Kind
from symrel.formula.nodes.composition import Pieces
from symrel.formula.nodes.special import Family, Special, held_power, indices
from symrel.formula.terms import TIME, ZERO, Constant, Floats, Point, exp, expm1
from symrel.lifetimes.renewal import Renewal

_MOST_TERMS = 300_000


def uniform_renewal(low: sympy.Expr, high: sympy.Expr) -> Renewal:
    """ω and M, with their first pieces written out and the general sum after them."""
    whole, x = Special(UniformRenewal(), (low, high)), TIME / high
    if low == 0:
        breaks, functions = [high, 2 * high], [expm1(x), expm1(x) - (x - 1) * exp(x - 1)]
        flows = [exp(x) / high, (exp(x) - x * exp(x - 1)) / high]
    else:
        breaks, functions, flows = [low], [ZERO], [ZERO]
    ends = tuple(map(Constant, breaks))
    flow, function = Pieces(ends, (*flows, whole.derivative())), Pieces(ends, (*functions, whole))
    return Renewal(flow, function, "uniform", (low, high), outlasts_law=True)


@dataclass(frozen=True)
class UniformRenewal(Family):
    """M(t) for the bounds a and b."""

    kind: ClassVar[Kind] = Kind.CLOSED_FORM

    def coefficients(self, at: Point, count: int, *parameters: sympy.Expr) -> list[arb]:
        sums, x = _Sums(*parameters), at.x
        if not x.is_finite():
            return taylor.unknown(count)
        if (settled := sums.settled(x, count)) is not None:
            return settled
        if at.exact is not None or x.is_exact():
            return sums.at(x if at.exact is None else at.exact, count)
        terms = sums.smoothness(x, count + (1 if x.rel_accuracy_bits() > 60 else 12))
        return taylor.spread(sums.at(x.mid(), terms), sums.bound(terms), x, count)

    def quick(self, x: Floats, order: int, *parameters: sympy.Expr) -> tuple[Floats, Floats] | None:
        low, high = parameters
        a, b, w = float(low), float(high), float(high - low)
        near = (x < 40 * b) & (np.abs(x - b) > 2.0**-50 * b)
        if order > 1 or not a or not near.any():
            return None
        values, errors = np.zeros_like(x), np.full_like(x, np.inf)
        values[near] = _splines(x[near], a, w, order) / w**order
        # The rounding of t − na, times the slope of the sum, outweighs that of its positive terms.
        slope = 3 / (a + b) if order == 0 else 2 / w**2
        errors[near] = 2.0**-51 * x[near] * slope + 2.0**-47 * values[near]
        return values, errors

    def display(self, order: int, x: sympy.Expr, *parameters: sympy.Expr) -> sympy.Expr:
        n, k, *_ = indices(x, *parameters)
        low, high = parameters
        if low == 0:
            y = x / high - k
            slopes = (
                math.comb(order, j) * y ** (k - j) / sympy.factorial(k - j)
                for j in range(order + 1)
            )
            term = (-1) ** k * sympy.exp(y) * sympy.Add(*slopes) / high**order
            if order == 1:
                term = (-1) ** k * x * y ** (k - 1) * sympy.exp(y) / sympy.factorial(k) / high**2
            whole = sympy.Sum(term, (k, 0, sympy.floor(x / high)))
            return whole - 1 if order == 0 else whole
        width = high - low
        rise = held_power(x - n * low - k * width, n - order) / sympy.factorial(n - order)
        term = (-1) ** k * sympy.binomial(n, k) * rise / width**n
        inner = (k, 0, sympy.floor((x - n * low) / width))
        return sympy.Sum(term, inner, (n, max(order, 1), sympy.floor(x / low)))


@dataclass(frozen=True)
class _Sums:
    """The finite sums for M, in ball arithmetic."""

    low: sympy.Expr
    high: sympy.Expr

    def _bounds(self) -> tuple[Any, Any]:
        """a and the width w, exactly where they are rational, so that ties at a knot are seen."""
        a, b = (
            fmpq(x.p, x.q) if x.is_Rational else constants.ball(x) for x in (self.low, self.high)
        )
        return a, b - a

    @cached_property
    def _share(self) -> float:
        """w/b."""
        return float(1 - self.low / self.high)

    def bound(self, k: int) -> arb:
        """On Taylor coefficient k ≥ 1: ω ≤ e/w, and ω′ = (ω(t − a) − ω(t − b))/w off the knots."""
        return arb(1).exp() * 2 ** (k - 1) / (arb(self._bounds()[1]) ** k * math.factorial(k))

    def smoothness(self, x: arb, most: int) -> int:
        """The order of the lowest derivative of M that may jump within the ball."""
        a, w = self._bounds()
        for n in range(1, most):
            k = (x - n * a) / w
            if not (k < 0 or k > n) and k.contains_integer():
                return n
        return most

    def settled(self, x: arb, count: int) -> list[arb] | None:
        """The asymptote, where it is proved to be within the precision.

        Past b, ω is an average of its earlier values. The sum of n lives has a unimodal density
        below √(2/n)/w, so n = 8(b/w)² lives halve the range of ω over a stretch of length b.
        """
        a, w = map(arb, self._bounds())
        stretch, mean = (math.ceil(8 / self._share**2) + 2) * (a + w), a + w / 2
        halvings = x.lower() / stretch - count - 2
        if not halvings > ctx.prec // 2:
            return None
        error = arb(2) ** -halvings.min(2 * ctx.prec)
        line = [x / mean + (w / mean) ** 2 / 24 - arb(1) / 2, 1 / mean] + [arb(0)] * count
        sizes = [2 * stretch * self.bound(1), *map(self.bound, range(1, count))]
        return [c + balls.within(size * error) for c, size in zip(line, sizes, strict=False)]

    def at(self, x: Any, count: int) -> list[arb]:
        """Taylor coefficients of M just after a point."""
        lives = float(arb(x) / constants.ball(self.high)) / (1 - self._share / 2)
        goal = min(ctx.prec, 2048) if lives > 100 else ctx.prec
        spread = math.sqrt(lives * goal) * self._share + goal
        if lives * min(lives / 2, 1 if self.low == 0 else spread) > _MOST_TERMS or lives > 20_000:
            raise PrecisionError(
                f"the renewal sums of this uniform law have too many terms at {lives:.6g} mean "
                "lives; that far out, use law.renewal_asymptote for M and 1/law.mean for ω"
            )
        if isinstance(x, arb) and lives > 1e-300:
            x = balls.to_fmpq(x)
        with balls.precision(goal + 32 + 2 * int(lives) + 2 * count):
            if self.low == 0:
                return self._from_zero(x, count)
            return self._by_failure(x, count, goal)

    def _from_zero(self, x: Any, count: int) -> list[arb]:
        """For a = 0: M = Σₖ (−1)ᵏ·yᵏ·eʸ/k! − 1, where y = t/b − k ≥ 0."""
        b = self._bounds()[1]
        total, factorial = arb_series([-1], prec=count), arb(1)
        for k, y in _rises(x / b, math.inf):
            rise = arb_series([y, 1 / arb(b)], prec=count)
            power = arb_series(
                [
                    math.comb(k, j) * _power(y, k - j) / arb(b) ** j
                    for j in range(min(count, k + 1))
                ],
                prec=count,
            )
            total += power * rise.exp() / factorial
            factorial *= -(k + 1)
        return [total[k] for k in range(count)]

    def _by_failure(self, x: Any, count: int, goal: int) -> list[arb]:
        """M = ΣQₙ, where Qₙ is the law of the n-th failure. Hoeffding bounds those near 0 or 1."""
        a, w = self._bounds()
        sums, certain, loose = [arb(0)] * count, 0, arb(0)
        for n in range(1, 1 << 30):
            u = (x - n * a) / w
            if u < 0:
                break
            if u >= n:
                certain += 1
                continue
            gap = abs(float(u) - n / 2) - count
            if gap > 0 and 2 * gap**2 / n > goal * math.log(2) + count:
                loose += arb(-2 * gap**2 / n).exp() * 2
                if u < fmpq(n, 2):  # the later ones fall geometrically, by e^(−1/2) or more
                    loose *= n + 4
                    break
                certain += 1
                continue
            weight = 1 / arb.fac_ui(n)
            for k, y in _rises(u, n):
                top = min(count - 1, n)
                power, size = _power(y, n - top) * weight, y.nonnegative_part()
                for j in range(top, -1, -1):
                    sums[j] += power * math.comb(n, j)
                    power = power * size if j < n or not y.contains(0) else weight * size
                weight = weight * (k - n) / (k + 1)
        sums[0] += certain
        return [(c + balls.within(loose * 2**j)) / arb(w) ** j for j, c in enumerate(sums)]


def _splines(x: Floats, a: float, w: float, order: int) -> Floats:
    """ΣQₙ, or the sum of its densities, by de Boor's recurrence, in which nothing cancels."""
    total = np.zeros_like(x)
    for n in itertools.count(1):
        u = (x - n * a) / w
        is_open = (u >= 0) & (u < n) & (2 * (u - n / 2) ** 2 < 45 * n)  # by Hoeffding's bound
        if order == 0:
            total[~is_open & (u > n / 2)] += 1
        live = np.flatnonzero(is_open)
        if not live.size:
            if u.max() < n / 2:
                return total
            continue
        y = u[live] - np.arange(int(u[live].max()) + 2)[:, None]
        spline = np.clip(y, 0, 1) if order == 0 else np.where((y >= 0) & (y < 1), 1.0, 0.0)
        for m in range(2, n + 1):
            spline[:-1] = (y[:-1] * spline[:-1] + (m - y[:-1]) * spline[1:]) / (m - order)
            if order == 0:
                spline[y >= m] = 1
        total[live] += spline[0]
    raise AssertionError("the count never ends")


def _rises(u: Any, most: float) -> Iterator[tuple[int, arb]]:
    """The pairs (k, u − k) for which u − k may be zero or more."""
    k = 0
    while k <= most and not u - k < 0:
        yield k, arb(u - k)
        k += 1


def _power(y: arb, n: int) -> arb:
    """yⁿ where y ≥ 0 and zero elsewhere."""
    if y >= 0:
        return y**n if n else arb(1)
    return arb(0).union(y.abs_upper() ** n)
