"""dC/dt = 0 in its simplest form: with f = λP put in, and factors of known sign taken out."""

from collections import Counter
from dataclasses import dataclass

import sympy

from symrel.algebra import constants, scalars
from symrel.formula.symbols import t
from symrel.modelling.form import Use, explicit, sign_for_all_t, uses
from symrel.modelling.identities import in_hazard_and_survival, size
from symrel.modelling.relations import related

_MOST_SIZE = 400  # of a form that is factored


@dataclass(frozen=True)
class Condition:
    """Two forms, such that a slope has the sign of `left` − `right`."""

    left: sympy.Expr
    right: sympy.Expr

    @property
    def excess(self) -> sympy.Expr:
        return self.left - self.right


def stationarity(cost: sympy.Expr) -> Condition:
    return reduced(_slope(cost))


def _slope(cost: sympy.Expr) -> sympy.Expr:
    return explicit(cost, laws_too=False).diff(t)


def stated(cost: sympy.Expr) -> Condition:
    """dC/dt = 0 for a reader. Only its roots are those of the slope, and not its sign."""
    return as_equation(related(_slope(cost)))


def as_equation(form: sympy.Expr, variable: sympy.Symbol = t) -> Condition:
    """form = 0, divided by all that does not vary on the left, and with like terms gathered."""
    found = reduced(form, variable)
    if found.left == 0 or size(form) > _MOST_SIZE:
        return found
    factors = [x**n for x, n in _factors(found.left)]
    shared = sympy.Mul(*(x for x in factors if variable not in x.free_symbols))
    if not shared.free_symbols:
        shared = sympy.S.One
    left, right = (_factored(x / shared) for x in (found.left, found.right))
    if sign_for_all_t(right) == -1 or _is_negated(right):
        left, right = -left, -right
    return Condition(
        gathered(sympy.expand_mul(left) if left.as_coeff_Mul()[1].is_Add else left), right
    )


def _is_negated(form: sympy.Expr) -> bool:
    return bool(form.is_Mul and form.as_coeff_Mul()[0] < 0)


def _factored(form: sympy.Expr) -> sympy.Expr:
    return sympy.Mul(*(x**n for x, n in _factors(form)))


def gathered(form: sympy.Expr) -> sympy.Expr:
    """A sum with the factor taken out that saves most, and so on in what is left."""
    if form.is_Mul:
        return sympy.Mul(*map(gathered, form.args))
    terms = sympy.Add.make_args(form)
    factors = (x for term in terms for x in sympy.Mul.make_args(term))
    counts = Counter(x for x in factors if x.has(Use, sympy.harmonic))
    if not counts or max(counts.values()) < 2:
        return form
    common = max(counts, key=lambda x: (counts[x] - 1) * _length(x))
    having = [term for term in terms if common in sympy.Mul.make_args(term)]
    inner = _factored(sympy.Add(*(term / common for term in having)))
    return common * gathered(inner) + gathered(form - sympy.Add(*having))


def _length(form: sympy.Expr) -> int:
    """Roughly as it is printed, where an integral or a sum is longer than a curve."""
    return size(form) + sum(4 for use in uses(form) if not use.law)


def reduced(slope: sympy.Expr, variable: sympy.Symbol = t) -> Condition:
    """The sign of a form, with its variable on the left and the costs on the right."""
    if size(slope) > _MOST_SIZE:
        return Condition(slope, sympy.S.Zero)
    whole = _without_known_factors(in_hazard_and_survival(slope))
    # Written with Q, the left side of a replacement model starts from zero, as books have it.
    in_cdf = {use: 1 - use.sibling("cdf") for use in uses(whole) if use.curve == "survival"}
    if any(use.x != t for use in in_cdf):  # at other times there is no such gain
        in_cdf = {}
    with_cdf, plain = sides(whole.xreplace(in_cdf), variable), sides(whole, variable)
    best = with_cdf if size(with_cdf.left) <= size(plain.left) + 2 else plain
    decays = sorted((x for x in whole.atoms(sympy.exp) if x.has(variable)), key=str)
    divided = (sides(whole / x, variable) for x in decays[:3])
    return min([best, *divided], key=lambda x: size(x.left))


