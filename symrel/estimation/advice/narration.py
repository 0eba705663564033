"""The words that go with a recommendation."""

import math
from collections.abc import Iterator

from symrel.estimation.advice.assessment import Assessment, Dispute, Verdict
from symrel.estimation.advice.comparison import DECISIVE, MARGINS, Candidate, Comparison
from symrel.estimation.advice.stakes import CONFIDENCE, Outlook
from symrel.formula import symbols as q
from symrel.formula.derivation import Block, Piece, Step, Table, Verbatim, step
from symrel.narration.wording import say

FEW_FAILURES = 10


def why(comparison: Comparison) -> str:
    chosen, data = comparison.chosen, comparison.evidence.name
    weibull = comparison.fitted.get("weibull")
    if comparison.asked:
        return "It was asked for."
    if not chosen.renewal:
        lead = min(x.aic for x in comparison.fitted.values() if x.renewal) - chosen.aic
        grounds = ["the test for trend rejects renewal"] * _rejected(comparison)
        if lead > 0:
            grounds.append(f"on {data} its AIC is {lead:.1f} below that of any renewal family")
        return f"A repair does not renew the unit: {', and '.join(grounds)}."
    if weibull is None:
        return "The Weibull law has no estimate for this record."
    if chosen.is_bound:
        return "The data set its shape no upper limit, so the least that they allow is taken."
    if chosen is weibull:
        return f"It is the safest on little data, and no other model is clearly likelier on {data}."
    return (
        f"On {data} its AIC is {weibull.aic - chosen.aic:.1f} below that of the Weibull law, "
        f"and a lead of {MARGINS[chosen.key]:g} is enough."
    )


def _rejected(comparison: Comparison) -> bool:
    return comparison.trend is not None and comparison.trend.rejected


def _short(value: float, digits: int = 3) -> float | str:
    return float(f"{value:.{digits}g}") if math.isfinite(value) else "never"


def _share(value: float) -> str:
    return "under 0.1%" if value < 0.001 else f"{100 * value:,.{int(value < 0.1)}f}%"


def _span(outlook: Outlook) -> str:
    if (ends := outlook.interval) is None:
        return ""
    low, high = (f"{_short(x):.12g}" if math.isfinite(x) else "never" for x in ends)
    return "never" if low == "never" else f"{low} to {high}"


def _label(found: Candidate) -> str:
    return found.name + ("" if found.renewal else ", minimal repair")


def table(comparison: Comparison, assessment: Assessment | None) -> Table:
    least = min(x.aic for x in comparison.candidates)
    header: tuple[Piece, ...] = ("Model", "AIC above the least", q.mean)
    if assessment is not None:
        header += (q.replacement_time, f"{CONFIDENCE:.0%} interval")
    rows = []
    for i, found in enumerate(comparison.candidates):
        mean = Outlook(found, comparison.evidence.mean_life, 1, 1).costs.mean
        gap = round(found.aic - least, 1) if math.isfinite(found.aic) else "no fit"
        row: tuple[Piece, ...] = (_label(found), gap, _short(mean))
        if assessment is not None:
            outlook = assessment.outlooks[i]
            time = _short(outlook.costs.time if i else assessment.time)
            if time == "never" and found.flow is not None and found.parameters > 1:
                time = "none in the window"
            row += (time, _span(outlook))
        rows.append(row)
    caption = f"The models, compared on {comparison.evidence.name}; the chosen one is first"
    return Table(caption, header, tuple(rows))


