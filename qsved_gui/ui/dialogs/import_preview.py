"""The dialog in which the user says what a file's columns mean."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import (
    QAbstractItemView,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QSpinBox,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from qsved_gui.files.readings.decimal_marks import DECIMAL_MARKS
from qsved_gui.files.readings.decoding import ENCODINGS
from qsved_gui.files.readings.grid import Sheet
from qsved_gui.files.readings.mapping import ColumnMapping, Overrides
from qsved_gui.files.readings.roles import REPEATABLE, ROLES
from qsved_gui.inputs.site import Site
from qsved_gui.physics.errors import InputError
from qsved_gui.ui.forms.editors import Entry, Picker, plain_label

_PREVIEW_ROWS = 40
_ROLE_OPTIONS = {"": "Ignore"} | {key: role.label for key, role in ROLES.items()}
_MARK_OPTIONS = {"": "From the file"} | DECIMAL_MARKS


class ImportPreview(QDialog):
    """Reports the user's answers. Its owner then detects again and calls `show_mapping`."""

    answered = Signal(object)
    # Encoding and worksheet.
    reread = Signal(str, str)

    def __init__(self, site: Site, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import Readings")
        self._overrides = Overrides()
        self._status = plain_label(wrap=True)
        self.table = QTableWidget()
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.table.setTabKeyNavigation(False)
        self.table.setAccessibleName("Preview of the file")
        self._form = QFormLayout()
        self._worksheet, self._encoding = (
            self._picker(label, self._read_again) for label in ("Worksheet", "Encoding")
        )
        self._encoding.offer(ENCODINGS)
        self.mark = self._picker("Decimal mark", self._answer_mark)
        self.mark.offer(_MARK_OPTIONS)
        self._header = QSpinBox(maximum=9999)
        self._header.setSpecialValueText("No header")
        self._header.setKeyboardTracking(False)
        self._header.valueChanged.connect(self._answer_header)
        self._form.addRow("Header on line", self._header)
        self.entries = {name: self._entry(site, name) for name in ("frequency", "latitude", "longitude")}
        self._buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.import_button = self._buttons.addButton("Import", QDialogButtonBox.ButtonRole.AcceptRole)
        self._buttons.accepted.connect(self.accept)
        self._buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(self._status)
        layout.addWidget(self.table, 1)
        layout.addLayout(self._form)
        layout.addWidget(self._buttons)
        self.resize(parent.window().size().boundedTo(self.screen().availableSize()) * 0.85)

    def _picker(self, label: str, slot: Callable[[], None]) -> Picker:
        picker = Picker()
        picker.activated.connect(slot)
        self._form.addRow(label, picker)
        return picker

    def _entry(self, site: Site, name: str) -> Entry:
        parameter, entry = site.parameter(name), Entry(16)
        # The site's frequency may be left over from other work, so it is never filled in unasked.
        entry.setText("" if name == "frequency" else parameter.format(getattr(site, name)))
        entry.setPlaceholderText(
            "of the readings, such as 1 MHz" if name == "frequency" else "of the transmitter"
        )
        entry.textEdited.connect(self._answer_site)
        self._form.addRow(parameter.label, entry)
        self._form.setRowVisible(entry, False)
        return entry

    def show_mapping(self, sheet: Sheet, mapping: ColumnMapping, overrides: Overrides) -> None:
        self._overrides = overrides
        self._worksheet.offer({name: name for name in sheet.worksheets})
        self._worksheet.choose("" if sheet.worksheet_is_guess else sheet.worksheet)
        self._form.setRowVisible(self._worksheet, len(sheet.worksheets) > 1)
        self._encoding.choose(sheet.encoding)
        self._form.setRowVisible(self._encoding, bool(sheet.encoding))
        self.mark.choose(overrides.decimal_mark or "")
        self._header.blockSignals(True)
        self._header.setValue(mapping.header_line)
        self._header.blockSignals(False)
        topics = {question.topic for question in mapping.questions}
        for name, entry in self.entries.items():
            if (
                ("frequency" in topics or overrides.frequency)
                if name == "frequency"
                else mapping.having("latitude")
            ):
                self._form.setRowVisible(entry, True)
        self._fill_table(sheet, mapping)
        open_questions = [f"{question.text}." for question in mapping.required_questions]
        self.show_problem(" ".join(open_questions))
        if not open_questions:
            self._status.setText(" ".join((f"{sheet.name} is understood as shown.", *mapping.notices)))

    def show_problem(self, problem: str) -> None:
        self._status.setText(problem)
        self._status.setForegroundRole(
            QPalette.ColorRole.BrightText if problem else QPalette.ColorRole.WindowText
        )
        self.import_button.setEnabled(not problem)
        self.import_button.setDefault(True)

    def _fill_table(self, sheet: Sheet, mapping: ColumnMapping) -> None:
        rows = sheet.rows[mapping.start : mapping.start + _PREVIEW_ROWS]
        table = self.table
        table.setRowCount(2 + len(rows))
        table.setColumnCount(len(mapping.columns))
        table.setVerticalHeaderLabels(["Holds", "Unit", *(str(row.line) for row in rows)])
        table.setHorizontalHeaderLabels(
            [column.title[:40] or f"Column {index}" for index, column in enumerate(mapping.columns, 1)]
        )
        for index, column in enumerate(mapping.columns):
            units = ROLES[column.role].units if column.role else ()
            unit_options = {"": "Choose…" if units else ""} | {
                unit: unit for unit in filter(None, (*units, column.unit))
            }
            self._cell_picker(0, index, _ROLE_OPTIONS, column.role, self._answer_role)
            self._cell_picker(1, index, unit_options, column.unit, self._answer_unit).setEnabled(bool(units))
            for place, row in enumerate(rows, 2):
                table.setItem(place, index, QTableWidgetItem(row.cell(index)[:60]))
        table.resizeColumnsToContents()

    def _cell_picker(
        self, row: int, column: int, options: dict[str, str], chosen: str, slot: Callable[[int], None]
    ) -> Picker:
        picker = self.table.cellWidget(row, column)
        if not isinstance(picker, Picker):  # kept from one mapping to the next, so that the focus stays
            picker = Picker()
            picker.setSizeAdjustPolicy(Picker.SizeAdjustPolicy.AdjustToContents)
            picker.setAccessibleName(f"{'Unit' if row else 'Meaning'} of column {column + 1}")
            picker.activated.connect(lambda _: slot(column))
            self.table.setCellWidget(row, column, picker)
        picker.offer(options)
        picker.choose(chosen)
        return picker

    def _picked(self, row: int, column: int) -> str:
        picker = self.table.cellWidget(row, column)
        assert isinstance(picker, Picker)
        return picker.currentData()

    def _answer(self, **answers: Any) -> None:
        self._overrides = replace(self._overrides, **answers)
        self.import_button.setEnabled(False)  # until the answer has been checked
        self.answered.emit(self._overrides)

    def _answer_role(self, column: int) -> None:
        role, overrides = self._picked(0, column), self._overrides
        taken = role and role not in REPEATABLE
        roles = {key: "" if taken and held == role else held for key, held in overrides.roles.items()}
        units = {key: unit for key, unit in overrides.units.items() if key != column}
        self._answer(roles=roles | {column: role}, units=units)

    def _answer_unit(self, column: int) -> None:
        self._answer(units={**self._overrides.units, column: self._picked(1, column)})

    def _answer_mark(self) -> None:
        self._answer(decimal_mark=self.mark.currentData() or None)

    def _answer_header(self, line: int) -> None:
        self._answer(header_line=line)

    def _answer_site(self) -> None:
        values, problem = {}, ""
        for name, entry in self.entries.items():
            try:
                values[name] = Site.declared(name).parse(entry.text()) if entry.text().strip() else None
                entry.mark("")
            except InputError as error:
                entry.mark(problem := f"{Site.declared(name).label}: {error}.")
        if problem:
            self.answered.emit(None)
            self.show_problem(problem)
            return
        known = values["latitude"] is not None and values["longitude"] is not None
        self._answer(
            frequency=values["frequency"], origin=(values["latitude"], values["longitude"]) if known else None
        )

    def _read_again(self) -> None:
        self.import_button.setEnabled(False)
        self.reread.emit(self._encoding.currentData() or "", self._worksheet.currentData() or "")
