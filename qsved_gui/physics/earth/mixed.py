"""The field along one path: the field over uniform ground, changed as the path changes W."""

import numpy as np

from ..arrays import Complex, Index, Real, blocks
from . import rules, sections
from .media import Media, distinct, ramp
from .mesh import simplified
from .path import CONVERGED_BELOW, MixedPath
from .terrain import height_error, over_terrain
from .uniform import uniform_field
from .waves import carried_share, ground_wave, spreading

# The share of the path that raised ends are blind to, over which the field becomes that of one reflection.
_STEEP = (0.6, 1.0)
# A boundary at the Fresnel number N of an end at height y sends it a wave of Δq·y/(2·√π·N^1.5); here N ≥ 2.
_EDGE_WAVE, _LARGEST_EDGE_WAVE = 0.1, 0.2
_WINDOW = 20.0  # radians of path to either side of the middle, whose ground supplies the near field
_RULES = {"millington": rules.millington, "equivalent-distance": rules.equivalent_distance}


def path_field(path: MixedPath, table: Real, distance: Real, curved: bool) -> tuple[Complex, Real]:
    """E_ρ, E_z and H_φ of a unit moment, shape (3, points), and their relative error.

    `table` holds a column of `Media` for each section, all with one frequency, radius and pair of heights.
    """
    used = max(1, int(np.searchsorted(path.starts, distance.max())))
    table, kinds = distinct(list(table[:, :used]), (used,))
    changes = np.diff(kinds, prepend=-1) != 0
    media, starts, kinds = Media(table), path.starts[:used][changes], kinds[changes]
    changed = distance > (np.append(starts, np.inf)[1] if path.profile is None else 0.0)
    if not changed.any():
        return uniform_field(media, np.full(distance.size, kinds[0]), distance, curved)

    modal = sections.Sections(media, curved)
    crowding = sum(modal.blind) / np.maximum(distance, 1e-3)
    steep = ramp(crowding, *_STEEP)
    wanted, error = np.zeros((2, distance.size), dtype=complex), np.zeros(distance.size)
    if media.raised:
        error += changed * _unseen(path, media, modal, starts, distance, steep)
    changed &= steep < 1
    if changed.any():
        wanted[:, changed], spread = _attenuation(
            path, media, modal, starts, kinds, distance[changed], curved
        )
        error[changed] += spread

    field = np.empty((3, distance.size), dtype=complex)
    for block in blocks(distance.size, 8192):
        point, section, weight = sections.shares(starts, *_window(media, distance[block], crowding[block]))
        point += block.start
        values, spread = uniform_field(media, kinds[section], distance[point], curved)
        i = np.flatnonzero(changed[point])
        reach, goal = distance[point[i]], wanted[:, point[i]]
        known = modal.uniform(kinds[section[i]], reach)
        share = carried_share(known, goal)
        added = ground_wave(media.k0[0], media.m[0], reach, goal - share * known)
        if curved:
            added *= spreading(reach, media.radius[0])
        carried = share[[1, 0, 0]] * values[:, i] + added
        values[:, i] = carried + steep[point[i]] * (values[:, i] - carried)
        field[:, block] = sections.summed(point, values * weight)
        error[block] += sections.summed(point, spread * weight)
    return field, error


def _attenuation(
    path: MixedPath,
    media: Media,
    modal: sections.Sections,
    starts: Real,
    kinds: Index,
    distance: Real,
    curved: bool,
) -> tuple[Complex, Real]:
    """W and ∂W/∂y2 of the path by its method, and their relative error."""
    error = np.full(distance.size, sections.RAISED_ACCURACY if media.raised else sections.ACCURACY)
    if path.profile is None and path.method not in _RULES:
        return modal.along(starts, kinds, distance), error
    if path.profile is None:
        value, spread = _RULES[path.method](media, starts, kinds, distance, curved)
    else:
        k0, curvature = float(media.k0[0]), curved / float(media.radius[0])
        profile, left_out = simplified(path.profile, k0)
        goal = CONVERGED_BELOW - error[0] - min(left_out, CONVERGED_BELOW / 2)
        value, spread = over_terrain(profile, starts, media.impedance()[kinds], k0, curvature, distance, goal)
        spread += left_out
    if not media.raised:
        local = media.q[kinds[sections.section_of(starts, distance)]]
        return np.array([value, -local * value]), error + spread
    # These methods have both ends on the ground. Raising them gains what it does on the smooth path.
    level = sections.Sections(media, curved, raised=False).along(starts, kinds, distance)[0]
    gain = np.where(np.abs(level) > 1e-290, modal.along(starts, kinds, distance) / level, 0.0)
    return value * gain, error + spread


def _window(media: Media, distance: Real, crowding: Real) -> tuple[Real, Real]:
    """The stretch whose grounds supply the uniform field: the middle, which both directions share.

    For steep rays it moves to the point of reflection.
    """
    centre, (source, receiver) = distance / 2, media.heights[:, 0]
    if media.raised:
        centre = centre * (
            1 + ramp(crowding, _STEEP[0] / 2, _STEEP[0]) * (source - receiver) / (source + receiver)
        )
    half = np.minimum(distance / 4, _WINDOW / media.k0[0])
    return np.maximum(centre - half, 0.0), np.minimum(centre + half, distance)


def _unseen(
    path: MixedPath, media: Media, modal: sections.Sections, starts: Real, distance: Real, steep: Real
) -> Real:
    """The relative size of what raised ends miss: a boundary in a blind stretch, and the terrain."""
    contrast = np.abs(media.q - media.q[:, None]).max()
    edge = np.minimum(_EDGE_WAVE * contrast * np.array([media.y1[0], media.y2[0]]), _LARGEST_EDGE_WAVE)
    section = sections.section_of(starts, distance)
    behind = np.append(starts, np.inf)[1] < modal.blind[0], distance - starts[section] < modal.blind[1]
    error = (edge[0] * ((steep > 0) | behind[0]) + edge[1] * ((steep > 0) | behind[1])) * (section > 0)
    if path.profile is None:
        return error
    k0 = float(media.k0[0])
    return error + height_error(
        simplified(path.profile, k0)[0], k0, media.heights[:, 0], np.maximum(distance, 1e-3)
    )
