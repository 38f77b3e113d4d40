"""Opens a PNG or JPEG that a world file places on the earth. The picture is checked, but not decoded."""

import html
import re
from functools import partial
from pathlib import Path

import numpy as np

from qsved_gui.files.geo.picture_headers import PictureSize, picture_size
from qsved_gui.files.geo.reference_systems import ReferenceSystem, reference_system
from qsved_gui.files.geo.tiles import Tile, sampled_positions
from qsved_gui.files.xml_reader import decode_markup
from qsved_gui.inputs.settings import naming
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.cache import cached
from qsved_gui.physics.errors import InputError

MAX_BYTES, MAX_PIXELS = 100 * 2**20, 50_000_000
# Qt paints no picture with a longer side, and decodes none that takes more bytes.
_LONGEST_SIDE, _MOST_DECODED_BYTES = 32_767, 256 * 2**20
# So much is read of a file beside the picture, such as its world file.
_SIDE_FILE_BYTES = 2**16


def placed_picture(path: Path, stamp: tuple[int, int]) -> Tile:
    """The picture at `path` as one tile. `stamp` changes whenever that file does.

    The small files beside it are read on every call, so an edit of them counts at once.
    """
    size = _checked_size(path, stamp)
    to_map = _world_matrix(path)
    system = _system(path)

    def locate(across: Real, down: Real) -> tuple[Real, Real]:
        # A world file places the centre of the first pixel.
        column, row = across * size.width - 0.5, down * size.height - 0.5
        x, y = (per_column * column + per_row * row + start for per_column, per_row, start in to_map)
        longitude, latitude = system.to_wgs84(x, y) if system else (x, y)
        return latitude, longitude

    with naming("its world file does not fit its reference system"), np.errstate(all="ignore"):
        latitude, longitude = sampled_positions(locate)
    if not ((np.abs(latitude) <= 90.01).all() and (np.abs(longitude) <= 360.01).all()):
        raise InputError("its world file is not in degrees; put the .prj file of its projection beside it")
    return Tile((path, stamp), partial(_content, path), locate)


def side_files(path: Path) -> list[Path]:
    """The files that may place the picture at `path`, whether or not they exist."""
    return [*_world_files(path), *_spellings(path, ".prj"), _gdal_file(path)]


def _spellings(path: Path, *suffixes: str) -> list[Path]:
    """`path` with each of `suffixes`, in lower and in upper case."""
    return [path.with_suffix(spelling) for suffix in suffixes for spelling in (suffix, suffix.upper())]


def _world_files(path: Path) -> list[Path]:
    """The paths that the picture's world file may have, the usual first: .pgw for .png, .jgw for .jpg."""
    suffix = path.suffix.lower() or ".png"
    return _spellings(path, f"{suffix[:2]}{suffix[-1]}w", f"{suffix}w", ".wld")


def _gdal_file(path: Path) -> Path:
    return path.with_name(f"{path.name}.aux.xml")


def _first_text(files: list[Path]) -> str | None:
    """The text of the first of `files` that exists."""
    for file in files:
        if file.is_file():
            with file.open("rb") as stream:
                return decode_markup(stream.read(_SIDE_FILE_BYTES))
    return None


def _world_matrix(path: Path) -> Real:
    """Reads the world file as a matrix of shape (2, 3), which turns (column, row, 1) into x and y."""
    text = _first_text(_world_files(path))
    if text is None:
        raise InputError(f"the picture has no world file, {_world_files(path)[0].name}, to say where it lies")
    try:
        matrix = np.reshape([float(word.replace(",", ".")) for word in text.split()], (3, 2)).T
    except ValueError:
        raise InputError("its world file must hold six numbers, one to a line") from None
    with np.errstate(all="ignore"):
        if not (np.isfinite(matrix).all() and np.linalg.det(matrix[:, :2])):
            raise InputError("its world file gives the pixels no size")
    return matrix


def _system(path: Path) -> ReferenceSystem | None:
    """The reference system in the .prj file, or else in the .aux.xml file of GDAL and QGIS; or None."""
    text = _first_text(_spellings(path, ".prj"))
    if not text:
        stated = re.search(r"<SRS\b[^<>]*>([^<]+)</SRS>", _first_text([_gdal_file(path)]) or "")
        text = html.unescape(stated[1]) if stated else ""
    return reference_system(text) if text else None


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            return stream.read(MAX_BYTES)
    except OSError as error:
        raise InputError(f"the file cannot be read: {error.strerror or error}") from None


@cached
def _checked_size(path: Path, _stamp: tuple[int, int]) -> PictureSize:
    """Reads the size of a picture. `_stamp` keeps the cache from giving that of an older file.

    Raises InputError for a picture that is too large or, as far as shows without decoding, damaged.
    """
    if path.stat().st_size > MAX_BYTES:
        raise InputError("the picture is larger than the limit of 100 MB; make MBTiles of it")
    size = picture_size(_content(path))
    _check_limits(size)
    return size


def _check_limits(size: PictureSize) -> None:
    pixels = size.width * size.height
    if pixels > MAX_PIXELS:
        excess = f"more than {MAX_PIXELS // 10**6} million pixels"
    elif max(size.width, size.height) > _LONGEST_SIDE:
        excess = f"a side of more than {_LONGEST_SIDE:,} pixels"
    elif pixels * size.bytes_per_pixel > _MOST_DECODED_BYTES:
        excess = f"more than {_MOST_DECODED_BYTES // size.bytes_per_pixel // 10**6} million pixels of 16 bits"
    else:
        return
    raise InputError(f"the picture is too large to show, with {excess}; make MBTiles of it")
