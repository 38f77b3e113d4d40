"""The ground: a half-space under optional cover layers, none of them magnetic."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import limits
from .arrays import ROUNDING, Complex, Index, Real
from .constants import EPS0, SPEED_OF_LIGHT
from .errors import InputError


@dataclass(frozen=True)
class Layer:
    """A cover layer: conductivity in S/m, relative permittivity, thickness in m. Arrays broadcast."""

    conductivity: ArrayLike
    permittivity: ArrayLike
    thickness: ArrayLike

    def __post_init__(self) -> None:
        self.arrays()  # checks the ranges

    def arrays(self) -> list[Real]:
        """Returns the conductivity, the permittivity and the thickness, as range-checked arrays."""
        return [
            limits.checked("layer conductivity", self.conductivity, limits.CONDUCTIVITY, "S/m"),
            limits.checked("layer permittivity", self.permittivity, limits.PERMITTIVITY),
            limits.checked("layer thickness", self.thickness, limits.THICKNESS, "m"),
        ]


@dataclass(frozen=True)
class Ground:
    """A half-space (conductivity in S/m, relative permittivity) under `cover`, top layer first."""

    conductivity: ArrayLike
    permittivity: ArrayLike
    cover: Sequence[Layer] = ()

    def __post_init__(self) -> None:
        expected = f"cover must be a list of 0 to {limits.MAX_LAYERS} Layer objects"
        try:
            cover = tuple(self.cover)
        except TypeError:
            raise InputError(expected) from None
        if len(cover) > limits.MAX_LAYERS or not all(isinstance(layer, Layer) for layer in cover):
            raise InputError(expected)
        object.__setattr__(self, "cover", cover)
        self.arrays()  # checks the ranges

    def arrays(self) -> list[Real]:
        """Returns the conductivity and the permittivity of the half-space, as range-checked arrays."""
        return [
            limits.checked("conductivity", self.conductivity, limits.CONDUCTIVITY, "S/m"),
            limits.checked("permittivity", self.permittivity, limits.PERMITTIVITY),
        ]


def medium_at(ground: Ground, depth: ArrayLike) -> tuple[Real, Real]:
    """Returns the conductivity in S/m and the relative permittivity at `depth` m. Arrays broadcast.

    A depth exactly on an interface belongs to the medium above it, so depth 0 is in the air.
    """
    layers = [layer.arrays() for layer in ground.cover]
    depth = limits.checked("depth", depth, limits.DEPTH, "m")
    medium = (depth > 0) + layers_above(depth, [thickness for _, _, thickness in layers])
    media = [(0.0, 1.0), *(layer[:2] for layer in layers), ground.arrays()]  # the air first
    conductivity, permittivity = zip(*media, strict=True)
    sigma, epsilon = np.broadcast_arrays(np.choose(medium, conductivity), np.choose(medium, permittivity))
    return sigma.copy(), epsilon.copy()


def layers_above(depth: Real, thicknesses: Iterable[Real]) -> Index:
    """Counts the layers that lie wholly above `depth`, in m. One that ends exactly there still holds it."""
    count, bottom = np.zeros(depth.shape, dtype=np.intp), np.zeros(())
    for additions, thickness in enumerate(thicknesses):
        bottom = bottom + thickness
        # Each addition may round, and 0.8 m must be on the interface at 0.7 m + 0.1 m.
        count = count + (depth > bottom * (1 + additions * ROUNDING))
    return count


def air_wavenumber(frequency: ArrayLike) -> Real:
    """Returns k0 = ω/c in rad/m, for a frequency in Hz."""
    return np.asarray(frequency, dtype=float) * (2 * np.pi / SPEED_OF_LIGHT)


def contrast(frequency: ArrayLike, conductivity: ArrayLike, permittivity: ArrayLike) -> Complex:
    """Returns χ = k²/k0² − 1 = εr − 1 − jσ/(ωε0), for a frequency in Hz and a conductivity in S/m.

    Unlike k², it keeps its digits on ground that is almost air.
    """
    loss = np.asarray(conductivity, dtype=float) / (np.asarray(frequency, dtype=float) * (2 * np.pi * EPS0))
    return (np.asarray(permittivity, dtype=float) - 1.0) - 1j * loss


def wavenumber(frequency: ArrayLike, conductivity: ArrayLike, permittivity: ArrayLike) -> Complex:
    """Returns k = √(ω²μ0ε − jωμ0σ) in rad/m, with Im k ≤ 0.

    This is equation (7) of Parise (2013), with its sign corrected. The arguments are those of `contrast`.
    """
    return air_wavenumber(frequency) * np.sqrt(1.0 + contrast(frequency, conductivity, permittivity))
