"""The steps that go with a system, written from its own modules and formulas."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import sympy

from symrel.formula import symbols as q
from symrel.formula.derivation import Block, Piece, Step, Table, Verbatim, equation, step
from symrel.formula.symbols import t
from symrel.formula.terms import Constant, Term
from symrel.narration import laws as narration
from symrel.narration.wording import say
from symrel.systems.boolean.logic import Logic, Module
from symrel.systems.components import life_of
from symrel.systems.polynomials.factored import factored
from symrel.systems.structures.chances import Chances

if TYPE_CHECKING:
    from symrel.systems.structures.system import System

READABLE_LENGTH = 60  # places in a formula at which a unit's P or Q stands
_MOST_ROWS = 24  # of units, sets or modules that a derivation lists


def is_readable(system: System) -> bool:
    """Whether P(t) is short enough to print."""
    return system.is_expanded or system._chances.readable.length <= READABLE_LENGTH


def form(system: System) -> list[str]:
    """What the reader should know about the form of P(t)."""
    if system.is_expanded:
        return []
    if not is_readable(system):
        return [
            "P(t) is too long to write out, so it is kept in factored form, as a polynomial in "
            "the units' probabilities. Its values are as exact as those of any other formula."
        ]
    if all(x.exponentials is not None for x in system._inputs[::3]):
        return ["P(t) is kept in factored form, since its expansion would be too long to read."]
    return []


def listed(names: list[str]) -> str:
    return (
        ", ".join(names) if len(names) <= 6 else f"{names[0]}, …, {names[-1]} ({len(names)} units)"
    )


def units_table(system: System) -> Table:
    groups: dict[int, list[int]] = {}
    for i, kind in enumerate(system._chances.kinds):
        groups.setdefault(kind, []).append(i)
    rows = [
        (listed([system.names[i] for i in group]), repr(life_of(system.units[group[0]])))
        for group in groups.values()
    ]
    return Table("The units and their laws", ("Units", "Law"), shortened(rows))


def shortened(rows: Sequence[tuple[Piece, ...]]) -> tuple[tuple[Piece, ...], ...]:
    if len(rows) <= _MOST_ROWS:
        return tuple(rows)
    more = (f"and {len(rows) - _MOST_ROWS} more", *[""] * (len(rows[0]) - 1))
    return (*rows[:_MOST_ROWS], more)


def described(system: System) -> list[Block]:
    text = system.logic.in_words(system.names)
    return [say("The structure is {text}.", text=Verbatim(text))] if len(text) <= 400 else []


def sets_table(system: System) -> Table:
    def rows(kind: str, sets: tuple[frozenset[str], ...]) -> list[tuple[str, ...]]:
        return [(kind, ", ".join(sorted(x, key=system.names.index))) for x in sets]

    both = (*shortened(rows("cut", system.cut_sets)), *shortened(rows("path", system.path_sets)))
    return Table("Minimal cut and path sets", ("Set", "Units"), both)


def structure_step(system: System, kinds: tuple[int, ...], letter: str, meaning: str) -> Step:
    """The probability that each distinct module works, from the inside out."""
    first = {kind: i for i, kind in reversed(list(enumerate(kinds)))}
    numbers = {kind: k for k, kind in enumerate(sorted(first, key=first.__getitem__), 1)}
    key = "; ".join(f"{k} is {system.names[first[kind]]}" for kind, k in numbers.items())
    single = len(numbers) == 1
    units = [sympy.Symbol(letter if single else f"{letter}_{numbers[kind]}") for kind in kinds]
    if single:
        opening = say("Let {p} be {meaning}.", p=units[0], meaning=meaning.format("a unit"))
    else:
        opening = say(
            "Let {p} be {meaning}{key}.",
            p=sympy.Symbol(f"{letter}_i"),
            meaning=meaning.format("a unit of kind i"),
            key=Verbatim(f", where the first of kind {key}") if len(numbers) <= _MOST_ROWS else "",
        )
    blocks = _modules(system.logic, units)
    rule = say(
        "Parts that share no unit are independent. Within a part, conditioning on one unit after "
        "another gives the probability {h} that the system works:",
        h=sympy.Symbol("h"),
    )
    return step("Structure function", opening, rule, *blocks)


def _modules(logic: Logic, units: list[sympy.Symbol]) -> list[Block]:
    names: list[sympy.Symbol] = []
    known: dict[object, sympy.Symbol] = {}
    blocks: list[Block] = []
    for module in logic.modules:
        inputs = tuple(names[~i] if i < 0 else units[i] for i in module.inputs)
        key = (module.function, inputs)
        if key not in known:
            last = module is logic.modules[-1]
            known[key] = sympy.Symbol("h" if last else f"h_{len(known) + 1}")
            if len(known) > _MOST_ROWS:
                count = len(logic.modules)
                return [*blocks, say("and so on, for {count} parts in all.", count=count)]
            blocks.append(_module(known[key], module, inputs))
        names.append(known[key])
    return blocks


def _module(name: sympy.Symbol, module: Module, inputs: tuple[sympy.Symbol, ...]) -> Block:
    distinct = list(dict.fromkeys(inputs))
    alone = Module(tuple(range(len(inputs))), module.function)
    program = Chances((alone,), tuple(map(distinct.index, inputs))).readable
    if program.length > READABLE_LENGTH:
        return say(
            "{h}, a function of {n} inputs, is too long to write out and is kept factored.",
            h=name,
            n=len(inputs),
        )
    terms: list[Term] = [Constant(x) for p in distinct for x in (p, 1 - p, sympy.S.Zero)]
    return equation(name, factored(program, terms).to_sympy())


def steps(system: System) -> list[Step]:
    opening = say("The units fail independently of one another, and none is repaired.")
    given = [opening, *described(system), units_table(system)]
    if 1 < len(system.units) <= 12:
        given.append(sets_table(system))
    law: list[Block] = [say("{remark}", remark=remark) for remark in form(system)]
    if is_readable(system):
        law += [say("With each unit's survival function put in,"), *narration.curves(system)]
        law += narration.conditions(system)
    else:
        slope = -sympy.Derivative(q.survival(t), t)
        law += [equation(q.survival(t), sympy.Symbol("h")), equation(q.density(t), slope)]
    meaning = "the probability that {} works at time t"
    return [
        step("Assumptions", *given),
        structure_step(system, system._chances.kinds, "p", meaning),
        step("The law of the system", *law),
    ]
