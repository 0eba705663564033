"""Stated limits on the size of an input. docs/limits.md gives them to users."""

from fractions import Fraction
from numbers import Integral

from symrel.errors import InputError, LimitError

DEGREE = 200  # of a polynomial that the user writes
ORDER = 2_000  # poles of a transform, with multiplicity
EXPONENT = 10_000  # of any power
NUMBER_DIGITS = 1_000  # of a number, written or computed, and of its decimal exponent
NESTING = 50  # brackets and operators, one inside another
FORMULA_LENGTH = 100_000  # characters
SYMBOLIC_TERMS = 20_000  # monomials in one symbolic coefficient
DIGITS = 10_000  # asked of an evaluation
ROWS = 10_000_000  # of a file or a table
COLUMNS = 16_384  # of a file, as in Excel
GROUPS = 200  # of lives that are fitted side by side
STATES = 500  # of a Markov model
COMPONENTS = 1_000  # of a system
DIAGRAM_NODES = 300_000  # of the decision diagram of a structure
MINIMAL_SETS = 100_000  # cut or path sets that are listed
SECONDS = 10  # of processor time for one call, unless the user allows more


def check(size: float | Fraction, limit: int, what: str) -> None:
    """Refuse `size` if it is past `limit`; `what` names it, as in "the degree of the flow"."""
    if size > limit:
        shown = f"{int(size):,}" if size < 1e15 else "over 10^15"
        raise LimitError(f"{what} is {shown}, past the limit of {limit:,}")


def whole_number(value: object, what: str, least: int, limit: int) -> int:
    """`value`, if it is a whole number from `least` on, and not past `limit`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number of at least {least}, not {value!r}")
    check(int(value), limit, what)
    return int(value)
