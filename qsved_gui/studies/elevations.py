"""The heights of a site's rasters on the map: at places, along a bearing, and where they end.

Every function here needs rasters, and raises InputError if they cannot be read, if the transmitter has no
position, or if it stands off them. None may run in the window's thread, since it may read the files.
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from qsved_gui.inputs.earth import Terrain
from qsved_gui.inputs.geodesy import Plane, as_places, as_rows, offset, positions_at
from qsved_gui.inputs.map_ground import MAP_REACH
from qsved_gui.inputs.rasters import HeightGrid, Rasters
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.variables import format_distance
from qsved_gui.physics.arrays import Complex, Real, blocks
from qsved_gui.physics.cache import cached
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.spans import Span, runs

# In m, between the points of a profile: the least and the most, and what is fine enough for medium waves.
_STEPS, _FINE_STEP = (1.0, 128.0), 16.0
# In m. Over this distance a geodesic is straight in a raster's coordinates, to a few centimetres.
_KNOT_STEP = 1024.0
# A profile with more points is thinned evenly.
_MOST_POINTS = 50_000
# Of a grid of heights: enough to save calls, and few enough to stay in the processor's cache.
_POINTS_AT_A_TIME = 10_000
# Along each side of the lattice of positions that stands for a raster's area.
_LATTICE_POINTS = 33
# The least sum of bilinear weights that gives a height. A raster's edge and a void's lie there.
_LEAST_WEIGHT = 0.5 - 1e-9
_FULL_WEIGHT = 1 - 1e-9


class RasterProfile(NamedTuple):
    """The heights on one bearing, from the transmitter to the last one that the rasters have."""

    terrain: Terrain
    # Where each stretch without heights starts and stops, in m. A straight line bridges it.
    voids: tuple[Span, ...]

    @property
    def nbytes(self) -> int:
        """Its size, which the cache would be slow to work out."""
        return self.terrain.profile.nbytes


class _Footprint(NamedTuple):
    """A circle on the map that holds one raster, and how closely that is sampled. All in m."""

    centre: complex
    radius: float
    step: float


def heights_at(site: Site, places: Complex) -> Real:
    """The heights in m at places, in m east + j·north. They are NaN off the rasters and in their voids."""
    return _heights_at(site.path.rasters, _plane_of(site), places)


def heights_on_grid(site: Site, east: Real, north: Real) -> Real:
    """Like `heights_at`, but quick, for evenly spaced distances in m. Its shape is (north, east)."""
    plane = _plane_of(site)
    knots = np.linspace(east[0], east[-1], _LATTICE_POINTS)
    latitude, longitude = plane.position(knots + 1j * north[:, np.newaxis])
    grids, heights = site.path.rasters.grids(), np.empty((north.size, east.size))
    knot_points = [grid.locate(latitude, longitude) for grid in grids]
    for rows in blocks(north.size, 1 + _POINTS_AT_A_TIME // east.size):
        points = (np.array([np.interp(east, knots, row) for row in of_grid[rows]]) for of_grid in knot_points)
        heights[rows] = _interpolated(zip(grids, points, strict=True), heights[rows].shape)
    return heights


def post_spacing(site: Site) -> float:
    """The distance in m between neighbouring heights of the finest raster."""
    return site.path.rasters.grids()[0].spacing


def raster_outline(site: Site) -> list[Complex]:
    """Where the heights of all rasters together end, as closed rings of places."""
    rasters, plane = site.path.rasters, _plane_of(site)
    if any(grid.is_ragged for grid in rasters.grids()):
        return _last_heights(rasters, plane)
    return _edges(rasters, plane)


def profile_on(site: Site, bearing: float) -> RasterProfile:
    """The profile along the geodesic that sets out on `bearing`, in degrees."""
    return _profile(site.path.rasters, _plane_of(site), float(bearing))


def check_rasters(site: Site) -> None:
    """Raises InputError unless the rasters can give this site its terrain."""
    _plane_of(site)


def _plane_of(site: Site) -> Plane:
    """The map about the transmitter, which must stand on a raster."""
    rasters = site.path.rasters
    if site.position is None:
        raise InputError(f"the terrain from {rasters} needs the transmitter's latitude and longitude")
    plane = Plane(*site.position)
    _footprints(rasters, plane)
    return plane


def _heights_at(rasters: Rasters, plane: Plane, places: Complex) -> Real:
    latitude, longitude = plane.position(np.ravel(places))
    located = ((grid, grid.locate(latitude, longitude)) for grid in rasters.grids())
    return _interpolated(located, latitude.shape).reshape(np.shape(places))


def _interpolated(located: Iterable[tuple[HeightGrid, Complex]], shape: tuple[int, ...]) -> Real:
    """The bilinear heights in m at some points. `located` has each grid, with the points in its coordinates.

    The first grid with four heights around a point gives its height. On a seam no grid has four, and those on
    both sides add up to what one raster would give.
    """
    total, weight, is_settled = np.zeros(shape), np.zeros(shape), np.zeros(shape, bool)
    for grid, points in located:
        grid_total, grid_weight = grid.weighted_heights(points)
        is_full = grid_weight >= _FULL_WEIGHT
        np.copyto(total, np.where(is_full, grid_total, total + grid_total), where=~is_settled)
        np.copyto(weight, np.where(is_full, grid_weight, weight + grid_weight), where=~is_settled)
        is_settled |= is_full
    return np.divide(total, weight, out=np.full(shape, np.nan), where=weight >= _LEAST_WEIGHT)


@cached
def _footprints(rasters: Rasters, plane: Plane) -> list[_Footprint]:
    """Where each raster lies on the map. Raises InputError if the transmitter stands on none."""
    grids = rasters.grids()
    lattices = [plane.place(*grid.lattice(_LATTICE_POINTS)) for grid in grids]
    latitude, longitude = np.array([plane.latitude]), np.array([plane.longitude])
    if not any(grid.covers(grid.locate(latitude, longitude))[0] for grid in grids):
        nearest = min(lattices, key=lambda lattice: np.abs(lattice).min())
        middle = plane.position(nearest[_LATTICE_POINTS // 2, _LATTICE_POINTS // 2])
        subject = "its middle" if len(grids) == 1 else "the middle of the nearest tile"
        raise InputError(
            f"the transmitter stands off the terrain from {rasters}: {subject} is at {middle[0]:.3f}, "
            f"{middle[1]:.3f}. Check the latitude and the longitude"
        )
    footprints = []
    for grid, lattice in zip(grids, lattices, strict=True):
        centre = complex(lattice.mean())
        step = _step_for(grid.spacing)
        footprints.append(_Footprint(centre, 1.02 * np.abs(lattice - centre).max() + step, step))
    return footprints


def _step_for(spacing: float) -> float:
    """The distance in m between the points of a profile, over posts that are `spacing` m apart.

    A chord cuts the corner at each row of posts, so wide spacings get four points, and narrow ones two.
    Powers of two give all tiles the same distances, however a raster is cut.
    """
    wanted = max(spacing / 4, min(spacing / 2, _FINE_STEP))
    return float(np.clip(2.0 ** round(math.log2(wanted)), *_STEPS))


def _distances_across(footprint: _Footprint, bearing: float) -> Real:
    """The multiples of a raster's step, in m, at which a bearing may be over it."""
    centre, radius, step = footprint
    turned = centre * complex(offset(bearing, 1.0)).conjugate()  # the bearing is now the positive real axis
    if abs(turned.imag) >= radius:
        return np.empty(0)
    half_chord = math.sqrt(radius**2 - turned.imag**2)
    near, far = max(turned.real - half_chord, 0.0), min(turned.real + half_chord, MAP_REACH)
    return step * np.arange(math.ceil(near / step), math.floor(far / step) + 1, dtype=float)


