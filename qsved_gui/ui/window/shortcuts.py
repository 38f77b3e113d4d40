"""Lets the menus' shortcuts work whichever control has the focus."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QMainWindow, QWidget

_Standard = QKeySequence.StandardKey
# Keys that a control may keep for itself, although a menu has them too.
_EDITING_KEYS = (_Standard.Copy, _Standard.Paste, _Standard.Undo, _Standard.Redo, _Standard.Cancel)


class ShortcutGuard(QObject):
    """Keeps the focused control from claiming a menu's keys. On X11 a text field takes Ctrl+E and Ctrl+K."""

    def __init__(self, window: QMainWindow) -> None:
        super().__init__(window)
        self._window = window
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._follow_focus)

    def _follow_focus(self, before: QWidget | None, now: QWidget | None) -> None:
        if before is not None:
            before.removeEventFilter(self)
        if now is not None and self._window.isAncestorOf(now):
            now.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Swallows Qt's offer of a menu's Ctrl shortcut to the control, so that the menu gets it."""
        if event.type() != QEvent.Type.ShortcutOverride or not isinstance(event, QKeyEvent):
            return False
        has_ctrl_key = event.modifiers() & Qt.KeyboardModifier.ControlModifier
        if not has_ctrl_key or any(event.matches(key) for key in _EDITING_KEYS):
            return False
        keys = QKeySequence(event.keyCombination())
        return any(keys in action.shortcuts() for action in self._window.findChildren(QAction))
