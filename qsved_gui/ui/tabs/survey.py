"""The Survey tab."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import PureWindowsPath

from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QMainWindow, QMenu, QToolButton, QWidget

from qsved_gui.presentation.report import Report
from qsved_gui.presentation.request import Presentation, Request
from qsved_gui.presentation.survey.report import survey_report
from qsved_gui.presentation.survey.view import SURVEY_VIEWS, survey_request
from qsved_gui.studies.coverage.area import Area
from qsved_gui.studies.project import Project
from qsved_gui.studies.survey.editing import as_placed
from qsved_gui.studies.survey.frequency_choice import Recommendation, allowed_band
from qsved_gui.studies.survey.plan import Plan
from qsved_gui.ui.dialogs.map_files import MapFiles
from qsved_gui.ui.forms import map_sections
from qsved_gui.ui.forms.editors import tool_button
from qsved_gui.ui.forms.section import Section
from qsved_gui.ui.state.document import Document
from qsved_gui.ui.tabs.map_editor import HELP, MapEditor
from qsved_gui.ui.tabs.page import Page

_RARE_RECEIVER = ("bandwidth", "required_snr", "overload")
_HINT, _HINT_MS = "Drag a station to move it, double-click to add one, right-click for more.", 8000


def position_and_report_sections(document: Document) -> list[Section]:
    return [
        Section(document, "Transmitter position").add("site.latitude", "site.longitude"),
        Section(document, "Report", folded=True).add_group("report"),
    ]


def _position_advice(project: Project) -> str:
    return "With a position, the map shows land and sea." * (project.site.position is None)


def _noise_level(project: Project) -> str:
    level = float(project.survey.receiver.noise_level(project.site.frequency))
    return "" if math.isnan(level) else f"Noise floor {level:.1f} dBµV/m"


def _menu_button(text: str, tip: str, actions: Mapping[str, Callable[[], object]]) -> QToolButton:
    button = tool_button(text, tip)
    button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    button.setMenu(menu := QMenu(button))
    for label, action in actions.items():
        menu.addAction(label).triggered.connect(lambda _=False, action=action: action())
    return button


class SurveyTab(Page):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        # Whether the map frames the contours; None until the user says, and then it does if there are any.
        self._whole: bool | None = None
        self.editor, self._files = MapEditor(self.chart, document, self._plan), MapFiles(document, self)
        self.editor.advised.connect(self._advise)
        self.table.row_activated.connect(self.editor.show_station)
        self._ground = map_sections.ground_section(document, self._draw_zone, self._import_zones)
        self.editor.zone_drawn.connect(self._ground.unfold)
        position, report = position_and_report_sections(document)
        position.add_note(_position_advice)
        self._of_map = map_sections.coverage_sections(document)
        self._sections = [
            Section(document, "Receiver")
            .add_group("survey.receiver", without=_RARE_RECEIVER)
            .add_note(_noise_level),
            Section(document, "Receiver details", folded=True).add(
                *(f"survey.receiver.{name}" for name in _RARE_RECEIVER)
            ),
            Section(document, "Aim and limits").add_group("survey", without=("receiver", "stations")),
            map_sections.stations_section(document),
            report,
        ]
        self._place = [position, self._ground]
        self.add_views(SURVEY_VIEWS)
        self._adopt = tool_button(
            "Use recommendation", "Take the recommended frequency and span into the plan"
        )
        self._adopt.clicked.connect(self._adopt_recommendation)
        self._add_map_options()
        self._recommending = self.options.add_widgets(self._adopt)
        self.view_changed.connect(self._enter_view)
        document.replaced.connect(self._open_project)
        self.options.add_widgets(
            self.add_export("Report…", "report", "Save the plan as a PDF report"),
            self.add_export(
                "Sheet…", "sheet", "Save the stations as CSV, with an empty column for the readings"
            ),
            self.add_export("GPX…", "gpx", "Save the stations as waypoints for a GPS receiver"),
            self.add_export("KML…", "kml", "Save the stations for a map viewer"),
        )
        self.finish_options()
        self._open_project()

    def _add_map_options(self) -> None:
        self._frame = tool_button(
            "Whole area", "Frame the contours, and not only the stations", checkable=True
        )
        self._frame.clicked.connect(self._choose_frame)
        edit = _menu_button(
            "Edit",
            HELP,
            {
                "Add a &Station": partial(self.editor.start, "station"),
                "Draw a &Zone": self._draw_zone,
                "Add &Waypoints as Stations…": partial(self._import_waypoints, keeping=True),
                "&Replace the Stations by Waypoints…": partial(self._import_waypoints, keeping=False),
                "&Import Zones…": self._import_zones,
                "Import &Outlines…": self._files.outlines,
                "Choose a &Backdrop…": self._files.backdrop,
            },
        )
        kinds = {"As &GeoJSON…": "geojson", "As &KML…": "contour-kml", "&Distances as CSV…": "contour-csv"}
        export = {text: partial(self.export_wanted.emit, kind) for text, kind in kinds.items()}
        contours = _menu_button("Contours", "Save the contours and the usable area", export)
        self.show_only_in("stations", self.options.add_widgets(self._frame, edit, contours))

    def _enter_view(self) -> None:
        self._recommending.setVisible(self.view != "stations")
        self.editor.stop()
        self._advise(_HINT * (self.view == "stations"), _HINT_MS)

    def sections(self) -> Sequence[QWidget]:
        if self.view == "stations":
            return [*self._place, *self._of_map, *self._sections]
        place = self._place if self.document.project.site.map_ground else self._place[:1]
        return [*self._sections[:-1], *place, self._sections[-1]]

    def request(self, project: Project) -> Request:
        return survey_request(self._with_backdrop_found(project), self.view, whole=self._is_whole(project))

    def _with_backdrop_found(self, project: Project) -> Project:
        """A backdrop that has moved with its project lies beside it."""
        stated, home = project.layers.backdrop, self.document.path
        if stated and home and not os.path.isfile(stated):  # noqa: PTH113 (never raises)
            beside = home.parent / PureWindowsPath(stated).name  # which takes either kind of slash
            if os.path.isfile(beside):  # noqa: PTH113
                return project.updated({"layers.backdrop": str(beside)})
        return project

    def _is_whole(self, project: Project) -> bool:
        return bool(project.coverage.contours) if self._whole is None else self._whole

    def _choose_frame(self, whole: bool) -> None:
        self._whole = whole
        self.chart.reset_zoom()
        self.view_changed.emit()

    def _open_project(self) -> None:
        """One that was made on the map opens on it."""
        project, self._whole = self.document.project, None
        if project.site.is_mapped or project.survey.stations.placed:
            self.show_view("stations")

    def hideEvent(self, event: QHideEvent) -> None:
        self._advise("")
        super().hideEvent(event)

    def _advise(self, text: str, milliseconds: int = 0) -> None:
        if isinstance(window := self.window(), QMainWindow):
            window.statusBar().showMessage(text, milliseconds)

    def _draw_zone(self) -> None:
        if self._files.has_position():
            self.show_view("stations")
            self.editor.start("zone")

    def _import_zones(self) -> None:
        if self._files.zones():
            self._ground.unfold()

    def _import_waypoints(self, *, keeping: bool) -> None:
        placed = self.document.project.survey.stations.placed if keeping else ()
        if keeping and not placed:
            if (plan := self._plan()) is None:
                self._advise("There are no stations yet to add to.", _HINT_MS)
                return
            placed = as_placed(plan.stations)
        self._files.waypoints(placed)

    def _plan(self) -> Plan | None:
        """The plan that is shown, if it is for the present site and settings."""
        plan, wanted = self.shown and self.shown.result, self.request(self.document.project).study.arguments
        return plan if isinstance(plan, Plan) and (plan.site, plan.settings) == wanted[:2] else None

    def report(self, presentation: Presentation) -> Report:
        project = self._with_backdrop_found(self.document.project)
        return survey_report(presentation.result, project.report, project.layers)

    def _recommendation(self) -> Recommendation | None:
        plan = self._plan()
        return plan.choice.recommendation if plan and plan.choice else None

    def present(self, presentation: Presentation | None) -> None:
        if presentation and isinstance(presentation.result, Area) and not presentation.chart and self.shown:
            return  # the first sketch of the map says nothing in this view, and the curves follow at once
        super().present(presentation)
        self._frame.setChecked(self._is_whole(self.document.project))
        self._adopt.setEnabled(self._recommendation() is not None)

    def mark_outdated(self, text: str) -> None:
        super().mark_outdated(text)
        self._adopt.setEnabled(False)

    def _adopt_recommendation(self) -> None:
        if best := self._recommendation():
            project = self.document.project
            # An automatic band would follow the frequency, and the recommendation would run away.
            low, high = allowed_band(project.site, project.survey)
            changes = {
                "site.frequency": best.frequency,
                "survey.lowest_frequency": low,
                "survey.highest_frequency": high,
            }
            pattern = {
                "survey.stations.spacing": "log",
                "survey.stations.count": best.per_radial,
                "survey.stations.first": best.span[0],
                "survey.stations.last": best.span[1],
            }
            # Stations that were placed by hand stay.
            self.document.edit(
                changes if project.survey.stations.placed else changes | pattern, "Use recommendation"
            )