@cached
def _profile(rasters: Rasters, plane: Plane, bearing: float) -> RasterProfile:
    across = [_distances_across(footprint, bearing) for footprint in _footprints(rasters, plane)]
    grids = [grid for grid, distance in zip(rasters.grids(), across, strict=True) if distance.size]
    distance = np.sort(np.concatenate([[0.0], *across]), kind="stable")  # which is quick on sorted runs
    distance = distance[np.append(True, distance[1:] > distance[:-1])]
    distance = distance[:: math.ceil(distance.size / _MOST_POINTS)]
    knots = np.arange(0.0, distance[-1] + _KNOT_STEP, _KNOT_STEP)
    latitude, longitude = positions_at(plane, bearing, knots)
    located = ((grid, np.interp(distance, knots, grid.locate(latitude, longitude))) for grid in grids)
    height = _interpolated(located, distance.shape)
    is_known = ~np.isnan(height)
    if not is_known[0]:
        height[0] = _height_about_transmitter(rasters, plane)
    last = int(np.flatnonzero(is_known).max(initial=0))
    voids = tuple(
        (float(distance[max(first - 1, 0)]), float(distance[final + 1]))
        for first, final in runs(~is_known[:last])
    )
    is_known[0] = True
    distance, height = distance[is_known], height[is_known]
    if distance.size == 1:  # the transmitter stands on the edge, and the bearing points outwards
        distance, height = np.array([0.0, _STEPS[0]]), height.repeat(2)
    return RasterProfile(Terrain.unchecked(distance, height), voids)


