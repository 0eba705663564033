"""The report of a system: its structure, the importance of its units, and its availability."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from symrel.errors import LimitError
from symrel.formula.core import Formula
from symrel.formula.derivation import Block, Derivation, Verbatim
from symrel.lifetimes.lifetime import Lifetime
from symrel.narration.blocks import rounded, table, tell, titled
from symrel.narration.systems import described, shortened
from symrel.narration.wording import words
from symrel.reports.figures.charts import Axis, Chart, Mark, Series
from symrel.reports.parts.law import POINTS, TIME_AXIS, law_report, stated
from symrel.reports.report import Report, section
from symrel.systems.markov.crews import CrewChain, OneCrewModel
from symrel.systems.markov.embedded import FirstPassage
from symrel.systems.markov.model import FirstFailure
from symrel.systems.markov.states import StateModel
from symrel.systems.repair.independent import Item
from symrel.systems.repair.repaired import Repaired
from symrel.systems.structures.importance import MEASURES
from symrel.systems.structures.system import System

_MOST_RANKED = 24  # units whose importance is given without being asked for
_MOST_LISTED = 1_000  # cut or path sets in JSON
_MOST_PRINTED = 12  # and in the terminal
_LIMITS = ("steady_availability", "steady_downtime", "failure_frequency")
_MEANS = ("mean_up_time", "mean_down_time")


def system_report(
    law: Lifetime, repaired: Repaired | None = None, at: float | None = None, renewal: bool = False
) -> Report:
    """The law, its structure if it has one, and its availability if it is `repaired`."""
    if repaired is None:
        heading = "law"
    elif isinstance(law, FirstFailure | FirstPassage):
        heading = "first_failure"
    else:
        heading = "law_without_repair"
    report = law_report(law, renewal=renewal)
    formulas, *others = report.summary
    blocks = formulas.blocks
    if isinstance(law, System) and not law.is_short:
        bounds = [] if law.ending.is_complete else [law.horizon, law.mean_lower_bound]
        blocks = (*map(stated, [*bounds, law.mean]), *law.remarks)
        others = []
    report = replace(report, summary=(section(f"systems.report.{heading}", *blocks), *others))
    if isinstance(law, System):
        report += _structure_report(law, at)
    if repaired is not None:
        report += availability_report(repaired)
    return report


def _structure_report(system: System, at: float | None) -> Report:
    """Cut and path sets, and the units' importance at the time `at`, or near the median life."""
    sets = {kind: _sets(system, kind) for kind in ("cut", "path")}
    listed = [_listed(kind, found) for kind, found in sets.items()]
    sections = [section("systems.report.structure", *described(system), *listed)]
    steps = []
    if at is None and not system.parameters and 1 < len(system.units) <= _MOST_RANKED:
        at = float(system.time_scale)
        if 1.5 * at < float(system.horizon):
            at = rounded(at, 1)
    ranking = {} if at is None else _ranking(system, at)
    if ranking:
        rows = [(name, *row.values()) for name, row in ranking.items()]
        blocks = tell("systems.importance.at", at=at), table("systems.importance.measures", rows)
        sections.append(section("systems.importance.heading", *blocks))
        steps.append(titled("systems.importance.title", *blocks))
    data = {
        "units": system.names,
        **{f"{kind}_sets": x if x and len(x) <= _MOST_LISTED else None for kind, x in sets.items()},
        "importance": {"time": at, "units": ranking} if ranking else None,
    }
    derivation = Derivation(words("systems.report.title"), tuple(steps))
    return Report(tuple(sections), lambda: derivation, lambda: {"system": data})


def _listed(kind: str, sets: list[list[str]] | None) -> Block:
    if sets is None:
        return tell(f"systems.report.{kind}.too_many")
    first = [Verbatim("{" + ", ".join(names) + "}") for names in sets[:_MOST_PRINTED]]
    if more := len(sets) - len(first):
        return tell(f"systems.report.{kind}.some", sets=first, more=more)
    return tell(f"systems.report.{kind}.all", sets=first)


def _sets(system: System, kind: str) -> list[list[str]] | None:
    places = {name: i for i, name in enumerate(system.names)}
    try:
        return [sorted(x, key=places.__getitem__) for x in getattr(system, f"{kind}_sets")]
    except LimitError:
        return None


def _ranking(system: System, at: float) -> dict[str, dict[str, float]]:
    # Before any unit can have failed the system, the measures relative to Q are 0/0.
    if not system.cdf(at) > 0:
        return {}
    found = {}
    for name in system.names:
        importance = system.importance(name)
        found[name] = {measure: getattr(importance, measure)(at) for measure in MEASURES}
    return dict(sorted(found.items(), key=lambda pair: -pair[1]["birnbaum"]))


def availability_report(model: Repaired) -> Report:
    """The steady values, and K(t) where it has a closed form."""
    names = _LIMITS if model.steady.flow.is_zero else _LIMITS + _MEANS
    steady = {name: getattr(model, name) for name in names}
    blocks = [stated(x) for x in steady.values()]
    if model.is_short:
        blocks.insert(0, stated(model.availability))
    elif not model.is_rational:
        blocks.append(tell("availability.no_closed_form"))
    states: dict[str, Formula] = {}
    if first := _mean_to_failure(model):
        steady["mean_time_to_failure"] = first
        blocks += [tell("regenerative.failure.mean"), stated(first)]
    if isinstance(model, StateModel):
        states = {str(state): model.steady_state(state) for state in model.states}
        rows = [(state, p if p.parameters else float(p)) for state, p in states.items()]
        blocks.append(table("markov.steady_states", shortened(rows)))

    def data() -> dict[str, Any]:
        is_affordable = isinstance(model, Item) or not model.parameters
        timed = model.is_short or (model.starts_rational and is_affordable)
        found = dict.fromkeys(_LIMITS + _MEANS) | steady
        found |= {x: getattr(model, x) if timed else None for x in ("availability", "flow")}
        return {"availability": found | {"states": states or None}}

    def charts() -> list[Chart]:
        return [_chart(model)] if model.starts_rational and not model.parameters else []

    summary = (section("availability.title", *blocks),)
    return Report(summary, lambda: model.derivation, data, charts, warnings=model.warnings)


def _mean_to_failure(model: Repaired) -> Formula | None:
    """That of a system with crews, whose own law is the one without repair."""
    return model.time_to_failure.mean if isinstance(model, CrewChain | OneCrewModel) else None


def _chart(model: Repaired) -> Chart:
    """1 − K(t), until it has settled. K itself would be a level line just below 1."""
    curve = model.downtime
    limit = float(model.steady_downtime)
    last = math.inf if curve.horizon is None else float(Formula(curve.horizon.time))
    times = np.geomspace(min(1e-12, last / 2), min(1e15, last), 90)
    if not model.is_rational:  # every later piece is dear
        times = np.geomspace(1e-5, 2, 20) * min(1 / float(model.failure_frequency), last / 2)
    gaps = np.abs(curve(times) - limit)
    unsettled = np.flatnonzero(gaps >= 0.01 * gaps.max())
    end = times[min(unsettled[-1] + 1, times.size - 1)]
    x = np.linspace(0, end, POINTS)
    return Chart(
        "downtime",
        words("availability.chart"),
        TIME_AXIS,
        Axis(curve.name, limits=(0, None)),
        (Series(x, curve(x)),),
        (Mark(model.steady_downtime.name, y=limit),),
    )
