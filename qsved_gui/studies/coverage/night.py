"""Coverage at night: the sky wave all round the transmitter, and the fading zone.

The sky wave is the regulation's, which a receiver with a loop gets. It is compared with the ground wave's Ez
in the air.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import shapely

from qsved_gui.inputs.map_ground import MAP_REACH
from qsved_gui.inputs.site import Site
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.interrupt import cached_property
from qsved_gui.studies import gateway, sky_wave
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.coverage.area import Area, Radial, find_area
from qsved_gui.studies.coverage.radius import bounding_radius, level_of
from qsved_gui.studies.coverage.regions import Region, chosen_regions, ends_inside, outline, spans_inside
from qsved_gui.studies.coverage.settings import CoverageSettings
from qsved_gui.studies.ground_map import polygons_of
from qsved_gui.studies.jobs import Job
from qsved_gui.studies.receiver import Receiver
from qsved_gui.studies.spans import Span

# The sky wave's grid: its first distance in m, and its step in ln(distance).
_NEAREST_SKY, _STEP = 100.0, 0.035
# In dBµV/m. An exact null of the pattern counts as this, so that levels can be interpolated.
_NO_FIELD = -300.0
_MAP_END = f"the map ends at {MAP_REACH / 1e3:,.0f} km"


def _sky_level(site: Site, settings: CoverageSettings, bearing: Real, distance: Real) -> Real:
    """The sky wave in dBµV/m, for a column of bearings in degrees and a row of distances in m."""
    assert site.position is not None
    receivers = gateway.Receivers(distance, bearing)
    field = sky_wave.field(Cases(site).source, site.position, receivers, int(settings.time_percent))
    return np.maximum(level_of(field), _NO_FIELD)


def _least_fading(site: Site, settings: CoverageSettings, bearing: Real, distance: Real) -> Real:
    """The weakest ground wave that fades anywhere from each `distance` to the next, in dBµV/m.

    The sky wave is looked at on its own finer grid, since a null of it lets a weak ground wave fade. The
    samples on both sides of each `distance` count, as the sky wave is interpolated between them.
    """
    fine = _distances(_NEAREST_SKY, MAP_REACH)
    cells = np.searchsorted(fine, distance).clip(max=fine.size - 1)
    level = _sky_level(site, settings, bearing, fine)
    before, after = level[:, (cells - 1).clip(min=0)], level[:, np.append(cells[1:], -1)]
    weakest = np.minimum.reduce([before, np.minimum.reduceat(level, cells, axis=1), after])
    return weakest - settings.fading_margin


def find_ground_wave(site: Site, receiver: Receiver, settings: CoverageSettings) -> Job[Area]:
    """Computes the ground wave, without contours, as far as the fading zone and the usable area may reach."""
    gateway.require_source(Cases(site).source)
    least_fading = partial(_least_fading, site, settings)
    radius = bounding_radius(site.changed(receiver_depth=0.0), None, least_fading)
    if settings.usable:
        radius = max(radius, bounding_radius(site, receiver))
    radius = min(radius, settings.radius or math.inf)
    return find_area(site, receiver, settings.changed(night=False, contours=(), radius=radius), least_fading)


@dataclass(frozen=True, eq=False)
class _SkyContour(Region):
    """A contour of the sky wave. Being a ring, it may lie wholly beyond the radius."""

    # For each bearing, the strongest sky wave from the radius on, in dBµV/m.
    strongest_beyond: Real

    @cached_property
    def cut_short(self) -> Any:
        assert self.level is not None
        return self.strongest_beyond >= level_of(self.level)

    @property
    def ends(self) -> Real:
        return np.full(self.area.bearing.size, self.area.radius)


def _distances(first: float, last: float) -> Real:
    """The sky wave's grid between two distances in m. Only its last step depends on where it ends."""
    return np.append(np.exp(np.arange(math.log(first), math.log(last) - _STEP / 2, _STEP)), last)


