"""Points, lines and areas from GeoJSON, KML, KMZ and GPX files."""

import io
import json
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal, NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from qsved_gui.files.readings.text import decode
from qsved_gui.inputs.settings import naming
from qsved_gui.inputs.shapes import MOST_POINTS, Shape
from qsved_gui.physics.errors import InputError

MAX_BYTES = 20 * 2**20
_TOO_LARGE = "the file is larger than the limit of 20 MB"
_LONGEST_NAME, _MOST_FEATURES, _DEEPEST = 200, 20_000, 200
_NAME_KEYS = ("name", "title", "label")
_NO_LETTER = re.compile("[\\x00-\\x1f\\x7f-\\x9f\\ud800-\\udfff]")
_WGS84 = re.compile(r"CRS:?84|\b4326\b")

Kind = Literal["point", "line", "area"]


class Feature(NamedTuple):
    name: str
    kind: Kind
    shape: Shape
    # By their keys in lower case.
    properties: dict[str, Any]


def read_features(path: Path) -> list[Feature]:
    """Raises InputError with the cause. What the file holds tells its format, not its name."""
    try:
        with path.open("rb") as stream:
            content = stream.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"the file cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(content) > MAX_BYTES:
        raise InputError(_TOO_LARGE)
    text = _text(_unzipped(content) if content.startswith(b"PK") else content)
    if not text.startswith(("{", "<")):
        raise InputError("the file is not GeoJSON, KML, KMZ or GPX" if text else "the file is empty")
    features, points = [], 0
    for feature in _from_json(text) if text.startswith("{") else _from_xml(text):
        features.append(feature)
        if (points := points + feature.shape.points) > MOST_POINTS:
            raise InputError(f"the file has more than {MOST_POINTS:,} points; simplify it")
        if len(features) > _MOST_FEATURES:
            raise InputError(f"the file has more than {_MOST_FEATURES:,} features")
    if not features:
        raise InputError("the file holds no point, line or polygon")
    return features


def _unzipped(content: bytes) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            names = [name for name in archive.namelist() if name.lower().endswith(".kml")]
            if not names:
                raise InputError("the archive holds no KML file")
            with archive.open(names[0]) as stream:
                content = stream.read(MAX_BYTES + 1)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(f"the archive cannot be read: {error}") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"unpacked, {_TOO_LARGE}")
    return content


def _text(content: bytes) -> str:
    """An editor may have saved the file in another encoding than it declares."""
    decoded = decode(content)
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", content)
    if decoded.is_guess and declared:
        with suppress(InputError):
            decoded = decode(content, declared[1].decode())
    return decoded.text.lstrip("\ufeff").strip().rstrip("\x1a")


def _feature(name: Any, kind: Kind, runs: Any, properties: dict[str, Any]) -> Feature:
    """A name is one line of plain text."""
    text = " ".join(_NO_LETTER.sub(" ", str(name or "")).split())[:_LONGEST_NAME]
    with naming(f"“{text[:40]}”" if text else f"a nameless {kind}"):
        try:
            shape = Shape.of([point[:2] for point in run] for run in runs)
        except (TypeError, KeyError):
            raise InputError(f"its coordinates are not those of a {kind}") from None
    return Feature(text, kind, shape, properties)


def _from_json(text: str) -> Iterator[Feature]:
    letters = np.frombuffer(text.encode(errors="replace"), np.uint8) | 0x20  # [ and ] become { and }
    brackets = letters[(letters == ord("{")) | (letters == ord("}"))]
    if np.cumsum(np.where(brackets == ord("{"), 1, -1)).max() > _DEEPEST:
        raise InputError("the JSON is nested too deeply")
    try:
        data = json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        raise InputError(
            f"the JSON is damaged at line {error.lineno}, column {error.colno} ({error.msg})"
        ) from None
    except ValueError:
        raise InputError("the JSON holds a number of thousands of digits") from None
    if data.get("crs") and not _WGS84.search(json.dumps(data["crs"])):
        raise InputError("the file has a reference system of its own; save it in WGS84 (EPSG:4326)")
    yield from _from_object(data, {})


