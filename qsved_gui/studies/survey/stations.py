"""Where the stations stand, and what to expect at each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from qsved_gui.inputs.geodesy import distance_and_bearing, offset, position_at
from qsved_gui.inputs.site import Site
from qsved_gui.physics import limits
from qsved_gui.physics.arrays import Complex, Index, Mask, Real
from qsved_gui.physics.interrupt import cached_property
from qsved_gui.studies.jobs import Job
from qsved_gui.studies.survey.precision import simulated_deviation
from qsved_gui.studies.survey.prediction import Prediction, antenna_clearance, predict, predict_radials
from qsved_gui.studies.survey.settings import PlacedStation, SurveySettings
from qsved_gui.studies.survey.spacing import station_distances
from qsved_gui.studies.survey.usable_range import UsableRange

# The least that 47 CFR 73.186 asks for on a rural site.
_FCC_RADIALS, _FCC_POINTS, _FCC_NEAR_POINTS, _FCC_NEAR = 6, 15, 7, 3000.0
# These do not spoil a reading on the expected ground, by day.
_MILD_CAUTIONS = ("weak signal", "overload", "sky wave at night")
IN_WATER = "in the water"
# Of metres and degrees, for a station that is given by its position.
_DIGITS = 5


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
    # That of an imported waypoint.
    own_name: str = ""

    @property
    def name(self) -> str:
        return self.own_name or f"R{self.radial}-{self.point:02d}"


@dataclass(frozen=True, eq=False)
class StationPlan:
    site: Site
    prediction: Prediction
    # For each station: its radial and its number on that, counted from 1, its bearing, and its point in the
    # prediction. Radials that are alike share their points.
    radial: Index
    point: Index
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

    @property
    def offsets(self) -> Complex:
        """Where the stations are on the map."""
        return offset(self.bearing, self.prediction.distance[self.place])

    @cached_property
    def in_water(self) -> Mask:
        """For each station. That is no fault of the reading, which may be taken from a boat."""
        if self.site.position is None:
            return np.zeros(self.place.size, bool)
        from qsved_gui.studies.ground_map import in_water  # a plan without a position needs no map

        return in_water(self.site, self.offsets)

    @cached_property
    def stations(self) -> list[Station]:
        prediction, origin = self.prediction, self.site.position
        levels = np.array(
            [
                prediction.readings[0],
                prediction.readings.min(axis=0),
                prediction.readings.max(axis=0),
                prediction.weakest - prediction.noise_level,
            ]
        ).T.tolist()
        names = [each.name for each in prediction.settings.stations.placed] or [""] * self.place.size
        columns = (
            each.tolist() for each in (self.radial, self.point, self.bearing, self.place, self.in_water)
        )
        stations = []
        for radial, point, bearing, place, is_wet, name in zip(*columns, names, strict=True):
            distance = float(prediction.distance[place])
            position = origin and position_at(*origin, bearing, distance)
            cautions = [IN_WATER] * is_wet + [each for each, where in self.cautions.items() if where[place]]
            expected, lowest, highest, margin = levels[place]
            stations.append(
                Station(
                    radial,
                    bearing,
                    point,
                    distance,
                    position,
                    expected,
                    lowest,
                    highest,
                    margin,
                    "; ".join(cautions),
                    name,
                )
            )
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
            "radials": (_FCC_RADIALS, np.unique(self.radial).size),
            "points": (_FCC_POINTS, fewest),
            "near_points": (_FCC_NEAR_POINTS, fewest_near),
        }
        return {key: pair for key, pair in counts.items() if settings.spacing == "fcc" and pair[1] < pair[0]}

    def simulated(self) -> Job["StationPlan"]:
        return replace(
            self, deviation=(yield from simulated_deviation(self.site, self.prediction, self.readable))
        )


def locate(site: Site, placed: Sequence[PlacedStation]) -> tuple[Real, Real]:
    """Distance and bearing of each from the transmitter, wherever that stands now."""
    distance, bearing = np.array([(each.distance, each.bearing) for each in placed]).T
    fixed = [index for index, each in enumerate(placed) if each.position]
    if site.position and fixed:
        positions = np.array([placed[index].position for index in fixed]).T
        distance[fixed], bearing[fixed] = np.round(distance_and_bearing(site.position, *positions), _DIGITS)
    return np.clip(distance, *limits.ROUND_DISTANCE), bearing


def place_stations(coverage: UsableRange, settings: SurveySettings | None = None) -> StationPlan:
    """`settings` may differ from those of the coverage in their placed stations."""
    site, settings = coverage.site, settings or coverage.prediction.settings
    if placed := settings.stations.placed:
        distance, bearing = locate(site, placed)
        radial, point = np.array([(each.radial, each.point) for each in placed]).T
        prediction = predict(site, settings, site.frequency, distance, bearing=bearing)
        return StationPlan(site, prediction, radial, point, bearing, np.arange(len(placed)))
    distance, bearings = station_distances(coverage), np.array(settings.stations.bearings)
    prediction = predict_radials(site, settings, site.frequency, distance)
    radial, point = np.divmod(np.arange(bearings.size * distance.size), distance.size)
    place = np.arange(radial.size) % prediction.distance.size
    return StationPlan(site, prediction, radial + 1, point + 1, bearings[radial], place)
