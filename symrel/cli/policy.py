"""The flags that give the costs and choose a replacement policy."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from symrel.cli.flags import in_panel
from symrel.errors import InputError
from symrel.narration.wording import entry

if TYPE_CHECKING:
    from symrel.lifetimes.lifetime import Lifetime
    from symrel.modelling.minimum import JointMinimum, Minimum
    from symrel.policies.optimum import Optimum
    from symrel.reports.report import Report

_option = in_panel("Replacement")
_CHOICES = [rule["choice"] for rule in entry("policies.rules").values() if "choice" in rule]


@dataclass(frozen=True)
class PolicyFlags:
    cp: Annotated[
        str | None,
        _option("--cp", "COST", "The cost of a planned replacement: a number or a letter."),
    ] = None
    cf: Annotated[str | None, _option("--cf", "COST", "The whole cost of a failure.")] = None
    policy: Annotated[
        str | None,
        _option(
            "--policy",
            "NAME",
            f"{', '.join(_CHOICES)}, run-to-failure, or compare to rank them.",
        ),
    ] = None
    discount_rate: Annotated[
        str | None, _option("--discount-rate", "RATE", "Discount the costs of age replacement.")
    ] = None
    min_survival: Annotated[
        str | None, _option("--min-survival", "P", "Replace before the survival falls below P.")
    ] = None

    def __post_init__(self) -> None:
        """Refuse bad flags before the work starts."""
        from symrel.formula import exact
        from symrel.policies.registry import POLICIES

        names = (*POLICIES, "run-to-failure", "compare")
        if self.policy not in (None, *names):
            raise InputError(f"--policy must be one of {', '.join(names)}, not {self.policy!r}")
        if not self.is_given:
            return
        needed = {"--cf": self.cf}
        if self.policy != "run-to-failure":
            needed["--cp"] = self.cp
        for flag, cost in needed.items():
            if cost is None:
                raise InputError(f"a replacement policy needs its costs, and {flag} is missing")
            exact.positive(cost, f"the cost {flag}")
        has_extras = self.discount_rate or self.min_survival
        if has_extras and self.policy not in (None, *POLICIES):
            raise InputError(f"--discount-rate and --min-survival do not go with {self.policy}")

    @property
    def is_given(self) -> bool:
        given = (self.cp, self.cf, self.policy, self.discount_rate, self.min_survival)
        return any(value is not None for value in given)

    def results(self, law: "Lifetime", default: str = "age") -> "list[Optimum]":
        """The optimum asked for, or those of all policies from the cheapest; none without costs."""
        from symrel.policies import replacement

        if not self.is_given:
            return []
        if self.policy == "compare":
            return replacement.compare_policies(law, self.cp, self.cf)
        if self.policy == "run-to-failure":
            return [replacement.run_to_failure(law, self.cf)]
        name, discount = self.policy or default, self.discount_rate or 0
        return [replacement.by_name(name, law, self.cp, self.cf, discount, self.min_survival)]

    def added_to(self, report: "Report", law: "Lifetime") -> "Report":
        """The report of a law, followed by that of the policy if there are costs."""
        from symrel.reports.parts.policy import with_policies

        return with_policies(report, self.results(law))


@dataclass(frozen=True)
class PlanningFlags:
    sensitivity: Annotated[
        bool, _option("--sensitivity", None, "How Tp moves with each input.")
    ] = False
    sweep: Annotated[bool, _option("--sweep", None, "Tp over cost ratios from 0.001 to 1.")] = False

    def check(self, costs: PolicyFlags) -> None:
        if (self.sensitivity or self.sweep) and not costs.is_given:
            raise InputError("--sensitivity and --sweep need the costs --cp and --cf")

    def added_to(self, report: "Report", results: "list[Optimum]") -> "Report":
        """The report of a law, followed by that of its policies and of what the flags ask."""
        from symrel.policies.sweep import usual_sweep
        from symrel.reports.parts.policy import sweep_report, with_policies

        report = with_policies(report, results, sensitivity=self.sensitivity)
        if self.sweep:
            report += sweep_report(usual_sweep(results[0].policy))
        return report

    def with_minimum(self, report: "Report", best: "Minimum | JointMinimum") -> "Report":
        """Likewise for a typed cost. If it is that of a policy, so is the report."""
        from symrel.reports.parts.minimum import minimum_data, minimum_report

        if best._optimum is not None:
            return self.added_to(report, [best._optimum]) + minimum_data(best)
        if self.sensitivity or self.sweep:
            raise InputError("--sensitivity and --sweep need the cost of a built-in policy")
        return report + minimum_report(best)
