"""The numerical side of an exponential polynomial: its modes A(t)·e^(rt), and their jets."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import acb, acb_poly, acb_series, arb, arb_poly, arb_series, ctx
from numpy.typing import NDArray

from symrel.algebra import balls, scalars
from symrel.algebra.exponentials import ExpPolynomial
from symrel.algebra.jets import Jet
from symrel.algebra.roots import enclosed, upper_roots


@dataclass(frozen=True)
class Mode:
    """Re(A(t)·e^(rt)). The amplitude A of a conjugate pair includes the factor 2."""

    root: acb
    amplitude: acb_poly

    @property
    def is_real(self) -> bool:
        return bool(self.root.imag.is_zero())

    def jet(self, x: arb, order: int) -> acb_series:
        growth = acb_series([self.root * x, self.root], prec=order).exp()
        if self.amplitude.degree() < 1:
            return growth * self.amplitude[0]
        return growth * acb_series(self.amplitude(acb_poly([x, 1])), prec=order)

    def bound(self, x: arb, order: int) -> arb:
        """An upper bound on the Taylor coefficient of this order, anywhere in the ball `x`."""
        sizes = arb_poly([c.abs_upper() for c in self.amplitude.coeffs()])
        sizes, speed = sizes(arb_poly([x.abs_upper(), 1])), self.root.abs_upper()
        total = sum(
            sizes[j] * speed ** (order - j) / math.factorial(order - j)
            for j in range(min(order, sizes.degree()) + 1)
        )
        return total * (self.root.real * x).upper().exp()


def _real(modes: list[Mode], x: arb, order: int) -> list[arb]:
    """The Taylor coefficients of the sum of the modes at x."""
    total = sum((mode.jet(x, order) for mode in modes), acb_series([], prec=order))
    return [total[k].real for k in range(order)]


class Modes:
    """The modes of an exponential polynomial without parameters, at the current precision."""

    def __init__(self, function: ExpPolynomial) -> None:
        self.function = function
        self.modes: list[Mode] = []
        self._taylor: list[arb] = []
        for part in function.parts:
            slope = enclosed(part.factor.derivative())
            tops = [(enclosed(top), power) for top, power in part.amplitudes]
            for root in upper_roots(part.factor):
                weight = 1 if root.imag.is_zero() else 2
                amplitudes = [weight * top(root) / slope(root) ** power for top, power in tops]
                self.modes.append(Mode(root, acb_poly(amplitudes)))

    @cached_property
    def speed(self) -> arb:
        """A bound on the modulus of the roots."""
        return max((mode.root.abs_upper() for mode in self.modes), default=arb(0))

    def taylor(self, count: int) -> list[arb]:
        """Taylor coefficients at zero. Those that vanish are exactly zero."""
        if len(self._taylor) < count:
            exact = self.function.derivatives(count)
            self._taylor = [scalars.ball(c / math.factorial(k)) for k, c in enumerate(exact)]
        return self._taylor[:count]

    def jet(self, x: arb, order: int) -> Jet:
        """The Taylor coefficients over the ball x. Near 0, where modes cancel, from those at 0."""
        if x.is_zero():
            return arb_series(self.taylor(order), prec=order)
        # A polynomial has speed 0, but over a wide ball away from 0 its terms at 0 would cancel.
        recentre = self.speed.is_zero() and 0 < x.rel_accuracy_bits() <= ctx.prec // 2
        if x.abs_upper() * self.speed < 2.0**-16 and not recentre:
            count = order + min(self.function.order, 256) + ctx.prec // 16
            return self._shifted(self.taylor(count), self.modes, arb(0), x, order)
        if x.rel_accuracy_bits() > ctx.prec // 2:
            return arb_series(_real(self.modes, x, order), prec=order)
        # Over a wide ball, modes that cancel must be added up before the width enters.
        slow = [mode for mode in self.modes if mode.root.abs_upper() * x.rad() < 4]
        fast = [mode for mode in self.modes if not mode.root.abs_upper() * x.rad() < 4]
        count = order + ctx.prec // 8
        near = self._shifted(_real(slow, x.mid(), count), slow, x.mid(), x, order)
        return near + arb_series(_real(fast, x, order), prec=order)

    @staticmethod
    def _shifted(taylor: list[arb], modes: list[Mode], centre: arb, x: arb, order: int) -> Jet:
        """The jet over `x` from Taylor coefficients at `centre`, with Lagrange's remainder."""
        rest = sum((mode.bound(x.union(centre), len(taylor)) for mode in modes), arb(0))
        polynomial = arb_poly([*taylor, balls.within(rest)])
        return arb_series(polynomial(arb_poly([x - centre, 1])), prec=order)

    def floats(self, x: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The plain sum in floating point, and a bound on its rounding error."""
        total, error = np.zeros_like(x), np.full_like(x, 1e-300)
        for mode in self.modes:
            root, cs = complex(mode.root), [complex(c) for c in mode.amplitude.coeffs()][::-1]
            if mode.root.rel_accuracy_bits() < 55 or any(
                c.rel_accuracy_bits() < 55 or not (c.is_zero() or 1e-100 < abs(complex(c)) < 1e100)
                for c in mode.amplitude.coeffs()
            ):
                return total, np.full_like(x, np.inf)
            growth, wave = np.exp(root.real * x), np.polyval(np.real(cs), x)
            if not mode.is_real:
                phase = root.imag * x
                wave = wave * np.cos(phase) - np.polyval(np.imag(cs), x) * np.sin(phase)
            total += growth * wave
            roundings = 4 + 2 * len(cs) + len(self.modes) / 2 + 2 * abs(root) * x
            error += (growth * roundings * 2.0**-53 + 1e-300) * np.polyval(np.abs(cs), x)
        return total, error
