"""At which hours the stations can be read, as the atmospheric noise changes through the day and the year."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qsved_gui.physics.arrays import Index, Mask, Real
from qsved_gui.studies.atmospheric_noise import daylight
from qsved_gui.studies.survey.stations import SKY_WAVE_AT_NIGHT, StationPlan

ALL_YEAR = tuple(range(1, 13))


@dataclass(frozen=True, eq=False)
class ReadableHours:
    """When each station of a plan can be read, on the worst of the possible grounds."""

    # The months that the plan is for, from 1 for January.
    months: tuple[int, ...]
    # By (month, hour UTC): the noise floor in dBµV/m, and whether the sun is up.
    noise: Real
    is_day: Mask
    # For each station: the highest noise floor that it bears, in dBµV/m, and whether the sky wave disturbs it
    # at night. The floor is −inf for a station that is unusable for another cause than the noise.
    bearable_noise: Real
    needs_daylight: Mask

    def during(self, months: Sequence[int]) -> Mask:
        """The hours UTC that suit each station in every one of `months`, of shape (stations, 24)."""
        rows = np.array(months) - 1
        is_quiet = self.noise[rows].max(axis=0) <= self.bearable_noise[:, np.newaxis]
        return is_quiet & (self.is_day[rows].all(axis=0) | ~self.needs_daylight[:, np.newaxis])


def readable_hours(plan: StationPlan) -> ReadableHours | None:
    """When the stations can be read. None unless the noise follows from the position."""
    prediction, position = plan.prediction, plan.site.position
    receiver = prediction.settings.receiver
    noise = receiver.noise_year(prediction.frequency, position)
    if noise is None or position is None:
        return None
    is_unusable = plan.faulty | plan.cautions["overload"]
    bearable = np.where(is_unusable, -np.inf, prediction.weakest - receiver.required_snr)
    needs_daylight = plan.cautions.get(SKY_WAVE_AT_NIGHT, np.zeros_like(is_unusable))
    months = (receiver.month,) if receiver.atmosphere == "hour" else ALL_YEAR
    return ReadableHours(
        months, noise, daylight(position), bearable[plan.sample], needs_daylight[plan.sample]
    )


def farthest_stations(plan: StationPlan) -> Index:
    """The index of the farthest station of each radial."""
    farthest_first = np.argsort(-plan.prediction.distance[plan.sample])
    return farthest_first[np.unique(plan.radial[farthest_first], return_index=True)[1]]
