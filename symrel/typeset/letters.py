"""Alphabet: the letters of one document, of which no two mean different things."""

from collections.abc import Iterable
from functools import partial
from itertools import chain, count

import sympy
from sympy.core.function import AppliedUndef

from symrel.formula.symbols import Quantity
from symrel.typeset.escape import letter, subscript
from symrel.typeset.measure import width
from symrel.typeset.notation import Style

LONGEST_NAME = 12.0  # ems; a document gives a longer name a letter
_COSTS = ("Cp", "Cf", "C_p", "C_f")  # such a parameter is the quantity, not its rival
_SPARE_INDICES = ("v", "y", "z", "j", "l", r"\xi")


class Letter(sympy.Symbol):  # type: ignore[misc]
    """A symbol whose name is its LaTeX, as handed out by an Alphabet."""


class Applied(sympy.Expr):  # type: ignore[misc]
    """`Applied(letter, x)`: a function that the document has named, at x."""

    is_commutative = True
    is_Function = True


class Alphabet:
    """Gives each quantity, parameter and index its LaTeX, for a browser if `web` is set."""

    def __init__(self, style: Style, *, web: bool = False) -> None:
        self.style = style
        self.web = web
        self._letter = partial(letter, web=web)
        self.renamed: dict[str, str] = {}  # the parameters that do not go by their own name
        self._taken = {"t", "s", "e"}
        self._bound: dict[str, str] = {}

    def reserve(
        self, exprs: Iterable[sympy.Basic], parameters: Iterable[sympy.Basic], *, shorten: bool
    ) -> None:
        """Take the letters in `exprs`, and move the parameters that clash with a quantity aside."""
        nodes = {x for expr in exprs for x in expr.atoms(sympy.Symbol, AppliedUndef)}
        ours = {self.function(x.func.__name__) for x in nodes if isinstance(x, AppliedUndef)}
        ours |= {self.quantity(x.name) for x in nodes if isinstance(x, Quantity)}
        mine = {x.name for x in parameters if type(x) is sympy.Symbol} - {"t", "s"}
        names = sorted({x.name for x in nodes if type(x) is sympy.Symbol} | mine)
        self._taken |= ours | {self._letter(name) for name in names}
        for name in names:
            written = self._letter(name)
            if shorten and width(written) > LONGEST_NAME:
                self.renamed[name] = self.fresh(f"p_{{{k}}}" for k in count(1))
            elif name in mine and written in ours and name not in _COSTS:
                base = written if "_" not in written else f"{{{written}}}"
                self.renamed[name] = self.fresh(f"{base}_{{{k}}}" for k in count())
            elif name in mine:
                ours.add(written)

    def fresh(self, candidates: Iterable[str]) -> str:
        """The first of the candidates that is free. It is then taken."""
        found = next(x for x in candidates if x not in self._taken)
        self._taken.add(found)
        return found

    def new(self, *preferred: str) -> Letter:
        """One of these letters, or else the first of them with a subscript."""
        numbered = (f"{preferred[0]}_{{{k}}}" for k in count(1))
        return Letter(self.fresh(chain(preferred, numbered)))

    def quantity(self, name: str) -> str:
        """A quantity's letter in the notation. In a name such as `survival_2`, 2 is a subscript."""
        if name in self.style.overrides:
            return self._letter(self.style.overrides[name])
        if name in self.style.preset:
            return self.style.preset[name][1]
        owners = [x for x in self.style.preset if name.startswith(x + "_")]
        if not owners:
            return self._letter(name)
        owner = max(owners, key=len)
        base = self.quantity(owner)
        low = subscript(name[len(owner) + 1 :], web=self.web)
        return f"{{{base}}}_{{{low}}}" if "_" in base else f"{base}_{{{low}}}"

    def function(self, name: str) -> str:
        """A quantity's letter, under a tilde if the name ends in ~, for its Laplace transform."""
        written = self.quantity(name.removesuffix("~"))
        if not name.endswith("~"):
            return written
        if written[0] == "{":
            return rf"\tilde{{{written}}}"
        base, mark, low = written.partition("_")
        return rf"\tilde{{{base}}}{mark}{low}"

    def symbol(self, x: sympy.Symbol) -> str:
        """The LaTeX of any symbol. A bound variable gets a free letter when it is first met."""
        if isinstance(x, Letter):
            return str(x.name)
        if isinstance(x, Quantity):
            return self.quantity(x.name)
        if not isinstance(x, sympy.Dummy):
            return self.renamed.get(x.name) or self._letter(x.name)
        name = "x" if x.name.startswith("Dummy_") else x.name
        if name not in self._bound:
            self._bound[name] = self.new(self._letter(name), *_SPARE_INDICES).name
        return self._bound[name]
