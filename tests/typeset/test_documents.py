"""Derivations as documents: what they say, and that pdflatex sets them within the margins."""

import re
import shutil
from collections.abc import Callable
from functools import cache

import mpmath
import pytest
import sympy

import symrel as sr
from symrel.formula.derivation import Derivation, Table, equation, step
from symrel.formula.symbols import s, t
from symrel.narration.wording import say
from symrel.reports.formats.pdf import compile_latex
from symrel.typeset import escape

needs_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
NAMES = [
    r"50% of A_1 & #2 \input{x} $y$ ~^ <b>|*c*|",
    "Насос №3 «Ґанок» їжак Єє ёЁ Әә",
    "αντλία Ωμέγα ά",
    'Größe “é” Łódź Ţară ệ ħ "q" -- ,, !`',
    "泵 🙂 \x1b[31m\x00\u202e x\u0301\u0489",
    "[x] " + "Unbreakable_name" * 12,
    "W" * 90,
]


def polynomial_flow(degree: int) -> str:
    return " + ".join(f"{(k + 3) / 7:.4f}e-{2 * k + 2 + k // 2}*t^{k}" for k in range(degree + 1))


def odd_names() -> Derivation:
    signs = "".join(
        [*escape.GREEK, *escape._MATH, *escape._TEXT, *escape._RAISED, *escape._LOWERED]
    )
    letters = [chr(c) for c in [*range(0xA1, 0x180), *range(0x370, 0x500), *range(0x2010, 0x2030)]]
    steps = [step("Signs", say("{x}", x=" ".join(signs) + " χ² h⁻¹ tᵏ₁ " + " ".join(letters)))]
    for name in NAMES:
        x = sympy.Symbol(name, positive=True)
        blocks = (
            say("{name} is {x}.", name=name, x=x),
            equation(x, sympy.exp(-x * t) / (1 + x**2), label=name, condition=name[:20]),
            Table(name, (name, x, "n"), ((name, name, 1), (name, x, 2.5))),
        )
        steps.append(step(name, *blocks))
    return Derivation(NAMES[0] + NAMES[1], tuple(steps))


def long_things() -> Derivation:
    xs = sympy.symbols("x1:41", positive=True)
    total = sum(k * x**2 for k, x in enumerate(xs, 1))
    cases = sympy.Piecewise(
        *((k * t + total * int(k == 3), t < k) for k in range(1, 12)), (0, True)
    )
    blocks = (
        *(
            equation(sympy.Symbol("y"), x)
            for x in (
                total / (total + s),
                sympy.sqrt(total + t) * sympy.exp(-total * t) + sympy.sqrt(total),
                sympy.Mul(*(1 - sympy.exp(-x * t) for x in xs)),
                sympy.Mul(*xs) ** total,
                sympy.Integral(sympy.sin(total * t), (t, 0, 1)),
                cases,
                1 + cases,
                sympy.ImmutableMatrix(3, 13, lambda i, j: xs[i + j] + xs[j] / 3),
            )
        ),
        equation(total > 1),
        say("Inline, {x} and {y} go on.", x=total / (1 + total), y=sympy.sqrt(total)),
        Table(
            "Long",
            ("k", "x", "words"),
            tuple((k, 1.7**-k, "a word " * (k % 19)) for k in range(120)),
        ),
        Table("Wide", tuple("abcdefghijklmn"), (tuple(3.3**-k for k in range(14)),) * 3),
        Table("Formulas", ("a", "b"), ((total, total / (1 + total)),)),
        Table("Empty", ("a",), ()),
    )
    return Derivation("Long things", (step("All", *blocks),))


CASES: dict[str, Callable[[], Derivation]] = {
    "linear": lambda: sr.age_replacement(sr.from_flow("0.01 + 1e-4*t"), cp=1, cf=10).derivation,
    "regimes": lambda: sr.age_replacement(sr.from_flow("a + b*t"), cp="Cp", cf="Cf").derivation,
    "degree 10": lambda: sr.from_flow(polynomial_flow(10)).derivation,
    "degree 24": lambda: sr.from_flow(polynomial_flow(24)).derivation,
    "symbolic roots": lambda: sr.from_flow("+".join(f"a{k}*t^{k}" for k in range(11))).derivation,
    "Erlang": lambda: sr.Gamma(3, "rho").renewal_derivation,
    "series": lambda: sr.Weibull(2.5, 1000).renewal_derivation,
    "implicit": lambda: sr.age_replacement(sr.Weibull("beta", "T"), cp=1, cf="c").derivation,
    "integral": lambda: sr.from_hazard("t + t^2").derivation,
    "names": odd_names,
    "long": long_things,
}


@cache
def case(name: str) -> Derivation:
    return CASES[name]()


def body(source: str) -> str:
    return source.partition(r"\begin{document}")[2].replace(r"\end{document}", "")


def faults(source: str) -> list[str]:
    pattern = r"Overfull.*|.*(?:undefined|multiply.defined|Float too large|Missing character).*"
    return re.findall(pattern, compile_latex(source).log)


@needs_tex
def test_articles_have_no_overfull_line() -> None:
    """One run of TeX sets them all, under the preamble of the most demanding."""
    sources = [
        case(name).latex(time_unit="ч", label_prefix=f"{i}:") for i, name in enumerate(CASES)
    ]
    sources += [case(x).latex(digits=60, label_prefix=x[:3]) for x in ("linear", "degree 10")]
    preamble = sources[-3].partition(r"\begin{document}")[0]
    pages = "\\clearpage".join(map(body, sources))
    assert faults(rf"{preamble}\begin{{document}}{pages}\end{{document}}") == []


