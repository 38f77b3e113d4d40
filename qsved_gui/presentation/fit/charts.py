"""Readings over the fitted curves: in dB with their residuals, or on the log-log axes of a proof."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.quantities import QUANTITIES, Quantity
from qsved_gui.inputs.variables import format_variable
from qsved_gui.physics.arrays import Index, Real
from qsved_gui.physics.interrupt import cached_property
from qsved_gui.presentation.chart import (
    Axis,
    Chart,
    Curve,
    Key,
    LineStyle,
    Markers,
    Panel,
    Rule,
    Shade,
    StretchLabel,
    enclosing,
)
from qsved_gui.presentation.earth import BOUNDARY, boundary_rules
from qsved_gui.presentation.fit.estimates import figure, on_bearing, with_span
from qsved_gui.presentation.fit.findings import Suspects, is_told_by_radial, suspects_of
from qsved_gui.presentation.sweep import variable_axis
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fit.curves import Curves
from qsved_gui.studies.fit.group import GroupFit
from qsved_gui.studies.fit.model import QUANTITY_KEYS, Emission
from qsved_gui.studies.fit.radials import line_bearings
from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.fit.study import FitPreview, FitResult
from qsved_gui.studies.routes import differ_by_bearing

_MOST_KEYS = 8
_FITTED_BOUNDARY, _FIXED_BOUNDARY = Key("Boundary", "ink", "long-dash"), Key("Fixed boundary", "ink")
# Where colour tells the radials apart, these tell their patterns, frequencies and quantities apart.
_SERIES_STYLES: tuple[LineStyle, ...] = ("solid", "long-dash", "dot", "dash-dot")
# In dB: the room on the axis above and below the readings.
_LEVEL_MARGIN = 2.0
# The axis reaches this many times as far as the largest residual, whose reading may have a circle round it.
_RESIDUAL_ROOM = 1.2
# The distance axis reaches this factor beyond the nearest and the farthest reading.
_DISTANCE_ROOM = 1.25
# It goes on by this share of the readings' span in decades, for the tags of the curves.
_TAG_ROOM = 0.13
_NO_SUSPECTS = Suspects({"": np.empty(0, np.intp)})


def quantity_of(fit: FitResult | FitPreview, reading: int) -> Quantity:
    """The quantity that a reading measures. Its unit is "relative dB" if the readings are relative."""
    quantity = QUANTITIES[QUANTITY_KEYS[fit.data.quantity[reading]]]
    return replace(quantity, level_unit="relative dB") if fit.readings.relative else quantity


def fit_chart(result: FitResult, group: GroupFit, caption: Sequence[str] = ()) -> Chart:
    """The readings of a group over its fit, or over those of the radials where no joint fit suits them."""
    by_radial = is_told_by_radial(result, group)
    fits = result.groups[1:] if by_radial else (group,)
    plot = _Plot(result, group.rows, fits, suspects_of(result, group), by_radial)
    chart = _level_chart(plot, "" if group is result.overall else group.name)
    return replace(chart, caption=caption, editable=chart.editable if group.takes_sections else None)


def preview_chart(preview: FitPreview, radial: str) -> Chart:
    """The readings of a radial, or of all if `radial` names none, with the curves that are ready."""
    names = preview.readings.radials.names
    if preview.settings.by_radial and radial in names:
        rows = np.flatnonzero(preview.data.radial == names.index(radial))
        fits = [group for group in preview.radials if group.name == radial]
        return _level_chart(_Plot(preview, rows, fits, _NO_SUSPECTS, by_radial=False), radial)
    plot = _Plot(preview, np.arange(len(preview.data)), preview.radials, _NO_SUSPECTS, by_radial=True)
    return _level_chart(plot, "")


def proof_chart(result: FitResult, group: GroupFit, name: str, rows: Index) -> Chart:
    """The readings `rows` of a group, over its curves and the inverse-distance line of each source."""
    plot = _Plot(result, rows, (group,), suspects_of(result, group), by_radial=False)
    distance = result.data.distance[group.rows]
    x = _distance_axis(distance)
    marks = _boundary_marks(group, x)
    y, curves = plot.level_axis(), plot.curves()
    values, keys = result.data.level, marks.keys
    is_electric = all(quantity.dimension is units.ELECTRIC_FIELD for quantity in plot.quantities)
    if is_electric and not result.readings.relative:  # drawn in V/m; all else stays in dB
        reference, values = plot.quantities[0].reference, result.readings.value
        curves = [replace(curve, y=reference * 10 ** (curve.y / 20)) for curve in curves]
        lines, key = _inverse_distance(group, np.geomspace(x.limits[0], _DISTANCE_ROOM * distance.max(), 20))
        heights = np.concatenate([values[rows], *(curve.y for curve in (*lines, *curves) if not curve.tag)])
        limits = float(np.nanmin(heights)) / 2, float(np.nanmax(heights)) * 1.5
        y = Axis(y.label, limits, units.ELECTRIC_FIELD, log=True)
        curves, keys = curves + lines, [key, *keys]
    panel = Panel(y, curves, plot.markers(values), rules=marks.rules, shades=marks.shades, notes=marks.labels)
    return Chart(f"Field strength against distance: {name[:60]}", x, [[panel]], plot.legend() + keys)


class _Series(NamedTuple):
    """One fitted curve, and how it and its readings are drawn."""

    curves: Curves
    label: str
    colour: int
    style: LineStyle = "solid"


@dataclass(frozen=True, eq=False)
class _Plot:
    """The readings `rows` and the `fits` behind them: one group's, or if `by_radial` each radial's."""

    fit: FitResult | FitPreview
    rows: Index
    fits: Sequence[GroupFit]
    suspects: Suspects
    by_radial: bool

    @cached_property
    def quantities(self) -> list[Quantity]:
        """The different quantities that the readings measure."""
        firsts = np.unique(self.fit.data.quantity[self.rows], return_index=True)[1]
        return [quantity_of(self.fit, reading) for reading in self.rows[firsts]]

    @cached_property
    def residual(self) -> Real:
        """In dB, for every reading of the fit; NaN for one that has no curve here."""
        residual = np.full(len(self.fit.data), np.nan)
        for group in self.fits:
            residual[group.rows] = group.residual
        return residual

    def _name(self, curves: Curves) -> str:
        """Names curves by pattern and frequency, and by quantity if the plot has several."""
        quantity = QUANTITIES[curves.quantity].label if len(self.quantities) > 1 else ""
        words = (curves.pattern[:30], format_variable("frequency", curves.frequency, 6), quantity)
        return ", ".join(filter(None, words))

    @cached_property
    def _styles(self) -> dict[str, LineStyle]:
        """A line style for each `_name`."""
        names = dict.fromkeys(self._name(curves) for group in self.fits for curves in group.curves)
        return {name: _SERIES_STYLES[index % len(_SERIES_STYLES)] for index, name in enumerate(names)}

    def _fit_label(self, curves: Curves) -> str:
        """Labels a curve, such as `Fit, 1 MHz`. Curves that differ only by bearing are named by that."""
        bearing = on_bearing(curves.bearing)
        return (
            f"Fit{bearing}" if bearing and len(self._styles) == 1 else f"Fit, {self._name(curves)}{bearing}"
        )

    @cached_property
    def _series(self) -> list[_Series]:
        if not self.by_radial:
            return [
                _Series(curves, self._fit_label(curves), colour)
                for group in self.fits
                for colour, curves in enumerate(group.curves)
            ]
        return [
            _Series(
                curves, f"{group.name[:30]}, {self._name(curves)}", colour, self._styles[self._name(curves)]
            )
            for colour, group in enumerate(self.fits)
            for curves in group.curves
        ]

    def curves(self) -> list[Curve]:
        """The fitted curves, and under those of one group the curves of other conductivities."""
        family = [
            Curve(series.curves.distance, levels, label, "muted", width=0.9, tag=label)
            for series in self._series
            for conductivity, levels in series.curves.family.items()
            if not self.by_radial and (label := format_variable("conductivity", conductivity))
        ]
        return family + [
            Curve(curves.distance, curves.fitted, label, colour, style, width=2.0)
            for curves, label, colour, style in self._series
        ]

    def markers(self, heights: Real) -> list[Markers]:
        """The readings in the colours of their curves. `heights` holds one for every reading of the fit."""
        data = self.fit.data
        colour = np.full(len(data), -1)  # −1 stays for a reading that has no curve
        for series in self._series:
            colour[series.curves.rows] = series.colour
        used, excluded = self.rows[data.used[self.rows]], self.rows[~data.used[self.rows]]

        def markers_of(rows: Index, label: str, colour: int | str) -> Markers:
            return Markers(data.distance[rows], heights[rows], label, colour, "disc", rows, self._readout)

        return [
            *(
                markers_of(used[colour[used] == index], "Readings", "ink" if index < 0 else index)
                for index in np.unique(colour[used]).tolist()
            ),
            replace(markers_of(excluded, "Excluded", "warning"), shape="cross"),
            replace(markers_of(self._suspect_rows, "With a warning", "warning"), shape="halo"),
        ]

    @cached_property
    def _suspect_rows(self) -> Index:
        return np.intersect1d(self.suspects.rows, self.rows)

    def _readout(self, reading: int) -> str:
        readings, data = self.fit.readings, self.fit.data
        place = [f"Line {readings.line[reading]}"]
        for label, name in (("radial", readings.radial[reading]), ("point", readings.point[reading])):
            if name:
                place.append(f"{label} {name[:40]}")
        level = f"{data.level[reading]:.2f} {quantity_of(self.fit, reading).level_unit}"
        residual, reasons = self.residual[reading], self.suspects.reasons(reading)
        lines = [
            ", ".join(place),
            f"{format_variable('distance', data.distance[reading])}: {level}",
            "" if math.isnan(residual) else f"Residual {residual:+.2f} dB",
            f"Warning: {reasons}" if reasons else "",
            readings.notes[reading][:80],
            "Click to exclude it" if data.used[reading] else "Excluded; click to take it back",
        ]
        return "\n".join(filter(None, lines))

    def legend(self) -> list[Key]:
        if self.by_radial:
            keys = [Key(group.name[:30], colour) for colour, group in enumerate(self.fits[:_MOST_KEYS])]
            styles = list(self._styles.items())[: len(_SERIES_STYLES)]
            if len(styles) > 1:
                keys += [Key(name, "ink", style) for name, style in styles]
        else:
            keys = [Key(series.label, series.colour) for series in self._series[:_MOST_KEYS]]
        keys.append(Key("Readings", 0 if len(self._series) == 1 else "ink", "disc"))
        if not self.fit.data.used[self.rows].all():
            keys.append(Key("Excluded", "warning", "cross"))
        if self._suspect_rows.size:
            keys.append(Key("With a warning", "warning", "halo"))
        if self.fits and not self.by_radial:
            keys.append(
                Key("Uniform grounds" if len(self.fits[0].sections) > 1 else "Other conductivities", "muted")
            )
        return keys

    def level_axis(self) -> Axis:
        """The axis of the levels in dB.

        It follows the readings, so that they stay put while the fit changes. Only a curve that would leave it
        at a used reading widens it.
        """
        level, residual = self.fit.data.level[self.rows], self.residual[self.rows]
        limits = enclosing([level - _LEVEL_MARGIN, level + _LEVEL_MARGIN])
        fitted = (level - residual)[self.fit.data.used[self.rows]]
        if np.any((fitted < limits[0]) | (fitted > limits[1])):
            limits = enclosing([level - _LEVEL_MARGIN, level + _LEVEL_MARGIN, fitted])
        return Axis(
            "Reading" if len(self.quantities) > 1 else self.quantities[0].label,
            limits,
            unit=", ".join(dict.fromkeys(quantity.level_unit for quantity in self.quantities)),
        )


class _Marks(NamedTuple):
    """What marks places and stretches of the distance axis."""

    rules: list[Rule]
    shades: list[Shade]
    labels: list[StretchLabel]
    keys: list[Key]


def _boundary_marks(group: GroupFit, x: Axis) -> _Marks:
    """The group's boundaries with their intervals, and the conductivity of each section."""
    marks, edges = _Marks([], [], [], []), [x.limits[0]]
    for grip, section in enumerate(group.sections[1:]):
        start, key = section.start, _FIXED_BOUNDARY if section.is_fixed else _FITTED_BOUNDARY
        assert start is not None
        hint = f"{key.label}: {with_span(start)}\nDrag it, or right-click for more"
        marks.rules.append(
            Rule("x", start.value, "ink", "solid" if section.is_fixed else "long-dash", grip, hint)
        )
        marks.keys.append(key)
        edges.append(start.value)
        if not section.is_fixed:
            marks.shades.append(Shade(start.low or x.limits[0], start.high or x.limits[1], "accent"))
            marks.keys.append(Key("Its 95 % interval", "accent", "tint"))
    if marks.rules:
        for (near, far), section in zip(pairwise([*edges, x.limits[1]]), group.sections, strict=True):
            marks.labels.append(StretchLabel(near, far, figure(section.conductivity)))
    return marks._replace(keys=list(dict.fromkeys(marks.keys)))


