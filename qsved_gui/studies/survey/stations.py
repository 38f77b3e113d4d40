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
from qsved_gui.studies import hills, routes, sky_wave
from qsved_gui.studies.jobs import Job
from qsved_gui.studies.survey.precision import simulated_deviation
from qsved_gui.studies.survey.prediction import Prediction, antenna_clearance, predict, predict_radials
from qsved_gui.studies.survey.settings import PlacedStation, SurveySettings
from qsved_gui.studies.survey.spacing import station_distances
from qsved_gui.studies.survey.usable_range import UsableRange
from qsved_gui.studies.towns import NearTown, nearest_towns

# The least that 47 CFR 73.186 asks for on a rural site: radials, points on each, and points within _FCC_NEAR.
_FCC_RADIALS, _FCC_POINTS, _FCC_NEAR_POINTS = 6, 15, 7
_FCC_NEAR = 3000.0  # m
IN_WATER, SKY_WAVE_AT_NIGHT = "in the water", "sky wave at night"
STEEP = "steep terrain"
# These cautions alone do not make a station unusable. The first two are about the worst case.
MILD_CAUTIONS = ("weak signal", "overload", SKY_WAVE_AT_NIGHT, "sky wave", STEEP)
# Decimals of metres and degrees, for a station that is given by its position.
_DECIMALS = 5


class Shortfall(NamedTuple):
    """Something of which a plan has less than 47 CFR 73.186 asks for."""

    subject: str
    least: int
    present: int


class Station(NamedTuple):
    """One row of the station sheet. Bearing and position are in degrees, and the distance in m."""

    radial: int
    bearing: float
    point: int
    distance: float
    position: tuple[float, float] | None
    # Levels in the meter's dB unit: on the expected ground, and the least and most on all predicted grounds.
    expected: float
    lowest: float
    highest: float
    # Worst-case signal over the noise floor, in dB.
    margin: float
    # Its cautions, separated by semicolons.
    warnings: str
    # The name of an imported waypoint; else empty.
    given_name: str = ""

    @property
    def name(self) -> str:
        return self.given_name or f"R{self.radial}-{self.point:02d}"


