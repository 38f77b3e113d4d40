"""The Pattern view: the theoretical, standard and tabulated patterns of the source, and a proof's radials."""

from functools import partial

import numpy as np

from qsved_gui import units
from qsved_gui.files.csv_export import Columns, Table
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.variables import format_variable
from qsved_gui.presentation.chart import Chart, Curve, Key, LineStyle
from qsved_gui.presentation.fields import proof as proofs
from qsved_gui.presentation.licensed import (
    PATTERN_LABELS,
    nominal_power_warning,
    pattern_columns,
    pattern_name,
    table_warnings,
)
from qsved_gui.presentation.polar import east_north, polar_chart, rms_circle
from qsved_gui.presentation.request import Call, Headline, Listing, Presentation, Request, headline_text
from qsved_gui.presentation.site import CONVENTION, level_and_mast, listed, model_columns
from qsved_gui.studies.fields.pattern import BEARINGS, Extreme, Pattern, run_pattern
from qsved_gui.studies.project import Project

# In degrees, between the rows of the listing.
_LISTED_EVERY = 5
# A share of the rms. A weaker field is a null, and a pattern that varies by less is round.
_NEGLIGIBLE = 1e-4
# The source's inputs that get a line each in the caption.
_LISTS = ("towers", "augmentations", "pattern_table")
# By kind of pattern.
_COLOURS = {"theoretical": 0, "standard": 1, "augmented": 2, "tabulated": 3}


def pattern_request(project: Project) -> Request:
    """The request for the pattern. Without a proof, it depends on the transmitter and the frequency alone."""
    site, settings = project.site, project.pattern
    if project.fit.readings and site.transmitter.is_array and not settings.elevation:
        inputs = (site.ignoring("distance", "conductivity", "bearing"), settings, project.fit)
        return Request(Call(run_pattern, inputs), Call(_present))
    alone = Site(site.frequency, transmitter=site.transmitter)
    return Request(Call(run_pattern, (alone, settings)), Call(_present))


def _present(pattern: Pattern) -> Presentation:
    site = pattern.site
    summary = ["This is the far field over perfect ground, scaled to 1 km. The ground's losses are left out."]
    warnings = table_warnings(site.transmitter, above_ground=bool(pattern.elevation))
    if "standard" in pattern.cuts and (remark := nominal_power_warning(site.transmitter, site.frequency)):
        (warnings if site.transmitter.array_pattern == "standard" else summary).append(remark)
    if pattern.proof:
        summary += proofs.sentences(pattern.proof)
        warnings += proofs.warnings(pattern.proof)
    table = partial(_table, pattern)
    return Presentation(
        "pattern", pattern, _chart(pattern), table, summary, warnings, _listing(pattern), _headlines(pattern)
    )


def _field_text(pattern: Pattern, field: float) -> str:
    """A field in mV/m, as a licence has it, unless the source is far weaker or stronger than a station."""
    rms = pattern.cuts[pattern.in_use].rms
    if field < _NEGLIGIBLE * rms:
        return "0 mV/m"
    # A fourth digit is needed only to tell one pattern from another.
    digits = 4 if len(pattern.cuts) > 1 else 3
    return units.format_value(field, units.ELECTRIC_FIELD, digits, unit="mV/m" if 1e-3 <= rms < 10 else "")


def _headlines(pattern: Pattern) -> list[Headline]:
    text, rms = partial(_field_text, pattern), pattern.cuts[pattern.in_use].rms
    if pattern.strongest.field - pattern.weakest.field < _NEGLIGIBLE * rms:
        return [Headline("Field at 1 km", text(rms), "on every bearing")]

    def headline(label: str, extreme: Extreme) -> Headline:
        return Headline(label, text(extreme.field), f"on {round(extreme.bearing) % 360}°")

    others = [f"{kind} {text(cut.rms)}" for kind, cut in pattern.cuts.items() if kind != pattern.in_use]
    verdict = proofs.headlines(pattern.proof) if pattern.proof else []
    headlines = [Headline(f"{pattern_name(pattern.site).capitalize()}, rms", text(rms), "; ".join(others))]
    if not verdict:  # which needs their room for its warnings
        headlines += [headline("Strongest", pattern.strongest), headline("Weakest", pattern.weakest)]
    if pattern.rss is not None and pattern.q is not None:
        where = " along the ground" if pattern.elevation else ""
        headlines.append(Headline("Q", text(pattern.q), f"rss {text(pattern.rss)}{where}"))
    return headlines + verdict


