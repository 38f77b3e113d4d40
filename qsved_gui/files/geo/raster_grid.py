"""A raster of heights, whatever its format: what its header says, and its heights once they are read."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qsved_gui.files.geo.geotiff_pixels import PixelBlock
from qsved_gui.files.geo.reference_systems import ReferenceSystem
from qsved_gui.inputs.geodesy import distance_and_bearing
from qsved_gui.physics.arrays import Complex, Mask, Real
from qsved_gui.physics.errors import InputError

# In m: a little beyond the deepest trench and the highest summit.
_POSSIBLE_HEIGHTS = (-11_500.0, 9_000.0)
# Numbers that stand for a void in unscaled heights, also where the file does not say so.
_VOID_MARKS = (-999_999, -99_999, -32_768, -32_767, -9_999, 32_767, 65_535)
# So does any float near the end of its range.
_HUGE = 1e30


class Placement(NamedTuple):
    """Where the pixels lie, as x + j·y in the reference system."""

    # The centre of the first pixel.
    origin: complex
    # From a pixel to the next in its row, and to the next in its column.
    column_step: complex
    row_step: complex

    def point(self, column: Real | float, row: Real | float) -> Complex:
        return np.asarray(self.origin + column * self.column_step + row * self.row_step)

    def pixel(self, point: Complex) -> tuple[Real, Real]:
        """The column and the row of points, with whole numbers at the pixels' centres."""
        x, y = point.real - self.origin.real, point.imag - self.origin.imag
        across, down, area = self.column_step, self.row_step, self.area
        return (x * down.imag - y * down.real) / area, (y * across.real - x * across.imag) / area

    @property
    def area(self) -> float:
        """The signed area of a pixel."""
        return (self.column_step.conjugate() * self.row_step).imag


@dataclass(frozen=True, eq=False)
class Header:
    """What a raster says of itself. A stored number n is the height (n·scale + offset)·unit."""

    shape: tuple[int, int]  # rows, columns
    dtype: np.dtype
    system: ReferenceSystem
    placement: Placement
    # Reads the stored numbers.
    blocks: Callable[[], Iterable[PixelBlock]]
    no_data: float | None = None
    scale: float = 1.0
    offset: float = 0.0
    # In m, negative for depths. None if the file does not state it.
    unit: float | None = None
    # Whether the coordinates are in feet or the like, so that heights without a unit may well be too.
    has_other_lengths: bool = False
    overviews: int = 0

    @property
    def held_type(self) -> np.dtype:
        """The type in which the numbers are kept in memory."""
        return self.dtype if self.dtype.itemsize == 2 else np.dtype(np.float32)

    @property
    def held_bytes(self) -> int:
        return self.shape[0] * self.shape[1] * self.held_type.itemsize


