"""Lines and areas on the earth, as they are kept in a project."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from qsved_gui.inputs.parameters import Parameter
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.errors import InputError

# Of all zones, and of all outlines.
MOST_POINTS = 200_000
# In degrees: about a centimetre.
_DIGITS = 7


@dataclass(frozen=True)
class Shape:
    """Runs of points. As an area, it is what an odd number of its runs enclose."""

    # As bytes, which compare and hash quickly.
    packed: tuple[bytes, ...] = field(default=(), repr=False)

    @classmethod
    def of(cls, runs: Iterable[Any]) -> Self:
        """Each run is rows of longitude and latitude."""
        return cls(tuple(_checked(run).tobytes() for run in runs))

    @property
    def runs(self) -> list[Real]:
        return [np.frombuffer(run).reshape(-1, 2) for run in self.packed]

    @property
    def points(self) -> int:
        return sum(map(len, self.packed)) // 16


def _checked(run: Any) -> Real:
    try:
        points = np.array(run)
    except ValueError:
        points = np.empty(0)
    if points.dtype.kind not in "fi" or points.ndim != 2 or points.shape[1] != 2 or not points.size:
        raise InputError("each point must be two numbers, longitude and latitude")
    for longitude, latitude in points[~(np.abs(points) <= (360, 90)).all(axis=1)][:1]:
        raise InputError(
            f"longitude {longitude:g} and latitude {latitude:g} are no position; they must be degrees on "
            "WGS84, longitude first"
        )
    return points.astype(float).round(_DIGITS) + 0.0


def the_short_way(run: Real) -> Real:
    """With longitudes that run on past 180°, so that no step goes round the earth."""
    return np.column_stack([np.unwrap(run[:, 0], period=360), run[:, 1]])


@dataclass(frozen=True)
class ShapeParameter(Parameter):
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
    if (count := sum(shape.points for shape in shapes)) > MOST_POINTS:
        raise InputError(f"The {subject} have {count:,} points, and may have {MOST_POINTS:,}; simplify them")
