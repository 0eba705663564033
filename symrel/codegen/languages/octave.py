"""Octave and MATLAB. The function takes numbers or arrays.

Both answer log(−1) with a complex number, which would spoil every later comparison. So
`not_below` turns such an argument into NaN.
"""

from typing import ClassVar

from sympy.printing.octave import OctaveCodePrinter

from symrel.codegen.languages.base import Function, Language, Lines, indented, last_index

_KEYWORDS = (
    "arguments break case catch classdef continue do else elseif end end_try_catch "
    "end_unwind_protect endarguments endclassdef endenumeration endevents endfor endfunction "
    "endif endmethods endparfor endproperties endspmd endswitch endwhile for function global if "
    "otherwise parfor persistent return spmd switch try until unwind_protect "
    "unwind_protect_cleanup while varargin varargout nargin nargout cell double zeros"
)


class Octave(Language):
    name, suffix, printer = "octave", ".m", OctaveCodePrinter
    keywords = _KEYWORDS
    mark, stop, carry = "%", ";", " ..."
    while_opening, loop_closing = "while {}", ("end",)
    operators: ClassVar = {"*": ".*", "/": "./"}
    primitives: ClassVar = {
        "log": "log(@not_below({0}, 0))",
        "log1p": "log1p(@not_below({0}, -1))",
        "sqrt": "sqrt(@not_below({0}, 0))",
        "lgamma": "gammaln(@not_below({0}, 0))",
        "power": "power(@not_below({0}, 0), {1})",
        "whole_power": "{0}.^{1}",
        "absolute": "abs({0})",
        "larger": "max({0}, {1})",
        "smaller": "min({0}, {1})",
        "where": "@choose({0}, {1}, {2})",
        "both": "({0} & {1})",
        "either": "({0} | {1})",
        "untrue": "(~{0})",
        "nan": "NaN",
        "infinity": "Inf",
        "some": "any(reshape({0}, [], 1))",
        "largest": "max([0; reshape({0}, [], 1)])",
        "pick": "reshape({0}({1} + 1), size({1}))",
        "pair": "{{{0}, {1}}}",
        "head": "{0}{{1}}",
        "tail": "{0}{{2}}",
        "item": "{0}{{{1} + 1}}",
    }
    support: ClassVar = {
        "not_below": "function x = @not_below(x, low)\n    x(x < low) = NaN;\nend",
        "choose": "function y = @choose(condition, a, b)\n"
        "    blank = zeros(size(condition + a + b));\n"
        "    condition = condition | blank;\n"
        "    a = a + blank;\n"
        "    y = b + blank;\n"
        "    y(condition) = a(condition);\n"
        "end",
    }

    def for_opening(self, index: str, first: str, stop: str, step: int) -> str:
        start = first if step > 0 else f"{first}:-1"
        return f"for {index} = {start}:{last_index(stop, step)}"

    def function(self, f: Function, start: Lines | None = None) -> Lines:
        lines = [*self.comment(f.about), *(start or ())]
        lines += [f"{name} = cell(1, {size});" for name, size in f.sizes.items()]
        for name, numbers in f.tables.items():
            lines += self.wrapped(f"{name} = [{', '.join(numbers)}];")
        lines += f.body + self.assign("v0", f.result)
        opening = self.wrapped(f"function v0 = {f.name}({', '.join(f.arguments)})")
        return [*opening, *indented(lines), "end"]

    def file(self, main: Function, helpers: Lines) -> Lines:
        start = [f"{x} = double({x});" for x in main.arguments]
        return self.function(main, start) + helpers
