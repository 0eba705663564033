"""The steps of the law of several causes under operating factors."""

from symrel.estimation.causes.law import FactorLaw
from symrel.formula.derivation import Derivation
from symrel.narration import laws
from symrel.narration.blocks import tell


def derivation(law: FactorLaw) -> Derivation:
    return laws.with_mean(law, laws.definition(law, tell("causes.together")))
