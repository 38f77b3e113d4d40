"""The report on a transmitter's coverage."""

from qsved_gui.presentation.chart import Chart
from qsved_gui.presentation.coverage.view import night_chart
from qsved_gui.presentation.coverage.words import (
    area_assumption,
    distances_heading,
    farthest_inside,
    ground_wave_extent,
)
from qsved_gui.presentation.earth import earth_assumptions
from qsved_gui.presentation.noise import noise_assumption, receiver_inputs
from qsved_gui.presentation.report import Report
from qsved_gui.presentation.request import Presentation
from qsved_gui.presentation.site import site_and_source_inputs
from qsved_gui.studies.coverage.night import Coverage, Night, ground_of
from qsved_gui.studies.coverage.settings import MapLayers
from qsved_gui.studies.receiver import Receiver
from qsved_gui.studies.survey.settings import ReportSettings

# The fading zone gets a map of its own where the sky wave's contours reach this many times as far.
_MUCH_WIDER = 3.0
# The receiver's settings that decide where it can read. The rest bear only on a survey's precision.
RECEPTION = tuple(name for name in Receiver.names() if name not in ("accuracy", "correlation_length"))


def _closer_maps(coverage: Coverage, layers: MapLayers) -> list[Chart]:
    """A map of the fading zone, if the sky wave's contours leave it too small on the first."""
    extent = ground_wave_extent(coverage)
    if not isinstance(coverage, Night) or farthest_inside(coverage) < _MUCH_WIDER * extent:
        return []
    return [night_chart("The fading zone", coverage, layers, extent)]


def coverage_report(shown: Presentation, about: ReportSettings, layers: MapLayers) -> Report:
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
        [shown.chart, *_closer_maps(shown.result, layers)],
        {distances_heading(shown.result): shown.listing} if shown.listing else {},
        headlines=shown.headlines,
    )
