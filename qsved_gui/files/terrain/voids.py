"""Finds the elevations of a profile that stand for no data."""

import re
from collections.abc import Sequence

import numpy as np

from qsved_gui.physics import limits
from qsved_gui.physics.arrays import Mask, Real

# What height models and loggers write for no data: nines, the ends of an integer, −500, or 0 and −1.
_MARK = re.compile(
    r"(?:-?9{3,}|-99|-?8888|-?3276[678]|65535|-500|-10{2,}|-1|-?0)(?:[.,](?:9*|0*))?(?: ?[a-z]+)?"
)
# Such a number may be a true height, unless the ground jumps to it by this much, in m,
_LEAST_JUMP = 15.0
# and by this many times the 80th percentile of its other steps.
_STEEPER = 4.0
# A longer run at or a little below zero may be water, under a cliff of up to this height. Both are in m.
_LONGEST_RUN_OF_ZEROS = 1000.0
_HIGHEST_CLIFF = 200.0
# In m. A run lower than this is not taken for water.
_LOWEST_WATER = -100


def find_voids(cells: Sequence[str], distance: Real, elevation: Real) -> Mask:
    """Whether each elevation is missing, is beyond any on earth, or is a mark that its neighbours give away.

    The points are in order along the profile. `cells` are the elevations as written; the arrays are in m.
    """
    low, high = limits.ELEVATION
    is_void = ~((low <= elevation) & (elevation <= high))
    kept = np.flatnonzero(~is_void)
    height = elevation[kept]
    is_mark: Mask = np.fromiter((bool(_MARK.fullmatch(cells[index])) for index in kept.tolist()), np.bool_)
    steps = np.abs(np.diff(height))
    plain_steps = steps[~is_mark[1:] & ~is_mark[:-1]]
    is_jump = steps > max(_LEAST_JUMP, _STEEPER * np.percentile(plain_steps, 80) if plain_steps.size else 0)
    # A lone spike is a void whatever its number: no ground rises and falls again by more than 45°.
    is_sheer = is_jump & (steps > np.abs(np.diff(distance[kept])))
    turns = np.diff(np.sign(np.diff(height))) != 0
    is_void[kept[1:-1][is_sheer[:-1] & is_sheer[1:] & turns]] = True
    # A run of equal heights that reads like a mark is void if the ground jumps at each of its edges.
    for run in np.split(np.arange(kept.size), np.flatnonzero(steps) + 1):
        if not (run.size and is_mark[run[0]]):
            continue
        edges = [edge for edge in (run[0] - 1, run[-1]) if 0 <= edge < steps.size]
        is_long = abs(distance[kept[run[-1]]] - distance[kept[run[0]]]) > _LONGEST_RUN_OF_ZEROS
        # A few points that were typed by hand may well fall straight to the sea.
        may_be_sea = plain_steps.size < 3 or (is_long and steps[edges].max(initial=0) <= _HIGHEST_CLIFF)
        if not (may_be_sea and _LOWEST_WATER <= height[run[0]] <= 0):
            is_void[kept[run]] |= is_jump[edges].all()
    return is_void
