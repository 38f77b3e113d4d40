"""The heights of a site's rasters on a square grid of the map, for shading its hills."""

import math
from typing import Any, NamedTuple

import numpy as np
import shapely

from qsved_gui.inputs.geodesy import as_rows
from qsved_gui.inputs.site import Site
from qsved_gui.physics.cache import cached
from qsved_gui.studies.elevations import heights_on_grid, post_spacing, raster_outline
from qsved_gui.studies.ground_map import in_water

_MOST_CELLS = 1000  # along a side
# Whether the ground below sea level is water is asked for one cell in so many, along each side.
_CELLS_PER_WATER_SAMPLE = 4


class Relief(NamedTuple):
    """The heights about the transmitter. Coordinates are in m east and north of it."""

    # In m, with row 0 in the north. NaN beyond the rasters and in their voids; 0 over a sea bed.
    heights: np.ndarray
    # The outer edges of the grid: west, south, east and north.
    bounds: tuple[float, float, float, float]
    # Where the rasters end, as shapely's MultiLineString.
    outline: Any


def relief_of(site: Site, extent: float) -> Relief | None:
    """The relief out to `extent` m each way, or to the rasters' edges; None for a site without rasters.

    It reads the files if need be, so it must not run in the window's thread. It raises InputError if they
    cannot give the site its terrain.
    """
    if not site.path.rasters:
        return None
    # Only what bears on the heights, so that no other edit makes them anew.
    where = Site(latitude=site.latitude, longitude=site.longitude, map_ground=site.map_ground)
    return _relief(where.updated({"path.rasters": site.path.rasters}), extent)


@cached
def _relief(site: Site, extent: float) -> Relief:
    outline = shapely.MultiLineString([as_rows(ring) for ring in raster_outline(site)])
    west, south, east, north = np.clip(outline.bounds, -extent, extent).tolist()
    # Two cells to a post, so that the shading shows no beat between the two grids.
    cell = max(post_spacing(site) / 2, max(east - west, north - south) / _MOST_CELLS)
    columns, rows = (max(2, math.ceil(side / cell)) for side in (east - west, north - south))
    x, y = west + cell * (np.arange(columns) + 0.5), north - cell * (np.arange(rows) + 0.5)
    heights = heights_on_grid(site, x, y).astype(np.float32)
    is_low = heights < 0
    if is_low.any():
        step = _CELLS_PER_WATER_SAMPLE
        is_water = in_water(site, (x[::step] + 1j * y[::step, np.newaxis]).ravel()).reshape(
            y[::step].size, -1
        )
        heights[is_low & is_water.repeat(step, axis=0).repeat(step, axis=1)[:rows, :columns]] = 0.0
    return Relief(heights, (west, north - rows * cell, west + columns * cell, north), outline)
