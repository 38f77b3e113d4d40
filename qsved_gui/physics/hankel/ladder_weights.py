"""Weights that integrate samples on a straight panel against J0(λρ) and J1(λρ), for ladder.py.

    ∫ f·J_ν(λρ) dλ = Σ weights[ν, node]·f(λ_node)          λ from `start` to `stop`, in rad/m

Near 0, J is its power series. Beyond, it is (H⁽¹⁾ + H⁽²⁾)/2, each as in hankel_panels.py; on a narrow
panel only in the middle, with Taylor's series from there. Both series make the weights a product of a matrix
for the distances and one for the nodes.
"""

import numpy as np

from ..arrays import Complex, Index, Mask, Real, blocks
from ..bessel import K_SERIES, RATIONAL, k_amplitudes
from ..elementary import exp, exp_j_product, polynomials, powers, real_matmul, sqrt_right
from .filon import GAUSS_REACH, NODES, ORDER, WEIGHTS, filon_weights

_SERIES_UP_TO = 6.3  # |λρ|, within the reach of K_SERIES
_SERIES = K_SERIES[:2] * (-1.0) ** np.arange(K_SERIES.shape[1])  # of J0 and 2·J1/z, in z²/4
# The amplitudes of bessel.py as N_ν/Q. Rows: the even parts of N_0, N_1 and Q, then their odd parts.
_AMPLITUDES = np.pad(RATIONAL + RATIONAL[2] * np.array([[1], [1], [0]]), ((0, 0), (0, 1)))
_EVEN_AND_ODD = np.vstack([_AMPLITUDES[:, ::2], _AMPLITUDES[:, 1::2]])
_NARROW = 7.0  # width·ρ up to which Taylor's series serves; its terms grow to exp(_NARROW/2) before they fall
_TAYLOR_TERMS = 29  # by then they are below rounding
_TAYLOR_PAIRS = 100  # with fewer narrow pairs, its many small steps cost more than they save
_DEGREES, _T = np.arange(_TAYLOR_TERMS), 2 * NODES[:, None] - 1
# Gauss weights times tᵐ at each node, for −1 ≤ t ≤ 1; below them the same for its derivative.
_MONOMIALS = np.vstack([WEIGHTS[:, None] * _T**_DEGREES, WEIGHTS[:, None] * _DEGREES * _T ** (_DEGREES - 1)])
_BLOCK = 300  # pairs of a panel and a distance at a time, which stay in the processor's cache


def panel_weights(start: Complex, stop: Complex, rho: Real, kept_ends: Mask) -> tuple[Complex, Real]:
    """The weights, (2, D, ORDER, panels), and Σ|weights|² over the nodes, (2, D, panels).

    Args:
        start, stop: (panels,) in rad/m. Beyond the reach of the series, panels must be level.
        rho: (panels, D), the distances in m.
        kept_ends: (2, panels, D), which end terms of Filon's rule count.
    """
    near, narrow, wide = _regions(start, stop, rho, kept_ends)
    weights = np.zeros((2, *rho.shape, ORDER), dtype=complex)
    by_series = near.any(axis=1)
    of_distance, of_node = _series_factors(start[by_series], stop[by_series], rho[by_series], near[by_series])
    weights[:, by_series] = (of_distance @ of_node.view(np.float64)).view(complex)
    panel, column = np.nonzero(narrow)
    if panel.size:
        c, half = _taylor_series(start[panel], stop[panel], rho[panel, column])
        found = real_matmul(_MONOMIALS, c).reshape(2, ORDER, -1)
        found[1] *= (-1 / half).astype(complex)
        weights[:, panel, column] = found.swapaxes(1, 2)
    panel, column = np.nonzero(wide)
    if panel.size:
        kept = kept_ends[:, panel, column]
        weights[:, panel, column] = _hankel_weights(start, stop, panel, rho[panel, column], kept)
    parts = weights.view(np.float64)
    return np.ascontiguousarray(weights.transpose(0, 2, 3, 1)), np.einsum("vpdn,vpdn->vdp", parts, parts)


def _regions(start: Complex, stop: Complex, rho: Real, kept_ends: Mask) -> tuple[Mask, Mask, Mask]:
    """(panels, D) each: the pairs for the power series, for Taylor's series, and for Hankel functions."""
    near = np.abs(stop)[:, None] * rho <= _SERIES_UP_TO
    narrow = ~near & ((stop - start).real[:, None] * rho <= _NARROW)
    if np.count_nonzero(narrow) < _TAYLOR_PAIRS:
        narrow[:] = False
    return near, narrow, ~(near | narrow) & (kept_ends[0] | kept_ends[1])