@cached
def _height_about_transmitter(rasters: Rasters, plane: Plane) -> float:
    """For a transmitter in a void: the mean height in m on the smallest circle about it that has any."""
    radii = rasters.grids()[0].spacing * np.geomspace(1, 32, 11)
    for radius in radii:
        heights = _heights_at(rasters, plane, offset(np.arange(0.0, 360.0, 10.0), radius))
        if not np.isnan(heights).all():
            return float(np.nanmean(heights))
    raise InputError(
        f"the transmitter stands in a void of {rasters}: there is no height within "
        f"{format_distance(radii[-1])} of it"
    )


@cached
def _last_heights(rasters: Rasters, plane: Plane) -> list[Complex]:
    """One ring through the ends of the profiles, on whole degrees, which a map has cut already."""
    bearings = np.arange(361.0) % 360
    ends = [_profile(rasters, plane, bearing).terrain.end for bearing in bearings.tolist()]
    return [offset(bearings, np.array(ends))]


@cached
def _edges(rasters: Rasters, plane: Plane) -> list[Complex]:
    """The rings about the union of the rasters' rectangles."""
    import shapely  # a field at one point should not wait for it

    grids = rasters.grids()
    cells: list[Any] = []
    for grid in grids:
        lattice = plane.place(*grid.lattice(_LATTICE_POINTS))
        rim = np.concatenate([lattice[0, :-1], lattice[:-1, -1], lattice[-1, :0:-1], lattice[:0:-1, 0]])
        whole = shapely.polygons(as_rows(rim)) if np.abs(lattice).max() < 2 * MAP_REACH else None
        if shapely.is_valid(whole):  # joining its cells would give the same, but keep the map waiting
            cells.append([whole])
            continue
        corners = np.stack([lattice[:-1, :-1], lattice[:-1, 1:], lattice[1:, 1:], lattice[1:, :-1]], axis=-1)
        # Cells far round the globe are torn apart on the map.
        corners = corners[np.abs(corners).min(axis=-1) < 2 * MAP_REACH]
        cells.append(shapely.convex_hull(shapely.multipoints(as_rows(corners.ravel()).reshape(-1, 4, 2))))
    # Growing and shrinking closes the slivers between tiles whose edges have their points in other places.
    seam = max(grid.spacing for grid in grids)
    area = shapely.union_all(np.concatenate(cells)).buffer(seam, join_style="mitre")
    rings = shapely.get_rings(shapely.get_parts(area.buffer(-seam, join_style="mitre")))
    return [as_places(shapely.get_coordinates(ring)) for ring in rings]
