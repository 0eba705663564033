"""The steps from a failure flow to its law."""

from collections.abc import Callable, Iterator

import sympy

from symrel.algebra import scalars
from symrel.formula import symbols as q
from symrel.formula.derivation import Block, Derivation, Step, equation
from symrel.formula.symbols import s, t
from symrel.lifetimes.flow_law import LawOfFlow
from symrel.lifetimes.flows import WRITTEN_PIECES, FlowLaw, PiecewiseFlowLaw
from symrel.lifetimes.piecewise.general import DELAY, INDEX, TERM
from symrel.lifetimes.power_flows import PowerFlowLaw
from symrel.narration import inversion, laws
from symrel.narration.blocks import shown, tell, titled
from symrel.narration.renewal import DENSITY, FLOW, RENEWAL_EQUATION

_SURVIVAL = q.transform(q.survival)


def derivation(law: LawOfFlow) -> Derivation:
    flow = tell("flow_laws.flow"), shown(law.flow, label="flow")
    given = titled("laws.assumptions", *flow, tell("flow_laws.equation"), RENEWAL_EQUATION)
    return laws.with_mean(law, given, *_STEPS[type(law)](law))


def _powers(law: PowerFlowLaw) -> Iterator[Step]:
    yield titled(
        "laws.transform",
        tell("flow_laws.rational.product"),
        equation(FLOW, DENSITY + DENSITY * FLOW, label="transformed"),
        tell("flow_laws.rational.transform"),
        equation(FLOW, law.flow_transform, label="flow-transform"),
        tell("flow_laws.rational.solved"),
        equation(DENSITY, FLOW / (1 + FLOW), label="density-transform"),
        equation(_SURVIVAL, 1 / (s * (1 + FLOW)), label="survival-transform"),
    )
    curves = tell("flow_laws.rational.inverted"), *laws.curves(law), *laws.conditions(law)
    yield titled("laws.inversion", *inversion.method(law.survival.term), *curves)


def _rational(law: FlowLaw) -> Iterator[Step]:
    survival = law._survival_term.function
    f = law._solution.transform.to_sympy(s)
    P = survival.transform.to_sympy(s)
    yield titled(
        "laws.transform",
        tell("flow_laws.rational.product"),
        equation(FLOW, DENSITY + DENSITY * FLOW, label="transformed"),
        tell("flow_laws.rational.transform"),
        equation(FLOW, law._flow.transform.to_sympy(s), label="flow-transform"),
    )
    yield titled(
        "flow_laws.rational.solution",
        tell("flow_laws.rational.solved"),
        equation(DENSITY, FLOW / (1 + FLOW), f, label="density-transform"),
        equation(_SURVIVAL, (1 - DENSITY) / s, P, label="survival-transform"),
    )
    yield titled("laws.fractions.title", *laws.partial_fractions(q.survival, survival))
    inverted = tell("flow_laws.rational.inverted")
    yield titled("laws.inversion", inverted, *laws.curves(law), *laws.conditions(law))


def _piecewise(law: PiecewiseFlowLaw) -> Iterator[Step]:
    solution = law._solution
    delay = DELAY[INDEX]
    transforms = solution.transforms.items()
    flow = [sympy.exp(-scalars.to_sympy(b) * s) * r.to_sympy(s) for b, r in transforms]
    pieces = filter(None, map(solution.piece, range(min(WRITTEN_PIECES, law._reach.pieces + 1))))
    terms = [sympy.exp(-x.start.to_sympy() * s) * x.opening.transform.to_sympy(s) for x in pieces]
    yield titled(
        "laws.transform",
        tell("flow_laws.piecewise.transform"),
        equation(FLOW, sympy.Add(*flow), label="flow-transform"),
        tell("flow_laws.piecewise.product"),
        equation(_SURVIVAL, 1 / (s * (1 + FLOW)), label="survival-transform"),
    )
    yield titled(
        "flow_laws.piecewise.expansion",
        tell("flow_laws.piecewise.series", d=delay),
        equation(sympy.Add(*terms), label="delays"),
        tell("flow_laws.piecewise.terms", h=TERM(INDEX, t - delay), start=sympy.Eq(t, delay)),
    )
    inverted = tell("flow_laws.piecewise.inverted")
    yield titled("laws.inversion", inverted, *laws.curves(law), *_stays_positive(law))


def _stays_positive(law: PiecewiseFlowLaw) -> Iterator[Block]:
    decay = law._reach.decay
    if decay is not None and (last := law._solution.piece(law._reach.pieces)):
        time = last.start.to_sympy()
        slope = sympy.Derivative(q.density(t), t)
        yield tell("flow_laws.piecewise.proof", time=time, slope=slope, rate=float(decay))


_STEPS: dict[type, Callable[..., Iterator[Step]]] = {
    FlowLaw: _rational,
    PowerFlowLaw: _powers,
    PiecewiseFlowLaw: _piecewise,
}
