"""The TOML file that describes a system. Every message names the key that is at fault."""

from __future__ import annotations

import os
import tomllib
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

import sympy

from symrel import limits
from symrel.algebra import constants
from symrel.errors import InputError, SymrelError
from symrel.formula import exact
from symrel.formula.derivation import VerbatimFact
from symrel.lifetimes.coercion import as_lifetime
from symrel.lifetimes.lifetime import Lifetime
from symrel.records.files.decoding import read_text
from symrel.systems.components import Component, component
from symrel.systems.inputs import as_list, rows, suggestion
from symrel.systems.markov.model import markov
from symrel.systems.markov.rewards import Reward
from symrel.systems.markov.semi import semi_markov
from symrel.systems.markov.states import StateModel
from symrel.systems.repair.repaired import Repaired
from symrel.systems.repairable import repairable
from symrel.systems.structures.expressions import names_in, structure
from symrel.systems.structures.gates import Assembly
from symrel.systems.structures.networks import connection
from symrel.systems.structures.standby import standby
from symrel.systems.structures.system import System

FORMAT = 1
_SHAPES = ("structure", "network", "standby")
_TABLES = ("parameters", "laws", "components")
_PROCESSES = ("markov", "semi_markov")
_CREWS = ("crews", "fails_while_down")
_KEYS = {
    "file": ("format", "time_unit", *_TABLES, "repair", *_CREWS, *_PROCESSES, *_SHAPES, "reward"),
    "component": ("life", "repair", *_SHAPES),
    "network": ("source", "sink", "edges"),
    "standby": ("units", "switch", "dormant"),
    "markov": ("initial", "failed", "transitions"),
    "reward": ("rates", "impulses"),
}


@dataclass(frozen=True, eq=False)
class Model:
    """What a model file describes. `repaired` is None if nothing in it is repaired."""

    law: Lifetime
    repaired: Repaired | None
    time_unit: str = ""
    warnings: tuple[str, ...] = ()
    reward: Reward | None = None


