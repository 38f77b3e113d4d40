"""Brings files onto the map: waypoints, zones, outlines and a backdrop."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QMessageBox, QWidget

from qsved_gui.drawing.backdrop import decoded
from qsved_gui.files.backdrops import open_backdrop
from qsved_gui.files.features import read_features
from qsved_gui.files.map_imports import outlines_of, with_waypoints, zones_of
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.survey.editing import Placed
from qsved_gui.ui.dialogs import messages
from qsved_gui.ui.forms.fields import take_in_edits
from qsved_gui.ui.state.document import Document
from qsved_gui.units import counted

NO_POSITION = "Enter the latitude and longitude under “Transmitter position” first."
_FEATURES = "GeoJSON, KML and GPX (*.geojson *.json *.kml *.kmz *.gpx)"
_BACKDROPS = "MBTiles, and pictures with a world file (*.mbtiles *.png *.jpg *.jpeg)"


class MapFiles:
    """Each import is one step of undo. One that fails changes nothing."""

    def __init__(self, document: Document, parent: QWidget) -> None:
        self._document, self._parent = document, parent

    def has_position(self) -> bool:
        """Says so if not."""
        take_in_edits(self._parent.window(), self._document)
        if self._document.project.site.position is None:
            messages.tell(self._parent, NO_POSITION)
        return self._document.project.site.position is not None

    def _import(self, title: str, name_filter: str, path: str, read: Callable[[Path], Any]) -> bool:
        file = messages.choose_existing(self._parent, title, name_filter) if self.has_position() else None
        try:
            if file:
                self._document.edit({path: read(file)}, title.capitalize())
        except InputError as error:
            messages.tell(self._parent, f"Nothing was taken from {file and file.name}: {error}.")
            return False
        return file is not None

    def waypoints(self, placed: Placed) -> None:
        """They join `placed`."""
        self._import(
            "Import Waypoints",
            _FEATURES,
            "survey.stations.placed",
            lambda file: with_waypoints(read_features(file), self._document.project.site, placed),
        )

    def zones(self) -> bool:
        unstated: list[str] = []

        def read(file: Path) -> Any:
            site = self._document.project.site
            zones, unstated[:] = zones_of(read_features(file), site)
            return (*site.map_ground.zones, *zones)

        if (done := self._import("Import Zones", _FEATURES, "site.map_ground.zones", read)) and unstated:
            messages.tell(
                self._parent,
                f"The file states no conductivity for {counted(len(unstated), 'zone')}, such as "
                f"“{unstated[0][:40]}”. The site's ground stands in, until you type another in the "
                "table of zones.",
                QMessageBox.Icon.Information,
            )
        return done

    def outlines(self) -> None:
        self._import(
            "Import Outlines",
            _FEATURES,
            "layers.outlines",
            lambda file: (*self._document.project.layers.outlines, *outlines_of(read_features(file))),
        )

    def backdrop(self) -> None:
        def read(file: Path) -> str:
            if (picture := open_backdrop(file).picture) and decoded(picture).isNull():
                raise InputError("the picture is damaged")
            return str(file.absolute())

        self._import("Choose a Backdrop", _BACKDROPS, "layers.backdrop", read)
