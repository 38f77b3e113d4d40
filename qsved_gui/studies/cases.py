"""A site with some of its values replaced by arrays, in the terms of the gateway."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from operator import attrgetter, itemgetter
from typing import Any, NamedTuple

import numpy as np

from qsved_gui.inputs.earth import PathSection
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.variables import format_distance, layer_variable, media, values_with
from qsved_gui.physics import Fields, Ground, Layer, MixedPath
from qsved_gui.physics.arrays import Index, Mask, Real
from qsved_gui.physics.errors import InputError
from qsved_gui.physics.interrupt import cached_property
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


class Route(NamedTuple):
    """The grounds on one bearing, nearest first."""

    starts: tuple[float, ...]
    # None is the site's own ground, whose values may be varied.
    media: tuple[PathSection | None, ...]
    # Beyond it the ground is not known.
    end: float = np.inf


def route_of(site: Site, bearing: float, distance: float) -> Route:
    """Of the map's ground, it has only the sections that start before `distance`."""
    if not site.is_mapped:
        return Route((0.0, *(section.start for section in site.path.sections)), (None, *site.path.sections))
    from qsved_gui.studies import ground_map  # the first plot should not wait for its libraries

    starts, kinds, end = ground_map.radial_of(site, bearing, distance)
    return Route(starts, tuple(ground_map.medium_of(site, kind) for kind in kinds), end)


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
        size = 20 if self.site.has_path else 100 if self.site.cover else 600 if raised else 2000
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
        """Where the map gives the ground, that of the first bearing."""
        return self.earth_along(self.route(float(np.ravel(self.bearing)[0]), np.max(self.values["distance"])))

    def route(self, bearing: float, distance: float) -> Route:
        """As far as receivers at `distance` need it. An array's towers may lie behind the origin."""
        if self.site.is_mapped:
            distance += np.max(gateway.spread(self.source))
        return route_of(self.site, bearing, distance)

    def earth_along(self, route: Route) -> gateway.Earth:
        site, values = self.site, self.values
        thicknesses = [values[layer_variable(number, "thickness")] for number in range(1, len(self.media))]
        grounds = {None: _ground(self.media, thicknesses)} | {
            medium: section_ground(medium, values["frequency"]) for medium in set(route.media) if medium
        }
        # On flat earth a path reaches farther than one ground does, and all bearings should reach alike.
        if not (site.has_path and (len(route.starts) > 1 or site.path or not site.earth.is_round)):
            return gateway.Earth(grounds[route.media[0]], site.earth.radius, route.end)
        path = MixedPath(
            [grounds[medium] for medium in route.media],
            route.starts[1:],
            (site.path.terrain.distance, site.path.terrain.elevation) if site.follows_terrain else None,
            site.path.method if site.has_sections else "integral-equation",
        )
        return gateway.Earth(path, site.earth.radius, route.end)

    @cached_property
    def _by_route(self) -> list[tuple[Mask, "Cases"]]:
        """Where bearings differ in their ground: each set of cases that share theirs. Else empty."""
        if not (self.site.is_mapped and np.size(self.bearing) > 1):
            return []
        bearing, distance = (
            np.broadcast_to(each, self.shape) for each in (self.bearing, self.values["distance"])
        )
        bearings, which = np.unique(bearing, return_inverse=True)
        ends = np.zeros(bearings.size)
        np.maximum.at(ends, which.ravel(), distance.ravel())
        routes: dict[Route, int] = {}
        numbers = [
            routes.setdefault(self.route(*each), len(routes)) for each in zip(bearings, ends, strict=True)
        ]
        number = np.array(numbers)[which.reshape(self.shape)]
        parts = []
        for route, own in routes.items():
            among = number == own
            varied = {
                key: np.broadcast_to(each, self.shape)[among]
                for key, each in self.values.items()
                if np.ndim(each)
            }
            part = Cases(self.site, self.values | varied, bearing[among])
            part.earth = part.earth_along(route)
            parts.append((among, part))
        return parts

    def _gathered(self, find: Callable[..., Sequence[Any]]) -> list[Any]:
        """The arrays that `find` gives for each source, earth and receivers, in the shape of all cases."""
        wholes: list[Any] = []
        parts: Sequence[tuple[Any, Cases]] = self._by_route or [(..., self)]
        for among, part in parts:
            pieces = find(part.source, part.earth, part.receivers)
            wholes = wholes or [np.empty(self.shape, np.asarray(piece).dtype) for piece in pieces]
            for whole, piece in zip(wholes, pieces, strict=True):
                whole[among] = piece
        return wholes

    def _each(self, find: Callable[[gateway.Source, gateway.Earth, gateway.Receivers], Real]) -> Real:
        return self._gathered(lambda *inputs: [find(*inputs)])[0]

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
        if not self.site.is_mapped:
            return gateway.fields_within_reach(self.source, self.earth, self.receivers, model)
        arrays = attrgetter("e_rho", "e_z", "h_phi", "error", "converged")
        solve = partial(gateway.fields_within_reach, model=model)
        return Fields(*self._gathered(lambda *inputs: arrays(solve(*inputs))))

    def conductivity_there(self) -> Real:
        """σ at each receiver; 0 in the air."""
        return self._each(lambda _, earth, receivers: gateway.conductivity_at(earth, receivers))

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
        """For each case, the largest distance that can be computed. The map is read only up to the cases."""
        return self._each(gateway.farthest)

    @property
    def out_of_reach(self) -> Mask:
        return self.values["distance"] > self.farthest

    @property
    def why_no_farther(self) -> str:
        ends = [(self.farthest[among].min(), part) for among, part in self._by_route]
        nearest = min(ends, key=itemgetter(0))[1] if ends else self
        return gateway.why_no_farther(nearest.source, nearest.earth)

    def require_reach(self) -> None:
        if self.out_of_reach.any():
            end = float(self.farthest[self.out_of_reach].min())
            limit = f"the distance must be at most {format_distance(end)}: " * (end >= 0)
            raise InputError(limit + self.why_no_farther)

    @property
    def horizon(self) -> Real:
        """For each case, the distance up to which the model holds."""
        return self._each(gateway.horizon)

    @property
    def beyond_horizon(self) -> Mask:
        return self.values["distance"] > self.horizon
