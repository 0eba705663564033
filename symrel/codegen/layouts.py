"""How each language lays out a function, its statements and a file."""

import textwrap
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from symrel.codegen.names import comment
from symrel.errors import UnsupportedError

Lines = list[str]


@dataclass
class Function:
    """A function whose expressions are already in the target language."""

    name: str
    arguments: dict[str, str]  # name: kind
    returns: str = "Real"
    about: str = ""
    variables: dict[str, str] = field(default_factory=dict)  # name: kind
    sizes: dict[str, str] = field(default_factory=dict)  # of the variables that are lists
    tables: dict[str, list[str]] = field(default_factory=dict)
    body: Lines = field(default_factory=list)
    result: str = ""


def indented(lines: Lines) -> Lines:
    return ["    " + line if line else line for line in lines]


class Layout:
    """`spell` gives the name in this file of a piece of the language's support."""

    mark: ClassVar[str]
    stop: ClassVar[str] = ""  # ends a statement
    carry: ClassVar[str] = ""  # ends a line that goes on

    def __init__(self, spell: Callable[[str], str]) -> None:
        self.spell = spell

    def number(self, value: float) -> str:
        return repr(value)

    def helper_name(self, name: str, owner: str) -> str:
        return name

    def assign(self, target: str, value: str) -> Lines:
        return self.wrapped(f"{target} = {value}{self.stop}")

    def wrapped(self, statement: str) -> Lines:
        lines = textwrap.wrap(
            statement, 84, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
        )
        return [line + self.carry for line in lines[:-1]] + lines[-1:]

    def counted(self, index: str, first: str, stop: str, step: int, body: Lines) -> Lines:
        """A loop from `first` up to, and without, `stop`."""
        raise NotImplementedError

    def repeated(self, condition: str, body: Lines) -> Lines:
        raise NotImplementedError

    def function(self, f: Function) -> Lines:
        raise NotImplementedError

    def file(self, main: Function, helpers: list[Lines]) -> Lines:
        raise NotImplementedError


def _apart(blocks: list[Lines], gap: int = 1) -> Lines:
    return [line for block in blocks for line in [""] * gap + block]


def _last(stop: str, step: int) -> str:
    if stop.lstrip("-").isdigit():
        return str(int(stop) - step)
    return stop.removesuffix(" + 1") if stop.endswith(" + 1") else f"{stop} - 1"


class Python(Layout):
    mark = "#"

    def helper_name(self, name: str, owner: str) -> str:
        return f"_{name}"

    def assign(self, target: str, value: str) -> Lines:
        if len(target + value) < 80:
            return [f"{target} = {value}"]
        return [f"{target} = (", *indented(textwrap.wrap(value, 80, break_long_words=False)), ")"]

    def counted(self, index: str, first: str, stop: str, step: int, body: Lines) -> Lines:
        return [f"for {index} in range({first}, {stop}{', -1' * (step < 0)}):", *indented(body)]

    def repeated(self, condition: str, body: Lines) -> Lines:
        return [f"while {condition}:", *indented(body)]

    def _body(self, f: Function) -> Lines:
        lines = [f"{name} = [None] * ({size})" for name, size in f.sizes.items()]
        for name, numbers in f.tables.items():
            lines += self.wrapped(f"{name} = np.array([{', '.join(numbers)}])")
        return lines + f.body

    def function(self, f: Function) -> Lines:
        body = [*comment(f.about, self.mark), *self._body(f), f"return {f.result}"]
        return [f"def {f.name}({', '.join(f.arguments)}):", *indented(body)]

    def file(self, main: Function, helpers: list[Lines]) -> Lines:
        body = [f"{x} = np.asarray({x}, dtype=float)" for x in main.arguments]
        work = [*self._body(main), *self.assign("v0", main.result)]
        body += ['with np.errstate(all="ignore"):', *indented(work), "return np.asarray(v0)[()]"]
        own = [f"def {main.name}({', '.join(main.arguments)}):", *indented(body)]
        uses_math = any("math." in line for block in helpers for line in block)
        imports = ["import math", ""] * uses_math + ["import numpy as np"]
        return [*imports, *_apart([own, *helpers], 2)]


class C(Layout):
    mark, stop = "//", ";"

    def helper_name(self, name: str, owner: str) -> str:
        return f"{owner}_{name}"  # so that several exported functions can share one file

    def _type(self, kind: str) -> str:
        if kind.startswith("Pair"):
            return self.spell("twofold")
        return "int" if kind in ("int", "Truth") else "double"

    def counted(self, index: str, first: str, stop: str, step: int, body: Lines) -> Lines:
        test, move = ("<", "++") if step > 0 else (">", "--")
        opening = f"for ({index} = {first}; {index} {test} {stop}; {index}{move}) {{"
        return [opening, *indented(body), "}"]

    def repeated(self, condition: str, body: Lines) -> Lines:
        return [f"while ({condition}) {{", *indented(body), "}"]

    def function(self, f: Function, prefix: str = "static ") -> Lines:
        arguments = ", ".join(
            f"const {self._type(kind)} *{x}" if kind in _LISTS else f"{self._type(kind)} {x}"
            for x, kind in f.arguments.items()
        )
        lines = []
        for name, numbers in f.tables.items():
            lines += self.wrapped(f"static const double {name}[] = {{{', '.join(numbers)}}};")
        for kind, names in _by_kind(f.variables).items():
            listed = ", ".join(f"{x}[{f.sizes[x]}]" if x in f.sizes else x for x in names)
            lines += self.wrapped(f"{self._type(kind)} {listed};")
        lines += f.body + self.wrapped(f"return {f.result};")
        opening = self.wrapped(f"{prefix}{self._type(f.returns)} {f.name}({arguments or 'void'})")
        return [*comment(f.about, self.mark), *opening, "{", *indented(lines), "}"]

    def file(self, main: Function, helpers: list[Lines]) -> Lines:
        return ["#include <math.h>", *_apart([*helpers, self.function(main, "")])]


