"""Makes Tab follow reading order, however late a part of the window was built."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractItemView, QWidget

from qsved_gui.ui.forms.pointer import bring_into_view


def _in_reading_order(widgets: list[QWidget]) -> list[QWidget]:
    """Sorts siblings by row, then from the left. One that starts below a row's middle opens the next."""
    rows: list[list[QWidget]] = []
    for widget in sorted(widgets, key=lambda widget: widget.geometry().center().y()):
        if not rows or widget.y() > rows[-1][0].geometry().center().y():
            rows.append([])
        rows[-1].append(widget)
    return [widget for row in rows for widget in sorted(row, key=QWidget.x)]


def _stops(holder: QWidget) -> Iterator[QWidget]:
    """The visible controls in `holder` that Tab can reach, in reading order."""
    children = holder.findChildren(QWidget, options=Qt.FindChildOption.FindDirectChildrenOnly)
    visible = [child for child in children if child.isVisible() and not child.isWindow()]
    for child in _in_reading_order(visible):
        if child.focusPolicy() & Qt.FocusPolicy.TabFocus and child.focusProxy() is None:
            yield child
        if not isinstance(child, QAbstractItemView):
            yield from _stops(child)


def order_tab_stops(window: QWidget, first: QWidget) -> None:
    """Chains the controls of `window` for the Tab key: `first`, and then the rest in reading order."""
    for before, after in pairwise([first, *(stop for stop in _stops(window) if stop is not first)]):
        QWidget.setTabOrder(before, after)


def focus_next_pane(panes: Sequence[QWidget]) -> None:
    """Gives the focus to the first control of the visible pane after the one that has it."""
    focused = panes[0].window().focusWidget()
    visible = [pane for pane in panes if pane.isVisible()]
    with_focus = (
        index for index, pane in enumerate(visible) if pane is focused or pane.isAncestorOf(focused)
    )
    current = next(with_focus, -1)
    pane = visible[(current + 1) % len(visible)]
    target = next((stop for stop in _stops(pane) if stop.isEnabled()), pane)
    target.setFocus(Qt.FocusReason.TabFocusReason)
    bring_into_view(target)
