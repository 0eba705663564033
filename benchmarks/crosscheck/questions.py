"""The quantities to ask of a law, each with its true value."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from random import Random

from . import optima
from .numerics import INF, NoReference, Value, mp, within
from .reference import Moments
from .renewal import renewal


@dataclass(frozen=True)
class Question:
    name: str
    call: str  # Python in `law`, with a slot {Cf} for each of the `costs`
    truth: Callable
    form: str = "formula"  # or "optimum", "sweep" or "minimum"
    ages: tuple[float, ...] = ()  # of a curve, whose truth is a list
    costs: dict[str, str] = field(default_factory=dict)
    letter_share: float = 0.1  # of the cases whose costs are letters, if the law has none


def _short(x):
    """A float of 11 bits just below x, which every route reads as the same age."""
    mantissa, exponent = math.frexp(x)
    return math.ldexp(2 * math.floor(mantissa * 1024 - 0.5) + 1, exponent - 11)


def ages_of(law, random, levels):
    ages = {_short(law.table.rough_quantile(random.choice(row))) for row in levels}
    return tuple(sorted(x for x in ages if x < 1e7 * law.unit and x not in law.breaks))


_CURVES = {
    "survival": lambda law, x: within(law.at(x)[0], law.accuracy),
    "cdf": lambda law, x: within(law.at(x)[1], law.accuracy),
    "density": lambda law, x: within(law.at(x)[2], law.accuracy),
    "hazard": lambda law, x: within(law.hazard(x), law.accuracy),
    "cumulative_hazard": lambda law, x: within(law.cumulative_hazard(x), law.accuracy),
    "limited_mean": lambda law, x: within(law.table.life(x), law.integral_accuracy),
    "mean_residual_life": lambda law, x: _mean_residual_life(law, x),
}


def _mean_residual_life(law, x):
    """(T − U)/P, with the error of T swollen by that cancellation."""
    if law.mean == INF:
        return within(INF, law.integral_accuracy)
    left = law.at(x)[0]
    return Value((law.mean - law.table.life(x)) / left, 2 * law.integral_accuracy * law.mean / left)


def curve(name, law, random):
    ages = ages_of(law, random, [(1 - 1e-6, 0.999, 0.95), (0.8, 0.5, 0.3), (0.05, 1e-3, 1e-9)])
    return Question(
        name, f"law.{name}", lambda: [_CURVES[name](law, mp.mpf(x)) for x in ages], ages=ages
    )


def renewal_curve(name, law, random):
    ages = ages_of(law, random, [(0.9, 0.6), (0.3, 0.1)])
    if law.horizon == INF and law.mean < INF:
        ages = (*ages, _short(float(law.mean) * random.choice([1.5, 3, 6])))
    ages = tuple(sorted(x for x in ages if x < 300 * law.unit)) or (_short(float(law.unit)),)

    def truth():
        values = [renewal(law, mp.mpf(x))[name == "flow"] for x in ages]
        if any(x.error > 1e-3 * max(values).value for x in values):
            raise NoReference("the renewal equation needs a finer grid")
        return values

    return Question(name, f"law.{name}", truth, ages=ages)


def number(name, law, random):
    accuracy = {"horizon": 1e-24, "variance": 1000 * law.integral_accuracy}
    return Question(
        name,
        f"law.{name}",
        lambda: within(getattr(law, name), accuracy.get(name, law.integral_accuracy)),
    )


def percent_life(name, law, random):
    left = law.at(min(law.known, law.table.edges[-1]))[0]
    reached = [x for x in ("99.9", "90", "50", "10", "1") if float(x) > 101 * left]
    if not reached:
        return number("mean", law, random)
    percent = random.choice(reached)
    return Question(
        name,
        f"law.percent_life('{percent}')",
        lambda: within(law.table.quantile(mp.mpf(percent) / 100), 1000 * law.accuracy),
    )


def availability(name, law, random):
    rate = f"{random.choice([2, 30]) / float(law.unit):.2g}"
    return Question(
        name,
        f"sr.repairable(law, sr.Exponential('{rate}')).steady_availability",
        lambda: within(1 / (1 + 1 / (mp.mpf(rate) * law.mean)), law.integral_accuracy),
    )


def run_to_failure(name, law, random):
    return Question(
        name,
        "sr.run_to_failure(law, '{Cf}').cost_rate",
        lambda: within(7 / law.mean, law.integral_accuracy),
        costs={"Cf": "7"},
    )


_DEAR = ["0.8", "1.5", "2", "3", "5", "5", "8", "10", "10", "20", "50", "1001"]
_POLICIES = {
    "age_replacement": (optima.Age, _DEAR),
    "discounted": (optima.Age, _DEAR),
    "greatest_availability": (optima.Age, _DEAR),
    "block_replacement": (optima.Block, _DEAR),
    "minimal_repair": (optima.MinimalRepair, ["0.02", "0.1", "0.5", "1", "2", "5", "10", "100"]),
}


def optimum(name, law, random):
    policy, costs = _POLICIES[name]
    cf, discount = random.choice(costs), ()
    call = f"sr.{name}(law, 1, '{{Cf}}')"
    if name == "discounted":
        rate = f"{random.choice([0.02, 0.2, 1]) / float(law.unit):.2g}"
        call = f"sr.age_replacement(law, 1, '{{Cf}}', discount_rate='{rate}')"
        discount = (mp.mpf(rate),)
    return Question(
        name,
        call,
        lambda: optima.best(policy(law, mp.one, mp.mpf(cf), *discount)),
        "optimum",
        costs={"Cf": cf},
    )


def sweep(name, law, random):
    policies = {"age": optima.Age, "minimal-repair": optima.MinimalRepair, "block": optima.Block}
    policy = random.choices(list(policies), [6, 3, 1])[0]
    ratios = sorted(random.sample([0.003, 0.02, 0.07, 0.15, 0.3, 0.6], 3))
    return Question(
        name,
        f"sr.cost_sweep(law, {ratios}, policy='{policy}')",
        lambda: [optima.best(policies[policy](law, mp.mpf(x), mp.one)) for x in ratios],
        "sweep",
    )


def availability_of(cost):
    """K = 1/(1 + C)."""
    return Value(1 / (1 + cost.value), cost.error / (1 + cost.value) ** 2 + 1e-30)


# The name of a quantity, how it is asked, and its weight in the draw.
_OF_MOMENTS = [
    ("mean", number, 8),
    ("variance", number, 4),
    ("steady_availability", availability, 2),
    ("run_to_failure", run_to_failure, 2),
]
_QUANTITIES = [
    *_OF_MOMENTS,
    *((name, curve, 2.5) for name in _CURVES),
    ("horizon", number, 2),
    ("percent_life", percent_life, 3),
    ("flow", renewal_curve, 1),
    ("renewal_function", renewal_curve, 1),
    ("age_replacement", optimum, 10),
    ("discounted", optimum, 3),
    ("greatest_availability", optimum, 2),
    ("block_replacement", optimum, 1.5),
    ("minimal_repair", optimum, 6),
    ("cost_sweep", sweep, 2),
]
PER_LAW = 8


def quantities(law, seed):
    """A weighted draw without repeats. Each item is a function that poses its question."""
    random = Random(f"quantities {seed}")
    rows = _OF_MOMENTS if isinstance(law, Moments) else _QUANTITIES
    rows = sorted(rows, key=lambda row: random.expovariate(row[2]))[:PER_LAW]
    return [
        lambda name=name, ask=ask: ask(name, law, Random(f"{name} {seed}")) for name, ask, _ in rows
    ]
