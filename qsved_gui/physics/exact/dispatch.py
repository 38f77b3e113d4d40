"""Chooses a method for each point: the quickest ones are tried first, and pass on what they decline."""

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

Method = Callable[[Points], tuple[Complex, Real]]  # see __init__.py

# Points at a time: enough to hide NumPy's overhead, few enough for the cache and a checkpoint every few ms.
_BLOCK = 2048
_FINITE_BLOCK = 400  # each of these points has 44 nodes
_SADDLE_FROM = 3.0  # |k1|·(ρ + h + d); nearer to the source the saddle point would decline anyway
_PICTURE = 4096  # points from which a grid of heights and distances is quicker on a ladder
_TINY = 5e-324  # makes the relative error of a component that vanishes identically 0
_LOST_BEYOND = 900.0  # nepers; no moment within the limits brings such a field back into a double's range


class _Results:
    """This holds the fields found so far, and their relative error, which is infinite while unsolved."""

    def __init__(self, points: Points) -> None:
        self.points = points
        self.field, self.error = np.empty((3, len(points)), dtype=complex), np.full(len(points), np.inf)

    def solve(self, method: Method, chosen: Mask, at_a_time: int | None = None) -> None:
        """Runs `method` on those of the `chosen` points that are still unsolved."""
        unsolved = (chosen & (self.error == np.inf)).nonzero()[0]
        for block in blocks(unsolved.size, at_a_time or len(self.points)):
            i = block if unsolved.size == len(self.points) else unsolved[block]  # a slice copies nothing
            values, error = method(self.points[i])
            relative = (error / (np.abs(values) + _TINY)).max(axis=0)
            self.field[:, i], self.error[i] = values, np.fmin(relative, np.inf)  # NaN becomes infinite


def exact(points: Points) -> tuple[Complex, Real]:
    """Returns the reduced fields, (3, n), and the estimated relative error of the worst component, (n,)."""
    results, in_air = _Results(points), points.depth == 0
    if len(points.thickness):
        results.solve(on_ladder, in_air)
    else:
        _try_short_cuts(results, in_air)
    results.solve(along_distance, in_air)
    if not in_air.all():
        lost = points.attenuation > _LOST_BEYOND
        results.field[:, lost], results.error[lost] = 0.0, 0.0
        results.solve(on_ladder, ~in_air)
        results.solve(along_distance, ~in_air)

    phase = points.k0 * points.distance
    results.field *= exp(-1j * phase)
    return results.field, results.error + ROUNDING * (2 + phase)  # k0 is rounded, which shifts the phase


def _try_short_cuts(results: _Results, in_air: Mask) -> None:
    """Solves most of the points that lie on or above bare ground."""
    points = results.points
    surface = in_air & (points.height == 0)
    raised = in_air & ~surface
    if len(points) >= radials.FEWEST:
        results.solve(radials.two_waves, radials.long_runs(points, surface))
    if len(points) >= _PICTURE:
        results.solve(on_ladder, raised)
    if results.error.max() < np.inf:
        return
    index, rho = sqrt(1 + points.contrast[0]), points.distance
    ground_wavenumber, gap = points.k0 * np.abs(index), points.k0 * np.abs(index - 1)
    results.solve(series.series, surface & (ground_wavenumber * rho <= series.REACH), _BLOCK)
    results.solve(finite.finite, surface & (gap * rho <= finite.REACH), _FINITE_BLOCK)
    results.solve(cuts, surface, _BLOCK)
    results.solve(saddle, raised & (ground_wavenumber * (rho + points.height) > _SADDLE_FROM), _BLOCK)
