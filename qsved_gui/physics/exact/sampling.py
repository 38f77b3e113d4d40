"""Samples the kernel along the paths, splitting panels until a polynomial describes it on each."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import ROUNDING, Complex, Mask, Real
from ..elementary import real_matmul
from ..interrupt import checkpoint
from ..points import Points
from .filon import GAUSS_REACH, NODES, ORDER, TO_LEGENDRE
from .kernel import integrands
from .path import BAND_RATIO, BESSEL, Panels

MAX_PANELS = 200_000  # for one path; only kilometres of lossless cover at VHF come near it
_TOLERANCE = 2e-13  # of the integrand on the same panel
_NEGLIGIBLE = 1e-15  # of the largest contribution of any panel
_BLOCK = 400  # panels at a time


@dataclass(frozen=True)
class Samples:
    """The integrands on panels that need no more splitting."""

    panels: Panels
    wavenumber: Complex  # (ORDER, n)
    values: Complex  # (3, ORDER, n)
    size: Real  # (3, n): the largest |value|
    error: Real  # (3, n): how far the values and the polynomial through them may be off


def sample(media: Points, reference: Complex, panels: Panels, abandoned: Mask) -> Iterator[Samples]:
    """Yield resolved panels until every path is covered. Paths that need too many are set in `abandoned`."""
    spent = np.zeros(len(media), dtype=np.intp)
    largest = np.zeros((3, len(media)))
    block = _BLOCK * 4 // (4 + len(media.thickness))
    # Depth first, so that memory stays small however fine the panels get.
    pending = [panels]
    while pending:
        checkpoint()
        panels = _take(pending, block)
        local = media[panels.path]
        step = NODES[:, None] * (panels.stop - panels.start)
        wavenumber = panels.start + step
        values = integrands(local, reference[panels.path], wavenumber, (panels.start - local.k0) + step)

        size = np.abs(values).max(axis=1)
        tail = np.abs(TO_LEGENDRE[-2:] @ values.view(np.float64)).max(axis=1)
        tail = tail[:, ::2] + tail[:, 1::2]
        roughness = (tail / (size + 1e-300)).max(axis=0)
        error = tail * _gauss_gain(panels, local.distance, roughness)

        width = np.abs(panels.stop - panels.start)
        weight = _bessel_envelope(panels, local.distance)
        contribution = size * weight * np.minimum(width, 1 / local.distance)
        for row, new in zip(largest, contribution, strict=True):
            np.maximum.at(row, panels.path, new)
        # A narrow resonance between the nodes adds up in phase, so its bound takes the whole width.
        negligible = error * weight * width <= _NEGLIGIBLE * largest[:, panels.path]
        noise = _noise(panels, local, width)
        done = (negligible | (error <= (_TOLERANCE + 30 * noise) * size)).all(axis=0)

        spent += np.bincount(panels.path, minlength=spent.size)
        given_up = ~done & (spent[panels.path] > MAX_PANELS)
        abandoned[panels.path[given_up]] = True
        done |= given_up
        if done.all():
            yield Samples(panels, wavenumber, values, size, error)
            continue
        pending.append(panels[~done].split(roughness[~done] > 1e-5))
        if (kept := np.flatnonzero(done)).size:
            yield Samples(panels[kept], *(a.take(kept, axis=-1) for a in (wavenumber, values, size, error)))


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
    if len(taken) == 1:
        return taken[0]
    return Panels(*map(np.concatenate, zip(*((p.start, p.stop, p.wave, p.path) for p in taken), strict=True)))


def _gauss_gain(panels: Panels, distance: Real, roughness: Real) -> Real:
    """How much smaller the quadrature error is than the interpolation error.

    Gauss's rule doubles the degree, but that can be counted on only within an ellipse around the panel that
    is known to be free of poles: the one that touches the real axis.
    """
    width = np.abs(panels.stop - panels.start)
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


def _noise(panels: Panels, media: Points, width: Real) -> Real:
    """The relative rounding noise of the samples, which no splitting can get below.

    A panel is about as wide as the scale on which the kernel changes, and λ is known to one rounding.
    """
    reach = np.abs(panels.stop)
    return ROUNDING * (
        np.minimum(reach, np.abs(panels.stop - media.k0)) / width + 0.1 * media.k0 * media.height
    )
