"""Turns the attenuation function W into fields. All are for a unit moment, with rows E_ρ, E_z and H_φ."""

import numpy as np

from ..arrays import Complex, Real
from ..constants import ETA0
from ..elementary import exp


def dipole(k0: Real, distance: Real, drop: Real) -> Complex:
    """The field in free space, `drop` metres below the source."""
    reach = np.hypot(distance, drop)
    x = 1j * k0 * reach
    wave = np.exp(-x) / (4 * np.pi * reach**3)
    electric = wave * ETA0 / (1j * k0)
    radial = electric * (3 + x * (3 + x)) * drop / reach**2
    return np.array(
        [radial * distance, radial * drop - electric * (1 + x * (1 + x)), wave * (1 + x) * distance]
    )


def ground_wave(k0: Real, m: Real, distance: Real, attenuation: Complex) -> Complex:
    """The field over a perfect conductor, times W for E_z and H_φ, and times (∂W/∂y2)/(j·m) for E_ρ."""
    inverse = -1j * (1 / (k0 * distance))
    wave = exp(-1j * (k0 * distance)) * (0.5j * (k0 / np.pi / distance))
    h_phi = wave * (1 + inverse)
    e_z = -ETA0 * (wave + inverse * h_phi)
    return np.array([h_phi * attenuation[1] * (-1j * ETA0 / m), e_z * attenuation[0], h_phi * attenuation[0]])


def carried_share(known: Complex, wanted: Complex) -> Complex:
    """The factor g by which a known field is carried over to another W:

        field = g·(known field) + ground_wave(wanted W − g·known W)

    g is the ratio of the two W wherever that is at most 1, and the second term then vanishes. Towards a null
    of the known W it goes to 1 instead of infinity, and the second term supplies the field.
    """
    known_size, wanted_size = np.abs(known), np.abs(wanted)
    scale = 1 / np.maximum(np.maximum(known_size, wanted_size), 1e-300)
    excess = np.maximum((wanted_size * scale) ** 2 - (known_size * scale) ** 2, 0.0)
    return (wanted * scale) * (known.conj() * scale) + excess


def dipole_weights(moments: Real, q_y: Complex) -> Real:
    """The size of each dipole's far field over that of their sum, with the height gain 1 − q·y.

    The dipoles are the last axis. Their weights add up to 1, or to more where they cancel.
    """
    terms = moments * (1 - q_y)
    return np.abs(terms / terms.sum(axis=-1, keepdims=True))


def spreading(distance: Real, radius: Real) -> Real:
    """The gain √(θ/sin θ) of a wave on a sphere, whose front is shorter than on a plane."""
    return 1 / np.sqrt(np.sinc(distance / (np.pi * radius)))
