"""Compile and run exported code. Many functions share one program, which keeps the tests quick."""

import re
import shutil
import subprocess
import sys

import numpy as np
import pytest


def _run(folder, *command):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout


def _python(folder, jobs):
    lines = ["import sys", "sys.modules['symrel'] = sys.modules['scipy'] = None"]
    for name, source, rows in jobs:
        columns = ", ".join(map(repr, np.transpose(rows).tolist()))
        lines += [source, f"print(*np.ravel({name}({columns})).tolist())"]
    (folder / "main.py").write_text("\n".join(lines))
    return _run(folder, sys.executable, "-W", "error", "main.py")


def _c(folder, jobs):
    calls = [
        f'printf("%.17g\\n", {name}({", ".join(map(repr, row))}));'
        for name, _, rows in jobs
        for row in rows
    ]
    lines = [*(source for _, source, _ in jobs), "#include <stdio.h>", "int main(void) {", *calls]
    (folder / "main.c").write_text("\n".join([*lines, "}\n"]))
    warnings = ["-Wall", "-Wextra", "-pedantic", "-Werror"]
    _run(folder, "gcc", "-std=c99", *warnings, "main.c", "-lm", "-o", "main")
    return _run(folder, "./main")


def _fortran(folder, jobs):
    lines = [*(source for _, source, _ in jobs), "program main", "implicit none"]
    lines += [f"double precision, external :: {name}" for name, _, _ in jobs]
    for name, _, rows in jobs:
        for row in rows:
            arguments = ", &\n".join(f"{x:.17e}".replace("e", "d") for x in row)
            lines.append(f"print '(es26.17e3)', {name}({arguments})")
    (folder / "main.f90").write_text("\n".join([*lines, "end program\n"]))
    _run(folder, "gfortran", "-std=f2008", "-fcheck=bounds", "-Werror", "main.f90", "-o", "main")
    return _run(folder, "./main")


def _octave(folder, jobs):
    lines = []
    for name, source, rows in jobs:
        (folder / f"{name}.m").write_text(source)
        columns = ", ".join(map(repr, np.transpose(rows).tolist()))
        lines.append(f"printf('%.17g\\n', {name}({columns}));")
    (folder / "driver.m").write_text("\n".join(lines))
    return _run(folder, "octave", "--no-gui", "--quiet", "--norc", "driver.m")


_RUNNERS = {
    "python": (sys.executable, _python),
    "c": ("gcc", _c),
    "fortran": ("gfortran", _fortran),
    "octave": ("octave", _octave),
}


@pytest.fixture(params=_RUNNERS)
def run(request, tmp_path):
    """`run([(formula, rows of arguments, options of code), …])` gives an array for each."""
    tool, runner = _RUNNERS[request.param]
    if not shutil.which(tool):
        pytest.skip(f"{tool} is not installed")

    def run(cases):
        jobs = []
        for i, (formula, rows, options) in enumerate(cases):
            source = formula.code(request.param, **{"name": f"case{i}", **options})
            name = re.match(r"\S+ (\w+)\(", source)[1]
            jobs.append((name, source, [[float(x) for x in row] for row in rows]))
        values = np.array([float(x) for x in runner(tmp_path, jobs).split()])
        return np.split(values, np.cumsum([len(rows) for _, _, rows in jobs])[:-1])

    return run
