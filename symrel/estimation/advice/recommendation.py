"""The replacement time that a record advises, with the model that it rests on."""

import math
import os
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Unpack

from symrel import limits, seam
from symrel.errors import InputError
from symrel.estimation.advice import narration
from symrel.estimation.advice.assessment import Assessment, Verdict, assess
from symrel.estimation.advice.comparison import Comparison, compare_models
from symrel.estimation.bootstrap.uncertainty import Interval
from symrel.estimation.flow.fit import whole_number
from symrel.estimation.lives.inputs import lives_of
from symrel.facts import Fact
from symrel.formula import exact
from symrel.formula.derivation import Derivation, Table
from symrel.policies.optimum import Optimum
from symrel.policies.replacement import by_name
from symrel.records import (
    CauseTable,
    EventLog,
    IntervalTable,
    Lifetimes,
    ReadOptions,
    read_failures,
)


def recommend(
    records: Any,
    cp: exact.Number,
    cf: exact.Number,
    *,
    positions: int = 1,
    model: str | None = None,
    **reading: Unpack[ReadOptions],
) -> "Recommendation":
    """The optimum that `symrel derive` advises for a record, at the costs `cp` and `cf`.

    `records` is what `read_failures` reads or gives, or the lives from `read_lifetimes`. The usual
    families, a bathtub law, the polynomial flow and the power law are compared by likelihood. The
    policy is age replacement, or minimal repair if repairs do not renew. `model` overrides the
    choice: "weibull", "gamma", "lognormal", "exponential", "bathtub", "polynomial" or "power".
    """
    positions = whole_number(positions, "the number of positions", 1, limits.ROWS)
    if (
        isinstance(records, str | os.PathLike)
        or hasattr(records, "iloc")
        or hasattr(records, "read")
    ):
        records = read_failures(records, **reading)
    elif reading:
        raise InputError(
            f"{min(reading)}= is no argument here; the reader's options go with a file"
        )
    if isinstance(records, CauseTable):
        records = lives_of(records, {})
    if not isinstance(records, EventLog | IntervalTable | Lifetimes):
        raise InputError(
            f"recommend takes failure records, not a {type(records).__name__}; "
            "get them from read_failures"
        )
    if isinstance(records, Lifetimes) and positions > 1:
        raise InputError("positions= goes with a log of repaired units, not with lives")
    return advised(compare_models(records, positions, model), cp, cf)


def advised(comparison: Comparison, cp: exact.Number, cf: exact.Number) -> "Recommendation":
    chosen = comparison.chosen
    best = by_name(chosen.policy, chosen.law, cp, cf)
    return Recommendation(best.policy, comparison=comparison)


@dataclass(frozen=True, eq=False, repr=False)
class Recommendation(Optimum):
    """An optimum for the `law` of the chosen model, and how far the data bear it out.

    With letters for costs, `interval`, `verdict` and `loss_if_wrong` are None.
    """

    comparison: Comparison = field(kw_only=True)

    @property
    def model(self) -> str:
        """The name of the chosen model, as `model=` takes it."""
        return self.comparison.chosen.key

    @cached_property
    def _assessment(self) -> Assessment | None:
        if self.parameters:
            return None
        time = float(self.time) if self.is_finite else math.inf
        return assess(self.comparison, float(self.policy.cp), float(self.policy.cf), time)

    @property
    def interval(self) -> Interval | None:
        """An approximate 90% interval for Tp, if the model is right."""
        return None if self._assessment is None else self._assessment.interval

    @property
    def verdict(self) -> Verdict | None:
        return None if self._assessment is None else self._assessment.verdict

    @property
    def loss_if_wrong(self) -> float | None:
        """The share by which the advice is too dear, if it errs on whether the units age."""
        return None if self._assessment is None else self._assessment.loss_if_wrong

    @property
    def reason(self) -> str:
        """As for any optimum; but that the fitted law does not age may be chance."""
        found = self.finding.reason
        if self.is_finite or self.verdict in (None, Verdict.NEVER_PAYS):
            return found
        return f"In the fitted law, {found[0].lower()}{found[1:]}"

    @property
    def _headline(self) -> str:
        is_firm = self.verdict in (None, Verdict.NEVER_PAYS)
        return super()._headline if is_firm else Fact("policies.no_replacement_by_estimate")

    @property
    def why(self) -> str:
        """Why this model was chosen."""
        return narration.why(self.comparison)

    @property
    def table(self) -> Table:
        """The cross-check: each model's likelihood, mean life and Tp."""
        return narration.table(self.comparison, self._assessment)

    @property
    def warnings(self) -> tuple[str, ...]:
        return narration.warnings(self.comparison, self._assessment)

    @cached_property
    def derivation(self) -> Derivation:
        """The choice of the model, and then the steps to its optimum."""
        own = seam.derivation("policies", self)
        return Derivation(
            own.title, (narration.choice(self.comparison, self._assessment), *own.steps)
        )
