"""Reference values on a grid, with every digit right, as CSV, JSON or LaTeX."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

import mpmath
import sympy

from symrel.algebra import balls
from symrel.facts import Fact
from symrel.formula.core import Formula
from symrel.formula.symbols import t
from symrel.reports.formats.csv_output import to_csv
from symrel.reports.formats.json_output import to_json
from symrel.typeset.latex import latex
from symrel.typeset.numerals import trimmed

DOUBLE_DIGITS = 17  # enough to tell any two doubles apart
_LONGEST_PAGE = 40  # rows of a LaTeX table that still fit a page


@dataclass(frozen=True, eq=False)
class ReferenceTable:
    """Numbers are kept as decimal text. `times` is None if no formula depends on t."""

    formulas: Mapping[str, Formula]
    times: tuple[str, ...] | None
    columns: Mapping[str, tuple[str, ...]]
    digits: Mapping[str, int]

    @property
    def rows(self) -> list[tuple[str, ...]]:
        first = [] if self.times is None else [self.times]
        return list(zip(*first, *self.columns.values(), strict=True))

    def csv(self) -> str:
        header = [*self.columns] if self.times is None else ["t", *self.columns]
        return to_csv([header, *self.rows])

    def json(self) -> str:
        """Numbers are strings, since a JSON reader would round them to doubles."""
        columns = {
            name: {
                "kind": formula.kind,
                "assumption": formula.assumption,
                "caveats": formula.caveats,
                "digits": self.digits[name],
                "values": self.columns[name],
            }
            for name, formula in self.formulas.items()
        }
        return to_json({"t": self.times, "columns": columns})

    def latex(self) -> str:
        r"""A table to \input. It needs booktabs, and longtable if it has over 40 rows."""
        names = [x.name or sympy.Symbol(name) for name, x in self.formulas.items()]
        columns = "l" * len(names)
        if self.times is not None:
            names = [t, *names]
            columns = "r" + columns
        is_long = len(self.rows) > _LONGEST_PAGE
        kind = "longtable" if is_long else "tabular"
        packages = r"\usepackage{booktabs,longtable}" if is_long else r"\usepackage{booktabs}"
        lines = [
            "% " + Fact("document.needs", packages=packages),
            rf"\begin{{{kind}}}{{{columns}}}",
            r"\toprule",
            " & ".join(f"${latex(x)}$" for x in names) + r" \\",
            r"\midrule \endhead" if is_long else r"\midrule",
            *(" & ".join(map(_typeset, row)) + r" \\" for row in self.rows),
            r"\bottomrule",
            rf"\end{{{kind}}}",
        ]
        return "\n".join(lines) + "\n"


def _typeset(numeral: str) -> str:
    mantissa, _, exponent = numeral.replace("inf", r"\infty").partition("e")
    return f"${mantissa}" + (rf" \times 10^{{{int(exponent)}}}$" if exponent else "$")


def _numeral(value: mpmath.mpf, digits: int) -> str:
    if not value:
        return "0"
    if mpmath.isinf(value):
        return "inf" if value > 0 else "-inf"
    # With many spare bits, mpmath would meet Python's limit on the digits of an int.
    value = mpmath.mpf(value, prec=balls.bits_for(digits) + 64)
    text = mpmath.nstr(value, digits, strip_zeros=False, min_fixed=-5, max_fixed=digits)
    return str(text).replace(".e", "e").removesuffix(".")


def _time(x: Decimal) -> str:
    return format(trimmed(x), "e" if x and not -6 < x.adjusted() < 16 else "f")


def reference_table(
    formulas: Mapping[str, Formula],
    times: Sequence[Decimal] | None,
    *,
    digits: int | None = None,
    extrapolate: bool = False,
    progress: Callable[[], None] = lambda: None,
) -> ReferenceTable:
    """Without `digits`, a column has those of a double, or those that a numeric formula has."""
    points = [None] if times is None else [sympy.Rational(*x.as_integer_ratio()) for x in times]
    columns, counts = {}, {}
    for name, formula in formulas.items():
        known = int(-math.log10(formula.error)) if formula.error else DOUBLE_DIGITS
        counts[name] = count = min(known, DOUBLE_DIGITS) if digits is None else digits
        # Spare digits make the last one round the right way.
        working = count if formula.error or not 0 < count < 9_000 else count + 5
        column = []
        for x in points:
            value = formula.evalf(x, digits=working, extrapolate=extrapolate)
            column.append(_numeral(value, count))
            progress()
        columns[name] = tuple(column)
    shown = None if times is None else tuple(map(_time, times))
    return ReferenceTable(formulas, shown, columns, counts)
