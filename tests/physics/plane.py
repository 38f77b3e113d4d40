"""Independent values of the attenuation function W on flat earth: closed forms and a parabolic equation."""

import numpy as np
from scipy.linalg.lapack import zgtsv
from scipy.special import wofz

from qsved_gui.physics.constants import ETA0, SPEED_OF_LIGHT


def wavenumber(frequency):
    return 2 * np.pi * frequency / SPEED_OF_LIGHT


def impedance(frequency, ground):
    permittivity = ground.permittivity - 1j * ground.conductivity * ETA0 / wavenumber(frequency)
    return np.sqrt(permittivity - 1) / permittivity


def norton(frequency, distance, ground, source, receiver=0.0):
    """W over one ground: the direct wave, its image and Norton's surface wave."""
    k0, delta = wavenumber(frequency), impedance(frequency, ground)
    root = np.sqrt(-0.5j * k0 * distance)
    direct, image = (np.exp(-0.5j * k0 * (source + sign * receiver) ** 2 / distance) for sign in (-1, 1))
    wave = -1j * np.sqrt(np.pi) * root * delta * wofz(-root * (delta + (source + receiver) / distance))
    return (direct + image) / 2 + image * wave


def over_two_grounds(frequency, distance, first, second, boundary, source, receiver=0.0, steps=40_000):
    """W beyond one boundary by the compensation theorem, which is then one integral of `norton`."""
    step = np.sqrt(distance - boundary) / steps
    back = ((np.arange(steps) + 0.5) * step) ** 2
    both = norton(frequency, distance - back, first, source) * norton(frequency, back, second, receiver)
    integral = 2 * step * np.sum(both / np.sqrt(distance - back))
    contrast = impedance(frequency, second) - impedance(frequency, first)
    change = np.sqrt(0.5j * wavenumber(frequency) * distance / np.pi) * contrast * integral
    return norton(frequency, distance, first, source, receiver) - change


def parabolic_equation(frequency, ground, along, elevation, mast=0.0):
    """W on the ground at the evenly spaced distances `along`, over terrain that is level up to the first.

    With z the height above the terrain ζ(x), the field is v·exp(−j·k0·(x + ζ′·z + ½·∫ζ′² dx)), and

        ∂v/∂x = −j/(2·k0) · ∂²v/∂z² + j·k0·ζ″·z·v        ∂v/∂z = j·k0·Δ·v at z = 0

    Crank and Nicolson's rule marches v = W/√x from Norton's closed form, and each turn of the ground tilts v
    exactly. The upper half of the grid absorbs. With the height of a `mast` in m, the result is the mean
    over its current, which by reciprocity is W of that mast transmitting back.
    """
    k0, dx, dz = wavenumber(frequency), along[1] - along[0], SPEED_OF_LIGHT / frequency / 20
    top = 5 * np.sqrt(along[-1] * SPEED_OF_LIGHT / frequency)
    z = np.arange(0, top, dz)
    depth_in_absorber = np.maximum(2 * z / top - 1, 0)
    v = norton(frequency, along[0], ground, z) * np.exp(-((2.5 * z / top) ** 6)) / np.sqrt(along[0])

    # A is dx/2 times the right-hand side. A point mirrored under the ground gives its first row.
    coupling = -0.25j * dx / (k0 * dz**2)
    lower, upper = np.full((2, z.size - 1), coupling)
    level = -2 * coupling - dx / 2 * 600 / along[-1] * depth_in_absorber**3
    upper[0] *= 2
    level[0] -= 2j * k0 * impedance(frequency, ground) * dz * coupling

    current = np.sin(k0 * (mast - z[z < mast])) if mast else np.ones(1)
    current[0] /= 2  # the trapezoidal rule
    current, low = current / current.sum(), slice(current.size)
    slopes = np.diff(elevation) / dx
    received = [v[low] @ current]
    for slope, turn in zip(slopes, np.diff(slopes, prepend=0.0), strict=True):
        if abs(turn) > 1e-9:
            v = v * np.exp(1j * k0 * turn * z)
        # (1 − A)⁻¹·(1 + A)·v = 2·(1 − A)⁻¹·v − v
        v = 2 * zgtsv(-lower, 1 - level, -upper, v)[3] - v
        received.append(v[low] * np.exp(-1j * k0 * slope * z[low]) @ current)
    detour = np.append(0, np.cumsum(np.diff(elevation) ** 2 / dx)) / 2
    return np.array(received) * np.sqrt(along) * np.exp(-1j * k0 * detour)
