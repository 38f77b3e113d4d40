"""Many grounds, heights or depths at the same distances: one path, and one matrix product for all of them.

    ∫ f·J_ν(λρ) dλ = Σ values[kernel, panel, node]·weights[ν, distance, panel, node]

integrand.py has f and ladder.py the path and its weights. Each kernel is sampled once for all its distances,
and splits the panels that it needs finer. A point whose error ends above the limit is left to contour.py.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..arrays import Complex, Index, Real, blocks
from ..elementary import exp_j_product
from ..points import Points
from . import resolution
from .filon import ORDER
from .grouping import group_by_kernel
from .integrand import closed_part, reference_for, with_phase_noise
from .ladder import Ladder, ladder_for
from .ladder_sampling import LadderSamples, sample

Integrator = Callable[[LadderSamples, Points, Ladder, Index], tuple[Complex, Real]]

# The estimated relative error to which a result is kept. The contour does little better, in the air or
# buried.
_ACCEPTED, _ACCEPTED_BURIED = 1e-10, 5e-10
# The method pays where weights are used again: by other kernels, or by the next call of a fit.
_FEWEST_POINTS = 8
_FEW_FREQUENCIES = 8  # up to here they share a ladder; more get one each, and need several kernels each
_KERNELS_PER_FREQUENCY = 4
_DISTANCES_PER_KERNEL = 48  # with more, interpolation along distance is cheaper
_SPARSEST = 4  # kernels × distances, over the points wanted
_COLUMNS = 400  # distances of one ladder, which bounds its memory
_KERNELS = 28  # refined together, and multiplied as one dense matrix
_ON_AXIS = 1e-20  # m; the ladder for a smaller distance could run out of rungs
_KEYS = 200  # panels in one such matrix


def shared_path(points: Points) -> tuple[Complex, Real]:
    """Reduced fields times exp(j·k0·ρ), and their absolute error: infinite where the method is unfit."""
    field, error = np.zeros((3, len(points)), dtype=complex), np.full((3, len(points)), np.inf)
    if len(points) < _FEWEST_POINTS:
        return field, error
    order, counts = group_by_kernel(points)
    kernel = np.repeat(np.arange(counts.size), counts)
    for chosen, ladder, row, column in _ladders(points.k0[order], points.distance[order], kernel):
        i = order[chosen]
        some = points[i]
        values, spread = _along_ladder(some, kernel[chosen], ladder, row, column, _integrate)
        # The rounding of the wavenumbers is the same for any method, so it does not count against this one.
        fit = (spread <= (_ACCEPTED_BURIED if some.depth[0] else _ACCEPTED) * np.abs(values)).all(axis=0)
        field[:, i], error[:, i] = values, np.where(fit, with_phase_noise(some, values, spread), np.inf)
    return field, error


def in_bands(points: Points, bands: int) -> tuple[Complex, Real]:
    """The same, with any error, for one kernel at `bands` equal runs of distances, each on a path of its own.

    A path for a narrow band has few panels, so for a single kernel this is quicker than one path for all.
    """
    table = points.distance.reshape(bands, -1)
    band, column = np.divmod(np.arange(table.size), table.shape[1])
    field, error = _along_ladder(
        points, band, Ladder(points.k0[:bands], table), band, column, _integrate_once
    )
    return field, with_phase_noise(points, field, error)


def _ladders(k0: Real, distance: Real, kernel: Index) -> Iterator[tuple[Index, Ladder, Index, Index]]:
    """The points that are worth a ladder, that ladder, and their rows and columns in its table of distances.

    The points come in order of k0, and then of kernel.
    """
    row = _numbered(k0)
    frequencies, kernels = row[-1] + 1, kernel[-1] + 1
    if frequencies > _FEW_FREQUENCIES and kernels < _KERNELS_PER_FREQUENCY * frequencies:
        return
    pairs, pair = np.unique(k0 + 1j * distance, return_inverse=True)
    bounds = np.searchsorted(pairs.real, [*k0[np.searchsorted(row, np.arange(frequencies))], np.inf])
    lengths = np.diff(bounds)
    longest = int(lengths.max())
    if kernels * longest > _SPARSEST * k0.size or (pairs.size > _DISTANCES_PER_KERNEL * kernels):
        return
    column = pair - bounds[row]
    if frequencies <= _FEW_FREQUENCIES and longest <= _COLUMNS:
        # A short row repeats its last distance.
        table = pairs.imag[bounds[:-1, None] + np.minimum(np.arange(longest), lengths[:, None] - 1)]
        if (table[:, -1] > _ON_AXIS).all():
            yield np.arange(k0.size), ladder_for(pairs.real[bounds[:-1]], table), row, column
        return
    for own, (first, length) in enumerate(zip(bounds, lengths, strict=False)):
        members = np.arange(*np.searchsorted(row, [own, own + 1]))
        for block in blocks(length, _COLUMNS):
            chosen = members[(column[members] >= block.start) & (column[members] < block.stop)]
            if (table := pairs.imag[first:][None, block]).max() > _ON_AXIS:
                yield (
                    chosen,
                    ladder_for(k0[chosen[:1]], table),
                    np.zeros_like(chosen),
                    column[chosen] - block.start,
                )


def _numbered(values: Real | Index) -> Index:
    """0, 0, 1, 1, 1, 2 …: counts the runs of equal values."""
    number = np.zeros(values.size, dtype=np.intp)
    np.cumsum(values[1:] != values[:-1], out=number[1:])
    return number


def _along_ladder(
    points: Points, kernel: Index, ladder: Ladder, row: Index, column: Index, integrate: Integrator
) -> tuple[Complex, Real]:
    """Points in order of `kernel`, at the given rows and columns of the ladder's table of distances."""
    kernel = _numbered(kernel)
    first = np.searchsorted(kernel, np.arange(kernel[-1] + 1))
    nearest, furthest = (ufunc.reduceat(points.distance, first) for ufunc in (np.minimum, np.maximum))
    media = replace(points[first], distance=np.sqrt(nearest * furthest))
    reference, row = reference_for(media), row[first]

    integral = np.empty((3, len(media), ladder.distance.shape[1]), dtype=complex)
    variance = np.empty(integral.shape)
    for block in blocks(len(media), _KERNELS):
        some = media[block] if len(media) > _KERNELS else media
        samples, failed = sample(some, reference[block], nearest[block], ladder, row[block])
        integral[:, block], variance[:, block] = integrate(samples, some, ladder, row[block])
        variance[:, block][:, failed] = np.inf

    closed, error = closed_part(points, reference[kernel])
    field = closed + integral[:, kernel, column] * exp_j_product(points.k0, points.distance)
    return field, np.sqrt(error * error + variance[:, kernel, column])


