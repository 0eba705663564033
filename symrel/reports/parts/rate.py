"""The report of a failure rate from a test plan."""

from typing import Any

import numpy as np

from symrel.estimation.plans.estimate import RateEstimate
from symrel.narration import plans
from symrel.narration.wording import words
from symrel.reports.figures.charts import Chart, Series
from symrel.reports.parts.law import ages, curve_chart, law_report
from symrel.reports.report import Report, section


def rate_report(fit: RateEstimate) -> Report:
    law_heading = "plans.law.heading" if fit.failures else "plans.law.heading_at_bound"
    sections = (
        section("plans.test.heading", *plans.test(fit)),
        section("plans.rate.heading", *plans.estimates(fit)),
        section("plans.bounds.title", *plans.bounds(fit)),
        section(law_heading, *plans.indices(fit)),
        section("plans.availability.title", *plans.availability(fit)),
    )
    return Report(
        tuple(x for x in sections if x.blocks),
        lambda: fit.derivation,
        lambda: {"estimate": _data(fit), **law_report(fit.law, renewal=True).data()},
        lambda: [_survival_chart(fit)],
        remarks=fit.remarks,
        warnings=fit.warnings,
        time_unit=fit.time_unit,
    )


def _data(fit: RateEstimate) -> dict[str, Any]:
    names = ["failures", "time_on_test", "estimator", "unbiased", "rate", "likelihood_rate"]
    names += ["handbook_rate", "confidence", "interval", "lower", "upper", "mean_bounds"]
    names += ["repair_time", "availability", "operational_availability"]
    found = {name: getattr(fit, name) for name in names}
    return {"plan": fit.plan.name, "units": fit.outcome.units, **found}


def _survival_chart(fit: RateEstimate) -> Chart:
    x = ages(fit.law, 5)
    low, high = (np.exp(-float(rate) * x) for rate in (fit.upper, fit.lower))
    label = words("plans.bounds.band", percent=100 * float(fit.confidence))
    return curve_chart(fit.law, "survival", Series(x, low, label, "band", high), x=x)
