"""Chooses the towns that a view has room for, and marks and names them. `x` and `y` are its pixels."""

from itertools import product
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QFont, QImage, QPainter

from qsved_gui.drawing.map_labels import BESIDE_POINT, MapLabels, Side
from qsved_gui.drawing.map_view import MapView
from qsved_gui.drawing.strokes import line_pen
from qsved_gui.drawing.theme import Theme
from qsved_gui.physics.arrays import Index
from qsved_gui.studies.landmarks import MappedTowns

# In pixels: the side of the cells of a grid, in each of which only the largest town may be named.
_CELL = 26.0
# A view names one town for so many of its square pixels at most.
_ROOM_FOR_EACH = 11_000
# So many of the largest towns are the foremost. Other labels keep off their dots.
_FOREMOST = 6
# Beside the dot, or failing that at one of its corners.
_SIDES = (*BESIDE_POINT, Side(1, -1.25), Side(1, 0.25), Side(-1, -1.25), Side(-1, 0.25))
# In pixels: how far the name of one of the foremost towns may stand off, at the end of a line.
_LEADER_LENGTHS = (16, 28, 44, 64)
# The directions of that line, with y downwards, and the side of its end on which the name stands.
_LEADERS = (
    (1, Side(1, -0.5)),
    (-1, Side(-1, -0.5)),
    (0.7 - 0.7j, Side(1, -0.9)),
    (-0.7 - 0.7j, Side(-1, -0.9)),
    (0.7 + 0.7j, Side(1, -0.1)),
    (-0.7 + 0.7j, Side(-1, -0.1)),
)


class _Size(NamedTuple):
    """How the towns of at least `population` are drawn."""

    population: int
    # In pixels: the dot's radius, and what is added to the height of the labels' font.
    radius: float
    larger: int
    bold: bool
    # In pixels: it is not named within this distance of a larger town that is.
    spacing: float


_SIZES = (
    _Size(1_000_000, radius=3.4, larger=1, bold=True, spacing=20),
    _Size(100_000, radius=2.9, larger=0, bold=True, spacing=38),
    _Size(10_000, radius=2.4, larger=0, bold=False, spacing=46),
    _Size(0, radius=1.9, larger=-1, bold=False, spacing=46),
)


class TownLabels:
    """The towns of one view. Their names get the room that is left when `paint` is called."""

    def __init__(self, towns: MappedTowns, view: MapView, labels: MapLabels, backdrop: QImage | None) -> None:
        """Leaves out the towns under `backdrop`, a picture of the view that has its own names."""
        self._towns, self._view, self._labels = towns, view, labels
        self._x, self._y = view.pixels(towns.places)
        self._candidates = [
            index for index in self._largest_in_cells() if not self._is_under(backdrop, index)
        ]
        # The towns whose dots have their room already.
        self._reserved: set[int] = set()
        for index in self._candidates[:_FOREMOST]:
            if not labels.is_taken(self._dot_box(index)):
                labels.keep_clear(self._dot_box(index))
                self._reserved.add(index)

    def _largest_in_cells(self) -> Index:
        """The largest town in view of each cell of a grid, largest first. The grid moves with the map."""
        inside = self._view.inside(self._x, self._y)
        cells = self._towns.places[inside] / (_CELL * self._view.pixel_size)
        numbers = np.floor(cells.real).astype(np.int64) * 2**31 + np.floor(cells.imag).astype(np.int64)
        return inside[np.sort(np.unique(numbers, return_index=True)[1])]

    def _is_under(self, backdrop: QImage | None, index: int) -> bool:
        if backdrop is None:
            return False
        column = int(self._x[index] / self._view.frame.width * backdrop.width())
        row = int(self._y[index] / self._view.frame.height * backdrop.height())
        return backdrop.pixelColor(column, row).alpha() > 127

    def _size(self, index: int) -> _Size:
        return next(size for size in _SIZES if self._towns.population[index] >= size.population)

    def _dot_box(self, index: int) -> QRectF:
        radius = self._size(index).radius + 1
        return QRectF(self._x[index] - radius, self._y[index] - radius, 2 * radius, 2 * radius)

    def _font(self, size: _Size) -> QFont:
        font = QFont(self._labels.font)
        font.setPixelSize(font.pixelSize() + size.larger)
        font.setBold(size.bold)
        # A hinted letter would not lie within its halo.
        font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
        return font

    def paint(self, painter: QPainter, theme: Theme) -> None:
        """Places the names, the largest town's first, and paints a dot for each name that found room."""
        labels, frame = self._labels, self._view.frame
        fonts = {size: self._font(size) for size in _SIZES}
        painter.setBrush(theme.colour("ink"))
        pixels = self._x[self._candidates] + 1j * self._y[self._candidates]
        # For each candidate: the distance in pixels to the nearest town that is named.
        clearance = np.full(pixels.size, np.inf)
        room = frame.width * frame.height / _ROOM_FOR_EACH
        for number, index in enumerate(self._candidates):
            if room <= 0:
                break
            size = self._size(index)
            if clearance[number] < size.spacing:
                continue
            dot = self._dot_box(index)
            if index not in self._reserved and labels.is_taken(dot):
                continue
            if not labels.place(dot.center(), self._towns.name(index), "ink", _SIDES, font=fonts[size]):
                leader = self._place_with_leader(index, fonts[size]) if index in self._reserved else None
                if leader is None:
                    continue
                painter.setPen(line_pen(theme.colour("ink"), width=0.7))
                painter.drawLine(leader)
            labels.keep_clear(dot)
            clearance, room = np.minimum(clearance, np.abs(pixels - pixels[number])), room - 1
            painter.setPen(line_pen(theme.colour("paper"), width=0.8))
            painter.drawEllipse(dot.center(), size.radius, size.radius)

    def _place_with_leader(self, index: int, font: QFont) -> QLineF | None:
        """Places a town's name beyond the stations that crowd it, and returns the line that leads there."""
        dot = QPointF(self._x[index], self._y[index])
        for length, (direction, side) in product(_LEADER_LENGTHS, _LEADERS):
            step = QPointF(direction.real, direction.imag)
            if self._labels.place(dot + step * length, self._towns.name(index), "ink", [side], font=font):
                return QLineF(dot, dot + step * (length + 5))  # across most of the gap before the name
        return None
