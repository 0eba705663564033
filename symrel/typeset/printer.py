"""SymPy expressions in LaTeX, as an author would write them."""

from itertools import pairwise

import sympy
from sympy.core.function import AppliedUndef

from symrel.facts import Fact
from symrel.formula import symbols
from symrel.typeset import order
from symrel.typeset.arithmetic import ArithmeticPrinter
from symrel.typeset.breaking import TALL

SIGNS = {"==": "=", "!=": r"\ne", "<=": r"\le", ">=": r"\ge", "<": "<", ">": ">"}
_FUNCTIONS = {
    **{name: rf"\{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{f"a{name}": rf"\arc{name}" for name in ("sin", "cos", "tan")},
    **{f"a{name}": rf"\operatorname{{ar{name}}}" for name in ("sinh", "cosh", "tanh")},
    "log": r"\ln",
    "gamma": r"\Gamma",
    "uppergamma": r"\Gamma",
    "lowergamma": r"\gamma",
    "beta": r"\mathrm{B}",
    "erf": r"\operatorname{erf}",
    "erfc": r"\operatorname{erfc}",
    "erfinv": r"\operatorname{erf}^{-1}",
    "erfcinv": r"\operatorname{erfc}^{-1}",
    "Discriminant": r"\operatorname{disc}",
    "Min": r"\min",
    "Max": r"\max",
}


class Printer(ArithmeticPrinter):
    """Adds functions, operators and conditions to the arithmetic."""

    def _write(self, expr: sympy.Basic) -> str:
        name = type(expr).__name__
        if isinstance(expr, AppliedUndef):
            return self._call(self.alphabet.function(name), expr.args)
        if hasattr(expr, "displayed"):
            return self._print(expr.displayed)
        if name in _FUNCTIONS:
            return self._call(_FUNCTIONS[name], expr.args)
        return super()._write(expr)

    def _print_Applied(self, expr: sympy.Expr) -> str:
        return self._call(self._print(expr.args[0]), expr.args[1:])

    def _print_Function(self, expr: sympy.Expr, exp: None = None) -> str:
        return self._call(self.word(type(expr).__name__.strip("_")), expr.args)

    _print_Basic = _print_Function

    def _print_expint(self, expr: sympy.Expr, exp: None = None) -> str:
        return self._call(rf"\mathrm{{E}}_{{{self._script(expr.args[0])}}}", expr.args[1:])

    def _print_harmonic(self, expr: sympy.Expr, exp: None = None) -> str:
        if expr.args[1:]:
            return self._print_Function(expr)
        return rf"\mathrm{{H}}_{{{self._script(expr.args[0])}}}"

    def _print_LambertW(self, expr: sympy.Expr, exp: None = None) -> str:
        branch = self._print(expr.args[1]) if expr.args[1:] else "0"
        return self._call(f"W_{{{branch}}}", expr.args[:1])

    def _print_Integral(self, expr: sympy.Expr) -> str:
        written = self._factor(expr.function)
        for variable, *ends in expr.limits:
            span = "_{{{}}}^{{{}}}".format(*map(self._script, ends)) if len(ends) == 2 else ""
            written = rf"\int{span} {written}\,\mathrm{{d}}{self._print(variable)}"
        return written

    def _print_Sum(self, expr: sympy.Expr) -> str:
        written = self._factor(expr.function)
        sign = r"\prod" if expr.func is sympy.Product else r"\sum"
        for index, low, high in expr.limits:
            first = f"{self._print(index)}={self._script(low)}"
            written = f"{sign}_{{{first}}}^{{{self._script(high)}}} {written}"
        return written

    _print_Product = _print_Sum

    def _print_RootSum(self, expr: sympy.RootSum) -> str:
        (root,) = expr.fun.variables
        equation = rf"{self._print(root)}\colon {self._script(expr.poly.as_expr(root))} = 0"
        return rf"\sum_{{{equation}}} {self._factor(expr.fun.expr)}"

    def _print_ImplicitRoot(self, expr: sympy.Expr) -> str:
        function, x, low, high = map(self._print, expr.args[:4])
        if not expr.is_first:
            cost = self._print(symbols.cost_rate(expr.args[1]))
            return rf"\operatorname*{{arg\,min}}\left\{{{cost} : {function} = 0\right\}}"
        if expr.args[3] is sympy.oo:
            return rf"\min\left\{{{x} > 0 : {function} = 0\right\}}"
        return rf"\operatorname*{{root}}_{{{low} < {x} < {high}}}\left[{function}\right]"

    def _print_Derivative(self, expr: sympy.Expr) -> str:
        inner = expr.expr
        count = int(expr.derivative_count)
        is_of_one = isinstance(inner, AppliedUndef) and len(inner.args) == 1
        if is_of_one and set(expr.variables) == set(inner.args) and count < 4:
            name = self.alphabet.function(inner.func.__name__)
            return self._call((f"{{{name}}}" if "^" in name else name) + "'" * count, inner.args)
        is_letter = inner.is_Symbol or isinstance(inner, AppliedUndef)
        is_total = inner.free_symbols == set(expr.variables) and len(inner.free_symbols) == 1
        d = r"\mathrm{d}" if is_total else r"\partial "
        top = f"{d}^{{{count}}}" if count > 1 else d
        if is_letter:
            top += self._print(inner)
        by = r"\,".join(d + self._print(x**k) for x, k in expr.variable_count)
        fraction = f"({top}/{by})" if self._flat else rf"\frac{{{top}}}{{{by}}}"
        return fraction if is_letter else f"{fraction} {self._bracket(self._print(inner))}"

    def _print_Subs(self, expr: sympy.Expr) -> str:
        pairs = zip(expr.variables, expr.point, strict=True)
        at = ", ".join(f"{self._print(x)}={self._script(value)}" for x, value in pairs)
        return rf"\left[{self._print(expr.expr)}\right]_{{{at}}}"

    # Conditions

    def _print_Piecewise(self, expr: sympy.Expr) -> str:
        cases = [
            f"{self._print(case)}, & {when}"
            for (case, _), when in zip(expr.args, self.conditions(expr), strict=True)
        ]
        if self._flat or not any(map(TALL.search, cases)):
            body = r", \\ ".join(cases)
        else:
            body = r", \\[2ex] ".join(rf"\displaystyle {case}" for case in cases)
        return rf"\begin{{cases}} {body} \end{{cases}}"

    def conditions(self, cases: sympy.Piecewise) -> list[str]:
        """Where the cases follow each other in time, each is given with both of its ends."""
        *first, last = whens = [when for _, when in cases.args]
        times = {x.lts if isinstance(x, sympy.Lt | sympy.Gt) else None for x in first}
        if last != sympy.true or len(times) != 1 or not order.is_time(time := times.pop()):
            otherwise = self.word(Fact("document.otherwise"))
            return [otherwise if x == sympy.true else self._script(x) for x in whens]
        x = self._script(time)
        ends = [self._script(when.gts) for when in first]
        between = (rf"{low} \le {x} < {high}" for low, high in pairwise(ends))
        return [f"{x} < {ends[0]}", *between, rf"{x} \ge {ends[-1]}"]

    def _print_Relational(self, expr: sympy.Rel) -> str:
        left = self._print(expr.lhs)
        before = self.has_rounded
        self.has_rounded = False
        right = self._print(expr.rhs)
        sign = r"\approx" if self.has_rounded and expr.rel_op == "==" else SIGNS[expr.rel_op]
        self.has_rounded |= before
        return f"{left} {sign} {right}"

    def _connected(self, expr: sympy.Basic, word: str) -> str:
        parts = (
            f"({self._print(x)})" if isinstance(x, sympy.And | sympy.Or) else self._print(x)
            for x in expr.args
        )
        return rf" \quad{self.word(word)}\quad ".join(parts)

    def _print_And(self, expr: sympy.Basic) -> str:
        return self._connected(expr, Fact("document.and"))

    def _print_Or(self, expr: sympy.Basic) -> str:
        return self._connected(expr, Fact("document.or"))

    def _print_Tuple(self, expr: sympy.Basic) -> str:
        return self._call("", expr.args)

    def _print_Str(self, expr: sympy.Basic) -> str:
        return self.word(expr.name)
