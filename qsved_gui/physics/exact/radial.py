"""A long radial over one ground: two waves, each interpolated in ln ρ.

    ρ²·S·exp(j·k0·ρ) = air(ρ) + ground(ρ)·exp(−j·gap·ρ)          gap = k − k0, with the k of the half-space

The sum beats, but neither part does, so a few dozen nodes serve thousands of distances. On bare ground the
parts are those of cuts.py. Under cover `ground` is from lateral.py, and `air` is all that remains of the
field.
"""

import math

import numpy as np

from ..arrays import ROUNDING, Complex, Index, Mask, Real
from ..elementary import exp
from ..points import Points
from . import chebyshev, trapezoid
from .cuts import PHASE_NOISE, two_waves
from .lateral import lateral_wave
from .shared_path import shared_path

FEWEST = 300  # points in a row over one ground; fewer are quicker by the other methods
_NEAREST = 0.3  # |gap|·ρ on bare ground; any nearer and the two waves cancel by more than a digit
_BEATS = 8.0  # |gap|·ρ up to which the nodes can follow the beats themselves
_ORDER, _ORDER_COVERED = 31, 26  # nodes in an interval
# The most ln ρ in one interval. The waves of bare ground are analytic to about |Im ln ρ| = 2.5, but the
# fading modes of a cover only to about 1.
_SPAN, _SPAN_COVERED = 4.0, 2.0
_MODES = (
    3.0,
    25.0,
)  # the |gap|·ρ at which such modes beat but have not yet faded; intervals there are halved
_LEBESGUE = 2.0  # how much interpolation magnifies the errors at the nodes, which are independent
_TOLERANCE = 1e-12  # of the field, for the last coefficients; a point above it is left to the other methods
_ACCEPTED, _ACCEPTED_COVERED = (
    1e-12,
    1e-10,
)  # the same for the whole estimate, which the nodes' errors dominate


def long_runs(points: Points, chosen: Mask) -> list[Index]:
    """The runs of at least FEWEST neighbours among the `chosen` points that differ only in distance."""
    covered = len(points.thickness) > 0
    changed = np.ones(len(points) + 1, dtype=bool)
    changed[1:-1] = (points.k0[1:] != points.k0[:-1]) | (
        points.contrast[:, 1:] != points.contrast[:, :-1]
    ).any(axis=0)
    for key in (points.source_height, points.receiver_height, *points.thickness) if covered else ():
        changed[1:-1] |= key[1:] != key[:-1]
    edges, runs = np.flatnonzero(changed), []
    for run in np.flatnonzero(edges[1:] - edges[:-1] >= FEWEST):
        own = slice(first := edges[run], edges[run + 1])
        # Within a few heights of the source the field does not follow exp(−j·k0·ρ)/ρ².
        rho = points.distance[own]
        far = rho > points.height[first] if covered else abs(_gap(points, first)) * rho >= _NEAREST
        if (members := np.flatnonzero(chosen[own] & far)).size >= FEWEST:
            runs.append(first + members)
    return runs


def radial(points: Points) -> tuple[Complex, Real]:
    """For one run: reduced fields times exp(j·k0·ρ), and their absolute error, infinite where too large."""
    rho, gap, covered = points.distance, _gap(points, 0), len(points.thickness) > 0
    order, position = _ORDER_COVERED if covered else _ORDER, np.log(rho)
    edges = _edges(position.min(), position.max(), abs(gap), covered)
    count, edges, position = edges.size - 1, np.exp(edges), np.interp(position, edges, np.arange(edges.size))
    nodes = points[np.zeros(count * order, dtype=np.intp)]
    ratios = (edges[1:] / edges[:-1])[:, None]
    nodes.distance[:] = (edges[:-1, None] * ratios ** (0.5 + 0.5 * chebyshev.nodes(order))).ravel()
    alive = (gap.imag * edges[:-1] > -trapezoid.OUT_OF_REACH) & (
        (abs(gap) * edges[1:] > _BEATS) | (not covered)
    )
    waves, errors = (
        (array * nodes.distance**2).reshape(6, count, order)
        for array in (_waves_under_cover if covered else two_waves)(nodes, np.repeat(alive, order))
    )
    tail = chebyshev.tail(waves)
    spread = tail + _LEBESGUE * errors.max(axis=2)

    field, error = np.empty((3, rho.size), dtype=complex), np.empty((3, rho.size))
    interval, scale = position.astype(np.intp), 1 / (rho * rho)
    for n in range(count):
        if (inside := np.flatnonzero(interval == n)).size == 0:
            continue
        i = slice(inside[0], inside[-1] + 1) if inside[-1] - inside[0] < inside.size else inside
        both = chebyshev.interpolate(waves[: 6 if alive[n] else 3, n], 2 * position[i] - (2 * n + 1))
        field[:, i], error[:, i] = both[:3], spread[:3, n, None]
        if alive[n]:
            wave = exp(-1j * gap * rho[i])
            field[:, i] += both[3:] * wave
            phase_noise = (
                8 * ROUNDING * PHASE_NOISE * abs(gap) * np.abs(waves[3:, n]).max(axis=1, keepdims=True)
            )
            error[:, i] += (spread[3:, n, None] + phase_noise * rho[i]) * np.exp(gap.imag * rho[i])
    size = np.abs(field)
    fit = error <= (_ACCEPTED_COVERED if covered else _ACCEPTED) * size
    if covered:
        fit &= tail[:3, interval] <= _TOLERANCE * size
    field *= scale
    error *= scale
    error[:, ~fit.all(axis=0)] = np.inf
    return field, error


def _edges(low: float, high: float, gap: float, covered: bool) -> Real:
    """ln ρ at the ends of the intervals."""
    span = high - low + ROUNDING**0.5  # distances that are all equal span something too
    count = math.ceil(span / (_SPAN_COVERED if covered else _SPAN))
    edges = low + np.arange(count + 1) * (span / count)
    if not covered:
        return edges
    middles = (edges[1:] + edges[:-1]) / 2
    beats = gap * np.exp(middles)
    return np.sort(np.append(edges, middles[(beats > _MODES[0]) & (beats < _MODES[1])]))


def _waves_under_cover(nodes: Points, alive: Mask) -> tuple[Complex, Real]:
    """As `two_waves`. Whatever the second wave gets wrong stays in the first, so it adds no error."""
    waves, errors = np.zeros((2, 3, len(nodes)), dtype=complex), np.zeros((2, 3, len(nodes)))
    waves[0], errors[0] = shared_path(nodes, for_interpolation=True)
    if alive.any():
        beating = nodes[alive]
        waves[1][:, alive] = ground = lateral_wave(beating)
        waves[0][:, alive] -= ground * exp(-1j * _gap(nodes, 0) * beating.distance)
    return waves, errors


def _gap(points: Points, which: int) -> complex:
    """k − k0 of the half-space, in rad/m."""
    contrast = complex(points.contrast[-1, which])
    return float(points.k0[which]) * contrast / (1 + (1 + contrast) ** 0.5)
