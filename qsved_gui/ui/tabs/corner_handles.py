"""Which corners of the zones the pointer can take, and the handles that show them.

Only the zone at the pointer has handles, and only at corners that can be told apart at the map's scale. So a
zone with thousands of corners neither covers the map with them, nor catches a drag that is meant to pan.
"""

from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter

from qsved_gui.drawing.strokes import line_pen
from qsved_gui.drawing.theme import Theme
from qsved_gui.physics.arrays import Complex, Index, Mask
from qsved_gui.studies.zone_corners import Corners

# In pixels: how near the pointer must be to a corner or a side, the least length of the longer side at a
# corner that can be taken, and the width of a handle and of the one that the pointer is on.
REACH, _LEAST_SIDE, _HANDLE, _NEAR_HANDLE = 7, 8, 6, 10
# With more corners in view, only the one at the pointer has a handle.
_MOST_HANDLES = 150


class Hover(NamedTuple):
    """What the pointer is on."""

    zone: int
    # The index in `Corners` of the corner that a press would take.
    corner: int | None = None
    # Whether it is on a corner that is too near its neighbours to be taken.
    is_crowded: bool = False


def hover_at(corners: Corners, place: complex, pixel: float) -> Hover | None:
    """What lies at `place`, on a map with `pixel` m to the pixel. None away from all zones."""
    if (corner := corners.nearest(place, REACH * pixel)) is not None:
        zone = int(corners.zone[corner])
        return Hover(zone, corner) if _stand_apart(corners, corner, pixel) else Hover(zone, is_crowded=True)
    if (side := corners.nearest_side(place, REACH * pixel)) is not None:
        return Hover(int(corners.zone[side]))
    holding = corners.zone_at(place)
    return None if holding is None else Hover(holding)


def _stand_apart(corners: Corners, indices: Index | int, pixel: float) -> Mask:
    place = corners.place[indices]
    longer_side = np.maximum(np.abs(corners.before[indices] - place), np.abs(corners.after[indices] - place))
    return longer_side >= _LEAST_SIDE * pixel


def handle_places(
    corners: Corners, zone: int, pixel: float, south_west: complex, north_east: complex
) -> Complex:
    """The places of the handles of one zone, in a view between those two places."""
    indices = np.flatnonzero(corners.zone == zone)
    place = corners.place[indices[_stand_apart(corners, indices, pixel)]]
    to_first, to_second = place - south_west, north_east - place
    place = place[(to_first.real >= 0) & (to_first.imag >= 0) & (to_second.real >= 0) & (to_second.imag >= 0)]
    return place if place.size <= _MOST_HANDLES else place[:0]


def draw_handle(painter: QPainter, centre: QPointF, theme: Theme, *, is_at_pointer: bool = False) -> None:
    width = _NEAR_HANDLE if is_at_pointer else _HANDLE
    painter.setPen(line_pen(theme.colour("ink"), width=1.0))
    painter.setBrush(theme.colour("accent" if is_at_pointer else "paper"))
    painter.drawRect(QRectF(centre.x() - width / 2, centre.y() - width / 2, width, width))
