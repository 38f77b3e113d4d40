"""Checks and broadcasts the input of a call on round earth."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .. import limits
from ..arrays import Real, blocks
from ..flat import CONVERGED_BELOW, Fields
from ..ground import Ground
from .media import Media, distinct, ground_rows
from .uniform import uniform_field
from .validity import CAUSES, uniform_reach

_CHUNK = 16384


def earth_fields(
    frequency: ArrayLike,
    distance: ArrayLike,
    ground: Ground,
    moment: ArrayLike,
    source_height: ArrayLike,
    receiver_height: ArrayLike,
    earth_radius: ArrayLike,
) -> Fields:
    """`models.fields` for round earth."""
    rows = _rows(frequency, ground, source_height, receiver_height, earth_radius)
    strength = limits.checked("moment", moment, limits.MOMENT, "A·m")
    reach = limits.checked("distance", distance, (0.0, limits.ROUND_DISTANCE[1]), "m")
    shape = _common_shape(strength, reach, *rows)
    level = np.abs(rows[2] - rows[3]) < limits.MIN_HEIGHT_DIFFERENCE
    limits.checked(
        "distance", np.where(level, reach, 1.0), limits.ROUND_DISTANCE, "m where the heights are equal"
    )
    count = math.prod(shape)
    field, error = np.empty((3, count), dtype=complex), np.empty(count)
    if count:
        table, medium = distinct(rows, shape)
        media, reach = Media(table), np.broadcast_to(reach, shape).ravel()
        with np.errstate(all="ignore"):
            limit, cause = uniform_reach(media, True)
            for i in np.flatnonzero(reach > limit[medium])[:1]:
                raise ValueError(
                    f"distance must be at most {limit[medium[i]]:.6g} m "
                    f"at {media.frequency[medium[i]]:g} Hz, "
                    f"not {reach[i]:.6g}: {CAUSES[cause[medium[i]]]}"
                )
            for chunk in blocks(count, _CHUNK):
                field[:, chunk], error[chunk] = uniform_field(media, medium[chunk], reach[chunk], True)
    e_rho, e_z, h_phi = (np.asarray(row.reshape(shape) * strength) for row in field)
    return Fields(e_rho, e_z, h_phi, error.reshape(shape), (error <= CONVERGED_BELOW).reshape(shape))


def max_distance(
    frequency: ArrayLike,
    ground: Ground,
    source_height: ArrayLike = 0.0,
    receiver_height: ArrayLike = 0.0,
    earth_radius: ArrayLike | None = None,
) -> Real:
    """The largest distance in m that `fields` accepts with these arguments, in their broadcast shape."""
    rows = _rows(
        frequency, ground, source_height, receiver_height, 1e7 if earth_radius is None else earth_radius
    )
    shape = _common_shape(*rows)
    if earth_radius is None or not math.prod(shape):
        return np.full(shape, limits.DISTANCE[1])
    table, medium = distinct(rows, shape)
    with np.errstate(all="ignore"):
        return uniform_reach(Media(table), True)[0][medium].reshape(shape)


def _rows(
    frequency: ArrayLike, ground: Ground, source: ArrayLike, receiver: ArrayLike, radius: ArrayLike
) -> list[Real]:
    if not isinstance(ground, Ground):
        raise ValueError(f"ground must be a Ground, not {type(ground).__name__}")
    return [
        limits.checked("frequency", frequency, limits.FREQUENCY, "Hz"),
        limits.checked("earth_radius", radius, limits.EARTH_RADIUS, "m"),
        limits.checked("source_height", source, limits.HEIGHT, "m"),
        limits.checked("receiver_height", receiver, limits.HEIGHT, "m"),
        *ground_rows(ground),
    ]


def _common_shape(*arrays: Real) -> tuple[int, ...]:
    shapes = [array.shape for array in arrays if array.ndim]
    try:
        return np.broadcast_shapes(*set(shapes))
    except ValueError:
        raise ValueError(f"the arguments must broadcast together, but have shapes {shapes}") from None
