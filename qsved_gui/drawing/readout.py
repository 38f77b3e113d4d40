"""What lies under the cursor."""

import math
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF

from qsved_gui.drawing.frame import Frame
from qsved_gui.presentation.chart import Curve, Panel, Rule

# In pixels: how near the cursor must be to a marker, and to a line that can be dragged.
_REACH, _GRIP_REACH = 9.0, 6.0
# A readout lists at most this many curves.
_MOST_CURVES = 24


class Finding(NamedTuple):
    """The text of the readout, where its hairline goes, and the id of the marker that it is about."""

    lines: list[str]
    # In the panel's pixels, snapped to the data.
    x: float
    marker: int | None = None


def grip_at(panel: Panel, frame: Frame, point: QPointF) -> Rule | None:
    """The nearest vertical line that can be dragged from `point`, in the panel's pixels, or None."""
    gaps = {
        rule: abs(float(frame.pixels(rule.value, 1.0)[0]) - point.x())
        for rule in panel.rules
        if rule.grip is not None
    }
    return min((rule for rule in gaps if gaps[rule] < _GRIP_REACH), key=gaps.__getitem__, default=None)


def _nearest_marker(panel: Panel, frame: Frame, point: QPointF) -> Finding | None:
    """The readout of the nearest marker within reach that has one, or None."""
    best, reach = None, _REACH
    for markers in panel.markers:
        if markers.ids is None or markers.describe is None or not markers.ids.size:
            continue
        x, y = frame.pixels(markers.x, markers.y)
        gaps = np.nan_to_num(np.hypot(x - point.x(), y - point.y()), nan=np.inf)
        index = int(gaps.argmin())
        if gaps[index] < reach:
            reach, marker = gaps[index], int(markers.ids[index])
            best = Finding(markers.describe(marker).splitlines(), x[index], marker)
    return best


def _curve_values(curves: list[Curve], frame: Frame, point: QPointF) -> Finding:
    """The value of each curve at the point of the first one that is nearest to the cursor."""

    def nearest(curve: Curve, pixel: float) -> tuple[int, float]:
        """The index of the curve's point that is nearest to `pixel` in x, and its own x in pixels."""
        x_pixels, _ = frame.pixels(curve.x, 1.0)
        index = int(np.nanargmin(np.abs(x_pixels - pixel)))
        return index, float(x_pixels[index])

    index, pixel = nearest(curves[0], point.x())
    x = curves[0].x[index]
    lines = [f"{frame.x.label} {frame.x.format(x)}", frame.y.label]
    for curve in curves[:_MOST_CURVES]:
        closest, _ = nearest(curve, pixel)
        if curve.x[0] <= x <= curve.x[-1]:
            # A pinned curve may have other points; say so rather than pass its value off as this one's.
            has_same_x = np.isclose(curve.x[closest], x, rtol=1e-9, atol=0)
            elsewhere = "" if has_same_x else f" at {frame.x.format(curve.x[closest])}"
            lines.append(f"{curve.label}: {frame.y.format(curve.y[closest])}{elsewhere}")
    return Finding(lines, pixel)


def _on_bearing(curves: list[Curve], frame: Frame, point: QPointF) -> Finding:
    """The radius of each curve of a polar plot, on the whole degree nearest to the cursor's bearing."""
    east, north = frame.values_at(point)
    bearing = round(math.degrees(math.atan2(east, north))) % 360
    lines = [f"Bearing {bearing}°"]
    for curve in curves[:_MOST_CURVES]:
        bearings, radii = np.degrees(np.arctan2(curve.x, curve.y)), np.hypot(curve.x, curve.y)
        radius = np.interp(bearing, bearings[radii > 0], radii[radii > 0], period=360)
        lines.append(f"{curve.label}: {frame.y.format(float(radius))}")
    return Finding(lines, point.x())


def look_at(panel: Panel, frame: Frame, point: QPointF) -> Finding:
    """Describes what lies at `point`, in the panel's pixels: a marker, or else a line, or else the curves."""
    x, y = frame.values_at(point)
    if panel.map:
        return _nearest_marker(panel, frame, point) or Finding(panel.map.describe(complex(x, y)), point.x())
    if panel.heatmap:
        inside = frame.x.limits[0] <= x <= frame.x.limits[1] and frame.y.limits[0] <= y <= frame.y.limits[1]
        return Finding(panel.heatmap.describe(x, y) if inside else [], point.x())
    if marker := _nearest_marker(panel, frame, point):
        return marker
    if rule := grip_at(panel, frame, point):
        return Finding(rule.hint.splitlines(), float(frame.pixels(rule.value, 1.0)[0]))
    curves = [curve for curve in panel.curves if curve.label]
    if panel.rings:
        return _on_bearing(curves, frame, point)
    if curves:
        return _curve_values(curves, frame, point)
    return Finding(
        [f"{frame.x.label} {frame.x.format(x)}", f"{frame.y.label} {frame.y.format(y)}"], point.x()
    )
