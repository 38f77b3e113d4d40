"""What a site becomes when it adopts a fit's ground, source or pattern, and that change in words."""

import math
from typing import NamedTuple

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.earth import PathSection
from qsved_gui.inputs.patterns import PatternTable
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.transmitter import field_at_1km
from qsved_gui.inputs.variables import format_distance
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.fit.estimates import for_emission, hertz
from qsved_gui.studies import far_field, gateway
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fit.group import GroupFit
from qsved_gui.studies.fit.model import Emission
from qsved_gui.studies.fit.study import FitResult


class Change(NamedTuple):
    """A site with something adopted, and for each value that changed a phrase like `permittivity 10 → 15`."""

    site: Site
    phrases: list[str]


class Adoption(NamedTuple):
    """What a site can take from a fit: the ground alone, or the source with it."""

    ground: Change
    # Its site has the ground too. None where no source was fitted, or the site has that one already.
    source: Change | None
    # Reasons to think twice, as sentences.
    doubts: list[str]


def adoption(site: Site, result: FitResult, group: GroupFit) -> Adoption:
    """What `site` can take from the fit of `group`."""
    doubts = []
    if not group.determined:
        doubts.append("The readings do not pin this ground down: it is one of many that fit.")
    if group.diagnosis.radials_differ:
        doubts.append("The radials differ, so this ground is only their average.")
    with_ground = site.changed(**group.site_changes)
    with_ground = with_ground.changed(conductivity=_rounded(with_ground.conductivity))
    ground = Change(with_ground, _ground_phrases(site, with_ground))
    return Adoption(ground, _with_source(with_ground, result, group), doubts)


def pattern_adoption(site: Site, result: FitResult, emission: Emission) -> Change:
    """The site with one of `result.patterns` as the table that its contours rest on, at that frequency.

    Raises InputError if the radials do not make a pattern.
    """
    if emission not in result.patterns:
        raise InputError("fewer than three radials have enough readings")
    model, pattern = result.model, result.patterns[emission]
    for radial, field in zip(pattern.radials, pattern.fields, strict=True):
        if not field.determined:
            raise InputError(f"the readings of {radial[:40]} do not pin its field at 1 km down")
    # Radials on one bearing give their mean.
    bearings, place = np.unique(pattern.bearings.round(1) % 360, return_inverse=True)
    fields = np.bincount(place, [field.value for field in pattern.fields]) / np.bincount(place)
    origin = f"the proof {result.readings.source[:200]}".strip() + for_emission(model, emission)
    table = PatternTable(tuple(bearings.tolist()), tuple(map(_rounded, fields)), origin=origin)
    transmitter = site.transmitter.changed(array_pattern="table", pattern_table=table)
    phrases = [f"contours now rest on the fields of {len(bearings)} radials{for_emission(model, emission)}"]
    if result.unfitted:
        phrases.append(f"{units.counted(len(result.unfitted), 'radial')} with too few readings left out")
    if emission.frequency != site.frequency:
        phrases.append(f"frequency {hertz(site.frequency)} → {hertz(emission.frequency)}")
    return Change(site.changed(frequency=emission.frequency, transmitter=transmitter), phrases)


def _rounded(value: float) -> float:
    """Rounds to four digits, which fit into a box of the form and are more than any fit knows."""
    return float(f"{value:.4g}")


def _ground_phrases(old: Site, new: Site) -> list[str]:
    """A phrase such as `permittivity 10 → 15` for each value of the ground that reads differently."""

    def section_text(section: PathSection) -> str:
        conductivity = units.format_value(section.conductivity, units.CONDUCTIVITY, 3)
        return f"{conductivity} from {format_distance(section.start)}"

    def values(site: Site) -> dict[str, str]:
        return {
            "conductivity": units.format_value(site.conductivity, units.CONDUCTIVITY, 3),
            "permittivity": units.format_number(site.permittivity, 3),
            "cover": "; ".join(map(str, site.cover)) or "none",
            "path": ", ".join(map(section_text, site.path.sections)) or "uniform",
        }

    before, after = values(old), values(new)
    return [f"{name} {before[name]} → {after[name]}" for name in before if before[name] != after[name]]


def _licence_phrases(site: Site) -> list[str]:
    """What a new level does to the standard or tabulated pattern of `site`, if it has one."""
    transmitter = site.transmitter
    if not transmitter.level_counts:
        return ["contours keep the fields of the pattern's table"]
    if transmitter.array_pattern != "standard":
        return []
    problem = far_field.licensed(transmitter, site.frequency).problem
    return [
        "the standard pattern then rests on this rms, in place of the licence's",
        *filter(None, [problem]),
    ]


def _share_of_rms(site: Site, frequency: float, bearings: Real) -> float:
    """The antenna's rms over radials on the rising `bearings`, as a share of its rms over all bearings.

    A few radials can miss an array's nulls or its lobes. They are weighted as in the rms of a fitted pattern.
    """
    closed = np.append(bearings, bearings[0] + 360)
    ratios = gateway.pattern(Cases(site.physical().changed(frequency=frequency)).source, closed)
    return math.sqrt(np.trapezoid(ratios**2, closed) / 360)


def _with_source(site: Site, result: FitResult, group: GroupFit) -> Change | None:
    """The site with the fitted field at 1 km and its frequency. The antenna keeps its shape."""
    if site.transmitter.is_array:  # whose level is the rms of its pattern, and not one radial's field
        group = result.overall
    emission = result.main_emission(group)
    if emission is None or emission not in group.sources:
        return None
    field, pattern = group.sources[emission], result.patterns.get(emission)
    share = 1.0
    if group is result.overall and pattern and pattern.surrounds:
        field, share = pattern.rms, _share_of_rms(site, emission.frequency, pattern.bearings)
    if not (field.determined and share > 0):
        return None
    level = field.value / share
    try:
        transmitter = site.transmitter.at_one_volt().changed(field_at_1km=_rounded(level))
        new = site.changed(frequency=emission.frequency, transmitter=transmitter)
    except InputError:  # a level that no transmitter has
        return None
    phrases = []
    if new.frequency != site.frequency:
        phrases.append(f"frequency {hertz(site.frequency)} → {hertz(new.frequency)}")
    before = float(field_at_1km(site.transmitter.moment_at(site.frequency), site.frequency))
    old_level, new_level, on_radials = (
        units.format_value(value, units.ELECTRIC_FIELD, 3) for value in (before, level, field.value)
    )
    if old_level != new_level:
        step = f" ({20 * math.log10(level / before):+.1f} dB)" if before > 0 else ""
        which = for_emission(result.model, emission)
        phrases.append(f"field at 1 km{which} {old_level} → {new_level}{step}")
        if on_radials != new_level:
            phrases.append(f"that is the array's rms all round, with {on_radials} over the radials")
        phrases += _licence_phrases(new)
    return Change(new, phrases) if phrases else None
