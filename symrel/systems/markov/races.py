"""The cycle of a state whose clocks compete: the first to ring decides the transition.

Clock j wins at t with the density fⱼ·ΠPₖ, over the other clocks k.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy
from flint import fmpq

from symrel.errors import InputError, UnsupportedError
from symrel.formula.calculus.integrals import total
from symrel.formula.core import Formula
from symrel.formula.laplace.forward import transform_of
from symrel.formula.nodes.composition import At, compare
from symrel.formula.symbols import s
from symrel.formula.terms import TIME, Constant, Term, exp, multiply
from symrel.lifetimes.atoms import Mass
from symrel.lifetimes.laws.deterministic import Deterministic
from symrel.lifetimes.lifetime import Lifetime, TransformOf
from symrel.systems.components import life_of
from symrel.systems.markov.kernels import Cycle, Ends, Entry, Lasts, Mode, combined
from symrel.systems.repair.workshop import constant_rate

Clock = tuple[int, Lifetime]  # the state that it leads to, and its law


@dataclass(frozen=True, eq=False)
class Weighted:
    """w(t)·dt. `mass` is its whole integral, where that has a plainer form."""

    weight: Term
    mass: Term | None = None
    has_atoms = False

    def integral(self, rate: sympy.Expr, power: int) -> Term:
        if self.mass is not None and rate == 0 and power == 0:
            return self.mass
        damped = self.weight * exp(-TIME * rate) if rate != 0 else self.weight
        return total(damped * TIME**power, of_law=True)

    def transform(self, of: TransformOf) -> sympy.Expr:
        return self._transform

    def atoms(self) -> list[Mass]:
        return []

    @cached_property
    def _transform(self) -> sympy.Expr:
        return transform_of(self.weight)


@dataclass(frozen=True, eq=False)
class Instant:
    """A `mass` at one `time`."""

    time: sympy.Expr
    mass: sympy.Expr
    has_atoms = True

    def integral(self, rate: sympy.Expr, power: int) -> Term:
        return Constant(self.mass * self.time**power * sympy.exp(-rate * self.time))

    def transform(self, of: TransformOf) -> sympy.Expr:
        return self.mass * sympy.exp(-self.time * s)

    def atoms(self) -> list[Mass]:
        return [Mass(Constant(self.time), Constant(self.mass))]


def race(state: int, clocks: Sequence[Clock], name: str) -> Cycle:
    """Exponential clocks only shift the transforms of the others."""
    rates = [(j, law, constant_rate(law)) for j, law in clocks]
    general = [(j, life_of(law)) for j, law, rate in rates if rate is None]
    leaving = sum((rate for _, _, rate in rates if rate is not None), fmpq(0))
    if len(general) > 1:
        stay, wins = _among_several(general, name)
    elif general:
        ((j, law),) = general
        stay, wins = {Mode(Lasts(law)): fmpq(1)}, [(j, {Mode(Ends(law)): fmpq(1)})]
    else:
        stay, wins = {Mode(Lasts(None)): fmpq(1)}, []

    def damped(entry: Entry) -> Entry:
        return {mode._replace(rate=leaving): c for mode, c in entry.items()}

    parts = [(j, damped(entry), fmpq(1)) for j, entry in wins]
    parts += [(j, damped(stay), rate) for j, _, rate in rates if rate is not None]
    targets = dict.fromkeys(j for j, _, _ in parts)
    ends = {(state, j): combined((x, c) for k, x, c in parts if k == j) for j in targets}
    return Cycle({state: damped(stay)}, {}, ends)


def _among_several(clocks: list[Clock], name: str) -> tuple[Entry, list[tuple[int, Entry]]]:
    """The chance that no clock has rung, and the wins of each that can win."""
    timer = _first_timer([x for x in clocks if isinstance(x[1], Deterministic)], name)
    random = [x for x in clocks if not isinstance(x[1], Deterministic)]
    for _, law in random:
        if law._has_atoms or not law.ending.is_complete:
            raise UnsupportedError(
                f"in the state {name}, the clock {law} has an atom or a horizon, and so can "
                "compete with exponential clocks only; give probabilities and sojourn laws"
            )
    survivals = [law.survival.extended for _, law in random]
    cut = [timer[1].survival.extended] if timer else []
    wins: list[tuple[int, Entry]] = []
    for k, (j, law) in enumerate(random):
        weight = multiply(law.density.extended, *survivals[:k], *survivals[k + 1 :], *cut)
        mass = At(law.cdf.extended, timer[1].ending.time) if timer and len(random) == 1 else None
        won = Weighted(weight, mass)
        if won.weight.symbols - TIME.symbols or compare(won.integral(sympy.S.Zero, 0), 0) != 0:
            wins.append((j, {Mode(won): fmpq(1)}))
    if timer:
        reached = At(multiply(*survivals), timer[1].ending.time)
        if reached.symbols or compare(reached, 0) != 0:
            rings = Instant(timer[1].ending.time.to_sympy(), Formula(reached).expr)
            wins.append((timer[0], {Mode(rings): fmpq(1)}))
    return {Mode(Weighted(multiply(*survivals, *cut))): fmpq(1)}, wins


def _first_timer(timers: list[Clock], name: str) -> Clock | None:
    for timer in timers:
        others = (other[1] for other in timers if other is not timer)
        if all(compare(timer[1].ending.time, law.ending.time) == -1 for law in others):
            return timer
    if timers:
        raise InputError(
            f"in the state {name}, no constant clock is known to ring before the others; "
            "keep only the shortest"
        )
    return None
