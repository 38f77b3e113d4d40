"""The studies' one way to the solvers: a source, an earth and receivers go in, and fields come out.

It also tells the studies where a model holds. Every number may be an array, and all broadcast against each
other.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, reduce
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qsved_gui.inputs.map_ground import MAP_REACH
from qsved_gui.inputs.quantities import wavelength
from qsved_gui.inputs.transmitter import field_at_1km
from qsved_gui.physics import Fields, Ground, MixedPath, antenna, fields, limits
from qsved_gui.physics.antenna import Radiator
from qsved_gui.physics.arrays import Complex, Index, Mask, Real, blocks
from qsved_gui.physics.constants import SPEED_OF_LIGHT
from qsved_gui.physics.earth import max_distance, reach_cause
from qsved_gui.physics.earth.media import ground_rows, relative
from qsved_gui.physics.errors import InputError
from qsved_gui.physics.ground import medium_at
from qsved_gui.studies.far_field import CLEAR_HEIGHTS, FarField, clear_distance

# In wavelengths. Up to here the current on an antenna falls off in a straight line.
_SHORT_ANTENNA = 0.1
# A change of level below this is neither printed nor measured.
NOTICEABLE_DB = 0.05
# A distance in m, at 1 MHz. Curvature costs about 0.001 dB there, and grows as distance^1.5.
_SURELY_FLAT = 1e3
_FLAT_END = "flat earth is computed up to 100 km, and round earth goes farther"
_MAP_END = (
    f"the map gives the ground for {MAP_REACH / 1e3:,.0f} km and {limits.MAX_SECTIONS} sections at most"
)
# Relative errors on a map: what interpolation may add to a tower's field, and the most that is trusted.
_MAP_TOLERANCE, _MAP_CONVERGED_BELOW = 1e-5, 1e-2
# Fewer distances than this cost less to solve in one call than to interpolate in several.
_WORTH_INTERPOLATING = 3000
# Pairs of a tower and a place on a map that are solved at a time. Each takes about 400 bytes meanwhile.
_MOST_TOWER_POINTS = 40_000
# The field where none can be computed.
_NOTHING = complex(np.nan, np.nan)


class Source(NamedTuple):
    """What radiates: a vertical point dipole, one or more masts, or a point with a pattern."""

    frequency: ArrayLike  # Hz
    moment: ArrayLike = 1.0  # A·m
    height: ArrayLike = 0.0  # m above the surface
    # Of the antenna that the dipole stands for, in m; 0 where that is not known.
    length: float = 0.0
    # In place of the dipole, with their feet at `height`. `moment` is then the rms of their pattern.
    masts: tuple[Radiator, ...] = ()
    # In place of masts: a dipole with another strength on each bearing. `moment` is then the pattern's rms.
    far_field: FarField | None = None
    # False with a sectionalized tower, whose currents are a convention that holds for the far field only.
    has_near_field: bool = True


class Earth(NamedTuple):
    """What the wave travels over: one ground or a path of several, flat or round."""

    ground: Ground | MixedPath
    radius: float | None = None  # effective, in m; None is flat
    # In m. Beyond it the ground is not known.
    end: float = np.inf


class Receivers(NamedTuple):
    """Where the fields are wanted, as seen from the source's origin."""

    distance: ArrayLike  # m
    bearing: ArrayLike = 0.0  # degrees clockwise from north
    height: ArrayLike = 0.0  # m above the surface
    depth: ArrayLike = 0.0  # m below it, where the height is 0


def fields_at(source: Source, earth: Earth, receivers: Receivers, model: str = "exact") -> Fields:
    """The fields in V/m and A/m, in the broadcast shape of all the numbers given.

    Eρ and Hφ of an array are the components along and across the bearing from its origin.

    Raises:
        InputError: with the cause, for a receiver beyond the `farthest` distance.
    """
    if model != "exact" and (source.masts or source.far_field):
        raise InputError(f"the {model} model is for a point dipole, not a mast")
    if source.far_field:
        return _point_with_pattern(source, earth, receivers)
    if not source.masts:
        distance = np.broadcast_arrays(receivers.distance, receivers.bearing)[0]
        return fields(
            source.frequency,
            distance,
            earth.ground,
            model,
            source.moment,
            source.height,
            receivers.height,
            earth.radius,
            receivers.depth,
        )
    return _array_fields(source, earth, receivers, _mast_radial)


