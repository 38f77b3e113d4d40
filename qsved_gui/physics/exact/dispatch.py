"""Chooses a method for each point."""

import numpy as np

from ..arrays import ROUNDING, Complex, Real
from ..elementary import exp
from ..points import Points
from .contour import contour


def exact(points: Points) -> tuple[Complex, Real]:
    """Reduced fields, and the estimated relative error of the worst component."""
    field, error = contour(points)
    relative = np.where(error == 0, 0.0, error / np.abs(field)).max(axis=0)
    phase = points.k0 * points.distance
    relative += ROUNDING * (2 + phase)
    return field * exp(-1j * phase), np.where(np.isnan(relative), np.inf, relative)
