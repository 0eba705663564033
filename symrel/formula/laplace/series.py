"""The power series of a Mittag-Leffler function, with a bound on its remainder.

If every power of s is a multiple of one step h, the transform is s^(−μ)·Σ bₙ·s^(−nh), and its
inverse is Σ bₙ·t^(μ − 1 + nh)/Γ(μ + nh). Let ρ make Σ|cⱼ|·ρ^(−αⱼ) at most 1. Then by induction
|bₙ| ≤ K·ρ^(nh), where K = Σ|aᵢ|·ρ^(μ − μᵢ).
"""

import math
from functools import lru_cache
from typing import NamedTuple, Self

import sympy
from flint import arb, arb_poly, arb_series, ctx

from symrel.algebra import balls, constants, taylor
from symrel.formula.asymptotes import ends
from symrel.formula.laplace.ratios import Ratio

_MOST_LOSS = 64  # nats, by cancellation, past which the contour integral is the faster way
_MOST_TERMS = 2_048


class _Plan(NamedTuple):
    """For one octave of time."""

    weights: arb_poly  # of the powers of t^h
    sizes: arb_poly  # their moduli
    rest: arb  # on a disc about any of those times, whose radius is half the least of them
    bits: int


class PowerSeries:
    def __init__(self, ratio: Ratio, mu: sympy.Expr, step: sympy.Expr) -> None:
        self.ratio, self.mu, self.step = ratio, mu, step
        self._plan = lru_cache(maxsize=256)(self._new_plan)
        self._weights = lru_cache(maxsize=16)(self._new_weights)
        self._exponents = lru_cache(maxsize=16)(self._new_exponents)
        with balls.precision(balls.START_BITS):
            sizes = [(constants.ball(a), abs(constants.ball(c))) for a, c in ratio.feedback.items()]
            self.growth = max((c ** (1 / a)).upper() for a, c in sizes)
            while len(sizes) > 1 and not sum(c / self.growth**a for a, c in sizes) < 1:
                self.growth = (self.growth * 1.125).upper()
            self.size = sum(
                abs(constants.ball(a)) * self.growth ** constants.ball(mu - power)
                for power, a in ratio.top.items()
            )

    @classmethod
    def of(cls, ratio: Ratio) -> Self | None:
        """None if the powers have no common step."""
        if not ratio.feedback or not min(ratio.top) > 0:
            return None
        mu, first = min(ratio.top), min(ratio.feedback)
        multiples = [x / first for x in (*ratio.feedback, *(x - mu for x in ratio.top))]
        if not all(x.is_Rational for x in multiples):
            return None
        return cls(ratio, mu, first / math.lcm(*(x.q for x in multiples)))

    def _new_exponents(self, bits: int) -> tuple[arb, arb]:
        return constants.ball(self.mu), constants.ball(self.step)

    def _new_weights(self, terms: int, bits: int) -> tuple[arb_poly, arb_poly]:
        mu, step = self._exponents(bits)
        top = {int((x - self.mu) / self.step): constants.ball(a) for x, a in self.ratio.top.items()}
        feedback = {int(x / self.step): constants.ball(c) for x, c in self.ratio.feedback.items()}
        b: list[arb] = []
        for n in range(terms):
            b.append(top.get(n, arb(0)) - sum(c * b[n - k] for k, c in feedback.items() if k <= n))
        weights = [x if x.is_zero() else x * (mu + n * step).rgamma() for n, x in enumerate(b)]
        return arb_poly(weights), arb_poly([abs(x) for x in weights])

    def _new_plan(self, octave: int, goal: int) -> _Plan | None:
        mu, step = self._exponents(ctx.prec)
        near, far = arb(2) ** (octave - 1), 5 * arb(2) ** (octave - 1)
        if not (loss := self.growth * far) < _MOST_LOSS:
            return None

        def tail(n: int) -> arb:
            """Γ is log-convex, so the ratio of two terms falls."""
            first, second = (loss ** (k * step) * (mu + k * step).rgamma() for k in (n, n + 1))
            return self.size * first / (1 - second / first) if second < first else arb.pos_inf()

        allowed = abs(constants.ball(self.ratio.top[self.mu])) * mu.rgamma() * arb(2) ** -goal
        if (terms := taylor.first_true(lambda n: tail(n) < allowed, _MOST_TERMS)) is None:
            return None
        block = 2 ** max(terms.bit_length() - 2, 3)
        terms, bits = block * math.ceil(terms / block), goal + 64 * math.ceil(float(loss) / 32)
        rest = tail(terms) * (near ** (mu - 1)).max(far ** (mu - 1))
        with balls.precision(bits):
            return _Plan(*self._weights(terms, bits), rest, bits)

    def over(self, x: arb, count: int) -> list[arb] | None:
        """Taylor coefficients over a ball of times; None if they would cost too much."""
        if (plan := self._plan(ends.octave(x), ctx.prec + 32 * (count // 12))) is None:
            return None
        radius = arb(2) ** (ends.octave(x) - 1)

        def at(time: arb, terms: int) -> list[arb]:
            with balls.precision(plan.bits):
                mu, step = self._exponents(plan.bits)
                if terms == 1:
                    return [plan.weights(time**step) * time ** (mu - 1) + balls.within(plan.rest)]
                jet = taylor.in_power(plan.weights, time, step, terms)
                jet *= (arb_series([time, 1], prec=terms).log() * (mu - 1)).exp()
                return taylor.widened([jet[k] for k in range(terms)], plan.rest, radius)

        def disc(time: arb) -> tuple[arb, arb]:
            mu, step = self._exponents(ctx.prec)
            front = ((time - radius) ** (mu - 1)).max((time + radius) ** (mu - 1))
            return radius, plan.sizes((time + radius) ** step) * front + plan.rest

        if x.rel_accuracy_bits() > ctx.prec // 2:
            return at(x, count)
        return taylor.analytic(at, disc, x, count)
