"""Weights that integrate samples on a straight panel against J0(λρ) and J1(λρ), for ladder.py.

    ∫ f·J_ν(λρ) dλ = Σ weights[ν, node]·f(λ_node)          λ from `start` to `stop`, in rad/m

Near 0, J is its power series. Beyond, it is (H⁽¹⁾ + H⁽²⁾)/2, each as in hankel_panels.py.
"""

import numpy as np

from ..arrays import Complex, Index, Mask, Real, blocks
from ..bessel import K_SERIES, RATIONAL
from ..elementary import exp_j_product, polynomials, powers, sqrt_right
from .filon import GAUSS_REACH, NODES, ORDER, WEIGHTS, filon_weights, gauss_weights

_SERIES_UP_TO = 6.3  # |λρ|, within the reach of K_SERIES
_SERIES = K_SERIES[:2] * (-1.0) ** np.arange(K_SERIES.shape[1])  # of J0 and 2·J1/z, in z²/4
# The amplitudes of bessel.py as N_ν/Q. Rows: the even parts of N_0, N_1 and Q, then their odd parts.
_AMPLITUDES = np.pad(RATIONAL + RATIONAL[2] * np.array([[1], [1], [0]]), ((0, 0), (0, 1)))
_EVEN_AND_ODD = np.vstack([_AMPLITUDES[:, ::2], _AMPLITUDES[:, 1::2]])
_BLOCK = 300  # pairs of a panel and a distance at a time, which stay in the processor's cache


def panel_weights(start: Complex, stop: Complex, rho: Real, kept_ends: Mask) -> tuple[Complex, Real]:
    """Returns the weights, (2, D, panels, ORDER), and Σ|weights|² over the nodes, (2, panels, D).

    The first axis is the order of J, and D is the number of distances.

    Args:
        start, stop: (panels,) in rad/m. Beyond the reach of the series, panels must be level.
        rho: (panels, D), the distances in m.
        kept_ends: (2, panels, D), which end terms of Filon's rule count.
    """
    near = np.abs(stop)[:, None] * rho <= _SERIES_UP_TO
    weights = np.zeros((2, *rho.shape, ORDER), dtype=complex)
    by_series = near.any(axis=1)
    of_distance, of_node = _series_factors(start[by_series], stop[by_series], rho[by_series], near[by_series])
    weights[:, by_series] = (of_distance @ of_node.view(np.float64)).view(complex)
    panel, column = np.nonzero(~near & (kept_ends[0] | kept_ends[1]))
    if panel.size:
        kept = kept_ends[:, panel, column]
        weights[:, panel, column] = _hankel_weights(start, stop, panel, rho[panel, column], kept)
    real_and_imag = weights.view(np.float64)
    squares = np.einsum("vpdn,vpdn->vpd", real_and_imag, real_and_imag)
    return np.ascontiguousarray(weights.swapaxes(1, 2)), squares


def _series_factors(start: Complex, stop: Complex, rho: Real, near: Mask) -> tuple[Real, Complex]:
    """Returns two matrices whose product is the Gauss weights times the series of J0 and J1.

    They are (2, panels, D, terms) and (2, panels, terms, ORDER), and the product is 0 where not `near`. Each
    term of a series splits so because λρ/2 = half·shape, with half = |stop|·ρ/2 and shape = λ/|stop|.
    """
    step, scale = (stop - start)[:, None], np.abs(stop)[:, None]
    shape, half = (start[:, None] + NODES * step) / scale, scale * rho * near / 2
    terms, weights = _SERIES.shape[1], WEIGHTS * step
    of_node = powers(shape * shape, terms) * np.array([weights, weights * shape])[:, None]
    of_distance = powers(half * half, terms) * np.array([near, half])[:, None]
    of_distance *= _SERIES[:, :, None, None]
    return of_distance.transpose(0, 2, 3, 1), of_node.swapaxes(1, 2)


def _hankel_weights(start: Complex, stop: Complex, panel: Index, rho: Real, kept_ends: Mask) -> Complex:
    """Returns the weights, (2, pairs, ORDER), for pairs of a `panel` and a distance `rho` beyond the series.

    The panels are level, at Im λ = lift. So if `rule` is the quadrature rule for exp(−j·Re λ·ρ), its
    conjugate is that for exp(+j·Re λ·ρ). With w = j/(λρ):

        outgoing = (1 + j)·exp(lift·ρ)·rule/Q(−w)           incoming = (1 − j)·exp(−lift·ρ)·conj(rule)/Q(w)

        weights_0 = (outgoing·N_0(−w) + incoming·N_0(w))·width/√(4πρλ)
        weights_1 = (outgoing·N_1(−w) − incoming·N_1(w))·width/√(4πρλ)·j
    """
    width = (stop - start).real
    inverse = np.reciprocal(start + NODES[:, None] * width)
    envelope = sqrt_right(inverse) * (width * (1 + 1j) / np.sqrt(4 * np.pi))
    exponent, growth = -1j * width[panel] * rho, np.exp(start.imag[panel] * rho)
    # Neighbouring panels largely cancel, so the phase at their common edge must be exact.
    ends = exp_j_product(np.array([start.real, stop.real])[:, panel], -rho) * (
        kept_ends * growth / np.sqrt(rho)
    )
    mirror, inverse_rate = -1j / (growth * growth), 1j / rho

    weights = np.empty((2, rho.size, ORDER), dtype=complex)
    short = exponent.imag >= -GAUSS_REACH
    for chosen, by_gauss in ((np.flatnonzero(short), True), (np.flatnonzero(~short), False)):
        for block in blocks(chosen.size, _BLOCK):
            i = chosen[block]
            outgoing = (
                gauss_weights(exponent[i], ends[0, i])
                if by_gauss
                else filon_weights(exponent[i], *ends[:, i])
            )
            incoming = outgoing.conj() * mirror[i]
            w = inverse.take(panel[i], axis=1) * inverse_rate[i]
            even_and_odd = polynomials(_EVEN_AND_ODD, w * w)
            even, odd = even_and_odd[:3], even_and_odd[3:]
            odd *= w
            # Q(−w) and Q(w). Both waves are put over their product, which takes one division.
            q_outgoing, q_incoming = even[2] - odd[2], even[2] + odd[2]
            common = envelope.take(panel[i], axis=1) * np.reciprocal(q_outgoing * q_incoming)
            outgoing *= q_incoming
            incoming *= q_outgoing
            total, difference = (outgoing + incoming) * common, (outgoing - incoming) * common
            weights[0, i] = (even[0] * total - odd[0] * difference).T
            weights[1, i] = (1j * (even[1] * difference - odd[1] * total)).T
    return weights
