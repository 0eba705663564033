"""The steps from a law to the law of its residual life."""

from symrel.formula.derivation import Derivation
from symrel.lifetimes.derived.residual import Residual
from symrel.narration.blocks import tell
from symrel.narration.laws import definition, described, with_mean


def derivation(life: Residual) -> Derivation:
    opening = tell("laws.given.residual", law=described(life.law), age=life.age)
    return with_mean(life, definition(life, opening))
