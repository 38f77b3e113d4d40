"""Brings files onto the map: stations, zones, outlines and a backdrop."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMainWindow, QMessageBox, QWidget

from qsved_gui.files.account import Account, Unanswered
from qsved_gui.files.backdrops import open_backdrop
from qsved_gui.files.geo.features import Feature
from qsved_gui.files.geo.reading import file_content, is_geo, parse_geo, read_geo
from qsved_gui.files.geo.zone_ground import ZoneAnswers
from qsved_gui.files.geo.zones import ImportedZones, zones_of
from qsved_gui.files.map_imports import outlines_of, with_stations
from qsved_gui.inputs.geodesy import Plane
from qsved_gui.inputs.site import Site
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.idle_zones import idle_zone_warnings
from qsved_gui.studies.survey.editing import Placed
from qsved_gui.ui.dialogs import messages
from qsved_gui.ui.dialogs.choice import choose
from qsved_gui.ui.forms.fields import take_in_edits
from qsved_gui.ui.state.document import Document

NO_POSITION = "Enter the latitude and longitude under “Transmitter position” first."
# The name filters of the file dialogs.
_FEATURES = "GeoJSON, KML and GPX (*.geojson *.geojsonl *.json *.kml *.kmz *.gpx)"
_BACKDROPS = "MBTiles, and pictures with a world file (*.mbtiles *.png *.jpg *.jpeg)"
_STATUS_MILLISECONDS = 10_000
_ZONES_TITLE, _STATIONS_TITLE = "Import Zones", "Import Waypoints"
_STATIONS_SETTING = "survey.stations.placed"
# What follows the text of a question, by its topic.
_PROMPTS = {
    "conductivity": "Which of them counts?",
    "permittivity": "Which of them counts?",
    "unit": "In which unit are the conductivities that state none?",
    "missing conductivity": "Which one is it?",
}
_NO_PROPERTY = "None: I will type the conductivities"


class _Read(NamedTuple):
    """What a file gives: the new value of a setting, and the account of the import."""

    value: Any
    account: Account = Account()


class MapFiles:
    """The map's imports. Each is one step of undo, and one that fails or is cancelled changes nothing."""

    def __init__(self, document: Document, parent: QWidget) -> None:
        self._document, self._parent = document, parent
        # The last import of a table, which may still be waiting for the user.
        self._table_flow: QObject | None = None

    @property
    def _site(self) -> Site:
        return self._document.project.site

    def has_position(self) -> bool:
        """Whether the transmitter has a position. If not, tells the user to enter one."""
        take_in_edits(self._parent.window(), self._document)
        if self._site.position is None:
            messages.tell(self._parent, NO_POSITION)
        return self._site.position is not None

    def waypoints(self, placed: Placed) -> None:
        """Adds the waypoints, routes or rows of a file to `placed`, and makes those the survey's stations."""
        from qsved_gui.files.tables.loading import PATTERNS  # the table reader is loaded when it is wanted

        def read(path: Path) -> _Read | None:
            content = file_content(path)
            if not is_geo(content):
                self._import_station_table(path, placed)
                return None
            file = parse_geo(content)
            return self._stations(file.features, file.account, placed)

        self._import(_STATIONS_TITLE, f"Waypoints and tables ({PATTERNS} *.json)", _STATIONS_SETTING, read)

    def _stations(self, features: Sequence[Feature], account_of_file: Account, placed: Placed) -> _Read:
        """Adds stations at `features` to `placed`, and joins the account of that to the file's."""
        stations, account = with_stations(features, self._site, placed)
        return _Read(stations, account + account_of_file)

    def _import_station_table(self, path: Path, placed: Placed) -> None:
        """Imports the stations of a table.

        If it needs a preview, this returns at once, and the stations are taken when the user accepts that.
        """
        from qsved_gui.files.stations import import_stations
        from qsved_gui.files.tables.kinds import STATIONS
        from qsved_gui.ui.dialogs.table_flow import TableFlow

        if self._table_flow:
            self._table_flow.deleteLater()
        self._table_flow = flow = TableFlow(STATIONS, import_stations, self._parent)
        flow.failed.connect(partial(messages.tell, self._parent))
        flow.succeeded.connect(
            lambda outcome: self._take(
                path,
                _STATIONS_TITLE,
                _STATIONS_SETTING,
                lambda _: self._stations(outcome.imported, outcome.account, placed),
            )
        )
        flow.import_files([path], self._site.position)

    def zones(self) -> bool:
        """Adds the zones of a file to the project's. Returns whether it did."""
        return self._import(_ZONES_TITLE, _FEATURES, "site.map_ground.zones", self._read_zones)

    def outlines(self) -> None:
        """Adds the features of a file to the project's outlines."""

        def read(path: Path) -> _Read:
            file = read_geo(path)
            outlines, account = outlines_of(file.features)
            return _Read((*self._document.project.layers.outlines, *outlines), account + file.account)

        self._import("Import Outlines", _FEATURES, "layers.outlines", read)

    def backdrop(self) -> None:
        """Makes a file the project's backdrop, if it can be shown."""

        def read(path: Path) -> _Read:
            assert self._site.position is not None
            open_backdrop(path, Plane(*self._site.position))
            return _Read(str(path.absolute()))

        self._import("Choose a Backdrop", _BACKDROPS, "layers.backdrop", read)

    def _import(
        self, title: str, name_filter: str, setting: str, read: Callable[[Path], _Read | None]
    ) -> bool:
        """Asks for a file, and takes it. Returns whether the project was given its content."""
        path = messages.choose_existing(self._parent, title, name_filter) if self.has_position() else None
        return path is not None and self._take(path, title, setting, read)

    def _take(self, path: Path, title: str, setting: str, read: Callable[[Path], _Read | None]) -> bool:
        """Sets `setting` to what `read` gives, and shows the account or the reason for failing.

        Returns whether it was set. `read` gives None if the user cancels, or if the import goes on elsewhere.
        """
        try:
            result = read(path)
            if result is None:
                return False
            self._document.edit({setting: result.value}, title.capitalize())
        except InputError as error:
            messages.tell(self._parent, f"Nothing was taken from {path.name}: {error}.")
            return False
        self._show(result.account, path.name)
        return True

    def _show(self, account: Account, file_name: str) -> None:
        """Shows an account: one sentence in the status bar, and more in a message box."""
        sentences, window = account.sentences(file_name), self._parent.window()
        if len(sentences) > 1:
            messages.tell(self._parent, "\n\n".join(sentences), QMessageBox.Icon.Information)
        elif sentences and isinstance(window, QMainWindow):
            window.statusBar().showMessage(sentences[0], _STATUS_MILLISECONDS)

    def _read_zones(self, path: Path) -> _Read | None:
        """The project's zones with those of a file after them. None if the user cancels a question."""
        file = read_geo(path)
        imported = self._zones_with_answers(file.features)
        if imported is None:
            return None
        zones = (*self._site.map_ground.zones, *imported.zones)
        notices = idle_zone_warnings(self._document.project.updated({"site.map_ground.zones": zones}).site)
        if imported.without_conductivity:
            notices.append("Type the conductivities in the table of zones.")
        return _Read(zones, imported.account + file.account + Account(notices=tuple(notices)))

    def _zones_with_answers(self, features: Sequence[Feature]) -> ImportedZones | None:
        """Puts the reader's questions until it has none left. None if the user cancels."""
        answers, wants_property = ZoneAnswers(), True
        while True:
            try:
                return zones_of(
                    features,
                    self._site,
                    answers,
                    zones_before=len(self._site.map_ground.zones),
                    ask_if_none_stated=wants_property,
                )
            except Unanswered as unanswered:
                question = unanswered.questions[0]
            is_optional = question.topic == "missing conductivity"
            text = f"{question.text[0].upper()}{question.text[1:]}.\n\n{_PROMPTS[question.topic]}"
            choices = (*question.choices, _NO_PROPERTY) if is_optional else question.choices
            choice = choose(self._parent, _ZONES_TITLE, text, choices)
            if choice is None:
                return None
            if choice == _NO_PROPERTY:
                wants_property = False
            else:
                answers = answers.answering(question, choice)
