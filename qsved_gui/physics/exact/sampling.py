"""Samples the kernel along the paths, splitting panels until a polynomial describes it on each.

A panel is done when its error, the tail of resolution.py times the gain of Gauss's rule, is within _TOLERANCE
of its values or near their noise, or when all that it could add to the field is negligible.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..arrays import Complex, Index, Mask, Real
from ..interrupt import checkpoint
from ..points import Points
from . import resolution
from .filon import NODES
from .integrand import integrands
from .path import Panels

# For one path, which bounds a point to seconds. Only kilometres of lossless cover at VHF come near it.
MAX_BLOCKS = 2500
_TOLERANCE = 2e-13  # of the integrand on the same panel; a hundred times the rounding in the tail itself
_NEGLIGIBLE = 1e-15  # of the largest contribution of any panel
_HIDDEN_STRICTNESS = 20.0  # how much tighter the tolerance is where a faint wave could outlast the rest
_BADLY = 1e-6  # halving would not bring a tail above this down to the tolerance, so the panel is quartered
_BLOCK = 600  # panels evaluated at a time, over bare ground, which stay in the processor's cache
_BATCH = 1200  # first panels refined together, which bounds the memory
_BUFFER = 3000  # resolved panels held back, so that neighbours are handed on together
_EXTENDED_COST = 8  # how much slower a panel is in extended precision


@dataclass(frozen=True)
class Samples:
    """The integrands on some panels."""

    panels: Panels
    values: Complex  # (3, nodes, n)
    size: Real  # (3, n): the largest |value|
    error: Real  # (3, n): how far the values and the polynomial through them may be off
    unseen: Real  # (3, n): a bound on what a resonance too weak to show in the samples adds to the field

    def __getitem__(self, which: Index) -> "Samples":
        arrays = (self.values, self.size, self.error, self.unseen)
        return Samples(self.panels[which], *(array.take(which, axis=-1) for array in arrays))

    @staticmethod
    def joined(parts: list["Samples"]) -> "Samples":
        if len(parts) == 1:
            return parts[0]
        columns = zip(*((part.values, part.size, part.error, part.unseen) for part in parts), strict=True)
        arrays = (np.concatenate(column, axis=-1) for column in columns)
        return Samples(Panels.joined([part.panels for part in parts]), *arrays)


def sample(media: Points, reference: Complex, panels: Panels, extended: bool) -> Iterator[Samples]:
    """Refine `panels`, which must be in order of path, and yield them until every path is covered.

    With `extended`, the kernel is computed in long double. A path that needs more than MAX_BLOCKS blocks of
    panels is left unresolved, with an infinite `unseen`.
    """
    block = _BLOCK * 3 // ((3 + len(media.thickness)) * (_EXTENDED_COST if extended else 1))
    spent = np.zeros(len(media), dtype=np.intp)
    largest = np.zeros((3, len(media)))
    edges = np.searchsorted(panels.path, panels.path[::_BATCH])
    for first, last in pairwise([*edges, len(panels)]):
        # Depth first, so that memory stays small however fine the panels get.
        pending, resolved, held = [panels[first:last]], [], 0
        while pending:
            checkpoint()
            some = _take(pending, block)
            samples, done, roughness = _evaluate(
                media[some.path], reference[some.path], some, largest, extended
            )
            spent += np.bincount(some.path, minlength=spent.size)
            given_up = ~done & (spent[some.path] > MAX_BLOCKS * block)
            samples.unseen[:, given_up] = np.inf
            done |= given_up
            if not done.all():
                pending.append(some[~done].split(roughness[~done] > _BADLY))
                samples = samples[np.flatnonzero(done)]
            resolved.append(samples)
            held += len(samples.panels)
            if not pending or held > _BUFFER:
                checkpoint()
                yield Samples.joined(resolved)
                resolved, held = [], 0


def _evaluate(
    media: Points, reference: Complex, panels: Panels, largest: Real, extended: bool
) -> tuple[Samples, Mask, Real]:
    """Samples on `panels`, whether each is resolved, and how rough it is. Updates `largest` for each path."""
    precision = np.clongdouble if extended else np.complex128
    start: Complex = panels.start.astype(precision, copy=False)
    step = NODES[:, None] * (panels.stop - start)
    cast = replace(media, contrast=media.contrast.astype(precision)), reference.astype(precision)
    values = integrands(*cast, start + step, (start - media.k0) + step).astype(complex, copy=False)

    width = panels.width
    size, tail, noise = resolution.measure(values, panels.start, panels.stop, media)
    roughness = (tail / (size + 1e-300)).max(axis=0)
    error = tail * resolution.gauss_gain(panels.start, panels.stop, media.distance, roughness)
    noise *= float(np.finfo(precision).eps)
    any_wave, guided_wave = resolution.hidden_waves(panels, media)
    smooth = (
        error <= _TOLERANCE / (1 + _HIDDEN_STRICTNESS * any_wave) * size + resolution.NOISE_MARGIN * noise
    )

    envelope = resolution.bessel_envelope(panels, media.distance)
    for row, new in zip(largest, size * envelope * np.minimum(width, 1 / media.distance), strict=True):
        np.maximum.at(row, panels.path, new)
    # A narrow resonance adds up in phase over the whole width of the panel.
    bound = error * envelope * width
    done = np.asarray((smooth | (bound <= _NEGLIGIBLE * largest[:, panels.path])).all(axis=0))
    share = np.maximum(
        guided_wave, any_wave * np.minimum(resolution.HIDDEN_PHASE / (width * media.distance), 1.0)
    )
    return Samples(panels, values, size, error + noise, bound * np.where(smooth, share, 1.0)), done, roughness


def _take(pending: list[Panels], count: int) -> Panels:
    """Remove up to `count` panels from the top of the stack."""
    taken: list[Panels] = []
    while pending and count > 0:
        top = pending.pop()
        if len(top) > count:
            pending.append(top[count:])
            top = top[:count]
        taken.append(top)
        count -= len(top)
    return Panels.joined(taken)
