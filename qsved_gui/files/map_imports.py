"""What the features of a file become in a project: zones, outlines or stations."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from qsved_gui.files.features import Feature
from qsved_gui.inputs.geodesy import Plane
from qsved_gui.inputs.ground import CONDUCTIVITY, PERMITTIVITY
from qsved_gui.inputs.map_ground import MOST_ZONES, Zone
from qsved_gui.inputs.settings import naming
from qsved_gui.inputs.site import Site
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.coverage.settings import MOST_OUTLINES, Outline
from qsved_gui.studies.survey.editing import Placed, added

MOST_WAYPOINTS = 1000
# By the key of a property, the unit that it names.
_CONDUCTIVITY_KEYS = {
    "conductivity_s_per_m": "S/m",
    "conductivity_ms_per_m": "mS/m",
    "conductivity": "",
    "sigma": "",
}
_PERMITTIVITY_KEYS = ("permittivity", "epsilon")
# In m. A waypoint this near is the transmitter's own.
_AT_TRANSMITTER = 0.5
NEEDS_CONDUCTIVITY = "a property such as “conductivity”: “5 mS/m”, or “conductivity_ms_per_m”: 5"


def _given(feature: Feature, keys: Any) -> str | None:
    return next((key for key in keys if str(feature.properties.get(key)).strip() not in ("None", "")), None)


def _conductivity(feature: Feature) -> float | None:
    if (key := _given(feature, _CONDUCTIVITY_KEYS)) is None:
        return None
    text = str(feature.properties[key]).strip()
    if not (_CONDUCTIVITY_KEYS[key] or "/" in text):
        raise InputError(
            f"its conductivity {text[:20]} may be in S/m or in mS/m; it needs {NEEDS_CONDUCTIVITY}"
        )
    with naming(key):
        return CONDUCTIVITY.parse(text if "/" in text else f"{text} {_CONDUCTIVITY_KEYS[key]}")


def zones_of(features: Sequence[Feature], site: Site) -> tuple[list[Zone], list[str]]:
    """With the names of those that state no conductivity. What a zone does not state is the site's."""
    areas = [each for each in features if each.kind == "area" or _is_loop(each)]
    if not areas:
        raise InputError("the file holds no polygon or closed track")
    if len(areas) > MOST_ZONES:
        raise InputError(f"the file holds {len(areas):,} polygons, and there may be {MOST_ZONES} zones")
    zones, unstated = [], []
    for number, area in enumerate(areas, len(site.map_ground.zones) + 1):
        name = area.name or f"Zone {number}"
        with naming(f"“{name[:40]}”"):
            conductivity, key = _conductivity(area), _given(area, _PERMITTIVITY_KEYS)
            with naming("permittivity"):
                permittivity = PERMITTIVITY.parse(str(area.properties[key])) if key else site.permittivity
            zones.append(
                Zone(
                    name,
                    site.conductivity if conductivity is None else conductivity,
                    permittivity,
                    area.shape,
                )
            )
        unstated += [name] * (conductivity is None)
    return zones, unstated


def _is_loop(feature: Feature) -> bool:
    return feature.kind == "line" and all(
        len(run) > 3 and (run[0] == run[-1]).all() for run in feature.shape.runs
    )


def outlines_of(features: Sequence[Feature]) -> list[Outline]:
    if len(features) > MOST_OUTLINES:
        raise InputError(
            f"the file holds {len(features):,} features, and there may be {MOST_OUTLINES:,} outlines"
        )
    return [Outline(feature.name, feature.shape) for feature in features]


def with_waypoints(features: Sequence[Feature], site: Site, placed: Placed) -> Placed:
    """`placed` and a station at each point, but for one at the transmitter."""
    if site.position is None:
        raise InputError("waypoints need the transmitter's position")
    points = [feature for feature in features if feature.kind == "point"]
    if len(points) > MOST_WAYPOINTS:
        raise InputError(f"the file holds {len(points):,} waypoints, and {MOST_WAYPOINTS:,} can be imported")
    longitude, latitude = np.reshape([point.shape.runs[0] for point in points], (-1, 2)).T
    places = Plane(*site.position).place(latitude, longitude)
    kept = np.flatnonzero(np.abs(places) > _AT_TRANSMITTER)
    if not kept.size:
        raise InputError("the file holds no waypoint away from the transmitter")
    return added(site, placed, places[kept].tolist(), [points[index].name for index in kept])