def read_model(
    path: str | os.PathLike[str],
    *,
    values: Mapping[str, exact.Number] | None = None,
    encoding: str | None = None,
) -> Model:
    """Read a model file. `values` for its letters take the place of those in [parameters].

    >>> _ = Path("pair.toml").write_text('''
    ... structure = "parallel(A, B)"
    ... [components]
    ... A = "Exponential(rate=1)"
    ... B = "Exponential(rate=r)"
    ... ''')
    >>> float(read_model("pair.toml", values={"r": 1}).law.mean)
    1.5
    """
    name = Path(path).name
    text = read_text(path, encoding=encoding)
    # Text pasted from a page may hold no-break spaces, and accents apart from their letters.
    text = unicodedata.normalize("NFC", text).replace("\N{NO-BREAK SPACE}", " ")
    try:
        document = tomllib.loads(text, parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise InputError(
            f"{name} is not valid TOML: {error}. Laws, formulas and names go in plain quotes, as "
            'in life = "Exponential(rate=0.01)", and decimals take a point'
        ) from None
    return _Reader(name, document).model(values or {})


class _Reader:
    """Each method reads one kind of value. `key` is its place in the file, for the errors."""

    def __init__(self, name: str, document: dict[str, Any]) -> None:
        self.name = name
        self.document = self.table(document, "", "file")
        self.laws = self.table(document.get("laws", {}), "laws")
        self.entries = self.table(document.get("components", {}), "components")
        self.parts: dict[str, Lifetime] = {}
        self.open: list[str] = []  # the subsystems that are being read, outermost first

    def fault(self, key: str, message: str) -> InputError:
        return InputError(f"{self.name}, {key}: {message}")

    @contextmanager
    def at(self, key: str) -> Iterator[None]:
        """Add the key to an error, unless it has that of an inner place already."""
        try:
            yield
        except SymrelError as error:
            if str(error).startswith(f"{self.name}, "):
                raise
            raise type(error)(f"{self.name}, {key}: {error}") from None

    def table(self, value: Any, key: str, kind: str = "", needs: Sequence[str] = ()) -> Any:
        """A TOML table with only the keys of its `kind`, and with all that it `needs`."""
        if not isinstance(value, dict):
            raise self.fault(key, f"expected a table, as in [{key}], but found {value!r}")
        for name in value:
            if kind and name not in _KEYS[kind]:
                hint = suggestion(name, _KEYS[kind])
                if key and name in _KEYS["file"]:
                    hint = "if it is for the whole system, move it above the first [table]"
                raise self.fault(f"{key}.{name}".lstrip("."), f"unknown key; {hint}")
        if missing := [name for name in needs if name not in value]:
            raise self.fault(f"{key}.{missing[0]}", "this key is missing")
        return value

    def text(self, value: Any, key: str) -> str:
        if not isinstance(value, str):
            raise self.fault(key, f"expected text in quotes, but found {value}")
        return value

    def one_of(self, table: dict[str, Any], key: str, choices: Sequence[str]) -> str:
        given = [name for name in choices if name in table]
        if len(given) != 1:
            found = " and ".join(given) or "none"
            raise self.fault(key, f"give just one of {', '.join(choices)}; found {found}")
        return given[0]

    def model(self, values: Mapping[str, exact.Number]) -> Model:
        document = self.document
        if document.get("format", FORMAT) != FORMAT:
            raise self.fault("format", f"this version of symrel reads format {FORMAT} only")
        repaired: Repaired | None
        kind = self.one_of(document, "top level", (*_SHAPES, *_PROCESSES))
        if kind in _PROCESSES:
            if extra := [key for key in ("repair", *_CREWS) if key in document]:
                raise self.fault(extra[0], "in a Markov model, repairs are among the transitions")
            law, repaired = self.process(kind, document[kind])
        else:
            law = self.shape(kind, document[kind], kind)
            repaired = self.repaired(law)
        reward = self.reward(document["reward"], repaired) if "reward" in document else None
        letters = {x for part in (law, repaired, reward) if part for x in part.parameters}
        chosen = self.values(letters, values)
        with self.at("parameters"):
            law = law._assigned(chosen)
            repaired = repaired and repaired._assigned(chosen)
            reward = reward and reward._assigned(chosen)
        warnings = tuple(
            VerbatimFact("records.model.unused", source=self.name, name=name)
            for name in self.entries
            if name not in self.parts
        )
        unit = self.text(document.get("time_unit", ""), "time_unit")
        return Model(law, repaired, unit, warnings, reward)

    def values(
        self, letters: set[sympy.Symbol], given: Mapping[str, exact.Number]
    ) -> dict[sympy.Symbol, sympy.Expr]:
        """The value of each letter. One may be a formula in the others."""
        written = self.table(self.document.get("parameters", {}), "parameters")
        for name, value in written.items():
            with self.at(f"parameters.{name}"):
                letters |= exact.constant(value, "the value").free_symbols
        chosen: dict[sympy.Symbol, sympy.Expr] = {}
        for name, value in written.items():
            with self.at(f"parameters.{name}"):
                chosen |= exact.assignments(letters, {name: value}, {})
        chosen |= exact.assignments(letters, given, {})
        for _ in range(len(chosen)):
            ready = {x: y for x, y in chosen.items() if not y.free_symbols & chosen.keys()}
            with self.at("parameters"):
                chosen = {x: constants.substitute(y, ready) for x, y in chosen.items()}
        for x, y in chosen.items():
            if y.free_symbols & chosen.keys():
                raise self.fault(f"parameters.{x}", "its value depends on itself")
            with self.at(f"parameters.{x}"):
                exact.assignments([x], {x: y}, {})
        return chosen

    def law(self, value: Any, key: str) -> Lifetime:
        if not isinstance(value, str):
            raise self.fault(
                key,
                f'expected a law in quotes, such as "Exponential(rate=0.01)", but found {value}',
            )
        if value in self.laws:
            key = f"laws.{value}"
            value = self.text(self.laws[value], key)
        elif self.laws and "(" not in value:
            raise self.fault(key, f"there is no law {value!r}; {suggestion(value, self.laws)}")
        with self.at(key):
            return as_lifetime(value)

    def part(self, name: str, place: str) -> Lifetime:
        """The component or subsystem of this name, which is used at the key `place`."""
        if name not in self.entries:
            hint = suggestion(name, self.entries)
            raise self.fault(place, f"there is no component {name!r}; {hint}")
        if name in self.open:
            raise self.fault(place, f"{name!r} is a part of itself")
        if name not in self.parts:
            self.open.append(name)
            with self.at(place):
                limits.check(len(self.open), limits.NESTING, "the nesting of subsystems")
            self.parts[name] = self.built(name, f"components.{name}")
            self.open.pop()
        return self.parts[name]

    def built(self, name: str, key: str) -> Lifetime:
        entry = self.entries[name]
        if isinstance(entry, str):
            life = self.law(entry, key)
            entry = {}
        else:
            kind = self.one_of(self.table(entry, key, "component"), key, ("life", *_SHAPES))
            value = entry[kind]
            place = f"{key}.{kind}"
            life = self.law(value, place) if kind == "life" else self.shape(kind, value, place)
        repair = self.law(entry["repair"], f"{key}.repair") if "repair" in entry else None
        if isinstance(life, System) and repair is None:
            return life
        with self.at(key):
            return component(name, life, repair=repair)

    def shape(self, kind: str, value: Any, key: str) -> Lifetime:
        with self.at(key):
            if kind == "structure":
                names = names_in(self.text(value, key))
                return structure(value, {name: self.part(name, key) for name in names})
            if kind == "network":
                return self.network(value, key)
            return self.standby(value, key)

    def network(self, value: Any, key: str) -> Lifetime:
        table = self.table(value, key, "network", _KEYS["network"])
        with self.at(f"{key}.edges"):
            edges = rows(table["edges"], 3, 'an edge is ["node", "node", "component"]')
        assembly = Assembly()
        ends = []
        inputs = []
        for k, (u, v, name) in enumerate(edges, 1):
            place = f"{key}.edges, edge {k}"
            ends.append((self.label(u, place), self.label(v, place)))
            inputs.append(assembly.part(self.part(self.label(name, place), place), str(name)))
        source, sink = (self.label(table[x], f"{key}.{x}") for x in ("source", "sink"))
        with self.at(f"{key}.sink" if any(source in pair for pair in ends) else f"{key}.source"):
            rule, order = connection(ends, source, sink)
        assembly.gate(rule, [inputs[i] for i in order])
        return assembly.system()

    def label(self, value: Any, key: str) -> str:
        """The name of a node, a state or a component: 1 and "1" are the same."""
        return str(value) if type(value) is int else self.text(value, key)

    def standby(self, value: Any, key: str) -> Lifetime:
        table = self.table(value, key, "standby", ["units"])
        place = f"{key}.units"
        if not isinstance(table["units"], list):
            raise self.fault(place, 'expected a list of components, as in ["main", "spare"]')
        names = [self.label(name, place) for name in table["units"]]
        if twice := [name for name in names if names.count(name) > 1]:
            raise self.fault(place, f"{twice[0]!r} cannot be its own spare; name a second unit")
        units = [self.part(name, place) for name in names]
        repaired = [x.name for x in units if isinstance(x, Component) and x.repair]
        if repaired and "crews" not in self.document:
            raise self.fault(
                f"components.{repaired[0]}.repair",
                "a unit in a standby group is not repaired on its own; give the group a repair "
                "law, give the number of crews at the top of the file, or describe it in [markov]",
            )
        switch = table.get("switch", 1)
        if isinstance(switch, str) and (switch in self.laws or "=" in switch):
            switch = self.law(switch, f"{key}.switch")
        return standby(*units, switch=switch, dormant=table.get("dormant", 0))

    def process(self, kind: str, value: Any) -> tuple[Lifetime, Repaired]:
        table = self.table(value, kind, "markov", ["transitions", "failed"])
        build: Callable[..., StateModel] = markov if kind == "markov" else semi_markov
        with self.at(key := f"{kind}.transitions"):
            moves = (self.rates if kind == "markov" else self.sojourns)(table["transitions"], key)
            build(moves)
        with self.at(key := f"{kind}.initial"):
            initial = table.get("initial", moves[0][0])
            if not isinstance(initial, dict):
                initial = self.label(initial, key)
            build(moves, initial=initial)
        with self.at(key := f"{kind}.failed"):
            failed = table["failed"] if isinstance(table["failed"], list) else [table["failed"]]
            model = build(moves, initial=initial, failed=[self.label(x, key) for x in failed])
            return model.time_to_failure, model

    def rates(self, value: Any, key: str) -> list[tuple[Any, ...]]:
        listed = rows(value, 3, 'a transition is ["from", "to", rate]')
        return [(self.label(a, key), self.label(b, key), rate) for a, b, rate in listed]

    def sojourns(self, value: Any, key: str) -> list[tuple[Any, ...]]:
        moves = []
        for k, row in enumerate(as_list(value), 1):
            place = f"{key}, transition {k}"
            if not isinstance(row, list) or len(row) not in (3, 4):
                raise self.fault(
                    place, 'expected ["from", "to", probability, "law"] or ["from", "to", "law"]'
                )
            a, b, *chance, law = row
            moves.append(
                (self.label(a, place), self.label(b, place), *chance, self.law(law, place))
            )
        return moves

    def reward(self, value: Any, model: Repaired | None) -> Reward:
        table = self.table(value, "reward", "reward")
        if not isinstance(model, StateModel):
            raise self.fault("reward", "a reward needs states: [markov], [semi_markov] or crews")
        named = {str(state): state for state in model.states}

        def state(name: Any, key: str) -> Any:
            if (label := self.label(name, key)) not in named:
                raise self.fault(key, f"there is no state {label!r}; {suggestion(label, named)}")
            return named[label]

        written = self.table(table.get("rates", {}), key := "reward.rates")
        rates = {state(name, key): rate for name, rate in written.items()}
        impulses = {}
        with self.at(key := "reward.impulses"):
            for a, b, x in rows(
                table.get("impulses", []), 3, 'an impulse is ["from", "to", reward]'
            ):
                if (move := (state(a, key), state(b, key))) in impulses:
                    raise InputError(f"the transition from {a!r} to {b!r} is listed twice")
                impulses[move] = x
        with self.at("reward"):
            return model.reward(rates, impulses)

    def repaired(self, law: Lifetime) -> Repaired | None:
        default = self.law(self.document["repair"], "repair") if "repair" in self.document else None
        if shared := {key: self.document[key] for key in _CREWS if key in self.document}:
            with self.at("crews" if "crews" in shared else "fails_while_down"):
                return repairable(law, each=default, **shared)
        units = law.units if isinstance(law, System) else ()
        lacking = [x.name for x in units if isinstance(x, Component) and x.repair is None]
        if default is None and len(lacking) == len(units):
            return None
        if default is None and lacking:
            raise self.fault(
                f"components.{lacking[0]}.repair",
                "this key is missing, though other components are repaired; give it, or put a "
                "repair law for all the rest at the top of the file",
            )
        return repairable(law, each=default)
