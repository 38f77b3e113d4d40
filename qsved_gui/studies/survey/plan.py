"""The whole survey plan."""

import math
from dataclasses import dataclass, replace

from qsved_gui import units
from qsved_gui.inputs.site import Site
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.jobs import Job, Progress, part_of
from qsved_gui.studies.survey.coverage import NEAREST, Coverage, coverage_if_round, find_coverage
from qsved_gui.studies.survey.frequency_choice import FrequencyChoice, choose_frequency
from qsved_gui.studies.survey.settings import SurveySettings
from qsved_gui.studies.survey.stations import StationPlan, place_stations


@dataclass(frozen=True, eq=False)
class Plan:
    site: Site
    settings: SurveySettings
    coverage: Coverage
    stations: StationPlan
    # Missing only from a preview.
    choice: FrequencyChoice | None = None
    # For flat earth, where curvature would change the ranges.
    if_round: Coverage | None = None


def run_plan(site: Site, settings: SurveySettings) -> Job[Plan]:
    if math.isnan(settings.receiver.noise_level(site.frequency)):
        raise InputError(
            "The P.372 noise curves hold from 0.3 to 250 MHz only. "
            f"At {units.format_value(site.frequency, units.FREQUENCY)}, type in the noise floor."
        )
    Cases(site, {"distance": NEAREST}).require_reach()
    coverage = yield from part_of(find_coverage(site, settings), 0.0, 0.2)
    plan = Plan(site, settings, coverage, place_stations(coverage))
    yield Progress(0.2, plan)
    plan = replace(plan, stations=(yield from part_of(plan.stations.simulated(), 0.2, 0.3)))
    per_radial = max(
        round(plan.stations.place.size / len(settings.stations.bearings)), 2
    )  # the same effort as planned
    choice = yield from part_of(choose_frequency(site, settings, per_radial), 0.3, 0.9)
    return replace(plan, choice=choice, if_round=(yield from part_of(coverage_if_round(coverage), 0.9, 1.0)))
