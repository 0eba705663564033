"""The steps and the plain words that go with a fitted flow."""

from collections.abc import Iterator

import numpy as np
import sympy

from symrel.estimation.flow.bases import SettlingBasis
from symrel.estimation.flow.estimator import Findings, failure_count
from symrel.estimation.flow.evidence import design
from symrel.estimation.flow.goodness import GoodnessOfFit
from symrel.estimation.flow.likelihood import Estimate
from symrel.estimation.flow.trend import TrendTest
from symrel.formula import symbols as q
from symrel.formula.derivation import Block, Derivation, Step, Table, Verbatim, equation, step
from symrel.formula.symbols import t
from symrel.lifetimes.laws.weibull import Weibull
from symrel.narration.wording import say
from symrel.records.failures import EventLog, FailureRecords

LONGEST_TABLE = 80  # rows
_WARNINGS = "Warnings on the fit"


def remarks(records: FailureRecords, findings: Findings, chosen: Estimate) -> Iterator[str]:
    """The choices that were made on the user's behalf."""
    sample = findings.sample
    if sample.restarts:
        yield (
            f"The flow is fitted on the ages up to {float(sample.window):g}, which carry the law. "
            f"Later failures count too: {sample.restarts:,} renewals each start the clock again."
        )
    elif (used := sample.flow.failures.sum()) < failure_count(records):
        yield (
            f"The flow is fitted on the ages up to {float(sample.window):g}, which hold "
            f"{used:,.0f} of the {failure_count(records):,.0f} failures."
        )
    if not findings.ages and (chosen.model.basis.size == 1 or not chosen.model.may_age):
        yield (
            f"The data do not establish that the hazard rises (p = {findings.ageing_p_value:.2g}), "
            "so the fitted hazard is not allowed to."
        )
    if sample.anchor:
        yield "The hazard at the end of the window is held near its mean over the last third."
    if mean := sample.evidence.mean:
        yield (
            f"T = 1/c is held near the mean of the lives, {mean.value:.4g}, and each age counts in "
            "proportion to the lives that reach it."
        )
    if not chosen.model.may_improve:
        yield "The data do not establish that the intensity ever falls, so the fit never does."


def derivation(
    records: FailureRecords,
    findings: Findings,
    chosen: Estimate,
    flow: sympy.Expr,
    goodness: GoodnessOfFit,
    *,
    positions: int,
    warnings: tuple[str, ...],
) -> Derivation:
    steps = [
        _data(records, findings, chosen, positions),
        step("Test for trend", say("{verdict}", verdict=findings.trend.verdict)),
        _fit(records, findings, chosen, flow, goodness),
    ]
    return with_warnings(Derivation("The fitted failure flow", tuple(steps)), warnings)


def with_warnings(told: Derivation, warnings: tuple[str, ...]) -> Derivation:
    """The derivation of a fit, ending in these warnings and no others."""
    steps = [x for x in told.steps if x.title != _WARNINGS]
    if warnings:
        steps.append(step(_WARNINGS, *(say("{w}", w=warning) for warning in warnings)))
    return Derivation(told.title, tuple(steps))


def power_derivation(
    records: FailureRecords,
    law: Weibull,
    goodness: GoodnessOfFit,
    trend: TrendTest,
    warnings: tuple[str, ...],
) -> Derivation:
    beta, eta = sympy.symbols("beta eta")
    likelihood = "likelihood of the failures in the ages that were watched"
    if not isinstance(records, EventLog):
        likelihood = "Poisson likelihood of the counts"
    fit = step(
        "Fit of the power law",
        say("Under minimal repair, the expected number of failures by age {t} is taken as", t=t),
        equation(q.cumulative_hazard(t), (t / eta) ** beta),
        say(
            "For these {count} failures, the {likelihood} is greatest at {beta} and {eta}. The "
            "values are rounded, and exact from here on. So the flow is",
            count=f"{failure_count(records):,.0f}",
            likelihood=likelihood,
            beta=sympy.Eq(beta, law.shape),
            eta=sympy.Eq(eta, law.scale),
        ),
        equation(q.flow(t), law.hazard.expr, label="fitted-flow"),
        say("Goodness of fit: {verdict}", verdict=goodness.verdict),
    )
    steps = (step("Test for trend", say("{verdict}", verdict=trend.verdict)), fit)
    return with_warnings(Derivation("The fitted power law", steps), warnings)


def _data(records: FailureRecords, findings: Findings, chosen: Estimate, positions: int) -> Step:
    flow = findings.sample.flow
    if isinstance(records, EventLog):
        where = f"of {len(records.units):,} unit" + "s" * (len(records.units) != 1)
    else:
        where = f"in {records.start.size:,} intervals"
    blocks: list[Block] = [
        say(
            "The record{name} holds {count} failures {where}{each}, at ages up to {end}{unit}. "
            "In each interval of age the flow is estimated as the failures over the exposure, "
            "which is the time that was really spent at risk.",
            name=Verbatim(f" {records.source}") if records.source else "",
            count=f"{failure_count(records):,.0f}",
            where=where,
            each=f", with {positions} like positions to a unit" if positions > 1 else "",
            end=float(records.end.max()),
            unit=Verbatim(f" {records.time_unit}") if records.time_unit else "",
        )
    ]
    if flow.failures.size <= LONGEST_TABLE:
        counts = [int(n) if n.is_integer() else n for n in flow.failures.tolist()]
        expected = design(chosen.model.basis, flow) @ chosen.theta
        columns = (flow.edges[:-1], flow.edges[1:], counts, flow.exposure, flow.flow, expected)
        rows = zip(*(np.asarray(column, dtype=object) for column in columns), strict=True)
        header = ("from", "to", "failures", "exposure", "observed flow", "fitted failures")
        blocks.append(Table("Failures by interval of age", header, tuple(rows)))
    return step("Data", *blocks)


def _fit(
    records: FailureRecords,
    findings: Findings,
    chosen: Estimate,
    flow: sympy.Expr,
    goodness: GoodnessOfFit,
) -> Step:
    model = chosen.model
    settling = isinstance(model.basis, SettlingBasis)
    family = (
        "a constant plus a decaying polynomial of degree {n}"
        if settling
        else "a polynomial of degree {n}"
    )
    demand = "{f} and {P}" if model.renewal else "{omega}"
    likelihood = "Poisson likelihood of the counts"
    if findings.sample.lives:
        likelihood = "likelihood of the times between failures, running ones included"
    reach = "for all {t}" if settling else "up to age {window}"
    blocks: list[Block] = [say("{r}", r=remark) for remark in remarks(records, findings, chosen)]
    blocks.append(
        say(
            f"The flow is {family}. It has the greatest {likelihood}, subject to {demand} "
            f"{reach}. Its coefficients are rounded to short decimals, which are exact from here "
            "on:",
            n=model.basis.degree,
            f=q.density(t) >= 0,
            P=q.survival(t) >= 0,
            omega=q.flow(t) >= 0,
            t=t,
            window=float(findings.sample.window),
        )
    )
    blocks += [
        equation(q.flow(t), flow, label="fitted-flow"),
        say("Goodness of fit: {verdict}", verdict=goodness.verdict),
    ]
    if len(findings.candidates) > 1 and not settling:
        tried = sorted(findings.candidates, key=lambda fit: fit.model.basis.degree)
        rows = [
            (fit.model.basis.degree, round(fit.deviance, 1), round(fit.aic, 1)) for fit in tried
        ]
        blocks.append(Table("The degrees tried", ("degree", "deviance", "AIC"), tuple(rows)))
    return step("Fit of the flow", *blocks)
