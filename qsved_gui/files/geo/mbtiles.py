"""Opens MBTiles: an SQLite file of square pictures in Web Mercator.

At zoom z the earth is 2^z tiles across. Columns count from 180° W. Rows count from the south, though some
programs count them from the north, as web maps do. The first is called TMS order, and the second XYZ order.
"""

import math
import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np

from qsved_gui.files.geo.features import one_line, without_markup
from qsved_gui.files.geo.mercator import DEEPEST_ZOOM, MercatorBlock, block_of, matching_zoom, shares
from qsved_gui.files.geo.tiles import JPEG, PNG, Tile
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.cache import cached
from qsved_gui.physics.errors import InputError

_MOST_TILES_IN_VIEW, _MOST_TILES_MEASURED, _MOST_TILE_BYTES = 200, 20_000, 4 * 2**20
_LONGEST_CREDIT = 120
# A zoom is used if it is less than this many levels finer than the pixels of the view.
_ZOOM_ALLOWANCE = 0.7
# SQLite is stopped after so many million steps: `tiles` may be an SQL view whose query never ends.
_MOST_MILLION_STEPS = 50


@dataclass(frozen=True)
class TileSet:
    """An MBTiles file that has been checked. Its tiles are read when a view needs them."""

    path: Path
    zooms: tuple[int, ...]
    # What the coarsest zoom covers, and what the finest one covers that `_extents` measured.
    coarse_extent: MercatorBlock
    fine_extent: MercatorBlock
    rows_from_north: bool
    # What the file asks to be credited with, as plain text.
    credit: str

    def tiles(self, latitude: Real, longitude: Real, pixel_size: float) -> list[Tile]:
        """The tiles of a view that holds these positions, with pixels of `pixel_size` m.

        Those of the zoom that suits the pixels come last, after coarser ones that fill their gaps.
        """
        # Kept within 180° of the first, so that a view across the date line is in one piece.
        longitude = (longitude - longitude[0] + 180) % 360 - 180 + longitude[0]
        east, north = shares(latitude, longitude)
        if self.rows_from_north:
            north = 1 - north
        zoom_limit = matching_zoom(latitude, pixel_size) + _ZOOM_ALLOWANCE
        usable_zooms = [zoom for zoom in self.zooms if zoom < zoom_limit] or self.zooms[:1]
        tiles: list[Tile] = []
        with _database(self.path) as database:
            for zoom in reversed(usable_zooms):
                columns = (math.floor(east.min() * 2**zoom), math.floor(east.max() * 2**zoom))
                rows = (math.floor(north.min() * 2**zoom), math.floor(north.max() * 2**zoom))
                zoom_tiles = list(self._tiles_within(database, zoom, columns, rows))
                tiles = zoom_tiles + tiles
                fills_view = len(zoom_tiles) >= (columns[1] - columns[0] + 1) * (rows[1] - rows[0] + 1)
                if fills_view or len(tiles) >= _MOST_TILES_IN_VIEW:
                    break
        return tiles

    def _tiles_within(
        self, database: sqlite3.Connection, zoom: int, columns: tuple[int, int], rows: tuple[int, int]
    ) -> Iterator[Tile]:
        """Yields the tiles of one zoom, from the first to the last of `columns` and `rows`."""
        query = (
            "SELECT tile_column, tile_row, tile_data FROM tiles WHERE zoom_level = ? "
            f"AND tile_column BETWEEN ? AND ? AND tile_row BETWEEN ? AND ? LIMIT {_MOST_TILES_IN_VIEW}"
        )
        for turn in (-(2**zoom), 0, 2**zoom):  # a view may reach across 180°
            for column, row, data in database.execute(
                query, (zoom, columns[0] + turn, columns[1] + turn, *rows)
            ):
                if isinstance(data, bytes):
                    block = block_of(zoom, (column, column), (row, row), self.rows_from_north)
                    yield Tile(data, partial(bytes, data), block.locate)


