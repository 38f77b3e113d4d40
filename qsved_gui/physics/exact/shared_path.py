"""Many grounds, heights or depths at the same distances: one path, and one matrix product for all of them.

    ∫ f·J_ν(λρ) dλ = Σ values[kernel, panel, node]·weights[ν, distance, panel, node]

integrand.py has f and ladder.py the path and its weights. Each kernel is sampled once for all its distances,
and splits the panels that it needs finer. A point whose error ends above the limit is left to contour.py.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import ROUNDING, Complex, Index, Mask, Real, blocks, ragged
from ..elementary import exp_j_product
from ..points import Points
from . import path, resolution
from .filon import NODES, ORDER
from .grouping import group_by_kernel
from .hankel_panels import WIDE
from .integrand import closed_part, integrands, reference_for, shaping_path, with_phase_noise
from .ladder import DEPTH, RUNGS, Ladder, ladder_for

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
_KERNELS = 48  # refined together, and multiplied as one dense matrix
_KEYS = 128  # panels in one such matrix
_BLOCK = 400  # panels evaluated at a time, which stay in the processor's cache
_MOST_PANELS = 600  # for one kernel; a ground with more guided waves has little to share
_TOLERANCE = 4e-14  # of the integrand on the same panel; ten times the rounding in the tail itself
_NEGLIGIBLE = 1e-16  # of the largest value at smaller λ, where the integrand is fading
# A round of sampling costs as much as a hundred panels, so panels are cut as finely as they will probably
# need:
_BADLY = (1e-11, 1e-5)  # in four, and in eight, above these ratios of tail to size
_CLOSE = (1.5, 2.3)  # in four, and in two, where k lies within an ellipse of this many widths
_LAST_EDGE = 2.1 * WIDE  # (λ − k0)·ρ beyond which a rung is wide, since it spans half of that


class _Samples(NamedTuple):
    """The resolved panels of some kernels. The last axis of each array runs over the panels."""

    kernel: Index
    place: Index
    level: Index
    values: Complex  # (3, ORDER, n)
    error: Real  # (3, n), of the values and the polynomial through them


def shared_path(points: Points, for_interpolation: bool = False) -> tuple[Complex, Real]:
    """Reduced fields times exp(j·k0·ρ), and their absolute error: infinite where the method is unfit.

    Long radials are declined in favour of interpolation, unless these points are its nodes.
    """
    field, error = np.zeros((3, len(points)), dtype=complex), np.full((3, len(points)), np.inf)
    if len(points) < _FEWEST_POINTS:
        return field, error
    order, counts = group_by_kernel(points)
    kernel = np.repeat(np.arange(counts.size), counts)
    for chosen, ladder, row, column in _ladders(
        points.k0[order], points.distance[order], kernel, for_interpolation
    ):
        i = order[chosen]
        some = points[i]
        values, spread = _along_ladder(some, kernel[chosen], ladder, row, column)
        # The rounding of the wavenumbers is the same for any method, so it does not count against this one.
        fit = (spread <= (_ACCEPTED_BURIED if some.depth[0] else _ACCEPTED) * np.abs(values)).all(axis=0)
        field[:, i], error[:, i] = values, np.where(fit, with_phase_noise(some, values, spread), np.inf)
    return field, error


def _ladders(
    k0: Real, distance: Real, kernel: Index, for_interpolation: bool
) -> Iterator[tuple[Index, Ladder, Index, Index]]:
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
    if kernels * longest > _SPARSEST * k0.size or (
        pairs.size > _DISTANCES_PER_KERNEL * kernels and not for_interpolation
    ):
        return
    column = pair - bounds[row]
    if frequencies <= _FEW_FREQUENCIES and longest <= _COLUMNS:
        # A short row repeats its last distance.
        table = pairs.imag[bounds[:-1, None] + np.minimum(np.arange(longest), lengths[:, None] - 1)]
        if table[:, -1].all():
            yield np.arange(k0.size), ladder_for(pairs.real[bounds[:-1]], table), row, column
        return
    for own, (first, length) in enumerate(zip(bounds, lengths, strict=False)):
        members = np.arange(*np.searchsorted(row, [own, own + 1]))
        for block in blocks(length, _COLUMNS):
            chosen = members[(column[members] >= block.start) & (column[members] < block.stop)]
            if (table := pairs.imag[first:][None, block]).any():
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
    points: Points, kernel: Index, ladder: Ladder, row: Index, column: Index
) -> tuple[Complex, Real]:
    kernel = _numbered(kernel)
    first = np.searchsorted(kernel, np.arange(kernel[-1] + 1))
    nearest, furthest = (ufunc.reduceat(points.distance, first) for ufunc in (np.minimum, np.maximum))
    media = replace(points[first], distance=np.sqrt(nearest * furthest))
    reference, row = reference_for(media), row[first]

    integral = np.empty((3, len(media), ladder.distance.shape[1]), dtype=complex)
    variance = np.empty(integral.shape)
    for block in blocks(len(media), _KERNELS):
        some = media[block] if len(media) > _KERNELS else media
        rungs = _rungs_needed(shaping_path(some, reference[block]), nearest[block], ladder, row[block])
        samples, failed = _sample(some, reference[block], ladder, row[block], rungs)
        integral[:, block], variance[:, block] = _integrate(samples, some, ladder, row[block])
        variance[:, block][:, failed] = np.inf

    closed, error = closed_part(points, reference[kernel])
    field = closed + integral[:, kernel, column] * exp_j_product(points.k0, points.distance)
    return field, np.sqrt(error * error + variance[:, kernel, column])


def _rungs_needed(media: Points, nearest: Real, ladder: Ladder, row: Index) -> Index:
    """Each kernel ends on a wide rung past its singularities, or where it has faded away."""
    lift = ladder.lift[row]
    smooth = np.maximum(
        path.past_singularities(path.largest_wavenumber(media), lift), media.k0 + _LAST_EDGE / nearest
    )
    end = np.minimum(smooth, path.lift_and_limit(media, lift)[1])
    return (ladder.edges.real[row] < end[:, None]).sum(axis=1)


def _sample(
    media: Points, reference: Complex, ladder: Ladder, row: Index, rungs: Index
) -> tuple[_Samples, Mask]:
    """Split panels until each is resolved. Also returns the kernels that were given up."""
    kernel, place, level = _first_panels(media, ladder, row, rungs)
    last = (row * RUNGS + rungs - 1) << DEPTH
    largest, spent = np.zeros((3, len(media), rungs.max())), rungs.copy()
    failed = np.zeros(len(media), dtype=bool)
    parts: list[_Samples] = []
    while kernel.size:
        pieces = [
            _evaluate(media[kernel[i]], reference[kernel[i]], ladder, place[i], level[i])
            for i in blocks(kernel.size, _BLOCK)
        ]
        values, size, tail, noise = (_joined(column) for column in zip(*pieces, strict=True))
        rung = np.minimum((place >> DEPTH) % RUNGS, largest.shape[2] - 1)
        if not parts:
            largest[:, kernel, rung] = size
            np.maximum.accumulate(largest, axis=2, out=largest)
        allowed = _TOLERANCE * size + resolution.NOISE_MARGIN * noise + _NEGLIGIBLE * largest[:, kernel, rung]
        if (rough := np.flatnonzero((tail > allowed).any(axis=0))).size:
            roughness = (tail[:, rough] / (size[:, rough] + 1e-300)).max(axis=0)
            start, stop = ladder.ends(place[rough], level[rough])
            tail[:, rough] *= resolution.gauss_gain(
                start, stop, ladder.furthest[row[kernel[rough]]], roughness
            )
            still = (tail[:, rough] > allowed[:, rough]).any(axis=0)
            rough, roughness = rough[still], roughness[still]
        samples = _Samples(kernel, place, level, values, tail + noise + 4 * ROUNDING * size)
        if rough.size == 0:
            parts.append(samples)
            break
        kernel, place, level = kernel[rough], place[rough], level[rough]
        done = np.ones(samples.kernel.size, dtype=bool)
        done[rough] = False
        parts.append(_Samples(*(array.compress(done, axis=-1) for array in samples)))

        cuts = np.minimum(1 + np.searchsorted(_BADLY, roughness), level)
        spent += np.bincount(kernel, (1 << cuts) - 1, len(media)).astype(np.intp)
        failed[kernel[cuts == 0]] = True
        failed |= spent > _MOST_PANELS
        # The path has to end on a whole rung, so it grows by one where the last is split.
        longer = kernel[(place >= last[kernel]) & ~failed[kernel]]
        last[longer] += 2**DEPTH
        parent, part = ragged((1 << cuts) * ~failed[kernel])
        level = (level - cuts)[parent]
        kernel, place = (
            np.append(kernel[parent], longer),
            np.append(place[parent] + (part << level), last[longer]),
        )
        level = np.append(level, np.full(longer.size, DEPTH))
    return _Samples(*map(_joined, zip(*parts, strict=True))), failed


def _first_panels(media: Points, ladder: Ladder, row: Index, rungs: Index) -> tuple[Index, Index, Index]:
    """The kernel, place and level of each rung, already cut where it passes close to the half-space's k."""
    kernel, rung = ragged(rungs)
    place = (row[kernel] * RUNGS + rung) << DEPTH
    (start, stop), k = ladder.ends(place, DEPTH), media.ground_wavenumbers[-1, kernel]
    ellipse = (np.abs(k - start) + np.abs(k - stop)) / np.abs(stop - start)
    cuts = (len(_CLOSE) - np.searchsorted(_CLOSE, ellipse)) * (rung < rungs[kernel] - 1)
    parent, part = ragged(1 << cuts)
    level = DEPTH - cuts[parent]
    return kernel[parent], place[parent] + (part << level), level


