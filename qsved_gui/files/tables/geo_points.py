"""Lays out the points of a map file as tables, so that they are read like any other."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import repeat

from qsved_gui.files.account import Account, Items
from qsved_gui.files.geo.features import Feature, items_by_kind
from qsved_gui.files.geo.reading import GeoFile
from qsved_gui.files.tables.cells import StoredNumber, is_number
from qsved_gui.files.tables.column_units import find_unit, role_of_unit, words_of
from qsved_gui.files.tables.grid import Row, RowCollector, Sheet
from qsved_gui.files.tables.kinds import POSITION_ROLES
from qsved_gui.files.tables.titles import read_title
from qsved_gui.files.tables.vocabulary import KEYWORDS
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.errors import InputError

# A number, and the word behind it that may be its unit.
_MEASURED = re.compile(r"(?<![\w.,])([-−]?\d+(?:[.,]\d+)*(?:[eE]-?\d+)?) ?([^\s\d,;][^\s,;]*)")
# A segment that starts within this of where the last one ended, about 1 km, carries it on.
_SHORTEST_LINE_DEG = 0.01
# The fields of a track's point that become columns. Of a single point, all properties do.
_FIELD_ROLES = ("reading", "frequency", "antenna_factor", "gain", "loss", "power")


def profile_sheets(geo: GeoFile, file: str) -> list[Sheet]:
    """A sheet of positions and elevations for each line with heights, or else one for all waypoints."""
    with_heights = [feature for feature in geo.features if any(map(math.isfinite, feature.height))]
    paths = [feature for feature in with_heights if feature.kind in ("track", "route", "line")]
    lines = [line for feature in paths for line in _outward_lines(feature)]
    points = [feature for feature in geo.features if feature.kind == "point"]
    if not lines and _may_have_height_in_properties(points):
        return [_sampled_points(geo, points, file)]
    if not lines and not any(feature.kind == "point" for feature in with_heights):
        raise InputError(f"the {_noun(geo)} has no track, line or points with heights above sea level")
    names = [line.name for line in lines]
    # A line with no name, or with that of another, gets its number.
    profiles = {
        line.name if line.name and names.count(line.name) == 1 else f"{line.name} {number}".strip(): [line]
        for number, line in enumerate(lines, 1)
    } or {"": points}
    taken = set(paths or points)
    left_out = Items.named("feature", [feature.name for feature in geo.features if feature not in taken])
    account, collector, sheets = geo.account + Account(left_out=(left_out,)), RowCollector(), []
    for name, features in profiles.items():
        collector.add(Row(1, ("Latitude", "Longitude", _height_title(geo))))
        values = (
            point
            for feature in features
            for point in zip(feature.latitude, feature.longitude, feature.height, strict=True)
        )
        for line_number, point in enumerate(values, 2):
            collector.add(Row(line_number, tuple(map(_cell, point))))
        sheets.append(Sheet(file, collector.take(), name=name, is_track=True, account=account))
    return sheets


def _height_title(geo: GeoFile) -> str:
    return "Elevation" if geo.heights_may_be_feet else "Elevation (m)"


def _may_have_height_in_properties(points: Sequence[Feature]) -> bool:
    """Whether a property is named as an elevation, or is a number while the points have no heights."""
    properties = [pair for point in points for pair in _property_cells(point).items()]
    if any(read_title(key).is_elevation for key, _ in properties):
        return True
    has_heights = any(math.isfinite(point.height[0]) for point in points)
    return not has_heights and any(is_number(text) for _, text in properties)


def _sampled_points(geo: GeoFile, points: Sequence[Feature], file: str) -> Sheet:
    """A row for each point with its properties, as a GIS writes them after sampling a raster along a line."""
    rows = [
        {
            "Latitude": _cell(point.latitude[0]),
            "Longitude": _cell(point.longitude[0]),
            f"{_height_title(geo)} of the point": _cell(point.height[0]),
            **_property_cells(point),
        }
        for point in points
    ]
    others = [feature for feature in geo.features if feature.kind != "point"]
    return Sheet(file, _table_of(rows), account=geo.account + Account(left_out=items_by_kind(others)))


def _table_of(points: Sequence[Mapping[str, str]]) -> tuple[Row, ...]:
    """A row of titles, and a row for each point. A column that is empty throughout is left out."""
    titles = tuple(dict.fromkeys(title for point in points for title, cell in point.items() if cell))
    collector = RowCollector()
    collector.add(Row(1, titles))
    for line, point in enumerate(points, 2):
        collector.add(Row(line, tuple(point.get(title, "") for title in titles)))
    return collector.take()


def _noun(geo: GeoFile) -> str:
    return geo.format if geo.format == "shapefile" else f"{geo.format} file"


def _outward_lines(feature: Feature) -> list[Feature]:
    """Splits a line where one of its segments starts again, as the next radial would."""
    lines: list[list[Real]] = []
    for run in feature.located().runs:
        if not lines or _starts_again(run[0], start=lines[-1][0][0], end=lines[-1][-1][-1]):
            lines.append([])
        lines[-1].append(run)
    return [replace(feature, runs=tuple(runs)) for runs in lines] if len(lines) > 1 else [feature]


def _starts_again(point: Real, start: Real, end: Real) -> bool:
    """Whether `point` is back at the start of a line of some length. All are longitude, latitude, height."""
    to_start, to_end = math.dist(point[:2], start[:2]), math.dist(point[:2], end[:2])
    return to_end > max(to_start, _SHORTEST_LINE_DEG)


def point_sheet(geo: GeoFile, file: str) -> Sheet:
    """A row for each point, with the reading that its name, its notes or its properties give.

    Points count as lines, since such a file may be written on one. The titles take line 1.
    """
    points = [point for feature in geo.features if feature.kind != "area" for point in _points(feature)]
    if not points:
        raise InputError(f"the {_noun(geo)} has no points")
    header, *rows = _table_of(points)
    reading_titles = [title for title in header.cells if read_title(title).role == "reading"]
    if reading_titles:  # beside waypoints with readings, the track between them is no table of readings
        titles = ("Point", "Notes", *reading_titles)
        rows = [row for row, point in zip(rows, points, strict=True) if any(map(point.get, titles))]
    unread = Items("point", len(points) - len(rows), "with no reading")
    areas = items_by_kind([feature for feature in geo.features if feature.kind == "area"])
    return Sheet(file, (header, *rows), account=geo.account + Account(left_out=(unread, *areas)))


def _cell(value: float) -> str:
    """A coordinate or a height as a cell, which is empty for NaN."""
    return StoredNumber(f"{value:.10f}".rstrip("0").rstrip(".")) if math.isfinite(value) else ""


def _points(feature: Feature) -> Iterator[dict[str, str]]:
    """The cells of each point of a feature, by title."""
    shared = {"name": feature.name, "desc": feature.description, **feature.properties}
    fields_of_points: Iterable[Mapping[str, str]] = feature.point_fields or repeat(
        shared if feature.kind == "point" else {}
    )
    for latitude, longitude, fields in zip(
        feature.latitude, feature.longitude, fields_of_points, strict=False
    ):
        texts = {key: " ".join(text.split()) for key, text in fields.items()}
        name = texts.get("name", "")
        notes = list(dict.fromkeys(filter(None, map(texts.get, ("cmt", "desc")))))
        cells = {"Latitude": _cell(latitude), "Longitude": _cell(longitude)}
        cells |= {key: text for key, text in texts.items() if read_title(key).role in _FIELD_ROLES}
        described = {
            "Point": name,
            "Time (UTC)": "" if "time" in feature.properties else texts.get("time", ""),
            "Notes": "; ".join(notes),
            "Reading": "; ".join(_readings_in([*notes, name]) or filter(is_number, notes)),
        }
        yield cells | described | (_property_cells(feature) if feature.kind == "point" else {})


def _property_cells(point: Feature) -> dict[str, str]:
    """The properties of a point, without the coordinates that a GIS keeps from a table. Its place wins."""
    return {key: text for key, text in point.properties.items() if read_title(key).role not in POSITION_ROLES}


def _readings_in(texts: Sequence[str]) -> list[str]:
    """Finds readings in prose, such as "59 mV/m" and "<0.1 mV/m", but not "predicted 59 mV/m"."""
    readings = []
    for text in texts:
        start = 0
        for match in _MEASURED.finditer(text[:500]):
            before, start = re.split("[;,]", text[start : match.start()])[-1].strip(), match.end()
            unit = match[2].rstrip(".") if "(" in match[2] else match[2].rstrip(".)")
            is_reading = role_of_unit(find_unit(unit)) == "reading"
            if is_reading and KEYWORDS["derived"].isdisjoint(words_of(before)):
                bound = before[-1] if before.endswith(("<", ">")) else ""
                readings.append(f"{bound}{match[1]} {unit}")
    return list(dict.fromkeys(readings))
