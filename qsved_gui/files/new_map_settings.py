"""By dotted path, the settings of the map that format 2 added, with the values that format 1 meant."""

from typing import Any

MAP_SETTINGS: dict[str, Any] = {
    "site.map_ground": {
        "coastline": False,
        "sea_conductivity": 5.0,
        "sea_permittivity": 70.0,
        "lake_conductivity": 3e-3,
        "lake_permittivity": 80.0,
        "zones": [],
    },
    "survey.stations.placed": [],
    "coverage": {"contours": [], "usable": True, "radius": None, "bearings": 360},
    "layers": {"shading": True, "readings": True, "backdrop": "", "outlines": []},
}
