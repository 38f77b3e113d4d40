"""Turns the positions of a track into distances along a profile.

A fix is one position of the track. Latitudes and longitudes are in degrees, and all lengths in m.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from qsved_gui.files.tables.rows import length_text
from qsved_gui.inputs.geodesy import distance_and_bearing
from qsved_gui.physics.arrays import Mask, Real
from qsved_gui.physics.errors import InputError

# How far from the transmitter a profile may start, in m.
START_SLACK = 300.0
# The width of each of the two running means over a dense track, in m.
_SMOOTHING = 200.0
# A fix is compared with the median of this many on either side, so as many in a row may be stray.
_NEIGHBOURS = 3
# A stray fix lies more than this many steps of the track, and this many metres, from that median.
# Where a track turns back, the median itself stays two steps behind.
_STRAY_STEPS = 2.2
_STRAY_M = 100.0
# A track keeps to one radial if it stays within this angle of it, plus START_SLACK.
_WIDEST_TURN_DEG = 15.0


def _places(latitude: Real, longitude: Real) -> Real:
    """Metres east and north of the first point, of shape (2, points)."""
    distance, bearing = distance_and_bearing((latitude[0], longitude[0]), latitude, longitude)
    return distance * np.array([np.sin(np.radians(bearing)), np.cos(np.radians(bearing))])


def find_strays(latitude: Real, longitude: Real) -> Mask:
    """Whether each fix jumps away from the track, which then goes on as before."""
    is_stray = np.zeros(latitude.size, bool)
    if latitude.size > _NEIGHBOURS + 1:
        middle = latitude.size // 2  # the first fix may itself be far off
        place = np.roll(_places(np.roll(latitude, -middle), np.roll(longitude, -middle)), middle, axis=1)
        is_stray[[0, -1]] = _starts_astray(place), _starts_astray(place[:, ::-1])
        is_stray[~is_stray] = _jumps(place[:, ~is_stray])
    return is_stray


def _starts_astray(place: Real) -> bool:
    """Whether the first point lies far from the next ones, and off the line of the track."""
    legs = place[:, :1] - place[:, 1 : _NEIGHBOURS + 1]
    nearest = np.hypot(*legs).argmin()
    # Both point back to the start, if that is sound: from its nearest neighbour, and from the track's middle.
    leg = complex(*legs[:, nearest])
    course = complex(*(place[:, 1 + nearest] - np.median(place, axis=1)))
    usual_step = np.median(np.hypot(*np.diff(place)))
    is_far = abs(leg) > max(START_SLACK, 3 * _STRAY_STEPS * usual_step)
    return bool(is_far and abs(np.angle(leg * course.conjugate(), deg=True)) > _WIDEST_TURN_DEG)


def _jumps(place: Real) -> Mask:
    """Whether each point lies far from the running median of the track. The two ends never do.

    That median leaves a steady track as it is, however uneven its steps, and ignores a jump.
    """
    padded = np.pad(place, ((0, 0), (_NEIGHBOURS, _NEIGHBOURS)), "edge")
    steady = np.median(sliding_window_view(padded, 2 * _NEIGHBOURS + 1, axis=1), axis=2)
    steps = np.hypot(*np.diff(steady))
    # A jump shifts the median of the points around it by one of their steps.
    nearby = np.maximum(np.append(0, steps), np.append(steps, 0))
    allowed = np.maximum(max(_STRAY_M, _STRAY_STEPS * np.median(steps)), 1.1 * nearby)
    return np.hypot(*(place - steady)) > allowed


def ends_at(origin: tuple[float, float] | None, latitude: Real, longitude: Real) -> bool:
    """Whether a track was recorded towards the transmitter at `origin`. Refuses one with no end there."""
    if origin is None:
        return False
    to_first, to_last = distance_and_bearing(origin, latitude[[0, -1]], longitude[[0, -1]])[0]
    if min(to_first, to_last) > START_SLACK:
        gap = length_text(min(to_first, to_last))
        raise InputError(f"the profile must start at the transmitter, but its nearer end is {gap} away")
    return bool(to_last < to_first)


def straight_distances(latitude: Real, longitude: Real) -> tuple[Real, list[str]]:
    """The distance of each point from the first, in m, and a notice if they do not lie along one bearing."""
    east, north = _places(latitude, longitude)
    distance = np.hypot(east, north)
    # A track may come back and go out again, but a profile cannot carry on along another radial.
    onward = np.flatnonzero((distance == np.maximum.accumulate(distance)) & (distance > 3 * START_SLACK))
    bearing = np.degrees(np.arctan2(east[onward], north[onward]))
    is_sharp = np.abs((np.diff(bearing) + 180) % 360 - 180) > 2 * _WIDEST_TURN_DEG
    follows_return = np.diff(onward) > 1
    if (turns := is_sharp & follows_return).any():
        first, second = bearing[turns.argmax() + np.arange(2)].round() % 360
        raise InputError(
            f"the track goes out on {first:g}° and again on {second:g}°; save each radial as a track"
        )
    farthest = distance.argmax()
    # How far each point lies from the straight line to the farthest one.
    aside = np.abs(east * north[farthest] - north * east[farthest]) / max(distance[farthest], 1.0)
    if np.all(aside <= START_SLACK + np.sin(np.radians(_WIDEST_TURN_DEG)) * distance):
        return distance.round(2), []
    width = length_text(aside.max())
    return distance.round(2), [f"The track strays up to {width} from a straight line, but serves as one."]


def is_dense(distance: Real) -> bool:
    """Whether the points are so close that the jitter of a GPS would count as rough ground."""
    return bool(np.median(np.diff(distance)) < _SMOOTHING / 2)


def smoothed(distance: Real, elevation: Real) -> Real:
    """The elevations after two running means along the distance."""
    first = np.searchsorted(distance, distance - _SMOOTHING / 2)
    last = np.searchsorted(distance, distance + _SMOOTHING / 2, "right")
    for _ in range(2):
        sums = np.append(0.0, np.cumsum(elevation))
        elevation = (sums[last] - sums[first]) / (last - first)
    return elevation.round(2)
