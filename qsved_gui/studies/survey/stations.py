"""Where the stations stand, and what to expect at each."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qsved_gui.inputs.geodesy import position_at
from qsved_gui.inputs.site import Site
from qsved_gui.physics.arrays import Index, Mask, Real
from qsved_gui.studies.jobs import Job
from qsved_gui.studies.survey.coverage import Coverage
from qsved_gui.studies.survey.precision import simulated_deviation
from qsved_gui.studies.survey.prediction import Prediction, antenna_clearance, predict_radials
from qsved_gui.studies.survey.spacing import station_distances

# The least that 47 CFR 73.186 asks for on a rural site.
_FCC_RADIALS, _FCC_POINTS, _FCC_NEAR_POINTS, _FCC_NEAR = 6, 15, 7, 3000.0
# These do not spoil a reading on the expected ground, by day.
_MILD_CAUTIONS = ("weak signal", "overload", "sky wave at night")


class Station(NamedTuple):
    radial: int
    bearing: float
    point: int
    distance: float
    position: tuple[float, float] | None
    # Levels in the meter's dB unit: on the expected ground, and the least and most over the band.
    expected: float
    lowest: float
    highest: float
    # Worst-case signal over the noise floor, in dB.
    margin: float
    warnings: str

    @property
    def name(self) -> str:
        return f"R{self.radial}-{self.point:02d}"


@dataclass(frozen=True, eq=False)
class StationPlan:
    site: Site
    prediction: Prediction
    # For each station: its radial, counted from 1, its bearing, and its point in the prediction. Radials that
    # are alike share their points.
    radial: Index
    bearing: Real
    place: Index
    # Of ln(unknown), when all radials are fitted together; None until it is `simulated`.
    deviation: float | None = None

    @cached_property
    def cautions(self) -> dict[str, Mask]:
        """Each warning, and the points of the prediction that it concerns."""
        prediction = self.prediction
        receiver = prediction.settings.receiver
        return {
            "weak signal": prediction.weakest < prediction.noise_level + receiver.required_snr,
            "overload": prediction.strongest > receiver.overload_level,
            "within five antenna heights": prediction.distance < antenna_clearance(self.site),
            "beyond the model" if self.site.earth.is_round else "beyond flat earth": prediction.distance
            > prediction.horizon,
            "sky wave at night": prediction.sky_wave,
            "solver did not converge": ~prediction.converged,
        }

    @cached_property
    def stations(self) -> list[Station]:
        prediction, origin = self.prediction, self.site.position
        along = [
            (
                float(prediction.readings[0, index]),
                float(prediction.readings[:, index].min()),
                float(prediction.readings[:, index].max()),
                float(prediction.weakest[index] - prediction.noise_level),
                "; ".join(caution for caution, where in self.cautions.items() if where[index]),
            )
            for index in range(prediction.distance.size)
        ]
        counts: Counter[int] = Counter()
        stations = []
        for radial, bearing, place in zip(
            self.radial.tolist(), self.bearing.tolist(), self.place.tolist(), strict=True
        ):
            counts[radial] += 1
            distance = float(prediction.distance[place])
            position = origin and position_at(*origin, bearing, distance)
            stations.append(Station(radial, bearing, counts[radial], distance, position, *along[place]))
        return stations

    @cached_property
    def readable(self) -> Mask:
        """Points that give a sound reading on the expected ground."""
        faults = [where for caution, where in self.cautions.items() if caution not in _MILD_CAUTIONS]
        return ~np.any(faults, axis=0) & (self.prediction.headroom(slice(1)) >= 0)

    @property
    def fcc_shortfalls(self) -> dict[str, tuple[int, int]]:
        """With FCC spacing, what there is too little of: the number asked for, and that in this plan."""
        settings, sound = self.prediction.settings.stations, self.readable[self.place]
        near = self.prediction.distance[self.place] <= _FCC_NEAR
        fewest, fewest_near = (
            int(np.bincount(self.radial, each)[np.unique(self.radial)].min())
            for each in (sound, sound & near)
        )
        counts = {
            "radials": (_FCC_RADIALS, len(settings.bearings)),
            "points": (_FCC_POINTS, fewest),
            "near_points": (_FCC_NEAR_POINTS, fewest_near),
        }
        return {key: pair for key, pair in counts.items() if settings.spacing == "fcc" and pair[1] < pair[0]}

    def simulated(self) -> Job["StationPlan"]:
        return replace(
            self, deviation=(yield from simulated_deviation(self.site, self.prediction, self.readable))
        )


def place_stations(coverage: Coverage) -> StationPlan:
    site, settings, distance = coverage.site, coverage.prediction.settings, station_distances(coverage)
    prediction, bearings = (
        predict_radials(site, settings, site.frequency, distance),
        settings.stations.bearings,
    )
    radial = np.repeat(np.arange(len(bearings)), distance.size)
    place = np.arange(radial.size) % prediction.distance.size
    return StationPlan(site, prediction, radial + 1, np.array(bearings)[radial], place)
