"""A sketch of the source, the receiver and the layers. It is not to scale."""

import itertools
import math
from typing import NamedTuple

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from qsved_gui.drawing.theme import LIGHT, Theme, theme_of
from qsved_gui.inputs.ground import describe_medium
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.variables import format_distance
from qsved_gui.ui.state.document import Document

# In RGB: the colours of 1 µS/m and of 10 S/m, seven decades apart.
_SAND, _SLATE_BLUE = (250, 236, 200), (128, 168, 205)


def soil_colour(conductivity: float) -> QColor:
    """The colour of a ground of this conductivity in S/m: from pale sand to slate blue for sea water."""
    share = min(max((math.log10(max(conductivity, 1e-6)) + 6) / 7, 0.0), 1.0)
    return QColor(*(round(dry + share * (wet - dry)) for dry, wet in zip(_SAND, _SLATE_BLUE, strict=True)))


class _End(NamedTuple):
    """One end of the path, the source or the receiver, and where it is drawn, in pixels."""

    point: QPointF
    label: str
    label_at: QPointF


class GroundSketch(QWidget):
    """Draws the site from the side. It shows only where there are layers, or an end is off the surface."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._site: Site | None = None
        self.setAccessibleName("Sketch of the site")
        self.setToolTip("A sketch of the site, not to scale. The bluer the ground, the better it conducts.")
        document.changed.connect(self.refresh)

    def refresh(self) -> None:
        site = self._document.project.site
        if site != self._site:
            self._site = site
            self.setVisible(
                bool(site.cover or site.source_height or site.receiver_height or site.receiver_depth)
            )
            self.setFixedHeight(self._layer_height * (len(site.cover) + 3) + 4)
            self.update()

    @property
    def _layer_height(self) -> int:
        """The height of one layer, in pixels."""
        return self.fontMetrics().height() + 2

    @property
    def _surface_y(self) -> int:
        """How far down the surface is drawn, in pixels."""
        return 2 * self._layer_height + 4

    def paintEvent(self, event: QPaintEvent) -> None:
        site, theme = self._document.project.site, theme_of(self.palette())
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.colour("paper"))
            self._paint_layers(painter, site)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            source = self._raised(site, "Source", site.source_height, left=10)
            self._paint_end(painter, theme, source, theme.colour(1))
            if site.receiver_depth:
                receiver = self._buried_receiver(site)
            else:
                receiver = self._raised(site, "Receiver", site.receiver_height, left=self.width() // 2)
            self._paint_end(painter, theme, receiver, theme.colour(0))

    def _paint_layers(self, painter: QPainter, site: Site) -> None:
        media = [(layer.conductivity, str(layer)) for layer in site.cover]
        media.append(
            (site.conductivity, describe_medium(site.conductivity, site.permittivity, site.dispersion))
        )
        painter.setPen(LIGHT.colour("ink"))  # the soils are pale in both themes
        for index, (conductivity, text) in enumerate(media):
            box = QRectF(0, self._surface_y + index * self._layer_height, self.width(), self._layer_height)
            painter.fillRect(box, soil_colour(conductivity))
            painter.drawLine(box.topLeft(), box.topRight())
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)

    def _raised(self, site: Site, name: str, height: float, left: int) -> _End:
        """Places an end `height` m above the ground, on a square-root scale, `left` px from the edge."""
        highest = max(site.source_height, site.receiver_height) or 1.0
        ground_y, greatest_rise = self._surface_y - 7, self._surface_y - 17
        point = QPointF(left, ground_y - greatest_rise * math.sqrt(height / highest))
        return _End(point, f"{name} {format_distance(height)}", point)

    def _buried_receiver(self, site: Site) -> _End:
        """The receiver in the middle of its layer, at the right edge, with its label in the air."""
        bottoms = itertools.accumulate(layer.thickness for layer in site.cover)
        layers_above = sum(site.receiver_depth > bottom for bottom in bottoms)
        label, left = f"Receiver {format_distance(site.receiver_depth)} deep", self.width() - 8
        point = QPointF(left, self._surface_y + (layers_above + 0.5) * self._layer_height)
        label_left = left - 12 - self.fontMetrics().horizontalAdvance(label)
        return _End(point, label, QPointF(label_left, self._surface_y - 7))

    def _paint_end(self, painter: QPainter, theme: Theme, end: _End, colour: QColor) -> None:
        painter.setPen(QPen(theme.colour("muted"), 1, Qt.PenStyle.DotLine))
        painter.drawLine(QLineF(end.point, QPointF(end.point.x(), self._surface_y)))
        painter.setPen(QPen(colour, 8, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))
        painter.drawPoint(end.point)
        painter.setPen(theme.colour("ink"))
        box = QRectF(
            end.label_at.x() + 8,
            end.label_at.y() - self._layer_height / 2 - 1,
            self.width(),
            self._layer_height,
        )
        painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, end.label)
