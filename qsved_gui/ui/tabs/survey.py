"""The Survey tab."""

import math
from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from qsved_gui.presentation.report import Report
from qsved_gui.presentation.request import Presentation, Request
from qsved_gui.presentation.survey.view import SURVEY_VIEWS, survey_report, survey_request
from qsved_gui.studies.project import Project
from qsved_gui.studies.survey.frequency_choice import Recommendation, allowed_band
from qsved_gui.ui.forms.editors import tool_button
from qsved_gui.ui.forms.section import Section
from qsved_gui.ui.state.document import Document
from qsved_gui.ui.tabs.page import Page

_RARE_RECEIVER = ("bandwidth", "required_snr", "overload")


def position_and_report_sections(document: Document) -> list[Section]:
    return [
        Section(document, "Transmitter position").add("site.latitude", "site.longitude"),
        Section(document, "Report", folded=True).add_group("report"),
    ]


def _noise_level(project: Project) -> str:
    level = float(project.survey.receiver.noise_level(project.site.frequency))
    return "" if math.isnan(level) else f"Noise floor {level:.1f} dBµV/m"


class SurveyTab(Page):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._table_wanted["stations"] = True
        self._sections = [
            Section(document, "Receiver")
            .add_group("survey.receiver", without=_RARE_RECEIVER)
            .add_note(_noise_level),
            Section(document, "Receiver details", folded=True).add(
                *(f"survey.receiver.{name}" for name in _RARE_RECEIVER)
            ),
            Section(document, "Aim and limits").add_group("survey", without=("receiver", "stations")),
            Section(document, "Stations").add_group("survey.stations"),
            *position_and_report_sections(document),
        ]
        self.add_views(SURVEY_VIEWS)
        self._adopt = tool_button(
            "Use recommendation", "Take the recommended frequency and span into the plan"
        )
        self._adopt.clicked.connect(self._adopt_recommendation)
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

    def sections(self) -> Sequence[QWidget]:
        return self._sections

    def request(self, project: Project) -> Request:
        return survey_request(project, self.view)

    def report(self, presentation: Presentation) -> Report:
        return survey_report(presentation.result, self.document.project.report)

    def _recommendation(self) -> Recommendation | None:
        """Only that of the present settings."""
        plan, project = self.shown and self.shown.result, self.document.project
        current = plan and plan.choice and (plan.site, plan.settings) == self.request(project).study.arguments
        return plan.choice.recommendation if plan and current else None

    def present(self, presentation: Presentation | None) -> None:
        super().present(presentation)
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
                "survey.stations.spacing": "log",
                "survey.stations.count": best.per_radial,
                "survey.stations.first": best.span[0],
                "survey.stations.last": best.span[1],
            }
            self.document.edit(changes, "Use recommendation")
