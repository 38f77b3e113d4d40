"""The field along one path: the field over uniform ground, changed as the path changes W."""

import numpy as np

from ..arrays import Complex, Index, Real, blocks
from . import rules
from .layout import Layout, section_of, shares, window_sums
from .media import ramp
from .path import CONVERGED_BELOW
from .sections import ACCURACY, RAISED_ACCURACY, Sections, blind_stretch, sections_of
from .sources import Dipoles, Sources
from .terrain import height_error, over_terrain
from .uniform import uniform_field
from .waves import carried_share, dipole_weights, ground_wave, spreading

# The share of the path that raised ends are blind to, over which the field becomes that of one reflection.
_STEEP = (0.6, 1.0)
GRAZING_BELOW = _STEEP[0] / 2  # the share up to which the heights do not move the point of reflection
# A boundary at the Fresnel number N of an end at height y sends it a wave of Δq·y/(2·√π·N^1.5); here N ≥ 2.
_EDGE_WAVE, _LARGEST_EDGE_WAVE = 0.1, 0.2
_WINDOW = 20.0  # radians of path to either side of the middle, whose ground supplies the near field
_RULES = {"millington": rules.millington, "equivalent-distance": rules.equivalent_distance}
_ON_THE_GROUND = Dipoles((0.0,))
_POINTS = 8192  # at a time, which bounds the memory


def dipole_field(layout: Layout, distance: Real) -> tuple[Complex, Real]:
    """E_ρ, E_z and H_φ of a unit moment at distances in m, shape (3, points), and their relative error."""
    media, changed = layout.media, layout.changes_field(distance)
    if not changed.any():
        return uniform_field(media, np.full(distance.size, layout.kinds[0]), distance, layout.curved)
    field, error = path_fields(layout, Dipoles((float(media.heights[0, 0]),)), distance)
    return field[:, 0], error[0] + np.where(changed, modal_error(layout), 0.0)


def modal_error(layout: Layout) -> float:
    """The relative error that the basis of modes leaves in W."""
    return RAISED_ACCURACY if layout.media.raised else ACCURACY


def blind_share(layout: Layout, source_height: Real | float, distance: Real) -> Real:
    """The share of each distance that a source at this height in m and the receiver are blind to."""
    media = layout.media
    y1 = np.asarray(source_height * (media.k0[0] / media.m[0]))
    blind = blind_stretch(y1, layout.curved) + blind_stretch(media.y2[:1], layout.curved)
    return blind / media.x_per_metre[0] / np.maximum(distance, 1e-3)


def weights_at_source(layout: Layout, sources: Sources) -> Real:
    """The `dipole_weights` over the first ground, shape (sources, dipoles)."""
    media = layout.media
    y = np.array(sources.heights) * (media.k0[0] / media.m[0])
    return dipole_weights(sources.moments, media.q[layout.kinds[0]] * y)


