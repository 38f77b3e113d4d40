"""A site with some of its values replaced by arrays, and the fields there."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from qsved_gui import units
from qsved_gui.physics import Fields, Ground, Layer, fields, limits
from qsved_gui.studies.parameters import Number
from qsved_gui.studies.site import CoverLayer, Site

CONVENTION = (
    "time factor exp(+j*omega*t); z and the dipole point down; heights are positive above the surface; "
    "SI units; fields are rms for an rms moment"
)


def layer_variable(number: int, name: str) -> str:
    """The key of a cover layer's value, counted from the top: `layer1_thickness`."""
    return f"layer{number}_{name}"


_SITE_VARIABLES = (
    "frequency",
    "distance",
    "conductivity",
    "permittivity",
    "source_height",
    "receiver_height",
)

# Everything that a study can vary, by key.
VARIABLES: dict[str, Number] = {name: Site.declared(name) for name in _SITE_VARIABLES} | {
    layer_variable(number, name): replace(CoverLayer.declared(name), label=f"Layer {number} {name}")
    for number in range(1, limits.MAX_LAYERS + 1)
    for name in CoverLayer.names()
}


def site_values(site: Site) -> dict[str, float]:
    """The value of each variable that `site` has."""
    return {name: getattr(site, name) for name in _SITE_VARIABLES} | {
        layer_variable(number, name): getattr(layer, name)
        for number, layer in enumerate(site.cover, 1)
        for name in CoverLayer.names()
    }


def _no_such_layer(key: str) -> ValueError:
    return ValueError(f"{VARIABLES[key].label} cannot be varied: the ground has no such layer")


def site_value(site: Site, key: str) -> float:
    try:
        return site_values(site)[key]
    except KeyError:
        raise _no_such_layer(key) from None


def site_changes(site: Site, values: Mapping[str, float]) -> dict[str, Any]:
    """Values by variable key as arguments for `Site.changed`."""
    merged = Points(site, values).values
    cover = tuple(
        CoverLayer(*(float(merged[layer_variable(number, name)]) for name in CoverLayer.names()))
        for number in range(1, len(site.cover) + 1)
    )
    return {name: float(merged[name]) for name in _SITE_VARIABLES} | {"cover": cover}


def format_variable(key: str, value: float, digits: int = 4) -> str:
    return units.format_value(value, VARIABLES[key].dimension, digits)


def column_name(key: str) -> str:
    """A variable's name in a table, with its unit: `frequency_hz`."""
    return "_".join(filter(None, (key, VARIABLES[key].dimension.column_suffix)))


class Points:
    """Points to compute. `varied` holds numbers or arrays by variable key; arrays broadcast."""

    def __init__(self, site: Site, varied: Mapping[str, Any] | None = None) -> None:
        self.site = site
        self.values: dict[str, Any] = dict(site_values(site))
        for key, value in (varied or {}).items():
            if key not in self.values:
                raise _no_such_layer(key)
            self.values[key] = value

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*(np.shape(value) for value in self.values.values()))

    @property
    def moment(self) -> Any:
        return self.site.transmitter.moment_at(self.values["frequency"])

    def blocks(self) -> list[tuple[slice, slice]]:
        """Splits two-dimensional points into blocks of a few hundredths of a second each."""
        rows, columns = self.shape
        raised = np.any(self.values["source_height"]) or np.any(self.values["receiver_height"])
        size = 100 if self.site.cover else 600 if raised else 2000
        # Points that differ only in distance share their work, so they stay together.
        width = min(columns, 2000 if np.shape(self.values["distance"])[-1:] == (columns,) else size)
        height = max(1, size // width)
        return [
            (slice(row, row + height), slice(column, column + width))
            for row in range(0, rows, height)
            for column in range(0, columns, width)
        ]

    def part(self, block: tuple[slice, slice]) -> "Points":
        def cut(value: Any) -> Any:
            grid = np.atleast_2d(value)
            return grid[
                tuple(span if size > 1 else slice(None) for span, size in zip(block, grid.shape, strict=True))
            ]

        return Points(self.site, {key: cut(value) for key, value in self.values.items() if np.ndim(value)})

    def exact(self) -> Fields:
        return self.solve("exact")

    def solve(self, model: str) -> Fields:
        values = self.values
        cover = [
            Layer(*(values[layer_variable(number, name)] for name in CoverLayer.names()))
            for number in range(1, len(self.site.cover) + 1)
        ]
        return fields(
            values["frequency"],
            values["distance"],
            Ground(values["conductivity"], values["permittivity"], cover=cover),
            model=model,
            moment=self.moment,
            source_height=values["source_height"],
            receiver_height=values["receiver_height"],
        )

    def columns(self) -> dict[str, Any]:
        """The inputs of every point, in row-major order, as table columns."""
        inputs = {column_name(key): value for key, value in self.values.items()} | {"moment_a_m": self.moment}
        return {
            name: np.broadcast_to(value, self.shape).ravel() if np.ndim(value) else float(value)
            for name, value in inputs.items()
        }
