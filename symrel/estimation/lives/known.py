"""A family of which some parameters are known, and the bound that no failures give."""

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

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
        self.family, self.fixed = family, MappingProxyType(dict(fixed))
        self.name, self.law, self.letters = family.name, family.law, family.letters
        self.shape = family.shape
        self.pivotal = family.pivotal

    def cumulative_hazard(self, theta: Theta, time: Floats) -> Floats:
        return self.family.cumulative_hazard(theta, time)

    def log_density(self, theta: Theta, time: Floats) -> Floats:
        return self.family.log_density(theta, time)

    def age_at(self, theta: Theta, cumulative_hazard: Floats) -> Floats:
        return self.family.age_at(theta, cumulative_hazard)

    def stretched(self, theta: Theta, factor: float) -> Theta:
        return self.family.stretched(theta, factor)

    def packed(self, theta: Theta) -> Floats:
        values = dict(zip(self.letters, theta, strict=True))
        return np.array([values[x] if x == _LOCATION else np.log(values[x]) for x in self.free])

    def unpacked(self, x: Floats) -> Theta:
        free = zip(self.free, x, strict=True)
        return self._merged({name: y if name == _LOCATION else np.exp(y) for name, y in free})

    def _merged(self, values: Mapping[str, float]) -> Theta:
        return tuple({**values, **self.fixed}[name] for name in self.letters)

    def _with_mean(self, mean: float) -> Theta:
        return self._merged(dict(zip(self.letters, self.family.by_moments(mean, 1), strict=True)))

    def rough(self, sample: Sample) -> Theta:
        """With a known shape: the law under which as many failures are expected as were seen."""
        if self.shape in self.fixed:
            return expecting(self, sample.at_midpoints(), sample.failures)
        return self._with_mean(sample.exposure / sample.failures)

    def by_moments(self, mean: float, variation: float) -> Theta:
        return self._with_mean(mean)


def expecting(family: Family, sample: Sample, failures: float) -> Theta:
    """The law, of a family whose shape is known, that expects so many failures of these lives."""
    from scipy.optimize import brentq

    theta = family.by_moments(float(sample.time.max()), 1)

    def excess(stretch: float) -> float:
        law = family.stretched(theta, math.exp(stretch))
        ends, starts = (family.cumulative_hazard(law, x) for x in (sample.time, sample.entry))
        return float(np.nan_to_num((ends - starts).sum(), nan=np.inf).clip(max=1e300)) - failures

    with np.errstate(all="ignore"):
        if not excess(-300) > 0 > excess(300):
            raise NoEstimate
        return family.stretched(theta, math.exp(brentq(excess, -300, 300, xtol=1e-13, maxiter=500)))


def known_values(fixed: Any) -> dict[str, float]:
    if fixed is None:
        return {}
    if not isinstance(fixed, Mapping):
        raise InputError(f"fixed= maps parameters to values, as {{'shape': 2}} does, not {fixed!r}")
    values = {}
    for key, value in fixed.items():
        name = str(key).strip().casefold()
        name = _BY_LETTER.get(name, name)
        found = (
            exact.constant(value, "the fixed mu")
            if name == _LOCATION
            else number(value, f"the fixed {name}")
        )
        if not (found.is_number and found.is_real):
            raise InputError(f"the fixed {name} must be a number, not {value}")
        if name == "shape" and not SHAPES[0] <= found <= SHAPES[1]:
            raise InputError(f"the fixed shape must lie between {SHAPES[0]:g} and {SHAPES[1]:g}")
        values[name] = float(found)
    return values


def holding(family: Family, fixed: Mapping[str, float]) -> Family:
    for name in fixed.keys() - family.letters.keys():
        raise InputError(
            f"the {family.name} law has no parameter {name!r} to fix; it has "
            f"{' and '.join(family.letters)}"
        )
    if fixed.keys() == family.letters.keys():
        raise InputError(
            f"with every parameter of the {family.name} law fixed, none is left to fit"
        )
    return Held(family, fixed) if fixed else family
