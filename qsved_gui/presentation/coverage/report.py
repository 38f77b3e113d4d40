"""The report on a transmitter's coverage."""

from qsved_gui.presentation.coverage.words import area_assumption
from qsved_gui.presentation.earth import earth_assumptions
from qsved_gui.presentation.report import Report
from qsved_gui.presentation.request import Presentation
from qsved_gui.presentation.site import listed, site_and_source_inputs
from qsved_gui.studies.receiver import Receiver
from qsved_gui.studies.survey.settings import ReportSettings

# The receiver's settings that decide where it can read. The rest bear only on a survey's precision.
RECEPTION = tuple(name for name in Receiver.names() if name not in ("accuracy", "correlation_length"))


def coverage_report(shown: Presentation, about: ReportSettings) -> Report:
    """The report for a finished presentation of an `Area`."""
    area = shown.result
    assert shown.chart is not None
    inputs = site_and_source_inputs(area.site)
    if area.settings.usable:
        inputs["Receiver"] = listed(area.receiver, RECEPTION)
    return Report(
        "Ground-wave coverage",
        about,
        shown.summary,
        shown.warnings,
        inputs,
        [*earth_assumptions(area.site), area_assumption(area)],
        [shown.chart],
        {"Contour distances": shown.listing} if shown.listing else {},
        headlines=shown.headlines,
    )
