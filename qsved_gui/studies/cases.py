"""Turns a site, with some of its values replaced by arrays, into calls of the gateway."""

from collections.abc import Callable, Mapping, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from qsved_gui.inputs.earth import PathSection
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.variables import format_distance, layer_variable, media, values_with
from qsved_gui.physics import Fields, Ground, Layer, MixedPath
from qsved_gui.physics.antenna import field_at_1km, unsectioned
from qsved_gui.physics.arrays import Complex, Index, Mask, Real
from qsved_gui.physics.errors import InputError
from qsved_gui.physics.interrupt import cached_property
from qsved_gui.studies import far_field, gateway, routes, sky_wave
from qsved_gui.studies.routes import Route

# How many cases take a few hundredths of a second, by what makes them slow.
_BLOCK_ON_PATH, _BLOCK_WITH_COVER, _BLOCK_OFF_SURFACE, _LARGEST_BLOCK = 20, 100, 600, 2000


def _ground(media: Sequence[tuple[Any, Any]], thicknesses: Sequence[Any]) -> Ground:
    """A layered ground. `media` are σ and εr of the layers, top first, and last of the ground below."""
    layers = [Layer(*medium, thickness) for medium, thickness in zip(media[:-1], thicknesses, strict=True)]
    return Ground(*media[-1], cover=layers)


def section_ground(section: PathSection, frequency: Any) -> Ground:
    """The ground of a section at `frequency`, in Hz."""
    cover = section.cover
    media = [layer.dispersion.at(frequency, layer.conductivity, layer.permittivity) for layer in cover]
    return _ground(
        [*media, (section.conductivity, section.permittivity)], [layer.thickness for layer in cover]
    )


class _Batch(NamedTuple):
    """Cases that share their route, as the gateway takes them."""

    # Picks these cases out of an array of all cases.
    where: Any
    source: gateway.Source
    earth: gateway.Earth
    receivers: gateway.Receivers


