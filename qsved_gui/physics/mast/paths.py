"""A mast on a path.

Far from it, a mast is one source: its exact field over uniform ground, changed as the path changes the sum of
its modes. Beyond a boundary close to the mast its heights see different paths, and each is changed by itself.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from .. import limits
from ..arrays import Complex, Index, Real
from ..earth import MixedPath
from ..earth.layout import Layout, layouts, section_of
from ..earth.media import Media, relative
from ..earth.mixed import (
    GRAZING_BELOW,
    blind_share,
    dipole_field,
    modal_error,
    path_fields,
    weights_at_source,
)
from ..earth.request import media_of
from ..earth.terrain import factor_on_path
from .earths import into_the_ground, on_round_earth, point_by_point
from .masts import Masts, Result, unsolved
from .sources import SplitMast, WholeMast

# The error of taking a mast as one source, up to which that is done. It is an upper estimate.
_ONE_SOURCE = 2e-3
# The share of a dipole's field that the modes do not hold is about
# _STEEP_FIELD·elevation² + _NEAR_FIELD/(k0·d).
_STEEP_FIELD, _NEAR_FIELD = 3.0, 0.5
# Beside a mast its heights are reflected by different grounds, and the field has corners along it.
_BESIDE = 2.5  # a point is beside it within this many times the height of its top,
_BLIND_BESIDE = 0.05  # or if its rays are steep and its top is blind to this share of the path
_NODES_BESIDE = 24  # the sources that it is then split into
_LEAST_ERROR_OF_CHANGE = 1e-3  # close by, the foot of a mast sees boundaries that its middle looks over


def on_path(path: MixedPath, curved: bool, masts: Masts, case: Index, distance: Real) -> Result:
    """The field along `path`, whose `distinct_grounds` are in `masts`, one after the other."""
    field, error = unsolved(distance.size)
    uniform = np.zeros(distance.size, dtype=bool)  # the points of cases that see only the first ground
    cases = _cases(path, curved, masts, case, distance)
    for layout, i, mast in cases:
        if layout.changes_field(distance[i]).any():
            field[:, i], relative_error = _one_case(mast, layout, float(masts.depth[case[i[0]]]), distance[i])
            error[:, i] = relative_error * np.abs(field[:, i])
        else:
            uniform[i] = True
    if uniform.any():
        # The first ground's rows, without the layers that only pad them.
        rows = _media(path, masts).grounds[[*range(3 * len(path.grounds[0].cover)), -2, -1], : len(masts)]
        on_first_ground = replace(masts, ground=rows)
        method = on_round_earth if curved else partial(point_by_point, False, 0.0)
        field[:, uniform], error[:, uniform] = method(on_first_ground, case[uniform], distance[uniform])
    if path.profile is None:
        return field, error
    factor, added_error = factor_on_path(path.profile, cases, distance)
    return field * factor, (error + added_error * np.abs(field)) * np.abs(factor)


def change_by_terrain(path: MixedPath, curved: bool, masts: Masts, case: Index, distance: Real) -> Result:
    """Like `on_path`, but gives only the factor by which the path's terrain changes each component."""
    assert path.profile is not None
    factor, error = factor_on_path(path.profile, _cases(path, curved, masts, case, distance), distance)
    return np.tile(factor, (3, 1)), np.tile(error * np.abs(factor), (3, 1))


def _media(path: MixedPath, masts: Masts) -> Media:
    """The media of the path's grounds, with the source at the middle of each mast."""
    middle = masts.base + masts.length / 2
    return media_of(
        path, np.vstack([masts.frequency, masts.radius, middle, masts.receiver_height, masts.ground])
    )


def _cases(
    path: MixedPath, curved: bool, masts: Masts, case: Index, distance: Real
) -> list[tuple[Layout, Index, WholeMast]]:
    """The layout of each case, with the indices of its points and with its mast."""
    cases = []
    for layout, points in layouts(path, _media(path, masts), case, distance, curved):
        i = case[points[0]]
        cases.append(
            (layout, points, WholeMast(masts.k0[i], masts.length[i], masts.loading[i], masts.base[i]))
        )
    return cases


