"""The supported range of every input, as (low, high) in SI units, both ends included."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Mask, Real
from .errors import InputError

FREQUENCY = (0.01, 1e8)
DISTANCE = (0.1, 1e5)  # down to 0 when the two heights differ
# On round earth and along a path; `max_distance` tells where the model ends sooner.
ROUND_DISTANCE = (0.1, 1e7)
EARTH_RADIUS = (1e6, 1e15)  # effective
REFRACTIVITY = (200.0, 450.0)  # at the surface, in N-units
CONDUCTIVITY = (0.0, 10.0)
PERMITTIVITY = (1.0, 1e6)  # soil reaches such values at low frequency
HEIGHT = (0.0, 1e3)
DEPTH = (0.0, 1e4)
THICKNESS = (0.0, 1e4)
MOMENT = (-1e30, 1e30)  # wide, but no field can overflow
ELEVATION = (-1e5, 1e5)  # wide enough to draw the earth's bulge as terrain
MAX_LAYERS = 10
MAX_SECTIONS = 500  # of a path
MAX_TERRAIN_POINTS = 100_000
MIN_HEIGHT_DIFFERENCE = 1e-9  # heights closer than this count as equal: the field at the source is infinite


def checked(name: str, value: ArrayLike, limits: tuple[float, float], unit: str = "") -> Real:
    """Returns `value` as a float array, or raises InputError naming the argument and its range."""
    low, high = limits
    if isinstance(value, float) and low <= value <= high:
        return np.array(value)
    try:
        array = np.asarray(value)
    except (TypeError, ValueError):
        array = np.array(None)  # not numeric, so it is refused below
    if array.dtype.kind not in "fiu" or np.ma.is_masked(value):
        offender = "a complex number" if array.dtype.kind == "c" else f"{value!r:.40}"
    else:
        array = array.astype(np.float64, copy=False)
        if array.size == 0 or (low <= array.min() and array.max() <= high):
            return array
        offender = f"{array[~((array >= low) & (array <= high))].flat[0]:.15g}"
    raise InputError(
        f"{name} must be a real number from {low:g} to {high:g} {unit}".rstrip() + f", not {offender}"
    )


def common_shape(*arrays: Real | Mask) -> tuple[int, ...]:
    """Returns the shape that the arrays broadcast to, or raises InputError."""
    shapes = list(dict.fromkeys(array.shape for array in arrays if array.ndim))
    if len(shapes) == 1:
        return shapes[0]
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        raise InputError(f"the arguments must broadcast together, but have shapes {shapes}") from None
