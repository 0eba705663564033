"""Fortran 2008, which allows 132 characters to a line and 255 continuation lines to a statement."""

from collections.abc import Iterator
from typing import ClassVar

from sympy.printing.fortran import FCodePrinter

from symrel.codegen.languages.base import (
    LISTS,
    Function,
    Language,
    Lines,
    by_kind,
    indented,
    last_index,
)
from symrel.errors import UnsupportedError

_WIDTH = 100  # leaves room for indenting
_CONTINUATIONS = 255
_BATCH = 200  # numbers or names to a statement, which then keeps within those lines

# The generic intrinsic functions of Fortran 2008, and the specific ones for reals.
_INTRINSICS = (
    "achar acos acosh adjustl adjustr all allocated alog alog10 amax0 amax1 amin0 amin1 amod anint "
    "any asin asinh associated atan2 atanh bessel_j0 bessel_j1 bessel_jn bessel_y0 bessel_y1 "
    "bessel_yn bge bgt bit_size ble blt btest cabs ccos ceiling cexp char clog "
    "command_argument_count conjg count cshift csin csqrt dabs dacos dasin datan datan2 dble dcos "
    "dcosh ddim dexp digits dim dint dlog dlog10 dmax1 dmin1 dmod dnint dot_product dprod dshiftl "
    "dshiftr dsign dsin dsinh dsqrt dtan dtanh eoshift epsilon erfc_scaled exponent "
    "extends_type_of findloc float floor fraction huge hypot iabs iachar iall iand iany ibclr "
    "ibits ibset ichar idim idint idnint ieor ifix image_index index ior iparity is_contiguous "
    "is_iostat_end is_iostat_eor ishft ishftc isign lbound lcobound leadz len len_trim lge lgt lle "
    "llt log10 logical maskl maskr matmul max0 max1 maxexponent maxloc maxval merge_bits min0 min1 "
    "minexponent minloc minval mod modulo nearest new_line nint norm2 not null num_images pack "
    "parity popcnt poppar precision present product radix range repeat reshape rrspacing "
    "same_type_as scale scan selected_char_kind selected_int_kind selected_real_kind set_exponent "
    "shape shifta shiftl shiftr sign size sngl spacing spread storage_size sum this_image tiny "
    "trailz transfer transpose trim ubound ucobound unpack verify"
)


class Fortran(Language):
    name, suffix, printer = "fortran", ".f90", FCodePrinter
    keywords, families, library = "aint", "ieee_", _INTRINSICS
    ignores_case = True
    mark, carry = "!", " &"
    while_opening, loop_closing = "do while ({})", ("end do",)
    primitives: ClassVar = {
        "expm1": "@exp_minus_one({0})",
        "log1p": "@log_one_plus({0})",
        "floor": "@round_down({0})",
        "lgamma": "log_gamma({0})",
        "power": "({0})**({1})",
        "whole_power": "{0}**{1}",
        "absolute": "abs({0})",
        "larger": "max({0}, {1})",
        "smaller": "min({0}, {1})",
        "where": "merge({1}, {2}, {0})",
        "both": "({0} .and. {1})",
        "either": "({0} .or. {1})",
        "untrue": "(.not. {0})",
        "nan": "ieee_value(1.0d0, ieee_quiet_nan)",
        "infinity": "ieee_value(1.0d0, ieee_positive_inf)",
        "some": "{0}",
        "largest": "({0})",
        "pick": "{0}(int({1}))",
        "pair": "cmplx({0}, {1}, kind(1.0d0))",
        "head": "real({0})",
        "tail": "aimag({0})",
        "item": "{0}({1})",
    }
    support: ClassVar = {
        "round_down": "double precision function @round_down(x)\n"
        "    double precision, intent(in) :: x\n"
        "    @round_down = aint(x) - merge(1.0d0, 0.0d0, aint(x) > x)\n"
        "end function"
    }

    def number(self, value: float) -> str:
        if 0 < abs(value) < 2.3e-308:  # compilers complain of subnormal constants
            return "0.0d0"
        return repr(value).replace("e", "d") if "e" in repr(value) else f"{value!r}d0"

    def wrapped(self, statement: str) -> Lines:
        lines = []
        for line in super().wrapped(statement):
            while len(line) > _WIDTH:  # with & on both sides, a line may end anywhere
                cut = _WIDTH - 10
                lines.append(line[:cut] + "&")
                line = "    &" + line[cut:]
            lines.append(line)
        if len(lines) > _CONTINUATIONS + 1:
            raise UnsupportedError(
                f"a statement would need more than the {_CONTINUATIONS} continuation lines "
                "that Fortran allows; give some of the parameters values, or shorter names"
            )
        return lines

    def _batches(self, items: list[str]) -> Iterator[tuple[str, str]]:
        """The items in lists that fit a statement, each after the range of its indices."""
        for first in range(0, len(items), _BATCH):
            batch = items[first : first + _BATCH]
            yield f"{first}:{first + len(batch) - 1}", ", ".join(batch)

    def _declared(self, kind: str, names: list[str]) -> Lines:
        return [x for _, batch in self._batches(names) for x in self.wrapped(f"{kind} :: {batch}")]

    def _type(self, kind: str) -> str:
        if kind.startswith("Pair"):
            return "complex(kind(1.0d0))"
        return {"int": "integer", "Truth": "logical"}.get(kind, "double precision")

    def for_opening(self, index: str, first: str, stop: str, step: int) -> str:
        opening = f"do {index} = {first}, {last_index(stop, step)}"
        return opening if step > 0 else f"{opening}, -1"

    def function(self, f: Function, inner: Lines | None = None) -> Lines:
        lines = [] if inner is None else ["use, intrinsic :: ieee_arithmetic", "implicit none"]
        for kind, names in by_kind(f.arguments).items():
            listed = [f"{x}(0:*)" if kind in LISTS else x for x in names]
            lines += self._declared(f"{self._type(kind)}, intent(in)", listed)
        for kind, names in by_kind({"v0": f.returns} | f.variables).items():
            listed = [f"{x}(0:{last_index(f.sizes[x], 1)})" if x in f.sizes else x for x in names]
            lines += self._declared(self._type(kind), listed)
        for name, numbers in f.tables.items():
            lines.append(f"double precision :: {name}(0:{len(numbers) - 1})")
            for indices, batch in self._batches(numbers):
                lines += self.wrapped(f"data {name}({indices}) /{batch}/")
        lines += f.body + self.assign("v0", f.result)
        opening = self.wrapped(f"function {f.name}({', '.join(f.arguments)}) result(v0)")
        contained = ["contains", *indented(inner[1:])] if inner else []
        closing = f"end function {f.name}"
        return [*self.comment(f.about), *opening, *indented(lines), *contained, closing]

    def file(self, main: Function, helpers: Lines) -> Lines:
        return self.function(main, helpers)
