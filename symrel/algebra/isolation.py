"""Every sign change of a smooth or piecewise smooth real function, by Taylor models.

A Taylor model is a Taylor polynomial with a bound on its remainder over an interval. The range is
bisected until each cell's model proves that the function keeps its sign there, or is monotone.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from flint import arb, arb_poly, ctx, fmpq

from symrel.algebra import balls
from symrel.algebra.jets import Jet
from symrel.errors import PrecisionError

Function = Callable[[arb, int], Jet]  # (a ball, an order) to the jet over that ball

_ORDER = 8
MOST_CELLS = 6_000
_MOST_BITS = 2_048
RESOLUTION = fmpq(1, 2**80)  # two sign changes closer than this, relatively, count as none


@dataclass(frozen=True)
class Bracket:
    """An interval in which the function changes sign once; `rises` says from − to +."""

    low: fmpq
    high: fmpq
    rises: bool


def sign_at(function: Function, x: fmpq) -> int:
    """The proved sign at a point, or 0 if the value cannot be told from zero."""
    return balls.sign(balls.refine(lambda: function(arb(x), 1)[0], 1, spare=1024))


def sign_changes(
    function: Function, low: fmpq, high: fmpq, most: int = MOST_CELLS
) -> Iterator[Bracket]:
    """The sign changes in [low, high], from the left. A zero that is only touched is none."""
    last, last_sign = low, sign_at(function, low)
    for end, sign in _cells(function, low, high, most):
        sign = sign or sign_at(function, end)
        if sign and last_sign == -sign:
            yield Bracket(last, end, sign > 0)
        if sign:
            last, last_sign = end, sign


def _cells(function: Function, low: fmpq, high: fmpq, most: int) -> Iterator[tuple[fmpq, int]]:
    """Cut [low, high] into cells of one sign (given), or monotone or negligible ones (0)."""
    pending, bits = [(low, high)], balls.START_BITS
    for _ in range(most):
        if not pending:
            return
        a, b = pending.pop()
        verdict = None
        if a == 0 or b < 16 * a:
            verdict, bits = _examine(function, a, b, bits)
        if verdict is not None or b - a < RESOLUTION * (a or high * RESOLUTION):
            yield b, verdict or 0
            continue
        middle = (a + b) / 2
        if a > 0 and b >= 16 * a:
            middle = a * fmpq(2) ** ((b / a).floor().bit_length() // 2)
        pending += [(middle, b), (a, middle)]
    raise PrecisionError(
        f"the sign of a function could not be settled near t = {float(a):.6g}: "
        "it oscillates too fast or stays too close to zero"
    )


def _examine(function: Function, a: fmpq, b: fmpq, bits: int) -> tuple[int | None, int]:
    """The verdict on one cell, None if it must be split, and the precision that it needed."""
    while True:
        with balls.precision(bits):
            centre, span = arb((a + b) / 2).mid(), arb(a).union(arb(b))
            step = span - centre
            jet = function(centre, _ORDER)
            near = [jet[k] for k in range(_ORDER)]
            size = sum(abs(c.mid()) * step.rad() ** k for k, c in enumerate(near))
            noise = sum((c.rad() * step.rad() ** k for k, c in enumerate(near)), arb(0))
            most = _MOST_BITS if noise.is_finite() else 0 if near[0].is_finite() else 512
            if noise * 2**20 <= size or bits >= most:
                return _verdict(function, near, span, step), bits
        bits *= 2


def _verdict(function: Function, near: list[arb], span: arb, step: arb) -> int | None:
    """The sign over `span`, or 0 if monotone, from the coefficients `near` at its centre."""
    model = arb_poly(near)
    hopeless = model(step).contains(0) and model.derivative()(step).contains(0)
    if hopeless and model.degree() >= 0 and model(step).is_finite():
        return None
    wide = function(span, _ORDER + 1)
    model = arb_poly([*near, wide[_ORDER]])
    if sign := balls.sign(model(step)) or balls.sign(wide[0]):
        return sign
    return 0 if model.degree() < 0 or balls.sign(model.derivative()(step)) else None


def locate(function: Function, bracket: Bracket, start: arb | None = None) -> arb:
    """Enclose the point of a bracket where the sign changes, as tightly as the precision allows.

    Newton's method, safeguarded by bisection, proposes a point. The proof is the change of sign
    across the ball returned.
    """
    low, high = arb(bracket.low).lower(), arb(bracket.high).upper()
    side = 1 if bracket.rises else -1
    x = (low + high) / 2 if start is None else start
    last_step, floor = high - low, arb(2) ** (6 - ctx.prec)
    for _ in range(4 * ctx.prec):
        x = x.mid()
        jet = function(x, 2)
        sign, step = side * balls.sign(jet[0]), jet[0] / jet[1]
        if jet[0].is_zero():
            return x
        if sign:
            low, high = (low, x) if sign > 0 else (x, high)
        if not sign or abs(step) < floor * x or high - low < floor * x:
            break
        newton = low < x - step < high and 2 * abs(step) < last_step
        last_step = abs(step).mid() if newton else high - low
        x = x - step if newton else (low + high) / 2
    reach = floor * x + (4 * step.abs_upper() if step.is_finite() else 0)
    while reach < high - low:
        left, right = (x - reach).lower().max(low), (x + reach).upper().min(high)
        if side * function(left, 1)[0] < 0 and side * function(right, 1)[0] > 0:
            return left.union(right)
        reach *= 2**8
    return low.union(high)
