"""Checks and broadcasts the input of a call for a mast."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .. import flat, limits
from ..arrays import Real
from ..constants import SPEED_OF_LIGHT
from ..earth import MixedPath, path
from ..earth.media import ground_rows
from ..errors import InputError
from ..ground import DEPTH, Ground
from ..models import fields
from .current import Masts

_SHORTEST = 1e-6  # m
_CURRENT = (-1e20, 1e20)  # A; wide, but no field can overflow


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
) -> flat.Fields:
    """The field of a mast that carries current·sin(k0·(length − s) + loading) at s metres above its foot.

    All numbers broadcast against each other, those in `ground` too. Signs, and the arguments not listed here,
    are those of `fields`.

    Args:
        length: m, up to one wavelength.
        loading: radians, from 0 for a bare top to π/2.
        current: A, at the crest of the sinusoid, which a short mast does not reach.
        base_height: m from the surface to the foot.

    Raises:
        InputError: for input outside its range, or a receiver on the mast.
    """
    if not isinstance(ground, Ground | MixedPath):
        raise InputError(f"ground must be a Ground or a MixedPath, not {type(ground).__name__}")
    try:
        amplitude = limits.checked("current", current, _CURRENT, "A")
        rows = [
            limits.checked("frequency", frequency, limits.FREQUENCY, "Hz"),
            limits.checked("mast length", length, (_SHORTEST, limits.HEIGHT[1]), "m"),
            limits.checked("loading", loading, (0.0, math.pi / 2), "radians"),
            limits.checked("base_height", base_height, limits.HEIGHT, "m"),
            limits.checked("distance", distance, (0.0, limits.ROUND_DISTANCE[1]), "m"),
            limits.checked("receiver_height", receiver_height, limits.HEIGHT, "m"),
            limits.checked("receiver_depth", receiver_depth, DEPTH, "m"),
        ]
        radius = (
            []
            if earth_radius is None
            else [limits.checked("earth_radius", earth_radius, limits.EARTH_RADIUS, "m")]
        )
        site = [*radius, *(ground.rows if isinstance(ground, MixedPath) else ground_rows(ground))]
        shape = np.broadcast_shapes(*{array.shape for array in (amplitude, *rows, *site)})
        masts = Masts(*(np.broadcast_to(row, shape) for row in rows))
        _require_possible(masts)
        sums = []
        for order in (12, 18):
            x, w = (array.reshape(-1, *[1] * len(shape)) for array in np.polynomial.legendre.leggauss(order))
            level = masts.receiver_height - masts.depth - masts.base
            nearest = np.clip(level, 0, masts.length)
            scale = np.minimum(np.hypot(masts.distance, level - nearest), masts.length)
            scale = 4 ** np.floor(np.log(scale / masts.length) / np.log(4)) * masts.length
            nearest = np.where(masts.distance > masts.length, 0.0, nearest)
            total, noise = 0.0, 0.0
            for side in (-nearest, masts.length - nearest):
                if side.any():
                    end = np.arcsinh(side / scale)
                    cuts = int(np.ceil(np.abs(end).max() / 2))
                    for cut in range(cuts):
                        t = end * (cut + (1 + x) / 2) / cuts
                        s = np.clip(nearest + scale * np.sinh(t), 0, masts.length)
                        weight = masts.current(s) * w * scale * np.cosh(t) * np.abs(end) / (2 * cuts)
                        part = fields(
                            frequency,
                            distance,
                            ground,
                            "exact",
                            weight,
                            masts.base + s,
                            receiver_height,
                            earth_radius,
                            receiver_depth,
                        )
                        terms = np.array([part.e_rho, part.e_z, part.h_phi])
                        total, noise = (
                            total + terms.sum(axis=1),
                            noise + (np.abs(terms) * part.error).sum(axis=1),
                        )
            sums.append(np.asarray(total))
    except ValueError as error:
        raise InputError(str(error)) from None
    error_ = np.asarray(
        ((np.abs(sums[1] - sums[0]) + noise) / np.maximum(np.abs(sums[1]), 1e-300)).max(axis=0)
    )
    threshold = path.CONVERGED_BELOW if isinstance(ground, MixedPath) else flat.CONVERGED_BELOW
    e_rho, e_z, h_phi = (np.asarray(row * amplitude) for row in sums[1])
    return flat.Fields(e_rho, e_z, h_phi, error_, np.asarray(error_ <= threshold))


def _require_possible(masts: Masts) -> None:
    wavelength = SPEED_OF_LIGHT / masts.frequency
    if (tall := masts.length > wavelength * (1 + 1e-12)).any():
        raise InputError(
            f"a mast must be at most one wavelength tall, {wavelength[tall][0]:.6g} m at "
            f"{masts.frequency[tall][0]:g} Hz, not {masts.length[tall][0]:.6g} m"
        )
    top = masts.base + masts.length
    if (top > limits.HEIGHT[1]).any():
        raise InputError(
            f"the top of a mast must be at most {limits.HEIGHT[1]:g} m high, not {top.max():.6g} m"
        )
    level: Real = masts.receiver_height - masts.depth
    beside = (level > masts.base - limits.MIN_HEIGHT_DIFFERENCE) & (
        level < top + limits.MIN_HEIGHT_DIFFERENCE
    )
    if (close := beside & (masts.distance < limits.DISTANCE[0])).any():
        raise InputError(
            f"the receiver is on the mast: beside it, distance must be at least {limits.DISTANCE[0]:g} m, "
            f"not {masts.distance[close][0]:g}"
        )
