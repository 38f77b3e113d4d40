"""What stands around the panels, and so hides no data: title, legend, colour bar and caption."""

from collections.abc import Sequence
from typing import cast, get_args

import numpy as np
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QFont, QFontMetricsF, QPainter

from qsved_gui.drawing.axis import draw_upright
from qsved_gui.drawing.layers import TINT
from qsved_gui.drawing.map_textures import hatch_pen, hatching
from qsved_gui.drawing.strokes import DASHES, draw_symbols, line_pen
from qsved_gui.drawing.theme import Theme
from qsved_gui.presentation.chart import Chart, Heatmap, Key, LineStyle, Shape
from qsved_gui.presentation.map_scene import Bands, Hatch

# All sizes are in pixels.
_EDGE = 6.0  # around the whole chart
_KEY_GAP = 14.0  # between two keys of the legend
_SAMPLE_GAP = 5  # between a key's sample and its label
_SAMPLE_HEIGHT = 10
_LEGEND_GAP = 3  # above the legend
_BAR_WIDTH = 14.0  # of the colour bar's blocks
_LABEL_GAP, _TITLE_GAP = 4, 8  # before the colour bar's labels, and between them and its title
_WRAPPED = Qt.AlignmentFlag.AlignHCenter | Qt.TextFlag.TextWordWrap
_BESIDE = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter


def _sample_width(key: Key) -> float:
    """The width of a key's sample in pixels. A line needs more, to show its dashes."""
    return 32.0 if key.sample in DASHES else 14.0


class Margins:
    """Lays out a chart in `area`; `inner` is what remains for the panels.

    A `titled` chart is for export: it has a title and a caption, and keeps no spare rows for its legend.
    """

    def __init__(self, chart: Chart, area: QRectF, font: QFont, *, titled: bool) -> None:
        self._font, self._metrics = font, QFontMetricsF(font)
        self._texts: list[tuple[QRectF, str, QFont]] = []
        self.inner = area.adjusted(_EDGE, _EDGE, -_EDGE, -_EDGE)
        if titled:
            self._place_title_and_caption(chart)
        self._keys = self._place_legend(chart.legend, 0 if titled else chart.legend_rows)
        first = chart.panels[0]
        self._colour_scale = first.map.bands if first.map else first.heatmap
        if self._colour_scale:
            label_width = max(map(self._metrics.horizontalAdvance, self._colour_scale.labels))
            self._bar_width = _BAR_WIDTH + label_width + (_LABEL_GAP + _TITLE_GAP) + self._metrics.height()
            self.inner.setRight(self.inner.right() - self._bar_width)

    def _place_title_and_caption(self, chart: Chart) -> None:
        large = QFont(self._font)
        large.setBold(True)
        large.setPixelSize(round(self._font.pixelSize() * 1.2))
        caption = "\n".join(chart.caption)
        title_height, caption_height = (
            QFontMetricsF(font).boundingRect(self.inner, _WRAPPED, text).height() + _EDGE
            for text, font in ((chart.title, large), (caption, self._font))
        )
        self._texts = [(QRectF(self.inner), chart.title, large)]
        caption_box = self.inner.adjusted(0, self.inner.height() - caption_height + _EDGE, 0, 0)
        self._texts.append((caption_box, caption, self._font))
        self.inner.adjust(0, title_height, 0, -caption_height)

    def _place_legend(self, keys: Sequence[Key], least_rows: int) -> list[tuple[QRectF, Key]]:
        """Takes room for the keys from the bottom of `inner`, and returns the box of each."""
        row_height = self._metrics.height() + 2
        rows: list[list[tuple[float, Key]]] = []
        for key in keys:
            width = _sample_width(key) + _SAMPLE_GAP + self._metrics.horizontalAdvance(key.label) + _KEY_GAP
            if not rows or sum(taken for taken, _ in rows[-1]) + width - _KEY_GAP > self.inner.width():
                rows.append([])
            rows[-1].append((width, key))
        self.inner.setBottom(self.inner.bottom() - max(len(rows), least_rows) * row_height - _LEGEND_GAP)
        placed = []
        for number, row in enumerate(rows):
            left = max(self.inner.center().x() - (sum(width for width, _ in row) - _KEY_GAP) / 2, _EDGE)
            top = self.inner.bottom() + _LEGEND_GAP + number * row_height
            for width, key in row:
                placed.append((QRectF(left, top, width, row_height), key))
                left += width
        return placed

    def paint(self, painter: QPainter, theme: Theme, plot_area: QRectF) -> None:
        """Paints the margins. The colour bar is as tall as `plot_area`, the first panel inside its axes."""
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(theme.colour("ink"))
        for box, text, font in self._texts:
            painter.setFont(font)
            painter.drawText(box, _WRAPPED, text)
        painter.setFont(self._font)
        for box, key in self._keys:
            top = box.center().y() - _SAMPLE_HEIGHT / 2
            _paint_sample(painter, QRectF(box.left(), top, _sample_width(key), _SAMPLE_HEIGHT), key, theme)
            painter.setPen(theme.colour("ink"))
            painter.drawText(box.adjusted(_sample_width(key) + _SAMPLE_GAP, 0, 0, 0), _BESIDE, key.label)
        if self._colour_scale:
            area = QRectF(self.inner.right(), plot_area.top(), self._bar_width, plot_area.height())
            self._paint_colour_bar(painter, self._colour_scale, area, theme)

    def _paint_colour_bar(
        self, painter: QPainter, heatmap: Heatmap | Bands, area: QRectF, theme: Theme
    ) -> None:
        colours = theme.shades_for(len(heatmap.labels)) if isinstance(heatmap, Bands) else heatmap.colours
        text_height, step = self._metrics.height(), area.height() / len(colours)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        for index, colour in enumerate(colours, 1):
            # The blocks overlap by half a pixel, so that no seam shows.
            block = QRectF(area.left(), area.bottom() - index * step, _BAR_WIDTH, step + 0.5)
            painter.fillRect(block, theme.colour(colour))
        painter.setPen(theme.colour("ink"))
        # `first_label` is the height of the lowest label, in blocks. A heatmap labels the middle of each
        # block (0.5) or the borders between blocks (1). A map's scale labels the lower edges (0).
        first_label = 0.5 if len(heatmap.labels) == len(colours) else 1.0
        if isinstance(heatmap, Bands):
            first_label = 0.0
        stride = 1 if step >= text_height * 0.9 else 2
        for index, label in list(enumerate(heatmap.labels))[::stride]:
            middle = min(area.bottom() - (index + first_label) * step, area.bottom() - text_height / 3)
            left = area.left() + _BAR_WIDTH + _LABEL_GAP
            label_box = QRectF(left, middle - text_height, area.width(), 2 * text_height)
            painter.drawText(label_box, _BESIDE, label)
        title_box = QRectF(area.right() - text_height, area.top(), text_height, area.height())
        draw_upright(painter, title_box, heatmap.title)


def _paint_sample(painter: QPainter, box: QRectF, key: Key, theme: Theme) -> None:
    colour, middle = theme.colour(key.colour), box.center()
    if key.sample in ("block", "tint"):
        # A tint's sample is small, so it is drawn a little stronger than the area that it stands for.
        painter.fillRect(box, theme.colour(key.colour, 1.0 if key.sample == "block" else TINT * 1.3))
    elif key.sample in get_args(Hatch):
        whole = np.ones((round(box.height()), round(box.width())), bool)
        painter.strokePath(
            hatching(whole, cast(Hatch, key.sample)).translated(box.topLeft()), hatch_pen(colour)
        )
        painter.setPen(hatch_pen(colour))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRect(box)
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
