"""Interpolates along distance where a case has many points, to a tolerance that the caller sets.

On each panel, field·r·exp(j·k0·r) is a Chebyshev series in ln ρ, with r the slant range. A point that the
series may miss, as where waves beat or beside a null, is tried on a shorter panel, and in the end solved.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from .. import limits
from ..arrays import Complex, Index, Real, blocks
from ..elementary import exp
from .masts import Masts, Method, Result, relative, unsolved

_WORTHWHILE = 1.3  # points for each node
_BEATS = 9.0  # radians of a wave in the ground, against that in the air, that one panel can follow
_FEW_BEATS = 20.0  # radians in all its life, which the panels follow as they are
_STRENGTH = 0.05  # about that of such a wave, beside the one in the air, before it decays
_GRID = np.arange(-7, 2.1, 0.125)  # log10(ρ/100 km), at which the beats are counted
_NARROWEST = 1e-6  # in ln ρ; distances closer than this may all be the same
_LEBESGUE = 2.0  # how much interpolation magnifies the error at a node; it fades as 1/(π·nodes away)
_TAIL, _ALIASING = 4, 3.0  # a faint wave too quick for the nodes is spread thinly over all the coefficients


@dataclass(frozen=True)
class Plan:
    span: float  # of a panel, in decades
    order: int  # nodes on it
    tolerance: float  # relative
    retries: int = 1


def interpolated(method: Method, plan: Plan, masts: Masts, case: Index, distance: Real) -> Result:
    if distance.size <= _WORTHWHILE * plan.order:
        return method(masts, case, distance)
    # One panel ends with the flat solver, where the field on round earth has a slight corner.
    position = np.log10(np.maximum(distance, 1e-30) / limits.DISTANCE[1])
    panel = np.ceil(position / plan.span + _beats(masts, plan, position) / _BEATS).astype(np.intp)
    cell = case * (np.ptp(panel) + 1) + panel
    order = np.argsort(cell, kind="stable")
    starts = np.flatnonzero(np.append(True, np.diff(cell[order])))
    counts = np.diff(starts, append=order.size)
    low, high = (ufunc.reduceat(position[order], starts) for ufunc in (np.minimum, np.maximum))
    dense = (counts > _WORTHWHILE * plan.order) & (high - low > _NARROWEST)
    if not dense.any():
        return method(masts, case, distance)

    crowded = np.repeat(dense, counts)
    inside, sparse = order[crowded], order[~crowded]
    owner, middle, half = case[order[starts[dense]]], (high + low)[dense] / 2, (high - low)[dense] / 2
    x = np.cos(np.pi * (np.arange(plan.order) + 0.5) / plan.order)
    nodes = limits.DISTANCE[1] * 10 ** (middle[:, None] + half[:, None] * x)
    values, spread = method(
        masts, np.append(np.repeat(owner, plan.order), case[sparse]), np.append(nodes, distance[sparse])
    )
    field, error = unsolved(distance.size)
    field[:, sparse], error[:, sparse] = values[:, nodes.size :], spread[:, nodes.size :]

    carrier = _carrier(masts, owner[:, None], nodes)
    values, spread = (array[:, : nodes.size].reshape(3, *nodes.shape) / carrier for array in (values, spread))
    series = values @ np.linalg.inv(chebvander(x, plan.order - 1)).T
    steps = np.abs(np.arange(plan.order) - np.arange(plan.order)[:, None])
    inherited = _LEBESGUE * (np.abs(spread)[..., None] / (1 + np.pi * steps)).max(axis=2)
    bound = inherited + _ALIASING * np.abs(series[..., -_TAIL:]).sum(axis=2, keepdims=True)
    series = np.ascontiguousarray(series.transpose(1, 2, 0)).view(float)
    row = np.repeat(np.arange(owner.size), counts[dense])
    smooth, local = np.empty((inside.size, 3), dtype=complex), (position[inside] - middle[row]) / half[row]
    for block in blocks(inside.size, 2048):
        terms = np.ascontiguousarray(chebvander(local[block], plan.order - 1))
        smooth[block] = (terms[:, None] @ series[row[block]])[:, 0].view(complex)
    carrier = _carrier(masts, case[inside], distance[inside])
    field[:, inside] = smooth.T * carrier
    bound = bound[:, row, np.searchsorted(-(x[1:] + x[:-1]) / 2, -local)]  # at the nearest node
    error[:, inside] = bound * np.abs(carrier)

    if (i := inside[relative(smooth.T, bound) > plan.tolerance]).size:
        if plan.retries:
            finer = replace(plan, span=plan.span / 4, retries=plan.retries - 1)
            field[:, i], error[:, i] = interpolated(method, finer, masts, case[i], distance[i])
        else:
            field[:, i], error[:, i] = method(masts, case[i], distance[i])
    return field, error


def _carrier(masts: Masts, case: Index, distance: Real) -> Complex:
    slant = np.hypot(distance, np.maximum(masts.base, masts.receiver_height)[case])
    return exp(-1j * (masts.k0[case] * slant)) / slant


def _beats(masts: Masts, plan: Plan, position: Real) -> Real:
    """The radians, counted from 100 km, by which the shortest live wave in ground of low loss has lagged.

    It is one count for all cases, so that they get the same nodes.
    """
    wavenumber = masts.media().ground_wavenumbers[-1]
    gap, life = np.abs(wavenumber - masts.k0), np.log(_STRENGTH / plan.tolerance) / np.abs(wavenumber.imag)
    slow = gap * life > _FEW_BEATS
    if not slow.any() or np.ptp(masts.k0):
        return np.zeros(1)
    edges = limits.DISTANCE[1] * 10**_GRID
    rate = (gap[slow, None] * (life[slow, None] > edges[:-1])).max(axis=0)
    lag = np.append(0.0, np.cumsum(rate * np.diff(edges)))
    return np.interp(position, _GRID, lag - np.interp(0.0, _GRID, lag))
