"""The steps and the plain words that go with a rate from a test."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy

from symrel.estimation.plans import design
from symrel.estimation.plans.design import N, S, d
from symrel.formula import symbols as q
from symrel.formula.core import Formula
from symrel.formula.derivation import Block, Piece, Step, equation, step
from symrel.formula.symbols import t
from symrel.narration.wording import say

if TYPE_CHECKING:
    from symrel.estimation.plans.estimate import RateEstimate

RATE, LIKELIHOOD_RATE = sympy.Symbol("lambda"), sympy.Symbol("lambda_ML")
LOWER, UPPER = sympy.symbols("lambda_L lambda_U")
MEAN, MEAN_LOWER, MEAN_UPPER = sympy.symbols("T_0 T_L T_U")
REPAIR_TIME, AVAILABILITY = sympy.symbols("T_B K")
OPERATIONAL = sympy.Function("K_op")
_QUANTILE = sympy.Function("chi^2")

_COVERAGE = {
    "exact": "The bounds are exact: they hold the true rate in {level} of tests.",
    "conservative": "The bounds are exact for a Poisson count, which is discrete, so they hold the "
    "true rate in at least {level} of tests.",
    "approximate": "The bounds are approximate, since the time on test is random in this plan. "
    "They aim to hold the true rate in {level} of tests.",
}


def _percent(level: sympy.Expr) -> str:
    return f"{float(level) * 100:g}%"


def _brief(number: Formula | None) -> Piece:
    """A long fraction reads better as a decimal."""
    assert number is not None
    return number if number.expr.is_Integer else float(number)


def coverage(fit: RateEstimate) -> str:
    if not fit.failures:
        chance = _percent((1 - fit.confidence) / 2)
        return f"The upper bound is exact: at that rate, {chance} of such tests see no failure."
    return _COVERAGE[fit.interval].format(level=_percent(fit.confidence))


def remarks(fit: RateEstimate) -> list[str]:
    found = []
    if fit.plan.renews and fit.plan.ends_at_failure and not fit.outcome.summed:
        found.append("Times count from the start of the test, not from the failure before.")
    if fit.plan.name[1] == "M" and not fit.outcome.summed:
        found.append("Times are operating times: the clock stands still during a repair.")
    return found


def warnings(fit: RateEstimate) -> list[str]:
    if fit.failures:
        return []
    return [
        "No unit failed, so the test gives only an upper bound on the rate, at one-sided "
        f"confidence {_percent((1 + fit.confidence) / 2)}. The law is that of the bound: its "
        "survival and mean life are lower limits, not estimates."
    ]


def test(fit: RateEstimate) -> list[Block]:
    plan, found = fit.plan, fit.outcome
    given = [sympy.Eq(N, found.units), sympy.Eq(d, found.failures)]
    formula = () if found.summed else (plan.time_on_test,)
    if formula and formula[0].has(design.r, design.t_r):
        given[1] = sympy.Eq(design.r, found.failures)
    blocks: list[Block] = [
        say(
            "In plan {name} {words}. The number of units is {units}, and that of failures "
            "{failures}.",
            name=plan.name,
            words=plan.words,
            units=given[0],
            failures=given[1],
        )
    ]
    for letter in (design.T, design.t_r):
        if formula and formula[0].has(letter):
            blocks.append(equation(letter, found.end))
    return [*blocks, equation(S, *formula, fit.time_on_test, label="time-on-test")]


def bounds(fit: RateEstimate) -> list[Block]:
    low, high = (1 - fit.confidence) / 2, (1 + fit.confidence) / 2
    freedom, extra = 2 * fit.failures, 0 if fit.plan.ends_at_failure else 2
    lower = (_QUANTILE(low, freedom) / (2 * S), float(fit.lower)) if freedom else (fit.lower,)
    shortest, longest = fit.mean_bounds
    return [
        equation(LOWER, *lower, label="lower"),
        equation(
            UPPER, _QUANTILE(high, freedom + extra) / (2 * S), float(fit.upper), label="upper"
        ),
        equation(MEAN_LOWER, 1 / UPPER, float(shortest)),
        *([equation(MEAN_UPPER, 1 / LOWER, float(longest))] if freedom else []),
        say("{words}", words=coverage(fit)),
    ]


def estimates(fit: RateEstimate) -> list[Block]:
    bias = "is unbiased" if fit.unbiased else "is biased in small samples"
    blocks: list[Block] = [equation(RATE, fit.estimator, fit.rate, label="rate")]
    if fit.estimator == d / S:
        return [*blocks, say("This is the maximum-likelihood estimate, which " + bias + ".")]
    if fit.handbook_rate is not None:
        bias = "is unbiased only if no unit is withdrawn or withdrawals come at a constant rate"
    blocks += [
        say("This estimate " + bias + ". That of maximum likelihood is"),
        equation(LIKELIHOOD_RATE, d / S, fit.likelihood_rate),
    ]
    if fit.handbook_rate is not None:
        blocks += [
            say("Handbooks give an estimator with the factor inverted, which runs high:"),
            equation(design.HANDBOOK_NUZ, fit.handbook_rate),
        ]
    return blocks


def indices(fit: RateEstimate) -> list[Block]:
    law, rate = fit.law, RATE if fit.failures else UPPER
    return [
        equation(q.survival(t), sympy.exp(-rate * t), law.survival, label="survival"),
        equation(q.cdf(t), 1 - q.survival(t), law.cdf, label="cdf"),
        equation(MEAN, 1 / rate, _brief(law.mean), label="mean"),
        equation(q.flow(t), 1 / MEAN, float(law.rate), label="flow"),
    ]


def availability(fit: RateEstimate) -> list[Block]:
    if fit.repair_time is None:
        return []
    return [
        say("The mean of {count} repair times gives the availability.", count=fit.repair_count),
        equation(REPAIR_TIME, _brief(fit.repair_time), label="repair-time"),
        equation(
            AVAILABILITY,
            MEAN / (MEAN + REPAIR_TIME),
            _brief(fit.availability),
            label="availability",
        ),
        equation(
            OPERATIONAL(t),
            AVAILABILITY * q.survival(t),
            fit.operational_availability,
            label="operational-availability",
        ),
    ]


def steps(fit: RateEstimate) -> tuple[Step, ...]:
    if fit.plan.ends_at_failure:
        pivot = "The product {pivot} has the chi-squared law with {freedom} degrees of freedom."
    else:
        pivot = "For a fixed {S}, the number of failures is Poisson with mean {mean}."
    repair = availability(fit)
    return (
        step(
            "Assumptions",
            say("Units fail independently at a constant rate {rate}.", rate=RATE),
            *test(fit),
        ),
        step(
            "The rate",
            say(
                "The likelihood {L} depends on the data only through the number of failures {d} "
                "and the total time on test {S}. The estimate for this plan is",
                L=RATE**d * sympy.exp(-RATE * S),
                d=d,
                S=S,
            ),
            *estimates(fit),
        ),
        step(
            "Confidence bounds",
            say(
                pivot + " With {quantile} for the quantile of level {p} at {n} degrees of freedom,",
                pivot=2 * RATE * S,
                freedom=2 * fit.failures,
                S=S,
                mean=RATE * S,
                quantile=_QUANTILE(*sympy.symbols("p n")),
                p=sympy.Symbol("p"),
                n=sympy.Symbol("n"),
            ),
            *bounds(fit),
        ),
        step(
            "The law",
            *(say("{words}", words=words) for words in warnings(fit)),
            say("The survival function, the mean time to failure and the failure flow are"),
            *indices(fit),
        ),
        *([step("Availability", *repair)] if repair else []),
    )
