"""The steps to the exact availability of an inspected feeder, and to the classical one."""

from collections.abc import Iterator

import sympy

from symrel.formula.derivation import Block, Derivation, equation
from symrel.formula.symbols import t
from symrel.narration.blocks import shown, tell, titled
from symrel.narration.wording import words
from symrel.systems.power.feeder import InspectedFeeder, W

N, rho, S, t_p, t_f, t_i = sympy.symbols("N rho S t_p t_f t_i")


def derivation(feeder: InspectedFeeder) -> Derivation:
    inspecting = 0 if feeder.inspection_time == 0 else W * t_i
    steps = (
        titled("feeder.model.title", _model(feeder)),
        titled("feeder.cycle.title", *_cycle(feeder, inspecting)),
        titled("feeder.classical.title", *_classical(feeder, inspecting)),
    )
    return Derivation(words("feeder.title"), steps)


def _model(feeder: InspectedFeeder) -> Block:
    letters = (N, rho, W, S, t_p, t_f, t_i)
    values = (feeder.sections, feeder.rate, feeder.inspection_rate, feeder.threshold)
    times = (feeder.planned_time, feeder.forced_time, feeder.inspection_time)
    given = {
        letter.name: letter if str(x) == letter.name else sympy.Eq(letter, x, evaluate=False)
        for letter, x in zip(letters, values + times, strict=True)
    }
    return tell("feeder.model.text", elements=feeder.spares + 1, **given)


def _cycle(feeder: InspectedFeeder, inspecting: sympy.Expr) -> Iterator[Block]:
    chance, time = feeder.cycle
    forced, up = sympy.symbols("pi_f T_U")
    yield tell("feeder.cycle.renewal", forced=forced, up=up)
    yield equation(forced, chance)
    yield equation(up, time)
    yield tell("feeder.cycle.series")
    loss = ((1 - forced) * t_p + forced * t_f) / up + inspecting
    yield shown(feeder.availability, (1 + loss) ** -feeder.sections)


def _classical(feeder: InspectedFeeder, inspecting: sympy.Expr) -> Iterator[Block]:
    lost = sympy.Function("F_p")(t) * t_p + sympy.Function("F_f")(t) * t_f
    yield tell("feeder.classical.first_outage")
    yield equation(feeder.classical_availability.name, 1 - N * (lost / t + inspecting))
    yield tell("feeder.classical.where")
    yield shown(feeder.classical_availability)
