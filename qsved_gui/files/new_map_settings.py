"""By dotted path, the settings of the map that format 2 added, with the values that format 1 meant."""

from typing import Any

MAP_SETTINGS: dict[str, Any] = {}