def _label(pattern: Pattern, kind: str) -> str:
    return PATTERN_LABELS[kind] if len(pattern.cuts) > 1 else "Field at 1 km"


def _chart(pattern: Pattern) -> Chart:
    rms = pattern.cuts[pattern.in_use].rms
    curves: list[Curve] = []
    legend: list[Key] = []
    for kind, cut in reversed(pattern.cuts.items()):  # so that no dashed line is covered
        is_in_use = kind == pattern.in_use
        style: LineStyle = "short-dash" if kind == "standard" and not is_in_use else "solid"
        label, width = _label(pattern, kind), 2.0 if is_in_use else 1.2
        curves.append(Curve(*east_north(cut.field, BEARINGS), label, _COLOURS[kind], style, width))
        legend.insert(0, Key(label, _COLOURS[kind], style))
    legend.append(Key(f"rms, {_field_text(pattern, rms)}", "muted", "long-dash"))
    markers = proofs.markers(pattern.proof) if pattern.proof else []
    proved = [radial.field.value for radial in pattern.proof.radials] if pattern.proof else []
    where = f"at an elevation of {pattern.elevation:g}°" if pattern.elevation else "along the ground"
    return polar_chart(
        f"Unattenuated field at 1 km {where}",
        max(pattern.strongest.field, *(cut.field.max() for cut in pattern.cuts.values()), *proved),
        [rms_circle(rms, "muted"), *curves],
        markers,
        legend + [Key(marks.label, marks.colour, marks.shape) for marks in markers],
        _caption(pattern),
    )


def _caption(pattern: Pattern) -> list[str]:
    """The inputs and the headlines. Towers and augmentations are written as flags take them, to save room."""
    transmitter = pattern.site.transmitter
    phrases = [f"f = {format_variable('frequency', pattern.site.frequency)}"]
    if pattern.elevation:
        phrases.append(f"elevation {pattern.elevation:g}°")
    phrases += [f"{label.lower()} {value}" for label, value in level_and_mast(transmitter)]
    lists = listed(transmitter, [name for name in _LISTS if getattr(transmitter, name)])
    return [
        "; ".join(phrases),
        *(f"{label}: {value}" for label, value in lists),
        "; ".join(map(headline_text, _headlines(pattern))),
    ]


def _listing(pattern: Pattern) -> Listing:
    in_use = pattern.cuts[pattern.in_use]

    titles = [kind.capitalize() for kind in pattern.cuts] if len(pattern.cuts) > 1 else ["Field at 1 km"]
    # With more patterns, the level has no room beside the chart.
    headers = ("Bearing", *titles, "Over the rms (dB)") if len(titles) < 3 else ("Bearing", *titles)

    def row(index: int) -> list[str]:
        bearing = index * _LISTED_EVERY  # there is a field for each whole degree
        field = in_use.field[bearing]
        over_rms = "null" if field < _NEGLIGIBLE * in_use.rms else f"{20 * np.log10(field / in_use.rms):+.1f}"
        fields = [_field_text(pattern, cut.field[bearing]) for cut in pattern.cuts.values()]
        return [f"{bearing}°", *fields, over_rms][: len(headers)]

    return Listing(headers, 360 // _LISTED_EVERY, row)


def _table(pattern: Pattern) -> Table:
    """The CSV table, with a row for each degree. The last, 360°, repeats 0° and is left out."""
    in_use = pattern.cuts[pattern.in_use]
    columns: Columns = {
        "bearing_deg": BEARINGS[:-1],
        "field_at_1km_v_per_m": in_use.field[:-1],
        "rms_field_at_1km_v_per_m": in_use.rms,
        "frequency_hz": pattern.site.frequency,
    }
    added: Columns = {"elevation_deg": pattern.elevation, **pattern_columns(pattern.site)}
    if pattern.rss is not None and pattern.q is not None:
        added |= {f"{kind}_v_per_m": cut.field[:-1] for kind, cut in pattern.cuts.items()}
        added |= {"rss_v_per_m": pattern.rss, "q_v_per_m": pattern.q}
    if pattern.proof and pattern.proof.radials:
        added |= proofs.columns(pattern.proof)
    return columns | model_columns(pattern.site) | added | {"convention": CONVENTION}
