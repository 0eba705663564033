"""Bytes to text, in the encodings that Windows and its spreadsheets write."""

import codecs
import os
import re
from pathlib import Path

from symrel.errors import InputError
from symrel.records.options import option

_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
    (codecs.BOM_UTF8, "UTF-8"),
)


def read_text(path: str | os.PathLike[str], *, encoding: str | None = None) -> str:
    """The text of a file, without a byte-order mark and with every line ending in "\\n"."""
    return decode(read_bytes(path), Path(path).name, encoding)[0]


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        return Path(path).expanduser().read_bytes()
    except FileNotFoundError:
        raise InputError(f"{os.fspath(path)}: no such file") from None
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{os.fspath(path)}: cannot be read ({reason})") from None


def decode(data: bytes, name: str, encoding: str | None) -> tuple[str, str]:
    """The text and the name of its encoding."""
    encoding = encoding or _detect(data, name)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{name}, row {row}: this is not {encoding} text; name the encoding with "
            f"{option('encoding')}"
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f"{option('encoding', encoding)} is no known encoding; try utf-8, cp1251 or cp1252"
        ) from None
    if "\0" in text:
        raise InputError(
            f"{name} is neither text nor a spreadsheet; save it as CSV or .xlsx, or name its "
            f"encoding with {option('encoding')}"
        )
    return tidy(text), encoding


def tidy(text: str) -> str:
    """Unify line ends; drop byte-order marks, zero-width spaces and DOS's end-of-file mark."""
    text = text.replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _detect(data: bytes, name: str) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if abs(even - odd) > len(data[:4096]) / 10:
        return "UTF-16-BE" if even > odd else "UTF-16-LE"
    top = data[:1_000_000].decode("utf-8", "replace")
    broken = top.count("\ufffd")
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        # UTF-8 with a stray byte is reported as that, not turned into nonsense.
        if len(re.findall(r"[^\0-\x7f\ufffd]", top)) <= 2 * broken:
            return _code_page(data, name)
    return "UTF-8"


def _code_page(data: bytes, name: str) -> str:
    """Tell accents, which sit among Latin letters, from Cyrillic, which fills whole words.

    General detectors go wrong on a table whose only words are its headings, so one is asked only
    for a suggestion, when the text reads as neither.
    """
    first = re.search(rb"[\x80-\xff]", data)
    start = max(first.start() - 20, 0) if first else 0
    sample = data[start : start + 65_536]
    foreign = [word for word in re.findall(rb"[A-Za-z\xc0-\xff]+", sample) if not word.isascii()]
    accented = sum(bool(re.search(rb"[A-Za-z]", word)) for word in foreign)
    encoding = "Windows-1252" if accented >= len(foreign) / 2 else "Windows-1251"
    text = sample.decode(encoding, "replace")
    odd = re.findall("[ЂЃ‚ѓƒ†‡ˆ‰Љ‹ЊЌЋЏђљњќћџЈјЅѕ¤¦¬¶\ufffd]|[а-я][А-Я]{3}", text)
    if len(odd) <= len(re.findall(rb"[\x80-\xff]", sample)) / 20:
        return encoding
    from charset_normalizer import from_bytes

    best = from_bytes(sample).best()
    raise InputError(
        f"{name} is not in UTF-8, UTF-16, Windows-1251 or Windows-1252; name its encoding with "
        + (f"{option('encoding')}, perhaps {best.encoding}" if best else option("encoding"))
    )