@dataclass(frozen=True, eq=False)
class StationPlan:
    """The stations of a survey, with the readings that are predicted for them."""

    site: Site
    prediction: Prediction
    # These four have an entry for each station. Its radial and its point on that are counted from 1.
    radial: Index
    point: Index
    bearing: Real
    # Its index into the arrays of the prediction. Radials that are alike share their samples.
    sample: Index
    # The standard deviation of the logarithm of what the survey is to find, in a fit of all radials
    # together. It is None until `simulated`.
    deviation: float | None = None

    @property
    def count(self) -> int:
        return self.sample.size

    @property
    def sky_wave_caution(self) -> str:
        """The key in `cautions` that warns of the sky wave at this frequency."""
        return SKY_WAVE_AT_NIGHT if sky_wave.is_nightly(self.site.frequency) else "sky wave"

    @cached_property
    def cautions(self) -> dict[str, Mask]:
        """Each warning, and the samples of the prediction that it concerns."""
        prediction = self.prediction
        receiver = prediction.settings.receiver
        beyond = "beyond the model" if self.site.earth.is_round else "beyond flat earth"
        return {
            "weak signal": prediction.weakest < prediction.noise_level + receiver.required_snr,
            "overload": prediction.strongest > receiver.overload_level,
            "within five antenna heights": prediction.distance < antenna_clearance(self.site),
            beyond: prediction.distance > prediction.horizon,
            self.sky_wave_caution: prediction.sky_wave,
            STEEP: hills.in_doubt(self.site, prediction.bearing, prediction.distance, prediction.frequency),
            "solver did not converge": ~prediction.converged,
        }

    @property
    def offsets(self) -> Complex:
        """Each station as east + j·north, in m from the transmitter."""
        return offset(self.bearing, self.prediction.distance[self.sample])

    @cached_property
    def in_water(self) -> Mask:
        """Which stations stand in the water. They are still usable, since a boat can read there."""
        if self.site.position is None:
            return np.zeros(self.count, bool)
        from qsved_gui.studies.ground_map import in_water  # a plan without a position needs no map

        return in_water(self.site, self.offsets)

    @cached_property
    def stations(self) -> list[Station]:
        """The rows of the station sheet."""
        return [self._station(index) for index in range(self.count)]

    def _station(self, index: int) -> Station:
        prediction, origin, sample = self.prediction, self.site.position, self.sample[index]
        bearing, distance = float(self.bearing[index]), float(prediction.distance[sample])
        readings, placed = prediction.readings[:, sample], prediction.settings.stations.placed
        cautions = [IN_WATER] if self.in_water[index] else []
        cautions += [caution for caution, where in self.cautions.items() if where[sample]]
        return Station(
            radial=int(self.radial[index]),
            bearing=bearing,
            point=int(self.point[index]),
            distance=distance,
            position=position_at(*origin, bearing, distance) if origin else None,
            expected=float(readings[0]),
            lowest=float(readings.min()),
            highest=float(readings.max()),
            margin=float(prediction.weakest[sample] - prediction.noise_level),
            warnings="; ".join(cautions),
            given_name=placed[index].name if placed else "",
        )

    @cached_property
    def elevations(self) -> Real:
        """The height of the terrain at each station, in m; NaN where that is not known."""
        return routes.elevations_at(self.site, self.bearing, self.prediction.distance[self.sample])

    @cached_property
    def towns(self) -> list[NearTown]:
        """The town nearest to each station; empty without a position. The first use reads a large file."""
        positions = [station.position for station in self.stations if station.position]
        return nearest_towns(*np.transpose(positions)) if positions else []

    @property
    def faulty(self) -> Mask:
        """The samples of the prediction that are unusable, however strong the signal is."""
        faults = [where for caution, where in self.cautions.items() if caution not in MILD_CAUTIONS]
        return np.any(faults, axis=0)

    @cached_property
    def readable(self) -> Mask:
        """The samples of the prediction that give a usable reading on the expected ground."""
        expected_ground = slice(1)  # the first of the prediction's grounds
        return ~self.faulty & (self.prediction.headroom(expected_ground) >= 0)

    @property
    def usable_count(self) -> int:
        """The number of stations that give a usable reading on the expected ground."""
        return int(self.readable[self.sample].sum())

    @property
    def fcc_shortfalls(self) -> list[Shortfall]:
        """What a plan with FCC spacing has too little of. Points are counted on its poorest radial."""
        if self.prediction.settings.stations.spacing != "fcc":
            return []
        radials, usable = np.unique(self.radial), self.readable[self.sample]
        near = self.prediction.distance[self.sample] <= _FCC_NEAR

        def fewest(among: Mask) -> int:
            """The least number of the stations `among` that any radial has."""
            return int(np.bincount(self.radial, among)[radials].min())

        counts = [
            Shortfall("radials", _FCC_RADIALS, radials.size),
            Shortfall("usable points on a radial", _FCC_POINTS, fewest(usable)),
            Shortfall("usable points within 3 km", _FCC_NEAR_POINTS, fewest(usable & near)),
        ]
        return [entry for entry in counts if entry.present < entry.least]

    def simulated(self) -> Job["StationPlan"]:
        """The same plan with its `deviation`, found by fitting simulated surveys."""
        deviation = yield from simulated_deviation(self.site, self.prediction, self.readable)
        return replace(self, deviation=deviation)


def locate(site: Site, placed: Sequence[PlacedStation]) -> tuple[Real, Real]:
    """Each station's distance in m and bearing in degrees from the transmitter, wherever that stands now."""
    distance, bearing = np.array([(station.distance, station.bearing) for station in placed]).T
    fixed = [index for index, station in enumerate(placed) if station.position]
    if site.position and fixed:
        positions = np.array([placed[index].position for index in fixed]).T
        distance[fixed], bearing[fixed] = np.round(distance_and_bearing(site.position, *positions), _DECIMALS)
    return np.clip(distance, *limits.ROUND_DISTANCE), bearing


def place_stations(usable: UsableRange, settings: SurveySettings | None = None) -> StationPlan:
    """Lays out the stations and predicts their readings.

    `settings` may differ from those that `usable` was found for, in their placed stations alone.
    """
    site, settings = usable.site, settings or usable.prediction.settings
    if placed := settings.stations.placed:
        distance, bearing = locate(site, placed)
        radial, point = np.array([(station.radial, station.point) for station in placed]).T
        prediction = predict(site, settings, site.frequency, distance, bearing=bearing)
        return StationPlan(site, prediction, radial, point, bearing, np.arange(len(placed)))
    distance, bearings = station_distances(usable), np.array(settings.stations.bearings)
    prediction = predict_radials(site, settings, site.frequency, distance)
    radial, point = np.divmod(np.arange(bearings.size * distance.size), distance.size)
    # The prediction holds one radial if all are alike, and else each in turn.
    sample = np.arange(radial.size) % prediction.distance.size
    return StationPlan(site, prediction, radial + 1, point + 1, bearings[radial], sample)
