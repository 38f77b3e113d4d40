"""The polar plot of a field against bearing, for the source's pattern and for the fitted one."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from qsved_gui import units
from qsved_gui.physics.arrays import Real
from qsved_gui.presentation.chart import Axis, Chart, Colour, Curve, Key, Markers, Panel

# Every second degree, for lines that go all the way round.
ALL_ROUND = np.linspace(0.0, 360.0, 181)
_MOST_RINGS = 5
# The plot reaches this many times as far as the outermost ring, to leave room for the bearings' labels.
_MARGIN = 1.2


def east_north(field: ArrayLike, bearing: ArrayLike) -> tuple[Real, Real]:
    """Gives the x and y in the plot of `field` on `bearing`, in degrees clockwise from north."""
    angle = np.radians(bearing)
    return np.multiply(field, np.sin(angle)), np.multiply(field, np.cos(angle))


def rms_circle(rms: float, colour: Colour) -> Curve:
    """A dashed circle at the rms field of a pattern, in V/m."""
    return Curve(*east_north(rms, ALL_ROUND), "", colour, "long-dash", 1.2)


def polar_chart(
    title: str,
    strongest: float,
    curves: Sequence[Curve],
    markers: Sequence[Markers],
    legend: Sequence[Key],
    caption: Sequence[str],
) -> Chart:
    """A polar plot with rings out to the field `strongest`, in V/m.

    The coordinates of `curves` and `markers` come from `east_north`.
    """
    decade = 10.0 ** math.floor(math.log10(strongest / _MOST_RINGS))
    step = next(decade * factor for factor in (1, 2, 5, 10) if strongest <= _MOST_RINGS * decade * factor)
    rings = tuple(step * count for count in range(1, math.ceil(strongest / step) + 1))
    limits = (-_MARGIN * rings[-1], _MARGIN * rings[-1])
    panel = Panel(Axis("North", limits, units.ELECTRIC_FIELD), curves, markers, rings=rings)
    east = Axis("East", limits, units.ELECTRIC_FIELD)
    return Chart(title, east, [[panel]], legend, caption, equal_aspect=True)
