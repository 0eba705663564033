"""Every ```python and ```sh block of the README and the docs runs, in order within its page."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(python|sh)\n(.*?)^```$", page.read_text("utf-8"), re.M | re.S)


needs_bash = pytest.mark.skipif(not shutil.which("bash"), reason="the shell examples need bash")


def run_examples(page, folder):
    script = "\n".join(
        code if kind == "python" else f"_shell(['bash', '-ec', {code!r}], check=True)"
        for kind, code in blocks(page)
    )
    (folder / "page.py").write_text(f"from subprocess import run as _shell\n{script}", "utf-8")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return subprocess.run(
        [sys.executable, "page.py"],
        cwd=folder,
        env={**os.environ, "PATH": path, "MPLBACKEND": "Agg"},
        capture_output=True,
        text=True,
    )


@pytest.mark.manual
@needs_bash
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda x: x.name)
def test_the_examples_run(page, tmp_path):
    shutil.copytree(ROOT / "derivations" / "data", tmp_path / "derivations" / "data")
    done = run_examples(page, tmp_path)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub(r"```.*?```|`.*?`", "", page.read_text("utf-8"), flags=re.S)
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
