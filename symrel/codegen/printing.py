"""A routine as a source file. SymPy's printer for the language writes its expressions."""

import math
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from itertools import count
from typing import Any

import sympy
from sympy.printing.codeprinter import CodePrinter
from sympy.printing.precedence import PRECEDENCE

from symrel.codegen.assembly import Program
from symrel.codegen.languages.base import Function, Language, Lines
from symrel.codegen.names import Namer
from symrel.codegen.routine import ROLES, Call, Count, Routine
from symrel.codegen.translation import Translation, callbacks, definitions

_LONGEST_SUM = 2_000  # characters; compilers limit the length or the depth of a statement


class _Doubles(CodePrinter):  # type: ignore[misc]
    """Mixed into a printer: every number is a double with all its digits."""

    file: "SourceFile"
    names: Mapping[sympy.Symbol, str]
    set_aside: Callable[[str], str]  # assigns an expression to a new variable, and names that

    def _print(self, expr: Any, **settings: Any) -> str:
        if isinstance(expr, Call):
            return self.file.call(expr.name, [self._print(x) for x in expr.operands])
        if isinstance(expr, sympy.Symbol):
            return str(expr.name) if isinstance(expr, Count) else self.names[expr]
        if isinstance(expr, sympy.Number):
            return self.file.number(float(expr))
        return str(super()._print(expr, **settings))

    def _print_Add(self, expr: sympy.Expr, order: None = None) -> str:
        terms = sorted(expr.as_ordered_terms(), key=lambda x: x.could_extract_minus_sign())
        total, *others = map(self._print, terms)
        for term in others:
            if len(total) > _LONGEST_SUM:
                total = self.set_aside(total)
            total += f" - {term[1:]}" if term[0] == "-" else f" + {term}"
        return total

    def _print_Mul(self, expr: sympy.Expr) -> str:
        factor, rest = expr.as_coeff_Mul()
        if factor.is_Rational and 1 < factor.q < 2**53 and abs(factor.p) < 2**53:
            return f"{self._print(rest * factor.p)}{self._over}{self._print(sympy.S(factor.q))}"
        return str(super()._print_Mul(expr))

    def _print_Pow(self, expr: sympy.Expr, rational: bool = False) -> str:
        base = self.parenthesize(expr.base, PRECEDENCE["Pow"])
        if abs(expr.exp) != 1:
            base = self.file.call("whole_power", [base, str(abs(expr.exp))])
        return str(base if expr.exp > 0 else f"{self.file.number(1.0)}{self._over}{base}")

    @property
    def _over(self) -> str:
        return self.file.language.operators.get("/", "/")


@cache
def _printer(base: type) -> Callable[[], Any]:
    return type(base.__name__, (_Doubles, base), {})


