"""The validity map."""

from functools import partial

import numpy as np

from qsved_gui import units
from qsved_gui.studies.accuracy import format_percent
from qsved_gui.studies.comparison import FORMULAS, MODEL_LABELS
from qsved_gui.studies.points import format_variable
from qsved_gui.studies.quantities import QUANTITIES
from qsved_gui.studies.site_notes import caption
from qsved_gui.studies.validity_map import ValidityMap, simplest_within
from qsved_gui.ui.charts import maps
from qsved_gui.ui.charts.description import Chart, Heatmap, Key, Markers, Panel
from qsved_gui.ui.charts.sweep_parts import NOT_CONVERGED, variable_axis

_LEVELS = (0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0)


def _readout(validity: ValidityMap, frequency: float, y: float) -> list[str]:
    grid = validity.grid
    place = maps.nearest(grid.frequency, frequency), maps.nearest(grid.y, y)
    return [
        format_variable("frequency", grid.frequency[place[0]])
        + ", "
        + format_variable(grid.variable, grid.y[place[1]]),
        *(
            f"{MODEL_LABELS[model]}: {format_percent(error[place])}"
            for model, error in validity.errors.items()
        ),
        f"Simplest within the tolerance: {MODEL_LABELS[validity.simplest[place]]}",
        "Click to take this point to the form",
    ]


def _heatmap(validity: ValidityMap) -> Heatmap:
    grid, tolerance = validity.grid, np.log10(validity.settings.tolerance)
    describe = partial(_readout, validity)
    errors = {model: maps.logarithm(error) for model, error in validity.errors.items()}
    image = partial(maps.as_image, grid.frequency, grid.y)
    contour = partial(maps.contour, grid.frequency, grid.y)
    if validity.show == "simplest":
        classes = simplest_within([image(error) for error in errors.values()], tolerance)
        # The edge of all that the first one, two and three formulas cover.
        edges = [contour(best, tolerance, bold=True) for best in np.fmin.accumulate(list(errors.values()))]
        labels = [MODEL_LABELS[model] for model in (*FORMULAS, "exact")]
        return Heatmap(
            classes, maps.ramp(len(labels)), "Simplest model within the tolerance", labels, describe, edges
        )
    error = errors[validity.show]
    picture = image(error)
    classes = np.where(np.isnan(picture), -1, np.digitize(picture, np.log10(_LEVELS)))
    lines = [contour(error, np.log10(level), format_percent(level)) for level in _LEVELS[::2]]
    lines.insert(0, contour(error, tolerance, format_percent(validity.settings.tolerance), bold=True))
    title = f"{MODEL_LABELS[validity.show]} error (%)"
    return Heatmap(classes, maps.ramp(len(_LEVELS) + 1), title, maps.level_labels(_LEVELS), describe, lines)


def validity_chart(validity: ValidityMap) -> Chart:
    grid, settings = validity.grid, validity.settings
    comparison = grid.comparison
    columns, rows = np.nonzero(~comparison.converged)
    failed = [Markers(grid.frequency[columns], grid.y[rows], NOT_CONVERGED.label, "warning", "cross")] * bool(
        rows.size
    )
    judged = (
        "largest of Eρ, Ez and Hφ" if settings.component == "all" else QUANTITIES[settings.component].label
    )
    y = variable_axis(grid.variable, (grid.y[0], grid.y[-1]))
    return Chart(
        f"Where the closed formulas hold: {settings.error} error, {judged}",
        variable_axis("frequency", (grid.frequency[0], grid.frequency[-1])),
        [[Panel(y, markers=failed, heatmap=_heatmap(validity))]],
        [Key(f"Tolerance {units.format_value(settings.tolerance, units.PERCENT)}", "ink")]
        + [NOT_CONVERGED] * len(failed),
        [caption(comparison.points.site, ("frequency", grid.variable)), *comparison.warnings()],
    )
