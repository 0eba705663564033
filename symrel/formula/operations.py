"""The arithmetic and the calculus that a Formula offers. `symrel.modelling` does the work."""

import sys
from collections.abc import Callable
from typing import Any, Literal, Self

import sympy

from symrel import seam
from symrel.formula.derivation import Derivation
from symrel.formula.exact import Letter, Number


def _operator(name: str, reflected: bool = False) -> Callable[[Any, Number], Any]:
    def method(self: Any, other: Number) -> Any:
        operands = (other, self) if reflected else (self, other)
        return seam.calculus("arithmetic", name, *operands)

    return method


class Operations:
    """Each gives a Formula, with the range, conditions and caveats of its operands."""

    __add__, __radd__ = _operator("+"), _operator("+", reflected=True)
    __sub__, __rsub__ = _operator("-"), _operator("-", reflected=True)
    __mul__, __rmul__ = _operator("*"), _operator("*", reflected=True)
    __truediv__, __rtruediv__ = _operator("/"), _operator("/", reflected=True)
    __pow__, __rpow__ = _operator("^"), _operator("^", reflected=True)

    def _made(self, operation: str, *arguments: object) -> Self:
        made: Self = seam.calculus(operation, self, *arguments)
        return made

    def __neg__(self) -> Self:
        return self._made("negative")

    def __pos__(self) -> Self:
        return self

    def diff(self, over: Letter = "t", order: int = 1, *more: Any, **hints: Any) -> Self:
        """The derivative in t, or in a letter.

        >>> import symrel as sr
        >>> print(sr.Exponential("a").survival.diff("a"))
        -t*exp(-a*t)
        """
        # `sympy.diff(F, ...)` calls this method, and its result stays SymPy's.
        caller = sys._getframe(1)
        if caller.f_globals.get("__name__") == sympy.diff.__module__:
            return sympy.sympify(self).diff(*caller.f_locals["symbols"], **hints)  # type: ignore[no-any-return]
        return self._made("derivative", over, order, *more, *hints)

    def at(self, time: Number) -> Self:
        """The formula at a time, which may be a number, hold letters, or hold t itself.

        >>> import symrel as sr
        >>> print(sr.Exponential(1).survival.at("t + L"))
        exp(-L - t)
        """
        return self._made("at", time)

    def integrate(self, low: Number = None, high: Number = None, *, over: Letter = "t") -> Self:
        """The integral from `low` to `high`, which may be ∞; without them, from 0 to t.

        >>> import symrel as sr
        >>> print(sr.Exponential("a").survival.integrate(0, "oo"))
        1/a
        """
        return self._made("integrate", low, high, over)

    def convolve(self, other: Number) -> Self:
        """The integral of F(t − u)·G(u) over u from 0 to t.

        >>> import symrel as sr
        >>> f = sr.Exponential(1).density
        >>> print(f.convolve(f))
        t*exp(-t)
        """
        return self._made("convolved", other)

    def limit(
        self, point: Number, *, over: Letter = "t", side: Literal["left", "right"] | None = None
    ) -> Self:
        """The limit at a point, which may be ∞.

        >>> import symrel as sr
        >>> print(sr.Gamma(2, 3).hazard.limit("oo"))
        3
        """
        return self._made("limit", point, over, side)

    def sum(self, index: Letter, low: Number, high: Number) -> Self:
        """The sum over the whole values of a letter from `low` to `high`, which may be ∞.

        >>> import symrel as sr
        >>> print(sr.as_formula("k/2^k").sum("k", 1, "oo"))
        2
        """
        return self._made("summed", index, low, high)

    def expand_in(self, letter: Letter, order: int = 3) -> Self:
        """The series in a small letter, or in t, up to and with its power `order`.

        >>> import symrel as sr
        >>> print(sr.as_formula("1/(1 + rho)").expand_in("rho", order=2))
        rho^2 - rho + 1
        """
        return self._made("expanded", letter, order)

    @property
    def derivation(self) -> Derivation:
        """The laws that the formula rests on, and then the formula in terms of them."""
        return seam.derivation("formulas", self)