def _series_factors(start: Complex, stop: Complex, rho: Real, near: Mask) -> tuple[Real, Complex]:
    """(2, panels, D, terms) and (2, panels, terms, ORDER), whose product is 0 but where `near`.

    There it is Gauss weights times the series of J0 and J1. Every term is a product, as λρ/2 = half·shape
    with half = |stop|·ρ/2 and shape = λ/|stop|.
    """
    step, scale = (stop - start)[:, None], np.abs(stop)[:, None]
    shape, half = (start[:, None] + NODES * step) / scale, scale * rho * near / 2
    terms, weights = _SERIES.shape[1], WEIGHTS * step
    of_node = powers(shape * shape, terms) * np.array([weights, weights * shape])[:, None]
    of_distance = powers(half * half, terms) * np.array([near, half])[:, None]
    of_distance *= _SERIES[:, :, None, None]
    return of_distance.transpose(0, 2, 3, 1), of_node.swapaxes(1, 2)


def _taylor_series(start: Complex, stop: Complex, rho: Real) -> tuple[Complex, Real]:
    """c, (terms, pairs), and `half` in width·J0(z + half·t) = Σ c_m·tᵐ; J1 is −J0′.

    With q = half/z, Bessel's equation gives

        (m + 1)·(m + 2)·c_(m+2) = −(m + 1)²·q·c_(m+1) − half²·(c_m + q·c_(m−1))
    """
    width = (stop - start).real
    half = width * rho / 2
    inverse = np.reciprocal(start * rho + half)  # 1/z
    wave = exp_j_product(start.real, -rho) * np.exp(start.imag * rho - 1j * half)  # exp(−jz), its phase exact
    outgoing, incoming = k_amplitudes(inverse * np.array([[-1j], [1j]])).swapaxes(0, 1)
    outgoing *= (1 + 1j) * wave
    incoming *= (1 - 1j) / wave
    envelope = sqrt_right(inverse) * (width / np.sqrt(4 * np.pi))
    c = np.zeros((_TAYLOR_TERMS + 1, rho.size), dtype=complex)  # the spare last row stands for c_(−1)
    c[0], c[1] = envelope * (outgoing[0] + incoming[0]), envelope * (-1j * half) * (outgoing[1] - incoming[1])
    q, square = half * inverse, (half * half).astype(complex)
    for m in range(_TAYLOR_TERMS - 2):
        c[m + 2] = (q * ((m + 1) ** 2 * c[m + 1] + square * c[m - 1]) + square * c[m]) * (
            -1 / ((m + 1) * (m + 2))
        )
    return c[:-1], half


def _hankel_weights(start: Complex, stop: Complex, panel: Index, rho: Real, kept_ends: Mask) -> Complex:
    """(2, pairs, ORDER) for pairs of a `panel` and a distance `rho`. The panels lie at Im λ = lift.

    So the rule for exp(+j·Re λ·ρ) is the conjugate of `rule`, that for exp(−j·Re λ·ρ). With w = j/(λρ):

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
    for chosen, gauss in ((np.flatnonzero(short), True), (np.flatnonzero(~short), False)):
        for block in blocks(chosen.size, _BLOCK):
            i = chosen[block]
            outgoing = (
                _level_gauss(exponent[i], ends[0, i]) if gauss else filon_weights(exponent[i], *ends[:, i])
            )
            incoming = outgoing.conj() * mirror[i]
            w = inverse.take(panel[i], axis=1) * inverse_rate[i]
            parts = polynomials(_EVEN_AND_ODD, w * w)
            even, odd = parts[:3], parts[3:]
            odd *= w
            below, above = even[2] - odd[2], even[2] + odd[2]
            common = envelope.take(panel[i], axis=1) * np.reciprocal(below * above)
            outgoing *= above
            incoming *= below
            total, difference = (outgoing + incoming) * common, (outgoing - incoming) * common
            weights[0, i] = (even[0] * total - odd[0] * difference).T
            weights[1, i] = (1j * (even[1] * difference - odd[1] * total)).T
    return weights


def _level_gauss(exponent: Complex, at_start: Complex) -> Complex:
    """`filon.gauss_weights` for an imaginary exponent: about the middle, half the nodes mirror the others."""
    weights = np.empty((ORDER, exponent.size), dtype=complex)
    weights[: ORDER // 2] = exp((NODES[: ORDER // 2, None] - 0.5) * exponent) * WEIGHTS[: ORDER // 2, None]
    np.conjugate(weights[ORDER // 2 - 1 :: -1], out=weights[ORDER // 2 :])
    weights *= at_start * np.exp(exponent / 2)
    return weights
