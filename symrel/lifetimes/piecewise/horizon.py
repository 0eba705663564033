"""How far the solution for a piecewise flow is a law, or a proof that it is one for ever."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import sympy
from flint import arb, fmpq

from symrel.algebra import balls, isolation
from symrel.errors import UnsupportedError
from symrel.formula import floats
from symrel.formula.nodes.composition import At, compare
from symrel.formula.solving.root import Root, monotone_root
from symrel.formula.terms import Constant, Exponentials, Term
from symrel.lifetimes.ending import NEVER, Cause, Ending
from symrel.lifetimes.piecewise.solution import Piece, Solution

NEGLIGIBLE = sympy.Rational(1, 10**30)  # a share of survivors past which the search stops
_CELLS = 64


@dataclass(frozen=True)
class Reach:
    ending: Ending
    pieces: int  # how many were examined
    decay: fmpq | None = None  # μ, if f′ ≥ −μf is proved from there on


def reach(solution: Solution, window: Term | None) -> Reach:
    """Go through the pieces until f turns negative, P reaches zero or neither ever can."""
    decay = None if window is not None else _decay_bound(solution)
    last_break, steady_since, count = solution.flow.breaks[-1], None, 0
    for count, (piece, stop) in enumerate(solution.spans(), 1):
        closed = window is not None and compare(window, stop) != 1
        stop = window if window is not None and closed else stop
        if (ending := _ending_within(piece, stop)) is not None:
            return Reach(ending, count - 1 if ending.time is piece.start else count)
        if closed:
            return Reach(Ending(stop, Cause.WINDOW), count)
        if decay is not None and compare(piece.start, last_break) != -1:
            if decay[1]:
                return Reach(NEVER, count, decay[0])
            slack = piece.density.derivative() + piece.density * decay[0]
            steady = _turn(slack, piece.start, stop) is None
            steady_since = (steady_since or piece.start) if steady else None
            if steady_since is not None and compare(stop - steady_since, last_break) != -1:
                return Reach(NEVER, count, decay[0])
        if window is None and compare(At(piece.survival, stop), NEGLIGIBLE) == -1:
            break
    return Reach(Ending(stop, Cause.UNSOLVED), count)


def reach_in_symbols(solution: Solution, window: Term | None) -> Reach:
    """Up to the window, or over the first few pieces. Values for the parameters settle the rest."""
    for count, (_, stop) in enumerate(solution.spans(), 1):
        side = None if window is None else compare(window, stop)
        if side in (0, -1) or (side is None and count > len(solution.flow.breaks) + 1):
            break
    ends = [stop] if window is None else [window] if side in (0, -1) else [window, stop]
    ends += [Root(solution.joined(quantity, count)) for quantity in ("survival", "density")]
    first = sympy.Min(*(end.to_sympy() for end in ends), evaluate=False)
    return Reach(Ending(Constant(first), Cause.OPEN), count)


def _inside(start: Term, stop: Term) -> tuple[fmpq, fmpq]:
    high = floats.rational_below(stop)
    low = 0 if start.is_zero else floats.rational_below(start)
    return low + high * isolation.RESOLUTION, high


def _turn(function: Term, start: Term, stop: Term) -> Term | None:
    """The first time in a piece from which the function is negative."""
    if isinstance(function, Exponentials) and not function.function:
        return None
    low, high = _inside(start, stop)
    if isolation.sign_at(function.enclose, low) < 0:
        return start
    bracket = next(isolation.sign_changes(function.enclose, low, high), None)
    return None if bracket is None else Root(function, bracket)


def _ending_within(piece: Piece, stop: Term) -> Ending | None:
    """P falls while f ≥ 0, so its sign where f turns settles which comes first."""
    turn = _turn(piece.density, piece.start, stop)
    end = stop if turn is None else turn
    side = compare(At(piece.survival, end), 0)
    if side == 0:
        return Ending(end, Cause.ENDED)
    if side == 1:
        return None if turn is None else Ending(turn, Cause.NEGATIVE_DENSITY)
    low, high = _inside(piece.start, end)
    if piece.start.is_zero:
        zero = monotone_root(piece.survival, high, rises=False, limit=high)
    else:
        zero = Root(piece.survival, isolation.Bracket(low, high, rises=False))
    if zero is None:
        raise UnsupportedError("P(t) reaches zero too close to a break of the flow to tell where")
    return Ending(zero, Cause.ENDED)


def _decay_bound(solution: Solution) -> tuple[fmpq, bool] | None:
    """A rate μ ≥ ω(0) + ∫e^(μu)dω₊(u), for a flow that ends constant; and whether ω never rises.

    Past the last break B, f′ = −ω(0)·f − ∫f(t − u)dω(u). So once f·e^(μt) has risen over a
    stretch of length B it rises for ever, and f stays positive. If ω never rises, that holds
    from B on.
    """
    flow, final = solution.flow, solution.functions[-1].polynomial
    if final is None or final.degree > 0:
        return None
    with balls.precision(balls.START_BITS):
        ends = [arb(0), *(point.ball() for point in flow.breaks)]
        rises = []
        for i, (low, high) in enumerate(pairwise(ends)):
            jump = At(flow.pieces[i + 1] - flow.pieces[i], flow.breaks[i])
            rises += [(high, jump.ball())] if compare(jump, 0) else []
            width, slope = (high - low) / _CELLS, flow.pieces[i].derivative()
            for left in (low + width * j for j in range(_CELLS)):
                rises.append((left + width, slope.ball(left.union(left + width)) * width))
        rises = [(time, size.upper()) for time, size in rises if not size <= 0]
        start = flow.pieces[0].ball(fmpq(0)).upper()
        if not rises:
            return balls.to_fmpq(start), True
        for rate in (start + 2.0 ** (-k / 4) / ends[-1] for k in range(-40, 160)):
            if rate.mid() >= start + sum(size * (rate * time).exp() for time, size in rises):
                return balls.to_fmpq(rate), False
    return None
