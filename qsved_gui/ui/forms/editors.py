"""Input widgets with the keyboard and wheel habits that a scrolling form needs."""

from PySide6.QtCore import QEvent, QModelIndex, QPersistentModelIndex, QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QPainter, QPaintEvent, QPalette, QWheelEvent
from PySide6.QtWidgets import QComboBox, QFrame, QLabel, QLineEdit, QSizePolicy, QSlider, QToolButton, QWidget

from qsved_gui.ui.forms.scrubbing import SLIDER_STEPS

# The arguments of `Entry.stepped` for each key.
_STEP_KEYS = {
    Qt.Key.Key_Up: (1, False),
    Qt.Key.Key_Down: (-1, False),
    Qt.Key.Key_PageUp: (1, True),
    Qt.Key.Key_PageDown: (-1, True),
}
_INVALID_STYLE = "QLineEdit { border: 2px solid #d9453c; border-radius: 2px; }"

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
    """A tool button that is underlined while it is checked."""

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self.isChecked() and not self.autoRaise():  # the style's own shading is too faint in the dark
            with QPainter(self) as painter:
                painter.fillRect(2, self.height() - 3, self.width() - 4, 2, self.palette().highlight())


def tool_button(text: str, tip: str, *, name: str = "", checkable: bool = False) -> QToolButton:
    """A small button. `name` is what a screen reader says, where the text is only a symbol."""
    button = _ToolButton()
    button.setText(text)
    button.setToolTip(tip)
    button.setAccessibleName(name or text)
    button.setCheckable(checkable)
    return button


def claims_copy(event: QEvent) -> bool:
    """Keeps Ctrl+C for the focused widget, or the menu would take it to copy the chart.

    Returns whether `event` was the offer of that shortcut, which is then accepted.
    """
    offered = event.type() == QEvent.Type.ShortcutOverride
    claimed = offered and isinstance(event, QKeyEvent) and event.matches(QKeySequence.StandardKey.Copy)
    if claimed:
        event.accept()
    return claimed


def problem_label() -> QLabel:
    """A red label for the reason that an entry was refused; hidden at first."""
    label = plain_label(wrap=True, role=QPalette.ColorRole.BrightText)
    label.hide()
    return label


class FloatingProblem(QLabel):
    """A complaint that hangs under its editor, over whatever is there, so that nothing has to make room."""

    def __init__(self, editor: QWidget, bar: QWidget) -> None:
        super().__init__(bar, textFormat=Qt.TextFormat.PlainText, wordWrap=True, margin=3)
        self._editor, self._bar = editor, bar
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.setAutoFillBackground(True)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setForegroundRole(QPalette.ColorRole.BrightText)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.hide()

    def setVisible(self, visible: bool) -> None:
        if visible and (page := self._bar.parentWidget()):
            self.setParent(page)
            self.adjustSize()
            corner = self._editor.mapTo(page, self._editor.rect().bottomLeft())
            self.move(max(min(corner.x(), page.width() - self.width()), 0), corner.y() + 2)
            self.raise_()
        super().setVisible(visible)


class CellEntry(QLineEdit):
    """The editor of a table's cell."""

    commit_wanted = Signal()
    # Why its text was refused.
    problem = ""


class Entry(QLineEdit):
    """A text field about `characters` wide. The arrow and page keys step it, and Esc takes its text back."""

    # The direction, +1 or −1, and whether the step is large.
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
        """Sets the text, with its start in view."""
        self.setText(text)
        self.home(False)

    def mark(self, problem: str) -> None:
        """Frames the field in red while there is a `problem`."""
        self.setAccessibleDescription(problem)
        if self.invalid != bool(problem):
            self.invalid = bool(problem)
            self.setStyleSheet(_INVALID_STYLE if self.invalid else "")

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
    """The slider beside an entry."""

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
    """A drop-down list of labelled keys, which the wheel leaves alone."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMaxVisibleItems(24)

    def offer(self, options: dict[str, str]) -> None:
        """Replaces the entries by `options`, which gives the label of each key."""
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
