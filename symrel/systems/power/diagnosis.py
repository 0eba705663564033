"""Supply under combined diagnosis, and diagnosis by Bayes' rule."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import sympy

from symrel.algebra import constants, scalars
from symrel.errors import InputError
from symrel.formula import exact
from symrel.formula.core import Formula
from symrel.formula.derivation import Derivation, Table, equation, step
from symrel.formula.terms import as_term
from symrel.narration.wording import say
from symrel.systems.inputs import chance, suggestion
from symrel.systems.structures.expressions import probability
from symrel.work import bounded


@bounded
def supply_probability(
    *,
    source: exact.Number,
    breaker: exact.Number,
    network: exact.Number,
    monitoring: Iterable[exact.Number] | Mapping[str, exact.Number],
    protection: Iterable[exact.Number] | Mapping[str, exact.Number],
    repair: exact.Number,
) -> Formula:
    """The probability that power is delivered, from those of independent events.

    The source and the breaker must work, and the network must be sound, or be restored through
    the `monitoring` loop or the relay `protection` loop. A loop needs all its events, and then
    the `repair` by the crew that both share. An event with one name in both loops is shared too.
    """
    events = {"source": source, "breaker": breaker, "network": network, "repair": repair}
    shared: dict[str, str] = {}
    loops = []
    for loop, given in (("monitoring", monitoring), ("protection", protection)):
        if isinstance(given, str) or not isinstance(given, Iterable):
            given = [given]
        stages = given.items() if isinstance(given, Mapping) else ((None, p) for p in given)
        chain = []
        for k, (name, p) in enumerate(stages, 1):
            own, value = f"{loop}_{k}", chance(p, name or f"stage {k} of {loop}")
            chain.append(own if name is None else shared.setdefault(name, own))
            if events.setdefault(chain[-1], value) != value:
                raise InputError(
                    f"{name!r} is in both loops, which makes it one event, but it has two "
                    "probabilities; if each loop has its own, give them different names"
                )
        loops.append(" & ".join([*chain, "repair"]))
    restored = f"~network & ({loops[0]} | {loops[1]})"
    return probability(f"source & breaker & (network | {restored})", events)


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """`fault` is None if the observations ran out first. `history` starts with the priors."""

    fault: str | None
    history: tuple[Mapping[str, Formula], ...]
    risk: sympy.Expr

    @property
    def probabilities(self) -> Mapping[str, Formula]:
        """The probability of each fault after the last observation that was used."""
        return self.history[-1]

    @property
    def observations(self) -> int:
        """How many observations were used."""
        return len(self.history) - 1

    @property
    def derivation(self) -> Derivation:
        before, after, likelihood, total = sympy.symbols("p_i p_i^* L_i Z")
        rows = tuple((k, *row.values()) for k, row in enumerate(self.history))
        words = "No fault" if self.fault is None else "The fault {fault}"
        blocks = (
            say(
                "An observation that has the probability {L} under fault i updates the "
                "probabilities by Bayes' rule, where {Z} makes them sum to one:",
                L=likelihood,
                Z=total,
            ),
            equation(after, before * likelihood / total),
            Table("The probabilities after each observation", ("Step", *self.history[0]), rows),
            say(words + " has reached the level {level}.", fault=self.fault, level=1 - self.risk),
        )
        return Derivation("Diagnosis", (step("Bayes' rule", *blocks),))


@bounded
def diagnose(
    priors: Mapping[str, exact.Number],
    observations: Iterable[Mapping[str, exact.Number]],
    *,
    risk: exact.Number = 0.05,
) -> Diagnosis:
    """Update the faults' probabilities with each observation, until one reaches 1 − `risk`.

    The priors are scaled to sum to 1. An observation gives its likelihood under each fault, and
    the observations are independent given the fault. None is read after the decision.
    """
    delta = chance(risk, "a wrong diagnosis")
    current = _scaled(_weights(priors, priors, "the priors"), "every prior is zero")
    history, pending = [current], enumerate(observations, 1)
    while (fault := _decided(current, delta)) is None and (found := next(pending, None)):
        what = f"observation {found[0]}"
        likelihoods = _weights(found[1], priors, what)
        joint = {name: p * likelihoods[name] for name, p in current.items()}
        history.append(current := _scaled(joint, f"{what} is impossible under every fault left"))
    shown = tuple({name: Formula(as_term(p)) for name, p in row.items()} for row in history)
    return Diagnosis(fault, shown, delta)


def _weights(given: Any, faults: Mapping[str, Any], what: str) -> dict[str, scalars.Scalar]:
    if not isinstance(given, Mapping):
        raise InputError(f"{what} must be a dictionary with a value for each fault, not {given!r}")
    for name in given:
        if name not in faults:
            hint = suggestion(str(name), map(str, faults))
            raise InputError(f"{what} names {name!r}, which has no prior; {hint}")
    if missing := [name for name in faults if name not in given]:
        raise InputError(f"{what} gives no likelihood for the fault {missing[0]!r}")
    return {
        name: scalars.scalar(exact.positive(given[name], f"{name!r} in {what}", or_zero=True))
        for name in faults
    }


def _scaled(weights: dict[str, scalars.Scalar], trouble: str) -> dict[str, scalars.Scalar]:
    if not (total := sum(weights.values())):
        raise InputError(f"{trouble}; a candidate fault may be missing")
    return {name: weight / total for name, weight in weights.items()}


def _decided(probabilities: dict[str, scalars.Scalar], risk: sympy.Expr) -> str | None:
    """The likeliest fault, if it is known to have reached 1 − risk."""
    best = None
    for name, p in probabilities.items():
        if constants.sign(scalars.to_sympy(p) - 1 + risk) in (0, 1) and (
            best is None or scalars.sign(p - probabilities[best]) == 1
        ):
            best = name
    return best
