"""The flags that name a law."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from symrel.cli.flags import in_panel, pairs
from symrel.errors import InputError

if TYPE_CHECKING:
    from symrel.lifetimes.lifetime import Lifetime


_option = in_panel("The law")


@dataclass(frozen=True)
class ModelFlags:
    flow: Annotated[
        str | None, _option("--flow", "FORMULA", "The failure flow, as in '0.01 + 1e-4*t'.")
    ] = None
    law: Annotated[
        str | None, _option("--law", "LAW", "A law, as in 'Weibull(shape=2.5, scale=1000)'.")
    ] = None
    window: Annotated[
        str | None, _option("--window", "AGE", "The age up to which the flow is known or fitted.")
    ] = None
    assume: Annotated[
        list[str] | None,
        _option(
            "--assume", "NAME=KIND", "A letter is real, negative or nonnegative, not positive."
        ),
    ] = None
    values: Annotated[
        list[str] | None,
        _option("--set", "NAME=VALUE", "A value for a letter in the law or the cost."),
    ] = None

    @property
    def is_given(self) -> bool:
        return self.flow is not None or self.law is not None

    def lifetime(self, elsewhere: Collection[str] = ()) -> "Lifetime":
        """`--set` may also name the letters that stand `elsewhere`, as in a cost."""
        from symrel.formula.parsing.parser import spellings
        from symrel.lifetimes.coercion import as_lifetime
        from symrel.lifetimes.flows import from_flow

        if (self.flow is None) == (self.law is None):
            raise InputError("give one of --flow and --law")
        assume = pairs(self.assume, "--assume")
        if self.flow is not None:
            law = from_flow(self.flow, self.window, assume=assume)
        elif self.window is not None:
            raise InputError("--window goes with --flow or a file, not with --law")
        else:
            law = as_lifetime(self.law, assume)
        values = pairs(self.values, "--set")
        foreign = set(elsewhere).difference(*(spellings(x.name) for x in law.parameters))
        return law.subs({name: value for name, value in values.items() if name not in foreign})
