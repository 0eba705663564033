"""Figures that the user saves have no Type 3 fonts."""

import io
import pickle
import shutil
import subprocess

import matplotlib
import pytest
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

import symrel as sr

TYPE_3_IN_POSTSCRIPT = b"Resource-Font"  # the heading that Matplotlib gives to such a font


@pytest.fixture
def figure():
    before = repr(matplotlib.rcParams)
    yield sr.plot(sr.age_replacement(sr.Weibull(2, 1e6), 1, 5), time_unit="ч")["cost"]
    assert repr(matplotlib.rcParams) == before


@pytest.mark.parametrize("kind", ["pdf", "ps", "eps"])
def test_savefig_embeds_truetype(figure, kind):
    for each in (figure, pickle.loads(pickle.dumps(figure))):
        each.savefig(stream := io.BytesIO(), format=kind, bbox_inches="tight")
        assert b"/Type3" not in stream.getvalue()
        assert TYPE_3_IN_POSTSCRIPT not in stream.getvalue()
        assert (b"/FontFile2" if kind == "pdf" else b"/FontType 42") in stream.getvalue()


@pytest.mark.parametrize("kind", ["pdf", "eps"])
def test_the_canvas_writes_none_either(figure, kind):
    figure.canvas.print_figure(stream := io.BytesIO(), format=kind)
    assert b"/Type3" not in stream.getvalue()
    assert TYPE_3_IN_POSTSCRIPT not in stream.getvalue()


@pytest.mark.skipif(not shutil.which("pdffonts"), reason="poppler is not installed")
def test_poppler_finds_none_and_reads_the_text(figure, tmp_path):
    def run(*command):
        return subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout

    with PdfPages(tmp_path / "pages.pdf") as pages:
        pages.savefig(figure)
    figure.savefig(tmp_path / "one.pdf")
    assert b"Type 3" not in run("pdffonts", "pages.pdf") + run("pdffonts", "one.pdf")
    assert b"no planned replacement" in run("pdftotext", "one.pdf", "-")


def test_a_plain_figure_shows_the_marks_that_are_looked_for():
    plain = Figure()
    plain.suptitle("t")
    for kind, mark in (("pdf", b"/Type3"), ("eps", TYPE_3_IN_POSTSCRIPT)):
        plain.savefig(stream := io.BytesIO(), format=kind)
        assert mark in stream.getvalue()
