"""The inverse of an elementary transform by Bromwich's integral, with a proof of its error.

f(t) is Im ∫F(s)·e^(st) ds/π along the upper half of a contour. It rises from σ, right of every
singularity, to a height above those that still count at t, goes left until e^(st) is negligible,
and there rises for ever. The first two legs are Gauss–Legendre sums, whose error follows from a
bound on an ellipse about each piece. The last leg is bounded only.
"""

import math
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import sympy
from flint import acb, acb_mat, arb, ctx

from symrel.algebra import balls, constants, taylor
from symrel.errors import PrecisionError
from symrel.formula.laplace.majorant import leading
from symrel.formula.laplace.ratios import delays_in
from symrel.formula.laplace.singularities import Box, Scan, exterior
from symrel.formula.laplace.values import Values
from symrel.formula.symbols import s

_MOST_PIECES = 150
_SPARE_TERMS = 12  # of a Taylor polynomial that covers a ball of times


@cache
def gauss(n: int, bits: int) -> list[tuple[arb, arb]]:
    """The Gauss–Legendre nodes on (−1, 1) and their weights, for an even n."""
    with balls.precision(bits):
        half = [arb.legendre_p_root(n, k, weight=True) for k in range(n // 2)]
        return [*half, *((-x, w) for x, w in half)]


class _Share(NamedTuple):
    """A part of the integral, or of its error, below weight·|s|ᵏ·e^(right·t) for derivative k."""

    weight: arb
    modulus: arb  # the largest |s|
    right: arb


class Contour:
    """The rule for `low` ≤ t ≤ 2·`low`, at the current precision."""

    def __init__(self, expr: sympy.Expr, low: arb) -> None:
        self.expr, self.low = expr, low
        self.bits = ctx.prec + 32
        self.nats = math.ceil(ctx.prec * math.log(2))
        self.nodes: list[acb] = []
        self._rows: list[list[acb]] = [[]]  # row k has the weights of derivative k
        self._matrices: dict[int, acb_mat] = {}
        self._errors: list[_Share] = []
        self._sizes: list[_Share] = []
        self._known: dict[tuple[int, bool], arb] = {}
        with balls.precision(self.bits):
            self._lay_out()

    def _lay_out(self) -> None:
        depth = self.nats / self.low
        unit = depth / 8
        # A delay grows to the left, so the last leg may lean that way only so far.
        longest = max((float(d) for d in delays_in(self.expr)), default=0)
        slant = _short(min(float(depth), 0.25 / longest)) if longest else sympy.S.Zero
        self.depth, self.slant = depth, constants.ball(slant) if longest else depth
        try:
            self.far = exterior(self.expr, 2 * depth, depth, slant)
        except PrecisionError:
            if not longest or not _is_rational_in_delays(self.expr):
                raise
            # An atom in a cycle puts poles along a vertical line, so the last leg is upright.
            self.slant = arb(0)
            self.far = exterior(self.expr, 2 * depth, depth + unit, sympy.S.Zero)
        self.scan = Scan(self.expr, unit / 16)
        sigma = (self.scan.abscissa(unit / 16, self.far.radius) + unit / 2).mid()
        clear = self.scan.strip(-depth, sigma, unit / 4, self.far.radius)
        height = (clear[-1][0].bottom if clear else self.far.radius) + 3 * unit / 4
        rising, going = (math.ceil(float(x * 1.6 / unit)) for x in (height, (sigma + depth) / 1.6))
        if rising + going > _MOST_PIECES:
            raise PrecisionError("the inverse transform oscillates too often before this time")
        for box, bound in clear:
            self._errors.append(_Share(bound * (box.top - box.bottom), box.top + depth, -depth))
        self.scale = abs(Values([acb(sigma)])(self.expr)[0]).max(0) * unit
        self.scale = (self.scale * (sigma * self.low).exp()).upper()
        corners = [acb(sigma, height * j / rising) for j in range(rising)]
        corners += [acb(sigma - (sigma + depth) * j / going, height) for j in range(going + 1)]
        for start, stop in pairwise(corners):
            self._add_piece(start, stop)

    def _add_piece(self, start: acb, stop: acb) -> None:
        """The ellipse with the foci start and stop, and the ratio ρ = 3, lies in `box`."""
        centre, half = (start + stop) / 2, (stop - start) / 2
        length = half.abs_upper()
        across, up = (length * 4 / 3 + abs(x) / 3 for x in (half.real, half.imag))
        x, y = centre.real, centre.imag
        box = Box((x - across).lower(), (x + across).upper(), (y - up).lower(), (y + up).upper())
        if not (bound := self.scan.largest(box)).is_finite():
            if length < self.scan.resolution:
                raise PrecisionError("the transform is singular too close to its contour")
            self._add_piece(start, centre)
            self._add_piece(centre, stop)
            return
        self.scale = self.scale.max(bound * length * (box.right * self.low).exp() / 2**24).upper()
        size = _Share(2 * bound * length, centre.abs_upper() + 2 * length, box.right)
        wanted = taylor.log_of(self._most(size, 0) / self.scale) + self.nats if bound > 0 else 0
        n = 4 * max(1, math.ceil((wanted / math.log(9) + 1) / 4))
        self._sizes.append(size)
        self._errors.append(size._replace(weight=size.weight * 4 / 15 / arb(9) ** (n - 1)))
        rule = gauss(n, self.bits)
        nodes = [centre + half * node for node, _ in rule]
        values = Values(nodes)(self.expr)
        self.nodes += nodes
        self._rows[0] += [value * half * w for value, (_, w) in zip(values, rule, strict=True)]

    def _most(self, share: _Share, k: int) -> arb:
        time = 2 * self.low if share.right > 0 else self.low
        return share.weight * share.modulus**k * (share.right * time).exp()

    def _last_leg(self, k: int) -> arb:
        """Along s = −depth − slant·ln(y/R) + iy, where y ≤ |s| ≤ 2y and |ds| ≤ 2·dy."""
        if self.slant.is_zero():
            return self._upright_leg(k)
        far = self.far
        power = constants.ball(leading(self.expr, far.slant).power) + k
        size = (far.size(self.expr) + far.rest(self.expr)) * arb(2) ** power.max(0)
        decay = self.slant * self.low - power - 1
        bound = 2 * size * far.radius ** (power + 1) * (-far.depth * self.low).exp() / decay
        return bound if decay > 0 else arb.nan()

    def _upright_leg(self, k: int) -> arb:
        """The imaginary part along s = −depth + iy, for F rational in s and in its delays z.

        The majorant gives |F| ≤ B/|s| for all |s| ≥ R, with each z free in the disc that the
        exterior's greater depth allows. So F = a(z)/s + E with |a| ≤ B and |E| ≤ 2BR/|s|², and by
        Cauchy's estimate the terms of a(z) sum on the leg to at most W ≥ B in modulus. Each gives
        a sine integral, below π/2 + 1/4, and π/2 more at its own jump. E gives 2B.
        """
        far = self.far
        power = constants.ball(leading(self.expr, far.slant).power) + k
        if not power <= -1:
            return arb.nan()
        size = (far.size(self.expr) + far.rest(self.expr)) * far.radius ** (power + 1)
        for delay in set(delays_in(self.expr)):
            size /= -((self.depth - far.depth) * constants.ball(delay)).expm1()
        return 6 * size * (-self.depth * self.low).exp()

    def _bound(self, k: int, whole: bool) -> arb:
        """On Taylor coefficient k over the range, if `whole`, and otherwise on its error."""
        if (k, whole) not in self._known:
            shares = self._errors + self._sizes if whole else self._errors
            total = sum((self._most(share, k) for share in shares), self._last_leg(k))
            self._known[k, whole] = balls.within(total / arb.pi() / math.factorial(k))
        return self._known[k, whole]

    def _at(self, x: arb, count: int) -> list[arb]:
        while len(self._rows) < count:
            self._rows.append([w * s for w, s in zip(self._rows[-1], self.nodes, strict=True)])
        if count not in self._matrices:
            self._matrices[count] = acb_mat(self._rows[:count])
        waves = acb_mat(len(self.nodes), 1, [(s * x).exp() for s in self.nodes])
        sums = self._matrices[count] * waves
        return [
            sums[k, 0].imag / arb.pi() / math.factorial(k) + self._bound(k, False)
            for k in range(count)
        ]

    def over(self, x: arb, count: int) -> list[arb]:
        """Taylor coefficients over a ball within the range."""
        is_narrow = x.rel_accuracy_bits() > ctx.prec // 2
        with balls.precision(self.bits):
            if is_narrow:
                return self._at(x, count)
            terms = count + _SPARE_TERMS
            while terms > 1 and not self._bound(terms, True).is_finite():
                terms -= 1
            return taylor.spread(self._at(x.mid(), terms), self._bound(terms, True), x, count)


def _is_rational_in_delays(expr: sympy.Expr) -> bool:
    return all(x.exp.is_Integer for x in expr.atoms(sympy.Pow) if x.has(s))


def _short(x: float) -> sympy.Rational:
    """A power of two at or below x."""
    return sympy.Integer(2) ** math.floor(math.log2(x))
