"""Whatever stands for a law, as a Lifetime: a law, its name in text, or another library's."""

from collections.abc import Callable, Iterable
from typing import Protocol, TypeAlias

import sympy

from symrel import limits
from symrel.discovery import defined_in
from symrel.errors import InputError
from symrel.formula import exact
from symrel.formula.parsing.parser import parse
from symrel.lifetimes.bridges import foreign
from symrel.lifetimes.flows import from_flow
from symrel.lifetimes.given import from_density, from_hazard, from_survival
from symrel.lifetimes.lifetime import Lifetime
from symrel.lifetimes.mixed import Mixture
from symrel.work import bounded


class FrozenDistribution(Protocol):
    """A law of scipy.stats with its parameters, such as `weibull_min(2.5, scale=1000)`."""

    dist: object


# The SymPy expression is a random variable of sympy.stats.
Law: TypeAlias = Lifetime | str | FrozenDistribution | sympy.Expr


def constructors() -> dict[str, Callable[..., Lifetime]]:
    """The names that text may call. A law in `laws/` is found without being listed here."""
    named = [x for x in defined_in("symrel.lifetimes.laws") if x.__name__[0].isupper()]
    others = [mixture, from_flow, from_density, from_survival, from_hazard]
    return {maker.__name__: maker for maker in named + others}


@bounded
def as_lifetime(law: Law, assume: dict[str, str] | None = None) -> Lifetime:
    """`law` itself, the law that text names, or the one that matches another library's."""
    found = law
    if isinstance(law, str):  # quotes may stand round a formula, as they do in Python
        found = parse(law.replace("'", "").replace('"', ""), assume, constructors())
    if isinstance(found, Lifetime):
        return found
    if (matching := foreign(found)) is None:
        raise InputError(f"{law!r} is not a law; give one such as Weibull(shape=2.5, scale=1000)")
    return matching


@bounded
def mixture(components: Iterable[tuple[exact.Number, Law]]) -> Lifetime:
    """The mixture of `(weight, law)` pairs, whose weights sum to 1: P = Σ wᵢ·Pᵢ.

    >>> print(mixture([(0.1, "Exponential(1/10)"), (0.9, "Exponential(1/1000)")]).mean)
    901
    """
    pairs = list(components) if isinstance(components, Iterable) else []
    if not pairs or not all(isinstance(x, tuple | list) and len(x) == 2 for x in pairs):
        raise InputError("a mixture takes a list of (weight, law) pairs")
    limits.check(len(pairs), limits.COMPONENTS, "the number of laws in the mixture")
    weights = [exact.positive(weight, "a weight", or_zero=True) for weight, _ in pairs]
    excess = sum(weights, sympy.S.Zero) - 1
    if excess.is_Rational and abs(excess) < 1e-15 * len(pairs):
        weights = [weight / (1 + excess) for weight in weights]  # floats such as 1/3 are rounded
    return Mixture(tuple(weights), tuple(as_lifetime(law) for _, law in pairs))
