"""The inspected feeder: sections in series, each of l + 1 redundant elements of rate ρ.

Failed elements are hidden until an inspection, and inspections come at random at the rate W.
One that finds more than S failed elements replaces the section: a planned outage. The loss of
all elements forces an outage. Either leaves the section new, and sections are independent.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import sympy
from flint import fmpq

from symrel import limits
from symrel.algebra import constants, isolation, scalars
from symrel.algebra.exponentials import ExpPolynomial
from symrel.algebra.polynomials import Polynomial, RationalFunction, S
from symrel.errors import InputError
from symrel.formula import exact
from symrel.formula.core import Formula
from symrel.formula.derivation import Derivation, equation, step
from symrel.formula.immutable import Immutable
from symrel.formula.nodes.composition import At, compare
from symrel.formula.nodes.forms import Tidied
from symrel.formula.nodes.provisos import provided
from symrel.formula.origins import Origin
from symrel.formula.solving.root import Root, narrowed
from symrel.formula.symbols import t
from symrel.formula.terms import INFINITY, TIME, ZERO, Exponentials, Term, as_term
from symrel.narration.wording import say
from symrel.systems.inputs import whole
from symrel.systems.markov.model import MarkovModel, markov
from symrel.systems.repair.repaired import K
from symrel.work import Bounded

_MOST_SPARES = 30
W, THRESHOLD = sympy.symbols("W S")


@dataclass(frozen=True, eq=False)
class FeederOptimum:
    """An `inspection_rate` of 0 means never to inspect, and one of ∞ to monitor continuously."""

    threshold: int
    inspection_rate: Formula
    availability: Formula


@dataclass(frozen=True, eq=False, kw_only=True)
class InspectedFeeder(Immutable, Bounded):
    """`sections` N, `spares` l, `rate` ρ, `inspection_rate` W and `threshold` S.

    The three times are the mean lengths of a planned outage, of a forced one, and of the outage
    that each inspection itself needs.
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
        spares = whole(self.spares, "the number of spares", 0, _MOST_SPARES)
        self.__dict__.update(
            sections=whole(self.sections, "the number of sections", 1, limits.COMPONENTS),
            spares=spares,
            threshold=whole(self.threshold, "the threshold", 0, spares),
            rate=exact.positive(self.rate, "the failure rate"),
            inspection_rate=exact.positive(self.inspection_rate, "the inspection rate", True),
            planned_time=exact.positive(self.planned_time, "the planned outage time"),
            forced_time=exact.positive(self.forced_time, "the forced outage time"),
            inspection_time=exact.positive(self.inspection_time, "the inspection time", True),
        )

    @property
    def _values(self) -> dict[str, sympy.Expr]:
        given = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: x for name, x in given.items() if isinstance(x, sympy.Basic)}

    @property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        return tuple(sorted({x for v in self._values.values() for x in v.free_symbols}, key=str))

    def subs(
        self, values: Mapping[Any, exact.Number] | None = None, /, **named: exact.Number
    ) -> InspectedFeeder:
        chosen = exact.assignments(self.parameters, values, named)
        changed = {name: constants.substitute(x, chosen) for name, x in self._values.items()}
        return replace(self, **changed)

    def _formula(self, term: Term, name: sympy.Expr, attribute: str) -> Formula:
        return Formula(term, name, origin=Origin(self, attribute) if self.parameters else None)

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
                sound = j <= self.threshold
                moves += [(j, f"inspected {j}", self.inspection_rate)] * sound
                moves.append(
                    (f"inspected {j}", j if sound else "planned", 1 / self.inspection_time)
                )
        return markov(moves, initial=0, failed=[a for a, _, _ in moves if isinstance(a, str)])

    def _cycle(self, inspections: Any, threshold: int) -> tuple[Any, Any]:
        """The probability that a cycle ends in a forced outage, and its mean time of work."""
        reached, time = inspections * 0 + 1, inspections * 0
        for j in range(self.spares + 1):
            failures = scalars.scalar(self.rate) * (self.spares + 1 - j)
            stay = reached / (inspections * int(j > threshold) + failures)
            reached, time = stay * failures, time + stay
        return reached, time

    def _loss(self, inspections: Any, threshold: int) -> Any:
        """A section's time down for each unit of its time up."""
        planned, forced, looking = map(
            scalars.scalar, (self.planned_time, self.forced_time, self.inspection_time)
        )
        chance, time = self._cycle(inspections, threshold)
        return (chance * (forced - planned) + planned) / time + inspections * looking

    @cached_property
    def availability(self) -> Formula:
        """The exact steady availability of the feeder."""
        loss = self._loss(scalars.scalar(self.inspection_rate), self.threshold)
        return self._formula(as_term(1 / (1 + loss)) ** self.sections, K, "availability")

    @cached_property
    def classical_availability(self) -> Formula:
        """1 − N·(F_p(t)·t_p + F_f(t)·t_f)/t, which counts only a first outage in the period t."""
        first = markov(self._wear(), initial=0)
        times = {"planned": self.planned_time, "forced": self.forced_time}
        lost = sum(first.probability(x).term * times[x] for x in times if x in first.states)
        looking = self.inspection_rate * self.inspection_time
        term = 1 - (as_term(lost).collected() / TIME + looking) * self.sections
        term = provided(term, "each section starts new and has one outage at most")
        return self._formula(term, sympy.Function("K_cl")(t), "classical_availability")

    def optimum(self, vary: str = "both") -> FeederOptimum:
        """The greatest availability over the "threshold", the "inspection_rate" or "both"."""
        if vary not in ("both", "threshold", "inspection_rate"):
            raise InputError(f"vary is 'both', 'threshold' or 'inspection_rate', not {vary!r}")
        fixed = {
            k: x for k, x in self._values.items() if k != "inspection_rate" or vary == "threshold"
        }
        if free := sorted({str(x) for value in fixed.values() for x in value.free_symbols}):
            raise InputError(f"the optimum needs numbers: give {', '.join(free)} values with .subs")
        best: tuple[int, Term, Term] | None = None
        # Of equally good choices, the one with fewer replacements and inspections is kept.
        for threshold in (
            [self.threshold] if vary == "inspection_rate" else range(self.spares, -1, -1)
        ):
            if vary == "threshold":
                loss = self._loss(scalars.scalar(self.inspection_rate), threshold)
                choices = [(as_term(self.inspection_rate), as_term(loss))]
            else:
                choices = _candidates(self._loss(S, threshold))
            for rate, loss in choices:
                if best is None or compare(loss, best[2]) == -1:
                    best = threshold, rate, loss
        assert best is not None
        value = Tidied((1 / (1 + best[2])) ** self.sections)
        return FeederOptimum(best[0], Formula(best[1], W), Formula(value, K))

    @cached_property
    def derivation(self) -> Derivation:
        chance, time = self._cycle(scalars.scalar(self.inspection_rate), self.threshold)
        forced, up, planned, down, looking = sympy.symbols("pi_f T_U t_p t_f t_i")
        loss = ((1 - forced) * planned + forced * down) / up
        loss += (inspecting := 0 if self.inspection_time == 0 else W * looking)
        model = say(
            "A feeder has {N} independent sections in series, each of {n} redundant elements with "
            "the failure rate {rate}. Inspections come at random at the rate {W}, and each takes "
            "the section out for a mean time {ti}. If the number of failed elements found is above "
            "{S}, a planned outage of mean length {tp} follows. The loss of all elements forces an "
            "outage of mean length {tf}.",
            N=_given(sympy.Symbol("N"), self.sections),
            n=self.spares + 1,
            rate=_given(sympy.Symbol("rho"), self.rate),
            W=_given(W, self.inspection_rate),
            ti=_given(looking, self.inspection_time),
            S=_given(THRESHOLD, self.threshold),
            tp=_given(planned, self.planned_time),
            tf=_given(down, self.forced_time),
        )
        cycle = step(
            "The cycle of a section",
            say(
                "Each outage renews the section. Following the chain through the numbers of failed "
                "elements, a cycle ends in a forced outage with the probability {p}, after a mean "
                "time of work {T}:",
                p=forced,
                T=up,
            ),
            equation(forced, Formula(as_term(chance))),
            equation(up, Formula(as_term(time))),
            say("The feeder is up when all its sections are, so exactly"),
            equation(K, (1 + loss) ** -self.sections, self.availability),
        )
        first = sympy.Function("F_p")(t) * planned + sympy.Function("F_f")(t) * down
        counted = 1 - sympy.Symbol("N") * (first / t + inspecting)
        classical = step(
            "The classical approximation",
            say("Counting only the first outage of each section in a period {t},", t=t),
            equation(self.classical_availability.name, counted),
            say("where the two functions are the probabilities that it is planned or forced. So"),
            equation(self.classical_availability.name, self.classical_availability),
        )
        return Derivation("The inspected feeder", (step("The feeder", model), cycle, classical))


