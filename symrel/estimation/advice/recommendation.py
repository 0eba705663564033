"""The replacement time that a record advises, with the model that it rests on."""

import math
import os
from dataclasses import dataclass, field
from functools import cached_property
from typing import Unpack, cast

from symrel import limits, seam
from symrel.errors import InputError
from symrel.estimation.advice import cautions
from symrel.estimation.advice.assessment import Assessment, Verdict, assess
from symrel.estimation.advice.comparison import Comparison, compare_models
from symrel.estimation.bootstrap.uncertainty import Interval
from symrel.estimation.lives.inputs import lives_of
from symrel.facts import Fact
from symrel.formula import exact
from symrel.formula.derivation import Derivation, Table
from symrel.policies.optimum import Optimum
from symrel.policies.registry import policy_named
from symrel.records import CauseTable, FailureRecords, Lifetimes, ReadOptions, read_failures
from symrel.records.tables.reading import Source


def recommend(
    records: FailureRecords | Lifetimes | CauseTable | Source,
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

    >>> import io
    >>> import symrel as sr
    >>> lives = sr.read_lifetimes(io.StringIO("time\\n62\\n78\\n85\\n97\\n104\\n118\\n131"))
    >>> best = sr.recommend(lives, cp=1, cf=10)
    >>> print(best.model, round(float(best.time)), best.verdict, sep=", ")
    weibull, 51, replacing pays
    """
    positions = limits.whole_number(positions, "the number of positions", 1, limits.ROWS)
    is_stream_or_frame = hasattr(records, "read") or hasattr(records, "iloc")
    if isinstance(records, str | os.PathLike) or is_stream_or_frame:
        records = read_failures(cast(Source, records), **reading)
    elif reading:
        raise InputError(
            f"{min(reading)}= is no argument here; the reader's options go with a file"
        )
    if isinstance(records, CauseTable):
        records = lives_of(records, {})
    if not isinstance(records, FailureRecords | Lifetimes):
        raise InputError(
            f"recommend takes failure records, not a {type(records).__name__}; "
            "get them from read_failures"
        )
    if isinstance(records, Lifetimes) and positions > 1:
        raise InputError("positions= goes with a log of repaired units, not with lives")
    return advised(compare_models(records, positions, model), cp, cf)


def advised(comparison: Comparison, cp: exact.Number, cf: exact.Number) -> "Recommendation":
    chosen = comparison.chosen
    return Recommendation(policy_named(chosen.policy, chosen.law, cp, cf), comparison=comparison)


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
        found = cast(Fact, self.finding.reason)
        if self.is_finite or self.verdict in (None, Verdict.NEVER_PAYS):
            return found
        return Fact(f"advice.in_fitted_law.{found.key.rpartition('.')[2]}", **found.values)

    @property
    def _headline(self) -> str:
        is_firm = self.verdict in (None, Verdict.NEVER_PAYS)
        return super()._headline if is_firm else Fact("policies.no_replacement_by_estimate")

    @property
    def why(self) -> str:
        """Why this model was chosen."""
        return self.comparison.why

    @property
    def table(self) -> Table:
        """The cross-check: each model's likelihood, mean life and Tp."""
        return cast(Table, seam.told("advice", "models", self.comparison, self._assessment))

    @property
    def warnings(self) -> tuple[Fact, ...]:
        return cautions.warnings(self.comparison, self._assessment)

    @cached_property
    def derivation(self) -> Derivation:
        """The choice of the model, and then the steps to its optimum."""
        return seam.derivation("advice", self)
