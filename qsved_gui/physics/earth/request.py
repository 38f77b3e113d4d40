"""Checks and broadcasts the input of a call on round earth or along a path."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .. import flat, limits
from ..arrays import Complex, Index, Real, blocks
from ..errors import InputError
from ..ground import Ground
from .media import FIRST_GROUND_ROW, Media, distinct, ground_rows
from .path import CONVERGED_BELOW, MixedPath
from .radius import STANDARD_RADIUS
from .validity import CAUSES, path_reach, uniform_reach

if TYPE_CHECKING:
    from .layout import Layout

_CHUNK = 16384  # points at a time, which bounds the memory


def earth_fields(
    frequency: ArrayLike,
    distance: ArrayLike,
    ground: Ground | MixedPath,
    moment: ArrayLike,
    source_height: ArrayLike,
    receiver_height: ArrayLike,
    earth_radius: ArrayLike | None,
    receiver_depth: ArrayLike,
) -> flat.Fields:
    """The field of a dipole on round earth or a path. The arguments are those of `models.fields`."""
    rows = _rows(frequency, ground, source_height, receiver_height, earth_radius)
    curved = earth_radius is not None
    moments = limits.checked("moment", moment, limits.MOMENT, "A·m")
    distances = limits.checked("distance", distance, (0.0, limits.ROUND_DISTANCE[1]), "m")
    depth = limits.checked("receiver_depth", receiver_depth, limits.DEPTH, "m")
    shape = limits.common_shape(moments, distances, depth, *rows)
    _, _, source, receiver, *_ = rows
    require_raised_or_buried(receiver, depth)
    same_height = np.abs(source - receiver + depth) < limits.MIN_HEIGHT_DIFFERENCE
    # Only a receiver above or below the source may be at distance 0.
    limits.checked(
        "distance",
        np.where(same_height, distances, 1.0),
        limits.ROUND_DISTANCE,
        "m where the heights are equal",
    )
    field, error = np.empty((3, 0), dtype=complex), np.empty(0)
    if math.prod(shape):
        distances, depth = (np.broadcast_to(array, shape).ravel() for array in (distances, depth))
        # Underflow is routine in decaying waves, and anything worse shows in `error`.
        with np.errstate(all="ignore"):
            table, case = distinct(rows, shape)
            field, error = _solve(ground, table, case, distances, depth, curved)
    e_rho, e_z, h_phi = (np.asarray(row.reshape(shape) * moments) for row in field)
    threshold = CONVERGED_BELOW if isinstance(ground, MixedPath) else flat.CONVERGED_BELOW
    return flat.Fields(e_rho, e_z, h_phi, error.reshape(shape), (error <= threshold).reshape(shape))


def max_distance(
    frequency: ArrayLike,
    ground: Ground | MixedPath,
    source_height: ArrayLike = 0.0,
    receiver_height: ArrayLike = 0.0,
    earth_radius: ArrayLike | None = None,
) -> Real:
    """The largest distance in m that `fields` accepts with these arguments, in their broadcast shape.

    The frequency is in Hz. Heights and the effective radius are in m, and a radius of None is flat earth.
    """
    rows = _rows(frequency, ground, source_height, receiver_height, earth_radius)
    shape = limits.common_shape(*rows)
    if (earth_radius is None and isinstance(ground, Ground)) or not math.prod(shape):
        return np.full(shape, limits.DISTANCE[1])
    table, case = distinct(rows, shape)
    with np.errstate(all="ignore"):
        reach, _ = _reach(ground, media_of(ground, table), earth_radius is not None)
    return reach[case].reshape(shape)


def reach_cause(frequency: ArrayLike, ground: Ground | MixedPath, earth_radius: ArrayLike | None) -> str:
    """Says, as a clause, why the least `max_distance` on round earth or a path is no larger."""
    rows = _rows(frequency, ground, 0.0, 0.0, earth_radius)
    table = distinct(rows, limits.common_shape(*rows))[0]
    with np.errstate(all="ignore"):
        reach, cause = _reach(ground, media_of(ground, table), earth_radius is not None)
    return CAUSES[cause[reach.argmin()]]


def layout_of(
    frequency: float, path: MixedPath, source: float, receiver: float, radius: float | None, distance: Real
) -> "Layout":
    """The layout of a path that has one case, up to the farthest `distance`. Lengths are in m."""
    from .layout import layouts

    table, case = distinct(_rows(frequency, path, source, receiver, radius), distance.shape)
    ((layout, _),) = layouts(path, media_of(path, table), case, distance, radius is not None)
    return layout


def require_raised_or_buried(receiver_height: Real, depth: Real) -> None:
    if ((receiver_height > 0) & (depth > 0)).any():
        raise InputError("a receiver is either raised or buried: receiver_height or receiver_depth must be 0")


def _solve(
    ground: Ground | MixedPath, table: Real, case: Index, distance: Real, depth: Real, curved: bool
) -> tuple[Complex, Real]:
    """Returns the field of 1 A·m, shape (3, points), and its relative error.

    `table` has the `_rows` of each case as a column. `case`, `distance` and `depth` are (points,), the last
    two in m. A buried receiver is solved at the surface above it, and then carried down.
    """
    # The solvers load on first use, so that a program on flat earth starts without them.
    from .layout import layouts, section_of
    from .mixed import ON_THE_GROUND, dipole_field
    from .terrain import factor_on_path
    from .uniform import carried_down, uniform_field

    media, count = media_of(ground, table), distance.size
    _require_reach(ground, media, curved, case, distance)
    surface_distance = np.where(depth > 0, np.maximum(distance, limits.DISTANCE[0]), distance)
    field, error = np.empty((3, count), dtype=complex), np.empty(count)
    if isinstance(ground, MixedPath):
        by_case = layouts(ground, media, case, surface_distance, curved)
        for layout, i in by_case:
            field[:, i], error[i] = dipole_field(layout, surface_distance[i])
        if ground.profile is not None:
            cases = [(layout, i, ON_THE_GROUND) for layout, i in by_case]
            factor, added_error = factor_on_path(ground.profile, cases, surface_distance)
            field, error = field * factor, error + added_error
        medium_at_receiver = (
            case + table.shape[1] * ground.ground_numbers[section_of(ground.starts, distance)]
        )
    else:
        for chunk in blocks(count, _CHUNK):
            field[:, chunk], error[chunk] = uniform_field(media, case[chunk], surface_distance[chunk], curved)
        medium_at_receiver = case
    buried = np.flatnonzero(depth)
    for chunk in blocks(buried.size, _CHUNK):
        i = buried[chunk]
        field[:, i], added_error = carried_down(
            field[:, i], media, medium_at_receiver[i], distance[i], depth[i]
        )
        error[i] += added_error
    error[np.isnan(error) | ~np.isfinite(field).all(axis=0)] = np.inf
    return field, error


def _rows(
    frequency: ArrayLike,
    ground: Ground | MixedPath,
    source: ArrayLike,
    receiver: ArrayLike,
    radius: ArrayLike | None,
) -> list[Real]:
    """The checked input in the order of `Media`. On flat earth the radius only scales x, y and q."""
    if not isinstance(ground, Ground | MixedPath):
        raise InputError(f"ground must be a Ground or a MixedPath, not {type(ground).__name__}")
    return [
        limits.checked("frequency", frequency, limits.FREQUENCY, "Hz"),
        limits.checked(
            "earth_radius", STANDARD_RADIUS if radius is None else radius, limits.EARTH_RADIUS, "m"
        ),
        limits.checked("source_height", source, limits.HEIGHT, "m"),
        limits.checked("receiver_height", receiver, limits.HEIGHT, "m"),
        *(ground.rows if isinstance(ground, MixedPath) else ground_rows(ground)),
    ]


def media_of(ground: Ground | MixedPath, table: Real) -> Media:
    """Makes the media of a `table` that has the `_rows` of each case as a column.

    On a path, the medium of a case over its distinct ground number g is case + g·cases.
    """
    if isinstance(ground, Ground):
        return Media(table)
    count = len(ground.distinct_grounds)
    grounds = table[FIRST_GROUND_ROW:].reshape(count, -1, table.shape[1]).swapaxes(0, 1)
    return Media(np.vstack([np.tile(table[:FIRST_GROUND_ROW], count), grounds.reshape(len(grounds), -1)]))


def _reach(ground: Ground | MixedPath, media: Media, curved: bool) -> tuple[Real, Index]:
    """The largest distance in m for each case, and the index of its cause in CAUSES."""
    return uniform_reach(media, curved) if isinstance(ground, Ground) else path_reach(ground, media, curved)


def _require_reach(
    ground: Ground | MixedPath, media: Media, curved: bool, case: Index, distance: Real
) -> None:
    reach, cause = _reach(ground, media, curved)
    # The last point of a terrain and the receiver meant to stand there may differ by rounding.
    beyond = distance > reach[case] * (1 + 1e-12)
    if beyond.any():
        i = beyond.argmax()
        raise InputError(
            f"distance must be at most {reach[case[i]]:.6g} m at {media.frequency[case[i]]:g} Hz, "
            f"not {distance[i]:.6g}: {CAUSES[cause[case[i]]]}"
        )
