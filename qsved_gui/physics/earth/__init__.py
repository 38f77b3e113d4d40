"""The real earth: curvature, ground that changes along the path, and terrain. See docs/real-earth.md."""

from .path import METHODS, STEEPEST_SLOPE, MixedPath, steep_stretches
from .radius import EARTH_RADIUS, STANDARD_K_FACTOR, STANDARD_RADIUS, k_factor
from .request import earth_fields, max_distance, reach_cause

__all__ = [
    "EARTH_RADIUS",
    "METHODS",
    "STANDARD_K_FACTOR",
    "STANDARD_RADIUS",
    "STEEPEST_SLOPE",
    "MixedPath",
    "earth_fields",
    "k_factor",
    "max_distance",
    "reach_cause",
    "steep_stretches",
]
