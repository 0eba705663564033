"""Sums over roots as Σ e^(σt)·(A cos νt + B sin νt), with a table of σ, ν, A and B."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import chain, count

import sympy

from symrel.algebra import balls, real_form
from symrel.algebra.exponentials import ExpPolynomial
from symrel.algebra.polynomials import X
from symrel.formula.symbols import t
from symrel.typeset import numerals
from symrel.typeset.layout import Grid, Math, Text
from symrel.typeset.letters import Alphabet, Letter

INDEX = sympy.Dummy("k")
_ROOT_LETTERS = ((r"\sigma", r"\alpha"), (r"\nu", r"\beta"), ("n", "j"))
_AMPLITUDE_LETTERS = (("A", "a", "c", "G"), ("B", "b", "d", "J"))


@dataclass
class ModeTable:
    """The roots that some functions share, and the amplitudes of each of them."""

    roots: list[tuple[Decimal, Decimal, int]]
    names: list[Letter | None]
    amplitudes: list[tuple[Letter, list[Decimal]]] = field(default_factory=list)
    owners: list[str] = field(default_factory=list)

    def grid(self, index: str, digits: int, unit: str, label: str) -> Grid:
        """`unit` is the LaTeX of 1/time, if the unit of time is known."""
        columns = [([Math(index)], [Math(str(k + 1)) for k in range(len(self.roots))])]
        for j, name in enumerate(self.names):
            values = [root[j] for root in self.roots]
            if name is not None and j == 2:
                columns.append(([Math(name.name)], [Math(str(x)) for x in values]))
            elif name is not None:
                columns.append(_column(name, [Decimal(x) for x in values], digits))
        columns += [_column(name, values, digits) for name, values in self.amplitudes]
        sigma, nu, _ = self.names
        assert sigma is not None
        roots = sigma.name + (rf" \pm \mathrm{{i}}{nu.name}" if nu else "")
        owners: list[str | Math] = []
        for owner in self.owners:
            owners += [" and " if owners else " of ", Math(owner)]
        measured: Text = (" (in ", Math(unit), ")") if unit else ()
        caption: Text = ("Roots ", Math(roots), *measured, " and amplitudes", *owners, ".")
        rows = tuple(tuple((x,) for x in row) for row in zip(*(c for _, c in columns), strict=True))
        header = tuple(tuple(head) for head, _ in columns)
        return Grid(caption, header, rows, frozenset(range(len(columns))), label)


def _column(name: Letter, values: Sequence[Decimal], digits: int) -> tuple[list[Math], list[Math]]:
    """A power of ten that suits the whole column goes into its heading."""
    powers = [x.adjusted() for x in values if x] or [0]
    top, low = max(powers), min(powers)
    scientific = top - low > 4
    shift = 0 if scientific or (low >= -2 and top < 4) else -((top + low + 1) // 2)
    head = name.name if not shift else rf"10^{{{shift}}}\,{name.name}".replace("^{1}", "")
    moved = (Decimal((*x.as_tuple()[:2], int(x.as_tuple().exponent) + shift)) for x in values)
    cells = [numerals.numeral(x, digits=digits, scientific=scientific) for x in moved]
    return [Math(head)], [Math(cell.removesuffix(r" \times 10^{0}")) for cell in cells]


def tabulate(
    function: ExpPolynomial, owner: str, tables: list[ModeTable], alphabet: Alphabet, digits: int
) -> tuple[sympy.Expr, sympy.Expr]:
    """The sum in letters and in rounded numbers. Its columns join one of `tables`, or a new one."""
    steady = real_form.to_sympy(ExpPolynomial(p for p in function.parts if p.factor == X), t)
    waves = ExpPolynomial(p for p in function.parts if p.factor != X)
    rows = real_form.real_modes(waves, digits)

    def number(x: object) -> Decimal:
        return numerals.rounded(balls.to_digits(x, digits), digits)

    roots = [(number(rate), number(nu), k) for rate, nu, k, _, _ in rows]
    index = alphabet.symbol(INDEX)

    def fresh(bases: Sequence[str]) -> Letter:
        later = (f"{bases[0]}_{{{index}}}^{{({n})}}" for n in count(2))
        return Letter(alphabet.fresh(chain((f"{x}_{{{index}}}" for x in bases), later)))

    table = next((x for x in tables if x.roots == roots), None)
    if table is None:
        used = [True, any(x[1] for x in roots), any(x[2] for x in roots)]
        names = [fresh(x) if use else None for x, use in zip(_ROOT_LETTERS, used, strict=True)]
        tables.append(table := ModeTable(roots, names))
    sigma, nu, power = table.names
    a, b = fresh(_AMPLITUDE_LETTERS[0]), fresh(_AMPLITUDE_LETTERS[1])
    table.amplitudes.append((a, [number(row[3]) for row in rows]))
    table.amplitudes += [(b, [number(row[4]) for row in rows])] if nu else []
    table.owners += [owner] if owner else []
    wave = a * sympy.cos(nu * t) + b * sympy.sin(nu * t) if nu else a
    summand = t ** (power or 0) * sympy.exp(sigma * t) * wave
    in_letters = steady + sympy.Sum(summand, (INDEX, 1, len(rows)))
    return in_letters, steady + real_form.to_decimal(waves, t, digits)
