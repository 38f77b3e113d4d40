"""Many distances over one ground: Chebyshev interpolation in ln ρ, kept only where it checks out."""

import numpy as np

from ..arrays import Complex, Real, blocks, ragged
from ..elementary import exp
from ..points import Points
from .contour import contour
from .grouping import distance_band, group_by_kernel

_ORDER = 24
_WORTHWHILE = 40  # distances in one group
_TOLERANCE = 1e-12
_ANGLES = (np.arange(_ORDER) + 0.5) * np.pi / _ORDER
_NODES = np.cos(_ANGLES)
_TO_CHEBYSHEV = np.cos(np.arange(_ORDER)[:, None] * _ANGLES) * (2 / _ORDER)
_BARYCENTRIC = (-1.0) ** np.arange(_ORDER) * np.sin(_ANGLES)


def along_distance(points: Points, parts: int = 1) -> tuple[Complex, Real]:
    """The same as `contour`, which it calls for the nodes and for all points it cannot interpolate.

    Each band of distances is cut into `parts` intervals. Those that fail the check are cut finer.
    """
    if len(points) < _WORTHWHILE:
        return contour(points)
    band = np.where(points.distance > 1e-5 * points.height, distance_band(points, parts), np.nan)
    order, counts = group_by_kernel(points, band, points.source_height, points.receiver_height)
    starts = np.cumsum(counts) - counts
    low, high = (ufunc.reduceat(points.distance[order], starts) for ufunc in (np.minimum, np.maximum))
    crowded = np.flatnonzero((counts >= _WORTHWHILE) & (high > 1.001 * low))
    if crowded.size == 0:
        return contour(points)

    low, span = low[crowded], np.log(high[crowded] / low[crowded])
    group, place = ragged(counts[crowded])
    members = order[starts[crowded][group] + place]
    sparse = np.flatnonzero(np.bincount(members, minlength=len(points)) == 0)
    # The nodes and the remaining points go in one call, to share its overhead.
    direct = points[np.concatenate([np.repeat(order[starts[crowded]], _ORDER), sparse])]
    nodes = slice(0, crowded.size * _ORDER)
    direct.distance[nodes] = (low[:, None] * np.exp(span[:, None] * (0.5 + 0.5 * _NODES))).ravel()
    values, errors = contour(direct)
    field, error = np.empty((3, len(points)), dtype=complex), np.empty((3, len(points)))
    field[:, sparse], error[:, sparse] = values[:, nodes.stop :], errors[:, nodes.stop :]

    carrier = _carrier(direct[nodes])
    values = (values[:, nodes] / carrier).reshape(3, -1, _ORDER)
    noise = 3 * (errors[:, nodes] / np.abs(carrier)).reshape(3, -1, _ORDER).max(axis=2)
    tail = 2 * np.abs(values @ _TO_CHEBYSHEV[-3:].T).max(axis=2)
    passed = (tail <= _TOLERANCE * np.abs(values).min(axis=2) + 0.1 * noise).all(axis=0)
    ends = np.cumsum(counts[crowded])
    for g in np.flatnonzero(passed):
        own = members[ends[g] - counts[crowded[g]] : ends[g]]
        field[:, own] = _interpolate(values[:, g], 2 * np.log(points.distance[own] / low[g]) / span[g] - 1)
    good, failed = members[passed[group]], members[~passed[group]]
    carrier = _carrier(points[good])
    field[:, good] *= carrier
    error[:, good] = (tail + noise)[:, group[passed[group]]] * np.abs(carrier)
    if failed.size:
        field[:, failed], error[:, failed] = along_distance(points[failed], 3 * parts)
    return field, error


def _carrier(points: Points) -> Complex:
    """The phase and the spreading of the wave through the air, which interpolation need not follow."""
    slant = np.hypot(points.distance, points.height)
    return exp(-1j * (points.k0 * points.height**2 / (slant + points.distance))) / (slant * slant)


def _interpolate(values: Complex, x: Real) -> Complex:
    """The barycentric formula for the polynomial through `values`, (3, _ORDER), at −1 ≤ x ≤ 1."""
    columns = np.ascontiguousarray(values.T).view(np.float64)
    result = np.empty((x.size, 6))
    for block in blocks(x.size, 2048):
        gaps = x[block, None] - _NODES
        weights = _BARYCENTRIC / np.where(gaps == 0, 1e-100, gaps)
        result[block] = weights @ columns / weights.sum(axis=1, keepdims=True)
    return result.view(complex).T
