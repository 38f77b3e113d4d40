"""Where the stations stand, and what to expect at each."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qsved_gui import units
from qsved_gui.studies.geodesy import position_at
from qsved_gui.studies.jobs import Job, Table
from qsved_gui.studies.quantities import flat_earth_limit
from qsved_gui.studies.site import Site
from qsved_gui.studies.survey.coverage import Coverage, format_distance, survey_record
from qsved_gui.studies.survey.precision import describe_precision
from qsved_gui.studies.survey.prediction import (
    Array,
    Prediction,
    antenna_clearance,
    predict,
)
from qsved_gui.studies.survey.simulation import simulated_deviation
from qsved_gui.studies.survey.spacing import station_distances

FCC_RADIALS = 6
_WORST_CASE_CAUTIONS = ("weak signal", "overload")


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
    # Along one radial; all are alike.
    prediction: Prediction
    # Of ln(unknown), when all radials are fitted together; None until it is `simulated`.
    deviation: float | None = None

    @cached_property
    def cautions(self) -> dict[str, NDArray[np.bool_]]:
        """Each warning, and the points of a radial that it concerns."""
        prediction = self.prediction
        receiver = prediction.settings.receiver
        return {
            "weak signal": prediction.weakest < prediction.noise_level + receiver.required_snr,
            "overload": prediction.strongest > receiver.overload_level,
            "within five antenna heights": prediction.distance < antenna_clearance(self.site),
            "beyond flat earth": prediction.distance > flat_earth_limit(prediction.frequency),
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
        return [
            Station(
                radial,
                bearing,
                index + 1,
                distance,
                origin and position_at(*origin, bearing, distance),
                *along[index],
            )
            for radial, bearing in enumerate(prediction.settings.stations.bearings, 1)
            for index, distance in enumerate(prediction.distance.tolist())
        ]

    @cached_property
    def _readable(self) -> NDArray[np.bool_]:
        """Points that give a sound reading on the expected ground."""
        faults = [where for caution, where in self.cautions.items() if caution not in _WORST_CASE_CAUTIONS]
        return ~np.any(faults, axis=0) & (self.prediction.headroom(slice(1)) >= 0)

    def simulated(self) -> Job["StationPlan"]:
        return replace(
            self, deviation=(yield from simulated_deviation(self.site, self.prediction, self._readable))
        )

    def sentences(self) -> list[str]:
        prediction = self.prediction
        total = len(self.stations)
        readable = np.count_nonzero(self._readable) * len(prediction.settings.stations.bearings)
        span = " to ".join(format_distance(end) for end in prediction.distance[[0, -1]])
        if not readable:
            return [f"None of the {total} planned stations ({span}) will give a sound reading."]
        if self.deviation is None:
            return [f"{total} stations are planned ({span}). Simulating their fit…"]
        subject = (
            f"The {total} planned stations"
            if readable == total
            else f"The {readable} sound stations of the {total} planned"
        )
        return [
            f"{subject} ({span}), fitted together, {describe_precision(prediction.settings, self.deviation)}."
        ]

    def warnings(self) -> list[str]:
        settings = self.prediction.settings.stations
        radials = len(settings.bearings)
        found = [
            f"{caution.capitalize()}: {np.count_nonzero(where) * radials} of {len(self.stations)} stations."
            for caution, where in self.cautions.items()
            if where.any()
        ]
        if settings.spacing == "fcc" and radials < FCC_RADIALS:
            found.append(f"47 CFR 73.186 asks for {FCC_RADIALS} or more radials; this plan has {radials}.")
        return found

    def format_reading(self, level: float) -> str:
        """A level as the meter shows it: a ratio for wave tilt, else dB."""
        if not math.isfinite(level):
            return "–"
        return units.format_number(10 ** (level / 20), 3) if self._reads_ratio else f"{level:.1f}"

    @property
    def _reads_ratio(self) -> bool:
        return self.prediction.settings.receiver.measures == "wave_tilt"

    @property
    def reading_unit(self) -> str:
        return "ratio" if self._reads_ratio else self.prediction.settings.receiver.quantity.level_unit

    @property
    def headers(self) -> list[str]:
        position = ["Latitude", "Longitude"] if self.site.position else []
        unit = self.reading_unit
        return [
            "Station",
            "Bearing",
            "Distance",
            *position,
            f"Predicted ({unit})",
            f"Band ({unit})",
            "Margin (dB)",
            "Warnings",
        ]

    def row(self, index: int) -> list[str]:
        station = self.stations[index]
        return [
            station.name,
            units.format_value(station.bearing, units.ANGLE, 6),
            units.format_value(station.distance, units.LENGTH, 6),
            *(f"{degrees:.6f}" for degrees in station.position or ()),
            self.format_reading(station.expected),
            f"{self.format_reading(station.lowest)} to {self.format_reading(station.highest)}",
            f"{station.margin:.1f}" if math.isfinite(station.margin) else "–",
            station.warnings,
        ]

    def table(self) -> Table:
        """The station sheet. With its reading column filled in, it is the input of a fit."""
        prediction, stations = self.prediction, self.stations
        receiver = prediction.settings.receiver
        suffix = "wave_tilt" if self._reads_ratio else receiver.quantity.level_suffix

        def column(name: str) -> list[Any]:
            return [getattr(station, name) for station in stations]

        def readings(name: str) -> Array:
            return 10 ** (np.array(column(name)) / 20) if self._reads_ratio else np.array(column(name))

        latitude, longitude = zip(*(station.position or (None, None) for station in stations), strict=True)
        columns: dict[str, Any] = {
            "radial": column("radial"),
            "bearing_deg": column("bearing"),
            "point": column("point"),
            "distance_m": column("distance"),
            "latitude_deg": latitude,
            "longitude_deg": longitude,
            "frequency_hz": prediction.frequency,
            "quantity": receiver.measures,
            f"predicted_{suffix}": readings("expected"),
            f"predicted_min_{suffix}": readings("lowest"),
            f"predicted_max_{suffix}": readings("highest"),
            "margin_db": column("margin"),
            "warnings": column("warnings"),
            f"reading_{suffix}": None,
            "date": None,
            "time": None,
            "notes": None,
            "noise_floor_dbuv_per_m": prediction.noise_level,
            "converged": np.tile(prediction.converged, len(prediction.settings.stations.bearings)),
        }
        return columns | survey_record(self.site, prediction.settings)


def place_stations(coverage: Coverage) -> StationPlan:
    site = coverage.site
    return StationPlan(
        site, predict(site, coverage.prediction.settings, site.frequency, station_distances(coverage))
    )
