"""Reads the attributes of a shapefile: a dBASE table, with one record for each shape."""

import codecs
import math
import re
import struct
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from qsved_gui.files.encodings import ENCODINGS, decode
from qsved_gui.files.geo.features import Findings, check_point_count, one_line
from qsved_gui.physics.errors import InputError
from qsved_gui.physics.interrupt import checkpoint

# The version and the date, the number of records, the sizes of the header and a record, and the language.
_HEADER = struct.Struct("<4xIHH17xB2x")
# The name, the type and the size of a field.
_FIELD = struct.Struct("<11sc4xB15x")
_END_OF_FIELDS = b"\r"
_DELETED = b"*"
# The types of field that are read: characters, numbers, floats, dates, and true or false.
_TEXT, _NUMBERS, _DATE, _LOGICAL = "C", ("N", "F"), "D", "L"
# The code page of each language driver that Windows and DOS programs commonly note in the header.
_CODE_PAGES = {
    0x01: "cp437",
    0x02: "cp850",
    0x03: "cp1252",
    0x13: "cp932",
    0x26: "cp866",
    0x4D: "gbk",
    0x4E: "cp949",
    0x4F: "cp950",
    0x57: "cp1252",
    0x58: "cp1252",
    0x59: "cp1252",
    0x64: "cp852",
    0x65: "cp866",
    0x7C: "cp874",
    0x7D: "cp1255",
    0x7E: "cp1256",
    0xC8: "cp1250",
    0xC9: "cp1251",
    0xCA: "cp1254",
    0xCB: "cp1253",
    0xCC: "cp1257",
}

# The attributes of one shape that have a value, as text by their names.
Attributes = dict[str, str]


class _Field(NamedTuple):
    """A column of the table."""

    name: bytes
    type: str
    # Its bytes within a record.
    span: slice


def read_attributes(content: bytes, code_page: bytes, findings: Findings) -> list[Attributes | None]:
    """The attributes in each record of a .dbf file; None for a record that is marked as deleted.

    `code_page` is the content of the .cpg file, or empty.
    """
    if len(content) <= _HEADER.size:
        raise InputError("the .dbf file is cut short")
    count, header_size, record_size, language = _HEADER.unpack_from(content)
    fields = _fields(content[_HEADER.size : header_size])
    if not record_size or (fields and fields[-1].span.stop > record_size):
        raise InputError("the .dbf file is damaged: its fields do not fit its records")
    if len(content) < header_size + count * record_size:
        raise InputError(f"the .dbf file is cut short: it should have {count:,} records")
    check_point_count(count)
    starts = range(header_size, header_size + count * record_size, record_size)
    records = [content[start : start + record_size] for start in starts]
    for field in fields:
        if field.type not in (_TEXT, *_NUMBERS, _DATE, _LOGICAL):
            findings.leave_out("attribute", "of a binary or memo type")
    fields = [field for field in fields if field.type in (_TEXT, *_NUMBERS, _DATE, _LOGICAL)]
    texts = [field.name for field in fields]
    texts += [record[field.span] for field in fields if field.type == _TEXT for record in records]
    encoding = _encoding(texts, _named_encoding(code_page) or _CODE_PAGES.get(language), findings)
    names = _distinct([one_line(_text(field.name, encoding)) for field in fields])
    rows: list[Attributes | None] = []
    for record in records:
        checkpoint()
        values = (_value(field.type, _text(record[field.span], encoding)) for field in fields)
        attributes = {name: value for name, value in zip(names, values, strict=True) if value}
        rows.append(None if record.startswith(_DELETED) else attributes)
    return rows


def _fields(descriptors: bytes) -> list[_Field]:
    fields, start = [], len(_DELETED)
    for offset in range(0, len(descriptors) - _FIELD.size + 1, _FIELD.size):
        if descriptors.startswith(_END_OF_FIELDS, offset):
            break
        name, letter, size = _FIELD.unpack_from(descriptors, offset)
        fields.append(_Field(name.partition(b"\0")[0], letter.decode("latin-1"), slice(start, start + size)))
        start += size
    return fields


def _distinct(names: Sequence[str]) -> list[str]:
    """Numbers the names that repeat an earlier one, as they may once they are cut to ten letters."""
    return [f"{name} {index + 1}" if name in names[:index] else name for index, name in enumerate(names)]


def _named_encoding(code_page: bytes) -> str | None:
    """The encoding that a .cpg file names, such as UTF-8, 1252, ANSI 1251 or 88591. None if it is unknown."""
    name = re.sub(r"(?i)^(ansi|oem)\s*", "", code_page[:40].decode("ascii", "ignore").strip())
    name = re.sub(r"^8859[-_]?", "iso8859-", name)
    with suppress(LookupError, ValueError):
        encoding = codecs.lookup(f"cp{name}" if name.isdecimal() else name).name
        if b"5 mS/m".decode(encoding) == "5 mS/m":
            return encoding
    return None


def _encoding(texts: Sequence[bytes], stated: str | None, findings: Findings) -> str:
    """The encoding of `texts`. A guess gets a notice.

    Valid UTF-8 wins over what is `stated`, since many programs write it under any label, and text in a code
    page is hardly ever valid UTF-8.
    """
    foreign = [text.rstrip(b" \0") for text in dict.fromkeys(texts) if not text.isascii()]
    with suppress(UnicodeError):
        # A field may end in the middle of a letter, which an unfinished decoder lets pass.
        decoded = [codecs.getincrementaldecoder("utf-8")().decode(text) for text in foreign]
        if not foreign or not all(map(str.isascii, decoded)):
            return "utf-8"
    if stated and stated != "utf-8":
        return stated
    guess = decode(b"\n".join(foreign)).encoding
    findings.notices.append(
        f"The attributes are read as {ENCODINGS.get(guess, guess)}. If names look wrong, "
        "give their code page in the .cpg file."
    )
    return guess


def _text(value: bytes, encoding: str) -> str:
    return value.partition(b"\0")[0].rstrip().decode(encoding, "replace").rstrip("\ufffd").strip()


def _value(field_type: str, text: str) -> str:
    """A field's text in the form that GeoJSON would give it. Empty for a mark of no value."""
    if field_type in _NUMBERS:
        try:
            number = float(text.replace(",", "."))  # some programs write the comma of their locale
        except ValueError:  # blanks or asterisks
            return ""
        return f"{number:.15g}" if math.isfinite(number) else ""
    if field_type == _DATE:
        return f"{text[:4]}-{text[4:6]}-{text[6:]}" if text.strip("0") else ""
    return "" if field_type == _LOGICAL and text == "?" else text
