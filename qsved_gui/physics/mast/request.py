"""Checks and broadcasts the input of a call for a mast."""

import math
import sys
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .. import flat, limits
from ..arrays import Complex, Index, Real, blocks
from ..constants import SPEED_OF_LIGHT
from ..earth import STANDARD_RADIUS, MixedPath, max_distance, path
from ..earth.media import distinct, ground_rows, relative
from ..earth.request import require_raised_or_buried
from ..errors import InputError
from ..ground import Ground
from ..models import fields
from .earths import ROUND_CONVERGED_BELOW, on_flat_earth, on_round_earth
from .masts import Masts, Method
from .paths import change_by_terrain, on_path

_LENGTH = (1e-6, limits.HEIGHT[1])  # m
_CURRENT = (-1e20, 1e20)  # A; wide, but no field can overflow
_CHUNK = 200_000  # points at a time, which bounds the memory beside the result


def mast_fields(
    frequency: ArrayLike,
    distance: ArrayLike,
    ground: Ground | MixedPath,
    length: ArrayLike,
    loading: ArrayLike = 0.0,
    current: ArrayLike = 1.0,
    base_height: ArrayLike = 0.0,
    receiver_height: ArrayLike = 0.0,
    earth_radius: ArrayLike | None = None,
    receiver_depth: ArrayLike = 0.0,
    *,
    terrain_only: bool = False,
) -> flat.Fields:
    """The field of a mast that carries current·sin(k0·(length − s) + loading) at s metres above its foot.

    All numbers broadcast against each other, those in `ground` too. Signs, and the arguments not listed here,
    are those of `fields`.

    Args:
        length: m, up to one wavelength.
        loading: radians, from 0 for a bare top to π/2.
        current: A, at the crest of the sinusoid, which a short mast does not reach.
        base_height: m from the surface to the foot.
        terrain_only: gives, in place of each field, the factor by which the path's terrain changes it.

    Raises:
        InputError: for input outside its range, or a receiver on the mast.
    """
    if not isinstance(ground, Ground | MixedPath):
        raise InputError(f"ground must be a Ground or a MixedPath, not {type(ground).__name__}")
    curved = earth_radius is not None
    flat_and_uniform = not curved and isinstance(ground, Ground)
    radius = STANDARD_RADIUS if earth_radius is None else earth_radius
    amplitude = limits.checked("current", current, _CURRENT, "A")
    _, furthest = limits.DISTANCE if flat_and_uniform else limits.ROUND_DISTANCE
    distances = limits.checked("distance", distance, (0.0, furthest), "m")
    rows = [  # in the order of the fields of `Masts`
        limits.checked("frequency", frequency, limits.FREQUENCY, "Hz"),
        limits.checked("mast length", length, _LENGTH, "m"),
        limits.checked("loading", loading, (0.0, math.pi / 2), "radians"),
        limits.checked("base_height", base_height, limits.HEIGHT, "m"),
        limits.checked("receiver_height", receiver_height, limits.HEIGHT, "m"),
        limits.checked("receiver_depth", receiver_depth, limits.DEPTH, "m"),
        limits.checked("earth_radius", radius, limits.EARTH_RADIUS, "m"),
        *(ground.rows if isinstance(ground, MixedPath) else ground_rows(ground)),
    ]
    shape = limits.common_shape(amplitude, distances, *rows)
    if (
        not flat_and_uniform
        and (distances > max_distance(frequency, ground, earth_radius=earth_radius)).any()
    ):
        # A dipole has the same limit, and `fields` raises the InputError that names its cause.
        fields(frequency, distances, ground, source_height=1.0, earth_radius=earth_radius)

    field, error = np.empty((3, 0), dtype=complex), np.empty(0)
    # Underflow is routine in decaying waves, and anything worse shows in `error`.
    with np.errstate(all="ignore"):
        if math.prod(shape):
            table, case = distinct(rows, shape)
            masts, point_distance = Masts.from_table(table), np.broadcast_to(distances, shape).ravel()
            _require_possible(masts, case, point_distance)
            field, error = _solve(_method(ground, curved, terrain_only), masts, case, point_distance)
        field, error = field.reshape(3, *shape), error.reshape(shape)
        field = field * amplitude
    field[np.abs(field) < sys.float_info.min] = 0.0
    threshold = ROUND_CONVERGED_BELOW if curved else flat.CONVERGED_BELOW
    converged = error <= (path.CONVERGED_BELOW if isinstance(ground, MixedPath) else threshold)
    e_rho, e_z, h_phi = (np.asarray(row) for row in field)
    return flat.Fields(e_rho, e_z, h_phi, np.asarray(error), np.asarray(converged))


def _method(ground: Ground | MixedPath, curved: bool, terrain_only: bool) -> Method:
    if isinstance(ground, MixedPath):
        return partial(change_by_terrain if terrain_only else on_path, ground, curved)
    return on_round_earth if curved else on_flat_earth


def _solve(method: Method, masts: Masts, case: Index, distance: Real) -> tuple[Complex, Real]:
    """The fields of 1 A, shape (3, points), and their relative error."""
    field, error = np.empty((3, case.size), dtype=complex), np.empty(case.size)
    for chunk in blocks(case.size, _CHUNK):
        field[:, chunk], absolute_error = method(masts, case[chunk], distance[chunk])
        error[chunk] = relative(field[:, chunk], absolute_error)
    return field, error


def _require_possible(masts: Masts, case: Index, distance: Real) -> None:
    """Refuses a mast that is too tall, and a receiver that is on the mast or both raised and buried."""
    wavelength = SPEED_OF_LIGHT / masts.frequency
    if (tall := masts.length > wavelength * (1 + 1e-12)).any():
        raise InputError(
            f"a mast must be at most one wavelength tall, {wavelength[tall][0]:.6g} m at "
            f"{masts.frequency[tall][0]:g} Hz, not {masts.length[tall][0]:.6g} m"
        )
    top = masts.top
    if (top > limits.HEIGHT[1]).any():
        raise InputError(
            f"the top of a mast must be at most {limits.HEIGHT[1]:g} m high, not {top.max():.6g} m"
        )
    require_raised_or_buried(masts.receiver_height, masts.depth)
    beside = masts.gap + masts.depth < limits.MIN_HEIGHT_DIFFERENCE
    if (close := beside[case] & (distance < limits.DISTANCE[0])).any():
        raise InputError(
            f"the receiver is on the mast: beside it, distance must be at least {limits.DISTANCE[0]:g} m, "
            f"not {distance[close][0]:g}"
        )
