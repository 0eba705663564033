"""A named law fitted to lives, with any kind of censoring and with delayed entry."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from typing import Unpack

import numpy as np
import sympy

from symrel import seam
from symrel.errors import InputError
from symrel.estimation.lives.families import EXPONENTIAL, FAMILIES, WEIBULL, Family, Theta
from symrel.estimation.lives.goodness import Goodness, goodness
from symrel.estimation.lives.inputs import Column, Data, choice, lives_of, number, probability
from symrel.estimation.lives.inspected_goodness import inspected_goodness
from symrel.estimation.lives.known import known_values, scaled_to_expect, with_fixed
from symrel.estimation.lives.on_request import ALL_FAMILIES, family_named
from symrel.estimation.lives.sample import Floats, Sample, sample_of, sturges
from symrel.estimation.maximum import NoEstimate, gradient
from symrel.estimation.rounding import significant
from symrel.estimation.threads import one_thread
from symrel.facts import Fact
from symrel.formula import exact
from symrel.formula.derivation import Derivation
from symrel.lifetimes.lifetime import Lifetime
from symrel.records import Lifetimes, ReadOptions
from symrel.records.arrays import Indices

METHODS = ("likelihood", "moments", "grouped")
DIGITS = 6
_ROUNDING_LOSS = 0.01  # in log-likelihood; a standard error costs 0.5
SIGNIFICANCE = 0.05  # the level at which a test rejects
FEW_FAILURES = 10


def fit_lifetime(
    data: Data,
    family: str | None = None,
    *,
    method: str = "likelihood",
    failed: Column | None = None,
    entry: Column | None = None,
    lower: Column | None = None,
    threshold: exact.Number = 0,
    fixed: Mapping[str, exact.Number] | None = None,
    confidence: exact.Number = 0.9,
    **reading: Unpack[ReadOptions],
) -> "LifetimeFit":
    """Fit the "exponential", "weibull", "gamma" or "lognormal" law to lives, or a named one.

    Those that must be named are "inverse-gaussian" (or "dn"), "birnbaum-saunders" (or "dm"),
    "gompertz", "gompertz-makeham", "lomax" and "log-logistic".

    `data` is a path, a DataFrame, records, or a sequence of ages. With a sequence, `failed` is 0
    for each censored life, `entry` gives the ages at which observation began, and `lower` the
    ages at which failed units were last seen working. If only the failures are listed, give the
    number of `units`. Without a `family`, likelihood takes the one of least AIC; with another
    method, a threshold or a fixed shape, it is Weibull.

    `method` is "likelihood", "moments", or "grouped" for the moments of a histogram; the last two
    need a complete sample. `threshold` is a known age before which a Weibull unit cannot fail.
    `fixed` holds known parameters, as `{"shape": 2}` does. With a known shape, no failures give a
    bound: the pessimistic end of the two-sided interval at the level `confidence`.

    >>> fit = fit_lifetime([31, 44, 52, 60, 60, 73], "weibull", failed=[1, 1, 1, 0, 0, 1])
    >>> fit.law
    Weibull(shape=3.78123, scale=63.8923)
    >>> round(fit.standard_errors["shape"], 2)
    1.58
    """
    lives = lives_of(data, reading, failed=failed, entry=entry, lower=lower)
    remarks = [*lives.remarks, *pooled(lives)]
    if len(set(lives.group or ())) > 1:
        remarks.append(Fact("lives.remark.groups_pooled"))
    fit = fit_sample(sample_of(lives), family, method, threshold, fixed, confidence)
    return replace(fit, time_unit=lives.time_unit, remarks=(*remarks, *fit.remarks))


def pooled(lives: Lifetimes) -> Iterator[Fact]:
    """Remarks on the differences between lives that one law ignores."""
    if len(set(lives.cause or ()) - {""}) > 1:
        yield Fact("lives.remark.causes_pooled")
    if len(set(lives.component or ())) > 1:
        yield Fact("lives.remark.components_pooled")


@one_thread()
def fit_sample(
    sample: Sample,
    family: str | None,
    method: str,
    threshold: exact.Number = 0,
    fixed: Mapping[str, exact.Number] | None = None,
    confidence: exact.Number = 0.9,
) -> "LifetimeFit":
    """The fit of least AIC among the families that the arguments allow."""
    method = choice(method, METHODS, "the method")
    start = number(threshold, "the threshold", or_zero=True)
    level = float(probability(confidence, "the confidence"))
    families = _candidates(family, method, start, known_values(fixed))
    sample = sample.after(float(start))
    _check(sample, families, method, float(start))
    if not sample.failures:
        return _bound(families[0], sample, start, level)

    fits, remarks = [], []
    for each in families:
        try:
            theta = short_decimals(each, _estimate(each, method, sample, None), sample)
        except NoEstimate:
            remarks.append(Fact("lives.remark.no_estimate", law=each.title))
        else:
            fits.append(LifetimeFit(each, method, theta, start, sample, confidence=level))
    if not fits:
        raise _no_estimate(families[0], sample)
    fits.sort(key=lambda fit: fit.aic)
    is_only = len(families) > 1 and len(fits) == 1
    return replace(
        fits[0], alternatives=tuple(fits[1:]), remarks=tuple(remarks), is_last_resort=is_only
    )


def _candidates(
    family: str | None, method: str, threshold: sympy.Expr, fixed: Mapping[str, float]
) -> list[Family]:
    """The families to try, with the known parameters held."""
    families: list[Family] = list(FAMILIES.values())
    if family is not None:
        families = [family_named(family)]
    elif fixed:
        matching = (x for x in ALL_FAMILIES if fixed.keys() <= x.letters.keys())
        families = [next(matching, WEIBULL)]
    elif threshold or method != "likelihood":
        families = [WEIBULL]
    if threshold and families != [WEIBULL]:
        raise InputError(f"a threshold goes with the Weibull law, not the {families[0].name}")
    if fixed and method != "likelihood":
        raise InputError("a fixed parameter goes with the method likelihood")
    if method != "likelihood" and not families[0].moment_equations:
        raise InputError(f"the {families[0].name} law is fitted by the method likelihood only")
    return [with_fixed(each, fixed) for each in families]


def _no_estimate(family: Family, sample: Sample) -> InputError:
    opening = f"the {family.name} law has no estimate for these lives"
    if sample.is_inspected and not sample.last_working.any():
        return InputError(f"{opening}: every unit had failed by its first inspection")
    if len(family.free) == 1:
        return InputError(f"{opening}: its {family.free[0]} runs off to the end of its range")
    need = "failures at two ages or more, neither too close together nor all just after entry"
    if sample.is_inspected:
        need = "inspections at two ages or more, between which the share that has failed grows"
    if family.needs:
        need += f", and {family.needs}"
    return InputError(
        f"{opening}: its {family.shape} needs {need}; give a known {_to_fix(family)}, or try "
        "another family, such as the exponential"
    )


def _to_fix(family: Family) -> str:
    name = family.shape or "shape"
    value = 2 if name == "shape" else 0.5
    return f"{name}, as in --fix {name}={value} (fixed={{'{name}': {value}}})"


def _bound(family: Family, sample: Sample, threshold: sympy.Expr, level: float) -> "LifetimeFit":
    """The zero-failure bound, known as Weibayes for the Weibull law.

    It is the law under which all units survive with the chance exp(−ΣΛ) = (1 − level)/2.
    """
    try:
        theta = scaled_to_expect(family, sample, -math.log((1 - level) / 2))
    except NoEstimate:
        raise _no_estimate(family, sample) from None
    decimals = short_decimals(family, theta, sample)
    return LifetimeFit(family, "likelihood", decimals, threshold, sample, confidence=level)


def _check(sample: Sample, families: Sequence[Family], method: str, threshold: float) -> None:
    free = families[0].free
    is_shape_known = len(families) == len(free) == 1 and families[0].shape not in free
    if not (sample.failures or (is_shape_known and len(sample))):
        raise InputError(
            f"there is no failure to fit a law to. A known {_to_fix(families[0])}, gives a "
            "bound on the law, and plan NUz of `symrel estimate` (estimate_rate) one on the rate"
        )
    first = sample.time[sample.failed].min(initial=np.inf)
    if first <= 0 and threshold:
        raise InputError(
            f"a unit fails at {first + threshold:.12g}, not after the threshold {threshold:.12g}"
        )
    if first == 0 and method == "likelihood" and families != [EXPONENTIAL]:
        raise InputError(
            "a unit fails at age 0, where only the exponential law has a likelihood; "
            "give its true age, or leave it out as dead on arrival"
        )
    if not sample.exposure > 0:
        raise InputError("no unit was watched for any length of time")
    if method != "likelihood" and not sample.is_complete:
        raise InputError(
            "moments need every life from new to a known age at failure, and some are censored or "
            "enter late; use the method likelihood"
        )


def histogram(times: Floats) -> tuple[Floats, Indices]:
    """Edges and counts, from the shortest life on, in classes whose width is by Sturges' rule."""
    classes = sturges(times.size)
    width = np.ptp(times) / classes
    count = math.ceil(classes)
    index = np.minimum(((times - times.min()) / (width or 1)).astype(int), count - 1)
    counts = np.bincount(index, minlength=count)
    return times.min() + width * np.arange(count + 1), counts