def _from_object(data: Any, properties: dict[str, Any]) -> Iterator[Feature]:
    if data is None:  # a feature without a place
        return
    kind = str(data.get("type")).strip().lower() if isinstance(data, dict) else ""
    if kind == "feature":
        own = data.get("properties")
        own = {key.strip().lower(): value for key, value in own.items()} if isinstance(own, dict) else {}
        yield from _from_object(data.get("geometry"), own)
    elif kind in ("featurecollection", "geometrycollection"):
        for member in _listed(data, "features" if kind == "featurecollection" else "geometries"):
            yield from _from_object(member, properties)
    elif kind.removeprefix("multi") in ("point", "linestring", "polygon"):
        name = next(filter(None, map(properties.get, _NAME_KEYS)), "")
        coordinates = _listed(data, "coordinates")
        parts = list(filter(None, coordinates if kind.startswith("multi") else [coordinates]))
        if kind.endswith("point"):
            yield from (_feature(name, "point", [[part]], properties) for part in parts)
        elif parts and kind.endswith("polygon"):
            yield _feature(name, "area", (ring for part in parts for ring in part), properties)
        elif parts:
            yield _feature(name, "line", parts, properties)
    else:
        raise InputError("the JSON is not GeoJSON: an object has no known “type”")


def _listed(data: dict[str, Any], key: str) -> list[Any]:
    if not isinstance(data.get(key), list):
        raise InputError(f"the GeoJSON is damaged: a {data['type']} has no list of “{key}”")
    return data[key]


def _from_xml(text: str) -> Iterator[Feature]:
    if "<!ENTITY" in text:
        raise InputError("the file declares XML entities, which no KML or GPX file needs")
    try:
        root = ElementTree.fromstring(re.sub(r"^<\?xml[^>]*>", "", text))
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"the XML is damaged: {error}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag == "gpx":
        return _from_gpx(root)
    if root.tag in ("kml", "Document", "Folder", "Placemark"):
        return _from_kml(root)
    raise InputError("the XML is neither KML nor GPX")


def _numbers(texts: Any) -> list[float]:
    try:
        return [float(text) for text in texts]
    except (TypeError, ValueError):
        raise InputError(f"“{','.join(map(str, texts))[:40]}” is no position") from None


def _from_gpx(root: Element) -> Iterator[Feature]:
    def run(points: list[Element]) -> list[list[float]]:
        return [_numbers((point.get("lon"), point.get("lat"))) for point in points]

    for point in root.findall("wpt"):
        yield _feature(point.findtext("name"), "point", [run([point])], {})
    for line in (*root.findall("rte"), *root.findall("trk")):
        runs = [line.findall("rtept"), *(segment.findall("trkpt") for segment in line.findall("trkseg"))]
        if any(runs):
            yield _feature(line.findtext("name"), "line", map(run, filter(None, runs)), {})


def _kml_run(element: Element) -> list[list[float]]:
    if element.tag == "Track":
        return [_numbers((coord.text or "").split()) for coord in element.findall("coord")]
    tuples = re.sub(r"\s*,\s*", ",", element.findtext("coordinates") or "").split()
    run = [_numbers(each.rstrip(",").split(",")) for each in tuples]
    if any(len(point) > 3 for point in run):
        raise InputError(
            "a point has more than three numbers; KML needs points, not commas, as decimal marks"
        )
    return run


def _from_kml(root: Element) -> Iterator[Feature]:
    for mark in root.iter("Placemark"):
        name = mark.findtext("name")
        pairs = [(each.get("name", ""), each.findtext("value")) for each in mark.iter("Data")]
        pairs += [(each.get("name", ""), each.text) for each in mark.iter("SimpleData")]
        properties = {key.strip().lower(): value for key, value in pairs}
        for run in filter(None, map(_kml_run, mark.iter("Point"))):
            yield _feature(name, "point", [run[:1]], properties)
        if lines := list(filter(None, map(_kml_run, (*mark.iter("LineString"), *mark.iter("Track"))))):
            yield _feature(name, "line", lines, properties)
        if rings := list(filter(None, map(_kml_run, mark.iter("LinearRing")))):
            yield _feature(name, "area", rings, properties)
