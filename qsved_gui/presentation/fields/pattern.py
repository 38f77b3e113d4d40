"""The pattern of an array along the ground."""

from functools import partial

import numpy as np

from qsved_gui import units
from qsved_gui.files.csv_export import Columns, Table
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.variables import format_variable
from qsved_gui.presentation.chart import Chart, Curve, Key
from qsved_gui.presentation.polar import east_north, polar_chart, rms_circle
from qsved_gui.presentation.request import Call, Headline, Listing, Presentation, Request
from qsved_gui.presentation.site import CONVENTION, model_columns, source_inputs
from qsved_gui.studies.fields.pattern import Extreme, Pattern, run_pattern
from qsved_gui.studies.project import Project

# In degrees, between the rows of the listing.
_LISTED_EVERY = 5
# A share of the rms. A weaker field is a null, and a pattern that varies by less is round.
_NEGLIGIBLE = 1e-4


def pattern_request(project: Project) -> Request:
    """The request for the pattern, which depends on the transmitter and the frequency alone."""
    site = Site(project.site.frequency, transmitter=project.site.transmitter)
    return Request(Call(run_pattern, (site,)), Call(_present))


def _present(pattern: Pattern) -> Presentation:
    return Presentation(
        "pattern",
        pattern,
        _chart(pattern),
        partial(_table, pattern),
        summary=["This is the far field over perfect ground, scaled to 1 km. No losses are counted."],
        warnings=[],
        listing=_listing(pattern),
        headlines=_headlines(pattern),
    )


def _field_text(pattern: Pattern, field: float) -> str:
    if field < _NEGLIGIBLE * pattern.rms:
        return "0 mV/m"
    return units.format_value(field, units.ELECTRIC_FIELD, 3)


def _headlines(pattern: Pattern) -> list[Headline]:
    rms = _field_text(pattern, pattern.rms)
    if pattern.strongest.field - pattern.weakest.field < _NEGLIGIBLE * pattern.rms:
        return [Headline("Field at 1 km", rms, "on every bearing")]

    def headline(label: str, extreme: Extreme) -> Headline:
        return Headline(label, _field_text(pattern, extreme.field), f"on {round(extreme.bearing) % 360}°")

    return [
        Headline("Field at 1 km, rms", rms, "over all bearings"),
        headline("Strongest", pattern.strongest),
        headline("Weakest", pattern.weakest),
    ]


def _chart(pattern: Pattern) -> Chart:
    site = pattern.site
    outline = Curve(*east_north(pattern.field, pattern.bearing), "Field at 1 km", 0, width=2.0)
    return polar_chart(
        "Unattenuated field at 1 km along the ground",
        pattern.strongest.field,
        [rms_circle(pattern.rms, "muted"), outline],
        markers=[],
        legend=[
            Key("Field at 1 km", 0),
            Key(f"rms, {_field_text(pattern, pattern.rms)}", "muted", "long-dash"),
        ],
        caption=[
            f"f = {format_variable('frequency', site.frequency)}",
            # The first of the source's inputs only names the terms in which it is given.
            *(f"{label}: {value}" for label, value in source_inputs(site.transmitter)[1:]),
        ],
    )


def _listing(pattern: Pattern) -> Listing:
    def row(index: int) -> list[str]:
        bearing = index * _LISTED_EVERY
        field = pattern.field[bearing]  # there is one for each whole degree
        is_null = field < _NEGLIGIBLE * pattern.rms
        over_rms = "null" if is_null else f"{20 * np.log10(field / pattern.rms):+.1f}"
        return [f"{bearing}°", _field_text(pattern, field), over_rms]

    return Listing(("Bearing", "Field at 1 km", "Over the rms (dB)"), 360 // _LISTED_EVERY, row)


def _table(pattern: Pattern) -> Table:
    """The CSV table, with a row for each degree. The last, 360°, repeats 0° and is left out."""
    columns: Columns = {
        "bearing_deg": pattern.bearing[:-1],
        "field_at_1km_v_per_m": pattern.field[:-1],
        "rms_field_at_1km_v_per_m": pattern.rms,
        "frequency_hz": pattern.site.frequency,
    }
    return columns | model_columns(pattern.site) | {"convention": CONVENTION}
