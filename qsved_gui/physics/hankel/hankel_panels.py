"""Integrates a sampled kernel times a Hankel function, over one panel of a contour at one distance.

With wave = +1 for H⁽¹⁾ and −1 for H⁽²⁾, rate = wave·ρ, and the amplitudes a_ν ≈ 1 of bessel.py:

    H_0(λρ)/2 = (1 − j·wave)/√(4πρ)·exp(j·rate·λ)·a_0(j/(rate·λ))/√λ
    H_1(λρ)/2 = the same with a_1, times −j·wave

The exponential goes into the weights of filon.py, so a panel may span any number of its turns.
"""

import numpy as np

from ..arrays import ROUNDING, Complex, Index, Real, blocks
from ..bessel import k_amplitudes
from ..elementary import exp_j_product, sqrt_right
from .filon import GAUSS_REACH, NODES, filon_weights, gauss_weights
from .panels import WIDE, Samples

_BLOCK = 600  # pairs at a time, which stay in the processor's cache
_FILON_WEIGHT_SUM = 5.0  # Σ|weights| of Filon's rule, over the size of its two end terms


def hankel_integrals(
    samples: Samples, orders: tuple[int, ...], junctions: Real, panel: Index, distance: Real
) -> tuple[Index, Complex, Real]:
    """Integrates over each `panel` of `samples` at the `distance`, in m, that is paired with it.

    `junctions` are the `junction_widths` of all the panels. A pair whose end terms both cancel is left out.
    Returns the places of the other m pairs, and their integrals and absolute errors, (components, m) each.
    """
    kept_ends = junctions[:, panel] * distance < WIDE
    needed = np.flatnonzero(kept_ends[0] | kept_ends[1])
    panel, distance = panel[needed], distance[needed]
    panels = samples.panels.take(panel)
    rate = panels.wave * distance
    exponent = 1j * rate * (panels.stop - panels.start)
    edges = np.array([panels.start, panels.stop])
    # Neighbouring panels largely cancel, so the phase at their common edge must be exact.
    ends = exp_j_product(edges.real, rate) * (np.exp(-edges.imag * rate) * kept_ends[:, needed])
    factor = (panels.stop - panels.start) * (1 - 1j * panels.wave) / np.sqrt(4 * np.pi * distance)
    inverse_rate = 1j / rate

    phase = np.abs(exponent)
    short = phase <= GAUSS_REACH
    # About the sum of the magnitudes of the weights.
    weight_sum = np.abs(ends).sum(axis=0) * np.where(
        short, 0.5 / (1 + 0.5 * np.abs(exponent.real)), _FILON_WEIGHT_SUM / phase
    )
    weight_sum *= np.abs(factor) / np.sqrt(np.abs(panels.start))
    error = weight_sum * (samples.error + 4 * ROUNDING * samples.size)[:, panel]

    value = np.empty((len(orders), panel.size), dtype=complex)
    for chosen, by_gauss in ((np.flatnonzero(short), True), (np.flatnonzero(~short), False)):
        for block in blocks(chosen.size, _BLOCK):
            i = chosen[block]
            weights = (
                gauss_weights(exponent[i], ends[0, i])
                if by_gauss
                else filon_weights(exponent[i], *ends[:, i])
            )
            value[:, i] = _weighted_sum(samples, orders, panel[i], inverse_rate[i], weights)
    # The second factor is that of H_1.
    value *= np.array([factor, factor * (-1j * panels.wave)]).take(orders, axis=0)
    return needed, value, error


def _weighted_sum(
    samples: Samples, orders: tuple[int, ...], panel: Index, inverse_rate: Complex, weights: Complex
) -> Complex:
    """Returns Σ weights·f·a_ν/√λ over the nodes, (components, m). It overwrites `weights`."""
    # Neighbouring pairs mostly share their panel, and with it all that depends on λ alone.
    is_new = np.concatenate([[True], panel[1:] != panel[:-1]])
    distinct, which = panel[is_new], np.cumsum(is_new) - 1
    start, stop = samples.panels.start[distinct], samples.panels.stop[distinct]
    inverse = np.reciprocal(start + NODES[:, None] * (stop - start))
    weights *= sqrt_right(inverse).take(which, axis=1)
    amplitudes = k_amplitudes(inverse.take(which, axis=1) * inverse_rate)
    amplitudes *= weights
    terms = samples.values.take(panel, axis=2)
    for component, order in enumerate(orders):
        terms[component] *= amplitudes[order]
    return terms.sum(axis=1)
