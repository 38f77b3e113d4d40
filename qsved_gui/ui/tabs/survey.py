"""The Survey tab: the range, the best frequency, and the stations on a map."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from PySide6.QtWidgets import QWidget

from qsved_gui import units
from qsved_gui.presentation.report import Report
from qsved_gui.presentation.request import Presentation, Request
from qsved_gui.presentation.spans import place_words
from qsved_gui.presentation.survey.report import survey_report
from qsved_gui.presentation.survey.view import SURVEY_VIEWS, survey_request, surveyed_site
from qsved_gui.studies.project import Project
from qsved_gui.studies.receiver import Receiver
from qsved_gui.studies.survey.editing import as_placed
from qsved_gui.studies.survey.frequency_choice import Recommendation, allowed_band
from qsved_gui.studies.survey.plan import Plan
from qsved_gui.ui.forms import map_groups
from qsved_gui.ui.forms.editors import tool_button
from qsved_gui.ui.forms.form_group import FormGroup
from qsved_gui.ui.forms.noise import add_receiver
from qsved_gui.ui.state.document import Document
from qsved_gui.ui.tabs.map_editor import HELP, Tool
from qsved_gui.ui.tabs.map_page import MapPage

_RECEIVER_DETAILS = ("required_snr", "overload")
_HINT, _HINT_MS = "Drag a station to move it, double-click to add one, right-click for more.", 8000


class SurveyTab(MapPage):
    """The page that plans a survey. Its "stations" view is a map on which the stations can be edited."""

    square_views = ("stations",)  # the map needs the page's whole height

    def __init__(self, document: Document) -> None:
        super().__init__(document, self._current_plan)
        self.table.row_activated.connect(self.editor.show_station)
        main_settings = [name for name in Receiver.names() if name not in _RECEIVER_DETAILS]
        self._plan_groups = [
            add_receiver(FormGroup(document, "Receiver"), main_settings),
            add_receiver(FormGroup(document, "Receiver details", folded=True), _RECEIVER_DETAILS),
            FormGroup(document, "Aim and limits").add_settings("survey", without=("receiver", "stations")),
            map_groups.stations_group(document),
        ]
        self._place_groups = [map_groups.position_group(document), self.ground_group]
        self._map_details = map_groups.details_group(document, map_groups.WithReadings("layers.readings"))
        self._report_group = map_groups.report_group(document)
        self._add_options()
        self.view_changed.connect(self._enter_view)
        document.replaced.connect(self._choose_first_view)
        self._choose_first_view()

    def _add_options(self) -> None:
        self.add_views(SURVEY_VIEWS)
        station_actions: dict[str, Callable[[], object]] = {
            "Add a &Station": partial(self.editor.start, Tool.ADD_STATION),
            "Add &Waypoints as Stations…": self._add_waypoints,
            "&Replace the Stations by Waypoints…": partial(self.files.waypoints, placed=()),
        }
        self._adopt = tool_button("Use recommendation", "Take the best frequency and distances into the plan")
        self._adopt.clicked.connect(self._use_recommendation)
        self.options.add_widgets(self._adopt)
        self.options.add_widgets(
            self.add_export("Report…", "report", "Save the plan as a PDF report"),
            self.add_export(
                "Sheet…", "sheet", "Save the stations as CSV, with an empty column for the readings"
            ),
            self.add_export("GPX…", "gpx", "Save the stations as waypoints for a GPS receiver"),
            self.add_export("KML…", "kml", "Save the stations for a map viewer"),
        )
        self.finish_options()
        self.show_only_in("stations", self.options.add_widgets(self.edit_button(HELP, station_actions)))

    def form_groups(self) -> Sequence[QWidget]:
        if self.view == "stations":
            return [*self._place_groups, *self._plan_groups, self._map_details, self._report_group]
        return [*self._plan_groups, *self._place_groups, self._report_group]

    def request(self, project: Project) -> Request:
        return survey_request(self.with_backdrop_found(project), self.view)

    def report(self, presentation: Presentation) -> Report:
        project = self.with_backdrop_found(self.document.project)
        return survey_report(presentation.result, project.report, project.layers)

    def present(self, presentation: Presentation | None) -> None:
        super().present(presentation)
        self._adopt.setEnabled(self._recommendation() is not None)

    def mark_outdated(self, text: str) -> None:
        super().mark_outdated(text)
        self._adopt.setEnabled(False)

    def _enter_view(self) -> None:
        """Stops the map's tool, and shows the view's hint in the status bar."""
        self.editor.stop()
        self.advise(_HINT if self.view == "stations" else "", _HINT_MS)

    def _choose_first_view(self) -> None:
        """Opens a project that was made on the map with the map."""
        project = self.document.project
        if project.site.map_in_use or project.survey.stations.placed:
            self.show_view("stations")

    def _current_plan(self) -> Plan | None:
        """The plan that is shown, if it is for the present site and settings."""
        if self.shown is None:
            return None
        plan, project = self.shown.result, self.document.project
        is_current = plan.site == surveyed_site(project) and plan.settings == project.survey
        return plan if is_current else None

    def _add_waypoints(self) -> None:
        """Asks for a file, and adds its waypoints to the present stations, whether planned or placed."""
        plan = self._current_plan()
        placed = as_placed(plan.stations) if plan else self.document.project.survey.stations.placed
        if placed:
            self.files.waypoints(placed)
        else:
            self.advise("There are no stations yet to add to.", _HINT_MS)

    def _recommendation(self) -> Recommendation | None:
        plan = self._current_plan()
        return plan.choice.recommendation if plan and plan.choice else None

    def _use_recommendation(self) -> None:
        best, project = self._recommendation(), self.document.project
        if best is None:
            return
        changes: dict[str, Any] = {}
        news = []
        if best.frequency != project.site.frequency:
            # The band is fixed at its present limits. An automatic one would move with the new frequency,
            # and could give another recommendation each time.
            low, high = allowed_band(project.site, project.survey)
            changes |= {
                "site.frequency": best.frequency,
                "survey.lowest_frequency": low,
                "survey.highest_frequency": high,
            }
            news.append(f"The frequency is now {units.format_value(best.frequency, units.FREQUENCY)}.")
        if project.survey.stations.placed:
            news.append("The stations stay where you placed them.")
        else:
            changes |= {
                "survey.stations.spacing": "log",
                "survey.stations.count": best.per_radial,
                "survey.stations.first": best.span[0],
                "survey.stations.last": best.span[1],
            }
            news.append(
                f"Each radial now has {best.per_radial} log-spaced stations {place_words(*best.span)}."
            )
        self.document.edit(changes, "Use recommendation")
        self.announce(" ".join(news))
