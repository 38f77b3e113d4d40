"""The functions that hankel/ transforms: the spectra of a dipole, a buried receiver and a mast over layers.

Symbols, for the time factor exp(+jωt), with the names that the code gives them:

    ρ    distance, rho      m      horizontal
    h, d source_height, receiver_height, in m;  height = h + d
    z    depth              m      of a buried receiver
    k0   k0                 rad/m  wavenumber of the air
    χ    contrast                  ε − 1, with ε = εr − jσ/(ωε0) the `permittivity` and √ε the `index`
    k1   k0·index           rad/m  wavenumber of a half-space; τ² = 1/ε is `tau2`
    kp   k0·√(ε/(1 + ε))    rad/m  the Sommerfeld pole
    λ    wavenumber         rad/m  horizontal wavenumber, the variable of integration
    u    √(λ² − k²)         1/m    with Re u ≥ 0; u0 in the air

The reduced fields of points.py come from one potential, with R as in layers.py:

    G = ∫ (λ/u0)·[exp(−u0·|h − d|) + R·exp(−u0·(h + d))]·J0(λρ) dλ          λ from 0 to ∞

    S_ρ = ∂²G/∂ρ∂d  (1/m³)      S_z = (1/ρ)·∂(ρ·∂G/∂ρ)/∂ρ  (1/m³)      S_φ = −∂G/∂ρ  (1/m²)

So every kernel here has three components, which multiply J1, J0 and J1. hankel/kernel.py describes the
members of a kernel class. `media` is a `Points` with one entry for each kernel.
"""
