"""Periodic inspection, and replacement at the N-th failure: two costs written in the calculus."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import sympy
from flint import arb

from symrel import seam
from symrel.algebra import constants, jets
from symrel.algebra.jets import Jet
from symrel.errors import InputError, LimitError
from symrel.facts import Fact
from symrel.formula import exact, symbols
from symrel.formula.asymptotes.limit import Limit
from symrel.formula.calculus.integrals import integral, total
from symrel.formula.core import Formula
from symrel.formula.derivation import Derivation
from symrel.formula.exact import Number
from symrel.formula.immutable import Immutable
from symrel.formula.kinds import Kind
from symrel.formula.nodes.composition import At
from symrel.formula.nodes.incomplete_gamma import gamma_q
from symrel.formula.nodes.provisos import provided
from symrel.formula.origins import Origin
from symrel.formula.symbols import t
from symrel.formula.terms import (
    INFINITY,
    TIME,
    Constant,
    Differentiator,
    Point,
    Term,
    Values,
    Wrapper,
    as_term,
    exp,
)
from symrel.lifetimes.coercion import Law, as_lifetime
from symrel.lifetimes.lifetime import Lifetime
from symrel.modelling import whole_search
from symrel.modelling.finding import Finding
from symrel.modelling.form import AGE, Operation, Use, explicit, form_of, formula_of, uses
from symrel.modelling.minimum import Minimum
from symrel.modelling.real_search import order
from symrel.modelling.summation import summed
from symrel.work import Bounded, bounded

_MOST_INSPECTIONS = 60  # in a whole life, for their sum to be written out piece by piece
_MOST_TERMS = 40
_ASSUMED = "mean hazard"  # past a horizon


@dataclass(frozen=True, eq=False, repr=False)
class _Model(Immutable, Bounded):
    """A law and two costs, the fields that follow it, with the minimum that they lead to."""

    law: Lifetime
    key: ClassVar[str]  # of its sentences

    @cached_property
    def _minimum(self) -> Minimum:
        raise NotImplementedError

    @property
    def _costs(self) -> dict[str, sympy.Expr]:
        return {field.name: getattr(self, field.name) for field in fields(self)[1:]}

    @cached_property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        """The letters in the law and the costs."""
        letters = {x for cost in self._costs.values() for x in cost.free_symbols}
        return tuple(sorted(letters.union(self.law.parameters), key=str))

    def subs(self, values: exact.Assignments | None = None, /, **named: Number) -> Self:
        """The optimum for given values of some letters, solved afresh."""
        chosen = exact.assignments(self.parameters, values, named)
        costs = {
            name: exact.positive(constants.substitute(cost, chosen), f"the cost {name}")
            for name, cost in self._costs.items()
        }
        return replace(self, law=self.law._assigned(chosen), **costs)

    def _letter(self, name: str) -> sympy.Symbol:
        """One that the law and the costs do not have."""
        taken = {symbol.name for symbol in self.parameters}
        return sympy.Symbol(name if name not in taken else f"{name}_0", positive=True)

    def _result(self, found: Formula, name: sympy.Expr, attribute: str) -> Formula:
        term = provided(found.term, self.law.continuation(_ASSUMED))
        return Formula(term, name, self.law.conditions, origin=Origin(self, attribute))

    @property
    def condition(self) -> sympy.Rel:
        """What the optimum satisfies."""
        return self._minimum.condition

    @property
    def reason(self) -> str:
        """Why this is the optimum, in a sentence."""
        return self._minimum.reason

    @property
    def is_finite(self) -> bool:
        return self._minimum.is_finite

    @property
    def caveats(self) -> tuple[str, ...]:
        """What the optimum rests on that is not proved."""
        least = self._result(self._minimum.value, symbols.t, "")
        return tuple(dict.fromkeys(self._minimum.caveats + least.caveats))

    @cached_property
    def derivation(self) -> Derivation:
        """The law, the cost, its condition and the optimum."""
        derivation: Derivation = seam.told("minimum", "model_derivation", self)
        return derivation


@dataclass(frozen=True, eq=False, repr=False)
class Inspection(_Model):
    """C(T) = (ci + cd·T)·Σ P(kT) − cd·E[X], the cost until the failure is found."""

    ci: sympy.Expr
    cd: sympy.Expr
    key = "inspection"

    def _cost(self, last: sympy.Expr) -> sympy.Expr:
        law, k = self.law.continued(_ASSUMED), self._letter("k")
        inspections = summed(Use.of(law.survival, k * t), k, sympy.S.Zero, last)
        return (self.ci + self.cd * t) * form_of(inspections) - self.cd * form_of(law.mean)

    @cached_property
    def _minimum(self) -> Minimum:
        self.law._refuse_atoms(
            "the cost of inspections jumps at every whole fraction of that age",
            "tabulate the cost, or give a law without one",
        )
        law, cost = self.law.continued(_ASSUMED), self._cost(sympy.oo)
        if not law.parameters and math.isinf(law.mean):
            raise InputError("the mean life is infinite, and so is the cost of the inspections")
        if self.parameters or formula_of(cost).term.kind is not Kind.SERIES:
            return Minimum(cost, t, sympy.S.Zero, sympy.oo)
        # C is above both ci·E[X]/T and cd·(T − E[X]), so any one value of it bounds the search.
        ci, cd, mean = float(self.ci), float(self.cd), float(law.mean)
        most = formula_of(cost)(math.sqrt(2 * ci * mean / cd))
        ends = 0.9 * ci * mean / most, 1.1 * (mean + most / cd)
        low, high = (sympy.Rational(f"{x:.2g}") for x in ends)
        if (count := float(law.horizon) / low) < _MOST_INSPECTIONS:
            cost = self._cost(sympy.Integer(int(count) + 1))
        return Minimum(cost, t, low, high)

    @cached_property
    def time(self) -> Formula:
        """The best time between two inspections."""
        return self._result(self._minimum.point, sympy.Symbol("t_opt"), "time")

    @cached_property
    def cost(self) -> Formula:
        """The least expected cost, of the inspections and of the hidden failure."""
        return self._result(self._minimum.value, sympy.Symbol("C_min"), "cost")

    def __repr__(self) -> str:
        return f"<periodic inspection: every {self.time}, C = {self.cost}>"


@dataclass(frozen=True, eq=False, repr=False)
class CountedReplacement(_Model):
    """C(N) = ((N − 1)·Cf + Cp)/E[S_N], where S_N is the time of the N-th failure."""

    cp: sympy.Expr
    cf: sympy.Expr
    key = "count"

    @cached_property
    def _minimum(self) -> Minimum:
        self.law._refuse_atoms(
            "its failures under minimal repair are no Poisson process", "use minimal_repair"
        )
        law, n = self.law.continued(_ASSUMED), self._letter("N")
        cost = ((n - 1) * self.cf + self.cp) / _time_of_failure(law, n)
        best = Minimum(cost, n, sympy.S.One, sympy.oo, _is_whole=True)
        last = _final_hazard(law)  # Cf times this is the cost of repairing for ever
        never_ages = law.ageing in (0, -1) and constants.sign(self.cp - self.cf) == 1
        if last is not None and (never_ages or last == 0):
            reason = Fact("minimum.reason.infinity")
            return replace(best, _known=Finding(INFINITY, Constant(self.cf * last), reason))
        if self.parameters or not uses(cost):
            return best
        return replace(best, _known=self._searched(law, whole_search.values_of(cost, n)))

    def _searched(self, law: Lifetime, value: whole_search.Values) -> Finding:
        guess, tried = self._guess(law)
        if law.ageing == 1 and guess:  # each gap between failures is shorter: C has one minimum
            return whole_search.downhill(value, guess, "first_rise")
        caveat = Fact("minimum.caveat.guessed", last=tried)
        found = whole_search.downhill(value, guess, "near", caveat) if guess else None
        never = INFINITY if law.last_time else Limit(law.cumulative_hazard.term / TIME) * self.cf
        if found and order(found.value, never) <= 0:
            return found
        if law.ageing == 1 or math.isinf(Formula(never)):
            raise LimitError(
                f"the cost is still falling at failure {tried // 4}, and was not followed further"
            )
        return Finding(INFINITY, never, Fact("minimum.reason.infinity"), (), (caveat,))

    def _guess(self, law: Lifetime) -> tuple[int | None, int]:
        """The best N by the trapezoidal rule, if it is well inside those tried; and their count."""
        from scipy import special

        for most in (32, 256, 2048):
            end = float(law.time_scale)
            while end < float(law.horizon) and law.cumulative_hazard(end) < 2 * most + 40:
                end *= 2
            end = min(end, float(law.horizon) * (1 - 1e-15))
            ages = np.union1d(np.linspace(0, end, 400), np.geomspace(end * 1e-9, end, 400))
            counts = np.arange(1, most + 1)
            fewer = special.gammaincc(counts[:, None], law.cumulative_hazard(ages))
            costs = ((counts - 1) * float(self.cf) + float(self.cp)) / np.trapezoid(fewer, ages)
            if (best := int(counts[costs.argmin()])) <= most // 4:
                return best, most
        return None, most

    @cached_property
    def count(self) -> Formula:
        """N, the failure at which to replace; infinite if repairing for ever is best."""
        return self._result(self._minimum.point, sympy.Symbol("N_opt"), "count")

    @cached_property
    def cost_rate(self) -> Formula:
        """The least cost per unit time."""
        return self._result(self._minimum.value, sympy.Symbol("C_min"), "cost_rate")

    def __repr__(self) -> str:
        return f"<replacement at a failure: N = {self.count}, C = {self.cost_rate}>"


def _final_hazard(law: Lifetime) -> sympy.Expr | None:
    """The limit of Λ/t, if the law states it or it is proved."""
    if law.final_hazard is not None or law.parameters or law.last_time:
        return law.final_hazard
    level = Limit(law.cumulative_hazard.term / TIME).proved
    return None if level is None else level.to_sympy()


def _time_of_failure(law: Lifetime, n: sympy.Symbol) -> sympy.Expr:
    """E[S_N] under minimal repair. For Λ = (t/η)^β it is η·Γ(N + 1/β)/Γ(N)."""
    wear = Use.of(law.cumulative_hazard)
    plain = explicit(wear).xreplace({t: AGE})
    if not plain.has(Use, sympy.Piecewise):
        shape = sympy.powsimp(sympy.factor_terms(AGE * plain.diff(AGE) / plain))
        if not shape.has(AGE):
            scale = form_of(law.mean) / sympy.gamma(1 + 1 / shape, evaluate=shape == 1)
            return explicit(scale) * sympy.gamma(n + 1 / shape) / sympy.gamma(n)
    return form_of(mean_time_of_failure(n, wear))


def mean_time_of_failure(n: sympy.Expr, wear: sympy.Expr) -> Formula:
    """E[S_N] = ∫P(S_N > t)dt, where the failures are a Poisson process with the mean Λ(t)."""
    mean = formula_of(wear)
    fewer: Term = gamma_q(n, mean.term)
    if n.is_Integer and n <= _MOST_TERMS:  # this form is smooth at Λ = 0
        fewer = as_term(1)
        for j in range(n - 1, 0, -1):
            fewer = 1 + fewer * mean.term / j
        fewer *= exp(-mean.term)
    if mean.horizon is None:
        term = total(fewer)
    else:
        survival = Use.of(mean).sibling("survival").formula.term
        term = At(integral(_UpToTheEnd(fewer, n, survival), mean.horizon.time), mean.horizon.time)
    return Formula(
        term,
        None,
        mean.given,
        origin=Operation(mean_time_of_failure, (n, wear), keeps_sign=True).origin,
    )


@dataclass(frozen=True, eq=False)
class _UpToTheEnd(Wrapper):
    """P(S_n > t) of a law that ends. Where P(t) may be zero Λ has no bound, and this has."""

    n: sympy.Expr
    survival: Term

    def jet(self, at: Point) -> Jet:
        if (left := at(self.survival)[0]) > 0 or not left.abs_upper() < 1:
            return at(self.term)
        most = (-left.abs_upper().log()).gamma_upper(int(self.n), regularized=1)
        return jets.rough(arb(0).union(most), at.order)

    def derive(self, d: Differentiator) -> Term:
        return d(self.term)

    def assign(self, values: Values, change: Callable[[Term], Term]) -> Term:
        return _UpToTheEnd(
            change(self.term), constants.substitute(self.n, values), change(self.survival)
        )


@bounded
def periodic_inspection(law: Law, ci: Number, cd: Number) -> Inspection:
    """The best time between inspections, at `ci` each, if a hidden failure costs `cd` a unit time.

    >>> import symrel as sr
    >>> round(float(sr.periodic_inspection(sr.Exponential(0.01), ci=10, cd=1).time), 3)
    41.622
    """
    costs = exact.positive(ci, "the cost ci"), exact.positive(cd, "the cost cd")
    return Inspection(as_lifetime(law), *costs)


@bounded
def replace_at_failure(law: Law, cp: Number, cf: Number) -> CountedReplacement:
    """The best failure at which to replace, for `cp`, if each earlier one is repaired for `cf`.

    A repair is minimal: it leaves the unit as old as it was.

    >>> import symrel as sr
    >>> print(sr.replace_at_failure(sr.Weibull(2.5, 1000), cp=8, cf=1).count)
    5
    """
    costs = exact.positive(cp, "the cost cp"), exact.positive(cf, "the cost cf")
    return CountedReplacement(as_lifetime(law), *costs)