@needs_tex
def test_fragments_fit_the_plain_article_class() -> None:
    parts = [
        case(name).latex(fragment=True, notation="western", label_prefix=f"{i}:")
        for i, name in enumerate(CASES)
    ]
    needs = {x for part in parts for x in re.findall(r"% (\\usepackage\{.*)", part)}
    preamble = r"\usepackage[10pt]{type1ec}\usepackage[T1,T2A]{fontenc}" + "".join(sorted(needs))
    pages = "\\clearpage\n".join(parts)
    source = rf"\documentclass{{article}}{preamble}\begin{{document}}{pages}\end{{document}}"
    assert faults(source) == []


def test_only_a_wide_matrix_is_shrunk() -> None:
    assert [name for name in CASES if "resizebox" in case(name).latex()] == ["long"]
    assert case("long").latex().count("resizebox") == 1


def test_defined_quantities_go_by_their_letters() -> None:
    source = case("degree 10").latex()
    assert r"\lambda(t) &= \frac{f(t)}{P(t)}. \label{eq:hazard}" in source
    assert r"root of $P(\tau) = 0$" in source
    assert source.count("s^{11} + ") == 1


def test_a_long_radical_is_named_and_defined() -> None:
    source = case("regimes").latex()
    assert r"\kappa &= \sqrt{4b - a^{2}}" in source
    assert source.count(r"\sqrt{4b - a^{2}}") == 1


@pytest.mark.parametrize("digits", [3, 6, 12])
def test_the_table_gives_the_function_with_the_stated_error(digits: int) -> None:
    law = sr.from_flow("0.01 + 1e-4*t + 1e-6*t^2 + 2e-8*t^3")
    text = law.derivation.markdown(digits=digits)
    header, _, *rows = (x.strip("|").split("|") for x in text.splitlines() if x.startswith("|"))

    def number(source: str) -> mpmath.mpf:
        return mpmath.mpf(re.sub(r" \\times 10\^\{(.*)\}", r"e\1", source.strip(" $")))

    def scale(head: str) -> int:
        found = re.search(r"10(?:\^\{(-?\d+)\})?", head)
        return 10 ** mpmath.mpf(found[1] or 1) if found else 1

    def printed(x: mpmath.mpf) -> mpmath.mpf:
        modes = ([number(c) / scale(h) for c, h in zip(r, header, strict=True)] for r in rows)
        return sum(
            mpmath.exp(rate * x) * (a * mpmath.cos(nu * x) + b * mpmath.sin(nu * x))
            for _, rate, nu, a, b, *_ in modes
        )

    stated = re.search(r"changes \$P\(t\)\$ by at most (\$.*?\$)", text)
    assert stated is not None
    with mpmath.workdps(30):
        ages = mpmath.linspace(0, float(law.horizon) * 0.9999, 77)
        worst = max(abs(printed(x) - law.survival.evalf(float(x), digits=25)) for x in ages)
        assert 0.85 * number(stated[1]) < worst <= 1.001 * number(stated[1])


def test_notation_and_units() -> None:
    source = case("linear").latex(
        notation="western", letters={"R": "S", "horizon": "t_max"}, time_unit="h"
    )
    assert r"\mathrm{MTTF} = \int_{0}^{t_{\mathrm{max}}} S(t)" in source
    assert r"54.6293\ \text{h}" in source
    assert r"\text{h}^{-1}" in source
    assert not re.search(r"\\omega|\\lambda|\\tau|[PQR]\(", source)


@pytest.mark.parametrize(
    "options",
    [
        {"notation": "other"},
        {"digits": 0},
        {"letters": {"nothing": "x"}},
        {"letters": {"survival": "Q"}},
        {"letters": {"mean": "t"}},
        {"label_prefix": "}"},
    ],
)
def test_bad_options_are_refused(options: dict) -> None:  # type: ignore[type-arg]
    with pytest.raises(sr.InputError):
        case("linear").latex(**options)


def test_a_parameter_never_shares_a_letter() -> None:
    source = sr.Weibull(2, "T").derivation.latex()
    assert "T{''} is written $T_{0}$" in source
    assert "e^{-t^{2}/T_{0}^{2}}" in source or "e^{-(t/T_{0})^{2}}" in source
    assert "T_{0}" not in sr.Weibull(2, "T").derivation.latex(notation="western")
    assert r"D(v) = 0" in sr.from_flow("r + t^2").derivation.latex()


def test_names_stay_text() -> None:
    source, text = case("names").latex(), case("names").markdown()
    assert r"50\% of A\_1 \& \#2 \textbackslash{}input\{x\} \$y\$" in source
    assert r"50% of A\_1 \& \#2 \\input{x} \$y\$ \~^ \<b\>\|\*c\*\|" in text
    assert "Ґанок" in source
    assert "Ґанок" in text
    assert not re.search("[\x00\x1b\u202e]", source + text)
    assert escape.escape("Kaplan–Meier --out") == "Kaplan--{}Meier -{}-out"


def test_every_equation_has_its_own_label() -> None:
    labels = re.findall(r"\\label\{eq:x:(.*?)\}", case("regimes").latex(label_prefix="x:"))
    assert {"flow", "survival", "horizon", "mean", "condition"} <= set(labels)
    assert len(labels) == len(set(labels))


def test_jupyter_shows_markdown_with_closed_mathematics() -> None:
    text = case("regimes")._repr_markdown_()
    assert text.startswith("# ")
    assert text.count("$") % 2 == 0
    assert not re.search(r"\\(label|ref|notag|resizebox)", text)
