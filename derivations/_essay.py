"""What every essay ends with: write its LaTeX, or check that the committed LaTeX is current.

python derivations/NAME.py            writes NAME.tex and its figures
python derivations/NAME.py --check    writes nothing, and fails if they are stale
"""

import argparse
import difflib
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from symrel.formula.derivation import Derivation
from symrel.reports.figures.charts import Chart
from symrel.reports.figures.plots import images
from symrel.reports.formats.files import write_files
from symrel.typeset.article import article
from symrel.typeset.notation import Style


def publish(
    script: str, derivation: Derivation, charts: Sequence[Chart] = (), **options: Any
) -> None:
    """Write NAME.tex beside the script. `options` are digits, notation, letters and time_unit."""
    parser = argparse.ArgumentParser(description=sys.modules["__main__"].__doc__)
    parser.add_argument("--check", action="store_true", help="fail if the LaTeX is stale")
    check = parser.parse_args().check

    target, style = Path(script).with_suffix(".tex"), Style(**options)
    stems = [f"figures/{target.stem}-{chart.name}" for chart in charts]
    source = article(
        derivation, style, [(x, c.caption) for x, c in zip(stems, charts, strict=True)]
    )
    if check:
        _check(target, source, [target.parent / f"{stem}.pdf" for stem in stems])
        return
    drawn = (images(chart, style, ("pdf",)) for chart in charts)
    figures = {f"{target.stem}-{name}": x for each in drawn for name, x in each.items()}
    if figures:
        write_files(target.parent / "figures", figures)
    write_files(target.parent, {target.name: source})


def _check(target: Path, source: str, figures: Sequence[Path]) -> None:
    """Figures need only exist: their bytes change with Matplotlib's version."""
    committed = target.read_text(encoding="utf-8") if target.exists() else ""
    changes = difflib.unified_diff(committed.splitlines(), source.splitlines(), lineterm="", n=0)
    faults = [*list(changes)[2:22], *(f"{x.name} is missing" for x in figures if not x.exists())]
    if faults:
        advice = f"{target.name} is stale: run python derivations/{target.stem}.py"
        sys.exit("\n".join([*faults, advice]))
