"""The inverse of any transform, from its values on one vertical line. The error is estimated.

The trapezoidal rule on Re s = σ gives a Fourier series of f(t)·e^(−σt). A smooth cut-off at the
height H turns its sum into an average of f over a narrow Gaussian window, which is exact where f
is analytic, whatever happens at t = 0 or at a distant kink. The error is estimated from the sum
between two cut-offs. That is taken as a complex number, so it does not vanish by chance.
"""

import math
from functools import cached_property, lru_cache

import sympy
from flint import acb, acb_poly, arb, ctx

from symrel.algebra import balls, taylor
from symrel.errors import PrecisionError
from symrel.formula.asymptotes import ends
from symrel.formula.laplace.denominators import cycles, denominators, highest_harmonic, last_zero
from symrel.formula.laplace.majorant import is_elementary
from symrel.formula.laplace.on_line import Line, Sampled, frequency, sampled
from symrel.formula.laplace.singularities import Scan, exterior
from symrel.formula.laplace.values import Values
from symrel.formula.symbols import s

_MOST_BAND = 640  # in units of the least band that a precision needs
_MOST_BAND_OF_INTEGRALS = 240
_MOST_RAISED_OF_INTEGRALS = 80  # a kink would be chased to the limit, at a cost that grows fast
_FEW_CYCLES = 12  # up to which the harmonics lie too close for two cut-offs to fit between them


def _critical(expr: sympy.Expr) -> list[sympy.Expr]:
    """Elementary functions that are singular wherever a part of the transform is seen to be."""
    if not expr.has(s) or isinstance(expr, sympy.Integral):
        return []
    if is_elementary(expr):
        return [expr]
    found = [x for arg in expr.args for x in _critical(arg)]
    if isinstance(expr, sympy.log | sympy.atan) and is_elementary(x := expr.args[0]):
        found.append(1 / x if isinstance(expr, sympy.log) else 1 / (1 + x**2))
    return found


class Filtered:
    """The rule for `low` ≤ t ≤ 2·`low`, at the current precision. Heights are in units of 1/low."""

    def __init__(self, expr: sympy.Expr, low: arb) -> None:
        self.expr, self.low = expr, low
        self.goal = ctx.prec * 23 // 32
        self.nats = self.goal * math.log(2)
        self.guarded = 5 / 3 * self.nats  # e^(σt) amplifies each error by two thirds as much again
        self.bits = 64 * math.ceil(self.guarded / math.log(2) / 64 + 0.5)
        integrals = [x for x in expr.atoms(sympy.Integral) if x.has(s)]
        self.most_band = self.nats * (_MOST_BAND_OF_INTEGRALS if integrals else _MOST_BAND)
        self.most_raised = self.nats * (_MOST_RAISED_OF_INTEGRALS if integrals else _MOST_BAND)
        with balls.precision(self.bits):
            self.abscissa, band = self._singularities()
            # The two cut-offs must lie this far apart to have a harmonic of a wavy law between.
            waves = (frequency(x, low, self.goal) for x in integrals)
            self.spacing = max(waves, default=0.0) * float(low)
            band = max(band, self.spacing)
            self._sums = [_Sum(self, band)]
            if (harmonics := self._harmonics()) > band:
                self._sums = [_Sum(self, harmonics)]

    def _singularities(self) -> tuple[arb, float]:
        """The abscissa and the height of those that can be located, and that still count."""
        depth, abscissa, band = (self.nats / self.low).mid(), arb(0), self.nats
        for part in dict.fromkeys(_critical(self.expr)):
            radius = exterior(part, 2 * depth, depth, sympy.S.Zero).radius
            scan = Scan(part, depth / 128)
            if (right := scan.abscissa(depth / 128, radius)) > depth / 64:
                abscissa = abscissa.max(right)
            clear = scan.strip(-depth, right, depth / 4, radius)
            band = max(band, float((clear[-1][0].bottom if clear else radius) * self.low))
        for denominator in denominators(self.expr):
            abscissa = abscissa.max(last_zero(denominator, depth / 96))
        return abscissa, band

    def _harmonics(self) -> float:
        """A band that holds every harmonic of each cycle that has not died away.

        Between the harmonics of regular lives the spectrum is empty, and two cut-offs there would
        agree on a wrong sum. Near s = σ, the phase of c̃ falls with the mean cycle as its slope.
        """
        band, low, lowest = 0.0, float(self.low), self._sums[0]
        for cycle in cycles(self.expr):
            first, second, *_ = lowest.values(cycle)
            mean = -(second / first).arg() / lowest.line.step
            if 0 < mean < self.low / _FEW_CYCLES:
                x = (arb(2) ** ends.octave(1 / mean)).max(self.abscissa).mid()
                height = highest_harmonic(cycle, x, 1.5 * self.nats / low, self.most_band / low)
                band = max(band, height * low)
        return band

    def _at(self, x: arb, count: int) -> list[arb]:
        """With higher and higher cut-offs, until two agree at this time."""
        level = 0
        while True:
            found, is_settled = self._sums[level].at(x, count)
            band = 2 * self._sums[level].band + 2 * self.nats
            if is_settled or band > self.most_raised:
                return found
            level += 1
            if level == len(self._sums):
                self._sums.append(_Sum(self, band))

    def over(self, x: arb, count: int) -> list[arb]:
        """Taylor coefficients over a ball within the range."""
        is_narrow = x.rel_accuracy_bits() > ctx.prec - 16
        with balls.precision(self.bits):
            return self._at(x.mid(), count) if is_narrow else taylor.estimated(self._at, x, count)


