"""What the laws of all failure flows share."""

from dataclasses import dataclass

import sympy

from symrel.errors import InputError
from symrel.formula import exact
from symrel.formula.text import text
from symrel.lifetimes.ending import Cause
from symrel.lifetimes.lifetime import Lifetime


@dataclass(frozen=True, eq=False, repr=False)
class LawOfFlow(Lifetime):
    formula: sympy.Expr
    window: sympy.Expr | None = None
    _topic = "flow_laws"

    def __post_init__(self) -> None:
        if self.window is not None:
            exact.positive(self.window, "the window")

    def _negative_start(self) -> InputError:
        return InputError(
            f"the flow {text(self.formula)} is negative from t = 0 on; "
            "a failure flow counts failures and cannot be negative"
        )

    def __repr__(self) -> str:
        window = "" if self.window is None else f", window={text(self.window)}"
        return f"from_flow({text(self.formula)!r}{window})"

    @property
    def _may_not_fail(self) -> bool:
        return self.ending.cause is Cause.NONE and self.mean.term.is_infinite
