"""The list of elevation rasters in the terrain's dialog."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QListWidget, QPushButton, QVBoxLayout, QWidget

from qsved_gui.files.account import Unanswered
from qsved_gui.files.geo.raster_search import found
from qsved_gui.files.geo.rasters import PATTERNS, accounts_of
from qsved_gui.inputs.earth import GroundPath
from qsved_gui.inputs.rasters import Rasters
from qsved_gui.inputs.site import Site
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.elevations import check_rasters
from qsved_gui.ui.dialogs import messages
from qsved_gui.ui.dialogs.choice import choose
from qsved_gui.ui.dialogs.import_preview import StatusArea
from qsved_gui.ui.dialogs.waiting import call_in_worker
from qsved_gui.ui.forms.editors import plain_label
from qsved_gui.ui.state.worker import explain

_ADVICE = (
    "GeoTIFF or SRTM .hgt files, one or several tiles. The project keeps only their paths, so move them "
    "with it."
)


class RasterList(QWidget):
    """Shows, adds and removes rasters. `rasters` holds the outcome, and the project stays as it is."""

    def __init__(self, site: Site, status: StatusArea) -> None:
        super().__init__()
        self._site, self._status = site, status
        self.rasters = site.path.rasters
        self.list = QListWidget()
        self.list.setAccessibleName("Rasters")
        self.list.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
        self.add_button, self.remove_button = QPushButton("&Add…"), QPushButton("&Remove")
        self.add_button.clicked.connect(self._choose)
        self.remove_button.clicked.connect(self._remove)
        self.list.itemSelectionChanged.connect(self._offer_removal)
        self.in_feet = QCheckBox("Heights that state no unit are in &feet")
        self.in_feet.clicked.connect(self._change_unit)
        buttons = QHBoxLayout()
        for button in (self.add_button, self.remove_button):
            button.setAutoDefault(False)
            buttons.addWidget(button)
        buttons.addStretch()
        buttons.addWidget(self.in_feet)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(plain_label(_ADVICE, wrap=True))
        layout.addWidget(self.list)
        layout.addLayout(buttons)
        self._show(self.rasters)

    def _show(self, rasters: Rasters) -> None:
        self.rasters = rasters
        self.list.clear()
        for path in rasters.paths:
            self.list.addItem(f"Not there: {path}" if path in rasters.missing else path)
        self.list.setCurrentRow(self.list.count() - 1)
        self.in_feet.setEnabled(bool(rasters))
        self.in_feet.setChecked(rasters.height_unit == "ft")
        self._offer_removal()

    def _offer_removal(self) -> None:
        self.remove_button.setEnabled(bool(self.list.selectedItems()))

    def _remove(self) -> None:
        removed = {index.row() for index in self.list.selectedIndexes()}
        kept = tuple(path for row, path in enumerate(self.rasters.paths) if row not in removed)
        self._show(found(Rasters(kept, self.rasters.height_unit)) if kept else Rasters())
        self._status.show_news("")

    def _choose(self) -> None:
        self.add(messages.choose_several(self, "Add Elevation Rasters", f"GeoTIFF and SRTM ({PATTERNS})"))

    def add(self, chosen: Sequence[Path]) -> None:
        """Reads the files, and lists them after the others. The status says why that failed."""
        if not chosen:
            return
        before, names = self.rasters, {path.name for path in chosen}
        # A file that has gone gives way to its namesake.
        kept = [
            path
            for path, name in zip(before.paths, before.names, strict=True)
            if not (name in names and path in before.missing)
        ]
        paths = dict.fromkeys([*kept, *(str(path.absolute()) for path in chosen)])
        self._read(found(Rasters(tuple(paths), before.height_unit)))

    def _change_unit(self, in_feet: bool) -> None:
        self._show(self.rasters)  # the box changes only once the rasters are read
        self._read(replace(self.rasters, height_unit="ft" if in_feet else "m"))

    def _read(self, rasters: Rasters) -> None:
        """Takes `rasters` if they can be read, and shows their account. Asks for a unit in doubt."""
        try:
            outcome = call_in_worker(partial(_examined, self._site, rasters), self, "Reading the heights…")
        except Unanswered as unanswered:
            question = unanswered.questions[0]
            text = f"{explain(unanswered)} Which is it?"
            if unit := choose(self, "Unit of the Heights", text, question.choices):
                self._read(replace(rasters, height_unit=unit))
            return
        except InputError as error:
            self._status.show_problem(explain(error))
            return
        if outcome:
            sentences, problem = outcome
            self._show(rasters)
            show = self._status.show_problem if problem else self._status.show_news
            show("\n".join(filter(None, [problem, *sentences])))


def _examined(site: Site, rasters: Rasters) -> tuple[list[str], str]:
    """Reads the rasters. Returns their accounts, and why they cannot serve the site yet, if they cannot."""
    path = GroundPath(rasters=rasters)  # which refuses too many
    sentences = accounts_of(rasters)
    try:
        check_rasters(site.changed(path=path))
    except InputError as error:  # another tile or a position may yet mend that
        return sentences, explain(error)
    return sentences, ""