class Grid:
    """The heights of a raster in memory: the `HeightGrid` of inputs/rasters.py. Any thread may use it."""

    def __init__(self, header: Header, unit: float) -> None:
        """Reads the pixels, whose heights are in units of `unit` m."""
        self.header, self.unit = header, unit
        self._scale, self._offset = header.scale * unit, header.offset * unit
        rows, columns = header.shape
        self._centre = complex(header.placement.point((columns - 1) / 2, (rows - 1) / 2))
        self.spacing = self._spacing()
        self._void = _void_number(header)
        # A frame of voids lets the interpolation treat the edges as it treats any void.
        self._numbers = np.full((rows + 2, columns + 2), self._void, header.held_type)
        self.voids = rows * columns
        # The lowest and the highest height, in m.
        self.range = self._fill()
        inner = self._numbers[1:-1, 1:-1]
        self.is_ragged = any((edge == self._void).any() for edge in (inner[[0, -1]], inner[:, [0, -1]]))
        across = header.placement.column_step
        if header.system.is_geographic and abs(abs(across.real) * columns - 360) < abs(across) / 100:
            self._numbers[:, [0, -1]] = self._numbers[:, [-2, 1]]  # it goes round the globe

    def _spacing(self) -> float:
        placement = self.header.placement
        points = self._centre + np.array([0, placement.column_step, placement.row_step])
        longitude, latitude = self.header.system.to_wgs84(points.real, points.imag)
        distances, _ = distance_and_bearing((latitude[0], longitude[0]), latitude[1:], longitude[1:])
        along_row, along_column = distances
        if not (along_row > 0 and along_column > 0):
            raise InputError("its pixels have no size on the earth")
        return float(min(along_row, along_column))

    def _fill(self) -> tuple[float, float]:
        """Reads the numbers, and returns the range of the heights. Raises InputError for impossible ones."""
        extremes = []
        for row, column, pixels in self.header.blocks():
            is_void = _voids_of(pixels, self.header)
            if not is_void.all():
                known = pixels[~is_void]
                extremes += [float(known.min()), float(known.max())]
                self.voids -= known.size
                target = self._numbers[row + 1 :, column + 1 :][: pixels.shape[0], : pixels.shape[1]]
                np.copyto(target, pixels, "unsafe", where=~is_void)
        if not extremes:
            raise InputError("it has no heights, only voids")
        heights = np.array(extremes) * self._scale + self._offset
        low, high = float(heights.min()), float(heights.max())
        if not _POSSIBLE_HEIGHTS[0] <= low <= high <= _POSSIBLE_HEIGHTS[1]:
            raise InputError(
                f"its heights run from {low:,.0f} m to {high:,.0f} m, which no ground does; its unit, its "
                "scale or its no-data value is missing"
            )
        return low, high

    def lattice(self, points: int) -> tuple[Real, Real]:
        rows, columns = (np.linspace(-0.5, size - 0.5, points) for size in self.header.shape)
        point = self.header.placement.point(columns, rows[:, np.newaxis])
        # The outer half of a pixel may reach past a pole.
        y = point.imag.clip(-90, 90) if self.header.system.is_geographic else point.imag
        x = (point.real + 180) % 360 - 180 if self.header.system.is_geographic else point.real
        longitude, latitude = self.header.system.to_wgs84(x, y)
        return latitude, longitude

    def locate(self, latitude: Real, longitude: Real) -> Complex:
        x, y = self.header.system.from_wgs84(longitude, latitude)
        is_defined = np.isfinite(x) & np.isfinite(y)
        x, y = np.where(is_defined, x, np.nan), np.where(is_defined, y, np.nan)
        if self.header.system.is_geographic and np.ptp(x) > 180:
            x = np.unwrap(x, period=360)
        return x + 1j * y

    def _pixel(self, point: Complex) -> tuple[Real, Real]:
        if self.header.system.is_geographic:  # longitudes count in the turn that the raster has them in
            point = point - 360 * np.round((point.real - self._centre.real) / 360)
        return self.header.placement.pixel(point)

    def covers(self, point: Complex) -> Mask:
        (column, row), (rows, columns) = self._pixel(point), self.header.shape
        return (np.abs(column - (columns - 1) / 2) <= columns / 2 + 1e-6) & (
            np.abs(row - (rows - 1) / 2) <= rows / 2 + 1e-6
        )

    def weighted_heights(self, point: Complex) -> tuple[Real, Real]:
        (column, row), (rows, columns) = self._pixel(point), self.header.shape
        is_near = (column > -1) & (column < columns) & (row > -1) & (row < rows)
        column, row = column[is_near], row[is_near]
        left, top = np.floor(column), np.floor(row)
        across, down = column - left, row - top
        # The four pixels around each point, in an array of (above and below, left and right, points).
        stride = columns + 2
        first = ((top + 1) * stride + left + 1).astype(np.intp)
        numbers = self._numbers.take(first + np.array([[[0], [1]], [[stride], [stride + 1]]]))
        weights = np.array([1 - down, down])[:, np.newaxis] * np.array([1 - across, across])
        weights[numbers == self._void] = 0.0
        total, weight = np.zeros(point.shape), np.zeros(point.shape)
        weight[is_near] = weights.sum(axis=(0, 1))
        total[is_near] = (weights * numbers).sum(axis=(0, 1))
        return total * self._scale + weight * self._offset, weight


def _end_of_range(integers: np.dtype) -> int:
    """The lowest number of a signed type, or the highest of an unsigned one. It is never a height."""
    limits = np.iinfo(integers)
    return limits.max if integers.kind == "u" else limits.min


def _void_number(header: Header) -> np.generic:
    """The number that marks a void in memory."""
    kind = header.held_type.type
    if header.held_type.kind == "f":
        return kind(-_HUGE)
    limits = np.iinfo(kind)
    if (
        header.no_data is not None
        and header.no_data.is_integer()
        and limits.min <= header.no_data <= limits.max
    ):
        return kind(header.no_data)
    return kind(_end_of_range(header.held_type))


def _voids_of(pixels: np.ndarray, header: Header) -> Mask:
    """Which of the stored numbers stand for no height."""
    marks: list[float] = list(_VOID_MARKS) if header.scale == 1 else []
    if header.no_data is not None and abs(header.no_data) < _HUGE:
        # The value is stated as text, and a float32 is only the nearest to it.
        marks.append(float(header.dtype.type(header.no_data)) if header.dtype.kind == "f" else header.no_data)
    is_void = ~(np.abs(pixels) < _HUGE) if header.dtype.kind == "f" else pixels == _end_of_range(header.dtype)
    low, high = float(np.fmin.reduce(pixels, axis=None)), float(np.fmax.reduce(pixels, axis=None))
    for mark in marks:
        if low <= mark <= high:
            is_void |= pixels == mark
    return is_void
