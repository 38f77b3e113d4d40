"""The real earth: curvature, ground that changes along the path, and terrain. See docs/real-earth.md."""

from .radius import EARTH_RADIUS, STANDARD_K_FACTOR, STANDARD_RADIUS, k_factor
from .request import earth_fields, max_distance

__all__ = ["EARTH_RADIUS", "STANDARD_K_FACTOR", "STANDARD_RADIUS", "earth_fields", "k_factor", "max_distance"]
