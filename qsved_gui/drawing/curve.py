"""A curve item that stays quick with many points and looks the same in every export."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QPainterPath, QPen
from PySide6.QtWidgets import QGraphicsItem

from qsved_gui.drawing.frame import Frame
from qsved_gui.drawing.strokes import path_through, stroke
from qsved_gui.physics.arrays import Real


def thinned(x: Real, y: Real, width: float) -> tuple[Real, Real]:
    """Keeps the points that shape the picture: the extremes of each short run. `x` is in pixels, rising."""
    visible = slice(max(np.searchsorted(x, 0) - 1, 0), np.searchsorted(x, width) + 1)
    x, y = x[visible], y[visible]
    size = int(2 * x.size / max(width, 1.0))
    if size < 3:
        return x, y
    runs = y[: y.size // size * size].reshape(-1, size)
    # A NaN counts as both extremes, so gaps stay gaps.
    extremes = np.array([runs.argmin(axis=1), runs.argmax(axis=1)]) + np.arange(len(runs)) * size
    kept = np.union1d(extremes, [0, *range(runs.size - 1, y.size)])
    return x[kept], y[kept]


class Line(pg.PlotCurveItem):
    """One curve, stroked in pixels, since pyqtgraph's pens turn hairline at 200 % and in large pictures.

    The panel draws all its lines in one go, since a call from Qt for each costs more than the stroke.
    """

    def __init__(self) -> None:
        self._stroke = QPen()
        self._outline: tuple[Frame | None, QPainterPath] = (None, QPainterPath())
        super().__init__()
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemHasNoContents)

    def show_points(self, x: Real, y: Real, pen: QPen) -> None:
        """Sets the points, in plot coordinates."""
        self.xData, self.yData, self._stroke = x, y, pen
        self._outline = (None, self._outline[1])

    def boundingRect(self) -> QRectF:
        return QRectF()

    def draw(self, painter: QPainter, frame: Frame, *, quickly: bool) -> None:
        if self._outline[0] is not frame:
            x, y = frame.from_places(self.xData, self.yData)
            if x.size > 2 * frame.width and np.all(np.diff(x) >= 0):
                x, y = thinned(x, y, frame.width)
            self._outline = (frame, path_through(x, y))
        stroke(painter, self._outline[1], self._stroke, quickly=quickly)
