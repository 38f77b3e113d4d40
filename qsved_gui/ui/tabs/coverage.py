"""The Coverage tab: a transmitter's contours on a map."""

from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from qsved_gui.presentation.coverage.report import RECEPTION, coverage_report
from qsved_gui.presentation.coverage.view import coverage_request
from qsved_gui.presentation.report import Report
from qsved_gui.presentation.request import Presentation, Request
from qsved_gui.studies.project import Project
from qsved_gui.ui.forms import map_groups
from qsved_gui.ui.forms.form_group import FormGroup
from qsved_gui.ui.forms.noise import add_receiver
from qsved_gui.ui.state.document import Document
from qsved_gui.ui.tabs.map_page import MapPage


class CoverageTab(MapPage):
    """Shows the contours on a map, and offers them for export."""

    # Its only view has no name.
    square_views = ("",)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        # What a first map needs beside the source. These stand at the top of the form.
        self.leading_groups = [
            map_groups.position_group(document),
            FormGroup(document, "Coverage").add("coverage.contours", "coverage.usable"),
        ]
        receiver = FormGroup(document, "Receiver, for the usable area", folded=True)
        add_receiver(receiver, RECEPTION)
        self._groups = [
            self.ground_group,
            receiver,
            map_groups.details_group(document, "coverage.radius", "coverage.bearings", "layers.shading"),
            map_groups.report_group(document),
        ]
        self.options.add_widgets(self.edit_button("Draw or import zones, outlines and a backdrop", {}))
        self.options.add_widgets(
            self.add_export("KML…", "contour-kml", "Save the contours for a map viewer"),
            self.add_export("GeoJSON…", "geojson", "Save the contours for a GIS"),
            self.add_export("CSV…", "contour-csv", "Save each contour's distance on each bearing"),
            self.add_export("Report…", "report", "Save the map and the distances as a PDF report"),
        )
        self.finish_options(pinnable=False)

    def form_groups(self) -> Sequence[QWidget]:
        return self._groups

    def request(self, project: Project) -> Request:
        return coverage_request(self.with_backdrop_found(project))

    def report(self, presentation: Presentation) -> Report:
        return coverage_report(presentation, self.document.project.report)
