"""The optimum for many cost ratios at once, in floating point."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike

from symrel import limits
from symrel.errors import InputError
from symrel.formula import floats
from symrel.formula.terms import Floats
from symrel.lifetimes.lifetime import CONTINUATIONS
from symrel.policies.policy import Policy
from symrel.policies.search import search
from symrel.policies.stationary import first_age, last_age

_GRID = 2_000


@dataclass(frozen=True, eq=False)
class Sweep:
    """For each `ratio` Cp/Cf: Tp (inf if none is advised), C/Cf, and the share saved."""

    policy: str
    ratio: Floats
    time: Floats
    cost_rate: Floats
    saving: Floats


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
    if policy.law.ageing not in (0, -1):
        which, ages, rising, unseen = _minima(policy, flat)
        costs = _cost(policy, flat[which], ages)
        for i in np.argsort(-costs):  # the cheapest minimum of each ratio is written last
            beaten = [b for b in baselines if costs[i] < b]
            # A rise to the end proves a saving too small for floats, unless the hazard swings on.
            if beaten or (rising[which[i]] and costs[i] <= baselines[0] * (1 + 1e-9)):
                time[which[i]], cost[which[i]] = ages[i], costs[i]
                baseline[which[i]] = (beaten or baselines)[0]
        for i in np.flatnonzero(unseen & np.isinf(time)):
            exact = sympy.Rational(float(flat[i]))
            time[i] = floats.single(search(replace(policy, cp=exact)).time, 0.0)
            cost[i] = (
                _cost(policy, flat[i : i + 1], time[i : i + 1])[0] if time[i] < np.inf else cost[i]
            )
    with np.errstate(all="ignore"):
        saving = np.where(np.isfinite(time), np.maximum(1 - cost / baseline, 0), 0.0)
    return Sweep(policy.name, ratios, *(x.reshape(ratios.shape) for x in (time, cost, saving)))


def _quantities(policy: Policy, ratios: Floats, ages: Floats) -> Any:
    def of(name: str) -> Any:
        if name in ("cp", "cf"):
            return ratios if name == "cp" else 1.0
        return floats.evaluate(policy.term(name), ages)

    return of


def _cost(policy: Policy, ratios: Floats, ages: Floats) -> Floats:
    of = _quantities(policy, ratios, ages)
    return np.asarray(policy.spent(of) / policy.served(of))


def _minima(policy: Policy, ratios: Floats) -> tuple[Any, Floats, Any, Any]:
    """The local minima and whose they are; which ratios end on a rise; which may have one later."""
    from scipy.optimize.elementwise import find_root

    balance, high = policy.balance(policy.term), float(last_age(policy))
    low = min(float(first_age(policy)), high / 2)
    grid = np.union1d(np.geomspace(low, high, _GRID), np.linspace(low, high, _GRID))
    table = floats.evaluate(balance, grid)
    with np.errstate(divide="ignore"):
        levels = policy.ratio(_quantities(policy, ratios, grid))
    levels = np.where((ratios >= 1) & policy.needs_dearer_failure, np.inf, levels)
    order = np.argsort(levels)
    edges = np.searchsorted(levels[order], table)
    cells = np.repeat(np.arange(grid.size - 1), np.maximum(np.diff(edges), 0))
    which = order[np.concatenate([np.arange(a, b) for a, b in pairwise(edges)])]
    found = find_root(
        lambda x, level: floats.evaluate(balance, x) - level,
        (grid[cells], grid[cells + 1]),
        args=(levels[which],),
        tolerances={"xrtol": 1e-13},
    )
    ages = np.where(np.isfinite(found.x), found.x, grid[cells])
    decisive = policy.follows_hazard and policy.law.ending.is_complete
    unseen = (table[-1] <= levels) & np.isfinite(levels) & decisive & (policy.law.last_time is None)
    if unseen.any() and (final := policy.final_balance()) is not None:
        unseen &= levels < floats.single(final, 0.0)
    return which, ages, (table[-1] > levels) & decisive, unseen


def usual_sweep(policy: Policy) -> Sweep:
    """The sweep of Cp/Cf from 0.001 to 1."""
    ratios = np.geomspace(1e-3, 1, 61)
    return sweep(replace(policy, cp=ratios[0], cf=1), ratios)
