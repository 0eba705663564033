"""What a case can come to."""

from dataclasses import dataclass
from enum import StrEnum


class Verdict(StrEnum):
    """From the worst to the best. A case takes the worst verdict of its routes."""

    WRONG = "wrong without a caveat"
    TRACEBACK = "traceback"
    HANG = "hang"
    WRONG_WITH_CAVEAT = "wrong with a caveat"
    REFUSED = "refused, in numbers"
    REFUSED_IN_LETTERS = "refused, in letters"
    NO_REFERENCE = "no reference"
    RIGHT_WITH_CAVEAT = "right with a caveat"
    RIGHT = "right"


FAULTS = (Verdict.WRONG, Verdict.TRACEBACK, Verdict.HANG)


@dataclass
class Case:
    """A law and a quantity."""

    seed: int
    index: int
    quantity: str = ""
    line: str = ""  # Python that reproduces it
    has_letters: bool = False
    verdict: Verdict = Verdict.RIGHT
    detail: str = ""
    has_caveat: bool = False
    side_refusals: tuple[tuple[str, str], ...] = ()  # the route, and the message
    step: str = "reference"  # what is being computed
    seconds: float = 0.0
    reference_seconds: float = 0.0

    def note(self, verdict, detail=""):
        order = list(Verdict)
        if order.index(verdict) < order.index(self.verdict):
            self.verdict, self.detail = verdict, " ".join(detail.split())[:300]

    def __str__(self):
        head = f"{self.verdict}: --law {self.seed} --case {self.index}, {self.quantity}"
        return f"{head}: {self.detail}\n    {self.line}"
