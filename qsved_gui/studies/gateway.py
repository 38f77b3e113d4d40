"""The one way to the fields: a source, an earth and receivers go in. It alone knows where a model holds.

Every number may be an array, and all broadcast against each other.
"""

from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qsved_gui.inputs.map_ground import MAP_REACH
from qsved_gui.inputs.quantities import wavelength
from qsved_gui.inputs.transmitter import field_at_1km
from qsved_gui.physics import Fields, Ground, MixedPath, antenna, fields, limits
from qsved_gui.physics.antenna import Radiator
from qsved_gui.physics.arrays import Mask, Real
from qsved_gui.physics.constants import SPEED_OF_LIGHT
from qsved_gui.physics.earth import max_distance, reach_cause, steep_stretches
from qsved_gui.physics.errors import InputError
from qsved_gui.physics.ground import medium_at

# Nearer than this many of its heights or its spacings, an antenna is no point source.
_CLEAR_HEIGHTS, _CLEAR_SPACINGS = 5, 10
# In wavelengths. Up to here the current on an antenna falls off in a straight line.
_SHORT_ANTENNA = 0.1
# A change of level below this is neither printed nor measured.
NOTICEABLE_DB = 0.05
# In m at 1 MHz. Curvature costs about 0.001 dB here, and grows with the power 1.5 of the distance.
_SURELY_FLAT = 1e3
# The E layer at night: its height in m, a generous reflection coefficient, and the highest frequency in Hz
# that any layer returns. Nearer than the last distance, in m, the wave comes down too steeply to be read.
_IONOSPHERE_HEIGHT, _NIGHT_REFLECTION, _HIGHEST_REFLECTED, NEAREST_SKY = 100e3, 0.3, 30e6, 20e3
_FLAT_END = "flat earth is computed up to 100 km, and round earth goes farther"
_MAP_END = (
    f"the map gives the ground for {MAP_REACH / 1e3:,.0f} km and {limits.MAX_SECTIONS} sections at most"
)
# In ln(distance): the spacing of the points between which the field of a tower is interpolated.
_TOWER_STEP = 0.02
_NOTHING = complex(np.nan, np.nan)


class Source(NamedTuple):
    frequency: ArrayLike  # Hz
    moment: ArrayLike = 1.0  # A·m
    height: ArrayLike = 0.0  # m above the surface
    # Of the antenna that the dipole stands for, in m; 0 where that is not known.
    length: float = 0.0
    # In place of the dipole, with their feet at `height`. `moment` is then the rms of their pattern.
    masts: tuple[Radiator, ...] = ()


class Earth(NamedTuple):
    ground: Ground | MixedPath
    radius: float | None = None  # effective, in m; None is flat
    # In m. Beyond it the ground is not known.
    end: float = np.inf


class Receivers(NamedTuple):
    distance: ArrayLike  # m
    bearing: ArrayLike = 0.0  # degrees clockwise from north
    height: ArrayLike = 0.0  # m above the surface
    depth: ArrayLike = 0.0  # m below it, where the height is 0


def fields_at(source: Source, earth: Earth, receivers: Receivers, model: str = "exact") -> Fields:
    """Raises InputError, with the cause, for a receiver beyond the `farthest` distance.

    Eρ and Hφ of an array are the components along and across the bearing from its origin.
    """
    distance = np.broadcast_arrays(receivers.distance, receivers.bearing)[0]
    where = receivers.height, earth.radius, receivers.depth
    if not source.masts:
        return fields(source.frequency, distance, earth.ground, model, source.moment, source.height, *where)
    if model != "exact":
        raise InputError(f"the {model} model knows no mast")
    from qsved_gui.physics.mast import mast_fields  # the first plot should not wait for it

    total: Any = 0.0
    doubt: Any = 0.0
    converged: Any = True
    for mast in source.masts:
        own, along = _seen_from(mast, distance, receivers.bearing)
        part = mast_fields(
            source.frequency, own, earth.ground, mast.length, mast.loading, 1.0, source.height, *where
        )
        turned = np.array([part.e_rho * along / own, part.e_z, part.h_phi * along / own]) * mast.current
        total, doubt, converged = (
            total + turned,
            doubt + np.abs(turned) * part.error,
            converged & part.converged,
        )
    with np.errstate(invalid="ignore", divide="ignore"):
        error = np.where(doubt == 0, 0.0, doubt / np.abs(total)).max(axis=0)
    return Fields(total[0], total[1], total[2], error, converged)


