"""A mouse and a keyboard for tests.

Every event goes to the QWindow, as those of the window system do, and Qt finds the widget. So a control that
is covered, out of sight, behind a modal dialog or without the focus gets nothing. `QTest.mouseClick(widget)`
and `widget.click()` would notice none of that.
"""

import time
from contextlib import contextmanager

from PySide6.QtCore import QEvent, QEventLoop, QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QApplication,
    QCheckBox,
    QComboBox,
    QScrollArea,
    QStyle,
    QStyleOptionButton,
    QStyleOptionSlider,
)
from shiboken6 import isValid

from qsved_gui.ui.forms.pointer import finish_layouts

LEFT, NO_MODIFIER = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


def spin(milliseconds=1):
    """Runs the event loop as the application does, with Python's lock free for the worker."""
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def lay_out():
    """Lets pending changes of layout finish."""
    spin(0)
    finish_layouts()


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        spin()


@contextmanager
def answering(answer):
    """Calls `answer` once a menu or a modal dialog opens, since the click that opens one may not return."""
    outcome = []

    def look():
        if blocker := QApplication.activePopupWidget() or QApplication.activeModalWidget():
            timer.stop()
            try:
                outcome.append(answer())
            except Exception as error:
                outcome.append(error)
                blocker.close()

    timer = QTimer(interval=5, timeout=look)
    timer.start()
    try:
        yield
        wait_for(lambda: outcome, seconds=20)
    finally:
        timer.stop()
    if isinstance(outcome[0], Exception):
        raise outcome[0]


def name_of(widget):
    if widget is None:
        return "nothing"
    text = widget.accessibleName() or widget.property("text") or widget.objectName()
    return f"{type(widget).__name__} “{text}”"


def ancestors(widget):
    """The widgets around `widget` in its window, innermost first."""
    while not widget.isWindow():
        widget = widget.parentWidget()
        yield widget


def middle(widget):
    """Where a user aims. A check box may be stretched far beyond the part that takes clicks."""
    if isinstance(widget, QCheckBox):
        option = QStyleOptionButton()
        widget.initStyleOption(option)
        return widget.style().subElementRect(QStyle.SubElement.SE_CheckBoxClickRect, option, widget).center()
    return widget.rect().center()


def slider_handle(slider):
    option = QStyleOptionSlider()
    slider.initStyleOption(option)
    control, handle = QStyle.ComplexControl.CC_Slider, QStyle.SubControl.SC_SliderHandle
    return slider.style().subControlRect(control, option, handle, slider).center()


def scroll_to(widget, point):
    for area in ancestors(widget):
        if isinstance(area, QScrollArea) and area.widget().isAncestorOf(widget):
            # A form that is about to put its anchor back would undo the scrolling.
            QApplication.sendPostedEvents(area, QEvent.Type.MetaCall)
            place = widget.mapTo(area.widget(), point)
            area.ensureVisible(place.x(), place.y(), 8, 16)


def widget_under(widget, point):
    """What the mouse finds at `point` of `widget`."""
    window = widget.window()
    place = widget.mapTo(window, point)
    return (window.childAt(place) or window) if window.rect().contains(place) else None


def _aim(widget, point):
    """Scrolls to `point` of `widget`, and returns its top-level widget and the place in that.

    The caller must hold the top-level widget: PySide drops the QWindow's wrapper with that widget's.
    """
    lay_out()
    hidden = [name_of(holder) for holder in (widget, *ancestors(widget)) if holder.isHidden()]
    assert not hidden, f"{name_of(widget)} is not on the screen, since {hidden} is hidden"
    point = middle(widget) if point is None else QPointF(point).toPoint()
    scroll_to(widget, point)
    found = widget_under(widget, point)
    assert found is widget or (found and widget.isAncestorOf(found)), (
        f"{name_of(found)} lies where {name_of(widget)} should"
    )
    return widget.window(), widget.mapTo(widget.window(), point)


def hover(widget, point=None):
    top, place = _aim(widget, point)
    QTest.mouseMove(top.windowHandle(), place)


def click(widget, point=None, *, button=LEFT, modifiers=NO_MODIFIER):
    """Press and release are a turn of the event loop apart, so a control that moves in between is missed."""
    top, place = _aim(widget, point)
    window = top.windowHandle()
    QTest.mouseMove(window, place)
    QTest.mousePress(window, button, modifiers, place)
    if not isinstance(widget, QComboBox):  # its list would take a late release for a choice
        lay_out()
    if isValid(window):
        QTest.mouseRelease(window, button, modifiers, place)
    spin(0)


def double_click(widget, point=None):
    top, place = _aim(widget, point)
    window = top.windowHandle()
    QTest.mouseMove(window, place)
    QTest.mouseDClick(window, LEFT, NO_MODIFIER, place)
    spin(0)


# pyqtgraph drops a move that comes within 10 ms of the one before, as no hand's does.
MOVE_MS = 12


def drag(widget, start, *stops, steps=4):
    """Presses at `start`, moves through `stops` and lets go. All are points of `widget`."""
    top, place = _aim(widget, start)
    window = top.windowHandle()
    origin = widget.mapTo(widget.window(), QPoint())
    QTest.mouseMove(window, place)
    QTest.mousePress(window, LEFT, NO_MODIFIER, place)
    for stop in stops:
        before, after = place, origin + QPointF(stop).toPoint()
        for step in range(1, steps + 1):
            place = before + (after - before) * (step / steps)
            spin(MOVE_MS)
            QTest.mouseMove(window, place)
    spin(0)
    QTest.mouseRelease(window, LEFT, NO_MODIFIER, place)
    spin(0)


def _keyboard_owner():
    widget = QApplication.activePopupWidget() or QApplication.activeWindow()
    assert widget, "no window has the keyboard"
    return widget


def keys(*chords):
    """Presses keys as a menu writes them: "Return", "Ctrl+S", "Shift+Tab", "Esc"."""
    for chord in chords:
        combination = QKeySequence("Shift+Backtab" if chord == "Shift+Tab" else chord)[0]
        assert combination.key() != Qt.Key.Key_unknown, f"{chord} is no key"
        top = _keyboard_owner()
        QTest.keyClick(top.windowHandle(), combination.key(), combination.keyboardModifiers())
        spin(0)


def write(text):
    """Types `text` into whatever has the focus."""
    for letter in text:
        key = Qt.Key(ord(letter.upper())) if letter.isascii() and letter.isprintable() else Qt.Key.Key_unknown
        top = _keyboard_owner()
        QTest.sendKeyEvent(QTest.KeyAction.Click, top.windowHandle(), key, letter, NO_MODIFIER)
