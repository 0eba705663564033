"""How each language spells things. A new one is a Language here and a layout in `layouts`."""

import keyword
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from sympy.printing.c import C99CodePrinter
from sympy.printing.fortran import FCodePrinter
from sympy.printing.numpy import NumPyPrinter
from sympy.printing.octave import OctaveCodePrinter

from symrel.codegen import reserved
from symrel.errors import InputError

_SHARED = "exp expm1 log log1p sqrt floor sin cos tan atan sinh cosh tanh erf erfc gamma lgamma"


def _spellings(pattern: str = "{}", **own: str) -> dict[str, str]:
    plain = {name: pattern.format(name) + "({0})" for name in _SHARED.split()}
    return plain | {"less": "({0} < {1})", "at_most": "({0} <= {1})", "equal": "({0} == {1})"} | own


@dataclass(frozen=True, eq=False)
class Language:
    """In `spellings`, {0} is the first operand and @name is a helper or a piece of `support`."""

    name: str
    suffix: str
    printer: Any
    spellings: Mapping[str, str]
    keywords: str
    support: Mapping[str, str] = field(default_factory=dict)
    operators: Mapping[str, str] = field(default_factory=dict)
    families: str | None = None  # a pattern for how further reserved names start
    library: str = ""  # names that an argument may have, but not the function


PYTHON = Language(
    "python",
    ".py",
    NumPyPrinter,
    _spellings(
        "np.{}",
        **{name: f"@{name}_each({{0}})" for name in ("erf", "erfc", "gamma", "lgamma")},
        atan="np.arctan({0})",
        power="np.power({0}, {1})",
        whole_power="{0}**{1}",
        absolute="np.abs({0})",
        larger="np.maximum({0}, {1})",
        smaller="np.minimum({0}, {1})",
        where="np.where({0}, {1}, {2})",
        both="({0} & {1})",
        either="({0} | {1})",
        untrue="np.logical_not({0})",
        nan="np.nan",
        infinity="np.inf",
        some="np.any({0})",
        largest="np.fmax.reduce(np.ravel({0}), initial=0.0)",
        pick="{0}[np.asarray({1}, int)]",
        pair="({0}, {1})",
        head="{0}[0]",
        tail="{0}[1]",
        item="{0}[{1}]",
    ),
    " ".join(keyword.kwlist) + " math float range",
    support={
        "erf_each": "@erf_each = np.vectorize(math.erf, otypes=[float])",
        "erfc_each": "@erfc_each = np.vectorize(math.erfc, otypes=[float])",
        "gamma_each": "@gamma_each = np.vectorize(\n"
        "    lambda x: math.gamma(x) if 1e-300 < x < 171.6 else math.nan, otypes=[float]\n)",
        "lgamma_each": "@lgamma_each = np.vectorize(\n"
        "    lambda x: math.lgamma(x) if 0 < x < 1e300 else math.nan, otypes=[float]\n)",
    },
)

C = Language(
    "c",
    ".c",
    C99CodePrinter,
    _spellings(
        gamma="tgamma({0})",
        power="pow({0}, {1})",
        whole_power="pow({0}, {1})",
        absolute="fabs({0})",
        larger="fmax({0}, {1})",
        smaller="fmin({0}, {1})",
        where="({0} ? {1} : {2})",
        both="({0} && {1})",
        either="({0} || {1})",
        untrue="(!{0})",
        nan="NAN",
        infinity="INFINITY",
        some="{0}",
        largest="({0})",
        pick="{0}[(int) ({1})]",
        pair="(@twofold) {{{0}, {1}}}",
        head="{0}.head",
        tail="{0}.tail",
        item="{0}[{1}]",
    ),
    reserved.C_KEYWORDS,
    families=reserved.C_FAMILIES,
    library=reserved.C_LIBRARY,
    support={"twofold": "typedef struct { double head, tail; } @twofold;"},
)

FORTRAN = Language(
    "fortran",
    ".f90",
    FCodePrinter,
    _spellings(
        expm1="@exp_minus_one({0})",
        log1p="@log_one_plus({0})",
        floor="@round_down({0})",
        lgamma="log_gamma({0})",
        power="({0})**({1})",
        whole_power="{0}**{1}",
        absolute="abs({0})",
        larger="max({0}, {1})",
        smaller="min({0}, {1})",
        where="merge({1}, {2}, {0})",
        both="({0} .and. {1})",
        either="({0} .or. {1})",
        untrue="(.not. {0})",
        nan="ieee_value(1.0d0, ieee_quiet_nan)",
        infinity="ieee_value(1.0d0, ieee_positive_inf)",
        some="{0}",
        largest="({0})",
        pick="{0}(int({1}))",
        pair="cmplx({0}, {1}, kind(1.0d0))",
        head="real({0})",
        tail="aimag({0})",
        item="{0}({1})",
    ),
    "aint",
    families="ieee_",
    library=reserved.FORTRAN_INTRINSICS,
    support={
        "round_down": "double precision function @round_down(x)\n"
        "    double precision, intent(in) :: x\n"
        "    @round_down = aint(x) - merge(1.0d0, 0.0d0, aint(x) > x)\n"
        "end function"
    },
)

# Octave answers log(−1) with a complex number, which would spoil every later comparison.
OCTAVE = Language(
    "octave",
    ".m",
    OctaveCodePrinter,
    _spellings(
        log="log(@not_below({0}, 0))",
        log1p="log1p(@not_below({0}, -1))",
        sqrt="sqrt(@not_below({0}, 0))",
        lgamma="gammaln(@not_below({0}, 0))",
        power="power(@not_below({0}, 0), {1})",
        whole_power="{0}.^{1}",
        absolute="abs({0})",
        larger="max({0}, {1})",
        smaller="min({0}, {1})",
        where="@choose({0}, {1}, {2})",
        both="({0} & {1})",
        either="({0} | {1})",
        untrue="(~{0})",
        nan="NaN",
        infinity="Inf",
        some="any(reshape({0}, [], 1))",
        largest="max([0; reshape({0}, [], 1)])",
        pick="reshape({0}({1} + 1), size({1}))",
        pair="{{{0}, {1}}}",
        head="{0}{{1}}",
        tail="{0}{{2}}",
        item="{0}{{{1} + 1}}",
    ),
    reserved.OCTAVE_KEYWORDS,
    support={
        "not_below": "function x = @not_below(x, low)\n    x(x < low) = NaN;\nend",
        "choose": "function y = @choose(condition, a, b)\n"
        "    blank = zeros(size(condition + a + b));\n"
        "    condition = condition | blank;\n"
        "    a = a + blank;\n"
        "    y = b + blank;\n"
        "    y(condition) = a(condition);\n"
        "end",
    },
    operators={"*": ".*", "/": "./"},
)

_BY_NAME = {x.name: x for x in (PYTHON, C, FORTRAN, OCTAVE)} | {"numpy": PYTHON, "matlab": OCTAVE}


def language_named(name: str) -> Language:
    if (found := _BY_NAME.get(str(name).strip().lower())) is None:
        raise InputError(f"the language must be one of {', '.join(_BY_NAME)}, not {name!r}")
    return found


def language_of(suffix: str) -> Language | None:
    return next((x for x in _BY_NAME.values() if x.suffix == suffix.lower()), None)
