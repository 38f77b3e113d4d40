"""The whole survey plan: the usable range, the stations, their precision and the best frequency."""

from dataclasses import dataclass, replace

from qsved_gui.inputs.site import Site
from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.jobs import CachedJob, Job, Progress, part_of
from qsved_gui.studies.survey.frequency_choice import FrequencyChoice, choose_frequency, widen_for_chart
from qsved_gui.studies.survey.residuals import MappedReadings, fit_readings, place_readings
from qsved_gui.studies.survey.settings import StationSettings, SurveySettings
from qsved_gui.studies.survey.stations import StationPlan, place_stations
from qsved_gui.studies.survey.usable_range import UsableRange, find_usable_range, range_if_round


@dataclass(frozen=True, eq=False)
class Plan:
    """The result of planning a survey, or a preview that holds the parts found so far."""

    site: Site
    settings: SurveySettings
    usable_range: UsableRange
    stations: StationPlan
    readings: MappedReadings | None = None
    # The best frequency. It is missing only from a preview.
    choice: FrequencyChoice | None = None
    # The range on round earth, where the site is flat and curvature would change it.
    if_round: UsableRange | None = None


# None of these depends on the placed stations, so a dragged station is answered at once.
_find_usable_range, _range_if_round = CachedJob(find_usable_range), CachedJob(range_if_round)
_choose_frequency, _fit_readings = CachedJob(choose_frequency), CachedJob(fit_readings)
_widen_for_chart = CachedJob(widen_for_chart)
_MOST_PER_RADIAL = StationSettings.declared("count").high


def run_plan(
    site: Site, settings: SurveySettings, fit: FitSettings | None = None, charted: bool = True
) -> Job[Plan]:
    """Plans a survey. The previews are plans that still lack the later parts.

    `fit` holds readings to show beside the stations, and the options for finding their residuals. Unless the
    choice of frequency is `charted`, it has only the frequencies of the allowed band.
    """
    settings.receiver.require_noise(site.frequency, site.position)
    # Without the placed stations, so that the cached jobs are found again after one is edited.
    on_radials = settings.updated({"stations.placed": ()})
    usable_range = yield from part_of(_find_usable_range(site, on_radials), 0.0, 0.2)
    stations = place_stations(usable_range, settings)
    plan = Plan(site, settings, usable_range, stations)
    if fit:
        # What the fit does not use is reset, so that an edit of it finds the cached fit.
        fit_site = site.ignoring("conductivity", "bearing")
        readings = _fit_readings.known(fit_site, fit)
        if readings is None:
            yield Progress(0.2, replace(plan, readings=place_readings(site, fit)))
            readings = yield from part_of(_fit_readings(fit_site, fit), 0.2, 0.3)
        plan = replace(plan, readings=readings)
    yield Progress(0.3, plan)
    plan = replace(plan, stations=(yield from part_of(stations.simulated(), 0.3, 0.4)))
    yield Progress(0.4, plan)
    # The search weighs surveys of the same effort as the planned one.
    per_radial = min(max(round(stations.count / len(settings.stations.bearings)), 2), _MOST_PER_RADIAL)
    choice = yield from part_of(_choose_frequency(site, on_radials, per_radial), 0.4, 0.7)
    if charted:
        yield Progress(0.7, replace(plan, choice=choice))
        choice = yield from part_of(_widen_for_chart(choice), 0.7, 0.9)
    if_round = yield from part_of(_range_if_round(usable_range), 0.9, 1.0)
    return replace(plan, choice=choice, if_round=if_round)
