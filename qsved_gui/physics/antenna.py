"""Masts with a sinusoidal current over perfect ground: what sets their level, and their pattern.

A mast of length L carries I(s) = I·sin(k0·(L − s) + B) at the height s; B is its top loading in radians.
All arrays broadcast against the frequency.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import j0

from .arrays import Complex, Real
from .constants import ETA0
from .earth.quadrature import gauss_rule
from .ground import air_wavenumber

# Along the mast, exact to rounding for one wavelength; in elevation, for towers 10 wavelengths apart.
_MAST_NODES, _ELEVATION_NODES = 16, 64


class Radiator(NamedTuple):
    """One mast of an antenna. Each field is a number or an array."""

    length: Any  # m
    loading: Any = 0.0  # rad
    current: Any = 1.0  # I in A, complex
    # Of its foot, in m from the origin of distances.
    east: Any = 0.0
    north: Any = 0.0


def moment(frequency: ArrayLike, mast: Radiator) -> Any:
    """The moment in A·m of the dipole with the same ground wave as the mast, at `frequency` in Hz.

    That is ∫ I(s) ds = I·(cos B − cos(G + B))/k0, with G = k0·L.
    """
    k0 = air_wavenumber(frequency)
    half = k0 * mast.length / 2
    return mast.current * 2 * np.sin(half) * np.sin(half + mast.loading) / k0


def pattern(frequency: ArrayLike, masts: Sequence[Radiator], bearing: ArrayLike) -> Complex:
    """The moment in A·m of the dipole with the same far field on `bearing`, in degrees from north."""
    k0, angle = air_wavenumber(frequency), np.radians(bearing)
    total = np.zeros((), dtype=complex)
    for mast in masts:
        lead = k0 * (mast.east * np.sin(angle) + mast.north * np.cos(angle))
        total = total + moment(frequency, mast) * np.exp(1j * lead)
    return np.asarray(total)


def _mean_square(k0: Real, masts: Sequence[Radiator], strengths: Sequence[Any]) -> Real:
    """The mean of |Σ aᵢ·exp(j·k0·rᵢ·u)|² over all bearings u:  Σᵢ Σⱼ Re(aᵢ·aⱼ*)·J0(k0·|rᵢ − rⱼ|)."""
    total = np.zeros(())
    for one, a in zip(masts, strengths, strict=True):
        for other, b in zip(masts, strengths, strict=True):
            total = total + (a * np.conj(b)).real * j0(
                k0 * np.hypot(one.east - other.east, one.north - other.north)
            )
    return np.maximum(total, 0.0)


def rms_moment(frequency: ArrayLike, masts: Sequence[Radiator]) -> Real:
    """The rms of `pattern` over all bearings."""
    return np.sqrt(
        _mean_square(air_wavenumber(frequency), masts, [moment(frequency, mast) for mast in masts])
    )


def power(frequency: ArrayLike, masts: Sequence[Radiator]) -> Real:
    """The radiated power in W, for rms currents. With u the sine of the elevation,

    P = η0/(2π) · ∫ (1 − u²)·⟨|Σ Fᵢ|²⟩ du  from 0 to 1,      F = k0·∫ I(s)·cos(k0·s·u) ds  from 0 to L
    """
    k0 = air_wavenumber(frequency)
    # The nodes run along new first axes: (mast node, elevation node, *frequency).
    along, along_weights = gauss_rule(_MAST_NODES)
    sine, sine_weights = gauss_rule(_ELEVATION_NODES)
    sine = sine.reshape(-1, *(1,) * k0.ndim)
    along = along.reshape(-1, *(1,) * sine.ndim)
    strengths = []
    for mast in masts:
        angle = k0 * mast.length
        shape = np.sin(angle * (1 - along) + mast.loading) * np.cos(angle * along * sine)
        strengths.append(mast.current * angle * np.tensordot(along_weights, shape, 1))
    density = (1 - sine**2) * _mean_square(k0 * np.sqrt(1 - sine**2), masts, strengths)
    return ETA0 / (2 * np.pi) * np.tensordot(sine_weights, density, 1)
