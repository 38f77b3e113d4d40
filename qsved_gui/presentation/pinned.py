"""An earlier result kept in the chart, to compare with the next."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from qsved_gui.files.csv_export import Table, column_values, row_count
from qsved_gui.presentation.chart import Axis, Chart, Curve, Key, Panel
from qsved_gui.presentation.request import Presentation


class Pin(NamedTuple):
    presentation: Presentation
    # The settings it was computed for, where they differ from the present ones.
    label: str


def _meaning(axis: Axis) -> tuple[Any, ...]:
    return axis.label, axis.dimension, axis.unit


def pinnable_curves(panel: Panel) -> list[Curve]:
    return [] if panel.heatmap else [curve for curve in panel.curves if curve.label and not curve.tag]


def _with_ghosts(panel: Panel, pinned: Chart) -> Panel:
    twin = next((other for other in pinned.panels if _meaning(other.y) == _meaning(panel.y)), None)
    if twin is None or panel.heatmap or not (curves := pinnable_curves(twin)):
        return panel
    ghosts = [replace(curve, label=f"Pinned: {curve.label}", opacity=0.35) for curve in curves]
    low, high = zip(panel.y.limits, twin.y.limits, strict=True)
    y = replace(panel.y, limits=(min(low), max(high))) if panel.y.log == twin.y.log else panel.y
    return replace(panel, y=y, curves=[*panel.curves, *ghosts])


def _stacked(now: Presentation, pinned: Presentation) -> Table:
    tables = now.table(), pinned.table()
    counts = [row_count(table) for table in tables]
    columns = {
        name: [
            cell
            for table, rows in zip(tables, counts, strict=True)
            for cell in column_values(table.get(name), rows)
        ]
        for name in {**tables[0], **tables[1]}
    }
    return {"pinned": np.repeat([False, True], counts)} | columns


def with_pin(presentation: Presentation, pin: Pin | None) -> Presentation:
    """`presentation` with the pinned curves in its chart and its table, where the axes mean the same."""
    chart, pinned = presentation.chart, pin and pin.presentation.chart
    if not (pin and chart and pinned) or _meaning(chart.x) != _meaning(pinned.x):
        return presentation
    rows = [[_with_ghosts(panel, pinned) for panel in row] for row in chart.rows]
    if rows == [list(row) for row in chart.rows]:
        return presentation
    legend = [*chart.legend, Key(f"Pinned, faint: {pin.label}", "muted", "tint")]
    chart = replace(chart, rows=rows, legend=legend)
    return replace(presentation, chart=chart, table=partial(_stacked, presentation, pin.presentation))
