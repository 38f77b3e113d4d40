"""The field all round the transmitter, on evenly spaced bearings."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from qsved_gui.inputs.earth import GroundPath, PathSection
from qsved_gui.inputs.geodesy import bearing_of_offset
from qsved_gui.inputs.map_ground import MAP_REACH
from qsved_gui.inputs.quantities import QUANTITIES
from qsved_gui.inputs.site import Site
from qsved_gui.physics.arrays import Index, Mask, Real
from qsved_gui.studies import gateway
from qsved_gui.studies.cases import Cases, Route
from qsved_gui.studies.coverage.settings import CoverageSettings
from qsved_gui.studies.jobs import Job, Progress
from qsved_gui.studies.receiver import Receiver

NEAREST = 1.0
# In ln(distance). The fine step makes square cells with 360 bearings; it serves the outer part of the radius.
_FINE_STEP, _COARSE_STEP, _FINE_PART = 0.0175, 0.07, 300.0
# A mixed path, or terrain, may do this much better than its best ground alone.
_SPARE_DB = 3.0
# So many bearings at least are in each rough picture.
_PREVIEWS = (6, 45)
_FLAT_END = "flat earth holds to 80 km / f(MHz)^(1/3) only, and round earth goes farther"

level_of = QUANTITIES["e_z"].level


@dataclass(frozen=True, eq=False)
class Area:
    """The arrays have a row for each bearing and a column for each distance. NaN is beyond the model."""

    site: Site
    receiver: Receiver
    settings: CoverageSettings
    bearing: Real
    distance: Real
    # Ez in dBµV/m.
    level: Real
    # dB to spare before the receiver finds the signal too weak or too strong.
    headroom: Real
    converged: Mask
    # Why the model goes no farther, where that sets the radius or leaves a gap; else empty.
    limit: str

    @property
    def radius(self) -> float:
        return float(self.distance[-1])

    @property
    def is_rough(self) -> bool:
        return self.bearing.size < self.settings.bearings

    def level_at(self, place: complex) -> float:
        """Interpolated between the four samples around it."""
        if not self.distance[0] <= abs(place) <= self.radius:
            return math.nan
        column = min(int(np.searchsorted(self.distance, abs(place), "right")), self.distance.size - 1)
        pair = slice(column - 1, column + 1)
        ends = [
            np.interp(bearing_of_offset(place), self.bearing, each, period=360) for each in self.level.T[pair]
        ]
        return float(np.interp(np.log(abs(place)), np.log(self.distance[pair]), ends))


def _weakest_usable(site: Site, receiver: Receiver) -> float:
    return float(receiver.noise_level(site.frequency)) + receiver.required_snr


def _uniform_sites(site: Site) -> Iterator[Site]:
    """The site on each ground that could carry the signal farthest, alone."""
    own = site.unmapped().changed(path=GroundPath())
    yield own
    ground = site.map_ground
    media = {(each.conductivity, each.permittivity, each.cover) for each in site.path.sections}
    if site.is_mapped:
        media |= {(zone.conductivity, zone.permittivity, ()) for zone in ground.zones}
    if site.is_mapped and ground.coastline:
        media.add((ground.sea_conductivity, ground.sea_permittivity, ()))
        media.add((ground.lake_conductivity, ground.lake_permittivity, ()))
    for conductivity, permittivity, cover in media:
        outdone = (
            other[:2] != (conductivity, permittivity)
            and other[0] >= conductivity
            and other[1] >= permittivity
            for other in media
            if not other[2]
        )
        if cover or not any(outdone):
            values = {"conductivity": conductivity, "permittivity": permittivity, "cover": cover}
            yield own.changed(dispersion=Site.dispersion, **values)


def bounding_radius(site: Site, receiver: Receiver | None, level: float = math.inf) -> float:
    """Beyond it, on any bearing and however the signal recovers, it is below `level` and of no use."""
    distance, radius = np.geomspace(NEAREST, MAP_REACH, 80), 10 * NEAREST
    for uniform in _uniform_sites(site):
        cases = Cases(uniform, {"distance": distance}, np.arange(0.0, 360.0, 10.0)[:, np.newaxis])
        field = gateway.fields_around(cases.source, cases.earth, cases.receivers)
        margin = level_of(field.e_z) - level if level < math.inf else np.full(field.e_z.shape, -np.inf)
        if receiver:
            margin = np.fmax(
                margin, receiver.signal_levels(field).min(axis=0) - _weakest_usable(site, receiver)
            )
        for last in np.flatnonzero((np.atleast_2d(margin) > -_SPARE_DB).any(axis=0))[-1:]:
            # Where this ground's model ends first, that of a path may go on.
            ends_early = np.isnan(field.e_z[..., min(last + 1, distance.size - 1)]).any()
            radius = max(radius, MAP_REACH if ends_early else distance[min(last + 1, distance.size - 1)])
    return float(radius)


def _distances(radius: float) -> Real:
    middle = max(radius / _FINE_PART, 2 * NEAREST)
    near, far = (
        np.geomspace(start, stop, math.ceil(math.log(stop / start) / step) + 1)
        for start, stop, step in ((NEAREST, middle, _COARSE_STEP), (middle, radius, _FINE_STEP))
    )
    return np.concatenate([near[:-1], far])


class _Sampler:
    """Fills in an area, bearing by bearing. Those with the same ground share their work."""

    def __init__(self, site: Site, receiver: Receiver, settings: CoverageSettings) -> None:
        self._inputs = site, receiver, settings
        self._cases = cases = Cases(site, {"distance": NEAREST})
        cases.require_reach()
        lowest = float(level_of(min(settings.contours, default=math.inf)))
        needs_receiver = settings.usable or not settings.contours
        wanted = settings.radius or bounding_radius(site, receiver if needs_receiver else None, lowest)
        radius = min(wanted, max(float(cases.horizon), 10 * NEAREST))
        self._limit = (
            "" if radius == wanted else cases.why_no_farther if radius >= cases.farthest else _FLAT_END
        )
        self.bearing = np.arange(settings.bearings) * 360 / settings.bearings
        self._distance = _distances(radius)
        self._samples = np.empty((3, self.bearing.size, self._distance.size))
        self.done = np.zeros(self.bearing.size, bool)
        # By the ground at the source: the samples on every bearing, if nothing changed beyond it.
        self._unchanged: dict[PathSection | None, Real] = {}

    def _solve(self, route: Route, rows: Index | slice, first: int = 0) -> Real:
        """Level, headroom and convergence, from the distance at `first` on."""
        site, receiver, _ = self._inputs
        earth, bearing = self._cases.earth_along(route), self.bearing[rows, np.newaxis]
        receivers = self._cases.receivers._replace(distance=self._distance[first:], bearing=bearing)
        field = gateway.fields_around(self._cases.source, earth, receivers)
        if not self._limit and np.isnan(field.e_z).any():
            self._limit = gateway.why_no_farther(self._cases.source, earth)
        signals = receiver.signal_levels(field)
        headroom = np.minimum(
            signals.min(axis=0) - _weakest_usable(site, receiver),
            receiver.overload_level - signals.max(axis=0),
        )
        samples = np.array([level_of(field.e_z), headroom, field.converged])
        return np.broadcast_to(
            samples.reshape(3, -1, samples.shape[-1]), (3, bearing.size, samples.shape[-1])
        )

    def fill_all(self) -> None:
        """Where all bearings have the same ground."""
        self._samples[:] = self._solve(self._cases.route(0.0, self._distance[-1]), slice(None))
        self.done[:] = True

    def fill(self, row: int) -> None:
        route = self._cases.route(float(self.bearing[row]), self._distance[-1])
        if (start := route.media[0]) not in self._unchanged:
            self._unchanged[start] = self._solve(Route((0.0,), (start,), route.end), slice(None))
        self._samples[:, row] = self._unchanged[start][:, row]
        if len(route.starts) > 1:
            first = int(np.searchsorted(self._distance, route.starts[1] - gateway.spread(self._cases.source)))
            first = min(first, self._distance.size - 1)
            self._samples[:, row, first:] = self._solve(route, np.array([row]), first)[:, 0]
        self.done[row] = True

    def area(self) -> Area:
        level, headroom, converged = self._samples[:, self.done]
        return Area(
            *self._inputs,
            self.bearing[self.done],
            self._distance,
            level,
            headroom,
            converged > 0,
            self._limit,
        )


def find_area(site: Site, receiver: Receiver, settings: CoverageSettings) -> Job[Area]:
    """Where each bearing has its own ground, rough pictures come first."""
    sampler = _Sampler(site, receiver, settings)
    if not site.is_mapped:
        sampler.fill_all()
        return sampler.area()
    count = settings.bearings
    for stride in (*(count // least for least in _PREVIEWS if count >= 2 * least), 1):
        for row in range(0, count, stride):
            if not sampler.done[row]:
                sampler.fill(row)
                yield Progress(float(sampler.done.mean()))
        if stride > 1:
            yield Progress(float(sampler.done.mean()), sampler.area())
    return sampler.area()
