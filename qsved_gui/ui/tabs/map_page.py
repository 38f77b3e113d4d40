"""What the tabs with a geographic map share: its editor, its files, its ground and its streets."""

import os
from collections.abc import Callable, Mapping
from pathlib import PureWindowsPath

from PySide6.QtCore import Signal
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QMainWindow, QMenu, QToolButton

from qsved_gui.presentation.chart import Chart
from qsved_gui.studies.project import Project
from qsved_gui.studies.survey.plan import Plan
from qsved_gui.ui.dialogs.map_files import MapFiles
from qsved_gui.ui.forms.editors import tool_button
from qsved_gui.ui.forms.map_groups import MapGroundForm
from qsved_gui.ui.state.backdrop_watcher import BackdropWatcher
from qsved_gui.ui.state.document import Document
from qsved_gui.ui.state.streets import Streets, StreetView
from qsved_gui.ui.tabs.map_editor import MapEditor, Tool
from qsved_gui.ui.tabs.page import Page


class MapPage(Page):
    """A page with one view, `square_views[0]`, that is a map. Zones can be drawn on it."""

    streets_wanted = Signal()
    square_views: tuple[str]

    def __init__(self, document: Document, plan: Callable[[], Plan | None] | None = None) -> None:
        """Sets up the map's editor. On a page with stations, `plan` returns the plan that is shown."""
        super().__init__(document)
        self.editor, self.files = MapEditor(self.chart, document, plan), MapFiles(document, self)
        self.ground_group = MapGroundForm(document, self._draw_zone, self._import_zones)
        self.editor.advised.connect(self.advise)
        self.editor.zone_drawn.connect(self.ground_group.show_newest_zone)
        BackdropWatcher(document, self).changed.connect(self._redraw)

    def show_streets(self, streets: Streets) -> None:
        """Puts `streets` under the map from now on, whenever a server is chosen. It must precede showing."""
        self._streets, self._street_view = streets, StreetView(is_on_screen=True)
        self._load_streets = tool_button(
            "Load streets", "Fetch this map's streets. The server learns which area is shown."
        )
        self._load_streets.setParent(self.chart)
        self._load_streets.hide()
        self._load_streets.clicked.connect(streets.give_consent)
        self.chart.complete = self._with_streets
        self.chart.figure.zoom_changed.connect(self._follow_zoom)
        streets.changed.connect(self.chart.redraw)
        streets.looked.connect(self._offer_streets)

    def edit_button(self, tip: str, station_actions: Mapping[str, Callable[[], object]]) -> QToolButton:
        """Makes the button Edit. Its menu has `station_actions` by label, then those for the map itself."""
        actions = {
            **station_actions,
            "Draw a &Zone": self._draw_zone,
            "&Import Zones…": self._import_zones,
            "Import &Outlines…": self.files.outlines,
            "Choose a &Backdrop…": self.files.backdrop,
            "&Elevation Rasters…": lambda: self.files.rasters_wanted.emit([]),
            "S&treets…": self.streets_wanted.emit,
        }
        button = tool_button("Edit", tip)
        button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        menu = QMenu(button)
        button.setMenu(menu)
        for label, action in actions.items():
            menu.addAction(label).triggered.connect(lambda _=False, action=action: action())
        return button

    def with_backdrop_found(self, project: Project) -> Project:
        """Returns `project`, with a missing backdrop replaced by its namesake beside the project file."""
        stated, project_path = project.layers.backdrop, self.document.path
        if stated and project_path and not os.path.isfile(stated):  # noqa: PTH113 (never raises)
            beside = project_path.parent / PureWindowsPath(stated).name  # which takes either kind of slash
            if os.path.isfile(beside):  # noqa: PTH113
                return project.updated({"layers.backdrop": str(beside)})
        return project

    def advise(self, text: str, milliseconds: int = 0) -> None:
        """Shows `text` in the status bar for `milliseconds`, or with 0 until the next message."""
        window = self.window()
        if isinstance(window, QMainWindow):
            window.statusBar().showMessage(text, milliseconds)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._streets.choice.chosen:  # the map's kept picture would ask for no tiles
            self.chart.redraw()

    def hideEvent(self, event: QHideEvent) -> None:
        self._streets.drop(self._street_view)
        self.editor.stop()
        self.advise("")
        super().hideEvent(event)

    def _with_streets(self, chart: Chart | None) -> Chart | None:
        completed = chart and self._streets.under(chart, self._street_view)
        if completed is chart:
            self._streets.drop(self._street_view)
            self._load_streets.hide()
        return completed

    def _follow_zoom(self) -> None:
        if self.chart.figure.zoom and self.view in self.square_views:
            self._streets.give_consent()

    def _offer_streets(self) -> None:
        self._load_streets.setVisible(self._streets.waits_for_consent(self._street_view))

    def _redraw(self) -> None:
        if self.isVisible():  # a hidden page is drawn anew when it is opened
            self.view_changed.emit()

    def _draw_zone(self) -> None:
        if self.files.has_position():
            self.show_view(self.square_views[0])
            self.editor.start(Tool.DRAW_ZONE)

    def _import_zones(self) -> None:
        if self.files.zones():
            self.ground_group.show_newest_zone()
