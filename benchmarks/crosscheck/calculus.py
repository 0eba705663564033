"""The laws and the questions of the calculus: formulas, and costs to be minimised."""

from contextlib import suppress
from itertools import count
from random import Random

from . import costs, formulas, grammar
from .numerics import NoReference
from .questions import PER_LAW
from .reference import Reference

_TRIES = 6  # at a formula that has a value, and whose reference is in reach
_LONGEST_LAW = 150  # characters

# The name of a quantity, how it is asked, and its weight in the draw.
_QUANTITIES = [
    ("arithmetic", formulas.formula, 3),
    ("integral", formulas.formula, 5),
    ("tail", formulas.formula, 3),
    ("integral_over_letter", formulas.formula, 1.5),
    ("slope_in_letter", formulas.formula, 2),
    ("limit", formulas.formula, 4),
    ("finite_sum", formulas.formula, 2),
    ("infinite_sum", formulas.formula, 3),
    ("series", formulas.formula, 2),
    ("minimum", costs.over_time, 5),
    ("minimum_between", costs.over_time, 3),
    ("whole_minimum", costs.over_whole_numbers, 3),
    ("joint_minimum", costs.over_both, 1),
    ("periodic_inspection", costs.periodic_inspection, 1),
    ("replace_at_failure", costs.replace_at_failure, 1),
]


def draw(seed):
    """A law whose curves the reference has to full precision, as derivatives need.

    The largest systems are left to the cross-check of laws, since they would take most of the time.
    """
    laws = (grammar.draw(f"{seed} {attempt}") for attempt in count())
    curves = (
        law
        for law in laws
        if isinstance(law.reference, Reference) and len(law.numeric) <= _LONGEST_LAW
    )
    return next(law for law in curves if law.reference.accuracy < 1e-20)


def quantities(law, seed):
    def pose(index):
        random = Random(f"calculus {seed} {index}")
        for name, ask, _ in random.choices(_QUANTITIES, [row[2] for row in _QUANTITIES], k=_TRIES):
            with suppress(NoReference):
                return ask(name, law, random)
        raise NoReference(f"no formula of {_TRIES} has a value that is in reach")

    return [lambda index=index: pose(index) for index in range(PER_LAW)]
