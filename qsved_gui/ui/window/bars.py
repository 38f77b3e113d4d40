"""The notice and the progress display in the status bar."""

import html

from PySide6.QtCore import QSize, Qt, QTimer, Signal
from PySide6.QtGui import QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import QFrame, QHBoxLayout, QLabel, QMessageBox, QProgressBar, QWidget

from qsved_gui.ui.dialogs import messages
from qsved_gui.ui.forms.editors import tool_button

# Work that ends sooner shows no bar, which would only flicker.
_PATIENCE_MS = 250
# The names of the pieces of work that the progress bar follows.
COMPUTING, IMPORTING = "computing", "importing"


class _OneLine(QLabel):
    """A label that ends in “…” where it has too little room."""

    def _line(self) -> str:
        return " ".join(self.text().split())

    def sizeHint(self) -> QSize:
        return QSize(self.fontMetrics().horizontalAdvance(self._line()) + 2, self.fontMetrics().height())

    def minimumSizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            line = self.fontMetrics().elidedText(self._line(), Qt.TextElideMode.ElideRight, self.width())
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignVCenter, line)


class NoticeBar(QFrame):
    """News that stays until it is dismissed or the tab is left.

    It is one line of the status bar, so that its coming and going moves nothing. “Read all” shows all of it.
    """

    def __init__(self) -> None:
        super().__init__()
        self.setAutoFillBackground(True)
        self.setBackgroundRole(QPalette.ColorRole.Highlight)
        self.label = _OneLine(textFormat=Qt.TextFormat.PlainText)
        self.label.setForegroundRole(QPalette.ColorRole.HighlightedText)
        self._details = ""
        # Active from `post` until the event loop next runs.
        self._new = QTimer(self, singleShot=True, interval=0)
        more = tool_button("Read all", "Show the whole notice")
        more.clicked.connect(self._show_details)
        close = tool_button("×", "Dismiss this notice", name="Dismiss")
        close.clicked.connect(self.hide)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(6, 0, 0, 0)
        layout.setSpacing(2)
        layout.addWidget(self.label, 1)
        for button in (more, close):
            button.setBackgroundRole(QPalette.ColorRole.Button)
            button.setFixedHeight(self.fontMetrics().height() + 4)
            layout.addWidget(button)

    def post(self, text: str, details: str = "") -> None:
        """Shows `text` in place of any earlier notice. “Read all” offers the `details` too."""
        self.label.setText(text)
        self.label.setToolTip(f"<p>{html.escape(text)}</p>")  # as markup, so that Qt wraps it
        self._details = details
        self._new.start()
        self.show()

    @property
    def is_new(self) -> bool:
        """Whether the event that posted it is still being dealt with."""
        return self._new.isActive()

    def _show_details(self) -> None:
        messages.tell(self.window(), self.label.text(), QMessageBox.Icon.Information, self._details)


class ProgressBar(QWidget):
    """A bar with a Cancel button. It shows the slowest of the named pieces of work, until all have ended."""

    cancel_wanted = Signal()
    became_slow = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._running: dict[str, float] = {}
        self._bar = QProgressBar(maximum=100)
        self._bar.setAccessibleName("Progress")
        self._bar.setFixedSize(150, self.fontMetrics().height() + 2)
        cancel = tool_button("Cancel", "Stop this work (Esc)")
        cancel.setFixedHeight(self._bar.height() + 2)
        cancel.clicked.connect(self.cancel_wanted)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._bar)
        layout.addWidget(cancel)
        self._timer = QTimer(self, singleShot=True, interval=_PATIENCE_MS)
        self._timer.timeout.connect(self.show)
        self._timer.timeout.connect(self.became_slow)

    def start(self, work: str) -> None:
        self._running[work] = 0.0
        self._show_least()
        self._timer.start()

    def advance(self, work: str, fraction: float) -> None:
        if work in self._running:
            self._running[work] = fraction
            self._show_least()

    def _show_least(self) -> None:
        self._bar.setValue(round(100 * min(self._running.values(), default=0.0)))

    def stop(self, work: str) -> None:
        self._running.pop(work, None)
        if not self._running:
            self._timer.stop()
            self.hide()
