"""The list of towns that drops down while a name is typed into the transmitter's latitude or longitude."""

from typing import Any

from PySide6.QtCore import QEvent, QObject, QPoint, Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit, QListWidget, QListWidgetItem

from qsved_gui.drawing.background import BackgroundCall
from qsved_gui.presentation.request import Call
from qsved_gui.studies.town_search import towns_named
from qsved_gui.studies.towns import Town

_VISIBLE_ROWS = 8
# In ms: how often the list looks for the result of its search, and for where its entry is.
_INTERVAL = 30
# The rows by which each key moves the choice.
_MOVES = {
    Qt.Key.Key_Down: 1,
    Qt.Key.Key_Up: -1,
    Qt.Key.Key_PageDown: _VISIBLE_ROWS,
    Qt.Key.Key_PageUp: -_VISIBLE_ROWS,
}
_ENTER = (Qt.Key.Key_Return, Qt.Key.Key_Enter)


def is_name(text: str) -> bool:
    """Whether `text` is a name: it has two letters or more, and unlike a position no digit."""
    return sum(map(str.isalpha, text)) > 1 and not any(map(str.isdigit, text))


class TownList(QListWidget):
    """Offers the towns that match the text of `entry`, which keeps the focus.

    It lies over the window, so nothing has to make room. The arrow keys choose, and Enter or a click takes.
    """

    chosen = Signal(object)
    # Enter was pressed, and there is no such town.
    refused = Signal(str)

    def __init__(self, entry: QLineEdit) -> None:
        super().__init__(entry.window())
        self._entry, self._search = entry, BackgroundCall[list[Town]]()
        self._towns: list[Town] = []
        # The text that the rows were found for.
        self._listed_for = ""
        # Keys may come before the search has ended: the row that they lead to, and whether Enter was one.
        self._wanted_row = 0
        self.is_taking = False
        self._timer = QTimer(self, interval=_INTERVAL)
        self._timer.timeout.connect(self._look)
        self.setAccessibleName("Towns")
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.itemClicked.connect(self._take_current)
        self.hide()
        entry.installEventFilter(self)

    def follow_text(self) -> None:
        """Searches for the entry's text, or closes the list if that is no name."""
        self._listed_for, self._wanted_row, self.is_taking = "", 0, False
        if is_name(self._entry.text()):
            self._timer.start()
            self._look()
        else:
            self.withdraw()

    def withdraw(self) -> None:
        self._timer.stop()
        self._search.fetch(None, None)
        self._listed_for, self._towns, self.is_taking = "", [], False
        self.clear()
        self.hide()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Takes the entry's keys while the list is open."""
        if watched is not self._entry or not self._timer.isActive():
            return super().eventFilter(watched, event)
        kind = event.type()
        if kind == QEvent.Type.Hide or (kind == QEvent.Type.FocusOut and not self.is_taking):
            self.withdraw()
        elif kind == QEvent.Type.KeyPress and isinstance(event, QKeyEvent):
            key = Qt.Key(event.key())
            if key in _MOVES:
                self._choose_row(self._wanted_row + _MOVES[key])
            elif key in _ENTER:
                self.is_taking = True
                self._look()
            return key in _MOVES or key in _ENTER
        return False

    def _look(self) -> None:
        """Shows the result of a search that has ended, and keeps the list under its entry."""
        search, text = self._search, self._entry.text()
        if not self._entry.isModified():  # Esc, an undo or another project has taken the text back
            self.withdraw()
            return
        search.fetch(Call(towns_named, (text,)), None)
        if not search.is_waiting:
            nothing_found = search.problem or f"no town is called “{text.strip()}”"
            if text != self._listed_for:
                self._listed_for = text
                self._show_towns(search.result or [], nothing_found)
            if self.is_taking and self._towns:
                self._take_current()
            elif self.is_taking:
                self.withdraw()
                self.refused.emit(nothing_found)
        if self.count():
            self._place()

    def _show_towns(self, towns: list[Town], nothing_found: str) -> None:
        self._towns = towns
        self.clear()
        self.addItems([_row_text(town) for town in towns])
        if towns:
            self._choose_row(self._wanted_row)
        else:
            notice = QListWidgetItem(nothing_found[0].upper() + nothing_found[1:], self)
            notice.setFlags(Qt.ItemFlag.NoItemFlags)

    def _choose_row(self, row: int) -> None:
        self._wanted_row = max(row, 0)
        if self._listed_for and self._towns:
            self._wanted_row = min(self._wanted_row, len(self._towns) - 1)
            self.setCurrentRow(self._wanted_row)

    def _place(self) -> None:
        """Hangs the list under the entry, or over it where there is no room. It hides with its entry."""
        window, frame = self._entry.window(), 2 * self.frameWidth()
        widest_row = self.sizeHintForColumn(0) + self.verticalScrollBar().sizeHint().width() + frame
        width = min(max(widest_row, self._entry.width()), window.width())
        height = min(self.count(), _VISIBLE_ROWS) * self.sizeHintForRow(0) + frame
        corner = self._entry.mapTo(window, QPoint())
        below = corner.y() + self._entry.height()
        top = below if below + height <= window.height() else corner.y() - height
        self.setGeometry(min(corner.x(), window.width() - width), top, width, height)
        self.setVisible(not self._entry.visibleRegion().isEmpty())
        self.raise_()

    def _take_current(self, *_: Any) -> None:
        if self._towns and self.currentRow() >= 0:
            town = self._towns[self.currentRow()]
            self.withdraw()
            self.chosen.emit(town)


def _row_text(town: Town) -> str:
    """Such as "Kearney, Nebraska, United States (pop. 33,021)"."""
    return f"{town.full_name} (pop. {town.population:,})" if town.population else town.full_name