def moments(times: Floats, grouped: bool) -> tuple[float, float]:
    """The mean, and the standard deviation with m − 1 in its denominator."""
    if grouped:
        edges, counts = histogram(times)
        times = np.repeat((edges[:-1] + edges[1:]) / 2, counts)
    mean = float(times.mean())
    if times.size == 1:
        return mean, 0.0
    return mean, mean * float((times / mean).std(ddof=1))


def _estimate(family: Family, method: str, sample: Sample, near: Theta | None) -> Theta:
    if not sample.failures:
        raise NoEstimate
    if method == "likelihood":
        return family.by_likelihood(sample, near)
    if len(family.free) > 1 and not sample.has_spread:
        raise NoEstimate
    mean, deviation = moments(sample.time, method == "grouped")
    return family.by_moments(mean, deviation / mean)


def short_decimals(family: Family, theta: Theta, sample: Sample) -> tuple[Fraction, ...]:
    """Six digits, or more where the data are sharp enough to tell the difference."""
    with np.errstate(all="ignore"):
        best = family.log_likelihood(theta, sample)
        for digits in range(DIGITS, 16):
            short = tuple(
                significant(value, 15 if name in family.fixed else digits)
                for name, value in zip(family.letters, theta, strict=True)
            )
            loss = best - family.log_likelihood(tuple(map(float, short)), sample)
            if not abs(loss) > _ROUNDING_LOSS:
                break
    return short


