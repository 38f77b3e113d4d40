"""Reads the position of each row of a table, from whichever columns give it."""

import math
import re
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from qsved_gui.files.geo.reference_systems import ReferenceSystem, from_utm
from qsved_gui.files.tables import coordinates
from qsved_gui.files.tables import vocabulary as known
from qsved_gui.files.tables.cells import is_blank, number_and_unit, rounding_of
from qsved_gui.files.tables.facts import read_facts
from qsved_gui.files.tables.grid import HEAD_ROWS
from qsved_gui.files.tables.proposal import Column
from qsved_gui.files.tables.rows import RowReader
from qsved_gui.files.tables.systems import stated_system
from qsved_gui.inputs.geodesy import distance_and_bearing
from qsved_gui.physics.arrays import Mask, Real
from qsved_gui.physics.errors import InputError

NO_POSITION = "it has no position"
NO_FIX = "its position is 0, 0: the GPS had no fix"
NAME_THE_GRID = "a line such as “EPSG:27700” above the table names another grid"
GPS_ERROR_M = 15.0
_METRES_PER_DEGREE = 111_320.0
# A country may carry one UTM zone this many zones beyond its own.
_FARTHEST_ZONE = 3


def read_positions(reader: RowReader, needed: Mask | bool) -> tuple[Real, Real]:
    """The latitude and longitude of each row in degrees on WGS84, or NaN.

    A position that cannot be read is a fault of its row only where it is `needed`.
    """
    system = stated_system(reader.proposal) if reader.proposal.has_positions else None
    if system is None:
        return _read_on_datum(reader, needed, None)
    if system.is_geographic:
        y, x = _read_on_datum(reader, needed, system)
    elif "easting" in reader.columns:
        cells = reader.cells("easting"), reader.cells("northing")
        x, y = np.array(reader.convert(_grid_numbers, (math.nan, math.nan), *cells, needed=needed)).T
    else:  # the grid is that of other columns, or of a map
        return _read_on_datum(reader, needed, None)
    reader.proposal.notices.append(system.remark)
    latitude, longitude = np.full((2, reader.count), np.nan)
    rows = np.isfinite(x)
    longitude[rows], latitude[rows] = system.to_wgs84(x[rows], y[rows])
    return latitude, longitude


def _read_on_datum(
    reader: RowReader, needed: Mask | bool, datum: ReferenceSystem | None
) -> tuple[Real, Real]:
    """Like `read_positions`, for degrees or UTM. The result is still on `datum`; None stands for WGS84."""
    columns = reader.columns
    missing = "it has no distance" if "distance" in columns else NO_POSITION
    titled_columns = columns.get("longitude") or columns.get("position") or ()
    # O is Ost (east) in German, but Oeste or Ouest (west) elsewhere.
    is_german = any(column.meaning.has(known.GERMAN_LONGITUDE | {"koordinaten"}) for column in titled_columns)
    o_means = "E" if is_german else "W"

    def read_each(read: Callable[..., tuple[float, float]], *cells: Sequence[str]) -> tuple[Real, Real]:
        """Reads each row with `read`. A blank cell or a position of 0, 0 is a fault."""

        def checked(*row: str) -> tuple[float, float]:
            if any(map(is_blank, row)):
                raise InputError(missing)
            if (position := read(*row)) == (0, 0):
                raise InputError(NO_FIX)
            return position

        latitude, longitude = np.array(reader.convert(checked, (math.nan, math.nan), *cells, needed=needed)).T
        return latitude, longitude

    if "latitude" in columns and "longitude" in columns:
        west = "w|west|oeste|ouest" if is_german else "w|west|oeste|ouest|o"
        signs = (_sign(columns["latitude"][0], "s|south|sur|sul|sud"), _sign(columns["longitude"][0], west))
        return read_each(
            partial(coordinates.read_position, signs=signs, o_means=o_means),
            _whole_coordinates(reader, "latitude", "NS"),
            _whole_coordinates(reader, "longitude", "EWOL"),
        )
    if "easting" in columns and "northing" in columns:
        eastings, northings = reader.cells("easting"), reader.cells("northing")
        return _from_grid(reader, _zones(reader), eastings, northings, needed, datum)
    if "position" not in columns:
        if "distance" in columns:
            reader.refuse(needed, missing)
        return np.full(reader.count, np.nan), np.full(reader.count, np.nan)
    cells = reader.cells("position")
    if any(map(coordinates.split_grid_position, cells[:HEAD_ROWS])):
        grid_positions = [coordinates.split_grid_position(cell) or ("", "", "") for cell in cells]
        zones, eastings, northings = zip(*grid_positions, strict=True)
        return _from_grid(reader, zones, eastings, northings, needed, datum)
    is_swapped = bool(re.search(r"(?i)(lon|lng).*lat", columns["position"][0].title))
    return read_each(partial(coordinates.read_pair, longitude_first=is_swapped, o_means=o_means), cells)


def position_error(latitude: Real, longitude: Real) -> float:
    """How far positions may be off, in m: by the error of a GPS, and by the decimals that they have."""
    return GPS_ERROR_M + 1.5 * _METRES_PER_DEGREE * rounding_of(np.append(latitude, longitude))


