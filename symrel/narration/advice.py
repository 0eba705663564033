"""The choice of a model, and how far the data bear out its replacement time."""

import math
from collections.abc import Iterator

from symrel.estimation.advice.assessment import Assessment, Verdict
from symrel.estimation.advice.cautions import disagreement, rough_share, rough_time, warnings
from symrel.estimation.advice.comparison import Comparison
from symrel.estimation.advice.recommendation import Recommendation
from symrel.estimation.advice.stakes import CONFIDENCE
from symrel.formula.derivation import Block, Derivation, Piece, Step, Table, Verbatim
from symrel.narration import policies
from symrel.narration.blocks import paragraph, rounded, table, tell, titled
from symrel.narration.wording import words


def derivation(best: Recommendation) -> Derivation:
    own = policies.derivation(best)
    return Derivation(own.title, (choice(best.comparison, best._assessment), *own.steps))


def choice(comparison: Comparison, assessment: Assessment | None) -> Step:
    blocks = (*grounds(comparison, assessment), tell("advice.method"))
    return titled("advice.title", *blocks, *warnings(comparison, assessment))


def grounds(comparison: Comparison, assessment: Assessment | None) -> Iterator[Block | str]:
    chosen = comparison.chosen
    if chosen.flow is None:
        rests = tell("advice.rests_on_law", model=chosen.name, law=Verbatim(repr(chosen.law)))
    else:
        rests = tell("advice.rests_on_flow", model=chosen.name)
    yield paragraph(rests, comparison.why)
    yield models(comparison, assessment)
    if assessment is not None:
        yield " ".join(_verdict(assessment))
        yield from (disagreement(x) for x in assessment.disputes if x.is_trifling)


def models(comparison: Comparison, assessment: Assessment | None) -> Table:
    """Each model's likelihood and mean life and, with costs, its Tp."""
    least = min(x.aic for x in comparison.candidates)
    data = comparison.evidence
    rows = []
    for i, x in enumerate(comparison.candidates):
        name = x.name if x.renewal else words("advice.under_minimal_repair", model=x.name)
        gap = round(x.aic - least, 1) if math.isfinite(x.aic) else words("advice.no_fit")
        mean = _number(x.curves(x.ages(data.mean_life)).mean)
        times = _times(assessment, i) if assessment else ()
        rows.append((name, gap, mean, *times))
    key = "advice.with_costs" if assessment else "advice.without_costs"
    return table(key, rows, data=data.name, level=CONFIDENCE)


def _times(assessment: Assessment, row: int) -> tuple[Piece, str]:
    """Tp and its interval. The first row has the exact Tp of the advice."""
    outlook = assessment.outlooks[row]
    time = outlook.costs.time if row else assessment.time
    found = outlook.candidate
    if math.isinf(time) and found.flow is not None and found.parameters > 1:
        return words("advice.not_in_window"), ""
    if (ends := outlook.interval) is None:
        return _number(time), ""
    low, high = map(rough_time, ends)
    if math.isinf(ends.lower):
        return _number(time), low
    return _number(time), words("advice.span", low=low, high=high)


def _number(value: float) -> float | str:
    return rounded(value, 3) if math.isfinite(value) else words("policies.never")


def _verdict(found: Assessment) -> Iterator[str]:
    """What the data establish, and what is lost if the advice is wrong."""
    p = found.ageing_p_value
    loss = found.loss_if_wrong
    own = found.outlooks[0]
    if found.verdict is Verdict.NEVER_PAYS:
        yield words("advice.verdict.never_pays")
    elif found.verdict is Verdict.PAYS:
        yield words("advice.verdict.pays", p=p)
        if loss is not None:
            yield words("advice.loss.by_error", share=rough_share(max(loss, 0.001)))
    elif math.isfinite(found.time):
        yield words("advice.verdict.best_estimate", p=p)
        if loss is not None:
            yield words("advice.loss.without_ageing", share=rough_share(loss))
        if own.candidate.renewal:
            yield words("advice.loss.by_running", share=rough_share(own.costs.excess(math.inf)))
    else:
        yield words(f"advice.verdict.{found.verdict.name.lower()}", p=p)
        if loss is not None:
            yield words("advice.loss.with_ageing", share=rough_share(loss))