def _one_case(mast: WholeMast, layout: Layout, depth: float, distance: Real) -> tuple[Complex, Real]:
    """Solves one mast on one layout, for a receiver `depth` m down, or in the air if that is 0.

    Returns the fields, (3, points), and their relative error. The source in `layout` is at mid-height.
    """
    if not depth:
        return _in_the_air(mast, layout, distance)
    field, error = _in_the_air(mast, layout, np.maximum(distance, limits.DISTANCE[0]))
    medium = layout.kinds[section_of(layout.starts, distance)]
    factor, added = into_the_ground(mast.over(layout.media, depth), medium, distance)
    return field * factor, error + added


def _in_the_air(mast: WholeMast, layout: Layout, distance: Real) -> tuple[Complex, Real]:
    """The mast by the integral equation, times what a rule does to a dipole at its middle.

    A rule gives a raised source the height gain of the integral equation, so one height stands for all.
    """
    smooth = layout.without_rule()
    field, error = _on_smooth_path(mast, smooth, distance)
    if not layout.has_rule:
        return field, error
    distance = np.maximum(distance, limits.DISTANCE[0])
    dipole_on_path, error_on_path = dipole_field(layout, distance)
    dipole_on_smooth, error_on_smooth = dipole_field(smooth, distance)
    error += np.maximum(error_on_path - error_on_smooth, 0.0)
    change = np.where(dipole_on_smooth == 0, 1.0, dipole_on_path / dipole_on_smooth)
    return field * change, np.maximum(error, _LEAST_ERROR_OF_CHANGE)


def _on_smooth_path(mast: WholeMast, layout: Layout, distance: Real) -> tuple[Complex, Real]:
    """Solves each point with the mast whole or in pieces. Returns the fields and their relative error."""
    changed, one_source_error = layout.changes_field(distance), _error_as_one_source(mast, layout, distance)
    blind_at_top, blind_on_ground = blind_share(layout, np.array([[mast.top], [0.0]]), distance)
    steep = blind_at_top > GRAZING_BELOW
    beside = changed & (
        (distance < _BESIDE * mast.top) | (steep & (blind_at_top - blind_on_ground > _BLIND_BESIDE))
    )
    split = changed & ~beside & ((one_source_error > _ONE_SOURCE) | steep)
    whole = ~(beside | split)
    field, error = np.empty((3, distance.size), dtype=complex), np.empty(distance.size)
    for sources, chosen in (
        (mast, whole),
        (SplitMast(mast, mast.nodes), split),
        (SplitMast(mast, _NODES_BESIDE), beside),
    ):
        if chosen.any():
            fields, errors = path_fields(layout, sources, distance[chosen])
            field[:, chosen] = total = fields.sum(axis=1)
            error[chosen] = relative(total, (np.abs(fields) * errors).sum(axis=1))
    error[changed] += modal_error(layout)
    return field, error + np.where(changed & whole, one_source_error, 0.0)


def _error_as_one_source(mast: WholeMast, layout: Layout, distance: Real) -> Real:
    """The relative error of changing the fields of all the heights of a mast alike.

    The path changes the top by about k0·length·(the contrast in Δ) more than the foot. The modes include
    that. It is missed in the rest of the field: the terms in the square of the elevation, and the near fields
    where the far ones cancel.
    """
    media, heights = layout.media, np.array(mast.heights)
    weights = weights_at_source(layout, mast)[0]
    # A raised receiver counts twice, since it tilts E_ρ too.
    rise = heights + 2 * media.heights[1, 0]
    squared_rise = weights @ ((heights - mast.base) / mast.length * rise**2)
    steep_term = _STEEP_FIELD * squared_rise / distance
    near_term = _NEAR_FIELD * (weights.sum() - 1) / mast.k0
    outside_modes = (steep_term + near_term) / distance
    return mast.k0 * mast.length * layout.contrast / media.m[0] * outside_modes