def _integrate(samples: LadderSamples, media: Points, ladder: Ladder, row: Index) -> tuple[Complex, Real]:
    """(3, kernels, D): the integrals at every distance of the ladder, and their squared errors."""
    keys, slot = np.unique(ladder.keys(samples.kernel, samples.place, samples.level), return_inverse=True)
    shape = (3, len(media), ladder.distance.shape[1])
    integral, variance = np.zeros(shape, dtype=complex), np.zeros(shape)
    for block in blocks(keys.size, _KEYS):
        weights, spreads = ladder.weights(keys[block])
        i = np.flatnonzero((slot >= block.start) & (slot < block.stop)) if keys.size > _KEYS else slice(None)
        count = block.stop - block.start
        cell = samples.kernel[i] * count + (slot[i] - block.start)
        values, squares = (
            np.zeros((3, len(media) * count, ORDER), dtype=complex),
            np.zeros((3, len(media) * count)),
        )
        values[:, cell], squares[:, cell] = samples.values[:, :, i].swapaxes(1, 2), samples.error[:, i] ** 2
        values, squares = values.reshape(3, len(media), -1), squares.reshape(3, len(media), -1)
        integral[1] += values[1] @ weights[0].reshape(-1, count * ORDER).T
        both = values[::2].reshape(2 * len(media), -1) @ weights[1].reshape(-1, count * ORDER).T
        integral[::2] += both.reshape(2, len(media), -1)
        variance += squares @ spreads[[1, 0, 1]]
        if len(media.thickness):
            variance += _hidden_variance(
                squares, spreads[2:], ladder.start_of(keys[block]), media, ladder.distance[row]
            )
    return integral, variance


def _integrate_once(
    samples: LadderSamples, media: Points, ladder: Ladder, row: Index
) -> tuple[Complex, Real]:
    """The same for covered grounds that each have a path of their own, and so no use for the weights."""
    keys = ladder.keys(samples.kernel, samples.place, samples.level)
    integrals, spreads = ladder.integrals(keys, samples.values.swapaxes(1, 2))
    owner = (samples.kernel == np.arange(len(media))[:, None]).astype(float)
    squares = owner * samples.error[:, None] ** 2
    hidden = _hidden_variance(squares, spreads[2:], ladder.start_of(keys), media, ladder.distance[row])
    return owner @ integrals, squares @ spreads[[1, 0, 1]] + hidden


def _hidden_variance(squares: Real, spreads: Real, start: Real, media: Points, distance: Real) -> Real:
    """(3, kernels, D): for waves too faint to show in the samples, as in resolution.hidden_waves.

    The waves of a medium lie under the panels that `start` before its Re k, and decay at least as it does.
    """
    wavenumber = media.ground_wavenumbers[:, None, :, None]
    survival = np.exp(2 * wavenumber.imag * distance)
    guides = np.ones(wavenumber.shape, dtype=bool)
    guides[0] = wavenumber[0].real * media.thickness[0, :, None] > resolution.THIN_PHASE
    guides[-1] = False
    suspect = squares * (start < wavenumber.real)
    variance = suspect @ spreads[1]
    if guides.any():
        variance += (suspect * (guides & (start > media.k0[:, None] / 2))) @ spreads[0]
    return (variance * survival).sum(axis=0)
