"""A site with some of its values replaced by arrays, in the terms of the gateway."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from qsved_gui.inputs.earth import GroundPath, PathSection
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.variables import format_distance, layer_variable, media, values_with
from qsved_gui.physics import Fields, Ground, Layer, MixedPath
from qsved_gui.physics.arrays import Index, Mask, Real
from qsved_gui.physics.errors import InputError
from qsved_gui.studies import gateway


def _ground(media: Sequence[tuple[Any, Any]], thicknesses: Sequence[Any]) -> Ground:
    """`media` are σ and εr of the layers, and last of the ground below."""
    layers = [Layer(*medium, thickness) for medium, thickness in zip(media[:-1], thicknesses, strict=True)]
    return Ground(*media[-1], cover=layers)


def section_ground(section: PathSection, frequency: Any) -> Ground:
    cover = section.cover
    media = [layer.dispersion.at(frequency, layer.conductivity, layer.permittivity) for layer in cover]
    return _ground(
        [*media, (section.conductivity, section.permittivity)], [layer.thickness for layer in cover]
    )


def _along(first: Ground, path: GroundPath, frequency: Any) -> MixedPath:
    return MixedPath(
        [first, *(section_ground(section, frequency) for section in path.sections)],
        [section.start for section in path.sections],
        (path.terrain.distance, path.terrain.elevation) if path.follows_terrain else None,
        path.method if path.sections else "integral-equation",
    )


class Cases:
    """What to compute. `varied` holds numbers or arrays by variable key; arrays broadcast."""

    def __init__(self, site: Site, varied: Mapping[str, Any] | None = None, bearing: Any = None) -> None:
        self.site, self.bearing = site, site.bearing if bearing is None else bearing
        self.values = values_with(site, varied or {})

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*(np.shape(value) for value in (*self.values.values(), self.bearing)))

    def blocks(self) -> list[tuple[slice, slice]]:
        """Splits two-dimensional cases into blocks of a few hundredths of a second each."""
        rows, columns = self.shape
        off_surface = ("source_height", "receiver_height", "receiver_depth")
        raised = self.site.transmitter.has_masts or any(np.any(self.values[key]) for key in off_surface)
        size = 20 if self.site.path else 100 if self.site.cover else 600 if raised else 2000
        # Cases that differ only in distance share their work, so they stay together.
        width = min(columns, 2000 if np.shape(self.values["distance"])[-1:] == (columns,) else size)
        height = max(1, size // width)
        return [
            (slice(row, row + height), slice(column, column + width))
            for row in range(0, rows, height)
            for column in range(0, columns, width)
        ]

    def part(self, block: tuple[slice | Index, slice | Index]) -> "Cases":
        def cut(value: Any) -> Any:
            grid = np.atleast_2d(value)
            rows, columns = (
                span if size > 1 else slice(None) for span, size in zip(block, grid.shape, strict=True)
            )
            return grid[rows][:, columns]

        varied = {key: cut(value) for key, value in self.values.items() if np.ndim(value)}
        return Cases(self.site, varied, cut(self.bearing) if np.ndim(self.bearing) else self.bearing)

    @cached_property
    def source(self) -> gateway.Source:
        transmitter, frequency = self.site.transmitter, self.values["frequency"]
        length = transmitter.antenna_height if transmitter.given_as == "antenna" else 0.0
        return gateway.Source(
            frequency,
            transmitter.moment_at(frequency),
            self.values["source_height"],
            length,
            transmitter.masts_at(frequency),
        )

    @cached_property
    def media(self) -> list[tuple[Any, Any]]:
        """σ and εr at each frequency: of the layers, top first, and last of the ground below."""
        values = self.values
        return [
            medium.dispersion.at(
                values["frequency"], values[f"{prefix}conductivity"], values[f"{prefix}permittivity"]
            )
            for prefix, medium in media(self.site).items()
        ]

    @cached_property
    def earth(self) -> gateway.Earth:
        values, path = self.values, self.site.path
        thicknesses = [values[layer_variable(number, "thickness")] for number in range(1, len(self.media))]
        own = _ground(self.media, thicknesses)
        return gateway.Earth(_along(own, path, values["frequency"]) if path else own, self.site.earth.radius)

    @property
    def receivers(self) -> gateway.Receivers:
        return gateway.Receivers(
            self.values["distance"],
            self.bearing,
            self.values["receiver_height"],
            self.values["receiver_depth"],
        )

    def solve(self, model: str = "exact") -> Fields:
        """NaN for the cases that are `out_of_reach`."""
        return gateway.fields_within_reach(self.source, self.earth, self.receivers, model)

    def conductivity_there(self) -> Real:
        """σ at each receiver; 0 in the air."""
        return gateway.conductivity_at(self.earth, self.receivers)

    def on(self, site: Site) -> "Cases":
        """The same values on another earth."""
        return Cases(site, self.values, self.bearing)

    def thinned(self, most: int) -> "Cases":
        """Of two-dimensional cases, at most so many along each axis, the first and last among them."""
        rows, columns = (np.unique(np.linspace(0, size - 1, most).round().astype(int)) for size in self.shape)
        return self.part((rows, columns))

    def change_on(self, site: Site) -> float:
        """The most, in dB, by which Ez is another on `site`, where both earths reach."""
        own, other = (np.abs(cases.solve().e_z) for cases in (self, self.on(site)))
        with np.errstate(all="ignore"):
            return float(np.fmax.reduce(np.abs(20 * np.log10(other / own)), axis=None, initial=0.0))

    def curvature_db(self) -> float:
        """On flat earth, the most by which round earth would change Ez, if that is noticeable; else 0."""
        if self.site.earth.is_round or not gateway.may_feel_curvature(self.source, self.receivers):
            return 0.0
        change = self.change_on(self.site.rounded())
        return change if change > gateway.NOTICEABLE_DB else 0.0

    def sky_wave_may_matter(self) -> Mask:
        distance = np.broadcast_to(self.values["distance"], self.shape)
        if distance.max() < gateway.NEAREST_SKY:  # saves the solution
            return np.zeros(self.shape, bool)
        return gateway.sky_wave_may_matter(self.source, distance, self.solve().e_z)

    @cached_property
    def farthest(self) -> Real:
        """For each case, the largest distance that can be computed."""
        return np.broadcast_to(gateway.farthest(self.source, self.earth, self.receivers), self.shape)

    @property
    def out_of_reach(self) -> Mask:
        return self.values["distance"] > self.farthest

    @property
    def why_no_farther(self) -> str:
        return gateway.why_no_farther(self.source, self.earth)

    def require_reach(self) -> None:
        if self.out_of_reach.any():
            end = float(self.farthest[self.out_of_reach].min())
            limit = f"the distance must be at most {format_distance(end)}: " * (end >= 0)
            raise InputError(limit + self.why_no_farther)

    @property
    def horizon(self) -> Real:
        """For each case, the distance up to which the model holds."""
        return np.broadcast_to(gateway.horizon(self.source, self.earth, self.receivers), self.shape)

    @property
    def beyond_horizon(self) -> Mask:
        return self.values["distance"] > self.horizon