def _seen_from(mast: Radiator, distance: Any, bearing: Any) -> tuple[Real, Real]:
    """How far receivers are from a mast, and how much of that is along their bearing from the origin."""
    sine, cosine = np.sin(np.radians(bearing)), np.cos(np.radians(bearing))
    along = distance - (mast.east * sine + mast.north * cosine)
    return np.maximum(np.hypot(along, mast.east * cosine - mast.north * sine), limits.DISTANCE[0]), along


def fields_around(source: Source, earth: Earth, receivers: Receivers) -> Fields:
    """`fields_within_reach` at one frequency, for a column of bearings and a rising row of distances.

    Towers of the same build share one radial, which is interpolated without its delay and its 1/d. Unlike
    the far-field `pattern`, that holds among the towers and in the nulls.
    """
    if not depends_on_bearing(source):
        return fields_within_reach(source, earth, receivers._replace(bearing=0.0))
    distance, reach = np.asarray(receivers.distance), float(farthest(source, earth, receivers))
    near, far = distance[0] - spread(source), min(distance[-1], reach) + spread(source)
    near, far = max(near, limits.DISTANCE[0]), max(far * (1 - 1e-12), 1.0)
    nodes = np.geomspace(min(near, far / 2), far, round(np.log(far / min(near, far / 2)) / _TOWER_STEP) + 2)
    k0 = 2 * np.pi / wavelength(source.frequency)
    radials: dict[tuple[float, float], Fields] = {}
    total: Any = 0.0
    converged: Any = True
    for mast in source.masts:
        if (build := (float(mast.length), float(mast.loading))) not in radials:
            alone = source._replace(masts=(mast._replace(east=0.0, north=0.0, current=1.0),))
            radials[build] = fields_within_reach(
                alone, earth, receivers._replace(distance=nodes, bearing=0.0)
            )
        radial, (own, along) = radials[build], _seen_from(mast, distance, receivers.bearing)
        places, wave = (np.log(own), np.log(nodes)), mast.current * np.exp(-1j * k0 * own) / own
        e_rho, e_z, h_phi = (
            np.interp(*places, each * nodes * np.exp(1j * k0 * nodes)) * wave
            for each in (radial.e_rho, radial.e_z, radial.h_phi)
        )
        total = total + np.array([e_rho * along / own, e_z, h_phi * along / own])
        converged = converged & (np.interp(*places, radial.converged) == 1)
    e_rho, e_z, h_phi = np.where(distance > reach, _NOTHING, total)
    return Fields(e_rho, e_z, h_phi, np.zeros(e_z.shape), converged)


def pattern(source: Source, bearing: ArrayLike) -> Real:
    """The far field along the ground on `bearing`, over its rms."""
    if not source.masts:
        return np.ones(np.broadcast_shapes(np.shape(source.frequency), np.shape(bearing)))
    return np.abs(antenna.pattern(source.frequency, source.masts, bearing)) / np.asarray(source.moment)


def depends_on_bearing(source: Source) -> bool:
    return bool(np.any(spread(source)))


def spread(source: Source) -> Any:
    """How far the farthest mast stands from the origin, in m."""
    return reduce(np.maximum, (np.hypot(mast.east, mast.north) for mast in source.masts), 0.0)


def _too_tall(source: Source) -> Any:
    longest = reduce(np.maximum, (mast.length for mast in source.masts), 0.0)
    return longest > np.minimum(
        wavelength(np.asarray(source.frequency)) * (1 + 1e-9), limits.HEIGHT[1] - np.asarray(source.height)
    )


def _void(source: Source) -> Any:
    """Where the masts are beyond the model, or their level cannot be set as it was given."""
    return _too_tall(source) | np.isnan(source.moment)


