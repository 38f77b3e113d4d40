"""The pattern of an array along the ground."""

from typing import Any

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.variables import format_variable
from qsved_gui.physics.arrays import Real
from qsved_gui.presentation.chart import Axis, Chart, Colour, Curve, Key, LineStyle, Markers, Panel
from qsved_gui.presentation.request import Call, Listing, Presentation, Request
from qsved_gui.presentation.site import CONVENTION, model_columns, source_inputs
from qsved_gui.studies.fields.pattern import Pattern, run_pattern
from qsved_gui.studies.project import Project

_LISTED_EVERY = 5


def _ring(
    radius: Any, bearing: Real, label: str, colour: Colour, style: LineStyle = "solid", **more: Any
) -> Curve:
    return Curve(
        radius * np.sin(np.radians(bearing)),
        radius * np.cos(np.radians(bearing)),
        label,
        colour,
        style,
        **more,
    )


def _format(field: float) -> str:
    return units.format_value(field, units.ELECTRIC_FIELD, 3)


def _present(pattern: Pattern) -> Presentation:
    site, bearing, field, rms = pattern
    peak = float(field.max())
    limits = (-1.12 * peak, 1.12 * peak)
    spokes = [
        _ring(np.array([0.0, peak]), np.full(2, angle), "", "grid", width=1.0, tag=f"{angle}°")
        for angle in range(0, 360, 30)
    ]
    listed = np.arange(0, 360, _LISTED_EVERY)

    def row(index: int) -> list[str]:
        angle = listed[index]
        with np.errstate(divide="ignore"):
            return [f"{angle}°", _format(field[angle]), f"{max(20 * np.log10(field[angle] / rms), -99):+.1f}"]

    dots = _ring(field[listed], bearing[listed], "", 0)
    panel = Panel(
        Axis("North", limits, units.ELECTRIC_FIELD),
        [*spokes, _ring(rms, bearing, "", "muted", "long-dash"), _ring(field, bearing, "", 0, width=2.0)],
        [
            Markers(
                dots.x, dots.y, "", 0, "disc", np.arange(listed.size), lambda index: ": ".join(row(index)[:2])
            )
        ],
    )
    chart = Chart(
        "Unattenuated field at 1 km along the ground",
        Axis("East", limits, units.ELECTRIC_FIELD),
        [[panel]],
        [Key("Pattern", 0), Key(f"rms, {_format(rms)}", "muted", "long-dash")],
        [
            f"f = {format_variable('frequency', site.frequency)}",
            *(f"{label}: {value}" for label, value in source_inputs(site.transmitter)[1:]),
        ],
        equal_aspect=True,
    )
    summary = (
        f"The far field, scaled to 1 km over perfect ground, is {_format(rms)} rms: at most {_format(peak)} "
        "on "
        f"{field.argmax()}°, and at least {_format(field.min())} on {field.argmin()}°. No losses are counted."
    )
    table: dict[str, Any] = {
        "bearing_deg": bearing[:-1],
        "field_at_1km_v_per_m": field[:-1],
        "rms_field_at_1km_v_per_m": rms,
        "frequency_hz": site.frequency,
    }
    listing = Listing(("Bearing", "Field at 1 km", "Over the rms (dB)"), listed.size, row)
    return Presentation(
        "pattern",
        pattern,
        chart,
        lambda: table | model_columns(site) | {"convention": CONVENTION},
        [summary],
        [],
        listing,
        [
            ("Field at 1 km, rms", _format(rms), "over all bearings"),
            ("Strongest", _format(peak), f"on {field.argmax()}°"),
            ("Weakest", _format(field.min()), f"on {field.argmin()}°"),
        ],
    )


def pattern_request(project: Project) -> Request:
    site = Site(project.site.frequency, transmitter=project.site.transmitter)
    return Request(Call(run_pattern, (site,)), Call(_present))
