"""Reads elevation rasters, GeoTIFF or SRTM, and gives an account of them.

Heights are far larger than the program's cache, and a site's key in that must not keep them alive. So this
module holds them, for the one set of files that was asked for last.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from qsved_gui import units
from qsved_gui.files.account import Account, Items, Question, Unanswered
from qsved_gui.files.geo.archives import ZIP
from qsved_gui.files.geo.geotiff import geotiff_header
from qsved_gui.files.geo.geotiff_pixels import SIGNATURES
from qsved_gui.files.geo.raster_grid import Grid, Header
from qsved_gui.files.geo.raster_srtm import GZIP, srtm_headers
from qsved_gui.files.geo.tiles import JPEG, PNG
from qsved_gui.inputs.rasters import HEIGHT_UNITS, RasterFile, Rasters
from qsved_gui.physics.errors import InputError

PATTERNS = "*.tif *.tiff *.hgt *.zip *.gz"
# In memory, for all rasters together. A height takes 2 bytes if the file gives it 16 bits, and else 4.
MOST_BYTES = 240_000_000

# The grids of each file that was last asked for, by the file and the unit for heights that state none.
_held: dict[tuple[RasterFile, str], list[Grid]] = {}
# Reading passes no checkpoint while it holds this, so a paused study never does.
_reading = threading.Lock()


def read_rasters(rasters: Rasters) -> list[Grid]:
    """The grids of all files that were found, finest first. Raises InputError with a file's name."""
    grids = [grid for grids in _grids_by_file(rasters).values() for grid in grids]
    return sorted(grids, key=lambda grid: grid.spacing)


def accounts_of(rasters: Rasters) -> list[str]:
    """Reads the rasters, and says in sentences what was taken from each."""
    return [
        sentence
        for file, grids in _grids_by_file(rasters).items()
        for sentence in sum(map(_account, grids), Account()).sentences(Path(file.path).name)
    ]


def takes_unit(rasters: Rasters) -> bool:
    """Whether any of the rasters states no unit for its heights."""
    return any(grid.header.unit is None for grid in read_rasters(rasters))


def release_heights() -> None:
    """Frees the memory of the heights. They are read again if they are needed."""
    _held.clear()


def _grids_by_file(rasters: Rasters) -> dict[RasterFile, list[Grid]]:
    unit = rasters.height_unit
    held = {file: _held.get((file, unit), []) for file in rasters.found}
    if all(held.values()):
        return held
    headers = {file: _headers(file) for file in rasters.found}
    _check_size(headers)
    _check_units(headers, unit)
    with _reading:
        for key in _held.copy().keys() - {(file, unit) for file in headers}:
            _held.pop(key, None)
        for file, of_file in headers.items():
            with _naming(file):
                held[file] = _held[file, unit] = _held.get((file, unit)) or [
                    Grid(header, header.unit or HEIGHT_UNITS[unit or "m"]) for header in of_file
                ]
    return held


@contextmanager
def _naming(file: RasterFile) -> Iterator[None]:
    """Puts the file's path in front of the reason why it cannot be read."""
    try:
        yield
    except (InputError, OSError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"the elevation raster {file.path} cannot be used: {reason}") from None


def _headers(file: RasterFile) -> list[Header]:
    """The header of each raster in a file. Only an archive may hold more than one."""
    path = Path(file.path)
    with _naming(file):
        if not file.stamp:
            is_folder = os.path.isdir(path)  # noqa: PTH112 (never raises)
            raise InputError("it is a folder; name each file" if is_folder else "the file is not there")
        with path.open("rb") as stream:
            head = stream.read(16)
        if head.startswith(SIGNATURES):
            return [geotiff_header(path)]
        if not head:
            raise InputError("the file is empty")
        if head.startswith((ZIP, GZIP)) or path.suffix.lower() == ".hgt":
            return srtm_headers(path, head)
        if head.startswith((PNG, JPEG)):
            raise InputError("it is a picture, not a raster of heights")
        raise InputError("it is neither a GeoTIFF nor an SRTM .hgt file")


def _check_size(headers: dict[RasterFile, list[Header]]) -> None:
    """Raises InputError, naming the file with which they become too many, if the heights are too many."""
    heights = held_bytes = 0
    for number, (file, of_file) in enumerate(headers.items()):
        heights += sum(header.shape[0] * header.shape[1] for header in of_file)
        held_bytes += sum(header.held_bytes for header in of_file)
        if held_bytes > MOST_BYTES:
            subject = "it and those before it are too large, with" if number else "it is too large, with"
            with _naming(file):
                raise InputError(
                    f"{subject} {heights / 1e6:,.0f} million heights. The limit is {MOST_BYTES // 2_000_000} "
                    f"million of 16 bits, or {MOST_BYTES // 4_000_000} million of more; crop or resample it"
                )


def _check_units(headers: dict[RasterFile, list[Header]], unit: str) -> None:
    """Asks for the unit of heights that state none, where metres are no safe guess."""
    for file, of_file in headers.items():
        if not unit and any(header.unit is None and header.has_other_lengths for header in of_file):
            text = (
                f"the coordinates of {Path(file.path).name} are not in metres, and it does not state the "
                "unit of its heights"
            )
            raise Unanswered(Question("unit", text, tuple(HEIGHT_UNITS)))


def _account(grid: Grid) -> Account:
    header = grid.header
    rows, columns = header.shape
    spacing, (low, high) = units.format_value(grid.spacing, units.LENGTH, 3), grid.range
    unit = next((name for name, size in HEIGHT_UNITS.items() if abs(abs(grid.unit) / size - 1) < 1e-3), "")
    meaning = f"{'depths ' if grid.unit < 0 else ''}in {unit or f'units of {abs(grid.unit):g} m'}"
    if header.unit is None:
        meaning = f"taken to be {meaning}"
    if (header.scale, header.offset) != (1, 0):
        meaning += f" with scale {header.scale:g} and offset {header.offset:g}"
    remark = f"({columns:,} × {rows:,}, {spacing} apart), {meaning}, from {low:,.0f} m to {high:,.0f} m"
    return Account(
        taken=(Items("height", rows * columns - grid.voids, remark),),
        left_out=(Items("overview", header.overviews),),
        skipped=(Items("void", grid.voids),),
        notices=(header.system.remark,) if header.system.remark else (),
    )
