"""Says where the controls are on the screen, for scripts that click the finished program from outside.

If QSVED_CONTROL_MAP names a file, the window rewrites it as JSON several times a second. It takes no commands
this way: all input still comes from the window system. `packaging/walker.py` reads the file.
"""

import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QObject, QPoint, QTimer
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QLabel,
    QLineEdit,
    QMenu,
    QMenuBar,
    QScrollArea,
    QTabBar,
    QTextEdit,
    QWidget,
)

_INTERVAL_MS = 150


class Control(NamedTuple):
    """Something to click, by its name, and the pixel of the screen at its middle."""

    name: str
    x: int
    y: int
    enabled: bool
    # What an entry or a list shows.
    text: str = ""
    # −1 if it is scrolled out of sight above, and 1 if below.
    scroll: int = 0
    # If it is out of sight, the screen's y at the middle of its scroll area.
    scroll_y: int = 0


def _control(widget: QWidget, name: str, point: QPoint, *, enabled: bool = True, text: str = "") -> Control:
    """Describes the control at `point` in `widget`, in the screen's physical pixels."""
    place, scale = widget.mapToGlobal(point), widget.devicePixelRatioF()
    x, y = round(place.x() * scale), round(place.y() * scale)
    control = Control(name.replace("&", ""), x, y, enabled and widget.isEnabled(), text)
    area = widget.parentWidget()
    while area is not None and not isinstance(area, QScrollArea):
        area = None if area.isWindow() else area.parentWidget()
    if area is None:
        return control
    y_in_area = area.mapFromGlobal(place).y()
    if 0 <= y_in_area < area.viewport().height():
        return control
    middle = area.mapToGlobal(area.rect().center()).y()
    return control._replace(scroll=1 if y_in_area > 0 else -1, scroll_y=round(middle * scale))


def _controls_of(widget: QWidget) -> Iterator[Control]:
    """Yields what can be clicked in `widget` itself: a menu's entries, a bar's tabs, or the widget."""
    middle = widget.rect().center()
    if isinstance(widget, QMenu | QMenuBar):
        for action in widget.actions():
            yield _control(
                widget, action.text(), widget.actionGeometry(action).center(), enabled=action.isEnabled()
            )
    elif isinstance(widget, QTabBar):
        for index in range(widget.count()):
            yield _control(widget, f"{widget.tabText(index)} tab", widget.tabRect(index).center())
    elif isinstance(widget, QAbstractButton):
        # A check box takes clicks on its label only, however wide it is stretched.
        middle.setX(min(widget.width(), widget.sizeHint().width()) // 2)
        yield _control(widget, widget.text(), middle)
    elif isinstance(widget, QLineEdit):
        yield _control(widget, widget.accessibleName() or widget.objectName(), middle, text=widget.text())
    elif isinstance(widget, QComboBox):
        yield _control(widget, widget.accessibleName(), middle, text=widget.currentText())
        if (view := widget.view()).isVisible():
            for row in range(widget.count()):
                item = view.visualRect(widget.model().index(row, 0)).intersected(view.viewport().rect())
                yield _control(view.viewport(), widget.itemText(row), item.center())


def _text_of(widget: QWidget) -> str:
    if isinstance(widget, QLabel):
        return widget.text()
    return widget.toPlainText() if isinstance(widget, QTextEdit) else widget.accessibleDescription()


class ControlMap(QObject):
    """Keeps `file` up to date with the controls of the dialog in front, or else of `window`."""

    def __init__(self, window: QWidget, file: Path, is_busy: Callable[[], bool]) -> None:
        super().__init__(window)
        self._window, self._file, self._is_busy = window, file, is_busy
        self._serial = 0
        timer = QTimer(self, interval=_INTERVAL_MS)
        timer.timeout.connect(self._write)
        timer.start()

    def _write(self) -> None:
        front = QApplication.activeModalWidget() or self._window
        shown = [widget for widget in front.findChildren(QWidget) if widget.isVisible()]
        self._serial += 1
        state = {
            "serial": self._serial,
            "window": int(front.winId()),
            "is_dialog": front is not self._window,
            "is_active": front.isActiveWindow(),
            "busy": self._is_busy(),
            "controls": [control._asdict() for widget in shown for control in _controls_of(widget)],
            "texts": list(filter(None, map(_text_of, shown))),
        }
        draft = self._file.with_suffix(".draft")  # so that a reader never sees half a file
        draft.write_text(json.dumps(state), encoding="utf-8")
        draft.replace(self._file)
