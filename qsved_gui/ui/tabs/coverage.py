"""The Coverage tab: a transmitter's contours on a map."""

from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from qsved_gui.presentation.coverage.report import RECEPTION, coverage_report
from qsved_gui.presentation.coverage.view import coverage_request
from qsved_gui.presentation.report import Report
from qsved_gui.presentation.request import Presentation, Request
from qsved_gui.studies.project import Project
from qsved_gui.ui.forms import map_groups
from qsved_gui.ui.forms.bindings import Binding
from qsved_gui.ui.forms.editors import tool_button
from qsved_gui.ui.forms.fields import take_in_edits
from qsved_gui.ui.forms.form_group import FormGroup
from qsved_gui.ui.forms.noise import add_receiver
from qsved_gui.ui.state.document import Document
from qsved_gui.ui.tabs.map_page import MapPage


class _ByDay(Binding):
    """A field that is offered only while the map shows the day."""

    def applies(self, project: Project) -> bool:
        return not project.coverage.night


class CoverageTab(MapPage):
    """Shows the contours on a map, and offers them for export."""

    # Its only view has no name.
    square_views = ("",)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        # What a first map needs beside the source. These stand at the top of the form.
        self.leading_groups = [
            map_groups.position_group(document),
            FormGroup(document, "Coverage").add(
                _ByDay("coverage.contours"),
                *(f"coverage.{name}" for name in ("sky_contours", "time_percent", "fading_margin", "usable")),
            ),
        ]
        receiver = FormGroup(document, "Receiver, for the usable area", folded=True)
        add_receiver(receiver, RECEPTION, for_map=True)
        self._groups = [
            self.ground_group,
            receiver,
            map_groups.details_group(document, "coverage.radius", "coverage.bearings", "layers.shading"),
            map_groups.report_group(document),
        ]
        self._add_day_and_night()
        self.options.add_widgets(self.edit_button("Draw or import zones, outlines and a backdrop", {}))
        self.options.add_widgets(
            self.add_export("KML…", "contour-kml", "Save the contours for a map viewer"),
            self.add_export("GeoJSON…", "geojson", "Save the contours for a GIS"),
            self.add_export("CSV…", "contour-csv", "Save each contour's distance on each bearing"),
            self.add_export("Report…", "report", "Save the map and the distances as a PDF report"),
        )
        self.finish_options(pinnable=False)

    def _add_day_and_night(self) -> None:
        """Adds the two buttons. They look like views, but the project stores the choice."""
        self._day = tool_button("Day", "Show the ground wave's contours", checkable=True)
        self._night = tool_button("Night", "Show the sky wave's contours and the fading zone", checkable=True)
        self._day.clicked.connect(lambda: self._choose(night=False))
        self._night.clicked.connect(lambda: self._choose(night=True))
        self.options.add_widgets(self._day, self._night)
        self.document.changed.connect(self._show_choice)
        self._show_choice()

    def _choose(self, *, night: bool) -> None:
        take_in_edits(self.window(), self.document)
        self.document.edit({"coverage.night": night}, "Night" if night else "Day")
        self._show_choice()  # a click on the chosen one has released it

    def _show_choice(self) -> None:
        is_night = self.document.project.coverage.night
        self._day.setChecked(not is_night)
        self._night.setChecked(is_night)

    def form_groups(self) -> Sequence[QWidget]:
        return self._groups

    def request(self, project: Project) -> Request:
        return coverage_request(self.with_backdrop_found(project))

    def report(self, presentation: Presentation) -> Report:
        project = self.with_backdrop_found(self.document.project)
        return coverage_report(presentation, project.report, project.layers)
