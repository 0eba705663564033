"""The report of a system: its structure, the importance of its units, and its availability."""

import math
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from symrel.errors import LimitError
from symrel.formula.core import Formula
from symrel.formula.derivation import Block, Derivation, Table, Verbatim, step
from symrel.formula.symbols import t
from symrel.lifetimes.lifetime import Lifetime
from symrel.narration.wording import say
from symrel.reports.figures.charts import Axis, Chart, Mark, Series
from symrel.reports.parts.law import POINTS, TIME_AXIS, law_report, stated
from symrel.reports.report import Report, Section
from symrel.systems import narration
from symrel.systems.markov.model import MarkovModel
from symrel.systems.repair.repaired import Repaired
from symrel.systems.structures.importance import MEASURES
from symrel.systems.structures.system import System

MOST_RANKED = 24  # units whose importance is given without being asked for
_MOST_LISTED = 1_000  # cut or path sets in JSON
_STEADY = (
    "steady_availability",
    "steady_downtime",
    "failure_frequency",
    "mean_up_time",
    "mean_down_time",
)
_HEADINGS = ("Birnbaum", "Criticality", "Fussell–Vesely", "Risk achievement", "Risk reduction")


def life_report(law: Lifetime, heading: str, *, renewal: bool = False) -> Report:
    """The report of any law, without the formulas that are too long to read."""
    report = law_report(law, renewal=renewal)
    formulas, *others = report.summary if _is_short(law) else _brief(law)
    return replace(report, summary=(Section(heading, formulas.blocks), *others))


def _is_short(law: Lifetime) -> bool:
    return not isinstance(law, System) or narration.is_readable(law)


def _brief(law: Lifetime) -> list[Section]:
    numbers = [] if law.ending.is_complete else [law.horizon, law.mean_lower_bound]
    blocks = [*map(stated, [*numbers, law.mean]), *(say("{x}", x=x) for x in law.remarks)]
    return [Section("", tuple(blocks))]


def structure_report(system: System, at: float | None = None) -> Report:
    """Cut and path sets, and the units' importance at the time `at`, or near the median life."""
    sets = {kind: _sets(system, kind) for kind in ("cut", "path")}
    blocks: list[Block] = narration.described(system)
    for kind, found in sets.items():
        if found is None:
            blocks.append(say("The minimal {kind} sets are too many to list.", kind=kind))
        else:
            listed = " ".join("{" + ", ".join(x) + "}" for x in found[:12])
            more = f" and {len(found) - 12:,} more" if len(found) > 12 else ""
            blocks.append(say("Minimal {kind} sets: {x}", kind=kind, x=Verbatim(listed + more)))
    sections = [Section("Structure", tuple(blocks))]

    if at is None and not system.parameters and 1 < len(system.units) <= MOST_RANKED:
        at = float(system.time_scale)
        at = float(f"{at:.1g}") if 1.5 * at < float(system.horizon) else at
    ranking = {} if at is None else _ranking(system, at)
    rows = tuple((name, *row.values()) for name, row in ranking.items())
    table = (
        say("At {t} = {at}, without repair:", t=t, at=at),
        Table("", ("Unit", *_HEADINGS), rows),
    )
    if ranking:
        sections.append(Section("Importance", table))
    data = {
        "units": system.names,
        **{f"{kind}_sets": x if x and len(x) <= _MOST_LISTED else None for kind, x in sets.items()},
        "importance": {"time": at, "units": ranking} if ranking else None,
    }
    steps = (step("Importance of the units", *table),) if ranking else ()
    return Report(
        tuple(sections), lambda: Derivation("The system", steps), lambda: {"system": data}
    )


def _sets(system: System, kind: str) -> list[list[str]] | None:
    places = {name: i for i, name in enumerate(system.names)}
    try:
        return [sorted(x, key=places.__getitem__) for x in getattr(system, f"{kind}_sets")]
    except LimitError:
        return None


def _ranking(system: System, at: float) -> dict[str, dict[str, float]]:
    found = {}
    # Before any unit can have failed the system, the measures relative to Q are 0/0.
    for name in system.names if system.cdf(at) > 0 else ():
        importance = system.importance(name)
        found[name] = {measure: getattr(importance, measure)(at) for measure in MEASURES}
    return dict(sorted(found.items(), key=lambda pair: -pair[1]["birnbaum"]))


def availability_report(model: Repaired) -> Report:
    """The steady values, and K(t) where it has a closed form."""
    steady = {
        name: getattr(model, name) for name in _STEADY[: 3 if model.steady.flow.is_zero else 5]
    }
    blocks = [stated(x) for x in steady.values()]
    if model.is_short:
        blocks.insert(0, stated(model.availability))
    elif not model.is_rational:
        blocks.append(say("K(t) has no closed form, since a law here has no rational transform."))
    states: dict[str, Formula] = {}
    if isinstance(model, MarkovModel):
        states = {str(state): model.steady_state(state) for state in model.states}
        rows = narration.shortened(
            [(x, p if p.parameters else float(p)) for x, p in states.items()]
        )
        blocks.append(Table("", ("State", "Steady probability"), rows))

    @cache
    def data() -> dict[str, Any]:
        timed = model.is_short or (model.is_rational and not model.parameters)
        curves = {x: getattr(model, x) if timed else None for x in ("availability", "flow")}
        return {
            "availability": {**dict.fromkeys(_STEADY), **steady, **curves, "states": states or None}
        }

    def charts() -> list[Chart]:
        return [_chart(model)] if model.is_rational and not model.parameters else []

    return Report(
        (Section("Availability", tuple(blocks)),),
        lambda: model.derivation,
        data,
        charts,
        warnings=model.warnings,
    )


def _chart(model: Repaired) -> Chart:
    """1 − K(t), until it has settled. K itself would be a level line just below 1."""
    curve, limit = model.downtime, float(model.steady_downtime)
    last = math.inf if curve.horizon is None else float(Formula(curve.horizon.time))
    times = np.geomspace(min(1e-12, last / 2), min(1e15, last), 90)
    gaps = np.abs(curve(times) - limit)
    end = times[min(int(np.flatnonzero(gaps >= 0.01 * gaps.max())[-1]) + 1, times.size - 1)]
    x = np.linspace(0, end, POINTS)
    return Chart(
        "downtime",
        "The probability of being down, and its limit.",
        TIME_AXIS,
        Axis(curve.name, limits=(0, None)),
        (Series(x, curve(x)),),
        (Mark(model.steady_downtime.name, y=limit),),
    )
