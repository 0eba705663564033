"""The steps from the rates and impulses of a reward to its expected values."""

from collections.abc import Iterator
from typing import Any

import sympy

from symrel.formula.derivation import Block, Derivation, Step, equation
from symrel.formula.symbols import t
from symrel.narration import crews, markov, regenerative
from symrel.narration.blocks import shown, table, tell, titled
from symrel.narration.systems import shortened
from symrel.narration.wording import words
from symrel.systems.markov.crews import CrewChain
from symrel.systems.markov.model import MarkovModel
from symrel.systems.markov.rewards import Reward


def derivation(reward: Reward, *, with_model: bool = True) -> Derivation:
    given = titled("rewards.given.title", *_given(reward))
    expected = titled("rewards.expected.title", *_expected(reward))
    if not with_model:
        return Derivation("", (given, expected))
    return Derivation(words("rewards.title"), (*_model(reward.model), given, expected))


def _model(model: Any) -> Iterator[Step]:
    if isinstance(model, CrewChain):
        yield crews.assumptions(model.source.workshop)
    is_chain = isinstance(model, MarkovModel)
    yield markov.opening_step(model) if is_chain else regenerative.opening_step(model)


def _given(reward: Any) -> Iterator[Block]:
    names = list(map(str, reward.model.states))
    yield tell("rewards.given.earned", r=sympy.Dummy("r_i"), c=sympy.Dummy("c_ij"))
    if reward.rates:
        yield table("rewards.rates", shortened([(names[i], x) for i, x in reward.rates]))
    if reward.impulses:
        rows = [(names[i], names[j], x) for i, j, x in reward.impulses]
        yield table("rewards.impulses", shortened(rows))


def _expected(reward: Any) -> Iterator[Block]:
    model = reward.model
    i, j, r, c, u = map(sympy.Dummy, ("i", "j", "r_i", "c_ij", "u"))
    p, count = sympy.Function("p_i"), sympy.Function("N_ij")(t)
    last = len(model.states) - 1
    earned = r * sympy.Integral(p(u), (u, 0, t)) + sympy.Sum(c * count, (j, 0, last))
    yield tell("rewards.expected.sum", p=p(t), count=count)
    yield equation(sympy.Function("W")(t), sympy.Sum(earned, (i, 0, last)))
    if model.is_short:
        yield tell("rewards.expected.solved")
        yield shown(reward.rate, label="reward-rate")
        yield shown(reward.accumulated, label="accumulated-reward")
    yield tell("rewards.expected.steady")
    yield shown(reward.steady_rate, label="steady-reward-rate")
    if model._fails_in_finite_time:
        yield tell("rewards.expected.until_failure")
        yield shown(reward.until_failure, label="reward-until-failure")
