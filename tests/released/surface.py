"""What a version of symrel offers: its names, arguments, attributes, flags and keys of JSON.

To record a release, run this file with that release on the path, in the root of its checkout:

    PYTHONPATH=. python PATH/TO/surface.py PATH/TO/COMMIT [symrel.module.name ...]

The folder gets `surface.json`, the examples of that manual, and its model files. Further names are
those that the manual offers in prose.
"""

import contextlib
import inspect
import io
import json
import re
import sys
from importlib import import_module
from pathlib import Path

import symrel as sr
from symrel import testing
from symrel.cli import main

DATA = "derivations/data"
COSTS = "--cp 1 --cf 10"
COMMANDS = ("derive", "table", "export", "check", "estimate", "causes", "system")
CALLS = (
    f"derive {DATA}/simulated_fleet.csv {COSTS} --bootstrap 20 --json",
    f"derive --flow 0.01+1e-4*t {COSTS} --sensitivity --sweep --json",
    f"derive --law Gamma(2,0.01) {COSTS} --policy compare --renewal --json",
    f"derive --law Gamma(2,rho) {COSTS} --policy availability --json",
    "estimate --plan NMT --units 1 --duration 800 --times 150,620 --repairs 4,6 --json",
    f"estimate {DATA}/simulated_lives.csv --family weibull {COSTS} --json",
    f"estimate {DATA}/substation.csv --json",
    f"causes {DATA}/simulated_causes.csv --json",
    f"system {DATA}/bridge.toml --json",
    f"system {DATA}/one_crew.toml --json",
    f"system {DATA}/supply.toml --json",
    "derive --flow=-1",
    "derive missing.csv",
    "derive --no-such-flag",
)


def results():
    """One result of each kind, by a name that does not depend on where its class lives."""
    unit = sr.Exponential(1)
    log = sr.read_failures(f"{DATA}/simulated_fleet.csv")
    flow = sr.fit_flow(log, degree=1)
    lives = sr.fit_lifetime([3, 4, 6, 9], "weibull")
    chain = sr.fit_components({"sudden": [3, 9], "wear": [4, 5, 7]})
    causes = sr.fit_causes(f"{DATA}/simulated_causes.csv")
    return {
        "formula": unit.mean,
        "derivation": unit.derivation,
        "law": sr.Weibull(2, 1),
        "optimum": sr.age_replacement(unit, 1, 2),
        "availability optimum": sr.greatest_availability(unit, 1, 2),
        "sweep": sr.cost_sweep(sr.Gamma(2, 1), [0.1]),
        "system": sr.parallel(unit, unit),
        "repaired unit": sr.repairable(unit, unit),
        "model": sr.read_model(f"{DATA}/bridge.toml"),
        "markov model": sr.read_model(f"{DATA}/one_crew.toml").repaired,
        "event log": log,
        "interval table": sr.read_failures(io.StringIO("start,end,failures,units\n0,1,2,3")),
        "flow fit": flow,
        "empirical flow": flow.empirical,
        "trend test": flow.trend,
        "test of a flow": flow.goodness,
        "bootstrap": sr.bootstrap(flow, replicates=20, workers=1),
        "rate estimate": sr.estimate_rate("NUN", [1, 2]),
        "lifetime fit": lives,
        "test of a law": lives.goodness,
        "chain fit": chain,
        "component fit": chain.components["component"],
        "cause fit": causes,
        "cause": next(iter(causes.causes.values())),
        "comparison": testing.compare(unit.survival, [0], [1]),
    }


def arguments(function):
    """Each argument as [name, kind, default]. A default that is no plain value is "given"."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None

    def default(value):
        if value is inspect.Parameter.empty:
            return "required"
        return repr(value) if isinstance(value, str | int | float | None) else "given"

    return [[x.name, x.kind.name, default(x.default)] for x in parameters if x.name != "self"]


def members(owner):
    """The public attributes of an object, with the arguments of those that are methods."""
    found = {x: inspect.getattr_static(owner, x) for x in dir(owner) if not x.startswith("_")}
    return {
        x: arguments(value) if inspect.isfunction(value) else None for x, value in found.items()
    }


def offered(path):
    """The arguments of `symrel.module.name`; None if it takes none."""
    module, _, name = path.rpartition(".")
    owner = import_module(module)
    found = getattr(owner, name) if hasattr(owner, name) else import_module(path)
    return arguments(found) if inspect.isfunction(found) or inspect.isclass(found) else None


def run(call):
    """The exit status and the standard output of a command."""
    shown = io.StringIO()
    with contextlib.redirect_stdout(shown), contextlib.redirect_stderr(io.StringIO()):
        return main(call.split()), shown.getvalue()


def flags(command):
    return sorted(set(re.findall(r"^\W*(--[a-z][a-z-]+)", run(f"{command} --help")[1], re.M)))


def keys(value, path=""):
    """The path to each key of a JSON document."""
    if isinstance(value, list):
        return set().union(*(keys(item, f"{path}[]") for item in value))
    if not isinstance(value, dict):
        return set()
    return set().union(*({f"{path}.{x}"} | keys(item, f"{path}.{x}") for x, item in value.items()))


def outcome(call):
    status, shown = run(call)
    return {"status": status, "keys": sorted(keys(json.loads(shown))) if status == 0 else []}


def record(folder):
    """Attributes count as offered if the manual names them, and so do the imports that it shows."""
    pages = {
        page: page.read_text("utf-8") for page in [Path("README.md"), *Path("docs").glob("*.md")]
    }
    manual = "\n".join(pages.values())
    words = set(re.findall(r"\w+", " ".join(re.findall(r"```.*?```|`.*?`", manual, re.S))))
    paths = [f"symrel.{x}" for x in sr.__all__] + [f"symrel.testing.{x}" for x in testing.__all__]
    for module, names in re.findall(r"^from (symrel[\w.]*) import (.+)", manual, re.M):
        paths += [f"{module}.{name}" for name in names.split(", ")]
    surface = {
        "names": {path: offered(path) for path in sorted({*paths, *sys.argv[2:]})},
        "results": {
            kind: {name: value for name, value in members(result).items() if name in words}
            for kind, result in results().items()
        },
        "flags": {command: flags(command) for command in COMMANDS},
        "calls": {call: outcome(call) for call in CALLS},
    }
    sections = (
        f'"{title}": {{\n'
        + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in part.items())
        for title, part in surface.items()
    )
    (folder / "surface.json").write_text("{\n" + "\n},\n".join(sections) + "\n}\n}\n", "utf-8")
    for page, text in pages.items():
        if blocks := re.findall(r"^```(?:python|sh)\n.*?^```$", text, re.M | re.S):
            (folder / f"{page.stem}.txt").write_text("\n".join(blocks) + "\n", "utf-8")
    for model in Path(DATA).glob("*.toml"):
        (folder / model.name).write_bytes(model.read_bytes())


if __name__ == "__main__":
    Path(sys.argv[1]).mkdir(exist_ok=True)
    record(Path(sys.argv[1]))
