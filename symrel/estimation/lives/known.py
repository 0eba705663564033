"""A family of which some parameters are known."""

import math
from collections.abc import Mapping
from types import MappingProxyType

import numpy as np

from symrel.errors import InputError
from symrel.estimation.lives.families import SHAPES, Family, Theta
from symrel.estimation.lives.inputs import number
from symrel.estimation.lives.sample import Floats, Sample
from symrel.estimation.maximum import NoEstimate
from symrel.formula import exact

_LOCATION = "mu"  # the one parameter that may be negative
_BY_LETTER = {"beta": "shape", "alpha": "shape", "eta": "scale", "rho": "rate"}


class Held(Family):
    """The laws of `family` that have the `fixed` values."""

    def __init__(self, family: Family, fixed: Mapping[str, float]) -> None:
        self.family = family
        self.fixed = MappingProxyType(dict(fixed))
        self.name = family.name
        self.law = family.law
        self.letters = family.letters
        self.shape = family.shape
        self.pivotal = family.pivotal

    def cumulative_hazard(self, theta: Theta, time: Floats) -> Floats:
        return self.family.cumulative_hazard(theta, time)

    def log_density(self, theta: Theta, time: Floats) -> Floats:
        return self.family.log_density(theta, time)

    def age_at(self, theta: Theta, cumulative_hazard: Floats) -> Floats:
        return self.family.age_at(theta, cumulative_hazard)

    def rescaled(self, theta: Theta, factor: float) -> Theta:
        return self._merged(
            dict(zip(self.letters, self.family.rescaled(theta, factor), strict=True))
        )

    def packed(self, theta: Theta) -> Floats:
        values = dict(zip(self.letters, theta, strict=True))
        return np.array([values[x] if x == _LOCATION else np.log(values[x]) for x in self.free])

    def unpacked(self, x: Floats) -> Theta:
        free = zip(self.free, x, strict=True)
        return self._merged({name: y if name == _LOCATION else np.exp(y) for name, y in free})

    def _merged(self, values: Mapping[str, float]) -> Theta:
        return tuple({**values, **self.fixed}[name] for name in self.letters)

    def by_moments(self, mean: float, variation: float) -> Theta:
        """Only a starting point: a law of about this mean, with the known values put in."""
        theta = self.family.typical(mean)
        return self._merged(dict(zip(self.letters, theta, strict=True)))

    def first_guess(self, sample: Sample) -> Theta:
        """With a known shape: the law under which as many failures are expected as were seen."""
        if self.shape in self.fixed:
            return scaled_to_expect(self, sample.at_midpoints(), sample.failures)
        return self.typical(sample.exposure / sample.failures)


def scaled_to_expect(family: Family, sample: Sample, failures: float) -> Theta:
    """The law of a known shape whose scale solves Σ(Λ(tᵢ) − Λ(eᵢ)) = `failures`."""
    from scipy.optimize import brentq

    theta = family.typical(float(sample.time.max()))

    def excess(log_factor: float) -> float:
        law = family.rescaled(theta, math.exp(log_factor))
        ends, starts = (family.cumulative_hazard(law, x) for x in (sample.time, sample.entry))
        expected = np.nan_to_num((ends - starts).sum(), nan=np.inf)
        return min(float(expected), 1e300) - failures

    with np.errstate(all="ignore"):
        if not excess(-300) > 0 > excess(300):
            raise NoEstimate
        root = brentq(excess, -300, 300, xtol=1e-13, maxiter=500)
    return family.rescaled(theta, math.exp(root))


def known_values(fixed: Mapping[str, exact.Number] | None) -> dict[str, float]:
    """The `fixed` argument of a fit, checked, and by the names of the parameters."""
    if fixed is None:
        return {}
    if not isinstance(fixed, Mapping):
        raise InputError(f"fixed= maps parameters to values, as {{'shape': 2}} does, not {fixed!r}")
    values = {}
    for key, value in fixed.items():
        name = str(key).strip().casefold()
        name = _BY_LETTER.get(name, name)
        read = exact.constant if name == _LOCATION else number
        found = read(value, f"the fixed {name}")
        if not (found.is_number and found.is_real):
            raise InputError(f"the fixed {name} must be a number, not {value}")
        if name == "shape" and not SHAPES[0] <= found <= SHAPES[1]:
            raise InputError(f"the fixed shape must lie between {SHAPES[0]:g} and {SHAPES[1]:g}")
        values[name] = float(found)
    return values


def with_fixed(family: Family, fixed: Mapping[str, float]) -> Family:
    if unknown := [name for name in fixed if name not in family.letters]:
        raise InputError(
            f"the {family.name} law has no parameter {unknown[0]!r} to fix; it has "
            f"{' and '.join(family.letters)}"
        )
    if fixed.keys() == family.letters.keys():
        raise InputError(
            f"with every parameter of the {family.name} law fixed, none is left to fit"
        )
    return Held(family, fixed) if fixed else family
