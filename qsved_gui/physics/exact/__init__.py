"""The exact field: the Sommerfeld integrals, each point by the method that suits it.

Symbols, for the time factor exp(+jωt), with the names that the code gives them:

    ρ    distance, rho      m      horizontal
    h, d source_height, receiver_height, in m;  height = h + d
    z    depth              m      of a buried receiver, for which see buried.py
    k0   k0                 rad/m  wavenumber of the air
    χ    contrast                  ε − 1, with ε = εr − jσ/(ωε0) the `permittivity` and √ε the `index`
    k1   k0·index           rad/m  wavenumber of a half-space; τ² = 1/ε is `tau2`
    kp   k0·√(ε/(1 + ε))    rad/m  the Sommerfeld pole
    λ    wavenumber         rad/m  horizontal wavenumber, the variable of integration
    u    √(λ² − k²)         1/m    with Re u ≥ 0; u0 in the air

Every method computes the reduced fields of points.py from one potential, with R as in kernel.py:

    G = ∫ (λ/u0)·[exp(−u0·|h − d|) + R·exp(−u0·(h + d))]·J0(λρ) dλ          λ from 0 to ∞

    S_ρ = ∂²G/∂ρ∂d  (1/m³)      S_z = (1/ρ)·∂(ρ·∂G/∂ρ)/∂ρ  (1/m³)      S_φ = −∂G/∂ρ  (1/m²)

A method takes n `Points` and returns two (3, n) arrays: (S_ρ, S_z, S_φ) times exp(j·k0·ρ), and their absolute
error. That error is mostly ROUNDING times `size`, the sum of the magnitudes of the terms, times a count of
roundings which makes it cover the differences in the scans of docs/theory.md.
"""

from .dispatch import exact

__all__ = ["exact"]
