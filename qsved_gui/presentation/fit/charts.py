"""Readings over the fitted curve: in dB with their residuals, or on the log-log axes of a proof."""

import textwrap
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.quantities import QUANTITIES, Quantity
from qsved_gui.inputs.variables import format_variable
from qsved_gui.physics.arrays import Index, Real
from qsved_gui.presentation.chart import (
    Axis,
    Chart,
    Curve,
    Key,
    Markers,
    Panel,
    Rule,
    Shade,
    StretchLabel,
    enclosing,
)
from qsved_gui.presentation.earth import BOUNDARY, boundary_rules
from qsved_gui.presentation.fit.estimates import figure, with_span
from qsved_gui.presentation.fit.findings import group_warnings
from qsved_gui.presentation.fit.words import group_sentences
from qsved_gui.presentation.sweep import variable_axis
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fit.curves import Curves
from qsved_gui.studies.fit.group import GroupFit
from qsved_gui.studies.fit.model import QUANTITY_KEYS, Emission
from qsved_gui.studies.fit.study import FitResult

_MOST_KEYS = 6
_FITTED_BOUNDARY, _FIXED_BOUNDARY = Key("Boundary", "ink", "long-dash"), Key("Fixed boundary", "ink")


def quantity_of(result: FitResult, reading: int) -> Quantity:
    quantity = QUANTITIES[QUANTITY_KEYS[result.data.quantity[reading]]]
    return replace(quantity, level_unit="relative dB") if result.readings.relative else quantity


def _readout(result: FitResult, residual: Real, reading: int) -> str:
    readings, data, quantity = result.readings, result.data, quantity_of(result, reading)
    names = (
        ("line", readings.line[reading]),
        ("radial", readings.radial[reading]),
        ("point", readings.point[reading]),
    )
    distance = format_variable("distance", data.distance[reading])
    lines = [
        ", ".join(f"{label} {str(name)[:40]}" for label, name in names if name).replace("line", "Line", 1),
        f"{distance}: {data.level[reading]:.2f} {quantity.level_unit}",
        "" if np.isnan(residual[reading]) else f"Residual {residual[reading]:+.2f} dB",
        readings.notes[reading][:80],
        "Click to exclude it" if data.used[reading] else "Excluded; click to take it back",
    ]
    return "\n".join(filter(None, lines))


def _series_name(series: Curves, mixed: bool) -> str:
    names = (series.pattern[:30], format_variable("frequency", series.frequency, 6))
    return ", ".join(filter(None, (*names, QUANTITIES[series.quantity].label * mixed)))


def _lines(group: GroupFit, mixed: bool) -> list[Curve]:
    """Only the series with most readings gets a family of conductivities: more would be a thicket."""
    main = max(group.curves, key=lambda series: series.rows.size)
    family = [
        Curve(main.distance, levels, label, "muted", width=0.9, tag=label)
        for conductivity, levels in main.family.items()
        if (label := format_variable("conductivity", conductivity))
    ]
    return family + [
        Curve(series.distance, series.fitted, f"Fit, {_series_name(series, mixed)}", index, width=2.0)
        for index, series in enumerate(group.curves)
    ]


def _markers(result: FitResult, group: GroupFit, rows: Index, values: Real) -> list[Markers]:
    """`values` holds one for every reading."""
    data = result.data
    residual, colour = np.full(len(data), np.nan), np.full(len(data), -1)
    residual[group.rows] = group.residual
    for index, series in enumerate(group.curves):
        colour[series.rows] = index
    used, excluded = rows[data.used[rows]], rows[~data.used[rows]]
    describe = partial(_readout, result, residual)
    sets = [(used[colour[used] == index], int(index)) for index in np.unique(colour[used])]
    return [
        *(
            Markers(
                data.distance[own],
                values[own],
                "Readings",
                "ink" if index < 0 else index,
                "disc",
                own,
                describe,
            )
            for own, index in sets
        ),
        Markers(
            data.distance[excluded], values[excluded], "Excluded", "warning", "cross", excluded, describe
        ),
    ]


def _boundaries(group: GroupFit, x: Axis) -> tuple[list[Rule], list[Shade], list[StretchLabel], list[Key]]:
    """The marks of the fitted sections."""
    rules, shades, keys = [], [], []
    starts = [(section.start, section.is_fixed) for section in group.sections if section.start]
    for grip, (start, fixed) in enumerate(starts):
        key = _FIXED_BOUNDARY if fixed else _FITTED_BOUNDARY
        hint = f"{key.label}: {with_span(start)}\nDrag it, or right-click for more"
        rules.append(Rule("x", start.value, "ink", "solid" if fixed else "long-dash", grip, hint))
        keys.append(key)
        if not fixed:
            shades.append(Shade(start.low or x.limits[0], start.high or x.limits[1], "accent"))
            keys.append(Key("Its 95 % interval", "accent", "tint"))
    edges = pairwise([x.limits[0], *(start.value for start, _ in starts), x.limits[1]])
    notes = [
        StretchLabel(*ends, figure(each.conductivity))
        for ends, each in zip(edges, group.sections, strict=False)
    ]
    return rules, shades, notes * bool(starts), list(dict.fromkeys(keys))


