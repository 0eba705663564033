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

from symrel import Derivation
from symrel.document import Chart, latex_files


def publish(
    script: str, derivation: Derivation, charts: Sequence[Chart] = (), **options: Any
) -> None:
    """Write NAME.tex beside the script. `options` are digits, notation, letters and time_unit."""
    parser = argparse.ArgumentParser(description=sys.modules["__main__"].__doc__)
    parser.add_argument("--check", action="store_true", help="fail if the LaTeX is stale")
    check = parser.parse_args().check

    target = Path(script).with_suffix(".tex")
    files = latex_files(target.stem, derivation, charts, **options)
    if check:
        source = files.pop(target.name).decode()
        _check(target, source, [target.parent / name for name in files])
        return
    for name, content in files.items():
        (target.parent / name).parent.mkdir(exist_ok=True)
        (target.parent / name).write_bytes(content)


def _check(target: Path, source: str, figures: Sequence[Path]) -> None:
    """Figures need only exist: their bytes change with Matplotlib's version."""
    committed = target.read_text(encoding="utf-8") if target.exists() else ""
    changes = difflib.unified_diff(committed.splitlines(), source.splitlines(), lineterm="", n=0)
    faults = [*list(changes)[2:22], *(f"{x.name} is missing" for x in figures if not x.exists())]
    if faults:
        advice = f"{target.name} is stale: run python derivations/{target.stem}.py"
        sys.exit("\n".join([*faults, advice]))
