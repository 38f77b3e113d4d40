"""A row of small controls that wraps when the window is narrow, or on a low screen folds away its end."""

import itertools
import math
from typing import cast

from PySide6.QtCore import QEvent, QPoint, QRect, QSize
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLayout, QLayoutItem, QWidget

from qsved_gui.ui.forms.bindings import Binding
from qsved_gui.ui.forms.editors import FloatingProblem, tool_button
from qsved_gui.ui.forms.fields import FlagField, make_field
from qsved_gui.ui.state.document import Document

# In pixels: between the items of a row, and between rows.
_GAP = QSize(10, 3)


class _Flow(QLayout):
    """A layout that fills rows from the left, as words fill lines."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self._items: list[QLayoutItem] = []

    def addItem(self, item: QLayoutItem) -> None:
        self._items.append(item)

    def count(self) -> int:
        return len(self._items)

    def itemAt(self, index: int) -> QLayoutItem | None:
        return self._items[index] if 0 <= index < len(self._items) else None

    def takeAt(self, index: int) -> QLayoutItem | None:
        return self._items.pop(index) if 0 <= index < len(self._items) else None

    def hasHeightForWidth(self) -> bool:
        return True

    def heightForWidth(self, width: int) -> int:
        return max((box.bottom() + 1 for _, box in self._boxes(width)), default=0)

    def sizeHint(self) -> QSize:
        return QSize(max((item.sizeHint().width() for item in self._items), default=0), 0)

    def setGeometry(self, area: QRect) -> None:
        super().setGeometry(area)
        # A slot with nothing to show gets no box. Left where it was, it would take the clicks there.
        for item in self._items:
            if item.sizeHint().width() <= 0:
                item.setGeometry(QRect())
        for item, box in self._boxes(area.width()):
            item.setGeometry(box.translated(area.topLeft()))

    def _boxes(self, width: int) -> list[tuple[QLayoutItem, QRect]]:
        """The place of each item that has something to show, in rows of this `width`."""
        sizes = [(item, size) for item in self._items if (size := item.sizeHint()).width() > 0]
        height = max((size.height() for _, size in sizes), default=0)
        usable_width = width - self.contentsMargins().right()
        boxes, corner = [], QPoint()
        for item, size in sizes:
            if corner.x() and corner.x() + size.width() > usable_width:
                corner = QPoint(0, corner.y() + height + _GAP.height())
            boxes.append((item, QRect(corner, QSize(size.width(), height))))
            corner = corner + QPoint(size.width() + _GAP.width(), 0)
        return boxes


class OptionBar(QWidget):
    """The buttons and small fields above a chart."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._flow = _Flow(self)
        # The items of the flow: a wrapper around each holder that `add_widgets` returns.
        self._slots: list[QWidget] = []
        self._flow.setContentsMargins(0, 0, 0, 0)
        self._one_row = False
        self.more = tool_button("More", "Show the rest of the options", checkable=True)
        self.more.toggled.connect(self._fold)
        self.more.setParent(self)
        self.more.hide()

    def keep_to_one_row(self, wanted: bool) -> None:
        """Folds what does not fit behind “More”, in place of wrapping it."""
        self._one_row = wanted
        self._fold()

    def _fold(self) -> None:
        """Hides the slots that do not fit into one row, behind “More”. That stays at the row's right end."""
        hints = [slot.sizeHint().width() for slot in self._slots]
        widths = [hint + _GAP.width() if hint else 0 for hint in hints]
        too_long = self._one_row and sum(widths) - _GAP.width() > self.width()
        more_size = self.more.sizeHint()
        room = self.width() - more_size.width() if too_long and not self.more.isChecked() else math.inf
        for slot, end in zip(self._slots, itertools.accumulate(widths), strict=True):
            slot.setVisible(end <= room)
        reserved = more_size.width() + _GAP.width() if too_long else 0
        if reserved != self._flow.contentsMargins().right():
            self._flow.setContentsMargins(0, 0, reserved, 0)
        self.more.setGeometry(QRect(QPoint(self.width() - more_size.width(), 0), more_size))
        self.more.setVisible(too_long)

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.LayoutRequest) and self._one_row:
            self._fold()
        return super().event(event)

    def add_widgets(self, *widgets: QWidget) -> QWidget:
        """Adds widgets that stay together on one line, and returns their holder."""
        holder = QWidget(self)
        row = QHBoxLayout(holder)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(4)
        for widget in widgets:
            row.addWidget(widget)
        # The caller may hide the holder, and `_fold` the slot around it, so neither undoes the other.
        slot = QWidget(self)
        self._slots.append(slot)
        QHBoxLayout(slot).setContentsMargins(0, 0, 0, 0)
        cast(QLayout, slot.layout()).addWidget(holder)
        self._flow.addWidget(slot)
        return holder

    def add(self, binding: Binding | str, *, labelled: bool = True) -> QWidget:
        """Adds the field for a binding or a path, and returns its holder."""
        field = make_field(self._document, binding, self, characters=6)
        field.problem = FloatingProblem(field.editor, self)
        if isinstance(field.editor, QComboBox):
            field.editor.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        label = [field.make_label()] if labelled and not isinstance(field, FlagField) else []
        holder = self.add_widgets(*label, field.editor)
        field.refresh()
        return holder
