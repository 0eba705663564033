"""`sympy.lambdify` for symrel's own SymPy nodes: the function that it makes calls back here."""

from collections.abc import Callable
from typing import Any

import mpmath
import numpy as np
import sympy
from sympy.printing.numpy import SciPyPrinter

from symrel.algebra import balls, constants
from symrel.errors import PrecisionError, UnsupportedError
from symrel.work import bounded

# Generated source can hold no object, so it names a node by its place in `_nodes`.
_numbers: dict[sympy.Expr, int] = {}
_nodes: list[sympy.Expr] = []


def _bracketed(method: Callable[[Any, sympy.Expr], str]) -> Callable[[Any, sympy.Expr], str]:
    return lambda printer, expr: f"({method(printer, expr)})"


# SymPy writes Γ(a, x) for SciPy as a product without brackets, so 1/Γ(a, x) would come out as
# 1/gamma(a)*gammaincc(a, x). It writes H(x) as a sum without them.
SciPyPrinter._print_harmonic = _bracketed(SciPyPrinter._print_harmonic)
SciPyPrinter._print_uppergamma = _bracketed(SciPyPrinter._print_uppergamma)
SciPyPrinter._print_lowergamma = _bracketed(SciPyPrinter._print_lowergamma)


class Lambdified:
    """A node that no numeric library knows, and that has an `enclosure` once it has values."""

    def _pythoncode(self: Any, printer: Any) -> str:
        if self not in _numbers:
            _nodes.append(self)
            _numbers[self] = _nodes.index(self)
        function = "exact_value" if printer.printmethod == "_mpmathcode" else "float_values"
        operands = [str(_numbers[self]), *map(printer._print, _letters(self))]
        return f"{printer._module_format(f'{__name__}.{function}')}({', '.join(operands)})"

    _numpycode = _scipycode = _mpmathcode = _lambdacode = _sympycode = _pythoncode


def _letters(node: sympy.Expr) -> list[sympy.Symbol]:
    return sorted(node.free_symbols, key=str)


@bounded
def _value(number: int, values: tuple[Any, ...], bits: int) -> Any:
    node = _nodes[number]
    if not all(mpmath.isfinite(x) for x in values):
        raise UnsupportedError(f"{node} takes finite values only; call the Formula itself")
    exact = (
        sympy.Rational(str(x)) if bits <= 55 else sympy.Rational(sympy.Float(x)) for x in values
    )
    expr = constants.substitute(node, dict(zip(_letters(node), exact, strict=True)))
    value = balls.refine(lambda: constants.ball(expr), bits, spare=2048)
    if not balls.is_accurate(value, min(bits, 30)) and not abs(value) < 1e-300:
        raise PrecisionError(f"{node} has no value that can be proved at {values}")
    return value


def float_values(number: int, *values: Any) -> Any:
    each = np.vectorize(lambda *x: float(_value(number, x, 55)), otypes=[float])
    return each(*values)[()] if values else float(_value(number, (), 55))


def exact_value(number: int, *values: Any) -> mpmath.mpf:
    return +balls.to_mpf(_value(number, values, mpmath.mp.prec + 2))


class expint(Lambdified, sympy.expint):  # type: ignore[misc]
    """E_ν(x), kept whole. SciPy's `expn` would round the order ν down to a whole number."""

    @classmethod
    def eval(cls, order: sympy.Expr, x: sympy.Expr) -> sympy.Expr | None:
        if x is sympy.oo:
            return sympy.S.Zero
        return sympy.exp(-x) / x if order == 0 else None

    def fdiff(self, argindex: int) -> sympy.Expr:
        order, x = self.args
        return -expint(order - 1, x) if argindex == 2 else super().fdiff(argindex)

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        return constants.evalf(self, prec)

    def _eval_is_extended_positive(self) -> bool | None:
        return True if self.args[0].is_real and self.args[1].is_positive else None

    _eval_is_real = _eval_is_extended_positive
