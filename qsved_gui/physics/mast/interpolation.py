"""Interpolates along distance where a case has many points, to a tolerance that the caller sets.

On each panel, field·r·exp(j·k0·r) is a Chebyshev series in ln ρ, with r the slant range. A point that the
series may miss, as where waves beat or beside a null, is tried on a shorter panel, and in the end solved.

Above the ground, the wave through the half-space is taken out first, as in exact/radial.py. Without its
carrier exp(−j·k·ρ)/ρ² it is a second series, so the nodes need not follow its beats. It is only a forecast,
made for flat earth: what it gets wrong stays in the first series, and shows in its last coefficients.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .. import limits
from ..arrays import Complex, Index, Real
from ..elementary import exp
from ..exact import chebyshev
from ..exact.lateral import lateral_wave
from .kernel import image_of
from .masts import Masts, Method, Result, relative, unsolved

_WORTHWHILE = 1.3  # points for each node
_RETRY_FROM = 10  # times a panel's nodes; fewer missed points are solved at once, as some would miss again
_BEATS = 9.0  # radians of a wave in the ground, against that in the air, that one panel can follow
_APART = 5.0  # radians that it must have lagged at the end of a panel to be taken out there
_FEW_BEATS = 20.0  # radians in all its life, which the panels follow as they are
_STRENGTH = 0.05  # about that of such a wave, beside the one in the air, before it decays
_GRID = np.arange(-7, 2.1, 0.125)  # log10(ρ/100 km), at which the beats are counted
_NARROWEST = 1e-6  # in ln ρ; distances closer than this may all be the same
_LEBESGUE = 2.0  # how much interpolation magnifies the error at a node; it fades as 1/(π·nodes away)
_TAIL, _ALIASING = 4, 4.0  # a faint wave too quick for the nodes is spread thinly over all the coefficients


@dataclass(frozen=True)
class NodeRule:
    span: float  # of a panel, in decades
    order: int  # nodes on it
    tolerance: float  # relative
    retries: int = 1


def interpolated(method: Method, rule: NodeRule, masts: Masts, case: Index, distance: Real) -> Result:
    if distance.size <= _WORTHWHILE * rule.order:
        return method(masts, case, distance)
    # One panel ends with the flat solver, where the field on round earth has a slight corner.
    position = np.log10(np.maximum(distance, 1e-30) / limits.DISTANCE[1])
    wavenumber = masts.media().ground_wavenumbers[-1]
    gap, life = np.abs(wavenumber - masts.k0), np.log(_STRENGTH / rule.tolerance) / np.abs(wavenumber.imag)
    beating, known = gap * life > _FEW_BEATS, masts.depth == 0
    panel = position / rule.span
    if (followed := beating & ~known).any() and not np.ptp(masts.k0):
        panel += _beats(gap[followed], life[followed], position) / _BEATS
    panel = np.ceil(panel).astype(np.intp)
    cell = case * (np.ptp(panel) + 1) + panel
    order = np.argsort(cell, kind="stable")
    starts = np.flatnonzero(np.append(True, np.diff(cell[order])))
    counts = np.diff(starts, append=order.size)
    low, high = (ufunc.reduceat(position[order], starts) for ufunc in (np.minimum, np.maximum))
    dense = (counts > _WORTHWHILE * rule.order) & (high - low > _NARROWEST)
    if not dense.any():
        return method(masts, case, distance)

    crowded = np.repeat(dense, counts)
    inside, sparse = order[crowded], order[~crowded]
    owner, middle, half = case[order[starts[dense]]], (high + low)[dense] / 2, (high - low)[dense] / 2
    x = chebyshev.nodes(rule.order)
    nodes = limits.DISTANCE[1] * 10 ** (middle[:, None] + half[:, None] * x)
    values, spread = method(
        masts, np.append(np.repeat(owner, rule.order), case[sparse]), np.append(nodes, distance[sparse])
    )
    field, error = unsolved(distance.size)
    field[:, sparse], error[:, sparse] = values[:, nodes.size :], spread[:, nodes.size :]

    values, spread = (array[:, : nodes.size].reshape(3, *nodes.shape) for array in (values, spread))
    row = np.repeat(np.arange(owner.size), counts[dense])
    rho, local = distance[inside], (position[inside] - middle[row]) / half[row]

    wave, wave_error = unsolved(0)
    lasting = nodes[:, -1] < 2 * life[owner]  # in E_ρ the wave starts much stronger than _STRENGTH
    apart = (beating & known)[owner] & (gap[owner] * nodes[:, 0] > _APART) & lasting
    if apart.any():
        at_nodes = _through_ground(masts, owner[apart], nodes[apart])
        values[:, apart] -= at_nodes * _ground_carrier(wavenumber[owner[apart], None], nodes[apart])
        series, own = chebyshev.series(at_nodes), (np.cumsum(apart) - 1)[row[apart[row]]]
        carrier = _ground_carrier(wavenumber[owner[apart]][own], rho[apart[row]])
        wave = chebyshev.evaluate(series, own, local[apart[row]]) * carrier
        wave_error = _missed(series)[:, own] * np.abs(carrier)

    carrier = _carrier(masts, owner[:, None], nodes)
    series = chebyshev.series(values / carrier)
    steps = np.abs(np.arange(rule.order) - np.arange(rule.order)[:, None])
    inherited = _LEBESGUE * (np.abs(spread / carrier)[..., None] / (1 + np.pi * steps)).max(axis=2)
    nearest = np.searchsorted(-(x[1:] + x[:-1]) / 2, -local)
    carrier = _carrier(masts, case[inside], rho)
    smooth = chebyshev.evaluate(series, row, local) * carrier
    bound = (inherited + _missed(series)[..., None])[:, row, nearest] * np.abs(carrier)
    smooth[:, apart[row]] += wave
    bound[:, apart[row]] += wave_error
    field[:, inside], error[:, inside] = smooth, bound

    if (i := inside[relative(smooth, bound) > rule.tolerance]).size:
        if rule.retries and i.size > _RETRY_FROM * rule.order:
            finer = replace(rule, span=rule.span / 4, retries=rule.retries - 1)
            field[:, i], error[:, i] = interpolated(method, finer, masts, case[i], distance[i])
        else:
            field[:, i], error[:, i] = method(masts, case[i], distance[i])
    return field, error


def _missed(series: Complex) -> Real:
    return _ALIASING * np.abs(series[..., -_TAIL:]).sum(axis=-1)


def _through_ground(masts: Masts, owner: Index, nodes: Real) -> Complex:
    """(3, panels, order): the wave through the half-space over its carrier, given each panel's case."""
    each = masts[np.repeat(owner, nodes.shape[1])]
    reduced = lateral_wave(replace(each.media(), distance=nodes.ravel()), partial(image_of, each))
    return (reduced * each.units).reshape(3, *nodes.shape) * nodes**2


def _ground_carrier(wavenumber: Complex, distance: Real) -> Complex:
    return exp(-1j * wavenumber * distance) / distance**2


def _carrier(masts: Masts, case: Index, distance: Real) -> Complex:
    slant = np.hypot(distance, np.maximum(masts.base, masts.receiver_height)[case])
    return exp(-1j * (masts.k0[case] * slant)) / slant


def _beats(gap: Real, life: Real, position: Real) -> Real:
    """The radians, counted from 100 km, by which the shortest live wave in ground of low loss has lagged.

    Each wave lags by `gap` rad/m, for `life` metres. One count for all gives them the same nodes.
    """
    edges = limits.DISTANCE[1] * 10**_GRID
    rate = (gap[:, None] * (life[:, None] > edges[:-1])).max(axis=0)
    lag = np.append(0.0, np.cumsum(rate * np.diff(edges)))
    return np.interp(position, _GRID, lag - np.interp(0.0, _GRID, lag))
