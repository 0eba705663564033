"""The least value of a cost without letters, over a range of t.

It lies at a local minimum, at a break of the formula, or at an end of the range. The one minimiser
finds every local minimum that can matter, and the cheapest of all these is taken.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import sympy
from flint import arb, fmpq

from symrel.algebra import balls, isolation
from symrel.errors import AtomError, HorizonError, InputError, PrecisionError
from symrel.facts import Fact
from symrel.formula import floats
from symrel.formula.asymptotes import ends
from symrel.formula.asymptotes.ends import End
from symrel.formula.kinds import Kind
from symrel.formula.minimiser.cost import Cost
from symrel.formula.minimiser.survey import TIE_BITS, Survey, survey
from symrel.formula.nodes.composition import At, breakpoints, compare, split
from symrel.formula.nodes.provisos import doubts
from symrel.formula.solving import signs
from symrel.formula.solving.root import Root
from symrel.formula.symbols import t
from symrel.formula.terms import INFINITY, ZERO, Floats, Term, as_term
from symrel.modelling import limits
from symrel.modelling.condition import poles, stationarity
from symrel.modelling.finding import Finding
from symrel.modelling.form import formula_of, operation_of, term_of, uses
from symrel.modelling.sampled_search import is_sampled, sampled_survey

Item = TypeVar("Item")
_LIVES = 20  # typical times, up to which a renewal function is worth its cost


@dataclass(frozen=True, eq=False, kw_only=True)
class _AnyCost(Cost):
    """A cost of which nothing is known but its form."""

    form: sympy.Expr
    takes_whole_times: bool = False

    def attained_near(self, time: Term) -> Term:
        if self.takes_whole_times:
            time = as_term(int(floats.rational_below(time).floor()) + 1)
        return At(self.value, time)

    @cached_property
    def start(self) -> tuple[fmpq, bool]:
        """A time up to which the slope keeps its sign, and whether that is proved."""
        for e in (
            () if self.slope.holds_estimate or is_sampled(self.slope) else (3, 6, 12, 24, 48, 96)
        ):
            time = self.scale / 2**e
            with balls.precision(balls.START_BITS):
                if balls.sign(self.slope.ball(arb(0).union(arb(time)))):
                    return time, True
            if ends.sign_beyond(self.slope, End.ZERO, time, self.scale) is not None:
                return time, True
        time = self.scale / 2**6
        while time > self.scale / 2**24 and isolation.sign_at(self.slope.enclose, time) > 0:
            time /= 4
        return time, False

    def first_time(self, limit: Term | None) -> fmpq:
        return self.start[0]

    @property
    def last_time(self) -> fmpq:
        breaks = (2 * floats.rational_below(x) for x in breakpoints(self.value) or ())
        return self.known_until or max([8 * self.scale, *breaks])

    @cached_property
    def at_infinity(self) -> Term | None:
        if is_sampled(self.value):
            return None
        with suppress(PrecisionError):
            found = limits.at_infinity(self.form).term
            floats.single(found, 0.0)
            return found
        return None

    def limits(self) -> Iterator[Term]:
        yield self.at_infinity or INFINITY

    def sample_times(self, times: Floats) -> Floats:
        return times

    def reach(self) -> float:
        return _LIVES * float(self.scale) if _is_dear(self.form) else math.inf


def _is_dear(form: sympy.Expr) -> bool:
    """Whether it holds a series, such as a renewal function, that takes long to sum far out."""
    return any(node.kind in (Kind.SERIES, Kind.NUMERIC) for node in term_of(form).nodes())


@dataclass(frozen=True)
class _Candidate:
    place: str  # the key of its reason
    point: Term
    value: Term


def search(form: sympy.Expr, length: sympy.Expr, excess: sympy.Expr | None = None) -> Finding:
    """The least of a form for 0 < t ≤ `length`, which may be ∞.

    `excess` is a form with the sign of its slope, if one is at hand.
    """
    cost, found, caveats = surveyed(form, length, excess=excess)
    candidates = list(_candidates(cost, found))
    if not candidates:
        raise PrecisionError(
            f"the cost is still falling at t = {float(cost.last_time):.6g}, and its limit is not "
            "known; give a range, as in between=(0, 100)"
        )
    best = least(candidates, lambda x: x.value)
    ties = [x for x in candidates if x is not best and order(x.value, best.value) == 0]
    caveats += tuple(x for each in candidates for x in doubts(each.value))
    if ties and best.place == "inside" and ties[-1].place == "infinity":
        caveats += (Fact("minimiser.tie"),)
    if best.place == "jump":
        caveats += (Fact("minimum.caveat.jump"),)
    closed = best.point.closed_form if isinstance(best.point, Root) else None
    others = tuple((x.point, x.value) for x in candidates) if len(candidates) > 1 else ()
    reason = Fact(f"minimum.reason.{best.place}")
    return Finding(
        best.point, best.value, reason, (), caveats, closed.method if closed else "", others
    )


def least(items: Sequence[Item], value: Callable[[Item], Term]) -> Item:
    """The one of least value; of equals, the first."""
    best = items[0]
    for item in items[1:]:
        if order(value(item), value(best)) < 0:
            best = item
    return best


def order(a: Term, b: Term) -> int:
    """The sign of a − b, where either may be infinite."""
    x, y = floats.single(a, 0.0), floats.single(b, 0.0)
    if math.isinf(x) or math.isinf(y) or abs(x - y) > 1e-9 * abs(x):
        return 0 if x == y else 1 if x > y else -1
    return compare(a, b, TIE_BITS) or 0


def surveyed(
    form: sympy.Expr,
    length: sympy.Expr,
    takes_whole_times: bool = False,
    excess: sympy.Expr | None = None,
) -> tuple[_AnyCost, Survey, tuple[str, ...]]:
    """The cost, its stationary points, and what is not proved about them."""
    formula, caveats = formula_of(form), []
    _refuse_hidden_jumps(form)
    end = INFINITY if length is sympy.oo else term_of(length)
    if (horizon := formula.horizon) and horizon.beyond is None and order(horizon.time, end) < 0:
        end = horizon.time
        caveats.append(Fact("minimum.caveat.horizon"))
    last = None if end is INFINITY else floats.rational_below(end) * (1 - fmpq(1, 2**64))
    slope, scale = _slope(form, end, excess), _scale(form)
    scale = scale or _turning_point(slope, last)
    cost = _AnyCost(
        form=form,
        takes_whole_times=takes_whole_times,
        value=formula.extended,
        slope=slope,
        driver=None if _is_dear(form) else slope,
        scale=min(scale, last) if last else scale,
        is_endless=last is None,
        is_whole=last is None,
        end=end,
        known_until=last,
    )
    _refuse_poles(form, last)
    found = sampled_survey(cost) if is_sampled(slope) else survey(cost)
    if not is_sampled(slope) and not cost.start[1]:
        caveats.append(Fact("minimum.caveat.searched_from", time=float(cost.start[0])))
    if last is None and not is_sampled(slope) and not cost.at_infinity and cost.final_sign() == -1:
        caveats.append(Fact("minimum.caveat.no_limit"))
    if _hides_breaks(cost.value):
        caveats.append(Fact("minimum.caveat.breaks"))
    return cost, found, (*doubts(slope), *found.caveats, *caveats)


def _slope(form: sympy.Expr, end: Term, known: sympy.Expr | None) -> Term:
    """The reduced condition, unless it holds less far than the cost, as λ does if a law ends."""
    with suppress(HorizonError, AtomError):
        excess = formula_of(stationarity(form).excess if known is None else known)
        has_ended = any(use.formula.horizon and use.formula.horizon.beyond for use in uses(form))
        if not has_ended and (excess.horizon is None or order(excess.horizon.time, end) >= 0):
            return excess.term
    return term_of(form).derivative()


def _scale(form: sympy.Expr) -> fmpq | None:
    """The longest typical life among the laws of the form, also inside its integrals and sums."""
    found = []
    for use in uses(form):
        made = operation_of(use.formula)
        if use.curve and use.law and not use.law.parameters:
            found.append(use.law.time_scale)
        elif made and (inner := _scale(sympy.Tuple(made.operands[0]))):
            found.append(inner)
    return max(found, default=None)


def _turning_point(slope: Term, last: fmpq | None) -> fmpq:
    """A power of two near which the slope turns positive. Only the speed depends on it."""
    time = min(fmpq(1), last or fmpq(1))
    side = isolation.sign_at(slope.enclose, time)
    for _ in range(30):
        further = time / 4 if side > 0 else time * 4
        if (last and further > last) or isolation.sign_at(slope.enclose, further) != side:
            return further
        time = further
    return fmpq(1)


def _refuse_poles(form: sympy.Expr, last: fmpq | None) -> None:
    for factor in poles(form):
        term = term_of(factor)
        if is_sampled(term):
            continue
        side = signs.first_sign(term)
        if where := signs.sign_of((term * side).collected(), last).negative_from:
            raise InputError(
                f"the cost has a pole {where:.6g} past the start of its range; "
                "give a range without it, as in between=(low, high)"
            )


def _refuse_hidden_jumps(form: sympy.Expr) -> None:
    if any(map(limits.jumps_for_ever, uses(form))):
        raise AtomError(
            "this cost holds a law with an atom, and jumps at times that cannot be listed; "
            "tabulate it, or use a built-in policy such as block_replacement"
        )


def _hides_breaks(term: Term) -> bool:
    """Whether a formula in pieces is taken at a time that is not linear in t."""
    inner = (x.term for x in term.nodes() if isinstance(x, At) and t in x.argument.symbols)
    return any(breakpoints(x) != [] for x in inner)


def _candidates(cost: _AnyCost, found: Survey) -> Iterator[_Candidate]:
    """In the order of t, so that of equals the first is taken."""
    if is_sampled(cost.slope) and found.points:
        yield from (_Candidate("inside", x, At(cost.value, x)) for x in found.minima)
        return
    if isolation.sign_at(cost.slope.enclose, cost.start[0]) >= 0:
        yield _Candidate("low", ZERO, limits.from_above(cost.form).term)
    inside = [_Candidate("inside", x, At(cost.value, x)) for x in found.minima]
    for point in breakpoints(cost.value) or ():
        if order(point, cost.end) < 0 and not any(point is x.point for x in inside):
            inside.append(_Candidate("break", point, _after(cost, point)))
        if order(point, cost.end) <= 0 and (before := _before(cost.value, point)) is not None:
            inside.append(_Candidate("jump", point, before))
    yield from sorted(inside, key=lambda x: floats.single(x.point, 0.0))
    if cost.end is not INFINITY:
        if not found.ends_on_minimum:
            yield _Candidate("high", cost.end, At(cost.value, cost.end))
    elif cost.at_infinity and not (found.ends_on_minimum and doubts(cost.at_infinity)):
        yield _Candidate("infinity", INFINITY, cost.at_infinity)


def _after(cost: _AnyCost, point: Term) -> Term:
    """The value at a break; or its limit, where the later piece starts as ln t does at 0."""
    value = At(cost.value, point)
    try:
        floats.single(value, 0.0)
    except PrecisionError:
        return limits.from_above(cost.form.xreplace({t: t + point.to_sympy()})).term
    return value


def _before(value: Term, point: Term) -> Term | None:
    """The value just before a break, if the cost jumps up there."""
    parts = split(value)
    assert parts is not None
    index = next(i for i, x in enumerate(parts.breaks) if order(x, point) == 0)
    before = At(parts.pieces[index], point)
    with suppress(PrecisionError):  # that piece may have a pole there
        return before if order(before, At(value, point)) < 0 else None
    return None
