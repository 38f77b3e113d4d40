"""The dialog in which the user says what a file's columns mean.

An answer changes what the controls show, but never where they are.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import (
    QAbstractItemView,
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QScrollArea,
    QSpinBox,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from qsved_gui import units
from qsved_gui.files.encodings import ENCODINGS
from qsved_gui.files.tables.accounts import role_name
from qsved_gui.files.tables.answers import ALL_WORKSHEETS, Answers, Settled
from qsved_gui.files.tables.cells import DECIMAL_MARKS
from qsved_gui.files.tables.column_units import needs_unit, units_of
from qsved_gui.files.tables.grid import Sheet
from qsved_gui.files.tables.kinds import PATTERN, READINGS, REPEATABLE, ROLES
from qsved_gui.files.tables.outcome import Outcome
from qsved_gui.files.tables.proposal import Column, Proposal
from qsved_gui.inputs.site import Site
from qsved_gui.physics.errors import InputError
from qsved_gui.ui.forms.editors import Entry, Picker, plain_label

_PREVIEW_ROWS = 40
_STATUS_LINES = 4
_MOST_SENTENCES = 30
# Two entries of a picker are no answer. This is the key of “Choose…”, shown while a question is open.
_OPEN = "?"
# This is the key of a role that the importer gave a column, and that the user is not offered.
_AUTOMATIC = "!"
_CHOOSE = "Choose…"
_ROLE_ROW, _UNIT_ROW, _FIRST_DATA_ROW = 0, 1, 2
# What is added to a question, by its topic.
_ADVICE = {
    "track": " Choose one below.",
    "worksheet": " Choose below.",
    "meaning": " Choose what it holds, or Ignore.",
    "conflict": " Choose what the column holds to keep it, or Ignore to use the positions.",
}


class StatusArea(QScrollArea):
    """A few lines for what an import says. It keeps its height, and scrolls if there is more."""

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self._label = plain_label(wrap=True)
        self._label.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.setWidget(self._label)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setFixedHeight(_STATUS_LINES * self.fontMetrics().lineSpacing() + 2)

    def text(self) -> str:
        return self._label.text()

    def show_news(self, text: str) -> None:
        self._label.setForegroundRole(QPalette.ColorRole.WindowText)
        self._label.setText(text)

    def show_problem(self, text: str) -> None:
        self._label.setForegroundRole(QPalette.ColorRole.BrightText)
        self._label.setText(text[:1].upper() + text[1:])


def _narrow_picker(characters: int) -> Picker:
    """A picker whose width does not depend on what it offers."""
    picker = Picker()
    picker.setSizeAdjustPolicy(Picker.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    picker.setMinimumContentsLength(characters)
    return picker


def _fill_picker(picker: Picker, options: dict[str, str], chosen: str, *, is_asked: bool) -> None:
    """Offers `options` with `chosen` selected, or with “Choose…” while the question `is_asked`."""
    picker.offer({_OPEN: _CHOOSE} | options if is_asked else options)
    picker.choose(_OPEN if is_asked else chosen)


class _ColumnTable(QTableWidget):
    """The first rows of a table, under pickers for the role and the unit of each column."""

    # With the index of the column, and the answer.
    role_picked = Signal(int, str)
    unit_picked = Signal(int, str)

    def __init__(self) -> None:
        super().__init__()
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.setTabKeyNavigation(False)
        self.verticalHeader().setDefaultSectionSize(Picker().sizeHint().height())
        self.setAccessibleName("Preview of the file")
        self._titles: list[str] = []

    def show_proposal(self, proposal: Proposal) -> None:
        """Shows a table's first rows, with the role and the unit that are proposed for each column."""
        rows = proposal.table.rows[:_PREVIEW_ROWS]
        titles = [column.title[:40] or f"Column {column.index + 1}" for column in proposal.columns]
        self.setRowCount(_FIRST_DATA_ROW + len(rows))
        self.setColumnCount(len(titles))
        self.setVerticalHeaderLabels(["Holds", "Unit", *(str(row.line) for row in rows)])
        self.setHorizontalHeaderLabels(titles)
        for column, cells in zip(proposal.columns, proposal.table.columns, strict=True):
            self._show_pickers(proposal, column)
            for row, cell in enumerate(cells[:_PREVIEW_ROWS], _FIRST_DATA_ROW):
                self.setItem(row, column.index, QTableWidgetItem(cell[:60]))
        if titles != self._titles:  # the same table stays as the user has sized and scrolled it
            self._titles = titles
            self.resizeColumnsToContents()
            if asked := [index for question in proposal.questions for index in question.columns]:
                self.scrollTo(self.model().index(0, asked[0]))

    def _show_pickers(self, proposal: Proposal, column: Column) -> None:
        """Fills a column's two pickers. Where its role is in question, the likely roles come first."""
        questions = [question for question in proposal.questions if column.index in question.columns]
        topics = {question.topic for question in questions}
        roles = {"": "Ignore"} | {key: ROLES[key] for key in proposal.kind.roles}
        role = column.role
        if topics & {"role", "meaning", "conflict"}:
            likely = (key for question in questions for key in (question.role, *question.choices))
            first = {_OPEN: _CHOOSE} | {key: roles[key] for key in likely if key in roles}
            self._offer(_ROLE_ROW, column.index, first | roles, _OPEN)
        elif role in roles:
            self._offer(_ROLE_ROW, column.index, roles, role)
        else:
            self._offer(
                _ROLE_ROW, column.index, {_AUTOMATIC: role_name(role).capitalize()} | roles, _AUTOMATIC
            )
        choices = {unit: unit for unit in (*units_of(role), column.unit) if unit}
        if not (column.unit and needs_unit(role)):
            if "unit" in topics:
                no_unit = _CHOOSE
            elif choices:
                no_unit = "As written"
            else:
                no_unit = ""
            choices = {"": no_unit} | choices
        self._offer(_UNIT_ROW, column.index, choices, column.unit).setEnabled(len(choices) > 1)

    def _offer(self, row: int, column: int, options: dict[str, str], chosen: str) -> Picker:
        """Fills the picker in a cell with `options`, labels by key, and returns it."""
        picker = self.cellWidget(row, column)
        if not isinstance(picker, Picker):  # kept from one outcome to the next, so that the focus stays
            picker = _narrow_picker(8)
            picker.setAccessibleName(f"{'Unit' if row == _UNIT_ROW else 'Meaning'} of column {column + 1}")
            picker.activated.connect(lambda _: self._report(row, column))
            self.setCellWidget(row, column, picker)
        picker.offer(options)
        picker.choose(chosen)
        font = picker.font()
        font.setBold(picker.currentText() == _CHOOSE)
        picker.setFont(font)
        return picker

    def _report(self, row: int, column: int) -> None:
        picker = self.cellWidget(row, column)
        assert isinstance(picker, Picker)
        if picker.currentData() not in (_OPEN, _AUTOMATIC):
            (self.unit_picked if row == _UNIT_ROW else self.role_picked).emit(column, picker.currentData())


