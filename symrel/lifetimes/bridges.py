"""Laws from scipy.stats and sympy.stats, as lifetimes."""

from collections.abc import Callable
from typing import Any

import numpy as np
import sympy

from symrel.errors import InputError, UnsupportedError
from symrel.formula import exact
from symrel.formula.symbols import t
from symrel.lifetimes.given import from_density
from symrel.lifetimes.laws.birnbaum_saunders import BirnbaumSaunders
from symrel.lifetimes.laws.exponential import Exponential
from symrel.lifetimes.laws.gamma import Gamma
from symrel.lifetimes.laws.gompertz_makeham import GompertzMakeham
from symrel.lifetimes.laws.inverse_gaussian import InverseGaussian
from symrel.lifetimes.laws.log_logistic import LogLogistic
from symrel.lifetimes.laws.lognormal import Lognormal
from symrel.lifetimes.laws.lomax import Lomax
from symrel.lifetimes.laws.rayleigh import Rayleigh
from symrel.lifetimes.laws.truncated_normal import TruncatedNormal
from symrel.lifetimes.laws.uniform import Uniform
from symrel.lifetimes.laws.weibull import Weibull
from symrel.lifetimes.lifetime import Lifetime

Maker = Callable[..., Lifetime]


def _truncated_normal(a: sympy.Expr, b: sympy.Expr, loc: sympy.Expr, scale: sympy.Expr) -> Lifetime:
    # SciPy's a = −loc/scale is a rounded float.
    if b is not sympy.oo or not abs(loc + a * scale) <= abs(loc) * sympy.Rational(1, 10**14):
        raise UnsupportedError(
            "scipy.stats.truncnorm must be cut at zero only: a=-loc/scale and b=inf. "
            "For other cuts, give its density to from_density"
        )
    return TruncatedNormal(loc, scale)


# These take the shapes, loc and scale.
_SHIFTED: dict[str, Maker] = {
    "expon": lambda loc, scale: Weibull(1, scale, loc) if loc else Exponential(1 / scale),
    "weibull_min": lambda c, loc, scale: Weibull(c, scale, loc),
    "rayleigh": lambda loc, x: Weibull(2, x * sympy.sqrt(2), loc) if loc else Rayleigh(x),
    "uniform": lambda loc, scale: Uniform(loc, loc + scale),
    "truncnorm": _truncated_normal,
}
# These take the shapes and scale, and start at zero.
_UNSHIFTED: dict[str, Maker] = {
    "gamma": lambda a, scale: Gamma(a, 1 / scale),
    "erlang": lambda a, scale: Gamma(a, 1 / scale),
    "chi2": lambda df, scale: Gamma(df / 2, 1 / (2 * scale)),
    "lognorm": lambda sigma, scale: Lognormal(sympy.log(scale), sigma),
    "halfnorm": lambda scale: TruncatedNormal(0, scale),
    "lomax": Lomax,
    "fisk": LogLogistic,
    "gompertz": lambda c, scale: GompertzMakeham(c / scale, 1 / scale),
    "invgauss": lambda mu, scale: InverseGaussian(mu * scale, sympy.sqrt(mu)),
    "wald": lambda scale: InverseGaussian(scale, 1),
    "fatiguelife": BirnbaumSaunders,
}
# These take the arguments of the distribution.
_SYMPY: dict[str, Maker] = {
    "ExponentialDistribution": Exponential,
    "GammaDistribution": lambda k, theta: Gamma(k, 1 / theta),
    "ChiSquaredDistribution": lambda k: Gamma(k / 2, sympy.S.Half),
    "WeibullDistribution": lambda scale, shape: Weibull(shape, scale),
    "RayleighDistribution": Rayleigh,
    "LogNormalDistribution": Lognormal,
    "UniformDistribution": Uniform,
    "GaussianInverseDistribution": lambda mu, shape: InverseGaussian(mu, sympy.sqrt(mu / shape)),
    "GompertzDistribution": lambda b, eta: GompertzMakeham(b * eta, b),
    "LogLogisticDistribution": lambda scale, shape: LogLogistic(shape, scale),
    "LomaxDistribution": Lomax,
}


def foreign(law: Any) -> Lifetime | None:
    """The lifetime equal to another library's law; None if `law` is no such thing."""
    if isinstance(own := getattr(law, "lifetime", None), Lifetime):
        return own
    if isinstance(law, sympy.Basic):
        return _from_sympy(law) if hasattr(law, "pspace") else None
    if not type(law).__module__.startswith("scipy.stats"):
        return None
    if not hasattr(law, "dist"):
        raise InputError(
            "give a frozen scipy.stats distribution, such as weibull_min(2.5, scale=1000)"
        )
    return _from_scipy(law)


def _from_scipy(frozen: Any) -> Lifetime:
    name = frozen.dist.name
    if name not in _SHIFTED | _UNSHIFTED or not type(frozen.dist).__module__.startswith("scipy"):
        raise UnsupportedError(
            f"scipy.stats.{name} has no matching law; those that do are "
            f"{', '.join(sorted(_SHIFTED | _UNSHIFTED))}. Or give its density to from_density"
        )
    names = [*(frozen.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0, "scale": 1} | dict(zip(names, frozen.args, strict=False)) | frozen.kwds
    *shapes, loc, scale = (_number(given[key], f"{key} of scipy.stats.{name}") for key in names)
    exact.positive(scale, f"scale of scipy.stats.{name}")
    if name != "truncnorm" and loc < 0:
        raise InputError(f"scipy.stats.{name} has loc={given['loc']}, but no life is negative")
    if name in _SHIFTED:
        return _SHIFTED[name](*shapes, loc, scale)
    if loc:
        raise UnsupportedError(
            f"scipy.stats.{name} has loc={given['loc']}, but the matching law starts at zero; "
            "fit it with floc=0, or give the shifted density to from_density"
        )
    return _UNSHIFTED[name](*shapes, scale)


def _number(value: Any, what: str) -> sympy.Expr:
    if np.ndim(value):
        raise InputError(f"{what} is an array; give one distribution at a time")
    return sympy.oo if what.startswith("b of") and value == np.inf else exact.constant(value, what)


def _from_sympy(variable: sympy.Expr) -> Lifetime:
    distribution: Any = getattr(variable.pspace, "distribution", None)
    if (maker := _SYMPY.get(type(distribution).__name__)) is not None:
        return maker(*(exact.constant(x, f"a parameter of {variable}") for x in distribution.args))
    support = getattr(distribution, "set", None)
    if not isinstance(support, sympy.Interval) or not support.start.is_nonnegative:
        raise InputError(f"{variable} is no lifetime: it must be continuous and never negative")
    cases = [(0, t < support.start)] if support.start != 0 else []
    cases += [(distribution.pdf(t), t < support.end), (0, True)]
    if support.end is sympy.oo:
        cases[-2:] = [(distribution.pdf(t), True)]
    return from_density(sympy.Piecewise(*cases))
