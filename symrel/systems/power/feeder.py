"""The inspected feeder: sections in series, each of l + 1 redundant elements of rate ρ.

Failed elements are hidden until an inspection, and inspections come at random at the rate W.
One that finds more than S failed elements replaces the section: a planned outage. The loss of
all elements forces an outage. Either leaves the section new, and sections are independent.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sympy
from flint import fmpq

from symrel import limits, seam
from symrel.algebra import isolation, scalars
from symrel.algebra.exponentials import ExpPolynomial
from symrel.algebra.polynomials import Polynomial, RationalFunction, S
from symrel.errors import InputError
from symrel.facts import Fact
from symrel.formula import exact
from symrel.formula.core import Formula
from symrel.formula.derivation import Derivation
from symrel.formula.nodes.composition import At, compare
from symrel.formula.nodes.forms import Tidied
from symrel.formula.nodes.provisos import provided
from symrel.formula.solving.root import Root, narrowed
from symrel.formula.symbols import t
from symrel.formula.terms import INFINITY, TIME, ZERO, Exponentials, Term, as_term
from symrel.systems.inputs import in_range
from symrel.systems.markov.model import MarkovModel, markov
from symrel.systems.parametric import Parametric
from symrel.systems.repair.repaired import K

_MOST_SPARES = 30
W = sympy.Symbol("W")


@dataclass(frozen=True, eq=False)
class FeederOptimum:
    """An `inspection_rate` of 0 means never to inspect, and one of ∞ to monitor continuously."""

    threshold: int
    inspection_rate: Formula
    availability: Formula


@dataclass(frozen=True, eq=False, kw_only=True)
class InspectedFeeder(Parametric):
    """`sections` N, `spares` l, `rate` ρ, `inspection_rate` W and `threshold` S.

    The three times are the mean lengths of a planned outage, of a forced one, and of the outage
    that each inspection itself needs.

    >>> import symrel as sr
    >>> times = {"planned_time": 0.01, "forced_time": 0.5}
    >>> feeder = sr.InspectedFeeder(
    ...     sections=3, spares=1, rate=0.1, inspection_rate=2, threshold=0, **times
    ... )
    >>> round(float(feeder.availability), 4)
    0.982
    """

    sections: int
    spares: int
    rate: exact.Number
    inspection_rate: exact.Number
    threshold: int
    planned_time: exact.Number
    forced_time: exact.Number
    inspection_time: exact.Number = 0

    def __post_init__(self) -> None:
        spares = in_range(self.spares, "the number of spares", 0, _MOST_SPARES)
        self.__dict__.update(
            sections=in_range(self.sections, "the number of sections", 1, limits.COMPONENTS),
            spares=spares,
            threshold=in_range(self.threshold, "the threshold", 0, spares),
            rate=exact.positive(self.rate, "the failure rate"),
            inspection_rate=exact.positive(self.inspection_rate, "the inspection rate", True),
            planned_time=exact.positive(self.planned_time, "the planned outage time"),
            forced_time=exact.positive(self.forced_time, "the forced outage time"),
            inspection_time=exact.positive(self.inspection_time, "the inspection time", True),
        )

    def _wear(self) -> list[tuple[Any, Any, sympy.Expr]]:
        """The transitions of a section up to its first planned or forced outage."""
        n = self.spares
        moves = [(j, j + 1 if j < n else "forced", (n + 1 - j) * self.rate) for j in range(n + 1)]
        found = range(self.threshold + 1, n + 1)
        return moves + [(j, "planned", self.inspection_rate) for j in found]

    @cached_property
    def section(self) -> MarkovModel:
        """The chain of one section. A state of work is the number of failed elements."""
        moves = [*self._wear(), ("forced", 0, 1 / self.forced_time)]
        moves.append(("planned", 0, 1 / self.planned_time))
        if self.inspection_time != 0:
            moves = [(a, f"inspected {a}" if b == "planned" else b, x) for a, b, x in moves]
            for j in range(self.spares + 1):
                inspected = f"inspected {j}"
                if j <= self.threshold:
                    moves.append((j, inspected, self.inspection_rate))
                    moves.append((inspected, j, 1 / self.inspection_time))
                else:
                    moves.append((inspected, "planned", 1 / self.inspection_time))
        return markov(moves, initial=0, failed=[a for a, _, _ in moves if isinstance(a, str)])

    def _cycle(self, inspections: Any, threshold: int) -> tuple[Any, Any]:
        """π_f and T_U, by following a section through the numbers of its failed elements.

        The rate of `inspections` is a scalar or the variable of a rational function, and the
        results are of its type.
        """
        reached, time = inspections * 0 + 1, inspections * 0
        for j in range(self.spares + 1):
            failures = scalars.scalar(self.rate) * (self.spares + 1 - j)
            stay = reached / (inspections + failures if j > threshold else failures)
            reached, time = stay * failures, time + stay
        return reached, time

    @cached_property
    def cycle(self) -> tuple[Formula, Formula]:
        """π_f and T_U: that a section's next outage is forced, and its mean time of work."""
        chance, time = self._cycle(scalars.scalar(self.inspection_rate), self.threshold)
        return Formula(as_term(chance)), Formula(as_term(time))

    def _loss(self, inspections: Any, threshold: int) -> Any:
        """L = (π_f·t_f + (1 − π_f)·t_p)/T_U + W·t_i, by the renewal-reward theorem."""
        times = self.planned_time, self.forced_time, self.inspection_time
        planned, forced, inspecting = map(scalars.scalar, times)
        chance, time = self._cycle(inspections, threshold)
        return (chance * (forced - planned) + planned) / time + inspections * inspecting

    @cached_property
    def availability(self) -> Formula:
        """The exact steady availability (1 + L)⁻ᴺ, where L is a section's time down over up."""
        loss = self._loss(scalars.scalar(self.inspection_rate), self.threshold)
        term = as_term(1 / (1 + loss)) ** self.sections
        return Formula(term, K, origin=self._origin("availability"))

    @cached_property
    def classical_availability(self) -> Formula:
        """1 − N·(F_p(t)·t_p + F_f(t)·t_f)/t, which counts only a first outage in the period t."""
        first = markov(self._wear(), initial=0)
        times = {"planned": self.planned_time, "forced": self.forced_time}
        lost = sum(first.probability(x).term * times[x] for x in times if x in first.states)
        inspecting = self.inspection_rate * self.inspection_time
        term = 1 - (as_term(lost).collected() / TIME + inspecting) * self.sections
        term = provided(term, Fact("feeder.classical.assumption"))
        return Formula(
            term, sympy.Function("K_cl")(t), origin=self._origin("classical_availability")
        )

    def optimum(self, vary: str = "both") -> FeederOptimum:
        """The greatest availability over the "threshold", the "inspection_rate" or "both"."""
        if vary not in ("both", "threshold", "inspection_rate"):
            raise InputError(f"vary is 'both', 'threshold' or 'inspection_rate', not {vary!r}")
        fixed = self if vary == "threshold" else replace(self, inspection_rate=0)
        if free := sorted(map(str, fixed.parameters)):
            raise InputError(f"the optimum needs numbers: give {', '.join(free)} values with .subs")
        thresholds = [self.threshold] if vary == "inspection_rate" else range(self.spares, -1, -1)
        choices: list[tuple[int, Term, Term]] = []
        for threshold in thresholds:
            if vary == "threshold":
                loss = self._loss(scalars.scalar(self.inspection_rate), threshold)
                choices.append((threshold, as_term(self.inspection_rate), as_term(loss)))
            else:
                choices += [(threshold, *x) for x in _candidates(self._loss(S, threshold))]
        # Of equally good choices, the first is kept: it has fewer replacements and inspections.
        threshold, rate, loss = choices[0]
        for choice in choices[1:]:
            if compare(choice[2], loss) == -1:
                threshold, rate, loss = choice
        value = Tidied((1 / (1 + loss)) ** self.sections)
        return FeederOptimum(threshold, Formula(rate, W), Formula(value, K))

    @cached_property
    def derivation(self) -> Derivation:
        return seam.derivation("feeder", self)


def _candidates(loss: RationalFunction) -> list[tuple[Term, Term]]:
    """Each rate W at which the loss may be least, with the loss there: 0, local minima, ∞."""
    top, bottom = _in_t(loss.top), _in_t(loss.bottom)
    found: list[tuple[Term, Term]] = [(ZERO, as_term(loss.series(1)[0]))]
    slope = loss.derivative().top
    if slope.degree > 0:
        sizes = [as_term(c) for c in slope.coefficients if c]
        spread = max(abs(float(Formula(a / b))) for a in sizes for b in (sizes[0], sizes[-1]))
        reach = fmpq(2 * int(spread) + 4)  # Cauchy's bound on the roots
        function = _in_t(slope)
        for bracket in isolation.sign_changes(function.enclose, 1 / reach, reach):
            if bracket.rises:
                rate = Root(function, narrowed(function, bracket))
                found.append((rate, At(top / bottom, rate)))
    if loss.top.degree <= loss.bottom.degree:
        found.append((INFINITY, as_term(loss.top[loss.bottom.degree])))
    return found


def _in_t(polynomial: Polynomial) -> Term:
    return Exponentials(ExpPolynomial.from_polynomial(polynomial))
