"""What stands around the panels, and so hides no data: title, legend, colour bar and caption."""

from collections.abc import Sequence
from typing import cast

import numpy as np
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QFont, QFontMetricsF, QPainter

from qsved_gui.drawing.axis import draw_upright
from qsved_gui.drawing.layers import TINT
from qsved_gui.drawing.strokes import DASHES, draw_symbols, line_pen
from qsved_gui.drawing.theme import Theme
from qsved_gui.presentation.chart import Chart, Heatmap, Key, LineStyle, Shape
from qsved_gui.presentation.map_scene import ColourScale

_EDGE = 6.0
_GAP = 14.0
_BAR = 14.0
_WRAPPED = Qt.AlignmentFlag.AlignHCenter | Qt.TextFlag.TextWordWrap
_BESIDE = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter


def _sample_width(key: Key) -> float:
    return 32.0 if key.sample in DASHES else 14.0


class Margins:
    """Lays out a chart in `area`; `inner` is what remains for the panels."""

    def __init__(self, chart: Chart, area: QRectF, font: QFont, *, titled: bool) -> None:
        self._font, self._metrics = font, QFontMetricsF(font)
        self._texts: list[tuple[QRectF, str, QFont]] = []
        self.inner = area.adjusted(_EDGE, _EDGE, -_EDGE, -_EDGE)
        if titled:
            self._place_title_and_caption(chart)
        self._keys = self._place_legend(chart.legend, 0 if titled else chart.legend_rows)
        first = chart.panels[0]
        self._heatmap = first.map.scale if first.map else first.heatmap
        if self._heatmap:
            labels = max(map(self._metrics.horizontalAdvance, self._heatmap.labels))
            self._bar_width = _BAR + labels + 12 + self._metrics.height()
            self.inner.setRight(self.inner.right() - self._bar_width)

    def _place_title_and_caption(self, chart: Chart) -> None:
        large = QFont(self._font)
        large.setBold(True)
        large.setPixelSize(round(self._font.pixelSize() * 1.2))
        caption = "\n".join(chart.caption)
        title, below = (
            QFontMetricsF(font).boundingRect(self.inner, _WRAPPED, text).height() + _EDGE
            for text, font in ((chart.title, large), (caption, self._font))
        )
        self._texts = [(QRectF(self.inner), chart.title, large)]
        self._texts.append(
            (self.inner.adjusted(0, self.inner.height() - below + _EDGE, 0, 0), caption, self._font)
        )
        self.inner.adjust(0, title, 0, -below)

    def _place_legend(self, keys: Sequence[Key], least_rows: int) -> list[tuple[QRectF, Key]]:
        """Takes room for the keys from the bottom of `inner`, and returns the box of each."""
        line = self._metrics.height() + 2
        rows: list[list[tuple[float, Key]]] = []
        for key in keys:
            width = _sample_width(key) + 5 + self._metrics.horizontalAdvance(key.label) + _GAP
            if not rows or sum(taken for taken, _ in rows[-1]) + width - _GAP > self.inner.width():
                rows.append([])
            rows[-1].append((width, key))
        self.inner.setBottom(self.inner.bottom() - max(len(rows), least_rows) * line - 3)
        placed = []
        for number, row in enumerate(rows):
            left = max(self.inner.center().x() - (sum(width for width, _ in row) - _GAP) / 2, _EDGE)
            for width, key in row:
                placed.append((QRectF(left, self.inner.bottom() + 3 + number * line, width, line), key))
                left += width
        return placed

    def paint(self, painter: QPainter, theme: Theme, plot_area: QRectF) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(theme.colour("ink"))
        for box, text, font in self._texts:
            painter.setFont(font)
            painter.drawText(box, _WRAPPED, text)
        painter.setFont(self._font)
        for box, key in self._keys:
            _paint_sample(
                painter, QRectF(box.left(), box.center().y() - 5, _sample_width(key), 10), key, theme
            )
            painter.setPen(theme.colour("ink"))
            painter.drawText(box.adjusted(_sample_width(key) + 5, 0, 0, 0), _BESIDE, key.label)
        if self._heatmap:
            area = QRectF(self.inner.right(), plot_area.top(), self._bar_width, plot_area.height())
            self._paint_colour_bar(painter, self._heatmap, area, theme)

    def _paint_colour_bar(
        self, painter: QPainter, heatmap: Heatmap | ColourScale, area: QRectF, theme: Theme
    ) -> None:
        line, step = self._metrics.height(), area.height() / len(heatmap.colours)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        for index, colour in enumerate(heatmap.colours, 1):
            block = QRectF(area.left(), area.bottom() - index * step, _BAR, step + 0.5)
            opacity = 1.0
            if isinstance(heatmap, ColourScale):  # as it looks on land
                opacity = heatmap.opacities[index - 1]
                painter.fillRect(block, theme.colour("land"))
            painter.fillRect(block, theme.colour(colour, opacity))
        painter.setPen(theme.colour("ink"))
        # In blocks from the bottom. Labels name the lower edges, the blocks, or the borders between them.
        first_label = 0.5 if len(heatmap.labels) == len(heatmap.colours) else 1.0
        if isinstance(heatmap, ColourScale):
            first_label = 0.0
        stride = 1 if step >= line * 0.9 else 2
        for index, label in list(enumerate(heatmap.labels))[::stride]:
            middle = min(area.bottom() - (index + first_label) * step, area.bottom() - line / 3)
            painter.drawText(
                QRectF(area.left() + _BAR + 4, middle - line, area.width(), 2 * line), _BESIDE, label
            )
        draw_upright(painter, QRectF(area.right() - line, area.top(), line, area.height()), heatmap.title)


def _paint_sample(painter: QPainter, box: QRectF, key: Key, theme: Theme) -> None:
    colour, middle = theme.colour(key.colour), box.center()
    if key.sample in ("block", "tint"):
        painter.fillRect(box, theme.colour(key.colour, 1.0 if key.sample == "block" else TINT * 1.3))
    elif key.sample in DASHES:
        painter.setPen(line_pen(colour, cast(LineStyle, key.sample), 1.7))
        painter.drawLine(QLineF(box.left(), middle.y(), box.right(), middle.y()))
    else:
        draw_symbols(
            painter,
            np.array([middle.x()]),
            np.array([middle.y()]),
            cast(Shape, key.sample),
            colour,
            theme.colour("ink"),
        )
