"""Random costs, and a dense search that no minimum may lose to."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any

import numpy as np
from scipy import special

from . import functions
from .formulas import Formula, Grammar, at_time, joined, number, typed
from .functions import Function, Place
from .numerics import INF, NoReference, Value, mp, within

_TIMES = 400  # in the bulk of a law
_MOST_COUNT = 40  # of the failures or the periods that are compared


@dataclass(frozen=True)
class Search:
    cost: Callable  # of a point: each value that the cost has or approaches there
    least: Value  # of all the points that were tried
    where: tuple[Any, ...]
    names: tuple[str, str] = ("point", "value")  # of the attributes of the result


def _cheapest(cost, points):
    found = []
    for point in points:
        try:
            found.append((cost(*point), point))
        except ZeroDivisionError as error:
            raise NoReference("the cost divides by zero") from error
    return min(found)[1]


def _refined(cost, times):
    """The cheapest of the times, and then of ever closer ones about it."""
    for _ in range(4):
        i = times.index(_cheapest(cost, [(x,) for x in times])[0])
        best = times[i]
        times = sorted({best, *mp.linspace(times[max(i - 1, 0)], times[i : i + 2][-1], 9)})
    return best


def _times(grammar, low, high, count=_TIMES):
    S, law = float(grammar.S), grammar.law
    times = [*np.geomspace(S / 50, S * 20, count), *np.geomspace(S / 1e6, S * 1e6, count // 5)]
    times += [x * (1 + side) for x in (*law.breaks, *law.marks) for side in (-1e-9, 1e-9)]
    ends = [x for x in (low, high) if 0 < x < INF]
    return sorted({*ends, *(mp.mpf(x) for x in times if low < x < high)})


def _near(function, place, variable, unit):
    """The values at a point and on either side of it; at 0 and ∞, the limit."""
    x = getattr(place, variable)
    if x in (0, INF):
        approach = (lambda h: unit / h) if x else (lambda h: unit * h)
        return [functions.limit(function, variable, approach).value(place)]
    sides = (0, -1e-14, 1e-14) if variable == "t" else (0,)
    found = []
    for h in sides:
        with suppress(NoReference):  # one side may be past a horizon
            found.append(function.value(place.moved(variable, x * (1 + mp.mpf(h)))))
    if not found:
        raise NoReference("the cost has no value at the point")
    return found


def _cost(grammar):
    """What a cycle costs, over how long it lasts or serves."""
    random, curve = grammar.random, grammar.curve
    price = number(random.choice(["2", "5", "10", "50"]))
    losses = [
        *[lambda: curve("cdf")] * 3,
        lambda: curve("cumulative_hazard"),
        lambda: grammar.shifted(curve("cdf")),
        lambda: joined(curve("cdf"), "*", grammar.plain()),
        lambda: joined(grammar.time(), "-", curve("limited_mean")),
        grammar.plain,
    ]
    spent = joined(grammar.letter(), "+", joined(price, "*", random.choice(losses)()))
    if random.random() < 0.3:
        spent = joined(spent, "+", random.choice(losses)())

    def discounted():
        alive = joined(curve("survival"), "*", grammar.plain())
        return grammar.integrated(alive, "", lambda place: mp.zero, lambda place: place.t)

    lengths = [
        *[lambda: curve("limited_mean"), grammar.time] * 3,
        lambda: joined(curve("limited_mean"), "+", joined(number("0.1"), "*", curve("cdf"))),
        lambda: joined(grammar.time(), "+", number("0.2")),
        discounted,
    ]
    cost = joined(spent, "/", random.choice(lengths)())
    return joined(cost, random.choice("+-"), grammar.light(0)) if random.random() < 0.15 else cost


def over_time(name, law, random):
    grammar = Grammar(law, random)
    cost, low, high, between = _cost(grammar), mp.zero, INF, ""
    if name == "minimum_between":
        a, b = random.choice(["0", "0.1", "0.6"]), random.choice(["0.9", "1.7", "6"])
        low, high = mp.mpf(a) * grammar.S, mp.mpf(b) * grammar.S
        between = f", between=('{a}*{grammar.scale}', '{b}*{grammar.scale}')"
    times = _times(grammar, low, min(high, law.known * (1 - mp.mpf("1e-9"))))
    best = _refined(lambda x: cost.function.at(Place(x)), times)

    def near(x):
        if not low * (1 - 1e-15) <= x <= high * (1 + 1e-15):
            return []
        return _near(cost.function, Place(x), "t", grammar.S)

    search = Search(near, cost.function.value(Place(best)), (best,))
    return grammar.question(name, f"sr.minimize({cost.source}{between})", search, "minimum")


def over_whole_numbers(name, law, random):
    grammar = Grammar(law, random)
    parts, last = random.choice([2, 7, 40]), random.choice([INF, INF, 12, 300])
    cost = at_time(_cost(grammar), f"n*{grammar.scale}/{parts}", lambda x: x.n * grammar.S / parts)
    counts = {*range(1, 400), *(int(x) for x in np.geomspace(400, 1e7, 60))}
    points = [(mp.mpf(n),) for n in counts if n <= last]
    [best] = _cheapest(lambda n: cost.function.at(Place(n=n)), points)

    def near(n):
        return _near(cost.function, Place(n=n), "n", 1) if 1 <= n <= last else []

    between = "" if last == INF else f", between=(1, {last})"
    source = f"sr.minimize({cost.source}, over='n', integer=True{between})"
    search = Search(near, cost.function.value(Place(n=best)), (best,))
    return grammar.question(name, source, search, "minimum")


def over_both(name, law, random):
    """A unit is serviced every t, wears faster after each service, and is replaced at the n-th."""
    grammar = Grammar(law, random)
    growth, price = random.choice(["1.1", "1.3", "2"]), random.choice([3, 10, 25])
    text, wear = random.choice(
        [(f"{growth}^k", lambda k: mp.mpf(growth) ** k), ("1 + k/2", lambda k: 1 + k / 2)]
    )
    wears = functions.total(Function(lambda place: wear(place.k)), 0, lambda place: place.n - 1)
    by_count = {n: wears.at(Place(n=n)) for n in range(1, _MOST_COUNT + 1)}
    faster = Formula(
        f"sr.as_formula('{text}').sum('k', 0, 'n - 1')",
        Function(lambda place: by_count.get(place.n) or wears.at(place)),
    )
    repairs = joined(joined(grammar.letter(), "*", grammar.curve("cumulative_hazard")), "*", faster)
    spent = joined(repairs, "+", typed(f"n - 1 + {price}", lambda place: place.n - 1 + price))
    cost = joined(spent, "/", joined(grammar.time(), "*", typed("n", lambda place: place.n)))
    last = random.choice([INF, 6])
    times = _times(grammar, 0, law.horizon * (1 - mp.mpf("1e-9")), 80)
    counts = range(1, int(min(last, _MOST_COUNT // 2)) + 1)
    n, _ = _cheapest(lambda n, x: cost.function.at(Place(x, n=n)), product(counts, times))
    best = _refined(lambda x: cost.function.at(Place(x, n=n)), times)

    def near(n, x):
        if n == INF:
            raise NoReference("the count is infinite")
        return _near(cost.function, Place(x, n=n), "t", grammar.S) if 1 <= n <= last else []

    between = "" if last == INF else f", between=dict(n=(1, {last}))"
    source = f"sr.minimize({cost.source}, over=('n', 't'), integer='n'{between})"
    search = Search(near, cost.function.value(Place(best, n=n)), (n, best))
    return grammar.question(name, source, search, "minimum")


def periodic_inspection(name, law, random):
    if law.mean == INF or (law.is_open and not law.is_single):
        raise NoReference("the mean life is infinite, or depends on the parts")
    grammar, table, mean = Grammar(law, random), law.table, float(law.mean)
    loss = f"{random.choice([3, 20, 200]) / float(grammar.S):.2g}"

    def cost(x):
        """Past the last term, the sum is an integral by the midpoint rule."""
        x = float(x)
        ages = x * np.arange(1, min(4000, int(float(table.edges[-1]) / x) + 1))
        rest = (mean - table.integrated(table.P, np.array([x * (ages.size + 0.5)]))[0]) / x
        inspections = 1 + table.interpolated(table.P, ages).sum() + rest * (ages.size == 3999)
        return (float(grammar.c) + float(loss) * x) * inspections - float(loss) * mean

    best = _refined(cost, _times(grammar, grammar.S / 100, grammar.S * 100))
    search = Search(
        lambda x: [within(cost(x), 1e-6)], within(cost(best), 1e-6), (best,), ("time", "cost")
    )
    source = f"sr.periodic_inspection(law, '{{c}}', '{loss}')"
    return grammar.question(name, source, search, "minimum")


def replace_at_failure(name, law, random):
    if law.is_open and not law.is_single:
        raise NoReference("the law past its horizon depends on the parts")
    grammar, price = Grammar(law, random), random.choice([1, 4, 9, 20])
    edges = list(law.table.edges)
    while edges[-1] < law.end and len(edges) < 400 and law.cumulative_hazard(edges[-1]) < 120:
        edges.append(min(edges[-1] * 1.1, law.end))
    nodes, weights = np.polynomial.legendre.leggauss(12)
    panels = list(pairwise(float(x) for x in edges))
    ages = np.concatenate([a + (b - a) * (1 + nodes) / 2 for a, b in panels])
    weights = np.concatenate([(b - a) * weights / 2 for a, b in panels])
    spent = np.array([float(law.cumulative_hazard(mp.mpf(x))) for x in ages])

    def cost(n):
        return ((n - 1) * grammar.c + price) / (special.gammaincc(int(n), spent) @ weights)

    def near(n):
        if n == INF:
            return [within(grammar.c * law.final_hazard, 1e-9)]
        if n > _MOST_COUNT:
            raise NoReference("the count is past those compared")
        return [within(cost(n), 1e-6)]

    [best] = _cheapest(cost, [(n,) for n in range(1, _MOST_COUNT + 1)])
    search = Search(near, within(cost(best), 1e-6), (best,), ("count", "cost_rate"))
    return grammar.question(
        name, f"sr.replace_at_failure(law, {price}, '{{c}}')", search, "minimum"
    )
