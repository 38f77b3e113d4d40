"""A mast on a path.

Far from it, a mast is one source: its exact field over uniform ground, changed as the path changes the sum of
its modes. Beyond a boundary close to the mast its heights see different paths, and each is changed by itself.
"""

from dataclasses import replace

import numpy as np

from .. import limits
from ..arrays import Complex, Index, Mask, Real
from ..earth import MixedPath
from ..earth.layout import Layout, section_of
from ..earth.media import Media, groups, relative
from ..earth.mixed import (
    GRAZING_BELOW,
    blind_share,
    dipole_field,
    ground_wave_shares,
    modal_error,
    path_fields,
    unseen_terrain,
)
from .earths import on_flat_earth, on_uniform_ground
from .masts import Masts, Result, unsolved
from .sources import SplitMast, WholeMast

# The error of taking a mast as one source, up to which that is done. It is an upper estimate.
_ONE_SOURCE = 2e-3
_CANCELLED_NEAR_FIELD = 0.5  # times 1/(k0·d); the share of a dipole's field that the modes do not hold
# In heights of both ends together, within which a mast is split whatever the grounds.
_BESIDE = 2.0
_NODES_BESIDE = 24  # there the heights see different grounds, so the field has corners along the mast
_NO_CANCELLING = 0.05  # the gain with height alone makes the dipoles cancel by about this much
_LEAST_ERROR_OF_CHANGE = 1e-3  # close by, the foot of a mast sees terrain that its middle looks over


def on_path(path: MixedPath, curved: bool, masts: Masts, case: Index, distance: Real) -> Result:
    """The field along `path`, whose `distinct_grounds` are in `masts`, one after the other."""
    field, error = unsolved(distance.size)
    grounds = masts.ground.reshape(len(path.distinct_grounds), -1, len(masts))
    middle = masts.base + masts.length / 2
    uniform = np.zeros(distance.size, dtype=bool)
    for n, i in groups(case, np.arange(distance.size)):
        media = Media.from_rows(
            masts.frequency[n], masts.radius[n], middle[n], masts.receiver_height[n], grounds[..., n].T
        )
        layout = Layout.of(path, media.table, distance[i], curved)
        if layout.changes_field(distance[i]).any():
            mast = WholeMast(*(float(row[n]) for row in (masts.k0, masts.length, masts.loading, masts.base)))
            field[:, i], spread = _one_case(mast, layout, float(masts.depth[n]), distance[i])
            error[:, i] = spread * np.abs(field[:, i])
        else:
            uniform[i] = True
    if uniform.any():
        first = replace(masts, ground=grounds[0, [*range(3 * len(path.grounds[0].cover)), -2, -1]])
        field[:, uniform], error[:, uniform] = on_uniform_ground(
            curved, first, case[uniform], distance[uniform]
        )
    return field, error


def _one_case(mast: WholeMast, layout: Layout, depth: float, distance: Real) -> tuple[Complex, Real]:
    """The fields, shape (3, points), and their relative error. The source in `layout` is at mid-height."""
    if not depth:
        return _in_the_air(mast, layout, distance)
    # Every mode enters the ground alike, so the field under it is to that on it as on flat earth.
    field, error = _in_the_air(mast, layout, np.maximum(distance, limits.DISTANCE[0]))
    medium = layout.kinds[section_of(layout.starts, distance)]
    above, above_error = on_flat_earth(mast.over(layout.media), medium, np.clip(distance, *limits.DISTANCE))
    below, below_error = on_flat_earth(
        mast.over(layout.media, depth), medium, np.minimum(distance, limits.DISTANCE[1])
    )
    return field * below / above, error + relative(above, above_error) + relative(below, below_error)


def _in_the_air(mast: WholeMast, layout: Layout, distance: Real) -> tuple[Complex, Real]:
    """The mast on the smooth path, times what terrain or a rule does to a dipole at its middle.

    Both give a raised source the height gain of the smooth path, so one height tells it for all.
    """
    smooth = layout.smooth()
    field, error = _on_smooth_path(mast, smooth, distance)
    if layout.is_smooth:
        return field, error
    distance = np.maximum(distance, limits.DISTANCE[0])
    (wanted, wanted_error), (known, known_error) = (
        dipole_field(layout, distance),
        dipole_field(smooth, distance),
    )
    error += np.maximum(wanted_error - known_error, 0.0)
    if layout.profile is not None and (excess := _cancelling(mast, layout) - 1) > _NO_CANCELLING:
        error += excess * unseen_terrain(layout, distance)
    return field * np.where(known == 0, 1.0, wanted / known), np.maximum(error, _LEAST_ERROR_OF_CHANGE)


def _on_smooth_path(mast: WholeMast, layout: Layout, distance: Real) -> tuple[Complex, Real]:
    changed, as_one = layout.changes_field(distance), _error_as_one_source(mast, layout, distance)
    beside = changed & _is_beside(mast, layout, distance)
    split = changed & ~beside & (as_one > _ONE_SOURCE)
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
    return field, error + np.where(changed & whole, as_one, 0.0)


def _cancelling(mast: WholeMast, layout: Layout) -> float:
    """How many times the far fields of the mast's dipoles exceed their sum; 1 up to half a wavelength."""
    return float(np.abs(ground_wave_shares(layout, mast)).sum())


def _error_as_one_source(mast: WholeMast, layout: Layout, distance: Real) -> Real:
    """The relative error of changing the fields of all the heights of a mast alike.

    The path changes the top by about k0·length·(the contrast in Δ) more than the foot. The modes hold that.
    The rest of the field does not: the square of the elevation, and near fields where the far ones cancel.
    """
    media = layout.media
    elevation = (mast.top + 2 * media.heights[1, 0]) / distance  # a raised receiver tilts E_ρ too
    cancelling = _cancelling(mast, layout)
    rest = cancelling * elevation**2 + (cancelling - 1) * _CANCELLED_NEAR_FIELD / (mast.k0 * distance)
    return mast.k0 * mast.length * layout.contrast / media.m[0] * rest


def _is_beside(mast: WholeMast, layout: Layout, distance: Real) -> Mask:
    """Where the rays from the mast are steep, so that its heights are reflected at different places."""
    heights = mast.top + layout.media.heights[1, 0]
    return (distance < _BESIDE * heights) | (blind_share(layout, mast.top, distance) > GRAZING_BELOW)
