"""Makes outlines and stations from the features of a map file. For zones, see geo/zones.py."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qsved_gui.files.account import Account, Items
from qsved_gui.files.geo.features import Feature, items_by_kind, located_features, one_line, taken_as
from qsved_gui.files.geo.slips import likely_slips
from qsved_gui.inputs.geodesy import Plane
from qsved_gui.inputs.map_ground import MAP_REACH
from qsved_gui.inputs.shapes import Shape
from qsved_gui.inputs.site import Site
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.coverage.settings import MOST_OUTLINES, Outline
from qsved_gui.studies.survey.editing import Placed, added

MOST_WAYPOINTS = 1000
# In m. Two points this near are one.
_SAME_PLACE = 0.5


def outlines_of(features: Sequence[Feature]) -> tuple[list[Outline], Account]:
    """An outline for each feature, of whatever kind."""
    features, account = located_features(features)
    if not features:
        raise InputError("no point of the file has a position")
    if len(features) > MOST_OUTLINES:
        raise InputError(
            f"the file holds {len(features):,} features, and there may be {MOST_OUTLINES:,} outlines"
        )
    outlines = [Outline(feature.name, Shape.of(run[:, :2] for run in feature.runs)) for feature in features]
    return outlines, account + taken_as(items_by_kind(features), "an outline", "outlines")


class _Stop(NamedTuple):
    """A waypoint, or a point of a route."""

    name: str
    # In m east and north of the transmitter.
    place: complex


def with_stations(features: Sequence[Feature], site: Site, placed: Placed) -> tuple[Placed, Account]:
    """Adds to `placed` a station at each point, and at each point of a route.

    A point at the transmitter is left out. So is a route's point at which there is a station already, since
    GPS units write each both in the route and as a waypoint.
    """
    if site.position is None:
        raise InputError("waypoints need the transmitter's position")
    features, account = located_features(features)
    points = [feature for feature in features if feature.kind == "point"]
    routes = [feature for feature in features if feature.kind == "route"]
    others = [feature for feature in features if feature.kind not in ("point", "route")]
    count = len(points) + sum(route.latitude.size for route in routes)
    if count > MOST_WAYPOINTS:
        raise InputError(f"the file holds {count:,} waypoints, and {MOST_WAYPOINTS:,} can be imported")
    plane = Plane(*site.position)
    stops = [stop for point in points for stop in _stops(point, plane)]
    route_stops = (stop for route in routes for stop in _stops(route, plane))
    for stop in route_stops:
        if all(abs(stop.place - known.place) > _SAME_PLACE for known in stops):
            stops.append(stop)
    stations = [stop for stop in stops if abs(stop.place) > _SAME_PLACE]
    if not stations:
        raise InputError("the file holds no waypoint or route away from the transmitter")
    names, places = [stop.name for stop in stations], np.array([stop.place for stop in stations])
    slip = next(likely_slips(site.position, *plane.position(places)), None)
    if slip and np.abs(places).max() > MAP_REACH:
        raise InputError(slip.text[0].lower() + slip.text[1:])
    account += taken_as([Items.named("point", names)], "a station", "stations")
    account += Account(
        left_out=(
            Items("point", len(stops) - len(stations), "at the transmitter"),
            Items("point", count - len(stops), "that a route repeats"),
            *items_by_kind(others),
        ),
        notices=(f"{slip.text}, here or in the transmitter's position.",) if slip else (),
    )
    return added(site, placed, places.tolist(), names), account


def _stops(feature: Feature, plane: Plane) -> list[_Stop]:
    """The one stop of a waypoint, or a stop for each point of a route."""
    places = np.atleast_1d(plane.place(feature.latitude, feature.longitude)).tolist()
    if feature.kind == "point":
        return [_Stop(feature.name, places[0])]
    names = (one_line(fields.get("name", "")) for fields in feature.point_fields)
    return list(map(_Stop, names, places))
