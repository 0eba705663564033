"""The whitelist parser for formulas typed as text. Nothing in the text is ever evaluated."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import sympy

from symrel import limits
from symrel.errors import InputError
from symrel.formula.parsing import arithmetic
from symrel.formula.symbols import s, t

_SPELLINGS = str.maketrans(
    {
        **dict.fromkeys("−–—‐‑", "-"),
        **dict.fromkeys("·×⋅∙•∗", "*"),
        **dict.fromkeys("÷∕⁄", "/"),
        "{": "(",
        "}": ")",
        "≤": "<=",
        "≥": ">=",
        "µ": "μ",
        "ℯ": "e",
        "∞": " oo ",
        "∫": " int ",
        "∑": " sum ",
        "½": "(1/2)",
        **dict(zip("₀₁₂₃₄₅₆₇₈₉", "0123456789", strict=True)),
    }
)
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ᵗⁿ"
_LOWERED = str.maketrans(_RAISED, "0123456789+-tn")
_GREEK = "α-ωΑ-Ω"
GREEK_NAMES = {
    letter: name.replace("lamda", "lambda")
    for letter in "αβγδεζηθικλμνξρστυφχψω"
    for name in [unicodedata.name(letter).split()[-1].lower()]
}
_TOKEN = re.compile(
    rf"""\s*(?:
    (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?)
    |(?P<name>[{_GREEK}](?:_[A-Za-z0-9]+|[0-9]*)|[^\W\d_{_GREEK}][^\W{_GREEK}]*)
    |(?P<sign>\*\*|<=|>=|[-+*/^(),<>=√\[\]&|])
    |(?P<other>\S))""",
    re.VERBOSE,
)
_LEFT_SIDE = re.compile(r"\s*[^\W\d]\w*[~̃]?\s*(\(\s*[ts]\s*\))?\s*:?=(?!=)")
_RELATIONS = {"<": sympy.Lt, "<=": sympy.Le, ">": sympy.Gt, ">=": sympy.Ge}
ASSUMPTIONS = ("positive", "nonnegative", "negative", "real")


@dataclass(frozen=True)
class _Token:
    kind: str
    text: str
    spaced: bool = False


def parse(
    text: str,
    assume: Mapping[str, str] | None = None,
    calls: Mapping[str, Callable[..., Any]] | None = None,
    names: Mapping[str, Callable[[], sympy.Expr]] | None = None,
) -> Any:
    """Read a formula. Letters are positive parameters unless `assume` says otherwise.

    `calls` adds names that may be called with keywords and lists, as the named laws are.
    `names` gives a meaning to some names where they stand without brackets.
    """
    limits.check(len(text), limits.FORMULA_LENGTH, "the length of the formula")
    for name, kind in (assume or {}).items():
        if kind not in ASSUMPTIONS:
            raise InputError(f"{name} cannot be assumed {kind!r}: choose {', '.join(ASSUMPTIONS)}")
    try:
        return _Parser(_tokens(text), assume or {}, calls or {}, names or {}).whole()
    except InputError as error:
        shown = text.strip() if len(text) <= 60 else text[:57].strip() + "..."
        raise type(error)(f"in {shown!r}: {error}") from None


def spellings(name: str) -> tuple[str, ...]:
    """λ and lambda are one name."""
    return next((pair for pair in GREEK_NAMES.items() if name in pair), (name,))


def _tokens(text: str) -> list[_Token]:
    text = re.sub(f"[{_RAISED}]+", lambda m: f"^({m[0].translate(_LOWERED)})", text)
    text = unicodedata.normalize("NFKC", text.translate(_SPELLINGS))
    if left := _LEFT_SIDE.match(text):
        text = text[left.end() :]
    found = [(str(m.lastgroup), m) for m in _TOKEN.finditer(text.rstrip())]
    tokens: list[_Token] = []
    for index, (kind, match) in enumerate(found):
        word = match[kind]
        if kind == "other":
            raise InputError(f"the character {word!r} has no meaning in a formula")
        following = found[index + 1][1][0].strip() if index + 1 < len(found) else ""
        words = _unglued(word, following) if kind == "name" else [word]
        tokens += [_Token(kind, w, i == 0 and match[0] != word) for i, w in enumerate(words)]
    return [*tokens, _Token("end", "the end")]


def _unglued(word: str, following: str) -> list[str]:
    """Read `bt` as b·t, `ae^x` as a·e^x and `texp(x)` as t·exp(x)."""
    short = rf"(?:[A-Za-z](?:_?[0-9]+)?|{'|'.join(GREEK_NAMES.values())})"
    if following == "=" or word in GREEK_NAMES.values() or word in arithmetic.FUNCTIONS:
        return [word]
    if word.endswith("t") and word[:-1] in arithmetic.FUNCTIONS and word[:-1] != "gamma":
        raise InputError(f"{word} is ambiguous: write {word[:-1]}(t), or choose another name")
    tail = "e" if following in ("^", "**") else "exp|sin|cos" if following == "(" else "(?!)"
    glued = re.fullmatch(rf"({short})??(t)?({tail})?", word)
    return [part for part in glued.groups() if part] if glued else [word]


class _Parser:
    """Recursive descent, from the loosest binding to the tightest."""

    def __init__(
        self,
        tokens: list[_Token],
        assume: Mapping[str, str],
        calls: Mapping[str, Callable[..., Any]],
        names: Mapping[str, Callable[[], sympy.Expr]],
    ) -> None:
        self.tokens, self.assume = tokens, assume
        self.calls, self.names = calls, names
        self.position = self.depth = 0
        # After a, b, c and d, a bare e is the next coefficient and not Euler's number.
        self.e_is_letter = "e" in assume or _Token("name", "d") in [
            _Token(token.kind, token.text) for token in tokens
        ]

    @property
    def next(self) -> _Token:
        return self.tokens[self.position]

    def take(self, *signs: str) -> str | None:
        if self.next.kind != "sign" or self.next.text not in signs:
            return None
        self.position += 1
        return self.tokens[self.position - 1].text

    def expect(self, sign: str) -> None:
        if not self.take(sign):
            raise InputError(f"{sign!r} is missing before {self.next.text}")

    def whole(self) -> Any:
        if self.next.kind == "end":
            raise InputError("the formula is empty")
        value = self.condition()
        if self.next.text == ",":
            raise InputError("a comma is out of place; write decimals with a point, as in 0.01")
        if self.next.kind != "end":
            raise InputError(f"{self.next.text!r} is out of place")
        return value

    def condition(self) -> Any:
        value = self.comparison()
        while sign := self.take("&", "|"):
            both = map(arithmetic.truth, (value, self.comparison()))
            value = (sympy.And if sign == "&" else sympy.Or)(*both)
        return value

    def comparison(self) -> Any:
        left, relations = self.sum(), []
        while sign := self.take(*_RELATIONS):
            right = self.sum()
            relations.append(_RELATIONS[sign](arithmetic.number(left), arithmetic.number(right)))
            left = right
        return sympy.And(*relations) if relations else left

    def sum(self) -> Any:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            term = arithmetic.number(self.product())
            terms.append(term if sign == "+" else -term)
        return terms[0] if len(terms) == 1 else arithmetic.total(terms)

    def product(self) -> Any:
        value, unclear = self.signed(), False
        while True:
            sign = self.take("*", "/")
            if not sign and not self._juxtaposed():
                return value
            if not sign and unclear:
                raise InputError(
                    f"it is unclear whether {self.next.text} is in the denominator: "
                    "add brackets or write *"
                )
            start = self.position
            factor = arithmetic.number(self.signed())
            # 1/2 t and 1/(…) exp(t) have one usual reading; t/2a has two.
            plain = self.tokens[start].text == "(" or self.next.spaced or self.next.text == "("
            fraction = arithmetic.number(value).is_Rational and factor.is_Rational
            unclear = sign == "/" and not (
                plain or fraction or self.tokens[self.position - 1].text == ")"
            )
            value = arithmetic.product(value, factor, divide=sign == "/")

    def _juxtaposed(self) -> bool:
        if self.next.kind == "number":
            raise InputError(f"an operator is missing before {self.next.text}")
        return self.next.kind == "name" or self.next.text in ("(", "√")

    def signed(self) -> Any:
        self.depth += 1
        limits.check(self.depth, limits.NESTING, "the depth of nesting")
        if sign := self.take("-", "+"):
            value = arithmetic.number(self.signed()) * (-1 if sign == "-" else 1)
        else:
            value = self.power()
        self.depth -= 1
        return value

    def power(self) -> Any:
        base = self.atom()
        if not self.take("^", "**"):
            return base
        exponent = arithmetic.number(self.signed())
        closed = self.tokens[self.position - 1].text == ")"
        if not closed and not arithmetic.number(base).has(t, s) and self.next.text == "t":
            raise InputError("it is unclear where the exponent ends: write e^(-2t), or e^(-2)*t")
        return arithmetic.power(base, exponent)

    def atom(self) -> Any:
        token = self.next
        if self.take("√"):
            self.depth += 1
            limits.check(self.depth, limits.NESTING, "the depth of nesting")
            value = arithmetic.power(self.atom(), sympy.S.Half)
            self.depth -= 1
            return value
        if opening := self.take("(", "["):
            items, keywords = self.arguments(")" if opening == "(" else "]")
            if keywords or not items:
                raise InputError("brackets must hold a formula")
            listed = opening == "[" and self.calls and self.next.text in (",", ")", "]")
            alone = len(items) == 1 and not isinstance(items[0], tuple)
            return items[0] if alone and not listed else tuple(items)
        if token.kind not in ("number", "name"):
            raise InputError(f"a number or a name is missing before {token.text}")
        self.position += 1
        return arithmetic.literal(token.text) if token.kind == "number" else self.name(token.text)

    def arguments(self, closing: str) -> tuple[list[Any], dict[str, Any]]:
        items, keywords = [], {}
        while not self.take(closing):
            if self.next.kind == "name" and self.tokens[self.position + 1].text == "=":
                name = self.next.text
                if name in keywords:
                    raise InputError(f"{name} is given twice")
                self.position += 2
                keywords[name] = self.condition()
            else:
                items.append(self.condition())
            if not self.take(","):
                self.expect(closing)
                break
        return items, keywords

    def name(self, word: str) -> Any:
        if word in ("t", "s"):
            return t if word == "t" else s
        if word in self.names and self.next.text != "(":
            return self.names[word]()
        if word in ("pi", "π"):
            return sympy.pi
        if word == "e" and (not self.e_is_letter or self.next.text in ("^", "**")):
            return sympy.E
        if word in ("True", "true", "otherwise"):
            return sympy.true
        if word.lower() in ("nan", "inf", "infinity", "oo", "zoo"):
            raise InputError(f"{word} is not a finite number")
        known = self.calls.get(word) or arithmetic.FUNCTIONS.get(word)
        if self.next.text != "(":
            if known and word not in ("gamma", "Gamma"):
                raise InputError(f"{word} needs brackets, as in {word}(...)")
            return sympy.Symbol(word, **{self.assume.get(word, "positive"): True})
        if known is None:
            names = ", ".join(self.calls or arithmetic.USUAL_FUNCTIONS)
            raise InputError(
                f"{word} is not known (known: {names}); for a product write {word}*(...)"
            )
        self.position += 1
        return arithmetic.call(word, known, *self.arguments(")"))
