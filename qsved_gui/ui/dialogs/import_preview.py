"""The dialog in which the user says what a file's columns mean."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import (
    QAbstractItemView,
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QSpinBox,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from qsved_gui import units
from qsved_gui.files.readings.answers import ALL_WORKSHEETS, REPEATABLE, ROLES, Answers, Settled
from qsved_gui.files.readings.cells import DECIMAL_MARKS
from qsved_gui.files.readings.grid import Sheet
from qsved_gui.files.readings.importer import Outcome
from qsved_gui.files.readings.proposal import Proposal
from qsved_gui.files.readings.text import ENCODINGS
from qsved_gui.files.readings.titles import needs_unit, units_of
from qsved_gui.inputs.site import Site
from qsved_gui.physics.errors import InputError
from qsved_gui.ui.forms.editors import Entry, Picker, plain_label

_PREVIEW_ROWS = 40
# More would crowd the table out of a small screen.
_MOST_SENTENCES = 4
_OPEN = "?"
_ROLE_OPTIONS = {"": "Ignore"} | ROLES
_MARK_OPTIONS = {"": "From the file"} | DECIMAL_MARKS
_ADVICE = {
    "meaning": " Choose what it holds, or Ignore.",
    "conflict": " Choose what the column holds to keep it, or Ignore to use the positions.",
}


class ImportPreview(QDialog):
    """Reports the user's answers. Its owner then imports again and calls `show_outcome`."""

    answered = Signal(object)
    # With another encoding.
    reread = Signal(str)
    forget_wanted = Signal()

    def __init__(self, site: Site, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import Readings")
        self._answers, self._outcome = Answers(), Outcome()
        self.status = plain_label(wrap=True)
        self.table = QTableWidget()
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.table.setTabKeyNavigation(False)
        self.table.verticalHeader().setDefaultSectionSize(Picker().sizeHint().height())
        self.table.setAccessibleName("Preview of the file")
        self._file_form, self._site_form = QFormLayout(), QFormLayout()
        self.worksheet = self._picker("Worksheets to read", self._answer_worksheet)
        self.shown = self._picker("Table shown", self._show_table)
        self._encoding = self._picker("Encoding", self._read_again)
        self._encoding.offer(ENCODINGS)
        self.mark = self._picker("Decimal mark", self._answer_mark)
        self.mark.offer(_MARK_OPTIONS)
        self._header = QSpinBox(maximum=9999)
        self._header.setSpecialValueText("No header")
        self._header.setKeyboardTracking(False)
        self._header.valueChanged.connect(self._answer_header)
        self._file_form.addRow("Header on line", self._header)
        self.entries = {
            "frequency": self._entry("Frequency", "of the readings, such as 1 MHz"),
            "latitude": self._entry("Transmitter latitude", "such as 41.2 or 41°12′ N"),
            "longitude": self._entry("Transmitter longitude", "such as -98.4 or 98°24′ W"),
            "clock": self._entry("Meter's clock", "hours ahead of the GPS track, such as -5"),
        }
        # The site's frequency may be left over from other work, so it is never filled in unasked.
        for name in ("latitude", "longitude"):
            self.entries[name].setText(site.parameter(name).format(getattr(site, name)))
        self.keep = QCheckBox("Remember my answers for files with these titles")
        self.keep.setChecked(True)
        self._buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.import_button = self._buttons.addButton("Import", QDialogButtonBox.ButtonRole.AcceptRole)
        self.forget_button = self._buttons.addButton("Forget answers", QDialogButtonBox.ButtonRole.ResetRole)
        self.forget_button.setToolTip("Forget what you have answered for files with these titles")
        self.forget_button.clicked.connect(self.forget_wanted)
        self._buttons.accepted.connect(self.accept)
        self._buttons.rejected.connect(self.reject)
        self._lay_out()
        self.resize(parent.window().size().boundedTo(self.screen().availableSize()) * 0.85)

    def _lay_out(self) -> None:
        forms, last = QHBoxLayout(), QHBoxLayout()
        forms.addLayout(self._file_form, 1)
        forms.addSpacing(12)
        forms.addLayout(self._site_form, 1)
        last.addWidget(self.keep, 1)
        last.addWidget(self._buttons)
        layout = QVBoxLayout(self)
        layout.addWidget(self.status)
        layout.addWidget(self.table, 1)
        layout.addLayout(forms)
        layout.addLayout(last)

    def _picker(self, label: str, slot: Callable[[], None]) -> Picker:
        picker = Picker()
        picker.setSizeAdjustPolicy(Picker.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        picker.setMinimumContentsLength(16)
        picker.activated.connect(slot)
        self._file_form.addRow(label, picker)
        return picker

    def _entry(self, label: str, placeholder: str) -> Entry:
        entry = Entry(16)
        entry.setPlaceholderText(placeholder)
        entry.textEdited.connect(self._answer_site)
        self._site_form.addRow(label, entry)
        self._site_form.setRowVisible(entry, False)
        return entry

    @property
    def _proposal(self) -> Proposal:
        return self._outcome.proposals[int(self.shown.currentData())]

    def show_outcome(self, sheets: Sequence[Sheet], outcome: Outcome, answers: Answers) -> None:
        self._answers, self._outcome = answers, outcome
        self.setWindowTitle(
            f"Import Readings – {sheets[0].file}{' and more' * (sheets[0].file != sheets[-1].file)}".replace(
                "[*]", "[*][*]"
            )
        )
        topics = {question.topic for question in outcome.questions}
        self._offer_worksheets(sheets, is_open="worksheet" in topics)
        self._offer_tables()
        encoding = next(filter(None, (sheet.encoding for sheet in sheets)), "")
        self._encoding.choose(encoding)
        self._file_form.setRowVisible(self._encoding, bool(encoding))
        has_positions = any(proposal.has_positions for proposal in outcome.proposals)
        has_frequency = all(proposal.having("frequency") for proposal in outcome.proposals)
        wanted = {
            "frequency": "frequency" in topics or not has_frequency or answers.frequency,
            "latitude": has_positions,
            "longitude": has_positions,
            "clock": outcome.tracks,
        }
        for name, entry in self.entries.items():
            if wanted[name]:
                self._site_form.setRowVisible(entry, True)
        if answers.frequency and not self.entries["frequency"].text():
            self.entries["frequency"].setText(Site.declared("frequency").format(answers.frequency))
        if outcome.imported and not answers.frequency:
            self.entries["frequency"].setPlaceholderText("as the file gives it")
        layouts = {proposal.layout for proposal in outcome.proposals}
        self.forget_button.setVisible(not layouts.isdisjoint({*answers.remembered, *answers.layouts}))
        self.keep.setEnabled(any(map(any, layouts)))
        self._show_table()
        if outcome.imported:
            readings = outcome.imported.readings
            skipped = f", and {units.counted(len(readings.skipped), 'row')} to skip" * bool(readings.skipped)
            found = f"Understood as shown: {units.counted(len(readings), 'reading')}{skipped}."
            self.show_problem("")
            self.status.setText(" ".join((found, *readings.notices[:_MOST_SENTENCES])))
        else:
            asked = [f"{each.text}.{_ADVICE.get(each.topic, '')}" for each in outcome.required_questions]
            self.show_problem("\n".join(asked[:_MOST_SENTENCES]) or f"{outcome.problem}.")

    def show_problem(self, problem: str) -> None:
        self.status.setText(problem[:1].upper() + problem[1:])
        self.status.setForegroundRole(
            QPalette.ColorRole.BrightText if problem else QPalette.ColorRole.WindowText
        )
        self.import_button.setEnabled(not problem)
        self.import_button.setDefault(True)

    def _offer_worksheets(self, sheets: Sequence[Sheet], *, is_open: bool) -> None:
        names = {sheet.worksheet: sheet.worksheet for sheet in sheets if sheet.worksheet}
        first = {_OPEN: "Choose…"} if is_open else {}
        self.worksheet.offer(first | {ALL_WORKSHEETS: "All that hold readings"} | names)
        read = {proposal.table.sheet.worksheet for proposal in self._outcome.proposals}
        self.worksheet.choose(_OPEN if is_open else read.pop() if len(read) == 1 else ALL_WORKSHEETS)
        self._file_form.setRowVisible(self.worksheet, len(names) > 1)

    def _offer_tables(self) -> None:
        """Stays with the table that is shown, unless only another has a question."""
        proposals = self._outcome.proposals
        current = min(max(self.shown.currentIndex(), 0), len(proposals) - 1)
        asking = [place for place, proposal in enumerate(proposals) if proposal.questions]
        self.shown.offer({str(place): proposal.table.name for place, proposal in enumerate(proposals)})
        self.shown.setCurrentIndex(current if current in asking or not asking else asking[0])
        self._file_form.setRowVisible(self.shown, len(proposals) > 1)

    def _show_table(self) -> None:
        proposal, table = self._proposal, self.table
        self.mark.choose(proposal.settled.decimal_mark)
        self._header.blockSignals(True)
        self._header.setValue(proposal.table.header_line)
        self._header.blockSignals(False)
        rows = proposal.table.rows[:_PREVIEW_ROWS]
        table.setRowCount(2 + len(rows))
        table.setColumnCount(len(proposal.columns))
        table.setVerticalHeaderLabels(["Holds", "Unit", *(str(row.line) for row in rows)])
        table.setHorizontalHeaderLabels(
            [column.title[:40] or f"Column {index}" for index, column in enumerate(proposal.columns, 1)]
        )
        for index, column in enumerate(proposal.columns):
            topics = {question.topic for question in proposal.questions if index in question.columns}
            role = column.role if column.role in ROLES else ""
            is_open = bool(topics & {"role", "meaning", "conflict"})
            roles = {_OPEN: "Choose…"} | _ROLE_OPTIONS if is_open else _ROLE_OPTIONS
            self._cell_picker(0, index, roles, _OPEN if is_open else role, self._answer_role)
            blank = "Choose…" if "unit" in topics else "As written" if units_of(role) else ""
            options = {"": blank} if not (column.unit and needs_unit(role)) else {}
            options |= {unit: unit for unit in units_of(role)}
            self._cell_picker(1, index, options, column.unit, self._answer_unit).setEnabled(len(options) > 1)
            for place, row in enumerate(rows, 2):
                table.setItem(place, index, QTableWidgetItem(row.cell(index)[:60]))
        table.resizeColumnsToContents()
        if asked := [index for question in proposal.questions for index in question.columns]:
            table.scrollTo(table.model().index(0, asked[0]))

    def _cell_picker(
        self, row: int, column: int, options: dict[str, str], chosen: str, slot: Callable[[int], None]
    ) -> Picker:
        picker = self.table.cellWidget(row, column)
        if not isinstance(picker, Picker):  # kept from one outcome to the next, so that the focus stays
            picker = Picker()
            picker.setSizeAdjustPolicy(Picker.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            picker.setMinimumContentsLength(7)
            picker.setAccessibleName(f"{'Unit' if row else 'Meaning'} of column {column + 1}")
            picker.activated.connect(lambda _: slot(column))
            self.table.setCellWidget(row, column, picker)
        picker.offer(options)
        picker.choose(chosen)
        font = picker.font()
        font.setBold(picker.currentText() == "Choose…")
        picker.setFont(font)
        return picker

    def _picked(self, row: int, column: int) -> str:
        picker = self.table.cellWidget(row, column)
        assert isinstance(picker, Picker)
        return picker.currentData()

    def answer(self, **changes: Any) -> None:
        self._answers = replace(self._answers, **changes)
        self.import_button.setEnabled(False)  # until the answer has been checked
        self.answered.emit(self._answers)

    @property
    def _said(self) -> Settled:
        layout, answers = self._proposal.layout, self._answers
        return answers.layouts.get(layout) or answers.remembered.get(layout) or Settled()

    def _settle(self, **changes: Any) -> None:
        self.answer(layouts={**self._answers.layouts, self._proposal.layout: self._said._replace(**changes)})

    def _answer_role(self, column: int) -> None:
        if (role := self._picked(0, column)) == _OPEN:
            return
        is_one_table = len({series.places.get("distance", [-1])[0] for series in self._proposal.series}) < 2
        taken = role and role not in REPEATABLE and is_one_table
        roles = {key: "" if taken and held == role else held for key, held in self._said.roles.items()}
        kept = {key: unit for key, unit in self._said.units.items() if key != column}
        self._settle(roles=roles | {column: role}, units=kept)

    def _answer_unit(self, column: int) -> None:
        """One answer serves all columns that were asked about together, such as those of several radials."""
        asked = (
            each.columns
            for each in self._proposal.questions
            if each.topic == "unit" and column in each.columns
        )
        given = {**self._said.units, **dict.fromkeys(next(asked, (column,)), self._picked(1, column))}
        self._settle(units={key: unit for key, unit in given.items() if unit})

    def _answer_mark(self) -> None:
        self._settle(decimal_mark=self.mark.currentData())

    def _answer_header(self, line: int) -> None:
        self.answer(header_line=line)

    def _answer_worksheet(self) -> None:
        if (name := self.worksheet.currentData()) != _OPEN:
            self.answer(worksheets=(name,), header_line=None)

    def _answer_site(self) -> None:
        values, problem = {}, ""
        for name, entry in self.entries.items():
            try:
                values[name] = _parse(name, entry.text()) if entry.text().strip() else None
                entry.mark("")
            except InputError as error:
                entry.mark(problem := f"{name.capitalize()}: {error}.")
        if problem:
            self.answered.emit(None)
            self.show_problem(problem)
            return
        known = values["latitude"] is not None and values["longitude"] is not None
        origin = (values["latitude"], values["longitude"]) if known else None
        self.answer(frequency=values["frequency"], origin=origin, clock_offset=values["clock"])

    def _read_again(self) -> None:
        self.import_button.setEnabled(False)
        self.reread.emit(self._encoding.currentData())


def _parse(name: str, text: str) -> float:
    if name != "clock":
        return Site.declared(name).parse(text)
    if abs(hours := units.parse(text.strip().removesuffix("h"), units.NUMBER)) > 24:
        raise InputError("must be from -24 to 24 hours")
    return hours
