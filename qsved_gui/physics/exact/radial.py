"""A long radial over one ground: two waves, each interpolated in ln ρ.

    ρ²·S·exp(j·k0·ρ) = air(ρ) + ground(ρ)·exp(−j·gap·ρ)          gap = k − k0, with the k of the half-space

The sum beats, but neither part does, so a few dozen nodes serve thousands of distances. On bare ground the
parts are those of cuts.py. Under cover `ground` is from lateral.py, and `air` is all that remains of the
field.
"""

import math
from functools import reduce

import numpy as np

from ..arrays import ROUNDING, Complex, Index, Mask, Real
from ..elementary import exp
from ..points import Points
from . import chebyshev, trapezoid
from .cuts import PHASE_NOISE, two_waves
from .lateral import lateral_wave
from .shared_path import in_bands

FEWEST = 300  # points in a row over one ground; fewer are quicker by other methods
_SHARING = 4  # runs at one frequency
_NEAREST = 0.3  # |gap|·ρ on bare ground; any nearer and the two waves cancel by more than a digit
_TURNS = 2.0  # radians for each neper; under cover, a wave that fades sooner is not worth taking out
_BEATS = 8.0  # |gap|·ρ up to which the nodes can follow the beats themselves
_ORDER, _ORDER_COVERED = 30, 24  # nodes in an interval
# The most ln ρ in one interval. The waves of bare ground are analytic to about |Im ln ρ| = 2.5, but the
# fading modes of a cover only to about 1.
_SPAN, _SPAN_COVERED = 4.0, 2.0
# The |gap|·ρ at which such modes beat but have not yet faded; intervals there are halved.
_MODES = (3.0, 25.0)
_LEBESGUE = 2.0  # how much interpolation magnifies the errors at the nodes, which are independent
# Of the field, for the last coefficients, which are some fifty times the true error. An interval above it is
# left to the other methods.
_TOLERANCE = 5e-12
# The same for the whole estimate, which the nodes' errors dominate.
_ACCEPTED, _ACCEPTED_COVERED = 1e-12, 1e-10


def long_runs(points: Points, chosen: Mask) -> list[Index]:
    """The runs of at least FEWEST neighbours among the `chosen` points that differ only in distance."""
    covered = len(points.thickness) > 0
    keys = [points.k0, *points.contrast]
    if covered:
        keys += [points.source_height, points.receiver_height, *points.thickness]
    changed = reduce(np.logical_or, (key[1:] != key[:-1] for key in keys))
    edges, runs = np.concatenate([[0], changed.nonzero()[0] + 1, [len(points)]]), []
    for run in (edges[1:] - edges[:-1] >= FEWEST).nonzero()[0]:
        own = slice(first := edges[run], edges[run + 1])
        rho, gap = points.distance[own], _gap(points, first)
        if covered and gap.real <= _TURNS * -gap.imag:
            continue
        # Within its height of the source the field does not follow exp(−j·k0·ρ)/ρ².
        far = rho > points.height[first] if covered else abs(gap) * rho >= _NEAREST
        if (members := (chosen[own] & far).nonzero()[0]).size >= FEWEST:
            runs.append(first + members)
    # Several grounds under cover gain more from a path that they share.
    shared = covered and len(runs) >= _SHARING and (points.k0 == points.k0[0]).all()
    return [] if shared else runs


def radial(points: Points) -> tuple[Complex, Real]:
    """For one run: reduced fields times exp(j·k0·ρ), and their absolute error, infinite where too large."""
    rho, gap, covered = points.distance, _gap(points, 0), len(points.thickness) > 0
    order, position = _ORDER_COVERED if covered else _ORDER, np.log(rho)
    edges = _edges(position.min(), position.max(), abs(gap), covered)
    # The number of each point's interval, plus its place in it.
    count, position = edges.size - 1, np.interp(position, edges, np.arange(edges.size))
    nodes, places = points[np.zeros(count * order, dtype=np.intp)], 0.5 + 0.5 * chebyshev.nodes(order)
    nodes.distance[:] = np.exp(edges[:-1, None] + (edges[1:] - edges[:-1])[:, None] * places).ravel()
    nearest, furthest = np.exp(edges[:-1]), np.exp(edges[1:])
    alive = (gap.imag * nearest > -trapezoid.OUT_OF_REACH) & ((abs(gap) * furthest > _BEATS) | (not covered))
    live = np.repeat(alive, order)
    found = _waves_under_cover(nodes, live) if covered else two_waves(nodes, live)
    waves, errors = ((array * nodes.distance**2).reshape(6, count, order) for array in found)
    tail = chebyshev.tail(waves)
    spread = tail + _LEBESGUE * errors.max(axis=2)
    spread[3:] += (8 * ROUNDING * PHASE_NOISE * abs(gap)) * furthest * np.abs(waves[3:]).max(axis=2)

    at_nodes = waves[:3] + waves[3:] * np.exp(-1j * gap * nodes.distance).reshape(count, order)
    smallest = np.abs(at_nodes).min(axis=2)
    faded = spread[:3] + spread[3:] * np.exp(gap.imag * nearest)
    accepted = _ACCEPTED_COVERED if covered else _ACCEPTED
    fit = ((faded <= accepted * smallest) & (tail[:3] <= _TOLERANCE * smallest)).all(axis=0)

    spread[:3, ~fit] = np.inf
    interval, scale = position.astype(np.intp), 1 / (rho * rho)
    both = chebyshev.evaluate(chebyshev.series(waves), interval, 2 * (position - interval) - 1)
    bound = spread.take(interval, axis=1)
    field, error = both[:3], bound[:3]
    if alive.any():
        carrier = exp((-1j * gap) * rho)
        field += both[3:] * carrier
        error += bound[3:] * np.abs(carrier)
    return field * scale.astype(complex), error * scale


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
    waves[0], errors[0] = in_bands(nodes, len(nodes) // _ORDER_COVERED)
    if alive.any():
        beating = nodes[alive]
        waves[1][:, alive] = ground = lateral_wave(beating)
        waves[0][:, alive] -= ground * np.exp(-1j * _gap(nodes, 0) * beating.distance)
    return waves, errors


def _gap(points: Points, which: int) -> complex:
    """k − k0 of the half-space, in rad/m."""
    contrast = complex(points.contrast[-1, which])
    return float(points.k0[which]) * contrast / (1 + (1 + contrast) ** 0.5)
