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
from .constants import ETA0, SPEED_OF_LIGHT
from .earth.quadrature import gauss_rule
from .ground import air_wavenumber

# Gauss's nodes in `power`. They are exact to rounding for masts one wavelength tall and 10 wavelengths apart.
_ELEVATION_NODES = 64


class UpperSection(NamedTuple):
    """What stands above the insulator of a sectionalized tower."""

    top: Any  # m above the tower's foot
    loading: Any  # rad


class Radiator(NamedTuple):
    """One mast of an antenna. Each field is a number or an array."""

    length: Any  # m
    loading: Any = 0.0  # rad
    current: Any = 1.0  # I in A, complex
    # Of its foot, in m from the origin of distances.
    east: Any = 0.0
    north: Any = 0.0
    # With this, the length, the loading and the current are those of the lower section.
    upper: UpperSection | None = None

    @property
    def top(self) -> Any:
        """The whole height in m."""
        return self.upper.top if self.upper else self.length


def field_at_1km(moment: Any, frequency: Any) -> Any:
    """The radiation field 1 km away over perfect ground, η0·p/(λ·r), in V/m."""
    return ETA0 * moment * frequency / (SPEED_OF_LIGHT * 1000.0)


def unsectioned(frequency: ArrayLike, mast: Radiator) -> tuple[Radiator, ...]:
    """Masts of one section, on the same foot, whose currents add up to that of `mast`.

    An upper section has a sinusoid of its own, whose current meets that of the lower at the insulator. One
    mast carries that sinusoid down to the ground, and another, as tall as the lower section, the rest there.
    """
    if mast.upper is None:
        return (mast,)
    # Δ of 47 CFR 73.160: the upper sinusoid's angle at the insulator.
    delta = air_wavenumber(frequency) * (mast.upper.top - mast.length) + mast.upper.loading
    whole = mast.current * np.sin(mast.loading) / np.sin(delta)
    rest = mast.current * np.cos(mast.loading) - whole * np.cos(delta)
    foot = mast.east, mast.north
    return Radiator(mast.upper.top, mast.upper.loading, whole, *foot), Radiator(mast.length, 0.0, rest, *foot)


def _strength(frequency: ArrayLike, mast: Radiator, sine: Any) -> Any:
    """Returns F = k0·∫ I(s)·cos(k0·s·u) ds over the mast, in A. `sine` is u, the sine of the elevation.

    It is written with sinc, so that it holds at the zenith and for the shortest masts.
    """
    total = 0.0
    for plain in unsectioned(frequency, mast):
        half = air_wavenumber(frequency) * plain.length / 2
        for rate in (1 - sine, 1 + sine):
            middle = np.sin((2 - rate) * half + plain.loading)
            total = total + plain.current * half * middle * np.sinc(rate * half / np.pi)
    return total


def moment(frequency: ArrayLike, mast: Radiator, elevation: ArrayLike = 0.0) -> Any:
    """The moment in A·m of the dipole with the mast's far field at `elevation`, in degrees.

    For one section along the ground, that is ∫ I(s) ds = I·(cos B − cos(G + B))/k0, with G = k0·L.
    """
    return _strength(frequency, mast, np.sin(np.radians(elevation))) / air_wavenumber(frequency)


def vertical_factor(frequency: ArrayLike, mast: Radiator, elevation: ArrayLike) -> Real:
    """The mast's far field at `elevation`, in degrees, over that along the ground: f(θ) of 47 CFR 73.160."""
    mast = mast._replace(current=1.0)
    return np.cos(np.radians(elevation)) * moment(frequency, mast, elevation) / moment(frequency, mast)


def pattern(
    frequency: ArrayLike, masts: Sequence[Radiator], bearing: ArrayLike, elevation: ArrayLike = 0.0
) -> Complex:
    """The moment in A·m of the dipole whose far field along the ground is that of the masts in a direction.

    `bearing` is in degrees from north, and `elevation` in degrees above the ground.
    """
    k0, angle, cosine = air_wavenumber(frequency), np.radians(bearing), np.cos(np.radians(elevation))
    total = np.zeros((), dtype=complex)
    for mast in masts:
        lead = k0 * (mast.east * np.sin(angle) + mast.north * np.cos(angle))  # rad, against the origin
        total = total + cosine * moment(frequency, mast, elevation) * np.exp(1j * lead * cosine)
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
    sine, sine_weights = gauss_rule(_ELEVATION_NODES)
    sine = sine.reshape(-1, *(1,) * k0.ndim)  # the nodes run along a new first axis
    strengths = [_strength(frequency, mast, sine) for mast in masts]
    density = (1 - sine**2) * _mean_square(k0 * np.sqrt(1 - sine**2), masts, strengths)
    return ETA0 / (2 * np.pi) * np.tensordot(sine_weights, density, 1)


def loss_per_ohm(frequency: ArrayLike, masts: Sequence[Radiator]) -> Real:
    """The power in W lost in 1 Ω in each mast: at its current's crest, or at its foot if it has no crest."""
    k0 = air_wavenumber(frequency)
    largest = (
        mast.current * np.sin(np.minimum(k0 * mast.length + mast.loading, np.pi / 2)) for mast in masts
    )
    return np.asarray(sum(np.abs(current) ** 2 for current in largest))
