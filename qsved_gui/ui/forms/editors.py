"""Input widgets with the keyboard and wheel habits that a scrolling form needs."""

from PySide6.QtCore import QEvent, QModelIndex, QPersistentModelIndex, QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QPainter, QPaintEvent, QPalette, QWheelEvent
from PySide6.QtWidgets import QComboBox, QLabel, QLineEdit, QSizePolicy, QSlider, QToolButton, QWidget

from qsved_gui.ui.forms.scrubbing import SLIDER_STEPS

_STEP_KEYS = {
    Qt.Key.Key_Up: (1, False),
    Qt.Key.Key_Down: (-1, False),
    Qt.Key.Key_PageUp: (1, True),
    Qt.Key.Key_PageDown: (-1, True),
}


ModelIndex = QModelIndex | QPersistentModelIndex


def plain_label(text: str = "", *, wrap: bool = False, role: QPalette.ColorRole | None = None) -> QLabel:
    """A label that never takes its text for markup."""
    label = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    if role is not None:
        label.setForegroundRole(role)
    if wrap:  # one long word must not widen the form
        policy = label.sizePolicy()
        policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
        label.setSizePolicy(policy)
    return label


class _ToolButton(QToolButton):
    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self.isChecked() and not self.autoRaise():  # the style's own shading is too faint in the dark
            with QPainter(self) as painter:
                painter.fillRect(2, self.height() - 3, self.width() - 4, 2, self.palette().highlight())


def tool_button(text: str, tip: str, *, name: str = "", checkable: bool = False) -> QToolButton:
    """`name` is what a screen reader says, where the text is only a symbol."""
    button = _ToolButton()
    button.setText(text)
    button.setToolTip(tip)
    button.setAccessibleName(name or text)
    button.setCheckable(checkable)
    return button


def claims_copy(event: QEvent) -> bool:
    """Accepts `event` if it offers Ctrl+C to the focused widget, before the menu takes it for the chart."""
    offered = event.type() == QEvent.Type.ShortcutOverride
    if claimed := offered and isinstance(event, QKeyEvent) and event.matches(QKeySequence.StandardKey.Copy):
        event.accept()
    return claimed


def problem_label() -> QLabel:
    label = plain_label(wrap=True, role=QPalette.ColorRole.BrightText)
    label.hide()
    return label


class Entry(QLineEdit):
    stepped = Signal(int, bool)
    stepping_ended = Signal()
    escaped = Signal()

    def __init__(self, characters: float = 10) -> None:
        super().__init__()
        self._characters = characters
        self.invalid = False

    def sizeHint(self) -> QSize:
        width = round(self.fontMetrics().horizontalAdvance("0") * self._characters) + 10
        return QSize(width, super().sizeHint().height())

    def show_text(self, text: str) -> None:
        self.setText(text)
        self.home(False)

    def mark(self, problem: str) -> None:
        self.setAccessibleDescription(problem)
        if self.invalid != bool(problem):
            self.invalid = bool(problem)
            self.setStyleSheet("QLineEdit { border: 2px solid #d9453c; border-radius: 2px; }" * self.invalid)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            typing = self.isModified() or self.invalid
            if event.key() == Qt.Key.Key_Escape and typing:
                event.accept()
                return True
            # With nothing half typed, undo belongs to the project.
            keys = QKeySequence.StandardKey
            if (event.matches(keys.Undo) or event.matches(keys.Redo)) and not self.isModified():
                return False
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in _STEP_KEYS:
            self.stepped.emit(*_STEP_KEYS[Qt.Key(event.key())])
        elif event.key() == Qt.Key.Key_Escape and (self.isModified() or self.invalid):
            self.escaped.emit()
        else:
            super().keyPressEvent(event)

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.key() in _STEP_KEYS and not event.isAutoRepeat():
            self.stepping_ended.emit()
        super().keyReleaseEvent(event)


class Slider(QSlider):
    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setMaximum(SLIDER_STEPS)
        self.setSingleStep(SLIDER_STEPS // 200)
        self.setPageStep(SLIDER_STEPS // 20)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)  # its entry takes the arrow keys, so Tab skips it
        self.setMinimumWidth(50)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # the wheel scrolls the form, and must not change values on the way


class Picker(QComboBox):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMaxVisibleItems(24)

    def offer(self, options: dict[str, str]) -> None:
        self.clear()
        for key, label in options.items():
            self.addItem(label, key)

    def choose(self, key: str) -> None:
        self.setCurrentIndex(self.findData(key))

    def showPopup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 30)
        super().showPopup()

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()
