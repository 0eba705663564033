"""The names that each target language and its standard library keep for themselves."""

from itertools import product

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


C_KEYWORDS = (
    "alignas alignof asm auto bool break case char const constexpr continue default do double "
    "else enum extern false float for goto if inline int long nullptr register restrict return "
    "short signed sizeof static static_assert struct switch thread_local true typedef typeof "
    "typeof_unqual union unsigned void volatile while main linux unix i386 WIN32 WIN64 WINNT abs "
    "exit free index printf signgam isfinite isnormal fpclassify iscanonical iseqsig isgreater "
    "isgreaterequal isless islessequal islessgreater issignaling issubnormal isunordered iszero "
    "float_t double_t math_errhandling HUGE HUGE_VAL MAXFLOAT DOMAIN SING OVERFLOW UNDERFLOW TLOSS "
    "PLOSS X_TLOSS EDOM ERANGE NULL complex errno " + _in_all_sizes(_MATH_H)
)
C_FAMILIES = (
    r"HUGE_VAL\w|SNAN|MATH_ERR|M_\d_|M_E[fl]|lgamma\w*_r$"
    r"|(f|d|f\d+x?)(add|sub|mul|div|fma|sqrt)(l|f\d+x?)?$"
)
C_LIBRARY = (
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

# The generic intrinsic functions of Fortran 2008, and the specific ones for reals.
FORTRAN_INTRINSICS = (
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

OCTAVE_KEYWORDS = (
    "arguments break case catch classdef continue do else elseif end end_try_catch "
    "end_unwind_protect endarguments endclassdef endenumeration endevents endfor endfunction "
    "endif endmethods endparfor endproperties endspmd endswitch endwhile for function global if "
    "otherwise parfor persistent return spmd switch try until unwind_protect "
    "unwind_protect_cleanup while varargin varargout nargin nargout cell double zeros"
)
