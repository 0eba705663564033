"""Any text as LaTeX that pdflatex sets as text, and names as mathematical letters."""

import re
import unicodedata
from itertools import groupby, pairwise

from symrel.typeset.plain import harmless


def _table(characters: str, commands: str) -> dict[str, str]:
    return {c: "\\" + name for c, name in zip(characters, commands.split(), strict=True)}


GREEK = _table(
    "αβγδεϵζηθϑικλμµνξπρϱσςτυφϕχψωΓΔ∆ΘΛΞΠΣΥΦΨΩ",
    "alpha beta gamma delta varepsilon epsilon zeta eta theta vartheta iota kappa lambda mu mu nu "
    "xi pi rho varrho sigma varsigma tau upsilon varphi phi chi psi omega Gamma Delta Delta Theta "
    "Lambda Xi Pi Sigma Upsilon Phi Psi Omega",
)
_MATH = {
    **GREEK,
    **{c: rf"\mathrm{{{x}}}" for c, x in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)},
    **_table(
        "≤≥≠≈≡∼≃∝≪≫±∓×÷·⋅∗∘•∞∂∇∫∑∏√→←↔⇒⇐⇔↑↓∈∉⊂⊆∪∩∅∀∃∧∨¬ℓ‖⟨⟩⌊⌋⌈⌉†",
        "le ge ne approx equiv sim simeq propto ll gg pm mp times div cdot cdot ast circ bullet "
        "infty partial nabla int sum prod surd to leftarrow leftrightarrow Rightarrow Leftarrow "
        "Leftrightarrow uparrow downarrow in notin subset subseteq cup cap emptyset forall exists "
        "wedge vee neg ell Vert langle rangle lfloor rfloor lceil rceil dagger",
    ),
    "ο": "o",
    "−": "-",
    "⁄": "/",
    "′": "{}'",
    "″": "{}''",
    "°": r"{}^{\circ}",
    "§": r"\S",
}
_RAISED = dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿⁱᵏᵗᵖʳˣᵀʲᵐ", "0123456789+-()niktprxTjm", strict=True))
_LOWERED = dict(zip("₀₁₂₃₄₅₆₇₈₉₊₋ᵢⱼₖₙₚₜᵣₘₓ", "0123456789+-ijknptrmx", strict=True))
_TEXT = {
    **{c: "\\" + c for c in "%_&#${}"},
    **{
        c: command + "{}"
        for c, command in _table(
            "\\~^<>|…«»ßæÆœŒøØłŁı`",
            "textbackslash textasciitilde textasciicircum textless textgreater textbar dots "
            "guillemotleft guillemotright ss ae AE oe OE o O l L i textquoteleft",
        ).items()
    },
    "–": "--{}",
    "—": "---{}",
    "‘": "{`}",
    "’": "{'}",
    "ʼ": "{'}",
    "“": "{``}",
    "”": "{''}",
    '"': r"\texttt{\char34}",
    "„": r"\quotedblbase{}",
    "\xa0": "~",
    "\u202f": r"\,",
    "\u2011": r"\mbox{-}",
    "\u2010": "-",
    "№": "No.",
    "\xad": r"\-",
    "\u200b": "",
    "\ufeff": "",
}
_MARKS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030c"
_ACCENTS = _table(_MARKS + "\u030a\u030b\u0327\u0328\u0323", "` ' ^ ~ = u . \" v r H c k d")
_MATH_ACCENTS = _table(_MARKS, "grave acute hat tilde bar breve dot ddot check")
CYRILLIC = re.compile("[Ѐ-џҐґӘәҒғҚқҢңӨөҰұҮүҺһҖҗҲҳҶҷҘҙҪҫҠҡ]")  # what the T2A encoding holds
LONGEST_WORD = 20  # characters; a longer one may be broken anywhere
_CLUSTER = re.compile(r"(?s).[\u0300-\u036f]*")


def _character(cluster: str) -> tuple[str, str]:
    """(mode, LaTeX) of one character with its accents. The mode is "text", "math", "^" or "_"."""
    if CYRILLIC.fullmatch(cluster):
        return "text", cluster
    for mode, table in (("text", _TEXT), ("math", _MATH), ("^", _RAISED), ("_", _LOWERED)):
        if cluster in table:
            return mode, table[cluster] + (" " if mode == "math" else "")
    if cluster.isascii():
        return "text", cluster
    base, *marks = list(unicodedata.normalize("NFD", cluster))
    if marks and base.isalpha():
        mode, written = _character(base)
        accents = _MATH_ACCENTS if mode == "math" else _ACCENTS
        if all(mark in accents for mark in marks) and "[U+" not in written:
            for mark in marks:
                written = f"{accents[mark]}{{{written.strip()}}}"
            return mode, written
    if (simpler := unicodedata.normalize("NFKC", cluster)) != cluster:
        return "text", escape(simpler)
    return "text", "".join(f"[U+{ord(c):04X}]" for c in cluster)


def escape(words: str, *, breakable: bool = True) -> str:
    """The text in LaTeX. A character that standard fonts lack is shown by its code point."""
    parts = re.split("( +)", unicodedata.normalize("NFC", harmless(words)))
    return "".join(_word(part, breakable) for part in parts)


