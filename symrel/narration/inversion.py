"""How a transform that is not rational was inverted, for any derivation that inverts one."""

from collections.abc import Iterator

import sympy

from symrel.formula.core import Formula
from symrel.formula.derivation import Block, equation
from symrel.formula.laplace.delayed import DelayedSum
from symrel.formula.laplace.inverses import Inverse, MittagLeffler, inverse_laplace, mittag_leffler
from symrel.formula.laplace.ratios import delays_in
from symrel.formula.nodes.special import Special
from symrel.formula.symbols import s, t
from symrel.formula.terms import Term
from symrel.narration.blocks import shown, tell

_LONGEST = 60  # operations in an inverse that is written out


def _inverses(term: Term) -> list[Inverse]:
    families = (x.family for x in term.nodes() if isinstance(x, Special))
    return [family for family in families if isinstance(family, Inverse)]


def method(term: Term) -> Iterator[Block]:
    found = _inverses(term)
    if any(isinstance(x, DelayedSum) or delays_in(x.transform) for x in found):
        yield tell("inversion.delays", delay=sympy.exp(-sympy.Dummy("d") * s))
    if any(isinstance(x, MittagLeffler) for x in found):
        alpha, mu, z, n = map(sympy.Dummy, ("alpha", "mu", "z", "n"))
        series = sympy.Sum(z**n / sympy.gamma(mu + n * alpha), (n, 0, sympy.oo))
        yield tell("inversion.powers", power=s**-mu, inverse=t ** (mu - 1) / sympy.gamma(mu))
        yield equation(mittag_leffler(alpha, mu, z), series, label="mittag-leffler")
    if any(x.caveats for x in found):
        yield tell("inversion.estimated")
    elif any(type(x) is Inverse for x in found):
        yield tell("inversion.proved")
    elif not found:
        yield tell("inversion.by_table")


def result(formula: Formula, transform: sympy.Expr, label: str) -> Block:
    """The formula; if that would only repeat a long transform, the inverse of its name."""
    kept = (x for x in _inverses(formula.term) if not isinstance(x, MittagLeffler))
    if any(x.caveats or sympy.count_ops(x.transform) > _LONGEST for x in kept):
        return equation(formula.name, inverse_laplace(transform, t), label=label)
    return shown(formula, label=label)
