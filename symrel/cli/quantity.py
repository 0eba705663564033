"""What `table`, `export` and `check` share: the choice of a quantity, and where text goes."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from symrel.cli.cost import CostFlags
from symrel.cli.model import ModelFlags
from symrel.cli.policy import PolicyFlags
from symrel.errors import HorizonError, InputError
from symrel.narration.wording import words

if TYPE_CHECKING:
    from symrel.formula.core import Formula
    from symrel.lifetimes.lifetime import Lifetime

# name: its other spellings
CURVES = {
    "survival": "P R reliability",
    "cdf": "Q F",
    "density": "f pdf",
    "hazard": "λ lambda h",
    "cumulative_hazard": "Λ Lambda H",
    "limited_mean": "U",
    "flow": "ω omega m renewal_density",
    "renewal_function": "M",
    "cost_curve": "C",
}
NUMBERS = {
    "mean": "T MTTF",
    "variance": "",
    "horizon": "τ tau",
    "replacement_time": "Tp",
    "cost_rate": "",
}
_OF_POLICY = {"cost_curve": "cost_curve", "replacement_time": "time", "cost_rate": "cost_rate"}
_OF_MINIMUM = {"cost_curve": "cost", "replacement_time": "point", "cost_rate": "value"}

CURVES_HELP = f"One of {', '.join(CURVES)}; or its letter, such as P."
HELP = f"One of {', '.join(CURVES | NUMBERS)}; or its letter, such as P."
Extrapolate = Annotated[
    bool,
    typer.Option("--extrapolate", help="Past the horizon, use the formal solution."),
]


def canonical(name: str) -> str:
    """The full name of a quantity, from any of its spellings."""
    word = name.strip().replace("-", "_")
    for known, others in (CURVES | NUMBERS).items():
        if word.lower() == known or word in others.split():
            return known
    raise InputError(f"--quantity must be one of {', '.join(CURVES | NUMBERS)}, not {name!r}")


def formulas(
    model: ModelFlags, names: Sequence[str], costs: PolicyFlags, own: CostFlags
) -> "tuple[Lifetime, dict[str, Formula]]":
    """The law, and the quantities by their full names. Those of a policy alone need costs."""
    law = model.lifetime(own.words)
    usual = ["survival", "cdf"] if law._has_atoms else ["survival", "density", "hazard"]
    chosen = list(map(canonical, names or usual))
    planned = [name for name in chosen if name in _OF_POLICY]
    if planned and not (costs.is_given or own.is_given):
        raise InputError(f"{planned[0]} needs the costs --cp and --cf, or --cost")
    if (costs.is_given or own.is_given) and not planned:
        raise InputError(f"the costs go with a --quantity among {', '.join(_OF_POLICY)}")
    if costs.policy == "compare":
        raise InputError("choose one --policy here; symrel derive compares them")
    best: object = None
    attributes = _OF_POLICY
    if own.is_given:
        best, attributes = own.minimum(law, model, costs), _OF_MINIMUM
    elif planned:
        best = costs.results(law)[0]
    if "replacement_time" in planned and isinstance(getattr(best, "point", None), tuple):
        raise InputError("this cost has two variables; symrel derive gives the best of each")
    return law, {
        name: getattr(best, attributes[name]) if name in planned else getattr(law, name)
        for name in chosen
    }


def require_numbers(formula: "Formula") -> None:
    free = {*formula.parameters, *(formula.horizon.time.symbols if formula.horizon else ())}
    if names := sorted(map(str, free)):
        example = " ".join(f"--set {name}=..." for name in names)
        raise InputError(f"every letter needs a value here: write numbers, or add {example}")


@contextmanager
def naming_the_flag(source: str = "") -> Iterator[None]:
    """Errors about the horizon name the keyword argument, which is a flag here."""
    try:
        yield
    except HorizonError as error:
        message = str(error).replace("extrapolate=True", "--extrapolate")
        raise HorizonError(f"{source}: {message}" if source else message) from None


def is_folder(out: Path) -> bool:
    return out.is_dir() or not out.suffix


def deliver(text: str, out: Path | None, filename: str) -> None:
    """Print the text, or write it to a file, which is called `filename` if `out` is a folder."""
    from symrel.reports.formats.files import write_file
    from symrel.typeset.plain import harmless

    if out is None:
        print(text, end="")
    else:
        written = write_file(out / filename if is_folder(out) else out, text)
        print(harmless(words("commands.wrote_file", path=written)), file=sys.stderr)
