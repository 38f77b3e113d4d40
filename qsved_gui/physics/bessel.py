"""Bessel functions of complex argument."""

import numpy as np
from scipy import special

from .arrays import Complex


def k1_times_i1(z: Complex) -> Complex:
    """K1(z)·I1(z) for Re z ≥ 0."""
    return special.kve(1, z) * special.ive(1, z) * np.exp(-1j * z.imag)


def j0_j1(z: Complex) -> Complex:
    """J0(z) and J1(z)."""
    return np.array([special.jv(0, z), special.jv(1, z)])


def k_amplitudes(inverse: Complex) -> Complex:
    """√(2z/π)·exp(z)·K(z) of orders 0 and 1, given 1/z."""
    z = 1 / inverse
    return np.array([special.kve(0, z), special.kve(1, z)]) * np.sqrt(2 / np.pi * z)
