"""Make page.png, the sample page of the README, from two steps of a real derivation.

It needs pdflatex and pdftoppm.
"""

import io
import subprocess
from pathlib import Path

from PIL import Image

import symrel as sr
from symrel.formula.derivation import Derivation, step
from symrel.narration.wording import say
from symrel.reports.figures.plots import images
from symrel.reports.formats.pdf import compile_latex
from symrel.reports.parts.law import curve_chart
from symrel.reports.parts.policy import cost_chart
from symrel.typeset.article import article
from symrel.typeset.notation import Style

law = sr.from_flow("1e-4 + 2e-6*t + 3e-9*t^2")
best = sr.age_replacement(law, cp=1, cf=10)
blocks = {x.title: x.blocks for x in best.derivation.steps}
curves = [x for x in blocks["Inversion"] if getattr(x, "label", "") != "cdf"]
steps = (step("The lifetime law", *blocks["Assumptions"][:2], say("Inversion gives"), *curves[1:]),)
charts, style = [curve_chart(law, "density"), cost_chart(best)], Style(time_unit="h")
source = article(
    Derivation("A quadratic failure flow", steps),
    style,
    [(chart.name, chart.caption) for chart in charts],
)
figures = {name: x for chart in charts for name, x in images(chart, style, ("pdf",)).items()}
command = ["pdftoppm", "-r", "130", "-singlefile", "-png", "-"]
drawn = subprocess.run(
    command, input=compile_latex(source, figures).pdf, capture_output=True, check=True
)
page = Image.open(io.BytesIO(drawn.stdout))
page = page.crop((60, 100, page.width - 60, page.height - 130))
page.quantize(128).save(Path(__file__).with_name("page.png"), optimize=True)
