"""Flat, uniform earth: checks and broadcasts the input, and runs a model on it in chunks."""

import math
import sys
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import limits
from .arrays import Complex, Mask, Real, blocks
from .constants import ETA0
from .errors import InputError
from .exact import exact
from .ground import Ground, air_wavenumber, contrast
from .norton import norton
from .points import Points
from .quasistatic import second_order, zeroth_order
from .rational_fit import rational_fit

_CLOSED_FORMS = {"second-order": second_order, "zeroth-order": zeroth_order, "norton": norton}
_SOLVERS = {"exact": exact, "rational-fit": rational_fit}  # these also estimate their error
MODELS = ("exact", *_CLOSED_FORMS, "rational-fit")
CONVERGED_BELOW = 1e-6  # relative error
_CHUNK = 16384  # points at a time, which bounds the memory beside the result to some MB


@dataclass(frozen=True)
class Fields:
    """Complex fields at the receiver. Every array has the broadcast shape of the input."""

    e_rho: Complex  # V/m
    e_z: Complex  # V/m
    h_phi: Complex  # A/m
    error: Real  # estimated relative error of the worst component; 0 for the closed formulas
    converged: Mask  # error ≤ CONVERGED_BELOW


def flat_fields(
    frequency: ArrayLike,
    distance: ArrayLike,
    ground: Ground,
    model: str = "exact",
    moment: ArrayLike = 1.0,
    source_height: ArrayLike = 0.0,
    receiver_height: ArrayLike = 0.0,
    receiver_depth: ArrayLike = 0.0,
) -> Fields:
    """Computes the field of a dipole over flat earth that is the same along the path.

    The arguments, their units and the errors raised are those of `models.fields`. All numbers broadcast.
    """
    if not isinstance(model, str) or model not in MODELS:
        raise InputError(f"model must be one of {', '.join(MODELS)}, not {model!r}")
    if not isinstance(ground, Ground):
        raise InputError(f"ground must be a Ground, not {type(ground).__name__}")
    source = limits.checked("source_height", source_height, limits.HEIGHT, "m")
    receiver = limits.checked("receiver_height", receiver_height, limits.HEIGHT, "m")
    depth = limits.checked("receiver_depth", receiver_depth, limits.DEPTH, "m")
    if model != "exact":
        _require_bare_surface(
            model, ground, source_height=source, receiver_height=receiver, receiver_depth=depth
        )
    buried = bool(depth.any())
    if buried:
        limits.common_shape(receiver, depth)
        if ((receiver > 0) & (depth > 0)).any():
            raise InputError(
                "a receiver is either raised or buried: receiver_height or receiver_depth must be 0"
            )
    # `_flatten` relies on this order.
    inputs = [
        limits.checked("moment", moment, limits.MOMENT, "A·m"),
        limits.checked("frequency", frequency, limits.FREQUENCY, "Hz"),
        _checked_distance(distance, source, receiver, depth),
        source,
        receiver,
        depth,
        *(array for layer in ground.cover for array in layer.arrays()),
        *ground.arrays(),
    ]
    shape = limits.common_shape(*inputs)
    count = math.prod(shape)
    field = np.empty((3, count), dtype=complex)
    error = np.zeros(count)
    # Underflow is routine in the decaying integrands, and anything worse shows in `error`.
    with np.errstate(all="ignore"):
        for chunk in blocks(count, _CHUNK):
            moments, points = _flatten(inputs, shape, chunk)
            if model in _SOLVERS:
                reduced, error[chunk] = _SOLVERS[model](points)
            else:
                reduced = _CLOSED_FORMS[model](points)
            # From the reduced fields of `Points` to A/m and V/m, with 1/(ωε0) = η0/k0.
            np.multiply(reduced[2], moments / (4 * np.pi), out=field[2, chunk])
            np.multiply(reduced[:2], moments / points.k0 * (1j * ETA0 / (4 * np.pi)), out=field[:2, chunk])
            if buried:
                _attenuate(field[:, chunk], error[chunk], points)
    e_rho, e_z, h_phi = (component.reshape(shape) for component in field)
    return Fields(e_rho, e_z, h_phi, error.reshape(shape), (error <= CONVERGED_BELOW).reshape(shape))


def _attenuate(field: Complex, error: Real, points: Points) -> None:
    """Applies, in place, the attenuation that the solver leaves out. What a double cannot hold becomes 0."""
    half = np.exp(-0.5 * points.attenuation)  # the whole factor can underflow where the product does not
    field *= half
    field *= half
    lost = (np.abs(field) < sys.float_info.min) & (points.depth > 0)
    field[lost] = 0.0
    error[lost.all(axis=0)] = 0.0


def _require_bare_surface(model: str, ground: Ground, **heights: Real) -> None:
    """Raises InputError if the ground has cover, or if any of `heights` is not 0."""
    if ground.cover:
        raise InputError(f"the {model} model needs homogeneous ground: cover must be empty")
    for name, height in heights.items():
        if height.any():
            raise InputError(f"the {model} model needs both points on the surface: {name} must be 0")


def _checked_distance(distance: ArrayLike, source: Real, receiver: Real, depth: Real) -> Real:
    """Returns the distances as an array. They may reach 0 only where source and receiver differ in level."""
    try:
        return limits.checked("distance", distance, limits.DISTANCE, "m")
    except InputError:
        limits.common_shape(source, receiver, depth)
        apart = np.abs(source - receiver + depth) >= limits.MIN_HEIGHT_DIFFERENCE
        if not apart.any():
            raise
    distances = limits.checked("distance", distance, (0.0, limits.DISTANCE[1]), "m")
    limits.common_shape(distances, apart)
    where_level = np.where(apart, limits.DISTANCE[0], distances)
    limits.checked("distance", where_level, limits.DISTANCE, "m where the heights are equal")
    return distances


def _flatten(inputs: list[Real], shape: tuple[int, ...], chunk: slice) -> tuple[Real, Points]:
    """Returns the moments and the points of one chunk, without ever expanding the whole input."""
    count = chunk.stop - chunk.start
    table = np.empty((len(inputs), count))
    for row, array in zip(table, inputs, strict=True):
        if array.size == 1:
            row.fill(array.item())
        elif count == math.prod(shape):
            row.reshape(shape)[...] = array
        else:
            row[:] = np.broadcast_to(array, shape).flat[chunk]
    moment, frequency, distance, source, receiver, depth = table[:6]
    # The ground follows, three rows for each layer and two for the half-space.
    conductivity, permittivity, thickness = table[6::3], table[7::3], table[8::3]
    contrasts = contrast(frequency, conductivity, permittivity)
    return moment, Points(air_wavenumber(frequency), distance, source, receiver, depth, contrasts, thickness)
