"""The elevation rasters of a path: the files that a project names, and the way to their heights.

A project stores only the paths. `files/geo/raster_search.py` looks for the files, and gives `Rasters` the
function that reads them. Without that step, asking for a height is an error, so no route can lack them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple, Protocol

from qsved_gui.inputs.parameters import Parameter, Text
from qsved_gui.physics.arrays import Complex, Mask, Real
from qsved_gui.physics.errors import InputError

MOST_RASTERS = 100
# In m, by the name under which the user gives it.
HEIGHT_UNITS = {"m": 1.0, "ft": 0.3048}
_MOST_NAMED = 4
_PATH = Text("", "", longest=4096)


def side_file(path: Path | str) -> Path:
    """The file in which GDAL keeps what it was told about a raster without writing into it."""
    return Path(f"{path}.aux.xml")


class RasterFile(NamedTuple):
    """A raster as it was found on disk."""

    path: str
    # Changes whenever the file does. It is empty if the file is not there.
    stamp: tuple[int, ...]


class HeightGrid(Protocol):
    """The heights of one raster. Positions are latitudes and longitudes on WGS84, in degrees."""

    @property
    def spacing(self) -> float:
        """The distance in m between neighbouring heights, along the axis on which they are closer."""

    @property
    def is_ragged(self) -> bool:
        """Whether voids reach its edge, as where it was clipped or reprojected."""

    def lattice(self, points: int) -> tuple[Real, Real]:
        """Positions all over the raster, from edge to edge, each array of shape (points, points)."""

    def locate(self, latitude: Real, longitude: Real) -> Complex:
        """The points x + j·y in the raster's own coordinates; NaN where it has none.

        They do not jump at the date line along the last axis, so they can be interpolated along it.
        """

    def covers(self, point: Complex) -> Mask:
        """Whether each point lies within the raster's edges."""

    def weighted_heights(self, point: Complex) -> tuple[Real, Real]:
        """Σ w·h in m and Σ w, over the heights h around each point, with their bilinear weights w.

        Σ w is 1 amid four heights, and falls to 0 beyond an edge and in a void.
        """


@dataclass(frozen=True)
class Rasters:
    """The files of heights that give each bearing its terrain.

    Two of these are equal only if the same files were found unchanged, so no result outlives its heights.
    """

    paths: tuple[str, ...] = ()
    # A key of HEIGHT_UNITS, for files that state no unit. Empty is m, unless a file gives cause for doubt.
    height_unit: str = ""
    # One for each path, once the files have been looked for.
    found: tuple[RasterFile, ...] = ()
    read: Callable[["Rasters"], Sequence[HeightGrid]] | None = field(default=None, compare=False)

    def __bool__(self) -> bool:
        return bool(self.paths)

    @property
    def names(self) -> list[str]:
        """The names of the files, without their folders."""
        return [PureWindowsPath(path).name for path in self.paths]  # which takes either kind of slash

    def __str__(self) -> str:
        names = self.names
        if len(names) <= _MOST_NAMED:
            return ", ".join(names)
        return f"{', '.join(names[: _MOST_NAMED - 1])} and {len(names) - _MOST_NAMED + 1} more"

    @property
    def nbytes(self) -> int:
        """What it adds to a key of the cache: nothing, since all keys share it and it holds no heights."""
        return 0

    @property
    def missing(self) -> list[str]:
        """The paths of the files that were not found."""
        return [file.path for file in self.found if not file.stamp]

    def grids(self) -> Sequence[HeightGrid]:
        """The heights, finest first. The first call reads the files, so the window's thread must not make it.

        Raises InputError, with the name of the file, if one is gone or cannot be read.
        """
        if self.read is None:
            raise RuntimeError(f"nobody has looked for the rasters {self}")
        return self.read(self)


@dataclass(frozen=True)
class RastersParameter(Parameter):
    """A setting that holds Rasters."""

    def check(self, value: Any) -> Rasters:
        if not isinstance(value, Rasters):
            raise InputError("must be a list of files")
        if len(value.paths) > MOST_RASTERS:
            raise InputError(f"takes at most {MOST_RASTERS} files")
        if value.height_unit not in ("", *HEIGHT_UNITS):
            raise InputError(f"the unit of the heights must be {' or '.join(HEIGHT_UNITS)}")
        return value

    def format(self, value: Any) -> str:
        return ", ".join(value.names) or "none"

    def to_plain(self, value: Any) -> dict[str, Any]:
        return {"paths": list(value.paths), "height_unit": value.height_unit}

    def from_plain(self, data: Any) -> Rasters:
        if not isinstance(data, dict) or set(data) != {"paths", "height_unit"}:
            raise InputError("must hold exactly paths and height_unit")
        if not isinstance(data["paths"], list):
            raise InputError("paths: must be a list of files")
        return self.check(Rasters(tuple(map(_PATH.check, data["paths"])), data["height_unit"]))
