"""The optimal time as a series in the cost ratio, by reverting the condition at t = 0."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property

import sympy
from flint import fmpq

from symrel import limits
from symrel.algebra import scalars
from symrel.algebra.scalars import to_sympy
from symrel.errors import AtomError, InputError, UnsupportedError
from symrel.facts import Fact
from symrel.formula import floats, symbols
from symrel.formula.core import Formula
from symrel.formula.expansion import Expander, Expansion, gamma, natural_scale
from symrel.formula.kinds import Kind
from symrel.formula.nodes.composition import breakpoints, compare
from symrel.formula.nodes.forms import Labelled
from symrel.formula.origins import Origin
from symrel.formula.terms import Constant, Term, Values, add
from symrel.formula.text import text
from symrel.policies.policy import Policy, Quantities
from symrel.policies.search import ruled_out

_MOST_ERROR = 0.5  # relative to the exact Tp, past which a series is refused


@dataclass(frozen=True, eq=False)
class Truncated(Labelled):
    """The first terms of a series for Tp. Once it has numbers it is held against `exact`."""

    exact: Origin | None = None  # of the exact Tp

    def assign(self, values: Values, change: Callable[[Term], Term]) -> Term:
        assert self.exact is not None
        return replace(self, term=change(self.term), exact=self.exact.assigned(values)).checked()

    @cached_property
    def _times(self) -> tuple[float, float] | None:
        """The sum of the terms and the exact Tp, once both are numbers."""
        if self.symbols or self.exact is None or self.exact.parameters:
            return None
        return floats.single(self.term, 0.0), float(self.exact.formula)

    def checked(self) -> Term:
        if self._times and not abs(self._times[0] / self._times[1] - 1) <= _MOST_ERROR:
            raise UnsupportedError(
                f"the series does not apply at this cost ratio: it gives {self._times[0]:.6g}, "
                f"and Tp is {self._times[1]:.6g}; use the exact root, `.time`"
            )
        return self

    @cached_property
    def caveats(self) -> tuple[str, ...]:
        if self._times is None:
            return (Fact("policies.caveat.series_range"),)
        percent = 100 * abs(self._times[0] / self._times[1] - 1)
        return (Fact("policies.caveat.series_error", percent=percent),)


def in_cost_ratio(policy: Policy, order: int, k: sympy.Expr | None, exact: Origin) -> Formula:
    """If the left side of the condition is c·uᵐ·(1 + …), Tp is a series in (k/c)^(1/m).

    k is the right side, or that of the policy's own costs. `exact` gives the Tp for that k.
    """
    if isinstance(order, bool) or not isinstance(order, int) or order < 1:
        raise InputError(f"the order must be a whole number from 1, not {order!r}")
    limits.check(order, limits.DEGREE, "the order of the series")
    if reason := ruled_out(policy):
        raise InputError(f"Tp has no series. {reason}")
    if policy.law._has_atoms:
        raise AtomError("the law has an atom, so Tp has no series in the cost ratio; use `.time`")
    k = policy.ratio(policy.term) if k is None else k
    scale, span = natural_scale(policy.law.density.term), order + 1.0
    for _ in range(5):  # exponents may lie far apart, so widen the span until enough are seen
        balance = policy.balance(_quantities(policy, Expander(scale, span)))
        pairs = balance.reverted(order) if balance.terms else []
        if len(pairs) == order or (pairs and span > 8 * order):
            break
        span *= 2
    if not pairs or scalars.sign(balance.leading()[1]) == -1:
        raise UnsupportedError(
            "the hazard does not rise like a power of t from t = 0, so Tp has no series in the "
            "cost ratio; use the exact root, `.time`"
        )
    m, c, _ = balance.leading()
    small = Constant(k / to_sympy(c))
    correction = add(*(small ** to_sympy(e / m) * to_sympy(b) for e, b in pairs))
    term = Truncated(small ** to_sympy(1 / m) * correction * scale, Kind.SERIES, exact=exact)
    positive = [to_sympy(c) > 0] if scalars.sign(c) is None else []
    for point in (breakpoints(policy.excess) or [])[:1]:  # the expansion ends at the first break
        if compare(term, point) == 1:
            raise UnsupportedError(
                f"the series describes the law up to t = {text(point.to_sympy())}, where its "
                "formula changes, and these costs put Tp later; use the exact root, `.time`"
            )
        if term.symbols | point.symbols:
            positive.append(sympy.Le(term.to_sympy(), point.to_sympy(), evaluate=False))
    return Formula(term.checked(), symbols.replacement_time, (*policy.law.conditions, *positive))


def _quantities(policy: Policy, expand: Expander) -> Quantities:
    """Every curve as a series, from that of the density alone."""
    integral = expand.integral
    rules: dict[str, Callable[[], Expansion]] = {
        "time": lambda: expand.time,
        "density": lambda: expand(policy.law.density.term),
        "cdf": lambda: integral(of("density")),
        "survival": lambda: 1 - of("cdf"),
        "limited_mean": lambda: integral(of("survival")),
        "hazard": lambda: of("density") * of("survival").power(fmpq(-1), expand.span),
        "cumulative_hazard": lambda: integral(of("hazard")),
        "flow": lambda: _flow(of("density").scaled(expand.scale), expand.span).scaled(
            1 / expand.scale
        ),
        "renewal_function": lambda: integral(of("flow")),
        "discount": lambda: expand(policy.term("discount")),
        "discounted_life": lambda: integral(of("discount") * of("survival")),
        "discounted_cdf": lambda: integral(of("discount") * of("density")),
    }

    @cache
    def of(name: str) -> Expansion:
        return rules[name]()

    return of


def _flow(density: Expansion, orders: float) -> Expansion:
    """ω̃ = f̃/(1 − f̃), term by term, since uᵉ has the transform Γ(e + 1)/sᵉ⁺¹."""
    transform = density.weighted(lambda e: gamma(e + 1), 1)
    span = min(transform.rest, (orders + 1) * max(transform.lowest, 1) + transform.lowest)
    return transform.composed(lambda n: int(n > 0), span).weighted(lambda e: 1 / gamma(e), -1)
