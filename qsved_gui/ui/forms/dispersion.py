"""The dialog that sets how the ground and each layer change with frequency."""

from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QShowEvent
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QVBoxLayout, QWidget

from qsved_gui.inputs.ground import Dispersion, Sample
from qsved_gui.physics import limits
from qsved_gui.presentation.site import present_values
from qsved_gui.studies.project import Project
from qsved_gui.ui.forms.bindings import Binding
from qsved_gui.ui.forms.click_guard import ClickGuard
from qsved_gui.ui.forms.editors import plain_label, tool_button
from qsved_gui.ui.forms.fields import take_in_edits
from qsved_gui.ui.forms.form_group import FormGroup
from qsved_gui.ui.forms.pointer import SteadyForm
from qsved_gui.ui.forms.record_table import RecordTable
from qsved_gui.ui.state.document import Document

_COLUMNS = {"frequency": "Frequency", "conductivity": "σ", "permittivity": "εr"}


@dataclass(frozen=True)
class _Model(Binding):
    """The choice of a medium's dispersion model.

    Choosing an empty table gives it a first row: the medium's σ and εr, at the site's frequency.
    """

    # The path of the ground or the layer.
    medium: str

    def changes(self, project: Project, value: Any) -> dict[str, Any]:
        table = f"{self.medium}.dispersion.table"
        if value != "table" or project.get(table):
            return {self.path: value}
        conductivity = max(project.get(f"{self.medium}.conductivity"), Sample.declared("conductivity").low)
        row = Sample(project.site.frequency, conductivity, project.get(f"{self.medium}.permittivity"))
        dispersion_path = f"{self.medium}.dispersion"
        return {dispersion_path: project.get(dispersion_path).changed(model=value, table=(row,))}


class _Medium(FormGroup):
    """The dispersion of the ground or the layer at `path`."""

    def __init__(self, document: Document, title: str, path: str) -> None:
        super().__init__(document, title)
        self._path = f"{path}.dispersion"
        add = tool_button("Add row", "Add a row at ten times the highest frequency")
        add.clicked.connect(self._add_row)
        self.table = RecordTable(document, f"{self._path}.table", _COLUMNS, add)
        self.add(_Model(f"{self._path}.model", path), f"{self._path}.temperature").add_widget(self.table)
        document.changed.connect(self._show_table)
        self._show_table()

    def _show_table(self) -> None:
        self.table.setVisible(self._document.project.applies_at(f"{self._path}.table"))

    def _add_row(self) -> None:
        last = self._document.project.get(self._path).table[-1]
        self.table.append(last.changed(frequency=min(10 * last.frequency, limits.FREQUENCY[1])))


class DispersionForm(QDialog):
    """The dialog for the dispersion of the ground and of each layer.

    Edits take effect at once, as in the main form. It is modal, so the layers stay the same meanwhile.
    """

    def __init__(self, document: Document, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Dispersion")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._document = document
        self._clicks = ClickGuard(self, document)
        form = SteadyForm()
        column = form.column
        layers = len(document.project.site.cover)
        for index in range(layers):
            column.addWidget(_Medium(document, f"Layer {index + 1}", f"site.cover.{index}"))
        ground = _Medium(document, "Ground below" if layers else "Ground", "site")
        column.addWidget(ground.add_note(lambda project: " ".join(present_values(project.site))))
        column.addStretch()
        close = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        close.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(plain_label(Dispersion.declared("model").help, wrap=True))
        layout.addWidget(form, 1)
        layout.addWidget(close)
        self.resize(420, min(340 + 70 * layers, parent.height()))

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._clicks.watch()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):  # those finish an entry
            super().keyPressEvent(event)

    def done(self, result: int) -> None:
        take_in_edits(self, self._document)
        super().done(result)
