"""An earlier result kept in the chart, to compare with the next."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from qsved_gui import units
from qsved_gui.files.csv_export import Table, column_values, row_count
from qsved_gui.presentation.chart import Axis, Chart, Curve, Key, Panel
from qsved_gui.presentation.request import Presentation
from qsved_gui.presentation.site import differences
from qsved_gui.studies.project import Project

_PINNED_OPACITY = 0.35
# What the legend's entry for the pinned curves may hold: settings, and characters.
_MOST_NAMED_CHANGES, _LONGEST_LABEL = 3, 70


class Pin(NamedTuple):
    """A finished result, and the project that it was computed for."""

    presentation: Presentation
    project: Project


def can_pin(chart: Chart | None) -> bool:
    return chart is not None and any(map(_pinnable_curves, chart.panels))


def with_pin(presentation: Presentation, pin: Pin, project: Project) -> Presentation:
    """Adds the pinned curves to the chart and the CSV table of `presentation`, the result for `project`.

    A curve goes only into a panel that shows the same quantity against the same variable.
    """
    chart, pinned = presentation.chart, pin.presentation.chart
    if chart is None or pinned is None:
        return presentation
    twins = {panel: _twin(panel, pinned) for panel in chart.panels if _same_meaning(chart.x, pinned.x)}
    if not any(twins.values()):
        note = Key("The pinned curves have other axes, and are hidden", "muted", "tint")
        return replace(presentation, chart=replace(chart, legend=[*chart.legend, note]))
    rows = [[_with_curves_of(twins[panel], panel) for panel in row] for row in chart.rows]
    shifts = {
        panel.subject: _phase_shift(twin, panel) for panel, twin in twins.items() if twin and panel.subject
    }
    legend = [*chart.legend, Key(f"Pinned, faint: {_label(pin, project, chart)}", "muted", "tint")]
    x = _widened(chart.x, pinned.x) if chart.equal_aspect else chart.x
    return replace(
        presentation,
        chart=replace(chart, x=x, rows=rows, legend=legend),
        table=partial(_stacked_tables, presentation, pin.presentation, shifts),
    )


def _pinnable_curves(panel: Panel) -> list[Curve]:
    """The curves that are results, without decoration and the tagged curves of other grounds."""
    if panel.heatmap or panel.map:
        return []
    return [curve for curve in panel.curves if curve.label and not curve.tag]


def _same_meaning(first: Axis, second: Axis) -> bool:
    return (first.label, first.dimension, first.unit) == (second.label, second.dimension, second.unit)


def _twin(panel: Panel, pinned: Chart) -> Panel | None:
    """The panel of `pinned` that has curves of the same quantity as `panel`, if any."""
    alike = (
        other for other in pinned.panels if other.subject == panel.subject and _same_meaning(other.y, panel.y)
    )
    return next(filter(_pinnable_curves, alike), None)


def _widened(axis: Axis, other: Axis) -> Axis:
    """Widens `axis` to hold the limits of `other`.

    It stays as it is if only one of the two is logarithmic, since a linear axis may reach down to zero.
    """
    if axis.log != other.log:
        return axis
    lows, highs = zip(axis.limits, other.limits, strict=True)
    return replace(axis, limits=(min(lows), max(highs)))


def _phase_shift(twin: Panel, panel: Panel) -> float:
    """The whole turns, in degrees, that bring the phases of `twin` nearest to those of `panel`.

    It is 0 for panels of anything but a phase.
    """
    if panel.y.dimension is not units.ANGLE:
        return 0.0
    return 360.0 * round((sum(panel.y.limits) - sum(twin.y.limits)) / 2 / 360)


def _shifted(twin: Panel, shift: float) -> Panel:
    low, high = twin.y.limits
    curves = [replace(curve, y=curve.y + shift) for curve in twin.curves]
    return replace(twin, y=replace(twin.y, limits=(low + shift, high + shift)), curves=curves)


def _with_curves_of(twin: Panel | None, panel: Panel) -> Panel:
    """Adds the curves of the pinned panel `twin` to `panel`, faintly, and makes room for them."""
    if twin is None:
        return panel
    if shift := _phase_shift(twin, panel):
        twin = _shifted(twin, shift)
    faint = [
        replace(curve, label=f"Pinned: {curve.label}", opacity=_PINNED_OPACITY)
        for curve in _pinnable_curves(twin)
    ]
    rings = max(panel.rings, twin.rings, key=lambda radii: max(radii, default=0.0))
    return replace(panel, y=_widened(panel.y, twin.y), curves=[*panel.curves, *faint], rings=rings)


def _label(pin: Pin, project: Project, chart: Chart) -> str:
    """Says what sets the pinned curves apart: their values of the settings that have changed since."""
    changes = differences(pin.project, project)
    if not changes:  # another radial of the same fit, for instance
        pinned_title = pin.presentation.chart.title if pin.presentation.chart else chart.title
        return "the same settings" if pinned_title == chart.title else pinned_title[:_LONGEST_LABEL]
    named = ", ".join(changes[:_MOST_NAMED_CHANGES])
    is_complete = len(changes) <= _MOST_NAMED_CHANGES and len(named) <= _LONGEST_LABEL
    return named if is_complete else f"{named[:_LONGEST_LABEL]}…"


def _with_phases_shifted(table: Table, shifts: Mapping[str, float]) -> Table:
    """Adds to each quantity's columns of phases the degrees that `shifts` has under its key."""
    return dict(table) | {
        name: np.asarray(column) + shift
        for quantity, shift in shifts.items()
        for name, column in table.items()
        if name.startswith(f"{quantity}_") and name.endswith("_deg")
    }


def _stacked_tables(present: Presentation, pinned: Presentation, shifts: Mapping[str, float]) -> Table:
    """Joins the rows of both CSV tables, with a column `pinned` that tells them apart.

    The pinned phases are shifted by the same whole turns as in the chart.
    """
    tables = present.table(), _with_phases_shifted(pinned.table(), shifts)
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
