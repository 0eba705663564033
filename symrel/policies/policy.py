"""What all replacement policies share: a cost rate C = spent/served over one cycle.

A policy states its formulas once, on named quantities. They are then read as terms to compute
with, as abstract functions to differentiate and print, as power series, and as tables of floats.
That the long-run cost rate is this quotient of expectations is the renewal-reward theorem.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, ClassVar, Self, TypeAlias

import sympy
from flint import fmpq

from symrel.algebra import constants
from symrel.errors import AtomError
from symrel.facts import Fact
from symrel.formula import exact
from symrel.formula.immutable import Immutable
from symrel.formula.nodes.composition import At, breakpoints, compare
from symrel.formula.nodes.jumps import JustBefore, value_at
from symrel.formula.symbols import t
from symrel.formula.terms import TIME, Term, Values, as_term
from symrel.lifetimes.atoms import Mass, renewal_masses
from symrel.lifetimes.coercion import as_lifetime
from symrel.lifetimes.lifetime import CONTINUATIONS, Lifetime

Amount: TypeAlias = Any  # a term, a SymPy expression, a power series or an array of floats
Quantities = Callable[[str], Amount]  # takes "time", "cp", "cf" or the name of a curve of the law


@dataclass(frozen=True, eq=False)
class Policy(Immutable):
    """A rule with one free time, the costs `cp` of a planned action and `cf` of a failure."""

    law: Lifetime
    cp: sympy.Expr
    cf: sympy.Expr

    key: ClassVar[str]  # for `--policy`, and for its `name` and `rule` in the catalogue
    rule: ClassVar[str] = ""  # the policy in words, if it is not in the catalogue
    amounts: ClassVar[tuple[str, str]] = ("the preventive cost cp", "the failure cost cf")
    needs_dearer_failure: ClassVar[bool] = True  # whether Cf ≤ Cp alone rules out an optimum
    is_discounted: ClassVar[bool] = False
    counts_down_time: ClassVar[bool] = False  # whether the costs are times out of service

    def __post_init__(self) -> None:
        self.__dict__["law"] = as_lifetime(self.law)
        self.__dict__["cp"] = exact.positive(self.cp, self.amounts[0])
        self.__dict__["cf"] = exact.positive(self.cf, self.amounts[1])

    @property
    def name(self) -> str:
        try:
            return Fact(f"policies.rules.{self.key}.name")
        except KeyError:  # a policy from a user's script has no entry
            return self.key

    @property
    def follows_hazard(self) -> bool:
        """Whether the marginal cost, and with it the condition, rises and falls with λ."""
        return self._marginal_curves == {"hazard"}

    @property
    def follows_flow(self) -> bool:
        """Whether it depends on ω, so that the renewal equation must be solved."""
        return bool(self._marginal_curves & {"flow", "renewal_function"})

    @property
    def needs_ageing(self) -> bool:
        """Whether it is known to pay only for a law whose hazard rises somewhere."""
        return self.follows_hazard or self._marginal_curves == {"flow"}

    @cached_property
    def _marginal_curves(self) -> set[str]:
        asked: set[str] = set()

        def of(name: str) -> Term:
            asked.add(name)
            return TIME

        self.marginal(of)
        return asked - {*self.inputs}

    def spent(self, of: Quantities) -> Amount:
        """The expected cost of one cycle."""
        raise NotImplementedError

    def served(self, of: Quantities) -> Amount:
        """The expected length of one cycle."""
        raise NotImplementedError

    def balance(self, of: Quantities) -> Amount:
        """The left side of the condition: dC/dTp has the sign of `balance − ratio`."""
        raise NotImplementedError

    def ratio(self, of: Quantities) -> Amount:
        """The right side of the condition, which holds only the costs."""
        return of("cp") / of("cf")

    def marginal(self, of: Quantities) -> Amount:
        """d(spent)/d(served), which C equals wherever the condition holds."""
        raise NotImplementedError

    def never(self, assumption: str) -> Term:
        """The cost rate without planned action; past a horizon it rests on `assumption`."""
        return as_term(self.cf / self.law.mean_estimate(assumption).term)

    def rivals(self) -> list[Term]:
        """`never` under each assumption, if the law needs one. An optimum must beat one of them."""
        return [] if self.law.ending.is_complete else list(map(self.never, CONTINUATIONS))

    def final_balance(self) -> Term | None:
        """The limit of `balance` as t → ∞, if there is a formula for it."""
        return None

    def stays_above(self, cost: Term, age: fmpq) -> bool:
        """Whether a bound shows that C never falls below this cost rate after this age."""
        return False

    def margin(self, cost: Term) -> Term:
        """A function that, if not negative after some age, keeps C at or above `cost` there."""
        found: Term = self.spent(self.term) - cost * self.served(self.term)
        return found

    def term(self, name: str) -> Amount:
        """The quantities as terms. For a law with atoms, f, λ and ω are those between them."""
        if name == "time":
            return TIME
        if name in ("density", "hazard", "flow"):
            return getattr(self.law, f"_smooth_{name}").term
        return getattr(self, name) if name in self.inputs else getattr(self.law, name).term

    @property
    def inputs(self) -> tuple[str, ...]:
        """The names of the fields other than the law."""
        return tuple(field.name for field in fields(self)[1:])

    @cached_property
    def cost(self) -> Term:
        """C(t)."""
        found: Term = self.spent(self.term) / self.served(self.term)
        return found

    def steps(self) -> Iterator[Mass]:
        """The jumps of the curve that counts failures, M or Q, at which C may jump too."""
        masses = self.law._masses
        if not (masses and self.follows_flow):
            return iter(masses)
        if not all(x.time.to_sympy().is_Rational for x in masses):
            raise AtomError(
                "the jumps of M(t) are searched only for atoms at rational ages; "
                "round them to decimals"
            )
        return renewal_masses(masses)

    def cost_at(self, time: Term) -> Term:
        """C at a time, which may be `JustBefore` a jump."""
        if not self.law._has_atoms:
            return At(self.cost, time)
        point = time.term if isinstance(time, JustBefore) else time

        def of(name: str) -> Term:
            curve = as_term(self.term(name))
            is_shown = any(compare(x, point) == 0 for x in breakpoints(curve) or ())
            if name != "renewal_function" or point is time or is_shown:
                return value_at(curve, time) if t in curve.symbols else curve
            # M has more jumps than its pieces show.
            step = next(x for x in self.steps() if compare(x.time, point) == 0)
            return At(curve, point) - step.size

        return as_term(self.spent(of) / self.served(of))

    @cached_property
    def excess(self) -> Term:
        """`balance − ratio`."""
        found: Term = self.balance(self.term) - self.ratio(self.term)
        return found

    @property
    def shown_excess(self) -> Term:
        """`excess` in the form that reads best."""
        return self.excess

    def reduced_condition(self, of: Quantities) -> tuple[sympy.Expr, sympy.Expr] | None:
        """The two sides of the condition, if an identity of this law makes them shorter."""
        return None

    def expression(self, name: str) -> sympy.Expr:
        """The quantities as SymPy expressions in t."""
        return as_term(self.term(name)).to_sympy()

    @property
    def pole_free_excess(self) -> Term:
        """A function with the sign of `excess`, for a law whose hazard has a pole where it ends."""
        return self.excess

    @cached_property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        costs = (getattr(self, name) for name in self.inputs)
        own = {x for cost in costs if not cost.is_Number for x in cost.free_symbols}
        return tuple(sorted(own.union(self.law.parameters), key=str))

    def with_ratio(self, ratio: sympy.Expr) -> Self:
        """The policy with costs for which the right side of the condition is this."""
        return replace(self, cp=ratio, cf=1)

    def assigned(self, values: Values) -> Self:
        law = self.law.subs({x: v for x, v in values.items() if x in self.law.parameters})
        costs = {name: constants.substitute(getattr(self, name), values) for name in self.inputs}
        return replace(self, law=law, **costs)
