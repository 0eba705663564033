"""The asymptotic series of an exponential polynomial."""

import math
from functools import lru_cache
from typing import Any

from flint import arb, fmpq

from symrel.algebra import balls, scalars
from symrel.algebra.asymptotics import functions
from symrel.algebra.asymptotics.growth import Unnamed
from symrel.algebra.asymptotics.series import LENGTH, Series, total
from symrel.algebra.dominance import Evaluator
from symrel.algebra.exponentials import ExpPolynomial, Part
from symrel.algebra.modes import Modes
from symrel.algebra.polynomials import Polynomial
from symrel.algebra.roots import upper_roots
from symrel.algebra.scalars import Scalar


def series(evaluator: Evaluator, time: Series) -> Series:
    """The function at a time that tends to zero or to infinity."""
    function = evaluator.function
    if time.growth.trend < 0:
        derivatives = function.derivatives(min(function.order, 256) + LENGTH)
        length = LENGTH + next((k for k, c in enumerate(derivatives) if c), 0)
        exact = [c / math.factorial(k) for k, c in enumerate(derivatives[:length])]
        if (polynomial := function.polynomial) is not None and polynomial.degree < length:
            return time.polynomial(exact, arb(0))
        return time.polynomial(exact, evaluator(time.values.union(arb(0)), length + 1)[length])
    return total([time * 0, *(mode for part in function.parts for mode in _modes(part, time))])


def _modes(part: Part, time: Series) -> list[Series]:
    """Each A(t)·e^(rt) of the part. Of a wave, only the envelope ±|A(t)|·e^(Re r·t) is kept."""

    def mode(amplitudes: list[Any], rate: Scalar) -> Series:
        amplitude = total([time**k * c for k, c in enumerate(amplitudes)])
        return amplitude * functions.exp(time * rate)

    if part.factor.degree == 1:
        return [mode([a[0] for a, _ in part.amplitudes], -part.factor[0])]
    found = []
    for index, each in enumerate(Modes(ExpPolynomial([part])).modes):
        sizes = [c.real if each.is_real else balls.within(abs(c)) for c in each.amplitude.coeffs()]
        if part.factor.degree == 2 and not each.is_real:
            found.append(mode(sizes, part.factor[1] * fmpq(-1, 2)))
        else:
            found.append(mode(sizes, _real_parts(part.factor)[index]))
    return found


@lru_cache(maxsize=256)
def _real_parts(polynomial: Polynomial) -> list[Scalar]:
    """The real parts of `upper_roots`, in the order that it has at the precision of all series."""

    def number(rough: Any) -> Scalar:
        def enclosure() -> arb:
            near = [root for root in upper_roots(polynomial) if root.overlaps(rough)]
            return near[0].real if len(near) == 1 else rough.real

        return scalars.scalar(Unnamed(enclosure))

    return [number(root) for root in upper_roots(polynomial)]
