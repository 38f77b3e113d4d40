"""The public call, `fields`, which chooses between flat.py and, for round earth and paths, earth/."""

from numpy.typing import ArrayLike

from .earth import MixedPath, earth_fields
from .errors import InputError
from .flat import Fields, flat_fields
from .ground import Ground


def fields(
    frequency: ArrayLike,
    distance: ArrayLike,
    ground: Ground | MixedPath,
    model: str = "exact",
    moment: ArrayLike = 1.0,
    source_height: ArrayLike = 0.0,
    receiver_height: ArrayLike = 0.0,
    earth_radius: ArrayLike | None = None,
    receiver_depth: ArrayLike = 0.0,
) -> Fields:
    """Computes the field of a vertical electric dipole, for the time factor exp(+jωt), with z down.

    All numbers broadcast against each other, those in `ground` too.

    Args:
        frequency: Hz.
        distance: horizontal distance in m. It may go down to 0 where the two heights differ.
        ground: the half-space and its cover, or a path of several.
        model: one of MODELS. All but "exact" need flat, uniform, bare ground, and both points on it.
        moment: current times length, in A·m.
        source_height, receiver_height: m above the surface.
        earth_radius: the effective radius in m, or None for flat earth.
        receiver_depth: m below the surface, for a receiver that is not raised. A depth exactly on an
            interface belongs to the medium above it.

    Returns:
        E_ρ and E_z in V/m and H_φ in A/m, with their estimated error, in the broadcast shape of the input.

    Raises:
        ValueError: for input outside the ranges in `limits`, or a distance beyond `max_distance`.

    Example:
        >>> result = fields(1e5, [30.0, 300.0], Ground(conductivity=1e-3, permittivity=10))
        >>> result.e_z.shape
        (2,)
    """
    if earth_radius is None and not isinstance(ground, MixedPath):
        return flat_fields(
            frequency, distance, ground, model, moment, source_height, receiver_height, receiver_depth
        )
    if not isinstance(model, str) or model != "exact":
        raise InputError(f"round earth and paths need the exact model, not {model!r}")
    return earth_fields(
        frequency, distance, ground, moment, source_height, receiver_height, earth_radius, receiver_depth
    )
