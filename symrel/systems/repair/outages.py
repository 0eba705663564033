"""Planned outages of elements in series: their joint frequency ν and mean duration τ.

Independent outages add: ν = Σνᵢ and ντ = Σνᵢτᵢ. Now let b be the element taken out most often,
and let a share gᵢ of element i's outages start together with one of b's. Those add no outage,
so ν = ν_b + Σνᵢ(1 − gᵢ) over i ≠ b; but a joint outage lasts as long as its longest job.
Element i joins a given outage of b with probability aᵢ = gᵢνᵢ/ν_b, independently of the others:

    ντ = ν_b·τ_b + Σνᵢτᵢ(1 − gᵢ) + ν_b·Σ aᵢ·(τᵢ − τ_b)·Π(1 − aⱼ),

the last sum over the elements longer than b, and its product over those longer still.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, cmp_to_key

import sympy

from symrel import limits, seam
from symrel.algebra import constants
from symrel.errors import InputError
from symrel.formula import exact
from symrel.formula.core import Formula
from symrel.formula.derivation import Derivation
from symrel.formula.immutable import Immutable
from symrel.formula.nodes.forms import Tidied
from symrel.formula.terms import Constant
from symrel.systems.inputs import exact_probability, probability_bounds, rows
from symrel.work import Bounded, bounded

NU, TAU = sympy.symbols("nu tau")


@bounded
def planned_outages(
    elements: Iterable[tuple[exact.Number, exact.Number]],
    *,
    together: Sequence[exact.Number] | None = None,
) -> "Outages":
    """The outages of a chain whose elements have these `(frequency, duration)` pairs.

    `together[i]` is the share of element i's outages that are made together with those of the
    element taken out most often, whose own entry is not used. Without it they are independent.

    >>> import symrel as sr
    >>> chain = sr.planned_outages([(3, 2), (1, 8)], together=[0, 1])
    >>> chain.frequency.expr, chain.duration.expr
    (3, 4)
    """
    pairs = rows(elements, 2, "the outages of an element are (frequency, duration)")
    if not pairs:
        raise InputError("give the (frequency, duration) of at least one element's outages")
    limits.check(len(pairs), limits.COMPONENTS, "the number of elements")
    shares = [0] * len(pairs) if together is None else together
    if isinstance(shares, str) or not hasattr(shares, "__len__") or len(shares) != len(pairs):
        raise InputError(f"together must list one share for each of the {len(pairs)} elements")
    return Outages(
        tuple(exact.positive(nu, "a frequency of outages") for nu, _ in pairs),
        tuple(exact.positive(tau, "a duration of outages", or_zero=True) for _, tau in pairs),
        tuple(exact_probability(g, "a joint outage") for g in shares),
    )


def _descending(values: Sequence[sympy.Expr], what: str) -> list[int]:
    """The places of the values, from the greatest down."""

    def order(i: int, j: int) -> int:
        gap = values[j] - values[i]
        if (sign := constants.sign(gap)) is None and gap.free_symbols:
            raise InputError(
                f"overlapping outages depend on which {what} is greater, {values[i]} or "
                f"{values[j]}; give numbers, or write one as the other plus a letter"
            )
        return sign or 0

    return sorted(range(len(values)), key=cmp_to_key(order))


@dataclass(frozen=True, eq=False)
class Outages(Immutable, Bounded):
    """νᵢ, τᵢ and gᵢ of each element. Build one with `planned_outages`."""

    frequencies: tuple[sympy.Expr, ...]
    durations: tuple[sympy.Expr, ...]
    together: tuple[sympy.Expr, ...]

    @cached_property
    def base(self) -> int | None:
        """b, the element that is taken out most often; None if no outages are joint."""
        return _descending(self.frequencies, "frequency")[0] if any(self.together) else None

    @cached_property
    def _own(self) -> list[sympy.Expr]:
        """The frequency of the outages that each element starts."""
        pairs = enumerate(zip(self.frequencies, self.together, strict=True))
        return [nu if i == self.base else nu * (1 - g) for i, (nu, g) in pairs]

    def _formula(self, value: sympy.Expr, name: sympy.Expr) -> Formula:
        requires = tuple(x for g in self.together for x in probability_bounds(g))
        return Formula(Tidied(Constant(value)), name, requires)

    def _mean(self, waiting: sympy.Expr) -> Formula:
        """τ, where `waiting` is the time by which joint jobs prolong the outages of b."""
        own = sympy.Add(*(nu * tau for nu, tau in zip(self._own, self.durations, strict=True)))
        return self._formula((own + waiting) / sympy.Add(*self._own), TAU)

    @cached_property
    def frequency(self) -> Formula:
        """ν, the chain's planned outages per unit time."""
        return self._formula(sympy.Add(*self._own), NU)

    @cached_property
    def duration(self) -> Formula:
        """τ, their mean duration."""
        if (b := self.base) is None:
            return self._mean(sympy.S.Zero)
        waiting, none_longer = sympy.S.Zero, sympy.S.One
        longest_first = _descending(self.durations, "duration")
        for i in longest_first[: longest_first.index(b)]:
            joint = self.together[i] * self.frequencies[i]
            waiting += none_longer * joint * (self.durations[i] - self.durations[b])
            none_longer *= 1 - joint / self.frequencies[b]
        return self._mean(waiting)

    @cached_property
    def classical_duration(self) -> Formula:
        """τ by the textbook, which takes ν_m(τ_m − τ_b) as the last sum, m being the longest."""
        if (b := self.base) is None:
            return self.duration
        m = _descending(self.durations, "duration")[0]
        return self._mean(self.frequencies[m] * (self.durations[m] - self.durations[b]))

    @cached_property
    def derivation(self) -> Derivation:
        return seam.derivation("outages", self)
