"""Reads GPX, KML, KMZ, GeoJSON or a shapefile, zipped or not. The content tells the format, not the name."""

import re
from pathlib import Path
from typing import Literal, NamedTuple

from qsved_gui.files.account import Account, Items
from qsved_gui.files.geo import kml
from qsved_gui.files.geo.archives import ZIP, Archive, member_names
from qsved_gui.files.geo.features import Feature, Findings, one_line
from qsved_gui.files.geo.geojson import read_geojson
from qsved_gui.files.geo.gpx import read_gpx
from qsved_gui.files.geo.layers import COMPANIONS, LayerAnswers, read_layers, shp_names
from qsved_gui.files.geo.shapefile import SIGNATURE
from qsved_gui.files.xml_reader import decode_markup
from qsved_gui.inputs.settings import naming
from qsved_gui.physics.errors import InputError

Format = Literal["GPX", "KML", "GeoJSON", "shapefile"]

MAX_BYTES = 50 * 2**20
# In bytes or characters. The root element stands within so many, after any comments.
_HEAD = 2**15
# The name of the root element, without its prefix. Comments, a DOCTYPE and <?…?> may come before it.
_XML_ROOT = re.compile(
    r"(?s)(?>\s*(?:<!--.*?-->|<!DOCTYPE[^>\[]*(?:\[.*?\]\s*)?>|<\?.*?\?>))*\s*<(?:\w+:)?(\w+)"
)
# What an archive may hold beside shapefiles, and a user might expect to be read.
_OTHER_MAP_FILES = (".kml", ".kmz", ".gpx", ".geojson", ".json", ".gpkg", ".zip")
_READERS = {"GPX": read_gpx, "KML": kml.read_kml, "GeoJSON": read_geojson}


class GeoFile(NamedTuple):
    """What was read from a map file."""

    format: Format
    # In the order of the file. There is at least one.
    features: tuple[Feature, ...]
    # What gave no feature. Whoever uses the features adds what was taken of them.
    account: Account
    # The names of all shapefiles in it, whether or not they were read.
    layers: tuple[str, ...] = ()
    # Whether the reference system that the user gave was needed.
    takes_given_system: bool = False
    # Whether its heights, which are given as metres, may as well be feet.
    heights_may_be_feet: bool = False


def read_geo(path: Path, answers: LayerAnswers | None = None) -> GeoFile:
    """The features of the file at `path`. Raises InputError with the cause.

    A shapefile may raise Unanswered. A caller that cannot ask gives no `answers`, and gets advice instead.
    """
    return parse_geo(file_content(path), path, answers)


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
    if isinstance(content, bytes) and content.startswith(ZIP):
        names = member_names(content)
        return bool(kml.kml_members(names) or shp_names(names))
    is_shapefile = isinstance(content, bytes) and content.startswith(SIGNATURE)
    return is_shapefile or format_of(_text(content[:_HEAD])) is not None


def parse_geo(content: bytes | str, path: Path | None = None, answers: LayerAnswers | None = None) -> GeoFile:
    """Like `read_geo`, for a file that has been read, or for pasted text, which has no `path`."""
    findings = Findings()
    file_format: Format
    if isinstance(content, bytes) and content.startswith(ZIP):
        file_format = _read_archive(Archive(content, MAX_BYTES), answers, findings)
    elif path and path.suffix.lower() in COMPANIONS:
        raise InputError("this is only a part of a shapefile; choose the .shp file")
    elif path and isinstance(content, bytes) and content.startswith(SIGNATURE):
        file_format = "shapefile"
        _read_beside(path, answers, findings)
    else:
        file_format = _read_text(_text(content), findings)
    account = findings.account()
    if not findings.features:
        reasons = " ".join(account.sentences()).removesuffix(".")
        raise InputError(f"the file holds no point, line or polygon{'. ' if reasons else ''}{reasons}")
    return GeoFile(
        file_format,
        tuple(findings.features),
        account,
        findings.layers,
        findings.takes_given_system,
        findings.heights_may_be_feet,
    )


def _read_archive(archive: Archive, answers: LayerAnswers | None, findings: Findings) -> Format:
    """Adds the features of the shapefiles in an archive, or else those of its KML files."""
    if shp_files := shp_names(archive.names):
        read_layers(shp_files, archive.names, archive.unpack, answers, findings)
        other_maps = [name for name in archive.names if name.lower().endswith(_OTHER_MAP_FILES)]
        findings.tell(Account(left_out=(Items.named("file", map(one_line, other_maps)),)))
        return "shapefile"
    if not kml.kml_members(archive.names):
        raise InputError("the archive is damaged, or holds no KML file and no shapefile")
    kml.read_kmz(archive, findings)
    return "KML"


def _read_beside(path: Path, answers: LayerAnswers | None, findings: Findings) -> None:
    """Adds the features of the .shp file at `path`, which has its companions in the same folder."""
    if not shp_names([path.name]):
        raise InputError("the name of a shapefile must end in .shp, for its other files to be found")
    try:
        names = [neighbour.name for neighbour in path.parent.iterdir()]
    except OSError as error:
        raise InputError(f"its folder cannot be read: {error.strerror}") from None

    def content_of(name: str) -> bytes:
        with naming(name):
            return file_content(path.with_name(name))

    read_layers([path.name], names, content_of, answers, findings)


def _read_text(text: str, findings: Findings) -> Format:
    file_format = format_of(text[:_HEAD])
    if file_format is None:
        raise InputError(
            "the file is not GeoJSON, KML, KMZ, GPX or a shapefile" if text else "the file is empty"
        )
    _READERS[file_format](text, findings)
    return file_format


def _text(content: bytes | str) -> str:
    return decode_markup(content) if isinstance(content, bytes) else content.lstrip("\ufeff").strip()


def format_of(head: str) -> Format | None:
    """The format that the start of a text shows, or None if it is none of ours."""
    if re.match(r'\{\s*["}]', head):
        return "GeoJSON"
    root = _XML_ROOT.match(head)
    if root and root[1] == "gpx":
        return "GPX"
    return "KML" if root and root[1] in kml.ROOT_TAGS else None
