"""Finds room on a map for its words, so that they cover neither each other nor the marks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFont, QFontMetricsF, QPainter

from qsved_gui.drawing.theme import Theme
from qsved_gui.physics.arrays import Real

# In pixels: from the middle of a mark to its edge, and from a point to a label beside it.
MARK_RADIUS, _GAP = 5, 6
# Labels keep clear of this many marks at most, the last ones given.
_MOST_MARKS = 600


class Side(NamedTuple):
    """Where a label stands in relation to its point."""

    # −1 to the left, 0 centred, 1 to the right.
    across: int
    # From the point down to the top of the text, in lines.
    down: float


ON_POINT = (Side(0, -0.5),)
BESIDE_POINT = (Side(1, -0.5), Side(-1, -0.5), Side(0, -1.5), Side(0, 0.5))


class _PlacedLabel(NamedTuple):
    box: QRectF
    text: str
    colour: str


class MapLabels:
    """The labels of one view, in its pixels. Labels that are placed first get the room."""

    def __init__(self, area: QRectF, font: QFont) -> None:
        self._area = area
        self.font = QFont(font)
        self.font.setPixelSize(max(round(font.pixelSize() * 0.85), 9))
        self._metrics = QFontMetricsF(self.font)
        self.line_height = self._metrics.height()
        # Left, top, right and bottom of what a label must not cover, of shape (boxes, 4).
        self._taken = np.empty((0, 4))
        self._placed: list[_PlacedLabel] = []

    def keep_clear(self, box: QRectF) -> None:
        """Keeps later labels off `box`."""
        self._taken = np.vstack([self._taken, _edges(box)])

    def keep_clear_of_marks(self, x: Real, y: Real) -> None:
        """Keeps later labels off the marks whose middles are at `x` and `y`."""
        boxes = np.column_stack([x, y, x, y])[-_MOST_MARKS:] + MARK_RADIUS * np.array([-1, -1, 1, 1])
        self._taken = np.vstack([self._taken, boxes])

    def crowded_points(self, x: Real, y: Real) -> list[bool]:
        """For each point, whether so many marks or labels are near that a name there would be ambiguous."""
        # The middle of each mark, and a point near the top left of any other box.
        centres = self._taken[:, :2] + MARK_RADIUS
        near = 1.4 * self.line_height
        return [
            int(np.count_nonzero(np.abs(centres - point).max(axis=1) < near)) > 1  # one may be its own mark
            for point in zip(x, y, strict=True)
        ]

    def place(
        self,
        point: QPointF,
        text: str,
        colour: str,
        sides: Sequence[Side] = ON_POINT,
        *,
        pushed_in: bool = False,
    ) -> bool:
        """Puts `text` on the first of `sides` that is free, and returns whether one was.

        A label that would cross the edge of the map is dropped, or with `pushed_in` moved inside.
        """
        width, height = self._metrics.horizontalAdvance(text) + 4, self.line_height
        room = self._area.adjusted(1, 1, -1, -1)
        for side in sides:
            left = point.x() + side.across * (width / 2 + _GAP) - width / 2
            box = QRectF(left, point.y() + side.down * height, width, height)
            if pushed_in:
                box.moveLeft(min(max(box.left(), room.left()), room.right() - width))
                box.moveTop(min(max(box.top(), room.top()), room.bottom() - height))
            edges = _edges(box)
            covers = ((self._taken[:, :2] < edges[2:]) & (self._taken[:, 2:] > edges[:2])).all(axis=1)
            if room.contains(box) and not covers.any():
                self.keep_clear(box)
                self._placed.append(_PlacedLabel(box, text, colour))
                return True
        return False

    def paint(self, painter: QPainter, theme: Theme) -> None:
        """Paints all that were placed, and leaves the painter with their font."""
        painter.setFont(self.font)
        for box, text, colour in self._placed:
            painter.fillRect(box, theme.colour("paper", 0.85))
            painter.setPen(theme.colour(colour))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)


def _edges(box: QRectF) -> Real:
    return np.array([box.left(), box.top(), box.right(), box.bottom()])
