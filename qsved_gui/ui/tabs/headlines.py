"""The figures that answer the tab's question, large."""

import html
from collections.abc import Sequence

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QFont, QFontMetrics, QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import QWidget

from qsved_gui.presentation.request import Headline

_LARGE = 1.7
_MARGIN, _GAP = 4, 14


class Headlines(QWidget):
    """Painted rather than laid out, since its text changes at every step of a drag."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Main results")
        self.setAutoFillBackground(True)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.figures: Sequence[Headline] = ()
        self._large = QFont(self.font())
        self._large.setPointSizeF(self._large.pointSizeF() * _LARGE)
        self._large.setBold(True)
        self._tall = QFontMetrics(self._large).height()
        self._stacked = False
        self._fit()

    def show_figures(self, figures: Sequence[Headline]) -> None:
        if figures != self.figures:
            self.figures = figures
            text = "\n".join(f"{label}: {value} {detail}" for label, value, detail in figures)
            self.setAccessibleDescription(text)
            self.setToolTip(f"<p style='white-space:pre'>{html.escape(text)}</p>")
            self._fit()
            self.update()

    def stack(self, stacked: bool) -> None:
        """One under the other, for a narrow column."""
        self._stacked = stacked
        self._fit()

    @property
    def _cell_height(self) -> int:
        return self._tall + 2 * self.fontMetrics().height() + _MARGIN

    def _fit(self) -> None:
        height = self._cell_height * (len(self.figures) if self._stacked else bool(self.figures))
        if height != self.maximumHeight():
            self.setFixedHeight(height)

    def _cells(self) -> list[QRect]:
        """Equal ones, so that no figure moves while another changes."""
        count, height = len(self.figures), self._cell_height
        if self._stacked:
            return [QRect(_MARGIN, place * height, self.width() - _MARGIN, height) for place in range(count)]
        width = min(self.width() // max(count, 1), 24 * self.fontMetrics().height())
        return [QRect(_MARGIN + place * width, 0, width - _GAP, height) for place in range(count)]

    def paintEvent(self, event: QPaintEvent) -> None:
        line, palette, right = self.fontMetrics().height(), self.palette(), Qt.TextElideMode.ElideRight
        with QPainter(self) as painter:
            for cell, (label, value, detail) in zip(self._cells(), self.figures, strict=True):
                painter.setFont(self.font())
                painter.setPen(palette.color(QPalette.ColorRole.PlaceholderText))
                for text, top in ((label, _MARGIN), (detail, _MARGIN + line + self._tall)):
                    painter.drawText(
                        cell.adjusted(0, top, 0, 0), self.fontMetrics().elidedText(text, right, cell.width())
                    )
                font = QFont(self._large)
                excess = QFontMetrics(font).horizontalAdvance(value) / max(cell.width(), 1)
                if excess > 1:  # a figure is never cut short
                    font.setPointSizeF(font.pointSizeF() / excess * 0.95)
                painter.setFont(font)
                painter.setPen(palette.color(QPalette.ColorRole.Text))
                painter.drawText(
                    QRect(cell.left(), cell.top() + _MARGIN + line, cell.width(), self._tall),
                    Qt.AlignmentFlag.AlignVCenter,
                    value,
                )
