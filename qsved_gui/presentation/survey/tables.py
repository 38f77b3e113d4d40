"""A survey plan as CSV tables, as a listing and as waypoints."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from qsved_gui import units
from qsved_gui.files.csv_export import Table
from qsved_gui.files.waypoints import Waypoint
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.variables import column_name
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.noise import hours_words, noise_source
from qsved_gui.presentation.request import Listing
from qsved_gui.presentation.site import CONVENTION, input_columns, model_columns
from qsved_gui.presentation.survey.hours import period_words
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.survey.frequency_choice import FrequencyChoice, allowed_band
from qsved_gui.studies.survey.hours import readable_hours
from qsved_gui.studies.survey.prediction import conductivity_band
from qsved_gui.studies.survey.settings import SurveySettings
from qsved_gui.studies.survey.stations import Station, StationPlan
from qsved_gui.studies.survey.usable_range import UsableRange

# In Hz.
_AM_BAND = (525e3, 1710e3)
_TOWN_CREDIT = "GeoNames, CC BY 4.0"


def _constant_columns(site: Site, settings: SurveySettings, *varied: str) -> dict[str, Any]:
    """The constant columns that close every survey table. The `varied` variables are left out."""
    receiver = settings.receiver
    inputs: dict[str, Any] = input_columns(Cases(site))
    for key in ("distance", *varied):
        del inputs[column_name(key)]
    if "frequency" in varied:  # the moment may change with it
        del inputs["moment_a_m"]
    low, high = conductivity_band(site, settings)
    return inputs | {
        "lowest_conductivity_s_per_m": low,
        "highest_conductivity_s_per_m": high,
        "quantity": receiver.measures,
        "required_snr_db": receiver.required_snr,
        **model_columns(site),
        "convention": CONVENTION,
    }


def _bearing_column(site: Site) -> dict[str, float]:
    return {"bearing_deg": site.bearing} if site.is_directional else {}


def range_table(usable: UsableRange) -> Table:
    """The CSV of the view Range: a row for each distance."""
    prediction = usable.prediction
    receiver = prediction.settings.receiver
    suffix = receiver.quantity.level_suffix
    return {
        "distance_m": prediction.distance,
        f"expected_{suffix}": prediction.readings[0],
        f"lowest_{suffix}": prediction.readings.min(axis=0),
        f"highest_{suffix}": prediction.readings.max(axis=0),
        "expected_signal_dbuv_per_m": prediction.signals[:, 0].min(axis=0),
        "weakest_signal_dbuv_per_m": prediction.weakest,
        "strongest_signal_dbuv_per_m": prediction.strongest,
        "noise_floor_dbuv_per_m": prediction.noise_level,
        "overload_dbuv_per_m": receiver.overload_level,
        "usable": prediction.usable,
        "flat_earth": prediction.distance <= Cases(usable.site.plain()).horizon,
        "sky_wave": prediction.sky_wave,
        "converged": prediction.converged,
        **_bearing_column(usable.site),
    } | _constant_columns(usable.site, prediction.settings)


def frequency_table(choice: FrequencyChoice) -> Table:
    """The CSV of the view Which frequency: a row for each frequency and distance."""
    distance, frequency = choice.predictions[0].distance, choice.gathered("frequency")
    per_frequency = {
        "noise_floor_dbuv_per_m": choice.gathered("noise_level"),
        "moment_a_m": np.broadcast_to(choice.site.transmitter.moment_at(frequency), frequency.shape),
    }
    columns: dict[str, Any] = {
        "frequency_hz": np.repeat(frequency, distance.size),
        "distance_m": np.tile(distance, frequency.size),
        "change_per_doubling_db": choice.gathered("sensitivity").ravel() * math.log(2),
        "reading_scatter_db": choice.gathered("scatter").ravel(),
        "change_over_scatter": np.abs(choice.contrast).ravel(),
        "usable": choice.gathered("usable").ravel(),
        "converged": choice.gathered("converged").ravel(),
        **{name: np.repeat(values, distance.size) for name, values in per_frequency.items()},
        "unknown": choice.settings.unknown,
        **_bearing_column(choice.site),
    }
    return columns | _constant_columns(choice.site, choice.settings, "frequency")


def _reads_ratio(plan: StationPlan) -> bool:
    """Whether the meter reads wave tilt, which has no unit."""
    return plan.prediction.settings.receiver.measures == "wave_tilt"


def _reads_millivolts(plan: StationPlan) -> bool:
    """Whether the survey is of a broadcast station, whose meters show mV/m."""
    settings = plan.prediction.settings
    lowest, highest = allowed_band(plan.site, settings)
    is_broadcast = settings.stations.spacing == "fcc" or _AM_BAND[0] <= lowest <= highest <= _AM_BAND[1]
    is_electric = settings.receiver.quantity.dimension == units.ELECTRIC_FIELD
    return is_electric and is_broadcast


def _reading(plan: StationPlan, level: float) -> str:
    """Words a level in dB as the meter shows it, in the unit `_reading_unit`."""
    if not math.isfinite(level):
        return "–"
    if _reads_ratio(plan):
        return units.format_number(10 ** (level / 20), 3)
    if _reads_millivolts(plan):
        return units.format_number(10 ** (level / 20) / 1000, 3)  # from dBµV/m
    return f"{level:.1f}"


def _reading_unit(plan: StationPlan) -> str:
    if _reads_ratio(plan):
        return "ratio"
    return "mV/m" if _reads_millivolts(plan) else plan.prediction.settings.receiver.quantity.level_unit


def _band(plan: StationPlan, station: Station) -> str:
    """Words the lowest and the highest reading that a station may give, over the possible grounds."""
    lowest, highest = _reading(plan, station.lowest), _reading(plan, station.highest)
    return lowest if lowest == highest else f"{lowest} to {highest}"


def _distance(station: Station) -> str:
    """Words the distance as finely as a crew can find it. The CSV sheet has all its digits."""
    return units.format_value(station.distance, units.LENGTH, 4)


def _bearing(station: Station) -> str:
    return f"{round(station.bearing, 1):g}°"


def _elevation(height: float) -> str:
    return f"{height:.0f}" if math.isfinite(height) else "–"


def station_listing(plan: StationPlan, towns: Sequence[str] = ()) -> Listing:
    """The stations as a table for the screen and the report. `towns` has a cell for each station, or none."""
    position = ["Latitude", "Longitude"] if plan.site.position else []
    heights = plan.elevations if plan.site.follows_terrain else None
    unit = _reading_unit(plan)
    headers = ["Station", "Bearing", "Distance", *position, *([] if heights is None else ["Elevation (m)"])]
    headers += [f"Predicted ({unit})", f"Band ({unit})", "Margin (dB)"]
    headers += ["Nearest town", "Warnings"] if towns else ["Warnings"]

    def row(index: int) -> list[str]:
        station = plan.stations[index]
        return [
            station.name,
            _bearing(station),
            _distance(station),
            *(f"{degrees:.5f}" for degrees in station.position or ()),
            *([] if heights is None else [_elevation(heights[index])]),
            _reading(plan, station.expected),
            _band(plan, station),
            f"{station.margin:.1f}" if math.isfinite(station.margin) else "–",
            *towns[index : index + 1],
            station.warnings,
        ]

    return Listing(headers, len(plan.stations), row)


def town_cells(plan: StationPlan) -> list[str]:
    """Says for each station where it lies from the nearest town; empty without a position."""
    return [near.words for near in plan.towns]


def _crew_columns(plan: StationPlan) -> dict[str, Any]:
    """The columns of the sheet that tell where a station is and when to go, as far as that is known."""
    columns: dict[str, Any] = {}
    if plan.site.follows_terrain:
        columns["elevation_m"] = [
            round(height, 1) if math.isfinite(height) else None for height in plan.elevations.tolist()
        ]
    if plan.towns:
        columns |= {"nearest_town": town_cells(plan), "town_credit": _TOWN_CREDIT}
    if hours := readable_hours(plan):
        period = period_words(hours)
        columns["readable"] = [f"{hours_words(suitable)} {period}" for suitable in hours.during(hours.months)]
    return columns


def station_sheet(plan: StationPlan) -> Table:
    """The CSV that a crew takes along. With its column for the readings filled in, it is a fit's input."""
    prediction, stations = plan.prediction, plan.stations
    receiver = prediction.settings.receiver
    suffix = "wave_tilt" if _reads_ratio(plan) else receiver.quantity.level_suffix

    def column(name: str) -> list[Any]:
        return [getattr(station, name) for station in stations]

    def readings(name: str) -> Real:
        return 10 ** (np.array(column(name)) / 20) if _reads_ratio(plan) else np.array(column(name))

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
        # The crew fills these four in.
        f"reading_{suffix}": None,
        "date": None,
        "time": None,
        "notes": None,
        "noise_floor_dbuv_per_m": prediction.noise_level,
        "converged": prediction.converged[plan.sample],
    }
    if any(names := column("given_name")):
        columns["station"] = names
    columns |= _crew_columns(plan) | {"noise_source": noise_source(plan.site, receiver)}
    return columns | _constant_columns(plan.site, prediction.settings)


def station_waypoints(plan: StationPlan) -> list[Waypoint]:
    """The waypoints for GPX and KML: the transmitter, then the stations."""
    origin = plan.site.position
    if origin is None:
        raise InputError("GPX and KML files need the transmitter's latitude and longitude")
    waypoints = [Waypoint("TX", f"Transmitter. Towns: {_TOWN_CREDIT}", origin)]
    is_placed = bool(plan.prediction.settings.stations.placed)
    for station, town, elevation in zip(plan.stations, town_cells(plan), plan.elevations, strict=True):
        place = f"{_distance(station)} at {_bearing(station)}"
        reading = f"predicted {_reading(plan, station.expected)} {_reading_unit(plan)}"
        height = f"elevation {_elevation(elevation)} m" if math.isfinite(elevation) else ""
        description = "; ".join(filter(None, (place, town, height, reading, station.warnings)))
        folder = f"Radial {station.radial}" if is_placed else f"Radial {station.radial}, {_bearing(station)}"
        waypoints.append(Waypoint(station.name, description, station.position or origin, folder, elevation))
    return waypoints