def _given(letter: sympy.Symbol, value: Any) -> sympy.Basic:
    return letter if str(value) == letter.name else sympy.Eq(letter, value, evaluate=False)


def _candidates(loss: RationalFunction) -> list[tuple[Term, Term]]:
    """Each rate W at which the loss may be least, with the loss there: 0, its dips, and ∞."""
    top, bottom = _in_t(loss.top), _in_t(loss.bottom)
    found: list[tuple[Term, Term]] = [(ZERO, as_term(loss.series(1)[0]))]
    slope = loss.derivative().top
    if slope.degree > 0:
        sizes = [as_term(c) for c in slope.coefficients if c]
        spread = max(abs(float(Formula(a / b))) for a in sizes for b in (sizes[0], sizes[-1]))
        reach, function = fmpq(2 * int(spread) + 4), _in_t(slope)  # Cauchy's bound on the roots
        for bracket in isolation.sign_changes(function.enclose, 1 / reach, reach):
            if bracket.rises:
                rate = Root(function, narrowed(function, bracket))
                found.append((rate, At(top / bottom, rate)))
    if loss.top.degree <= loss.bottom.degree:
        found.append((INFINITY, as_term(loss.top[loss.bottom.degree])))
    return found


def _in_t(polynomial: Polynomial) -> Term:
    return Exponentials(ExpPolynomial.from_polynomial(polynomial))
