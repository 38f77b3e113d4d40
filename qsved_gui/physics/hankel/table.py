"""Chebyshev series along distance, which interpolation.py lays out and checks."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Complex, Index, Mask, Real
from . import chebyshev

# From the case and the distance of n points, both (n,), to a factor for each: (n,), or (components, n).
Carrier = Callable[[Index, Real], Complex]

_TINY = 1e-300  # keeps a distance of 0 and a panel of no length out of logarithms and divisions


class SecondWave(NamedTuple):
    """A second wave in the field beats against the first, so it gets a carrier and a series of its own.

    Its amplitude need only be a forecast: what that gets wrong stays in the first series, which is checked.
    """

    carrier: Carrier  # may underflow to 0
    amplitude: Callable[[Index, Real], Complex]  # (components, n): the wave over its carrier
    matters: Callable[[Index, Real], Mask]  # whether to take it out of a panel that starts there


class NodePanels:
    """These are ranges of distance, each of one case, with `order` Chebyshev nodes on each.

    `case`, and the ends `nearest` and `furthest` in m, are (panels,). `kinks` are rising distances in m.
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
        """Returns where each distance lies on its panel, from −1 to 1."""
        return (self._variable(panel, distance) - self._start[panel]) / self._half[panel] - 1

    def _variable(self, panel: Index | slice, distance: Real) -> Real:
        variable = np.log(np.maximum(distance, _TINY) / self._origin[panel])
        return np.sqrt(variable, out=variable, where=self._kinked[panel])


class Table:
    """A table interpolates a field on some panels, with one Chebyshev series for each component.

    `values` and their absolute `errors` are the solved field at the nodes, (components, panels·order) each.
    """

    def __init__(
        self,
        panels: NodePanels,
        values: Complex,
        errors: Real,
        carrier: Carrier,
        wave: SecondWave | None = None,
    ) -> None:
        self._panels, self._carrier, self._second_carrier = panels, carrier, None
        case, nodes, order = panels.node_case, panels.nodes, panels.order
        carrier_at_nodes = carrier(case, nodes)
        if wave and (chosen := wave.matters(panels.case, panels.nearest).repeat(order)).any():
            self._second_carrier, second = wave.carrier, np.zeros_like(values)
            second[:, chosen] = wave.amplitude(case[chosen], nodes[chosen])
            first = (values - second * wave.carrier(case, nodes)) / carrier_at_nodes
            amplitudes = np.concatenate([first, second])
        else:
            amplitudes = values / carrier_at_nodes
        self._series = chebyshev.series(amplitudes.reshape(len(amplitudes), -1, order))
        self._truncation = chebyshev.truncation_error(self._series)
        errors = (errors / np.abs(carrier_at_nodes)).reshape(len(errors), -1, order)
        # Between two nodes, a point inherits the larger of their errors.
        self._between_nodes = np.maximum(errors[..., 1:], errors[..., :-1]).reshape(len(errors), -1)

    def at(self, case: Index, distance: Real) -> tuple[Complex, Real]:
        """Returns the fields and their absolute errors, (components, n) each, at n distances in m.

        Outside the table the error is infinite.
        """
        panels = self._panels
        # Complex numbers sort by their real part first.
        panel = (panels.case + 1j * panels.furthest)[:-1].searchsorted(case + 1j * distance)
        inside = np.clip(distance, panels.nearest[panel], panels.furthest[panel])
        field, inherited, added = self.on_panels(panel, inside)
        return field, np.where((inside == distance) & (panels.case[panel] == case), inherited + added, np.inf)

    def on_panels(self, panel: Index, distance: Real) -> tuple[Complex, Real, Real]:
        """Evaluates the series at n distances whose panels are known.

        Returns the fields, the absolute error that they inherit from the nodes on either side, and the error
        that the series adds: (components, n) each.
        """
        case, order, x = self._panels.case[panel], self._panels.order, self._panels.place(panel, distance)
        amplitudes = chebyshev.evaluate(self._series, panel, x)
        truncation = self._truncation.take(panel, axis=1)
        carrier = self._carrier(case, distance)
        strength, components = np.abs(carrier), len(self._between_nodes)
        field, added = amplitudes[:components] * carrier, truncation[:components] * strength
        if self._second_carrier:
            carrier = self._second_carrier(case, distance)
            field += amplitudes[components:] * carrier
            added += truncation[components:] * np.abs(carrier)
        gap = (-chebyshev.nodes(order)[1:-1]).searchsorted(-x)  # the nodes fall from 1 to −1
        return field, self._between_nodes.take(panel * (order - 1) + gap, axis=1) * strength, added
