"""Chooses a method for each point."""

from collections.abc import Callable

import numpy as np

from ..arrays import ROUNDING, Complex, Mask, Real, blocks
from ..elementary import exp, sqrt
from ..halfspace import finite, series
from ..halfspace.cuts import cuts
from ..halfspace.saddle import saddle
from ..points import Points
from . import radials
from .integrals import on_ladder
from .radials import along_distance

Method = Callable[[Points], tuple[Complex, Real]]

# Points at a time: enough to hide NumPy's overhead, few enough for the cache and a checkpoint every few ms.
_BLOCK = 2048
_FINITE_BLOCK = 400  # each of these points has 44 nodes
_SADDLE_FROM = 3.0  # |k1|·(ρ + h + d); nearer to the source the saddle point would decline anyway
_PICTURE = 4096  # points from which a grid of heights and distances is quicker on a ladder
_TINY = 5e-324  # makes the relative error of a component that vanishes identically 0
_LOST_BEYOND = 900.0  # nepers; no moment within the limits brings such a field back into a double's range


def exact(points: Points) -> tuple[Complex, Real]:
    """Reduced fields, and the estimated relative error of the worst component."""
    field, error = np.empty((3, len(points)), dtype=complex), np.full(len(points), np.inf)

    def solve(method: Method, chosen: Mask, size: int = len(points)) -> None:
        """Run `method` on those of `chosen` that have no result yet. It declines with an infinite error."""
        positions = (chosen & (error == np.inf)).nonzero()[0]
        whole = positions.size == len(points)
        for block in blocks(positions.size, size):
            i = block if whole else positions[block]
            values, spread = method(points if whole and size >= len(points) else points[i])
            relative = (spread / (np.abs(values) + _TINY)).max(axis=0)
            field[:, i], error[i] = values, np.fmin(relative, np.inf)  # an error that is NaN becomes infinite

    in_air = points.depth == 0
    covered, surface = len(points.thickness) > 0, in_air & (points.height == 0)
    if covered:
        solve(on_ladder, in_air)
    else:
        if len(points) >= radials.FEWEST:
            solve(radials.two_waves, radials.long_runs(points, surface))
        if len(points) >= _PICTURE:
            solve(on_ladder, in_air & ~surface)
        if error.max() == np.inf:
            index = sqrt(1 + points.contrast[0])
            ground_wavenumber, gap = points.k0 * np.abs(index), points.k0 * np.abs(index - 1)
            solve(series.series, surface & (ground_wavenumber * points.distance <= series.REACH), _BLOCK)
            solve(finite.finite, surface & (gap * points.distance <= finite.REACH), _FINITE_BLOCK)
            solve(cuts, surface, _BLOCK)
            far = ground_wavenumber * (points.distance + points.height) > _SADDLE_FROM
            solve(saddle, in_air & ~surface & far, _BLOCK)
    solve(along_distance, in_air)
    if not in_air.all():
        lost = points.attenuation > _LOST_BEYOND
        field[:, lost], error[lost] = 0.0, 0.0
        solve(on_ladder, ~in_air)
        solve(along_distance, ~in_air)

    phase = points.k0 * points.distance
    field *= exp(-1j * phase)
    error += ROUNDING * (2 + phase)  # k0 itself is rounded, which shifts the phase
    return field, error
