"""Global optima: a dense scan in floats, whose best minima are polished in mpmath."""

from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from .numerics import INF, NoReference, Value, mp, root, within
from .renewal import renewal, renewal_scan

_MOST_POLISHED = 12


class Choice(NamedTuple):
    time: Value
    cost: Value | None


class Best(NamedTuple):
    """What an optimum may be. There are several choices if their costs cannot be told apart."""

    choices: list[Choice]
    baselines: list[Value | None]  # at the mean hazard, and at the end hazard; None if not defined
    outcomes: set[str]  # those that fit an infinite time
    resolved: Any  # a time past this one cannot be judged

    def nearest(self, time):
        if self.resolved < time < INF and not any(
            abs(time / x.time.value - 1) < 1e-6 for x in self.choices
        ):
            raise NoReference("the optimum is past the ages that the scan resolves")
        if time == INF:
            return max(self.choices, key=lambda x: x.time.value)
        return min(self.choices, key=lambda x: abs(x.time.value - time))


@dataclass(frozen=True)
class Policy:
    """A policy gives C and an excess that has the sign of dC/dt, at one age and over a scan."""

    law: Any
    cp: Any
    cf: Any

    noise = 1e-9  # a smaller excess has no sign in the scan
    follows_hazard = True

    @property
    def accuracy(self):
        return self.law.integral_accuracy

    @property
    def is_ruled_out(self):
        return self.cf <= self.cp

    def far_ages(self):
        """Ages past the table."""
        law, start = self.law, self.law.table.edges[-1]
        ages = [start * 1.3**j for j in range(1, 16)]
        while ages[-1] < law.reach * law.unit:
            ages.append(ages[-1] * max(4, ages[-1] / start / 1000) ** 0.5)
        ages += [*law.marks, *(x * (1 + side) for x in law.breaks for side in (-1e-9, 1e-9))]
        return [x for x in ages if start < x < law.horizon]

    def scan(self):
        law, table = self.law, self.law.table
        inside = (table.ages < float(law.horizon)) & (table.P > 0)
        rows = np.array([table.ages[inside], *self.at_nodes(inside)]).T.tolist()
        last = [law.known * (1 - mp.mpf("1e-13"))] if law.is_open else []
        for x in sorted(self.far_ages() + last):
            if law.accuracy > 1e-20 and law.at(x)[0] < 1e-100:
                break  # a law in floats
            rows.append([float(y) for y in (x, *self.precisely(x))])
        return np.array(sorted(rows)).T

    def precisely(self, x):
        # Far out, tλ − Λ cancels.
        with mp.workdps(mp.dps + 2 * max(0, int(mp.log10(x / self.law.unit)))):
            return self.at(x)

    def whole_lives(self, discount=0):
        """The discounted mean life under each assumption."""
        law = self.law
        lives = [law.table.life(INF, discount) if discount else law.mean, None]
        if law.is_open and law.is_single:
            rate = max(law.hazard(law.known * (1 - mp.mpf("1e-30"))), 1e-40 / law.unit) + discount
            left = law.at(law.known)[0] * mp.exp(-discount * law.known)
            lives[1] = law.table.life(law.known, discount) + left / rate
        return lives


@dataclass(frozen=True)
class Age(Policy):
    discount: Any = 0

    def _rates(self, alive, hazard, life):
        failed = 1 - alive - self.discount * life
        excess = hazard * life - failed - self.cp / (self.cf - self.cp)
        return (self.cf * failed + self.cp * alive) / life, excess

    def at(self, x):
        P, _, f = self.law.at(x)
        life = self.law.table.life(x, self.discount)
        return self._rates(P * mp.exp(-self.discount * x), f / P, life)

    def at_nodes(self, inside):
        table, in_floats = self.law.table, Age(None, *map(float, (self.cp, self.cf, self.discount)))
        alive = table.P * np.exp(-in_floats.discount * table.ages)
        life = table.integrated(alive, table.ages[inside])
        return in_floats._rates(alive[inside], table.f[inside] / table.P[inside], life)

    def baselines(self):
        lives = self.whole_lives(self.discount)
        return [None if x is None else self.cf * (1 / x - self.discount) for x in lives]


class MinimalRepair(Policy):
    is_ruled_out = False

    def at(self, x):
        spent = self.law.cumulative_hazard(x)
        return (self.cp + self.cf * spent) / x, x * self.law.hazard(x) - spent - self.cp / self.cf

    def at_nodes(self, inside):
        table, cp, cf = self.law.table, float(self.cp), float(self.cf)
        x, P, f = table.ages[inside], table.P[inside], table.f[inside]
        return (cp - cf * np.log(P)) / x, x * f / P + np.log(P) - cp / cf

    def far_ages(self):
        law = self.law
        swings = (period * j / 10 for period in set(law.periods) for j in range(1, 1000))
        return super().far_ages() + [x for x in swings if law.table.edges[-1] < x < law.horizon]

    def baselines(self):
        law = self.law
        if not law.is_open:
            return [self.cf * law.final_hazard, None]
        if not law.is_single:
            return [None, None]
        return [self.cf * law.final_hazard, self.cf * law.hazard(law.known * (1 - mp.mpf("1e-30")))]


