"""The families that are fitted only when they are named, and take no part in a comparison."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from types import MappingProxyType

import numpy as np
import sympy

from symrel.errors import InputError
from symrel.estimation.lives.families import (
    DEVIATION,
    FAMILIES,
    MEAN,
    Family,
    Theta,
    in_range,
    shape_where,
)
from symrel.estimation.lives.known import Held, scaled_to_expect
from symrel.estimation.lives.sample import Floats, Sample
from symrel.estimation.maximum import NoEstimate
from symrel.lifetimes.laws.birnbaum_saunders import BirnbaumSaunders
from symrel.lifetimes.laws.gompertz_makeham import GompertzMakeham
from symrel.lifetimes.laws.inverse_gaussian import InverseGaussian
from symrel.lifetimes.laws.log_logistic import LogLogistic
from symrel.lifetimes.laws.lomax import Lomax

_a, _b, _c, _alpha, _beta, _eta, _mu, _nu = sympy.symbols("a b c alpha beta eta mu nu")
_SQUARED_VARIATION = (DEVIATION / MEAN) ** 2


class _Scanned(Family):
    """A family whose search starts from the likeliest of a range of shapes."""

    pivotal = False

    def shapes(self, sample: Sample) -> Floats:
        return np.geomspace(0.02, 200, 17)

    def first_guess(self, sample: Sample) -> Theta:
        assert self.shape is not None
        middles, likelihoods = sample.at_midpoints(), {}
        for shape in self.shapes(sample):
            with suppress(NoEstimate), np.errstate(all="ignore"):
                theta = scaled_to_expect(Held(self, {self.shape: shape}), middles, sample.failures)
                if math.isfinite(value := self.log_likelihood(theta, sample)):
                    likelihoods[theta] = value
        if not likelihoods:
            raise NoEstimate
        return max(likelihoods, key=likelihoods.__getitem__)

    def _searched_age(self, theta: Theta, cumulative_hazard: Floats, near: Floats) -> Floats:
        """The inverse of Λ(t), by Newton's method on ln Λ against ln t, within a bracket."""
        with np.errstate(all="ignore"):
            x, goal = np.log(near), np.log(cumulative_hazard)
            low, high = x - 60, x + 60
            for _ in range(100):
                spent = self.cumulative_hazard(theta, np.exp(x))
                excess = np.log(spent) - goal
                low, high = np.where(excess < 0, x, low), np.where(excess < 0, high, x)
                slope = np.exp(x + self.log_density(theta, np.exp(x)) + spent) / spent
                newton = x - excess / slope
                moved = np.where((low <= newton) & (newton <= high), newton, (low + high) / 2)
                x, step = moved, np.abs(moved - x)
                if not (step > 1e-11).any():
                    break
        return np.where(np.isfinite(goal), np.exp(x), cumulative_hazard)


def _score(shape: float, scale: float, time: Floats) -> Floats:
    """(t − μ)/(ν√(μt)), which is a standard normal variable under the DM law."""
    with np.errstate(divide="ignore"):
        return np.asarray((time / scale - 1) / (shape * np.sqrt(time / scale)))


