"""A group that takes the repair law meant for each unit is repaired as one, and says so."""

import json

import pytest
import sympy

import symrel as sr

PAIR = sr.standby(sr.Exponential(1), sr.Exponential(1))
REPAIR = sr.Exponential(5)


def test_a_standby_group_keeps_its_value_and_warns(tmp_path):
    """It works for 2 and is repaired in 1/5, on average."""
    model = sr.repairable(PAIR, each=REPAIR)
    assert model.steady_availability.expr == sympy.Rational(10, 11)
    (warning,) = model.warnings
    assert warning.startswith("The standby group is repaired as one")
    sr.save(tmp_path, model)
    assert json.loads((tmp_path / "result.json").read_text("utf-8"))["warnings"] == [warning]
    assert "repaired as one" in (tmp_path / "derivation.md").read_text("utf-8")


@pytest.mark.parametrize(
    ("group", "words"),
    [
        (PAIR, "standby group 'x2'"),
        (sr.component("pumps", PAIR), "standby group 'pumps'"),
        (sr.component("fans", sr.parallel(sr.Exponential(1), sr.Exponential(1))), "'fans'"),
    ],
)
def test_a_group_inside_a_system_is_named(group, words):
    system = sr.series(sr.Exponential("r"), sr.parallel(group, sr.Exponential(2)))
    (warning,) = sr.repairable(system, each=REPAIR).subs(r=1).warnings
    assert words in warning


def test_what_was_asked_for_gets_no_warning():
    own = sr.component("pumps", PAIR, repair=REPAIR)
    assert not sr.repairable(PAIR, REPAIR).warnings
    assert not sr.repairable(sr.series(own, sr.Exponential(1)), each=REPAIR).warnings
