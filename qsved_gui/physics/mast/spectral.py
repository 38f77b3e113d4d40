"""A mast on flat, uniform earth, as one Sommerfeld integral of kernel.py.

The path and its weights are those of the exact solver's ladder. Cases at one frequency share both, so the
integrals are one matrix product. Each panel is halved until the kernels of all cases are polynomials on it.
"""

import sys
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..arrays import ROUNDING, Complex, Index, Mask, Real, blocks
from ..earth.media import groups
from ..elementary import real_matmul
from ..exact import path
from ..exact.filon import NODES, ORDER, TO_LEGENDRE
from ..exact.hankel_panels import WIDE
from ..exact.ladder import Ladder
from ..exact.panel_weights import fill_weights, panel_integrals
from .kernel import integrands
from .masts import Masts, Result, unsolved

_TOLERANCE = 1e-13  # of the kernel on a panel, for its last Legendre coefficients
_NOISY = 1e-9  # below this, a tail that halving does not shrink by _PROGRESS is rounding
_PROGRESS = 8.0
_NEGLIGIBLE = 1e-16  # of the largest value at smaller λ, where the kernel is fading
_CLOSE = 1.75  # widths of a panel in the major axis of an ellipse around it, within which k would be too near
_MOST_PANELS = 500  # a ground with more guided waves is left to the sum of dipoles
_CASES = 64  # on one path; more would each pay for the panels that the others need
_SPARSEST = 8  # cases × distances, over the points wanted
_SAMPLES = 12_000  # of the kernel at a time, which stay in the processor's cache
_PAIRS = 6000  # of a panel and a distance at a time: a few ms between checkpoints
_FLOOR = 1e-9  # relative, for what the tails cannot show: the end terms of wide panels, which are dropped
_MARGIN = 4.0  # from the tails to the error; it covers the differences in the scan of docs/antennas.md


def spectral(masts: Masts, case: Index, distance: Real) -> Result:
    """The error is infinite where the kernel could not be resolved."""
    field, error = unsolved(distance.size)
    kind = np.where(masts.depth > 0, -masts.k0, masts.k0)
    for _, members in groups(kind[case], np.arange(distance.size)):
        for i, cases, row, table, column in _grids(members, case, distance):
            nearest = np.full(cases.size, np.inf)
            np.minimum.at(nearest, row, distance[i])
            values, spread = _on_grid(masts[cases], table, nearest)
            field[:, i], error[:, i] = values[:, row, column], spread[:, row, column]
    error[np.abs(field) < sys.float_info.min] *= np.inf  # whether it is truly zero is for the dipoles to say
    error[::2, distance == 0] = 0.0  # on the axis these two components vanish identically
    return field, error