class BirnbaumSaundersFamily(_Scanned):
    """P(t) = Φ((μ − t)/(ν√(μt)))."""

    name, law = "Birnbaum-Saunders", BirnbaumSaunders
    letters = MappingProxyType({"shape": _nu, "scale": _mu})
    moment_equations = (
        (_nu**2 * (4 + 5 * _nu**2) / (2 + _nu**2) ** 2, _SQUARED_VARIATION),
        (_mu, 2 * MEAN / (2 + _nu**2)),
    )

    def cumulative_hazard(self, theta: Theta, time: Floats) -> Floats:
        from scipy.special import log_ndtr

        return np.asarray(-log_ndtr(-_score(theta[0], theta[1], time)))

    def log_density(self, theta: Theta, time: Floats) -> Floats:
        shape, scale = theta
        passage = INVERSE_GAUSSIAN.log_density((scale, shape), time)
        return np.asarray(passage + np.log((1 + time / scale) / 2))

    def age_at(self, theta: Theta, cumulative_hazard: Floats) -> Floats:
        from scipy.special import ndtri_exp

        score = -ndtri_exp(-cumulative_hazard)
        return np.asarray(theta[1] * np.exp(2 * np.arcsinh(theta[0] * score / 2)))

    def by_moments(self, mean: float, variation: float) -> Theta:
        v = variation**2
        if not 0 < v < 5:
            raise NoEstimate
        square = 2 * v / (math.sqrt(1 + 3 * v) + 1 - v)
        return math.sqrt(square), mean / (1 + square / 2)

    def rescaled(self, theta: Theta, factor: float) -> Theta:
        return theta[0], theta[1] * factor


class InverseGaussianFamily(_Scanned):
    """P(t) = Φ((μ − t)/(ν√(μt))) − e^(2/ν²)·Φ(−(μ + t)/(ν√(μt)))."""

    name, law, shape = "inverse Gaussian", InverseGaussian, "variation"
    letters = MappingProxyType({"scale": _mu, "variation": _nu})
    moment_equations = ((_mu, MEAN), (_nu, DEVIATION / MEAN))
    needs = "enough late failures to bound the mean life"

    def cumulative_hazard(self, theta: Theta, time: Floats) -> Floats:
        """The second term of P over the first is a ratio of erfcx, with no e^(2/ν²) in it."""
        from scipy.special import erfcx, log_ndtr

        scale, variation = theta
        z = _score(variation, scale, time)
        with np.errstate(divide="ignore"):
            returned = erfcx(np.hypot(z, 2 / variation) / math.sqrt(2)) / erfcx(z / math.sqrt(2))
            return np.asarray(-log_ndtr(-z) - np.log1p(-np.minimum(returned, 1)))

    def log_density(self, theta: Theta, time: Floats) -> Floats:
        scale, variation = theta
        spread = variation * time * np.sqrt(2 * math.pi * time / scale)
        return np.asarray(-(_score(variation, scale, time) ** 2) / 2 - np.log(spread))

    def age_at(self, theta: Theta, cumulative_hazard: Floats) -> Floats:
        near = BIRNBAUM_SAUNDERS.age_at(theta[::-1], cumulative_hazard)
        return self._searched_age(theta, cumulative_hazard, near)

    def by_moments(self, mean: float, variation: float) -> Theta:
        return mean, variation

    def rescaled(self, theta: Theta, factor: float) -> Theta:
        return theta[0] * factor, theta[1]

    def by_likelihood(self, sample: Sample, near: Theta | None = None) -> Theta:
        if not (sample.is_complete and sample.has_spread):
            return super().by_likelihood(sample, near)
        mean = float(sample.time.mean())
        return mean, math.sqrt(np.mean(_score(1, mean, sample.time) ** 2))


