"""The two rules that piece a mixed path together, for any curves of the uniform grounds.

A curve gives a logarithm of the field over one ground at distances in m. All arrays broadcast, so one call
can serve many paths.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Real


def millington_terms(curve: Callable[[Real], Any], start: Real, end: Real, distance: Real) -> NDArray[Any]:
    """Returns what the section from `start` to `end` adds to the logarithm at `distance`, by ITU-R P.368.

    That is the mean of what its own `curve` gains over its stretch, seen from the source and seen from the
    receiver. The four terms of this sum lie along a new first axis.
    """
    entered, left = np.minimum(start, distance), np.minimum(end, distance)
    terms = curve(np.array([left, distance - entered, entered, distance - left]))
    terms[:2] *= 0.5
    terms[2:] *= -0.5
    return terms


def equivalent_entries(
    level_at: Callable[[int, Any], Any], distance_at: Callable[[int, Any], Any], starts: Sequence[Any]
) -> list[Any]:
    """For each section, the distance on its own curve at which the field enters it, by 47 CFR 73.183.

    At a boundary the field moves to the next ground's curve, where that is equally strong.
    `level_at(section, distance)` is the curve of a section, and `distance_at(section, level)` its inverse.
    """
    entries = [starts[0]]
    for section in range(1, len(starts)):
        arriving = level_at(section - 1, entries[-1] + starts[section] - starts[section - 1])
        entries.append(distance_at(section, arriving))
    return entries
