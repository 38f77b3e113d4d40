"""Makes a click act on what was typed just before it."""

from PySide6.QtCore import QEvent, QObject, QPoint, QRect, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QAbstractButton, QApplication, QTabBar, QWidget
from shiboken6 import isValid

from qsved_gui.ui.forms.fields import take_in_edits
from qsved_gui.ui.state.document import Document


class ClickGuard(QObject):
    """Commits a half-typed value before a button or a tab acts, without losing the click.

    Tool buttons and tabs do not take the focus, so the entry would not commit by itself. If the commit moves
    or hides the button, the release would miss it, so the guard clicks it instead.
    """

    def __init__(self, window: QWidget, document: Document) -> None:
        super().__init__(window)
        self._window, self._document = window, document
        self._pressed: QAbstractButton | None = None
        self._pressed_area = QRect()

    def watch(self) -> None:
        """Starts to watch the clicks. The window must have been shown."""
        self._window.windowHandle().installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QMouseEvent) and event.button() == Qt.MouseButton.LeftButton:
            if event.type() == QEvent.Type.MouseButtonPress:
                self._press(event.position().toPoint())
            elif event.type() == QEvent.Type.MouseButtonRelease:
                self._release(event.position().toPoint())
        return False

    def _area_of(self, button: QWidget) -> QRect:
        return QRect(button.mapTo(self._window, QPoint()), button.size())

    def _press(self, place: QPoint) -> None:
        target = None if QApplication.activePopupWidget() else self._window.childAt(place)
        self._pressed = None
        if isinstance(target, QTabBar):
            take_in_edits(self._window, self._document)
        elif isinstance(target, QAbstractButton):
            self._pressed, self._pressed_area = target, self._area_of(target)

    def _release(self, place: QPoint) -> None:
        button, self._pressed = self._pressed, None
        if button is None or not self._pressed_area.contains(place):
            return
        take_in_edits(self._window, self._document)
        if isValid(button) and not (button.isVisible() and self._area_of(button) == self._pressed_area):
            button.setDown(False)  # so that the release itself does not click as well
            button.click()