def syllables(word: str) -> list[str]:
    """The parts of a word between which a line may end: a long one parts after punctuation."""
    return [word] if len(word) <= LONGEST_WORD else re.split(r"(?<=[(_/=,])(?=[^\W\d])", word)


def _word(word: str, breakable: bool) -> str:
    if breakable and len(parts := syllables(word)) > 1:
        return r"\allowbreak{}".join(_word(part, breakable) for part in parts)
    clusters = _CLUSTER.findall(re.sub(r"^(\(?)-(?=\d)", r"\1−", word))
    characters = [_character(cluster) for cluster in clusters]
    for i, (cluster, after) in enumerate(pairwise(clusters)):
        if cluster == after and cluster in "-,'":  # TeX would join them into a dash or a quote
            characters[i] = "text", cluster + "{}"
    length = sum(8 if x.startswith("[U+") else 1 for _, x in characters)
    if breakable and length > LONGEST_WORD:
        runs = [characters[i : i + 3] for i in range(0, len(characters), 3)]
        return r"\allowbreak{}".join(map(_joined, runs))
    return _joined(characters)


def _joined(characters: list[tuple[str, str]]) -> str:
    """Characters in a row, with each run of signs and scripts inside one pair of dollars."""
    parts = []
    for is_text, group in groupby(characters, key=lambda pair: pair[0] == "text"):
        if is_text:
            parts.append("".join(x for _, x in group))
            continue
        inner = ""
        for mode, run in groupby(group, key=lambda pair: pair[0]):
            body = "".join(x for _, x in run).strip()
            base = "{}" if not inner or inner.endswith("}") else ""  # for a script to stand on
            inner += body if mode == "math" else f"{base}{mode}{{{body}}}"
        parts.append(f"${inner}$")
    return "".join(parts)


# MathJax and KaTeX take any letter in \text, but disagree on escapes there.
_ON_THE_WEB = {
    **{c: "\\" + c for c in "%_&#{}"},
    "\\": r"\backslash ",
    "|": r"\vert ",
    "<": r"{\lt}",
    ">": r"{\gt}",
    "~": r"{\sim}",
    "^": r"\hat{\ }",
    "$": r"\text{＄}",
    "`": r"\text{‘}",
    "*": r"{\ast}",
    "[": r"\lbrack ",
    "]": r"\rbrack ",
}


def text_in_math(words: str, *, web: bool = False) -> str:
    """Upright text inside a formula, for pdflatex or for a browser."""
    if not web:
        return rf"\text{{{escape(words, breakable=False)}}}"
    runs = groupby(harmless(words), key=_ON_THE_WEB.__contains__)
    return "".join(
        "".join(_ON_THE_WEB[c] for c in run) if special else rf"\text{{{''.join(run)}}}"
        for special, run in runs
    )


_GREEK_NAMES = {command[1:]: command for command in GREEK.values()} | {"lamda": r"\lambda"}
_SPELT = "|".join(_GREEK_NAMES)
_LETTER = f"(?:[A-Za-z{''.join(GREEK)}]|{_SPELT})"
_NAME = re.compile(
    rf"(?P<base>{_LETTER}|[A-Za-z]+)(?:_?(?P<accent>hat|bar|tilde)(?![A-Za-z]))?"
    r"(?:(?P<digits>[0-9]+)|_(?P<low>[^^]+))?(?:\^(?P<high>[0-9A-Za-z*]+))?(?P<primes>'*)"
)
_CONVENTIONS = {"Cp": "C_p", "Cf": "C_f", "Tp": "T_p", "cp": "c_p", "cf": "c_f"}
_PLAIN = str.maketrans(_LOWERED)
_LABELS = ("p", "f", "L", "U")  # as subscripts these abbreviate words, and so stand upright


def letter(name: str, *, web: bool = False) -> str:
    """A symbol's name as mathematics: `rho`, `a1`, `lambda_2` and `T_max` as in a book."""
    name = re.sub(f"[{''.join(_LOWERED)}]+$", lambda x: "_" + x[0].translate(_PLAIN), name)
    found = _NAME.fullmatch(_CONVENTIONS.get(name, name))
    if found is None or (not _single(found["base"]) and len(found["low"] or "") > 3):
        return text_in_math(name, web=web)
    base = found["base"]
    written = _single(base) or rf"\math{'rm' if base.isupper() else 'it'}{{{base}}}"
    if found["accent"]:
        written = rf"\{found['accent']}{{{written}}}"
    if low := found["digits"] or found["low"]:
        written += f"_{{{subscript(low, web=web)}}}"
    if found["high"]:
        return written + "^{" + found["high"] + r"\prime" * len(found["primes"]) + "}"
    return written + found["primes"]


def subscript(low: str, *, web: bool = False) -> str:
    """Numbers and indices as they are, a single letter in italics, and a word upright."""
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?|[ijkn0-9]{1,2}|[ijkn][-+]1", low):
        return low
    if low not in _LABELS and (single := _single(low)):
        return single
    return rf"\mathrm{{{low}}}" if low.isascii() and low.isalnum() else text_in_math(low, web=web)


def _single(name: str) -> str | None:
    """The LaTeX of a name that is one Latin or Greek letter, or a Greek letter spelt out."""
    if len(name) == 1 and name.isascii() and name.isalpha():
        return name
    return GREEK.get(name) or _GREEK_NAMES.get(name)
