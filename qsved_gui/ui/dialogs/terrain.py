"""The dialog for the terrain: a profile that is typed, pasted or imported, or elevation rasters."""

import re
from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QPlainTextEdit, QRadioButton, QVBoxLayout, QWidget

from qsved_gui.files.geo.raster_search import is_raster, rasters_among
from qsved_gui.files.geo.rasters import release_heights
from qsved_gui.files.tables.kinds import TERRAIN
from qsved_gui.files.tables.loading import PATTERNS
from qsved_gui.files.tables.outcome import Outcome
from qsved_gui.files.terrain.importer import import_terrain, terrain_text
from qsved_gui.inputs.earth import Terrain
from qsved_gui.inputs.rasters import Rasters
from qsved_gui.physics.errors import InputError
from qsved_gui.ui.dialogs import messages
from qsved_gui.ui.dialogs.dropping import dropped_files
from qsved_gui.ui.dialogs.import_preview import StatusArea
from qsved_gui.ui.dialogs.raster_list import RasterList
from qsved_gui.ui.dialogs.table_flow import TableFlow
from qsved_gui.ui.forms.editors import plain_label
from qsved_gui.ui.state.document import Document
from qsved_gui.ui.state.worker import explain

_ADVICE = (
    "One point to a line, from the source at distance 0 outwards. Type them, paste two columns from a "
    "spreadsheet, or import a table or a track. The titles give the units."
)


class TerrainDialog(QDialog):
    """Edits the path's terrain, as the text of a profile or as a list of rasters.

    OK stores the kind that is chosen in the project, in place of the other.
    """

    def __init__(self, document: Document, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Terrain")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setAcceptDrops(True)
        self._document = document
        # The profile that was last put into the editor.
        self._shown = document.project.site.path.terrain
        self.text = QPlainTextEdit(terrain_text(self._shown))
        self.text.setAccessibleName("Distances and elevations")
        self.text.setTabStopDistance(self.fontMetrics().horizontalAdvance("0" * 16))
        self.text.moveCursor(self.text.textCursor().MoveOperation.End)
        self.status = StatusArea()
        self.file_flow, self.text_flow = (TableFlow(TERRAIN, import_terrain, self) for _ in range(2))
        self.file_flow.succeeded.connect(self._show)
        self.text_flow.succeeded.connect(self._take_typed)
        for flow in (self.file_flow, self.text_flow):
            flow.failed.connect(self.status.show_problem)
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        import_button = buttons.addButton("&Import…", QDialogButtonBox.ButtonRole.ActionRole)
        import_button.clicked.connect(self._choose)
        clear_button = buttons.addButton("C&lear", QDialogButtonBox.ButtonRole.ResetRole)
        clear_button.clicked.connect(self._clear)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        advice = plain_label(_ADVICE, wrap=True)
        self._profile_widgets = (advice, self.text, import_button, clear_button)
        self.raster_list = RasterList(document.project.site, self.status)
        self.as_profile = QRadioButton("One &profile for every bearing")
        self.as_rasters = QRadioButton("&Elevation rasters, which give each bearing its own")
        layout = QVBoxLayout(self)
        for widget in (
            self.as_profile,
            self.as_rasters,
            advice,
            self.text,
            self.raster_list,
            self.status,
            buttons,
        ):
            layout.addWidget(widget)
        has_rasters = bool(document.project.site.path.rasters)
        (self.as_rasters if has_rasters else self.as_profile).setChecked(True)
        self.as_rasters.toggled.connect(self._show_kind)
        self._show_kind(has_rasters)
        (self.raster_list.list if has_rasters else self.text).setFocus()
        self.resize(560, min(560, parent.height()))

    def offer_rasters(self, paths: Sequence[Path] = ()) -> None:
        """Turns to the list of rasters, and adds `paths` to it."""
        self.as_rasters.setChecked(True)
        self.raster_list.list.setFocus()
        # A drag's source would hang while the files are read within its drop.
        QTimer.singleShot(0, self, lambda: self.raster_list.add(paths))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(map(is_raster, dropped_files(event.mimeData()))):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        self.offer_rasters(rasters_among(dropped_files(event.mimeData())))

    def _show_kind(self, as_rasters: bool) -> None:
        self.raster_list.setVisible(as_rasters)
        for widget in self._profile_widgets:
            widget.setVisible(not as_rasters)
        path = self._document.project.site.path
        other, name = (path.terrain, "profile") if as_rasters else (path.rasters, "rasters")
        self.status.show_news(f"OK removes the project's {name}." if other else "")

    def _clear(self) -> None:
        self.text.setPlainText(terrain_text(Terrain()))
        self.status.show_news("")

    def _choose(self) -> None:
        path = messages.choose_existing(self, "Import Terrain", f"Tables and tracks ({PATTERNS})")
        if path and is_raster(path):
            self.offer_rasters([path])
        elif path:
            self.file_flow.import_files([path], self._document.project.site.position)

    def _show(self, outcome: Outcome[Terrain]) -> None:
        """Puts a profile into the editor, with the account of its import."""
        self._shown = outcome.imported or Terrain()
        self.text.setPlainText(terrain_text(self._shown))
        self.status.show_news("\n".join(outcome.account.sentences()))

    def accept(self) -> None:
        text = self.text.toPlainText()
        if self.as_rasters.isChecked():
            self._store(Terrain(), self.raster_list.rasters)
        elif text == terrain_text(self._shown):
            self._store(self._shown)
        elif re.search("[0-9]", text):
            # What was answered for a file with these titles has been applied to the numbers already.
            self.text_flow.import_text(text, self._document.project.site.position, recalls=False)
        else:  # titles alone, or nothing, are no terrain
            self._store(Terrain())

    def reject(self) -> None:
        if not self._document.project.site.path.rasters:
            release_heights()  # of rasters that were added here
        super().reject()

    def _take_typed(self, outcome: Outcome[Terrain]) -> None:
        """Stores the profile. If reading it changed anything, shows that first, and waits for another OK."""
        if outcome.account.needs_a_look:
            self._show(outcome)
            self.status.show_news(
                f"Press OK again to use the profile as it now stands.\n{self.status.text()}"
            )
        else:
            self._store(outcome.imported or Terrain())

    def _store(self, terrain: Terrain, rasters: Rasters | None = None) -> None:
        try:
            self._document.edit(
                {"site.path.terrain": terrain, "site.path.rasters": rasters or Rasters()}, "Terrain"
            )
        except InputError as error:
            self.status.show_problem(explain(error))
        else:
            super().accept()