def _add_placed_boundaries(marks: _Marks, settings: FitSettings, radial: str) -> None:
    """Marks the boundaries that the user has fixed on a radial, while its fit is still under way."""
    layout = settings.layout_of(radial)
    if settings.has_sections and layout and layout.fixed:
        marks.rules.extend(Rule("x", distance) for distance in layout.fixed)
        marks.keys.append(_FIXED_BOUNDARY)


def _add_site_marks(marks: _Marks, plot: _Plot, x: Axis) -> None:
    """Marks where flat earth ends, and where the site's own path changes its ground."""
    site, data = plot.fit.site, plot.fit.data[plot.rows]
    if not site.earth.is_round:
        horizon = float(Cases(site, {"frequency": data.frequency.max()}).horizon)
        if horizon < data.distance.max():
            marks.shades.append(Shade(horizon, x.limits[1], "muted"))
            marks.keys.append(Key("Beyond flat earth", "muted", "tint"))
    site = plot.fit.model.site
    if differ_by_bearing(site):
        bearings = np.unique(line_bearings(site, data))
        if len(bearings) > 1:  # each has its own changes of ground
            return
        site = site.changed(bearing=float(bearings[0]))
    if boundaries := boundary_rules(site, x.limits):
        marks.rules.extend(boundaries)
        marks.keys.append(BOUNDARY)


