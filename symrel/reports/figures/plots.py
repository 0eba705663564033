"""Charts drawn with Matplotlib, all in one sober style that also reads in black and white."""

from __future__ import annotations

import io
from collections.abc import Iterator
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from symrel.narration.blocks import tell
from symrel.reports.figures import labels
from symrel.reports.figures.charts import Axis, Chart, Mark, Series
from symrel.typeset.notation import Style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SIZE = (3.4, 2.5)  # inches: one column of a journal
COLOURS = ("#14508c", "#c2491d", "#2a7f62", "#7b4f9d", "#a67c00", "#444444", "#3c9bd0")
_DASHES = ("-", (0, (6, 1.5, 1, 1.5)), (0, (1.2, 1.2)), (0, (8, 2)), (0, (4, 1, 1, 1, 1, 1)))
_MOST_VECTOR_POINTS = 5000
_SETTINGS: dict[Any, Any] = {
    "font.family": list(labels.FONTS),
    "font.size": 9.5,
    "mathtext.fontset": "stix",
    "text.usetex": False,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.limits": (-3, 5),
    "axes.formatter.useoffset": False,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "lines.linewidth": 1.2,
    "legend.fontsize": 8.5,
    "legend.handlelength": 1.8,
    "legend.labelspacing": 0.3,
    "legend.edgecolor": "none",
    "legend.framealpha": 0.85,
}


def figure(chart: Chart, style: Style) -> Figure:
    """The chart as a Matplotlib figure that belongs to no window."""
    from symrel.reports.figures.canvas import JournalFigure, settings

    with settings(_SETTINGS):
        drawn = JournalFigure(figsize=SIZE, layout="constrained")
        axes = drawn.add_subplot()
        axes.set(xscale="log" if chart.x.log else "linear")
        axes.set(yscale="log" if chart.y.log else "linear")
        colours = cycle(COLOURS)
        dashes = cycle(_DASHES)
        markers = cycle("os^Dv")
        entries = [(_series(axes, x, colours, dashes, markers), x.label) for x in chart.series]
        rules = cycle([(0, (1, 2)), (0, (5, 3)), (0, (5, 2, 1, 2))])
        dots = cycle("oDs^")
        entries += [(_mark(axes, mark, rules, dots), mark.label) for mark in chart.marks]
        if any(np.size(x.x) for x in chart.series) and not chart.x.log:
            axes.margins(x=0.02 if any(x.style == "points" for x in chart.series) else 0)
        axes.set(xlabel=_axis_label(chart.x, style, 48), ylabel=_axis_label(chart.y, style, 34))
        _set_range(chart.x, axes.set_xlim, axes.set_xticks)
        _set_range(chart.y, axes.set_ylim, axes.set_yticks)
        if chart.x.ticks:
            axes.tick_params(axis="x", which="minor", labelbottom=False)
        axes.grid(color="0.9", linewidth=0.4)
        axes.set_axisbelow(True)
        named = [(x, name) for x, name in entries if x and name is not None]
        _legend(axes, [(x, labels.label(name, style, 52)) for x, name in named])
    return drawn


def images(
    chart: Chart, style: Style, formats: tuple[str, ...] = ("pdf", "png")
) -> dict[str, bytes]:
    """The chart drawn in each of these formats of Matplotlib's, as bytes by file name.

    The files hold no date, so the same chart gives the same bytes.

    >>> chart = Chart("wear", "Wear.", Axis("age"), Axis("depth"), (Series([0, 1], [0, 2]),))
    >>> list(images(chart, Style()))
    ['wear.pdf', 'wear.png']
    """
    from symrel.reports.figures.canvas import settings

    drawn = figure(chart, style)
    files = {}
    undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
    with settings(_SETTINGS):
        for kind in formats:
            stream = io.BytesIO()
            drawn.savefig(stream, format=kind, dpi=300, metadata=undated.get(kind))
            drawn.set_layout_engine("none")
            files[f"{chart.name}.{kind}"] = stream.getvalue()
    return files


def _set_range(axis: Axis, set_limits: Any, set_ticks: Any) -> None:
    if axis.limits != (None, None):
        set_limits(*(x if x is not None and np.isfinite(x) else None for x in axis.limits))
    if axis.ticks:
        set_ticks(*zip(*axis.ticks, strict=True))


def _finite(values: Any) -> Any:
    array = np.asarray(values, dtype=float)
    return np.where(np.isfinite(array), array, np.nan)


def _series(
    axes: Any, series: Series, colours: Iterator[str], dashes: Iterator[Any], markers: Iterator[str]
) -> Any:
    x, y = _finite(series.x), _finite(series.y)
    if not y.size:
        return None
    if series.style == "bars":
        return axes.stairs(y, x, fill=True, facecolor="0.86", edgecolor="0.55", linewidth=0.6)
    if series.style == "band":
        upper = _finite(series.upper)
        return axes.fill_between(x, y, upper, color=COLOURS[0], alpha=0.16, linewidth=0)
    if series.follows and axes.lines:
        return axes.plot(x, y, color=axes.lines[-1].get_color(), linewidth=0.9)[0]
    look: dict[str, Any] = {"color": next(colours)}
    if series.style == "points":
        look |= {
            "linestyle": "",
            "marker": next(markers),
            "markeredgewidth": 0,
            "markersize": 3.5 if y.size < 100 else 1.8,
            "rasterized": y.size > _MOST_VECTOR_POINTS,
        }
    elif series.style == "steps":
        look |= {"drawstyle": "steps-post", "linewidth": 0.9}
    else:
        look["linestyle"] = (0, (4, 2)) if series.style == "dashed" else next(dashes)
    return axes.plot(x, y, **look)[0]


def _mark(axes: Any, mark: Mark, rules: Iterator[Any], dots: Iterator[str]) -> Any:
    given = [float(v) for v in (mark.x, mark.y) if v is not None]
    if not given or not np.isfinite(given).all():
        return None
    if len(given) == 2:
        look = {"color": "black", "markerfacecolor": "white", "markersize": 5, "zorder": 5}
        return axes.plot(*given, linestyle="", marker=next(dots), **look)[0]
    rule = axes.axvline if mark.y is None else axes.axhline
    return rule(given[0], color="0.25", linewidth=0.8, linestyle=next(rules))


def _legend(axes: Any, entries: list[tuple[Any, str]]) -> None:
    """Inside the axes if it is small, and otherwise under them, where it hides nothing."""
    if not entries:
        return
    handles = [x for x, _ in entries]
    blanks = ["x"] * len(entries)
    longest = max(labels.length(label) for _, label in entries)
    if len(entries) <= 3 and longest <= 32 and "\n" not in "".join(x for _, x in entries):
        legend = axes.legend(handles, blanks)
    else:
        if longest > 20:
            columns = 1
        elif longest > 9:
            columns = 2
        else:
            columns = 3
        legend = axes.figure.legend(handles, blanks, loc="outside lower center", ncols=columns)
        lines = sum(label.count("\n") + 1 for _, label in entries)
        axes.figure.set_figheight(SIZE[1] + 0.1 + 0.17 * np.ceil(lines / columns))
    # Matplotlib drops a label that starts with an underscore, so the texts are set afterwards.
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set_text(label)


def _axis_label(axis: Axis, style: Style, room: int) -> str:
    label = axis.label
    if axis.time_power and style.time_unit:
        power = str(axis.time_power).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
        unit = style.time_unit if axis.time_power == 1 else style.time_unit + power
        label = tell("document.axis_with_unit", label=label, unit=unit)
    return labels.label(label, style, room)
