"""The effective radius of the earth, which stands in for the bending of waves in the air."""

import numpy as np
from numpy.typing import ArrayLike

from .. import limits
from ..arrays import Real

EARTH_RADIUS = 6.371e6  # m
STANDARD_K_FACTOR = 4 / 3
STANDARD_RADIUS = STANDARD_K_FACTOR * EARTH_RADIUS


def k_factor(refractivity: ArrayLike) -> Real:
    """Effective over true radius for a surface refractivity Ns in N-units; 301 gives 4/3.

    k = 1/(1 − 0.04665·exp(0.005577·Ns)), as in the LF/MF program of Recommendation ITU-R P.368.
    """
    surface = limits.checked("surface refractivity", refractivity, limits.REFRACTIVITY, "N-units")
    return 1 / (1 - 0.04665 * np.exp(0.005577 * surface))
