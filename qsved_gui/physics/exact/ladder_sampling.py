"""Samples kernels along the path of ladder.py, splitting each one's panels until polynomials describe it.

A panel is done when its tail (see resolution.py) is within _TOLERANCE of its values, near their noise, or
negligible. Where it is narrow at every distance, the gain of Gauss's rule counts too.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import ROUNDING, Complex, Index, Mask, Real, blocks, ragged
from ..points import Points
from . import path, resolution
from .filon import NODES
from .hankel_panels import WIDE
from .integrand import integrands, shaping_path
from .ladder import DEPTH, RUNGS, Ladder

_BLOCK = 400  # panels evaluated at a time, which stay in the processor's cache
_MOST_PANELS = 600  # for one kernel; a ground with more guided waves has little to share
_TOLERANCE = 4e-14  # of the integrand on the same panel; ten times the rounding in the tail itself
_NEGLIGIBLE = 1e-16  # of the largest value at smaller λ, where the integrand is fading
# A round of sampling costs as much as a hundred panels, so panels are cut as finely as they will probably
# need:
_BADLY = (1e-11, 1e-5)  # in four, and in eight, above these ratios of tail to size
_CLOSE = (1.5, 2.3)  # in four, and in two, where k lies within an ellipse of this many widths
_LAST_EDGE = 2.1 * WIDE  # (λ − k0)·ρ beyond which a rung is wide, since it spans half of that


class LadderSamples(NamedTuple):
    """The resolved panels of some kernels. The last axis of each array runs over the panels."""

    kernel: Index
    place: Index
    level: Index
    values: Complex  # (3, ORDER, n)
    error: Real  # (3, n), of the values and the polynomial through them


def _rungs_needed(media: Points, nearest: Real, ladder: Ladder, row: Index) -> Index:
    """Each kernel ends on a wide rung past its singularities, or where it has faded away."""
    lift = ladder.lift[row]
    smooth = np.maximum(
        path.past_singularities(path.largest_wavenumber(media), lift), media.k0 + _LAST_EDGE / nearest
    )
    end = np.minimum(smooth, path.lift_and_limit(media, lift)[1])
    return (ladder.edges.real[row] < end[:, None]).sum(axis=1)


def sample(
    media: Points, reference: Complex, nearest: Real, ladder: Ladder, row: Index
) -> tuple[LadderSamples, Mask]:
    """Split panels until each is resolved. Also returns the kernels that were given up.

    Each of `media` is one kernel, on its `row` of the ladder, and needed from the distance `nearest` on.
    """
    rungs = _rungs_needed(shaping_path(media, reference), nearest, ladder, row)
    kernel, place, level = _first_panels(media, ladder, row, rungs)
    last = (row * RUNGS + rungs - 1) << DEPTH
    largest, spent = np.zeros((3, len(media), rungs.max())), rungs.copy()
    failed = np.zeros(len(media), dtype=bool)
    parts: list[LadderSamples] = []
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
        samples = LadderSamples(kernel, place, level, values, tail + noise + 4 * ROUNDING * size)
        if rough.size == 0:
            parts.append(samples)
            break
        kernel, place, level = kernel[rough], place[rough], level[rough]
        done = np.ones(samples.kernel.size, dtype=bool)
        done[rough] = False
        parts.append(LadderSamples(*(array.compress(done, axis=-1) for array in samples)))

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
    return LadderSamples(*map(_joined, zip(*parts, strict=True))), failed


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
