"""A terrain profile from a table or a GPX file."""

import re
from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from qsved_gui import units
from qsved_gui.files.readings.cells import is_number, number_and_unit, starts_as_number
from qsved_gui.files.readings.grid import Row, Sheet
from qsved_gui.files.readings.sheet import load_text, read_sheet
from qsved_gui.inputs.earth import Terrain
from qsved_gui.inputs.geodesy import distance_and_bearing
from qsved_gui.inputs.settings import naming
from qsved_gui.physics import limits
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.jobs import finish

Position = tuple[float, float]

_MAX_BYTES = 50 * 2**20
# How far from the transmitter, in m, a track may start.
_START_SLACK = 300.0
# In m.
_SMOOTHING = 200.0
_TITLES = {
    "distance": r"dist|range|chainage|entfernung|abstand|^[dx]\b",
    "elevation": r"elev|\bele\b|alt|height|terrain|h(ö|oe)he|\bcota\b|^[hz]\b",
    "latitude": r"\blat|breite",
    "longitude": r"\blon|\blng|länge",
}
_EXAMPLE = "such as “Distance (km)” and “Elevation (m)”"


def read_terrain(path: Path, origin: Position | None = None) -> Terrain:
    """`origin` is the transmitter's position, at which a profile given by positions must start or end."""
    try:
        with path.open("rb") as stream:
            content = stream.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"the file cannot be read: {error.strerror or error}") from None
    if len(content) > _MAX_BYTES:
        raise InputError("the file is larger than the limit of 50 MB")
    plain = content.replace(b"\0", b"")  # enough to find ASCII in UTF-16
    if re.search(rb"<(\w+:)?gpx\b", plain[:2000]):
        if b"<!ENTITY" in plain:
            raise InputError("the file declares XML entities, which no GPX file needs")
        latitude, longitude, elevation = _gpx_points(content)
        return _along(latitude, longitude, elevation, origin)
    return _from_table(read_sheet(path), origin)


def terrain_from_text(text: str, origin: Position | None = None) -> Terrain:
    """Reads typed or pasted rows; titles alone, or nothing, are no terrain."""
    return _from_table(finish(load_text(text)), origin) if re.search("[0-9]", text) else Terrain()


def terrain_text(terrain: Terrain) -> str:
    """What `terrain_from_text` reads back."""
    rows = (f"{x:.10g}\t{z:.10g}" for x, z in zip(terrain.distance, terrain.elevation, strict=True))
    # One digit more, where three after the point could be taken for thousands.
    return "\n".join(
        ["Distance (m)\tElevation (m)", *(re.sub(r"(\.[0-9]{3})\b", r"\g<1>0", row) for row in rows), ""]
    )


def _gpx_points(content: bytes) -> Real:
    """Latitudes, longitudes and elevations of the track, or else the route, or else the waypoints."""
    try:
        root = ElementTree.fromstring(content.lstrip())
    except (ElementTree.ParseError, LookupError, ValueError) as error:  # the last two: an unknown encoding
        raise InputError(f"the file is not valid GPX: {error}") from None
    points = next(filter(None, (root.findall(f".//{{*}}{tag}") for tag in ("trkpt", "rtept", "wpt"))), [])
    _check_count(len(points))
    rows = []
    for number, point in enumerate(points, 1):
        try:
            rows.append(
                [float(text or "") for text in (point.get("lat"), point.get("lon"), point.findtext("{*}ele"))]
            )
        except ValueError:
            raise InputError(f"point {number} has no position or no elevation") from None
    return np.array(rows).T


def _check_count(count: int) -> None:
    if not 2 <= count <= limits.MAX_TERRAIN_POINTS:
        raise InputError(f"a profile needs 2 to {limits.MAX_TERRAIN_POINTS:,} points, not {count:,}")


def _along(latitude: Real, longitude: Real, elevation: Real, origin: Position | None) -> Terrain:
    """Distances are straight from the start. Where a track stands still or turns back, it is passed over."""
    if not np.all((np.abs(latitude) <= 90) & (np.abs(longitude) <= 360)):
        raise InputError("a latitude or a longitude is out of range")
    if origin:
        gaps = distance_and_bearing(origin, latitude[[0, -1]], longitude[[0, -1]])[0]
        if gaps.min() > _START_SLACK:
            gap = units.format_value(float(gaps.min()), units.LENGTH, 3)
            raise InputError(f"the profile must start at the transmitter, but its nearer end is {gap} away")
        if gaps[1] < gaps[0]:
            latitude, longitude, elevation = latitude[::-1], longitude[::-1], elevation[::-1]
    distance = distance_and_bearing((latitude[0], longitude[0]), latitude, longitude)[0].round(2)
    onward = np.diff(np.maximum.accumulate(distance), prepend=-1.0) > 0
    distance, elevation = distance[onward], elevation[onward]
    if distance.size > 1 and np.median(np.diff(distance)) < _SMOOTHING / 2:
        elevation = _smoothed(distance, elevation)
    return Terrain(tuple(distance.tolist()), tuple(elevation.tolist()))


