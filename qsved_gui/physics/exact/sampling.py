"""Samples the kernel along the paths, splitting panels until a polynomial describes it on each."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..arrays import ROUNDING, Complex, Index, Mask, Real
from ..interrupt import checkpoint
from ..points import Points
from .filon import GAUSS_REACH, NODES, ORDER, TO_LEGENDRE
from .kernel import integrands
from .path import BAND_RATIO, BESSEL, Panels

MAX_PANELS = 200_000  # for one path; only kilometres of lossless cover at VHF come near it
_TOLERANCE = 2e-13  # of the integrand on the same panel
_NEGLIGIBLE = 1e-15  # of the largest contribution of any panel
_BLOCK = 500  # panels evaluated at a time, over bare ground
_BATCH = 1200  # first panels refined together
_BUFFER = 4000  # resolved panels held back, so that neighbours are handed on together
_FIRST_AND_LAST = TO_LEGENDRE[[1, 2, -2, -1]]


@dataclass(frozen=True)
class Samples:
    """The integrands on panels that need no more splitting."""

    panels: Panels
    values: Complex  # (3, ORDER, n)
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


def sample(media: Points, reference: Complex, panels: Panels) -> Iterator[Samples]:
    """Refine `panels`, which must be in order of path, and yield them until every path is covered.

    A path that needs more than MAX_PANELS is left unresolved, with an infinite `unseen`.
    """
    spent = np.zeros(len(media), dtype=np.intp)
    largest = np.zeros((3, len(media)))
    vertical_phase = _vertical_phase(media)
    block = _BLOCK * 4 // (4 + len(media.thickness))
    edges = np.searchsorted(panels.path, panels.path[::_BATCH])
    for first, last in pairwise([*edges, len(panels)]):
        # Depth first, so that memory stays small however fine the panels get.
        pending, resolved = [panels[first:last]], []
        while pending:
            checkpoint()
            samples, done, roughness = _evaluate(
                media, reference, vertical_phase, _take(pending, block), largest
            )
            spent += np.bincount(samples.panels.path, minlength=spent.size)
            given_up = ~done & (spent[samples.panels.path] > MAX_PANELS)
            samples.unseen[:, given_up] = np.inf
            done |= given_up
            if not done.all():
                pending.append(samples.panels[~done].split(roughness[~done] > 1e-6))
                samples = samples[np.flatnonzero(done)]
            resolved.append(samples)
            if not pending or sum(len(part.panels) for part in resolved) > _BUFFER:
                checkpoint()
                yield Samples.joined(resolved)
                resolved = []


def _evaluate(
    media: Points, reference: Complex, vertical_phase: Real, panels: Panels, largest: Real
) -> tuple[Samples, Mask, Real]:
    """Samples on `panels`, whether each is resolved, and how rough it is. Updates `largest` for each path."""
    local, width = media[panels.path], panels.width
    step = NODES[:, None] * (panels.stop - panels.start)
    values = integrands(local, reference[panels.path], panels.start + step, (panels.start - local.k0) + step)

    size = np.abs(values).max(axis=1)
    coefficients = np.abs((_FIRST_AND_LAST @ values.view(np.float64)).view(complex))
    change, tail = coefficients[:, :2].sum(axis=1), coefficients[:, 2:].max(axis=1)
    roughness = (tail / (size + 1e-300)).max(axis=0)
    error = tail * _gauss_gain(panels, width, local.distance, roughness)
    # No splitting gets below the effect of rounding λ, the wavenumbers of the media, and the vertical phases.
    position = np.minimum(np.abs(panels.stop), np.abs(panels.stop - local.k0))
    noise = ROUNDING * (2 * change * (position / width) + size * vertical_phase[panels.path])
    smooth = error <= _TOLERANCE * size + 10 * noise

    envelope = _bessel_envelope(panels, local.distance)
    for row, new in zip(largest, size * envelope * np.minimum(width, 1 / local.distance), strict=True):
        np.maximum.at(row, panels.path, new)
    # A narrow resonance adds up in phase over the whole width of the panel.
    bound = error * envelope * width
    done = (smooth | (bound <= _NEGLIGIBLE * largest[:, panels.path])).all(axis=0)
    unseen = bound * np.where(smooth, _buried_guide(panels, local), 1.0)
    return Samples(panels, values, size, error + noise, unseen), done, roughness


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


def _gauss_gain(panels: Panels, width: Real, distance: Real, roughness: Real) -> Real:
    """How much smaller the quadrature error is than the interpolation error.

    Gauss's rule doubles the degree, but that can be counted on only within an ellipse around the panel that
    is known to be free of poles: the one that touches the real axis.
    """
    major = np.clip(np.abs(panels.stop - panels.start.conj()) / width, 1.0, 1.4)
    minor = np.sqrt(major * major - 1)
    phase = width * distance
    gain = np.maximum((major + minor) ** -ORDER, roughness) * np.exp(0.5 * phase * minor)
    return np.where((phase <= GAUSS_REACH) & (panels.stop.imag > 0), np.minimum(10 * gain, 1.0), 1.0)


def _bessel_envelope(panels: Panels, distance: Real) -> Real:
    """The rough size of J1, J0 and J1, or of the Hankel functions, on each panel."""
    argument = np.abs(panels.stop) * distance
    decay = np.where(panels.wave == BESSEL, 0.0, np.maximum(panels.wave * panels.start.imag, 0.0))
    order_0 = np.exp(-decay * distance / BAND_RATIO) / np.sqrt(1 + argument)
    order_1 = order_0 * np.minimum(argument, 1.0)
    return np.array([order_1, order_0, order_1])


def _vertical_phase(media: Points) -> Real:
    """The phase of the echoes that return from the ground, weighted by their strength."""
    across = 2 * media.k0 * np.sqrt(1 + media.contrast[:-1]) * media.thickness
    return 0.5 * (media.k0 * media.height + (np.abs(across) * np.exp(across.imag.cumsum(axis=0))).sum(axis=0))


def _buried_guide(panels: Panels, media: Points) -> Real | float:
    """The fraction of a wave in a buried layer that could reach the receiver, from a pole below each panel."""
    if len(media.thickness) < 2:
        return 0.0
    wavenumber = media.k0 * np.sqrt(1 + media.contrast[1:-1])
    survival = np.exp(wavenumber.imag * (media.distance / BAND_RATIO))
    return (survival * (wavenumber.real > panels.start.real)).max(axis=0) * (panels.stop.real > media.k0)
