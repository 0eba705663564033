"""Results as strict JSON: no NaN or Infinity, and each Formula as an object."""

import json
import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from enum import Enum
from numbers import Integral, Real
from typing import Any

import mpmath
import numpy as np
import sympy

from symrel.formula.core import Formula
from symrel.formula.derivation import Paragraph
from symrel.formula.symbols import t
from symrel.formula.text import text
from symrel.typeset.naming import reliable_digits
from symrel.typeset.notation import Style
from symrel.typeset.plain import plain

FORMAT = 1
LEAST_DIGITS = 20  # of a number's "decimal": always more than its float holds


def to_json(data: Mapping[str, Any], style: Style | None = None) -> str:
    """The data under the number of the format. A number that is not finite becomes null."""
    document = {"format": FORMAT, **_value(data, style or Style())}
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def _value(x: Any, style: Style) -> Any:
    if isinstance(x, Enum):
        return _value(x.value, style)
    if x is None or isinstance(x, bool | str):
        return x
    if isinstance(x, Formula):
        return _formula(x, style)
    if isinstance(x, Paragraph):
        return plain(x, style)
    if isinstance(x, np.ndarray | np.generic):
        return _value(x.tolist(), style)
    if isinstance(x, Integral):
        return int(x)
    if isinstance(x, Real | mpmath.mpf) or getattr(x, "is_number", False):
        return float(x) if math.isfinite(float(x)) else None
    if isinstance(x, sympy.Basic):
        return text(x)
    if isinstance(x, Mapping):
        return {str(key): _value(value, style) for key, value in x.items()}
    if isinstance(x, list | tuple):
        return [_value(value, style) for value in x]
    if is_dataclass(x):
        return {field.name: _value(getattr(x, field.name), style) for field in fields(x)}
    return str(x)


def _formula(formula: Formula, style: Style) -> dict[str, Any]:
    if t in formula.term.symbols or formula.horizon or t in getattr(formula.name, "args", ()):
        head: dict[str, Any] = {"decimal": text(formula.decimal(style.digits))}
    else:
        head = _number(formula, max(style.digits, LEAST_DIGITS))
    return {
        **head,
        "expression": text(formula.printed),
        "latex": formula.latex(),
        "kind": formula.kind.value,
        "conditions": [text(condition) for condition in formula.conditions],
        "assumption": formula.assumption,
        "caveats": formula.caveats,
    }


def _number(formula: Formula, digits: int) -> dict[str, Any]:
    if formula.parameters:
        return {"value": None, "status": "symbolic", "decimal": None}
    digits = reliable_digits(formula, digits)
    number = formula.decimal(digits)
    if number.is_infinite:
        return {"value": None, "status": "infinite", "decimal": "inf" if number > 0 else "-inf"}
    value = float(formula)
    return {
        "value": value if math.isfinite(value) else None,
        "status": "finite",
        "decimal": text(sympy.Float(number, digits)),
    }
