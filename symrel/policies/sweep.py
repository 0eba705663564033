"""The optimum for many cost ratios at once, in floating point."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import sympy
from flint import fmpq
from numpy.typing import ArrayLike, NDArray

from symrel import limits
from symrel.algebra import isolation
from symrel.errors import InputError, PrecisionError
from symrel.facts import Fact
from symrel.formula import floats
from symrel.formula.asymptotes.ends import End, sign_beyond
from symrel.formula.minimiser.tabulated import Indices, cheapest_minima
from symrel.formula.nodes.composition import breakpoints
from symrel.formula.nodes.jumps import JustBefore
from symrel.formula.nodes.provisos import doubts
from symrel.formula.solving.root import Root
from symrel.formula.terms import Floats, Term
from symrel.lifetimes.ending import Cause
from symrel.lifetimes.lifetime import CONTINUATIONS
from symrel.policies.cost_rate import first_age, known_until, last_age
from symrel.policies.policy import Policy, Quantities
from symrel.policies.search import ruled_out, search
from symrel.work import bounded

Mask = NDArray[np.bool_]
_GRID = 1_000
_CELLS = 500  # in which the turns of the hazard must be isolated


@dataclass(frozen=True, eq=False)
class Sweep:
    """For each `ratio` Cp/Cf: Tp (inf if none is advised), C/Cf, and the share saved."""

    policy: str
    ratio: Floats
    time: Floats
    cost_rate: Floats
    saving: Floats
    caveats: tuple[str, ...] = ()


def checked_ratios(ratios: ArrayLike) -> Floats:
    try:
        values = np.asarray(ratios, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"the cost ratios must be numbers, not {ratios!r}") from None
    if not values.size or not np.all((values > 0) & np.isfinite(values)):
        raise InputError("the cost ratios Cp/Cf must be positive and finite")
    limits.check(values.size, limits.ROWS, "the number of cost ratios")
    return values


def sweep(policy: Policy, ratios: Floats) -> Sweep:
    """`policy` has Cf = 1 and the least of the ratios as its Cp.

    The left side of the condition does not hold the costs, so one table of it serves every ratio.
    """
    if policy.parameters:
        raise InputError("a sweep needs numbers: give the law's parameters values with .subs")
    flat = ratios.ravel()
    baselines = [floats.single(policy.never(way), 0.0) for way in CONTINUATIONS]
    time, cost = np.full(flat.shape, np.inf), np.full(flat.shape, baselines[0])
    baseline = cost.copy()
    caveats = [x for way in CONTINUATIONS for x in doubts(policy.never(way))]
    if policy.law._has_atoms:  # the cost jumps, which a table of the condition does not show
        for i in np.arange(flat.size):
            priced = replace(policy, cp=sympy.Rational(repr(float(flat[i]))))
            found = search(priced)
            caveats += found.caveats
            if isinstance(found.time, JustBefore):
                caveats.append(Fact("policies.caveat.just_before"))
            if not found.time.is_infinite:
                time[i] = floats.single(found.time, 0.0)
                cost[i] = floats.single(priced.cost_at(found.time), 0.0)
                baseline[i] = floats.single(priced.never(found.assumption), 0.0)
    elif not ruled_out(replace(policy, cp=sympy.S.Half)):
        high = last_age(policy)
        low = min(first_age(policy), high / 2)
        grid, doubt = _grid(policy, low, high, flat.size)
        caveats += [*doubts(policy.excess), *doubt]
        ages, least, rising = _minima(policy, flat, grid)
        # A rise to the end proves a saving too small for floats, unless the hazard swings on.
        pays = (least < max(baselines)) | (rising & (least <= baselines[0] * (1 + 1e-9)))
        time[pays], cost[pays] = ages[pays], least[pays]
        for rival in reversed(baselines):  # the first that a minimum beats is written last
            baseline[least < rival] = rival
        unsettled = _unsettled(policy, flat, high, rising, cost)
        if policy.follows_flow or policy.excess.error:
            if unsettled.any():
                caveats.append(Fact("minimiser.searched_until", time=float(high)))
            unsettled[:] = False
        for i in np.flatnonzero(unsettled):
            found = search(replace(policy, cp=sympy.Rational(repr(float(flat[i])))))
            caveats += found.caveats
            time[i] = floats.single(found.time, 0.0)
            one = slice(i, i + 1)
            cost[i] = _cost(policy, flat[one], time[one])[0] if time[i] < np.inf else baselines[0]
    with np.errstate(all="ignore"):
        saving = np.where(np.isfinite(time), np.maximum(1 - cost / baseline, 0), 0.0)
    times, costs, savings = (np.reshape(x, ratios.shape) for x in (time, cost, saving))
    return Sweep(policy.name, ratios, times, costs, savings, tuple(dict.fromkeys(caveats)))


def _quantities(policy: Policy, ratios: Floats, ages: Floats) -> Quantities:
    def of(name: str) -> Any:
        if name in ("cp", "cf"):
            return ratios if name == "cp" else 1.0
        return floats.evaluate(policy.term(name), ages)

    return of


def _cost(policy: Policy, ratios: Floats, ages: Floats) -> Floats:
    of = _quantities(policy, ratios, ages)
    return np.asarray(policy.spent(of) / policy.served(of))


def _grid(policy: Policy, low: fmpq, high: fmpq, ratios: int) -> tuple[Floats, list[str]]:
    """Ages between which the left side of the condition is monotone, or else many, and a caveat."""
    turns: list[Term] = []
    is_proved = not policy.excess.error
    if is_proved and policy.needs_ageing and not (policy.follows_hazard and policy.law.ageing == 1):
        rate = (policy.law.hazard if policy.follows_hazard else policy.law.flow).term
        slope, turns = rate.derivative(), list(breakpoints(rate) or ())
        edges = [low, *(x for x in map(floats.rational_below, turns) if low < x < high), high]
        hair = fmpq(1, 2**40)
        try:
            for a, b in pairwise(edges):
                found = isolation.sign_changes(
                    slope.enclose, a * (1 + hair), b * (1 - hair), _CELLS
                )
                turns += [Root(slope, bracket) for bracket in found]
        except PrecisionError:
            is_proved = False
    count = min(max(ratios, 32), _GRID) if is_proved else _GRID
    ends = float(low), float(high * (1 - fmpq(1, 2**50)))  # a float must not round up to a pole
    near = np.outer([floats.single(x, 0.0) for x in turns], [1 - 1e-15, 1]).clip(*ends)
    grid = np.unique(np.r_[np.geomspace(*ends, count), np.linspace(*ends, count), near.ravel()])
    return grid, [] if is_proved else [Fact("minimiser.on_a_grid")]


def _unsettled(policy: Policy, ratios: Floats, high: fmpq, rising: Mask, cost: Floats) -> Mask:
    """The ratios for which a time past `high` may cost less than what was found."""
    law = policy.law
    open_ratios = (ratios < 1) | (not policy.needs_dearer_failure)
    if not policy.needs_ageing:
        return open_ratios
    if high == known_until(policy) and (policy.follows_hazard or not law.ending.is_complete):
        return np.zeros_like(open_ratios)
    if policy.follows_flow:  # M ≥ t/T − 1
        return open_ratios & ~(1 / float(law.mean) - (1 - ratios) / float(high) > cost)
    slope = 1 if law.ageing == 1 else None
    if law.ending.cause is Cause.ENDED and not policy.needs_dearer_failure:
        spent = ratios + law.cumulative_hazard(float(high))
        return np.asarray(~(spent / float(law.horizon) > cost))
    if slope is None and law.last_time is None and not policy.excess.error:
        slope = sign_beyond(law.hazard.term.derivative(), End.INFINITY, high, law.time_scale)
    if slope in (0, -1):
        return np.zeros_like(open_ratios)
    if slope == 1:
        if law.last_time is None and (final := policy.final_balance()) is not None:
            with np.errstate(divide="ignore"):
                levels = policy.ratio(_quantities(policy, ratios, ratios))
            open_ratios &= levels < floats.single(final, 0.0)
        return open_ratios & ~rising
    if policy.needs_dearer_failure:  # so few units are left that a real saving cannot be beaten
        return open_ratios & ~(cost < floats.single(policy.never("mean hazard"), 0.0) * (1 - 1e-12))
    return open_ratios


def _minima(policy: Policy, ratios: Floats, grid: Floats) -> tuple[Floats, Floats, Mask]:
    """For each ratio: its cheapest local minimum, the cost there, and whether it ends on a rise."""
    from scipy.optimize.elementwise import find_root

    balance = policy.balance(policy.term)
    table = floats.evaluate(balance, grid)
    with np.errstate(divide="ignore"):
        levels = policy.ratio(_quantities(policy, ratios, grid))
    levels = np.where((ratios >= 1) & policy.needs_dearer_failure, np.inf, levels)

    def locate(cells: Indices, which: Indices) -> tuple[Floats, Floats]:
        found = find_root(
            lambda x, level: floats.evaluate(balance, x) - level,
            (grid[cells], grid[cells + 1]),
            args=(levels[which],),
            tolerances={"xrtol": 1e-13},
        )
        ages = np.where(np.isfinite(found.x), found.x, grid[cells])
        return ages, _cost(policy, ratios[which], ages)

    is_decisive = policy.follows_hazard and policy.law.ending.is_complete
    return *cheapest_minima(table, levels, locate), (table[-1] > levels) & is_decisive


@bounded
def usual_sweep(policy: Policy) -> Sweep:
    """The sweep of Cp/Cf from 0.001 to 1."""
    ratios = np.geomspace(1e-3, 1, 61)
    return sweep(replace(policy, cp=ratios[0], cf=1), ratios)