class Fortran(Layout):
    """Fortran 2008 allows 132 characters to a line, and 255 continuation lines to a statement."""

    mark, carry = "!", " &"
    _WIDTH, _CONTINUATIONS = 100, 255  # the width leaves room for indenting
    _BATCH = 200  # numbers or names to a statement, which then keeps within those lines
    _TYPES: ClassVar = {"int": "integer", "Truth": "logical"} | dict.fromkeys(
        ("Pair", "Pairs"), "complex(kind(1.0d0))"
    )

    def number(self, value: float) -> str:
        if 0 < abs(value) < 2.3e-308:  # compilers complain of subnormal constants
            return "0.0d0"
        return repr(value).replace("e", "d") if "e" in repr(value) else f"{value!r}d0"

    def wrapped(self, statement: str) -> Lines:
        lines = []
        for line in super().wrapped(statement):
            while len(line) > self._WIDTH:  # with & on both sides, a line may end anywhere
                cut = self._WIDTH - 10
                lines.append(line[:cut] + "&")
                line = "    &" + line[cut:]
            lines.append(line)
        if len(lines) > self._CONTINUATIONS + 1:
            raise UnsupportedError(
                f"a statement would need more than the {self._CONTINUATIONS} continuation lines "
                "that Fortran allows; give some of the parameters values, or shorter names"
            )
        return lines

    def _batches(self, items: list[str]) -> Iterator[tuple[str, str]]:
        """The items in lists that fit a statement, each after the range of its indices."""
        for first in range(0, len(items), self._BATCH):
            batch = items[first : first + self._BATCH]
            yield f"{first}:{first + len(batch) - 1}", ", ".join(batch)

    def _declared(self, kind: str, names: list[str]) -> Lines:
        return [x for _, batch in self._batches(names) for x in self.wrapped(f"{kind} :: {batch}")]

    def _type(self, kind: str) -> str:
        return self._TYPES.get(kind, "double precision")

    def counted(self, index: str, first: str, stop: str, step: int, body: Lines) -> Lines:
        opening = f"do {index} = {first}, {_last(stop, step)}{', -1' * (step < 0)}"
        return [opening, *indented(body), "end do"]

    def repeated(self, condition: str, body: Lines) -> Lines:
        return [f"do while ({condition})", *indented(body), "end do"]

    def function(self, f: Function, inner: list[Lines] | None = None) -> Lines:
        lines = [] if inner is None else ["use, intrinsic :: ieee_arithmetic", "implicit none"]
        for kind, names in _by_kind(f.arguments).items():
            listed = [f"{x}(0:*)" if kind in _LISTS else x for x in names]
            lines += self._declared(f"{self._type(kind)}, intent(in)", listed)
        for kind, names in _by_kind({"v0": f.returns} | f.variables).items():
            listed = [f"{x}(0:{_last(f.sizes[x], 1)})" if x in f.sizes else x for x in names]
            lines += self._declared(self._type(kind), listed)
        for name, numbers in f.tables.items():
            lines.append(f"double precision :: {name}(0:{len(numbers) - 1})")
            for indices, batch in self._batches(numbers):
                lines += self.wrapped(f"data {name}({indices}) /{batch}/")
        lines += f.body + self.assign("v0", f.result)
        opening = self.wrapped(f"function {f.name}({', '.join(f.arguments)}) result(v0)")
        contained = ["contains", *indented(_apart(inner)[1:])] if inner else []
        closing = f"end function {f.name}"
        return [*comment(f.about, self.mark), *opening, *indented(lines), *contained, closing]

    def file(self, main: Function, helpers: list[Lines]) -> Lines:
        return self.function(main, helpers)


class Octave(Layout):
    mark, stop, carry = "%", ";", " ..."

    def counted(self, index: str, first: str, stop: str, step: int, body: Lines) -> Lines:
        opening = f"for {index} = {first}:{'-1:' * (step < 0)}{_last(stop, step)}"
        return [opening, *indented(body), "end"]

    def repeated(self, condition: str, body: Lines) -> Lines:
        return [f"while {condition}", *indented(body), "end"]

    def function(self, f: Function, start: Lines | None = None) -> Lines:
        lines = [*comment(f.about, self.mark), *(start or ())]
        lines += [f"{name} = cell(1, {size});" for name, size in f.sizes.items()]
        for name, numbers in f.tables.items():
            lines += self.wrapped(f"{name} = [{', '.join(numbers)}];")
        lines += f.body + self.assign("v0", f.result)
        opening = self.wrapped(f"function v0 = {f.name}({', '.join(f.arguments)})")
        return [*opening, *indented(lines), "end"]

    def file(self, main: Function, helpers: list[Lines]) -> Lines:
        start = [f"{x} = double({x});" for x in main.arguments]
        return self.function(main, start) + _apart(helpers)


_LISTS = ("Reals", "Pairs", "Table")


def _by_kind(variables: Mapping[str, str]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for name, kind in variables.items():
        groups.setdefault(kind, []).append(name)
    return groups


LAYOUTS: dict[str, type[Layout]] = {"python": Python, "c": C, "fortran": Fortran, "octave": Octave}
