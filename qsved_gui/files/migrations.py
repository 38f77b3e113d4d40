"""Brings the JSON data of an older project file up to the present format, one version at a time.

A step spells out its values: a default may change one day, but what an old file meant must not.
"""

import copy
from collections.abc import Callable, Mapping
from typing import Any

from qsved_gui.files.new_fit_settings import FIT_SETTINGS
from qsved_gui.files.new_map_settings import MAP_SETTINGS

# By dotted path, the settings that format 2 added, with the values at which they have no effect.
_NEW_IN_2: dict[str, Any] = {
    "site.earth": {"shape": "flat", "k_factor": 4 / 3, "refractivity": None},
    "site.path": {
        "sections": [],
        "method": "integral-equation",
        "terrain": {"distance_m": [], "elevation_m": []},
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
}


def _add(data: dict[str, Any], settings: Mapping[str, Any]) -> None:
    for path, value in settings.items():
        *groups, name = path.split(".")
        holder: Any = data
        for group in groups:
            holder = holder.get(group) if isinstance(holder, dict) else None
        if isinstance(holder, dict):  # else the file is damaged, which reading it will name
            holder.setdefault(name, copy.deepcopy(value))


# By version, the step to the next. Each changes the data in place.
STEPS: dict[int, Callable[[dict[str, Any]], None]] = {
    1: lambda data: _add(data, _NEW_IN_2 | FIT_SETTINGS | MAP_SETTINGS)
}
FORMAT_VERSION = max(STEPS) + 1


def migrate(data: dict[str, Any], version: int) -> None:
    for step in range(min(version, 1), FORMAT_VERSION):
        STEPS[step](data)
