"""A sketch of the source, the receiver and the layers. It is not to scale."""

import itertools
import math

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from qsved_gui import units
from qsved_gui.drawing.theme import theme_of
from qsved_gui.inputs.ground import describe_medium
from qsved_gui.inputs.site import Site
from qsved_gui.ui.state.document import Document


def soil_colour(conductivity: float) -> QColor:
    """From pale sand for an insulator to slate blue for sea water."""
    share = min(max((math.log10(max(conductivity, 1e-6)) + 6) / 7, 0.0), 1.0)
    return QColor(*(round(dry + share * (wet - dry)) for dry, wet in ((250, 128), (236, 168), (200, 205))))


class CrossSection(QWidget):
    """Shown only where there is more to see than two points on plain ground."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._site: Site | None = None
        self.setAccessibleName("Cross-section")
        self.setToolTip("Cross-section, not to scale. The bluer the ground, the better it conducts.")
        document.changed.connect(self.refresh)

    def refresh(self) -> None:
        site = self._document.project.site
        if site != self._site:
            self._site = site
            self.setVisible(
                bool(site.cover or site.source_height or site.receiver_height or site.receiver_depth)
            )
            self.setFixedHeight((self.fontMetrics().height() + 2) * (len(site.cover) + 3) + 4)
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        site, theme = self._document.project.site, theme_of(self.palette())
        line = self.fontMetrics().height() + 2
        surface = 2 * line + 4
        media = [(layer.conductivity, str(layer)) for layer in site.cover]
        media.append(
            (site.conductivity, describe_medium(site.conductivity, site.permittivity, site.dispersion))
        )
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.colour("paper"))
            for index, (conductivity, text) in enumerate(media):
                box = QRectF(0, surface + index * line, self.width(), line)
                painter.fillRect(box, soil_colour(conductivity))
                painter.setPen(QColor("#1b1e23"))
                painter.drawLine(box.topLeft(), box.topRight())
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            highest = max(site.source_height, site.receiver_height) or 1.0
            for name, height, left in (
                ("Source", site.source_height, 10),
                ("Receiver", site.receiver_height, self.width() // 2),
            ):
                point = QPointF(left, surface - 7 - (surface - 17) * math.sqrt(height / highest))
                label = f"{name} {units.format_value(height, units.LENGTH, 3)}"
                label_at = QPointF(point)
                if name == "Receiver" and site.receiver_depth:
                    bottoms = itertools.accumulate(layer.thickness for layer in site.cover)
                    above = sum(site.receiver_depth > bottom for bottom in bottoms)
                    label = f"Receiver {units.format_value(site.receiver_depth, units.LENGTH, 3)} deep"
                    left = self.width() - 8
                    point = QPointF(left, surface + (above + 0.5) * line)
                    label_at.setX(left - 12 - self.fontMetrics().horizontalAdvance(label))
                painter.setPen(QPen(theme.colour("muted"), 1, Qt.PenStyle.DotLine))
                painter.drawLine(QLineF(point, QPointF(left, surface)))
                painter.setPen(
                    QPen(
                        theme.colour(1 if name == "Source" else 0),
                        8,
                        Qt.PenStyle.SolidLine,
                        Qt.PenCapStyle.RoundCap,
                    )
                )
                painter.drawPoint(point)
                painter.setPen(theme.colour("ink"))
                painter.drawText(
                    QRectF(label_at.x() + 8, label_at.y() - line / 2 - 1, self.width(), line),
                    Qt.AlignmentFlag.AlignVCenter,
                    label,
                )
