"""Exported code keeps within what the compilers and their headers allow."""

import re
import shutil
import subprocess

import numpy as np
import pytest
import sympy
from scipy.stats import irwinhall

import symrel as sr
from symrel.codegen.languages import C, Fortran, Octave
from symrel.codegen.printing import SourceFile


def needs(tool):
    return pytest.mark.skipif(not shutil.which(tool), reason=f"{tool} is not installed")


def output(*command, source=""):
    done = subprocess.run(command, input=source, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout


def test_a_long_table(run):
    """n lives of Uniform(1, 2) add up to n plus a sum with the Irwin–Hall law."""
    times = np.array([1.5, 3.3, 10.1, 19.7])
    (found,) = run([(sr.Uniform(1, 2).flow, times[:, None], {"until": 20})])
    np.testing.assert_allclose(found, sum(irwinhall(n).pdf(times - n) for n in range(1, 20)), 1e-11)


def test_long_sums_and_products(run):
    letters = sympy.symbols([f"{'long_name_' * 3}{i:02}" for i in range(40)], positive=True)
    pairs = [(i, j) for i in range(40) for j in range(i)]
    rate = sum(letters[i] * letters[j] for i, j in pairs) + sympy.prod(letters)
    x = np.linspace(0.5, 1.5, 40)
    (found,) = run([(sr.Exponential(rate).mean, [x], {})])
    assert found[0] == pytest.approx(1 / (sum(x[i] * x[j] for i, j in pairs) + x.prod()), 1e-12)


def test_a_statement_that_fortran_cannot_hold_is_refused():
    with pytest.raises(sr.UnsupportedError, match="255 continuation lines"):
        Fortran(str).wrapped(f"function f({', '.join(['a' * 40] * 600)})")


@pytest.mark.parametrize("name", ["HUGE_VALF", "M_1_PI", "ieee_is_nan", "sum", "puts", "size"])
def test_a_taken_name_still_runs(run, name):
    mean = sr.Exponential(sympy.Symbol(name, positive=True)).mean
    assert np.concatenate(run([(mean, [[4]], {})])) == [0.25]
    assert np.concatenate(run([(sr.Exponential("a").mean, [[4]], {"name": name})])) == [0.25]


def test_an_argument_does_not_hide_a_helper(run):
    law = sr.Gamma(2.5, sympy.Symbol("case0_gamma_lower", positive=True))
    (found,) = run([(law.cdf, [[1, 2]], {})])
    assert found[0] == pytest.approx(0.4505840486472198)  # scipy.special.gammainc(2.5, 2)


@needs("gcc")
def test_no_name_in_math_h_is_handed_out():
    flags = ["-D_GNU_SOURCE", "-xc", "-"]
    header = "#include <math.h>\n"
    macros = re.findall(r"#define ([A-Za-z]\w*)", output("gcc", "-E", "-dM", *flags, source=header))
    words = re.findall(r"\b[A-Za-z]\w*", output("gcc", "-E", "-P", *flags, source=header))
    names = {SourceFile(C, name).name for name in {*macros, *words}}
    source = header + "".join(f"double {x}(double {x}, int v1) {{ return {x}; }}\n" for x in names)
    output("gcc", "-fsyntax-only", "-Werror", *flags, source=source)


@needs("gfortran")
def test_no_function_shadows_an_intrinsic_of_fortran():
    wanted = "scale shape range count sum product fraction exponent mod sign precision hypot"
    source = "".join(sr.Exponential("a").mean.code("fortran", name) for name in wanted.split())
    flags = ["-std=f2008", "-Wintrinsic-shadow", "-Werror", "-ffree-form", "-xf95", "-"]
    output("gfortran", "-fsyntax-only", *flags, source=source)
    assert SourceFile(Fortran, "survival").name == "survival"


@needs("octave")
def test_no_keyword_of_octave_is_handed_out():
    keywords = output("octave", "-q", "--norc", "--eval", "printf('%s ', iskeyword(){:})").split()
    assert keywords
    assert not {SourceFile(Octave, name).name for name in keywords} & set(keywords)
