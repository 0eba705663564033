"""The report of a renewal process: the mean and the variance of its number of failures."""

import numpy as np

from symrel.narration.wording import words
from symrel.reports.figures.charts import Axis, Chart, Series
from symrel.reports.parts.law import POINTS, TIME_AXIS, shown_until, stated
from symrel.reports.report import Report, section
from symrel.systems.renewals import RenewalProcess


def renewals_report(process: RenewalProcess) -> Report:
    curves = {name: getattr(process, name) for name in ("renewal_function", "count_variance")}

    def chart() -> Chart:
        end = shown_until(process.law) * (2 if process.law.ending.is_complete else 1)
        x = np.linspace(0, end, POINTS // 4)
        lines = tuple(Series(x, curve(x), curve.name) for curve in curves.values())
        up = Axis(words("renewals.failures"), limits=(0, None))
        return Chart("failures", words("renewals.chart"), TIME_AXIS, up, lines)

    return Report(
        (section("renewals.title", *map(stated, curves.values())),),
        lambda: process.derivation,
        lambda: {"renewal_process": {"definition": repr(process), "flow": process.flow, **curves}},
        lambda: [] if process.parameters else [chart()],
    )
