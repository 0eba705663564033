"""The rules of docs/architecture.md, checked on the source."""

import ast
import re
import tomllib
from fnmatch import fnmatchcase
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path
from string import Formatter

import pytest

from symrel.narration.blocks import LETTERS

ROOT = Path(__file__).parents[1] / "symrel"
ESSAYS = ROOT.with_name("derivations")
MODULES = {
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__"): (
        ast.parse(path.read_text("utf-8"))
    )
    for path in sorted(ROOT.rglob("*.py"))
}
PACKAGES = sorted({name.split(".")[1] for name in MODULES if name.count(".") > 1})
TELLERS = {"narration", "reports", "typeset", "validation", "cli", "document"}
BY_KEY = {"Fact", "VerbatimFact", "tell", "words", "titled", "table", "section", "entry"}


def modules_of(package):
    return {name: tree for name, tree in MODULES.items() if name.split(".")[1:2] == [package]}


def imports(tree):
    """Every import, also inside a function and under TYPE_CHECKING, as (module, name)."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((alias.name, "") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            yield from ((node.module, alias.name) for alias in node.names)


def test_no_import_cycle_but_through_the_seam():
    graph = {
        name: {f"{x}.{y}" if f"{x}.{y}" in MODULES else x for x, y in imports(tree)}
        for name, tree in MODULES.items()
        if name != "symrel.seam"
    }
    assert len(list(TopologicalSorter(graph).static_order())) > len(graph)


@pytest.mark.parametrize("path", sorted(ESSAYS.glob("*.py")), ids=lambda path: path.stem)
def test_an_essay_uses_public_names_only(path):
    tree = ast.parse(path.read_text("utf-8"))
    for module, name in imports(tree):
        if module.startswith("symrel"):
            assert module in ("symrel", "symrel.document", "symrel.testing", "symrel.records")
            assert name in ("", *import_module(module).__all__)
    attributes = {node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
    assert [name for name in attributes if re.match("_[a-z]", name)] == []


def test_each_package_says_its_job():
    packages = (path for path in ROOT.rglob("__init__.py"))
    assert [x for x in packages if not ast.get_docstring(ast.parse(x.read_text("utf-8")))] == []


@pytest.mark.parametrize("package", sorted({*PACKAGES} - TELLERS))
def test_no_step_is_built_below_the_narration(package):
    builders = {"Paragraph", "Equation", "Step", "equation", "step"}
    found = [
        (name, what)
        for name, tree in modules_of(package).items()
        for source, what in imports(tree)
        if source.startswith("symrel.narration")
        or (source == "symrel.formula.derivation" and what in builders)
    ]
    assert found == []


def template(node):
    """The text of a string literal, with * for each value in it."""
    if isinstance(node, ast.JoinedStr):
        return "".join(x.value if isinstance(x, ast.Constant) else "*" for x in node.values)
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else None


def literals(node):
    """The strings in a tree, other than docstrings and the messages of errors."""
    if isinstance(node, ast.Raise | ast.Assert):
        return
    if isinstance(node, ast.Expr) and template(node.value):
        return
    if (text := template(node)) is not None:
        yield node.lineno, text
        return
    for child in ast.iter_child_nodes(node):
        yield from literals(child)


# The help of the command line and the comments in exported code are not part of a report.
@pytest.mark.parametrize("package", sorted({*PACKAGES} - {"cli", "codegen"}))
def test_sentences_are_in_the_catalogue(package):
    sentence = re.compile(r"[A-Z*]\S* (\S+ )+[a-z]+ .*[.:,]\s*|[A-Z][a-z]+( [a-z]+){2,}[.:]?")
    found = [
        f"{name}:{line}: {text}"
        for name, tree in modules_of(package).items()
        if name != "symrel.reports.formats.files"  # it words an error in several steps
        for line, text in literals(tree)
        if sentence.fullmatch(text)
    ]
    assert found == []


def entries(table, prefix):
    for name, value in table.items():
        if isinstance(value, dict):
            yield from entries(value, f"{prefix}.{name}")
        else:
            yield f"{prefix}.{name}", value


CATALOGUE = {
    key: value
    for path in (ROOT / "narration" / "catalogue" / "en").glob("*.toml")
    for key, value in entries(tomllib.loads(path.read_text("utf-8")), path.stem)
}
TOPICS = sorted({key.split(".")[0] for key in CATALOGUE})


def matching(pattern):
    """The entries that a key stands for: itself, or the caption and header of a table."""
    patterns = (pattern, f"{pattern}.caption", f"{pattern}.header")
    return [key for key in CATALOGUE if any(fnmatchcase(key, x) for x in patterns)]


def slots(key):
    texts = CATALOGUE[key] if isinstance(CATALOGUE[key], list) else [CATALOGUE[key]]
    return {name for text in texts for _, name, _, _ in Formatter().parse(text) if name}


def calls_by_key():
    for name, tree in MODULES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") in BY_KEY and node.args:
                first = node.args[0]
                for choice in (
                    [first.body, first.orelse] if isinstance(first, ast.IfExp) else [first]
                ):
                    if (pattern := template(choice)) and not pattern.startswith("*"):
                        yield f"{name}:{node.lineno}", node, pattern


def test_every_key_is_in_the_catalogue_and_every_slot_is_filled():
    faults = []
    for place, call, pattern in calls_by_key():
        if call.func.id == "entry":
            continue
        given = {keyword.arg for keyword in call.keywords}
        if call.func.id in ("tell", "table"):
            given |= LETTERS.keys()
        if not matching(pattern):
            faults.append(f"{place}: no {pattern}")
        elif None not in given and "*" not in pattern:
            faults += [f"{place}: no {x}" for key in matching(pattern) for x in slots(key) - given]
    assert faults == []


@pytest.mark.parametrize("topic", TOPICS)
def test_every_entry_is_used(topic):
    texts = {template(node) for tree in MODULES.values() for node in ast.walk(tree)}
    patterns = [text for text in texts if text and text.startswith(f"{topic}.")]
    used = {key for pattern in patterns for key in matching(pattern)}
    own = [key for key in CATALOGUE if key.startswith(f"{topic}.")]
    assert [key for key in own if key not in used and not key.endswith(".choice")] == []
