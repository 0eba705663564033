"""Supply under combined diagnosis, and diagnosis by Bayes' rule."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import sympy

from symrel import seam
from symrel.algebra import constants, scalars
from symrel.errors import InputError
from symrel.formula import exact
from symrel.formula.core import Formula
from symrel.formula.derivation import Derivation
from symrel.formula.terms import as_term
from symrel.systems.inputs import as_list, exact_probability, suggestion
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

    >>> import symrel as sr
    >>> loops = {"monitoring": [0.9, 0.8], "protection": [0.5], "repair": 0.5}
    >>> float(sr.supply_probability(source=1, breaker=1, network=0.9, **loops))
    0.943
    """
    events = {"source": source, "breaker": breaker, "network": network, "repair": repair}
    shared: dict[str, str] = {}
    loops = []
    for loop, given in (("monitoring", monitoring), ("protection", protection)):
        stages = (
            given.items() if isinstance(given, Mapping) else ((None, p) for p in as_list(given))
        )
        chain = []
        for k, (name, p) in enumerate(stages, 1):
            own = f"{loop}_{k}"
            value = exact_probability(p, name or f"stage {k} of {loop}")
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
        return seam.derivation("diagnosis", self)


@bounded
def diagnose(
    priors: Mapping[str, exact.Number],
    observations: Iterable[Mapping[str, exact.Number]],
    *,
    risk: exact.Number = 0.05,
) -> Diagnosis:
    """Update the faults' probabilities by Bayes' rule, until one of them reaches 1 − `risk`.

    The priors are scaled to sum to 1. An observation gives its likelihood under each fault, and
    the observations are independent given the fault. None is read after the decision.

    >>> import symrel as sr
    >>> found = sr.diagnose({"cable": 1, "relay": 1}, [{"cable": 0.9, "relay": 0.1}] * 5)
    >>> found.fault, found.observations, found.probabilities["cable"].expr
    ('cable', 2, 81/82)
    """
    delta = exact_probability(risk, "a wrong diagnosis")
    current = _normalised(_weights(priors, priors, "the priors"), "every prior is zero")
    history = [current]
    pending = enumerate(observations, 1)
    while (fault := _decided(current, delta)) is None:
        number, observation = next(pending, (0, {}))
        if not number:
            break
        what = f"observation {number}"
        likelihoods = _weights(observation, priors, what)
        joint = {name: p * likelihoods[name] for name, p in current.items()}
        current = _normalised(joint, f"{what} is impossible under every fault left")
        history.append(current)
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


def _normalised(weights: dict[str, scalars.Scalar], trouble: str) -> dict[str, scalars.Scalar]:
    if not (total := sum(weights.values())):
        raise InputError(f"{trouble}; a candidate fault may be missing")
    return {name: weight / total for name, weight in weights.items()}


def _decided(probabilities: dict[str, scalars.Scalar], risk: sympy.Expr) -> str | None:
    """The likeliest fault, if it is known to have reached 1 − risk."""
    best = None
    for name, p in probabilities.items():
        has_reached = constants.sign(scalars.to_sympy(p) - 1 + risk) in (0, 1)
        if has_reached and (best is None or scalars.sign(p - probabilities[best]) == 1):
            best = name
    return best
