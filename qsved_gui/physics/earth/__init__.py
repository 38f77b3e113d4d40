"""The real earth: curvature, ground that changes along the path, and terrain.

docs/methods/real-earth.md has the equations. request.py checks a call, and hands it to uniform.py for one
ground or to mixed.py for a path. Both change the exact flat field by the attenuation function W, which comes
from attenuation.py, or on a path from sections.py, terrain.py or rules.py.
"""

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
