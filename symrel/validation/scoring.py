"""Score a solver on every problem of the catalogue that applies to it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from symrel.errors import InputError
from symrel.facts import Fact
from symrel.validation.catalogue import CURVES, Problem, problems
from symrel.validation.comparison import compare, real_array, tolerance

Solver = Callable[[Problem], ArrayLike | None]


@dataclass(frozen=True)
class Score:
    """`error` is relative for Tp. For a curve it is the largest error over the largest value.

    >>> found = score(lambda problem: 450, "minimal_repair")["repair"]
    >>> found.passed, round(found.error, 4), found.remark
    (False, 0.0075, 'Tp = 450, exactly 446.65839')
    """

    problem: Problem
    error: float
    passed: bool
    remark: str = ""


@dataclass(frozen=True, repr=False)
class Scorecard:
    """The scores in the catalogue's order; `card["stiff"]` gives one by name.

    >>> score(lambda problem: None, "minimal_repair")
    repair              FAILED       inf  Tp = inf, exactly 446.65839
    repair, no optimum  passed   0.0e+00  Tp = inf, exactly inf
    1 of 2 passed
    """

    scores: tuple[Score, ...]
    skipped: tuple[Problem, ...]

    @property
    def passed(self) -> bool:
        return bool(self.scores) and all(score.passed for score in self.scores)

    def __bool__(self) -> bool:
        return self.passed

    def __getitem__(self, name: str) -> Score:
        return {score.problem.name: score for score in self.scores}[name]

    def __str__(self) -> str:
        lines = []
        for x in self.scores:
            verdict = Fact("validation.score.passed" if x.passed else "validation.score.failed")
            lines.append(f"{x.problem.name:<19} {verdict}  {x.error:8.1e}  {x.remark}".rstrip())
        lines += [f"{x.name:<19} {Fact('validation.score.skipped')}" for x in self.skipped]
        passed = sum(x.passed for x in self.scores)
        count = len(self.scores)
        return "\n".join([*lines, Fact("validation.score.total", passed=passed, count=count)])

    __repr__ = __str__


def score(solver: Solver, task: str, *, rtol: float = 1e-4, points: int = 1001) -> Scorecard:
    """Call `solver(problem)` on each problem of the task.

    For "flow" and "renewal_function" it returns the values at `problem.times`. For
    "age_replacement", "block_replacement" and "minimal_repair" it returns Tp, or infinity or
    None if replacing never pays. It raises NotImplementedError to skip a problem.

    >>> def solver(problem):
    ...     if problem.name != "exponential":
    ...         raise NotImplementedError
    ...     return problem.times
    >>> card = score(solver, "renewal_function")
    >>> card.passed, len(card.scores), len(card.skipped)
    (True, 1, 10)
    """
    rtol = tolerance(rtol, "rtol")
    scores = []
    skipped = []
    for problem in problems(str(task), points=points):
        try:
            answer = solver(problem)
        except NotImplementedError:
            skipped.append(problem)
            continue
        except Exception as error:  # noqa: BLE001 (a crash on one problem is that problem's score)
            crash = Fact("validation.score.raised", error=repr(error))
            scores.append(Score(problem, math.inf, False, crash))
            continue
        try:
            deviation, remark = (_curve if task in CURVES else _optimum)(problem, answer)
        except InputError as error:
            deviation = math.inf
            remark = str(error)
        scores.append(Score(problem, deviation, deviation <= rtol, remark))
    return Scorecard(tuple(scores), tuple(skipped))


def _curve(problem: Problem, answer: Any) -> tuple[float, str]:
    found = compare(problem.exact, problem.times, answer)
    worst = found.worst_absolute
    size = np.abs(found.exact[np.isfinite(found.exact)]).max()
    key = "validation.score.nan" if math.isnan(worst.value) else "validation.score.worst"
    return float(worst.error / size), Fact(key, time=worst.time)


def _optimum(problem: Problem, answer: Any) -> tuple[float, str]:
    times = real_array(math.inf if answer is None else answer, "Tp")
    if times.size != 1:
        raise InputError(f"Tp must be one number, not {times.size}")
    found, exact = float(times[0]), float(problem.exact)
    error = 0.0 if found == exact else abs(found - exact) / exact
    remark = Fact("validation.score.optimum", found=found, exact=exact)
    return math.inf if math.isnan(error) else error, remark
