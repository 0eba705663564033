"""Exact values with which a routine is compared before it is handed out."""

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import sympy
from flint import arb

from symrel.algebra import balls, constants
from symrel.errors import PrecisionError, SymrelError
from symrel.formula import floats
from symrel.formula.core import Formula
from symrel.formula.nodes.composition import breakpoints
from symrel.formula.nodes.special import is_inverted_numerically
from symrel.formula.terms import Floats, Term, Values
from symrel.modelling.summation import Summed
from symrel.modelling.variables import Varied

PROMISE = 1e-12  # the relative error of exported code
EARLIEST, LATEST = 1e-300, 1e20  # the times between which code without parameters is checked
_ROUNDINGS_OF_TIME = 2.0**-50  # what no code in doubles can avoid, as next to a sign change


@dataclass(frozen=True, eq=False)
class Survey:
    """Exact values of a term without parameters, at times that follow its features."""

    term: Term
    times: Floats
    values: Floats

    def errors(self, found: Floats, tolerance: float) -> Floats:
        """Relative errors, and zero wherever they are within the tolerance."""
        tolerance = max(tolerance, 10 * self.term.error)
        with np.errstate(all="ignore"):
            overflows = np.isinf(found) & np.isinf(self.values) & (self.times > 1e6)  # of any phase
            gaps = np.where((found == self.values) | overflows, 0.0, np.abs(found - self.values))
            allowed = tolerance * np.abs(self.values) + 1e-300
            errors = np.nan_to_num(gaps / np.abs(self.values), nan=np.inf, posinf=np.inf)
        errors[np.isfinite(gaps) & (gaps <= allowed)] = 0.0
        for i in np.flatnonzero((errors > 0) & np.isfinite(gaps) & (self.times > 0)):
            if gaps[i] <= allowed[i] + _ROUNDINGS_OF_TIME * self._sensitivity(self.times[i]):
                errors[i] = 0.0
        return errors

    def _sensitivity(self, x: float) -> float:
        """|t·F′(t)|."""
        slope = balls.refine(lambda: self.term.enclose(arb(x), 2)[1] * x, 4, spare=1024)
        return float(slope.abs_lower()) if slope.is_finite() else 0.0


def survey(term: Term, ladder: Sequence[float], end: float, rounds: int) -> Survey:
    """Exact values at the times of `ladder`, near the breaks, and near the `end`.

    Each of the `rounds` halves, on a logarithmic scale, the steps where the term is no power of t.
    """
    marks = [floats.single(point, 0.0) for point in breakpoints(term) or ()][:40]
    times = [*ladder, *(x * (1 + gap) for x in marks for gap in (-1e-3, 1e-6, 1e-3, 0.1))]
    times += [end * (1 - gap) for gap in (0.99, 0.5, 0.2, 0.1, 0.03, 0.01, 1e-3, 1e-5)]
    known: dict[float, float] = {}
    for x in sorted(x for x in set(times) if 0 <= x < end):
        try:
            known[x] = floats.single(term, x)
        except PrecisionError:
            if len(known) < 3:
                raise
            break  # so far out that even ball arithmetic gives up
    steps = list(pairwise(x for x in known if x > 0))
    for _ in range(rounds):
        bent = []
        for a, b in steps:
            middle = math.sqrt(a) * math.sqrt(b)
            known[middle] = value = floats.single(term, middle)
            line = math.sqrt(abs(known[a])) * math.sqrt(abs(known[b]))
            if (known[a] == 0) != (known[b] == 0) or abs(abs(value) - line) > 1e-3 * line:
                bent += [(a, middle), (middle, b)]
        steps = bent[:100]
    ordered = sorted(known)
    return Survey(term, np.array(ordered), np.array([known[x] for x in ordered]))


def earliest(term: Term, end: float) -> float:
    """The first time after 0 that is checked. A numerical inverse is dear in every octave."""
    return end / 2**14 if is_inverted_numerically(term) and end < math.inf else EARLIEST


def full_survey(term: Term, end: float) -> Survey:
    first = earliest(term, end)
    later = [1e-150, 1e-80, 1e-40, *np.geomspace(1.3e-22, LATEST, 22)]
    ladder = [0.0, first, *(x for x in later if x > first)]
    return survey(term, ladder, end, rounds=6)


@dataclass(frozen=True, eq=False)
class Trial:
    """Exact values for one choice of the parameters. An ordinary choice must pass."""

    parameters: tuple[float, ...]
    survey: Survey
    is_ordinary: bool


_ORDINARY, _DRAWS = 4, 200


def _extremes(point: Floats) -> Iterator[Floats]:
    """Equal values, nearly equal ones, and the point with every other value small or large."""
    odd = np.arange(point.size) % 2
    yield np.ones_like(point)
    yield 0.5 + 2.0**-28 * np.arange(point.size)
    for factor in (2.0**-20, 8.0):
        yield from (point * factor**odd, point * factor ** (1 - odd))


def _sums(term: Term) -> list[Summed]:
    return [x for x in term.nodes() if isinstance(x, Summed)]


def is_dear(term: Term) -> bool:
    """Whether each exact value takes long: that of an infinite sum, or one derived afresh."""
    has_infinite_sum = any(x.high is sympy.oo and x.symbols for x in _sums(term))
    return has_infinite_sum or any(isinstance(x, Varied) for x in term.nodes())


def trials(
    formula: Formula, symbols: Sequence[sympy.Symbol], timed: bool, extremes: bool
) -> list[Trial]:
    """Ordinary values of the parameters; with `extremes`, equal, close and stiff ones too."""
    found: dict[tuple[float, ...], Trial] = {}
    bounds = {p for x in _sums(formula.term) for p in x.low.free_symbols | x.high.free_symbols}
    is_whole = np.array([p in bounds for p in symbols], dtype=bool)

    def attempt(sizes: Floats, is_ordinary: bool) -> None:
        either = -1 if len(found) % 3 == 2 else 1  # for a parameter that may have any sign
        signs = [1 if p.is_nonnegative else -1 if p.is_nonpositive else either for p in symbols]
        point = tuple((np.where(is_whole, np.ceil(sizes), sizes) * signs).tolist())
        values = dict(zip(symbols, map(sympy.Rational, point), strict=True))
        if point not in found and (exact := _survey_at(formula, values, timed)) is not None:
            found[point] = Trial(point, exact, is_ordinary)

    draws = random.Random(0)
    for draw in range(_DRAWS):
        sizes = np.array([round(5 ** draws.uniform(-1, 1), 2) for _ in symbols])
        attempt(np.where(is_whole, 4 * sizes, sizes), True)
        if len(found) == _ORDINARY or (len(found) > 1 and draw > 4 * _ORDINARY):
            break
    if found and extremes:
        for sizes in _extremes(np.abs(next(iter(found)))):
            attempt(sizes, False)
    return list(found.values())


def _survey_at(formula: Formula, values: Values, timed: bool) -> Survey | None:
    """None if the formula does not hold for these values."""
    try:
        if any(constants.substitute(x, values) is sympy.false for x in formula.requires):
            return None
        fixed = formula._with_values(values)
        end = math.inf if fixed.horizon is None else floats.single(fixed.horizon.time, 0.0)
        ladder = (0.0, 1e-12, 1e-5, 0.01, 0.3, 3.0, 30.0, 2e3) if timed else (0.0,)
        if timed and is_dear(formula.term):
            return survey(fixed.term, (0.03, 0.5, 3.0), end, rounds=0)
        return survey(fixed.term, ladder, end, rounds=2)
    except SymrelError:
        return None
