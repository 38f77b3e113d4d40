"""The radials side by side: the field at 1 km as a polar plot, and their results as tables."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from qsved_gui import units
from qsved_gui.physics.arrays import Real
from qsved_gui.presentation.chart import Axis, Chart, Curve, Key, Markers, Panel
from qsved_gui.presentation.fit.estimates import (
    contour_name,
    emission_name,
    figure,
    for_emission,
    ground_text,
    span,
    with_span,
)
from qsved_gui.presentation.fit.words import pattern_sentences
from qsved_gui.presentation.request import Listing
from qsved_gui.studies.fit.group import GroupFit
from qsved_gui.studies.fit.model import Emission
from qsved_gui.studies.fit.radials import FittedPattern, Ratio
from qsved_gui.studies.fit.study import FitResult

_MOST_EMISSIONS = 3
_ALL_ROUND = np.linspace(0.0, 360.0, 181)


def _east_north(radius: Real | float, bearing: Real) -> tuple[Real, Real]:
    return radius * np.sin(np.radians(bearing)), radius * np.cos(np.radians(bearing))


def _marks(name: str, pattern: FittedPattern, colour: int) -> tuple[list[Curve], Markers]:
    value, low, high = np.array([field.triple for field in pattern.fields], dtype=float).T
    bearings = pattern.bearings
    between = np.union1d(_ALL_ROUND, bearings)
    bars = np.column_stack([low, high, np.full(len(low), np.nan)]).ravel()
    curves = [
        Curve(*_east_north(bars, np.repeat(bearings, 3)), "", colour, width=2.5, opacity=0.6),
        Curve(*_east_north(pattern.rms.value, _ALL_ROUND), "", colour, "long-dash", 1.2),
    ]
    if pattern.surrounds:
        curves.append(
            Curve(*_east_north(np.interp(between, bearings, value, period=360), between), "", colour)
        )

    def describe(index: int) -> str:
        return "\n".join(filter(None, (pattern.radials[index][:40], name, with_span(pattern.fields[index]))))

    return curves, Markers(
        *_east_north(value, bearings), name, colour, "disc", np.arange(len(value)), describe
    )


def pattern_chart(result: FitResult) -> Chart:
    """For a result that has patterns."""
    shown = {
        emission_name(result.model, key): each
        for key, each in list(result.patterns.items())[:_MOST_EMISSIONS]
    }
    peak = max(min(field.high or 0.0, 1.5 * field.value) for each in shown.values() for field in each.fields)
    decade = 10.0 ** np.floor(np.log10(peak / 2))
    step = next(decade * each for each in (0.5, 1, 2, 5) if peak <= 5 * decade * each)
    rings = step * np.arange(1, np.ceil(peak / step) + 1)
    curves = [Curve(*_east_north(ring, _ALL_ROUND), "", "grid", width=1.0) for ring in rings]
    curves += [
        Curve(
            *_east_north(np.array([0.0, rings[-1]]), np.full(2, angle)),
            "",
            "grid",
            width=1.0,
            tag=f"{angle}°",
        )
        for angle in range(0, 360, 30)
    ]
    markers, legend = [], []
    for colour, (name, pattern) in enumerate(shown.items()):
        lines, dots = _marks(name, pattern, colour)
        curves += lines
        markers.append(dots)
        legend += [
            Key(f"{name or 'Radials'}, with 95 % intervals", colour, "disc"),
            Key(f"rms {figure(pattern.rms)}", colour, "long-dash"),
        ]
    limits = (-1.15 * rings[-1], 1.15 * rings[-1])
    return Chart(
        "Unattenuated field at 1 km by radial",
        Axis("East", limits, units.ELECTRIC_FIELD),
        [[Panel(Axis("North", limits, units.ELECTRIC_FIELD), curves, markers)]],
        legend,
        list(pattern_sentences(result))[:_MOST_EMISSIONS],
        equal_aspect=True,
    )


def _listing(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> Listing:
    return Listing(headers, len(rows), lambda index: list(rows[index]))


def radial_listing(result: FitResult) -> Listing:
    """A row for each radial that has a fit of its own. Intervals stand in brackets."""
    model, radials = result.model, result.groups[1:]
    columns: dict[str, Callable[[GroupFit], str]] = {
        "Radial": lambda group: group.name,
        "Conductivity": ground_text,
    }
    for emission in list(result.overall.fields_at_1km)[:_MOST_EMISSIONS]:

        def field(group: GroupFit, emission: Emission = emission) -> str:
            return with_span(result.field(group, emission)) if emission in group.fields_at_1km else ""

        columns[f"Field at 1 km{for_emission(model, emission)}"] = field
    for name in dict.fromkeys(contour_name(model, each) for group in radials for each in group.contours):

        def reach(group: GroupFit, name: str = name) -> str:
            own = (each for each in group.contours if contour_name(model, each) == name)
            return next((with_span(each.distance) + " *" * each.extrapolated for each in own), "")

        columns[name] = reach
    columns["Scatter"] = lambda group: f"{group.rms_db:.2f} dB"
    return _listing(list(columns), [[cell(group) for cell in columns.values()] for group in radials])


def ratio_listing(result: FitResult) -> Listing:
    groups = {group.name: group for group in result.groups[1:]}

    def by_ratio(ratio: Ratio) -> str:
        fields = groups.get(ratio.radial, result.overall).fields_at_1km
        field = fields.get(ratio.emission._replace(pattern=ratio.reference))
        return units.format_value(field * ratio.ratio.value, units.ELECTRIC_FIELD, 3) if field else ""

    rows = [
        [
            each.radial,
            f"{emission_name(result.model, each.emission)} over {each.reference}",
            str(each.points),
            with_span(each.ratio),
            by_ratio(each),
        ]
        for each in result.ratios
    ]
    return _listing(("Radial", "Patterns", "Points", "Ratio", "Field at 1 km by that ratio"), rows)


def result_listing(result: FitResult, group: GroupFit) -> Listing:
    """All that was found for one radial."""
    model, found = result.model, list(group.estimates.values())
    if len(group.sections) > 1:
        found = []
        for number, section in enumerate(group.sections, 1):
            if section.start:
                found.append(
                    replace(section.start, label="Fixed boundary" if section.is_fixed else "Boundary")
                )
            found.append(replace(section.conductivity, label=f"Conductivity of section {number}"))
    for emission in list(group.fields_at_1km)[:_MOST_EMISSIONS]:
        which = for_emission(model, emission) + ", shared" * (emission in result.shared)
        found.append(replace(result.field(group, emission), label=f"Unattenuated field at 1 km{which}"))
    found += (
        replace(
            each.distance, label=contour_name(model, each) + ", beyond the last reading" * each.extrapolated
        )
        for each in group.contours
        if each.distance
    )
    found += (
        replace(each.ratio, label=f"{emission_name(model, each.emission)} over {each.reference}")
        for each in result.ratios
        if each.radial == group.name
    )
    return _listing(
        ("Result", "Value", "95 % interval"), [[each.label, figure(each), span(each)] for each in found]
    )
