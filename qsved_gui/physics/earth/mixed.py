"""The field along one path: the field over uniform ground, changed as the path changes W.

At each point, the exact field over the ground in the middle of the path is multiplied by about
(W of the path)/(W of that ground alone); see `waves.carried_share`. Steep rays keep the uniform field.
"""

import numpy as np

from ..arrays import Complex, Index, Real, blocks
from . import rules
from .layout import Layout, section_of, shares, window_sums
from .media import ramp
from .sections import ACCURACY, RAISED_ACCURACY, Sections, blind_stretch, sections_of
from .sources import Dipoles, Sources
from .uniform import uniform_field
from .waves import carried_share, dipole_weights, ground_wave, spreading

# As the `blind_share` rises from the first to the second, the field becomes that of one reflected ray.
_STEEP = (0.6, 1.0)
GRAZING_BELOW = _STEEP[0] / 2  # the share up to which the heights do not move the point of reflection
# A boundary at the Fresnel number N of an end at height y sends it a wave of Δq·y/(2·√π·N^1.5); here N ≥ 2.
_EDGE_WAVE, _LARGEST_EDGE_WAVE = 0.1, 0.2
_WINDOW = 20.0  # k0 times the stretch to either side of the middle whose ground supplies the near field
_RULES = {"millington": rules.millington, "equivalent-distance": rules.equivalent_distance}
ON_THE_GROUND = Dipoles((0.0,))
_POINTS = 8192  # at a time, which bounds the memory


def dipole_field(layout: Layout, distance: Real) -> tuple[Complex, Real]:
    """Returns E_ρ, E_z and H_φ of 1 A·m at distances in m, shape (3, points), and their relative error."""
    media, changed = layout.media, layout.changes_field(distance)
    if not changed.any():
        return uniform_field(media, np.full(distance.size, layout.kinds[0]), distance, layout.curved)
    field, error = path_fields(layout, Dipoles((float(media.heights[0, 0]),)), distance)
    return field[:, 0], error[0] + np.where(changed, modal_error(layout), 0.0)


def modal_error(layout: Layout) -> float:
    """The relative error that the basis of modes leaves in W."""
    return RAISED_ACCURACY if layout.media.raised else ACCURACY


def blind_share(layout: Layout, source_height: Real | float, distance: Real) -> Real:
    """Returns the blind stretches of the receiver and of a source at this height in m, over `distance`."""
    media = layout.media
    y1 = np.asarray(source_height * (media.k0[0] / media.m[0]))
    blind = blind_stretch(y1, layout.curved) + blind_stretch(media.y2[:1], layout.curved)
    return blind / media.x_per_metre[0] / np.maximum(distance, 1e-3)


def steep_share(layout: Layout, source_height: float, distance: Real) -> Real:
    """The share of the field at distances in m that is one reflected ray, which no path changes."""
    return ramp(blind_share(layout, source_height, distance), *_STEEP)


def weights_at_source(layout: Layout, sources: Sources) -> Real:
    """The `dipole_weights` over the first ground, shape (sources, dipoles)."""
    media = layout.media
    y = np.array(sources.heights) * (media.k0[0] / media.m[0])
    return dipole_weights(sources.moments, media.q[layout.kinds[0]] * y)


