"""The result in words."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QFont, QResizeEvent, QTextCharFormat, QTextCursor
from PySide6.QtWidgets import QFrame, QTextEdit

from qsved_gui.drawing.theme import theme_of
from qsved_gui.ui.forms.editors import claims_copy


class Summary(QTextEdit):
    """Grows with its text, but does not shrink back during a drag: the chart above would jitter."""

    def __init__(self) -> None:
        super().__init__(readOnly=True, undoRedoEnabled=False, tabChangesFocus=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setAccessibleName("Summary")
        self.setAcceptDrops(False)
        self.setTextInteractionFlags(
            Qt.TextInteractionFlag.TextSelectableByMouse | Qt.TextInteractionFlag.TextSelectableByKeyboard
        )
        self._words: tuple[str, Sequence[str], Sequence[str]] = ("", (), ())
        self._room = 100
        self._needed = 0

    def show_words(self, sentences: Sequence[str], warnings: Sequence[str] = (), error: str = "") -> None:
        if (error, sentences, warnings) != self._words:
            self._words = (error, sentences, warnings)
            self._write()

    def _write(self) -> None:
        error, sentences, warnings = self._words
        plain, warned, bold = QTextCharFormat(), QTextCharFormat(), QTextCharFormat()
        for style in (warned, bold):
            style.setForeground(theme_of(self.palette()).colour("warning"))
        bold.setFontWeight(QFont.Weight.Bold)
        # Warnings lead, so that a small window cannot hide them below the answer.
        lines = [(error, bold), (" ".join(warnings), warned), *((sentence, plain) for sentence in sentences)]
        cursor = QTextCursor(self.document())
        cursor.beginEditBlock()
        cursor.select(QTextCursor.SelectionType.Document)
        cursor.removeSelectedText()
        for text, style in lines:
            if text:
                cursor.insertText("\n" * bool(cursor.position()) + text, style)
        cursor.endEditBlock()
        self.moveCursor(QTextCursor.MoveOperation.Start)
        self._fit()

    def allow(self, room: int) -> None:
        """Sets the greatest height, and shrinks to the present text."""
        self._room, self._needed = room, 0
        self._fit()

    def _fit(self) -> None:
        needed = round(self.document().size().height()) + 2
        shrinks_much = needed < self._needed - 2.5 * self.fontMetrics().height()
        self._needed = needed if shrinks_much else max(self._needed, needed)
        self.setFixedHeight(min(self._needed, self._room))

    def event(self, event: QEvent) -> bool:
        return claims_copy(event) or super().event(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if abs(event.size().width() - event.oldSize().width()) > self.verticalScrollBar().sizeHint().width():
            self.allow(self._room)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and hasattr(self, "_words"):
            self._write()
