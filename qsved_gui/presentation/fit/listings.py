"""A fit as tables for people: its readings, its radials side by side, and all results of one radial."""

import math
import re
from collections.abc import Callable, Iterator

from qsved_gui import units
from qsved_gui.physics.arrays import Index
from qsved_gui.presentation.fit.charts import quantity_of
from qsved_gui.presentation.fit.estimates import (
    contour_name,
    emission_name,
    figure,
    for_emission,
    ground_text,
    on_bearing,
    span,
    with_span,
)
from qsved_gui.presentation.fit.findings import suspects_of
from qsved_gui.presentation.request import Listing, listing_of
from qsved_gui.studies.fit.contours import ContourReach
from qsved_gui.studies.fit.group import GroupFit
from qsved_gui.studies.fit.intervals import Estimate
from qsved_gui.studies.fit.radials import Ratio
from qsved_gui.studies.fit.study import FitResult

_MOST_EMISSIONS = 3


def reading_listing(result: FitResult, group: GroupFit, rows: Index) -> Listing:
    """A row for each of the group's readings that `rows` names, in that order."""
    readings, data, suspects = result.readings, result.data, suspects_of(result, group)

    def radial(reading: int) -> str:
        bearing = readings.bearing[reading]
        return readings.radial[reading] or (
            "" if math.isnan(bearing) else units.format_value(bearing, units.ANGLE)
        )

    def value(reading: int) -> str:
        if readings.relative:
            return f"{data.level[reading]:.2f} dB"
        return units.format_value(readings.value[reading], quantity_of(result, reading).dimension)

    def residual(reading: int) -> str:
        gap = group.residual[group.rows.searchsorted(reading)]
        return "–" if math.isnan(gap) else f"{gap:+.2f}"

    columns: dict[str, Callable[[int], str]] = {
        "Line": lambda reading: str(readings.line[reading]),
        "Radial": radial,
        "Point": readings.point.__getitem__,
        **({"Date": readings.date.__getitem__} if any(readings.date) else {}),
        "Distance": lambda reading: units.format_value(data.distance[reading], units.LENGTH),
        "Frequency": lambda reading: units.format_value(data.frequency[reading], units.FREQUENCY, 6),
        **({"Pattern": readings.pattern.__getitem__} if any(readings.pattern) else {}),
        "Reading": value,
        "Residual (dB)": residual,
        "Used": lambda reading: "yes" if data.used[reading] else "excluded",
        "Warning": suspects.reasons,
        "Notes": readings.notes.__getitem__,
    }
    return Listing(
        tuple(columns), len(rows), lambda index: [cell(int(rows[index])) for cell in columns.values()]
    )


def radial_listing(result: FitResult) -> Listing:
    """A row for each radial that has a fit of its own. The 95 % intervals stand in brackets."""
    radials = [_radial_cells(result, group) for group in result.groups[1:]]
    headers = [
        *dict.fromkeys(header for cells in radials for header in cells if header != "Scatter"),
        "Scatter",
    ]
    return listing_of(headers, [[cells.get(header, "") for header in headers] for cells in radials])


def _radial_cells(result: FitResult, group: GroupFit) -> dict[str, str]:
    """The cells of one radial's row, by header. A source that all radials share is left out."""
    cells = {"Radial": group.name.removeprefix("Radial "), "Conductivity": ground_text(group)}
    cells |= {
        estimate.label: with_span(estimate)
        for key, estimate in group.estimates.items()
        if key != "conductivity"
    }
    for emission in list(result.overall.fields_at_1km)[:_MOST_EMISSIONS]:
        if emission in group.fields_at_1km and emission not in result.shared:
            header = f"Field at 1 km{for_emission(result.model, emission)}"
            cells[header] = with_span(result.field(group, emission))
    by_contour: dict[str, list[ContourReach]] = {}
    for contour in group.contours:
        by_contour.setdefault(contour_name(result.model, contour), []).append(contour)
    for header, contours in by_contour.items():
        cells[header] = ", ".join(_reach(contour, name_bearing=len(contours) > 1) for contour in contours)
    return cells | {"Scatter": f"{group.rms_db:.2f} dB"}


