"""A read-only table of any length."""

import html
import re
from functools import lru_cache
from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QEvent,
    QModelIndex,
    QSize,
    Qt,
    QTimer,
    Signal,
)
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QAbstractItemView, QTableView

from qsved_gui.files.csv_export import guard_text
from qsved_gui.presentation.request import Listing
from qsved_gui.ui.forms.editors import ModelIndex, claims_copy

_ROOT = QModelIndex()
_EMPTY = Listing((), 0, lambda _: [])
_DISPLAY, _TOOLTIP = int(Qt.ItemDataRole.DisplayRole), int(Qt.ItemDataRole.ToolTipRole)
# The columns' widths come from at most this many rows, spread over the table.
_MEASURED_ROWS = 12
# In characters.
_LONGEST_WITHOUT_TOOLTIP = 20
# In pixels, without its padding.
_WIDEST_COLUMN = 260


class _Model(QAbstractTableModel):
    """Gives Qt the cells of a `Listing`."""

    listing = _EMPTY

    def rowCount(self, parent: ModelIndex = _ROOT) -> int:
        return 0 if parent.isValid() else self.listing.length

    def columnCount(self, parent: ModelIndex = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.listing.headers)

    def data(self, index: ModelIndex, role: int = _DISPLAY) -> Any:
        if role not in (_DISPLAY, _TOOLTIP):
            return None
        text = self.listing.row(index.row())[index.column()]
        if role == _DISPLAY:
            return text
        return f"<p>{html.escape(text)}</p>" if len(text) > _LONGEST_WITHOUT_TOOLTIP else ""

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        is_column_header = orientation == Qt.Orientation.Horizontal
        return self.listing.headers[section] if is_column_header and role == _DISPLAY else None


class ListingView(QTableView):
    """Shows a `Listing`. Ctrl+C copies the selected rows for a spreadsheet."""

    row_activated = Signal(int)

    def __init__(self) -> None:
        super().__init__(showGrid=False, wordWrap=False)
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(False)
        self.setAccessibleName("Table")
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self._model = _Model(self)
        self.setModel(self._model)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        # The curves are drawn first, and a drag does not pay for the table at every step.
        self._repaint = QTimer(self, singleShot=True, interval=120)
        self._repaint.timeout.connect(self._catch_up)
        self._outdated = False
        # In pixels: the width at which no column is cut off.
        self.full_width = 0
        self.activated.connect(self._activate)

    def sizeHint(self) -> QSize:
        return self.minimumSize()

    def show_listing(self, listing: Listing | None) -> None:
        """Shows `listing`, or nothing. The columns are sized anew only if its length or headers differ."""
        old, new = self._model.listing, listing or _EMPTY
        # Qt asks for each cell, and a row is worded whole.
        new = new._replace(row=lru_cache(maxsize=256)(new.row))
        if (old.length, old.headers) == (new.length, new.headers):  # keeps the scroll position and selection
            self._model.listing = new
            self.mark_outdated(self._outdated)
            return
        self._model.beginResetModel()
        self._model.listing = new
        self._model.endResetModel()
        stride = new.length // _MEASURED_ROWS + 1
        rows = [new.headers, *map(new.row, range(0, new.length, stride))]
        measure = self.fontMetrics().horizontalAdvance
        widths = [
            min(max(map(measure, cells)), _WIDEST_COLUMN) + measure("00") for cells in zip(*rows, strict=True)
        ]
        for column, width in enumerate(widths):
            self.setColumnWidth(column, width)
        self.full_width = sum(widths) + self.verticalScrollBar().sizeHint().width() + 2 * self.frameWidth()

    def mark_outdated(self, outdated: bool) -> None:
        """Greys the table out, or brings it back, with the next delayed repaint."""
        self._outdated = outdated
        if not self._repaint.isActive():
            self._repaint.start()

    def _catch_up(self) -> None:
        self.setEnabled(not self._outdated)
        self.viewport().update()

    def _activate(self, index: QModelIndex) -> None:
        self.row_activated.emit(index.row())

    def event(self, event: QEvent) -> bool:
        return claims_copy(event) or super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            listing = self._model.listing
            chosen = sorted(index.row() for index in self.selectionModel().selectedRows())
            rows = [listing.headers, *map(listing.row, chosen)]
            QGuiApplication.clipboard().setText("\n".join("\t".join(map(_as_text, row)) for row in rows))
        else:
            super().keyPressEvent(event)


def _as_text(cell: str) -> str:
    """Keeps a note from running as a formula when it is pasted into a spreadsheet."""
    cell = " ".join(cell.split())
    is_number = re.fullmatch(r"[-+]?[0-9]*\.?[0-9]+(e[-+]?[0-9]+)?", cell)
    return cell if is_number else guard_text(cell)
