"""The families of laws that can be fitted, in floats: one class for each.

A life adds ln f(t) to the log-likelihood if it is seen to end at t, ln(P(a) − P(b)) if it ends in
(a, b], and ln P(t) if it is censored at t; and −ln P(e) if it was watched only from age e.
"""

import math
from collections.abc import Callable, Mapping
from functools import partial
from types import MappingProxyType
from typing import TypeAlias

import numpy as np
import sympy

from symrel.estimation.lives.sample import Floats, Sample
from symrel.estimation.maximum import NoEstimate, covariance, maximise
from symrel.facts import Fact
from symrel.lifetimes.laws.exponential import Exponential
from symrel.lifetimes.laws.gamma import Gamma
from symrel.lifetimes.laws.lognormal import Lognormal
from symrel.lifetimes.laws.weibull import Weibull
from symrel.lifetimes.lifetime import Lifetime

Theta: TypeAlias = tuple[float, ...]
SHAPES = (0.02, 5_000.0)  # an estimate outside this range is taken not to exist

MEAN, DEVIATION = sympy.symbols("m sigma_t")
_alpha, _beta, _eta, _rho, _mu, _sigma = sympy.symbols("alpha beta eta rho mu sigma")
_gamma = sympy.gamma


class Model:
    """Laws that differ by the parameters θ, and their likelihood."""

    name: str

    def cumulative_hazard(self, theta: Theta, time: Floats) -> Floats:
        raise NotImplementedError

    def log_density(self, theta: Theta, time: Floats) -> Floats:
        raise NotImplementedError

    def packed(self, theta: Theta) -> Floats:
        """The free parameters, on a scale that has no bounds and no unit of time."""
        return np.log(theta)

    def unpacked(self, x: Floats) -> Theta:
        return tuple(np.exp(x))

    def log_likelihood(self, theta: Theta, sample: Sample) -> float:
        exact, censored, late = sample.exact, sample.censored, sample.late
        total = exact.lives @ self.log_density(theta, exact.age)
        total -= censored.lives @ self.cumulative_hazard(theta, censored.age)
        if late.age.size:
            total += late.lives @ self.cumulative_hazard(theta, late.age)
        if sample.is_inspected:
            lower, upper, count = sample.brackets
            before, by = (self.cumulative_hazard(theta, age) for age in (lower, upper))
            total += count @ (np.log(-np.expm1(before - by)) - before)
        return float(total)

    def maximised(self, log_likelihood: Callable[[Theta], float], start: Theta) -> Theta:
        found = maximise(lambda x: log_likelihood(self.unpacked(x)), self.packed(start))
        return self.unpacked(found)

    def covariance(self, log_likelihood: Callable[[Theta], float], theta: Theta) -> Floats | None:
        """Of the `packed` parameters, at the maximum θ."""
        return covariance(lambda x: log_likelihood(self.unpacked(x)), self.packed(theta))


class Family(Model):
    """A model whose laws have a name."""

    law: Callable[..., Lifetime]
    letters: Mapping[str, sympy.Symbol]  # by the law's own names for its parameters
    moment_equations: tuple[tuple[sympy.Expr, sympy.Expr], ...] = ()
    pivotal = True  # ln t has a location-scale law, so the law of a test statistic is free of θ
    shape: str | None = "shape"  # the parameter that `rescaled` leaves alone
    needs = ""  # what else the lives must show for an estimate to exist, for the error
    fixed: Mapping[str, float] = MappingProxyType({})

    @property
    def title(self) -> Fact:
        """Its name in a report."""
        return Fact(f"lives.family.{self.name.lower()}")

    @property
    def free(self) -> list[str]:
        return [name for name in self.letters if name not in self.fixed]

    def age_at(self, theta: Theta, cumulative_hazard: Floats) -> Floats:
        """The inverse of Λ(t)."""
        raise NotImplementedError

    def by_moments(self, mean: float, variation: float) -> Theta:
        """The parameters that give this mean and coefficient of variation."""
        raise NotImplementedError

    def typical(self, mean: float) -> Theta:
        """A law of about this mean, from which a search may start."""
        return self.by_moments(mean, 1)

    def rescaled(self, theta: Theta, factor: float) -> Theta:
        """The parameters of lives of the same shape that are longer, as a rule `factor` times."""
        raise NotImplementedError

    def by_likelihood(self, sample: Sample, near: Theta | None = None) -> Theta:
        """The maximum-likelihood estimate, by a search that may be told to start `near` it."""
        start = near or self.first_guess(sample)
        return self.maximised(partial(self.log_likelihood, sample=sample), start)

    def first_guess(self, sample: Sample) -> Theta:
        """The law with the mean and variance of a Weibull fit to the middles of the intervals."""
        middles = sample.at_midpoints()
        try:
            shape, scale = WEIBULL.by_likelihood(middles)
        except NoEstimate:
            shape, scale = 1, middles.exposure / middles.failures
        shape = min(max(shape, 0.1), 50)
        mean = scale * math.gamma(1 + 1 / shape)
        return self.by_moments(mean, _weibull_variation(shape))


