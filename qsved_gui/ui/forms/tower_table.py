"""The towers of an array."""

from PySide6.QtWidgets import QVBoxLayout, QWidget

from qsved_gui.inputs.quantities import wavelength
from qsved_gui.inputs.towers import MAX_TOWERS, Tower
from qsved_gui.ui.forms.editors import tool_button
from qsved_gui.ui.forms.record_table import RecordTable
from qsved_gui.ui.state.document import Document

_COLUMNS = {
    "ratio": "Ratio",
    "phase": "Phase",
    "spacing": "Spacing",
    "orientation": "Orient.",
    "height": "Height",
    "loading": "Loading",
}
_QUARTER_WAVE_DEGREES = 90.0
# The largest spacing that a new tower gets, in the unit of the last one's: electrical degrees or m.
_MOST_SPACING = 1800.0


class TowerTable(QWidget):
    """The table of towers. It is built and shown only for the kinds of source that can be masts."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._offered = True
        self.table: RecordTable | None = None
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self.add = tool_button("Add tower", f"Make the source an array of up to {MAX_TOWERS} towers")
        self.add.clicked.connect(self._add_tower)
        document.changed.connect(self.refresh)

    def offer(self, offered: bool) -> None:
        """Says whether the open view has a use for towers."""
        self._offered = offered
        self.refresh()

    def refresh(self) -> None:
        transmitter = self._document.project.site.transmitter
        if transmitter.applies("towers") and self.table is None:
            self.table = RecordTable(self._document, "site.transmitter.towers", _COLUMNS, self.add)
            self._column.addWidget(self.table)
        self.setVisible(self._offered and transmitter.applies("towers"))
        self.add.setEnabled(len(transmitter.towers) < MAX_TOWERS)

    def _add_tower(self) -> None:
        """Adds a tower a quarter wave beyond the last. A single mast becomes the first tower."""
        transmitter = self._document.project.site.transmitter
        first = Tower(height=transmitter.mast_height or Tower.height, loading=transmitter.mast_loading or 0.0)
        last = transmitter.towers[-1] if transmitter.towers else first
        if last.spacing.electrical:
            quarter_wave = _QUARTER_WAVE_DEGREES
        else:
            quarter_wave = float(f"{wavelength(self._document.project.site.frequency) / 4:.3g}")
        spacing = min(last.spacing.size + quarter_wave, _MOST_SPACING)
        assert self.table is not None
        new = last.changed(spacing=last.spacing._replace(size=spacing))
        if transmitter.towers:
            self.table.append(new)
        else:
            self.table.append(first, new)
