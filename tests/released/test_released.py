"""Whatever a release offered still works. Each folder here is the record of one release."""

import json
import shutil
from pathlib import Path

import pytest

import symrel as sr
from tests.released import surface
from tests.test_manual import needs_bash, run_examples

ROOT = Path(__file__).parents[2]
RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))


def recorded(part):
    return [
        pytest.param(release, name, value, id=f"{release.name}-{name}")
        for release in RELEASES
        for name, value in json.loads((release / "surface.json").read_text("utf-8"))[part].items()
    ]


def breaks(then, now):
    """The ways in which a call that suited the arguments `then` could go wrong `now`."""
    if then is None:
        return []
    if now is None:
        return ["it cannot be called"]
    places = [[name for name, kind, _ in each if "POSITIONAL" in kind] for each in (then, now)]
    found = [] if places[1][: len(places[0])] == places[0] else ["the order of the arguments"]
    present = {name: (kind, default) for name, kind, default in now}
    for name, kind, default in then:
        new_kind, new_default = present.pop(name, (None, None))
        is_freer = (kind, new_kind) == ("KEYWORD_ONLY", "POSITIONAL_OR_KEYWORD")
        if not (new_kind == kind or is_freer) or default not in ("required", new_default):
            found.append(name)
    added = {name: x for name, x in present.items() if not x[0].startswith("VAR")}
    return found + [name for name, (_, default) in added.items() if default == "required"]


def test_the_check_of_arguments_sees_each_kind_of_break():
    then = surface.arguments(lambda a, b=1, *, c=2: None)
    assert not breaks(then, surface.arguments(lambda a=0, b=1, d=3, *, c=2, **more: None))
    assert breaks(then, surface.arguments(lambda a, d=3, b=1, *, c=2: None))
    assert breaks(then, surface.arguments(lambda a, b=5, *, d: None)) == ["b", "c", "d"]


@pytest.mark.parametrize(("release", "path", "then"), recorded("names"))
def test_names(release, path, then):
    assert breaks(then, surface.offered(path)) == []


@pytest.fixture(scope="module")
def results():
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(ROOT)
        return surface.results()


@pytest.mark.parametrize(("release", "kind", "then"), recorded("results"))
def test_attributes(results, release, kind, then):
    now = surface.members(results[kind])
    assert sorted(then.keys() - now.keys()) == []
    assert {name: found for name in then if (found := breaks(then[name], now[name]))} == {}


@pytest.mark.parametrize(("release", "command", "then"), recorded("flags"))
def test_flags(release, command, then):
    assert then and sorted({*then} - {*surface.flags(command)}) == []


def lay_out(release, folder):
    """Today's example data, with the model files as that release had them."""
    shutil.copytree(ROOT / surface.DATA, folder / surface.DATA)
    for model in release.glob("*.toml"):
        shutil.copy(model, folder / surface.DATA)


@pytest.mark.parametrize(("release", "call", "then"), recorded("calls"))
def test_exit_statuses_and_keys_of_json(tmp_path, monkeypatch, release, call, then):
    lay_out(release, tmp_path)
    monkeypatch.chdir(tmp_path)
    now = surface.outcome(call)
    assert now["status"] == then["status"] and sorted({*then["keys"]} - {*now["keys"]}) == []


@pytest.mark.manual
@needs_bash
@pytest.mark.parametrize(
    "page",
    [page for release in RELEASES for page in sorted(release.glob("*.txt"))],
    ids=lambda page: f"{page.parent.name}-{page.stem}",
)
def test_the_examples_of_its_manual(page, tmp_path):
    lay_out(page.parent, tmp_path)
    done = run_examples(page, tmp_path)
    assert done.returncode == 0, done.stderr


def test_a_formula_takes_its_conditions_and_its_assumption():
    mean = sr.Exponential("a").mean
    formula = sr.Formula(mean.term, requires=(mean.parameters[0] < 1,), assumption="it is so")
    assert (formula.kind, formula.assumption) == ("estimate", "it is so")
    assert (mean.parameters[0] < 1) in formula.conditions
