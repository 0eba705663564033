"""The report of a reward: its rate in the long run, and its sums up to t and up to failure."""

from typing import Any

from symrel.narration import rewards
from symrel.narration.blocks import tell
from symrel.reports.parts.law import stated
from symrel.reports.report import Report, section
from symrel.systems.markov.rewards import Reward


def reward_report(reward: Reward, *, with_model: bool = True) -> Report:
    """Without `with_model`, the derivation leaves the model to another part of the report."""
    model: Any = reward.model
    until_failure = reward.until_failure if model._fails_in_finite_time else None
    blocks = [stated(reward.accumulated)] if model.is_short else []
    blocks += [tell("rewards.steady"), stated(reward.steady_rate)]
    if until_failure is not None:
        blocks += [tell("rewards.until_failure"), stated(until_failure)]

    def data() -> dict[str, Any]:
        timed = model.is_short or (model.is_rational and not reward.parameters)
        found = {x: getattr(reward, x) if timed else None for x in ("rate", "accumulated")}
        return {
            "reward": found | {"steady_rate": reward.steady_rate, "until_failure": until_failure}
        }

    summary = (section("rewards.title", *blocks),)
    return Report(summary, lambda: rewards.derivation(reward, with_model=with_model), data)
