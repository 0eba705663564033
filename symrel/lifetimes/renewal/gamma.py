"""ω and M of the gamma law: the n-th failure comes at a gamma time of shape nα."""

import math
from dataclasses import dataclass
from functools import lru_cache, partial

import sympy
from flint import arb, arb_poly, arb_series, ctx

from symrel.algebra import balls, constants, taylor
from symrel.errors import PrecisionError
from symrel.formula.nodes.composition import At
from symrel.formula.nodes.special import Family, Special, held_power, indices
from symrel.formula.terms import TIME, Point
from symrel.lifetimes.renewal import Renewal

_MOST_WORK = 1.5e8  # terms × bits^1.6


def gamma_renewal(shape: sympy.Expr, rate: sympy.Expr) -> Renewal:
    """M(t) = Σₙ γ(nα, ρt)/Γ(nα), and ω = M′."""
    function = At(Special(GammaRenewal(), (shape,)), TIME * rate)
    return Renewal(function.derivative(), function, "gamma", (shape, rate))


@dataclass(frozen=True)
class GammaRenewal(Family):
    """M(t) for the rate 1."""

    def coefficients(self, at: Point, count: int, *parameters: sympy.Expr) -> list[arb]:
        (shape,), x = parameters, at.x
        point, found = partial(_at, shape), taylor.unknown(count)
        if x.is_zero():
            return [arb(0), arb(0) if shape > 1 else arb.pos_inf(), *found][:count]
        if x.is_finite() and x > 0:
            found = taylor.analytic(point, partial(_disc, constants.ball(shape)), x, count)
        if not found[0].is_finite() and x.is_finite() and x.upper() > 0:
            low = point(x.lower(), 1)[0] if x > 0 else arb(0)
            found[0] = low.union(high := point(x.upper(), 1)[0])
            if count > 1 and shape > 1:  # ω ≤ max f·(1 + M)
                found[1] = arb(0).union(
                    x.upper().min(1) ** constants.ball(shape - 1) * 1.13 * (1 + high)
                )
        return found

    def display(self, order: int, x: sympy.Expr, *parameters: sympy.Expr) -> sympy.Expr:
        n, *_ = indices(x, *parameters)
        a = n * parameters[0]
        if order == 0:
            term = sympy.lowergamma(a, x, evaluate=False) / sympy.gamma(a)
        else:
            term = sympy.exp(-x) * sum(
                (-1) ** (order - j) * math.comb(order - 1, j - 1) * held_power(x, a - j)
                / sympy.gamma(a - j + 1)
                for j in range(1, order + 1)
            )  # fmt: skip
        return sympy.Sum(term, (n, 1, sympy.oo))


def _disc(shape: arb, x: arb) -> tuple[arb, arb]:
    """On the ray at an angle θ, |f|·e^(−b|z|) has the mass (b + cos θ)^(−α)."""
    radius = (x / 2).min(3 * x.sqrt()).min(8 * x / (shape - x).max(1)).mid()
    far, cos = x + radius, (1 - (radius / x) ** 2).sqrt()
    excess = (1 / far).max(shape / far - 1).mid()
    mass = (-shape * excess.log1p()).exp()
    return radius, ((1 - cos + excess) * far).exp() * mass / (1 - mass)


@lru_cache(maxsize=64)
def _inverse_gammas(shape: sympy.Expr, block: int, bits: int) -> list[arb]:
    alpha = constants.ball(shape)
    return [(n * alpha).rgamma() for n in range(256 * block, 256 * block + 256)]


