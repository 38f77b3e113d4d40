"""By dotted path, the settings of the fit that format 2 added, with the values that format 1 meant."""

from typing import Any

FIT_SETTINGS: dict[str, Any] = {
    "fit.reference_pattern": "",
    "fit.input_power": None,
}