class ImportPreview(QDialog):
    """Shows how a table was understood, and lets the user answer questions and correct it.

    It only reports each answer: its owner then imports again and calls `show_outcome`.
    The first outcome decides which controls it has.
    """

    # With the `Answers`, or None while one that is typed cannot be read.
    answered = Signal(object)
    encoding_chosen = Signal(str)
    forget_wanted = Signal()

    def __init__(
        self, sheets: Sequence[Sheet], outcome: Outcome[Any], answers: Answers, parent: QWidget
    ) -> None:
        super().__init__(parent)
        self._answers, self._outcome = answers, outcome
        has_several_files = sheets[0].file != sheets[-1].file
        files = f"{sheets[0].file} and more" if has_several_files else sheets[0].file
        # Qt takes [*] for the mark of unsaved changes, unless it is doubled.
        self.setWindowTitle(f"Import {outcome.kind.name.capitalize()} – {files}".replace("[*]", "[*][*]"))
        self.status = StatusArea()
        self.table = _ColumnTable()
        self.table.role_picked.connect(self._answer_role)
        self.table.unit_picked.connect(self._answer_unit)
        self._file_form, self._site_form = QFormLayout(), QFormLayout()
        self._add_file_rows(sheets)
        self.entries: dict[str, Entry] = {}
        if outcome.kind is READINGS:
            self._add_site_rows(has_clock=len(sheets) > 1 or outcome.joins_track)
        self.keep = QCheckBox("Remember my answers for files with these titles")
        self.keep.setChecked(True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.import_button = buttons.addButton("Import", QDialogButtonBox.ButtonRole.AcceptRole)
        self.forget_button = buttons.addButton("Forget answers", QDialogButtonBox.ButtonRole.ResetRole)
        self.forget_button.setToolTip("Forget what you have answered for files with these titles")
        self.forget_button.clicked.connect(self.forget_wanted)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self._lay_out(buttons)
        main_window = parent.parentWidget() or parent
        self.resize(main_window.window().size().boundedTo(self.screen().availableSize()) * 0.85)

    def _add_file_rows(self, sheets: Sequence[Sheet]) -> None:
        outcome = self._outcome
        worksheets = "Worksheets to read" if outcome.kind is READINGS else "Worksheet"
        self.worksheet = self._picker(worksheets, self._answer_worksheet, len(outcome.worksheet_names) > 1)
        self.track = self._picker("Track", self._answer_track, len(outcome.track_names) > 1)
        has_tables = outcome.kind is READINGS and max(len(sheets), len(outcome.proposals)) > 1
        self.shown = self._picker("Table shown", self._show_table, has_tables)
        encoding = next(filter(None, (sheet.encoding for sheet in sheets)), "")
        self._encoding = self._picker("Encoding", self._answer_encoding, bool(encoding))
        self._encoding.offer(ENCODINGS | {encoding: ENCODINGS.get(encoding, encoding)})
        self._encoding.choose(encoding)
        has_titles = not all(sheet.is_track for sheet in sheets)
        self.mark = self._picker("Decimal mark", self._answer_mark, has_titles)
        self.mark.offer({"": "From the file"} | DECIMAL_MARKS)
        self._header = QSpinBox(maximum=9999)
        self._header.setSpecialValueText("No header")
        self._header.setKeyboardTracking(False)
        self._header.valueChanged.connect(self._answer_header)
        self._file_form.addRow("Header on line", self._header)
        self._file_form.setRowVisible(self._header, has_titles)

    def _add_site_rows(self, *, has_clock: bool) -> None:
        # The site's frequency may be left over from other work, so it is never filled in unasked.
        self._add_entry("frequency", "Frequency", "", self._answers.frequency)
        latitude, longitude = self._answers.origin or (None, None)
        self._add_entry("latitude", "Transmitter latitude", "such as 41.2 or 41°12′ N", latitude)
        self._add_entry("longitude", "Transmitter longitude", "such as -98.4 or 98°24′ W", longitude)
        if has_clock:
            hint = "hours ahead of the GPS track, such as -5"
            self._add_entry("clock", "Meter's clock", hint, self._answers.clock_offset)

    def _lay_out(self, buttons: QDialogButtonBox) -> None:
        forms, bottom_row = QHBoxLayout(), QHBoxLayout()
        forms.addLayout(self._file_form, 1)
        forms.addSpacing(12)
        forms.addLayout(self._site_form, 1)
        bottom_row.addWidget(self.keep, 1)
        bottom_row.addWidget(buttons)
        layout = QVBoxLayout(self)
        layout.addWidget(self.status)
        layout.addWidget(self.table, 1)
        layout.addLayout(forms)
        layout.addLayout(bottom_row)

    def _picker(self, label: str, slot: Callable[[], None], is_needed: bool) -> Picker:
        """Adds a picker to the file's form, hidden unless it `is_needed`, and returns it."""
        picker = _narrow_picker(16)
        picker.activated.connect(slot)
        self._file_form.addRow(label, picker)
        self._file_form.setRowVisible(picker, is_needed)
        return picker

    def _add_entry(self, name: str, label: str, placeholder: str, value: float | None) -> None:
        self.entries[name] = entry = Entry(16)
        entry.setPlaceholderText(placeholder)
        if value is not None:
            entry.setText(f"{value:g}" if name == "clock" else Site.declared(name).typed(value))
        entry.textEdited.connect(self._answer_site)
        entry.editingFinished.connect(self._show_as_understood)
        self._site_form.addRow(label, entry)

    @property
    def _proposal(self) -> Proposal:
        """The proposal for the table that is shown."""
        return self._outcome.proposals[self.shown.currentIndex()]

    def show_outcome(self, outcome: Outcome[Any], answers: Answers) -> None:
        """Shows what the importer made of `answers`. Import is enabled only if that gave a result."""
        self._answers, self._outcome = answers, outcome
        self._offer_sheets()
        self._offer_tables()
        self._show_table()
        if "frequency" in self.entries:
            is_known = outcome.imported is not None and not answers.frequency
            self.entries["frequency"].setPlaceholderText(
                "as the file gives it" if is_known else "of the readings (kHz)"
            )
        layouts = {proposal.layout for proposal in outcome.proposals}
        self.forget_button.setEnabled(not layouts.isdisjoint({*answers.remembered, *answers.layouts}))
        self.keep.setEnabled(any(proposal.can_remember for proposal in outcome.proposals))
        if outcome.imported is None:
            asked = [
                f"{question.text}.{_ADVICE.get(question.topic, '')}"
                for question in outcome.required_questions
            ]
            self.show_problem("\n".join(asked[:_MOST_SENTENCES]) or f"{outcome.problem}.")
        else:
            news = replace(outcome.account, taken=(), left_out=()).sentences()[:_MOST_SENTENCES]
            self.status.show_news(" ".join([f"Understood as shown: {outcome.size}.", *news]))
            self.import_button.setEnabled(True)
        self.import_button.setDefault(True)

    def show_problem(self, problem: str) -> None:
        self.status.show_problem(problem)
        self.import_button.setEnabled(False)

    def _offer_sheets(self) -> None:
        """Fills the pickers of the worksheet and the track."""
        outcome = self._outcome
        topics = {question.topic for question in outcome.questions}
        sheets_read = {proposal.table.sheet.name for proposal in outcome.proposals}
        all_of_them = {ALL_WORKSHEETS: "All that hold readings"} if outcome.kind is READINGS else {}
        worksheets = all_of_them | {name: name for name in outcome.worksheet_names}
        worksheet = min(sheets_read) if len(sheets_read) == 1 else ALL_WORKSHEETS
        tracks = {name: name for name in outcome.track_names}
        track = self._answers.track or min(sheets_read)
        _fill_picker(self.worksheet, worksheets, worksheet, is_asked="worksheet" in topics)
        _fill_picker(self.track, tracks, track, is_asked="track" in topics)

    def _offer_tables(self) -> None:
        """Fills the picker of tables. It stays on the one shown, unless only another has a question."""
        proposals = self._outcome.proposals
        current = min(max(self.shown.currentIndex(), 0), len(proposals) - 1)
        asking = [index for index, proposal in enumerate(proposals) if proposal.questions]
        tables = (proposal.table for proposal in proposals)
        names = (table.name or table.sheet.name or table.sheet.file for table in tables)
        self.shown.offer({str(index): name for index, name in enumerate(names)})
        self.shown.setCurrentIndex(current if current in asking or not asking else asking[0])
        if len(proposals) > 1:
            self._file_form.setRowVisible(self.shown, True)

    def _show_table(self) -> None:
        self.mark.choose(self._proposal.settled.decimal_mark)
        self._header.blockSignals(True)
        self._header.setValue(self._proposal.table.header_line)
        self._header.blockSignals(False)
        self.table.show_proposal(self._proposal)

    def answer(self, **changes: Any) -> None:
        """Reports the answers, with `changes` to their fields."""
        self._answers = replace(self._answers, **changes)
        self.import_button.setEnabled(False)  # until the answer has been checked
        self.answered.emit(self._answers)

    @property
    def _said(self) -> Settled:
        """What the user has said so far about the columns of the table that is shown."""
        return self._answers.for_layout(self._proposal.layout)

    def _settle(self, said: Settled) -> None:
        """Reports `said` as the answers for the table that is shown."""
        self.answer(layouts={**self._answers.layouts, self._proposal.layout: said})

    def _answer_role(self, column: int, role: str) -> None:
        """Gives `column` its role, and drops its unit. A role for one column only is taken from any other."""
        can_repeat = role in REPEATABLE and self._outcome.kind is not PATTERN
        is_single = role and not can_repeat and len(self._proposal.groups) == 1
        roles = {
            index: "" if is_single and held == role else held for index, held in self._said.roles.items()
        }
        other_units = {index: unit for index, unit in self._said.units.items() if index != column}
        self._settle(self._said._replace(roles=roles | {column: role}, units=other_units))

    def _answer_unit(self, column: int, unit: str) -> None:
        """Gives `unit` to `column`, and to those asked about with it, such as those of other radials."""
        together = (
            question.columns
            for question in self._proposal.questions
            if question.topic == "unit" and column in question.columns
        )
        given = {**self._said.units, **dict.fromkeys(next(together, (column,)), unit)}
        self._settle(self._said._replace(units={index: name for index, name in given.items() if name}))

    def _answer_mark(self) -> None:
        self._settle(self._said._replace(decimal_mark=self.mark.currentData()))

    def _answer_header(self, line: int) -> None:
        self.answer(header_line=line)

    def _answer_worksheet(self) -> None:
        if (name := self.worksheet.currentData()) != _OPEN:
            self.answer(worksheets=(name,), header_line=None)

    def _answer_track(self) -> None:
        if (name := self.track.currentData()) != _OPEN:
            self.answer(track=name)

    def _answer_encoding(self) -> None:
        self.import_button.setEnabled(False)
        self.encoding_chosen.emit(self._encoding.currentData())

    def _typed_pair(self) -> dict[str, float]:
        """The latitude and the longitude, if one entry holds both."""
        for name in ("latitude", "longitude"):
            with suppress(InputError):
                if pair := units.parse_position(self.entries[name].text()):
                    return {"latitude": pair[0], "longitude": pair[1]}
        return {}

    def _show_as_understood(self) -> None:
        """Spreads a pasted position over its two entries, and gives the frequency its unit."""
        values = self._typed_pair()
        if self._answers.frequency and not self.entries["frequency"].invalid:
            values["frequency"] = self._answers.frequency
        if self.entries["latitude"].invalid or self.entries["longitude"].invalid:
            values = {name: value for name, value in values.items() if name == "frequency"}
        for name, value in values.items():
            self.entries[name].setText(Site.declared(name).typed(value))

    def _answer_site(self) -> None:
        """Reports the typed frequency, position and clock offset, or marks those that cannot be read."""
        values, problem = self._typed_pair(), ""
        for name, entry in self.entries.items():
            try:
                if name in values:
                    Site.declared(name).check(values[name])
                elif entry.text().strip():
                    values[name] = _parse(name, entry.text())
                entry.mark("")
            except InputError as error:
                problem = f"{name.capitalize()}: {error}."
                entry.mark(problem)
        if problem:
            self.answered.emit(None)
            self.show_problem(problem)
            return
        origin = (
            (values["latitude"], values["longitude"]) if {"latitude", "longitude"} <= set(values) else None
        )
        self.answer(frequency=values.get("frequency"), origin=origin, clock_offset=values.get("clock"))


def _parse(name: str, text: str) -> float:
    """Reads the entry `name`: a frequency into Hz (kHz if bare), degrees, or hours. Raises InputError."""
    if name != "clock":
        return Site.declared(name).parse(units.with_unit(text, "kHz") if name == "frequency" else text)
    if abs(hours := units.parse(text.strip().removesuffix("h"), units.NUMBER)) > 24:
        raise InputError("must be from -24 to 24 hours")
    return hours
