"""The report of the comparison of models, on which a recommendation rests."""

from dataclasses import replace
from typing import Any

from symrel.estimation.advice import narration
from symrel.estimation.advice.assessment import Assessment
from symrel.estimation.advice.comparison import Comparison
from symrel.estimation.advice.recommendation import Recommendation
from symrel.estimation.flow import narration as flow_narration
from symrel.estimation.flow.cautions import HINT_OF_TREND, NO_SUPPORT
from symrel.estimation.flow.fit import FlowFit
from symrel.formula.derivation import Derivation
from symrel.reports.parts.policy import policy_report
from symrel.reports.report import Report, Section


def comparison_report(comparison: Comparison, assessment: Assessment | None = None) -> Report:
    heading = "Models" if assessment is None else "Recommendation"
    return Report(
        (Section(heading, narration.blocks(comparison, assessment)),),
        lambda: Derivation("", (narration.choice(comparison, assessment),)),
        lambda: {"recommendation": _data(comparison, assessment)},
        warnings=narration.warnings(comparison, assessment),
    )


def grounds_report(best: Recommendation) -> Report:
    """To stand before the report of its policy, whose derivation tells the choice."""
    report = comparison_report(best.comparison, best._assessment)
    return replace(report, derivation=lambda: Derivation("", ()))


def recommendation_report(best: Recommendation) -> Report:
    return grounds_report(best) + policy_report(best)


def beside(fit: FlowFit, comparison: Comparison, assessment: Assessment | None) -> FlowFit:
    """The fit as it is told beside advice from another model, which its warnings must not deny."""
    chosen, warnings = comparison.chosen, []
    if chosen.flow is not None:
        return fit
    for words in fit.warnings:
        if words.startswith(NO_SUPPORT) and (assessment is None or assessment.is_firm):
            words = words.replace(NO_SUPPORT, "The fitted flow is uncertain")
        elif words.startswith(fit.trend.verdict) and chosen.renewal:
            words = f"{fit.trend.verdict} So ω, unlike the advice, assumes minimal repair."
        if chosen.renewal or not words.startswith(HINT_OF_TREND):
            warnings.append(words)
    told = flow_narration.with_warnings(fit.derivation, tuple(warnings))
    return replace(fit, warnings=tuple(warnings), derivation=told)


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
        "why": narration.why(comparison),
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
