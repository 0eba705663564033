"""For a derivation of your own: paragraphs, equations, tables and charts, set as symrel's are.

>>> import symrel as sr
>>> from symrel.document import equation, quantities, say, step
>>> law = sr.Exponential("a")
>>> answer = step("Answer", say("With {n} unit,", n=1), equation(quantities.mean, law.mean))
>>> print(sr.Derivation("The mean life", (answer,)).markdown().split("\\n\\n")[2])
With $1$ unit,
"""

from collections.abc import Mapping, Sequence

import sympy

from symrel.formula import symbols as quantities
from symrel.formula.core import Formula
from symrel.formula.derivation import Derivation, Table, equation, step
from symrel.modelling.form import form_of
from symrel.narration.blocks import with_caveats
from symrel.narration.formulas import Notation
from symrel.narration.wording import say
from symrel.reports.figures.charts import Axis, Chart, Mark, Series
from symrel.reports.figures.plots import images
from symrel.reports.studies import combined
from symrel.typeset.article import article
from symrel.typeset.notation import Style
from symrel.validation import report
from symrel.validation.convergence import Convergence
from symrel.work import bounded, bounded_in_parts

__all__ = [
    "Axis",
    "Chart",
    "Mark",
    "Series",
    "Table",
    "charts_of",
    "equation",
    "in_curves",
    "latex_files",
    "quantities",
    "say",
    "step",
]


@bounded_in_parts
def charts_of(result: object) -> dict[str, Chart]:
    """The charts of whatever `symrel.plot` takes, or of a study of convergence, by name.

    >>> import symrel as sr
    >>> list(charts_of(sr.Weibull(2, 100)))
    ['survival', 'density', 'hazard']
    """
    if isinstance(result, Convergence):
        return {chart.name: chart for chart in report.charts(result)}
    return {chart.name: chart for chart in combined([result]).charts()}


@bounded
def in_curves(formula: Formula) -> sympy.Expr:
    """A formula as it was written, in the curves of its laws and with its integrals and sums.

    It is for an equation or a paragraph, where the curves are set in the reader's notation.

    >>> import symrel as sr
    >>> law = sr.Weibull(2, 100)
    >>> in_curves(law.cdf / law.survival.integrate())
    cdf(t)/limited_mean(t)
    """
    form = form_of(formula, "the formula")
    return Notation(form)(form)


@bounded_in_parts
def latex_files(
    name: str,
    derivation: Derivation,
    charts: Sequence[Chart] = (),
    *,
    digits: int = 6,
    notation: str = "classic",
    letters: Mapping[str, str] | None = None,
    time_unit: str = "",
) -> dict[str, bytes]:
    """The article NAME.tex and a PDF for each of its charts, by their relative paths.

    >>> import symrel as sr
    >>> law = sr.Weibull(2, 100)
    >>> list(latex_files("pump", law.derivation, [charts_of(law)["hazard"]]))
    ['pump.tex', 'figures/pump-hazard.pdf']
    """
    style, stem = Style(digits, notation, letters or {}, time_unit), f"figures/{name}-"
    figures = [(stem + chart.name, chart.caption) for chart in charts]
    files = {f"{name}.tex": article(with_caveats(derivation), style, figures).encode()}
    for chart in charts:
        files |= {stem + file: pdf for file, pdf in images(chart, style, ("pdf",)).items()}
    return files