def _grids(members: Index, case: Index, distance: Real) -> Iterator[tuple[Index, Index, Index, Real, Index]]:
    """Points that nearly fill a grid: they, its cases and their rows, its distances and their columns."""
    cases, row = np.unique(case[members], return_inverse=True)
    table, column = np.unique(distance[members], return_inverse=True)
    if cases.size <= _CASES and cases.size * table.size <= _SPARSEST * members.size:
        yield members, cases, row, table, column
    else:
        yield from _grids(members[row < cases.size // 2], case, distance)
        yield from _grids(members[row >= cases.size // 2], case, distance)


def _on_grid(masts: Masts, distance: Real, nearest: Real) -> Result:
    """(3, cases, distances), valid for each case from its `nearest` distance on."""
    field = np.zeros((3, len(masts), distance.size), dtype=complex)
    error = np.full(field.shape, np.inf)
    if (sampled := _sample(masts, _rungs(masts, nearest, distance[-1]))) is None:
        return field, error
    start, stop, values, tail = sampled
    width = np.abs(stop - start)
    meeting = np.minimum(width[:-1], width[1:])
    junction = np.array([np.append(0.0, meeting), np.append(meeting, width[-1])])
    media = masts.media()
    inside = media.ground_wavenumbers[:, None, :, None]
    hidden = tail * width * (start.real < inside.real)
    for block in blocks(distance.size, max(_PAIRS // width.size, 1)):
        rho = np.tile(distance[block], (width.size, 1))
        field[..., block], squares = _integrate(values, start, stop, rho, junction[:, :, None] * rho < WIDE)
        error[..., block] = tail @ np.sqrt(squares)[[1, 0, 1]]
        # A wave in the ground can be too faint to show on a wide panel, and still outlast the one in the air.
        envelope = (width[:, None] * rho > WIDE) / np.sqrt(1 + np.abs(stop)[:, None] * rho)
        error[..., block] += ((hidden @ envelope) * np.exp(inside.imag * distance[block])).sum(axis=0)
    error = _MARGIN * error + (_FLOOR + ROUNDING * masts.k0[0] * distance) * np.abs(field)

    units = masts.units[:, :, None]
    # The whole factor can underflow where the field does not.
    half = np.exp(-0.5 * media.attenuation)[:, None]
    return field * (units * half) * half, error * (np.abs(units) * half) * half


def _integrate(
    values: Complex, start: Complex, stop: Complex, rho: Real, kept_ends: Mask
) -> tuple[Complex, Real]:
    """The integrals, (3, cases, distances), and Σ|weights|², (2, panels, distances)."""
    if values.shape[2] == 1:
        integrals, squares = panel_integrals(values.reshape(3, -1, ORDER), start, stop, rho, kept_ends)
        return integrals.sum(axis=1, keepdims=True), squares
    weights = np.empty((2, *rho.shape, ORDER), dtype=complex)
    fill_weights(weights, start, stop, rho, kept_ends)
    parts, matrices = weights.view(np.float64), weights.swapaxes(1, 2).reshape(2, rho.shape[1], -1)
    integrals = np.array([(matrices[order] @ own).T for order, own in zip((1, 0, 1), values, strict=True)])
    return integrals, np.einsum("vkdn,vkdn->vkd", parts, parts)


def _rungs(masts: Masts, nearest: Real, furthest: float) -> Complex:
    """The edges of the path. It ends on a wide rung past the singularities, or where the kernel has faded."""
    reach = max(furthest, (masts.top + masts.receiver_height + masts.depth).max())
    ladder = Ladder(masts.k0[:1], np.array([[reach]]))
    media = replace(masts.media(), source_height=masts.gap)
    smooth = np.maximum(
        path.past_singularities(path.largest_wavenumber(media), ladder.lift), masts.k0 + 2.1 * WIDE / nearest
    )
    end = np.minimum(smooth, path.lift_and_limit(media, ladder.lift)[1]).max()
    return ladder.edges[0, : np.searchsorted(ladder.edges[0].real, end) + 1]


def _graded(edges: Complex, wavenumbers: Complex) -> Complex:
    """Halve the panels that pass close to the k of a half-space, which saves rounds of sampling."""
    while edges.size < _MOST_PANELS:
        reach = np.abs(edges - wavenumbers[:, None])
        major = (reach[:, :-2] + reach[:, 1:-1]).min(axis=0)  # the last rung has to stay whole
        if not (close := major < _CLOSE * np.abs(edges[1:-1] - edges[:-2])).any():
            break
        edges = np.sort(np.append(edges, (edges[1:-1] + edges[:-2])[close] / 2))
    return edges


def _sample(masts: Masts, edges: Complex) -> tuple[Complex, Complex, Complex, Real] | None:
    """The panels' starts and stops in order, the kernels (3, panels·ORDER, cases), and their errors.

    The errors are (3, cases, panels).
    """
    edges = _graded(edges, masts.media().ground_wavenumbers[-1])
    start, stop = edges[:-1], edges[1:]
    values, size, tail = _evaluate(masts, start, stop)
    floor, before = _NEGLIGIBLE * np.maximum.accumulate(size, axis=1), np.full(size.shape, np.inf)
    parts, count, end = [], start.size, stop[-1]
    while True:
        stalled = (tail < _NOISY * size) & (tail * _PROGRESS > before)
        rough = ((tail > _TOLERANCE * size + floor) & ~stalled).any(axis=(0, 2))
        parts.append(
            (start[~rough], stop[~rough], values[:, ~rough], (tail + 4 * ROUNDING * size)[:, ~rough])
        )
        if not rough.any():
            break
        if (count := count + rough.sum()) > _MOST_PANELS:
            return None
        start, stop, parent = start[rough], stop[rough], np.tile(np.flatnonzero(rough), 2)
        middle = (start + stop) / 2
        start, stop = np.append(start, middle), np.append(middle, stop)
        if (stop == end).any():  # the path has to end on a whole rung
            start, stop, parent = (
                np.append(start, end),
                np.append(stop, end + end.real),
                np.append(parent, -1),
            )
            end = stop[-1]
        floor, before = floor[:, parent], tail[:, parent]
        values, size, tail = _evaluate(masts, start, stop)
    start, stop, values, tail = (
        np.concatenate(column, axis=min(column[0].ndim - 1, 1)) for column in zip(*parts, strict=True)
    )
    order = np.argsort(start.real)
    return (
        start[order],
        stop[order],
        values[:, order].reshape(3, -1, len(masts)),
        tail[:, order].swapaxes(1, 2),
    )


def _evaluate(masts: Masts, start: Complex, stop: Complex) -> tuple[Complex, Real, Real]:
    """The kernels, (3, panels, ORDER, cases); and their size and last coefficients, (3, panels, cases)."""
    values = np.empty((3, start.size, ORDER, len(masts)), dtype=complex)
    for block in blocks(start.size, max(_SAMPLES // (ORDER * len(masts)), 1)):
        first, step = start[block, None], (stop - start)[block, None] * NODES
        found = integrands(masts, (first + step).ravel(), (first - masts.k0[0] + step).ravel())
        values[:, block] = found.reshape(3, -1, ORDER, len(masts))
    by_node = np.ascontiguousarray(np.moveaxis(values, 2, 0))
    return values, np.abs(by_node).max(axis=0), np.abs(real_matmul(TO_LEGENDRE[-2:], by_node)).sum(axis=0)
