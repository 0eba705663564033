"""What the types of exact values derive alike from their sum and product."""

from typing import Any, Self


class RingElement:
    """Negation and subtraction, for a type that has + and ×."""

    __slots__ = ()

    def __neg__(self) -> Self:
        return self * -1  # type: ignore[operator, return-value]

    def __sub__(self, other: Any) -> Self:
        return self + -other  # type: ignore[no-any-return]

    def __rsub__(self, other: Any) -> Self:
        return -self + other  # type: ignore[no-any-return]


def power(base: Any, exponent: int, one: Any) -> Any:
    """baseⁿ for n ≥ 0, by repeated squaring."""
    result = one
    for bit in f"{exponent:b}":
        result = result * result * base if bit == "1" else result * result
    return result
