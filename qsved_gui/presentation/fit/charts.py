"""Readings over the fitted curve, with their residuals."""

from dataclasses import replace
from functools import partial

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.quantities import QUANTITIES, Quantity
from qsved_gui.inputs.variables import format_variable
from qsved_gui.physics.arrays import Real
from qsved_gui.presentation.chart import Axis, Chart, Curve, Key, Markers, Panel, Rule, Shade, enclosing
from qsved_gui.presentation.earth import BOUNDARY, boundary_rules
from qsved_gui.presentation.fit.words import group_sentences, group_warnings
from qsved_gui.presentation.sweep import variable_axis
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fit.curves import Curves
from qsved_gui.studies.fit.group import GroupFit
from qsved_gui.studies.fit.model import QUANTITY_KEYS
from qsved_gui.studies.fit.study import FitResult

_MOST_KEYS = 6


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


def fit_chart(result: FitResult, group: GroupFit) -> Chart:
    data = result.data
    residual, colour = np.full(len(data), np.nan), np.full(len(data), -1)
    residual[group.rows] = group.residual
    for index, series in enumerate(group.curves):
        colour[series.rows] = index
    used, excluded = (group.rows[among] for among in (data.used[group.rows], ~data.used[group.rows]))
    describe = partial(_readout, result, residual)

    def markers(values: Real) -> list[Markers]:
        sets = [(used[colour[used] == index], int(index)) for index in np.unique(colour[used])]
        found = [
            Markers(
                data.distance[rows],
                values[rows],
                "Readings",
                "ink" if index < 0 else index,
                "disc",
                rows,
                describe,
            )
            for rows, index in sets
        ]
        return [
            *found,
            Markers(
                data.distance[excluded], values[excluded], "Excluded", "warning", "cross", excluded, describe
            ),
        ]

    firsts = np.unique(data.quantity[group.rows], return_index=True)[1]
    quantities = [quantity_of(result, reading) for reading in group.rows[firsts]]
    mixed = len(quantities) > 1
    distance = data.distance[group.rows]
    x = variable_axis(
        "distance", (distance.min() / 1.25, distance.max() * 1.25 * (distance.max() / distance.min()) ** 0.13)
    )
    horizon = float(Cases(result.site, {"frequency": data.frequency[group.rows].max()}).horizon)
    shades = (
        [Shade(horizon, x.limits[1], "muted")]
        if horizon < distance.max() and not result.site.earth.is_round
        else []
    )
    rules = boundary_rules(result.site, x.limits)
    level = Axis(
        "Reading" if mixed else quantities[0].label,
        enclosing([data.level[group.rows], *(series.fitted for series in group.curves)], least=2.0),
        unit=", ".join(dict.fromkeys(quantity.level_unit for quantity in quantities)),
    )
    spread = Axis("Residual", enclosing([group.residual, -group.residual], least=0.2), units.DECIBEL)
    legend = [
        *(
            Key(f"Fit, {_series_name(series, mixed)}", index)
            for index, series in enumerate(group.curves[:_MOST_KEYS])
        ),
        Key("Readings", 0 if len(group.curves) == 1 else "ink", "disc"),
        *[Key("Excluded", "warning", "cross")] * bool(excluded.size),
        Key("Other conductivities", "muted"),
        *[Key("Beyond flat earth", "muted", "tint")] * len(shades),
        *[BOUNDARY] * bool(rules),
    ]
    return Chart(
        f"Readings and the fitted ground: {group.name[:60]}",
        x,
        [
            [Panel(level, _lines(group, mixed), markers(data.level), rules=rules, shades=shades)],
            [
                Panel(
                    spread, markers=markers(residual), rules=[Rule("y", 0.0, "muted"), *rules], shades=shades
                )
            ],
        ],
        legend,
        [" ".join(group_sentences(result, group))[:900], *group_warnings(group)[:3]],
        row_weights=(3, 1.2),
    )
