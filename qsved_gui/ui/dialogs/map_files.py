"""Brings files onto the map: stations, zones, outlines and a backdrop."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMainWindow, QMessageBox, QWidget

from qsved_gui.files.account import Account, Unanswered
from qsved_gui.files.backdrops import open_backdrop
from qsved_gui.files.geo.features import Feature
from qsved_gui.files.geo.layers import LayerAnswers
from qsved_gui.files.geo.raster_search import is_raster
from qsved_gui.files.geo.reading import GeoFile, file_content, is_geo, read_geo
from qsved_gui.files.geo.zone_ground import ZoneAnswers
from qsved_gui.files.geo.zones import candidates_of, zones_of
from qsved_gui.files.map_imports import outlines_of, with_stations
from qsved_gui.inputs.geodesy import Plane
from qsved_gui.inputs.site import Site
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.idle_zones import idle_zone_warnings
from qsved_gui.studies.survey.editing import Placed
from qsved_gui.ui.dialogs import messages
from qsved_gui.ui.dialogs.choice import choose
from qsved_gui.ui.dialogs.waiting import call_in_worker
from qsved_gui.ui.forms.fields import take_in_edits
from qsved_gui.ui.state.document import Document
from qsved_gui.ui.state.worker import explain

NO_POSITION = "Enter the latitude and longitude under “Transmitter position” first."
# The name filters of the file dialogs.
_FEATURES = "GeoJSON, KML, GPX and shapefiles (*.geojson *.geojsonl *.json *.kml *.kmz *.gpx *.shp *.zip)"
_BACKDROPS = "MBTiles, and pictures with a world file (*.mbtiles *.png *.jpg *.jpeg)"
_STATUS_MILLISECONDS = 10_000
_ZONES_TITLE, _STATIONS_TITLE = "Import Zones", "Import Waypoints"
_STATIONS_SETTING = "survey.stations.placed"
# What follows the text of a question, by its topic.
_PROMPTS = {
    "layer": "Which one is to be read?",
    "system": "Type its EPSG code, such as EPSG:25832. Longitude and latitude on WGS84 are EPSG:4326.",
}

T = TypeVar("T")


class _Read(NamedTuple):
    """What a file gives: the new value of a setting, and the account of the import."""

    value: Any
    account: Account = Account()


class MapFiles(QObject):
    """The map's imports. Each is one step of undo, and one that fails or is cancelled changes nothing."""

    # With the paths of the elevation rasters that were chosen in place of another kind of file.
    rasters_wanted = Signal(list)

    def __init__(self, document: Document, parent: QWidget) -> None:
        super().__init__(parent)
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
            is_table = self._work_on(path, lambda: not is_geo(file_content(path)))
            if is_table:
                self._import_station_table(path, placed)
            if is_table is False and (file := self._read_geo(path)):
                return self._stations(path, file.features, file.account, placed)
            return None

        self._import(_STATIONS_TITLE, f"Waypoints and tables ({PATTERNS} *.json)", _STATIONS_SETTING, read)

    def _stations(
        self, path: Path, features: Sequence[Feature], account: Account, placed: Placed
    ) -> _Read | None:
        """Adds stations at `features` to `placed`, and joins the account of that to the file's `account`."""
        made = self._work_on(path, partial(with_stations, features, self._site, placed))
        if made is None:
            return None
        stations, account_of_stations = made
        return _Read(stations, account_of_stations + account)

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
                lambda _: self._stations(path, outcome.imported, outcome.account, placed),
            )
        )
        flow.import_files([path], self._site.position)

    def zones(self) -> bool:
        """Adds the zones of a file to the project's. Returns whether it did."""
        return self._import(_ZONES_TITLE, _FEATURES, "site.map_ground.zones", self._read_zones)

    def outlines(self) -> None:
        """Adds the features of a file to the project's outlines."""

        def read(path: Path) -> _Read | None:
            file = self._read_geo(path)
            made = file and self._work_on(path, partial(outlines_of, file.features))
            if not (file and made):
                return None
            outlines, account = made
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
        if path and is_raster(path):
            question = (
                f"{path.name} is a raster. Use it as heights, for the terrain?\n\n"
                "A picture of a map can be a backdrop once it is saved as PNG with a world file."
            )
            if messages.confirm(self._parent, question):
                self.rasters_wanted.emit([path])
            return False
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

    def _read_geo(self, path: Path) -> GeoFile | None:
        """Reads a map file off the window's thread, and puts its questions. None if the user cancels."""
        answers = LayerAnswers()
        while True:
            try:
                return self._work_on(path, partial(read_geo, path, answers))
            except Unanswered as unanswered:
                question = unanswered.questions[0]
            text = f"{explain(InputError(question.text))}\n\n{_PROMPTS[question.topic]}"
            choice = choose(
                self._parent,
                "Import a Shapefile",
                text,
                question.choices,
                may_type=question.topic == "system",
            )
            if choice is None:
                return None
            answers = answers.answering(question, choice)

    def _work_on(self, path: Path, work: Callable[[], T]) -> T | None:
        """Calls `work` off the window's thread, and returns its result. None if the user cancels."""
        return call_in_worker(work, self._parent, f"Reading {path.name}…")

    def _read_zones(self, path: Path) -> _Read | None:
        """The project's zones with those of a file after them. None if the user cancels."""
        from qsved_gui.ui.dialogs.zone_preview import ZonePreview  # it loads the table reader

        project, file = self._document.project, self._read_geo(path)
        zones_before = len(project.site.map_ground.zones)
        candidates = file and self._work_on(path, partial(candidates_of, file.features, zones_before))
        if not (file and candidates):
            return None
        preview = ZonePreview(candidates, path.name, self._parent)
        is_cancelled = preview.offers_a_choice and not preview.exec()
        answers = preview.answers
        preview.deleteLater()
        return (
            None if is_cancelled else self._work_on(path, partial(_with_zones, project.site, file, answers))
        )


def _with_zones(site: Site, file: GeoFile, answers: ZoneAnswers) -> _Read:
    """The site's zones with those of `file` after them."""
    before = site.map_ground.zones
    imported = zones_of(file.features, site, answers, zones_before=len(before), ask_if_none_stated=False)
    zones = (*before, *imported.zones)
    notices = idle_zone_warnings(replace(site, map_ground=replace(site.map_ground, zones=zones)))
    if imported.without_conductivity:
        notices.append("Type the conductivities in the table of zones.")
    return _Read(zones, imported.account + file.account + Account(notices=tuple(notices)))