class _Sum:
    """The sum whose lower cut-off lets all frequencies up to `band` through."""

    def __init__(self, rule: Filtered, band: float) -> None:
        if band > rule.most_band:
            raise PrecisionError("the inverse transform oscillates too often before this time")
        self.rule, self.band = rule, band
        self.cut_offs = _cut_offs(rule, band)
        count = math.ceil((self.cut_offs[1] + 2 * rule.guarded) * 3 / (2 * math.pi))
        sigma = (rule.abscissa + math.ceil(rule.nats) / (3 * rule.low)).mid()
        self.line = Line(sigma, 3 * rule.low, count)
        self.nodes = [acb(sigma, self.line.step * j) for j in range(count)]
        self.values = Values(self.nodes, lambda x: self._sampled(x).on_line)
        self._polynomials: list[tuple[acb_poly, acb_poly, arb]] = []

    def _sampled(self, integral: sympy.Expr) -> Sampled:
        return sampled(integral, self.line, math.ceil(self.rule.guarded / math.log(2)) + 8)

    @cached_property
    def _alias(self) -> arb:
        """f(t + period)·e^(−σ·period). If f is monotone, it is below x·F(x)·e^(xt) for any x."""
        line, rule = self.line, self.rule
        rates = [rule.abscissa + (line.sigma - rule.abscissa) / k for k in (4, 8, 32)]
        values = Values(list(map(acb, rates)), lambda x: list(map(self._sampled(x).at, rates)))
        bounds = (
            (x * abs(value) * (x * 5 * rule.low).exp()).upper()
            for x, value in zip(rates, values(rule.expr), strict=True)
        )
        least = min((x for x in bounds if x.is_finite()), default=arb.nan())
        seen = max(
            abs(s * x).upper() for s, x in zip(self.nodes, self.values(rule.expr), strict=True)
        )
        return (least + seen) * 2**8 * (-line.sigma * line.period).exp()

    def _polynomial(self, k: int) -> tuple[acb_poly, acb_poly, arb]:
        """In e^(iht): derivative k, its part between the cut-offs, and the rounding of both."""
        while (order := len(self._polynomials)) <= k:
            pairs = zip(self.values(self.rule.expr), self.nodes, strict=True)
            terms = [value * s**order if order else value for value, s in pairs]
            passed, between = _filters(self.cut_offs, self.rule.guarded, self.line.points, ctx.prec)
            kept = [x * w for x, w in zip(terms, passed, strict=True)]
            rounding = sum((x.rad() for x in kept), arb(0))
            lost = [(x * w).mid() for x, w in zip(terms, between, strict=True)]
            self._polynomials.append((acb_poly([x.mid() for x in kept]), acb_poly(lost), rounding))
        return self._polynomials[k]

    def at(self, x: arb, count: int) -> tuple[list[arb], bool]:
        """Taylor coefficients, and whether a higher cut-off would add nothing to the value."""
        line, found, is_settled = self.line, [], False
        wave = acb(0, line.step * x).exp().mid()
        size = (line.sigma * x).exp() * 2 / line.period
        for k in range(count):
            kept, lost, rounding = self._polynomial(k)
            floor = size * rounding + self._alias * (line.sigma + self.band / self.rule.low) ** k
            change = size * abs(lost(wave).mid())
            value = size * kept(wave).mid().real + balls.within(floor + 64 * change)
            found.append(value / math.factorial(k))
            is_settled |= k == 0 and not change > floor
        return found, is_settled


def _cut_offs(rule: Filtered, band: float) -> tuple[float, float]:
    lower = band + 2.1 * math.sqrt(rule.guarded * rule.nats)
    return lower, lower + rule.guarded / 2 + max(band / 8, rule.spacing)


@lru_cache(maxsize=32)
def _filters(
    cut_offs: tuple[float, float], kappa: float, count: int, bits: int
) -> tuple[list[arb], list[arb]]:
    """The weights of the higher cut-off, and their excess over those of the lower one.

    Each is the transform of the window e^(−κv²)·sin(Hv)/(πv), with v in units of low.
    """
    width = 2 * arb(kappa).sqrt()
    heights = [2 * arb.pi() * j / 3 for j in range(count)]
    lower, higher = (
        [(((y - cut) / width).erfc() - ((y + cut) / width).erfc()) / 2 for y in heights]
        for cut in cut_offs
    )
    between = [a - b for a, b in zip(higher, lower, strict=True)]
    return [higher[0] / 2, *higher[1:]], between
