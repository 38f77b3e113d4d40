"""Many distances over one ground: Chebyshev interpolation in ln ρ, kept only where it checks out.

On a band from `low` to low·exp(span), what is interpolated is the field over the `carrier`, as a function of
x = 2·ln(ρ/low)/span − 1. Waves through the ground beat against the carrier and set the number of nodes.
"""

import numpy as np

from ..arrays import Complex, Index, Real, ragged
from ..interrupt import checkpoint
from ..points import Points
from . import chebyshev
from .contour import contour
from .grouping import NEAR_AXIS, distance_band, group_by_kernel
from .resolution import THIN_PHASE
from .shared_path import shared_path

_TOLERANCE = 1e-12  # of the smallest value in the band
_SMOOTH_ORDER = 24  # nodes for a band without beats
_WORTHWHILE = 40  # distances in one band, with that many nodes
_SAVING = 0.9  # the most nodes for each distance; interpolating costs about a tenth of integrating
_NARROWEST = 1.001  # ratio of a band's ends; distances closer than this may all be the same
_LEBESGUE = 3.0  # how much interpolation can magnify the errors at the nodes
_NOISE_SHARE = 0.1  # of that magnified error, which may show in the last coefficients
_FAINT = 28.0  # e-foldings after which a wave is below _TOLERANCE
_ONSET = 7.0  # the coefficients of a wave fall off within this many times the cube root of its rate
_ORDER_STEP = 4  # orders are multiples of this, so that few tables are made
_FINER = 3  # parts into which a band is cut when it fails the check


def along_distance(points: Points, parts: int = 1) -> tuple[Complex, Real]:
    """The same as `contour`, which it calls for the nodes and for all points it cannot interpolate.

    Each band of distances is cut into `parts` intervals. Those that fail the check are cut finer.
    """
    if len(points) < _WORTHWHILE:
        return contour(points)
    off_axis = points.distance > NEAR_AXIS * (points.height + points.depth)
    band = np.where(off_axis, distance_band(points, parts), np.nan)
    order, counts = group_by_kernel(points, band, points.source_height, points.receiver_height)
    starts = np.cumsum(counts) - counts
    low, high = (ufunc.reduceat(points.distance[order], starts) for ufunc in (np.minimum, np.maximum))
    crowded = np.flatnonzero((counts >= _WORTHWHILE) & (high > _NARROWEST * low))
    if crowded.size == 0:
        return contour(points)
    starts, counts, low, span = starts[crowded], counts[crowded], low[crowded], np.log(high / low)[crowded]
    orders = _orders(points[order[starts]], low, span)
    orders[orders > _SAVING * counts] = 0

    group, place = ragged(counts * (orders > 0))
    sparse = np.flatnonzero(np.bincount(order[starts[group] + place], minlength=len(points)) == 0)
    # The nodes and the remaining points go in one call, to share its overhead.
    group, place = ragged(orders)
    direct = points[np.concatenate([order[starts[group]], sparse])]
    nodes = slice(0, group.size)
    x = np.cos((place + 0.5) * np.pi / orders[group])
    direct.distance[nodes] = low[group] * np.exp(span[group] * (0.5 + 0.5 * x))
    values, errors = _integrated(direct)
    carrier = _carrier(direct[nodes])
    at_nodes, node_errors = values[:, nodes] / carrier, errors[:, nodes] / np.abs(carrier)

    field, error = np.zeros((3, len(points)), dtype=complex), np.zeros((3, len(points)))
    failed, ends = [], np.cumsum(orders)
    for g in np.flatnonzero(orders):
        checkpoint()
        own, members = slice(ends[g] - orders[g], ends[g]), order[starts[g] : starts[g] + counts[g]]
        tail, noise = chebyshev.tail(at_nodes[:, own]), _LEBESGUE * node_errors[:, own].max(axis=1)
        if (tail <= _TOLERANCE * np.abs(at_nodes[:, own]).min(axis=1) + _NOISE_SHARE * noise).all():
            x = np.log(points.distance[members] / low[g]) * (2 / span[g]) - 1
            field[:, members], error[:, members] = (
                chebyshev.interpolate(at_nodes[:, own], x),
                (tail + noise)[:, None],
            )
        else:
            failed.append(members)
    carrier = _carrier(points)
    field *= carrier
    error *= np.abs(carrier)
    field[:, sparse], error[:, sparse] = values[:, nodes.stop :], errors[:, nodes.stop :]
    if failed:
        i = np.concatenate(failed)
        field[:, i], error[:, i] = along_distance(points[i], _FINER * parts)
    return field, error


def _integrated(points: Points) -> tuple[Complex, Real]:
    field, error = shared_path(points)
    if (left := np.flatnonzero(~np.isfinite(error[1]))).size:
        field[:, left], error[:, left] = contour(points[left])
    return field, error


def _orders(media: Points, low: Real, span: Real) -> Index:
    """The nodes that each band is expected to need.

    With x = cos θ, a wave exp(−j·(k − k0)·ρ) turns at rate = |k − k0|·ρ·(span/2)·sin θ for each radian of θ,
    and shows in the coefficients up to about that degree. It counts only where it is not yet faint.
    """
    wavenumber = media.ground_wavenumbers
    x = chebyshev.nodes(_SMOOTH_ORDER)[:, None, None]
    rho = low * np.exp(span * (0.5 + 0.5 * x))
    decay = -wavenumber.imag * rho
    # The wave of a medium has to cross those above it twice, and a thin layer has none.
    crossing = np.sqrt(wavenumber[:, None] ** 2 - wavenumber[:-1] ** 2).real * media.thickness
    decay += (
        2
        * (crossing * np.tri(len(wavenumber), len(media.thickness), -1)[..., None]).sum(axis=1)
        * (media.depth == 0)
    )
    decay[:, :-1] += _FAINT * (wavenumber[:-1].real * media.thickness < THIN_PHASE / 2)
    strength = np.maximum(1 - decay / _FAINT, 0.0)
    rate = np.abs(wavenumber - media.k0) * rho * (span / 2) * np.sqrt(1 - x * x) * (strength > 0)
    needed = np.maximum(
        (rate + strength * _ONSET * np.cbrt(rate)).max(axis=(0, 1)) + _SMOOTH_ORDER / 2, _SMOOTH_ORDER
    )
    # Grounds with the same band get the same nodes, so that they can share a path.
    same = np.unique(media.k0 + 1j * low, return_inverse=True)[1]
    most = np.zeros(len(media))
    np.maximum.at(most, same, needed)
    return _ORDER_STEP * np.ceil(most[same] / _ORDER_STEP).astype(np.intp)


def _carrier(points: Points) -> Complex:
    """The phase and the spreading of the wave through the air, which interpolation need not follow."""
    rho, height = points.distance, points.height
    lag = points.k0 * height**2 / (np.sqrt(rho * rho + height * height) + rho)
    return np.exp(-1j * lag) / (rho * rho + (height + points.depth) ** 2)
