"""Rewards of a model on states: a rate in each state, and an impulse on each transition."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import sympy
from flint import fmpq

from symrel import seam
from symrel.algebra.scalars import Scalar, scalar
from symrel.formula.core import Formula, Horizon
from symrel.formula.derivation import Derivation
from symrel.formula.nodes.forms import Tidied
from symrel.formula.symbols import t
from symrel.formula.terms import Term
from symrel.systems.markov.chains import Weights
from symrel.systems.parametric import Parametric


class Gains(NamedTuple):
    """What is gained in a unit of time in each state, and at once on each transition."""

    rates: Weights
    impulses: dict[tuple[int, int], Scalar]

    @classmethod
    def of_failure(cls, moves: list[tuple[int, int]], failed: frozenset[int]) -> Gains:
        """One for each transition from up to down."""
        return cls({}, {(i, j): fmpq(1) for i, j in moves if i not in failed and j in failed})


class Gaining(Protocol):
    """What is needed here of a `StateModel`, whose module stands above this one."""

    @property
    def conditions(self) -> tuple[sympy.Basic, ...]: ...

    @property
    def _horizon(self) -> Horizon | None: ...

    def _expected(self, gains: Gains) -> Term: ...

    def _accumulated(self, gains: Gains) -> Term: ...

    def _expected_in_the_limit(self, gains: Gains) -> Term: ...

    def _until_failure(self, gains: Gains) -> Term: ...


@dataclass(frozen=True, eq=False, repr=False)
class Reward(Parametric):
    """Build one with a model's `reward`. States are given by their places."""

    model: Gaining
    rates: tuple[tuple[int, sympy.Expr], ...]
    impulses: tuple[tuple[int, int, sympy.Expr], ...]

    def __repr__(self) -> str:
        return f"<reward of {self.model!r}>"

    @cached_property
    def _gains(self) -> Gains:
        rates = {i: scalar(x) for i, x in self.rates if x != 0}
        return Gains(rates, {(i, j): scalar(x) for i, j, x in self.impulses if x != 0})

    def _curve(self, term: Term, letter: str, attribute: str) -> Formula:
        name, origin = sympy.Function(letter)(t), self._origin(attribute)
        return Formula(term, name, self.model.conditions, self.model._horizon, origin=origin)

    def _number(self, term: Term, letter: str, attribute: str) -> Formula:
        name, origin = sympy.Symbol(letter), self._origin(attribute)
        return Formula(Tidied(term), name, self.model.conditions, origin=origin)

    @cached_property
    def rate(self) -> Formula:
        """w(t), the expected reward in a unit of time at t, with the impulses."""
        return self._curve(self.model._expected(self._gains), "w", "rate")

    @cached_property
    def accumulated(self) -> Formula:
        """W(t), the expected reward up to time t."""
        return self._curve(self.model._accumulated(self._gains), "W", "accumulated")

    @cached_property
    def steady_rate(self) -> Formula:
        """The limit of W(t)/t."""
        return self._number(self.model._expected_in_the_limit(self._gains), "w", "steady_rate")

    @cached_property
    def until_failure(self) -> Formula:
        """The expected reward up to the first failure, with the impulse of that transition."""
        return self._number(self.model._until_failure(self._gains), "W_F", "until_failure")

    @cached_property
    def derivation(self) -> Derivation:
        return seam.derivation("rewards", self)
