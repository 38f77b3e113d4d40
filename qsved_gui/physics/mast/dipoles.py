"""A mast over uniform ground, as a sum of the dipoles of `fields`.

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

# The field of 1 A·m for each point, given the points' cases and distances and the heights, (nodes, points).
# It returns shape (3, nodes, points), and the relative error.
DipoleSolver = Callable[[Masts, Real, Real], tuple[Complex, Real]]

_ORDERS = range(4, 13)
_POLE_STRENGTH = 10.0  # the coefficients of 1/r³ start about this much above its mean
# What each coefficient counts for. The rule integrates both exactly, so they only stand in for later ones.
_LAST_TWO = np.array([0.15, 0.5])
_OF_NOISE = 0.2  # of the dipoles' own error, below which more nodes gain nothing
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

    point: Index  # whose mast it is on
    low: Real  # in shares of the length, so that points share heights
    width: Real
    integral: Complex  # (3, panels)
    rule_error: Real  # absolute, (3, panels)
    dipole_error: Real  # the same


def _refined(dipoles: DipoleSolver, tolerance: float, masts: Masts, distance: Real) -> Result:
    """Halves panels until every point is within `tolerance`. `masts` has a case for each point."""
    count, order = distance.size, _order(masts, distance, tolerance)

    def solved(point: Index, low: Real, width: Real) -> _Panels:
        return _Panels(
            point, low, width, *_on_panels(dipoles, order, masts[point], distance[point], low, width)
        )

    panels = solved(np.arange(count), np.zeros(count), np.ones(count))
    for remaining in reversed(range(_ROUNDS)):
        field, missed, floor = (
            _by_point(panels.point, array, count)
            for array in (panels.integral, panels.rule_error, panels.dipole_error)
        )
        allowed = np.maximum(tolerance * np.abs(field), _OF_NOISE * floor)
        counts = np.bincount(panels.point)
        share = np.where((missed > allowed) & (counts < _MOST_PANELS), allowed / counts, np.inf)
        rough = (panels.rule_error > share[:, panels.point]).any(axis=0)
        if not (remaining and rough.any()):
            break
        order = _ORDERS[-1] if tolerance < 1e-6 else max(order, 6)
        low, half = panels.low[rough], panels.width[rough] / 2
        halves = solved(np.tile(panels.point[rough], 2), np.append(low, low + half), np.tile(half, 2))
        panels = _Panels._make(
            np.concatenate([old[..., ~rough], new], axis=-1) for old, new in zip(panels, halves, strict=True)
        )
    return field, missed + floor


def _by_point(point: Index, values: Complex, count: int) -> Complex:
    """Adds up the panels of each point."""
    if point.size == count:
        return values
    order = np.argsort(point, kind="stable")
    return np.add.reduceat(values[:, order], np.searchsorted(point[order], np.arange(count)), axis=1)


def _order(masts: Masts, distance: Real, tolerance: float) -> int:
    """The nodes that the hardest point is expected to need, for each way in which its field changes.

    Those are its nearness, its change of phase, and the wave through the ground, which falls with the height
    of the dipole as exp(−h·√(k² − k0²)).
    """
    slant = np.hypot(distance, masts.gap + masts.depth)
    ellipse = 4 * float((slant / masts.length).min()) + 1
    height = masts.top + masts.receiver_height
    turn = float((masts.k0 * masts.length * height / np.hypot(distance, height)).max())
    media = masts.media()
    fall = masts.k0 * masts.length * np.sqrt(np.abs(media.contrast[-1]))
    strength = np.exp(media.ground_wavenumbers[-1].imag * distance - fall / 2)
    for order in _ORDERS:
        degree = order - 2
        waves = max((turn / 4) ** (degree / 2) / 4, (strength * (fall / 4) ** degree).max())
        if max(_POLE_STRENGTH / ellipse**degree, waves / math.factorial(degree)) < tolerance:
            break
    return order


def _on_panels(
    dipoles: DipoleSolver, order: int, masts: Masts, distance: Real, low: Real, width: Real
) -> tuple[Complex, Real, Real]:
    """Integrates over panels. Returns the integral, the error of the rule and that of the dipoles."""
    nodes, to_weights, to_last = _rule(order)
    current = np.sin(masts.phase(masts.length * (low + width * (1 + _FINE[:, None]) / 2)))
    current *= _FINE_WEIGHTS[:, None] * (masts.length * width / 2)
    weights = to_weights @ current
    values, error = dipoles(masts, distance, masts.base + masts.length * (low + width * nodes[:, None]))
    terms = values * weights
    miss = (_LAST_TWO @ np.abs(to_last @ values)) * np.abs(current).sum(axis=0)
    return terms.sum(axis=1), miss, (np.abs(terms) * error).sum(axis=1)


@cached
def _rule(order: int) -> tuple[Real, Real, Real]:
    """The nodes on (0, 1), their Lagrange polynomials at _FINE, and the matrix to the last coefficients."""
    nodes = leggauss(order)[0]
    to_legendre = np.linalg.inv(legvander(nodes, order - 1)).astype(float)
    return (1 + nodes) / 2, (legvander(_FINE, order - 1) @ to_legendre).T, to_legendre[-2:]
