"""A law for each group of lives, such as each level of stress, and a test of a common shape."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from types import MappingProxyType
from typing import Unpack

import numpy as np

from symrel import limits, seam
from symrel.errors import InputError
from symrel.estimation.lives.fit import DIGITS, SIGNIFICANCE, LifetimeFit, fit_sample, pooled
from symrel.estimation.lives.inputs import Data, lives_of
from symrel.estimation.lives.known import Held
from symrel.estimation.lives.sample import Sample, sample_of
from symrel.estimation.maximum import NoEstimate
from symrel.facts import Fact
from symrel.formula import exact
from symrel.formula.derivation import Derivation
from symrel.records import ReadOptions
from symrel.records.vocabulary import natural_order


@dataclass(frozen=True)
class CommonShape:
    """The likelihood-ratio test of one `shape` for all groups, each with a scale of its own."""

    shape: float
    statistic: float
    degrees_of_freedom: int
    p_value: float

    @property
    def verdict(self) -> str:
        """The result in one sentence."""
        finding = "rejected" if self.p_value <= SIGNIFICANCE else "not_rejected"
        return Fact(f"groups.common_shape.{finding}", **asdict(self))


def fit_groups(
    data: Data,
    family: str | None = None,
    *,
    by: str | int | None = None,
    threshold: exact.Number = 0,
    fixed: Mapping[str, exact.Number] | None = None,
    confidence: exact.Number = 0.9,
    **reading: Unpack[ReadOptions],
) -> "GroupFit":
    """Fit one family, by default Weibull, to each group that the column `by` names.

    A group whose failures are too few for a shape of its own takes that of the others; if it has
    none, its law is a bound. The other arguments are those of `fit_lifetime`.

    >>> import io
    >>> rows = "volts,time 5,90 5,140 5,210 5,170 9,30 9,41 9,66 9,58".replace(" ", "\\n")
    >>> fit = fit_groups(io.StringIO(rows), by="volts")
    >>> fit.groups["9"].law
    Weibull(shape=4.03458, scale=54.0125)
    >>> fit.common_shape.p_value > 0.05
    True
    """
    if by is not None:
        reading["columns"] = {**(reading.get("columns") or {}), "group": by}
    lives = lives_of(data, reading)
    if lives.group is None:
        raise InputError("name the column that divides the lives into groups with by=")
    names, codes = np.unique(lives.group, return_inverse=True)
    limits.check(names.size, limits.GROUPS, "the number of groups")
    whole = sample_of(lives)
    samples = {str(name): whole[codes == i] for i, name in enumerate(names)}
    family = family or (None if fixed else "weibull")

    def fitted(sample: Sample, known: Mapping[str, exact.Number] | None) -> LifetimeFit:
        fit = fit_sample(sample, family, "likelihood", threshold, known, confidence)
        return replace(fit, time_unit=lives.time_unit)

    fits, errors = {}, {}
    for name, sample in samples.items():
        try:
            fits[name] = fitted(sample, fixed)
        except InputError as error:
            errors[name] = error
    if not fits:
        name, reason = next(iter(errors.items()))
        raise InputError(f"no group can be fitted; group {name}: {reason}")
    remarks = [*lives.remarks, *pooled(lives)]
    common = _common_shape(list(fits.values()))
    first = next(iter(fits.values()))
    model = first.model
    for name, reason in errors.items():
        if model.shape not in model.free or fixed:
            raise InputError(f"group {name}: {reason}")
        shape = common.shape if common else first.parameters[model.shape]
        try:
            fits[name] = fitted(samples[name], {model.shape: shape})
        except InputError as error:
            remarks.append(Fact("groups.left_out", name=name, error=str(error)))
        else:
            remarks.append(Fact("groups.borrowed_shape", name=name))
    ordered = {name: fits[name] for name in sorted(fits, key=_order)}
    return GroupFit(MappingProxyType(ordered), common, lives.time_unit, tuple(remarks))


def _order(name: str) -> tuple[float, str]:
    """Groups named by numbers come first, by their values."""
    try:
        return float(name.replace(",", ".")), ""
    except ValueError:
        return math.inf, natural_order(name)


def _common_shape(fits: list[LifetimeFit]) -> CommonShape | None:
    """Maximise the profile likelihood of one shape. With k groups, twice the loss is χ²(k − 1)."""
    from scipy.optimize import minimize_scalar
    from scipy.special import chdtrc

    family = fits[0].model
    name = family.shape
    if len(fits) < 2 or name is None or family.fixed:
        return None

    def cost(log_shape: float) -> float:
        held = Held(family, {name: math.exp(log_shape)})
        try:
            return -sum(held.log_likelihood(held.by_likelihood(x.sample), x.sample) for x in fits)
        except NoEstimate:
            return 1e300

    own = np.log([fit.parameters[name] for fit in fits])  # the common one lies between them
    ends = own.min() - 1e-3, own.max() + 1e-3
    with np.errstate(all="ignore"):
        best = minimize_scalar(cost, bounds=ends, method="bounded", options={"xatol": 1e-8})
    if best.fun >= 1e300:
        return None
    statistic = max(2 * (sum(fit.log_likelihood for fit in fits) + float(best.fun)), 0.0)
    shape = float(f"{math.exp(best.x):.{DIGITS}g}")
    freedom = len(fits) - 1
    return CommonShape(shape, statistic, freedom, float(chdtrc(freedom, statistic)))


@dataclass(frozen=True, eq=False, repr=False)
class GroupFit:
    """The fits of the `groups` by name. `common_shape` is None if there is nothing to test."""

    groups: Mapping[str, LifetimeFit]
    common_shape: CommonShape | None
    time_unit: str = ""
    remarks: tuple[str, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(seam.told("groups", "warnings", self))

    @cached_property
    def derivation(self) -> Derivation:
        return seam.derivation("groups", self)

    def __repr__(self) -> str:
        return f"<GroupFit: {', '.join(f'{name}: {x.law}' for name, x in self.groups.items())}>"
