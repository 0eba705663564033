"""How far in t a law is known, and why no further."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum

import sympy

from symrel.formula.core import Horizon
from symrel.formula.nodes.composition import compare
from symrel.formula.terms import Constant, Term


class Cause(Enum):
    """What happens at the horizon. In an error, a value follows "the horizon, where"."""

    NONE = "the law holds for all t"
    ENDED = "P(t) reaches zero and the law ends"
    NEGATIVE_DENSITY = "f(t) turns negative"
    WINDOW = "the window ends"
    UNSOLVED = "the pieces that were worked out stop, though the law goes on"
    OPEN = "P(t) reaches zero or f(t) turns negative, whichever the parameters bring first"


@dataclass(frozen=True)
class Ending:
    time: Term
    cause: Cause

    @property
    def is_complete(self) -> bool:
        """Whether the whole law is known: it holds for ever, or no unit outlives the horizon."""
        return self.cause in (Cause.NONE, Cause.ENDED)

    def horizon(self, beyond: Term | None = None) -> Horizon | None:
        """That of a formula of this law, whose value is `beyond` once no unit is left."""
        if self.cause is Cause.NONE:
            return None
        return Horizon(self.time, beyond if self.is_complete else None, self.cause.value)


NEVER = Ending(Constant(sympy.oo), Cause.NONE)


def _extreme(endings: Iterable[Ending], side: int) -> Ending:
    best, *others = endings
    for other in others:
        order = compare(other.time, best.time)
        if order is None:
            pick = sympy.Max if side > 0 else sympy.Min
            time = pick(best.time.to_sympy(), other.time.to_sympy(), evaluate=False)
            best = Ending(Constant(time), best.cause if best.cause is other.cause else Cause.OPEN)
        elif order == side or (order == 0 and other.is_complete):
            best = other
    return best


def earliest(endings: Iterable[Ending]) -> Ending:
    """The ending of a law that fails as soon as any of these does."""
    finite = [ending for ending in endings if ending.cause is not Cause.NONE]
    return _extreme(finite, -1) if finite else NEVER


def latest(endings: Iterable[Ending]) -> Ending:
    """The ending of a law that lasts as long as any of these may, and needs them all known."""
    endings = list(endings)
    if unknown := [ending for ending in endings if not ending.is_complete]:
        return _extreme(unknown, -1)
    return NEVER if any(ending.cause is Cause.NONE for ending in endings) else _extreme(endings, 1)
