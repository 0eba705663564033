"""Lives on the probability paper of their family, where the fitted law is a straight line."""

from collections.abc import Mapping

import numpy as np

from symrel.estimation.kaplan_meier import kaplan_meier
from symrel.estimation.lives.fit import LifetimeFit
from symrel.estimation.lives.sample import Floats
from symrel.estimation.lives.turnbull import turnbull
from symrel.formula.derivation import Paragraph, Verbatim
from symrel.narration.blocks import paragraph, tell
from symrel.narration.wording import words
from symrel.reports.figures.charts import Axis, Chart, Series

_MOST_POINTS = 500
_MOST_TICKS = 9
# Ticks in per cent. Where there is no room for all, the earlier ones are kept.
_MAJOR_TICKS = (50, 10, 90, 1, 99, 0.1, 99.9, 0.01, 1e-3, 1e-4, 1e-5, 1e-6)
_TICKS = (*_MAJOR_TICKS, 5, 20, 2, 0.5, 0.2, 70, 30, 0.05, 0.02)
# Ways to divide a decade of age, the finest first.
_DIVISIONS = (np.arange(1, 10, 0.1), np.arange(1, 10, 0.5), range(1, 10), (1, 2, 5), (1, 3), (1,))


def plotting_positions(fit: LifetimeFit) -> tuple[Floats, Floats]:
    """The ages of the failures, and the nonparametric estimate of the cumulative hazard there.

    A step of the Kaplan–Meier curve is taken halfway down. Turnbull's estimate is known only at
    the end of each interval that holds mass.
    """
    lives = fit.sample
    before_entry = fit.model.cumulative_hazard(fit.theta, lives.entry.min(keepdims=True))
    if lives.is_inspected:
        curve = turnbull(lives)
        ages, survival = curve.time[1:], curve.survival[1:]
        has_mass = survival < curve.survival[:-1] * (1 - 0.02 / len(lives))
        shown = has_mass & (survival > 1e-6)
        return ages[shown], before_entry - np.log(survival[shown])
    ages, counts = np.unique(lives.time[lives.failed], return_counts=True)
    if lives.is_truncated:
        # Nelson–Aalen: a product-limit curve would fall to zero for good where one unit is at risk.
        steps = counts / lives.at_risk(ages)
        return ages, before_entry + steps.cumsum() - steps / 2
    survival = kaplan_meier(lives.time[lives.failed], lives.time[~lives.failed])(ages)
    return ages, -np.log((survival + np.append(1, survival[:-1])) / 2)


def _height(paper: LifetimeFit, cumulative_hazard: Floats) -> Floats:
    """The place of a probability on the paper: ln of the age at which the fitted law reaches it."""
    with np.errstate(all="ignore"):
        return np.log(paper.model.age_at(paper.theta, cumulative_hazard))


def _points(fit: LifetimeFit, paper: LifetimeFit) -> tuple[Floats, Floats]:
    """The ages and heights of the data of `fit`, on the paper that straightens the law `paper`."""
    ages, cumulative_hazard = plotting_positions(fit)
    rows = np.linspace(0, ages.size - 1, min(ages.size, _MOST_POINTS)).round().astype(int)
    rows = rows[ages[rows] > 0]
    return ages[rows], _height(paper, cumulative_hazard[rows])


def _span(fit: LifetimeFit) -> Floats:
    """The ages that a fit's line covers."""
    lives = fit.sample
    first = lives.time[lives.failed & (lives.time > 0)].min(initial=lives.time.max())
    last = lives.time.max()
    return np.geomspace(first / (4 if first == last else 1.15), 1.1 * last, 80)


def _line(fit: LifetimeFit, paper: LifetimeFit, ages: Floats) -> Floats:
    return _height(paper, fit.model.cumulative_hazard(fit.theta, ages))


