import math
from concurrent.futures import ThreadPoolExecutor

import pytest
from flint import ctx

import symrel as sr
from symrel.cli import main

# A slow search: the hazard swings a great many times before the best age.
ENDLESS = "from_hazard(2 + sin(1000*t) + 0.01*t)"


def endless():
    with sr.time_budget(0.2):
        law = sr.from_survival("1/(1 + t^2 + exp(sqrt(t)) - 1)")
        return law.mean.evalf(digits=499)


def test_a_call_past_its_budget_says_what_it_tried_and_what_helps():
    precision = ctx.prec
    with pytest.raises(sr.BudgetError, match=r"was still .* ran out.*time_budget\(2\)"):
        endless()
    assert ctx.prec == precision
    assert float(sr.Weibull(1, 3).mean) == 3


def test_a_budget_holds_in_a_thread_and_spares_the_others():
    with ThreadPoolExecutor(2) as pool:
        stopped = pool.submit(endless)
        other = pool.submit(lambda: float(sr.from_survival("1-tanh(t)").mean))
        assert isinstance(stopped.exception(), sr.BudgetError)
        assert other.result() == pytest.approx(math.log(2))


def test_the_command_line_and_the_environment_set_it(capsys, monkeypatch):
    derive = ["derive", "--law", ENDLESS, "--cp", "1", "--cf", "1", "--policy", "minimal-repair"]
    assert main(["--time-budget", "0.01", *derive]) == 2
    assert "budget of" in capsys.readouterr().err
    monkeypatch.setenv("SYMREL_TIME_BUDGET", "soon")
    assert main(derive) == 2
    assert "SYMREL_TIME_BUDGET must be a positive number" in capsys.readouterr().err


@pytest.mark.parametrize("seconds", [0, -1, "long", None, math.nan])
def test_a_budget_must_be_positive(seconds):
    with pytest.raises(sr.InputError, match="positive number of seconds"), sr.time_budget(seconds):
        pass
