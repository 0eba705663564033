"""The steps from the cycles of a regenerative process to its availability and its first failure."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import sympy

from symrel.algebra import scalars
from symrel.algebra.scalars import Scalar
from symrel.formula import symbols as q
from symrel.formula.core import Formula
from symrel.formula.derivation import Block, Derivation, Step, Verbatim, equation
from symrel.formula.laplace.inverses import holds_inverse
from symrel.formula.symbols import s
from symrel.narration import crews, inversion
from symrel.narration.blocks import shown, table, tell, titled
from symrel.narration.laws import conditions, curves, with_mean
from symrel.narration.systems import shortened
from symrel.narration.wording import words
from symrel.systems.markov.embedded import EmbeddedModel, FirstPassage
from symrel.systems.markov.kernels import Ends, Mode
from symrel.systems.markov.readings import Exact
from symrel.systems.markov.regenerative import Regenerative
from symrel.systems.markov.semi import SemiMarkov
from symrel.systems.repair.repaired import FREQUENCY, K

_i, _j = sympy.Dummy("i"), sympy.Dummy("j")
_KERNEL = sympy.Function("q_ij~")(s)


def derivation(law: FirstPassage) -> Derivation:
    steps = [opening_step(law)]
    is_finite = not law.mean.term.is_infinite
    results = {q.mean: lambda read: law.process.whole(law._working, read)} if is_finite else {}
    steps.append(titled("regenerative.chain.title", *_chain(law, results, "stopped")))
    steps.append(titled("laws.inversion", *_law(law)))
    return with_mean(law, *steps)


def _law(law: FirstPassage) -> Iterator[Block]:
    yield from _renewal_equations(law, "regenerative.transform.survival")
    if not law.process.can_be_shown:
        return
    transform = q.transform(q.survival)
    yield equation(transform, law._survival_transform, label="survival-transform")
    if holds_inverse(law.survival.term) or law._has_atoms:
        yield from inversion.method(law.survival.term)
        yield inversion.result(law.survival, transform, "survival")
    else:
        yield from curves(law)
        yield from conditions(law)


def model_steps(model: EmbeddedModel) -> Iterator[Step]:
    yield opening_step(model)
    process = model.process
    results = {
        K: lambda read: process.long_run(model._indices["up"], read),
        FREQUENCY: lambda read: process.long_run(model._indices["flow"], read),
    }
    yield titled("regenerative.chain.title", *_chain(model, results, "steady"))
    in_time = [*_renewal_equations(model, "regenerative.transform.availability")]
    if model.is_short:
        in_time.append(shown(model.availability, label="availability"))
    yield titled("regenerative.transform.title", *in_time)
    if model.has_first_failure:
        yield titled("regenerative.failure.title", *mean_to_failure(model))


def mean_to_failure(model: Any) -> Iterator[Block]:
    law = model.time_to_failure
    yield tell("regenerative.failure.stopped")
    if (
        isinstance(law, FirstPassage)
        and model.process.can_be_shown
        and not law.mean.term.is_infinite
    ):
        letters = _Letters(model.process)
        form = letters.written(model._stopped_from(model._start).whole(law._working, letters.read))
        if not letters.has_more:
            yield shown(law.mean, form, label="mean-to-failure")
            return
    yield shown(law.mean, label="mean-to-failure")


def opening_step(model: Any) -> Step:
    if isinstance(model, SemiMarkov):
        return titled("laws.assumptions", *_transitions(model), _down_in(model))
    given = crews.assumptions(model.workshop)
    return Step(given.title, (*given.blocks, tell("crews.embedded"), _down_in(model)))


def _transitions(process: SemiMarkov) -> Iterator[Block]:
    yield tell("regenerative.semi.afresh")
    if any(chance is None for _, _, chance, _ in process.transitions):
        yield tell("regenerative.semi.clocks")
    rows = [
        (str(process.states[i]), str(process.states[j]), "" if p is None else p, repr(law))
        for i, j, p, law in process.transitions
    ]
    yield table("regenerative.transitions", shortened(rows))
    start = [
        words("regenerative.semi.chance", state=str(process.states[i]), p=p)
        if p != 1
        else str(process.states[i])
        for i, p in process.initial
    ]
    yield tell("regenerative.semi.start", states=list(map(Verbatim, start)))


def _down_in(model: Any) -> Block:
    if not model.failed:
        return tell("regenerative.down.never")
    failed = [Verbatim(model.states[i]) for i in sorted(model.failed)]
    if len(failed) > 12:
        return tell("regenerative.down.count", count=len(failed), states=len(model.states))
    return tell("regenerative.down.listed", count=len(failed), states=failed)


def _renewal_equations(model: Any, key: str) -> Iterator[Block]:
    whole_i, whole_j, own = (sympy.Function(x)(s) for x in ("X_i~", "X_j~", "x_i~"))
    yield tell(key, whole=whole_i, own=own, kernel=_KERNEL, i=_i, j=_j)
    passed = sympy.Sum(_KERNEL * whole_j, (_j, 0, len(model.states) - 1))
    yield equation(whole_i, own + passed)


class _Letters:
    """The integrals of a kernel under the names that books give them: g and m."""

    def __init__(self, process: Regenerative) -> None:
        self.read = Exact(in_letters=True)
        self.rows = [
            (i, {j: self.read(entry) for j, entry in entries.items()}, process.length(i, self.read))
            for i, entries in process.kernel.items()
        ]
        stems = {x: _stem(mode) for x, (mode, _) in self.read.letters.items()}
        counts, seen = Counter(stems.values()), Counter[str]()
        self.names = {}
        for letter, stem in stems.items():
            seen[stem] += 1
            name = stem if counts[stem] == 1 else f"{stem}_{seen[stem]}"
            self.names[letter] = sympy.Dummy(name, positive=True)

    @property
    def has_more(self) -> bool:
        """Whether integrals were read that have no name."""
        return len(self.read.letters) > len(self.names)

    def written(self, value: Scalar) -> sympy.Expr:
        return scalars.to_sympy(value).xreplace(self.names)

    def definitions(self) -> Iterator[Block]:
        by_law: dict[Any, list[Block]] = {}
        transformed = set()
        for letter, name in self.names.items():
            mode, term = self.read.letters[letter]
            if not isinstance(mode.measure, Ends):
                by_law.setdefault(None, []).append(equation(name, Formula(term)))
                continue
            sides = [_of_transform(mode)] if mode.rate else []
            if mode.rate:
                transformed.add(mode.measure.law)
            by_law.setdefault(mode.measure.law, []).append(equation(name, *sides, Formula(term)))
        for law, equations in by_law.items():
            if law is None:
                yield tell("regenerative.letters.race")
            elif law not in transformed:
                yield tell("regenerative.letters.mean", law=Verbatim(repr(law)))
            else:
                yield tell("regenerative.letters.law", law=Verbatim(repr(law)), g=_TRANSFORM(s))
            yield from equations


_TRANSFORM = sympy.Function("g~")


def _stem(mode: Mode) -> str:
    if not isinstance(mode.measure, Ends):
        return "c"
    return "g" if mode.rate else "m"


def _of_transform(mode: Mode) -> sympy.Expr:
    rate = scalars.to_sympy(mode.rate)
    if not mode.power:
        return _TRANSFORM(rate)
    slope = sympy.Derivative(_TRANSFORM(s), (s, mode.power))
    return (-1) ** mode.power * sympy.Subs(slope, s, rate)


def _chain(model: Any, results: dict[sympy.Expr, Any], purpose: str) -> Iterator[Block]:
    """The embedded chain, and the results in terms of its letters."""
    process = model.process
    if not process.can_be_shown:
        yield tell("regenerative.chain.size", count=len(process.cycles))
        yield tell(f"regenerative.chain.{purpose}")
        return
    letters = _Letters(process)
    yield from letters.definitions()
    rows = []
    for i, following, length in letters.rows:
        lead = (str(model.states[i]), sympy.oo if process.is_final(i) else letters.written(length))
        for j, p in following.items() or [(None, None)]:
            step = ("", "") if j is None else (str(model.states[j]), letters.written(p))
            rows.append((*lead, *step))
            lead = ("", "")
    yield table("regenerative.cycles", rows)
    yield tell(f"regenerative.chain.{purpose}")
    forms = {name: letters.written(solve(letters.read)) for name, solve in results.items()}
    if not letters.has_more:
        yield from (equation(name, form) for name, form in forms.items())
