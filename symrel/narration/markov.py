"""The steps from a Markov chain to its time to failure, and to its states' probabilities."""

from collections.abc import Iterator

import sympy

from symrel.formula import symbols as q
from symrel.formula.derivation import Block, Derivation, Step, Verbatim, equation
from symrel.formula.symbols import s, t
from symrel.formula.terms import as_term
from symrel.narration.blocks import shown, table, tell, titled
from symrel.narration.laws import conditions, curves, partial_fractions, with_mean
from symrel.narration.wording import words
from symrel.systems.markov.chains import total
from symrel.systems.markov.model import MOST_SHOWN, Chain, FirstFailure, MarkovModel
from symrel.systems.markov.states import state_probability as p


def derivation(law: FirstFailure) -> Derivation:
    opening = tell("markov.stopped", states=_failed(law))
    steps = [titled("laws.assumptions", opening, _transitions(law))]
    function = law.survival.term.exponentials
    if function is not None and function.order <= MOST_SHOWN:
        transform = equation(q.transform(q.survival), function.transform.to_sympy(s))
        fractions = partial_fractions(q.survival, function)
        steps.append(titled("laws.transform", tell("markov.transform"), transform, *fractions))
    return with_mean(law, *steps, titled("laws.inversion", *curves(law), *conditions(law)))


def opening_step(model: MarkovModel) -> Step:
    opening = tell("markov.model.down_in", states=_failed(model))
    if not model.failed:
        opening = tell("markov.model.never_down")
    return titled("markov.model.title", opening, _transitions(model))


def model_steps(model: MarkovModel) -> Iterator[Step]:
    yield opening_step(model)
    if len(model.states) <= MOST_SHOWN:
        yield titled("markov.equations.title", *_equations(model))


def _failed(chain: Chain) -> list[str]:
    return [Verbatim(chain.states[i]) for i in sorted(chain.failed)]


def _transitions(chain: Chain) -> Block:
    rows = [(str(chain.states[i]), str(chain.states[j]), rate) for i, j, rate in chain.transitions]
    if len(rows) > 4 * MOST_SHOWN:
        return tell("markov.size", states=len(chain.states), transitions=len(rows))
    return table("markov.transitions", rows)


def _equations(model: MarkovModel) -> Iterator[Block]:
    key = [words("markov.equations.state", i=i, state=str(x)) for i, x in enumerate(model.states)]
    yield tell("markov.equations.forward", key=list(map(Verbatim, key)))
    for i, row in enumerate(model.rates):
        entering = [rate * p(a) for a, b, rate in model.transitions if b == i]
        leaving = -as_term(total(row.values())).to_sympy() * p(i)
        yield equation(sympy.Derivative(p(i), t), sympy.Add(*entering, leaving))
    yield tell("markov.equations.limits")
    for state in model.states:
        yield shown(model.steady_state(state))
    if model.is_short:
        yield tell("markov.equations.solved")
        yield shown(model.availability, label="availability")
