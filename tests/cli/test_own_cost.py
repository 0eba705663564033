"""A cost typed at the command line, against SciPy's minimiser and the built-in policies."""

import json
import math
import sys
from pathlib import Path

import pytest
from scipy import integrate, optimize

import symrel as sr
from symrel.cli import main

FLEET = str(Path(__file__).parents[2] / "derivations" / "data" / "simulated_fleet.csv")
WEIBULL = ["--law", "Weibull(2.5, 1000)"]


@pytest.fixture
def derive(capsys):
    def run(*arguments):
        assert main(["derive", *arguments, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def points(result):
    return {x["name"]: x["point"]["value"] for x in result["minimum"]["variables"]}


def survival(t):
    return math.exp(-((t / 1000) ** 2.5))


@pytest.mark.parametrize(
    "flags",
    [
        ["--cost", "(10*Q + P)/(int(P) + 5*Q + P)"],
        ["--cost", "C(t) = (c F(t) + R(t))/(∫(R(u), u, 0, t) + 1 + 4 int(f))", "--set", "c=10"],
        ["--cost", "(1 + 9*Q(T))/(Integral(P(u), (u, 0, T)) + 5 - 4*exp(-Λ(T)))", "--over", "T"],
    ],
)
def test_a_typed_cost_has_the_minimum_that_scipy_finds(derive, flags):
    def cost(t):
        return (10 - 9 * survival(t)) / (integrate.quad(survival, 0, t)[0] + 5 - 4 * survival(t))

    expected = optimize.minimize_scalar(cost, bounds=(10, 2000), options={"xatol": 1e-8})
    result = derive(*WEIBULL, *flags)
    assert list(points(result).values()) == [pytest.approx(expected.x, rel=1e-6)]
    assert result["minimum"]["value"]["value"] == pytest.approx(expected.fun, rel=1e-12)


def test_the_cost_of_a_policy_gives_its_document(tmp_path, capsys):
    texts = []
    for flags in ([], ["--cost", "(Cf*Q + Cp*P)/int(P)"]):
        folder = tmp_path / str(len(flags))
        arguments = ["derive", "--law", "Weibull(b, 10)", "--cp", "1", "--cf", "10", *flags]
        assert main([*arguments, "--out", str(folder)]) == 0
        texts.append((capsys.readouterr().out, (folder / "derivation.tex").read_text("utf-8")))
    assert texts[0] == texts[1]


def test_a_real_and_a_whole_variable(derive):
    cost = "(5*Lambda*sum(1.2^j, j, 0, N - 1) + N - 1 + 10)/(N*t)"
    result = derive(*WEIBULL, "--cost", cost, "--integer", "N", "--between", "N=1,30")
    assert points(result) == {"N": 7, "t": pytest.approx(486.6016355729032585)}


def test_a_cost_needs_no_law_and_a_letter_of_the_law_is_no_curve(derive):
    flags = ["--cost", "(n + c)/harmonic(n)", "--integer", "n", "--between", "1,m"]
    assert points(derive(*flags, "--set", "c=20", "--set", "m=8")) == {"n": 8}
    flags = ["--law", "Exponential(λ)", "--cost", "t*lambda^2 + T/(t*P(0))", "--set", "λ=4"]
    assert points(derive(*flags)) == {"t": 1 / 8}


def test_a_file_gives_the_law_of_the_advice(derive):
    policy = derive(FLEET, "--cp", "1", "--cf", "10")["policy"]
    typed = derive(FLEET, "--cost", "(10*Q + P)/U")
    assert points(typed) == {"t": policy["time"]["value"]}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--cost", "(10*Q(T) + P(T))/U(T)"], "name its variable"),
        (["--cost", "int(P(u))/t"], "the integrand lacks t"),
        (["--cost", "sum(P, 1, 2)"], "write sum("),
        (["--cost", "int(P, P, 0, 1)"], "names no curve"),
        (["--cost", "t + oo"], "upper bound"),
        (["--cost", "open(t)"], "open is not known"),
        (["--cost", "t + 1/t", "--set", "x=1"], "no parameter x"),
        (["--cost", "t + 1/t", "--cp", "1", "--cf", "2"], "which the cost lacks"),
        (["--cost", "t + 1/t", "--sweep"], "built-in policy"),
        (["--cost", "t + 1/t", "--between", "3"], "LOW,HIGH"),
        (["--over", "x"], "go with --cost"),
    ],
)
def test_bad_costs_are_refused_by_name(capsys, flags, message):
    assert main(["derive", *WEIBULL, *flags]) == 2
    assert message in capsys.readouterr().err


def test_a_typed_cost_is_tabulated(capsys):
    assert main(["table", *WEIBULL, "--cost", "(1 + 4*Λ)/t + Q", "--at", "500"]) == 0
    value = float(capsys.readouterr().out.split(",")[-1])
    assert value == pytest.approx((1 + 4 * 0.5**2.5) / 500 + 1 - survival(500))


def test_a_terminal_shows_the_caveats_as_a_pipe_does(capsys, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert main(["derive", "--flow", "0.01", "--window", "100"]) == 0
    assert "Caveats" in capsys.readouterr().out


def test_results_of_the_calculus_are_saved_and_plotted(tmp_path):
    law = sr.Weibull(2.5, 1000)
    sr.save(tmp_path, sr.replace_at_failure(law, cp=8, cf=1), law.survival * law.cdf)
    result = json.loads((tmp_path / "result.json").read_text("utf-8"))
    assert points(result) == {"N": 5}
    assert {"cost.png", "formula.png", "survival.png"} <= {x.name for x in tmp_path.iterdir()}
    line = sr.plot(sr.minimize("t + 4/t"))["cost"].axes[0].lines[0]
    assert line.get_ydata() == pytest.approx(line.get_xdata() + 4 / line.get_xdata())
