"""Interpolates a field along distance, wherever that is cheaper than solving every point.

The distances of each case are cut into panels. On a panel,

    field(ρ) = amplitude(ρ)·carrier(ρ)

where the carrier is known and holds what changes quickly, and the amplitude is a Chebyshev series in ln ρ
through values that are solved. A point that the series may miss, as where waves beat or beside a null, is
tried again on shorter panels, and in the end is solved itself. So a poor carrier costs time, never accuracy.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Complex, Index, Mask, Real
from . import chebyshev

# Each takes the case and the distance of n points, both (n,).
Solver = Callable[[Index, Real], tuple[Complex, Real]]  # fields and absolute errors, (components, n) each
Carrier = Callable[[Index, Real], Complex]  # (n,)

_WORTHWHILE = 1.3  # points for each node, from which a panel is interpolated
_WORTH_RETRYING = 3.0  # the same on later rounds, where some of the panels will fail again
_FINER = 4  # how many times shorter the panels of the next round are
_FINEST = _FINER**8  # what panels this much shorter still miss is solved
_OF_SOLVER_ERROR = 0.5  # the share of the solver's own error that interpolation may add
_TINY = 1e-300


class Rule(NamedTuple):
    """How finely to interpolate. The defaults suit a ground wave, to a tolerance of 1e-3 to 1e-5."""

    tolerance: float  # the relative error that interpolation may add to each component
    order: int = 16  # nodes on a panel
    span: float = 2.0  # the longest panel, in ln ρ


class SecondWave(NamedTuple):
    """A wave in the field that beats against the first. It gets a carrier and a series of its own.

    Its amplitude need only be a forecast: what that gets wrong stays in the first series, which is checked.
    """

    carrier: Carrier  # may underflow to 0
    amplitude: Callable[[Index, Real], Complex]  # (components, n): the wave over its carrier
    matters: Callable[[Index, Real, Real], Mask]  # given the case, first and last distance of some panels


def interpolate(
    solve: Solver,
    case: Index,
    distance: Real,
    carrier: Carrier,
    rule: Rule,
    *,
    kinks: Sequence[float] | Real = (),
    second_wave: SecondWave | None = None,
    extra_panels: Callable[[Index, Real], Real] | None = None,
) -> tuple[Complex, Real]:
    """Returns what `solve(case, distance)` would, from fewer solved points.

    Args:
        solve: is called a few times, and never beyond the least and the greatest distance of a case.
        case: (n,), the number of the curve that each point lies on.
        distance: (n,) in m, in any order.
        carrier: the phase and the spreading of the main wave, such as exp(−j·k0·ρ)/ρ. Never 0.
        rule: the tolerance, and the size of the panels.
        kinks: rising distances in m, just beyond which the field may jump, or change as √(ρ − kink).
        second_wave: a wave that is taken out before the rest is interpolated.
        extra_panels: how many more panels the beats up to each distance are expected to need. It saves the
            rounds that would find this out.

    Returns:
        The fields and their absolute errors, (components, n) each. The error is that of the solver at the
        nodes on either side, plus that of the series.
    """
    if distance.size <= _WORTHWHILE * rule.order:
        return solve(case, distance)
    kinks = np.asarray(kinks, dtype=float)
    pending = _in_order(case, distance)
    density, worthwhile = 1, _WORTHWHILE
    field = error = np.empty((0, 0))
    while pending.size:
        cases, rho = case[pending], distance[pending]
        position = np.log(np.maximum(rho, _TINY)) / rule.span
        if extra_panels:
            position += extra_panels(cases, rho)
        counts = _panel_sizes(cases * (kinks.size + 1) + kinks.searchsorted(rho), density * position)
        dense = counts > worthwhile * rule.order
        crowded = dense.repeat(counts)
        inside, alone = pending[crowded], pending[~crowded]
        panels = _Panels(case[inside], distance[inside], counts[dense], kinks, rule.order)

        # The nodes and the remaining points go in one call, to share its overhead.
        nodes = panels.nodes.size
        values, errors = solve(
            np.concatenate([panels.node_case, case[alone]]), np.concatenate([panels.nodes, distance[alone]])
        )
        if not field.size:
            field, error = np.empty((len(values), case.size), complex), np.empty((len(values), case.size))
        field[:, alone], error[:, alone] = values[:, nodes:], errors[:, nodes:]
        if not nodes:
            break
        found, inherited, added = _from_nodes(
            panels, values[:, :nodes], errors[:, :nodes], carrier, second_wave
        )
        field[:, inside], error[:, inside] = found, inherited + added
        allowed = rule.tolerance * np.abs(found) + _OF_SOLVER_ERROR * inherited
        pending = inside[~((added <= allowed) & (allowed < np.inf)).all(axis=0)]
        density, worthwhile = density * _FINER, _WORTH_RETRYING
        if density > _FINEST:
            worthwhile = np.inf
    return field, error


def _in_order(case: Index, distance: Real) -> Index:
    """The indices that sort the points by case, and then by distance."""
    order = distance.argsort(kind="stable")
    return order[case[order].argsort(kind="stable")]


def _run_lengths(changes: Mask) -> Index:
    """The lengths of the runs in n items, given the n − 1 places between them where a new run starts."""
    edges = np.concatenate([[0], changes.nonzero()[0] + 1, [changes.size + 1]])
    return edges[1:] - edges[:-1]


def _panel_sizes(stretch: Index, position: Real) -> Index:
    """How many points each panel gets, when every `stretch` is cut evenly into panels no longer than 1.

    Both arguments are (n,). A stretch is a run of points that no kink divides, and `position` rises along it.
    """
    new_stretch = stretch[1:] != stretch[:-1]
    counts = _run_lengths(new_stretch)
    last = counts.cumsum() - 1
    start = position[last - counts + 1]
    length = (position[last] - start) * (1 + 1e-12) + _TINY  # so that the last point is inside the last panel
    panel = np.floor((position - start.repeat(counts)) * (np.ceil(length) / length).repeat(counts))
    return _run_lengths(new_stretch | (panel[1:] != panel[:-1]))


class _Panels:
    """Runs of points, each with Chebyshev nodes between its first and its last distance.

    The variable of a series is ln(ρ/first). Beyond a kink it is √ln(ρ/kink), in which the field is smooth.
    """

    def __init__(self, case: Index, distance: Real, counts: Index, kinks: Real, order: int) -> None:
        self.case, self.distance, self.order = case, distance, order  # of the points, (n,)
        self.panel = np.arange(counts.size).repeat(counts)  # of each point
        last = counts.cumsum() - 1
        first = last - counts + 1
        nearest, furthest = distance[first], distance[last]
        self.extent = case[first], nearest, furthest  # of the panels

        kinks_passed = kinks.searchsorted(nearest)
        kinked = kinks_passed > 0
        origin = np.maximum(nearest, _TINY)
        origin[kinked] = kinks[kinks_passed[kinked] - 1]
        variable = np.log(np.maximum(distance, _TINY) / origin[self.panel])
        np.sqrt(variable, out=variable, where=kinked[self.panel])
        start, half = variable[first], (variable[last] - variable[first]) / 2 + _TINY
        self.x = (variable - start[self.panel]) / half[self.panel] - 1  # of each point, from −1 to 1

        at_nodes = start[:, None] + half[:, None] * (1 + chebyshev.nodes(order))
        at_nodes[kinked] **= 2
        nodes = np.maximum(origin[:, None] * np.exp(at_nodes), nearest[:, None])
        self.nodes = np.minimum(nodes, furthest[:, None]).ravel()  # (panels·order,) in m
        self.node_case = case[first].repeat(order)

    def evaluate(self, amplitudes: Complex) -> tuple[Complex, Real]:
        """The series through `amplitudes`, (m, nodes), at the points, and its error: (m, n) each."""
        series = chebyshev.series(amplitudes.reshape(len(amplitudes), -1, self.order))
        error = chebyshev.truncation_error(series).take(self.panel, axis=1)
        return chebyshev.evaluate(series, self.panel, self.x), error

    def larger_neighbour(self, at_nodes: Real) -> Real:
        """(m, n): for each point, the larger of the values at the nodes on either side of it."""
        table = at_nodes.reshape(len(at_nodes), -1, self.order)
        between = np.maximum(table[..., 1:], table[..., :-1]).reshape(len(table), -1)
        gap = (-chebyshev.nodes(self.order)[1:-1]).searchsorted(-self.x)  # the nodes fall from 1 to −1
        return between.take(self.panel * (self.order - 1) + gap, axis=1)


def _from_nodes(
    panels: _Panels, values: Complex, errors: Real, carrier: Carrier, second_wave: SecondWave | None
) -> tuple[Complex, Real, Real]:
    """The field at the points, the error that it inherits from the nodes, and the error that is added."""
    components, at_nodes = len(values), carrier(panels.node_case, panels.nodes)
    at_points = carrier(panels.case, panels.distance)
    strength = np.abs(at_points)
    inherited = panels.larger_neighbour(errors / np.abs(at_nodes)) * strength
    if second_wave is None or not (beating := second_wave.matters(*panels.extent)).any():
        amplitude, missed = panels.evaluate(values / at_nodes)
        return amplitude * at_points, inherited, missed * strength

    second, chosen = np.zeros_like(values), beating.repeat(panels.order)
    second[:, chosen] = second_wave.amplitude(panels.node_case[chosen], panels.nodes[chosen])
    first = (values - second * second_wave.carrier(panels.node_case, panels.nodes)) / at_nodes
    amplitude, missed = panels.evaluate(np.concatenate([first, second]))
    second_carrier = second_wave.carrier(panels.case, panels.distance)
    field = amplitude[:components] * at_points + amplitude[components:] * second_carrier
    return field, inherited, missed[:components] * strength + missed[components:] * np.abs(second_carrier)
