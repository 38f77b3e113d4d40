"""Moving, adding and removing stations. Each edit gives the whole list of placed stations.

A place is east + j·north, in m from the transmitter.
"""

import math
from collections.abc import Sequence

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.geodesy import Plane, bearing_of_offset, offset
from qsved_gui.inputs.map_ground import MAP_REACH
from qsved_gui.inputs.radials import BEARING_GAP
from qsved_gui.inputs.site import Site
from qsved_gui.physics import limits
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.survey.settings import PlacedStation
from qsved_gui.studies.survey.stations import StationPlan, locate

Placed = tuple[PlacedStation, ...]
# Decimals of a latitude or longitude: enough that a round distance is still round when computed from them.
_POSITION_DECIMALS = 11


def as_placed(plan: StationPlan) -> Placed:
    """The stations of a plan as a list that can be edited."""
    if placed := plan.prediction.settings.stations.placed:
        return placed
    return tuple(
        PlacedStation(station.radial, station.point, station.bearing, station.distance)
        for station in plan.stations
    )


def snapped(place: complex, tolerance: float) -> complex:
    """The place within `tolerance` m of `place` whose distance and bearing have the fewest digits.

    A pointer gives a place only to a pixel, and the digits beyond that would be an accident.
    """
    distance = abs(place)
    if distance <= tolerance:
        return place

    def rounded(value: float, error: float) -> float:
        """Rounds to the largest power of ten that does not exceed `error`."""
        return round(value, -math.floor(math.log10(error)))

    tolerance_degrees = min(math.degrees(tolerance / distance), 1.0)
    bearing = rounded(float(bearing_of_offset(place)), tolerance_degrees)
    return complex(offset(bearing, rounded(distance, tolerance)))


def _at(site: Site, station: PlacedStation, place: complex) -> PlacedStation:
    """The station put at `place`, and pinned there on the earth if the transmitter has a position."""
    if not limits.DISTANCE[0] <= abs(place) <= MAP_REACH:
        span = " to ".join(units.format_value(end, units.LENGTH) for end in (limits.DISTANCE[0], MAP_REACH))
        subject = f"“{station.name[:40]}”" if station.name else "it"
        how_far = units.format_value(abs(place), units.LENGTH)
        raise InputError(f"a station must lie {span} from the transmitter, and {subject} lies {how_far} away")
    latitude = longitude = None
    if site.position:
        position = Plane(*site.position).position(place)
        latitude, longitude = (round(float(degrees), _POSITION_DECIMALS) for degrees in position)
    bearing, distance = round(float(bearing_of_offset(place)), 4) % 360, round(abs(place), 2)
    return station.changed(bearing=bearing, distance=distance, latitude=latitude, longitude=longitude)


def moved(site: Site, placed: Placed, index: int, place: complex) -> Placed:
    """Moves the station at `index` to `place`. It keeps its name."""
    return (*placed[:index], _at(site, placed[index], place), *placed[index + 1 :])


def removed(placed: Placed, index: int) -> Placed:
    """Removes the station at `index`. The others keep their names."""
    if len(placed) == 1:
        raise InputError("a survey needs at least one station")
    return (*placed[:index], *placed[index + 1 :])


def added(site: Site, placed: Placed, places: Sequence[complex], names: Sequence[str] = ()) -> Placed:
    """Adds a station at each place. It joins the radial that is nearest in bearing, or starts a new one."""
    stations = list(placed)
    bearings = locate(site, placed)[1].tolist() if placed else []
    for place, name in zip(places, names or [""] * len(places), strict=True):
        new = _at(site, PlacedStation(name=name), complex(place))
        # The angle to each station so far, in degrees, the shorter way round.
        gaps = np.abs((np.array(bearings) - new.bearing + 180) % 360 - 180)
        if gaps.size and gaps.min() <= BEARING_GAP:
            radial = stations[int(gaps.argmin())].radial
        else:
            radial = max((station.radial for station in stations), default=0) + 1
        point = max((station.point for station in stations if station.radial == radial), default=0) + 1
        stations.append(new.changed(radial=radial, point=point))
        bearings.append(new.bearing)
    return tuple(sorted(stations, key=lambda station: (station.radial, station.point)))
