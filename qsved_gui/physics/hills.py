"""What terrain does to the field on many paths at once, as a map needs it.

`fields` and `mast_fields` give the same for one path: its field without terrain, times the factor.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .antenna import Radiator
from .arrays import Complex, Real
from .earth import MixedPath
from .earth.mixed import ON_THE_GROUND
from .earth.relief import smoothed
from .earth.request import layout_of
from .earth.steepness import steepness
from .earth.terrain import Crossing, factors_on_map
from .ground import air_wavenumber
from .mast.sources import WholeMast


class Hills(NamedTuple):
    """Paths that have the same sections, and each its own terrain."""

    path: MixedPath  # without terrain; each of its numbers is a single one
    profiles: Sequence[Real]  # distances and elevations in m, (2, points) each
    distance: Real  # in m and above 0, where the effect is wanted on each of them


class Effect(NamedTuple):
    """What the terrain does to the fields of some `Hills`, in arrays of (profiles, distances)."""

    factor: Complex
    error: Real  # relative
    doubt: Real  # in dB, from steep slopes


def effects(
    frequency: float,
    hills: Sequence[Hills],
    source_height: float,
    receiver_height: float,
    earth_radius: float | None,
    mast: Radiator | None,
) -> list[Effect]:
    """The effect for each of `hills`. The arguments are those of `fields`.

    The source is a dipole, or else `mast` with its foot at `source_height`.
    """
    k0 = float(air_wavenumber(np.array(frequency)))
    whole = WholeMast(k0, float(mast.length), float(mast.loading), source_height) if mast else None
    middle = source_height + (whole.length / 2 if whole else 0.0)
    with np.errstate(all="ignore"):  # underflow is routine, and anything worse shows in `error`
        crossings = [
            Crossing(
                layout_of(frequency, path, middle, receiver_height, earth_radius, distance),
                # Smoothed once for both of their uses. The doubt looks half a wavelength ahead.
                [smoothed(profile, k0, distance.max() + np.pi / k0) for profile in profiles],
                distance,
            )
            for path, profiles, distance in hills
        ]
        solved = factors_on_map(crossings, whole or ON_THE_GROUND)
        return [
            Effect(factor, error, np.array([steepness(frequency, p, distance).doubt for p in profiles]))
            for (_, profiles, distance), (factor, error) in zip(crossings, solved, strict=True)
        ]