class Block(Policy):
    noise = 1e-4
    follows_hazard = False
    accuracy = 1e-9

    def precisely(self, x):
        count, flow = renewal(self.law, x)
        excess = x * flow.value - count.value - self.cp / self.cf
        return (self.cp + self.cf * count.value) / x, excess

    def scan(self):
        law, cp, cf = self.law, float(self.cp), float(self.cf)
        span, parts = float(min(law.known * (1 - 1e-12), 30 * law.mean)), []
        while not parts or span > law.unit * min(cp / cf, 1) / 30:
            x, count, flow = (row[512:] for row in renewal_scan(law, span))
            parts.insert(0, [x, (cp + cf * count) / x, x * flow - count - cp / cf])
            span /= 8
        return np.hstack(parts)

    @property
    def is_ruled_out(self):
        return self.cf <= self.cp or self.law.mean == INF

    def baselines(self):
        return [None if x is None else self.cf / x for x in self.whole_lives()]


def _polished(policy, low, high):
    at = cache(policy.precisely)
    low, high, accuracy = mp.mpf(low), mp.mpf(high), policy.accuracy
    jumps = (x for x in policy.law.breaks if low <= x <= high)
    hair = mp.mpf("1e-30")
    time = next((x for x in jumps if at(x * (1 - hair))[1] < 0 < at(x * (1 + hair))[1]), None)
    is_jump = time is not None
    if not is_jump:
        time = root(lambda x: at(x)[1], low, high, accuracy / 10)
    cost = within(at(time)[0], 10 * accuracy)
    slack = 10 * accuracy * (1 + policy.cp / abs(policy.cf - policy.cp or 1))
    if isinstance(policy, Block):
        count, flow = renewal(policy.law, time)
        cost = Value(cost.value, cost.error + policy.cf * count.error / time)
        slack += time * flow.error + count.error
    if is_jump:
        return Choice(within(time, 1e-24), cost)
    slope = abs(at(time * (1 + mp.mpf("1e-4")))[1] - at(time)[1]) * 1e4
    return Choice(Value(time, time * (accuracy + 2 * slack / slope)), cost)


def _minima(policy, ages, costs, excess):
    """The local minima that may be the least, cheapest first; and whether they are all."""
    signed = np.flatnonzero(np.abs(excess) > policy.noise)
    turns = np.flatnonzero((excess[signed[:-1]] < 0) & (excess[signed[1:]] > 0))
    cells = []
    for i, j in zip(signed[turns], signed[turns + 1], strict=True):
        near = costs[max(i - 1, 0) : j + 2]
        cells.append((near.min() - np.ptp(near), ages[i], ages[j]))
    found = []
    for bound, low, high in sorted(cells):
        if found and bound > found[0].cost.value * (1 + 1e-9):
            break
        if len(found) == _MOST_POLISHED:
            return found, False
        found = sorted([*found, _polished(policy, low, high)], key=lambda x: x.cost.value)
    return found, True


def _below(a, b):
    """Whether one value is surely below another."""
    return a.value + a.error < b.value - b.error


def best(policy):
    law = policy.law
    floor = 1e-30 * policy.cf / law.unit
    baselines = [
        None if x is None else within(x, 100 * law.integral_accuracy) for x in policy.baselines()
    ]
    baselines = [x and Value(x.value, x.error + floor if x.value else 0) for x in baselines]
    never = Choice(Value(INF), baselines[0])
    outcomes = {"NEVER_PAYS"}
    if policy.is_ruled_out:
        return Best([never], baselines, outcomes, INF)

    ages, costs, excess = policy.scan()
    minima, is_whole = _minima(policy, ages, costs, excess)
    rises = excess[np.abs(excess) > policy.noise][-1] > 0
    rival, resolved = baselines[0], INF if law.is_open else ages[-1]
    if law.periods and isinstance(policy, Age) and not law.is_open:
        resolved = law.table.edges[-1]  # the far ages are too few to follow a seasonal hazard
    if law.is_open:
        if not rises:
            outcomes = {"FALLING_AT_HORIZON", *(() if _ages(law) else outcomes)}
        # An optimum beats the horizon, and never replacing under one assumption or the other.
        at_horizon = within(costs[-1], 1000 * max(policy.accuracy, 1e-12))
        rival = min(at_horizon, max(baselines)) if law.is_single else at_horizon
    if not minima or _below(rival, minima[0].cost):
        climbs = law.final_hazard == INF or (excess[-1] - excess[-2] > 0.01 and not law.periods)
        if climbs and policy.follows_hazard and not (rises or law.is_open):
            raise NoReference("the optimum is past the ages scanned")
        return Best([never], baselines, outcomes, resolved)

    least = minima[0].cost
    choices = [x for x in minima if not _below(least, x.cost)]
    if law.is_open and not law.is_single:
        pays = baselines[0] and _below(least, min(rival, baselines[0]))
    else:
        # A cost that rises to the end is below its limit, however small the saving.
        settled = policy.follows_hazard and not law.periods and not law.is_open
        pays = _below(least, rival) or (rises and settled)
    return Best(
        choices if pays else [*choices, never], baselines, outcomes, resolved if is_whole else 0
    )


def _ages(law):
    """Whether the hazard rises anywhere before the horizon."""
    table = law.table
    inside = table.ages < float(law.horizon)
    hazard = table.f[inside] / table.P[inside]
    return bool(np.any(hazard > np.minimum.accumulate(hazard) * (1 + 1e-9)))
