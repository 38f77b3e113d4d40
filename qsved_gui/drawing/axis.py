"""An axis that writes its own ticks: pyqtgraph's logarithmic labels have one digit and overlap."""

import math
from functools import lru_cache
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QFont, QFontMetricsF, QPainter

from qsved_gui.drawing.guard import paint_guarded
from qsved_gui.drawing.strokes import line_pen
from qsved_gui.drawing.theme import LIGHT, Theme
from qsved_gui.drawing.ticks import Ticks, find_ticks
from qsved_gui.presentation.chart import Axis

# In pixels: the length of a labelled tick. A minor one is half as long.
_TICK = 4.0
_CENTRED = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip


def draw_upright(painter: QPainter, area: QRectF, text: str) -> None:
    """Centres `text` in `area`, reading upwards, in a smaller font if it would not fit."""
    painter.save()
    font = painter.font()
    excess = QFontMetricsF(font).horizontalAdvance(text) / max(area.height(), 1.0)
    if excess > 1:
        font.setPixelSize(max(8, int(font.pixelSize() / excess)))
        painter.setFont(font)
    painter.translate(area.center())
    painter.rotate(-90)
    painter.drawText(QRectF(-500, -area.width() / 2, 1000, area.width()), Qt.AlignmentFlag.AlignCenter, text)
    painter.restore()


class Scale(pg.AxisItem):
    """The ticks, labels and title along one side of a panel."""

    def __init__(self, side: str, font: QFont) -> None:
        self._font, self._metrics = font, QFontMetricsF(font)
        super().__init__(side)
        self.theme = LIGHT
        self._axis = self._plotted = Axis("", (0.0, 1.0))
        self._labelled = True
        # Layout, grid and axis all ask at every repaint.
        self._cached_ticks = lru_cache(maxsize=4)(self._find_ticks)

    def describe(self, axis: Axis, plotted: Axis, theme: Theme, *, labelled: bool = True) -> None:
        """Shows `axis` along a direction whose coordinates are those of `plotted`.

        The two differ only for a chart's top axis, whose values are proportional to those of x.
        An axis that is not `labelled` has its tick marks alone.
        """
        if (axis, plotted, theme, labelled) == (self._axis, self._plotted, self.theme, self._labelled):
            return
        self._axis, self._plotted, self.theme, self._labelled = axis, plotted, theme, labelled
        self.update()
        line_height = self._metrics.height()
        height = 2 * line_height + _TICK + 2 if labelled else _TICK + line_height / 2
        if self.orientation != "left" and height != self.fixedHeight:
            self.setHeight(height)

    def needed_width(self, length: float) -> float:
        """The width in pixels that a left axis needs if it is `length` pixels long.

        It has room for four digits at least, so that it seldom changes.
        """
        labels = ["0000", *(label for _, label in self.ticks(length).labelled)]
        title_width, label_width = self._metrics.height(), max(map(self._metrics.horizontalAdvance, labels))
        return math.ceil(title_width + _TICK + 6 + label_width)

    def ticks(self, length: float | None = None) -> Ticks:
        """The ticks for `length` pixels, or else the present length. Places are shares of that length."""
        return self._cached_ticks(self._axis, self._plotted, tuple(self.range), length or self._length)

    @property
    def _length(self) -> float:
        return self.size().height() if self.orientation == "left" else self.size().width()

    def _find_ticks(self, axis: Axis, plotted: Axis, visible: tuple[float, ...], length: float) -> Ticks:
        # From a plotted value to the number on its label: first to `axis`, then to the unit of its ticks.
        factor = axis.limits[1] / plotted.limits[1] if axis != plotted else 1.0
        factor /= axis.tick_unit[1]
        low, high = (end + math.log10(factor) if axis.log else end * factor for end in visible)
        if not low < high:
            return Ticks([], [])
        ticks = find_ticks(low, high, axis.log, length, self._room)
        return Ticks(
            [((place - low) / (high - low), label) for place, label in ticks.labelled],
            [(place - low) / (high - low) for place in ticks.minor],
        )

    def _room(self, label: str) -> float:
        """The pixels along the axis that a label needs."""
        line_height = self._metrics.height()
        if self.orientation == "left":
            return 1.5 * line_height
        return self._metrics.horizontalAdvance(label) + 0.7 * line_height

    def boundingRect(self) -> QRectF:
        overhang = 2 * self._metrics.height()  # for the labels at the two ends
        if self.orientation == "left":
            return self.rect().adjusted(-3, -overhang, 1, overhang)
        return self.rect().adjusted(-overhang, -1, overhang, 1)

    def paint(self, painter: QPainter, *_: Any) -> None:
        paint_guarded(self._paint, painter)

    def _paint(self, painter: QPainter) -> None:
        # Qt's SVG writer would otherwise keep the clip of the panel before, and the axis would vanish.
        painter.setClipRect(self.boundingRect().adjusted(-20, -20, 20, 20))
        ticks = self.ticks()
        marks = [self._mark(share, _TICK) for share, _ in ticks.labelled]
        labels = [
            (self._label_box(mark, label), label)
            for mark, (_, label) in zip(marks, ticks.labelled, strict=True)
        ]
        marks += [self._mark(share, _TICK / 2) for share in ticks.minor]
        painter.setPen(line_pen(self.theme.colour("muted")))
        painter.drawLines(marks)
        if not self._labelled:
            return
        painter.setFont(self._font)
        painter.setPen(self.theme.colour("ink"))
        for box, label in labels:
            painter.drawText(box, _CENTRED, label)
        self._paint_title(painter, [box for box, _ in labels])

    def _paint_title(self, painter: QPainter, label_boxes: list[QRectF]) -> None:
        """Paints the title on the outer side of the tick labels."""
        area, line_height = self.rect(), self._metrics.height()
        if self.orientation == "left":
            left = min((box.left() for box in label_boxes), default=area.width()) - line_height - 2
            title_box = QRectF(max(left, -2.0), -line_height / 2, line_height, area.height() + line_height)
            draw_upright(painter, title_box, self._axis.title)
        else:
            top = _TICK + line_height if self.orientation == "bottom" else 1
            painter.drawText(QRectF(-100, top, area.width() + 200, line_height), _CENTRED, self._axis.title)

    def _label_box(self, mark: QLineF, label: str) -> QRectF:
        width, height = self._metrics.horizontalAdvance(label) + 2, self._metrics.height()
        if self.orientation == "left":
            return QRectF(mark.x2() - width - 1, mark.y1() - height / 2, width, height)
        top = _TICK if self.orientation == "bottom" else height + 1
        return QRectF(mark.x1() - width / 2, top, width, height)

    def _mark(self, share: float, size: float) -> QLineF:
        """The tick mark at a `share` of the axis's length. It points `size` pixels away from the panel."""
        width, height = self.size().width(), self.size().height()
        if self.orientation == "left":
            return QLineF(width, (1 - share) * height, width - size, (1 - share) * height)
        edge, size = (0.0, size) if self.orientation == "bottom" else (height, -size)
        return QLineF(share * width, edge, share * width, edge + size)
