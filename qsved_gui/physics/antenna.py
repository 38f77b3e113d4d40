"""Masts with a sinusoidal current over perfect ground: what sets their level, and their pattern.

A mast of length L carries I(s) = I·sin(k0·(L − s) + B) at the height s; B is its top loading in radians.
The frequency is in Hz, and all arrays broadcast against it.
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

# Gauss's nodes in `power`. They are exact to rounding for masts one wavelength tall and 10 wavelengths apart.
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
    half_angle = k0 * mast.length / 2
    return mast.current * 2 * np.sin(half_angle) * np.sin(half_angle + mast.loading) / k0


def pattern(frequency: ArrayLike, masts: Sequence[Radiator], bearing: ArrayLike) -> Complex:
    """The moment in A·m of the dipole with the same far field on `bearing`, in degrees from north."""
    k0, angle = air_wavenumber(frequency), np.radians(bearing)
    total = np.zeros((), dtype=complex)
    for mast in masts:
        lead = k0 * (mast.east * np.sin(angle) + mast.north * np.cos(angle))  # rad, against the origin
        total = total + moment(frequency, mast) * np.exp(1j * lead)
    return np.asarray(total)


def _mean_square(k0: Real, masts: Sequence[Radiator], strengths: Sequence[Any]) -> Real:
    """Returns the mean of |Σ aᵢ·exp(j·k0·rᵢ·u)|² over all bearings u.

    With the `strengths` aᵢ and the masts' places rᵢ, that is Σᵢ Σⱼ Re(aᵢ·aⱼ*)·J0(k0·|rᵢ − rⱼ|).
    """
    total = np.zeros(())
    for mast, strength in zip(masts, strengths, strict=True):
        for other, other_strength in zip(masts, strengths, strict=True):
            spacing = np.hypot(mast.east - other.east, mast.north - other.north)
            total = total + (strength * np.conj(other_strength)).real * j0(k0 * spacing)
    return np.maximum(total, 0.0)


def rms_moment(frequency: ArrayLike, masts: Sequence[Radiator]) -> Real:
    """The rms of `pattern` over all bearings, in A·m."""
    moments = [moment(frequency, mast) for mast in masts]
    return np.sqrt(_mean_square(air_wavenumber(frequency), masts, moments))


def power(frequency: ArrayLike, masts: Sequence[Radiator]) -> Real:
    """The radiated power in W, for rms currents. With u the sine of the elevation,

    P = η0/(2π) · ∫ (1 − u²)·⟨|Σ Fᵢ|²⟩ du  from 0 to 1,      F = k0·∫ I(s)·cos(k0·s·u) ds  from 0 to L

    ⟨…⟩ is the mean over all bearings, in which each mast's F has the phase of its place.
    """
    k0 = air_wavenumber(frequency)
    # The nodes run along new first axes: (mast node, elevation node, *frequency).
    along, along_weights = gauss_rule(_MAST_NODES)
    sine, sine_weights = gauss_rule(_ELEVATION_NODES)
    sine = sine.reshape(-1, *(1,) * k0.ndim)
    along = along.reshape(-1, *(1,) * sine.ndim)
    strengths = []
    for mast in masts:
        electrical_length = k0 * mast.length
        unit_current = np.sin(electrical_length * (1 - along) + mast.loading)
        integrand = unit_current * np.cos(electrical_length * along * sine)
        strengths.append(mast.current * electrical_length * np.tensordot(along_weights, integrand, 1))
    density = (1 - sine**2) * _mean_square(k0 * np.sqrt(1 - sine**2), masts, strengths)
    return ETA0 / (2 * np.pi) * np.tensordot(sine_weights, density, 1)
