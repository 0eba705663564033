"""The cases of one law, from its seed to their verdicts."""

import time
import warnings
from contextlib import suppress
from functools import cache
from random import Random

from . import calculus, grammar, questions, transforms
from .routes import Declined, Examiner, run
from .verdicts import Case, Verdict

# How each draws a law, and then the questions about it.
_TOPICS = {
    "laws": (grammar.draw, questions.quantities),
    "calculus": (calculus.draw, calculus.quantities),
    "transforms": (transforms.draw, transforms.quantities),
}


def _examine(case, law, question, truth, build, announce, shares):
    random = Random(f"routes {case.seed} {case.index}")
    source, letters = law.source, dict(law.values)
    call = numeric_call = question.call.format(**question.costs)
    if question.form == "sweep":
        source, letters = law.numeric, {}
    elif question.costs and random.random() < (0.4 if letters else question.letter_share):
        call = question.call.format(**{name: name for name in question.costs})
        letters |= question.costs
    case.has_letters = bool(letters)
    case.line = f"law = {source}; F = {call}" + (f"  # at {letters}" if letters else "")
    skipped = {route for route, share in shares.items() if random.random() >= share}
    examiner = Examiner(case, announce, skipped)
    with suppress(Declined):
        with examiner.route("law", is_main=True):
            built = build(source)
        with examiner.route("F", is_main=True):
            result = run(call, law=built)
        getattr(examiner, question.form)(
            result, question, truth, letters, lambda: run(numeric_call, law=build(law.numeric))
        )


def cases(seed, indices, announce, shares, topic="laws"):
    """Yields each finished case; `announce` is called with the case before each of its steps."""
    warnings.simplefilter("ignore")
    draw, quantities = _TOPICS[topic]
    build, draw = cache(run), cache(draw)
    for index in indices:
        case, start = Case(seed, index), time.perf_counter()
        announce(case)
        try:
            law = draw(seed)
            posers = quantities(law.reference, seed)
            if index >= len(posers):
                return
            case.line = f"law = {law.numeric}"
            question = posers[index]()
            case.quantity = question.name
            case.line += f"; F = {question.call.format(**question.costs)}"
            truth = question.truth()
        except Exception as error:  # noqa: BLE001
            case.note(Verdict.NO_REFERENCE, f"{type(error).__name__}: {error}")
        case.reference_seconds = time.perf_counter() - start
        if case.verdict is not Verdict.NO_REFERENCE:
            _examine(case, law, question, truth, build, announce, shares)
        case.seconds = time.perf_counter() - start
        yield case
