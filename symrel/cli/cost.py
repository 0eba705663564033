"""The flags that state a cost of the user's own, and what it is minimised over."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from symrel.cli.flags import in_panel, pairs
from symrel.cli.model import ModelFlags
from symrel.cli.policy import PolicyFlags
from symrel.errors import InputError

if TYPE_CHECKING:
    from symrel.formula.core import Formula
    from symrel.lifetimes.lifetime import Lifetime
    from symrel.modelling.minimum import JointMinimum, Minimum

_option = in_panel("Your own cost")


@dataclass(frozen=True)
class CostFlags:
    cost: Annotated[
        str | None,
        _option(
            "--cost",
            "FORMULA",
            "A cost to minimise, in P, Q, f, λ, Λ, M, int and sum, as in '(5*Q + P)/int(P)'.",
        ),
    ] = None
    over: Annotated[
        str | None, _option("--over", "LETTER", "The real variable of the cost, if it is not t.")
    ] = None
    integer: Annotated[
        str | None, _option("--integer", "LETTER", "A variable that takes whole values from 1.")
    ] = None
    between: Annotated[
        list[str] | None,
        _option("--between", "LOW,HIGH", "The range; with two variables, as in N=1,20."),
    ] = None

    def __post_init__(self) -> None:
        if not self.is_given and (self.over or self.integer or self.between):
            raise InputError("--over, --integer and --between go with --cost")

    @property
    def is_given(self) -> bool:
        return self.cost is not None

    @property
    def words(self) -> set[str]:
        """Those in the cost and its range, to which `--set` may give a value."""
        return set(re.findall(r"[^\W\d]\w*", " ".join([self.cost or "", *(self.between or ())])))

    def minimum(
        self, law: "Lifetime | None", model: ModelFlags, costs: PolicyFlags
    ) -> "Minimum | JointMinimum":
        from symrel.modelling.minimum import minimize

        if costs.policy or costs.discount_rate or costs.min_survival:
            raise InputError("--cost is the policy: drop --policy, --discount-rate, --min-survival")
        values = pairs(model.values, "--set")
        for name, value in (("Cp", costs.cp), ("Cf", costs.cf)):
            if value is not None:
                values[name.lower() if name.lower() in self.words else name] = value
        cost = self._formula(law, model, values)
        variables = [x for x in dict.fromkeys((self.integer, self.over)) if x]
        if self.over in (None, self.integer) and cost.term.symbols - {*cost.parameters}:
            variables = list(dict.fromkeys([*variables, "t"]))
        if not variables:
            letters = ", ".join(map(str, cost.parameters)) or "none"
            raise InputError(
                f"the cost does not depend on t: name its variable with --over or --integer. "
                f"Its letters are: {letters}. T is the mean life unless it is named so"
            )
        ranges = self._ranges(variables, values)
        return minimize(cost, variables, between=ranges, integer=self.integer or False)

    def _formula(
        self, law: "Lifetime | None", model: ModelFlags, values: dict[str, str]
    ) -> "Formula":
        """A name that a flag gives as a letter is one, even if a curve has it too."""
        from symrel.modelling.typed import as_formula

        named = [x for x in (self.over, self.integer, *values) if x and x != "t"]
        assume = dict.fromkeys(named, "positive") | pairs(model.assume, "--assume")
        cost = as_formula(self.cost, law=law, assume=assume)
        if unused := values.keys() - self.words - pairs(model.values, "--set").keys():
            name = min(unused)
            raise InputError(f"--{name.lower()} is the value of {name}, which the cost lacks")
        return _with_values(cost, values)

    def _ranges(self, variables: list[str], values: dict[str, str]) -> dict[Any, tuple[Any, Any]]:
        from symrel.modelling.form import formula_of
        from symrel.modelling.variables import bound_of

        ranges = {}
        for item in self.between or ():
            name, _, span = item.rpartition("=")
            ends = [bound_of(end, "--between") for end in span.split(",")]
            if len(ends) != 2 or (len(variables) > 1 and not name):
                raise InputError(
                    f"--between takes LOW,HIGH, or with two variables NAME=LOW,HIGH, not {item!r}"
                )
            low, high = (_with_values(formula_of(x), values) if x.free_symbols else x for x in ends)
            ranges[name.strip() or variables[0]] = low, high
        return ranges


def _with_values(formula: "Formula", values: dict[str, str]) -> "Formula":
    letters = set(map(str, formula.parameters))
    return formula.subs({name: value for name, value in values.items() if name in letters})
