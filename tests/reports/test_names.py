"""A name that looks like one of our letters comes out where any other name would."""

from pathlib import Path

import pytest
from matplotlib.text import Text

from symrel.cli import main
from symrel.reports.figures import plots

DATA = Path(__file__).parents[2] / "derivations/data"
SYSTEM = """
time_unit = "NAME"
structure = "NAME & (b | group)"
repair = "Exponential(5)"
[components]
NAME = "Exponential(1)"
b = "Exponential(2)"
"unused NAME" = "Exponential(3)"
"spare NAME" = "Exponential(1)"
main = "Exponential(1)"
group.standby.units = ["main", "spare NAME"]
"""
IDLE = """
structure = "b | (b & NAME)"
components = { NAME = "Exponential(1)", b = "Exponential(2)" }
"""
MARKOV = """
[markov]
failed = ["NAME"]
transitions = [["up", "NAME", 1], ["NAME", "up", 5]]
"""
CHAIN = "component,mode,time\n" + "".join(f"NAME,wear,{x}\n" for x in (50, 71, 83, 95, 120))
LOG = "unit,time,event\n" + "".join(f"NAME,{x},1\n" for x in (3, 9, 9, 14, 22, 25, 31, 38, 44))
CASES = {
    "system": ("system", ".toml", SYSTEM),
    "idle": ("system", ".toml", IDLE),
    "markov": ("system", ".toml", MARKOV),
    "causes": (
        "causes",
        ".csv",
        (DATA / "simulated_causes.csv").read_text().replace("assembly", "NAME"),
    ),
    "chain": ("estimate", ".csv", CHAIN),
    "log": ("derive", ".csv", LOG + "NAME,50,0\n"),
}


@pytest.mark.parametrize("case", CASES)
def test_the_notation_leaves_names_alone(case, tmp_path, monkeypatch, capsys):
    def labels(chart, style):
        texts = plots.figure(chart, style).findobj(Text)
        return {f"{chart.name}.txt": "\n".join(x.get_text() for x in texts)}

    def shown(name):
        command, suffix, content = CASES[case]
        Path(name + suffix).write_text(content.replace("NAME", name))
        flags = ["--letter", "replacement_time=Z", "--time-unit", name, "--out", name]
        assert main([command, name + suffix, *flags]) == 0, capsys.readouterr().err
        files = (x.read_text("utf-8") for x in sorted(Path(name).iterdir()))
        return "".join([*capsys.readouterr(), *files])

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(plots, "images", labels)
    found, expected = shown("Tp"), shown("Tq").replace("Tq", "Tp")
    assert found.splitlines() == expected.splitlines()
