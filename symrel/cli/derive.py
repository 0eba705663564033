"""`symrel derive`: from a failure log, a flow or a law to the formulas and the replacement time."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from symrel.cli.cost import CostFlags
from symrel.cli.flags import grouped, in_panel, option, pairs
from symrel.cli.model import ModelFlags
from symrel.cli.output import OutputFlags, progress_bar
from symrel.cli.policy import PlanningFlags, PolicyFlags
from symrel.cli.reading import reading_options
from symrel.errors import InputError
from symrel.narration.wording import words

if TYPE_CHECKING:
    from symrel.estimation.advice.comparison import Comparison
    from symrel.estimation.bootstrap.uncertainty import Uncertainty
    from symrel.estimation.flow.fit import FlowFit, FlowModel
    from symrel.lifetimes.lifetime import Lifetime
    from symrel.policies.optimum import Optimum
    from symrel.records import FailureRecords
    from symrel.reports.report import Report


_option = in_panel("Fitting a file")
_OTHER_FLOWS: "tuple[FlowModel, ...]" = ("settling", "fractional")


@dataclass(frozen=True)
class FitFlags:
    degree: Annotated[
        int | None, _option("--degree", "N", "The degree of ω; chosen from the data if not given.")
    ] = None
    positions: Annotated[
        int, _option("--positions", "N", "The number of like parts in each unit.")
    ] = 1
    shape: Annotated[
        str | None,
        _option(
            "--model",
            "NAME",
            "What the advice rests on: polynomial, settling for c + p(t)·exp(−βt), fractional for "
            "b·t^(α−1) + p(t), weibull, gamma, lognormal, exponential, bathtub or power. Chosen "
            "from the data if not given.",
        ),
    ] = None
    bootstrap: Annotated[
        int | None, _option("--bootstrap", "N", "Intervals for T and Tp from N replicates.")
    ] = None
    confidence: Annotated[float, _option("--confidence", "LEVEL", "Of those intervals.")] = 0.9
    seed: Annotated[int, _option("--seed", "N", "Of the bootstrap.")] = 0


@reading_options()
@grouped
def derive(
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[FILE]", help="An event log or an interval table.", show_default=False
        ),
    ] = None,
    *,
    model: ModelFlags,
    renewal: Annotated[
        bool, option("--renewal", None, "Also derive ω and M of any --law.", "The law")
    ] = False,
    costs: PolicyFlags,
    own: CostFlags,
    planning: PlanningFlags,
    fitting: FitFlags,
    output: OutputFlags,
    reading: dict[str, Any],
) -> None:
    """Derive f, P, λ, the mean life and the best replacement time from a file, a flow or a law."""
    from symrel.records import read_failures
    from symrel.reports.parts.law import has_plain_flow, law_report
    from symrel.reports.report import Report

    is_lawless = own.is_given and file is None and not model.is_given
    if (file is None) != model.is_given and not is_lawless:
        raise InputError("give one of: a file of failures, --flow, --law")
    if not own.is_given:
        planning.check(costs)
    if (file is None or own.is_given) and fitting.bootstrap is not None:
        raise InputError("--bootstrap goes with a file, and not with --flow, --law or --cost")
    if not model.is_given:
        letters = pairs(model.assume, "--assume") | pairs(model.values, "--set")
        if not letters.keys() <= own.words:
            raise InputError("--assume and --set name the letters of --flow, --law or --cost")
    if file is not None:
        records = read_failures(file, **reading)
        if own.is_given:
            report, law = _advised_law(records, model.window, fitting)
            report = planning.with_minimum(report, own.minimum(law, model, costs))
        else:
            report = _from_records(records, model.window, fitting, costs, planning)
        output.emit(report, records.summary)
    elif fitting != FitFlags() or reading.keys() - {"time_unit"}:
        raise InputError("the flags for reading and fitting a file do not go with --flow or --law")
    elif is_lawless:
        output.emit(planning.with_minimum(Report(), own.minimum(None, model, costs)))
    else:
        law = model.lifetime(own.words)
        report = law_report(law, renewal=renewal or model.flow is not None or has_plain_flow(law))
        if own.is_given:
            output.emit(planning.with_minimum(report, own.minimum(law, model, costs)))
        else:
            output.emit(planning.added_to(report, costs.results(law)))


def _advised_law(
    records: "FailureRecords", window: str | None, fitting: FitFlags
) -> "tuple[Report, Lifetime]":
    """The law of the model that the record supports best, with the report of that choice."""
    from symrel.reports.parts.advice import beside, comparison_report
    from symrel.reports.parts.flow import evidence_report, fit_report
    from symrel.reports.parts.law import law_report

    fit, comparison = _models(records, window, fitting, PolicyFlags())
    fit = beside(fit, comparison, None)
    report = fit_report(fit, records) + law_report(fit.law) + comparison_report(comparison)
    report += evidence_report(fit, None, None)
    if not comparison.chosen.renewal:
        report = replace(report, warnings=(*report.warnings, words("minimum.not_renewed")))
    return report, comparison.chosen.law


def _from_records(
    records: "FailureRecords",
    window: str | None,
    fitting: FitFlags,
    costs: PolicyFlags,
    planning: PlanningFlags,
) -> "Report":
    from symrel.estimation.advice.recommendation import advised
    from symrel.reports.parts.advice import beside, comparison_report, grounds_report
    from symrel.reports.parts.flow import evidence_report, fit_report
    from symrel.reports.parts.law import law_report

    fit, comparison = _models(records, window, fitting, costs)
    chosen = comparison.chosen
    is_refined = costs.discount_rate or costs.min_survival
    if costs.is_given and costs.policy in (None, chosen.policy) and not is_refined:
        best = advised(comparison, costs.cp, costs.cf)
        results: list[Optimum] = [best]
        fit = beside(fit, comparison, best._assessment)
        grounds = grounds_report(best)
    else:
        results = costs.results(chosen.law, chosen.policy)
        fit = beside(fit, comparison, None)
        grounds = comparison_report(comparison)
    report = fit_report(fit, records) + law_report(fit.law) + grounds
    report = planning.added_to(report, results)
    spread = None if fitting.bootstrap is None else _bootstrap(fit, fitting, costs)
    return report + evidence_report(fit, next(iter(results), None), spread)


def _models(
    records: "FailureRecords", window: str | None, fitting: FitFlags, costs: PolicyFlags
) -> "tuple[FlowFit, Comparison]":
    """The flow, which is always derived, and its rivals. A flow that the user shapes is chosen."""
    from symrel.estimation.advice.comparison import MODELS, compare_models
    from symrel.estimation.flow.fit import fit_flow

    model = fitting.shape and fitting.shape.casefold()
    names = (*_OTHER_FLOWS, *MODELS)
    if model not in (None, *names):
        raise InputError(f"--model must be one of {', '.join(names)}, not {model!r}")
    fit = fit_flow(
        records,
        degree=fitting.degree,
        window=window,
        positions=fitting.positions,
        model=next((name for name in _OTHER_FLOWS if name == model), "polynomial"),
    )
    is_shaped = fitting.degree is not None or window is not None
    if model in _OTHER_FLOWS or (model is None and is_shaped):
        model = "polynomial"
    comparison = compare_models(records, fitting.positions, model, fit)
    needs_renewal = costs.policy not in (None, "minimal-repair")
    if comparison.chosen.renewal:
        return fit, comparison
    if fit.renewal and model is None and (needs_renewal or costs.discount_rate):
        return fit, comparison.renewing()
    if not needs_renewal:
        return fit, comparison
    if fit.renewal:
        raise InputError(
            f"--policy {costs.policy} assumes that a repair renews the unit, which the power law "
            "denies. Use --policy minimal-repair"
        )
    raise InputError(
        f"--policy {costs.policy} assumes that a repair renews the unit, which this record "
        f"rejects. {fit.trend.verdict} Use --policy minimal-repair"
    )


def _bootstrap(fit: "FlowFit", fitting: FitFlags, costs: PolicyFlags) -> "Uncertainty":
    from symrel.estimation.bootstrap.uncertainty import bootstrap

    if costs.discount_rate or costs.min_survival or costs.policy in ("compare", "run-to-failure"):
        raise InputError(
            "--bootstrap goes with one plain policy: not with compare, run-to-failure, "
            "--discount-rate or --min-survival"
        )
    with progress_bar() as bar:
        task = bar.add_task("Bootstrap", total=fitting.bootstrap)
        return bootstrap(
            fit,
            cp=costs.cp,
            cf=costs.cf,
            policy=costs.policy,
            replicates=cast(int, fitting.bootstrap),
            confidence=fitting.confidence,
            seed=fitting.seed,
            progress=lambda done, _: bar.update(task, completed=done),
        )