def _polynomial(form: sympy.Expr, names: dict[sympy.Expr, sympy.Dummy]) -> sympy.Expr:
    """The form as a rational function, with a new letter in `names` for each other part."""
    if form.is_Rational or form.is_Symbol:
        return form
    if form.is_Add or form.is_Mul:
        return form.func(*(_polynomial(x, names) for x in form.args))
    base, exponent = form.as_base_exp()
    exponent = constants.substitute(exponent, {})
    if base is sympy.E:
        exponent = sympy.expand_mul(exponent)
    whole = sympy.floor(exponent.as_coeff_Add()[0]) if base is not sympy.E else sympy.S.Zero
    if whole == exponent and form.is_Pow:
        return _polynomial(base, names) ** whole
    if form.is_Pow and whole != 0:  # t^(β − 1) and t^β share a letter
        rest = _polynomial(constants.power(base, exponent - whole), names)
        return _polynomial(base, names) ** whole * rest
    if base is sympy.E and exponent.is_Add:
        return sympy.Mul(*(_polynomial(sympy.exp(x), names) for x in exponent.args))
    times, unit = exponent.as_coeff_Mul()
    if form.is_Pow and unit.free_symbols and times in range(2, 8):  # a^(2N) and a^N share one too
        return _polynomial(base**unit, names) ** times
    if base is sympy.E:
        for known, letter in names.items():
            multiple = exponent / known.args[0] if isinstance(known, sympy.exp) else sympy.S.Half
            if multiple.is_Integer and abs(multiple) < 8:
                return letter**multiple
    return names.setdefault(form, sympy.Dummy())


def _factors(form: sympy.Expr) -> list[tuple[sympy.Expr, int]]:
    names: dict[sympy.Expr, sympy.Dummy] = {}
    factored = scalars.to_sympy(scalars.scalar(_polynomial(form, names)))
    back = {letter: part for part, letter in names.items()}
    powers = (factor.as_base_exp() for factor in sympy.Mul.make_args(sympy.factor(factored)))
    return [(base.xreplace(back), int(count)) for base, count in powers]


def _without_known_factors(form: sympy.Expr) -> sympy.Expr:
    """Something with the same sign."""
    odd = (factor for factor, count in _factors(form) if count % 2)
    return sympy.Mul(*(x if (side := sign_for_all_t(x)) is None else side for x in odd))


def sides(form: sympy.Expr, variable: sympy.Symbol) -> Condition:
    """The terms without the variable go to the right, divided by what the others share."""
    terms = sympy.Add.make_args(sympy.powsimp(sympy.expand_mul(form), combine="exp"))
    fixed = sympy.Add(*(x for x in terms if variable not in x.free_symbols))
    left = sympy.Add(*terms) - fixed
    if left == 0:
        return Condition(left, -fixed)
    shared = sympy.Mul(*(x**n for x, n in _factors(left) if variable not in x.free_symbols))
    if (side := sign_for_all_t(shared)) is None:
        return Condition(left, -fixed)
    left = sympy.Mul(*(x**n for x, n in _factors(left / (shared * side))))
    if left.is_Mul and left.as_coeff_Mul()[1].is_Add:
        left = sympy.expand_mul(left)
    return Condition(left, sympy.factor_terms(-fixed / (shared * side)))


def poles(cost: sympy.Expr) -> list[sympy.Expr]:
    """The factors at whose zeros a form is infinite, and that may be zero for some t > 0."""
    bases = [x.base for x in cost.atoms(sympy.Pow) if x.exp.is_negative]
    bases += [sympy.cos(x.args[0]) for x in cost.atoms(sympy.tan)]
    open_bases = [x for x in bases if x.has(t) and sign_for_all_t(x) is None]
    found = (factor for x in open_bases for factor, _ in _factors(in_hazard_and_survival(x)))
    return [x for x in found if x.has(t) and sign_for_all_t(x) is None]
