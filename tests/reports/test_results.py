import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import symrel as sr
from symrel.cli import main
from symrel.reports.studies import combined


def test_save_writes_what_the_command_line_writes(tmp_path):
    best = sr.age_replacement(sr.Weibull(2.5, 1000), 1, 5)
    names = {path.name for path in sr.save(tmp_path, best, time_unit="h")}
    assert {"derivation.tex", "result.json", "survival.pdf", "cost.png"} <= names
    result = json.loads((tmp_path / "result.json").read_text("utf-8"))
    assert result["policy"]["time"]["value"] == pytest.approx(493.0469575966341)
    assert result["time_unit"] == "h"


def test_plots_show_the_formulas_in_the_chosen_notation():
    law = sr.Exponential(2)
    figures = sr.plot(
        law, sr.cost_sweep(sr.Gamma(2, 1), [0.1, 0.2]), notation="western", time_unit="h"
    )
    x, y = figures["survival"].axes[0].lines[0].get_data()
    np.testing.assert_allclose(y, np.exp(-2 * x))
    assert figures["hazard"].axes[0].get_ylabel() == "$h(t)$ (h$^{-1}$)"
    assert "sweep" in figures


@pytest.mark.parametrize("results", [(), (3,), ("t",)])
def test_what_has_no_report_is_refused(results):
    with pytest.raises(sr.InputError):
        sr.plot(*results)


def saved(folder, *results):
    names = {path.name for path in sr.save(folder, *results)}
    result = json.loads((folder / "result.json").read_text("utf-8"))
    return names, result, (folder / "derivation.md").read_text("utf-8")


def test_every_policy_of_a_comparison_is_saved(tmp_path, capsys):
    optima = sr.compare_policies(sr.Gamma(2, 1), 1, 10)
    names, result, document = saved(tmp_path, *reversed(optima))
    main(["derive", "--law", "Gamma(2, 1)", "--cp=1", "--cf=10", "--policy=compare", "--json"])
    printed = json.loads(capsys.readouterr().out)
    for key in ("law", "policy", "comparison"):
        assert result[key] == printed[key]
    assert [x["policy"]["name"] for x in result["parts"]] == [x.name for x in reversed(optima)]
    assert all(x["law"] == result["law"] for x in result["parts"])
    assert all(f"{float(x.cost_rate):.6g}" in document for x in optima)
    curves = [x for x in optima if "cost" in sr.plot(x)]
    assert len([x for x in names if x.startswith("cost") and x.endswith("pdf")]) == len(curves) > 1


def test_two_laws_keep_their_own_optima_and_plots(tmp_path):
    """Minimal repair of Weibull(2, η) has Tp = η·√(Cp/Cf)."""
    laws = [sr.Weibull(2, 10), sr.Weibull(2, 30)]
    results = [*laws, *(sr.minimal_repair(law, 1, 4) for law in laws)]
    _, result, document = saved(tmp_path, *results)
    found = [(x["law"]["definition"], x["policy"]["time"]["value"]) for x in result["parts"]]
    assert found == [(repr(laws[0]), 5), (repr(laws[1]), 15)]
    assert result["law"] == result["parts"][0]["law"] and "comparison" not in result
    assert "## Part 1" in document and "## Part 2" in document
    figures = sr.plot(*results)
    for name, scale in (("survival", 10), ("survival_2", 30)):
        x, y = figures[name].axes[0].lines[0].get_data()
        np.testing.assert_allclose(y, np.exp(-((x / scale) ** 2)))


def test_a_bootstrap_finds_its_fit(tmp_path):
    records = sr.read_failures(Path(__file__).parents[2] / "derivations/data/simulated_fleet.csv")
    first, second = (sr.fit_flow(records, degree=degree) for degree in (0, 1))
    spread = sr.bootstrap(first, replicates=40, workers=1)
    parts = combined([first, second, second.law, spread]).data()["parts"]
    assert [(x["fit"]["degree"], "bootstrap" in x) for x in parts] == [(0, True), (1, False)]
    with pytest.raises(sr.InputError, match="goes with its fit"):
        sr.plot(second, spread)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("fragment", [False, True])
def test_parts_compile(tmp_path, fragment):
    models = [sr.repairable(sr.Exponential(1), sr.Exponential(rate)) for rate in (3, 4)]
    sr.save(tmp_path, *models, pdf=True, fragment=fragment)
    parts = json.loads((tmp_path / "result.json").read_text("utf-8"))["parts"]
    assert [x["availability"]["steady_availability"]["value"] for x in parts] == [0.75, 0.8]
    assert (tmp_path / "derivation.pdf").exists() and (tmp_path / "downtime_2.pdf").exists()
