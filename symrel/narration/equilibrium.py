"""The steps from a law to its equilibrium law."""

from symrel.formula.derivation import Derivation
from symrel.lifetimes.derived.equilibrium import Equilibrium
from symrel.narration.blocks import tell
from symrel.narration.laws import definition, described, with_mean


def derivation(life: Equilibrium) -> Derivation:
    opening = tell("laws.given.equilibrium", law=described(life.law))
    return with_mean(life, definition(life, opening))
