"""Where an exponential polynomial first turns negative, or a proof that it never does.

For large t the dominant modes, those of the roots with the largest real part, decide the sign. So
only a finite interval has to be searched.
"""

import math
from dataclasses import dataclass

from flint import arb, ctx, fmpq

from symrel.algebra import balls, isolation, scalars
from symrel.algebra.exponentials import ExpPolynomial
from symrel.algebra.isolation import Bracket
from symrel.algebra.jets import Jet
from symrel.algebra.modes import Mode, Modes
from symrel.errors import PrecisionError


class Evaluator:
    """The jets of an exponential polynomial, with its modes kept for each precision used."""

    def __init__(self, function: ExpPolynomial) -> None:
        self.function = function
        self._modes: dict[int, Modes] = {}

    @property
    def modes(self) -> Modes:
        if ctx.prec not in self._modes:
            self._modes[ctx.prec] = Modes(self.function)
        return self._modes[ctx.prec]

    def __call__(self, x: arb, order: int) -> Jet:
        return self.modes.jet(x, order)


@dataclass(frozen=True)
class Tail:
    """From `start` on the function keeps `sign`. A sign of 0 says that it oscillates for ever."""

    sign: int
    start: fmpq


def tail(evaluator: Evaluator) -> Tail:
    """Find the mode that outlives the others, and a time from which it outweighs them."""
    for bits in balls.precisions(spare=1024):
        with balls.precision(bits):
            modes = evaluator.modes.modes
            top = max(mode.root.real.lower() for mode in modes)
            slowest = [mode for mode in modes if not mode.root.real < top]
            blurred = any(m.amplitude[m.amplitude.degree()].contains(0) for m in slowest)
            if bits < 1024 and (len(slowest) > 1 or blurred):
                continue  # real parts that still overlap at 1,024 bits are taken as equal
            return _outweighs(slowest, [mode for mode in modes if mode.root.real < top])
    raise AssertionError("the last precision always returns")


def _outweighs(slowest: list[Mode], faster: list[Mode]) -> Tail:
    """The slowest modes tend to tⁿ·e^(σt)·(level + waves), and the waves stay within ±swing."""
    degree = max(mode.amplitude.degree() for mode in slowest)
    level = sum((m.amplitude[degree].real for m in slowest if m.is_real), arb(0))
    swing = sum((abs(m.amplitude[degree]) for m in slowest if not m.is_real), arb(0))
    margin, rate = abs(level) - swing, slowest[0].root.real
    # Each rival is at most size·t^power·e^(−decay·t), relative to the leading term.
    rivals = [
        (abs(c), k - degree, decay)
        for group in (slowest, faster)
        for mode in group
        for decay in [arb(0) if group is slowest else rate - mode.root.real]
        for k, c in enumerate(mode.amplitude.coeffs())
        if not c.is_zero() and (group is faster or k < degree)
    ]
    if not rivals and not margin < 0:
        return Tail(balls.sign(level), fmpq(0))
    if not margin > 0:
        return Tail(0, fmpq(0))
    speed = max((mode.root.abs_upper() for mode in slowest + faster), default=arb(0))
    start = arb(2) ** (-math.ceil(float(speed.log()) / math.log(2)) if speed > 0 else -64)
    while not (
        all(power <= 0 or decay * start > power for _, power, decay in rivals)
        and sum(size * start**power * (-decay * start).exp() for size, power, decay in rivals)
        < margin
    ):
        start *= 2
    return Tail(balls.sign(level), balls.to_fmpq(start))


def leading_sign(function: ExpPolynomial) -> int | None:
    """The sign just after t = 0; None where it depends on a parameter."""
    for count in (4, function.order):
        if first := next(filter(None, function.derivatives(count)), None):
            return scalars.sign(first)
    return 0


def first_negative(evaluator: Evaluator, before: fmpq | None = None) -> Bracket | None:
    """The first sign change of a function that starts positive; None if it has none."""
    function = evaluator.function
    end = tail(evaluator)
    with balls.precision(balls.START_BITS):
        modes = evaluator.modes
        slowest = max(mode.root.real.mid() for mode in modes.modes)
        octave = ((modes.speed + 2.0**-200).log() / arb(2).log()).ceil().mid()
        low = balls.to_fmpq(arb(2) ** -octave)  # the time scale of the fastest mode
    if end.sign > 0:
        before = end.start if before is None else min(before, end.start)
    # Dividing out the slowest decay lets the search take long steps through the tail.
    level = Evaluator(function.damped(balls.to_fmpq(slowest)))

    def search(a: fmpq, b: fmpq) -> Bracket | None:
        with balls.precision(balls.START_BITS):
            far = abs(slowest) * b > 64
        return next(isolation.sign_changes(level if far else evaluator, a, b), None)

    low = _positive_until(evaluator, low)
    for _ in range(400):
        if before is not None and low >= before:
            return None
        high = 4 * low if before is None else min(4 * low, before)
        while high != before and not isolation.sign_at(evaluator, high):
            high *= fmpq(33, 32)
        if found := search(low, high):
            return found
        low = high
        if end.sign == 0 and before is None and _phase(modes, low) > 2_000:
            break
    raise PrecisionError(
        f"the function stays positive up to t = {float(low):.6g}, but could not be proved to do "
        "so for ever; give a window"
    )


def _phase(modes: Modes, until: fmpq) -> float:
    """The angle νt through which the slowest mode has turned."""
    slowest = max(
        modes.modes, key=lambda mode: (round(float(mode.root.real), 30), not mode.is_real)
    )
    return float(slowest.root.imag) * float(until)


def _positive_until(evaluator: Evaluator, guess: fmpq) -> fmpq:
    """A time up to which the first Taylor term that is not zero outweighs all the rest."""
    function = evaluator.function
    first = 0
    if not function.derivatives(1)[0]:
        first = next(k for k, c in enumerate(function.derivatives(function.order)) if c)
    for bits in balls.precisions():
        with balls.precision(bits):
            for halvings in range(0, bits, 2):
                end = guess / 2**halvings
                if evaluator(arb(0).union(arb(end)), first + 1)[first] > 0:
                    return end
    raise PrecisionError("the sign of a function just after t = 0 could not be settled")
