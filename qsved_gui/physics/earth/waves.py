"""Turns the attenuation function W into fields.

Fields are those of 1 A·m, with the rows E_ρ and E_z in V/m and H_φ in A/m. Lengths are in m, and k0 in rad/m.
"""

import numpy as np

from ..arrays import Complex, Real
from ..constants import ETA0
from ..elementary import exp


def dipole(k0: Real, distance: Real, drop: Real) -> Complex:
    """Returns a vertical dipole's field in free space, `distance` to its side and `drop` below it."""
    slant = np.hypot(distance, drop)
    jkr = 1j * k0 * slant
    wave = np.exp(-jkr) / (4 * np.pi * slant**3)
    electric = wave * ETA0 / (1j * k0)
    radial = electric * (3 + jkr * (3 + jkr)) * drop / slant**2
    return np.array(
        [radial * distance, radial * drop - electric * (1 + jkr * (1 + jkr)), wave * (1 + jkr) * distance]
    )


def ground_wave(k0: Real, m: Real, distance: Real, attenuation: Complex) -> Complex:
    """Returns the ground wave, shape (3, points), for `attenuation`: W and ∂W/∂y2, shape (2, points).

    That is the field over a perfect conductor, times W for E_z and H_φ. E_ρ is η0·(∂W/∂y2)/(j·m) times the
    conductor's H_φ, where m is Fock's parameter.
    """
    inverse_jkd = -1j * (1 / (k0 * distance))
    wave = exp(-1j * (k0 * distance)) * (0.5j * (k0 / np.pi / distance))
    h_phi = wave * (1 + inverse_jkd)
    e_z = -ETA0 * (wave + inverse_jkd * h_phi)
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
    """Returns the size of each dipole's far field over that of their sum, with the height gain 1 − q·y.

    The dipoles are the last axis. Their weights add up to 1, or to more where they cancel.
    """
    terms = moments * (1 - q_y)
    return np.abs(terms / terms.sum(axis=-1, keepdims=True))


def spreading(distance: Real, radius: Real) -> Real:
    """The gain √(θ/sin θ) of a wave on a sphere, whose front is shorter than on a plane."""
    return 1 / np.sqrt(np.sinc(distance / (np.pi * radius)))