def _joined(parts: tuple[Complex, ...]) -> Complex:
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)


def _evaluate(
    media: Points, reference: Complex, ladder: Ladder, place: Index, level: Index
) -> tuple[Complex, Real, Real, Real]:
    """The integrands on some panels, (3, ORDER, n), and their size, tail and noise as in resolution.py."""
    start, stop = ladder.ends(place, level)
    step = NODES[:, None] * (stop - start)
    values = integrands(media, reference, start + step, (start - media.k0) + step)
    size, tail, noise = resolution.measure(values, start, stop, media)
    return values, size, tail, ROUNDING * noise


def _integrate(samples: _Samples, media: Points, ladder: Ladder, row: Index) -> tuple[Complex, Real]:
    """(3, kernels, D): the integrals at every distance of the ladder, and their squared errors."""
    order = np.lexsort((samples.place, samples.kernel))
    kernel, level = samples.kernel[order], samples.level[order]
    meeting = np.minimum(level[:-1], level[1:])
    before, after, joined = samples.level.copy(), samples.level.copy(), kernel[:-1] == kernel[1:]
    after[order[:-1][joined]] = before[order[1:][joined]] = meeting[joined]
    keys, slot = np.unique(ladder.key(samples.place, samples.level, before, after), return_inverse=True)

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
