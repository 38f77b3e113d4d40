"""The real earth: curvature, ground that changes along the path, and terrain.

docs/methods/real-earth.md has the equations. request.py checks a call, and hands it to uniform.py for one
ground or to mixed.py for a path. Both change the exact flat field by the attenuation function W, which comes
from attenuation.py, or on a path from sections.py or rules.py. terrain.py gives the factor by which terrain
then changes the field; see docs/methods/terrain.md.

W is the ground wave divided by that over a flat, perfect conductor. It is a function of Fock's variables,
which have no unit. With the earth's effective radius a, the distance d and the surface impedance Δ·η0:

    m = (k0·a/2)^(1/3)      x = m·d/a      y = k0·height/m      q = −j·m·Δ

The two *ends* are the source, at y1, and the receiver, at y2. A *medium* is one ground with a frequency, a
radius and both heights (media.py). An argument `medium` holds the index of each point's medium, and `curved`
says whether the earth is round. An end's *blind stretch* is the ground so close under it that it hardly
affects the field (sections.py). A *trapped wave* clings to an inductive surface, such as ice on the sea.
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