class LogLogisticFamily(_Scanned):
    """P(t) = 1/(1 + (t/η)^β)."""

    name, law, pivotal = "log-logistic", LogLogistic, True
    letters = MappingProxyType({"shape": _beta, "scale": _eta})
    moment_equations = (
        (_beta * sympy.tan(sympy.pi / _beta) / sympy.pi, 1 + _SQUARED_VARIATION),
        (_eta, MEAN * _beta * sympy.sin(sympy.pi / _beta) / sympy.pi),
    )

    def cumulative_hazard(self, theta: Theta, time: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.asarray(np.logaddexp(0, theta[0] * np.log(time / theta[1])))

    def log_density(self, theta: Theta, time: Floats) -> Floats:
        x = theta[0] * np.log(time / theta[1])
        return np.asarray(np.log(theta[0] / time) + x - 2 * np.logaddexp(0, x))

    def age_at(self, theta: Theta, cumulative_hazard: Floats) -> Floats:
        return np.asarray(theta[1] * np.expm1(cumulative_hazard) ** (1 / theta[0]))

    def by_moments(self, mean: float, variation: float) -> Theta:
        def excess(shape: float) -> float:
            angle = math.pi / max(shape, 2 + 1e-9)  # below 2 the variance is infinite
            return math.tan(angle) / angle - 1 - variation**2

        shape = shape_where(excess)
        return shape, mean * float(np.sinc(1 / shape))

    def rescaled(self, theta: Theta, factor: float) -> Theta:
        return theta[0], theta[1] * factor

    def by_likelihood(self, sample: Sample, near: Theta | None = None) -> Theta:
        shape, scale = super().by_likelihood(sample, near)
        return in_range(shape), scale


class LomaxFamily(_Scanned):
    """P(t) = (1 + t/η)^(−α)."""

    name, law = "Lomax", Lomax
    letters = MappingProxyType({"shape": _alpha, "scale": _eta})
    moment_equations = ((_alpha / (_alpha - 2), _SQUARED_VARIATION), (_eta, MEAN * (_alpha - 1)))
    needs = "a hazard that falls with age"

    def cumulative_hazard(self, theta: Theta, time: Floats) -> Floats:
        return np.asarray(theta[0] * np.log1p(time / theta[1]))

    def log_density(self, theta: Theta, time: Floats) -> Floats:
        shape, scale = theta
        return np.asarray(np.log(shape / scale) - (shape + 1) * np.log1p(time / scale))

    def age_at(self, theta: Theta, cumulative_hazard: Floats) -> Floats:
        return np.asarray(theta[1] * np.expm1(cumulative_hazard / theta[0]))

    def by_moments(self, mean: float, variation: float) -> Theta:
        if not variation > 1:
            raise NoEstimate
        shape = in_range(2 / (1 - variation**-2))
        return shape, mean * (shape - 1)

    def typical(self, mean: float) -> Theta:
        return 2, mean

    def rescaled(self, theta: Theta, factor: float) -> Theta:
        return theta[0], theta[1] * factor

    def by_likelihood(self, sample: Sample, near: Theta | None = None) -> Theta:
        shape, scale = super().by_likelihood(sample, near)
        return in_range(shape), scale


class GompertzFamily(_Scanned):
    """λ(t) = a·e^(bt). The growth b has the part of a shape, since a only multiplies λ."""

    name, law, shape = "Gompertz", GompertzMakeham, "growth"
    letters = MappingProxyType({"rate": _a, "growth": _b})
    needs = "a hazard that rises with age"

    def cumulative_hazard(self, theta: Theta, time: Floats) -> Floats:
        return np.asarray(theta[0] / theta[1] * np.expm1(theta[1] * time))

    def log_density(self, theta: Theta, time: Floats) -> Floats:
        return np.asarray(np.log(theta[0]) + theta[1] * time - self.cumulative_hazard(theta, time))

    def age_at(self, theta: Theta, cumulative_hazard: Floats) -> Floats:
        return np.asarray(np.log1p(cumulative_hazard * theta[1] / theta[0]) / theta[1])

    def typical(self, mean: float) -> Theta:
        return 0.6 / mean, 1 / mean

    def rescaled(self, theta: Theta, factor: float) -> Theta:
        return theta[0] / factor, theta[1]

    def shapes(self, sample: Sample) -> Floats:
        return np.asarray(super().shapes(sample) / sample.time.max())

    def packed(self, theta: Theta) -> Floats:
        """The age at which Λ = 1 is far less bound up with b than a is."""
        return np.log([np.log1p(theta[1] / theta[0]) / theta[1], theta[1]])

    def unpacked(self, x: Floats) -> Theta:
        age, growth = np.exp(x)
        return growth / np.expm1(growth * age), growth


class MakehamFamily(_Scanned):
    """λ(t) = c + a·e^(bt). The estimate of c may be zero, at the edge of its range."""

    name, law, shape = "Gompertz-Makeham", GompertzMakeham, "growth"
    letters = MappingProxyType({"rate": _a, "growth": _b, "background": _c})
    needs = GompertzFamily.needs

    def cumulative_hazard(self, theta: Theta, time: Floats) -> Floats:
        return GOMPERTZ.cumulative_hazard(theta, time) + theta[2] * time

    def log_density(self, theta: Theta, time: Floats) -> Floats:
        hazard = theta[2] + theta[0] * np.exp(theta[1] * time)
        return np.asarray(np.log(hazard) - self.cumulative_hazard(theta, time))

    def age_at(self, theta: Theta, cumulative_hazard: Floats) -> Floats:
        near = GOMPERTZ.age_at(theta, cumulative_hazard)
        return self._searched_age(theta, cumulative_hazard, near)

    def typical(self, mean: float) -> Theta:
        return 0.3 / mean, 1 / mean, 0.3 / mean

    def rescaled(self, theta: Theta, factor: float) -> Theta:
        return theta[0] / factor, theta[1], theta[2] / factor

    def packed(self, theta: Theta) -> Floats:
        """With √(c/b), a maximum at c = 0 is a smooth one."""
        return np.append(GOMPERTZ.packed(theta), math.sqrt(theta[2] / theta[1]))

    def unpacked(self, x: Floats) -> Theta:
        rate, growth = GOMPERTZ.unpacked(x[:2])
        return rate, growth, growth * x[2] ** 2

    def by_likelihood(self, sample: Sample, near: Theta | None = None) -> Theta:
        likelihood, found = partial(self.log_likelihood, sample=sample), []
        for start in [near] if near else self._starts(sample):
            with suppress(NoEstimate):
                found.append(self.maximised(likelihood, start))
        if not found:
            raise NoEstimate
        rate, growth, background = max(found, key=likelihood)
        explains_failures = background * sample.exposure > 1e-6
        return rate, growth, background if explains_failures else 0.0

    def _starts(self, sample: Sample) -> list[Theta]:
        """Gompertz's law, with ever more of its failures put down to chance."""
        with np.errstate(all="ignore"):
            age, growth = GOMPERTZ.packed(GOMPERTZ.first_guess(sample))
            steeper = [GOMPERTZ.unpacked(np.array([age, growth + k / 2])) for k in range(3)]
        rate = sample.failures / sample.exposure
        return [(*x, share * rate) for x, share in zip(steeper, (0.01, 0.2, 0.6), strict=True)]

    def covariance(self, log_likelihood: Callable[[Theta], float], theta: Theta) -> Floats | None:
        """At c = 0 the large-sample theory of the errors does not hold."""
        return super().covariance(log_likelihood, theta) if theta[2] else None


INVERSE_GAUSSIAN, BIRNBAUM_SAUNDERS = InverseGaussianFamily(), BirnbaumSaundersFamily()
GOMPERTZ = GompertzFamily()
ALL_FAMILIES: tuple[Family, ...] = (
    *FAMILIES.values(),
    INVERSE_GAUSSIAN,
    BIRNBAUM_SAUNDERS,
    GOMPERTZ,
    MakehamFamily(),
    LomaxFamily(),
    LogLogisticFamily(),
)
_SHORT_NAMES = {"dn": INVERSE_GAUSSIAN, "dm": BIRNBAUM_SAUNDERS}


def family_named(name: str) -> Family:
    """In any case, and with or without a space, a dash or an underscore between its words."""

    def letters(text: str) -> str:
        return "".join(filter(str.isalpha, str(text).casefold()))

    known = {letters(x.name): x for x in ALL_FAMILIES} | _SHORT_NAMES
    if letters(name) not in known:
        listed = ", ".join(x.name.lower().replace(" ", "-") for x in ALL_FAMILIES)
        raise InputError(f"the family must be one of {listed}, not {name!r}")
    return known[letters(name)]
