"""How far out a map must be computed, so that no contour is cut off."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from qsved_gui.inputs.earth import GroundPath, PathSection
from qsved_gui.inputs.map_ground import MAP_REACH
from qsved_gui.inputs.quantities import QUANTITIES
from qsved_gui.inputs.site import Site
from qsved_gui.physics import Fields, limits
from qsved_gui.physics.arrays import Real
from qsved_gui.studies import gateway, routes
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.receiver import Receiver

# In m: the first distance of every map and range.
NEAREST = 1.0
# A mixed path may do this much better than its best ground alone, and the top of a hill this much.
_SPARE_DB, SPARE_OVER_TERRAIN_DB = 3.0, 10.0
# The coarse grid on which the bound is sought, in m and degrees.
_DISTANCE = np.geomspace(NEAREST, MAP_REACH, 80)
_FAR_DISTANCE = _DISTANCE[_DISTANCE.searchsorted(limits.DISTANCE[1]) :]
_BEARING_STEP = 10.0
# An augmentation or a table may have a far narrower lobe than towers give. All its bearings share one radial.
_LICENSED_BEARING_STEP = 1.0

# A level in dBµV/m, or what gives one for a column of bearings in degrees and a row of distances in m.
Threshold = float | Callable[[Real, Real], Real]

# From V/m to dBµV/m.
level_of = QUANTITIES["e_z"].level


def weakest_usable(site: Site, receiver: Receiver) -> float:
    """The least level that the receiver can read, in dBµV/m."""
    return receiver.noise_level(site.frequency, site.position) + receiver.required_snr


def bounding_radius(site: Site, receiver: Receiver | None, level: Threshold = math.inf) -> float:
    """A distance in m beyond which, on every bearing, Ez is below `level` and the receiver reads nothing.

    The bound lets the wave travel all the way over the ground that carries it best, and then meet the
    ground that is best for the receiver: a buried one gains most from the poorest.
    """
    # The far distances come first, since they need no near field and often settle it.
    searches = [_FAR_DISTANCE, _DISTANCE] if site.earth.is_round else [_DISTANCE]
    for distance in searches:
        radius = _last_inside(site, receiver, level, distance)
        if radius:
            return max(radius, 10 * NEAREST)
    return 10 * NEAREST


def _last_inside(site: Site, receiver: Receiver | None, level: Threshold, distance: Real) -> float:
    """The first of the rising `distance`, in m, after the last that may lie inside; 0 if none may."""
    # For each ground, along the distances and on the best bearing: the level of Ez at the surface, and what
    # must be added to that level to give the margin in dB at the receiver.
    carried, gained = [], []
    threshold = level(_bearings(site), distance) if callable(level) else level
    for uniform in _uniform_sites(site):
        field = _field_around(uniform, distance)
        margin = np.where(threshold < math.inf, level_of(field.e_z) - threshold, -np.inf)
        if receiver:
            readable = receiver.signal_levels(field).min(axis=0) - weakest_usable(site, receiver)
            margin = np.fmax(margin, readable)
        if site.receiver_height or site.receiver_depth:
            field = _field_around(uniform.changed(receiver_height=0.0, receiver_depth=0.0), distance)
        at_surface = np.atleast_2d(level_of(field.e_z)).max(axis=0)
        carried.append(at_surface)
        with np.errstate(invalid="ignore"):  # a field that is zero has no level
            gained.append(np.atleast_2d(margin).max(axis=0) - at_surface)
    best_gain = np.fmax.reduce(gained)
    radius, spare = 0.0, SPARE_OVER_TERRAIN_DB if site.follows_terrain else _SPARE_DB
    for at_surface in carried:
        inside = np.flatnonzero(at_surface + best_gain > -spare)
        if inside.size:
            beyond = min(inside[-1] + 1, distance.size - 1)
            # Where this ground's model ends first, that of a path may go on.
            radius = max(radius, MAP_REACH if np.isnan(at_surface[beyond]) else distance[beyond])
    return float(radius)


def _bearings(site: Site) -> Real:
    """The bearings of the coarse grid, as a column."""
    step = _LICENSED_BEARING_STEP if site.transmitter.is_licensed else _BEARING_STEP
    return np.arange(0.0, 360.0, step)[:, np.newaxis]


def _field_around(site: Site, distance: Real) -> Fields:
    """The fields of a site on the coarse grid of bearings and distances."""
    cases = Cases(site, {"distance": distance}, _bearings(site))
    return gateway.fields_around(cases.source, cases.earth, cases.receivers)


def _uniform_sites(site: Site) -> Iterator[Site]:
    """Yields the site with each of its grounds alone.

    It skips a bare ground that lies between a denser and a less dense one.
    """
    uniform = site.unmapped().changed(path=GroundPath())
    yield uniform
    grounds = routes.other_grounds(site)
    bare = [ground for ground in grounds if not ground.cover]
    for ground in grounds:
        has_better = any(_is_denser(other, ground) for other in bare)
        has_poorer = any(_is_denser(ground, other) for other in bare)
        if ground.cover or not (has_better and has_poorer):
            yield uniform.changed(
                conductivity=ground.conductivity,
                permittivity=ground.permittivity,
                cover=ground.cover,
                dispersion=Site.dispersion,
            )


def _is_denser(ground: PathSection, other: PathSection) -> bool:
    """Whether neither σ nor εr is less than the other ground's, and one is more."""
    more = (ground.conductivity - other.conductivity, ground.permittivity - other.permittivity)
    return min(more) >= 0 and max(more) > 0
