"""Makes a terrain profile level over water: the wave runs along the surface, not along the bed."""

from typing import NamedTuple

import numpy as np

from qsved_gui.inputs.earth import Terrain
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.cache import cached

# In m. Salt water is the sea, unless the profile puts its shore lower than this, as the Dead Sea's is,
_LOWEST_SEA_SHORE = -200.0
# or all of it higher than this, as with a salt lake on a plateau.
_HIGHEST_SEA = 100.0
# Where a profile misses the water's level at a shore, the land comes down to it no more steeply than this.
_BANK_SLOPE = 0.2


class Water(NamedTuple):
    """A stretch of water on a route, from `start` to `stop` in m."""

    start: float
    stop: float
    is_salt: bool


@cached
def level_over_water(terrain: Terrain, waters: tuple[Water, ...]) -> Terrain:
    """The terrain with each stretch of water at one height. Land keeps its heights, below sea level too."""
    distance, elevation = terrain.profile
    end = distance[-1]
    stays = np.ones(distance.size, bool)  # the points that are not on water or its banks
    shores: dict[float, float] = {}  # the water's level, by the distance of each shore
    for water in waters:
        if water.start >= end:
            break
        level = _surface_of(water, distance, elevation)
        start, stop = water.start, min(water.stop, end)
        near_bank_width, far_bank_width = (
            np.abs(np.interp([start, stop], distance, elevation) - level) / _BANK_SLOPE
        )
        stays &= (distance < start - near_bank_width) | (distance > stop + far_bank_width)
        shores |= {start: level, stop: level}
    if not shores:
        return terrain
    stays[[0, -1]] = True
    # Of a shore and a point at the same distance, the shore comes first, and so counts.
    merged, first = np.unique(np.append(list(shores), distance[stays]), return_index=True)
    return Terrain.unchecked(merged, np.append(list(shores.values()), elevation[stays])[first])


def _surface_of(water: Water, distance: Real, elevation: Real) -> float:
    """The height of the water in m: 0 for the sea, and for a lake that of its lower shore."""
    bed = elevation[(distance >= water.start) & (distance <= water.stop)]
    shore_distances = [end for end in (water.start, water.stop) if 0 < end <= distance[-1]]
    shore_heights = np.interp(shore_distances, distance, elevation)
    lower_shore = float(shore_heights.min() if shore_distances else bed.max())
    if water.is_salt and lower_shore > _LOWEST_SEA_SHORE and bed.min(initial=lower_shore) < _HIGHEST_SEA:
        return 0.0
    return lower_shore
