"""The user's own map: MBTiles of pictures, or a PNG or JPEG with a world file. Nothing is decoded here."""

import math
import re
import sqlite3
import struct
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from qsved_gui.files.readings.positions import from_utm
from qsved_gui.files.readings.text import decode
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.errors import InputError

MAX_BYTES, MAX_PIXELS = 100 * 2**20, 50_000_000
_PNG, _JPEG = b"\x89PNG", b"\xff\xd8"
_MERCATOR_RADIUS, _MERCATOR_LATITUDE = 6378137.0, 85.05
_TILE_SIDE, _DEEPEST_ZOOM, _MOST_TILES, _LARGEST_TILE = 256, 24, 200, 4 * 2**20
# In millions of SQLite's steps. A view may stand for the table of tiles, and need never end.
_PATIENCE = 50
# These agree with WGS84 to a metre or two.
_DATUMS = re.compile(r"WGS.?(19)?84|ETRS.?(19)?89|NAD.?(19)?83|GDA.?(94|2020)|SIRGAS", re.IGNORECASE)

# From two arrays of coordinates to latitudes and longitudes.
Locator: TypeAlias = Callable[[Any, Any], tuple[Real, Real]]


class Tile(NamedTuple):
    content: bytes
    # Takes shares of the width and the height, from the top left.
    locate: Locator


@dataclass(frozen=True, eq=False)
class Backdrop:
    # Takes latitudes and longitudes all over a view, and the size of its pixels in m.
    tiles: Callable[[Real, Real, float], list[Tile]]
    # What the file asks to be credited with, as plain text.
    credit: str = ""
    # The content of a single picture.
    picture: bytes = b""


def open_backdrop(path: Path) -> Backdrop:
    """Raises InputError with the cause."""
    try:
        if not path.is_file():
            raise InputError("the file is not there")
        return _opened(path, path.stat().st_mtime_ns)
    except OSError as error:
        raise InputError(f"the file cannot be read: {error.strerror or error}") from None


@lru_cache(maxsize=1)
def _opened(path: Path, _changed: int) -> Backdrop:
    with path.open("rb") as stream:
        head = stream.read(16)
    if head.startswith(b"SQLite format 3"):
        return _tile_set(path)
    if not head.startswith((_PNG, _JPEG)):
        raise InputError(
            "the file is neither MBTiles nor a PNG or JPEG; save a GeoTIFF as PNG with a world file"
        )
    if path.stat().st_size > MAX_BYTES:
        raise InputError("the picture is larger than the limit of 100 MB")
    content = path.read_bytes()
    width, height = _picture_size(content)
    if width * height > MAX_PIXELS:
        raise InputError(
            f"the picture has more than {MAX_PIXELS // 10**6} million pixels; make MBTiles of it"
        )
    tile = Tile(content, _world_file(path, width, height))
    return Backdrop(lambda *_: [tile], picture=content)


def _picture_size(content: bytes) -> tuple[int, int]:
    try:
        if content.startswith(_PNG):
            return struct.unpack_from(">II", content, 16)
        at = 2
        while not (0xC0 <= content[at + 1] <= 0xCF and content[at + 1] not in (0xC4, 0xC8, 0xCC)):
            at += 2 + struct.unpack_from(">H", content, at + 2)[0]  # on to JPEG's next segment
        height, width = struct.unpack_from(">HH", content, at + 5)
    except (IndexError, struct.error):
        raise InputError("the picture is damaged") from None
    return width, height


def _beside(path: Path, *suffixes: str) -> str | None:
    """The text of a small file with the same stem."""
    for file in (path.with_suffix(spelling) for each in suffixes for spelling in (each, each.upper())):
        if file.is_file():
            with file.open("rb") as stream:
                return decode(stream.read(2**14)).text.lstrip("\ufeff")
    return None


def _world_file(path: Path, width: int, height: int) -> Locator:
    suffix = path.suffix.lower() or ".png"
    usual = f"{suffix[:2]}{suffix[-1]}w"
    if (text := _beside(path, usual, f"{suffix}w", ".wld")) is None:
        raise InputError(
            f"the picture has no world file, {path.with_suffix(usual).name}, to say where it lies"
        )
    try:
        numbers = [float(word.replace(",", ".")) for word in text.split()]
        matrix = np.reshape(numbers, (3, 2)).T
    except ValueError:
        raise InputError("its world file must hold six numbers, one to a line") from None
    if not (np.isfinite(matrix).all() and np.linalg.det(matrix[:, :2])):
        raise InputError("its world file gives the pixels no size")
    convert = _projection(_beside(path, ".prj") or "")

    def locate(across: Any, down: Any) -> tuple[Real, Real]:
        # A world file places the centre of the first pixel.
        x, y = (row[0] * (across * width - 0.5) + row[1] * (down * height - 0.5) + row[2] for row in matrix)
        return convert(x, y)

    with np.errstate(all="ignore"):
        latitude, longitude = locate(np.array([0, 1, 0, 1]), np.array([0, 0, 1, 1]))
    if not ((np.abs(latitude) <= 90.01).all() and (np.abs(longitude) <= 360.01).all()):
        raise InputError(
            "its world file is not in degrees; for UTM or Web Mercator, put the .prj file beside it"
        )
    return locate


