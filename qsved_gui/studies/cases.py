"""A site with some of its values replaced by arrays, in the terms of the gateway."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from qsved_gui.inputs.site import CoverLayer, Site
from qsved_gui.inputs.variables import layer_variable, values_with
from qsved_gui.physics import Fields, Ground, Layer
from qsved_gui.physics.arrays import Mask, Real
from qsved_gui.studies import gateway


class Cases:
    """What to compute. `varied` holds numbers or arrays by variable key; arrays broadcast."""

    def __init__(self, site: Site, varied: Mapping[str, Any] | None = None, bearing: Any = 0.0) -> None:
        self.site, self.bearing = site, bearing
        self.values = values_with(site, varied or {})

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*(np.shape(value) for value in (*self.values.values(), self.bearing)))

    def blocks(self) -> list[tuple[slice, slice]]:
        """Splits two-dimensional cases into blocks of a few hundredths of a second each."""
        rows, columns = self.shape
        raised = np.any(self.values["source_height"]) or np.any(self.values["receiver_height"])
        size = 100 if self.site.cover else 600 if raised else 2000
        # Cases that differ only in distance share their work, so they stay together.
        width = min(columns, 2000 if np.shape(self.values["distance"])[-1:] == (columns,) else size)
        height = max(1, size // width)
        return [
            (slice(row, row + height), slice(column, column + width))
            for row in range(0, rows, height)
            for column in range(0, columns, width)
        ]

    def part(self, block: tuple[slice, slice]) -> "Cases":
        def cut(value: Any) -> Any:
            grid = np.atleast_2d(value)
            return grid[
                tuple(span if size > 1 else slice(None) for span, size in zip(block, grid.shape, strict=True))
            ]

        varied = {key: cut(value) for key, value in self.values.items() if np.ndim(value)}
        return Cases(self.site, varied, cut(self.bearing))

    @property
    def source(self) -> gateway.Source:
        transmitter, frequency = self.site.transmitter, self.values["frequency"]
        length = transmitter.antenna_height if transmitter.given_as == "antenna" else 0.0
        return gateway.Source(
            frequency, transmitter.moment_at(frequency), self.values["source_height"], length
        )

    @property
    def earth(self) -> gateway.Earth:
        values = self.values
        cover = [
            Layer(*(values[layer_variable(number, name)] for name in CoverLayer.names()))
            for number in range(1, len(self.site.cover) + 1)
        ]
        return gateway.Earth(Ground(values["conductivity"], values["permittivity"], cover=cover))

    @property
    def receivers(self) -> gateway.Receivers:
        return gateway.Receivers(self.values["distance"], self.bearing, self.values["receiver_height"])

    def solve(self, model: str = "exact") -> Fields:
        return gateway.fields_at(self.source, self.earth, self.receivers, model)

    @property
    def horizon(self) -> Real:
        """For each case, the distance up to which the model holds."""
        return np.broadcast_to(gateway.horizon(self.source, self.earth, self.receivers), self.shape)

    @property
    def beyond_horizon(self) -> Mask:
        return self.values["distance"] > self.horizon
