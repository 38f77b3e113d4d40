"""Says which pattern a result rests on: the theoretical one, the standard one, or a table."""

from qsved_gui import units
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.transmitter import Transmitter
from qsved_gui.inputs.variables import format_distance
from qsved_gui.presentation.request import minor
from qsved_gui.studies import far_field
from qsved_gui.studies.cases import Cases

# By `Transmitter.pattern_kind`.
PATTERN_LABELS = {
    "theoretical": "Theoretical",
    "standard": "Standard",
    "augmented": "Augmented standard",
    "tabulated": "Tabulated",
}
# In degrees. A null or a lobe can hide between bearings that lie farther apart.
_COARSE_GAP = 20.0


def field_text(field: float, digits: int = 4) -> str:
    """A field in V/m as a licence writes it."""
    return units.format_value(field, units.ELECTRIC_FIELD, digits, unit="mV/m")


def name_of(transmitter: Transmitter) -> str:
    """The pattern in use, such as "standard pattern". Empty for an antenna that is the same all round."""
    has_pattern = transmitter.is_array or transmitter.is_licensed
    return f"{PATTERN_LABELS[transmitter.pattern_kind].lower()} pattern" if has_pattern else ""


def pattern_name(site: Site) -> str:
    """The pattern that the site's contours rest on, as `name_of` gives it."""
    return name_of(site.transmitter)


def pattern_inputs(transmitter: Transmitter) -> list[tuple[str, str]]:
    """(label, value) of the pattern in use, with its augmentations or its table."""
    if not (name := name_of(transmitter)):
        return []
    rows = [("Pattern", name.removesuffix(" pattern"))]
    if transmitter.applies("pattern_table"):
        rows.append(
            ("Pattern table", transmitter.declared("pattern_table").format(transmitter.pattern_table))
        )
    if transmitter.array_pattern == "standard":
        rows += [
            (
                f"Augmentation {number}",
                f"{field_text(lobe.field, 6)} on {lobe.bearing:g}°, span {lobe.span:g}°",
            )
            for number, lobe in enumerate(transmitter.augmentations, 1)
        ]
    return rows


def pattern_columns(site: Site) -> dict[str, str]:
    """The pattern in use, as a column of a table or a property of a contour. Empty if there is no pattern."""
    name = pattern_name(site)
    return {"array_pattern": name.removesuffix(" pattern")} if name else {}


def licence_columns(transmitter: Transmitter) -> dict[str, str | float]:
    """What a standard or tabulated pattern is made from, besides the towers, as columns of a table."""
    if transmitter.array_pattern == "table":
        return {"pattern_table": transmitter.declared("pattern_table").format(transmitter.pattern_table)}
    columns: dict[str, str | float] = {}
    if transmitter.nominal_power:
        columns["nominal_power_w"] = transmitter.nominal_power
    if transmitter.augmentations:
        columns["augmentations"] = "; ".join(map(str, transmitter.augmentations))
    return columns


def pattern_sentences(site: Site) -> list[str]:
    """What a contour of the site rests on, if it has a pattern."""
    transmitter, name = site.transmitter, pattern_name(site)
    if transmitter.array_pattern == "standard":
        rule = "73.152" if transmitter.augmentations else "73.150"
        q = field_text(far_field.standard_pattern(transmitter, site.frequency).q)
        return [f"Contours are those of a point source with the {name} of 47 CFR {rule}, with Q = {q}."]
    if transmitter.array_pattern == "table":
        table = transmitter.pattern_table
        size = ", scaled so that its rms is the source's field at 1 km" if table.relative else ""
        origin = transmitter.declared("pattern_table").format(table)
        return [f"Contours are those of a point source with the {name}: {origin}{size}."]
    if name:
        return [f"Contours rest on the {name}. A licence rests on the standard one, whose nulls are filled."]
    return []


def _licensed_e_z(site: Site) -> float:
    """|Ez| in V/m at the site's receiver, from a point source with the site's pattern."""
    cases = Cases(site)
    cases.require_reach()
    return float(abs(cases.solve().e_z))


def licensed_record(site: Site) -> dict[str, str | float]:
    """What a standard or tabulated pattern adds to the JSON of one point. Empty for any other source."""
    if not site.transmitter.is_licensed:
        return {}
    return {**pattern_columns(site), "licensed_e_z_v_per_m": _licensed_e_z(site)}


def licensed_lines(site: Site) -> list[str]:
    """The same as `licensed_record`, in words."""
    if not site.transmitter.is_licensed:
        return []
    field = units.format_value(_licensed_e_z(site), units.ELECTRIC_FIELD, 4)
    return [
        f"Ez of a point source with the {pattern_name(site)}: {field}. The components above are those of the "
        "physical antenna."
    ]


def pattern_warnings(site: Site, *, sky_wave: bool = False) -> list[str]:
    """What is doubtful about the pattern of the site's contours, with `sky_wave` those of the night too."""
    transmitter = site.transmitter
    if transmitter.array_pattern == "table":
        return table_warnings(transmitter, above_ground=sky_wave)
    if transmitter.array_pattern == "standard":
        warning = nominal_power_warning(transmitter, site.frequency)
    else:
        warning = minor(no_near_field(site))
    return [warning] if warning else []


def table_warnings(transmitter: Transmitter, *, above_ground: bool) -> list[str]:
    """What a tabulated pattern leaves open, if one is in use; `above_ground`, about its elevations too."""
    if transmitter.array_pattern != "table":
        return []
    warnings = []
    if (gap := transmitter.pattern_table.widest_gap) > _COARSE_GAP:
        warnings.append(
            f"The pattern's bearings lie up to {gap:.3g}° apart. The field between them is interpolated, and "
            "misses any null or lobe there."
        )
    if above_ground:
        antenna = "the shortest mast" if transmitter.has_masts else "a short antenna"
        warnings.append(
            f"The table holds along the ground. Above it, the field is taken to fall as that of {antenna} "
            "does, while a real array may fill its nulls there."
        )
    return warnings


def nominal_power_warning(transmitter: Transmitter, frequency: float) -> str:
    """Says which power Q rests on, if none is given; else empty."""
    if transmitter.nominal_power:
        return ""
    power = units.format_value(transmitter.nominal_power_at(frequency), units.POWER, 3)
    return f"No nominal power is given. Q takes {power}, which gives this rms with a loss of 1 Ω a tower."


def no_near_field(site: Site) -> str:
    """Says that a sectionalized tower serves the far field only; empty if the site has none."""
    if not site.transmitter.is_sectionalized:
        return ""
    start = format_distance(float(far_field.clear_distance(site.transmitter.masts_at(site.frequency))))
    return f"A sectionalized tower has no near field here. Its field holds from {start} on."
