"""What terrain does to the field on many paths at once, as a map needs it.

`fields` and `mast_fields` give the same for one path: its field without terrain, changed by the gain.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .antenna import Radiator
from .arrays import Real
from .earth import MixedPath
from .earth.mixed import ON_THE_GROUND
from .earth.relief import smoothed
from .earth.request import layout_of
from .earth.sources import Sources
from .earth.steepness import doubt_of_smoothed
from .earth.terrain import Crossing, Precision, factors_on_map, probed_precision
from .ground import air_wavenumber
from .mast.sources import WholeMast

# The steps that a path is smoothed to for a first look, so that its cost does not grow with its length.
_FIRST_LOOK_STEPS = 256


class Hills(NamedTuple):
    """Paths that have the same sections, and each its own terrain."""

    path: MixedPath  # without terrain; each of its numbers is a single one
    profiles: Sequence[Real]  # distances and elevations in m, (2, points) each
    distance: Real  # in m and above 0, where the effect is wanted on each of them


class Effect(NamedTuple):
    """What the terrain does to the fields of some `Hills`, in arrays of (profiles, distances)."""

    gain: Real  # dB
    error: Real  # relative
    doubt: Real  # in dB, from steep slopes


class MapTerrain:
    """Solves the terrain of one map, some of its paths at a time.

    The arguments are those of `fields`. The source is a dipole, or else `mast` with its foot at
    `source_height`.
    """

    def __init__(
        self,
        frequency: float,
        source_height: float,
        receiver_height: float,
        earth_radius: float | None,
        mast: Radiator | None,
    ) -> None:
        self._frequency, self._k0 = frequency, float(air_wavenumber(np.array(frequency)))
        self._mast: Sources = ON_THE_GROUND
        if mast:
            self._mast = WholeMast(self._k0, float(mast.length), float(mast.loading), source_height)
            source_height += float(mast.length) / 2
        self._geometry = source_height, receiver_height, earth_radius
        self._precision: Precision | None = None

    def effects(self, hills: Sequence[Hills], *, unchecked: bool = False) -> list[Effect]:
        """The effect for each of `hills`.

        The first call checks how finely the map must be solved, so its paths should come from all over the
        map. `unchecked` leaves that to a later call, for a quick first look, which sees only the large hills
        and finds no doubt.
        """
        with np.errstate(all="ignore"):  # underflow is routine, and anything worse shows in `error`
            crossings = [self._crossing(some, unchecked) for some in hills]
            if not (self._precision or unchecked):
                self._precision = probed_precision(crossings, self._mast)
            solved = factors_on_map(crossings, self._mast, self._precision or Precision())
            return [
                Effect(
                    20 * np.log10(np.abs(factors)),
                    error,
                    np.zeros_like(error) if unchecked else self._doubt(crossing),
                )
                for crossing, (factors, error) in zip(crossings, solved, strict=True)
            ]

    def height_gain(self, path: MixedPath, profile: Real) -> float:
        """1 + k0·|Δ|·h in dB, for the path's largest impedance Δ and the range h of the profile's heights.

        That bounds the gain of an end which is raised by h over level ground.
        """
        layout = layout_of(self._frequency, path, *self._geometry, profile[0, -1:])
        return float(20 * np.log10(1 + self._k0 * np.abs(layout.impedances).max() * np.ptp(profile[1])))

    def _crossing(self, hills: Hills, unchecked: bool) -> Crossing:
        path, profiles, distance = hills
        length = distance.max() + np.pi / self._k0  # the doubt looks half a wavelength ahead
        layout = layout_of(self._frequency, path, *self._geometry, distance)
        least_spacing = length / _FIRST_LOOK_STEPS if unchecked else 0.0
        seen = [smoothed(profile, self._k0, length, least_spacing) for profile in profiles]
        return Crossing(layout, seen, distance)

    def _doubt(self, crossing: Crossing) -> Real:
        _, profiles, distance = crossing
        return np.array([doubt_of_smoothed(profile, self._k0, distance) for profile in profiles])
