"""A table that edits a list of settings, one row each. It stays quick with hundreds of rows."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

from PySide6.QtCore import QAbstractItemModel, QAbstractTableModel, QModelIndex, QSize, Qt, Signal
from PySide6.QtWidgets import (
    QAbstractItemView,
    QHBoxLayout,
    QHeaderView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
    QVBoxLayout,
    QWidget,
)

from qsved_gui.drawing.theme import theme_of
from qsved_gui.inputs.parameters import Flag
from qsved_gui.inputs.settings import Settings, naming
from qsved_gui.physics.errors import InputError
from qsved_gui.ui.forms.editors import CellEntry, ModelIndex, problem_label, tool_button
from qsved_gui.ui.forms.fields import tooltip
from qsved_gui.ui.forms.pointer import bring_into_view
from qsved_gui.ui.state.document import Document

_ROOT = QModelIndex()
_SHOWN_ROWS = 7
_Role = Qt.ItemDataRole
# The role under which the model gives the placeholder text of a cell's editor.
_PLACEHOLDER = _Role.UserRole


class _Model(QAbstractTableModel):
    """The list of settings at `path` as rows of text."""

    # The reason, or an empty string once an edit is taken.
    refused = Signal(str)

    def __init__(self, document: Document, path: str, columns: Mapping[str, str], parent: QWidget) -> None:
        super().__init__(parent)
        self._document, self._path, self._columns = document, path, columns
        self.records: tuple[Settings, ...] = ()
        self.problem = ""

    def _report(self, problem: str) -> None:
        self.problem = problem
        self.refused.emit(problem)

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
        how = Qt.ItemFlag.ItemIsUserCheckable if self._is_box(index) else Qt.ItemFlag.ItemIsEditable
        return super().flags(index) | how

    def _is_box(self, index: ModelIndex) -> bool:
        """Whether a cell holds a choice of yes or no, and so is a check box."""
        name = list(self._columns)[index.column()]
        return index.isValid() and isinstance(self.records[index.row()].declared(name), Flag)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if role != _Role.DisplayRole:
            return None
        across = orientation == Qt.Orientation.Horizontal
        return list(self._columns.values())[section] if across else str(section + 1)

    def data(self, index: ModelIndex, role: int = _Role.DisplayRole) -> Any:
        record, name = self.records[index.row()], list(self._columns)[index.column()]
        if role == _Role.CheckStateRole and self._is_box(index):
            return Qt.CheckState.Checked if getattr(record, name) else Qt.CheckState.Unchecked
        if role in (_Role.DisplayRole, _Role.EditRole) and not self._is_box(index):
            return record.parameter(name).typed(getattr(record, name))
        if role == _PLACEHOLDER:
            return record.parameter(name).placeholder(getattr(record, name))
        return tooltip(record.parameter(name), steps=False) if role == _Role.ToolTipRole else None

    def setData(self, index: ModelIndex, text: Any, role: int = _Role.EditRole) -> bool:
        if text == self.data(index):  # a cell that was only looked at keeps its digits
            return False
        records, name = list(self.records), list(self._columns)[index.column()]
        parameter = records[index.row()].parameter(name)
        if role == _Role.CheckStateRole:
            records[index.row()] = records[index.row()].changed(
                **{name: not getattr(records[index.row()], name)}
            )
            return self.store(records, parameter.label)
        try:
            with naming(parameter.label):
                value = parameter.parse_entry(text, getattr(records[index.row()], name))
            records[index.row()] = records[index.row()].changed(**{name: value})
        except InputError as error:
            self._report(f"{error}. “{text[:40]}” was not taken.")
            return False
        return self.store(records, parameter.label)

    def store(self, records: Sequence[Settings], label: str) -> bool:
        """Replaces the list as one undo step called `label`. Returns whether the project took it."""
        try:
            self._document.edit({self._path: tuple(records)}, label)
        except InputError as error:
            self._report(f"{error}.")
            return False
        self._report("")
        return True


class _Cells(QStyledItemDelegate):
    """Gives each cell an editor that `take_in_edits` can commit."""

    def initStyleOption(self, option: QStyleOptionViewItem, index: ModelIndex) -> None:
        super().initStyleOption(option, index)
        if index.data(_Role.CheckStateRole) is not None:  # or an empty box vanishes in the dark theme
            option.palette = theme_of(option.palette).box_palette()

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: ModelIndex) -> QWidget:
        editor = CellEntry(parent, frame=False, placeholderText=index.data(_PLACEHOLDER))
        editor.commit_wanted.connect(self._commit)
        return editor

    def _commit(self) -> None:
        editor = cast(CellEntry, self.sender())
        self.commitData.emit(editor)
        self.closeEditor.emit(editor)

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: ModelIndex) -> None:
        assert isinstance(editor, CellEntry) and isinstance(model, _Model)
        model.problem = ""
        model.setData(index, editor.text())
        editor.problem = model.problem


class _View(QTableView):
    """A table as high as its rows, up to `_SHOWN_ROWS`."""

    def sizeHint(self) -> QSize:
        rows = min(self.model().rowCount(), _SHOWN_ROWS) * self.verticalHeader().defaultSectionSize()
        return QSize(100, rows + self.horizontalHeader().sizeHint().height() + 2 * self.frameWidth())


class RecordTable(QWidget):
    """An editable table of the list of settings at `path`, with buttons under it.

    `columns` gives the title of each field that is shown. `add` is the owner's button for a new row. Without
    it there are no buttons, and the rows are numbered: the table then holds further columns of another.
    """

    def __init__(
        self, document: Document, path: str, columns: Mapping[str, str], add: QWidget | None
    ) -> None:
        super().__init__()
        self._model = _Model(document, path, columns, self)
        self.view = _View(wordWrap=False, cornerButtonEnabled=False)
        self.view.setModel(self._model)
        self.view.setItemDelegate(_Cells(self.view))
        self.view.setObjectName(path)
        self.view.setAccessibleName(document.project.describe(path).label)
        self.view.setTabKeyNavigation(False)
        self.view.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.view.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.view.verticalHeader().setVisible(add is None)
        self.view.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.view.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.view.horizontalHeader().setHighlightSections(False)
        self.remove = tool_button("Remove", "Remove the selected row, or else the last")
        self.remove.clicked.connect(self._remove)
        self.problem = problem_label()
        self.buttons = QHBoxLayout()
        self.buttons.setAlignment(Qt.AlignmentFlag.AlignLeft)
        # These are hidden while there are no rows.
        self._for_rows: list[QWidget] = [self.view]
        if add is not None:
            self.buttons.addWidget(add)
            self.buttons.addWidget(self.remove)
            self._for_rows.append(self.remove)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        layout.addWidget(self.view)
        layout.addWidget(self.problem)
        layout.addLayout(self.buttons)
        self._model.refused.connect(self.complain)
        document.replaced.connect(self._start_afresh)
        document.changed.connect(self._refresh)
        self._refresh()

    def append(self, *records: Settings) -> None:
        self._model.store([*self._model.records, *records], "Add a row")

    def _start_afresh(self) -> None:
        """Takes the rows of another project, which are not new rows to scroll to."""
        self._model.refresh()
        self.complain("")

    def _refresh(self) -> None:
        before = self._model.records
        self._model.refresh()
        for widget in self._for_rows:
            widget.setVisible(bool(self._model.records))
        self.view.setFixedHeight(self.view.sizeHint().height())
        if len(self._model.records) > len(before) and self.window() is not self:
            self._show_new_row(before)

    def _show_new_row(self, before: Sequence[Settings]) -> None:
        # Some lists sort themselves, so the new row need not be the last.
        pairs = zip(self._model.records, before, strict=False)
        row = next((row for row, (new, old) in enumerate(pairs) if new != old), len(self._model.records) - 1)
        self.view.doItemsLayout()  # or it scrolls within the old range
        self.view.scrollTo(self._model.index(row, 0))
        bring_into_view(self)

    def complain(self, problem: str) -> None:
        """Shows `problem` under the rows, or takes the last one away if it is empty."""
        self.problem.setText(problem)
        self.problem.setVisible(bool(problem))

    def _remove(self) -> None:
        records = list(self._model.records)
        del records[self.view.currentIndex().row()]  # without a selection that is −1, the last
        self._model.store(records, "Remove a row")
