"""The report of the comparison of models, on which a recommendation rests."""

from dataclasses import replace
from typing import Any

from symrel.estimation.advice.assessment import Assessment
from symrel.estimation.advice.cautions import warnings
from symrel.estimation.advice.comparison import Comparison
from symrel.estimation.advice.recommendation import Recommendation
from symrel.estimation.flow.fit import FlowFit
from symrel.facts import Fact
from symrel.formula.derivation import Derivation
from symrel.narration.advice import choice, grounds
from symrel.reports.parts.policy import policy_report
from symrel.reports.report import Report, section


def comparison_report(comparison: Comparison, assessment: Assessment | None = None) -> Report:
    heading = "advice.heading.recommendation" if assessment else "advice.heading.models"
    return Report(
        (section(heading, *grounds(comparison, assessment)),),
        lambda: Derivation("", (choice(comparison, assessment),)),
        lambda: {"recommendation": _data(comparison, assessment)},
        warnings=warnings(comparison, assessment),
    )


def grounds_report(best: Recommendation) -> Report:
    """To stand before the report of its policy, whose derivation tells the choice."""
    report = comparison_report(best.comparison, best._assessment)
    return replace(report, derivation=Report().derivation)


def recommendation_report(best: Recommendation) -> Report:
    return grounds_report(best) + policy_report(best)


def beside(fit: FlowFit, comparison: Comparison, assessment: Assessment | None) -> FlowFit:
    """The fit as it is told beside advice from another model, which its warnings must not deny."""
    chosen = comparison.chosen
    kept = []
    if chosen.flow is not None:
        return fit
    for warning in fit.warnings:
        if warning.key == "flow.warning.no_support" and (assessment is None or assessment.is_firm):
            kept.append(Fact("flow.warning.uncertain", **warning.values))
        elif warning.key == "flow.warning.trend" and chosen.renewal:
            kept.append(Fact("flow.warning.trend_unlike_advice", **warning.values))
        elif warning.key != "flow.warning.hint_of_trend" or chosen.renewal:
            kept.append(warning)
    return replace(fit, warnings=tuple(kept))


def _data(comparison: Comparison, assessment: Assessment | None) -> dict[str, Any]:
    models: list[dict[str, Any]] = [
        {
            "model": x.key,
            "definition": repr(x.law),
            "renewal": x.renewal,
            "log_likelihood": x.log_likelihood,
            "aic": x.aic,
        }
        for x in comparison.candidates
    ]
    found = {
        "model": comparison.chosen.key,
        "definition": repr(comparison.chosen.law),
        "why": comparison.why,
        "compared_on": comparison.evidence.name,
        "models": models,
    }
    if assessment is None:
        return found
    for entry, outlook in zip(models, assessment.outlooks, strict=True):
        ends = outlook.interval
        entry |= {"time": outlook.costs.time, "interval": ends and ends._asdict()}
    return found | {
        "verdict": assessment.verdict.name.lower(),
        "ageing_p_value": assessment.ageing_p_value,
        "loss_if_wrong": assessment.loss_if_wrong,
        "disputed_by": [x.rival.candidate.key for x in assessment.disputes],
    }
