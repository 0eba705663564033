"""Numbers in LaTeX: short decimals as they are, ×10ⁿ for the large and the small."""

import re
from decimal import ROUND_HALF_EVEN, Context, Decimal

import mpmath
import sympy

_SHORT = 10  # digits; an exact number up to this length is never rounded
_SHORT_FRACTION = 7
_UNBROKEN = 32  # digits; a longer number is set in groups between which a line may end


def exact_decimal(number: sympy.Rational) -> Decimal | None:
    """The number as a decimal, unless it has none or its fraction is clearly shorter."""
    places = max(sympy.multiplicity(2, number.q), sympy.multiplicity(5, number.q))
    if 10**places % number.q:
        return None
    whole = Decimal(number.p * 10**places // number.q)
    found = trimmed(whole.scaleb(-places, Context(prec=len(whole.as_tuple().digits))))
    return found if significant(found) <= _length(number) else None


def trimmed(number: Decimal) -> Decimal:
    """The same number without trailing zeros."""
    return number.normalize(Context(prec=len(number.as_tuple().digits)))


def significant(number: Decimal) -> int:
    return len(trimmed(number).as_tuple().digits)


def _length(number: sympy.Rational) -> int:
    """The digits of the numerator and the denominator together."""
    return sum(len(Decimal(int(x)).as_tuple().digits) for x in (number.p, number.q))


def is_rounded(number: sympy.Number, digits: int | None) -> bool:
    """Whether a document with this many digits shows the number rounded."""
    if number.is_Float or digits is None:
        return bool(number.is_Float)
    exact = exact_decimal(number)
    if exact is None and (exact := exact_decimal(1 / number)) is None:
        fraction = sum(significant(Decimal(int(x))) for x in (number.p, number.q))
        return fraction > max(digits, _SHORT_FRACTION)
    return significant(exact) > max(digits, _SHORT)


def rounded(number: sympy.Number | float, digits: int) -> Decimal:
    """To `digits` significant digits, or to those that a Float was made with if it has fewer."""
    context = Context(prec=digits, rounding=ROUND_HALF_EVEN, Emin=-(10**15), Emax=10**15)
    if isinstance(number, float):
        return context.create_decimal(repr(number))
    if number.is_Rational:
        return context.divide(Decimal(int(number.p)), Decimal(int(number.q)))
    held = max(mpmath.libmp.prec_to_dps(number._prec), 1)
    return context.create_decimal(mpmath.libmp.to_str(number._mpf_, held))


def numeral(number: Decimal, *, digits: int = 0, scientific: bool | None = None) -> str:
    """With `digits`, trailing zeros are kept up to that many, as in a column of a table."""
    if not number:
        return "0"
    sign, figures, _ = trimmed(number).as_tuple()
    body = "".join(map(str, figures)).ljust(digits, "0")
    power = number.adjusted()
    if scientific is None:
        scientific = power < -3 or (power >= 6 and power - len(body) >= (3 if len(body) < 4 else 0))
    if scientific:
        front = _grouped(body[0] + "." + body[1:]) if body[1:] else body
        written = f"10^{{{power}}}" if front == "1" else rf"{front} \times 10^{{{power}}}"
    elif power < 0:
        written = _grouped("0." + "0" * (-power - 1) + body)
    else:
        whole = body[: power + 1].ljust(power + 1, "0")
        part = body[power + 1 :]
        written = _grouped(f"{whole}.{part}" if part else whole)
    return f"-{written}" if sign else written


def read(source: str) -> Decimal | None:
    """The number that `numeral` wrote as this, if it is one."""
    source = re.sub(r"^(-?)10\^", r"\g<1>1 \\times 10^", source)
    found = re.fullmatch(r"(-?\d+\.?\d*)(?: \\times 10\^\{(-?\d+)\})?", source)
    return None if found is None else Decimal(f"{found[1]}e{found[2] or 0}")


def _grouped(figures: str) -> str:
    if len(figures) <= _UNBROKEN:
        return figures
    # Groups of ten, counted from the decimal point.
    first = (figures.index(".") + 1 if "." in figures else len(figures)) % 10 + 10
    groups = [figures[:first], *(figures[i : i + 10] for i in range(first, len(figures), 10))]
    return r"\allowbreak ".join(groups)
