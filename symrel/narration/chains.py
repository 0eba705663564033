"""The steps from sudden and wear-out failures to the law of components in series."""

from collections.abc import Iterator

import sympy

from symrel.estimation.lives.components import ChainFit, ComponentFit
from symrel.facts import Fact
from symrel.formula import symbols as q
from symrel.formula.derivation import Block, Derivation, Table, Verbatim, equation, step
from symrel.narration import lives
from symrel.narration.blocks import paragraph, table, tell, titled
from symrel.narration.wording import words


def derivation(chain: ChainFit) -> Derivation:
    components = (
        step(Verbatim(words("chains.component.title", name=name)), *_component(part))
        for name, part in chain.components.items()
    )
    is_inspected = any(fit.sample.is_inspected for *_, fit in chain.fits)
    tests = tell("chains.tests.inspected" if is_inspected else "chains.tests.simulated")
    steps = (
        titled("chains.assumptions", tell("chains.independence"), *chain.assumptions),
        *components,
        titled("lives.goodness.title", laws(chain), tests, *map(Verbatim, chain.warnings)),
        *lives.law_steps(chain.law, words("chains.law")),
    )
    return Derivation(words("chains.title"), steps)


def _component(part: ComponentFit) -> Iterator[Block]:
    for mode, fit in part.modes.items():
        yield paragraph(tell(f"chains.mode.{mode}.opening"), lives.data(fit))
        if fit.joint_covariance is not None:
            yield tell("chains.component.joint_fit")
            yield lives.parameters(fit)
        elif mode == "sudden" and not fit.sample.is_inspected:
            rho, d, S = sympy.symbols("rho d S")
            yield tell("chains.component.rate", exposure=fit.sample.exposure)
            yield equation(rho, d / S, sympy.Rational(fit.decimals[0]))
        else:
            yield from lives.method(fit)
            yield lives.parameters(fit)
    yield tell("chains.component.law")
    yield equation(q.survival(q.t), part.law.survival)
    yield equation(q.mean, part.law.mean)


def laws(chain: ChainFit) -> Table:
    rows = []
    for name, mode, fit in chain.fits:
        kind = words(f"chains.mode.{mode}.name")
        rows.append((name, kind, fit.sample.failures, repr(fit.law), fit.goodness.stated_p))
    return table("chains.laws", rows)


def warnings(chain: ChainFit) -> Iterator[Fact]:
    for name, mode, fit in chain.fits:
        for warning in fit.warnings:
            yield Fact(f"chains.mode.{mode}.warning", name=name, warning=warning)
