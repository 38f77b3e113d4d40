"""Brings the JSON data of an older project file up to the present format, one version at a time.

A step spells out its values: a default may change one day, but what an old file meant must not.
"""

import copy
from collections.abc import Callable, Mapping
from typing import Any

_NO_DISPERSION = {"model": "fixed", "temperature": -10.0, "table": []}
# By dotted path, the settings that format 2 added, with the values at which they have no effect.
# A * stands for each entry of a list.
_NEW_IN_2: dict[str, Any] = {
    "site.earth": {"shape": "flat", "k_factor": 4 / 3, "refractivity": None},
    "site.path": {
        "sections": [],
        "method": "integral-equation",
        "terrain": {"distance_m": [], "elevation_m": []},
    },
    "site.dispersion": _NO_DISPERSION,
    "site.cover.*.dispersion": _NO_DISPERSION,
    "site.receiver_depth": 0.0,
    "site.bearing": 0.0,
    "site.transmitter.mast_height": None,
    "site.transmitter.mast_loading": None,
    "site.transmitter.towers": [],
    "section": {
        "quantity": "e",
        "distance": None,
        "height": None,
        "depth": None,
        "spacing": "linear",
        "points": 200,
        "flow": True,
    },
    "fields.time_delay": False,
    "fields.all_methods": False,
    "survey.receiver.atmospheric_noise": None,
    "fit.readings.latitude_deg": [],
    "fit.readings.longitude_deg": [],
    "fit.readings.skipped": [],
    "fit.readings.pattern": [],
    "fit.readings.power_w": [],
    "fit.readings.relative": False,
    "fit.readings.columns": [],
    "fit.readings.notices": [],
    "fit.by_position": False,
    "fit.reference_pattern": "",
    "fit.input_power": None,
    # On, so that the intervals of an old fit allow for correlated readings. No best value depends on this.
    "fit.correlated": True,
    "fit.sections": "none",
    "fit.boundaries": [],
    "fit.section_method": "integral-equation",
    "fit.layouts": [],
    "fit.shared_source": False,
    "fit.contours": [],
    "survey.receiver.correlation_length": 0.0,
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

# The same for format 3: each setting that it added, with the value that an older file meant.
_NEW_IN_3: dict[str, Any] = {
    "fit.layouts.*.sections": "placed",
    "survey.fixed_frequency": False,
    "site.path.rasters": {"paths": [], "height_unit": ""},
    "site.transmitter.towers.*.whole_height": None,
    "site.transmitter.towers.*.upper_loading": 0.0,
    "site.transmitter.towers.*.relative": False,
    "site.transmitter.array_pattern": "theoretical",
    "site.transmitter.nominal_power": None,
    "site.transmitter.augmentations": [],
    "site.transmitter.pattern_table": {"bearing_deg": [], "field": [], "relative": False, "origin": ""},
    "pattern": {"elevation": 0.0},
    "fields.sky_wave": False,
    "coverage.night": False,
    "coverage.sky_contours": [5e-4, 1e-4],
    "coverage.time_percent": "50",
    "coverage.fading_margin": 6.0,
    "survey.receiver.atmosphere": "typed",
    "survey.receiver.month": 7,
    "survey.receiver.utc_hour": 12,
    "survey.receiver.upper_decile": False,
}


def _add(data: Any, settings: Mapping[str, Any]) -> None:
    """Puts each setting, given by its dotted path, into `data`, unless it is there already.

    A group that is missing is passed over. The file is then damaged, and reading it will say so.
    """
    for path, value in settings.items():
        name, _, rest = path.partition(".")
        if name == "*":
            if isinstance(data, list):
                for entry in data:
                    _add(entry, {rest: value})
        elif isinstance(data, dict) and rest:
            _add(data.get(name), {rest: value})
        elif isinstance(data, dict):
            data.setdefault(name, copy.deepcopy(value))


# By version, the step to the next. Each changes the data in place.
STEPS: dict[int, Callable[[dict[str, Any]], None]] = {
    1: lambda data: _add(data, _NEW_IN_2),
    2: lambda data: _add(data, _NEW_IN_3),
}
FORMAT_VERSION = max(STEPS) + 1


def migrate(data: dict[str, Any], version: int) -> None:
    """Changes `data`, which is in the format `version`, to the present format."""
    for step in range(version, FORMAT_VERSION):
        STEPS[step](data)
