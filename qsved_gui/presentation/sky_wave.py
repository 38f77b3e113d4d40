"""The sky wave in words and columns, for all that show it."""

from typing import Any

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.quantities import wavelength
from qsved_gui.physics import ionosphere
from qsved_gui.physics.arrays import Real
from qsved_gui.presentation.earth import format_position
from qsved_gui.presentation.licensed import pattern_columns, pattern_name
from qsved_gui.presentation.request import minor
from qsved_gui.studies import sky_wave
from qsved_gui.studies.cases import Cases

EXTENSION = "extension below the AM band"
# In wavelengths. Raised by less, a mast radiates upwards within 0.1 dB of what it does on the ground.
_NOTABLY_RAISED = 0.01


def sky_wave_of(cases: Cases, percent: int, *, reads_ez: bool = False) -> Real:
    """`sky_wave.field` for each of `cases`, whose site must have a position."""
    assert cases.site.position is not None
    field = sky_wave.field(cases.source, cases.site.position, cases.receivers, percent, reads_ez)
    return np.broadcast_to(field, cases.shape)


def sky_wave_method(frequency: Any) -> str:
    """Names the law of the sky wave at `frequency`, one or several in Hz, and says if it is extended."""
    return f"47 CFR 73.190, {EXTENSION}" if sky_wave.is_extension(frequency) else "47 CFR 73.190"


def sky_wave_columns(cases: Cases) -> dict[str, Any]:
    """The regulation's sky wave of `cases` in V/m, and how it was found, as the columns of a table."""
    # [()] makes a number of a single case.
    fields = {f"sky_wave_{percent}_v_per_m": sky_wave_of(cases, percent)[()] for percent in sky_wave.PERCENTS}
    return fields | {
        "sky_wave_method": sky_wave_method(cases.values["frequency"]),
        "latitude_deg": cases.site.latitude,
        "longitude_deg": cases.site.longitude,
        "bearing_deg": cases.bearing,
        **pattern_columns(cases.site),
    }


def sky_wave_sentence(cases: Cases) -> str:
    """Says by which law, on which path, and from which pattern, the sky wave of `cases` is."""
    pattern = f", with the {name}" if (name := pattern_name(cases.site)) else ""
    return (
        f"The sky wave is that at night by {sky_wave_method(cases.values['frequency'])}, from "
        f"{format_position(cases.site.position)} on the bearing {cases.bearing:g}°{pattern}."
    )


def sky_wave_notes(cases: Cases) -> list[str]:
    """Warns where the sky wave of `cases` is computed beyond what the regulation provides for."""
    site, frequency, notes = cases.site, cases.values["frequency"], []
    assert site.position is not None
    if sky_wave.is_extension(frequency):
        lowest = units.format_value(ionosphere.AM_BAND[0], units.FREQUENCY)
        notes.append(
            f"Below {lowest} the sky wave is an extension: 47 CFR 73.190 gives its law for the AM band only."
        )
    latitude = ionosphere.geomagnetic_latitude(site.position, cases.bearing, cases.values["distance"])
    if (np.abs(latitude) > ionosphere.HIGHEST_LATITUDE).any():
        notes.append(
            minor(
                f"Geomagnetic latitudes above {ionosphere.HIGHEST_LATITUDE:g}° count as that, as in the "
                "regulation. The real sky wave may be weaker there."
            )
        )
    is_raised = cases.values["source_height"] > _NOTABLY_RAISED * wavelength(frequency)
    if cases.source.masts and np.any(is_raised):
        notes.append("The sky wave is that of masts on the ground: it leaves the source height out.")
    if np.any(cases.values["receiver_depth"]):
        notes.append("The sky wave is that at the surface, above the buried receiver.")
    return notes