def fields_within_reach(source: Source, earth: Earth, receivers: Receivers, model: str = "exact") -> Fields:
    """`fields_at`, but NaN beyond the `farthest` distance. That is no failure to converge."""
    reach = farthest(source, earth, receivers)
    beyond = np.greater(receivers.distance, reach)
    if not beyond.any():
        return fields_at(source, earth, receivers, model)
    if np.any(void := reach < 0):  # any short mast will do there
        masts = (
            mast._replace(length=np.where(void, 0.01, mast.length), loading=np.nan_to_num(mast.loading))
            for mast in source.masts
        )
        source = source._replace(masts=tuple(masts), moment=np.nan_to_num(source.moment))
    inside = receivers._replace(distance=np.where(void, 1.0, np.minimum(receivers.distance, reach)))
    near = fields_at(source, earth, inside, model)
    e_rho, e_z, h_phi = (np.where(beyond, _NOTHING, each) for each in (near.e_rho, near.e_z, near.h_phi))
    return Fields(e_rho, e_z, h_phi, np.where(beyond, 0.0, near.error), near.converged | beyond)


def farthest(source: Source, earth: Earth, receivers: Receivers) -> Real:
    """The largest distance in m that can be computed; negative where none can."""
    reach = np.array(limits.DISTANCE[1])
    if earth.radius is not None or isinstance(earth.ground, MixedPath):
        reach = max_distance(source.frequency, earth.ground, source.height, receivers.height, earth.radius)
    return np.where(_void(source), -1.0, np.minimum(reach, earth.end) - spread(source))


def why_no_farther(source: Source, earth: Earth) -> str:
    """The cause of the least `farthest` distance, as a clause."""
    if np.any(_too_tall(source)):
        return "a mast may be a wavelength tall at most, and reach up to 1 km"
    if np.any(_void(source)):
        return (
            "the mast's level cannot be set this way at this height. Near a half wave the base current is "
            "zero, "
            "near a full wave the field along the ground, and beyond a half wave the top loading must be an "
            "angle"
        )
    if earth.radius is None and isinstance(earth.ground, Ground):
        return _FLAT_END
    if earth.end < np.min(max_distance(source.frequency, earth.ground, earth_radius=earth.radius)):
        return _MAP_END
    return reach_cause(source.frequency, earth.ground, earth.radius)


def horizon(source: Source, earth: Earth, receivers: Receivers) -> Real:
    """The distance in m up to which the model holds: for flat earth 80 km / f_MHz^(1/3), 47 CFR 73.184."""
    flat = 80e3 / np.cbrt(np.divide(source.frequency, 1e6)) if earth.radius is None else np.inf
    return np.minimum(flat, farthest(source, earth, receivers))


def may_feel_curvature(source: Source, receivers: Receivers) -> bool:
    """A quick test, False only where round and flat earth are well within `NOTICEABLE_DB` of each other."""
    reach = _SURELY_FLAT / np.cbrt(np.divide(source.frequency, 1e6))
    return bool(np.any(np.greater(receivers.distance, reach)))


def sky_wave_may_matter(source: Source, distance: ArrayLike, e_z: ArrayLike) -> Mask:
    """Where a night-time sky wave may come within 10 dB of a ground wave `e_z`, in V/m.

    It is only estimated: one hop of length L at the elevation ψ gives 2·R·cos²ψ·E(1 km)·(1 km)/L.
    """
    hop = np.hypot(distance, 2 * _IONOSPHERE_HEIGHT)
    unattenuated = np.abs(field_at_1km(np.asarray(source.moment), np.asarray(source.frequency))) * 1000.0
    sky = 2 * _NIGHT_REFLECTION * np.divide(distance, hop) ** 2 * unattenuated / hop
    return (
        (np.abs(e_z) < sky * 10**0.5)
        & np.less_equal(source.frequency, _HIGHEST_REFLECTED)
        & (np.greater(distance, NEAREST_SKY))
    )


def steep_terrain(earth: Earth, within: float) -> list[tuple[float, float, float]]:
    """Start and end in m, and top slope, of each stretch nearer than `within` that is too steep."""
    terrain = earth.ground.terrain if isinstance(earth.ground, MixedPath) else None
    return [stretch for stretch in steep_stretches(terrain) if stretch[0] < within] if terrain else []


def clearance(source: Source) -> float:
    """The distance in m from which the model holds."""
    return _CLEAR_HEIGHTS * source.length


def far_zone(source: Source) -> float:
    """Where 47 CFR 73.186 lets readings start, but for its one wavelength: five heights, ten spacings."""
    feet = [complex(mast.east, mast.north) for mast in source.masts]
    heights = [source.length, *(float(mast.length) for mast in source.masts)]
    return max([_CLEAR_HEIGHTS * max(heights), *(_CLEAR_SPACINGS * abs(a - b) for a in feet for b in feet)])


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