def _point_with_pattern(source: Source, earth: Earth, receivers: Receivers) -> Fields:
    """The fields of the dipole that has the source's far field on each bearing. All share one radial."""
    assert source.far_field is not None
    frequency = np.asarray(source.frequency)
    moment = source.far_field.towards(receivers.bearing, 0.0) / field_at_1km(1.0, frequency)
    unit = fields_at(Source(frequency, 1.0, source.height), earth, receivers._replace(bearing=0.0))
    e_rho, e_z, h_phi = (moment * component for component in (unit.e_rho, unit.e_z, unit.h_phi))
    return Fields(e_rho, e_z, h_phi, *np.broadcast_arrays(unit.error, unit.converged, e_z)[:2])


def _mast_radial(
    source: Source, earth: Earth, receivers: Receivers, mast: Radiator, terrain_only: bool = False
) -> Fields:
    """The fields of one mast at the origin, with 1 A at the crest of its current; see `mast_fields`."""
    from qsved_gui.physics.mast import mast_fields  # the first plot should not wait for it

    return mast_fields(
        source.frequency,
        receivers.distance,
        earth.ground,
        mast.length,
        mast.loading,
        base_height=source.height,
        receiver_height=receivers.height,
        earth_radius=earth.radius,
        receiver_depth=receivers.depth,
        terrain_only=terrain_only,
    )


def _interpolated_radial(source: Source, earth: Earth, receivers: Receivers, mast: Radiator) -> Fields:
    """Like `_mast_radial`, but interpolates between the distances if there are very many.

    Every input but the distance must be one number.
    """
    if np.size(receivers.distance) < _WORTH_INTERPOLATING:
        return _mast_radial(source, earth, receivers, mast)
    from qsved_gui.physics.hankel.interpolation import Rule, interpolate

    k0 = 2 * np.pi / wavelength(source.frequency)

    def solve(_: Index, distance: Real) -> tuple[Complex, Real]:
        """Eρ, Ez and Hφ as rows, and their absolute errors."""
        field = _mast_radial(source, earth, receivers._replace(distance=distance), mast)
        components = np.array([field.e_rho, field.e_z, field.h_phi])
        return components, np.abs(components) * field.error

    def carrier(_: Index, distance: Real) -> Complex:
        """The wave in free space, which holds the quick changes of the field."""
        return np.exp(-1j * k0 * distance) / distance

    boundaries = earth.ground.starts[1:] if isinstance(earth.ground, MixedPath) else np.empty(0)
    # Round earth hands over from the exact field at the end of flat earth.
    kinks = np.union1d(boundaries, [limits.DISTANCE[1]])
    shape, distance = np.shape(receivers.distance), np.ravel(receivers.distance)
    one_curve = np.zeros(distance.size, np.intp)
    components, doubt = interpolate(solve, one_curve, distance, carrier, Rule(_MAP_TOLERANCE), kinks=kinks)
    e_rho, e_z, h_phi = components.reshape(3, *shape)
    with np.errstate(invalid="ignore", divide="ignore"):
        error = relative(components, doubt).reshape(shape)
    return Fields(e_rho, e_z, h_phi, error, error <= _MAP_CONVERGED_BELOW)


def _array_fields(
    source: Source,
    earth: Earth,
    receivers: Receivers,
    radial: Callable[[Source, Earth, Receivers, Radiator], Fields],
) -> Fields:
    """The sum of the masts' fields, changed by the terrain as that of the `leading_mast` at the origin is.

    All towers reach a receiver over the same hills. At each tower's own distance along the profile the
    receiver would stand on other ground, which would fill the nulls.
    """
    path, mast = earth.ground, leading_mast(source)
    if not (mast and isinstance(path, MixedPath) and path.terrain and depends_on_bearing(source)):
        return _sum_of_masts(source, earth, receivers, radial)
    field = _sum_of_masts(source, earth._replace(ground=replace(path, terrain=None)), receivers, radial)
    off_the_mast = receivers._replace(distance=np.maximum(receivers.distance, limits.DISTANCE[0]))
    change = _mast_radial(source, earth, off_the_mast, mast, terrain_only=True)
    e_rho, e_z, h_phi = (change.e_z * component for component in (field.e_rho, field.e_z, field.h_phi))
    return Fields(e_rho, e_z, h_phi, field.error + change.error, field.converged & change.converged)