def _smoothed(distance: Real, elevation: Real) -> Real:
    """Two running means, each over `_SMOOTHING`. The jitter of a dense track would count as rough ground."""
    reach = _SMOOTHING / 2
    first, last = (
        np.searchsorted(distance, distance - reach),
        np.searchsorted(distance, distance + reach, "right"),
    )
    for _ in range(2):
        sums = np.append(0.0, np.cumsum(elevation))
        elevation = (sums[last] - sums[first]) / (last - first)
    return elevation.round(2)


def _columns(row: Row) -> dict[str, int]:
    found: dict[str, int] = {}
    for place, title in enumerate(row.cells):
        words = title.casefold().replace("_", " ")
        role = next((role for role, pattern in _TITLES.items() if re.search(pattern, words)), None)
        if role and found.setdefault(role, place) != place and role == "elevation":
            raise InputError(
                f"“{row.cells[found[role]][:40]}” and “{title[:40]}” could both be the elevation"
            )
    return found


def _from_table(sheet: Sheet, origin: Position | None) -> Terrain:
    start = next(
        (at for at, row in enumerate(sheet.rows) if sum(map(starts_as_number, row.cells)) >= 2),
        len(sheet.rows),
    )
    while start and any(map(is_number, sheet.rows[start - 1].cells[:3])):  # a first row with a bad cell
        start -= 1
    head, rows = sheet.rows[:start], sheet.rows[start:]
    _check_count(len(rows))
    at = next((at for at in reversed(range(start)) if len(_columns(head[at])) >= 2), None)
    columns = {"distance": 0, "elevation": 1} if at is None else _columns(head[at])
    if at is None and any(any(row.cells[2:]) for row in rows):
        raise InputError(f"the columns need titles, {_EXAMPLE}")

    def lengths(role: str) -> Real:
        title = "" if at is None else " ".join(row.cell(columns[role]) for row in head[at:])
        return _lengths(rows, columns[role], title, _decimal_mark(sheet, rows))

    if {"distance", "elevation"} <= columns.keys():
        distance, elevation = lengths("distance"), lengths("elevation")
        for row in np.flatnonzero(np.diff(distance) < 0)[:1]:
            raise InputError(f"line {rows[row + 1].line}: the distances must increase")
        onward = np.diff(distance, prepend=-np.inf) > 0
        return Terrain(tuple(distance[onward].tolist()), tuple(elevation[onward].tolist()))
    if not {"latitude", "longitude", "elevation"} <= columns.keys():
        raise InputError(f"a profile needs elevations, and distances or positions, under titles {_EXAMPLE}")
    latitude, longitude = (
        np.array([_coordinate(row, columns[role], dimension) for row in rows])
        for role, dimension in (("latitude", units.LATITUDE), ("longitude", units.LONGITUDE))
    )
    return _along(latitude, longitude, lengths("elevation"), origin)


def _coordinate(row: Row, column: int, dimension: units.Dimension) -> float:
    with naming(f"line {row.line}"):
        return units.parse(row.cell(column), dimension)


def _decimal_mark(sheet: Sheet, rows: Sequence[Row]) -> str:
    """The mark that the other cells show, for those such as 1,500; empty if they do not."""
    cells = "\n".join(cell for row in rows for cell in row.cells)
    marks = set(re.findall(r"(?m)^-?(?:[0-9]+([.,])(?:[0-9]{1,2}|[0-9]{4,})(?![0-9.,])|0([.,]))", cells))
    found = {"".join(pair) for pair in marks}
    return found.pop() if len(found) == 1 else "." if sheet.delimiter == "," else ""


def _lengths(rows: Sequence[Row], column: int, title: str, mark: str) -> Real:
    named = (
        word for word in reversed(re.findall(r"[^\W_]+", title)[1:]) if word.lower() in units.LENGTH.units
    )
    usual = next((word for word in named if word not in ("in", "k")), "")
    lengths = []
    for row in rows:
        with naming(f"line {row.line}"):
            number, unit = number_and_unit(row.cell(column), mark)
            if number and not (unit or usual):
                raise InputError(f"“{row.cell(column)[:40]}” has no unit; give it in the titles, {_EXAMPLE}")
            lengths.append(units.LENGTH.unit(unit or usual).to_si(number))
    return np.array(lengths)