@cached
def open_tile_set(path: Path, _stamp: tuple[int, int]) -> TileSet:
    """Checks an MBTiles file and finds what it covers. Raises InputError with the cause.

    `_stamp` changes whenever the file does, so that the cache gives no stale result.
    """
    with _database(path) as database:
        query = "SELECT tile_data FROM tiles WHERE zoom_level = ? LIMIT 1"
        # One tile of each zoom that the file has.
        samples = {
            zoom: row[0] for zoom in range(DEEPEST_ZOOM + 1) for row in database.execute(query, (zoom,))
        }
        if not samples:
            raise InputError("the MBTiles file holds no tiles")
        if not all(isinstance(tile, bytes) and tile.startswith((PNG, JPEG)) for tile in samples.values()):
            raise InputError("its tiles are not PNG or JPEG pictures; vector and WebP tiles cannot be shown")
        extents = _extents(database, sorted(samples))
        metadata = _metadata(database)
    rows_from_north = _counts_from_north(metadata, extents[-1])
    if rows_from_north:
        extents = [extent.mirrored() for extent in extents]
    credit = one_line(without_markup(metadata.get("attribution", "")))[:_LONGEST_CREDIT]
    return TileSet(path, tuple(sorted(samples)), extents[0], extents[-1], rows_from_north, credit)


def _extents(database: sqlite3.Connection, zooms: list[int]) -> list[MercatorBlock]:
    """What each of `zooms` covers, if its rows count from the south.

    The list ends before the first zoom, after the coarsest, that has too many tiles to measure.
    """
    query = (
        "SELECT COUNT(*), MIN(x), MAX(x), MIN(y), MAX(y) FROM (SELECT CAST(tile_column AS INTEGER) AS x, "
        "CAST(tile_row AS INTEGER) AS y FROM tiles WHERE zoom_level = ? LIMIT ?)"
    )
    extents: list[MercatorBlock] = []
    for zoom in zooms:
        limit = _MOST_TILES_MEASURED if extents else -1  # the coarsest zoom is measured without a limit
        tile_count, west, east, south, north = database.execute(query, (zoom, limit)).fetchone()
        if tile_count == limit:
            break
        if None in (west, south) or min(south, west) < 0 or max(north, east) > 2**zoom:
            raise InputError(f"its tiles at zoom {zoom} are not numbered as those of Web Mercator")
        extents.append(block_of(zoom, (west, east), (south, north)))
    return extents


def _metadata(database: sqlite3.Connection) -> dict[str, str]:
    if not database.execute("SELECT 1 FROM sqlite_master WHERE name = 'metadata'").fetchone():
        return {}
    query = "SELECT name, value FROM metadata WHERE name IN ('attribution', 'bounds', 'scheme') LIMIT 9"
    return {name: str(value) for name, value in database.execute(query) if value is not None}


def _counts_from_north(metadata: dict[str, str], extent: MercatorBlock) -> bool:
    """Whether the rows are in XYZ order.

    The stated bounds are trusted before the stated scheme, since converters leave an old scheme in place.
    """
    try:
        _, south, _, north = map(float, metadata.get("bounds", "").split(","))
    except ValueError:
        south = north = math.nan
    if math.isfinite(south + north):
        middle = shares(np.array([south, north]), np.zeros(2))[1].mean()
        fits_as_stored, fits_mirrored = (
            block.south <= middle <= block.north for block in (extent, extent.mirrored())
        )
        if fits_as_stored != fits_mirrored:
            return bool(fits_mirrored)
    return metadata.get("scheme", "").strip().lower() == "xyz"


@contextmanager
def _database(path: Path) -> Iterator[sqlite3.Connection]:
    """Opens the file to read only. Any fault of SQLite becomes an InputError."""
    try:
        # As a URI without a host part, which SQLite refuses, so that a network path works too.
        address = re.sub(r"^file://(?=[^/])", "file:////", path.absolute().as_uri())
        with closing(sqlite3.connect(f"{address}?mode=ro&immutable=1", uri=True)) as database:
            steps = count()
            database.set_progress_handler(lambda: next(steps) > _MOST_MILLION_STEPS, 10**6)
            database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, _MOST_TILE_BYTES)
            yield database
    except sqlite3.Error as error:
        raise InputError(f"the file cannot be read as MBTiles: {error}") from None
