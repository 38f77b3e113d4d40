"""The general methods, for any cover, heights and depth: a closed part plus the transform of a kernel.

The points of one call are all in the air or all buried. __init__.py says what a method returns.
"""

from dataclasses import replace

import numpy as np

from ..arrays import ROUNDING, Complex, Index, Real, grouped, run_starts
from ..elementary import exp_j_product
from ..hankel import contour, ladder
from ..hankel.kernel import shaping_distance
from ..kernels.buried import BuriedKernel
from ..kernels.dipole import DipoleKernel
from ..points import Points

# The relative error up to which a result from the ladder is kept. A contour does little better.
_ACCEPTED, _ACCEPTED_BURIED = 1e-10, 5e-10
_RETRY_ABOVE = 5e-9  # relative error; half of the 1e-8 that layered ground is held to
_HAS_EXTENDED_PRECISION = bool(np.finfo(np.longdouble).eps < ROUNDING)
_SLOW_DECAY = 0.1  # a wave in the ground counts until it has decayed ten times over, as it may start strong


def on_ladder(points: Points) -> tuple[Complex, Real]:
    """Solves many grounds, heights or depths at the same distances, and declines other points."""
    field, error = np.zeros((3, len(points)), dtype=complex), np.full((3, len(points)), np.inf)
    order, counts = group_by_kernel(points)
    which = np.arange(counts.size).repeat(counts)
    for grid in ladder.grids(points.k0[order], which, points.distance[order]):
        i, first = order[grid.members], run_starts(grid.which)
        chosen = points[i]
        nearest = np.minimum.reduceat(chosen.distance, first)
        furthest = np.maximum.reduceat(chosen.distance, first)
        kernel = _kernel(chosen[first], np.sqrt(nearest * furthest))
        values, value_error = _with_closed_part(chosen, kernel, grid.which, *ladder.transform(kernel, grid))
        # The rounding of the wavenumbers is the same for any method, so it does not count against this one.
        tolerance = _ACCEPTED_BURIED if chosen.depth[0] else _ACCEPTED
        accepted = (value_error <= tolerance * np.abs(values)).all(axis=0)
        field[:, i] = values
        error[:, i] = np.where(accepted, _with_phase_noise(chosen, values, value_error), np.inf)
    return field, error


def on_contour(points: Points) -> tuple[Complex, Real]:
    """Solves any points along contours, and the noisy ones again in long double."""
    field, error = _on_contours(points, extended=False)
    # Guided waves that die out just short of the receiver leave only their rounding errors, which can be
    # large beside the weak wave in the air.
    noisy = np.flatnonzero(((error > _RETRY_ABOVE * np.abs(field)) & np.isfinite(error)).any(axis=0))
    if _HAS_EXTENDED_PRECISION and noisy.size:
        retried, retried_error = _on_contours(points[noisy], extended=True)
        better = retried_error < error[:, noisy]
        field[:, noisy] = np.where(better, retried, field[:, noisy])
        error[:, noisy] = np.where(better, retried_error, error[:, noisy])
    return field, _with_phase_noise(points, field, error)


def group_by_kernel(points: Points, *more_keys: Real) -> tuple[Index, Index]:
    """Returns an order that groups the points with the same kernel and keys, and the size of each group.

    The groups come in order of k0.
    """
    ground = (*points.thickness, *points.contrast.real, *points.contrast.imag)
    return grouped(points.k0, *ground, points.depth, points.height, *more_keys)


def _on_contours(points: Points, extended: bool) -> tuple[Complex, Real]:
    """Solves the points batch by batch, with the kernel in long double if `extended`."""
    field, error = np.empty((3, len(points)), dtype=complex), np.empty((3, len(points)))
    order, counts = group_by_kernel(points)
    which = np.arange(counts.size).repeat(counts)
    for batch in contour.batches(which, points.distance[order], (points.height + points.depth)[order]):
        i, first = order[batch.members], run_starts(batch.which)
        chosen = points[i]
        kernel = _kernel(chosen[first], np.maximum.reduceat(batch.distance, first))
        integral, integral_error = contour.transform(kernel, batch, extended=extended)
        field[:, i], error[:, i] = _with_closed_part(chosen, kernel, batch.which, integral, integral_error)
    return field, error


def _kernel(media: Points, distance: Real) -> DipoleKernel | BuriedKernel:
    """Builds the kernels of `media`, each with the image taken out that suits its `distance`."""
    media = replace(media, distance=shaping_distance(distance, media.height + media.depth))
    return BuriedKernel(media) if media.depth[0] else DipoleKernel(media)


def _with_closed_part(
    points: Points, kernel: DipoleKernel | BuriedKernel, which: Index, integral: Complex, error: Real
) -> tuple[Complex, Real]:
    """Returns the `integral` times exp(j·k0·ρ) plus the kernel's closed part, and the error of that sum."""
    closed, closed_error = kernel.closed_part(which, points)
    field = closed + integral * exp_j_product(points.k0, points.distance)
    return field, np.sqrt(error * error + closed_error * closed_error)


def _with_phase_noise(points: Points, field: Complex, error: Real) -> Real:
    """Returns `error` plus the effect of rounding the wavenumbers on the phase gathered in the ground."""
    wavenumber = points.ground_wavenumbers
    # The way of each medium's wave, in m: the distance, and in a layer also down and up again.
    travel = np.empty(wavenumber.shape)
    travel[:] = points.distance
    travel[:-1] += 2 * points.thickness
    phase = (wavenumber.real * travel * np.exp(_SLOW_DECAY * wavenumber.imag * travel)).max(axis=0)
    if points.depth.any():
        phase += 2 * (np.abs(wavenumber) * points.overburden).sum(axis=0)
    error = error + ROUNDING * phase * np.abs(field)
    error[::2, points.distance == 0] = 0.0  # on the axis S_ρ and S_φ vanish identically
    return error
