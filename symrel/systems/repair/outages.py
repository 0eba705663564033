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

from symrel import limits
from symrel.algebra import constants
from symrel.errors import InputError
from symrel.formula import exact
from symrel.formula.core import Formula
from symrel.formula.derivation import Block, Derivation, Table, equation, step
from symrel.formula.immutable import Immutable
from symrel.formula.nodes.forms import Tidied
from symrel.formula.terms import Constant
from symrel.narration.wording import say
from symrel.systems.inputs import bounds, chance, rows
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
        tuple(chance(g, "a joint outage") for g in shares),
    )


def _descending(values: Sequence[sympy.Expr], what: str) -> list[int]:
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
    frequencies: tuple[sympy.Expr, ...]
    durations: tuple[sympy.Expr, ...]
    together: tuple[sympy.Expr, ...]

    @cached_property
    def _base(self) -> int | None:
        """b, if any outages are joint."""
        return _descending(self.frequencies, "frequency")[0] if any(self.together) else None

    @cached_property
    def _own(self) -> list[sympy.Expr]:
        """The frequency of the outages that each element starts."""
        pairs = enumerate(zip(self.frequencies, self.together, strict=True))
        return [nu if i == self._base else nu * (1 - g) for i, (nu, g) in pairs]

    def _formula(self, value: sympy.Expr, name: sympy.Expr) -> Formula:
        requires = tuple(x for g in self.together for x in bounds(g))
        return Formula(Tidied(Constant(value)), name, requires)

    def _mean(self, waiting: sympy.Expr) -> Formula:
        own = sympy.Add(*(nu * tau for nu, tau in zip(self._own, self.durations, strict=True)))
        return self._formula((own + waiting) / sympy.Add(*self._own), TAU)

    @cached_property
    def frequency(self) -> Formula:
        """ν, the chain's planned outages per unit time."""
        return self._formula(sympy.Add(*self._own), NU)

    @cached_property
    def duration(self) -> Formula:
        """τ, their mean duration."""
        b, waiting, none_longer = self._base, sympy.S.Zero, sympy.S.One
        for i in [] if b is None else _descending(self.durations, "duration"):
            if b is None or i == b:
                break
            joint = self.together[i] * self.frequencies[i]
            waiting += none_longer * joint * (self.durations[i] - self.durations[b])
            none_longer *= 1 - joint / self.frequencies[b]
        return self._mean(waiting)

    @cached_property
    def classical_duration(self) -> Formula:
        """τ by the textbook, which takes ν_m(τ_m − τ_b) as the last sum, m being the longest."""
        if (b := self._base) is None:
            return self.duration
        m = _descending(self.durations, "duration")[0]
        return self._mean(self.frequencies[m] * (self.durations[m] - self.durations[b]))

    @cached_property
    def derivation(self) -> Derivation:
        columns = zip(self.frequencies, self.durations, self.together, strict=True)
        table = tuple((i + 1, *row) for i, row in enumerate(columns))
        header = ("Element", *sympy.symbols("nu_i tau_i g_i"))
        blocks: list[Block] = [Table("Frequency, duration and joint share", header, table)]
        if self._base is None:
            blocks.append(say("The outages are independent, so their numbers and times add:"))
        else:
            words = (
                "Element {b} is taken out most often. A joint outage counts once and lasts as "
                "long as its longest job, and the elements join independently of one another:"
            )
            blocks.append(say(words, b=self._base + 1))
        blocks += [equation(NU, self.frequency), equation(TAU, self.duration)]
        if self._base is not None:
            blocks += [
                say("The classical approximation is"),
                equation(TAU, self.classical_duration),
            ]
        return Derivation("Planned outages", (step("Planned outages", *blocks),))
