"""The text under a chart: an error, news, the warnings and the sentences, each on a line of its own."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QFont, QTextBlockFormat, QTextCharFormat, QTextCursor
from PySide6.QtWidgets import QFrame, QTextEdit

from qsved_gui.drawing.theme import theme_of
from qsved_gui.presentation.request import is_minor
from qsved_gui.ui.forms.editors import claims_copy

_BULLET = "• "
# In pixels, around the text.
_MARGIN = 4


class Lines(NamedTuple):
    """What a `Summary` shows, in this order."""

    error: str = ""
    # What a button has just changed.
    news: str = ""
    warnings: Sequence[str] = ()
    sentences: Sequence[str] = ()


class Summary(QTextEdit):
    """Read-only plain text. It never asks for room, and scrolls where it is given too little."""

    def __init__(self) -> None:
        super().__init__(readOnly=True, undoRedoEnabled=False, tabChangesFocus=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        # The margin lies outside the part that scrolls, or the top of one more line would show in it.
        self.document().setDocumentMargin(0)
        self.setViewportMargins(_MARGIN, _MARGIN, _MARGIN, _MARGIN)
        self.setAccessibleName("Summary")
        self.setAcceptDrops(False)
        self.setTextInteractionFlags(
            Qt.TextInteractionFlag.TextSelectableByMouse | Qt.TextInteractionFlag.TextSelectableByKeyboard
        )
        self._lines = Lines()

    def show_lines(self, lines: Lines) -> None:
        if lines != self._lines:
            self._lines = lines
            self._write()

    def height_of(self, line_count: int) -> int:
        """The height in pixels that so many lines need, with the margins."""
        return line_count * (self.fontMetrics().lineSpacing() + 1) + 2 * _MARGIN

    @property
    def text_height(self) -> int:
        """The height in pixels that the whole text needs at the present width, with the margins."""
        return round(self.document().size().height()) + 2 * _MARGIN

    def _style(self, colour: str, *, bold: bool = False) -> QTextCharFormat:
        style = QTextCharFormat()
        style.setForeground(theme_of(self.palette()).colour(colour))
        if bold:
            style.setFontWeight(QFont.Weight.Bold)
        return style

    def _write(self) -> None:
        lines, flush, hanging = self._lines, QTextBlockFormat(), QTextBlockFormat()
        bullet_width = self.fontMetrics().horizontalAdvance(_BULLET)
        hanging.setLeftMargin(bullet_width)
        hanging.setTextIndent(-bullet_width)
        paragraphs = [
            (lines.error, flush, self._style("warning", bold=True)),
            (lines.news, flush, self._style("accent")),
            *(
                (_BULLET + warning, hanging, self._style("ink" if is_minor(warning) else "warning"))
                for warning in lines.warnings
            ),
            *((sentence, flush, QTextCharFormat()) for sentence in lines.sentences),
        ]
        cursor = QTextCursor(self.document())
        cursor.beginEditBlock()
        cursor.select(QTextCursor.SelectionType.Document)
        cursor.removeSelectedText()
        for text, indentation, style in paragraphs:
            if not text:
                continue
            if cursor.position() > 0:
                cursor.insertBlock()
            cursor.setBlockFormat(indentation)
            cursor.insertText(text, style)
        cursor.endEditBlock()
        self.moveCursor(QTextCursor.MoveOperation.Start)

    def sizeHint(self) -> QSize:
        return self.minimumSizeHint()

    def minimumSizeHint(self) -> QSize:
        return QSize(0, self.height_of(2))

    def event(self, event: QEvent) -> bool:
        return claims_copy(event) or super().event(event)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and hasattr(self, "_lines"):
            self._write()
