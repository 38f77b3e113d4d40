"""A standard or tabulated pattern as a source: a point with a strength for each direction."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qsved_gui import units
from qsved_gui.inputs.patterns import Augmentation, PatternTable
from qsved_gui.inputs.transmitter import Transmitter
from qsved_gui.physics import antenna
from qsved_gui.physics.antenna import Radiator, field_at_1km
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.standard_pattern import StandardPattern, shortest

# Nearer than this many of its heights or its spacings, an antenna is no point source.
CLEAR_HEIGHTS, _CLEAR_SPACINGS = 5, 10
# The bearings on which augmentations are held against the theoretical pattern, besides their centres.
_CHECKED_BEARINGS = np.arange(0.0, 360.0, 0.25)


class FarField(NamedTuple):
    """A point source's field by direction."""

    # From a bearing and an elevation in degrees to the unattenuated field at 1 km in V/m.
    towards: Callable[[ArrayLike, ArrayLike], Real]
    # The field at 1 km by which the pattern's size is stated: the rms of the theoretical or tabulated one.
    rms: float
    # Those that the pattern is computed from. Their near field is not used.
    masts: Sequence[Radiator] = ()
    # Why there is no such pattern, as a clause; else empty.
    problem: str = ""


def clear_distance(masts: Sequence[Radiator]) -> Any:
    """The distance in m from which 47 CFR 73.186 takes masts for a point: five heights, and ten spacings."""
    heights = [CLEAR_HEIGHTS * mast.top for mast in masts]
    spacings = [_CLEAR_SPACINGS * np.hypot(a.east - b.east, a.north - b.north) for a in masts for b in masts]
    return reduce(np.maximum, heights + spacings, 0.0)


def standard_pattern(transmitter: Transmitter, frequency: float) -> StandardPattern:
    """The standard pattern of an array at `frequency` in Hz, with its augmentations."""
    return StandardPattern(
        frequency,
        transmitter.masts_at(frequency),
        transmitter.nominal_power_at(frequency),
        [(lobe.bearing, lobe.span, lobe.field) for lobe in transmitter.augmentations],
    )


def licensed(transmitter: Transmitter, frequency: float) -> FarField:
    """The standard or tabulated pattern that the transmitter names, at `frequency` in Hz."""
    rms = float(field_at_1km(transmitter.moment_at(frequency), frequency))
    masts = transmitter.masts_at(frequency)
    if transmitter.array_pattern == "table":
        return _tabulated(transmitter.pattern_table, rms, frequency, masts)
    pattern = standard_pattern(transmitter, frequency)
    return FarField(pattern.augmented, rms, masts, problem=too_low(pattern, transmitter.augmentations))


def too_low(pattern: StandardPattern, augmentations: Sequence[Augmentation]) -> str:
    """Says where augmentations go below the theoretical pattern, which 47 CFR 73.152 forbids; else empty."""

    def text(field: ArrayLike) -> str:
        return units.format_value(float(np.asarray(field)), units.ELECTRIC_FIELD, 5, unit="mV/m")

    if not pattern.is_lowered:
        return ""
    for augmentation in augmentations:
        if augmentation.field < (least := pattern.theoretical(augmentation.bearing)):
            return (
                f"the augmentation on {augmentation.bearing:g}° asks for {text(augmentation.field)}, which "
                f"is below the theoretical pattern's {text(least)} there"
            )
    below = pattern.is_below_theoretical(_CHECKED_BEARINGS)
    if below.any():
        return (
            "the augmentations take the field below the theoretical pattern on "
            f"{_CHECKED_BEARINGS[below][0]:g}°; narrow the span of the one that lowers it there"
        )
    return ""


def _tabulated(table: PatternTable, own_rms: float, frequency: float, masts: Sequence[Radiator]) -> FarField:
    """A table's field, which falls with elevation as that of the shortest mast does, or else of a dipole.

    A relative table is scaled to `own_rms`, the antenna's rms field at 1 km in V/m.
    """
    bearings, fields = np.array(table.bearing), np.array(table.field)
    # The mean square of straight lines from each field to the next, all round.
    following, gaps = np.roll(fields, -1), np.diff(bearings, append=bearings[0] + 360)
    rms = float(np.sqrt(np.average((fields**2 + fields * following + following**2) / 3, weights=gaps)))
    if table.relative:
        fields, rms = fields * own_rms / rms, own_rms

    def towards(bearing: ArrayLike, elevation: ArrayLike) -> Real:
        if masts:
            factor = np.abs(antenna.vertical_factor(frequency, shortest(frequency, masts), elevation))
        else:
            factor = np.cos(np.radians(elevation))
        return np.interp(np.asarray(bearing, float), bearings, fields, period=360) * factor

    return FarField(towards, rms, masts)
