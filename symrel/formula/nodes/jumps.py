"""Terms that jump. Each is continuous from the right, so its value at a jump is the later one."""

from collections.abc import Callable
from dataclasses import dataclass

from symrel.formula.nodes.composition import At, Pieces, compare, split
from symrel.formula.symbols import t
from symrel.formula.terms import TIME, ZERO, Differentiator, Term, Transparent, Values, Wrapper


@dataclass(frozen=True, eq=False)
class Stepped(Transparent):
    """Marks a curve that jumps, for which it matters on which side of a break a float lies."""

    def derive(self, d: Differentiator) -> Term:
        return d(self.term)

    def rebuilt(self, change: Callable[[Term], Term]) -> Term:
        return change(self.term)  # a piece of it is smooth

    def assign(self, values: Values, change: Callable[[Term], Term]) -> Term:
        return Stepped(change(self.term))


def is_stepped(term: Term) -> bool:
    return any(isinstance(node, Stepped) for node in term.nodes())


@dataclass(frozen=True, eq=False)
class JustBefore(Wrapper):
    """A time that is approached from the left. As a number it is that time itself."""

    def derive(self, d: Differentiator) -> Term:
        return d(self.term)


def value_at(term: Term, time: Term) -> Term:
    """The value at a time, or the limit from the left if the time is `JustBefore`.

    The piece is chosen exactly, which ball arithmetic cannot do at an irrational break.
    """
    is_left = isinstance(time, JustBefore)
    point = time.term if isinstance(time, JustBefore) else time
    parts = split(term)
    sides: list[int | None] = [compare(x, point) for x in parts.breaks] if parts else [None]
    if parts is None or None in sides:
        assert not is_left, "a limit from the left needs breaks that are in order"
        return At(term, point)
    piece = parts.pieces[sides.count(-1) + (0 if is_left else sides.count(0))]
    return At(piece, point) if t in piece.symbols else piece


def delayed(term: Term, delay: Term) -> Term:
    """term(t − delay) from the delay on, and 0 before it."""
    parts = split(term) or Pieces((), (term,))
    pieces = (At(x, TIME - delay) if t in x.symbols else x for x in parts.pieces)
    return Pieces((delay, *(x + delay for x in parts.breaks)), (ZERO, *pieces))


def joined(term: Term) -> Term:
    """The term as one list of pieces, without the breaks between two pieces that are the same."""
    parts = split(term)
    if parts is None or not parts.breaks:
        return term
    forms = [piece.to_sympy() for piece in parts.pieces]
    kept = [i for i in range(len(parts.breaks)) if forms[i] != forms[i + 1]]
    pieces = (parts.pieces[0], *(parts.pieces[i + 1] for i in kept))
    return Pieces(tuple(parts.breaks[i] for i in kept), pieces) if kept else pieces[0]