def path_fields(layout: Layout, sources: Sources, distance: Real) -> tuple[Complex, Real]:
    """E_ρ, E_z and H_φ of each source, shape (3, sources, points), and their relative error.

    The error leaves out `modal_error`, which does not grow where the fields of several sources cancel.
    A source of several dipoles must stay below a `blind_share` of GRAZING_BELOW beyond the first boundary.
    """
    tops = np.where(sources.moments != 0, sources.heights, 0.0).max(axis=1)
    crowding = blind_share(layout, tops[:, None], distance)
    steep, changed = ramp(crowding, *_STEEP), layout.changes_field(distance)
    grazing = bool((crowding[:, changed] <= GRAZING_BELOW).all())
    modal = sections_of(layout.media.columns, layout.curved, sources, grazing)
    wanted, error = np.zeros((2, *steep.shape), dtype=complex), np.zeros(steep.shape)
    if not grazing or modal.receiver_blind or layout.first_boundary < modal.source_blind.max():
        error += _unseen_boundaries(layout, sources, modal, distance, steep)
    if layout.media.raised and layout.profile is not None:
        error += unseen_terrain(layout, distance)
    i = np.flatnonzero(changed & (steep < 1).any(axis=0))
    if i.size:
        wanted[..., i], spread = _attenuation(layout, modal, distance[i])
        error[:, i] += spread

    field = np.empty((3, *steep.shape), dtype=complex)
    for block in blocks(distance.size, _POINTS // len(steep)):
        carried = np.where(changed[block], 1 - steep[:, block], 0.0)
        window = _window(layout, tops, distance[block], crowding[:, block])
        field[..., block], spread = _carried(
            layout, sources, modal, distance[block], window, wanted[..., block], carried
        )
        error[:, block] += spread
    return field, error


def _carried(
    layout: Layout,
    sources: Sources,
    modal: Sections,
    distance: Real,
    stretch: tuple[Real, Real],
    wanted: Complex,
    carried: Real,
) -> tuple[Complex, Real]:
    """The fields over the ground in each point's `stretch`, changed from its W to the `wanted` one.

    `carried` is the share of the change that applies. It and both ends of `stretch` are (sources, points).
    """
    media, shape, (low, high) = layout.media, carried.shape, stretch
    window, section, weight = shares(layout.starts, low.ravel(), high.ravel())
    (source, point), medium = np.divmod(window, distance.size), layout.kinds[section]
    field, error = sources.over_uniform(layout, medium, source, distance[point])
    i = np.flatnonzero(carried[source, point])
    if i.size:
        source, point = source[i], point[i]
        reach, goal = distance[point], wanted[:, source, point]
        known = _uniform_attenuation(modal, medium[i], source, point, distance)
        share = carried_share(known, goal)
        added = ground_wave(media.k0[0], media.m[0], reach, goal - share * known)
        if layout.curved:
            added *= spreading(reach, media.radius[0])
        field[:, i] += carried[source, point] * ((share[[1, 0, 0]] - 1) * field[:, i] + added)
    field, error = window_sums(window, field * weight), window_sums(window, error * weight)
    return field.reshape(3, *shape), error.reshape(shape)


def _uniform_attenuation(
    modal: Sections, medium: Index, source: Index, point: Index, distance: Real
) -> Complex:
    """W and ∂W/∂y2 for each triple of a medium, a source and a point. The sources share their modes."""
    if not source.any():
        return modal.uniform(medium, distance[point])[:, 0]
    pairs, pair = np.unique(medium * distance.size + point, return_inverse=True)
    return modal.uniform(pairs // distance.size, distance[pairs % distance.size])[:, source, pair]


def _attenuation(layout: Layout, modal: Sections, distance: Real) -> tuple[Complex, Real]:
    """W and ∂W/∂y2 of the path by its method, shape (2, sources, points), and the method's relative error."""
    if layout.is_smooth:
        return modal.along(layout.starts, layout.kinds, distance), np.zeros(distance.size)
    value, error = _on_the_ground(layout, distance)
    if not layout.media.raised:
        local = layout.media.q[layout.kinds[section_of(layout.starts, distance)]]
        return np.array([[value], [-local * value]]), error
    # Raising the ends gains what it does on the smooth path.
    return _over_smooth(layout, distance, value) * modal.along(layout.starts, layout.kinds, distance), error


def _on_the_ground(layout: Layout, distance: Real) -> tuple[Complex, Real]:
    """W over terrain or by a rule, with both ends on the ground, and its relative error."""
    media, starts, kinds = layout.media, layout.starts, layout.kinds
    if layout.profile is None:
        return _RULES[layout.method](media, starts, kinds, distance, layout.curved)
    k0, curvature = float(media.k0[0]), 1 / float(media.radius[0]) if layout.curved else 0.0
    profile, left_out = layout.corners
    goal = CONVERGED_BELOW - modal_error(layout) - min(left_out, CONVERGED_BELOW / 2)
    value, error = over_terrain(profile, starts, media.impedance()[kinds], k0, curvature, distance, goal)
    return value, error + left_out


def _over_smooth(layout: Layout, distance: Real, value: Complex) -> Complex:
    """`value` over W of the smooth path, with both ends on the ground."""
    modal = sections_of(layout.media.with_heights(0.0, 0.0).columns, layout.curved, _ON_THE_GROUND, True)
    smooth = modal.along(layout.starts, layout.kinds, distance)[0, 0]
    return np.where(np.abs(smooth) > 1e-290, value / smooth, 0.0)


def _window(layout: Layout, source: Real, distance: Real, crowding: Real) -> tuple[Real, Real]:
    """The stretch whose grounds supply the uniform field, for each source height and distance, in m.

    It is the middle, which both directions share. For steep rays it moves to the point of reflection.
    """
    receiver = layout.media.heights[1, 0]
    to_reflection = (source - receiver) / np.maximum(source + receiver, 1e-300)
    centre = distance / 2 * (1 + ramp(crowding, GRAZING_BELOW, _STEEP[0]) * to_reflection[:, None])
    half = np.minimum(distance / 4, _WINDOW / layout.media.k0[0])
    return np.maximum(centre - half, 0.0), np.minimum(centre + half, distance)


def _unseen_boundaries(
    layout: Layout, sources: Sources, modal: Sections, distance: Real, steep: Real
) -> Real:
    """(sources, points): the relative size of the wave from a boundary that a raised end is blind to."""
    media, section = layout.media, section_of(layout.starts, distance)
    y1 = np.array(sources.heights) * (media.k0[0] / media.m[0])
    at_dipoles, at_receiver = (
        np.minimum(_EDGE_WAVE * layout.contrast * y, _LARGEST_EDGE_WAVE) for y in (y1, media.y2[0])
    )
    weights = weights_at_source(layout, sources) * at_dipoles
    when_grazing = weights @ (layout.first_boundary < modal.source_blind)
    error = np.where(steep > 0, weights.sum(axis=1)[:, None], when_grazing[:, None])
    error += np.where(
        (steep > 0) | (distance - layout.starts[section] < modal.receiver_blind), at_receiver, 0.0
    )
    return np.where(section > 0, error, 0.0)


def unseen_terrain(layout: Layout, distance: Real) -> Real:
    """The relative error of giving the raised ends in `layout.media` the height gain of level ground."""
    k0, heights = float(layout.media.k0[0]), layout.media.heights[:, 0]
    return height_error(layout.corners[0], k0, heights, np.maximum(distance, 1e-3))
