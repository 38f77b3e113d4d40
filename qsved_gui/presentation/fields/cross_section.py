"""The field in a cross-section through air and ground: picture, words, CSV table and request.

A `level` is a height in m above the surface, and negative in the ground. `key` names a quantity of `SHOWN`,
and `values` are its amplitudes, of shape (levels, distances).
"""

import math
from functools import partial

import numpy as np

from qsved_gui import units
from qsved_gui.files.csv_export import Table
from qsved_gui.inputs.quantities import COMPONENTS, QUANTITIES, Quantity
from qsved_gui.inputs.site import POSITION_NAMES
from qsved_gui.inputs.variables import format_distance
from qsved_gui.physics.arrays import Real
from qsved_gui.presentation import heatmaps
from qsved_gui.presentation.chart import Axis, Chart, Curve, Heatmap, Key, Markers, Panel
from qsved_gui.presentation.earth import BOUNDARY, boundary_rules, field_warnings
from qsved_gui.presentation.fields.amplitudes import amplitude_headline
from qsved_gui.presentation.request import Call, Headline, Presentation, Request, gravest_first
from qsved_gui.presentation.site import (
    CONVENTION,
    caption,
    case_columns,
    convergence_warning,
    dispersion_warnings,
    input_columns,
    length_warning,
    source_name,
)
from qsved_gui.presentation.sweep import NOT_CONVERGED, variable_axis
from qsved_gui.studies import gateway
from qsved_gui.studies.fields.absorption import Absorption
from qsved_gui.studies.fields.cross_section import SHOWN, CrossSectionGrid, run_cross_section
from qsved_gui.studies.project import Project
from qsved_gui.studies.routes import route_of

_MOST_CLASSES = 18
# The percentiles of the values at which the colour scale ends. The few next to the source would take the
# whole scale, and the weakest say little.
_SCALE_ENDS = (2.0, 99.5)
_MOST_DECADES = 8.0
_ARROW_COLUMNS, _ARROW_ROWS = 20, 12
# Of each block of so many rows and columns, one point that did not converge is marked.
_CROSS_BLOCK = 10
# In widths of the picture.
_ARROW_LENGTH = 0.026
# The picture's usual width over its height. The arrows point the right way whatever the true one is.
_ASPECT = 1.7
# An arrow of length 1 along the real axis: the shaft with one barb, then the other barb. NaN is a gap.
_ARROW_OUTLINE = np.array([-0.5, 0.5, 0.2 + 0.15j, np.nan, 0.5, 0.2 - 0.15j, np.nan])
_ARROW_INK, _LAYER_INK = "#20242a", "#000000"


def _colour_borders(values: Real, exponent: int) -> Real:
    """The log10 of the borders between the colours, in round steps. `exponent` is 2 for a power."""
    logs = np.log10(values[values > 0])
    low, high = np.percentile(logs, _SCALE_ENDS)
    low = max(low, high - _MOST_DECADES * exponent)
    step = next(step for step in (0.05, 0.1, 0.25, 0.5, 1.0, 2.0) if high - low <= step * _MOST_CLASSES)
    first, last = math.ceil(low / step), math.floor(high / step)
    return step * np.arange(first, max(last, first) + 1)


def _level_words(level: float) -> str:
    if not level:
        return "on the surface"
    return f"{format_distance(abs(level))} {'deep' if level < 0 else 'high'}"


def _readout(grid: CrossSectionGrid, key: str, values: Real, distance: float, level: float) -> list[str]:
    row, column = int(np.abs(grid.level - level).argmin()), int(np.abs(grid.distance - distance).argmin())
    quantity, value, level = SHOWN[key], float(values[row, column]), float(grid.level[row])
    outwards, upwards = (float(component[row, column]) for component in grid.flow)
    shown = units.format_value(value, quantity.dimension) if math.isfinite(value) else "–"
    if isinstance(quantity, Quantity) and quantity.level_unit and value > 0:
        shown += f", {quantity.level(value):.1f} {quantity.level_unit}"
    return [
        f"{format_distance(grid.distance[column])} out, {_level_words(level)}",
        f"{quantity.label}: {shown}",
        f"Power flow: {units.format_number(math.hypot(outwards, upwards), 3)} W/m², "
        f"{abs(math.degrees(math.atan2(upwards, outwards))):.0f}° {'up' if upwards > 0 else 'down'} from "
        "outwards",
    ]


