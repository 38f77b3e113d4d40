"""The dialog in which the user chooses the attributes that give the zones their ground, and the unit."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import (
    QAbstractItemView,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHeaderView,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from qsved_gui import units
from qsved_gui.files.account import Unanswered, quoted
from qsved_gui.files.geo.statements import Quantity
from qsved_gui.files.geo.zone_ground import UNIT_CHOICES, Stated, ZoneAnswers, stated_value
from qsved_gui.files.geo.zones import Candidate, keys_to_offer
from qsved_gui.inputs.ground import CONDUCTIVITY, PERMITTIVITY
from qsved_gui.physics.errors import InputError
from qsved_gui.ui.dialogs.import_preview import StatusArea
from qsved_gui.ui.forms.editors import Picker

_QUANTITIES: tuple[Quantity, ...] = ("conductivity", "permittivity")
_COLUMNS = ("Zone", "In the file", "Conductivity", "Permittivity")
_SIZE_PIXELS = (640, 460)
_CHOOSE = "Choose…"
# The key of the entry for a file that holds no conductivity. No attribute has a line break in its name.
_NO_ATTRIBUTE = "\n"

# What a zone has for one quantity: a value, nothing, or the question or fault that is in the way.
Finding = Stated | InputError | None


def _finding(quantity: Quantity, zone: Candidate, answers: ZoneAnswers) -> Finding:
    try:
        return stated_value(quantity, zone.statements, answers, quoted(zone.name))
    except InputError as error:
        return error


def _topic(finding: Finding) -> str:
    """What is asked about a finding, or an empty text."""
    return finding.questions[0].topic if isinstance(finding, Unanswered) else ""


class ZonePreview(QDialog):
    """Shows the ground that each zone would get. Once it is accepted, `answers` leave no question open."""

    def __init__(self, zones: Sequence[Candidate], file_name: str, parent: QWidget) -> None:
        super().__init__(parent)
        # Qt takes [*] for the mark of unsaved changes, unless it is doubled.
        self.setWindowTitle(f"Import Zones – {file_name}".replace("[*]", "[*][*]"))
        self.answers = ZoneAnswers()
        self._zones, self._keys = zones, keys_to_offer(zones)
        self._will_type = False
        self._findings: dict[Quantity, list[Finding]] = {}
        self.status = StatusArea()
        self._pickers = {quantity: Picker() for quantity in _QUANTITIES}
        for quantity, picker in self._pickers.items():
            picker.activated.connect(partial(self._answer_attribute, quantity))
        self._unit = Picker()
        self._unit.activated.connect(self._answer_unit)
        self.table = QTableWidget(len(zones), len(_COLUMNS))
        self.table.setAccessibleName("Preview of the zones")
        self.table.setHorizontalHeaderLabels(_COLUMNS)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.table.setTabKeyNavigation(False)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self._import_button = buttons.addButton("Import", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self._lay_out(buttons)
        self._show_answers()

    def _lay_out(self, buttons: QDialogButtonBox) -> None:
        form = QFormLayout()
        rows = {
            "Conductivity from": self._pickers["conductivity"],
            "Its unit": self._unit,
            "Permittivity from": self._pickers["permittivity"],
        }
        for label, picker in rows.items():
            picker.setAccessibleName(label)
            form.addRow(label, picker)
        layout = QVBoxLayout(self)
        layout.addWidget(self.status)
        layout.addLayout(form)
        layout.addWidget(self.table, 1)
        layout.addWidget(buttons)
        self.resize(*_SIZE_PIXELS)

    @property
    def offers_a_choice(self) -> bool:
        """Whether anything is asked, or the zones have numbers that are not used and could be."""
        findings = [finding for listed in self._findings.values() for finding in listed]
        used = {key for finding in findings if isinstance(finding, Stated) for key in finding.keys}
        return any(map(_topic, findings)) or not used.issuperset(self._keys)

    def _is_asked(self, quantity: Quantity) -> bool:
        """Whether a zone has attributes that disagree on `quantity`."""
        return quantity in map(_topic, self._findings[quantity])

    def _answer_attribute(self, quantity: Quantity, _: int) -> None:
        key = self._pickers[quantity].currentData()
        keys: tuple[str, ...] = (key,) if key not in ("", _NO_ATTRIBUTE) else ()
        if keys and self._is_asked(quantity):  # for zones that lack the attributes chosen so far
            keys = (*self.answers.keys_of(quantity), key)
        if quantity == "conductivity":
            self._will_type = key == _NO_ATTRIBUTE
            self.answers = replace(self.answers, conductivity_keys=keys, unit="")
        else:
            self.answers = replace(self.answers, permittivity_keys=keys)
        self._show_answers()

    def _answer_unit(self) -> None:
        self.answers = replace(self.answers, unit=self._unit.currentData())
        self._show_answers()

    def _show_answers(self) -> None:
        self._findings = {
            quantity: [_finding(quantity, zone, self.answers) for zone in self._zones]
            for quantity in _QUANTITIES
        }
        self._fill_pickers()
        self._fill_table()
        faults = (found for listed in self._findings.values() for found in listed)
        problem = next((f"{fault}." for fault in faults if isinstance(fault, InputError)), "")
        if not (problem or any(self._findings["conductivity"]) or self._will_type):
            problem = "No attribute is named as a conductivity. Choose the one that holds it."
        if problem:
            self.status.show_problem(problem)
        else:
            self.status.show_news(f"Understood as shown: {units.counted(len(self._zones), 'zone')}.")
        self._import_button.setEnabled(not problem)
        self._import_button.setDefault(True)

    def _fill_pickers(self) -> None:
        """Offers the attributes and the units. The first entry of each picker leaves it to the file."""
        for quantity, picker in self._pickers.items():
            named = (
                found.key for zone in self._zones for found in zone.statements if found.quantity == quantity
            )
            names = ", ".join(list(dict.fromkeys(named))[:3])
            chosen = "".join(self.answers.keys_of(quantity)[-1:])
            options = {"": f"As the file names it: {names}" if names else "None: take the site's"}
            if self._is_asked(quantity) or (quantity == "conductivity" and not names):
                options = {"": _CHOOSE}
            options |= {key: key for key in self._keys}
            if quantity == "conductivity" and not names:
                options[_NO_ATTRIBUTE] = "None: I will type the conductivities"
            picker.offer(options)
            picker.choose(_NO_ATTRIBUTE if self._will_type and quantity == "conductivity" else chosen)
        conductivities = self._findings["conductivity"]
        is_asked = "unit" in map(_topic, conductivities)
        is_open = any(isinstance(found, Stated) and not found.states_unit for found in conductivities)
        first = _CHOOSE if is_asked or self.answers.unit else "As the file has it"
        self._unit.offer({"": first} | {unit: ZoneAnswers(unit=unit).spelled_unit for unit in UNIT_CHOICES})
        self._unit.choose(self.answers.unit)
        self._unit.setEnabled(is_asked or is_open or bool(self.answers.unit))

    def _fill_table(self) -> None:
        rows = zip(self._zones, *self._findings.values(), strict=True)
        for row, (zone, conductivity, permittivity) in enumerate(rows):
            cells = (
                zone.name,
                self._as_written(zone, conductivity),
                CONDUCTIVITY.format(conductivity.value) if isinstance(conductivity, Stated) else conductivity,
                PERMITTIVITY.format(permittivity.value) if isinstance(permittivity, Stated) else permittivity,
            )
            for column, cell in enumerate(cells):
                text = "?" if isinstance(cell, InputError) else cell
                self.table.setItem(row, column, QTableWidgetItem("the site's" if text is None else text))

    def _as_written(self, zone: Candidate, conductivity: Finding) -> str:
        """The attributes that give, or may give, a zone's conductivity, with their values."""
        if isinstance(conductivity, Stated):
            shown = [found for found in zone.statements if found.key in conductivity.keys]
        else:
            shown = [found for found in zone.statements if found.key in self.answers.conductivity_keys]
            shown = shown or [found for found in zone.statements if found.quantity == "conductivity"]
        return ", ".join(f"{found.key}: {found.text}" for found in shown)
