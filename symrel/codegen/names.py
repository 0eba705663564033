"""Users' names as identifiers, and users' text as comments."""

import re
import textwrap
from collections.abc import Iterable

from symrel.spelling import SIGNS, latin

_LONGEST = 40  # Fortran and MATLAB allow 63 characters, and helpers add to a function's name
# Temporaries are v1, v2, …, and math.h has macros that start with M_ and FP_.
_UNFIT = re.compile(r"(?![A-Za-z])|[vV]\d+$|M_[A-Z\d]{2}|M_E$|FP_")


def _latin(letter: str) -> str:
    code = f"u{ord(letter):04x}"
    return latin(letter) or (code.capitalize() if letter.isupper() else code)


class Namer:
    """Hands out identifiers that differ from each other and from the reserved ones.

    `families` is a pattern for how further reserved names start.
    """

    def __init__(self, reserved: Iterable[str], families: str | None, ignores_case: bool) -> None:
        self._families = families
        self._fold = str.lower if ignores_case else str
        self._taken = set(map(self._fold, reserved))

    def reserve(self, names: Iterable[str]) -> None:
        self._taken.update(map(self._fold, names))

    def __call__(self, wanted: str, avoiding: Iterable[str] = ()) -> str:
        name = re.sub(r"[^A-Za-z0-9_]+", "_", "".join(map(_latin, wanted)))[:_LONGEST]
        if _UNFIT.match(name) or (self._families and re.match(self._families, self._fold(name))):
            name = "x" + name
        found, tries, taken = name, 0, self._taken.union(avoiding)
        while self._fold(found) in taken:
            tries += 1
            found = f"{name}_{tries if tries > 1 else ''}"
        self._taken.add(self._fold(found))
        return found


def comment(text: str, mark: str) -> list[str]:
    """Lines of printable ASCII that no compiler reads as anything but a comment."""
    plain = "".join(SIGNS.get(letter) or _latin(letter) for letter in text)
    # In C a backslash, also when spelt ??/, carries a line on; Python obeys "coding:".
    plain = re.sub(r"[^ -~]|[\\?]", " ", plain).replace("coding", "Coding")
    return [f"{mark} {line}" for line in textwrap.wrap(plain, 88)]
