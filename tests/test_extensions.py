"""The law and the policy of docs/architecture.md, each put in a copy of the package as one file."""

import json
import math
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from scipy import integrate, optimize, stats

import symrel as sr
from symrel.policies.sweep import usual_sweep

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "architecture.md").read_text("utf-8")
FILES = dict(re.findall(r"here `(symrel/\S+\.py)`.*?```python\n(.*?)```", PAGE, re.S))
(SENTENCES,) = re.findall(r"```toml\n(.*?)```", PAGE, re.S)


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """Runs Python on the copy."""
    folder = tmp_path_factory.mktemp("extended")
    shutil.copytree(ROOT / "symrel", folder / "symrel")
    assert len(FILES) == 2
    for name, source in FILES.items():
        (folder / name).write_text(source, "utf-8")
    with open(
        folder / "symrel/narration/catalogue/en/policies.toml", "a", encoding="utf-8"
    ) as file:
        file.write(SENTENCES)

    def run(*arguments):
        command = [sys.executable, "-X", "utf8", *arguments]
        done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.fixture(scope="module")
def hidden(tmp_path_factory):
    """The policy's class, as a user's own script would define it."""
    path = tmp_path_factory.mktemp("own") / "own_policy.py"
    path.write_text(FILES["symrel/policies/rules/hidden.py"], "utf-8")
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(path.parent)
        from own_policy import Hidden
    return Hidden


def best_time(survival, cp, cf, last):
    """For hidden failures, by quadrature and a bounded search."""

    def cost(time):
        kinks = [2] if time > 2 else None  # of the uniform law below
        working = integrate.quad(survival, 0, time, epsabs=1e-13, points=kinks)[0]
        return (cp + cf * (time - working)) / time

    return optimize.minimize_scalar(cost, bounds=(1e-3, last), options={"xatol": 1e-9}).x


def test_a_new_law_is_one_file(python):
    mean = python("-c", "import symrel as sr; print(float(sr.LogCubic(100).mean))")
    assert float(mean) == pytest.approx(100 * (math.pi / 3) / math.sin(math.pi / 3), rel=1e-12)


def test_a_new_policy_is_one_file_and_its_sentences(python):
    flags = ["--law", "LogCubic(100)", "--policy", "hidden", "--cp", "5", "--cf", "1"]
    policy = json.loads(python("-m", "symrel", "derive", *flags, "--json"))["policy"]
    truth = best_time(stats.fisk(3, scale=100).sf, 5, 1, 500)
    assert policy["time"]["value"] == pytest.approx(truth, rel=1e-6)
    script = (
        "from symrel.policies import by_name\n"
        "print(by_name('hidden', 'Exponential(a)', 'Cp', 'Cf').derivation.markdown())"
    )
    assert "While it lies failed it costs" in python("-c", script)


@pytest.mark.parametrize(
    ("law", "twin"),
    [
        ("Exponential(0.1)", stats.expon(scale=10)),
        ("Weibull(0.5, 10)", stats.weibull_min(0.5, scale=10)),
        ("Weibull(3, 10)", stats.weibull_min(3, scale=10)),
        ("Uniform(2, 20)", stats.uniform(2, 18)),
    ],
)
def test_a_policy_of_another_kind_pays_without_ageing(hidden, law, twin):
    policy = hidden(law, 1, 1)
    truth = best_time(twin.sf, 1, 1, 19)
    assert float(sr.Optimum(policy).time) == pytest.approx(truth, rel=1e-6)
    assert "# Hidden" in sr.Optimum(policy).derivation.markdown()
    assert usual_sweep(policy).time[-1] == pytest.approx(truth, rel=1e-6)


def test_and_does_not_pay_if_it_costs_more_than_a_whole_life_saves(hidden):
    assert sr.Optimum(hidden("Weibull(3, 10)", 9, 1)).outcome is sr.Outcome.NEVER_PAYS
    assert sr.Optimum(hidden("Weibull(3, 10)", 8.9, 1)).is_finite  # T = 8.93
