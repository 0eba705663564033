"""Sums over roots as Σ e^(σt)·(A cos νt + B sin νt), with a table of σ, ν, A and B."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import chain, count

import sympy

from symrel import seam
from symrel.algebra import balls, real_form
from symrel.algebra.exponentials import ExpPolynomial
from symrel.algebra.polynomials import X
from symrel.formula.symbols import t
from symrel.typeset import numerals
from symrel.typeset.layout import Grid, Math
from symrel.typeset.letters import Alphabet, Letter

_INDEX = sympy.Dummy("k")


@dataclass
class ModeTable:
    """The roots that some functions share, and the amplitudes of each of them.

    A row of `roots` is (σ, ν, n), for the term tⁿ·e^(σt)·(A cos νt + B sin νt).
    """

    roots: list[tuple[Decimal, Decimal, int]]
    index: str
    sigma: Letter
    nu: Letter | None  # None if all roots are real
    power: Letter | None  # None if all roots are simple
    amplitudes: list[tuple[Letter, list[Decimal]]] = field(default_factory=list)
    functions: list[Math] = field(default_factory=list)

    def grid(self, digits: int, unit: str, label: str) -> Grid:
        """`unit` is the LaTeX of 1/time, if the unit of time is known."""
        rates, frequencies, powers = zip(*self.roots, strict=True)
        letters = self.sigma.name
        columns = [[self.index, *range(1, len(rates) + 1)], _column(self.sigma, rates, digits)]
        if self.nu:
            letters += rf" \pm \mathrm{{i}}{self.nu.name}"
            columns.append(_column(self.nu, frequencies, digits))
        if self.power:
            columns.append([self.power.name, *powers])
        columns += [_column(name, values, digits) for name, values in self.amplitudes]
        facts = Math(letters), Math(unit) if unit else None, self.functions
        caption = seam.told("document", "roots_caption", *facts).pieces
        header, *rows = (tuple((Math(str(x)),) for x in row) for row in zip(*columns, strict=True))
        return Grid(caption, header, tuple(rows), frozenset(range(len(columns))), label)


def _column(name: Letter, values: Sequence[Decimal], digits: int) -> list[object]:
    """The heading and the cells. A power of ten that suits them all goes into the heading."""
    powers = [x.adjusted() for x in values if x] or [0]
    top = max(powers)
    low = min(powers)
    scientific = top - low > 4
    shift = 0
    if not scientific and (low < -2 or top >= 4):
        shift = -((top + low + 1) // 2)
    head = name.name
    if shift:
        head = rf"10^{{{shift}}}\,{head}".replace("^{1}", "")
    moved = (Decimal((*x.as_tuple()[:2], int(x.as_tuple().exponent) + shift)) for x in values)
    cells = [numerals.numeral(x, digits=digits, scientific=scientific) for x in moved]
    return [head, *(cell.removesuffix(r" \times 10^{0}") for cell in cells)]


def tabulate(
    function: ExpPolynomial, name: str, tables: list[ModeTable], alphabet: Alphabet, digits: int
) -> tuple[sympy.Expr, sympy.Expr]:
    """The sum in letters and in rounded numbers. Its columns join one of `tables`, or a new one."""
    steady = real_form.to_sympy(ExpPolynomial(p for p in function.parts if p.factor == X), t)
    waves = ExpPolynomial(p for p in function.parts if p.factor != X)
    rows = real_form.real_modes(waves, digits)

    def number(x: object) -> Decimal:
        return numerals.rounded(balls.to_digits(x, digits), digits)

    roots = [(number(rate), number(nu), k) for rate, nu, k, _, _ in rows]
    index = alphabet.symbol(_INDEX)

    def fresh(*bases: str) -> Letter:
        later = (f"{bases[0]}_{{{index}}}^{{({n})}}" for n in count(2))
        return Letter(alphabet.fresh(chain((f"{x}_{{{index}}}" for x in bases), later)))

    table = next((x for x in tables if x.roots == roots), None)
    if table is None:
        sigma = fresh(r"\sigma", r"\alpha")
        nu = fresh(r"\nu", r"\beta") if any(x[1] for x in roots) else None
        power = fresh("n", "j") if any(x[2] for x in roots) else None
        table = ModeTable(roots, index, sigma, nu, power)
        tables.append(table)
    a, b = fresh("A", "a", "c", "G"), fresh("B", "b", "d", "J")
    table.amplitudes.append((a, [number(row[3]) for row in rows]))
    wave = a
    if table.nu:
        table.amplitudes.append((b, [number(row[4]) for row in rows]))
        wave = a * sympy.cos(table.nu * t) + b * sympy.sin(table.nu * t)
    if name:
        table.functions.append(Math(name))
    summand = t ** (table.power or 0) * sympy.exp(table.sigma * t) * wave
    in_letters = steady + sympy.Sum(summand, (_INDEX, 1, len(rows)))
    return in_letters, steady + real_form.to_decimal(waves, t, digits)
