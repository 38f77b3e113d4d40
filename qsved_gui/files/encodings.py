"""Turns the bytes of a text file into text, whatever its encoding."""

import codecs
import contextlib
import re
from typing import NamedTuple

from qsved_gui.physics.errors import InputError

# What to offer the user. Any other text encoding that Python knows is accepted too.
ENCODINGS = {
    "utf-8": "Unicode (UTF-8)",
    "utf-16": "Unicode (UTF-16)",
    "cp1252": "Western European (Windows)",
    "cp1250": "Central European (Windows)",
    "cp1251": "Cyrillic (Windows)",
    "cp1253": "Greek (Windows)",
    "cp850": "Western European (DOS)",
    "mac-roman": "Western European (Mac)",
    "cp932": "Japanese (Windows)",
    "gbk": "Chinese (Windows)",
}

# UTF-32 first: its mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE_BYTES = 65536


class Decoded(NamedTuple):
    text: str
    encoding: str
    is_guess: bool = False


def decode(content: bytes, encoding: str | None = None) -> Decoded:
    """Decodes a file. Without `encoding`, a code page is chosen only where the file is not Unicode."""
    given = bool(encoding)
    if encoding := encoding or _unicode_form(content):
        try:
            return Decoded(content.decode(encoding, "strict" if given else "replace"), encoding)
        except UnicodeError:
            raise InputError(f"the file is damaged, or its encoding is not {encoding}") from None
        except (LookupError, ValueError):
            raise InputError(f"“{encoding}” is not a known text encoding") from None
    with contextlib.suppress(UnicodeError):
        return Decoded(content.decode("utf-8"), "utf-8")
    page = "utf-8" if _is_damaged_utf8(content[:_SAMPLE_BYTES]) else _code_page(content[:_SAMPLE_BYTES])
    return Decoded(content.decode(page, "replace"), page, is_guess=True)


def _unicode_form(content: bytes) -> str | None:
    """The encoding that a byte-order mark states, or UTF-16 where the zeros show it."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    sample = content[:_SAMPLE_BYTES]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    # Digits and Latin letters leave every other byte of UTF-16 zero.
    if max(even, odd) > len(sample) / 4 + 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_damaged_utf8(sample: bytes) -> bool:
    """Whether it is UTF-8 with a few stray bytes. A Western code page hardly ever forms valid UTF-8."""
    text = sample.decode("utf-8", "replace")
    return len(re.findall("[\xa0-\xffμρφ]", text)) >= max(1, text.count("\ufffd"))


def _code_page(sample: bytes) -> str:
    """The code page that shows the µ of a unit. Numbers are the same in all of them."""
    for page in ("cp1252", "cp850", "cp932", "gbk", "cp1253"):
        if re.search("[µμ][VA]", sample.decode(page, "replace")):
            return page
    return "cp1252"
