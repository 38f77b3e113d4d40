"""Says which of a server's tiles a view needs, and lays out those that are at hand."""

import math
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from qsved_gui.files.geo.mercator import TOP_LATITUDE, block_of, matching_zoom, shares
from qsved_gui.files.geo.tiles import Tile
from qsved_gui.files.streets.servers import TileAddress
from qsved_gui.physics.arrays import Real

# A zoom is used if it is less than this many levels finer than the view. More would shrink its lettering.
_ZOOM_ALLOWANCE = 0.35
# A view that needs more, as near a pole, takes a coarser zoom.
_MOST_TILES = 150
# A missing tile is stood in for by one that is at most so many levels coarser.
_COARSER_LEVELS = 6


def addresses_in_view(
    latitude: Real, longitude: Real, pixel_size: float, greatest_zoom: int
) -> list[TileAddress]:
    """The tiles that hold these positions, from the middle outwards, for pixels of `pixel_size` m."""
    has_tiles = np.abs(latitude) < TOP_LATITUDE
    if not has_tiles.any():
        return []
    east, north = shares(latitude[has_tiles], longitude[has_tiles])
    points = np.column_stack([east % 1, 1 - north])
    finest = int(np.clip(math.floor(matching_zoom(latitude, pixel_size) + _ZOOM_ALLOWANCE), 0, greatest_zoom))
    for zoom in range(finest, -1, -1):
        tiles = np.unique((points * 2**zoom).astype(int), axis=0)
        if len(tiles) <= _MOST_TILES:
            break
    from_middle = np.hypot(*(tiles - tiles.mean(axis=0)).T).argsort(kind="stable")
    return [TileAddress(zoom, column, row) for column, row in tiles[from_middle].tolist()]


def tiles_at_hand(
    in_view: Mapping[TileAddress, bytes], content_of: Callable[[TileAddress], bytes]
) -> list[Tile]:
    """The tiles `in_view`, the topmost last. For an empty one, `content_of` gives those of other zooms."""
    contents = dict(in_view)

    def is_at_hand(address: TileAddress) -> bool:
        if address not in contents:
            contents[address] = content_of(address)
        return bool(contents[address])

    for zoom, column, row in (address for address, content in in_view.items() if not content):
        for levels in range(1, min(_COARSER_LEVELS, zoom) + 1):
            if is_at_hand(TileAddress(zoom - levels, column >> levels, row >> levels)):
                break
        for right, down in ((0, 0), (0, 1), (1, 0), (1, 1)):
            is_at_hand(TileAddress(zoom + 1, 2 * column + right, 2 * row + down))
    return [_placed(address, content) for address, content in sorted(contents.items()) if content]


def _placed(address: TileAddress, content: bytes) -> Tile:
    zoom, column, row = address
    block = block_of(zoom, (column, column), (row, row), rows_from_north=True)
    return Tile(content, partial(bytes, content), block.locate)
