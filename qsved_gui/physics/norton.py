"""Norton's ground wave with its near-field terms, for surface points on homogeneous ground."""

import numpy as np
from scipy.special import wofz

from .arrays import CACHED_POINTS, Complex, blocks
from .elementary import exp, sqrt
from .points import Points


def norton(points: Points) -> Complex:
    """Returns the reduced fields, (3, n).

    With x = j·k0·ρ, the surface impedance Δ = τ·√(1 − τ²) and the attenuation function F(−x·Δ²/2):

    E_z = jp/(2πωε0·ρ³) · exp(−x) · [1 + x + x²·(1 − Δ²)·F]
    H_φ = p/(2πρ²)      · exp(−x) · [(1 + F)/2 + x·(1 − Δ²/2)·F]
    E_ρ = η0·Δ·H_φ
    """
    reduced = np.empty((3, len(points)), dtype=complex)
    for block in blocks(len(points), CACHED_POINTS):
        k0, distance, contrast = points.k0[block], points.distance[block], points.contrast[0, block]
        impedance = sqrt(contrast) / (1 + contrast)
        x = 1j * (k0 * distance)
        # The root of the numerical distance; this branch keeps wofz in the upper half-plane.
        root = (0.5 - 0.5j) * np.sqrt(k0 * distance) * impedance
        attenuation = 1 - 1j * np.sqrt(np.pi) * root * wofz(-root)
        wave = exp(-x) * (2 / distance**2)
        h_phi = wave * ((1 + attenuation) / 2 + x * (1 - impedance**2 / 2) * attenuation)
        e_z = wave / distance * (1 + x + x * x * (1 - impedance**2) * attenuation)
        reduced[:, block] = -1j * k0 * impedance * h_phi, e_z, h_phi
    return reduced
