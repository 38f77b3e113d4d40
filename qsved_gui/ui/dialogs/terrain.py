"""The dialog in which a terrain profile is typed, pasted or imported."""

from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QPlainTextEdit, QVBoxLayout, QWidget

from qsved_gui.files.terrain import read_terrain, terrain_from_text, terrain_text
from qsved_gui.inputs.earth import Terrain
from qsved_gui.physics.errors import InputError
from qsved_gui.ui.dialogs import messages
from qsved_gui.ui.forms.editors import plain_label, problem_label
from qsved_gui.ui.state.document import Document
from qsved_gui.ui.state.worker import explain

_ADVICE = (
    "One point to a line, from the source at distance 0 outwards. Type them, paste two columns from a "
    "spreadsheet, or import a CSV or GPX file. The titles give the units."
)


class TerrainDialog(QDialog):
    def __init__(self, document: Document, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Terrain")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._document = document
        self.text = QPlainTextEdit(terrain_text(document.project.site.path.terrain))
        self.text.setAccessibleName("Distances and elevations")
        self.text.setTabStopDistance(self.fontMetrics().horizontalAdvance("0" * 16))
        self.text.moveCursor(self.text.textCursor().MoveOperation.End)
        self.problem = problem_label()
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.addButton("&Import…", QDialogButtonBox.ButtonRole.ActionRole).clicked.connect(self._choose)
        buttons.addButton("C&lear", QDialogButtonBox.ButtonRole.ResetRole).clicked.connect(self._clear)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        for widget in (plain_label(_ADVICE, wrap=True), self.text, self.problem, buttons):
            layout.addWidget(widget)
        self.resize(420, min(460, parent.height()))

    def _clear(self) -> None:
        self.text.setPlainText(terrain_text(Terrain()))

    def _choose(self) -> None:
        if path := messages.choose_existing(self, "Import Terrain", "Profiles (*.csv *.txt *.xlsx *.gpx)"):
            with self._complaining(f"{path.name}: "):
                self.text.setPlainText(terrain_text(read_terrain(path, self._document.project.site.position)))

    def accept(self) -> None:
        with self._complaining():
            terrain = terrain_from_text(self.text.toPlainText(), self._document.project.site.position)
            self._document.edit({"site.path.terrain": terrain}, "Terrain")
            super().accept()

    @contextmanager
    def _complaining(self, subject: str = "") -> Iterator[None]:
        self.problem.hide()
        try:
            yield
        except InputError as error:
            self.problem.setText(subject + explain(error))
            self.problem.show()
