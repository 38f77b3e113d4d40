"""Reads GeoJSON: RFC 7946, the older form that states a reference system, and one feature to a line."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from qsved_gui.files.geo.features import (
    Feature,
    Findings,
    Kind,
    check_point_count,
    feature_label,
    one_line,
    split_properties,
    without_zero_heights,
)
from qsved_gui.files.geo.reference_systems import ReferenceSystem, reference_system
from qsved_gui.inputs.settings import naming
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.errors import InputError

_DEEPEST_NESTING = 200
_KINDS: dict[str, Kind] = {"point": "point", "linestring": "line", "polygon": "area"}
# What may stand between the objects of a sequence (RFC 8142).
_SEPARATOR = re.compile(r"[\s\x1e]*")
# A bracket before a number and a comma. It starts each point, and each "bbox" too.
_POINT_START = re.compile(r'\[(?=\s*"?-?\d[^,\]"]{0,30}"?\s*,)')
# A string, or the start of one that the file cuts short.
_STRING = re.compile(r'(?s)"(?:[^"\\]++|\\.)*+"?')

JsonObject = dict[str, Any]


def read_geojson(text: str, findings: Findings) -> None:
    """Adds the features of a GeoJSON text, with their positions on WGS84."""
    check_point_count(len(_POINT_START.findall(text)) - text.count('"bbox"'))
    reader = _GeoJsonReader(findings)
    for member in _objects(text):
        reader.read(member, {}, None)


def _nesting_depth(text: str) -> int:
    """How many brackets and braces are open at once at most, found without parsing."""
    outside_strings = _STRING.sub("", text).encode("ascii", "ignore")
    letters = np.frombuffer(outside_strings, np.uint8) | 0x20  # [ and ] become { and }
    brackets = letters[(letters == ord("{")) | (letters == ord("}"))]
    return int(np.cumsum(np.where(brackets == ord("{"), 1, -1)).max(initial=0))


def _objects(text: str) -> Iterator[Any]:
    """Parses one JSON object, or several that follow each other."""
    if _nesting_depth(text) > _DEEPEST_NESTING:
        raise InputError("the JSON is nested too deeply")
    decoder, end = json.JSONDecoder(strict=False), 0
    while (gap := _SEPARATOR.match(text, end)) and gap.end() < len(text):
        try:
            member, end = decoder.raw_decode(text, gap.end())
        except json.JSONDecodeError as error:
            raise InputError(
                f"the JSON is damaged at line {error.lineno}, column {error.colno} ({error.msg})"
            ) from None
        except ValueError:
            raise InputError("the JSON holds a number of thousands of digits") from None
        yield member


class _GeoJsonReader:
    """Walks down through GeoJSON objects, and adds their geometries to the findings."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings

    def read(self, member: Any, properties: dict[str, str], system: ReferenceSystem | None) -> None:
        """Adds the features of any GeoJSON object. It inherits `properties` and `system` from its parent."""
        if member is None:
            self._findings.skip("feature", "with no coordinates")
            return
        type_name = str(member.get("type")).strip().lower() if isinstance(member, dict) else ""
        if type_name and member.get("crs"):
            system = reference_system(_system_text(member["crs"]))
            system.note_in(self._findings)
        if type_name == "feature":
            self.read(member.get("geometry"), _properties(member.get("properties")), system)
        elif type_name in ("featurecollection", "geometrycollection"):
            for child in _listed(member, "features" if type_name == "featurecollection" else "geometries"):
                self.read(child, properties, system)
        elif kind := _KINDS.get(type_name.removeprefix("multi")):
            coordinates = _listed(member, "coordinates")
            pieces = coordinates if type_name.startswith("multi") else [coordinates]
            self._add_geometry(kind, [piece for piece in pieces if piece], properties, system)
        else:
            raise InputError("the JSON is not GeoJSON: an object has no known “type”")

    def _add_geometry(
        self, kind: Kind, pieces: list[Any], properties: dict[str, str], system: ReferenceSystem | None
    ) -> None:
        """Adds a feature for each point of a geometry, or one for all its lines or polygons.

        `pieces` has the coordinates of each point, line or polygon.
        """
        if not pieces:
            self._findings.skip("feature", "with no coordinates")
            return
        name, description, other_properties = split_properties(properties)
        with naming(feature_label(name, kind)):
            try:
                if kind == "point":
                    runs_by_feature = [[_run([point], system)] for point in pieces]
                elif kind == "line":
                    runs_by_feature = [[_run(line, system) for line in pieces]]
                else:
                    runs_by_feature = [[_run(ring, system) for polygon in pieces for ring in polygon]]
            except (TypeError, KeyError):
                raise InputError(f"its coordinates are not those of its type, {kind}") from None
        rings_per_polygon = tuple(map(len, pieces)) if kind == "area" else ()
        for runs in runs_by_feature:
            feature = Feature(name, kind, tuple(runs), other_properties, description, (), rings_per_polygon)
            self._findings.add_checked(feature)


def _listed(member: JsonObject, key: str) -> list[Any]:
    """The list under `key`. Raises InputError if there is none."""
    if not isinstance(member.get(key), list):
        raise InputError(f"the GeoJSON is damaged: a {member['type']} has no list of “{key}”")
    return member[key]


def _properties(stated: Any, prefix: str = "") -> dict[str, str]:
    """A feature's properties that have a value, as text. Those within another get keys such as ground.eps."""
    texts: dict[str, str] = {}
    for key, value in stated.items() if isinstance(stated, dict) else ():
        if isinstance(value, dict):
            texts |= _properties(value, f"{prefix}{key}.")
        elif value is not None:
            text = value.strip() if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
            texts[one_line(prefix + key)] = text
    return {key: text for key, text in texts.items() if text}


def _system_text(crs: Any) -> str:
    """The name or the code in a "crs" member. An address that it links to is only searched for a code."""
    stated = crs.get("properties") if isinstance(crs, dict) else None
    if not isinstance(stated, dict):
        return str(crs)
    if "code" in stated:
        return f"EPSG:{stated['code']}"
    if code := re.search(r"(?i)/(epsg|esri)/(?:0/)?(\d+)", str(stated.get("href"))):
        return f"{code[1]}:{code[2]}"
    return str(stated.get("name") or stated.get("urn") or stated.get("href") or stated)


def _run(points: Any, system: ReferenceSystem | None) -> Real:
    """Rows of longitude, latitude and height, from points of two or more numbers each."""
    try:
        run = np.array([_numbers(point) for point in points], float)
    except (ValueError, OverflowError):
        run = np.empty(0)
    if run.ndim != 2 or run.shape[1] != 3:
        raise InputError("each point must be two numbers, longitude and latitude")
    return system.run_on_wgs84(run) if system else without_zero_heights(run)


def _numbers(point: Any) -> list[Any]:
    """A point's longitude, latitude and height, with None for a missing height.

    They are not converted yet, and may be text, as web scripts write them.
    """
    if not isinstance(point, list):
        raise TypeError
    return [*point, None][:3]
