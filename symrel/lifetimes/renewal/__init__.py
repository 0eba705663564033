"""The renewal equation ω = f + f∗ω, in both directions.

A rational transform is solved here. The gamma, uniform and Weibull laws have a series each, and
`numeric` takes any other law.
"""

from dataclasses import dataclass

from symrel.algebra.exponentials import ExpPolynomial
from symrel.algebra.polynomials import RationalFunction
from symrel.formula.core import Horizon
from symrel.formula.terms import Exponentials, Term


def density_transform(flow_transform: RationalFunction) -> RationalFunction:
    """Solve the renewal equation ω = f + f∗ω for f in the Laplace domain."""
    return flow_transform / (1 + flow_transform)


def flow_transform(density_transform: RationalFunction) -> RationalFunction:
    """Solve the renewal equation ω = f + f∗ω for ω in the Laplace domain."""
    return density_transform / (1 - density_transform)


@dataclass(frozen=True)
class Renewal:
    """ω and M of a law, and how they were found."""

    flow: Term
    function: Term
    method: str = ""  # one that `narration.renewal` can tell; none if the flow was given
    facts: tuple[object, ...] = ()  # what it needs to tell that method
    outlasts_law: bool = False  # whether they hold past the age at which the law ends
    horizon: Horizon | None = None  # where they stop, if sooner than the law lets them


def rational_renewal(density: ExpPolynomial) -> Renewal:
    flow = ExpPolynomial.from_transform(flow_transform(density.transform))
    return Renewal(Exponentials(flow), Exponentials(flow.integral()), "rational", (density, flow))
