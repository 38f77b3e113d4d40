"""The fitted field at 1 km of each radial, as a polar plot."""

from collections.abc import Sequence

import numpy as np

from qsved_gui.presentation.chart import Chart, Curve, Key, Markers
from qsved_gui.presentation.fit.estimates import emission_name, figure, with_span
from qsved_gui.presentation.polar import ALL_ROUND, east_north, polar_chart, rms_circle
from qsved_gui.studies.fit.radials import FittedPattern
from qsved_gui.studies.fit.study import FitResult

_MOST_PATTERNS = 3
# The plot makes room for an interval up to this many times the radial's field.
_LONGEST_INTERVAL = 1.5


def pattern_chart(result: FitResult, caption: Sequence[str] = ()) -> Chart:
    """Draws the first few of `result.patterns`, which must not be empty, in one polar plot."""
    shown = list(result.patterns.items())[:_MOST_PATTERNS]
    curves, markers, legend = [], [], []
    for colour, (emission, pattern) in enumerate(shown):
        name = emission_name(result.model, emission)
        curves += _curves(name, pattern, colour)
        markers.append(_markers(name, pattern, colour))
        legend.append(Key(f"{name or 'Radials'}, with 95 % intervals", colour, "disc"))
        legend.append(Key(f"rms {figure(pattern.rms)}", colour, "long-dash"))
    strongest = max(
        min(field.high or field.value, _LONGEST_INTERVAL * field.value)
        for _, pattern in shown
        for field in pattern.fields
    )
    return polar_chart("Unattenuated field at 1 km by radial", strongest, curves, markers, legend, caption)


def _curves(name: str, pattern: FittedPattern, colour: int) -> list[Curve]:
    """A bar for each radial's interval, the rms, and where the radials lie all round a line through them."""
    value, low, high = np.array([field.triple for field in pattern.fields], dtype=float).T
    # One curve draws all the bars: each has its two ends, and then a NaN for the gap.
    bars = np.column_stack([low, high, np.full(len(low), np.nan)]).ravel()
    curves = [
        Curve(*east_north(bars, np.repeat(pattern.bearings, 3)), "", colour, width=2.5, opacity=0.6),
        rms_circle(pattern.rms.value, colour),
    ]
    if pattern.surrounds:
        bearings = np.union1d(ALL_ROUND, pattern.bearings)
        between = np.interp(bearings, pattern.bearings, value, period=360)
        curves.append(Curve(*east_north(between, bearings), f"{name or 'Field'}, interpolated", colour))
    return curves


def _markers(name: str, pattern: FittedPattern, colour: int) -> Markers:
    def describe(index: int) -> str:
        return "\n".join(filter(None, (pattern.radials[index][:40], name, with_span(pattern.fields[index]))))

    places = east_north([field.value for field in pattern.fields], pattern.bearings)
    return Markers(*places, name, colour, "disc", np.arange(len(pattern.fields)), describe)
