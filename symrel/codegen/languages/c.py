"""C99, with math.h and no other header."""

from itertools import product
from typing import ClassVar

from sympy.printing.c import C99CodePrinter

from symrel.codegen.languages.base import LISTS, Function, Language, Lines, by_kind, indented

_MATH_H = (
    "acos acosh acospi asin asinh asinpi atan atan2 atan2pi atanh atanpi canonicalize cbrt ceil "
    "compoundn copysign cos cosh cospi drem erf erfc exp exp2 exp2m1 exp10 exp10m1 expm1 fabs fdim "
    "finite floor fma fmax fmaximum fmaximum_mag fmaximum_mag_num fmaximum_num fmaxmag fmin "
    "fminimum fminimum_mag fminimum_mag_num fminimum_num fminmag fmod frexp fromfp fromfpx gamma "
    "getpayload hypot ilogb isinf isnan j0 j1 jn ldexp lgamma llogb llrint llround log log10 "
    "log10p1 log1p log2 log2p1 logb logp1 lrint lround modf nan nearbyint nextafter nextdown "
    "nexttoward nextup pow pow10 pown powr remainder remquo rint rootn round roundeven rsqrt scalb "
    "scalbln scalbn setpayload setpayloadsig signbit significand sin sincos sinh sinpi sqrt tan "
    "tanh tanpi tgamma totalorder totalordermag trunc ufromfp ufromfpx y0 y1 yn"
)
_COMPLEX_H = (
    "cabs cacos cacosh carg casin casinh catan catanh ccos ccosh cexp cimag clog clog10 conj cpow "
    "cproj creal csin csinh csqrt ctan ctanh"
)
_SIZES = ("", "f", "l", "f16", "f32", "f32x", "f64", "f64x", "f128", "d32", "d64", "d128")


def _in_all_sizes(functions: str) -> str:
    return " ".join(name + size for name, size in product(functions.split(), _SIZES))


_KEYWORDS = (
    "alignas alignof asm auto bool break case char const constexpr continue default do double "
    "else enum extern false float for goto if inline int long nullptr register restrict return "
    "short signed sizeof static static_assert struct switch thread_local true typedef typeof "
    "typeof_unqual union unsigned void volatile while main linux unix i386 WIN32 WIN64 WINNT abs "
    "exit free index printf signgam isfinite isnormal fpclassify iscanonical iseqsig isgreater "
    "isgreaterequal isless islessequal islessgreater issignaling issubnormal isunordered iszero "
    "float_t double_t math_errhandling HUGE HUGE_VAL MAXFLOAT DOMAIN SING OVERFLOW UNDERFLOW TLOSS "
    "PLOSS X_TLOSS EDOM ERANGE NULL complex errno " + _in_all_sizes(_MATH_H)
)
_FAMILIES = (
    r"HUGE_VAL\w|SNAN|MATH_ERR|M_\d_|M_E[fl]|lgamma\w*_r$"
    r"|(f|d|f\d+x?)(add|sub|mul|div|fma|sqrt)(l|f\d+x?)?$"
)
_LIBRARY = (
    "abort aligned_alloc alloca asctime assert atexit atof atoi atol atoll bcmp bcopy bsearch "
    "bzero calloc clock close ctime difftime div fclose feof ferror fflush ffs fgetc fgets fopen "
    "fork fprintf fputc fputs fread fscanf fseek ftell fwrite getc getchar getenv gets gettext "
    "gmtime imaxabs isalnum isalpha isascii isblank iscntrl isdigit isgraph islower isprint "
    "ispunct isspace isupper isxdigit labs ldiv llabs lldiv localtime longjmp malloc memchr memcmp "
    "memcpy memmove memset mktime open perror putc putchar puts qsort raise rand random read "
    "realloc remove rename rewind rindex scanf setjmp signal snprintf sprintf srand sscanf stderr "
    "stdin stdout strcat strchr strcmp strcpy strcspn strdup strerror strftime strlen strncat "
    "strncmp strncpy strpbrk strrchr strspn strstr strtod strtok strtol system time toascii "
    "tolower toupper vfprintf vprintf vsnprintf vsprintf write " + _in_all_sizes(_COMPLEX_H)
)


class C(Language):
    name, suffix, printer = "c", ".c", C99CodePrinter
    keywords, families, library = _KEYWORDS, _FAMILIES, _LIBRARY
    mark, stop = "//", ";"
    while_opening, loop_closing = "while ({}) {{", ("}",)
    primitives: ClassVar = {
        "gamma": "tgamma({0})",
        "power": "pow({0}, {1})",
        "whole_power": "pow({0}, {1})",
        "absolute": "fabs({0})",
        "larger": "fmax({0}, {1})",
        "smaller": "fmin({0}, {1})",
        "where": "({0} ? {1} : {2})",
        "both": "({0} && {1})",
        "either": "({0} || {1})",
        "untrue": "(!{0})",
        "nan": "NAN",
        "infinity": "INFINITY",
        "some": "{0}",
        "largest": "({0})",
        "pick": "{0}[(int) ({1})]",
        "pair": "(@twofold) {{{0}, {1}}}",
        "head": "{0}.head",
        "tail": "{0}.tail",
        "item": "{0}[{1}]",
    }
    support: ClassVar = {"twofold": "typedef struct { double head, tail; } @twofold;"}

    def helper_name(self, name: str, owner: str) -> str:
        return f"{owner}_{name}"  # so that several exported functions can share one file

    def _type(self, kind: str) -> str:
        if kind.startswith("Pair"):
            return self.spell("twofold")
        return "int" if kind in ("int", "Truth") else "double"

    def for_opening(self, index: str, first: str, stop: str, step: int) -> str:
        test, move = ("<", "++") if step > 0 else (">", "--")
        return f"for ({index} = {first}; {index} {test} {stop}; {index}{move}) {{"

    def function(self, f: Function, prefix: str = "static ") -> Lines:
        arguments = ", ".join(
            f"const {self._type(kind)} *{x}" if kind in LISTS else f"{self._type(kind)} {x}"
            for x, kind in f.arguments.items()
        )
        lines = []
        for name, numbers in f.tables.items():
            lines += self.wrapped(f"static const double {name}[] = {{{', '.join(numbers)}}};")
        for kind, names in by_kind(f.variables).items():
            listed = ", ".join(f"{x}[{f.sizes[x]}]" if x in f.sizes else x for x in names)
            lines += self.wrapped(f"{self._type(kind)} {listed};")
        lines += f.body + self.wrapped(f"return {f.result};")
        opening = self.wrapped(f"{prefix}{self._type(f.returns)} {f.name}({arguments or 'void'})")
        return [*self.comment(f.about), *opening, "{", *indented(lines), "}"]

    def file(self, main: Function, helpers: Lines) -> Lines:
        return ["#include <math.h>", *helpers, *self.gap, *self.function(main, "")]