def _distance_axis(distance: Real) -> Axis:
    """With room at the far end for the tags of the curves."""
    near, far = distance.min(), distance.max()
    return variable_axis("distance", (near / 1.25, far * 1.25 * (far / near) ** 0.13))


def _quantities(result: FitResult, rows: Index) -> list[Quantity]:
    firsts = np.unique(result.data.quantity[rows], return_index=True)[1]
    return [quantity_of(result, reading) for reading in rows[firsts]]


def _legend(result: FitResult, group: GroupFit, rows: Index, mixed: bool) -> list[Key]:
    return [
        *(
            Key(f"Fit, {_series_name(series, mixed)}", index)
            for index, series in enumerate(group.curves[:_MOST_KEYS])
        ),
        Key("Readings", 0 if len(group.curves) == 1 else "ink", "disc"),
        *[Key("Excluded", "warning", "cross")] * (not result.data.used[rows].all()),
        Key("Uniform grounds" if len(group.sections) > 1 else "Other conductivities", "muted"),
    ]


def _level_axis(quantities: list[Quantity], levels: list[Real]) -> Axis:
    return Axis(
        "Reading" if len(quantities) > 1 else quantities[0].label,
        enclosing(levels, least=2.0),
        unit=", ".join(dict.fromkeys(quantity.level_unit for quantity in quantities)),
    )


def fit_chart(result: FitResult, group: GroupFit) -> Chart:
    data, rows = result.data, group.rows
    residual = np.full(len(data), np.nan)
    residual[rows] = group.residual
    quantities, distance = _quantities(result, rows), data.distance[rows]
    mixed, x = len(quantities) > 1, _distance_axis(distance)
    rules, shades, notes, keys = _boundaries(group, x)
    horizon = float(Cases(result.site, {"frequency": data.frequency[rows].max()}).horizon)
    if horizon < distance.max() and not result.site.earth.is_round:
        shades.append(Shade(horizon, x.limits[1], "muted"))
        keys.append(Key("Beyond flat earth", "muted", "tint"))
    if held := boundary_rules(result.model.site, x.limits):
        rules, keys = rules + held, [*keys, BOUNDARY]
    level = _level_axis(quantities, [data.level[rows], *(series.fitted for series in group.curves)])
    spread = Axis("Residual", enclosing([group.residual, -group.residual], least=0.2), units.DECIBEL)
    upper = Panel(
        level,
        _lines(group, mixed),
        _markers(result, group, rows, data.level),
        rules=rules,
        shades=shades,
        notes=notes,
    )
    lower = Panel(
        spread,
        markers=_markers(result, group, rows, residual),
        rules=[Rule("y", 0.0, "muted"), *rules],
        shades=shades,
    )
    reach = data.distance[rows[data.used[rows]]]
    return Chart(
        f"Readings and the fitted ground: {group.name[:60]}",
        x,
        [[upper], [lower]],
        _legend(result, group, rows, mixed) + keys,
        [
            textwrap.shorten(" ".join(group_sentences(result, group)), 900, placeholder=" …"),
            *group_warnings(group)[:3],
        ],
        row_weights=(3, 1.2),
        editable=(float(reach.min()), 0.99 * float(reach.max())) if group.takes_sections else None,
    )


def proof_chart(result: FitResult, group: GroupFit, name: str, rows: Index) -> Chart:
    """The readings `rows` of a group, over its curves and the inverse-distance line of each source."""
    data, quantities = result.data, _quantities(result, rows)
    mixed, x = len(quantities) > 1, _distance_axis(data.distance[group.rows])
    rules, shades, notes, keys = _boundaries(group, x)
    curves, values = _lines(group, mixed), data.level
    y = _level_axis(quantities, [values[rows], *(series.fitted for series in group.curves)])
    if not result.readings.relative and all(each.dimension is units.ELECTRIC_FIELD for each in quantities):
        curves = [replace(curve, y=quantities[0].reference * 10 ** (curve.y / 20)) for curve in curves]
        values, ends = (
            result.readings.value,
            np.geomspace(x.limits[0], 1.25 * data.distance[group.rows].max(), 20),
        )
        fields = [group.fields_at_1km[Emission(series.frequency, series.pattern)] for series in group.curves]
        lines = [
            Curve(ends, field * 1e3 / ends, "Inverse distance", index, "short-dash", 1.2)
            for index, field in enumerate(fields)
        ]
        heights = [values[rows], *(curve.y for curve in (*lines, *curves[-len(fields) :]))]
        low, high = (end(np.concatenate(heights)) for end in (np.nanmin, np.nanmax))
        y = Axis(y.label, (float(low) / 2, float(high) * 1.5), units.ELECTRIC_FIELD, log=True)
        curves += lines
        at_1km = f", {units.format_value(fields[0], units.ELECTRIC_FIELD, 3)} at 1 km" * (len(fields) == 1)
        keys.insert(0, Key(f"Inverse distance{at_1km}", 0 if len(fields) == 1 else "ink", "short-dash"))
    return Chart(
        f"Field strength against distance: {name[:60]}",
        x,
        [[Panel(y, curves, _markers(result, group, rows, values), rules=rules, shades=shades, notes=notes)]],
        _legend(result, group, rows, mixed) + keys,
    )
