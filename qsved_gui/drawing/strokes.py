"""Pens and symbols. They scale with the screen and with the export."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF

from qsved_gui.physics.arrays import Real
from qsved_gui.presentation.chart import LineStyle, Shape

# Lengths of dashes and gaps, in widths of the line.
DASHES: dict[str, list[float]] = {
    "solid": [],
    "long-dash": [8, 1.8],
    "dot": [1.2, 1.6],
    "dash-dot": [4.5, 1.8, 1.2, 1.8],
    "short-dash": [3, 2],
    "dash-dot-dot": [6, 1.6, 1.2, 1.6, 1.2, 1.6],
    "sparse-dot": [1.6, 3],
}
# More symbols than this are drawn as small squares.
_CROWD = 1500
# The corners of each shape that has a rim, in pixels. A ring is a filled circle, and has no corners.
_RIMMED = {
    "ring": (),
    "square": ((-3.5, -3.5), (3.5, -3.5), (3.5, 3.5), (-3.5, 3.5)),
    "diamond": ((0, -5.5), (5.5, 0), (0, 5.5), (-5.5, 0)),
}
# Three hairlines imitate one thick line. These are the painter's moves (x, y) in pixels before each,
# which add up, and the move that brings it back.
_HAIRLINE_STEPS, _STEP_BACK = ((0.0, -0.4), (0.35, 0.6), (-0.7, 0.0)), (0.35, -0.2)


def line_pen(colour: QColor, style: LineStyle = "solid", width: float = 1.0) -> QPen:
    pen = QPen(colour, width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.FlatCap, Qt.PenJoinStyle.BevelJoin)
    if DASHES[style]:
        pen.setDashPattern(DASHES[style])
    return pen


def polygon(x: Real, y: Real) -> QPolygonF:
    """The points (x, y) as a Qt polygon, filled without a loop."""
    points = pg.functions.create_qpolygonf(x.size)
    pairs = pg.functions.ndarray_from_qpolygonf(points)
    pairs[:, 0], pairs[:, 1] = x, y
    return points


def path_through(x: Real, y: Real) -> QPainterPath:
    """A line that is lifted at each NaN."""
    if math.isnan(np.dot(x, y)):  # a quick test for a NaN in either array
        return pg.arrayToQPath(x, y, connect="finite")
    path = QPainterPath()
    path.addPolygon(polygon(x, y))
    return path


def stroke(painter: QPainter, path: QPainterPath, pen: QPen, *, quickly: bool) -> None:
    """Strokes a path; if `quickly`, as three hairlines, which look the same and take a third of the time.

    Hairlines can imitate only an opaque pen that is between 1.5 and 2 pixels wide.
    """
    width = pen.widthF()
    if not (quickly and 1.5 < width <= 2 and pen.color().alpha() == 255):
        painter.strokePath(path, pen)
        return
    hairline = QPen(pen)
    hairline.setWidth(0)
    if dashes := pen.dashPattern():
        hairline.setDashPattern([length * width for length in dashes])
    for step in _HAIRLINE_STEPS:
        painter.translate(*step)
        painter.strokePath(path, hairline)
    painter.translate(*_STEP_BACK)


def segments(pieces: Real) -> QPainterPath:
    """Separate straight pieces, given with the shape (pieces, 2 ends, x and y)."""
    return pg.arrayToQPath(pieces[..., 0].ravel(), pieces[..., 1].ravel(), connect="pairs")


def draw_symbols(
    painter: QPainter, x: Real, y: Real, shape: Shape, colour: QColor, rim: QColor | None = None
) -> None:
    """Draws a symbol at each pixel (x, y). A ring, a square and a diamond have a `rim`, to show on a map."""
    # All the sizes below are in pixels.
    crowded = x.size > _CROWD
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, not crowded)
    if shape == "disc" or crowded:
        cap = Qt.PenCapStyle.SquareCap if crowded else Qt.PenCapStyle.RoundCap
        painter.setPen(QPen(colour, 2.0 if crowded else 6.5, Qt.PenStyle.SolidLine, cap))
        painter.drawPoints(polygon(x, y))
    elif shape in _RIMMED:
        painter.setPen(line_pen(rim or colour, width=1.2))
        painter.setBrush(colour)
        for centre in map(QPointF, x.tolist(), y.tolist()):
            if corners := _RIMMED[shape]:
                painter.drawPolygon([centre + QPointF(*corner) for corner in corners])
            else:
                painter.drawEllipse(centre, 4.0, 4.0)
    elif shape == "halo":
        painter.setPen(line_pen(colour, width=1.5))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for centre in map(QPointF, x.tolist(), y.tolist()):
            painter.drawEllipse(centre, 6.5, 6.5)
    elif shape == "cross":
        arms = 3.5 * np.array([[[-1, -1], [1, 1]], [[-1, 1], [1, -1]]])
        painter.strokePath(
            segments(np.column_stack([x, y])[:, None, None] + arms), line_pen(colour, width=1.7)
        )
    else:  # a triangle
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour)
        for left, top in zip(x.tolist(), y.tolist(), strict=True):
            painter.drawPolygon(
                [QPointF(left, top - 7), QPointF(left + 6, top + 4), QPointF(left - 6, top + 4)]
            )
    painter.restore()