def _reach(contour: ContourReach, *, name_bearing: bool) -> str:
    """Words a contour's distance for a cell. The `*` is explained by `radial_footnotes`."""
    bearing = on_bearing(contour.bearing) if name_bearing else ""
    if contour.distance is None:
        return f"out of reach{bearing}"
    return with_span(contour.distance) + bearing + (" *" if contour.extrapolated else "")


def radial_footnotes(result: FitResult) -> list[str]:
    """What explains the marks in `radial_listing`."""
    contours = (contour for group in result.groups[1:] for contour in group.contours)
    if any(contour.distance and contour.extrapolated for contour in contours):
        return ["A contour marked * lies beyond the last reading of its radial."]
    return []


def stacked(listing: Listing) -> Listing:
    """Puts each interval and each section on a line of its own in its cell, for narrow columns."""
    # The expression matches a space before an opening bracket or after a comma.
    return listing._replace(
        row=lambda index: [re.sub(r" (?=\()|(?<=,) ", "\n", cell) for cell in listing.row(index)]
    )


def ratio_listing(result: FitResult) -> Listing:
    """A row for each radial and pattern that was read at the same points as the reference pattern."""
    groups = {group.name: group for group in result.groups[1:]}

    def field_by_ratio(ratio: Ratio) -> str:
        """The radial's field at 1 km in the reference pattern, times the ratio; empty if it has none."""
        fields = groups.get(ratio.radial, result.overall).fields_at_1km
        field = fields.get(ratio.emission._replace(pattern=ratio.reference))
        return units.format_value(field * ratio.ratio.value, units.ELECTRIC_FIELD, 3) if field else ""

    rows = [
        [
            ratio.radial.removeprefix("Radial "),
            _ratio_name(result, ratio),
            str(ratio.points),
            with_span(ratio.ratio) if ratio.points > 1 else units.format_number(ratio.ratio.value, 3),
            field_by_ratio(ratio),
        ]
        for ratio in result.ratios
    ]
    return listing_of(("Radial", "Patterns", "Points", "Ratio", "Field at 1 km by that ratio"), rows)


def _ratio_name(result: FitResult, ratio: Ratio) -> str:
    return f"{emission_name(result.model, ratio.emission)} over {ratio.reference or 'no pattern'}"


def result_listing(result: FitResult, group: GroupFit) -> Listing:
    """A row for each thing that was found for one radial."""
    rows = [[label, figure(estimate), span(estimate)] for label, estimate in _results(result, group)]
    return listing_of(("Result", "Value", "95 % interval"), rows)


def _results(result: FitResult, group: GroupFit) -> Iterator[tuple[str, Estimate]]:
    """Yields the label and the estimate of each row of `result_listing`."""
    model, estimates = result.model, dict(group.estimates)
    if len(group.sections) > 1:
        del estimates["conductivity"]
        for number, section in enumerate(group.sections, 1):
            if section.start:
                yield "Fixed boundary" if section.is_fixed else "Boundary", section.start
            yield f"Conductivity of section {number}", section.conductivity
    yield from ((estimate.label, estimate) for estimate in estimates.values())
    for emission in list(group.fields_at_1km)[:_MOST_EMISSIONS]:
        shared = ", shared" if emission in result.shared else ""
        yield (
            f"Unattenuated field at 1 km{for_emission(model, emission)}{shared}",
            result.field(group, emission),
        )
    for contour in group.contours:
        if contour.distance:
            beyond = ", beyond the last reading" if contour.extrapolated else ""
            yield contour_name(model, contour) + on_bearing(contour.bearing) + beyond, contour.distance
    yield from (
        (_ratio_name(result, ratio), ratio.ratio) for ratio in result.ratios if ratio.radial == group.name
    )
