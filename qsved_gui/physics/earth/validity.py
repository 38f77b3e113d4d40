"""How far the ground wave of an impedance surface describes the field, and why no further."""

import numpy as np

from .. import limits
from ..arrays import Index, Real
from .media import Media

LOWEST_FREQUENCY = 1e4  # Hz
CAUSES = (
    "the wave that goes round the other side of the earth is left out",
    f"below {LOWEST_FREQUENCY / 1e3:g} kHz the far field is guided by the ionosphere, which is left out",
    "the ground is too much like air, or its cover too thick and clear, to act as a surface impedance",
    "the ground has so little loss that waves inside it reach the receiver",
)

_NEARLY_FLAT = 0.2  # x up to which curvature changes the field by about half a decibel at most
_LARGEST_ANGLE = 2.6  # radians of arc; the wave from the other side is then 60 dB down at 10 kHz
_STEADY_IMPEDANCE = 0.02  # the change in q allowed over the angles that make up the ground wave
_DEAD = 3.0  # nepers that a wave inside the ground must lose before curvature matters
_GUIDING = 0.8  # radians across clear cover, from which it guides waves that W does not know


def uniform_reach(media: Media, curved: bool) -> tuple[Real, Index]:
    """For each medium the largest distance in m, and the index of its cause in CAUSES."""
    near = np.minimum(_NEARLY_FLAT / media.x_per_metre if curved else np.inf, limits.DISTANCE[1])
    far = np.minimum(_LARGEST_ANGLE * media.radius if curved else np.inf, limits.ROUND_DISTANCE[1])
    change = media.m * np.abs(media.impedance(-1j / media.m**2) - media.impedance())
    unsteady = ~(change <= _STEADY_IMPEDANCE * np.maximum(np.abs(media.q), 1.0))
    cause = np.where(media.frequency < LOWEST_FREQUENCY, 1, np.where(unsteady, 2, 3 * _clear(media, near)))
    low = cause == 1
    return np.where(low, limits.DISTANCE[1], np.where(cause > 0, near, far)), cause


def _clear(media: Media, distance: Real | float) -> Index:
    """1 where a wave in the half-space, or one guided by the cover, lives to the given distance."""
    index = np.sqrt(1 + media.contrast)
    loss = -media.k0 * index.imag  # Np/m
    if not len(media.thickness):
        return (loss[0] * distance < _DEAD).astype(np.intp)
    crossing = 2 * loss[:-1] * media.thickness
    total = loss * distance + np.cumsum(np.insert(crossing, 0, 0.0, axis=0), axis=0)
    # A guided wave also loses to the half-space: less in a thick guide, which it crosses at a low angle.
    depth = np.maximum(media.thickness.sum(axis=0), 1e-9)
    leak = np.minimum((1 / index[-1]).real, (np.pi / (media.k0 * depth * np.abs(index[:-1]))) ** 2) / (
        4 * depth
    )
    width = media.k0 * media.thickness * np.sqrt(media.contrast[:-1].real)
    guiding = (width * (total[:-1] + leak * distance < _DEAD)).sum(axis=0) > _GUIDING
    return ((total[-1] < _DEAD) | guiding).astype(np.intp)
