"""Atoms: the ages at which a share of the units fails at once, so that P(t) jumps."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cmp_to_key
from typing import NamedTuple

import sympy

from symrel.algebra import scalars
from symrel.errors import AtomError
from symrel.formula.core import Formula
from symrel.formula.nodes.composition import compare
from symrel.formula.terms import ZERO, Constant, Term, add, as_term


class Atom(NamedTuple):
    """The share `mass` of the units fails at exactly the age `time`."""

    time: Formula
    mass: Formula


class Mass(NamedTuple):
    """An atom, as terms."""

    time: Term
    size: Term


def order(first: Term, second: Term) -> int:
    """The sign of first − second, for the age of an atom and another age."""
    if (side := compare(first, second)) is None:
        raise AtomError(
            f"the atoms of this law depend on which of the ages {Formula(first)} and "
            f"{Formula(second)} comes first; give the letters values with .subs"
        )
    return side


def _by_time(first: Mass, second: Mass) -> int:
    return compare(first.time, second.time) or 0


def gathered(masses: Iterable[Mass]) -> list[Mass]:
    """One for each age and none of size zero; earliest first, as far as the order is known."""
    found: list[Mass] = []
    for time, size in sorted(masses, key=cmp_to_key(_by_time)):
        same = next((i for i, x in enumerate(found) if compare(x.time, time) == 0), None)
        if same is None:
            found.append(Mass(time, size))
        else:
            found[same] = Mass(time, found[same].size + size)
    return [x for x in found if compare(x.size, 0) != 0]


def mass_at(masses: Sequence[Mass], time: Term) -> Term:
    return add(*(x.size for x in masses if order(x.time, time) == 0))


def is_whole(masses: Sequence[Mass]) -> bool:
    """Whether they hold all the probability."""
    rest = 1 - add(*(x.size for x in masses))
    return not scalars.scalar(rest.to_sympy()) if rest.symbols else compare(rest, 0) == 0


def on_lattice(times: Sequence[Term]) -> bool:
    """Whether these may all be multiples of one step, as any that letters leave open may."""
    first, *others = (x.to_sympy() for x in times)
    return not any(sympy.expand(x / first).is_irrational for x in others)


def renewal_masses(masses: Sequence[Mass]) -> Iterator[Mass]:
    """The jumps of M(t), in order and without end, for atoms a at rational ages: u = a + a∗u."""
    sizes: dict[sympy.Expr, Term] = {}
    last = Mass(ZERO, as_term(1))
    while True:
        for atom in masses:
            time = (last.time + atom.time).to_sympy()
            sizes[time] = sizes.get(time, ZERO) + last.size * atom.size
        time = min(sizes)
        yield (last := Mass(Constant(time), sizes.pop(time)))
