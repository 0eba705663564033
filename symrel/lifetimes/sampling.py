"""A lifetime as a frozen scipy.stats distribution."""

import math
import warnings
from functools import partial
from typing import Any

import numpy as np
from flint import arb
from scipy import stats

from symrel.algebra import balls
from symrel.errors import InputError
from symrel.formula import floats
from symrel.formula.core import Formula
from symrel.formula.nodes.composition import At, breakpoints, compare
from symrel.formula.terms import Floats
from symrel.lifetimes.lifetime import Lifetime

_STEPS = 80  # enough for bisection alone


def to_scipy(law: Lifetime, assumption: str | None) -> Any:
    if law.parameters:
        example = ", ".join(f"{name}=..." for name in law.parameters)
        raise InputError(f"the law has free parameters: give them with .subs({example})")
    mean = law.mean_estimate(assumption or "mean hazard")
    if not law.ending.is_complete:
        left = law.survival(law.horizon)
        if math.isinf(float(mean)):
            raise InputError(
                f"with the {assumption} the {left:.3g} of the units that outlive the horizon "
                "would never fail; use assumption='mean hazard'"
            )
        if assumption is None and left > 1e-15:
            warnings.warn(
                f"a share {left:.3g} of the units outlives the horizon τ = {float(law.horizon):.6g}"
                f", where the law is not known. It is assumed that, {mean.assumption}. Pass "
                "assumption='mean hazard' or 'end hazard' to choose, and to silence this",
                stacklevel=4,
            )
    whole, (start, end) = law.continued(assumption or "mean hazard"), support(law)
    frozen = Distribution(whole, a=start, b=end, name="lifetime")()
    if law.ending.is_complete:
        frozen.lifetime = law
    return frozen


def support(law: Lifetime) -> tuple[float, float]:
    """The first and the last age at which a unit can fail.

    Between two breaks of its formula a law is analytic, so it can start or end only at a break.
    """
    end = float(law.horizon) if law.ending.is_complete else math.inf
    start, known = 0.0, float(law.horizon)
    for point in breakpoints(law.cdf.term) or ():
        if not 0 < (age := floats.single(point, 0.0)) < known:
            continue
        if compare(At(law.cdf.term, point), 0) == 0:
            start = age
        elif compare(At(law.survival.term, point), 0) == 0:
            return start, age
    return start, end


def _logarithm(formula: Formula, x: Floats) -> Floats:
    """The logarithm of a curve, from ball arithmetic where floats underflow."""
    values = formula(x)
    with np.errstate(divide="ignore"):
        logarithms: Floats = np.log(values)
    for i in np.flatnonzero((values < 1e-300) & np.isfinite(x)):
        value = balls.refine(partial(formula.extended.ball, arb(x[i])), 45 if formula.error else 55)
        with balls.precision(balls.START_BITS):
            logarithms[i] = float(value.log()) if value > 0 else -math.inf
    return logarithms


class Distribution(stats.rv_continuous):  # type: ignore[misc]
    """SciPy's hooks, answered by the formulas of a law that is known for all t."""

    def __init__(self, law: Lifetime, **options: Any) -> None:
        self.law = law
        super().__init__(**options)

    def _updated_ctor_param(self) -> dict[str, Any]:
        return {**super()._updated_ctor_param(), "law": self.law}

    def _pdf(self, x: Floats) -> Floats:
        return self.law.density(x)

    def _cdf(self, x: Floats) -> Floats:
        return self.law.cdf(x)

    def _sf(self, x: Floats) -> Floats:
        return self.law.survival(x)

    def _logpdf(self, x: Floats) -> Floats:
        return _logarithm(self.law.density, x)

    def _logcdf(self, x: Floats) -> Floats:
        left, values = self._sf(x), np.empty(x.shape)
        values[left > 0.5] = _logarithm(self.law.cdf, x[left > 0.5])
        values[left <= 0.5] = np.log1p(-left[left <= 0.5])
        return values

    def _logsf(self, x: Floats) -> Floats:
        return -self.law.cumulative_hazard(x)

    def _munp(self, n: int) -> float:
        return float(self.law.moment(int(n))) if n else 1.0

    def _ppf(self, q: Any) -> Floats:
        return self._quantiles(np.asarray(q), 1 - np.asarray(q))

    def _isf(self, q: Any) -> Floats:
        return self._quantiles(1 - np.asarray(q), np.asarray(q))

    def _quantiles(self, failed: Floats, left: Floats) -> Floats:
        """Each from the smaller of Q and P, which floats hold without loss."""
        ages, early = np.empty(failed.shape), failed <= 0.5
        late = ~early
        for atom in self.law.atoms:
            time, mass = float(atom.time), float(atom.mass)
            q, p = self.law.cdf(time), self.law.survival(time)
            is_hit = early & (q - mass < failed) & (failed <= q)
            is_hit |= late & (p <= left) & (left < p + mass)
            ages[is_hit] = time
            early, late = early & ~is_hit, late & ~is_hit
        ages[early] = self._solve(self.law.cdf, 1, failed[early])
        ages[late] = self._solve(self.law.survival, -1, left[late])
        return ages

    def _solve(self, curve: Formula, slope: int, levels: Floats) -> Floats:
        """Newton's method in logarithms, kept within brackets from a table."""
        if not levels.size:
            return levels
        order = np.argsort(slope * levels)
        levels = levels[order]
        with np.errstate(all="ignore"):
            grid = self._grid(slope, float(levels.min()))
            table = np.maximum.accumulate(slope * np.log(curve(grid) + 5e-324))
            goal = slope * np.log(levels)
            cell = np.clip(np.searchsorted(table, goal), 1, grid.size - 1)
            low, high = grid[cell - 1], grid[cell]
            ages = np.clip(np.interp(goal, table, grid), low, high)
            active = np.arange(levels.size)
            for count in range(_STEPS):
                x = ages[active]
                value = curve(x)
                excess = slope * np.log(value / levels[active])
                low[active] = a = np.where(excess < 0, x, low[active])
                high[active] = b = np.where(excess < 0, high[active], x)
                newton = x - excess * value / self.law._smooth_density(x)
                fair = (a <= newton) & (newton <= b) & (count < 12)
                ages[active] = np.where(fair, newton, (a + b) / 2)
                done = (fair & (np.abs(excess) < 1e-8) & (np.abs(newton - x) < 1e-8 * x)) | (
                    b - a <= 4e-16 * b
                )
                if not (active := active[~done]).size:
                    break
        found = np.empty(ages.size)
        found[order] = ages
        return found

    def _grid(self, slope: int, least: float) -> Floats:
        """Ages from past the median out to where Q or P falls below `least`."""
        scale = float(self.law.time_scale)

        def reach(curve: Formula, way: int, level: float) -> float:
            age, factor = scale, 1.25
            while 1e-300 < age < min(self.b, 1e300) and curve(age) > level:
                age, factor = age * factor**way, factor**1.2
            return float(np.clip(age, 1e-305, min(self.b, 1e305)))

        early, late = (least, 0.5) if slope > 0 else (0.5, least)
        first, last = reach(self.law.cdf, -1, early), reach(self.law.survival, 1, late)
        return np.geomspace(first, last, 1024)
