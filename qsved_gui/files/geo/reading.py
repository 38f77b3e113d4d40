"""Reads a GPX, KML, KMZ or GeoJSON file. Its content tells the format, not its name."""

import re
from pathlib import Path
from typing import Literal, NamedTuple

from qsved_gui.files.account import Account
from qsved_gui.files.geo import kml
from qsved_gui.files.geo.features import Feature, Findings
from qsved_gui.files.geo.geojson import read_geojson
from qsved_gui.files.geo.gpx import read_gpx
from qsved_gui.files.xml_reader import decode_markup
from qsved_gui.physics.errors import InputError

Format = Literal["GPX", "KML", "GeoJSON"]

MAX_BYTES = 50 * 2**20
_ZIP = b"PK\x03\x04"
# In bytes or characters. The root element stands within so many, after any comments.
_HEAD = 2**15
# The name of the root element, without its prefix. Comments, a DOCTYPE and <?…?> may come before it.
_XML_ROOT = re.compile(
    r"(?s)(?>\s*(?:<!--.*?-->|<!DOCTYPE[^>\[]*(?:\[.*?\]\s*)?>|<\?.*?\?>))*\s*<(?:\w+:)?(\w+)"
)
_READERS = {"GPX": read_gpx, "KML": kml.read_kml, "GeoJSON": read_geojson}


class GeoFile(NamedTuple):
    """What was read from a map file."""

    format: Format
    # In the order of the file. There is at least one.
    features: tuple[Feature, ...]
    # What gave no feature. Whoever uses the features adds what was taken of them.
    account: Account


def read_geo(path: Path) -> GeoFile:
    """The features of the file at `path`. Raises InputError with the cause."""
    return parse_geo(file_content(path))


def file_content(path: Path) -> bytes:
    """The bytes of a file to import. Raises InputError if it cannot be read, or is over the limit."""
    try:
        with path.open("rb") as stream:
            content = stream.read(MAX_BYTES + 1)  # a pipe has no size to ask for
    except (OSError, ValueError) as error:
        raise InputError(f"the file cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_BYTES >> 20} MB")
    return content


def is_geo(content: bytes | str) -> bool:
    """Whether `content`, a whole file or pasted text, is in a format that `parse_geo` reads."""
    if isinstance(content, bytes) and content.startswith(_ZIP):
        return bool(kml.kml_members(content))
    return _format_of(_text(content[:_HEAD])) is not None


def parse_geo(content: bytes | str) -> GeoFile:
    """The features of a whole file, or of pasted text. Raises InputError with the cause."""
    findings = Findings()
    file_format: Format | None
    if isinstance(content, bytes) and content.startswith(_ZIP):
        file_format = "KML"
        kml.read_kmz(content, findings, MAX_BYTES)
    else:
        text = _text(content)
        file_format = _format_of(text[:_HEAD])
        if file_format is None:
            raise InputError("the file is not GeoJSON, KML, KMZ or GPX" if text else "the file is empty")
        _READERS[file_format](text, findings)
    account = findings.account()
    if not findings.features:
        reasons = " ".join(account.sentences()).removesuffix(".")
        raise InputError(f"the file holds no point, line or polygon{'. ' if reasons else ''}{reasons}")
    return GeoFile(file_format, tuple(findings.features), account)


def _text(content: bytes | str) -> str:
    return decode_markup(content) if isinstance(content, bytes) else content.lstrip("\ufeff").strip()


def _format_of(head: str) -> Format | None:
    """The format that the start of a text shows, or None if it is none of ours."""
    if re.match(r'\{\s*["}]', head):
        return "GeoJSON"
    root = _XML_ROOT.match(head)
    if root and root[1] == "gpx":
        return "GPX"
    return "KML" if root and root[1] in kml.ROOT_TAGS else None
