"""How far steep terrain may put the field off, since Hufford's equation takes every slope as small.

It is an estimate of the rms error in dB, fitted to a solution of the whole wave equation over real ridges
from 100 kHz to 3 MHz. With the slope s of the smoothed profile, and means ⟨·⟩ over the wavelength about
a place,

    local = ⟨s²⟩ − ⟨s⟩² + ⟨s²⟩²
    doubt = 4.2 dB · √(local at the receiver + ⅓·local at the source + (mean of s² on the path)²)

The first two terms of `local` are relief too small for the wave, which the equation takes too seriously. The
squares of s² are the terms that it drops.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Real
from ..ground import air_wavenumber
from .relief import smoothed

DOUBTFUL_DB = 1.0
_DB_PER_SLOPE = 4.2


class Steepness(NamedTuple):
    """What steep terrain means at some distances."""

    doubt: Real  # dB
    slope: Real  # of the smoothed profile, as rise over run; the steeper side of a corner


def steepness(frequency: float, profile: Real, distance: Real) -> Steepness:
    """Judges a profile, (2, points) in m, at `frequency` in Hz and at distances in m, (n,)."""
    k0 = float(air_wavenumber(np.array(frequency)))
    seen = corner, elevation = smoothed(profile, k0, float(distance.max()) + np.pi / k0)
    slope = np.abs(np.diff(elevation) / np.diff(corner))
    before, after = (slope[corner[1:-1].searchsorted(distance, side)] for side in ("left", "right"))
    return Steepness(doubt_of_smoothed(seen, k0, distance), np.maximum(before, after))


def doubt_of_smoothed(profile: Real, k0: float, distance: Real) -> Real:
    """The doubt in dB, on a profile that is `smoothed` for k0 to half a wavelength past the distances."""
    (corner, elevation), (run, rise), reach = profile, np.diff(profile), np.pi / k0
    squares = np.append(0.0, np.cumsum(rise * rise / run))  # ∫ s² up to each corner
    places = np.append(distance, 0.0)  # the source comes last
    near, far = np.maximum(places - reach, 0.0), places + reach
    mean, mean_square = (
        (np.interp(far, corner, integral) - np.interp(near, corner, integral)) / (far - near)
        for integral in (elevation, squares)
    )
    local = np.maximum(mean_square - mean**2, 0.0) + mean_square**2
    on_path = np.interp(distance, corner, squares) / np.maximum(distance, reach)
    return _DB_PER_SLOPE * np.sqrt(local[:-1] + local[-1] / 3 + on_path**2)