def _at(shape: sympy.Expr, x: arb, count: int) -> list[arb]:
    """Taylor coefficients of M at x > 0, from the terms about the largest one."""
    if x > 1000 and (settled := _settled(constants.ball(shape), x, count)):
        return settled
    goal = ctx.prec
    while (plan := _plan(shape, x, goal + 3 * count)) is None:
        if (goal := goal // 2) < 64:
            raise PrecisionError(
                f"the renewal series of the gamma law of shape {float(shape):g} cannot be summed "
                f"at t = {x.str(6, radius=False)}/rate; far out, use law.renewal_asymptote for M "
                "and 1/law.mean for ω"
            )
    first, last, rest, radius = plan
    value = _value(shape, x.man_exp(), goal)
    if count == 1:
        return [value]
    with balls.precision(bits := goal + 64 * (1 + count // 16)):
        alpha = constants.ball(shape)
        blocks = range(first // 256, last // 256 + 1)
        weights = [w for block in blocks for w in _inverse_gammas(shape, block, bits)]
        terms = arb_poly(weights[first % 256 :][: last - first + 1])
        time = arb_series([x, 1], prec=count - 1)
        flow = taylor.in_power(terms, x, alpha, count - 1)
        flow *= ((first * alpha - 1) * time.log() - time).exp()
        slopes = taylor.widened([flow[k] for k in range(count - 1)], rest, radius)
        return [value, *(c / (k + 1) for k, c in enumerate(slopes))]


@lru_cache(maxsize=256)
def _value(shape: sympy.Expr, time: tuple[int, int], goal: int) -> arb:
    """M at a binary fraction. What a term left out adds to M is at most x times its part of ω."""
    x = arb(time)
    plan = _plan(shape, x, goal)
    assert plan is not None
    first, last, rest, _ = plan
    with balls.precision(goal + 48):
        alpha, log_x = constants.ball(shape), x.log()
        # Kummer's series has positive terms; Arb's own γ(a, x) loses digits where a is near x.
        shares = (
            (a * log_x - x).exp() * _kummer(a, x, goal) * (a + 1).rgamma()
            for a in (n * alpha for n in range(first, last + 1))
        )
        return first - 1 + sum(shares) + balls.within(rest * x)


def _kummer(a: arb, x: arb, goal: int) -> arb:
    """Σ xᵏ/((a + 1)…(a + k))."""
    if x < 64:
        return x.hypgeom_1f1(1, a + 1)
    total, term, small = arb(0), arb(1), arb(2) ** -goal
    while not (a > x and term < total * small):
        total, a = total + term, a + 1
        term *= x / a
    return total + balls.within(term / (1 - x / a))


def _settled(alpha: arb, x: arb, count: int) -> list[arb] | None:
    """The asymptote, where it is proved to be within the precision.

    ω − 1/α is a sum over the poles s = e^(2πik/α) − 1, 0 < |k| < α/2, of residues of size 1/α,
    and an integral around the cut s ≤ −1. Taken along two rays from −1 that keep clear of the
    poles, that integral is below (8 + 8/α²)·e^(−Re z), for |z − x| ≤ 1.
    """
    decay = 1 - (2 * arb.pi() / alpha.max(4)).cos()
    error = (16 + 16 / alpha**2) * (3 - decay * x).exp() / decay
    if not error * alpha.max(1) < arb(2) ** -ctx.prec:
        return None
    line = [x / alpha + (1 / alpha - 1) / 2, 1 / alpha] + [arb(0)] * count
    return taylor.widened(line[:count], error, arb(1))


@balls.precision(balls.START_BITS)
def _plan(shape: sympy.Expr, x: arb, goal: int) -> tuple[int, int, arb, arb] | None:
    """The first and last term, and a bound on the rest of ω on a disc, with its radius.

    Γ is log-convex, so on either side the terms left out fall faster than a geometric series.
    """
    alpha = constants.ball(shape)
    radius, most = (x / (8 * alpha.max(1))).min(1).mid(), int(_MOST_WORK / goal**1.6) + 1
    if not x < 2.0**50:
        return None

    def size(n: int, r: arb = radius) -> arb:
        return (r - x + n * alpha * (x + r).log() - (n * alpha).lgamma()).exp() / (x - r)

    def tail(n: int, way: int) -> arb:
        if n < 1:
            return arb(0)
        first, second = (size(m) if m else arb(0) for m in (n, n + way))
        ratio = second / first
        apart = way * (n * alpha - x) > 1 or (way > 0 and x < 1 and n * alpha > 2)
        return first / (1 - ratio) if ratio < 1 and apart else arb.pos_inf()

    centre = max(int(float(x / alpha)), 1)
    allowed = size(centre, arb(0)).max(size(centre + 1, arb(0))) * arb(2) ** -goal
    up = taylor.first_true(lambda k: tail(centre + k, 1) < allowed, most)
    down = taylor.first_true(lambda k: tail(centre - k, -1) < allowed, most)
    if up is None or down is None:
        return None
    if (centre - down) * alpha < 2 or not tail(centre - down, -1).is_finite():
        down = centre
    rest = tail(centre + up, 1) + tail(centre - down, -1)
    return centre - down + 1, centre + up - 1, rest, radius
