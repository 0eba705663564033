"""Every public name has a docstring with an example, and all examples give what they show."""

import doctest
import inspect
from importlib import import_module
from pathlib import Path

import pytest

import symrel as sr

ROOT = Path(__file__).parents[1]
WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted((ROOT / "symrel").rglob("*.py"))
    if ">>>" in path.read_text("utf-8")
]
PUBLIC = [
    pytest.param(member, id=f"{module.__name__}.{name}")
    for module in (sr, import_module("symrel.testing"), import_module("symrel.document"))
    for name in module.__all__
    if inspect.isclass(member := getattr(module, name)) or inspect.isfunction(member)
]


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testmod(import_module(module), optionflags=doctest.ELLIPSIS)
    assert attempted and not failed


@pytest.mark.parametrize("member", PUBLIC)
def test_a_public_name_has_an_example(member):
    assert ">>>" in (member.__doc__ or "")
