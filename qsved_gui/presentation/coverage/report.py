"""The report on a transmitter's coverage."""

from qsved_gui.presentation.coverage.words import area_assumption
from qsved_gui.presentation.earth import earth_assumptions
from qsved_gui.presentation.noise import noise_assumption, receiver_inputs
from qsved_gui.presentation.report import Report
from qsved_gui.presentation.request import Presentation
from qsved_gui.presentation.site import site_and_source_inputs
from qsved_gui.studies.coverage.night import Night, ground_of
from qsved_gui.studies.receiver import Receiver
from qsved_gui.studies.survey.settings import ReportSettings

# The receiver's settings that decide where it can read. The rest bear only on a survey's precision.
RECEPTION = tuple(name for name in Receiver.names() if name not in ("accuracy", "correlation_length"))


def coverage_report(shown: Presentation, about: ReportSettings) -> Report:
    """The report for a finished presentation of an `Area` or a `Night`."""
    area, is_night = ground_of(shown.result), isinstance(shown.result, Night)
    assert shown.chart is not None
    inputs = site_and_source_inputs(area.site)
    assumptions = [*earth_assumptions(area.site, with_sky_wave=is_night), area_assumption(shown.result)]
    if area.settings.usable:
        assumptions.append(noise_assumption(area.site, area.receiver))
        inputs["Receiver"] = receiver_inputs(area.site, area.receiver, RECEPTION)
    return Report(
        "Coverage at night" if is_night else "Ground-wave coverage",
        about,
        shown.summary,
        shown.warnings,
        inputs,
        assumptions,
        [shown.chart],
        {"Contour distances": shown.listing} if shown.listing else {},
        headlines=shown.headlines,
    )
