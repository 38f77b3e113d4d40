"""The general method: any cover, heights and depth, by quadrature along a path above the real axis.

    (S_ρ, S_z, S_φ) = closed part + ∫ f·(J1, J0, J1)(λρ) dλ

integrand.py has the first part and the integrands f, and path.py the path. sampling.py refines the path
until polynomials describe f, and bessel_panels.py and hankel_panels.py integrate those.
"""

import numpy as np

from ..arrays import ROUNDING, Complex, Index, Real, blocks
from ..elementary import exp_j_product
from ..points import Points
from .bessel_panels import BesselMoments
from .grouping import distance_band, group_by_kernel, path_distance
from .hankel_panels import hankel_integrals
from .integrand import closed_part, reference_for, shaping_path, with_phase_noise
from .path import BESSEL, lay_paths
from .sampling import Samples, sample

_PAIRS = 5000  # (panel, distance) pairs at a time: a few ms between checkpoints
_POINTS = 1024  # at a time, which bounds the memory of their paths
_RETRY_ABOVE = 5e-9  # relative error; half of the 1e-8 that layered ground is held to
_HAS_EXTENDED_PRECISION = bool(np.finfo(np.longdouble).eps < ROUNDING)


def contour(points: Points) -> tuple[Complex, Real]:
    """Reduced fields times exp(j·k0·ρ), and their absolute error."""
    field, error, unseen = _solve(points, extended=False)
    # Guided waves that die out just short of the receiver leave only their rounding errors, which can be
    # large beside the weak wave in the air.
    noisy = np.flatnonzero(((error > _RETRY_ABOVE * np.abs(field)) & np.isfinite(unseen)).any(axis=0))
    error += unseen
    if _HAS_EXTENDED_PRECISION and noisy.size:
        second, second_error, unseen = _solve(points[noisy], extended=True)
        second_error += unseen
        better = second_error < error[:, noisy]
        field[:, noisy] = np.where(better, second, field[:, noisy])
        error[:, noisy] = np.where(better, second_error, error[:, noisy])
    return field, with_phase_noise(points, field, error)


def _solve(points: Points, extended: bool) -> tuple[Complex, Real, Real]:
    """The fields, the error of their quadrature, and a bound on the waves that it may have missed."""
    order, counts = group_by_kernel(points, distance_band(points))
    field = np.empty((3, len(points)), dtype=complex)
    error, unseen = np.empty((2, 3, len(points)))
    path = np.repeat(np.arange(counts.size), counts)
    for block in blocks(len(points), _POINTS):
        i = order[block]
        own_path = path[block] - path[block.start]
        field[:, i], error[:, i], unseen[:, i] = _along_paths(points[i], own_path, extended)
    return field, error, unseen


def _along_paths(points: Points, path: Index, extended: bool) -> tuple[Complex, Real, Real]:
    """`path` numbers the path that each point uses, in rising order."""
    counts = np.bincount(path)
    first = np.cumsum(counts) - counts
    media = points[first]
    media.distance[:] = np.maximum.reduceat(path_distance(points), first)
    reference = reference_for(media)
    closed, error = closed_part(points, reference[path])

    integral, variance = np.zeros_like(closed), error * error
    near, unseen = BesselMoments(media.distance), np.zeros((3, len(media)))
    for samples in sample(media, reference, lay_paths(shaping_path(media, reference)), extended):
        _add(unseen, samples.panels.path, samples.unseen**2)
        near.add(samples[np.flatnonzero(samples.panels.wave == BESSEL)])
        _add_hankel_panels(samples, points.distance, first, counts, integral, variance)
    value, spread = near.at(path, points.distance)
    integral += value
    field = closed + integral * exp_j_product(points.k0, points.distance)
    return field, np.sqrt(variance + spread * spread), np.sqrt(unseen[:, path])


def _add_hankel_panels(
    samples: Samples, distance: Real, first: Index, counts: Index, integral: Complex, variance: Real
) -> None:
    """Pair every Hankel panel with the `counts` distances, from `first` on, that share its path."""
    hankel = np.flatnonzero(samples.panels.wave != BESSEL)
    owner = samples.panels.path[hankel]
    pairs, junctions = counts[owner], samples.panels.junction_widths()
    starts = np.cumsum(pairs) - pairs
    for block in blocks(int(pairs.sum()), _PAIRS):
        pair = np.arange(block.start, block.stop)
        place = np.searchsorted(starts, pair, side="right") - 1
        point = first[owner[place]] + pair - starts[place]
        i, value, spread = hankel_integrals(samples, junctions, hankel[place], distance[point])
        _add(integral, point[i], value)
        _add(variance, point[i], spread * spread)


def _add(totals: Complex, where: Index, values: Complex) -> None:
    for total, value in zip(totals, values, strict=True):
        np.add.at(total, where, value)
