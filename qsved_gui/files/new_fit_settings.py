"""By dotted path, the settings of the fit that format 2 added, with the values that format 1 meant."""

from typing import Any

FIT_SETTINGS: dict[str, Any] = {
    "fit.reference_pattern": "",
    "fit.input_power": None,
    # Format 1 meant intervals that hold. No best value depends on this.
    "fit.correlated": True,
    "fit.sections": "none",
    "fit.boundaries": [],
    "fit.section_method": "integral-equation",
    "fit.layouts": [],
    "fit.shared_source": False,
    "fit.contours": [],
    "survey.receiver.correlation_length": 0.0,
}
