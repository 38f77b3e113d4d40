"""Chooses a method for each point."""

from collections.abc import Callable

import numpy as np

from ..arrays import ROUNDING, Complex, Mask, Real, blocks
from ..elementary import exp, sqrt
from ..points import Points
from . import finite, series
from .cuts import cuts
from .interpolation import along_distance
from .saddle import saddle

Method = Callable[[Points], tuple[Complex, Real]]

# Points at a time: enough to hide NumPy's overhead, few enough for the cache and a checkpoint every few ms.
_BLOCK = 2048
_FINITE_BLOCK = 400  # each of these points has 44 nodes
_SADDLE_FROM = 3.0  # |k1|·(ρ + h + d); nearer to the source the saddle point would decline anyway


def exact(points: Points) -> tuple[Complex, Real]:
    """Reduced fields, and the estimated relative error of the worst component."""
    field, error = np.empty((3, len(points)), dtype=complex), np.full(len(points), np.inf)
    phase = points.k0 * points.distance

    def solve(method: Method, chosen: Mask, size: int) -> None:
        positions = np.flatnonzero(chosen)
        for block in blocks(positions.size, size):
            i = block if positions.size == len(points) else positions[block]
            values, spread = method(points[i])
            field[:, i] = values * exp(-1j * phase[i])
            error[i] = np.where(spread == 0, 0.0, spread / np.abs(values)).max(axis=0)

    if not len(points.thickness):
        raised = points.height > 0
        index = sqrt(1 + points.contrast[0])
        near = phase * np.abs(index) <= series.REACH
        in_step = phase * np.abs(index - 1) <= finite.REACH
        solve(series.series, ~raised & near, _BLOCK)
        solve(finite.finite, ~raised & ~near & in_step, _FINITE_BLOCK)
        solve(cuts, ~raised & ~near & ~in_step, _BLOCK)
        far = points.k0 * np.abs(index) * (points.distance + points.height) > _SADDLE_FROM
        solve(saddle, raised & far, _BLOCK)
    solve(along_distance, ~np.isfinite(error), len(points))
    # k0 itself is rounded, which shifts the phase.
    error += ROUNDING * (2 + phase)
    return field, np.where(np.isnan(error), np.inf, error)