def leading_mast(source: Source) -> Radiator | None:
    """The mast with the largest current, if the source has any."""
    return max(source.masts, key=lambda mast: np.nan_to_num(np.abs(mast.current)).max(), default=None)


def _sum_of_masts(
    source: Source,
    earth: Earth,
    receivers: Receivers,
    radial: Callable[[Source, Earth, Receivers, Radiator], Fields],
) -> Fields:
    """Adds the masts' fields as phasors. Masts of one build share one call of `radial`.

    Unlike the far-field `pattern`, the sum holds among the towers and in the nulls.
    """
    grounds = earth.ground.rows if isinstance(earth.ground, MixedPath) else ground_rows(earth.ground)
    inputs: tuple[Any, ...] = (source.frequency, source.height, *receivers, *grounds, *chain(*source.masts))
    dimensions = max(np.ndim(value) for value in inputs)
    total: Any = 0.0
    doubt: Any = 0.0  # the absolute error of `total`
    converged: Any = True
    for masts in _by_build(source.masts):
        views = [_seen_from(mast, receivers) for mast in masts]
        # The masts go along a new first axis, which must come before those of all other inputs.
        distances = np.array(np.broadcast_arrays(*(distance for distance, _ in views)))
        distances = np.expand_dims(distances, tuple(range(1, dimensions + 2 - distances.ndim)))
        field = radial(source, earth, receivers._replace(distance=distances), masts[0])
        for number, (mast, (_, cosine)) in enumerate(zip(masts, views, strict=True)):
            turned = (field.e_rho[number] * cosine, field.e_z[number], field.h_phi[number] * cosine)
            components = np.array(turned) * mast.current
            total = total + components
            doubt = doubt + np.abs(components) * field.error[number]
            converged = converged & field.converged[number]
    with np.errstate(invalid="ignore", divide="ignore"):
        return Fields(total[0], total[1], total[2], relative(total, doubt), converged)


def _by_build(masts: tuple[Radiator, ...]) -> list[list[Radiator]]:
    """Sorts masts into groups of the same length and loading."""
    groups: dict[tuple[bytes, bytes], list[Radiator]] = {}
    for mast in masts:
        build = (np.asarray(mast.length).tobytes(), np.asarray(mast.loading).tobytes())
        groups.setdefault(build, []).append(mast)
    return list(groups.values())


def _seen_from(mast: Radiator, receivers: Receivers) -> tuple[Real, Real]:
    """The receivers' distances from a mast, and the cosine between that direction and their bearing."""
    angle = np.radians(receivers.bearing)
    along = np.subtract(receivers.distance, mast.east * np.sin(angle) + mast.north * np.cos(angle))
    across = mast.east * np.cos(angle) - mast.north * np.sin(angle)
    distance = np.maximum(np.hypot(along, across), limits.DISTANCE[0])
    return distance, along / distance


