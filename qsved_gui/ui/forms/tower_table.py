"""The towers of an array."""

from PySide6.QtCore import Signal
from PySide6.QtGui import QGuiApplication, QPalette
from PySide6.QtWidgets import QMenu, QToolButton, QVBoxLayout, QWidget

from qsved_gui.inputs.quantities import wavelength
from qsved_gui.inputs.towers import MAX_TOWERS, Tower
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.licensed import no_near_field
from qsved_gui.ui.forms.editors import plain_label, tool_button
from qsved_gui.ui.forms.record_table import RecordTable
from qsved_gui.ui.state.document import Document

_PATH = "site.transmitter.towers"
_COLUMNS = {
    "ratio": "Ratio",
    "phase": "Phase",
    "spacing": "Spacing",
    "orientation": "Orient.",
    "height": "Height",
    "loading": "Loading",
}
# Few licences have these, and the form has no room for them beside the others.
_RARE_COLUMNS = {
    "relative": "From previous",
    "whole_height": "Whole height",
    "upper_loading": "Upper loading",
}
_QUARTER_WAVE_DEGREES = 90.0
# The largest spacing that a new tower gets, in the unit of the last one's: electrical degrees or m.
_MOST_SPACING = 1800.0


class TowerTable(QWidget):
    """The table of towers. It is built and shown only for the kinds of source that can be masts."""

    pattern_table_wanted = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._offered = True
        self.table: RecordTable | None = None
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self.add = tool_button("Add tower", f"Make the source an array of up to {MAX_TOWERS} towers")
        self.add.clicked.connect(self._add_tower)
        # The account of an import, which is shown until the project next changes.
        self._news = ""
        document.changed.connect(self._drop_news)

    def _build(self) -> None:
        self.table = RecordTable(self._document, _PATH, _COLUMNS, self.add)
        licence = tool_button("Licence", "Enter the antenna as a licence lists it")
        licence.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        licence.setMenu(menu := QMenu(licence))
        menu.addAction("Paste towers", self._paste)
        self._rare_wanted = menu.addAction("Relative and sectionalized towers")
        self._rare_wanted.setCheckable(True)
        self._rare_wanted.toggled.connect(self.refresh)
        self._document.replaced.connect(lambda: self._rare_wanted.setChecked(False))
        menu.addAction("Import a pattern table…", self.pattern_table_wanted.emit)
        self.table.buttons.addWidget(licence)
        self.rare_table = RecordTable(self._document, _PATH, _RARE_COLUMNS, None)
        self.rare_table.view.setObjectName(f"{_PATH}.rare")
        self.rare_table.view.setAccessibleName("Relative and sectionalized towers")
        self.remark = plain_label(wrap=True, role=QPalette.ColorRole.PlaceholderText)
        for widget in (self.table, self.rare_table, self.remark):
            self._column.addWidget(widget)

    def offer(self, offered: bool) -> None:
        """Says whether the open view has a use for towers."""
        self._offered = offered
        self.refresh()

    def refresh(self) -> None:
        site = self._document.project.site
        towers, takes_towers = site.transmitter.towers, site.transmitter.applies("towers")
        if takes_towers and self.table is None:
            self._build()
        self.setVisible(self._offered and takes_towers)
        if not takes_towers:
            return
        self.add.setEnabled(len(towers) < MAX_TOWERS)
        if is_needed := any(tower.relative or tower.whole_height for tower in towers):
            self._rare_wanted.setChecked(True)
        self._rare_wanted.setEnabled(bool(towers) and not is_needed)
        self.rare_table.setVisible(bool(towers) and self._rare_wanted.isChecked())
        self.remark.setText(f"{self._news} {no_near_field(site)}".strip())
        self.remark.setVisible(bool(self.remark.text()))

    def announce(self, news: str) -> None:
        """Shows a remark under the table, until the project next changes."""
        self._news = news
        self.refresh()

    def _drop_news(self) -> None:
        self.announce("")

    def _paste(self) -> None:
        """Replaces the towers by those on the clipboard."""
        from qsved_gui.files.pasted_towers import read_towers  # it loads the table reader

        assert self.table is not None
        try:
            towers, account = read_towers(QGuiApplication.clipboard().text())
            self._document.edit({_PATH: towers}, "Paste towers")
        except InputError as error:
            self.table.complain(f"Cannot paste the towers: {error}.")
        else:
            self.table.complain("")
            self.announce(" ".join(account.sentences()))

    def _add_tower(self) -> None:
        """Adds a tower a quarter wave beyond the last. A single mast becomes the first tower."""
        transmitter = self._document.project.site.transmitter
        first = Tower(height=transmitter.mast_height or Tower.height, loading=transmitter.mast_loading or 0.0)
        last = transmitter.towers[-1] if transmitter.towers else first
        if last.spacing.electrical:
            quarter_wave = _QUARTER_WAVE_DEGREES
        else:
            quarter_wave = float(f"{wavelength(self._document.project.site.frequency) / 4:.3g}")
        spacing = quarter_wave if last.relative else last.spacing.size + quarter_wave
        assert self.table is not None
        new = last.changed(spacing=last.spacing._replace(size=min(spacing, _MOST_SPACING)))
        if transmitter.towers:
            self.table.append(new)
        else:
            self.table.append(first, new)