class SourceFile:
    """One function and the helpers that it needs, gathered as they are first called."""

    def __init__(self, language: type[Language], name: str) -> None:
        self.language = language(self._need)
        stems = (*ROLES, *filter(callbacks, definitions()))
        numbered = (f"{stem}{i}" for stem in stems for i in range(1, 50))
        helpers = [*language.support, *definitions(), *numbered]
        words = re.findall(r"[A-Za-z]\w*", " ".join(self.language.spellings.values()))
        reserved = [*words, *language.keywords.split(), *helpers]
        self._namer = Namer(reserved, language.families, language.ignores_case)
        self.name = self._namer(name, avoiding=language.library.split())
        self._namer.reserve(map(self._local, helpers))
        self._helpers: dict[str, Lines] = {}
        self._copies: dict[tuple[str, ...], str] = {}
        self._counts: Counter[str] = Counter()

    def number(self, value: float) -> str:
        if math.isinf(value):
            return ("-" if value < 0 else "") + self.call("infinity", [])
        return self.language.number(value)

    def call(self, name: str, operands: list[str]) -> str:
        if name in self.language.spellings:
            return self._resolved(self.language.spellings[name]).format(*operands)
        if handed := len(callbacks(name)):
            return f"{self._copy(name, *operands[:handed])}({', '.join(operands[handed:])})"
        return f"{self._need(name)}({', '.join(operands)})"

    def _resolved(self, text: str, own: str = "") -> str:
        """The text with each @name spelt out. `own` is the name that it defines itself."""

        def spell(match: re.Match[str]) -> str:
            return self._local(own) if match[1] == own else self._need(match[1])

        return re.sub(r"@(\w+)", spell, text)

    def _local(self, name: str) -> str:
        return self.language.helper_name(name, self.name)

    def _need(self, name: str) -> str:
        """Add a helper to the file, if it is not there yet, and return its name there."""
        if name not in self._helpers:
            if name in self.language.support:
                lines = self._resolved(self.language.support[name], name).splitlines()
            else:
                translation = Translation(self.language, self.call)
                lines = self.language.function(translation.function(name, self._local(name)))
            self._helpers[name] = lines
        return self._local(name)

    def _numbered(self, stem: str) -> str:
        """A name for a helper that differs from one exported function to the next."""
        self._counts[stem] += 1
        owner = f"{self.name}_" if self.language.shares_helpers else ""
        return f"{owner}{stem}{self._counts[stem]}"

    def _adopted(self, routine: Routine) -> str:
        """Add a function of x and of the parameters to the file, and return its name."""
        name = self._numbered(routine.role)
        own = self._function(routine, self._local(name), {"x": "Real", "p": "Reals"})
        self._helpers[name] = self.language.function(own)
        return own.name

    def _copy(self, helper: str, *functions: str) -> str:
        """The name of a copy of a helper that calls these functions, and so needs no callback."""
        spelt = dict(zip(callbacks(helper), functions, strict=True))

        def call(called: str, operands: list[str]) -> str:
            if called in spelt:
                return f"{spelt[called]}({', '.join(operands)})"
            return self.call(called, [spelt.get(x, x) for x in operands])

        if (key := (helper, *functions)) not in self._copies:
            name = self._numbered(helper)
            copy = Translation(self.language, call).function(helper, self._local(name))
            self._helpers[name] = self.language.function(copy)
            self._copies[key] = copy.name
        return self._copies[key]

    def _function(self, routine: Routine, name: str, arguments: dict[str, str]) -> Function:
        lines, f = routine.lines, Function(name, arguments)
        names = dict(zip(routine.arguments, arguments, strict=True))
        names |= {line.variable: f"v{i}" for i, line in enumerate(lines, 1)}
        names |= {x: self._adopted(each) for x, each in routine.adopted.items()}
        spare = (f"v{i}" for i in count(len(lines) + 1))

        def set_aside(value: str) -> str:
            variable = next(spare)
            f.variables[variable] = "Real"
            f.body.extend(self.language.assign(variable, value))
            return variable

        printer = _printer(self.language.printer)()
        printer.file, printer.names, printer.set_aside = self, names, set_aside
        for line in lines:
            variable = names[line.variable]
            if line.kind == "Table":
                f.tables[variable] = [self.number(float(x)) for x in line.value]
                continue
            f.variables[variable] = line.kind
            if isinstance(line.value, tuple):
                f.sizes[variable] = str(len(line.value))
                for i, value in enumerate(line.value):
                    target = self.call("item", [variable, str(i)])
                    f.body += self.language.assign(target, printer._print(value))
            else:
                f.body += self.language.assign(variable, printer._print(line.value))
        f.result = printer._print(routine.result)
        return f

    def text(self, program: Program, about: Sequence[str]) -> str:
        """The file, under a comment made of the notes `about` it and those of the program."""
        arguments = [self._namer(symbol.name) for symbol in program.symbols]
        main = self._function(program.routine, self.name, dict.fromkeys(arguments, "Real"))
        pairs = zip(arguments, program.symbols, strict=True)
        renamed = [f"{new} is {old.name}" for new, old in pairs if new != old.name]
        header = [f"{self.name}({', '.join(arguments)})", *about, *program.notes]
        if renamed:
            header.append(f"Of the arguments, {', '.join(renamed)}.")
        helpers = [line for each in self._helpers.values() for line in (*self.language.gap, *each)]
        remarks = [line for note in header for line in self.language.comment(note)]
        return "\n".join(remarks + self.language.file(main, helpers)) + "\n"
