"""Reads the header of an SRTM tile: a .hgt file, as it is or in a zip or gzip archive.

The file has no header of its own. Its name gives the south-west post, as in N36W085.hgt, and its size the
spacing. It holds big-endian 16-bit heights in m, in rows from the north, and shares its edges with the next.
"""

import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

import numpy as np

from qsved_gui.files.account import quoted
from qsved_gui.files.geo.archives import ZIP
from qsved_gui.files.geo.geotiff_pixels import DAMAGED, PixelBlock
from qsved_gui.files.geo.raster_grid import Header, Placement
from qsved_gui.files.geo.reference_systems import reference_system
from qsved_gui.physics.errors import InputError

GZIP = b"\x1f\x8b"
# The posts along a side, at 3″ and at 1″, by the size of the file.
_POSTS = {2 * posts**2: posts for posts in (1201, 3601)}
_CORNER = re.compile(r"(?i)(?<![a-z])([NS])(\d\d)_?([EW])(\d\d\d)(?!\d)")
_ROWS_AT_A_TIME = 500


class _Tile(NamedTuple):
    """A .hgt file, by its own name and size, and where it is kept."""

    name: str
    size: int
    path: Path
    # ZIP, GZIP, or empty for a plain file.
    archive: bytes


def srtm_headers(path: Path, head: bytes) -> list[Header]:
    """One header for each tile in the file at `path`, whose first bytes are `head`."""
    # A plain tile may start with the bytes of an archive by chance.
    if path.suffix.lower() == ".hgt" and path.stat().st_size in _POSTS:
        head = b""
    with _telling_damage():
        if head.startswith(ZIP):
            return [_header(tile) for tile in _tiles_in_zip(path)]
        if head.startswith(GZIP):
            with path.open("rb") as stream:
                stream.seek(-4, 2)  # the size of the content ends the file
                return [_header(_Tile(path.name, int.from_bytes(stream.read(), "little"), path, GZIP))]
    return [_header(_Tile(path.name, path.stat().st_size, path, b""))]


@contextmanager
def _telling_damage() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError):
        raise InputError(DAMAGED) from None
    except (NotImplementedError, RuntimeError):  # as zipfile has it
        raise InputError("the archive is encrypted or packed in an unknown way; unpack it first") from None


def _tiles_in_zip(path: Path) -> list[_Tile]:
    with zipfile.ZipFile(path) as archive:
        tiles = [
            _Tile(member.filename, member.file_size, path, ZIP)
            for member in archive.infolist()
            # A Mac adds a hidden twin of each file.
            if member.filename.lower().endswith(".hgt") and PurePosixPath(member.filename).name[0] != "."
        ]
    if not tiles:
        raise InputError("the archive holds no .hgt file; a GeoTIFF must be unpacked first")
    return tiles


def _header(tile: _Tile) -> Header:
    name = PurePosixPath(tile.name).name
    if tile.size not in _POSTS:
        raise InputError(
            f"an SRTM tile has 1201 or 3601 heights a side, but {quoted(name)} has {tile.size:,} bytes; it "
            "may be cut short"
        )
    corner = _CORNER.search(name)
    if not corner:
        raise InputError(
            f"the name of an SRTM tile says where it lies, as N36W085.hgt; {quoted(name)} does not"
        )
    south = int(corner[2]) * (-1 if corner[1] in "Ss" else 1)
    west = int(corner[4]) * (-1 if corner[3] in "Ww" else 1)
    if not (-90 <= south < 90 and -180 <= west <= 180):
        raise InputError(f"{quoted(name)} names no corner of a tile on the earth")
    posts = _POSTS[tile.size]
    step = 1 / (posts - 1)
    placement = Placement(complex(west, south + 1), complex(step, 0), complex(0, -step))
    system = reference_system("EPSG:4326")
    return Header((posts, posts), np.dtype(np.int16), system, placement, lambda: _blocks(tile), unit=1.0)


@contextmanager
def _opened(tile: _Tile) -> Iterator[IO[bytes] | gzip.GzipFile]:
    if tile.archive == ZIP:
        with zipfile.ZipFile(tile.path) as archive, archive.open(tile.name) as member:
            yield member
    else:
        with gzip.open(tile.path) if tile.archive == GZIP else tile.path.open("rb") as stream:
            yield stream


def _blocks(tile: _Tile) -> Iterator[PixelBlock]:
    posts = _POSTS[tile.size]
    with _telling_damage(), _opened(tile) as stream:
        for row in range(0, posts, _ROWS_AT_A_TIME):
            size = 2 * posts * min(_ROWS_AT_A_TIME, posts - row)
            if len(content := stream.read(size)) < size:
                raise InputError(DAMAGED)
            yield PixelBlock(row, 0, np.frombuffer(content, ">i2").reshape(-1, posts).astype(np.int16))
        if stream.read(1):  # at its end an archive compares its checksum
            raise InputError(DAMAGED)
