"""Python with NumPy. The function takes numbers or arrays."""

import keyword
import textwrap
from typing import ClassVar

from sympy.printing.numpy import NumPyPrinter

from symrel.codegen.languages.base import Function, Language, Lines, indented


class Python(Language):
    name, suffix, printer = "python", ".py", NumPyPrinter
    keywords = " ".join(keyword.kwlist) + " math float range"
    shares_helpers = True
    mark, gap = "#", ("", "")
    while_opening = "while {}:"
    namespace = "np."
    primitives: ClassVar = {
        **{name: f"@{name}_each({{0}})" for name in ("erf", "erfc", "gamma", "lgamma")},
        "atan": "np.arctan({0})",
        "power": "np.power({0}, {1})",
        "whole_power": "{0}**{1}",
        "absolute": "np.abs({0})",
        "larger": "np.maximum({0}, {1})",
        "smaller": "np.minimum({0}, {1})",
        "where": "np.where({0}, {1}, {2})",
        "both": "({0} & {1})",
        "either": "({0} | {1})",
        "untrue": "np.logical_not({0})",
        "nan": "np.nan",
        "infinity": "np.inf",
        "some": "np.any({0})",
        "largest": "np.fmax.reduce(np.ravel({0}), initial=0.0)",
        "pick": "{0}[np.asarray({1}, int)]",
        "pair": "({0}, {1})",
        "head": "{0}[0]",
        "tail": "{0}[1]",
        "item": "{0}[{1}]",
    }
    support: ClassVar = {
        "erf_each": "@erf_each = np.vectorize(math.erf, otypes=[float])",
        "erfc_each": "@erfc_each = np.vectorize(math.erfc, otypes=[float])",
        "gamma_each": "@gamma_each = np.vectorize(\n"
        "    lambda x: math.gamma(x) if 1e-300 < x < 171.6 else math.nan, otypes=[float]\n)",
        "lgamma_each": "@lgamma_each = np.vectorize(\n"
        "    lambda x: math.lgamma(x) if 0 < x < 1e300 else math.nan, otypes=[float]\n)",
    }

    def helper_name(self, name: str, owner: str) -> str:
        return f"_{name}"

    def assign(self, target: str, value: str) -> Lines:
        if len(target + value) < 80:
            return [f"{target} = {value}"]
        return [f"{target} = (", *indented(textwrap.wrap(value, 80, break_long_words=False)), ")"]

    def for_opening(self, index: str, first: str, stop: str, step: int) -> str:
        ends = f"{first}, {stop}" if step > 0 else f"{first}, {stop}, -1"
        return f"for {index} in range({ends}):"

    def _body(self, f: Function) -> Lines:
        lines = [f"{name} = [None] * ({size})" for name, size in f.sizes.items()]
        for name, numbers in f.tables.items():
            lines += self.wrapped(f"{name} = np.array([{', '.join(numbers)}])")
        return lines + f.body

    def function(self, f: Function) -> Lines:
        body = [*self.comment(f.about), *self._body(f), f"return {f.result}"]
        return [f"def {f.name}({', '.join(f.arguments)}):", *indented(body)]

    def file(self, main: Function, helpers: Lines) -> Lines:
        body = [f"{x} = np.asarray({x}, dtype=float)" for x in main.arguments]
        work = [*self._body(main), *self.assign("v0", main.result)]
        body += ['with np.errstate(all="ignore"):', *indented(work), "return np.asarray(v0)[()]"]
        own = [f"def {main.name}({', '.join(main.arguments)}):", *indented(body)]
        imports = ["import math", ""] if any("math." in line for line in helpers) else []
        return [*imports, "import numpy as np", *self.gap, *own, *helpers]
