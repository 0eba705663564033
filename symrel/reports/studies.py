"""Any number of results in one report, in which none takes the place of another."""

import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any

from symrel.errors import InputError
from symrel.estimation.advice.recommendation import Recommendation
from symrel.estimation.bootstrap.uncertainty import Uncertainty
from symrel.estimation.causes.fit import CauseFit
from symrel.estimation.flow.fit import FlowFit
from symrel.estimation.lives.components import ChainFit
from symrel.estimation.lives.fit import LifetimeFit
from symrel.estimation.lives.groups import GroupFit
from symrel.estimation.plans.estimate import RateEstimate
from symrel.formula.core import Formula
from symrel.formula.derivation import Derivation, Step, Verbatim
from symrel.lifetimes.lifetime import Lifetime
from symrel.modelling.maintenance import CountedReplacement, Inspection
from symrel.modelling.minimum import JointMinimum, Minimum
from symrel.narration.blocks import tell, titled
from symrel.narration.wording import words
from symrel.policies.optimum import Optimum
from symrel.policies.sweep import Sweep
from symrel.reports.figures.charts import Chart
from symrel.reports.parts.advice import recommendation_report
from symrel.reports.parts.cause import cause_report
from symrel.reports.parts.flow import evidence_report, fit_report
from symrel.reports.parts.law import has_plain_flow, law_report
from symrel.reports.parts.lifetime import chain_report, group_report, lifetime_report
from symrel.reports.parts.minimum import formula_report, law_behind, minimum_report, model_report
from symrel.reports.parts.policy import policy_report, ranking_report, sweep_report
from symrel.reports.parts.rate import rate_report
from symrel.reports.parts.renewals import renewals_report
from symrel.reports.parts.reward import reward_report
from symrel.reports.parts.system import availability_report, system_report
from symrel.reports.report import Report
from symrel.systems.components import signature
from symrel.systems.markov.rewards import Reward
from symrel.systems.renewals import RenewalProcess
from symrel.systems.repair.repaired import Repaired
from symrel.systems.structures.system import System

# The first row that fits a result gives its role in a study, and makes its report.
_REPORTS: dict[type, tuple[str, Callable[[Any], Report]]] = {
    System: ("law", system_report),
    Lifetime: ("law", lambda law: law_report(law, renewal=has_plain_flow(law))),
    FlowFit: ("fit", lambda fit: fit_report(fit) + law_report(fit.law)),
    RateEstimate: ("fit", rate_report),
    LifetimeFit: ("fit", lifetime_report),
    ChainFit: ("fit", chain_report),
    CauseFit: ("fit", cause_report),
    GroupFit: ("fit", group_report),
    Recommendation: ("policy", recommendation_report),
    Optimum: ("policy", policy_report),
    Minimum: ("policy", minimum_report),
    JointMinimum: ("policy", minimum_report),
    Inspection: ("policy", model_report),
    CountedReplacement: ("policy", model_report),
    Formula: ("formula", formula_report),
    RenewalProcess: ("renewals", renewals_report),
    Sweep: ("sweep", sweep_report),
    Repaired: ("availability", availability_report),
    Reward: ("reward", reward_report),
}


@dataclass
class Study:
    """What one command could have found: at most one law, and one result in each role."""

    law: Lifetime | None = None
    results: dict[str, Any] = field(default_factory=dict)  # by role, in the order given
    spread: Uncertainty | None = None

    def has_room(self, role: str, law: Lifetime | None) -> bool:
        return role not in self.results and (law is None or _alike(law, self.law or law))

    @property
    def optimum(self) -> Optimum | None:
        """That of a built-in policy."""
        best = self.results.get("policy")
        return best if isinstance(best, Optimum) else None

    def report(self) -> Report:
        reports = [_row(result)[1](result) for result in self.results.values()]
        if isinstance(fit := self.results.get("fit"), FlowFit):
            reports.append(evidence_report(fit, self.optimum, self.spread))
        return reduce(Report.__add__, reports)


def combined(results: Sequence[object]) -> Report:
    if not results:
        raise InputError("give one result or more")
    studies = _studies(list({id(x): x for x in results}.values()))
    reports = [study.report() for study in studies]
    if len(reports) == 1:
        return reports[0]
    return _side_by_side(studies, reports) + _comparison(studies)


