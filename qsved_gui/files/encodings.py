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

# Byte-order marks. UTF-32 comes first, since its mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE_BYTES = 65536


class Decoded(NamedTuple):
    """The text of a file, its encoding, and whether that had to be guessed."""

    text: str
    encoding: str
    is_guess: bool = False


def decode(content: bytes, encoding: str | None = None) -> Decoded:
    """Decodes a file. Without `encoding`, a code page is chosen only where the file is not Unicode."""
    errors = "strict" if encoding else "replace"
    if encoding := encoding or _unicode_form(content):
        try:
            return Decoded(content.decode(encoding, errors), encoding)
        except UnicodeError:
            raise InputError(f"the file is damaged, or its encoding is not {encoding}") from None
        except (LookupError, ValueError):
            raise InputError(f"“{encoding}” is not a known text encoding") from None
    with contextlib.suppress(UnicodeError):
        return Decoded(content.decode("utf-8"), "utf-8")
    sample = content[:_SAMPLE_BYTES]
    guess = "utf-8" if _is_damaged_utf8(sample) else _code_page(sample)
    return Decoded(content.decode(guess, "replace"), guess, is_guess=True)


def _unicode_form(content: bytes) -> str | None:
    """The encoding that a byte-order mark states, or UTF-16 where the zeros show it."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    sample = content[:_SAMPLE_BYTES]
    even_zeros, odd_zeros = sample[0::2].count(0), sample[1::2].count(0)
    # Digits and Latin letters leave every other byte of UTF-16 zero.
    if max(even_zeros, odd_zeros) > len(sample) / 4 + 4 * min(even_zeros, odd_zeros):
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    return None


def _is_damaged_utf8(sample: bytes) -> bool:
    """Whether it is UTF-8 with a few stray bytes. A Western code page hardly ever forms valid UTF-8."""
    text = sample.decode("utf-8", "replace")
    intact_letters, stray_bytes = len(re.findall("[\xa0-\xffμρφ]", text)), text.count("\ufffd")
    return intact_letters >= max(1, stray_bytes)


def _code_page(sample: bytes) -> str:
    """Guesses the code page: the first that shows a µV or µA, or else the Western one of Windows.

    Numbers are the same in all of them.
    """
    for page in ("cp1252", "cp850", "cp932", "gbk", "cp1253"):
        if re.search("[µμ][VA]", sample.decode(page, "replace")):
            return page
    return "cp1252"