class Cases:
    """The fields to compute on a site.

    Args:
        site: gives every value that is not varied.
        varied: numbers or arrays in SI units, by the keys of inputs/variables.py. Arrays broadcast.
        bearing: of the receivers in degrees, a number or an array that broadcasts too. None is the site's.

    For example, `Cases(site, {"distance": np.array([1e3, 2e3])}).solve().e_z` has the shape (2,).
    """

    def __init__(self, site: Site, varied: Mapping[str, Any] | None = None, bearing: Any = None) -> None:
        self.site = site
        self.bearing = site.bearing if bearing is None else bearing
        self.values = values_with(site, varied or {})

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape to which all values and the bearing broadcast."""
        return np.broadcast_shapes(*(np.shape(value) for value in (*self.values.values(), self.bearing)))

    def blocks(self) -> list[tuple[slice, slice]]:
        """Splits two-dimensional cases into blocks of a few hundredths of a second each."""
        rows, columns = self.shape
        size = self._block_size()
        # Cases that differ only in distance share their work, so they stay together.
        along_distance = np.shape(self.values["distance"])[-1:] == (columns,)
        width = min(columns, _LARGEST_BLOCK if along_distance else size)
        height = max(1, size // width)
        return [
            (slice(row, row + height), slice(column, column + width))
            for row in range(0, rows, height)
            for column in range(0, columns, width)
        ]

    def _block_size(self) -> int:
        if self.site.has_path:
            return _BLOCK_ON_PATH
        if self.site.cover:
            return _BLOCK_WITH_COVER
        offsets = (self.values[key] for key in ("source_height", "receiver_height", "receiver_depth"))
        if self.site.transmitter.has_masts or any(np.any(offset) for offset in offsets):
            return _BLOCK_OFF_SURFACE
        return _LARGEST_BLOCK

    def part(self, block: tuple[slice | Index, slice | Index]) -> "Cases":
        """The cases in the given rows and columns. These cases must be two-dimensional."""

        def cut(value: Any) -> Any:
            grid = np.atleast_2d(value)
            rows, columns = (
                span if size > 1 else slice(None) for span, size in zip(block, grid.shape, strict=True)
            )
            return grid[rows][:, columns]

        varied = {key: cut(value) for key, value in self.values.items() if np.ndim(value)}
        return Cases(self.site, varied, cut(self.bearing) if np.ndim(self.bearing) else self.bearing)

    def thinned(self, most: int) -> "Cases":
        """A sample of two-dimensional cases: up to `most` along each axis, with the first and the last."""
        rows, columns = (np.unique(np.linspace(0, size - 1, most).round().astype(int)) for size in self.shape)
        return self.part((rows, columns))

    @cached_property
    def source(self) -> gateway.Source:
        """The antenna, or a point in its place if the site names a standard or tabulated pattern."""
        transmitter = self.site.transmitter
        frequency, height = self.values["frequency"], self.values["source_height"]
        if transmitter.is_licensed:  # a licence is for one frequency, so it does not follow a varied one
            pattern = far_field.licensed(transmitter, self.site.frequency)
            moment = np.nan if pattern.problem else pattern.rms / field_at_1km(1.0, frequency)
            return gateway.Source(frequency, moment, height, far_field=pattern)
        return gateway.Source(
            frequency,
            transmitter.moment_at(frequency),
            height,
            transmitter.antenna_height if transmitter.given_as == "antenna" else 0.0,
            tuple(
                plain for mast in transmitter.masts_at(frequency) for plain in unsectioned(frequency, mast)
            ),
            has_near_field=not transmitter.is_sectionalized,
        )

    @property
    def receivers(self) -> gateway.Receivers:
        return gateway.Receivers(
            self.values["distance"],
            self.bearing,
            self.values["receiver_height"],
            self.values["receiver_depth"],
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
    def _site_ground(self) -> Ground:
        thicknesses = [
            self.values[layer_variable(number, "thickness")] for number in range(1, len(self.media))
        ]
        return _ground(self.media, thicknesses)

    @cached_property
    def earth(self) -> gateway.Earth:
        """The earth on the first bearing."""
        bearing = float(np.ravel(self.bearing)[0])
        return self.earth_along(routes.route_of(self.site, bearing, float(np.max(self._longest_way))))

    @property
    def _longest_way(self) -> Any:
        """How far each receiver may be from a tower, in m: an array's towers may lie behind its origin."""
        return self.values["distance"] + np.max(gateway.spread(self.source))

    def earth_along(self, route: Route) -> gateway.Earth:
        """The earth that a route stands for, with the varied values in the site's ground."""
        site = self.site
        grounds = {
            medium: section_ground(medium, self.values["frequency"]) if medium else self._site_ground
            for medium in set(route.media)
        }
        is_uniform = len(route.starts) == 1 and not site.path
        # On flat earth a path reaches farther than one ground does, and all bearings should reach alike.
        if is_uniform and (site.earth.is_round or not site.has_path):
            return gateway.Earth(grounds[route.media[0]], site.earth.radius, route.end)
        path = MixedPath(
            [grounds[medium] for medium in route.media],
            route.starts[1:],
            (route.terrain.distance, route.terrain.elevation) if route.terrain else None,
            site.path.method if site.has_sections else "integral-equation",
        )
        return gateway.Earth(path, site.earth.radius, route.end)

    @cached_property
    def _batches(self) -> list[_Batch]:
        """The cases sorted by route. There is one batch unless the bearings have different routes."""
        if np.size(self.bearing) == 1 or not routes.differ_by_bearing(self.site):
            return [_Batch(..., self.source, self.earth, self.receivers)]
        shape = self.shape
        bearing, longest_way = np.broadcast_to(self.bearing, shape), np.broadcast_to(self._longest_way, shape)
        arrays = {key: np.broadcast_to(value, shape) for key, value in self.values.items() if np.ndim(value)}
        batches = []
        for route, on_route in routes.group_by_route(self.site, bearing, longest_way).items():
            varied = self.values | {key: array[on_route] for key, array in arrays.items()}
            cases = Cases(self.site, varied, bearing[on_route])
            batches.append(_Batch(on_route, cases.source, cases.earth_along(route), cases.receivers))
        return batches

    def _joined(self, pieces: Sequence[Any]) -> Any:
        """One array in the shape of all cases, from one piece for each batch."""
        whole = np.empty(self.shape, np.asarray(pieces[0]).dtype)
        for batch, piece in zip(self._batches, pieces, strict=True):
            whole[batch.where] = piece
        return whole

    def _ask(self, question: Callable[[gateway.Source, gateway.Earth, gateway.Receivers], Real]) -> Real:
        """The gateway's answer for every case."""
        return self._joined([question(batch.source, batch.earth, batch.receivers) for batch in self._batches])

    def solve(self, model: str = "exact") -> Fields:
        """The fields, in arrays of `shape`. They are NaN for the cases that are `out_of_reach`."""
        solved = [
            gateway.fields_within_reach(batch.source, batch.earth, batch.receivers, model)
            for batch in self._batches
        ]
        if len(solved) == 1 and solved[0].e_z.shape == self.shape:
            return solved[0]
        return gateway.joined(solved, self._joined)

    def conductivity_there(self) -> Real:
        """σ in S/m at each receiver; 0 in the air."""
        return self._ask(lambda _, earth, receivers: gateway.conductivity_at(earth, receivers))

    def on(self, site: Site) -> "Cases":
        """The same values and bearing on another site, such as this one on round earth."""
        return Cases(site, self.values, self.bearing)

    def change_on(self, site: Site) -> float:
        """The largest change of Ez in dB when `site` takes the place of this one, where both earths reach."""
        before, after = np.abs(self.solve().e_z), np.abs(self.on(site).solve().e_z)
        with np.errstate(all="ignore"):
            return float(np.fmax.reduce(np.abs(20 * np.log10(after / before)), axis=None, initial=0.0))

    def curvature_db(self) -> float:
        """On flat earth, the most by which round earth would change Ez, if that is noticeable; else 0."""
        if self.site.earth.is_round or not gateway.may_feel_curvature(self.source, self.receivers):
            return 0.0
        change = self.change_on(self.site.rounded())
        return change if change > gateway.NOTICEABLE_DB else 0.0

    def sky_wave_may_matter(self, e_z: Complex | None = None, meter: Any = "e_z") -> Mask:
        """For each case, whether the sky wave may disturb it. Pass `e_z` if the cases are solved already.

        `meter` is the key in `QUANTITIES` of what is read, or an array of keys. Both waves lose alike on
        their way into the ground, so a buried receiver is judged at the surface.
        """
        distance = np.broadcast_to(self.values["distance"], self.shape)
        if distance.max() < sky_wave.NEAREST_WARNED:  # saves the solution
            return np.zeros(self.shape, bool)
        if np.any(self.values["receiver_depth"]):
            surface = {"receiver_depth": 0.0, "distance": np.maximum(distance, sky_wave.NEAREST_WARNED)}
            e_z = Cases(self.site, self.values | surface, self.bearing).solve().e_z
        elif e_z is None:
            e_z = self.solve().e_z
        return sky_wave.may_matter(self.source, self.site.position, self.receivers, e_z, meter)

    @cached_property
    def farthest(self) -> Real:
        """For each case, the largest distance that can be computed. The map is read only up to the cases.

        It is negative for a case that cannot be computed for another reason, such as being `too_near`.
        """
        return np.where(self.too_near, -1.0, self._ask(gateway.farthest))

    @property
    def too_near(self) -> Mask:
        """For each case, whether it lies in the near field of a source that has only a far field."""
        return np.broadcast_to(self.values["distance"] < gateway.nearest(self.source), self.shape)

    @property
    def out_of_reach(self) -> Mask:
        """For each case, whether it lies beyond the `farthest` distance."""
        return self.values["distance"] > self.farthest

    @property
    def why_no_farther(self) -> str:
        """The cause of the least `farthest` distance, as a clause."""
        if self.too_near.any():
            start = format_distance(float(np.nanmin(gateway.nearest(self.source))))
            return f"a sectionalized tower has no near field here, and its far field starts at {start}"
        ends = [(self.farthest[batch.where].min(), batch) for batch in self._batches]
        _, shortest = min(ends, key=itemgetter(0))
        return gateway.why_no_farther(shortest.source, shortest.earth)

    def require_reach(self) -> None:
        """Raises InputError, with the cause, if any case is out of reach."""
        if not self.out_of_reach.any():
            return
        end = float(self.farthest[self.out_of_reach].min())
        if end < 0:
            raise InputError(self.why_no_farther)
        raise InputError(f"the distance must be at most {format_distance(end)}: {self.why_no_farther}")

    @property
    def horizon(self) -> Real:
        """For each case, the distance up to which the model holds."""
        return self._ask(gateway.horizon)

    @property
    def beyond_horizon(self) -> Mask:
        return self.values["distance"] > self.horizon