def _sky_area(ground: Area, settings: CoverageSettings) -> Area:
    """The sky wave on the bearings of `ground`, as an area whose contours are those of the sky."""
    radius = settings.radius or MAP_REACH
    distance = _distances(min(_NEAREST_SKY, radius / 2), radius)
    level = _sky_level(ground.site, settings, ground.bearing[:, np.newaxis], distance)
    return Area(
        site=ground.site,
        receiver=ground.receiver,
        settings=settings.changed(contours=settings.sky_contours, usable=False),
        bearing=ground.bearing,
        distance=distance,
        level=level,
        headroom=np.broadcast_to(np.nan, level.shape),
        converged=np.ones(level.shape, bool),
        level_in_air=level,
        in_doubt=np.zeros(level.shape, bool),
        at_boundaries=[Radial(*np.empty((3, 0)))] * ground.bearing.size,
        limit="" if settings.radius else _MAP_END,
    )


@dataclass(frozen=True, eq=False)
class FadingZone(Region):
    """Where the ground wave of `area` and the wave of `sky` are within the fading margin. It has no level.

    It is the region where the ground wave is `_heard`, less that where it is `_steady`.
    """

    sky: Area

    @property
    def margin(self) -> float:
        """In dB."""
        return self.sky.settings.fading_margin

    def _sky_at(self, row: int, distance: Real) -> Real:
        return np.interp(np.log(distance), np.log(self.sky.distance), self.sky.level[row])

    @cached_property
    def _leads(self) -> list[tuple[Real, Real]]:
        """For each bearing, distances in m and by how many dB the ground wave exceeds the sky wave there."""
        area, leads = self.area, []
        for row in range(area.bearing.size):
            distance, level, _ = area.radial(row)
            if area.site.receiver_depth:  # the samples at the boundaries are buried too
                distance, level = area.distance, area.level_in_air[row]
            leads.append((distance, level - self._sky_at(row, distance)))
        return leads

    @cached_property
    def _heard(self) -> list[list[Span]]:
        """For each bearing, where the ground wave is not below the sky wave by more than the margin."""
        return spans_inside([(distance, lead + self.margin) for distance, lead in self._leads])

    @cached_property
    def _steady(self) -> list[list[Span]]:
        """For each bearing, where the ground wave is above the sky wave by the margin or more."""
        return spans_inside([(distance, lead - self.margin) for distance, lead in self._leads])

    @cached_property
    def spans(self) -> list[list[Span]]:
        return [_without(heard, steady) for heard, steady in zip(self._heard, self._steady, strict=True)]

    @cached_property
    def shape(self) -> Any:
        # Traced by itself, a ring would break up where it moves by more than its width between two bearings.
        heard, steady = (outline(self.area, spans) for spans in (self._heard, self._steady))
        return polygons_of(shapely.difference(heard, steady))

    @cached_property
    def cut_short(self) -> Any:
        """For each bearing, whether the ground wave ends within the zone, or before it."""
        return np.array([ends_inside(lead + self.margin) for _, lead in self._leads])

    @property
    def ends(self) -> Real:
        return np.array([spans[-1][1] if spans else 0.0 for spans in self._heard])


def _without(spans: list[Span], removed: list[Span]) -> list[Span]:
    """What is left of `spans` without the `removed` ones, each of which lies within one of them."""
    ends = sorted(end for span in (*spans, *removed) for end in span)
    return [(start, stop) for start, stop in zip(ends[::2], ends[1::2], strict=True) if start < stop]


@dataclass(frozen=True, eq=False)
class Night:
    """The two waves all round the transmitter. `ground` is the result of `find_ground_wave`."""

    ground: Area
    settings: CoverageSettings

    @property
    def site(self) -> Site:
        return self.ground.site

    @cached_property
    def sky(self) -> Area:
        return _sky_area(self.ground, self.settings)

    @cached_property
    def sky_contours(self) -> list[Region]:
        sky, settings = self.sky, self.settings
        beyond = _sky_level(
            self.site, settings, sky.bearing[:, np.newaxis], _distances(sky.radius, MAP_REACH)
        )
        return [_SkyContour(sky, field, beyond.max(axis=1)) for field in settings.sky_contours]

    @cached_property
    def fading_zone(self) -> FadingZone:
        return FadingZone(self.ground, None, self.sky)


# What the Coverage tab shows, by day or by night.
Coverage = Area | Night


def ground_of(coverage: Coverage) -> Area:
    return coverage.ground if isinstance(coverage, Night) else coverage


def regions_of(coverage: Coverage) -> list[Region]:
    """All that is outlined. At night: the sky wave's contours, the fading zone, and any usable area."""
    if isinstance(coverage, Area):
        return chosen_regions(coverage)
    return [*coverage.sky_contours, coverage.fading_zone, *chosen_regions(coverage.ground)]
