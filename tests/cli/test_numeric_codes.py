"""`symrel table`, `export` and `check`."""

import json
import math
import runpy
import shlex
import shutil

import mpmath
import numpy as np
import pytest

from symrel.cli import main
from symrel.reports.formats.pdf import compile_latex


@pytest.fixture
def symrel(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: (main(shlex.split(line)), *capsys.readouterr())


def test_every_digit_of_a_table_is_right_at_the_time_shown(symrel):
    status, out, _ = symrel("table --flow t --quantity P --to 1 --points 4 --digits 60")
    header, *rows = (line.split(",") for line in out.splitlines())
    assert (status, header, len(rows)) == (0, ["t", "survival"], 4)
    with mpmath.workdps(80):
        for time, value in rows:
            assert value == mpmath.nstr(mpmath.cos(mpmath.mpf(time)), 60, strip_zeros=False)


@pytest.mark.parametrize(
    ("flags", "times"),
    [
        ("--to 0.3 --step 0.1", "0 0.1 0.2 0.3"),
        ("--from 1e-9 --to 1000 --points 3 --log", "1e-9 0.001 1000"),
        ("--at 2,1/4 --at 100", "2 0.25 100"),
    ],
)
def test_grids(symrel, flags, times):
    assert json.loads(symrel(f"table --flow 1 {flags} --json")[1])["t"] == times.split()


def test_a_table_of_numbers_and_one_past_the_horizon(symrel):
    out = symrel("table --law Gamma(2,0.01) --quantity Tp --cp 1 --cf 10 --digits 25")[1]
    assert out == "replacement_time\n68.01299337596143568464375\n"
    assert symrel("table --flow t --quantity P --at 2")[1].endswith("2,0\n")
    assert symrel("table --flow t --quantity P --at 2 --extrapolate --digits 3")[1].endswith(
        "-0.416\n"
    )


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_a_latex_table_compiles(symrel):
    table = symrel("table --law Gamma(0.5,1) --to 50 --points 60 --digits 9 --format latex")[1]
    opening = r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}"
    assert r"\infty" in table and r"\times 10^{-23}" in table
    assert compile_latex(f"{opening}\n{table}\\end{{document}}").pdf.startswith(b"%PDF")


def test_export(symrel, tmp_path):
    assert symrel("export --law Weibull(k,10) --quantity Q --out code")[0] == 0
    cdf = runpy.run_path(str(tmp_path / "code" / "cdf.py"))["cdf"]
    assert cdf(np.full((2, 3), 1e-9), 2) == pytest.approx(np.full((2, 3), 1e-20), rel=1e-14, abs=0)
    assert isinstance(cdf(10, 2), float)
    assert symrel("export --flow 1 --out life.m")[0] == 0
    assert "function v0 = life(t)" in (tmp_path / "life.m").read_text()


def write(name, points, error=0.0):
    """Gamma(2, 1) has the flow (1 − e^(−2t))/2."""
    times = np.linspace(0, 4, points)
    values = -np.expm1(-2 * times) / 2 * (1 + error)
    np.savetxt(name, np.c_[times, values], delimiter=",", header="t,omega", comments="")


CHECK = "check --law Gamma(2,1) --quantity flow"


def test_check_catches_one_value_in_twenty(symrel):
    write("good.csv", 20)
    write("bad.csv", 20, 3e-5 * (np.arange(20) == 19))
    write("nan.csv", 20, np.where(np.arange(20) == 19, math.nan, 0))
    assert symrel(f"{CHECK} good.csv")[0] == 0
    status, out, _ = symrel(f"{CHECK} bad.csv --rtol 1e-6")
    assert status == 1 and "worst relative error 3e-05 at t = 4" in out and "digits: 4" in out
    status, out, _ = symrel(f"{CHECK} good.csv nan.csv --rtol 1 --json")
    assert status == 1 and [grid["failures"] for grid in json.loads(out)["grids"]] == [0, 1]


def test_check_finds_the_order_and_draws_it(symrel, tmp_path):
    for steps in (10, 20, 40):
        write(f"{steps}.csv", steps + 1, steps**-2.0)
    status, out, _ = symrel(f"{CHECK} 40.csv 10.csv 20.csv --rtol 0.1 --out report")
    assert status == 0 and "order of convergence: 2.00" in out
    written = {file.name for file in (tmp_path / "report").iterdir()}
    assert {"errors.pdf", "convergence.pdf", "result.json", "derivation.tex"} <= written


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("table --flow t --quantity hazard --at 2", "--extrapolate"),
        ("table --flow a*t", "--set a="),
        ("table --flow 1 --quantity speed", "survival, cdf"),
        ("table --flow 1 --quantity Tp", "--cp"),
        ("table --flow 1 --log", "--from"),
        ("table --flow 1 --to 1 --step 1e-9", "limit"),
        ("table --flow 1 --at -1", "zero or more"),
        ("table --flow 1 --digits 0", "digits"),
        ("export --law Weibull(2.5,1) --quantity M", "--until"),
        ("check values.csv --flow t --quantity hazard", "values.csv: t = 4 is past the horizon"),
        ("check values.csv --flow 1 --quantity flow --rtol -1", "rtol"),
        ("check absent.csv --flow 1 --quantity flow", "absent.csv"),
    ],
)
def test_bad_input(symrel, line, advice):
    write("values.csv", 5)
    status, out, err = symrel(line)
    assert (status, out) == (2, "") and advice in err
