"""Pens and symbols. None is cosmetic, so all scale with the screen and the export."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF

from qsved_gui.ui.charts.description import Array, LineStyle, Shape

DASHES: dict[str, list[float]] = {
    "solid": [],
    "long-dash": [8, 1.8],
    "dot": [1.2, 1.6],
    "dash-dot": [4.5, 1.8, 1.2, 1.8],
}
_CROWD = 1500


def line_pen(colour: QColor, style: LineStyle = "solid", width: float = 1.0) -> QPen:
    pen = QPen(colour, width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.FlatCap, Qt.PenJoinStyle.BevelJoin)
    if DASHES[style]:
        pen.setDashPattern(DASHES[style])
    return pen


def polygon(x: Array, y: Array) -> QPolygonF:
    points = pg.functions.create_qpolygonf(x.size)
    pg.functions.ndarray_from_qpolygonf(points)[:] = np.column_stack([x, y])
    return points


def segments(pieces: Array) -> QPainterPath:
    """Separate straight pieces, given with the shape (pieces, 2 ends, x and y)."""
    return pg.arrayToQPath(pieces[..., 0].ravel(), pieces[..., 1].ravel(), connect="pairs")


def draw_symbols(painter: QPainter, x: Array, y: Array, shape: Shape, colour: QColor) -> None:
    crowded = x.size > _CROWD
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, not crowded)
    if shape == "disc" or crowded:
        cap = Qt.PenCapStyle.SquareCap if crowded else Qt.PenCapStyle.RoundCap
        painter.setPen(QPen(colour, 2.0 if crowded else 6.5, Qt.PenStyle.SolidLine, cap))
        painter.drawPoints(polygon(x, y))
    elif shape == "cross":
        arms = 3.5 * np.array([[[-1, -1], [1, 1]], [[-1, 1], [1, -1]]])
        painter.strokePath(
            segments(np.column_stack([x, y])[:, None, None] + arms), line_pen(colour, width=1.7)
        )
    else:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour)
        for left, top in zip(x.tolist(), y.tolist(), strict=True):
            painter.drawPolygon(
                [QPointF(left, top - 7), QPointF(left + 6, top + 4), QPointF(left - 6, top + 4)]
            )
    painter.restore()