@dataclass(frozen=True, eq=False, repr=False)
class LifetimeFit:
    """A fitted `law`, and how well it fits. `sample` counts ages from the threshold."""

    model: Family
    method: str
    decimals: tuple[Fraction, ...]  # the parameters, rounded; `law` takes them as exact
    threshold: sympy.Expr
    sample: Sample
    alternatives: tuple["LifetimeFit", ...] = ()  # the other families tried, by rising AIC
    time_unit: str = ""
    remarks: tuple[str, ...] = ()
    confidence: float = 0.9  # of the bounds, two-sided
    joint_covariance: Floats | None = None  # if the law was fitted together with another
    is_last_resort: bool = False  # no other family has an estimate

    @property
    def is_bound(self) -> bool:
        """Whether nothing failed, so that the law is a confidence bound and no estimate."""
        return not self.sample.failures

    @property
    def one_sided_percent(self) -> float:
        """The confidence in one end of a two-sided interval, in per cent."""
        return 50 * (1 + self.confidence)

    @property
    def fixed(self) -> dict[str, float]:
        return dict(self.model.fixed)

    @property
    def family(self) -> str:
        return self.model.name.lower()

    @property
    def theta(self) -> Theta:
        return tuple(map(float, self.decimals))

    @property
    def parameters(self) -> dict[str, float]:
        return dict(zip(self.model.letters, self.theta, strict=True))

    @cached_property
    def law(self) -> Lifetime:
        if self.threshold:
            return self.model.law(*self.decimals, self.threshold)
        return self.model.law(*self.decimals)

    @cached_property
    def covariance(self) -> Floats | None:
        """The inverse of the observed information, for the model's `packed` parameters."""
        if self.method != "likelihood" or self.is_bound or self.joint_covariance is not None:
            return self.joint_covariance
        likelihood = partial(self.model.log_likelihood, sample=self.sample)
        return self.model.covariance(likelihood, self.theta)

    def errors_of(self, values: Callable[[Theta], Floats]) -> Floats | None:
        """The standard errors of these functions of the parameters, by the delta method."""
        if self.covariance is None:
            return None
        model = self.model
        slopes = gradient(lambda x: values(model.unpacked(x)), model.packed(self.theta))
        size = np.maximum(np.abs(slopes).max(axis=1), 1e-300)  # keeps the squares in range
        slopes = slopes / size[:, None]
        variances = ((slopes @ self.covariance) * slopes).sum(axis=1)
        return np.asarray(size * np.sqrt(variances))

    @cached_property
    def standard_errors(self) -> dict[str, float] | None:
        """Large-sample standard errors of a fit by likelihood; 0 for a fixed parameter."""
        if (errors := self.errors_of(np.array)) is None:
            return None
        return dict(zip(self.model.letters, errors.tolist(), strict=True))

    @cached_property
    def log_likelihood(self) -> float:
        with np.errstate(all="ignore"):
            value = self.model.log_likelihood(self.theta, self.sample)
        return -math.inf if math.isnan(value) else value

    @property
    def aic(self) -> float:
        """Akaike's information criterion, 2k − 2L for k free parameters."""
        return 2 * len(self.model.free) - 2 * self.log_likelihood

    @cached_property
    def moments(self) -> tuple[float, float]:
        """The mean and standard deviation that a fit by moments has matched."""
        return moments(self.sample.time, self.method == "grouped")

    @cached_property
    def goodness(self) -> Goodness:
        """The test of fit: by seeded simulation, or for inspections by a likelihood ratio."""
        if self.is_bound:
            return Goodness("none", 0.0, None, False, 0, len(self.sample))
        with np.errstate(all="ignore"):
            if self.sample.is_inspected:
                return inspected_goodness(self.model, self.theta, self.sample)
            return goodness(self.model, self.sample, partial(_estimate, self.model, self.method))

    @property
    def warnings(self) -> tuple[str, ...]:
        if self.is_bound:
            return (Fact("lives.warning.bound", percent=self.one_sided_percent),)
        found = []
        sample = self.sample
        test = self.goodness
        if test.p_value is not None and test.p_value <= SIGNIFICANCE:
            found.append(Fact("lives.warning.rejected", law=self.model.title, p=test.stated_p))
        if self.is_last_resort:
            found.append(Fact("lives.warning.last_resort"))
        if sample.failures < FEW_FAILURES:
            found.append(Fact("lives.warning.few_failures", count=sample.failures))
        oldest = sample.time.max(keepdims=True)
        if self.model.cumulative_hazard(self.theta, oldest)[0] < 0.7:  # ln 2, at the median life
            found.append(Fact("lives.warning.short_observation"))
        return tuple(found)

    @cached_property
    def derivation(self) -> Derivation:
        return seam.derivation("lives", self)

    def __repr__(self) -> str:
        counts = f"{self.sample.failures} failures in {len(self.sample)} lives"
        how = "a bound" if self.is_bound else "by " + Fact(f"lives.method.{self.method}")
        return f"<LifetimeFit: {self.law}, {how} from {counts}>"