def _from_mercator(x: Any, y: Any) -> tuple[Real, Real]:
    return np.degrees(np.arctan(np.sinh(y / _MERCATOR_RADIUS))), np.degrees(x / _MERCATOR_RADIUS)


def _projection(description: str) -> Locator:
    """From the well-known text of a .prj file; without one, degrees."""
    title = "".join(re.findall(r'"([^"]*)"', description)[:1])
    if not description.strip() or (_DATUMS.search(description) and "PROJC" not in description):
        return lambda x, y: (y, x)
    if re.search(r"(Pseudo|Web).Mercator", title, re.IGNORECASE):
        return _from_mercator
    zone = re.search(r"UTM.zone.(\d+)([NS])", title, re.IGNORECASE)
    if zone and _DATUMS.search(title):
        return partial(from_utm, zone=int(zone[1]), is_south=zone[2].upper() == "S")
    raise InputError(
        f"its .prj file names “{title[:60]}”; degrees, UTM on WGS84 and Web Mercator can be read"
    )


@contextmanager
def _database(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        # As a URI without a host part, which SQLite refuses, so that a network path works too.
        address = re.sub(r"^file://(?=[^/])", "file:////", path.absolute().as_uri())
        with closing(sqlite3.connect(f"{address}?mode=ro&immutable=1", uri=True)) as database:
            steps = count()
            database.set_progress_handler(lambda: next(steps) > _PATIENCE, 10**6)
            database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, _LARGEST_TILE)
            yield database
    except sqlite3.Error as error:
        raise InputError(f"the file cannot be read as MBTiles: {error}") from None


def _tile_set(path: Path) -> Backdrop:
    with _database(path) as database:
        query = "SELECT tile_data FROM tiles WHERE zoom_level = ? LIMIT 1"
        samples = {
            zoom: row[0] for zoom in range(_DEEPEST_ZOOM + 1) for row in database.execute(query, (zoom,))
        }
        credit = ""
        if database.execute("SELECT 1 FROM sqlite_master WHERE name = 'metadata'").fetchone():
            row = database.execute("SELECT value FROM metadata WHERE name = 'attribution'").fetchone()
            credit = " ".join(re.sub(r"<[^<>]*>", "", str(row[0] if row else "")[:2000]).split())
    if not samples:
        raise InputError("the MBTiles file holds no tiles")
    if not all(isinstance(tile, bytes) and tile.startswith((_PNG, _JPEG)) for tile in samples.values()):
        raise InputError("its tiles are not PNG or JPEG pictures; vector and WebP tiles cannot be shown")
    return Backdrop(partial(_tiles, path, sorted(samples)), credit.replace("&copy;", "©")[:120])


def _tiles(path: Path, zooms: list[int], latitude: Real, longitude: Real, pixel: float) -> list[Tile]:
    """Of the zoom that suits the pixels, over those of a coarser one, which fill its gaps."""
    latitude = np.radians(np.clip(latitude, -_MERCATOR_LATITUDE, _MERCATOR_LATITUDE))
    longitude = (longitude - longitude[0] + 180) % 360 - 180 + longitude[0]
    east, north = longitude / 360 + 0.5, np.arcsinh(np.tan(latitude)) / (2 * np.pi) + 0.5
    wanted = math.log2(2 * np.pi * _MERCATOR_RADIUS * np.cos(latitude.mean()) / (_TILE_SIDE * pixel))
    query = (
        "SELECT tile_column, tile_row, tile_data FROM tiles WHERE zoom_level = ? "
        f"AND tile_column BETWEEN ? AND ? AND tile_row BETWEEN ? AND ? LIMIT {_MOST_TILES}"
    )
    found: list[Tile] = []
    with _database(path) as database:
        for zoom in [zoom for zoom in zooms if zoom < wanted + 0.7][::-1] or zooms[:1]:
            side = 2**zoom
            left, right, low, high = (
                math.floor(end(each) * side) for each in (east, north) for end in (min, max)
            )
            rows = [
                row
                for turn in (-side, 0, side)
                for row in database.execute(query, (zoom, left + turn, right + turn, low, high))
            ]
            found[:0] = (
                Tile(data, partial(_in_tile, side, x, y)) for x, y, data in rows if isinstance(data, bytes)
            )
            if len(rows) >= (right - left + 1) * (high - low + 1) or len(found) >= _MOST_TILES:
                break
    return found


def _in_tile(side: int, column: int, row: int, across: Any, down: Any) -> tuple[Real, Real]:
    """MBTiles counts its rows from the south."""
    x, y = (column + across) / side - 0.5, (row + 1 - down) / side - 0.5
    return _from_mercator(2 * np.pi * _MERCATOR_RADIUS * x, 2 * np.pi * _MERCATOR_RADIUS * y)
