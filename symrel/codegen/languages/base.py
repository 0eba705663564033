"""Language: how a target language spells the primitives, and lays out statements and functions."""

import textwrap
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from symrel.codegen.names import comment

Lines = list[str]

LISTS = ("Reals", "Pairs", "Table")  # the kinds of variable that have an index
_SHARED = "exp expm1 log log1p sqrt floor sin cos tan atan sinh cosh tanh erf erfc gamma lgamma"
_COMPARISONS = {"less": "({0} < {1})", "at_most": "({0} <= {1})", "equal": "({0} == {1})"}


@dataclass
class Function:
    """A function whose expressions are already in the target language.

    A kind is "int", or the name of a type in `primitives`, such as "Real".
    """

    name: str
    arguments: dict[str, str]  # name: kind
    returns: str = "Real"
    about: str = ""
    variables: dict[str, str] = field(default_factory=dict)  # name: kind
    sizes: dict[str, str] = field(default_factory=dict)  # of the variables that are lists
    tables: dict[str, list[str]] = field(default_factory=dict)
    body: Lines = field(default_factory=list)
    result: str = ""


class Language(ABC):
    """An instance lays out one file. `spell` gives the name in that file of a piece of `support`.

    In `primitives`, {0} is the first operand, and @name is a helper or a piece of `support`.
    """

    name: ClassVar[str]
    suffix: ClassVar[str]
    printer: ClassVar[type]  # SymPy's
    namespace = ""  # of the mathematical functions
    primitives: ClassVar[dict[str, str]]  # those that are not functions of the same name
    support: ClassVar[dict[str, str]]  # definitions that are written in the language itself
    operators: ClassVar[dict[str, str]] = {}  # those that are not Python's

    keywords: str  # the names that nothing may have
    families: str | None = None  # a pattern for how further reserved names start
    library = ""  # names that an argument may have, but not the function
    ignores_case = False
    shares_helpers = False  # whether several exported functions may use one helper's name

    mark: str  # starts a comment
    stop = ""  # ends a statement
    carry = ""  # ends a line that goes on
    gap: tuple[str, ...] = ("",)  # the empty lines between two functions
    while_opening: str
    loop_closing: tuple[str, ...] = ()

    def __init__(self, spell: Callable[[str], str]) -> None:
        self.spell = spell
        shared = {name: f"{self.namespace}{name}({{0}})" for name in _SHARED.split()}
        self.spellings = shared | _COMPARISONS | self.primitives

    def comment(self, text: str) -> Lines:
        return comment(text, self.mark)

    def number(self, value: float) -> str:
        return repr(value)

    def helper_name(self, name: str, owner: str) -> str:
        """What a helper is called in the file of the function `owner`."""
        return name

    def assign(self, target: str, value: str) -> Lines:
        return self.wrapped(f"{target} = {value}{self.stop}")

    def wrapped(self, statement: str) -> Lines:
        lines = textwrap.wrap(
            statement, 84, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
        )
        return [line + self.carry for line in lines[:-1]] + lines[-1:]

    def loop(self, opening: str, body: Lines) -> Lines:
        return [opening, *indented(body), *self.loop_closing]

    @abstractmethod
    def for_opening(self, index: str, first: str, stop: str, step: int) -> str:
        """Of a loop from `first` up to, and without, `stop`. The step is 1 or −1."""

    @abstractmethod
    def function(self, f: Function) -> Lines:
        """The definition of a helper."""

    @abstractmethod
    def file(self, main: Function, helpers: Lines) -> Lines:
        """The exported function with its helpers, each of which comes after a `gap`."""


def indented(lines: Lines) -> Lines:
    return ["    " + line if line else line for line in lines]


def last_index(stop: str, step: int) -> str:
    """The last value in a range that stops before `stop`."""
    if stop.lstrip("-").isdigit():
        return str(int(stop) - step)
    return stop.removesuffix(" + 1") if stop.endswith(" + 1") else f"{stop} - 1"


def by_kind(variables: Mapping[str, str]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for name, kind in variables.items():
        groups.setdefault(kind, []).append(name)
    return groups
