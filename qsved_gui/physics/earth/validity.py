"""How far the ground wave of an impedance surface describes the field, and why no further."""

import numpy as np

from .. import limits
from ..arrays import Index, Mask, Real
from ..cache import cached
from .media import Column, Media
from .path import MixedPath

LOWEST_FREQUENCY = 1e4  # Hz
# Why a distance is too far, as clauses for a message. The names below are their indices.
CAUSES = (
    "the wave that goes round the other side of the earth is left out",
    f"below {LOWEST_FREQUENCY / 1e3:g} kHz the far field is guided by the ionosphere, which is left out",
    "the ground is too much like air, or its cover too thick and clear, to act as a surface impedance",
    "the ground has so little loss that waves inside it reach the receiver",
    "the terrain ends there",
    "so deep in the earth's shadow the field over terrain is lost in rounding; leave out the terrain",
)
_ANTIPODE, _IONOSPHERE, _AIR_LIKE, _CLEAR, _TERRAIN_END, _SHADOW = range(len(CAUSES))

_NEARLY_FLAT = 0.2  # x up to which curvature changes the field by about half a decibel at most
_LARGEST_ANGLE = 2.6  # radians of arc; the wave from the other side is then 60 dB down at 10 kHz
_DEAD = 3.0  # nepers that a wave inside the ground must lose before curvature matters
_TERRAIN_SHADOW = 7.0  # x at which curvature alone has taken up to 120 dB
_GUIDING = 0.8  # radians across clear cover, from which it guides waves that W does not know


def uniform_reach(media: Media, curved: bool) -> tuple[Real, Index]:
    """For each medium the largest distance in m, and the index of its cause in CAUSES."""
    nearly_flat = np.minimum(_NEARLY_FLAT / media.x_per_metre if curved else np.inf, limits.DISTANCE[1])
    full_reach = np.minimum(_LARGEST_ANGLE * media.radius if curved else np.inf, limits.ROUND_DISTANCE[1])
    cause = np.where(media.air_like, _AIR_LIKE, np.where(_clear(media, nearly_flat), _CLEAR, _ANTIPODE))
    low = media.frequency < LOWEST_FREQUENCY
    reach = np.where(low, limits.DISTANCE[1], np.where(cause == _ANTIPODE, full_reach, nearly_flat))
    return reach, np.where(low, _IONOSPHERE, cause)


def path_reach(path: MixedPath, media: Media, curved: bool) -> tuple[Real, Index]:
    """For each case of a path the largest distance in m, and the index of its cause in CAUSES.

    `media` is ordered as `request.media_of` makes it.
    """
    # The arrays are (sections, cases). Each row is a limit, and the least of them holds.
    medium = np.arange(media.frequency.size).reshape(len(path.distinct_grounds), -1)[path.ground_numbers]
    reach, cause, air_like = _of_sections(media.columns, curved)
    reach, cause = reach[medium], cause[medium]
    # Ground like air has no surface impedance. Only the exact field, before anything changes, describes it.
    unchanged = 0.0 if path.profile is not None else np.append(path.starts, np.inf)[1]
    air_like = air_like[medium] & (reach > unchanged)
    # A section limits nothing before its own start.
    reach = np.maximum(np.where(air_like, unchanged, reach), path.starts[:, None])
    cause = np.where(air_like, _AIR_LIKE, cause)
    if path.profile is not None:
        cases = reach.shape[1]
        shadow = _TERRAIN_SHADOW / media.x_per_metre[:cases] if curved else np.full(cases, np.inf)
        reach = np.vstack([np.full(cases, path.profile[0, -1]), shadow, reach])
        cause = np.vstack([np.full(cases, _TERRAIN_END), np.full(cases, _SHADOW), cause])
    return reach.min(axis=0), np.take_along_axis(cause, reach.argmin(axis=0)[None], axis=0)[0]


@cached
def _of_sections(columns: tuple[Column, ...], curved: bool) -> tuple[Real, Index, Mask]:
    """`uniform_reach` and `air_like`, which every bearing of a map asks of the same grounds."""
    media = Media(np.array(columns).T)
    return *uniform_reach(media, curved), media.air_like


def _clear(media: Media, distance: Real | float) -> Mask:
    """Whether a wave in the half-space, or one guided by the cover, lives to the given distance."""
    index = np.sqrt(1 + media.contrast)
    loss = -media.k0 * index.imag  # Np/m
    if not len(media.thickness):
        return loss[0] * distance < _DEAD
    crossing = 2 * loss[:-1] * media.thickness  # nepers down through each layer and back up
    # What a wave loses that goes down to a layer or to the half-space, runs along in it, and comes up again.
    nepers = loss * distance + np.cumsum(np.insert(crossing, 0, 0.0, axis=0), axis=0)
    # A guided wave also loses to the half-space: less in a thick guide, which it crosses at a low angle.
    depth = np.maximum(media.thickness.sum(axis=0), 1e-9)
    angle = np.pi / (media.k0 * depth * np.abs(index[:-1]))
    leak = np.minimum((1 / index[-1]).real, angle**2) / (4 * depth)  # Np/m
    radians_across = media.k0 * media.thickness * np.sqrt(media.contrast[:-1].real)
    guiding = (radians_across * (nepers[:-1] + leak * distance < _DEAD)).sum(axis=0) > _GUIDING
    return (nepers[-1] < _DEAD) | guiding
