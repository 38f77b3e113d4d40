"""Reads the waypoints, routes and tracks of GPX 1.0 and 1.1."""

import math
import re
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

import numpy as np

from qsved_gui.files.geo.features import Feature, Findings, Kind, check_point_count, one_line
from qsved_gui.files.xml_reader import XmlReader
from qsved_gui.physics.arrays import Mask, Real

_KINDS: dict[str, Kind] = {"wpt": "point", "rte": "route", "trk": "track"}
_POINT_TAGS = ("wpt", "rtept", "trkpt")
_NOTE_TAGS = ("cmt", "desc")
# The tags that GPX itself gives a feature, and Garmin's for its looks. Any other counts as a property.
_STANDARD_TAGS = {
    *("lat", "lon", "ele", "time", "name", "cmt", "desc", "src", "url", "urlname", "number", "type", "sym"),
    *("magvar", "geoidheight", "fix", "sat", "hdop", "vdop", "pdop", "ageofdgpsdata", "dgpsid"),
    *("course", "speed", "DisplayMode", "DisplayColor"),
}

# The texts of the elements inside a point, a route or a track, by their tags.
Fields = dict[str, str]


def read_gpx(text: str, findings: Findings) -> None:
    """Adds a feature for each waypoint, route and track, in the order of the file."""
    check_point_count(len(re.findall(r"<(?:\w+:)?(?:wpt|rtept|trkpt)\b", text)))
    _GpxReader(findings).read(text)


@dataclass
class _OpenFeature:
    """A waypoint, route or track whose end tag has not come yet."""

    kind: Kind
    fields: Fields = field(default_factory=dict)
    segments: list[list[Fields]] = field(default_factory=lambda: [[]])


class _GpxReader(XmlReader):
    """Gathers features while the XML streams by. It builds no tree, since a drive's track can fill 50 MB."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self._feature: _OpenFeature | None = None
        self._point: Fields | None = None
        self._text: list[str] = []
        # The <text> and <type> inside a <link> must not pass for those of the point or the feature.
        self._in_link = False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self._text = []
        if name in _KINDS and self._feature is None:
            self._feature = _OpenFeature(_KINDS[name])
        if self._feature is None:
            return
        if name == "trkseg":
            self._feature.segments.append([])
        elif name == "link":
            self._in_link = True
        elif name in _POINT_TAGS:
            self._point = {"lat": attributes.get("lat", ""), "lon": attributes.get("lon", "")}
            self._feature.segments[-1].append(self._point)

    def text(self, text: str) -> None:
        self._text.append(text)

    def end(self, name: str) -> None:
        text, self._text = "".join(self._text).strip(), []
        if self._feature is None:
            return
        if _KINDS.get(name) == self._feature.kind:
            self._add(self._feature)
            self._feature = self._point = None
        elif name in _POINT_TAGS:
            self._point = None
        elif name == "link":
            self._in_link = False
        elif text and not self._in_link:
            fields = self._feature.fields if self._point is None else self._point
            fields.setdefault(name, " ".join(text.split()))

    def _add(self, feature: _OpenFeature) -> None:
        segments = [segment for segment in feature.segments if segment]
        if not segments:
            self._findings.skip(feature.kind, "with no points")
            return
        points = [point for segment in segments for point in segment]
        fields = points[0] if feature.kind == "point" else feature.fields
        rows = np.array([[_number(point.get(tag, "")) for tag in ("lon", "lat", "ele")] for point in points])
        is_lost = ~(np.abs(rows[:, :2]) <= (360, 90)).all(axis=1)
        if feature.kind == "track":
            is_lost |= _has_no_fix(points, rows)
        rows[is_lost, :2] = np.nan
        segment_ends = list(accumulate(map(len, segments)))
        self._findings.add(
            Feature(
                name=one_line(fields.get("name", "")),
                kind=feature.kind,
                runs=tuple(rows[start:end] for start, end in pairwise([0, *segment_ends])),
                properties={tag: text for tag, text in fields.items() if tag not in _STANDARD_TAGS},
                description="\n".join(dict.fromkeys(fields[tag] for tag in _NOTE_TAGS if tag in fields)),
                point_fields=tuple(points),
            )
        )


def _has_no_fix(points: list[Fields], rows: Real) -> Mask:
    """Marks the points of a track at which the receiver says that it had no fix, or wrote 0° N, 0° E.

    `rows` has the longitude, latitude and height of each. A track that comes within 1° of 0° N, 0° E
    may really have been there.
    """
    says_so = np.array([point.get("fix") == "none" for point in points])
    if says_so.all():  # a program that drew the track, and measured nothing
        says_so[:] = False
    degrees_from_zero = np.abs(rows[:, :2]).max(axis=1)
    is_zero = degrees_from_zero == 0
    passes_near_zero = (degrees_from_zero[~is_zero] < 1).any()
    return says_so if passes_near_zero else says_so | is_zero


def _number(text: str) -> float:
    """Reads a finite number, or else gives NaN. Some programs write the decimal comma of their locale."""
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return math.nan
    return number if math.isfinite(number) else math.nan
