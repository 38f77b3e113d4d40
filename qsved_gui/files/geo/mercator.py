"""The grid of MBTiles and tile servers: Web Mercator's square map, which is 2^z tiles across at zoom z."""

import math
from typing import NamedTuple

import numpy as np

from qsved_gui.files.geo.reference_systems import web_mercator
from qsved_gui.physics.arrays import Real

# The side of the square map in m, and the latitude at which it ends.
_WORLD_SIDE, TOP_LATITUDE = 2 * math.pi * 6378137.0, 85.05
_TILE_PIXELS, DEEPEST_ZOOM = 256, 24


class MercatorBlock(NamedTuple):
    """A rectangle of the square map, in shares of its side from the south-west corner."""

    west: float
    south: float
    east: float
    north: float

    def locate(self, across: Real, down: Real) -> tuple[Real, Real]:
        """Latitudes and longitudes at shares of the block's width and height from its top left corner."""
        x = self.west + across * (self.east - self.west) - 0.5
        y = self.north - down * (self.north - self.south) - 0.5
        longitude, latitude = web_mercator()(_WORLD_SIDE * x, _WORLD_SIDE * y, inverse=True)
        return latitude, longitude

    def mirrored(self) -> "MercatorBlock":
        """Where it lies if the rows count the other way: across the equator."""
        return MercatorBlock(self.west, 1 - self.north, self.east, 1 - self.south)


def block_of(
    zoom: int, columns: tuple[int, int], rows: tuple[int, int], rows_from_north: bool = False
) -> MercatorBlock:
    """The block from the first to the last of `columns` and `rows`."""
    side = 2**zoom
    block = MercatorBlock(columns[0] / side, rows[0] / side, (columns[1] + 1) / side, (rows[1] + 1) / side)
    return block.mirrored() if rows_from_north else block


def shares(latitude: Real, longitude: Real) -> tuple[Real, Real]:
    """Where positions lie on the square map, in shares of its side from the west and from the south."""
    x, y = web_mercator()(longitude, np.clip(latitude, -TOP_LATITUDE, TOP_LATITUDE))
    return x / _WORLD_SIDE + 0.5, y / _WORLD_SIDE + 0.5


def matching_zoom(latitude: Real, pixel_size: float) -> float:
    """The zoom, with its fraction, at which the pixels of tiles are `pixel_size` m at these latitudes."""
    ground_side = _WORLD_SIDE * math.cos(math.radians(min(abs(latitude.mean()), TOP_LATITUDE)))
    return math.log2(ground_side / (_TILE_PIXELS * pixel_size))
