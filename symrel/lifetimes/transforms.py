"""The curves of a law, from its transform f̃."""

import sympy

from symrel.formula.laplace.inversion import invert
from symrel.formula.symbols import s
from symrel.formula.terms import Term


def curve_from_transform(density: sympy.Expr, quantity: str) -> Term:
    transforms = {
        "density": density,
        "cdf": density / s,
        "survival": (1 - density) / s,
        "limited_mean": (1 - density) / s**2,
    }
    return invert(transforms[quantity])
