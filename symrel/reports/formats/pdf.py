"""Running pdflatex in a scratch folder."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from symrel.errors import UnsupportedError
from symrel.reports.formats.files import write_file

DEBIAN_PACKAGES = (
    "texlive-latex-base texlive-latex-recommended texlive-lang-cyrillic lmodern cm-super-minimal"
)
_INSTALL = f"Install TeX Live or MiKTeX; on Debian or Ubuntu: apt install {DEBIAN_PACKAGES}"
_COMMAND = ["-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "derivation.tex"]
_PASSES = 4
_SECONDS = 300


class Compiled(NamedTuple):
    pdf: bytes
    log: str


def compile_latex(source: str, figures: Mapping[str, str | bytes] | None = None) -> Compiled:
    """Compile an article, as often as its references need."""
    program = shutil.which("pdflatex")
    if program is None:
        raise UnsupportedError(f"no PDF was made, because pdflatex was not found. {_INSTALL}")
    with tempfile.TemporaryDirectory(prefix="symrel-") as scratch:
        folder = Path(scratch)
        for name, content in {"derivation.tex": source, **(figures or {})}.items():
            write_file(folder / name, content)
        for _ in range(_PASSES):
            log = _run(program, folder)
            if not re.search(r"Rerun|undefined references", log):
                break
        return Compiled((folder / "derivation.pdf").read_bytes(), log)


def _run(program: str, folder: Path) -> str:
    try:
        done = subprocess.run(
            [program, *_COMMAND],
            cwd=folder,
            env={**os.environ, "max_print_line": "1000"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_SECONDS,
            check=False,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise UnsupportedError(f"no PDF was made, because pdflatex failed: {error}") from error
    log = done.stdout.decode(errors="replace")
    if done.returncode:
        cause = next((x[2:] for x in log.splitlines() if x.startswith("! ")), log[-200:].strip())
        missing = re.search(r"not found|not loadable|Encoding file", cause)
        advice = _INSTALL if missing else "Run pdflatex on derivation.tex to see where"
        raise UnsupportedError(f"no PDF was made, because pdflatex stopped: {cause} {advice}")
    return log
