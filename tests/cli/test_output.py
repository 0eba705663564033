"""The flags that every command shares: the terminal, JSON, and the files of --out."""

import errno
import json
import math
import os
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import symrel as sr
from symrel.cli import main
from symrel.cli.output import OutputFlags
from symrel.formula import symbols as q
from symrel.formula.derivation import Table, equation
from symrel.narration.wording import say
from symrel.reports.figures.charts import Axis, Chart, Mark, Series
from symrel.reports.formats import terminal
from symrel.reports.report import Report, Section
from symrel.typeset.notation import Style

Capture = pytest.CaptureFixture[str]
NAME = "_[bold]50% $x$ \\ Ґанок 泵\x1b[2J"
LAW = sr.from_flow("0.01 + 1e-4*t")
CHART = Chart(
    "curve",
    say("Of {name}.", name=NAME),
    Axis(q.t, time_power=1),
    Axis(q.hazard(q.t), time_power=-1),
    (
        Series([0, 1, 2], [1, 2], NAME, "bars"),
        Series([0, 1, 2], [1, math.inf, 2], say("{name} {x}", name=r"$\bad{", x=q.horizon)),
    ),
    (Mark(q.horizon, x=1.0), Mark("never", x=math.inf)),
)
BLOCKS = (
    equation(q.survival(q.t), LAW.survival),
    equation(q.mean, LAW.mean),
    say("{name} and then some more words", name=NAME),
    Table("Counts", ("unit", "n"), (("Ґанок", 5), ("b", 120))),
)
DATA = {
    "mean": LAW.mean,
    "survival": LAW.survival,
    "endless": sr.Exponential(1).horizon,
    "open": sr.Exponential("a").mean,
    "array": np.array([1.5, np.nan, np.inf]),
}
REPORT = Report(
    (Section("Law", BLOCKS),),
    lambda: LAW.derivation,
    lambda: DATA,
    remarks=("read",),
    warnings=(NAME,),
)


def test_summary_is_plain_text_with_whole_formulas(capsys: Capture) -> None:
    OutputFlags(notation="western", time_unit="h").emit(REPORT)
    out, err = capsys.readouterr()
    assert f"  R(t) = {LAW.survival}\n" in out
    assert "MTTF = 100*exp(-sqrt(3)*pi/9) ≈ 54.62930159 h\n" in out
    assert "_[bold]50% $x$ \\ Ґанок 泵\\x1b[2J" in out
    assert "  Ґанок    5\n  b      120\n" in out
    assert err.startswith("read\nwarning: _[bold]")
    assert "\x1b" not in out + err


def test_a_narrow_terminal_wraps_prose_alone() -> None:
    lines = terminal.summary(REPORT.summary, Style(), width=40).splitlines()
    assert [x for x in lines if len(x) > 42] == [f"  P(t) = {LAW.survival}"]


def test_a_parameter_called_t_is_not_the_mean() -> None:
    law = sr.Uniform(0, "T")
    shown = terminal.summary([Section("", (equation(q.mean, law.mean),))], Style())
    assert shown == "  mean = T/2\n"


def test_json_is_strict(capsys: Capture) -> None:
    OutputFlags(json=True).emit(REPORT)
    found = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert found["format"] == 1
    assert found["mean"]["value"] == pytest.approx(100 * math.exp(-math.pi / 27**0.5), rel=1e-15)
    assert found["mean"]["decimal"].startswith("54.6293015873601")
    assert (found["endless"]["value"], found["endless"]["status"]) == (None, "infinite")
    assert (found["open"]["value"], found["open"]["status"]) == (None, "symbolic")
    assert {"expression", "decimal", "latex", "kind", "conditions"} <= found["survival"].keys()
    assert found["array"] == [1.5, None, None]


# An old Matplotlib calls pyparsing by names that a new one deprecates.
@pytest.mark.filterwarnings("error", "ignore::DeprecationWarning:(matplotlib|pyparsing)")
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("fragment", [False, True])
def test_out_writes_documents_and_plots(tmp_path: Path, fragment: bool) -> None:
    flags = OutputFlags(out=tmp_path / "new", pdf=True, fragment=fragment, time_unit="ч")
    flags.emit(replace(REPORT, charts=lambda: [CHART]))
    files = {x.name: x.read_bytes() for x in (tmp_path / "new").iterdir()}
    documents = {"derivation.tex", "derivation.md", "derivation.pdf", "result.json"}
    assert files.keys() == documents | {"curve.pdf", "curve.png"}
    assert files["derivation.pdf"].startswith(b"%PDF")
    assert (b"\\documentclass" in files["derivation.tex"]) != fragment
    assert b"/Subtype /Image" not in files["curve.pdf"]
    assert b"/Type3" not in files["curve.pdf"]


def test_without_tex_the_rest_is_written(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(sr.SymrelError, match="apt install texlive-latex-base"):
        OutputFlags(out=tmp_path, pdf=True).emit(REPORT)
    assert (tmp_path / "derivation.tex").exists()


@pytest.mark.parametrize(
    "fault",
    [OSError(errno.ENOSPC, "No space left"), PermissionError(13, "Denied"), KeyboardInterrupt()],
)
def test_a_failed_write_leaves_earlier_files_whole(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch, fault: BaseException
) -> None:
    OutputFlags(out=tmp_path).emit(REPORT)
    before = {x.name: x.read_bytes() for x in tmp_path.iterdir()}
    calls = []

    def fail_on_the_third(descriptor: int) -> None:
        calls.append(descriptor)
        if len(calls) == 3:
            raise fault

    monkeypatch.setattr(os, "fsync", fail_on_the_third)
    with pytest.raises(sr.InputError if isinstance(fault, OSError) else KeyboardInterrupt):
        OutputFlags(out=tmp_path, digits=9).emit(REPORT)
    assert {x.name: x.read_bytes() for x in tmp_path.iterdir()} == before


def test_nothing_is_written_if_a_computation_fails(tmp_path: Path, capsys: Capture) -> None:
    with pytest.raises(sr.HorizonError):
        OutputFlags(out=tmp_path / "new").emit(replace(REPORT, charts=lambda: [LAW.hazard(1e9)]))
    assert not (tmp_path / "new").exists()
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--pdf"], "--out"),
        (["--digits", "0"], "digits"),
        (["--notation", "x"], "western"),
        (["--letter", "survival"], "NAME=VALUE"),
        (["--out", __file__], "not a folder"),
    ],
)
def test_bad_flags_name_their_cause(flags: list[str], cause: str, capsys: Capture) -> None:
    assert main(["derive", "--flow", "a + b*t", *flags]) == 2
    assert cause in capsys.readouterr().err