def _heatmap(grid: CrossSectionGrid, key: str, values: Real) -> Heatmap:
    quantity = SHOWN[key]
    exponent = quantity.exponent if isinstance(quantity, Absorption) else 1
    borders = _colour_borders(values, exponent) if np.any(values > 0) else np.zeros(1)
    classes = np.where(values > 0, np.digitize(heatmaps.logarithm(values), borders), -1)
    if isinstance(quantity, Quantity) and quantity.level_unit:
        unit, labels = quantity.level_unit, [f"{quantity.level(10**border):.0f}" for border in borders]
    else:
        unit, labels = quantity.dimension.symbol, [units.format_number(10**border, 2) for border in borders]
    # Strong is light. The darkest colours are left out, so that the arrows show on all.
    colours = heatmaps.ramp(round(1.25 * (len(borders) + 1)))[len(borders) :: -1]
    return Heatmap(
        classes, colours, f"{quantity.label} ({unit})", labels, partial(_readout, grid, key, values)
    )


def _arrows(grid: CrossSectionGrid, x: Axis) -> Curve:
    """The arrows of the power flow, as one curve with gaps between them.

    Each is tangent to its line of flow as the picture shows it, however the axes are stretched. So they are
    built as complex numbers in widths of the picture, and only then turned into distances and levels.
    """
    rows, columns = (
        ((np.arange(count) + 0.5) / count * size).astype(int)
        for count, size in ((_ARROW_ROWS, grid.level.size), (_ARROW_COLUMNS, grid.distance.size))
    )
    # What one width of the picture stands for: across in plot coordinates, and upwards in m.
    left, right = x.extent
    x_scale, y_scale = right - left, _ASPECT * (grid.levels[1] - grid.levels[0])
    outwards, upwards = (component[np.ix_(rows, columns)] for component in grid.flow)
    per_metre = 1 / (grid.distance[columns] * math.log(10)) if x.log else 1.0
    direction = np.exp(1j * np.angle(outwards * per_metre / x_scale + 1j * upwards / y_scale))
    direction = np.where(np.hypot(outwards, upwards) > 0, direction, np.nan)
    centre = x.place(grid.distance[columns]) / x_scale + 1j * grid.level[rows, np.newaxis] / y_scale
    points = (centre[..., np.newaxis] + _ARROW_LENGTH * direction[..., np.newaxis] * _ARROW_OUTLINE).ravel()
    across = points.real * x_scale
    return Curve(10**across if x.log else across, points.imag * y_scale, "", _ARROW_INK, width=1.0)


def _crosses(grid: CrossSectionGrid) -> list[Markers]:
    """Marks where the solver did not converge, thinly enough to leave the picture readable."""
    rows, columns = np.nonzero(~grid.field.converged)
    if not rows.size:
        return []
    block = rows // _CROSS_BLOCK * grid.distance.size + columns // _CROSS_BLOCK
    marked = np.unique(block, return_index=True)[1]
    x, y = grid.distance[columns[marked]], grid.level[rows[marked]]
    return [Markers(x, y, NOT_CONVERGED.label, "warning", "cross")]


def _masts(grid: CrossSectionGrid) -> list[Curve]:
    """A bar for each mast, where it stands on the picture's left edge."""
    source = grid.cases.source
    if grid.spacing == "log" or gateway.depends_on_bearing(source):
        return []
    foot = grid.cases.site.source_height
    return [
        Curve(np.zeros(2), foot + np.array([0, mast.length]), "", "warning", width=7.0)
        for mast in source.masts
    ]


def _layer_lines(grid: CrossSectionGrid, x: Axis) -> list[Curve]:
    """The surface, and under each section of the path the floors of its layers."""
    site = grid.cases.site
    route = route_of(site, site.bearing, x.limits[1])
    starts = np.clip([*route.starts, math.inf], *x.limits)
    lines = [Curve(np.array(x.limits), np.zeros(2), "", _LAYER_INK, width=1.5)]
    for section, cover in enumerate((medium or site).cover for medium in route.media):
        for floor in np.cumsum([layer.thickness for layer in cover]):
            lines.append(
                Curve(starts[section : section + 2], np.full(2, -floor), "", _LAYER_INK, "long-dash", 1.0)
            )
    return lines


