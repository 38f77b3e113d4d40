"""The quasi-static formulas of Parise (2013), for surface points on homogeneous ground with k0·ρ ≪ 1."""

import numpy as np

from .arrays import Complex
from .bessel import k1_times_i1
from .elementary import exp, sqrt
from .points import Points


def second_order(points: Points) -> Complex:
    """Returns the reduced fields, (3, n), from equations (38)-(40). With x = j·k1·ρ and τ = k0/k1:

    E_ρ = jωμ0·p/(2πρ)   · [K1(x/2)·I1(x/2) − τ²]
    E_z = jp/(2πωε0·ρ³)  · [1 − τ²·(1 + x)·exp(−x)]
    H_φ = p/(2πρ²)       · [1 − τ²·(exp(−x) + x)]
    """
    x = _ground_phase(points)
    tau2 = 1 / (1 + points.contrast[0])
    wave = exp(-x)
    return _scaled(points, k1_times_i1(x / 2) - tau2, 1 - tau2 * (1 + x) * wave, 1 - tau2 * (wave + x))


def zeroth_order(points: Points) -> Complex:
    """Returns the reduced fields, (3, n), from equations (38)-(40) with τ = 0."""
    return _scaled(points, k1_times_i1(_ground_phase(points) / 2), 1.0, 1.0)


def _ground_phase(points: Points) -> Complex:
    """Returns x = j·k1·ρ."""
    return 1j * (points.k0 * points.distance) * sqrt(1 + points.contrast[0])


def _scaled(points: Points, e_rho: Complex, e_z: Complex | float, h_phi: Complex | float) -> Complex:
    """Returns the reduced fields, given the three square brackets of `second_order`."""
    scale = 2 / points.distance
    magnetic = scale / points.distance
    return np.array([scale * points.k0**2 * e_rho, magnetic / points.distance * e_z, magnetic * h_phi])
