"""Style: the digits, letters and time unit with which results are shown."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from sympy.core.function import AppliedUndef

from symrel import limits
from symrel.errors import InputError
from symrel.formula.derivation import Verbatim
from symrel.formula.symbols import LETTERS, Quantity

# preset: {quantity: (letter in plain text, letter in LaTeX)}, where it departs from LETTERS
PRESETS: dict[str, dict[str, tuple[str, str]]] = {
    "classic": {},
    "western": {
        "flow": ("m", "m"),
        "survival": ("R", "R"),
        "cdf": ("F", "F"),
        "hazard": ("h", "h"),
        "cumulative_hazard": ("H", "H"),
        "availability": ("A", "A"),
        "mean": ("MTTF", r"\mathrm{MTTF}"),
    },
}
# A default letter where our own sentences use it as mathematics, as in "T = ∫P dt" or "Q(τ)".
_IN_PROSE = re.compile(
    r"(?<![\w\\])(?:[ωMfPQλΛUCK](?=′?\((?:t|τ|Tp|0)\))|(?<=∫)P|T(?= [=≥≤] | is a)|(?:τ|Tp)(?!\w))"
)
_TIME_POWERS = {
    **dict.fromkeys(["mean", "horizon", "replacement_time", "limited_mean", "t_gamma"], 1),
    **dict.fromkeys(["mean_up_time", "mean_down_time"], 1),
    **dict.fromkeys(["flow", "density", "hazard", "cost_rate"], -1),
}


def time_power(name: object) -> int:
    """1 if the quantity is a time, −1 if it is a rate, and 0 if it is neither or is not known."""
    if isinstance(name, AppliedUndef):
        return _TIME_POWERS.get(type(name).__name__, 0)
    known = isinstance(name, Quantity) or str(name) == "t_gamma"
    return _TIME_POWERS.get(str(name), 0) if known else 0


@dataclass(frozen=True)
class Style:
    """The significant digits, the letters and the unit of time of a document or a chart.

    `notation` is "classic" (ω, f, P, Q, λ, T) or "western" (m, f, R, F, h, MTTF). `letters` maps
    a quantity, or its letter in that notation, to a letter of your own.

    >>> style = Style(digits=4, notation="western", letters={"survival": "S"}, time_unit="h")
    >>> style.plain["survival"], style.plain["hazard"]
    ('S', 'h')
    """

    digits: int = 6
    notation: str = "classic"
    letters: Mapping[str, str] = field(default_factory=dict)
    time_unit: str = ""

    def __post_init__(self) -> None:
        is_whole = hasattr(self.digits, "__index__") and not isinstance(self.digits, bool)
        if not is_whole or self.digits < 1:
            raise InputError(f"digits must be a positive whole number, not {self.digits!r}")
        limits.check(self.digits, limits.DIGITS, "the number of digits")
        if self.notation not in PRESETS:
            raise InputError(f"the notation is {' or '.join(PRESETS)}, not {self.notation!r}")
        owners: dict[str, str] = {}
        for name, letter in self.plain.items():
            other = owners.setdefault(letter, name)
            if other != name and {name, other} & self.overrides.keys():
                raise InputError(f"{letter} would stand for both {other} and {name}; rename one")

    @cached_property
    def preset(self) -> dict[str, tuple[str, str]]:
        """Each quantity's letter in the notation, in plain text and in LaTeX."""
        return {**LETTERS, **PRESETS[self.notation]}

    @cached_property
    def overrides(self) -> dict[str, str]:
        """The user's letters, by the name of the quantity."""
        names = {plain: name for name, (plain, _) in self.preset.items()}
        names |= {name: name for name in self.preset}
        for key, letter in self.letters.items():
            if key not in names:
                raise InputError(
                    f"there is no quantity {key!r}; there are {', '.join(self.preset)}"
                )
            if not isinstance(letter, str) or letter.strip() in ("", "t", "s"):
                raise InputError(f"the letter for {key} must be text other than t and s")
        return {names[key]: letter.strip() for key, letter in self.letters.items()}

    @cached_property
    def plain(self) -> dict[str, str]:
        """Each quantity's letter in plain text."""
        return {name: plain for name, (plain, _) in self.preset.items()} | self.overrides

    def prose(self, sentence: str) -> str:
        """A sentence written with the default letters, in this notation."""
        if isinstance(sentence, Verbatim):
            return sentence
        swap = {LETTERS[name][0]: letter for name, letter in self.plain.items()}
        return _IN_PROSE.sub(lambda found: swap.get(found[0], found[0]), sentence)
