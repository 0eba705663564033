"""From a fitted float to the short decimal that stands for it in exact formulas."""

from decimal import ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction


def significant(value: float, digits: int, rounding: str = ROUND_HALF_EVEN) -> Fraction:
    """`value` to so many significant digits.

    >>> significant(0.012345, 2)
    Fraction(3, 250)
    """
    return Fraction(Context(prec=digits, rounding=rounding).plus(Decimal(repr(float(value)))))
