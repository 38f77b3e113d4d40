"""Says which zones have no effect on a result, and why."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from qsved_gui import units
from qsved_gui.inputs.geodesy import Plane, offset
from qsved_gui.inputs.map_ground import MAP_REACH, Zone
from qsved_gui.inputs.shapes import Shape
from qsved_gui.inputs.site import Site
from qsved_gui.physics.cache import cached
from qsved_gui.studies.ground_map import zone_areas

# A zone is hidden if less than this share of its area shows: edges that coincide leave slivers.
_SLIVER = 1e-3
_MOST_NAMED = 3
# A slip in the coordinates is suggested if undoing it brings a far zone so many times nearer.
_NEARER_IF_SWAPPED, _NEARER_IF_MIRRORED = 4, 20


def idle_zone_warnings(site: Site, reach: float = MAP_REACH, bearings: Sequence[float] = ()) -> list[str]:
    """A sentence for each reason why some of the site's zones change nothing.

    `reach` is how far from the transmitter the field is computed, in m. `bearings` are the only ones on which
    it is computed, in degrees; without them, any bearing counts.
    """
    zones = site.map_ground.zones
    if not (zones and site.position):
        return []
    plane, reach = Plane(*site.position), min(reach, MAP_REACH)
    shapes = tuple(zone.shape for zone in zones)
    rays = shapely.MultiLineString(
        [[(0, 0), (end.real, end.imag)] for end in offset(np.array(bearings), reach)]
    )
    shapely.prepare(rays)
    far, hidden, missed = [], [], []
    for zone, whole, showing in zip(zones, zone_areas(plane, shapes), _showing(plane, shapes), strict=True):
        if whole.is_empty or whole.distance(shapely.Point(0, 0)) > reach:
            far.append(zone)
        elif showing.area < _SLIVER * whole.area:
            hidden.append(zone)
        elif len(bearings) and not rays.intersects(showing):
            missed.append(zone)
    warnings = [_far_warning(far, plane, reach)] if far else []
    if hidden:
        warnings.append(f"{_without_effect(hidden)}: hidden by later zones, which count where zones overlap.")
    if missed:
        warnings.append(f"{_without_effect(missed)}: crossed by none of the computed bearings.")
    return warnings


@cached
def _showing(plane: Plane, shapes: tuple[Shape, ...]) -> list[Any]:
    """The part of each zone that no later zone covers, as polygons in m east and north."""
    areas = np.array(zone_areas(plane, shapes))
    tree = shapely.STRtree(areas)
    showing = []
    for index, area in enumerate(areas):
        overlapping = tree.query(area, "intersects")
        showing.append(area.difference(shapely.union_all(areas[overlapping[overlapping > index]])))
    return showing


def _without_effect(zones: Sequence[Zone]) -> str:
    """The start of a sentence that names `zones` and says that they have no effect."""
    names = ", ".join(f"“{zone.name[:40] or 'Zone'}”" for zone in zones[:_MOST_NAMED])
    if len(zones) == 1:
        return f"The zone {names} has no effect"
    return f"{len(zones)} zones ({names}{', …' if len(zones) > _MOST_NAMED else ''}) have no effect"


def _far_warning(zones: Sequence[Zone], plane: Plane, reach: float) -> str:
    """Says that `zones` lie beyond `reach` m, and which slip in the coordinates would explain that."""
    longitude, latitude = np.concatenate([run for zone in zones for run in zone.shape.runs]).T
    nearest = float(np.abs(plane.place(latitude, longitude)).min())
    limit = "the map's edge" if nearest > MAP_REACH else f"the {_length_text(reach)} that are computed"
    warning = f"{_without_effect(zones)}: {_length_text(nearest)} from the transmitter, beyond {limit}."
    can_be_swapped = np.abs(longitude).max() <= 90
    if can_be_swapped and np.abs(plane.place(longitude, latitude)).min() < nearest / _NEARER_IF_SWAPPED:
        return (
            f"{warning} Latitude and longitude may be swapped, in the file or in the transmitter's position."
        )
    if np.abs(plane.place(latitude, -longitude)).min() < nearest / _NEARER_IF_MIRRORED:
        return f"{warning} East and west may be swapped, in the file or in the transmitter's position."
    return warning


def _length_text(distance: float) -> str:
    return units.format_value(distance, units.LENGTH, 3)
