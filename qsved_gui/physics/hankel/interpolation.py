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

from ..arrays import Complex, Index, Mask, Real, run_lengths
from .table import Carrier, NodePanels, SecondWave, Table

# From the case and the distance of n points, both (n,), to fields and absolute errors, (components, n) each.
Solver = Callable[[Index, Real], tuple[Complex, Real]]

_WORTHWHILE = 1.3  # points for each node, from which a panel is interpolated
_WORTH_RETRYING = 3.0  # the same on later rounds, where some of the panels will fail again
_FINER = 4  # how many times shorter the panels of the next round are
_RETRIES = 8  # what is still missed after them is solved
_OF_SOLVER_ERROR = 0.5  # the share of the solver's own error that interpolation may add
_TINY = 1e-300  # keeps a distance of 0 and a stretch of no length out of logarithms and divisions


class Rule(NamedTuple):
    """A rule says how finely to interpolate.

    The defaults suit a ground wave, at a tolerance of 1e-3 to 1e-5.
    """

    tolerance: float  # the relative error that interpolation may add to each component
    order: int = 16  # nodes on a panel
    span: float = 2.0  # the longest panel, in ln ρ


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
    # The results of all rounds lie end to end, and `latest` is the place of each point's last one.
    fields, errors, latest, stored = [], [], np.empty(distance.size, dtype=np.intp), 0
    # In the last round no panel is worthwhile, so all that is left is solved.
    for retry, worthwhile in enumerate([_WORTHWHILE, *np.full(_RETRIES, _WORTH_RETRYING), np.inf]):
        cases, rho = case[pending], distance[pending]
        position = np.log(np.maximum(rho, _TINY)) / rule.span  # in panels of the first round
        if extra_panels:
            position += extra_panels(cases, rho)
        stretch = cases * (kinks.size + 1) + kinks.searchsorted(rho)
        counts = _panel_sizes(stretch, _FINER**retry * position)
        dense = counts > worthwhile * rule.order
        on_dense_panel, counts = dense.repeat(counts), counts[dense]
        inside, alone = pending[on_dense_panel], pending[~on_dense_panel]
        first, last = inside[counts.cumsum() - counts], inside[counts.cumsum() - 1]
        panels = NodePanels(case[first], distance[first], distance[last], kinks, rule.order)

        # The nodes and the remaining points go in one call, to share its overhead.
        node_count = panels.nodes.size
        solved, solved_errors = solve(
            np.concatenate([panels.node_case, case[alone]]), np.concatenate([panels.nodes, distance[alone]])
        )
        fields.append(solved[:, node_count:])
        errors.append(solved_errors[:, node_count:])
        latest[np.concatenate([alone, inside])] = np.arange(stored, stored + pending.size)
        stored += pending.size
        if not node_count:
            break
        table = Table(panels, solved[:, :node_count], solved_errors[:, :node_count], carrier, second_wave)
        panel = np.arange(counts.size).repeat(counts)
        interpolated, inherited, added = table.on_panels(panel, distance[inside])
        fields.append(interpolated)
        errors.append(inherited + added)
        pending = inside[_missed(interpolated, inherited, added, rule)]
        if not pending.size:
            break
    return _gathered(fields, latest), _gathered(errors, latest)


def tabulate(
    solve: Solver,
    nearest: Real,
    furthest: Real,
    carrier: Carrier,
    rule: Rule,
    *,
    kinks: Sequence[float] | Real = (),
    halvings: int = 4,
) -> Table:
    """Solves the nodes of a table that can be kept, for distances that are not known yet.

    Case i reaches from `nearest[i]` > 0 to `furthest[i]`, in m. A panel that misses the tolerance is halved,
    at most `halvings` times; what it still misses shows in the error. The rest is as in `interpolate`.
    """
    kinks = np.asarray(kinks, dtype=float)
    # The first panels, as (case, nearest, furthest). None crosses a kink.
    ranges = []
    for number, (low, high) in enumerate(zip(nearest, furthest, strict=True)):
        inner = kinks[(kinks >= low) & (kinks < high)]
        for start, stop in zip([low, *np.nextafter(inner, np.inf)], [*inner, high], strict=True):
            edges = np.geomspace(start, stop, int(np.log(stop / start) / rule.span) + 2).clip(start, stop)
            ranges += [(number, *ends) for ends in pairwise(edges)]
    case, low, high = map(np.array, zip(*ranges, strict=True))
    finished = []
    for remaining in range(halvings, -1, -1):
        panels = NodePanels(case, low, high, kinks, rule.order)
        values, errors = solve(panels.node_case, panels.nodes)
        panel = np.arange(case.size).repeat(rule.order)
        missed = _missed(*Table(panels, values, errors, carrier).on_panels(panel, panels.nodes), rule)
        rough = missed.reshape(case.size, -1).any(axis=1) & (remaining > 0)
        # As (panels, components, order), so that whole panels can be picked.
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
    panels = NodePanels(case[order], low[order], high[order], kinks, rule.order)
    return Table(
        panels, np.concatenate(values[order], axis=1), np.concatenate(errors[order], axis=1), carrier
    )


def _missed(field: Complex, inherited: Real, added: Real, rule: Rule) -> Mask:
    """Marks the points, (n,), at which some component is not within the tolerance, or is unknown."""
    allowed = rule.tolerance * np.abs(field) + _OF_SOLVER_ERROR * inherited
    return np.logical_not(((added <= allowed) & (allowed < np.inf)).all(axis=0))


def _gathered(batches: list[Complex], places: Index) -> Complex:
    """Lays the batches end to end, and returns the columns at `places`."""
    batches = [batch for batch in batches if batch.size]
    return (batches[0] if len(batches) == 1 else np.concatenate(batches, axis=1)).take(places, axis=1)


def _in_order(case: Index, distance: Real) -> Index:
    """Returns the indices that sort the points by case, and then by distance."""
    order = distance.argsort(kind="stable")
    return order[case[order].argsort(kind="stable")]


def _panel_sizes(stretch: Index, position: Real) -> Index:
    """Counts the points on each panel, when every `stretch` is cut evenly into panels no longer than 1.

    Both arguments are (n,). A stretch is a run of points that no kink divides, and `position` rises along it.
    """
    new_stretch = stretch[1:] != stretch[:-1]
    counts = run_lengths(new_stretch)
    last = counts.cumsum() - 1
    start = position[last - counts + 1]
    length = (position[last] - start) * (1 + 1e-12) + _TINY  # so that the last point is inside the last panel
    panel = np.floor((position - start.repeat(counts)) * (np.ceil(length) / length).repeat(counts))
    return run_lengths(new_stretch | (panel[1:] != panel[:-1]))
