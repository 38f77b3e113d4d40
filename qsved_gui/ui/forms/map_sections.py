"""The inputs of the map."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QHBoxLayout, QToolButton, QWidget

from qsved_gui.presentation.earth import map_ground_words
from qsved_gui.studies.project import Project
from qsved_gui.ui.forms.bindings import Binding
from qsved_gui.ui.forms.editors import tool_button
from qsved_gui.ui.forms.record_table import RecordTable
from qsved_gui.ui.forms.section import Section
from qsved_gui.ui.state.document import Document
from qsved_gui.units import counted

_ZONE_COLUMNS = {"name": "Zone", "conductivity": "σ", "permittivity": "εr"}


def _button(text: str, tip: str, action: Callable[[], object]) -> QToolButton:
    button = tool_button(text, tip)
    button.clicked.connect(lambda: action())
    return button


class _Clearer(QWidget):
    """A button that empties a setting, and is there only while that holds something."""

    def __init__(self, document: Document, path: str, empty: Any, text: str, tip: str) -> None:
        super().__init__()
        self._document, self._path = document, path
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(_button(text, tip, lambda: document.edit({path: empty}, text)))
        row.addStretch()
        document.changed.connect(self.refresh)

    def refresh(self) -> None:
        self.setVisible(bool(self._document.project.get(self._path)))


def _add_clearer(section: Section, clearer: _Clearer) -> Section:
    section.add_widget(clearer)
    clearer.refresh()
    return section


class _WithReadings(Binding):
    def applies(self, project: Project) -> bool:
        return bool(project.fit.readings)


def _placed_words(project: Project) -> str:
    placed = project.survey.stations.placed
    return f"{counted(len(placed), 'station')}, as edited on the map." * bool(placed)


def stations_section(document: Document) -> Section:
    section = Section(document, "Stations").add_group("survey.stations", without=("placed",))
    tip = "Drop the edits, and place the stations by their bearings and spacing again"
    clearer = _Clearer(document, "survey.stations.placed", (), "Back to the radials", tip)
    return _add_clearer(section.add_note(_placed_words), clearer)


def _ground_title(project: Project) -> str:
    return f"Map ground: {map_ground_words(project.site) or 'not used'}"


def _ground_warning(project: Project) -> str:
    site = project.site
    return "The map's ground needs the transmitter's position." * (
        bool(site.map_ground) and not site.is_mapped
    )


class GroundSection(Section):
    def unfold(self) -> None:
        self._header.setChecked(True)


def ground_section(
    document: Document, draw: Callable[[], object], read: Callable[[], object]
) -> GroundSection:
    add = _button("Draw zone", "Draw an area of other ground on the map", draw)
    table = RecordTable(document, "site.map_ground.zones", _ZONE_COLUMNS, add)
    table.buttons.insertWidget(1, _button("Import…", "Read zones from GeoJSON or KML", read))
    section = GroundSection(document, "Map ground", folded=True)
    section.titled(_ground_title).add_group("site.map_ground", without=("zones",))
    section.add_widget(table).add_note(_ground_warning, warning=True)
    return section


def _outline_words(project: Project) -> str:
    return counted(len(project.layers.outlines), "outline") * bool(project.layers.outlines)


def _backdrop_words(project: Project) -> str:
    return f"Backdrop: {Path(project.layers.backdrop).name}" * bool(project.layers.backdrop)


def coverage_sections(document: Document) -> list[Section]:
    details = Section(document, "Map details", folded=True)
    details.add("coverage.radius", "coverage.bearings", "layers.shading", _WithReadings("layers.readings"))
    for words, path, empty, text in (
        (_backdrop_words, "layers.backdrop", "", "Remove the backdrop"),
        (_outline_words, "layers.outlines", (), "Remove the outlines"),
    ):
        _add_clearer(details.add_note(words), _Clearer(document, path, empty, text, f"{text} from the map"))
    return [Section(document, "Coverage").add("coverage.contours", "coverage.usable"), details]
