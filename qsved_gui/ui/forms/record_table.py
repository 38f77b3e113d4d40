"""A table that edits a list of settings, one row each. It stays quick with hundreds of rows."""

from collections.abc import Mapping, Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QSize, Qt, Signal
from PySide6.QtWidgets import QAbstractItemView, QHBoxLayout, QHeaderView, QTableView, QVBoxLayout, QWidget

from qsved_gui.inputs.settings import Settings, naming
from qsved_gui.physics.errors import InputError
from qsved_gui.ui.forms.editors import ModelIndex, problem_label, tool_button
from qsved_gui.ui.forms.fields import tooltip
from qsved_gui.ui.state.document import Document

_ROOT = QModelIndex()
_SHOWN_ROWS = 7
_Role = Qt.ItemDataRole


class _Model(QAbstractTableModel):
    refused = Signal(str)

    def __init__(self, document: Document, path: str, columns: Mapping[str, str], parent: QWidget) -> None:
        super().__init__(parent)
        self._document, self._path, self._columns = document, path, columns
        self.records: tuple[Settings, ...] = ()

    def refresh(self) -> None:
        records = self._document.project.get(self._path)
        if len(records) != len(self.records):
            self.beginResetModel()
            self.records = records
            self.endResetModel()
        elif records != self.records:
            self.records = records
            self.dataChanged.emit(self.index(0, 0), self.index(len(records) - 1, len(self._columns) - 1))

    def rowCount(self, parent: ModelIndex = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.records)

    def columnCount(self, parent: ModelIndex = _ROOT) -> int:
        return 0 if parent.isValid() else len(self._columns)

    def flags(self, index: ModelIndex) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsEditable

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        across = orientation == Qt.Orientation.Horizontal
        return list(self._columns.values())[section] if across and role == _Role.DisplayRole else None

    def data(self, index: ModelIndex, role: int = _Role.DisplayRole) -> Any:
        record, name = self.records[index.row()], list(self._columns)[index.column()]
        if role in (_Role.DisplayRole, _Role.EditRole):
            return record.parameter(name).typed(getattr(record, name))
        return tooltip(record.parameter(name), steps=False) if role == _Role.ToolTipRole else None

    def setData(self, index: ModelIndex, text: Any, role: int = _Role.EditRole) -> bool:
        if text == self.data(index):  # a cell that was only looked at keeps its digits
            return False
        records, name = list(self.records), list(self._columns)[index.column()]
        parameter = records[index.row()].parameter(name)
        try:
            with naming(parameter.label):
                value = parameter.parse(text)
            records[index.row()] = records[index.row()].changed(**{name: value})
        except InputError as error:
            self.refused.emit(f"{error}. “{text[:40]}” was not taken.")
            return False
        return self.store(records, parameter.label)

    def store(self, records: Sequence[Settings], label: str) -> bool:
        try:
            self._document.edit({self._path: tuple(records)}, label)
        except InputError as error:
            self.refused.emit(f"{error}.")
            return False
        self.refused.emit("")
        return True


class _View(QTableView):
    def sizeHint(self) -> QSize:
        rows = min(self.model().rowCount(), _SHOWN_ROWS) * self.verticalHeader().defaultSectionSize()
        return QSize(100, rows + self.horizontalHeader().sizeHint().height() + 2 * self.frameWidth())


class RecordTable(QWidget):
    """`columns` gives the title of each field that is shown. `add` is the owner's button for a new row."""

    def __init__(self, document: Document, path: str, columns: Mapping[str, str], add: QWidget) -> None:
        super().__init__()
        self._model = _Model(document, path, columns, self)
        self.view = _View(wordWrap=False)
        self.view.setModel(self._model)
        self.view.setObjectName(path)
        self.view.setAccessibleName(document.project.describe(path).label)
        self.view.setTabKeyNavigation(False)
        self.view.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.view.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.view.verticalHeader().hide()
        self.view.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.view.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.view.horizontalHeader().setHighlightSections(False)
        self.remove = tool_button("Remove", "Remove the selected row, or else the last")
        self.remove.clicked.connect(self._remove)
        self.problem = problem_label()
        self.buttons = QHBoxLayout()
        self.buttons.setAlignment(Qt.AlignmentFlag.AlignLeft)
        for button in (add, self.remove):
            self.buttons.addWidget(button)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        layout.addWidget(self.view)
        layout.addWidget(self.problem)
        layout.addLayout(self.buttons)
        self._model.refused.connect(self._complain)
        document.changed.connect(self._refresh)
        self._refresh()

    def append(self, *records: Settings) -> None:
        self._model.store([*self._model.records, *records], "Add a row")

    def _refresh(self) -> None:
        self._model.refresh()
        for widget in (self.view, self.remove):
            widget.setVisible(bool(self._model.records))
        self.view.setFixedHeight(self.view.sizeHint().height())

    def _complain(self, problem: str) -> None:
        self.problem.setText(problem)
        self.problem.setVisible(bool(problem))

    def _remove(self) -> None:
        records = list(self._model.records)
        del records[self.view.currentIndex().row()]  # −1 without a selection
        self._model.store(records, "Remove a row")
