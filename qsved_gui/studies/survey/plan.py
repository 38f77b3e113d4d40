"""The whole survey plan."""

import math
from dataclasses import dataclass, replace

from qsved_gui import units
from qsved_gui.inputs.site import Site
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.coverage.area import Area, find_area
from qsved_gui.studies.coverage.settings import CoverageSettings
from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.jobs import CachedJob, Job, Progress, part_of
from qsved_gui.studies.receiver import Receiver
from qsved_gui.studies.survey.frequency_choice import FrequencyChoice, choose_frequency
from qsved_gui.studies.survey.residuals import MappedReadings, fit_readings, place_readings
from qsved_gui.studies.survey.settings import StationSettings, SurveySettings
from qsved_gui.studies.survey.stations import StationPlan, place_stations
from qsved_gui.studies.survey.usable_range import UsableRange, find_usable_range, range_if_round


@dataclass(frozen=True, eq=False)
class Plan:
    site: Site
    settings: SurveySettings
    coverage: UsableRange
    stations: StationPlan
    area: Area
    readings: MappedReadings | None = None
    # Missing only from a preview.
    choice: FrequencyChoice | None = None
    # For flat earth, where curvature would change the ranges.
    if_round: UsableRange | None = None


_USABLE_AREA = CoverageSettings()
_find_area, _find_usable_range = CachedJob(find_area), CachedJob(find_usable_range)
_range_if_round, _choose_frequency = CachedJob(range_if_round), CachedJob(choose_frequency)
_fit_readings = CachedJob(fit_readings)
_MOST_PER_RADIAL = StationSettings.declared("count").high


def require_noise(site: Site, receiver: Receiver) -> None:
    if math.isnan(receiver.noise_level(site.frequency)):
        raise InputError(
            "The P.372 noise curves hold from 0.3 to 250 MHz only. "
            f"At {units.format_value(site.frequency, units.FREQUENCY)}, type in the noise floor."
        )


def _next_picture(job: Job[Area], start: float, stop: float) -> Job[Area]:
    """Runs `job` up to its next rough picture, or to its end."""
    while True:
        try:
            fraction, preview = next(job)
        except StopIteration as end:
            return end.value
        if preview is not None:
            return preview
        yield Progress(start + (stop - start) * fraction)


def run_plan(
    site: Site,
    settings: SurveySettings,
    wanted: CoverageSettings = _USABLE_AREA,
    fit: FitSettings | None = None,
) -> Job[Plan]:
    """The previews are plans, but for the first on a mapped site, which is only a rough `Area`.

    `fit` has the readings to show.
    """
    require_noise(site, settings.receiver)
    pictures = _find_area(site.ignoring("bearing"), settings.receiver, wanted)
    area = yield from _next_picture(pictures, 0.0, 0.0)
    if area.is_rough:
        yield Progress(0.0, area)
    pattern, to_fit = (
        settings.updated({"stations.placed": ()}),
        (site.ignoring("conductivity", "bearing"), fit),
    )
    coverage = yield from part_of(_find_usable_range(site, pattern), 0.0, 0.2)
    readings = (_fit_readings.known(*to_fit) or place_readings(site, fit)) if fit else None
    stations = place_stations(coverage, settings)
    plan = Plan(site, settings, coverage, stations, area, readings)
    yield Progress(0.2, plan)
    done = 0.6 if area.is_rough else 0.2
    while plan.area.is_rough:
        plan = replace(plan, area=(yield from _next_picture(pictures, 0.2, done)))
        yield Progress(0.2 + (done - 0.2) * plan.area.bearing.size / wanted.bearings, plan)
    if fit and not _fit_readings.known(*to_fit):
        plan = replace(plan, readings=(yield from part_of(_fit_readings(*to_fit), done, done + 0.1)))
        yield Progress(done := done + 0.1, plan)
    plan = replace(plan, stations=(yield from part_of(stations.simulated(), done, done + 0.1)))
    if settings.stations.placed:  # an edit is answered before the search for a frequency
        yield Progress(done + 0.1, plan)
    # The same effort as planned.
    per_radial = min(max(round(stations.place.size / len(settings.stations.bearings)), 2), _MOST_PER_RADIAL)
    choice = yield from part_of(_choose_frequency(site, pattern, per_radial), done + 0.1, 0.9)
    return replace(plan, choice=choice, if_round=(yield from part_of(_range_if_round(coverage), 0.9, 1.0)))