def _headlines(grid: CrossSectionGrid, key: str) -> list[Headline]:
    """The quantity at round levels on the far edge. One that is zero there, as a current in air, has none."""
    quantity, far_edge = SHOWN[key], units.format_value(grid.distances[1], units.LENGTH)
    return [
        amplitude_headline(f"{quantity.label} at {far_edge}, {_level_words(level)}", quantity, amplitude)
        for level, amplitude in zip(grid.probes.level.tolist(), grid.probes.values(key).tolist(), strict=True)
        if amplitude > 0
    ]


def _sentences(grid: CrossSectionGrid, key: str, values: Real, *, flow: bool) -> list[str]:
    sentences = []
    if not np.any(values > 0):
        label = SHOWN[key].label
        sentences.append(
            f"{label} is zero here: no current flows in the air, or in ground that does not conduct."
        )
    if flow:
        sentences.append("Arrows show the direction of the power flow, stretched like the axes.")
    if grid.cases.site.path.has_terrain:
        sentences.append("Heights and depths are from the local surface.")
    return sentences


def _table(grid: CrossSectionGrid, key: str, values: Real) -> Table:
    columns, field = input_columns(grid.cases), grid.field
    data = {f"{key}_amplitude_{SHOWN[key].dimension.column_suffix or 'ratio'}": values}
    data |= zip(("power_flow_outwards_w_per_m2", "power_flow_upwards_w_per_m2"), grid.flow, strict=True)
    for name in COMPONENTS:
        suffix, phasor = QUANTITIES[name].dimension.column_suffix, getattr(field, name)
        data |= {f"{name}_re_{suffix}": phasor.real, f"{name}_im_{suffix}": phasor.imag}
    return (
        {name: column for name, column in columns.items() if np.ndim(column)}
        | {name: column.ravel() for name, column in data.items()}
        | {"exact_relative_error": field.error.ravel(), "converged": field.converged.ravel()}
        | columns
        | case_columns(grid.cases)
        | {"convention": CONVENTION}
    )


def _present(grid: CrossSectionGrid, key: str, flow: bool) -> Presentation:
    site, values, quantity = grid.cases.site, grid.values(key), SHOWN[key]
    x = variable_axis("distance", grid.distances, log=grid.spacing == "log")
    boundaries, lines = boundary_rules(site, x.limits), _layer_lines(grid, x)
    panel = Panel(
        Axis("Depth and height", grid.levels, units.LENGTH),
        [*lines, *_masts(grid), *([_arrows(grid, x)] if flow else [])],
        markers=_crosses(grid),
        rules=boundaries,
        heatmap=_heatmap(grid, key, values),
        blank="" if np.any(values > 0) else f"{quantity.label} is zero everywhere in this picture",
    )
    top_row = grid.cases.part((slice(-1, None), slice(None)))
    warnings = gravest_first(
        [
            length_warning(site),
            convergence_warning(grid.field.converged),
            *dispersion_warnings(site, site.frequency),
            *field_warnings(top_row, grid.field.e_z[-1:]),
        ]
    )
    legend = [Key("Surface", "ink")]
    if len(lines) > 1:
        legend.append(Key("Floor of a layer", "ink", "long-dash"))
    if boundaries:
        legend.append(BOUNDARY)
    if panel.markers:
        legend.append(NOT_CONVERGED)
    about = caption(site, ("distance", "receiver_height", "receiver_depth"), with_source=True)
    chart = Chart(f"{quantity.label} around {source_name(site)}", x, [[panel]], legend, [about, *warnings])
    return Presentation(
        "section",
        grid,
        chart,
        partial(_table, grid, key, values),
        _sentences(grid, key, values, flow=flow),
        warnings,
        None,
        _headlines(grid, key),
    )


def cross_section_request(project: Project) -> Request:
    """The request for the cross-section, whose settings are `project.section`."""
    settings = project.section
    unused = ["receiver_height", "receiver_depth", *POSITION_NAMES]
    if settings.distance is not None:
        unused.append("distance")
    site = project.site.physical().changed(distance=max(project.site.distance, 1.0)).ignoring(*unused)
    # What the picture shows is no input of the solver.
    study = Call(run_cross_section, (site, settings.changed(quantity="e", flow=True)))
    return Request(study, Call(_present, (settings.quantity, settings.flow)))
