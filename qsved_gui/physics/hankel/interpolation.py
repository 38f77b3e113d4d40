"""Interpolates a field along distance, wherever that is cheaper than solving every point.

The distances of each case are cut into panels. On a panel,

    field(ρ) = amplitude(ρ)·carrier(ρ)

where the carrier is known and holds what changes quickly, and the amplitude is a Chebyshev series in ln ρ
through values that are solved. A point that the series may miss, as where waves beat or beside a null, is
tried again on shorter panels, and in the end is solved itself. So a poor carrier costs time, never accuracy.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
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
        counts = counts[dense]
        first, last = inside[counts.cumsum() - counts], inside[counts.cumsum() - 1]
        panels = _Panels(case[first], distance[first], distance[last], kinks, rule.order)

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
        table = Table(panels, values[:, :nodes], errors[:, :nodes], carrier, second_wave)
        found, inherited, added = table.on_panels(np.arange(counts.size).repeat(counts), distance[inside])
        field[:, inside], error[:, inside] = found, inherited + added
        pending = inside[_missed(found, inherited, added, rule)]
        density, worthwhile = density * _FINER, _WORTH_RETRYING
        if density > _FINEST:
            worthwhile = np.inf
    return field, error


def tabulate(
    solve: Solver,
    nearest: Real,
    furthest: Real,
    carrier: Carrier,
    rule: Rule,
    *,
    kinks: Sequence[float] | Real = (),
    halvings: int = 4,
) -> "Table":
    """Solves the nodes of a table that can be kept, for distances that are not known yet.

    Case i reaches from `nearest[i]` > 0 to `furthest[i]`, in m. A panel that misses the tolerance is halved,
    at most `halvings` times; what it still misses shows in the error. The rest is as in `interpolate`.
    """
    kinks = np.asarray(kinks, dtype=float)
    ranges = []
    for number, (low, high) in enumerate(zip(nearest, furthest, strict=True)):
        inner = kinks[(kinks >= low) & (kinks < high)]
        for start, stop in zip([low, *np.nextafter(inner, np.inf)], [*inner, high], strict=True):
            edges = np.geomspace(start, stop, int(np.log(stop / start) / rule.span) + 2).clip(start, stop)
            ranges += [(number, *ends) for ends in pairwise(edges)]
    owner, low, high = np.transpose(ranges)
    case, finished = owner.astype(np.intp), []
    for remaining in range(halvings, -1, -1):
        panels = _Panels(case, low, high, kinks, rule.order)
        values, errors = solve(panels.node_case, panels.nodes)
        panel = np.arange(case.size).repeat(rule.order)
        missed = _missed(*Table(panels, values, errors, carrier).on_panels(panel, panels.nodes), rule)
        rough = missed.reshape(case.size, -1).any(axis=1) & (remaining > 0)
        solved = (array.reshape(len(array), case.size, -1).swapaxes(0, 1) for array in (values, errors))
        finished.append([array[~rough] for array in (case, low, high, *solved)])
        if not rough.any():
            break
        middle = np.sqrt(low * high)[rough]
        case, low, high = (
            np.tile(case[rough], 2),
            np.append(low[rough], middle),
            np.append(middle, high[rough]),
        )
    case, low, high, values, errors = map(np.concatenate, zip(*finished, strict=True))
    order = _in_order(case, high)
    panels = _Panels(case[order], low[order], high[order], kinks, rule.order)
    return Table(
        panels, np.concatenate(values[order], axis=1), np.concatenate(errors[order], axis=1), carrier
    )


def _missed(field: Complex, inherited: Real, added: Real, rule: Rule) -> Mask:
    """(n,): the points at which some component is not within the tolerance, or is unknown."""
    allowed = rule.tolerance * np.abs(field) + _OF_SOLVER_ERROR * inherited
    return np.logical_not(((added <= allowed) & (allowed < np.inf)).all(axis=0))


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
    """Ranges of distance, each of one case, with Chebyshev nodes on them. The arguments are (panels,).

    The variable of a series is ln(ρ/nearest). Beyond a kink it is √ln(ρ/kink), in which the field is smooth.
    """

    def __init__(self, case: Index, nearest: Real, furthest: Real, kinks: Real, order: int) -> None:
        self.case, self.nearest, self.furthest, self.order = case, nearest, furthest, order
        kinks_passed = kinks.searchsorted(nearest)
        self._kinked = kinks_passed > 0
        self._origin = np.maximum(nearest, _TINY)
        self._origin[self._kinked] = kinks[kinks_passed[self._kinked] - 1]
        self._start, stop = self._variable(slice(None), np.array([nearest, furthest]))
        self._half = (stop - self._start) / 2 + _TINY

        variable = self._start[:, None] + self._half[:, None] * (1 + chebyshev.nodes(order))
        variable[self._kinked] **= 2
        nodes = np.maximum(self._origin[:, None] * np.exp(variable), nearest[:, None])
        self.nodes = np.minimum(nodes, furthest[:, None]).ravel()  # (panels·order,) in m
        self.node_case = case.repeat(order)

    def place(self, panel: Index, distance: Real) -> Real:
        """Where each distance lies on its panel, from −1 to 1."""
        return (self._variable(panel, distance) - self._start[panel]) / self._half[panel] - 1

    def _variable(self, panel: Index | slice, distance: Real) -> Real:
        variable = np.log(np.maximum(distance, _TINY) / self._origin[panel])
        return np.sqrt(variable, out=variable, where=self._kinked[panel])


class Table:
    """The series on some panels, through the solved `values` and `errors` at their nodes."""

    def __init__(
        self, panels: _Panels, values: Complex, errors: Real, carrier: Carrier, wave: SecondWave | None = None
    ) -> None:
        self._panels, self._carrier, self._second_carrier = panels, carrier, None
        case, nodes, order = panels.node_case, panels.nodes, panels.order
        at_nodes = carrier(case, nodes)
        if (
            wave
            and (chosen := wave.matters(panels.case, panels.nearest, panels.furthest).repeat(order)).any()
        ):
            self._second_carrier, second = wave.carrier, np.zeros_like(values)
            second[:, chosen] = wave.amplitude(case[chosen], nodes[chosen])
            amplitudes = np.concatenate([(values - second * wave.carrier(case, nodes)) / at_nodes, second])
        else:
            amplitudes = values / at_nodes
        self._series = chebyshev.series(amplitudes.reshape(len(amplitudes), -1, order))
        self._truncation = chebyshev.truncation_error(self._series)
        errors = (errors / np.abs(at_nodes)).reshape(len(errors), -1, order)
        self._between_nodes = np.maximum(errors[..., 1:], errors[..., :-1]).reshape(len(errors), -1)

    def at(self, case: Index, distance: Real) -> tuple[Complex, Real]:
        """The fields and their absolute errors, (components, n). Outside the table the error is infinite."""
        panels = self._panels
        # Complex numbers sort by their real part first.
        panel = (panels.case + 1j * panels.furthest)[:-1].searchsorted(case + 1j * distance)
        inside = np.clip(distance, panels.nearest[panel], panels.furthest[panel])
        field, inherited, added = self.on_panels(panel, inside)
        return field, np.where((inside == distance) & (panels.case[panel] == case), inherited + added, np.inf)

    def on_panels(self, panel: Index, distance: Real) -> tuple[Complex, Real, Real]:
        """The fields, the error that they inherit from the nodes on either side, and that of the series."""
        case, order, x = self._panels.case[panel], self._panels.order, self._panels.place(panel, distance)
        amplitudes, missed = chebyshev.evaluate(self._series, panel, x), self._truncation.take(panel, axis=1)
        carrier = self._carrier(case, distance)
        strength, components = np.abs(carrier), len(self._between_nodes)
        field, added = amplitudes[:components] * carrier, missed[:components] * strength
        if self._second_carrier:
            carrier = self._second_carrier(case, distance)
            field += amplitudes[components:] * carrier
            added += missed[components:] * np.abs(carrier)
        gap = (-chebyshev.nodes(order)[1:-1]).searchsorted(-x)  # the nodes fall from 1 to −1
        return field, self._between_nodes.take(panel * (order - 1) + gap, axis=1) * strength, added
