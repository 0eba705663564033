"""The files that `--out` writes, made in memory."""

from symrel.errors import SymrelError
from symrel.narration.blocks import with_caveats
from symrel.reports.figures import plots
from symrel.reports.formats import pdf
from symrel.reports.formats.json_output import to_json
from symrel.reports.report import Report
from symrel.typeset.article import article, hosted
from symrel.typeset.markdown import markdown
from symrel.typeset.notation import Style


def result(report: Report, style: Style) -> str:
    """The text of result.json."""
    data = dict(report.data())
    data["time_unit"] = style.time_unit or data.get("time_unit") or None
    data.setdefault("remarks", report.remarks)
    data.setdefault("warnings", report.warnings)
    data["caveats"] = report.caveats
    return to_json(data, style)


def contents(report: Report, style: Style, *, fragment: bool = False) -> dict[str, str | bytes]:
    """The derivation in LaTeX and Markdown, the JSON and the charts, by file name."""
    derivation = with_caveats(report.derivation(), report.caveats)
    charts = report.charts()
    figures = [(chart.name, chart.caption) for chart in charts]
    files: dict[str, str | bytes] = {
        "derivation.tex": article(derivation, style, figures, fragment=fragment),
        "derivation.md": markdown(derivation, style, figures),
        "result.json": result(report, style),
    }
    for chart in charts:
        files |= plots.images(chart, style)
    return files


def add_pdf(files: dict[str, str | bytes], *, fragment: bool = False) -> SymrelError | None:
    """Add derivation.pdf. If TeX cannot make it, say why: the rest is still worth having."""
    figures = {name: x for name, x in files.items() if name.endswith(".pdf")}
    source = str(files["derivation.tex"])
    if fragment:
        source = hosted(source)
    try:
        files["derivation.pdf"] = pdf.compile_latex(source, figures).pdf
    except SymrelError as error:
        return error
    return None
