"""A likelihood-ratio test of fit for interval-censored lives.

Such lives cannot be simulated, since the data do not say when a failed unit would have been
inspected next. Instead the fitted hazard is tested against cₖ·λ(t), with a free factor cₖ on each
of a few stretches of age. If the law is right, twice the gain in log-likelihood is nearly χ².
"""

import numpy as np

from symrel.estimation.lives.families import Family, Theta
from symrel.estimation.lives.goodness import Goodness
from symrel.estimation.lives.sample import Floats, Sample
from symrel.estimation.threads import one_thread
from symrel.facts import Fact

MOST_STRETCHES = 8
FEWEST_FAILURES = 5  # to a stretch, on average


@one_thread()
def inspected_goodness(family: Family, theta: Theta, sample: Sample) -> Goodness:
    from scipy.optimize import minimize
    from scipy.special import chdtrc

    name = Fact("lives.test.likelihood_ratio")
    cuts = _cuts(sample)
    freedom = cuts.size + 1 - len(family.free)
    if freedom < 1:
        return Goodness(name, 0.0, None, False, 0, len(sample))
    edges = np.concatenate([[0.0], family.cumulative_hazard(theta, cuts), [np.inf]])

    def by_stretch(ages: Floats) -> Floats:
        """The cumulative hazard up to each age, stretch by stretch."""
        hazard = family.cumulative_hazard(theta, ages)[:, None]
        return np.asarray(np.clip(hazard, edges[:-1], edges[1:]) - edges[:-1])

    lower, upper, count = sample.brackets
    exact = sample.exact
    censored = sample.censored
    late = sample.late
    exposure = count @ by_stretch(lower) - late.lives @ by_stretch(late.age)
    exposure += exact.lives @ by_stretch(exact.age) + censored.lives @ by_stretch(censored.age)
    inside = by_stretch(upper) - by_stretch(lower)
    seen = np.bincount(np.searchsorted(cuts, exact.age), exact.lives, cuts.size + 1)

    def cost(factors: Floats) -> tuple[float, Floats]:
        """Minus the log-likelihood, and its gradient."""
        risk = np.maximum(inside @ factors, 1e-300)
        value = seen @ np.log(factors) + count @ np.log(-np.expm1(-risk)) - exposure @ factors
        slope = seen / factors + (count / np.expm1(risk)) @ inside - exposure
        return -float(value), -slope

    fitted = np.ones(cuts.size + 1)
    bounds = [(1e-9, 1e9)] * fitted.size
    options = {"ftol": 1e-13}
    best = minimize(cost, fitted, jac=True, bounds=bounds, method="L-BFGS-B", options=options)
    statistic = max(2 * (cost(fitted)[0] - best.fun), 0.0)
    p_value = float(chdtrc(freedom, statistic))
    return Goodness(name, statistic, p_value, False, 0, len(sample))


def _cuts(sample: Sample) -> Floats:
    """Ages that share out the failures evenly, short of the last age that was watched."""
    ages = sample.time[sample.failed]
    count = min(MOST_STRETCHES, ages.size // FEWEST_FAILURES)
    levels = np.arange(1, count) / max(count, 1)
    cuts = np.unique(np.quantile(ages, levels, method="lower"))
    return np.asarray(cuts[cuts < sample.time.max()])
