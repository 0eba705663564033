"""The one place where a lower layer reaches an upper one.

Users ask a result for its own words, derivation, LaTeX, code, SciPy form, integral or derived laws.
It hands itself to a function here, which imports the layer that does the job. No other import
points up.
"""

from __future__ import annotations

from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from symrel.formula.core import Formula
    from symrel.formula.derivation import Derivation
    from symrel.lifetimes.lifetime import Lifetime


def sentence(key: str, values: Mapping[str, object]) -> str:
    from symrel.narration.wording import words

    return words(key, **values)


def told(topic: str, part: str, *results: object) -> Any:
    """What the function `part` of `symrel.narration.<topic>` makes of results."""
    return getattr(import_module(f"symrel.narration.{topic}"), part)(*results)


def derivation(topic: str, result: object) -> Derivation:
    steps: Derivation = told(topic, "derivation", result)
    return steps


def residual(law: Lifetime, age: Any) -> Lifetime:
    from symrel.lifetimes.derived.residual import Residual

    return Residual(law, age)


def equilibrium(law: Lifetime) -> Lifetime:
    from symrel.lifetimes.derived.equilibrium import Equilibrium

    return Equilibrium(law)


def renewal_process(law: Lifetime) -> Any:
    from symrel.systems.renewals import RenewalProcess

    return RenewalProcess(law)


def to_scipy(law: Lifetime, assumption: str | None) -> Any:
    from symrel.lifetimes.sampling import to_scipy

    return to_scipy(law, assumption)


def calculus(operation: str, *operands: object) -> Any:
    from symrel.modelling import operations

    return getattr(operations, operation)(*operands)


def document(steps: Derivation, form: str, *style: Any, **layout: Any) -> str:
    from symrel.reports.formats.documents import document

    return document(steps, form, *style, **layout)


def plain_text(formula: Formula) -> str:
    from symrel.typeset.plain import describe

    return describe(formula)


def latex(*sides: object, web: bool = False) -> str:
    from symrel.typeset.latex import latex

    return latex(*sides, web=web)


def code(formula: Formula, language: str, name: str | None, until: Any, extrapolate: bool) -> str:
    from symrel.codegen import source

    return source(formula, language, name, until, extrapolate)
