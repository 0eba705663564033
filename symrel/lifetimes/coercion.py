"""Whatever stands for a law, as a Lifetime: a law, its name in text, or another library's."""

from collections.abc import Callable
from typing import Any, TypeAlias

from symrel.errors import InputError
from symrel.formula.parsing.parser import parse
from symrel.lifetimes.lifetime import Lifetime
from symrel.work import bounded

Law: TypeAlias = Any  # a Lifetime, text, a frozen scipy.stats law or a sympy.stats variable


def constructors() -> dict[str, Callable[..., Lifetime]]:
    """The names that text may call."""
    from symrel.lifetimes.flows import from_flow
    from symrel.lifetimes.given import from_density, from_hazard, from_survival
    from symrel.lifetimes.laws.exponential import Exponential
    from symrel.lifetimes.laws.gamma import Erlang, Gamma
    from symrel.lifetimes.laws.lognormal import Lognormal
    from symrel.lifetimes.laws.mixture import mixture
    from symrel.lifetimes.laws.phase_type import PhaseType
    from symrel.lifetimes.laws.rayleigh import Rayleigh
    from symrel.lifetimes.laws.truncated_normal import TruncatedNormal
    from symrel.lifetimes.laws.uniform import Uniform
    from symrel.lifetimes.laws.weibull import Weibull

    makers: list[Callable[..., Lifetime]] = [Exponential, Gamma, Erlang, Weibull, Rayleigh]
    makers += [Lognormal, TruncatedNormal, Uniform, PhaseType, mixture]
    makers += [from_flow, from_density, from_survival, from_hazard]
    return {maker.__name__: maker for maker in makers}


@bounded
def as_lifetime(law: Law, assume: dict[str, str] | None = None) -> Lifetime:
    """`law` itself, the law that text names, or the one that matches another library's."""
    found = law
    if isinstance(law, str):  # quotes may stand round a formula, as they do in Python
        found = parse(law.replace("'", "").replace('"', ""), assume, constructors())
    if isinstance(found, Lifetime):
        return found
    from symrel.lifetimes.bridges import foreign

    if (matching := foreign(found)) is None:
        raise InputError(f"{law!r} is not a law; give one such as Weibull(shape=2.5, scale=1000)")
    return matching
