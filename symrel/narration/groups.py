"""The steps of a law fitted to each group of lives."""

from collections.abc import Iterator
from dataclasses import replace

from symrel.estimation.lives.fit import LifetimeFit
from symrel.estimation.lives.groups import GroupFit
from symrel.facts import Fact
from symrel.formula.derivation import Derivation, Step, Table, Verbatim, step
from symrel.narration import lives
from symrel.narration.blocks import table, titled
from symrel.narration.wording import words


def derivation(fit: GroupFit) -> Derivation:
    each = (_group(name, group) for name, group in fit.groups.items())
    together = titled("groups.comparison", *comparison(fit), *map(Verbatim, fit.warnings))
    return Derivation(words("groups.title"), (*each, together))


def _group(name: str, fit: LifetimeFit) -> Step:
    """The table names its group, since it may float away from its section."""
    parameters = lives.parameters(fit)
    caption = Verbatim(words("groups.parameters", caption=parameters.caption, name=name))
    blocks = lives.data(fit), *lives.method(fit), replace(parameters, caption=caption)
    return step(Verbatim(words("groups.group", name=name)), *blocks)


def comparison(fit: GroupFit) -> Iterator[Table | str]:
    """The fits side by side, and the test of a common shape."""
    family = next(iter(fit.groups.values())).model
    rows = []
    for name, x in fit.groups.items():
        test = words("groups.bound") if x.is_bound else x.goodness.stated_p
        counts = len(x.sample), x.sample.failures
        rows.append((name, *counts, *x.theta, float(x.law.mean), test))
    laws = table("groups.laws", rows, law=family.title)
    yield replace(laws, header=(*laws.header[:-2], *family.letters, *laws.header[-2:]))
    if fit.common_shape is not None:
        yield fit.common_shape.verdict


def warnings(fit: GroupFit) -> Iterator[Fact]:
    for name, group in fit.groups.items():
        for warning in group.warnings:
            yield Fact("groups.warning", name=name, warning=warning)
