"""Ground that changes along the path, and the terrain over which the path runs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import limits
from ..arrays import Index, Real
from ..errors import InputError
from ..ground import Ground
from ..interrupt import cached_property
from .media import ground_rows

METHODS = ("integral-equation", "millington", "equivalent-distance")
CONVERGED_BELOW = 1e-2  # 0.09 dB and 0.6°, well inside what the model itself is good for
STEEPEST_SLOPE = 0.25  # 14°. The method drops terms of half the slope squared, here 3 % or 0.27 dB


@dataclass(frozen=True)
class MixedPath:
    """Sections of ground from the source outwards.

    Attributes:
        grounds: one for each section. Their arrays broadcast, as those of a single Ground do.
        boundaries: where each section but the last ends, in m from the source.
        terrain: (distances, elevations) in m, from distance 0 to the farthest receiver at least, joined by
            straight lines. Only the integral equation takes it.
        method: one of METHODS.
    """

    grounds: Sequence[Ground]
    boundaries: ArrayLike = ()
    terrain: tuple[ArrayLike, ArrayLike] | None = None
    method: str = METHODS[0]

    def __post_init__(self) -> None:
        expected = f"grounds must be a list of 1 to {limits.MAX_SECTIONS} Ground objects"
        try:
            grounds = tuple(self.grounds)
        except TypeError:
            raise InputError(expected) from None
        if not 1 <= len(grounds) <= limits.MAX_SECTIONS or not all(isinstance(g, Ground) for g in grounds):
            raise InputError(expected)
        if not isinstance(self.method, str) or self.method not in METHODS:
            raise InputError(f"method must be one of {', '.join(METHODS)}, not {self.method!r}")
        boundaries = _ascending("boundaries", self.boundaries, limits.ROUND_DISTANCE)
        if boundaries.size != len(grounds) - 1:
            raise InputError(
                f"there must be one boundary fewer than grounds, not {boundaries.size} for {len(grounds)}"
            )
        # Tuples, so that equal paths compare equal and no caller can change one.
        object.__setattr__(self, "grounds", grounds)
        object.__setattr__(self, "boundaries", tuple(boundaries.tolist()))
        if self.terrain is not None:
            if self.method != METHODS[0]:
                raise InputError(
                    f"the {self.method} method knows no terrain: use {METHODS[0]}, or leave it out"
                )
            object.__setattr__(self, "terrain", tuple(map(tuple, _checked_terrain(self.terrain).tolist())))

    @cached_property
    def starts(self) -> Real:
        """Where each section starts, in m."""
        return np.append(0.0, self.boundaries)

    @cached_property
    def profile(self) -> Real | None:
        """The terrain as an array of shape (2, points)."""
        return None if self.terrain is None else np.array(self.terrain)

    @cached_property
    def distinct_grounds(self) -> list[Ground]:
        """The grounds in the order of their first section. An object that recurs is listed once."""
        return list({id(ground): ground for ground in self.grounds}.values())

    @cached_property
    def ground_numbers(self) -> Index:
        """The place of each section's ground in `distinct_grounds`."""
        numbers = {id(ground): number for number, ground in enumerate(self.distinct_grounds)}
        return np.array([numbers[id(ground)] for ground in self.grounds])

    @cached_property
    def rows(self) -> list[Real]:
        """`ground_rows` of the `distinct_grounds`, one after the other and equally many for each."""
        layers = max(len(ground.cover) for ground in self.distinct_grounds)
        return [row for ground in self.distinct_grounds for row in ground_rows(ground, layers)]


def steep_stretches(terrain: tuple[ArrayLike, ArrayLike]) -> list[tuple[float, float, float]]:
    """Lists the stretches of a terrain that are steeper than STEEPEST_SLOPE.

    `terrain` is as in `MixedPath`. Each stretch is its start and its end in m, and its largest slope.
    """
    distance, elevation = _checked_terrain(terrain)
    slope = np.abs(np.diff(elevation) / np.diff(distance))
    edges = np.flatnonzero(np.diff(slope > STEEPEST_SLOPE, prepend=False, append=False)).reshape(-1, 2)
    return [
        (float(distance[start]), float(distance[end]), float(slope[start:end].max())) for start, end in edges
    ]


def _checked_terrain(terrain: tuple[ArrayLike, ArrayLike]) -> Real:
    """Checks a terrain, and returns its distances and elevations in m as one array, (2, points)."""
    try:
        distances, elevations = terrain
    except (TypeError, ValueError):
        raise InputError("terrain must be a pair: (distances, elevations)") from None
    distance = _ascending("terrain distances", distances, (0.0, limits.ROUND_DISTANCE[1]))
    elevation = limits.checked("terrain elevations", elevations, limits.ELEVATION, "m")
    if elevation.shape != distance.shape:
        raise InputError(
            f"terrain needs one elevation for each distance, not {elevation.size} for {distance.size}"
        )
    if not 2 <= distance.size <= limits.MAX_TERRAIN_POINTS:
        raise InputError(f"terrain needs 2 to {limits.MAX_TERRAIN_POINTS} points, not {distance.size}")
    if distance[0] != 0:
        raise InputError(f"terrain must start at the source, at distance 0, not {distance[0]:g} m")
    return np.array([distance, elevation])


def _ascending(name: str, values: ArrayLike, span: tuple[float, float]) -> Real:
    """Checks that `values` is a list of increasing distances in m within `span`, and returns the array."""
    array = limits.checked(name, values, span, "m")
    if array.ndim != 1:
        raise InputError(f"{name} must be a plain list of distances")
    falling = array[1:] <= array[:-1]
    if falling.any():
        i = falling.argmax()
        raise InputError(f"{name} must increase, but {array[i + 1]:g} m follows {array[i]:g} m")
    return array
