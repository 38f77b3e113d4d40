"""The groups of the form for the tabs that have a map: position, map ground, stations and the like."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QHBoxLayout, QToolButton, QWidget

from qsved_gui.presentation.earth import map_ground_words
from qsved_gui.studies.project import Project
from qsved_gui.ui.forms.bindings import Binding
from qsved_gui.ui.forms.editors import tool_button
from qsved_gui.ui.forms.form_group import FormGroup
from qsved_gui.ui.forms.pointer import bring_into_view
from qsved_gui.ui.forms.record_table import RecordTable
from qsved_gui.ui.state.document import Document
from qsved_gui.units import counted

_ZONE_COLUMNS = {"name": "Zone", "conductivity": "σ", "permittivity": "εr"}


def _button(text: str, tip: str, action: Callable[[], object]) -> QToolButton:
    button = tool_button(text, tip)
    button.clicked.connect(lambda: action())  # without the `checked` argument
    return button


class _ClearButton(QWidget):
    """A button that sets the setting at `path` to `empty`. It is there only while that holds something."""

    def __init__(self, document: Document, path: str, empty: Any, text: str, tip: str) -> None:
        super().__init__()
        self._document, self._path = document, path
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(_button(text, tip, lambda: document.edit({path: empty}, text)))
        row.addStretch()
        document.changed.connect(self._refresh)

    def add_to(self, group: FormGroup) -> None:
        group.add_widget(self)
        self._refresh()

    def _refresh(self) -> None:
        self.setVisible(bool(self._document.project.get(self._path)))


class WithReadings(Binding):
    """A field that is offered only while the project has readings."""

    def applies(self, project: Project) -> bool:
        return bool(project.fit.readings)


def position_group(document: Document) -> FormGroup:
    # The note is fixed: a click below it commits the position, and a new note would move what was clicked.
    group = FormGroup(document, "Transmitter position").add("site.latitude", "site.longitude")
    return group.add_note(lambda _: "Type a town, or paste 46.17, -123.83")


def report_group(document: Document) -> FormGroup:
    return FormGroup(document, "Report", folded=True).add_settings("report")


def _placed_words(project: Project) -> str:
    placed = project.survey.stations.placed
    return f"{counted(len(placed), 'station')}, as edited on the map." if placed else ""


def stations_group(document: Document) -> FormGroup:
    """Builds the group that places a survey's stations, and can drop the edits made on the map."""
    group = FormGroup(document, "Stations").add_settings("survey.stations", without=("placed",))
    group.add_note(_placed_words)
    tip = "Drop the edits, and place the stations by their bearings and spacing again"
    _ClearButton(document, "survey.stations.placed", (), "Back to the radials", tip).add_to(group)
    return group


def _ground_title(project: Project) -> str:
    site = project.site
    if site.map_ground and site.position is None:
        return "Map ground: needs the position"
    return f"Map ground: {map_ground_words(site) or 'not used'}"


class MapGroundForm(FormGroup):
    """The coastline and the table of zones. `draw` and `read` are what its buttons for new zones do."""

    def __init__(self, document: Document, draw: Callable[[], object], read: Callable[[], object]) -> None:
        super().__init__(document, "Map ground", folded=True)
        draw_button = _button("Draw zone", "Draw an area of other ground on the map", draw)
        self._zones = RecordTable(document, "site.map_ground.zones", _ZONE_COLUMNS, draw_button)
        self._zones.buttons.insertWidget(
            1, _button("Import…", "Read zones from GeoJSON, KML or a shapefile", read)
        )
        self.titled(_ground_title).add_settings("site.map_ground", without=("zones",)).add_widget(self._zones)

    def show_newest_zone(self) -> None:
        """Unfolds the group, and brings the last zone's row into view, ready for its conductivity."""
        self.unfold()
        view, model = self._zones.view, self._zones.view.model()
        view.setCurrentIndex(model.index(model.rowCount() - 1, list(_ZONE_COLUMNS).index("conductivity")))
        view.setFocus()
        bring_into_view(self._zones)


def _outline_words(project: Project) -> str:
    outlines = project.layers.outlines
    return counted(len(outlines), "outline") if outlines else ""


def _backdrop_words(project: Project) -> str:
    backdrop = project.layers.backdrop
    return f"Backdrop: {Path(backdrop).name}" if backdrop else "No backdrop. Choose one under Edit."


def details_group(document: Document, *fields: Binding | str) -> FormGroup:
    """The folded group with a map's rarer `fields`, its backdrop and its outlines."""
    group = FormGroup(document, "Map details", folded=True).add(*fields)
    group.add_note(_backdrop_words)
    tip = "Draw the map without its backdrop"
    _ClearButton(document, "layers.backdrop", "", "Remove the backdrop", tip).add_to(group)
    group.add_note(_outline_words)
    tip = "Take all imported outlines off the map"
    _ClearButton(document, "layers.outlines", (), "Remove the outlines", tip).add_to(group)
    return group
