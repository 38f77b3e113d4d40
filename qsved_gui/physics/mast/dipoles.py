"""A mast over uniform ground, as a sum of point dipoles along it.

On each panel of the mast, the field F of a dipole is a polynomial in its height through Gauss's nodes, and
∫ I·F dh is taken for that polynomial. So the nodes need not follow the current, and far away four are enough.
The error is that of the polynomial, from its last two Legendre coefficients, times ∫ |I| dh. A panel is
halved while that is too large.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander

from ..arrays import Complex, Index, Real, blocks
from ..cache import cached
from .masts import Masts, Result, unsolved

# Solves dipoles of 1 A·m. It takes a case and a distance for each point, and the dipoles' heights in m,
# (nodes, points). It returns the fields, (3, nodes, points), and their relative error, (nodes, points).
DipoleSolver = Callable[[Masts, Real, Real], tuple[Complex, Real]]

_ORDERS = range(4, 13)  # nodes on a panel
_POLE_STRENGTH = 10.0  # the coefficients of 1/r³ start about this much above its mean
# The weights of the last two Legendre coefficients in the error. The rule integrates both exactly, so they
# only stand in for later ones.
_LAST_TWO = np.array([0.15, 0.5])
_NOISE_SHARE = 0.2  # of the dipoles' own error, below which more nodes gain nothing
_ROUNDS = 24  # halvings; they bring the tallest mast down to 0.06 mm
_MOST_PANELS = 64  # for one point
_POINTS = 20_000  # at a time, which bounds the memory
_FINE, _FINE_WEIGHTS = leggauss(20)  # for the current times a polynomial


def summed(dipoles: DipoleSolver, tolerance: float, masts: Masts, case: Index, distance: Real) -> Result:
    """Integrates the dipoles along each point's mast, to a relative `tolerance`."""
    field, error = unsolved(distance.size)
    for block in blocks(distance.size, _POINTS):
        field[:, block], error[:, block] = _refined(dipoles, tolerance, masts[case[block]], distance[block])
    return field, error


class _Panels(NamedTuple):
    """Stretches of the masts. The last axis of every array runs over them."""

    point: Index  # the field point that the panel is integrated for
    # Its lower end and its width, as fractions of the mast's length, so that points share heights.
    low: Real
    width: Real
    integral: Complex  # (3, panels)
    rule_error: Real  # absolute, (3, panels)
    dipole_error: Real  # absolute, (3, panels): what the dipoles' own errors add up to


def _refined(dipoles: DipoleSolver, tolerance: float, masts: Masts, distance: Real) -> Result:
    """Halves panels until every point is within `tolerance`. `masts` has a case for each point."""
    count, order = distance.size, _order(masts, distance, tolerance)

    def solved(point: Index, low: Real, width: Real) -> _Panels:
        return _Panels(
            point, low, width, *_on_panels(dipoles, order, masts[point], distance[point], low, width)
        )

    panels = solved(np.arange(count), np.zeros(count), np.ones(count))
    for rounds_left in reversed(range(_ROUNDS)):
        field, rule_error, dipole_error = (
            _by_point(panels.point, array, count)
            for array in (panels.integral, panels.rule_error, panels.dipole_error)
        )
        allowed = np.maximum(tolerance * np.abs(field), _NOISE_SHARE * dipole_error)
        panel_counts = np.bincount(panels.point)
        unfinished = (rule_error > allowed) & (panel_counts < _MOST_PANELS)
        allowed_per_panel = np.where(unfinished, allowed / panel_counts, np.inf)
        rough = (panels.rule_error > allowed_per_panel[:, panels.point]).any(axis=0)
        if not (rounds_left and rough.any()):
            break
        order = _ORDERS[-1] if tolerance < 1e-6 else max(order, 6)
        low, half = panels.low[rough], panels.width[rough] / 2
        halves = solved(np.tile(panels.point[rough], 2), np.append(low, low + half), np.tile(half, 2))
        panels = _Panels._make(
            np.concatenate([old[..., ~rough], new], axis=-1) for old, new in zip(panels, halves, strict=True)
        )
    return field, rule_error + dipole_error


def _by_point(point: Index, values: Complex, count: int) -> Complex:
    """Adds up the panels of each point."""
    if point.size == count:
        return values
    order = np.argsort(point, kind="stable")
    return np.add.reduceat(values[:, order], np.searchsorted(point[order], np.arange(count)), axis=1)


def _order(masts: Masts, distance: Real, tolerance: float) -> int:
    """Chooses the number of nodes on a panel, for the hardest point.

    A dipole's field changes with its height h in three ways: by its nearness to the receiver, by its phase,
    and by the wave through the ground, which falls as exp(−h·√(k² − k0²)). Each gives an estimate of the
    Legendre coefficient of a degree, and all three must be below `tolerance`.
    """
    slant = np.hypot(distance, masts.gap + masts.depth)
    ratio_per_degree = 4 * float((slant / masts.length).min()) + 1
    height = masts.top + masts.receiver_height
    phase_change = float((masts.k0 * masts.length * height / np.hypot(distance, height)).max())
    media = masts.media()
    wave_fall = masts.k0 * masts.length * np.sqrt(np.abs(media.contrast[-1]))
    wave_strength = np.exp(media.ground_wavenumbers[-1].imag * distance - wave_fall / 2)
    for order in _ORDERS:
        degree = order - 2
        waves = max((phase_change / 4) ** (degree / 2) / 4, (wave_strength * (wave_fall / 4) ** degree).max())
        if max(_POLE_STRENGTH / ratio_per_degree**degree, waves / math.factorial(degree)) < tolerance:
            break
    return order


def _on_panels(
    dipoles: DipoleSolver, order: int, masts: Masts, distance: Real, low: Real, width: Real
) -> tuple[Complex, Real, Real]:
    """Integrates over panels, whose `low` and `width` are those of `_Panels`.

    Returns the integral and the absolute errors of the rule and of the dipoles, (3, panels) each.
    """
    nodes, to_weights, to_last = _rule(order)
    current = np.sin(masts.phase(masts.length * (low + width * (1 + _FINE[:, None]) / 2)))
    current *= _FINE_WEIGHTS[:, None] * (masts.length * width / 2)
    weights = to_weights @ current
    values, error = dipoles(masts, distance, masts.base + masts.length * (low + width * nodes[:, None]))
    terms = values * weights
    rule_error = (_LAST_TWO @ np.abs(to_last @ values)) * np.abs(current).sum(axis=0)
    return terms.sum(axis=1), rule_error, (np.abs(terms) * error).sum(axis=1)


@cached
def _rule(order: int) -> tuple[Real, Real, Real]:
    """Returns Gauss's nodes on (0, 1), and two matrices.

    The first holds the nodes' Lagrange polynomials at _FINE, shape (order, _FINE.size). The second turns
    values at the nodes into their last two Legendre coefficients.
    """
    nodes = leggauss(order)[0]
    to_legendre = np.linalg.inv(legvander(nodes, order - 1)).astype(float)
    return (1 + nodes) / 2, (legvander(_FINE, order - 1) @ to_legendre).T, to_legendre[-2:]