def _sign(column: Column, negative_words: str) -> int:
    """−1 if the user or the title says that the bare numbers of a coordinate count south, or west."""
    if column.unit:
        return -1 if column.unit in ("south", "west") else 1
    is_negative = re.search(rf"(?i)(?<![a-z/])({negative_words})(?![a-z/])\W*(deg\w*\W*)?$", column.title)
    return -1 if is_negative else 1


def _whole_coordinates(reader: RowReader, role: str, letters: str) -> Sequence[str]:
    """The cells of a coordinate, joined with its minutes, seconds and hemisphere from other columns."""
    degrees = reader.columns[role][0]
    pieces = [degrees.cells]
    for column in reader.columns.get("minutes", ()):
        if column.index == degrees.index + len(pieces):
            pieces.append(column.cells)
    for column in reader.columns.get("hemisphere", ()):
        if next(filter(None, column.cells), " ")[0].upper() in letters:
            # The sign of a number says again what the letter does.
            signs = ("-+" if letter.upper()[:1] in ("S", "W", "O") else "+" for letter in column.cells)
            pieces[0] = [cell.lstrip(sign) for cell, sign in zip(pieces[0], signs, strict=True)]
            pieces.append(column.cells)
    if len(pieces) == 1:
        return pieces[0]
    return [" ".join(cells) if cells[0] else "" for cells in zip(*pieces, strict=True)]


def _zones(reader: RowReader) -> list[str]:
    """Each row's UTM zone as text: from its cell, or else from a title, or else from a heading."""
    table = reader.proposal.table
    titles = (reader.columns[role][0].title for role in ("easting", "northing"))
    zone_in_title = next(filter(None, (read_facts(title).zone for title in titles)), "")
    zones = [
        cell or zone_in_title or table.blocks[block].facts.zone or ""
        for cell, block in zip(reader.cells("zone"), table.block_of_row, strict=True)
    ]
    if "hemisphere" not in reader.columns:
        return zones
    sides = ({"N": "north", "S": "south"}.get(cell[:1].upper(), "") for cell in reader.cells("hemisphere"))
    return [f"{zone} {side}".strip() for zone, side in zip(zones, sides, strict=True)]


def _grid_numbers(easting: str, northing: str) -> tuple[float, float]:
    if is_blank(easting) or is_blank(northing):
        raise InputError(NO_POSITION)
    # Six digits and more never have three decimals alone, so a lone mark there groups thousands.
    east, north = (
        number_and_unit(re.sub(r"^(\d{3})[.,](\d{3})$", r"\1\2", cell), "")[0] for cell in (easting, northing)
    )
    return east, north


def _from_grid(
    reader: RowReader,
    zones: Sequence[str],
    eastings: Sequence[str],
    northings: Sequence[str],
    needed: Mask | bool,
    datum: ReferenceSystem | None,
) -> tuple[Real, Real]:
    """Turns cells of UTM zones, eastings and northings into latitudes and longitudes in degrees, or NaN."""
    origin = reader.proposal.answers.origin

    def read(zone: str, easting: str, northing: str) -> tuple[float, float, int, bool]:
        """Easting and northing in m, the zone (0 if the file names none), and whether it is southern."""
        east, north = _grid_numbers(easting, northing)
        if 1e7 < east < 6.1e7:  # the zone in front of the easting, as in Germany
            zone, east = zone or f"{east // 1e6:.0f}", east % 1e6
        if not (1e5 <= east <= 9e5 and 0 <= north <= 1e7):
            raise InputError(f"“{easting[:20]}, {northing[:20]}” is not a UTM position; {NAME_THE_GRID}")
        if origin and not zone:
            return east, north, 0, origin[0] < 0
        return east, north, *coordinates.read_zone(zone, north, origin)

    # A row that cannot be read gets the zone −1.
    grid_positions = reader.convert(
        read, (math.nan, math.nan, -1, False), zones, eastings, northings, needed=needed
    )
    east, north, zone, is_south = np.array(grid_positions, dtype=float).T
    if origin and (unnamed := zone == 0).any():
        zone[unnamed] = nearest = _nearest_zone(np.median(east[unnamed]), np.median(north[unnamed]), origin)
        reader.proposal.notices.append(
            f"The file names no zone, so its grid is taken as UTM zone {nearest}, nearest to the transmitter."
        )
    latitude, longitude = np.full((2, reader.count), np.nan)
    rows = zone > 0
    latitude[rows], longitude[rows] = from_utm(east[rows], north[rows], zone[rows], is_south[rows], datum)
    return latitude, longitude


def _nearest_zone(easting: float, northing: float, origin: tuple[float, float]) -> int:
    """The UTM zone that puts this point nearest to `origin`. Western Norway uses its neighbour's."""
    standard = int((origin[1] + 180) % 360 // 6)  # counted from 0
    zones = (standard + np.arange(-_FARTHEST_ZONE, _FARTHEST_ZONE + 1)) % 60 + 1
    positions = from_utm(np.array(easting), np.array(northing), zones, origin[0] < 0)
    return int(zones[distance_and_bearing(origin, *positions)[0].argmin()])