def _row(result: object) -> tuple[str, Callable[[Any], Report]]:
    for kind, row in _REPORTS.items():
        if isinstance(result, kind):
            return row
    raise InputError(
        f"a {type(result).__name__} has no report; give a law, a fit, an estimate, an optimum, "
        "a formula, a sweep, a repairable model or a reward"
    )


def _law_of(result: object) -> Lifetime | None:
    if isinstance(result, Minimum | JointMinimum):
        result = result.cost
    if isinstance(result, Formula):
        return law_behind(result)
    return result if isinstance(result, Lifetime) else getattr(result, "law", None)


def _alike(law: Lifetime | None, other: Lifetime | None) -> bool:
    return law is other or bool(signature(law) == signature(other))


def _studies(results: list[object]) -> list[Study]:
    """Each result joins the latest study that has room for it, or else opens one."""
    studies: list[Study] = []
    for result in results:
        if isinstance(result, Uncertainty):
            continue
        role = _row(result)[0]
        law = _law_of(result)
        study = next((x for x in reversed(studies) if x.has_room(role, law)), None)
        if study is None:
            studies.append(study := Study())
        study.law = study.law or law
        study.results[role] = result
    for i, study in enumerate(studies):
        is_shown = any(_alike(study.law, x.law) for x in studies[:i])
        if study.law and not is_shown and not study.results.keys() & {"law", "fit"}:
            study.results = {"law": study.law, **study.results}
    for spread in results:
        if isinstance(spread, Uncertainty):
            _add_bootstrap(studies, spread)
    return studies


def _add_bootstrap(studies: list[Study], spread: Uncertainty) -> None:
    own = [x for x in studies if getattr(x.results.get("fit"), "flow", None) == spread._flow]
    if not own:
        raise InputError("a bootstrap goes with its fit, as in save('out', fit, spread)")
    if vacant := [x for x in own if x.spread is None]:
        vacant[0].spread = spread
    else:
        studies.append(Study(own[0].law, {"fit": own[0].results["fit"]}, spread))


def _side_by_side(studies: list[Study], reports: list[Report]) -> Report:
    """The studies in numbered parts. The first to use a key or a chart's name keeps it."""

    def derivation() -> Derivation:
        whole = Derivation(words("studies.title"), ())
        for number, (study, report) in enumerate(zip(studies, reports, strict=True), 1):
            whole += Derivation("", (_opening(number, study), *report.derivation().steps))
        return whole

    def data() -> dict[str, Any]:
        parts = [dict(report.data()) for report in reports]
        first: dict[str, Any] = {}
        for part, study, report in zip(parts, studies, reports, strict=True):
            first |= {key: value for key, value in part.items() if key not in first}
            if study.law and "law" not in part:
                for other, found in zip(studies, parts, strict=True):
                    if _alike(other.law, study.law):
                        part["law"] = found["law"]
                        break
            part |= {"time_unit": report.time_unit or None, "warnings": report.warnings}
        return first | {"parts": parts}

    def charts() -> list[Chart]:
        found: dict[str, Chart] = {}
        for number, report in enumerate(reports, 1):
            for chart in report.charts():
                name = f"{chart.name}_{number}" if chart.name in found else chart.name
                caption = tell("studies.chart", number=str(number), caption=chart.caption)
                found[name] = replace(chart, name=name, caption=caption)
        return list(found.values())

    units = {report.time_unit for report in reports} - {""}
    return replace(
        reduce(Report.__add__, reports),
        derivation=derivation,
        data=data,
        charts=charts,
        time_unit=units.pop() if len(units) == 1 else "",
    )


def _opening(number: int, study: Study) -> Step:
    if study.law is None:
        return titled("studies.part", number=number)
    law = Verbatim(textwrap.shorten(repr(study.law), 300, placeholder=" …"))
    return titled("studies.part", tell("studies.law", law=law), number=number)


def _comparison(studies: list[Study]) -> Report:
    """The ranking that the command line gives, if the optima are numbers and have one law."""
    optima = [study.optimum for study in studies if study.optimum]
    if len(optima) < 2 or any(x.parameters or not _alike(x.law, optima[0].law) for x in optima):
        return Report()
    ranked = sorted(optima, key=lambda x: float(x.cost_rate))
    ranking = ranking_report(ranked)
    return replace(ranking, data=lambda: {**policy_report(ranked[0]).data(), **ranking.data()})
