"""More digits than the 4,300 that Python converts between int and str."""

import json
from decimal import Context, Decimal

import pytest

import symrel as sr
from symrel.cli import main

DIGITS = 5000
EXACT = Context(prec=DIGITS)


def test_derive(capsys):
    command = ["derive", "--law", "Exponential(1/sqrt(2))", "--digits", str(DIGITS)]
    assert main(command) == 0
    assert str(EXACT.sqrt(2)) in capsys.readouterr().out
    assert main([*command, "--json"]) == 0
    assert Decimal(json.loads(capsys.readouterr().out)["law"]["mean"]["decimal"]) == EXACT.sqrt(2)


def test_a_long_fraction(capsys):
    assert main(["derive", "--law", "Exponential(3^1500)", "--digits", str(DIGITS)]) == 0
    assert f"{EXACT.divide(1, 3**1500):e}"[:4900] in capsys.readouterr().out


@pytest.mark.parametrize("time", [1, 9000])
def test_table(capsys, time):
    flags = ["--quantity", "P", "--at", str(time), "--digits", str(DIGITS)]
    assert main(["table", "--law", "Exponential(1)", *flags]) == 0
    assert Decimal(capsys.readouterr().out.split(",")[-1]) == EXACT.exp(-time)


@pytest.mark.parametrize("time", [1, 9000])
def test_decimal_and_latex(time):
    number, exact = sr.Exponential(1).survival.subs(t=time), EXACT.exp(-time)
    assert Decimal(str(number.decimal(DIGITS))) == exact
    figures = "".join(map(str, exact.as_tuple().digits)).rstrip("0")
    assert figures in number.latex(DIGITS).replace("\\allowbreak ", "").replace(".", "")