class ExponentialFamily(Family):
    """P(t) = exp(−ρt)."""

    name, law = "exponential", Exponential
    letters = MappingProxyType({"rate": _rho})
    moment_equations = ((_rho, 1 / MEAN),)
    shape = None

    def cumulative_hazard(self, theta: Theta, time: Floats) -> Floats:
        return theta[0] * time

    def log_density(self, theta: Theta, time: Floats) -> Floats:
        return np.asarray(np.log(theta[0]) - theta[0] * time)

    def age_at(self, theta: Theta, cumulative_hazard: Floats) -> Floats:
        return cumulative_hazard / theta[0]

    def by_moments(self, mean: float, variation: float) -> Theta:
        return (1 / mean,)

    def rescaled(self, theta: Theta, factor: float) -> Theta:
        return (theta[0] / factor,)

    def by_likelihood(self, sample: Sample, near: Theta | None = None) -> Theta:
        if sample.is_inspected:
            return super().by_likelihood(sample, self.by_likelihood(sample.at_midpoints()))
        return (sample.failures / sample.exposure,)


class WeibullFamily(Family):
    """P(t) = exp(−(t/η)^β)."""

    name, law = "Weibull", Weibull
    letters = MappingProxyType({"shape": _beta, "scale": _eta})
    moment_equations = (
        (_gamma(1 + 2 / _beta) / _gamma(1 + 1 / _beta) ** 2, 1 + (DEVIATION / MEAN) ** 2),
        (_eta, MEAN / _gamma(1 + 1 / _beta)),
    )

    def cumulative_hazard(self, theta: Theta, time: Floats) -> Floats:
        return np.asarray((time / theta[1]) ** theta[0])

    def log_density(self, theta: Theta, time: Floats) -> Floats:
        shape, scale = theta
        x = np.log(time / scale)
        return np.asarray(np.log(shape / scale) + (shape - 1) * x - np.exp(shape * x))

    def age_at(self, theta: Theta, cumulative_hazard: Floats) -> Floats:
        return np.asarray(theta[1] * cumulative_hazard ** (1 / theta[0]))

    def by_moments(self, mean: float, variation: float) -> Theta:
        shape = shape_where(lambda b: _weibull_variation(b) - variation)
        return shape, mean / math.gamma(1 + 1 / shape)

    def rescaled(self, theta: Theta, factor: float) -> Theta:
        return theta[0], theta[1] * factor

    def by_likelihood(self, sample: Sample, near: Theta | None = None) -> Theta:
        """By the profile likelihood: for d failures, η^β = Σ(tᵢ^β − eᵢ^β)/d at any shape β.

        The shape is then the root of the score 1/β + (Σ ln tᵢ over the failures)/d − ∂ln(η^β)/∂β.
        """
        if sample.is_inspected:
            shape, scale = super().by_likelihood(sample, near)
            return in_range(shape), scale
        longest = float(sample.time.max())
        ages = np.append(sample.time, sample.entry[sample.entry > 0])
        logs = np.log(ages / longest)
        signs = np.where(np.arange(logs.size) < len(sample), 1.0, -1.0)
        mean_log = logs[: len(sample)][sample.failed].mean()

        def score(shape: float) -> float:
            weights = signs * np.exp(shape * logs)
            total = weights.sum()
            return float(1 / shape + mean_log - weights @ logs / total) if total > 0 else 1.0

        shape = shape_where(score)
        total = float(signs @ np.exp(shape * logs))
        return shape, longest * (total / sample.failures) ** (1 / shape)


