"""The steps from the laws of failure and repair to the availability."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import sympy

from symrel.formula import symbols as q
from symrel.formula.core import Formula
from symrel.formula.derivation import Block, Derivation, Step, Verbatim, equation, step
from symrel.formula.laplace.delayed import tidied
from symrel.formula.symbols import s, t
from symrel.narration import crews, inversion, regenerative
from symrel.narration.blocks import shown, table, tell, titled
from symrel.narration.laws import partial_fractions
from symrel.narration.markov import model_steps
from symrel.narration.systems import described, h, names_of_kind, shortened, structure_function
from symrel.narration.wording import words
from symrel.systems.markov.crews import CrewChain, OneCrewModel
from symrel.systems.markov.model import MarkovModel
from symrel.systems.markov.semi import SemiMarkovModel
from symrel.systems.repair.independent import Item, RepairedSystem
from symrel.systems.repair.repaired import DOWN_TIME, FREQUENCY, K, Repaired


def derivation(model: Repaired) -> Derivation:
    first, *others = _STEPS[type(model)](model)
    warned = step(first.title, *first.blocks, *model.warnings)
    steady = titled("availability.steady.title", *_steady_state(model))
    return Derivation(words("availability.title"), (warned, *others, steady))


def _item(item: Item) -> Iterator[Step]:
    laws = {"life": Verbatim(repr(item.life)), "repair": Verbatim(repr(item.repair))}
    yield titled(
        "laws.assumptions",
        tell("availability.item.laws", g=sympy.Function("g")(t), **laws),
        shown(item.life.mean, label="mean-life"),
        equation(DOWN_TIME, replace(item.repair.mean, name=None), label="mean-repair"),
        tell("availability.item.renewal_reward"),
        equation(K, q.mean / (q.mean + DOWN_TIME)),
    )
    yield titled("laws.transform", *_transform(item))
    yield titled("laws.inversion", *_inversion(item))


def _transform(item: Item) -> Iterator[Block]:
    f = q.transform(q.density)
    g = sympy.Function("g~")(s)
    yield tell("availability.transform.cycle", cycle=f * g)
    yield equation(f, tidied(item.life._laplace))
    yield equation(g, tidied(item.repair._laplace))
    if item.life._has_atoms or item.repair._has_atoms:
        yield tell("availability.item.atoms")
    yield tell("availability.transform.up")
    sides = [q.transform(q.survival) / (1 - f * g)]
    if item.is_rational:
        sides.append(item.transform_of("up").to_sympy(s))
    yield equation(q.transform(q.availability), *sides, label="availability-transform")
    yield equation(q.transform(q.flow), f / (1 - f * g))


def _inversion(item: Item) -> Iterator[Block]:
    up = item.availability
    if (function := up.term.exponentials) is not None:
        yield from partial_fractions(q.availability, function)
    else:
        yield from inversion.method(up.term)
    yield inversion.result(up, q.transform(q.availability), "availability")
    if not item._has_jumps:
        yield inversion.result(item.flow, q.transform(q.flow), "flow-with-repair")
    if (horizon := up.horizon) is not None:
        yield tell("availability.item.horizon")
        yield equation(q.horizon, Formula(horizon.time))


def _system(model: RepairedSystem) -> Iterator[Step]:
    rows = [
        (names_of_kind(model.system, model.kinds, kind), repr(item.life), repr(item.repair))
        for kind, item in enumerate(model.items)
    ]
    units = table("availability.units", shortened(rows))
    opening = tell("availability.independent.crews")
    yield titled("availability.independent.title", opening, *described(model.system), units)
    yield structure_function(model.system, model.kinds, "k")
    yield titled("availability.system.title", *_from_units(model))


def _from_units(model: RepairedSystem) -> Iterator[Block]:
    k, omega, up, down = sympy.symbols("k_i omega_i T_i T_Bi")
    yield tell("availability.system.flow", h=h, term=omega * sympy.Derivative(h, k))
    yield equation(k, up / (up + down))
    yield equation(omega, 1 / (up + down))
    if model.is_short:
        yield tell("availability.system.from_new")
        yield shown(model.availability, label="availability")


def _crew_chain(model: CrewChain) -> Iterator[Step]:
    yield crews.assumptions(model.source.workshop)
    yield from model_steps(model)
    yield titled("regenerative.failure.title", *regenerative.mean_to_failure(model))


def _steady_state(model: Repaired) -> Iterator[Block]:
    yield tell("availability.steady.limits")
    yield shown(model.steady_availability, label="steady-availability")
    yield shown(model.failure_frequency, label="failure-frequency")
    if not model.steady.flow.is_zero:
        yield tell("availability.steady.means")
        yield shown(model.mean_up_time, K / FREQUENCY, label="mean-up-time")
        yield shown(model.mean_down_time, (1 - K) / FREQUENCY, label="mean-down-time")
    if assumption := model.steady_availability.assumption:
        yield tell("availability.steady.estimates", assumption=assumption)


_STEPS: dict[type, Callable[..., Iterator[Step]]] = {
    Item: _item,
    RepairedSystem: _system,
    MarkovModel: model_steps,
    SemiMarkovModel: regenerative.model_steps,
    CrewChain: _crew_chain,
    OneCrewModel: regenerative.model_steps,
}
