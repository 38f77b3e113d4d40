"""The whole survey plan."""

import math
from dataclasses import dataclass, replace

from qsved_gui import units
from qsved_gui.inputs.site import Site
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.jobs import Job, Progress, part_of
from qsved_gui.studies.survey.area import Area, find_area
from qsved_gui.studies.survey.coverage import Coverage, coverage_if_round, find_coverage
from qsved_gui.studies.survey.frequency_choice import FrequencyChoice, choose_frequency
from qsved_gui.studies.survey.map_settings import CoverageSettings
from qsved_gui.studies.survey.memory import remembered
from qsved_gui.studies.survey.receiver import Receiver
from qsved_gui.studies.survey.settings import SurveySettings
from qsved_gui.studies.survey.stations import StationPlan, place_stations


@dataclass(frozen=True, eq=False)
class Plan:
    site: Site
    settings: SurveySettings
    coverage: Coverage
    stations: StationPlan
    area: Area
    # Missing only from a preview.
    choice: FrequencyChoice | None = None
    # For flat earth, where curvature would change the ranges.
    if_round: Coverage | None = None


_USABLE_AREA = CoverageSettings()
_find_area, _find_coverage = remembered(find_area), remembered(find_coverage)
_coverage_if_round, _choose_frequency = remembered(coverage_if_round), remembered(choose_frequency)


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


def run_plan(site: Site, settings: SurveySettings, wanted: CoverageSettings = _USABLE_AREA) -> Job[Plan]:
    """The previews are plans, but for the first on a mapped site, which is only a rough `Area`."""
    require_noise(site, settings.receiver)
    pictures = _find_area(site.ignoring("bearing"), settings.receiver, wanted)
    area = yield from _next_picture(pictures, 0.0, 0.0)
    if area.is_rough:
        yield Progress(0.0, area)
    pattern = settings.updated({"stations.placed": ()})
    coverage = yield from part_of(_find_coverage(site, pattern), 0.0, 0.1)
    plan = Plan(site, settings, coverage, place_stations(coverage, settings), area)
    yield Progress(0.1, plan)
    mapped = 0.5 if area.is_rough else 0.1
    while plan.area.is_rough:
        plan = replace(plan, area=(yield from _next_picture(pictures, 0.1, mapped)))
        yield Progress(0.1 + (mapped - 0.1) * plan.area.bearing.size / wanted.bearings, plan)
    plan = replace(plan, stations=(yield from part_of(plan.stations.simulated(), mapped, mapped + 0.1)))
    # The same effort as planned.
    per_radial = max(round(plan.stations.place.size / len(settings.stations.bearings)), 2)
    choice = yield from part_of(_choose_frequency(site, pattern, per_radial), mapped + 0.1, 0.9)
    return replace(plan, choice=choice, if_round=(yield from part_of(_coverage_if_round(coverage), 0.9, 1.0)))
