"""The inverse Laplace transform of a rational function."""

from collections.abc import Mapping

from symrel.algebra.exponentials import ExpPolynomial
from symrel.algebra.polynomials import rational_function
from symrel.errors import InputError
from symrel.formula import exact
from symrel.formula.core import Formula
from symrel.formula.symbols import s, t
from symrel.formula.terms import Exponentials
from symrel.work import bounded


@bounded
def inverse_laplace(transform: exact.Number, *, assume: Mapping[str, str] | None = None) -> Formula:
    """The function of t whose transform is the given proper rational function of s.

    Poles may be repeated, complex, or roots of an irreducible polynomial of any degree.

    >>> print(inverse_laplace("1/(s*(s + a))"))
    1/a - exp(-a*t)/a
    """
    expr = exact.expression(transform, "the transform", assume)
    if t in expr.free_symbols:
        raise InputError("the transform holds t; write it as a function of s")
    return Formula(Exponentials(ExpPolynomial.from_transform(rational_function(expr, s))))
