"""The steps from a reliability test to a failure rate, its bounds and the availability."""

from collections.abc import Iterator

import sympy

from symrel.estimation.plans import design
from symrel.estimation.plans.design import N, S, T, d, r, t_r
from symrel.estimation.plans.estimate import LOWER, RATE, UPPER, RateEstimate
from symrel.formula import symbols as q
from symrel.formula.core import Formula
from symrel.formula.derivation import Block, Derivation, Paragraph, Piece, equation
from symrel.formula.symbols import t
from symrel.narration.blocks import paragraph, shown, tell, titled
from symrel.narration.wording import words

_MEAN = sympy.Symbol("T_0")
_QUANTILE = sympy.Function("chi^2")


def derivation(fit: RateEstimate) -> Derivation:
    likelihood = tell("plans.rate.likelihood", L=RATE**d * sympy.exp(-RATE * S), d=d, S=S)
    warnings = () if fit.failures else fit.warnings
    steps = [
        titled("plans.test.title", tell("plans.test.constant_rate", rate=RATE), *test(fit)),
        titled("plans.rate.title", likelihood, *estimates(fit)),
        titled("plans.bounds.title", _sampling_law(fit), *bounds(fit)),
        titled("plans.law.title", *warnings, tell("plans.law.indices"), *indices(fit)),
    ]
    if fit.repair_count:
        steps.append(titled("plans.availability.title", *availability(fit)))
    return Derivation(words("plans.title", name=fit.plan.name), tuple(steps))


def _brief(number: Formula) -> Piece:
    """A long fraction reads better as a decimal."""
    return number if number.expr.is_Integer else float(number)


def test(fit: RateEstimate) -> Iterator[Block]:
    plan, totals = fit.plan, fit.outcome
    formula = S if totals.summed else plan.time_on_test
    units = sympy.Eq(N, totals.units)
    failures = sympy.Eq(r if formula.has(t_r) else d, totals.failures)
    yield tell("plans.test.plan", name=plan.name, rule=plan.rule, units=units, failures=failures)
    for end in (T, t_r):
        if formula.has(end):
            yield equation(end, totals.end)
    through = () if totals.summed else (formula,)
    yield shown(fit.time_on_test, *through, label="time-on-test")


def estimates(fit: RateEstimate) -> Iterator[Block]:
    bias = "unbiased" if fit.unbiased else "biased"
    yield shown(fit.rate, fit.estimator, label="rate")
    if fit.estimator == d / S:
        yield tell(f"plans.rate.by_likelihood.{bias}")
    elif fit.handbook_rate is None:
        yield tell(f"plans.rate.corrected.{bias}")
        yield shown(fit.likelihood_rate, d / S)
    else:
        yield tell("plans.rate.with_withdrawals")
        yield shown(fit.likelihood_rate, d / S)
        yield tell("plans.rate.handbook")
        yield equation(design.HANDBOOK_NUZ, fit.handbook_rate)


def _sampling_law(fit: RateEstimate) -> Paragraph:
    """The distribution that the bounds come from."""
    p, n = sympy.symbols("p n")
    if fit.plan.ends_at_failure:
        law = tell("plans.bounds.pivot", pivot=2 * RATE * S, freedom=2 * fit.failures)
    else:
        law = tell("plans.bounds.poisson", S=S, mean=RATE * S)
    return paragraph(law, tell("plans.bounds.quantile", quantile=_QUANTILE(p, n), p=p, n=n))


def bounds(fit: RateEstimate) -> Iterator[Block]:
    low, high = (_QUANTILE(*quantile) / (2 * S) for quantile in fit.quantiles)
    shortest, longest = fit.mean_bounds
    lower = (low, float(fit.lower)) if fit.failures else (fit.lower,)
    yield equation(LOWER, *lower, label="lower")
    yield equation(UPPER, high, float(fit.upper), label="upper")
    yield equation(shortest.name, 1 / UPPER, float(shortest))
    if fit.failures:
        yield equation(longest.name, 1 / LOWER, float(longest))
        yield tell(f"plans.coverage.{fit.interval}", percent=100 * float(fit.confidence))
    else:
        yield tell("plans.bounds.no_failure", percent=50 * float(1 - fit.confidence))


def indices(fit: RateEstimate) -> Iterator[Block]:
    law = fit.law
    rate = RATE if fit.failures else UPPER
    yield shown(law.survival, sympy.exp(-rate * t), label="survival")
    yield shown(law.cdf, 1 - q.survival(t), label="cdf")
    yield equation(_MEAN, 1 / rate, _brief(law.mean), label="mean")
    yield equation(q.flow(t), 1 / _MEAN, float(law.rate), label="flow")


def availability(fit: RateEstimate) -> Iterator[Block]:
    repair = fit.repair_time
    steady = fit.availability
    operational = fit.operational_availability
    if repair is None or steady is None or operational is None:
        return
    yield tell("plans.availability.from_repairs", count=fit.repair_count)
    yield equation(repair.name, _brief(repair), label="repair-time")
    uptime = _MEAN / (_MEAN + repair.name)
    yield equation(steady.name, uptime, _brief(steady), label="availability")
    yield shown(operational, steady.name * q.survival(t), label="operational-availability")
