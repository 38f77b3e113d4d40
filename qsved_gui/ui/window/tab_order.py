"""Makes Tab follow reading order, however late a part of the window was built."""

from collections.abc import Iterator
from itertools import pairwise

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractItemView, QWidget


def _in_reading_order(widgets: list[QWidget]) -> list[QWidget]:
    rows: list[list[QWidget]] = []
    for widget in sorted(widgets, key=lambda each: each.geometry().center().y()):
        if not rows or widget.y() > rows[-1][0].geometry().center().y():
            rows.append([])
        rows[-1].append(widget)
    return [widget for row in rows for widget in sorted(row, key=QWidget.x)]


def _stops(holder: QWidget) -> Iterator[QWidget]:
    children = holder.findChildren(QWidget, options=Qt.FindChildOption.FindDirectChildrenOnly)
    for child in _in_reading_order([each for each in children if each.isVisible() and not each.isWindow()]):
        if child.focusPolicy() & Qt.FocusPolicy.TabFocus and child.focusProxy() is None:
            yield child
        if not isinstance(child, QAbstractItemView):
            yield from _stops(child)


def order_tab_stops(window: QWidget) -> None:
    for first, second in pairwise(_stops(window)):
        QWidget.setTabOrder(first, second)