def path_fields(layout: Layout, sources: Sources, distance: Real) -> tuple[Complex, Real]:
    """Returns E_ρ, E_z and H_φ of each source at distances in m, (3, sources, points), and their error.

    The error is relative, shape (sources, points). It leaves out `modal_error`, which does not grow where
    the fields of several sources cancel.

    A source of several dipoles must stay below a `blind_share` of GRAZING_BELOW beyond the first boundary.
    """
    tops = np.where(sources.moments != 0, sources.heights, 0.0).max(axis=1)  # of each source, in m
    blind = blind_share(layout, tops[:, None], distance)
    steep, changed = ramp(blind, *_STEEP), layout.changes_field(distance)
    grazing = bool((blind[:, changed] <= GRAZING_BELOW).all())
    modal = sections_of(layout.media.columns, layout.curved, sources, grazing)
    path_w, error = np.zeros((2, *steep.shape), dtype=complex), np.zeros(steep.shape)
    # A raised end may be blind to a boundary.
    if not grazing or modal.receiver_blind or layout.first_boundary < modal.source_blind.max():
        error += _unseen_boundaries(layout, sources, modal, distance, steep)
    i = np.flatnonzero(changed & (steep < 1).any(axis=0))
    if i.size:
        path_w[..., i], added_error = _attenuation(layout, modal, distance[i])
        error[:, i] += added_error

    field = np.empty((3, *steep.shape), dtype=complex)
    for block in blocks(distance.size, _POINTS // len(steep)):
        applied_share = np.where(changed[block], 1 - steep[:, block], 0.0)
        window = _window(layout, tops, distance[block], blind[:, block])
        field[..., block], added_error = _carried(
            layout, sources, modal, distance[block], window, path_w[..., block], applied_share
        )
        error[:, block] += added_error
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
    """Returns the uniform fields, (3, sources, points), changed to the path's W, and their relative error.

    Args:
        stretch: the start and end in m of the ground that supplies the uniform field, (sources, points) each.
        wanted: W and ∂W/∂y2 of the path, shape (2, sources, points).
        carried: the share of the change that applies, shape (sources, points).
    """
    media, shape, (low, high) = layout.media, carried.shape, stretch
    window, section, weight = shares(layout.starts, low.ravel(), high.ravel())
    (source, point), medium = np.divmod(window, distance.size), layout.kinds[section]
    field, error = sources.over_uniform(layout, medium, source, distance[point])
    i = np.flatnonzero(carried[source, point])
    if i.size:
        source, point = source[i], point[i]
        point_distance, path_w = distance[point], wanted[:, source, point]
        uniform_w = _uniform_attenuation(modal, medium[i], source, point, distance)
        share = carried_share(uniform_w, path_w)
        added = ground_wave(media.k0[0], media.m[0], point_distance, path_w - share * uniform_w)
        if layout.curved:
            added *= spreading(point_distance, media.radius[0])
        factor = share[[1, 0, 0]]  # E_ρ follows ∂W/∂y2, and E_z and H_φ follow W
        field[:, i] += carried[source, point] * ((factor - 1) * field[:, i] + added)
    field, error = window_sums(window, field * weight), window_sums(window, error * weight)
    return field.reshape(3, *shape), error.reshape(shape)


def _uniform_attenuation(
    modal: Sections, medium: Index, source: Index, point: Index, distance: Real
) -> Complex:
    """Returns W and ∂W/∂y2 over uniform ground, (2, n), for n triples of a medium, a source and a point.

    The sources share their modes, so each pair of a medium and a point is solved once.
    """
    if not source.any():
        return modal.uniform(medium, distance[point])[:, 0]
    pairs, pair = np.unique(medium * distance.size + point, return_inverse=True)
    return modal.uniform(pairs // distance.size, distance[pairs % distance.size])[:, source, pair]


def _attenuation(layout: Layout, modal: Sections, distance: Real) -> tuple[Complex, Real]:
    """W and ∂W/∂y2 of the path by its method, shape (2, sources, points), and the method's relative error."""
    media, starts, kinds = layout.media, layout.starts, layout.kinds
    if not layout.has_rule:
        return modal.along(starts, kinds, distance), np.zeros(distance.size)
    value, error = _RULES[layout.method](media, starts, kinds, distance, layout.curved)
    if not media.raised:
        q_at_receiver = media.q[kinds[section_of(starts, distance)]]
        return np.array([[value], [-q_at_receiver * value]]), error
    # Raising the ends gains what it does by the integral equation.
    on_the_ground = smooth_attenuation(layout, ON_THE_GROUND, distance)
    change = np.where(np.abs(on_the_ground) > 1e-290, value / on_the_ground, 0.0)
    return change * modal.along(starts, kinds, distance), error


def smooth_attenuation(layout: Layout, source: Sources, distance: Real) -> Complex:
    """W of one source by the integral equation, with no terrain, and with the receiver on the ground."""
    modal = sections_of(layout.media.with_heights(0.0, 0.0).columns, layout.curved, source, True)
    return modal.along(layout.starts, layout.kinds, distance)[0, 0]


def _window(layout: Layout, source: Real, distance: Real, crowding: Real) -> tuple[Real, Real]:
    """Returns the start and end in m, (sources, points) each, of the ground that gives the uniform field.

    That is the middle of the path, which both directions share. For steep rays it moves to the point of
    reflection. `source` holds the height of each source in m, and `crowding` their `blind_share`.
    """
    receiver = layout.media.heights[1, 0]
    to_reflection = (source - receiver) / np.maximum(source + receiver, 1e-300)
    centre = distance / 2 * (1 + ramp(crowding, GRAZING_BELOW, _STEEP[0]) * to_reflection[:, None])
    half = np.minimum(distance / 4, _WINDOW / layout.media.k0[0])
    return np.maximum(centre - half, 0.0), np.minimum(centre + half, distance)


def _unseen_boundaries(
    layout: Layout, sources: Sources, modal: Sections, distance: Real, steep: Real
) -> Real:
    """Estimates the relative error, (sources, points), from boundaries that a raised end is blind to."""
    media, section = layout.media, section_of(layout.starts, distance)
    y1 = np.array(sources.heights) * (media.k0[0] / media.m[0])
    at_dipoles = np.minimum(_EDGE_WAVE * layout.contrast * y1, _LARGEST_EDGE_WAVE)
    at_receiver = np.minimum(_EDGE_WAVE * layout.contrast * media.y2[0], _LARGEST_EDGE_WAVE)
    weights = weights_at_source(layout, sources) * at_dipoles
    when_grazing = weights @ (layout.first_boundary < modal.source_blind)
    error = np.where(steep > 0, weights.sum(axis=1)[:, None], when_grazing[:, None])
    just_past_boundary = distance - layout.starts[section] < modal.receiver_blind
    error += np.where((steep > 0) | just_past_boundary, at_receiver, 0.0)
    return np.where(section > 0, error, 0.0)