def _age_ticks(ages: Floats) -> tuple[tuple[float, str], ...]:
    """Round ages, the densest that fit. None suit a range so wide that powers of ten read best."""
    low = ages.min()
    high = ages.max()
    if high > 1e4 * low or not 1e-4 < low < high < 1e7:
        return ()
    decades = 10.0 ** np.arange(np.floor(np.log10(low)), np.log10(high) + 1)
    for steps in _DIVISIONS:
        places = [float(f"{x:.2g}") for x in np.outer(decades, steps).ravel() if low <= x <= high]
        if np.diff(np.log(places)).min(initial=np.inf) > np.log(high / low) / 9:
            break
    return tuple((x, np.format_float_positional(x, trim="-")) for x in places)


def _axes(paper: LifetimeFit, ages: Floats, heights: list[Floats]) -> tuple[Axis, Axis]:
    """Axes that hold these heights, but no probability past 99.9%."""
    every = np.concatenate(heights)
    top = _height(paper, np.array([-np.log(1e-3)]))[0]
    low = np.nanmin(every[np.isfinite(every)])
    high = min(np.nanmax(every), top)
    low, high = low - 0.08 * (high - low), high + 0.08 * (high - low)
    least_gap = (high - low) / (1.5 * _MOST_TICKS)
    ticks: dict[float, str] = {}
    places = _height(paper, -np.log1p(-np.array(_TICKS) / 100))
    for place, percent in zip(places.tolist(), _TICKS, strict=True):
        has_room = all(abs(place - other) > least_gap for other in ticks)
        if low <= place <= high and has_room:
            ticks[place] = np.format_float_positional(percent, trim="-")
    age = words("lives.chart.age_past_threshold" if paper.threshold else "lives.chart.age")
    in_order = tuple(sorted(ticks.items()))
    share = Axis(words("lives.chart.failed"), limits=(low, high), ticks=in_order)
    return Axis(age, time_power=1, log=True, ticks=_age_ticks(ages)), share


def _estimator(fits: list[LifetimeFit]) -> str:
    if any(fit.sample.is_inspected for fit in fits):
        return words("lives.estimator.turnbull")
    if any(fit.sample.is_truncated for fit in fits):
        return words("lives.estimator.nelson_aalen")
    return words("lives.estimator.kaplan_meier")


def probability_chart(fit: LifetimeFit, caption: Paragraph, name: str = "probability") -> Chart:
    from scipy.special import ndtri

    ages = _span(fit)
    seen, heights = _points(fit, fit)
    line = _line(fit, fit, ages)
    series = [
        Series(seen, heights, words("lives.chart.points", estimator=_estimator([fit])), "points"),
        Series(ages, line, words("lives.chart.bound" if fit.is_bound else "lives.chart.fitted")),
    ]
    errors = fit.errors_of(lambda theta: _height(fit, fit.model.cumulative_hazard(theta, ages)))
    if errors is not None:
        margin = ndtri((1 + fit.confidence) / 2) * errors
        label = words("lives.chart.band", percent=100 * fit.confidence)
        series.append(Series(ages, line - margin, label, "band", line + margin))
        caption = paragraph(caption, tell("lives.chart.pointwise"))
    return Chart(name, caption, *_axes(fit, ages, [heights, line]), tuple(series))


def groups_chart(fits: Mapping[str, LifetimeFit]) -> Chart:
    """All groups on one paper. Under a common shape their lines are parallel."""
    shown = {name: fit for name, fit in fits.items() if not fit.is_bound} or dict(fits)
    paper = next(iter(shown.values()))
    series, heights = [], []
    for name, fit in shown.items():
        ages = _span(fit)
        seen, height = _points(fit, paper)
        line = _line(fit, paper, ages)
        series.append(Series(seen, height, Verbatim(name), "points"))
        series.append(Series(ages, line, follows=True))
        heights += [height, line]
    estimator = _estimator(list(shown.values()))
    caption = tell("groups.chart", law=paper.model.title, estimator=estimator)
    ages = np.concatenate([_span(fit) for fit in shown.values()])
    return Chart("probability", caption, *_axes(paper, ages, heights), tuple(series))
