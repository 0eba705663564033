"""The steps from the units of a standby group to its law."""

from collections.abc import Iterator

import sympy

from symrel.formula import symbols as q
from symrel.formula.calculus.antiderivatives import VARIABLE as u
from symrel.formula.derivation import Block, Derivation, Verbatim, equation
from symrel.formula.laplace.inverses import holds_inverse
from symrel.formula.symbols import s, t
from symrel.formula.text import text
from symrel.narration import inversion
from symrel.narration.blocks import shown, table, tell, titled
from symrel.narration.laws import conditions, curves, with_mean
from symrel.narration.systems import shortened
from symrel.systems.structures.standby import Standby

c, k, delta = sympy.symbols("c k delta_k")


def derivation(group: Standby) -> Derivation:
    given = titled("laws.assumptions", *_assumptions(group))
    return with_mean(group, given, titled("standby.law.title", *_law(group)))


def _assumptions(group: Standby) -> Iterator[Block]:
    yield tell("standby.waiting", delta=delta)
    if group.switch_ages:
        yield tell("standby.switch_law", law=Verbatim(repr(group.switch)))
    else:
        yield tell("standby.switch_probability", c=sympy.Eq(c, group.switch, evaluate=False))
    rates = ("", *map(text, group.dormant))
    rows = [(str(i + 1), repr(law), rates[i]) for i, law in enumerate(group.laws)]
    yield table("standby.units", shortened(rows))


def _law(group: Standby) -> Iterator[Block]:
    start, spare, first = map(sympy.Function, ("sigma_k", "P_k", "P_1"))
    added = sympy.Integral(start(u) * spare(t - u), (u, 0, t))
    yield tell("standby.law.takeover", sigma=start(t), k=k)
    yield equation(q.survival(t), first(t) + sympy.Sum(added, (k, 2, len(group.laws))))
    if group._holds_atoms:
        yield tell("standby.law.atoms")
    if holds_inverse(group.survival.term) and group._is_cold:
        yield tell("standby.law.transform")
        yield equation(q.transform(q.density), group._laplace, label="density-transform")
        yield from inversion.method(group.survival.term)
        yield inversion.result(group.survival, (1 - q.transform(q.density)) / s, "survival")
    elif group.survival.error:
        yield tell("standby.law.numeric")
        yield shown(group.survival, label="survival")
    else:
        yield tell("standby.law.result" if group._holds_atoms else "standby.law.closed")
        yield from curves(group)
        yield from conditions(group)
