"""Finds the slip that puts positions far from the transmitter: a flipped sign, or swapped coordinates."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.geodesy import distance_and_bearing
from qsved_gui.physics.arrays import Real

# Positions are suspect if another way to read them brings most this many times nearer than the nearest.
_NEARER = 3.0


class Slip(NamedTuple):
    """Another way to read positions, by which they would lie near the transmitter."""

    # The coordinates whose sign it flips. With none, it swaps the two.
    flipped: tuple[str, ...]
    # A sentence without a full stop.
    text: str


def likely_slips(origin: tuple[float, float], latitude: Real, longitude: Real) -> Iterator[Slip]:
    """The slips that would explain why these positions, in degrees, lie far from `origin`."""
    nearest = float(distance_and_bearing(origin, latitude, longitude)[0].min())
    other_ways = {
        ("longitude",): (latitude, -longitude),
        ("latitude",): (-latitude, longitude),
        ("latitude", "longitude"): (-latitude, -longitude),
        (): (np.clip(longitude, -90, 90), latitude),
    }
    how_far = (
        f"The positions lie {units.format_value(nearest, units.LENGTH, 3)} and more from the transmitter"
    )
    for flipped, position in other_ways.items():
        if _NEARER * np.median(distance_and_bearing(origin, *position)[0]) <= nearest:
            how = (
                f"the sign of the {' and '.join(flipped)} flipped"
                if flipped
                else "latitude and longitude swapped"
            )
            yield Slip(flipped, f"{how_far}, and make sense only with {how}")
