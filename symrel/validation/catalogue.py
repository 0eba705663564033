"""Problems with exact answers, each hard for a renewal solver or an optimiser in its own way."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from symrel import limits
from symrel.errors import InputError
from symrel.facts import Fact
from symrel.formula.core import Formula
from symrel.formula.terms import Floats
from symrel.lifetimes.coercion import as_lifetime
from symrel.lifetimes.lifetime import Lifetime
from symrel.policies import replacement

CURVES = ("flow", "renewal_function")
OPTIMA = ("age_replacement", "block_replacement", "minimal_repair")

_law = cache(as_lifetime)


@dataclass(frozen=True)
class Problem:
    """Find a curve of `law` on `times`, or its best replacement time at the costs `cp`, `cf`.

    >>> problem = problems("flow", points=3)[0]
    >>> problem.definition, problem.times.tolist(), problem.exact(problem.times).tolist()
    ('Exponential(rate=1)', [0.0, 2.5, 5.0], [1.0, 1.0, 1.0])
    """

    name: str
    task: str
    definition: str  # the law, as --law takes it
    difficulty: str
    end: float = 0.0  # of the times
    cp: float = 0.0
    cf: float = 0.0
    points: int = 0

    @property
    def law(self) -> Lifetime:
        return _law(self.definition)

    @property
    def times(self) -> Floats:
        """An even grid from zero; empty for a replacement problem."""
        return np.linspace(0, self.end, self.points)

    @cached_property
    def exact(self) -> Formula:
        """The curve, or Tp, which is infinite if replacing never pays."""
        if self.task in CURVES:
            found: Formula = getattr(self.law, self.task)
        else:
            found = getattr(replacement, self.task)(self.law, self.cp, self.cf).time
        return found


# name, law, end of the grid
_RENEWAL = (
    ("exponential", "Exponential(rate=1)", 5),
    ("smooth", "Gamma(shape=3, rate=1)", 10),
    ("stiff", "mixture([(0.5, Exponential(rate=1000)), (0.5, Exponential(rate=1))])", 2),
    ("oscillating", "Gamma(shape=20, rate=20)", 6),
    ("repeated poles", "from_density((4*t/3 - 4/9)*exp(-t) + 4/9*exp(-4*t))", 6),
    ("close poles", "from_density(1000001*(exp(-t) - exp(-1.000001*t)))", 8),
    ("singular", "Gamma(shape=0.5, rate=1)", 4),
    ("kink", "Uniform(low=0, high=1)", 3.5),
    ("dead time", "Uniform(low=1, high=2)", 5.5),
    ("fractional power", "Weibull(shape=1.5, scale=1)", 3),
    ("long run", "Gamma(shape=2, rate=1)", 400),
)

_AGE, _BLOCK, _REPAIR = OPTIMA
_TWO_PEAKS = "mixture([(0.15, Gamma(shape=12, rate=6)), (0.85, Gamma(shape=20, rate=2))])"
# name, task, law, cp, cf
_REPLACEMENT = (
    ("wear-out", _AGE, "Weibull(shape=2.5, scale=1000)", 1, 5),
    ("bounded hazard", _AGE, "Gamma(shape=2, rate=0.01)", 1, 10),
    ("finite life", _AGE, "Uniform(low=0, high=40000)", 100, 200),
    ("flat", _AGE, "Weibull(shape=1.2, scale=1e6)", 1, 20),
    ("early", _AGE, "Weibull(shape=2, scale=1)", 1, 1e8),
    ("two minima", _AGE, _TWO_PEAKS, 1, 8),
    ("no optimum", _AGE, "Weibull(shape=0.8, scale=1000)", 1, 10),
    ("too dear", _AGE, "Gamma(shape=2, rate=1)", 2, 3),
    ("block", _BLOCK, "Gamma(shape=2, rate=1)", 1, 5),
    ("block, no optimum", _BLOCK, "Gamma(shape=2, rate=1)", 3, 10),
    ("repair", _REPAIR, "Weibull(shape=2.5, scale=1000)", 1, 5),
    ("repair, no optimum", _REPAIR, "Exponential(rate=1)", 1, 5),
)


def problems(task: str | None = None, *, points: int = 1001) -> tuple[Problem, ...]:
    """The problems for one task, or for all. A curve is asked for at `points` times.

    >>> [problem.name for problem in problems("block_replacement")]
    ['block', 'block, no optimum']
    """
    if task not in (None, *CURVES, *OPTIMA):
        raise InputError(f"the task must be one of {', '.join(CURVES + OPTIMA)}, not {task!r}")
    points = limits.whole_number(points, "the number of points", 2, limits.ROWS)
    found = [
        Problem(name, curve, law, _difficulty(name), end, points=points)
        for curve in CURVES
        for name, law, end in _RENEWAL
    ]
    for name, policy, law, cp, cf in _REPLACEMENT:
        found.append(Problem(name, policy, law, _difficulty(name), cp=cp, cf=cf))
    return tuple(problem for problem in found if task in (None, problem.task))


def _difficulty(name: str) -> Fact:
    return Fact(f"validation.difficulty.{name}")
