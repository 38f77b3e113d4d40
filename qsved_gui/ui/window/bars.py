"""The notice above the tabs, and the progress display under them."""

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QFrame, QHBoxLayout, QMessageBox, QProgressBar, QWidget

from qsved_gui.ui.dialogs import messages
from qsved_gui.ui.forms.editors import plain_label, tool_button

# Work that ends sooner shows no bar, which would only flicker.
_PATIENCE_MS = 250
COMPUTING, IMPORTING = "computing", "importing"


class NoticeBar(QFrame):
    """News that stays until it is dismissed or the tab is left, but does not block the window."""

    def __init__(self) -> None:
        super().__init__(frameShape=QFrame.Shape.StyledPanel)
        self.setAutoFillBackground(True)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.label = plain_label(wrap=True)
        self._details = ""
        self._new = QTimer(self, singleShot=True, interval=0)
        self._more = tool_button("Details", "List them all")
        self._more.clicked.connect(self._show_details)
        close = tool_button("×", "Dismiss this notice", name="Dismiss")
        close.clicked.connect(self.hide)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(6, 2, 2, 2)
        layout.addWidget(self.label, 1)
        layout.addWidget(self._more)
        layout.addWidget(close)

    def post(self, text: str, details: str = "") -> None:
        self.label.setText(text)
        self._details = details
        self._new.start()
        self._more.setVisible(bool(details))
        self.show()

    @property
    def is_new(self) -> bool:
        """Until the event that posted it has been dealt with."""
        return self._new.isActive()

    def _show_details(self) -> None:
        messages.tell(self, self.label.text(), QMessageBox.Icon.Information, self._details)


class ProgressBar(QWidget):
    """Shown until all work has ended, each piece of which has a name."""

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
