"""Signs and letters in ASCII, for code and for output in a code page that lacks them."""

import codecs
import io
import re
import unicodedata

_HANDLER = "symrel.spell"
_CYRILLIC = dict(
    zip(
        "абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґ",
        "a b v g d e e zh z i j k l m n o p r s t u f kh ts ch sh shch _ y _ e yu ya i yi ye g".split(),  # noqa: E501, SIM905
        strict=True,
    )
)
SIGNS = {
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "≈": "~",
    "±": "+/-",
    "→": "->",
    "∞": "inf",
    "−": "-",
    "·": "*",
    "×": "*",
    "∗": "*",
    "√": "sqrt",
    "Σ": "Sum",
    "∫": "integral",
    "∂": "d",
    "¬": "!",
    "∧": "&",
    "∨": "|",
    "′": "'",
    "″": "''",
    "\u0303": "~",
    "\u0302": "^",
    "…": "...",
    "–": "-",
    "—": "--",
    "“": '"',
    "”": '"',
    "‘": "'",
    "’": "'",
    "«": '"',
    "»": '"',
    "°": "deg",
    "½": "1/2",
}
_POWER = re.compile("[⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹ⁿᵏ]+")


def latin(letter: str) -> str | None:
    """A Greek letter by its name, a Cyrillic one transliterated, an accented one bare."""
    if letter.isascii():
        return letter
    words = unicodedata.name(letter, "").split()
    if words[:1] == ["GREEK"] and "LETTER" in words:
        spelt = words[words.index("LETTER") + 1].lower().replace("lamda", "lambda")
    else:
        bare = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
        spelt = _CYRILLIC.get(letter.lower(), bare)
    return (spelt.capitalize() if letter.isupper() else spelt) or None


def spelt_for(encoding: str, text: str) -> str:
    """The text, with what the encoding lacks spelt out: ω ≤ 2 becomes omega <= 2."""
    return text.encode(encoding, _HANDLER).decode(encoding, "surrogateescape")


def spell_out(stream: object) -> None:
    """Let a stream in a legacy code page spell out what it would refuse or show as a code."""
    if (
        isinstance(stream, io.TextIOWrapper)
        and not stream.closed
        and not codecs.lookup(stream.encoding).name.startswith("utf")
        and stream.errors in ("strict", "surrogateescape", "backslashreplace")
    ):
        stream.reconfigure(errors=_HANDLER)


def _spell(error: UnicodeError) -> tuple[str | bytes, int]:
    """The error handler of a codec: the spelling of one character, and where to go on."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    text, start, end = error.object, error.start, error.start + 1
    letter = text[start]
    if "\udc80" <= letter <= "\udcff":  # a byte of a file's name that could not be decoded
        return letter.encode("ascii", "surrogateescape"), end
    if power := _POWER.match(text, start):
        return "^" + unicodedata.normalize("NFKC", power[0]).replace("−", "-"), power.end()
    spelt = SIGNS.get(letter) or latin(letter) or ascii(letter)[1:-1]
    is_word = len(spelt) > 1 and spelt.isalpha() and letter.lower() not in _CYRILLIC
    if is_word and text[end : end + 1].isalpha():  # βt is beta t
        spelt += " "
    return spelt, end


codecs.register_error(_HANDLER, _spell)
