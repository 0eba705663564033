"""Whatever goes wrong, the user gets one line and a status that no check gives."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from symrel.cli import main
from symrel.cli.model import ModelFlags

COMMAND = ["derive", "--law", "Exponential(1)"]


def fail_with(monkeypatch, fault):
    def lifetime(self, elsewhere):
        raise fault

    monkeypatch.setattr(ModelFlags, "lifetime", lifetime)


@pytest.mark.parametrize(
    ("fault", "status", "words"),
    [
        (ValueError("two\nlines " * 500), 3, "ValueError: two lines"),
        (AssertionError(), 3, "(AssertionError)"),
        (FileNotFoundError(2, "No such file", "a font"), 3, "a font"),
        (RecursionError(), 3, "nest too deeply"),
        (MemoryError(), 3, "out of memory"),
        (KeyboardInterrupt(), 130, "interrupted"),
    ],
)
def test_a_fault_is_one_line(monkeypatch, capsys, fault, status, words):
    monkeypatch.delenv("SYMREL_TRACEBACK", raising=False)
    fail_with(monkeypatch, fault)
    assert main(COMMAND) == status
    out, err = capsys.readouterr()
    (line,) = err.strip().splitlines()
    assert not out
    assert line.startswith("error: ") and words in line and len(line) < 300


def test_what_typer_takes_for_an_abort_is_no_failed_check(monkeypatch):
    fail_with(monkeypatch, EOFError())
    assert main(COMMAND) == 3


def test_the_traceback_can_be_asked_for(monkeypatch, capsys):
    monkeypatch.setenv("SYMREL_TRACEBACK", "1")
    fail_with(monkeypatch, ValueError("odd"))
    assert main(COMMAND) == 3
    assert "in lifetime" in capsys.readouterr().err


@pytest.mark.skipif(os.name == "nt", reason="Windows reports a closed pipe as a bad argument")
@pytest.mark.parametrize("command", [COMMAND, ["table", *COMMAND[1:]], ["--help"]])
def test_a_closed_pipe_is_no_failed_check(command):
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as pipe:
        program = [sys.executable, "-m", "symrel", *command]
        done = subprocess.run(program, stdout=pipe, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr.strip()) == (141, b"")


@pytest.mark.skipif(os.name == "nt", reason="Windows does not pass on an ignored signal")
def test_the_workers_of_a_bootstrap_leave_ctrl_c_to_their_parent():
    """joblib keeps its workers, so a later job can ask them."""
    script = (
        "import joblib, signal, sys, symrel as sr\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "fit = sr.fit_flow(sr.read_failures(sys.argv[1]), degree=0)\n"
        "sr.bootstrap(fit, replicates=40, workers=2)\n"
        "asked = joblib.Parallel(2)([joblib.delayed(signal.getsignal)(signal.SIGINT)] * 4)\n"
        "assert asked == [signal.SIG_IGN] * 4\n"
        "assert signal.getsignal(signal.SIGINT) is signal.default_int_handler"
    )
    fleet = Path(__file__).parents[2] / "derivations/data/simulated_fleet.csv"
    subprocess.run([sys.executable, "-c", script, fleet], check=True)
