"""Interpolates a field along distance where its points lie dense."""

from collections.abc import Callable

import numpy as np

from ..arrays import Complex, Index, Real
from ..elementary import exp
from ..exact import chebyshev

Solver = Callable[[Index, Real], tuple[Complex, Real]]

# Panels in ln d. One ends where the flat solver does; beyond, the field falls faster and they are shorter.
_EDGES = np.log(10) * np.append(np.arange(-1, 5, 0.5), np.arange(5, 7.1, 0.25))
_NODES = 16
_TOLERANCE = 1e-8  # below the error of W. A panel that misses it, as where waves beat, is solved in full
_WORTHWHILE = 200  # points saved, which pay for the set-up


def sampled(solve: Solver, k0: Real, medium: Index, distance: Real) -> tuple[Complex, Real]:
    """`solve(medium, distance)` at less cost: fields of shape (3, points), and their relative error.

    On each panel of each medium, field·d·exp(j·k0·d) is a Chebyshev series in ln d.
    """
    if distance.size < _WORTHWHILE:
        return solve(medium, distance)
    position = np.log(distance)
    panel = np.searchsorted(_EDGES[:-1], position)  # 0 is for all that lies before the first
    cell = medium * _EDGES.size + panel
    counts = np.bincount(cell)
    dense = counts > 2 * _NODES
    dense[:: _EDGES.size] = False
    if np.sum(counts[dense] - _NODES) < _WORTHWHILE:
        return solve(medium, distance)

    owner, number = np.divmod(np.flatnonzero(dense), _EDGES.size)
    middle, half = (_EDGES[number] + _EDGES[number - 1]) / 2, (_EDGES[number] - _EDGES[number - 1]) / 2
    nodes = np.exp(middle[:, None] + half[:, None] * chebyshev.nodes(_NODES))
    sparse, inside = np.flatnonzero(~dense[cell]), np.flatnonzero(dense[cell])
    values, spread = solve(
        np.append(np.repeat(owner, _NODES), medium[sparse]), np.append(nodes, distance[sparse])
    )
    field, error = np.empty((3, distance.size), dtype=complex), np.empty(distance.size)
    field[:, sparse], error[sparse] = values[:, nodes.size :], spread[nodes.size :]

    values = values[:, : nodes.size].reshape(3, -1, _NODES) * (nodes * np.exp(1j * (k0[owner, None] * nodes)))
    series = chebyshev.series(values)
    miss = (np.abs(series[..., -2:]).sum(axis=2) / np.abs(values).min(axis=2)).max(axis=0)
    row = (np.cumsum(dense) - 1)[cell[inside]]
    good = miss[row] < _TOLERANCE
    rough, inside, row = inside[~good], inside[good], row[good]
    if rough.size:
        field[:, rough], error[rough] = solve(medium[rough], distance[rough])
    error[inside] = (spread[: nodes.size].reshape(-1, _NODES).max(axis=1) + miss)[row]
    smooth = chebyshev.evaluate(series, row, (position[inside] - middle[row]) / half[row])
    rho = distance[inside]
    field[:, inside] = smooth * (exp(-1j * (k0[medium[inside]] * rho)) / rho)
    return field, error
