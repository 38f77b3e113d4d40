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
    """Keeps only the points that shape a curve in a panel `width` pixels wide. `x` is in pixels, rising.

    The visible points are cut into equal runs, about one for two pixels. Each keeps its lowest and highest.
    """
    visible = slice(max(np.searchsorted(x, 0) - 1, 0), np.searchsorted(x, width) + 1)
    x, y = x[visible], y[visible]
    run_length = int(2 * x.size / max(width, 1.0))
    if run_length < 3:
        return x, y
    runs = y[: y.size // run_length * run_length].reshape(-1, run_length)
    # A NaN counts as both extremes, so gaps stay gaps.
    extremes = np.array([runs.argmin(axis=1), runs.argmax(axis=1)]) + np.arange(len(runs)) * run_length
    first_and_tail = [0, *range(runs.size - 1, y.size)]
    kept = np.union1d(extremes, first_and_tail)
    return x[kept], y[kept]


class Line(pg.PlotCurveItem):
    """One curve, stroked in pixels, since pyqtgraph's pens turn hairline at 200 % and in large pictures.

    The panel draws all its lines in one go, since a call from Qt for each costs more than the stroke.
    """

    def __init__(self) -> None:
        self._stroke_pen = QPen()
        # The curve in pixels, and the frame for which that was made.
        self._pixel_path = QPainterPath()
        self._path_frame: Frame | None = None
        super().__init__()
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemHasNoContents)

    def show_points(self, x: Real, y: Real, pen: QPen) -> None:
        """Sets the points, in plot coordinates."""
        self.xData, self.yData, self._stroke_pen = x, y, pen
        self._path_frame = None

    def boundingRect(self) -> QRectF:
        return QRectF()

    def draw(self, painter: QPainter, frame: Frame, *, quickly: bool) -> None:
        """Strokes the curve in the pixels of `frame`. For `quickly`, see `stroke`."""
        if self._path_frame is not frame:
            x, y = frame.from_places(self.xData, self.yData)
            if x.size > 2 * frame.width and np.all(np.diff(x) >= 0):
                x, y = thinned(x, y, frame.width)
            self._path_frame, self._pixel_path = frame, path_through(x, y)
        stroke(painter, self._pixel_path, self._stroke_pen, quickly=quickly)
