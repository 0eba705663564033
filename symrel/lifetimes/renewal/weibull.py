"""ω and M of the Weibull law: a power series in t^β, summed by whichever way is cheaper."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import sympy
from flint import acb, arb, ctx

from symrel.algebra import balls, constants, taylor
from symrel.errors import PrecisionError
from symrel.formula.nodes.composition import At
from symrel.formula.nodes.special import Family, Special, held_power, indices
from symrel.formula.terms import TIME, Point
from symrel.lifetimes.renewal import Renewal
from symrel.lifetimes.renewal.bromwich import Inversion, Rule, Sector
from symrel.lifetimes.renewal.weibull_series import Series
from symrel.lifetimes.renewal.weibull_transform import Line

_CHEAP_SERIES = 200  # the t^β up to which the series is the faster way
_MOST_COST = 1e7  # of one rule, in rough microseconds
_QUANTILES = 64
INDEX_LETTERS = "kjnmilpqr"
COEFFICIENT = sympy.IndexedBase("A")


def weibull_renewal(shape: sympy.Expr, scale: sympy.Expr) -> Renewal:
    """M(t) and ω = M′, from those for the scale 1."""
    function = At(Special(WeibullRenewal(), (shape,)), TIME / scale)
    return Renewal(function.derivative(), function, "weibull", (shape, scale))


@dataclass(frozen=True)
class WeibullRenewal(Family):
    """M(t) for the scale 1."""

    def coefficients(self, at: Point, count: int, *parameters: sympy.Expr) -> list[arb]:
        return _solver(*parameters).over(at.x, count)

    def display(self, order: int, x: sympy.Expr, *parameters: sympy.Expr) -> sympy.Expr:
        k, *_ = indices(x, *parameters, letters=INDEX_LETTERS)
        power = k * parameters[0] - order
        term = (-1) ** (k - 1) * COEFFICIENT[k] * held_power(x, power) / sympy.gamma(power + 1)
        return sympy.Sum(term, (k, 1, sympy.oo))


class _Solver:
    """M for one shape: by the Smith–Leadbetter series near zero, and by Laplace inversion later."""

    def __init__(self, shape: sympy.Expr) -> None:
        self.shape, self.beta, self.series = shape, float(shape), Series(shape)
        self.angle = min(1.3 / self.beta, 0.6)
        self._inversion = lru_cache(maxsize=24)(self._new_inversion)

    @cached_property
    def _sectors(self) -> list[Sector]:
        """Bounds on M off the real axis.

        Along a ray of the sector M solves the renewal equation of a complex density, whose
        modulus is at most that of a longer life, over cos βθ. Damped by e^(−b|z|), its mass is
        some m < 1, and then |M(z)| ≤ e^(b|z|)·m/(1 − m).
        """
        with balls.precision(64):
            beta = constants.ball(self.shape)
            shares = (arb(i) / _QUANTILES for i in range(1, _QUANTILES))
            ages = [(-(-share).log1p()) ** (1 / beta) for share in shares]
            found = []
            for rate in [2.0**e for e in range(-60, 0)] + [1.0, 1.5, 2.0, 3.0, 4.0]:
                mass = (1 + sum((-rate * age).exp() for age in ages)) / _QUANTILES
                mass /= (beta * self.angle).cos()
                if mass < 1:  # for β > 1, M(t) ≤ t/T, and T > 0.88
                    found.append(Sector(self.angle, mass / (1 - mass), rate, 1.14))
        return found

    def _disc(self, x: arb) -> tuple[arb, arb]:
        """The radius of a complex disc about x, and a bound on |M| there, for Cauchy estimates."""
        radius = x * arb(self.angle).sin()
        far = x + radius
        wear = far ** constants.ball(self.shape)
        if wear < 0.5:
            return radius, 2 * wear
        return radius, min((b.size * (far * b.rate).exp()).upper() for b in self._sectors)

    def over(self, x: arb, count: int) -> list[arb]:
        """Taylor coefficients of M over a ball of times, which may hold t = 0."""
        if not x.is_finite():
            return taylor.unknown(count)
        found = taylor.analytic(self._at, self._disc, x, count) if x > 0 else taylor.unknown(count)
        if found[0].is_finite() or not x.upper() >= 0:
            return found
        if x.is_zero():
            return [arb(0), arb(0) if self.beta > 1 else arb.pos_inf(), *found][:count]
        low = self._at(x.lower(), 1)[0] if x > 0 else arb(0)
        found[0] = low.union(high := self._at(x.upper(), 1)[0])
        if count > 1 and self.beta > 1:  # ω ≤ max f·(1 + M)
            beta = constants.ball(self.shape)
            found[1] = arb(0).union(beta * x.upper().min(1) ** (beta - 1) * (1 + high))
        return found

    def _at(self, x: arb, count: int) -> list[arb]:
        """The series near zero, and further out the inversion of the transform."""
        goal, log_x = ctx.prec * 23 // 32, taylor.log_of(x)
        inversion = None
        if self.beta > 1 and math.log(_CHEAP_SERIES) < self.beta * log_x and log_x < 20:
            window = math.floor(log_x / math.log(2) * 2)
            if (inversion := self._inversion(window, goal)) is not None:
                return inversion.at(x, count)
        if (found := self.series.at(x, count, ctx.prec)) is not None:
            return found
        # Fewer digits than were asked for: the ball says how many.
        for fewer in (bits for bits in (736, 368, 184, 128, 92, 64) if bits < goal):
            if self.beta > 1 and 0 < log_x < 20:
                inversion = self._inversion(math.floor(log_x / math.log(2) * 2), fewer)
            if found := inversion.at(x, count) if inversion else self.series.at(x, count, fewer):
                return found
        raise PrecisionError(
            f"the renewal series of the Weibull law of shape {self.beta:g} cannot be summed at "
            f"t = {x.str(6, radius=False)} × scale; far out, use law.renewal_asymptote for M and "
            "1/law.mean for ω"
        )

    def _new_inversion(self, window: int, goal: int) -> Inversion | None:
        low, high = 0.999 * 2 ** (window / 2), 1.001 * 2 ** ((window + 1) / 2)
        rule = Rule(next(b for b in self._sectors if b.size < 50), low, high, goal)
        line = Line(self.shape, rule.sigma, rule.step, rule.count, rule.bits + 16)
        if rule.count * (150 + rule.bits / 2) + line.cost > _MOST_COST:
            return None

        def transform() -> list[acb]:
            return [f / ((1 - f) * line.node(j)) for j, f in enumerate(line.values())]

        return Inversion(rule, transform)


_solver = lru_cache(maxsize=16)(_Solver)
