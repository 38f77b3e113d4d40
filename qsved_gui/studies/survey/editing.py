"""Moving, adding and removing stations. Each edit gives the whole list of placed stations."""

from collections.abc import Sequence

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.geodesy import Plane, bearing_of_offset
from qsved_gui.inputs.map_ground import MAP_REACH
from qsved_gui.inputs.radials import BEARING_GAP
from qsved_gui.inputs.site import Site
from qsved_gui.physics import limits
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.survey.settings import PlacedStation
from qsved_gui.studies.survey.stations import StationPlan, locate

Placed = tuple[PlacedStation, ...]


def as_placed(plan: StationPlan) -> Placed:
    """The stations of a plan, where they stand now."""
    distance = plan.prediction.distance[plan.place]
    columns = (each.tolist() for each in (plan.radial, plan.point, plan.bearing, distance))
    return plan.prediction.settings.stations.placed or tuple(map(PlacedStation, *columns))


def _at(site: Site, station: PlacedStation, place: complex) -> PlacedStation:
    if not limits.DISTANCE[0] <= abs(place) <= MAP_REACH:
        span = " to ".join(units.format_value(end, units.LENGTH) for end in (limits.DISTANCE[0], MAP_REACH))
        subject = f"“{station.name[:40]}”" if station.name else "it"
        here = units.format_value(abs(place), units.LENGTH)
        raise InputError(f"a station must lie {span} from the transmitter, and {subject} lies {here} away")
    position = Plane(*site.position).position(place) if site.position else None
    latitude, longitude = (round(float(each), 8) for each in position) if position else (None, None)
    bearing, distance = round(float(bearing_of_offset(place)), 4) % 360, round(abs(place), 2)
    return station.changed(bearing=bearing, distance=distance, latitude=latitude, longitude=longitude)


def moved(site: Site, placed: Placed, index: int, place: complex) -> Placed:
    """It keeps its name."""
    return (*placed[:index], _at(site, placed[index], place), *placed[index + 1 :])


def removed(placed: Placed, index: int) -> Placed:
    if len(placed) == 1:
        raise InputError("a survey needs at least one station")
    return (*placed[:index], *placed[index + 1 :])


def added(site: Site, placed: Placed, places: Sequence[complex], names: Sequence[str] = ()) -> Placed:
    """Each joins the radial of the station that is nearest in bearing, or else starts a new one."""
    stations, bearings = list(placed), locate(site, placed)[1].tolist() if placed else []
    for place, name in zip(places, names or [""] * len(places), strict=True):
        new = _at(site, PlacedStation(name=name), complex(place))
        gaps = np.abs((np.array(bearings) - new.bearing + 180) % 360 - 180)
        if gaps.size and gaps.min() <= BEARING_GAP:
            radial = stations[int(gaps.argmin())].radial
        else:
            radial = max((each.radial for each in stations), default=0) + 1
        point = max((each.point for each in stations if each.radial == radial), default=0) + 1
        stations.append(new.changed(radial=radial, point=point))
        bearings.append(new.bearing)
    return tuple(sorted(stations, key=lambda each: (each.radial, each.point)))
