"""The rings and spokes of a polar plot."""

from collections.abc import Sequence

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from qsved_gui.drawing.frame import Frame
from qsved_gui.drawing.strokes import line_pen, path_through
from qsved_gui.drawing.theme import Theme
from qsved_gui.presentation.polar import ALL_ROUND, east_north

# In degrees.
_SPOKE_EVERY, _BEARING_OF_RING_LABELS = 30, 15
# Where the bearings are written, in radii of the outermost ring.
_RADIUS_OF_BEARINGS = 1.09


def paint_polar_grid(painter: QPainter, rings: Sequence[float], frame: Frame, theme: Theme) -> None:
    """Paints a labelled circle at each radius in `rings`, and spokes with their bearings."""

    def place(radius: float, bearing: float) -> QPointF:
        return QPointF(*map(float, frame.pixels(*east_north(radius, bearing))))

    def write(centre: QPointF, text: str) -> None:
        flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip
        painter.drawText(QRectF(centre.x() - 50, centre.y() - 10, 100, 20), flags, text)

    bearings = range(0, 360, _SPOKE_EVERY)
    faint = line_pen(theme.colour("muted", 0.35))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for radius in rings:
        painter.strokePath(path_through(*frame.pixels(*east_north(radius, ALL_ROUND))), faint)
    painter.setPen(faint)
    painter.drawLines([QLineF(place(0.0, 0.0), place(rings[-1], bearing)) for bearing in bearings])
    painter.setPen(theme.colour("ink"))
    for bearing in bearings:
        write(place(_RADIUS_OF_BEARINGS * rings[-1], bearing), f"{bearing}°")
    painter.setPen(theme.colour("muted"))
    for radius in rings:
        write(place(radius, _BEARING_OF_RING_LABELS), frame.y.format(radius))
