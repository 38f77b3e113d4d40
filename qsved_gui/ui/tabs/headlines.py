"""Shows the figures that answer the tab's question, in large type."""

import html
from collections.abc import Sequence

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QFont, QFontMetrics, QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import QWidget

from qsved_gui.presentation.request import Headline, headline_text

# The size of a figure over that of ordinary text.
_LARGE = 1.7
# Text that is too long shrinks to this share of its size, and only then is cut short. A figure never is.
_SMALLEST_TEXT, _SMALLEST_FIGURE = 0.8, 0.1
# In pixels: above and left of a headline, and between two in a row.
_MARGIN, _GAP = 4, 14
# In heights of a line of text.
_WIDEST_CELL = 24
# A font that is too large shrinks by this factor at a time.
_SHRINK_STEP = 0.95


class Headlines(QWidget):
    """A row or a column of headlines. They are painted, since a drag changes them at each step."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Main results")
        self.figures: Sequence[Headline] = ()
        self._large = QFont(self.font())
        self._large.setPointSizeF(self._large.pointSizeF() * _LARGE)
        self._large.setBold(True)
        self._figure_height = QFontMetrics(self._large).height()
        self._stacked = False
        self._set_height()

    def show_figures(self, figures: Sequence[Headline]) -> None:
        if figures != self.figures:
            self.figures = figures
            text = "\n".join(map(headline_text, figures))
            self.setAccessibleDescription(text)
            self.setToolTip(f"<p style='white-space:pre'>{html.escape(text)}</p>" if text else "")
            self._set_height()
            self.update()

    def stack(self, stacked: bool) -> None:
        """Sets them one under the other, for a narrow column, or side by side."""
        self._stacked = stacked
        self._set_height()

    @property
    def _cell_height(self) -> int:
        gap_below = _GAP // 2 if self._stacked else 0
        return _MARGIN + self._figure_height + 2 * self.fontMetrics().height() + gap_below

    def _set_height(self) -> None:
        """Fixes the height. A row keeps it while it is empty, and a column has room for three at least."""
        height = self._cell_height * (max(len(self.figures), 3) if self._stacked else 1)
        if height != self.maximumHeight():
            self.setFixedHeight(height)

    def _cells(self) -> list[QRect]:
        """One box for each headline. They are equal, so that no figure moves while another changes."""
        count, height = len(self.figures), self._cell_height
        if self._stacked:
            return [QRect(_MARGIN, index * height, self.width() - _MARGIN, height) for index in range(count)]
        width = min(self.width() // max(count, 1), _WIDEST_CELL * self.fontMetrics().height())
        return [QRect(_MARGIN + index * width, 0, width - _GAP, height) for index in range(count)]

    def paintEvent(self, event: QPaintEvent) -> None:
        line_height, palette = self.fontMetrics().height(), self.palette()
        with QPainter(self) as painter:
            for cell, (label, value, detail) in zip(self._cells(), self.figures, strict=True):
                label_box = QRect(cell.left(), cell.top() + _MARGIN, cell.width(), line_height)
                figure_box = QRect(
                    cell.left(), label_box.top() + line_height, cell.width(), self._figure_height
                )
                detail_box = label_box.translated(0, line_height + self._figure_height)
                painter.setPen(palette.color(QPalette.ColorRole.PlaceholderText))
                _draw_fitted(painter, label_box, label, self.font(), _SMALLEST_TEXT)
                _draw_fitted(painter, detail_box, detail, self.font(), _SMALLEST_TEXT)
                painter.setPen(palette.color(QPalette.ColorRole.Text))
                _draw_fitted(painter, figure_box, value, self._large, _SMALLEST_FIGURE)


def _draw_fitted(painter: QPainter, box: QRect, text: str, font: QFont, smallest_share: float) -> None:
    """Draws `text` on one line of `box`. The font shrinks to `smallest_share` before the text is cut."""
    least_size = font.pointSizeF() * smallest_share
    while QFontMetrics(font).horizontalAdvance(text) > box.width():
        if font.pointSizeF() * _SHRINK_STEP < least_size:
            text = QFontMetrics(font).elidedText(text, Qt.TextElideMode.ElideRight, box.width())
            break
        font = QFont(font)
        font.setPointSizeF(font.pointSizeF() * _SHRINK_STEP)
    painter.setFont(font)
    painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, text)
