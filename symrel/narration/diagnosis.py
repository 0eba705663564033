"""The step from observations to a fault, by Bayes' rule."""

import sympy

from symrel.formula.derivation import Derivation, Table, Verbatim, equation
from symrel.narration.blocks import tell, titled
from symrel.narration.wording import words
from symrel.systems.power.diagnosis import Diagnosis


def derivation(found: Diagnosis) -> Derivation:
    before, after, likelihood, total = sympy.symbols("p_i p_i^* L_i Z")
    header = (words("diagnosis.step"), *found.probabilities)
    rows = tuple((k, *row.values()) for k, row in enumerate(found.history))
    outcome = "diagnosis.undecided" if found.fault is None else "diagnosis.decided"
    only = titled(
        "diagnosis.rule",
        tell("diagnosis.update", L=likelihood, Z=total),
        equation(after, before * likelihood / total),
        Table(words("diagnosis.history"), header, rows),
        tell(outcome, fault=Verbatim(found.fault), level=1 - found.risk),
    )
    return Derivation(words("diagnosis.title"), (only,))
