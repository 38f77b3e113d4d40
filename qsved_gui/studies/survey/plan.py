"""The whole survey plan."""

import math
from dataclasses import dataclass, replace

from qsved_gui import units
from qsved_gui.studies.comparison import convergence_warning
from qsved_gui.studies.jobs import Job, Progress, part_of
from qsved_gui.studies.site import Site
from qsved_gui.studies.survey.coverage import Coverage, find_coverage, format_distance
from qsved_gui.studies.survey.frequency_choice import FrequencyChoice, choose_frequency
from qsved_gui.studies.survey.precision import is_meaningful
from qsved_gui.studies.survey.prediction import antenna_clearance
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

    def sentences(self) -> list[str]:
        recommendation = self.choice.sentences() if self.choice else ["Looking for the best frequency…"]
        best, planned = self.choice.recommendation if self.choice else None, self.stations.deviation
        if best and planned is not None and is_meaningful(planned) and planned <= 1.02 * best.deviation:
            recommendation[-1] += " The present plan is as good."
        return self.coverage.sentences() + self.stations.sentences() + recommendation

    def warnings(self) -> list[str]:
        site, settings = self.site, self.settings
        found = [
            site.transmitter.length_warning(site.frequency),
            convergence_warning(self.coverage.prediction.converged),
        ]
        low, high = settings.low_conductivity, settings.high_conductivity
        if not (low or 0.0) <= site.conductivity <= (math.inf if high is None else high):
            found.append(
                "The expected conductivity lies outside your lowest and highest; the band was widened."
            )
        found += self.stations.warnings() + (self.choice.warnings() if self.choice else [])
        return [warning for warning in found if warning]

    def assumptions(self) -> list[str]:
        receiver = self.settings.receiver
        noise = f"{self.coverage.prediction.noise_level:.1f} dBµV/m"
        found = [
            f"Distances are planned up to {format_distance(self.coverage.horizon)} and no further.",
            f"The noise floor is {noise}, as entered, and the same at every frequency."
            if receiver.noise == "typed"
            else f"The noise floor is {noise}: median man-made noise of ITU-R P.372, for the "
            "vertical electric field. Atmospheric noise is left out, and is often larger at LF and MF.",
            "The precision assumes independent reading errors and the same ground on every radial. Other "
            "than the unknown and the conductivity below any cover, the ground is taken as known.",
        ]
        if receiver.measures == "wave_tilt":
            found.append("Wave tilt needs both Eρ and Ez above the noise and below the overload level.")
        if clearance := antenna_clearance(self.site):
            found.append(
                f"Within {format_distance(clearance)} the antenna is too near to act as a point source."
            )
        return found


def run_plan(site: Site, settings: SurveySettings) -> Job[Plan]:
    if math.isnan(settings.receiver.noise_level(site.frequency)):
        raise ValueError(
            "The P.372 noise curves hold from 0.3 to 250 MHz only. "
            f"At {units.format_value(site.frequency, units.FREQUENCY)}, type in the noise floor."
        )
    coverage = yield from part_of(find_coverage(site, settings), 0.0, 0.2)
    plan = Plan(site, settings, coverage, place_stations(coverage))
    yield Progress(0.2, plan)
    plan = replace(plan, stations=(yield from part_of(plan.stations.simulated(), 0.2, 0.3)))
    per_radial = max(plan.stations.prediction.distance.size, 2)  # the same effort as planned
    choice = yield from part_of(choose_frequency(site, settings, per_radial), 0.3, 1.0)
    return replace(plan, choice=choice)