class GammaFamily(Family):
    """f(t) = ρ^α·t^(α−1)·exp(−ρt)/Γ(α)."""

    name, law, pivotal = "gamma", Gamma, False
    letters = MappingProxyType({"shape": _alpha, "rate": _rho})
    moment_equations = ((_alpha, (MEAN / DEVIATION) ** 2), (_rho, _alpha / MEAN))

    def cumulative_hazard(self, theta: Theta, time: Floats) -> Floats:
        from scipy.special import gammainc, gammaincc

        shape, x = theta[0], theta[1] * time
        early, found = x < shape, np.empty(x.shape)  # early on, P is too near 1 to tell Q
        found[early] = -np.log1p(-gammainc(shape, x[early]))
        found[~early] = -np.log(np.maximum(gammaincc(shape, x[~early]), 1e-308))
        return found

    def log_density(self, theta: Theta, time: Floats) -> Floats:
        from scipy.special import gammaln

        shape, x = theta[0], theta[1] * time
        return np.asarray(shape * np.log(x) - x - gammaln(shape) - np.log(time))

    def age_at(self, theta: Theta, cumulative_hazard: Floats) -> Floats:
        from scipy.special import gammainccinv

        return np.asarray(gammainccinv(theta[0], np.exp(-cumulative_hazard)) / theta[1])

    def rescaled(self, theta: Theta, factor: float) -> Theta:
        return theta[0], theta[1] / factor

    def by_moments(self, mean: float, variation: float) -> Theta:
        return in_range(variation**-2), variation**-2 / mean

    def by_likelihood(self, sample: Sample, near: Theta | None = None) -> Theta:
        if not sample.is_complete:
            shape, rate = super().by_likelihood(sample, near)
            return in_range(shape), rate
        if sample.time.std() < 1e-3 * sample.time.mean():
            raise NoEstimate
        from scipy.stats import gamma  # slow to import

        shape, _, scale = gamma.fit(sample.time, floc=0)
        return in_range(shape), 1 / scale

    def packed(self, theta: Theta) -> Floats:
        return np.log([theta[0], theta[0] / theta[1]])  # shape and mean are nearly uncorrelated

    def unpacked(self, x: Floats) -> Theta:
        return np.exp(x[0]), np.exp(x[0] - x[1])


class LognormalFamily(Family):
    """P(t) = Φ((μ − ln t)/σ)."""

    name, law = "lognormal", Lognormal
    letters = MappingProxyType({"mu": _mu, "sigma": _sigma})
    shape = "sigma"
    moment_equations = (
        (_sigma**2, sympy.log(1 + (DEVIATION / MEAN) ** 2)),
        (_mu, sympy.log(MEAN) - _sigma**2 / 2),
    )

    def cumulative_hazard(self, theta: Theta, time: Floats) -> Floats:
        from scipy.special import log_ndtr

        with np.errstate(divide="ignore"):
            return np.asarray(-log_ndtr((theta[0] - np.log(time)) / theta[1]))

    def log_density(self, theta: Theta, time: Floats) -> Floats:
        mu, sigma = theta
        z = (np.log(time) - mu) / sigma
        return np.asarray(-(z**2) / 2 - np.log(time * sigma * math.sqrt(2 * math.pi)))

    def age_at(self, theta: Theta, cumulative_hazard: Floats) -> Floats:
        from scipy.special import ndtri_exp

        return np.asarray(np.exp(theta[0] - theta[1] * ndtri_exp(-cumulative_hazard)))

    def by_moments(self, mean: float, variation: float) -> Theta:
        variance = math.log1p(variation**2)
        return math.log(mean) - variance / 2, math.sqrt(variance)

    def rescaled(self, theta: Theta, factor: float) -> Theta:
        return theta[0] + math.log(factor), theta[1]

    def by_likelihood(self, sample: Sample, near: Theta | None = None) -> Theta:
        if sample.is_complete and sample.has_spread:
            logs = np.log(sample.time)
            return logs.mean(), logs.std()
        return super().by_likelihood(sample, near)

    def packed(self, theta: Theta) -> Floats:
        return np.array([theta[0], math.log(theta[1])])

    def unpacked(self, x: Floats) -> Theta:
        return x[0], np.exp(x[1])


EXPONENTIAL, WEIBULL = ExponentialFamily(), WeibullFamily()
GAMMA, LOGNORMAL = GammaFamily(), LognormalFamily()
FAMILIES = {x.name.lower(): x for x in (EXPONENTIAL, WEIBULL, GAMMA, LOGNORMAL)}


def _weibull_variation(shape: float) -> float:
    """The coefficient of variation, √(Γ(1 + 2/β)/Γ(1 + 1/β)² − 1)."""
    return math.sqrt(math.expm1(math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape)))


def in_range(shape: float) -> float:
    if not SHAPES[0] <= shape <= SHAPES[1]:
        raise NoEstimate
    return shape


def shape_where(falling: Callable[[float], float]) -> float:
    """The shape at which a decreasing function is zero."""
    from scipy.optimize import brentq

    if not falling(SHAPES[0]) > 0 > falling(SHAPES[1]):
        raise NoEstimate
    return math.exp(brentq(lambda x: falling(math.exp(x)), *np.log(SHAPES), xtol=1e-13))
