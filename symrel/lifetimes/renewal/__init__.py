"""The renewal equation ω = f + f∗ω, in both directions."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from symrel.algebra.exponentials import ExpPolynomial
from symrel.algebra.polynomials import RationalFunction
from symrel.formula import symbols as q
from symrel.formula.core import Horizon
from symrel.formula.derivation import Block, Step, equation, step
from symrel.formula.terms import Exponentials, Term
from symrel.lifetimes import narration
from symrel.lifetimes.ending import Cause
from symrel.narration.wording import say

if TYPE_CHECKING:
    from symrel.lifetimes.lifetime import Lifetime


def density_transform(flow_transform: RationalFunction) -> RationalFunction:
    """Solve the renewal equation ω = f + f∗ω for f in the Laplace domain."""
    return flow_transform / (1 + flow_transform)


def flow_transform(density_transform: RationalFunction) -> RationalFunction:
    """Solve the renewal equation ω = f + f∗ω for ω in the Laplace domain."""
    return density_transform / (1 - density_transform)


@dataclass(frozen=True)
class Renewal:
    """ω and M of a law, and the steps that say how they were found."""

    flow: Term
    function: Term
    steps: Callable[[Lifetime], list[Step]]
    outlasts_law: bool = False  # whether they hold past the age at which the law ends
    horizon: Horizon | None = None  # where they stop, if sooner than the law lets them


def solve_renewal(law: Lifetime) -> Renewal:
    """ω and M for a law that has no method of its own."""
    from symrel.lifetimes.renewal.numeric import numeric_renewal

    density = law.density.term.collected()
    if isinstance(density, Exponentials) and law.ending.cause is not Cause.ENDED:
        flow = ExpPolynomial.from_transform(flow_transform(density.function.transform))
        return Renewal(Exponentials(flow), Exponentials(flow.integral()), narration.law_to_flow)
    return numeric_renewal(law)


def transformed() -> Step:
    """The opening of a derivation that solves for ω in the Laplace domain."""
    f = q.transform(q.density)
    return step(
        "Laplace transform",
        say("When each failed unit is renewed, the failure flow solves"),
        narration.RENEWAL_EQUATION,
        say("The transform turns the convolution into a product, so"),
        equation(q.transform(q.flow), f / (1 - f), label="transformed"),
    )


def results(law: Lifetime, *remarks: Block) -> Step:
    return step(
        "Inversion",
        say("Term by term, the flow and the expected number of failures are"),
        narration.shown(law.flow, label="flow"),
        narration.shown(law.renewal_function, label="renewal-function"),
        *remarks,
    )
