"""Lines and areas on the earth, as they are kept in a project."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from qsved_gui.inputs.parameters import Parameter
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.errors import InputError

# The limit for all zones together, and again for all outlines.
MOST_POINTS = 200_000
# Degrees are rounded to so many decimals, which is about a centimetre.
_DECIMALS = 7
# A longitude and a latitude, as 64-bit floats.
_POINT_BYTES = 16


@dataclass(frozen=True)
class Shape:
    """A point, lines or an area, as runs: unbroken series of points.

    An area is what an odd number of the runs enclose, so a run inside another is a hole.
    """

    # The runs as bytes, which compare and hash quickly.
    packed: tuple[bytes, ...] = field(default=(), repr=False)

    @classmethod
    def of(cls, runs: Iterable[Any]) -> Self:
        """Checks and packs `runs`, each of which is rows of longitude and latitude in degrees."""
        return cls(tuple(_checked(run).tobytes() for run in runs))

    @property
    def runs(self) -> list[Real]:
        """The runs as read-only arrays of shape (points, 2): longitude and latitude in degrees."""
        return [np.frombuffer(run).reshape(-1, 2) for run in self.packed]

    @property
    def points(self) -> int:
        """How many points it has in all."""
        return sum(map(len, self.packed)) // _POINT_BYTES


def _checked(run: Any) -> Real:
    """A run as rounded floats of shape (points, 2). Raises InputError if it holds anything but positions."""
    try:
        points = np.array(run)
    except ValueError:
        points = np.empty(0)
    if points.dtype.kind not in "fi" or points.ndim != 2 or points.shape[1] != 2 or not points.size:
        raise InputError("each point must be two numbers, longitude and latitude")
    check_positions(points)
    return points.astype(float).round(_DECIMALS) + 0.0  # no negative zero, whose bytes differ


def check_positions(points: Real) -> None:
    """Raises InputError for the first row of longitude and latitude that lies nowhere on the earth."""
    is_position = (np.abs(points) <= (360, 90)).all(axis=1)
    if not is_position.all():
        longitude, latitude = points[is_position.argmin()]
        hint = ", so the two may be swapped" if abs(longitude) <= 90 and abs(latitude) <= 180 else ""
        raise InputError(
            f"longitude {longitude:.8g} and latitude {latitude:.8g} are no position; they must be degrees on "
            f"WGS84, longitude first{hint}"
        )


def the_short_way(run: Real) -> Real:
    """A run's longitudes and latitudes, with the longitudes going on past ±180° where it crosses there.

    So no step goes the long way round the earth. The result has the shape (points, 2).
    """
    return np.column_stack([np.unwrap(run[:, 0], period=360), run[:, 1]])


@dataclass(frozen=True)
class ShapeParameter(Parameter):
    """A setting that holds a Shape. A project file has it as lists of longitude and latitude."""

    def check(self, value: Any) -> Shape:
        if not isinstance(value, Shape):
            raise InputError("must be drawn or imported")
        return value

    def format(self, value: Any) -> str:
        return f"{value.points:,} points"

    def to_plain(self, value: Any) -> list[Any]:
        return [run.tolist() for run in value.runs]

    def from_plain(self, data: Any) -> Shape:
        if not isinstance(data, list):
            raise InputError("must be a list of runs of points")
        return Shape.of(data)


def check_points(shapes: Iterable[Shape], subject: str) -> None:
    """Raises InputError if `shapes` have too many points in all. `subject` names them, such as "zones"."""
    if (count := sum(shape.points for shape in shapes)) > MOST_POINTS:
        raise InputError(f"The {subject} have {count:,} points, and may have {MOST_POINTS:,}; simplify them")