def fields_around(source: Source, earth: Earth, receivers: Receivers) -> Fields:
    """The fields for a map: on one frequency and earth, at a column of bearings and a row of distances.

    They have a row for each bearing, or no such axis if the source is the same all round, and are NaN beyond
    the `farthest` distance. The field of an array's towers is interpolated along distance, and `error`
    includes what that costs. A map leaves no hole within the `nearest` distance.
    """
    if source.far_field:
        return _within_reach(source, earth, receivers, _point_with_pattern)
    if not depends_on_bearing(source):
        return fields_within_reach(source, earth, receivers._replace(bearing=0.0))
    solve, distance = partial(_array_fields, radial=_interpolated_radial), np.ravel(receivers.distance)
    at_a_time = max(_MOST_TOWER_POINTS // (np.size(receivers.bearing) * len(source.masts)), 1)
    rings = [
        _within_reach(source, earth, receivers._replace(distance=distance[some]), solve)
        for some in blocks(distance.size, at_a_time)
    ]
    return joined(rings, np.hstack)


def joined(pieces: Sequence[Fields], join: Callable[[list[Any]], Any]) -> Fields:
    """The fields that were solved in `pieces`. `join` makes each array whole from its pieces."""
    return Fields(*(join([getattr(piece, name) for piece in pieces]) for name in Fields.__dataclass_fields__))


def field_towards(source: Source, bearing: ArrayLike, elevation: ArrayLike = 0.0) -> Real:
    """The unattenuated field at 1 km in V/m: the far field over perfect ground, scaled to that distance.

    `bearing` is in degrees from north, and `elevation` in degrees above the ground.
    """
    if source.far_field:
        return np.abs(source.far_field.towards(bearing, elevation))
    if source.masts:
        moment = antenna.pattern(source.frequency, source.masts, bearing, elevation)
    else:
        moment = np.multiply(source.moment, np.cos(np.radians(elevation))) * np.ones(np.shape(bearing))
    return np.abs(field_at_1km(moment, np.asarray(source.frequency)))


def pattern(source: Source, bearing: ArrayLike) -> Real:
    """The far field along the ground on `bearing`, in degrees, as a ratio to its rms over all bearings."""
    if not (source.masts or source.far_field):
        return np.ones(np.broadcast_shapes(np.shape(source.frequency), np.shape(bearing)))
    return field_towards(source, bearing) / field_at_1km(source.moment, np.asarray(source.frequency))


def phase_lead(source: Source, bearing: ArrayLike) -> Any:
    """The radians by which the far field on `bearing`, in degrees, leads that of a dipole at the origin."""
    return np.angle(antenna.pattern(source.frequency, source.masts, bearing)) if source.masts else 0.0


def depends_on_bearing(source: Source) -> bool:
    """Whether the source may radiate differently by bearing: it has a pattern, or a mast off the origin."""
    return bool(source.far_field or np.any(spread(source)))


def spread(source: Source) -> Any:
    """How far the farthest mast stands from the origin, in m."""
    return reduce(np.maximum, (np.hypot(mast.east, mast.north) for mast in source.masts), 0.0)


def _too_tall(source: Source) -> Any:
    """Where a mast is taller than a wavelength, or its top is above the greatest height of the model."""
    masts = source.far_field.masts if source.far_field else source.masts
    longest = reduce(np.maximum, (mast.top for mast in masts), 0.0)
    return longest > np.minimum(
        wavelength(np.asarray(source.frequency)) * (1 + 1e-9), limits.HEIGHT[1] - np.asarray(source.height)
    )


def _void(source: Source) -> Any:
    """Where the masts are beyond the model, or their level cannot be set as it was given."""
    return _too_tall(source) | np.isnan(source.moment)


def _why_void(source: Source) -> str:
    """Why the source is `_void`, as a clause."""
    if source.far_field and source.far_field.problem:
        return source.far_field.problem
    if np.any(_too_tall(source)):
        return "a mast may be a wavelength tall at most, and reach up to 1 km"
    return (
        "the mast's level cannot be set this way at this height. Near a half wave the base current is "
        "zero, near a full wave the field along the ground, and beyond a half wave the top loading must "
        "be an angle"
    )


def require_source(source: Source) -> None:
    """Raises InputError, with the cause, if the source has no field at any distance."""
    if np.any(_void(source)):
        raise InputError(_why_void(source))


def fields_within_reach(source: Source, earth: Earth, receivers: Receivers, model: str = "exact") -> Fields:
    """Like `fields_at`, but gives NaN nearer than `nearest` and beyond `farthest`."""
    field = _within_reach(source, earth, receivers, partial(fields_at, model=model))
    return field if source.has_near_field else _without(field, np.less(receivers.distance, nearest(source)))


def _without(field: Fields, unknown: Mask) -> Fields:
    """`field` with NaN where it is `unknown`, which counts as converged."""
    e_rho, e_z, h_phi = (
        np.where(unknown, _NOTHING, value) for value in (field.e_rho, field.e_z, field.h_phi)
    )
    return Fields(e_rho, e_z, h_phi, np.where(unknown, 0.0, field.error), field.converged | unknown)


def _within_reach(
    source: Source, earth: Earth, receivers: Receivers, solve: Callable[[Source, Earth, Receivers], Fields]
) -> Fields:
    """Calls `solve` with harmless values in place of those out of reach, and makes their fields NaN."""
    reach = farthest(source, earth, receivers)
    beyond = np.greater(receivers.distance, reach)
    if not beyond.any():
        return solve(source, earth, receivers)
    void = reach < 0
    if np.any(void):  # any short mast at the origin will do there
        masts = (
            mast._replace(
                length=np.where(void, 0.01, mast.length),
                loading=np.nan_to_num(mast.loading),
                east=np.where(void, 0.0, mast.east),
                north=np.where(void, 0.0, mast.north),
            )
            for mast in source.masts
        )
        source = source._replace(masts=tuple(masts), moment=np.nan_to_num(source.moment))
    inside = receivers._replace(distance=np.where(void, 1.0, np.minimum(receivers.distance, reach)))
    return _without(solve(source, earth, inside), beyond)


def nearest(source: Source) -> Any:
    """The least distance in m that can be computed: where the far field starts, if there is no other."""
    return 0.0 if source.has_near_field else clear_distance(source.masts)


def farthest(source: Source, earth: Earth, receivers: Receivers) -> Real:
    """The largest distance in m that can be computed; negative where none can."""
    reach = np.array(limits.DISTANCE[1])
    if earth.radius is not None or isinstance(earth.ground, MixedPath):
        reach = max_distance(source.frequency, earth.ground, source.height, receivers.height, earth.radius)
    return np.where(_void(source), -1.0, np.minimum(reach, earth.end) - spread(source))


def why_no_farther(source: Source, earth: Earth) -> str:
    """The cause of the least `farthest` distance, as a clause."""
    if np.any(_void(source)):
        return _why_void(source)
    if earth.radius is None and isinstance(earth.ground, Ground):
        return _FLAT_END
    if earth.end < np.min(max_distance(source.frequency, earth.ground, earth_radius=earth.radius)):
        return _MAP_END
    return reach_cause(source.frequency, earth.ground, earth.radius)


def horizon(source: Source, earth: Earth, receivers: Receivers) -> Real:
    """The distance in m up to which the model holds.

    That is `farthest`, and on flat earth at most 80 km / f_MHz^(1/3), as in 47 CFR 73.184.
    """
    flat = 80e3 / np.cbrt(np.divide(source.frequency, 1e6)) if earth.radius is None else np.inf
    return np.minimum(flat, farthest(source, earth, receivers))


def may_feel_curvature(source: Source, receivers: Receivers) -> bool:
    """Whether curvature may matter. It is False only where that is surely well below `NOTICEABLE_DB`."""
    reach = _SURELY_FLAT / np.cbrt(np.divide(source.frequency, 1e6))
    return bool(np.any(np.greater(receivers.distance, reach)))


def clearance(source: Source) -> float:
    """The distance in m from which the antenna may be taken for a point; 0 if its length is not known."""
    return CLEAR_HEIGHTS * source.length


def far_zone(source: Source) -> float:
    """The distance in m from which 47 CFR 73.186 lets readings start: five heights, and ten spacings.

    The rule's one wavelength is not applied.
    """
    return float(max(clearance(source), clear_distance(source.masts)))


def excess_length(source: Source) -> float:
    """The antenna's length in wavelengths, where that is too long for a point dipole; else 0."""
    wavelengths = source.length * float(np.max(source.frequency)) / SPEED_OF_LIGHT
    return wavelengths if wavelengths > _SHORT_ANTENNA else 0.0


def conductivity_at(earth: Earth, receivers: Receivers) -> Real:
    """σ in S/m at the receivers; 0 in the air."""
    if isinstance(earth.ground, Ground):
        return medium_at(earth.ground, receivers.depth)[0]
    section = np.searchsorted(earth.ground.starts[1:], receivers.distance)
    grounds = ((number, earth.ground.grounds[number]) for number in np.unique(section))
    return np.asarray(
        sum((section == number) * medium_at(ground, receivers.depth)[0] for number, ground in grounds)
    )
