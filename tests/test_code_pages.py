"""Output through a pipe in a code page that has no ω."""

import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

import symrel
from symrel.spelling import spelt_for

FLEET = str(Path(__file__).parents[1] / "derivations/data/simulated_fleet.csv")
PRINTS = f"""
import symrel as sr
fit = sr.fit_flow(sr.read_failures({FLEET!r}), degree=1)
law = sr.from_flow("0.01 + 1e-4*t")
best = sr.age_replacement(sr.Weibull(2, "η").subs(η=10), 1, 5)
print(fit, law, law.mean, best, law.remarks, [law.mean], sr.Exponential("λ"), "Насос", sep="\\n")
"""


def piped(encoding, *arguments):
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    done = subprocess.run([sys.executable, *arguments], env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr
    return (done.stdout + done.stderr).decode(encoding.partition(":")[0])


# The second is what Python chooses for a pipe on a Russian Windows.
@pytest.mark.parametrize("encoding", ["cp1251", "cp1251:surrogateescape"])
def test_results_can_be_printed(encoding):
    shown = piped(encoding, "-c", PRINTS)
    assert "<FlowFit omega(t) = " in shown
    assert "100*exp(-sqrt(3)*pi/9) ~ 54.62930159" in shown
    assert "Насос" in shown


def test_utf_8_is_left_alone():
    shown = piped("utf-8", "-c", PRINTS + "import sys; print(sys.stdout.errors)")
    assert "<FlowFit ω(t) = " in shown and "≈ 54.62930159" in shown
    assert shown.split()[-1] == "strict"


def test_a_handler_that_the_user_chose_is_kept():
    assert piped("cp1251:replace", "-c", "import symrel; print('\\u03c9')").strip() == "?"


@pytest.mark.parametrize("encoding", ["cp1251", "cp866", "ascii"])
def test_the_command_line_spells_its_signs(encoding):
    shown = piped(encoding, "-m", "symrel", "derive", "--flow", "0.01 + 1e-4*t")
    assert "  omega(t) = " in shown and "  lambda(t) = " in shown
    assert "T = integral P dt from 0 to tau is exact" in shown
    assert "\\u" not in shown + piped(encoding, "-m", "symrel", "derive", "--help")


def test_tables_stay_aligned():
    causes = FLEET.replace("fleet", "causes")
    lines = piped("ascii", "-m", "symrel", "causes", causes).splitlines()
    rules = [i for i, line in enumerate(lines) if line.strip().startswith("--")]
    assert rules
    for i in rules:
        assert len(lines[i - 1]) == len(lines[i]) == len(lines[i + 1])


def test_every_sign_in_our_sentences_has_a_spelling():
    """Left out are the tables of what is read from users or set in TeX."""
    root, missing = Path(symrel.__file__).parent, set()
    for path in root.rglob("*.py"):
        if {"records", "typeset", "parser.py", "terminal.py"} & set(path.parts):
            continue
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        docstrings = {x.value for x in nodes if isinstance(x, ast.Expr)}
        texts = (x.value for x in nodes if isinstance(x, ast.Constant) and x not in docstrings)
        signs = {c for text in texts if isinstance(text, str) for c in text if not c.isascii()}
        missing |= {c for c in signs if c.isprintable() and "\\" in spelt_for("ascii", c)}
    for path in root.rglob("*.toml"):
        missing |= {c for c in path.read_text("utf-8") if "\\u" in spelt_for("ascii", c)}
    assert not missing


def test_spellings_read_as_words():
    assert (
        spelt_for("ascii", "exp(−βt) ≤ 10⁻³ h, Жук 泵") == "exp(-beta t) <= 10^-3 h, Zhuk \\u6cf5"
    )
