"""Independent values of the ground wave on flat earth: closed forms, and two solvers over terrain."""

import numpy as np
from scipy.linalg.lapack import zgtsv
from scipy.special import j0, j1, wofz, y0, y1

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
    k0, dx, dz = wavenumber(frequency), along[1] - along[0], min(SPEED_OF_LIGHT / frequency / 20, 15.0)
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


def whole_wave_equation(frequency, ground, profile, distance, step):
    """The field on the ground of a line source at distance 0, times √distance, with no small slope assumed.

    It solves H/2 = H_source + ∫ (∂G/∂n − j·k0·Δ·G)·H dl, with G = H0⁽²⁾(k0·r)/4j, on straight elements that
    are `step` m wide. The ground goes on for three wavelengths at both ends, and fades out over two of them.
    """
    k0, delta, wavelength = wavenumber(frequency), impedance(frequency, ground), SPEED_OF_LIGHT / frequency
    behind = round(3 * wavelength / step)
    x = step * np.arange(-behind, distance.max() / step + behind)
    ends = x + 1j * np.interp(x, *profile)
    along = np.diff(ends)
    length, middle = np.abs(along), ends[:-1] + along / 2
    matrix = 0.0
    for node in -(12**-0.5), 12**-0.5:  # Gauss's rule
        apart = middle[:, None] - (middle + node * along)
        kr = k0 * np.abs(apart)
        off_normal = (apart / along).imag * length * k0 / kr
        hankel_0, hankel_1 = j0(kr) - 1j * y0(kr), j1(kr) - 1j * y1(kr)
        matrix = matrix - k0 * length / 8 * (1j * hankel_1 * off_normal + delta * hankel_0)
    mean_hankel_0 = 1 - 2j / np.pi * (np.log(k0 * length / 4) + np.euler_gamma - 1)  # about its own middle
    np.fill_diagonal(matrix, -k0 * length / 4 * delta * mean_hankel_0)
    inside = np.clip(np.minimum(middle.real - x[0], x[-1] - middle.real) / (2 * wavelength), 0, 1)
    kr = k0 * np.abs(middle - middle[behind])
    kr[behind] = k0 * length[behind] / (2 * np.e)
    field = np.linalg.solve(
        np.eye(length.size) / 2 - matrix * inside**2 * (3 - 2 * inside), j0(kr) - 1j * y0(kr)
    )
    return np.interp(
        distance, middle.real, field * np.exp(1j * k0 * middle.real) * np.abs(middle.real) ** 0.5
    )
