"""Each essay's assertions hold, and its committed LaTeX is what it would write today."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from symrel.reports.formats.pdf import compile_latex

FOLDER = Path(__file__).parents[1] / "derivations"
ESSAYS = sorted(
    x.stem for x in FOLDER.glob("[!_]*.py") if "import publish" in x.read_text(encoding="utf-8")
)
pytestmark = pytest.mark.essays


def run(script: Path, *flags: str) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, str(script), *flags]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=False)


def test_every_document_has_its_essay() -> None:
    assert ESSAYS
    assert sorted(x.stem for x in FOLDER.glob("*.tex")) == ESSAYS


@pytest.mark.parametrize("name", ESSAYS)
def test_essay_holds_and_is_current(name: str) -> None:
    done = run(FOLDER / f"{name}.py", "--check")
    assert done.returncode == 0, done.stderr


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("name", ESSAYS)
def test_essay_compiles_with_no_overfull_line(name: str) -> None:
    figures = {f"figures/{x.name}": x.read_bytes() for x in FOLDER.glob(f"figures/{name}-*.pdf")}
    log = compile_latex((FOLDER / f"{name}.tex").read_text(encoding="utf-8"), figures).log
    assert "Overfull" not in log


def test_a_stale_document_fails_the_check_and_is_left_alone(tmp_path: Path) -> None:
    shutil.copy(FOLDER / "_essay.py", tmp_path)
    script, document = tmp_path / "short.py", tmp_path / "short.tex"
    script.write_text(
        "import symrel\nfrom _essay import publish\n"
        "publish(__file__, symrel.Exponential(2).derivation)\n"
    )
    document.write_text("earlier")
    done = run(script, "--check")
    assert done.returncode == 1
    assert "short.tex is stale" in done.stderr
    assert document.read_text() == "earlier"