def verdict(found: Assessment) -> str:
    """What the data establish, and what is lost if the advice is wrong."""
    p, loss = f"p = {found.ageing_p_value:.2g}", found.loss_if_wrong
    if found.verdict is Verdict.NEVER_PAYS:
        return (
            "At these costs replacing never pays: under this model, the data rule out ageing "
            "that is strong enough to save 1%."
        )
    if found.verdict is Verdict.PAYS:
        words = f"The data establish ageing ({p})."
        if loss is not None:
            most = _share(max(loss, 0.001))
            words += f" The error in Tp is unlikely to add more than {most} to the cost."
        return words
    if math.isfinite(found.time):
        own = found.outlooks[0]
        words = f"The data do not establish ageing ({p}), so Tp is a best estimate."
        if loss is not None:
            words += f" If the units do not age, replacing adds {_share(loss)} to the cost."
        if own.candidate.renewal:
            forgone = _share(own.costs.excess(math.inf))
            words += f" If they age as fitted, running them to failure adds {forgone}."
        return words
    opening = f"The data do not establish ageing ({p}), nor do they rule it out."
    if found.verdict is Verdict.UNDECIDED:
        opening = f"The units age ({p}), but the data do not establish that replacing pays."
    risk = ""
    if loss is not None:
        risk = f" If they age as much as this model allows, that adds {_share(loss)} to the cost."
    return f"{opening} The best estimate is not to replace.{risk}"


def warnings(comparison: Comparison, assessment: Assessment | None) -> tuple[str, ...]:
    found = list(_on_the_model(comparison))
    if assessment is None:
        return tuple(found)
    if assessment.verdict is Verdict.PAYS and not assessment.is_firm:
        cause = "the data do not show how steeply the units age"
        if span := _span(assessment.outlooks[0]):
            cause = f"its {CONFIDENCE:.0%} interval runs from {span}"
        found.append(f"Tp is rough: {cause}.")
    elif not assessment.is_firm:
        found.append(f"The advice is not firm: {assessment.verdict}.")
    evidence = comparison.evidence
    watched = evidence.oldest if comparison.chosen.renewal else evidence.last_age
    if watched < assessment.time < math.inf:
        found.append(
            f"Tp lies past the greatest age that was watched, {watched:.4g}, so it rests on the "
            "model more than on the data."
        )
    likeliest = [x for x in assessment.disputes if not x.is_trifling][:2]
    return (*found, *map(_disagreement, likeliest))


def _disagreement(dispute: Dispute) -> str:
    time = dispute.rival.costs.time
    says = f"puts Tp at {_short(time):.12g}" if math.isfinite(time) else "finds no Tp"
    if dispute.excess is None:
        sequel = "it is the likelier of the two, and calls for another policy"
    else:
        sequel = f"if it is right, the advice adds {_share(dispute.excess)} to the cost"
    name = dispute.rival.candidate.name
    return f"The models disagree by more than their uncertainty: the {name} {says}; {sequel}."


def _on_the_model(comparison: Comparison) -> Iterator[str]:
    chosen, failures = comparison.chosen, comparison.evidence.failures
    if failures < FEW_FAILURES:
        yield f"The advice rests on few failures: {failures:g}."
    best = min(comparison.candidates, key=lambda x: x.aic)
    if chosen.aic > best.aic + DECISIVE:
        yield (
            f"The {_label(best).replace(',', ' under')} fits {comparison.evidence.name} much "
            f"better than the {chosen.name}: its AIC is lower by {chosen.aic - best.aic:.1f}."
        )
    if chosen.renewal and _rejected(comparison) and not comparison.asked:
        yield (
            "The test for trend rejects renewal, but only just, and the power law fits far worse "
            "than a renewal process. So the advice assumes renewal all the same."
        )


def blocks(comparison: Comparison, assessment: Assessment | None) -> tuple[Block, ...]:
    chosen = comparison.chosen
    law = "" if chosen.flow is not None else Verbatim(f", {chosen.law!r}")
    words = "The advice rests on the {name}{law}. {why}"
    opening = say(words, name=chosen.name, law=law, why=why(comparison))
    closing = []
    if assessment is not None:
        closing = [verdict(assessment)]
        closing += [_disagreement(x) for x in assessment.disputes if x.is_trifling]
    return (opening, table(comparison, assessment), *(say("{x}", x=x) for x in closing))


def choice(comparison: Comparison, assessment: Assessment | None) -> Step:
    method = say(
        "The figures of the table are numeric. Its intervals come from the large-sample law of "
        "each model's estimates, and so are approximate."
    )
    cautions = (say("{words}", words=words) for words in warnings(comparison, assessment))
    return step("Choice of the model", *blocks(comparison, assessment), method, *cautions)