def _distance_axis(distance: Real) -> Axis:
    """A logarithmic axis, with room at the far end for the tags of the curves."""
    near, far = distance.min(), distance.max()
    return variable_axis(
        "distance", (near / _DISTANCE_ROOM, far * _DISTANCE_ROOM * (far / near) ** _TAG_ROOM)
    )


def _level_chart(plot: _Plot, radial: str) -> Chart:
    """Levels in dB above, and residuals below. `radial` is empty for all readings."""
    data = plot.fit.data
    x = _distance_axis(data.distance[plot.rows])
    marks = _boundary_marks(plot.fits[0], x) if plot.fits and not plot.by_radial else _Marks([], [], [], [])
    if not plot.fits:
        _add_placed_boundaries(marks, plot.fit.settings, radial)
    _add_site_marks(marks, plot, x)
    upper = Panel(
        plot.level_axis(),
        plot.curves(),
        plot.markers(data.level),
        rules=marks.rules,
        shades=marks.shades,
        notes=marks.labels,
    )
    extent = _RESIDUAL_ROOM * plot.residual[plot.rows]
    lower = Panel(
        Axis("Residual", enclosing([extent, -extent, [-0.1, 0.1]]), units.DECIBEL),
        markers=plot.markers(plot.residual),
        rules=[Rule("y", 0.0, "muted"), *marks.rules],
        shades=marks.shades,
    )
    used_distance = data.distance[plot.rows[data.used[plot.rows]]]
    editable = (float(used_distance.min()), 0.99 * float(used_distance.max())) if used_distance.size else None
    return Chart(
        f"Readings and the fitted ground: {radial[:60] or 'All readings'}",
        x,
        [[upper], [lower]],
        plot.legend() + marks.keys,
        legend_rows=2,
        row_weights=(3, 1.1),
        editable=editable,
    )


def _inverse_distance(group: GroupFit, distance: Real) -> tuple[list[Curve], Key]:
    """Draws each emission's field over perfect ground, in V/m at `distance` in m, and gives their key."""
    colours: dict[Emission, int] = {}
    for colour, curves in enumerate(group.curves):
        colours.setdefault(Emission(curves.frequency, curves.pattern), colour)
    fields = {colour: group.fields_at_1km[emission] for emission, colour in colours.items()}
    lines = [
        Curve(distance, field * 1e3 / distance, "Inverse distance", colour, "short-dash", 1.2)
        for colour, field in fields.items()
    ]
    if len(fields) > 1:
        return lines, Key("Inverse distance", "ink", "short-dash")
    at_1km = units.format_value(fields[0], units.ELECTRIC_FIELD, 3)
    return lines, Key(f"Inverse distance, {at_1km} at 1 km", 0, "short-dash")
