"""Imports a table of field against bearing as the pattern that contours rest on."""

from PySide6.QtWidgets import QWidget

from qsved_gui.files.pattern_table import FieldsByBearing, import_pattern
from qsved_gui.files.tables.kinds import PATTERN
from qsved_gui.files.tables.loading import PATTERNS
from qsved_gui.files.tables.outcome import Outcome
from qsved_gui.inputs.patterns import PatternTable
from qsved_gui.physics.errors import InputError
from qsved_gui.ui.dialogs import messages
from qsved_gui.ui.dialogs.table_flow import TableFlow
from qsved_gui.ui.forms.tower_table import TowerTable
from qsved_gui.ui.state.document import Document
from qsved_gui.ui.state.worker import explain


class PatternImport(TableFlow):
    """Asks for a file, and makes its table the pattern in use. The account goes under the table of towers."""

    def __init__(self, document: Document, towers: TowerTable, window: QWidget) -> None:
        super().__init__(PATTERN, import_pattern, window)
        self._document, self._towers = document, towers
        self.succeeded.connect(self._take)
        self.failed.connect(self._tell)

    def choose_file(self) -> None:
        if path := messages.choose_existing(self._window, "Import a Pattern Table", f"Tables ({PATTERNS})"):
            self.import_files([path], None)

    def _take(self, outcome: Outcome[FieldsByBearing]) -> None:
        fields, name = outcome.imported, outcome.proposals[0].table.sheet.file
        assert fields is not None
        try:
            table = PatternTable(fields.bearings, fields.fields, fields.is_relative, name)
        except InputError as error:
            self._tell(f"Cannot import {name}. {explain(error)}")
            return
        changes = {"site.transmitter.pattern_table": table, "site.transmitter.array_pattern": "table"}
        self._document.edit(changes, "Import a pattern table")
        news = [f"Contours now rest on the {outcome.size} of {name}.", *outcome.account.sentences()]
        self._towers.announce(" ".join(news))

    def _tell(self, reason: str) -> None:
        messages.tell(self._window, reason)
