"""The light and shadow on a site's terrain, for any view of the map. All lengths are in m.

The light comes from the north-west. Level ground has neither light nor shadow.
"""

import math
from typing import Any, NamedTuple, Self

import numpy as np

from qsved_gui.inputs.earth import GroundPath
from qsved_gui.inputs.site import Site
from qsved_gui.physics.arrays import Complex, Real
from qsved_gui.physics.cache import cached
from qsved_gui.studies.elevations import heights_on_grid, post_spacing

# West, south, east and north, from the transmitter.
Bounds = tuple[float, float, float, float]

# Along its longer side a view has from half of so many cells to all, unless the raster is coarser.
_MOST_CELLS = 900
# A grid ends on multiples of so many cells, so that it serves a short pan too.
_BLOCK_CELLS = 128
# The slope that gets three quarters of the full shadow, between heights that are _USUAL_STEP apart or less.
_STEEP, _USUAL_STEP = 0.3, 90.0


class Relief(NamedTuple):
    """The shading of a part of the map."""

    # From −127, full shadow, to 127, full light; of shape (rows from the north, columns).
    light: Any
    bounds: Bounds


class MappedRasters(NamedTuple):
    """Rasters of heights as they lie on the map."""

    # It holds only the position and the rasters, so that no other edit has the hills shaded anew.
    site: Site
    bounds: Bounds
    # The smallest side of a cell that the rasters have heights for.
    finest_step: float

    @classmethod
    def of(cls, site: Site, outline: Complex) -> Self:
        """The hills of `site`, whose rasters end at the places `outline`."""
        bare = Site(
            latitude=site.latitude, longitude=site.longitude, path=GroundPath(rasters=site.path.rasters)
        )
        bounds = outline.real.min(), outline.imag.min(), outline.real.max(), outline.imag.max()
        # Posts that are a fixed angle apart are closer from west to east.
        return cls(bare, bounds, post_spacing(site) / 2)

    def grid_for(self, view: Real) -> tuple[Site, Bounds, float] | None:
        """The arguments of `relief` for a view with these bounds. None if the hills lie outside it."""
        longer_side = max(view[2] - view[0], view[3] - view[1])
        doublings = max(math.ceil(math.log2(longer_side / _MOST_CELLS / self.finest_step)), 0)
        step = self.finest_step * 2**doublings
        block = _BLOCK_CELLS * step
        west, south = np.maximum(
            np.floor(view[:2] / block) * block, np.floor(np.divide(self.bounds[:2], step)) * step
        )
        east, north = np.minimum(
            np.ceil(view[2:] / block) * block, np.ceil(np.divide(self.bounds[2:], step)) * step
        )
        if min(east - west, north - south) < step / 2:
            return None
        return self.site, (float(west), float(south), float(east), float(north)), step


@cached
def relief(site: Site, bounds: Bounds, step: float) -> Relief:
    """Shades the square cells of side `step` within `bounds`.

    The light is tanh(s / s0), where s is the ground's rise towards the south-east, by central differences.
    Slopes between heights far apart are gentler, so s0 falls with the root of `step`.
    """
    west, south, east, north = bounds
    # The middles of the cells, and of one more on every side.
    columns, rows = (np.arange(-1, round(side / step) + 1) + 0.5 for side in (east - west, north - south))
    heights = heights_on_grid(site, west + step * columns, north - step * rows).astype(np.float32)
    rise_east, rise_south = heights[1:-1, 2:] - heights[1:-1, :-2], heights[2:, 1:-1] - heights[:-2, 1:-1]
    slope = np.nan_to_num(rise_east + rise_south) / (2 * math.sqrt(2) * step)
    steep = _STEEP * math.sqrt(min(_USUAL_STEP / step, 1.0))
    return Relief(np.rint(127 * np.tanh(slope / steep)).astype(np.int8), bounds)
