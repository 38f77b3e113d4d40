"""The outcome of a fit in plain sentences."""

from collections.abc import Iterator

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.earth import PATH_METHODS, GroundPath
from qsved_gui.inputs.quantities import QUANTITIES
from qsved_gui.inputs.variables import format_distance
from qsved_gui.presentation.earth import earth_words, terrain_warnings
from qsved_gui.presentation.fit.estimates import (
    contour_name,
    emission_name,
    estimate_text,
    figure,
    for_emission,
    ground_text,
    hertz,
    is_exact,
    span,
    with_span,
)
from qsved_gui.presentation.fit.findings import NAMES, group_warnings
from qsved_gui.presentation.request import Headline
from qsved_gui.presentation.site import dispersion_warnings, length_warning
from qsved_gui.studies.fit.contours import ContourReach
from qsved_gui.studies.fit.group import GroupFit
from qsved_gui.studies.fit.intervals import RESOLUTION_DB, Estimate
from qsved_gui.studies.fit.model import (
    LAYER_CONDUCTIVITY,
    LAYER_THICKNESS,
    QUANTITY_KEYS,
    SEARCH_RANGES,
    Emission,
    GroundModel,
    Observations,
)
from qsved_gui.studies.fit.radials import Ratio
from qsved_gui.studies.fit.study import FitResult
from qsved_gui.units import counted

MOST_WORDED_SOURCES = 6
# A correlation between radials that is worth naming.
_NOTABLE_CORRELATION = 0.2


def fit_sentences(result: FitResult) -> list[str]:
    """Those of the whole fit, then the main results of each radial behind its name."""
    of_radials = [f"{group.name}: {_of_radial(result, group)}" for group in result.groups[1:]]
    if len(result.readings.radials.names) > 1:
        of_radials += [f"{ratio.radial}: {_ratio(result.model, ratio)}" for ratio in result.ratios]
    return [*_summary(result, result.overall), *of_radials]


def group_sentences(result: FitResult, group: GroupFit) -> list[str]:
    return list(_summary(result, group))


def fit_warnings(result: FitResult) -> list[str]:
    of_radials = (f"{group.name}: {text}" for group in result.groups[1:] for text in group_warnings(group))
    return [*common_warnings(result), *group_warnings(result.overall), *of_radials]


def common_warnings(result: FitResult) -> Iterator[str]:
    """Those that belong to no one group."""
    site, settings, data = result.site, result.settings, result.data
    unstated = int(np.isnan(settings.readings.frequency[data.used]).sum())
    if 0 < unstated < data.used.sum():
        readings = counted(unstated, "reading")
        yield f"The site's frequency, {hertz(site.frequency)}, is taken for {readings} without one."
    uses_source = settings.known_source and settings.applies("known_source")
    if uses_source and (warning := length_warning(site, float(data.frequency.max()))):
        yield warning
    if (misplaced := result.misplaced).size:
        yield (
            f"The stated distances of {counted(misplaced.size, 'reading')}, the first on line "
            f"{result.readings.line[misplaced[0]]}, do not fit their positions and the transmitter's. The "
            "stated ones are used; check the transmitter's position, or take the distances from positions."
        )
    if result.unsteady:
        yield (
            "The readings state different powers, but are fitted with one source strength. Give each power "
            "its own label in a pattern column."
        )
    if any(level.disputed for level in result.shared.values()):
        yield (
            "The radials' own source strengths differ by more than their intervals, so sharing one biases "
            "their grounds. The antenna may be directional."
        )
    if site.is_mapped and not (settings.has_sections or result.model.site.is_mapped):
        yield "The fit leaves out the map's ground, since some readings have no bearing."
    yield from dispersion_warnings(site, data.frequency)
    yield from terrain_warnings(
        result.model.site.changed(path=_path_in_use(result)), float(data.distance.max())
    )
    for name, reason in result.unfitted.items():
        yield f"{name} has no fit of its own: {reason}."


def _path_in_use(result: FitResult) -> GroundPath:
    return result.overall.site_changes.get("path", result.site.path)


def _headline(label: str, estimate: Estimate, remark: str = "") -> Headline:
    known = "as given" if is_exact(estimate) else "95 % bound" if estimate.low or estimate.high else ""
    return label, figure(estimate), (f"95 %: {span(estimate)}" if span(estimate) else known) + remark


def _ground_headline(result: FitResult, group: GroupFit) -> Headline:
    if group is result.overall and len(result.groups) > 1 and "radials_differ" in group.findings:
        return "Conductivity", "Differs by radial", f"{len(result.groups) - 1} fitted one by one"
    if len(group.sections) < 2:
        return _headline("Conductivity", group.conductivity)
    places = ", ".join(format_distance(each.start.value) for each in group.sections if each.start)
    *nearer, last = (figure(section.conductivity) for section in group.sections[:3])
    grounds = " → ".join([*(each.removesuffix(f" {last.rpartition(' ')[2]}") for each in nearer), last])
    return "Conductivity", grounds + " …" * (len(group.sections) > 3), f"changes at {places}"


def fit_headlines(result: FitResult, group: GroupFit) -> list[Headline]:
    """Two or three figures to lead with."""
    found = [_ground_headline(result, group)]
    found += (_headline(each.label, each) for key, each in group.estimates.items() if key != "conductivity")
    if (emission := result.main_emission(group)) and emission in group.fields_at_1km:
        which, pattern = for_emission(result.model, emission), result.patterns.get(emission)
        if pattern and group is result.overall:
            found.append(_headline(f"RMS field at 1 km{which}", pattern.rms))
        else:
            found.append(_headline(f"Field at 1 km{which}", result.field(group, emission)))
        found += (
            _headline(contour_name(result.model, each), each.distance, ", extrapolated" * each.extrapolated)
            for each in _own_contours(result, group)
            if each.emission == emission and each.distance
        )
        if group is result.overall and len(result.groups) > 1:
            found.append(_headline(f"EMRP{which}", result.power(group, emission).emrp))
    worth = f"{group.points_used:,} readings, worth {group.scatter.independent_readings:,.0f}"
    return [*found, ("Scatter", f"{group.rms_db:.2f} dB rms", worth)][:3]


def pattern_headlines(result: FitResult) -> list[Headline]:
    found = []
    for emission, pattern in result.patterns.items():
        which = for_emission(result.model, emission)
        found.append(_headline(f"RMS field at 1 km{which}", pattern.rms))
        found += [_headline(f"EMRP{which}", result.power(result.overall, emission).emrp)] * pattern.surrounds
    return found[:3]


def pattern_sentences(result: FitResult) -> Iterator[str]:
    for emission, pattern in list(result.patterns.items())[:MOST_WORDED_SOURCES]:
        gaps = (
            ""
            if pattern.surrounds
            else " The radials do not lie all round, so this is not the antenna's rms."
        )
        yield (
            f"The rms of the field at 1 km{for_emission(result.model, emission)} over {len(pattern.fields)} "
            f"radials is {estimate_text(pattern.rms)}.{gaps}"
        )


def _own_contours(result: FitResult, group: GroupFit) -> tuple[ContourReach, ...]:
    """Where the radials have contours of their own, that of all together would only mislead."""
    return () if group is result.overall and len(result.groups) > 1 else group.contours


def _contour(model: GroundModel, contour: ContourReach) -> str:
    if contour.distance is None:
        return f"The {contour_name(model, contour)} lies outside the reach of the model."
    beyond = ", beyond the last reading" * contour.extrapolated
    return f"The distance to the {contour_name(model, contour)} is {estimate_text(contour.distance)}{beyond}."


def _of_radial(result: FitResult, group: GroupFit) -> str:
    parts = [
        f"The conductivity is {ground_text(group)}."
        if len(group.sections) > 1
        else next(_ground(result.model, group))
    ]
    parts += [
        f"Field at 1 km{for_emission(result.model, emission)}: {with_span(source)}."
        for emission, source in list(group.sources.items())[:2]
        if emission not in result.shared
    ]
    parts += [
        f"{contour_name(result.model, contour)}: {with_span(contour.distance) or 'out of reach'}"
        + ", beyond the last reading" * contour.extrapolated
        + "."
        for contour in group.contours[:2]
    ]
    return " ".join(parts)


def _ratio(model: GroundModel, ratio: Ratio) -> str:
    return (
        f"The ratio of {emission_name(model, ratio.emission)} to {ratio.reference or 'no pattern'} at "
        f"{counted(ratio.points, 'common point')} is "
        f"{estimate_text(ratio.ratio) if ratio.points > 1 else units.format_number(ratio.ratio.value, 3)}."
    )


def _ground(model: GroundModel, group: GroupFit) -> Iterator[str]:
    below = " below the cover" * bool(model.site.cover)
    if len(group.sections) < 2:
        for key, estimate in group.estimates.items():
            yield _finding(NAMES[key] + below * (not key.startswith("layer")), estimate)
        return
    for number, section in enumerate(group.sections, 1):
        if section.start and section.is_fixed:
            yield f"The ground is taken to change at {estimate_text(section.start)}."
        elif section.start:
            yield _finding(f"distance to boundary {number - 1}", section.start)
        yield _finding(f"conductivity{below} of section {number}", section.conductivity)


def _worth(group: GroupFit) -> str:
    scatter = group.scatter
    if not scatter.is_correlated:
        return (
            f"Their scatter looks independent, so they count as {group.points_used:,} independent readings."
        )
    over = (
        f" over about {units.format_value(scatter.length, units.LENGTH, 1)}"
        if scatter.length
        else " within each radial"
    )
    across = " and between the radials" * (scatter.between_radials > _NOTABLE_CORRELATION)
    count = round(float(f"{scatter.independent_readings:.2g}"))
    return (
        f"Their scatter is correlated{over}{across}, so they are worth about "
        f"{counted(count, 'independent reading')}; the intervals allow for that."
    )


def scatter_sentences(result: FitResult, group: GroupFit) -> Iterator[str]:
    data = result.data[group.rows]
    used = data[data.used]
    quantities = " and ".join(QUANTITIES[QUANTITY_KEYS[kind]].label for kind in np.unique(used.quantity))
    excluded = f", with {len(data) - len(used):,} excluded" if len(used) < len(data) else ""
    yield (
        f"The fit uses {len(used):,} readings of {quantities.replace('Wave', 'wave')} at "
        f"{_frequencies(used)}{excluded}. They lie {group.rms_db:.2f} dB rms from the curve."
    )
    if result.settings.correlated and group.rms_db > RESOLUTION_DB:
        yield _worth(group)


def _summary(result: FitResult, group: GroupFit) -> Iterator[str]:
    """The ground first, then the source, what follows from both, the readings and what was held."""
    model, data, is_overall = result.model, result.data[group.rows], group is result.overall
    yield from _ground(model, group)
    if is_overall and len(result.groups) > 1:
        yield "That takes all radials as one; each also has a fit of its own."
    elif len(group.sections) == 1 and result.settings.sections == "auto" and not result.settings.layouts:
        yield "No change of ground stands out from the scatter."
    patterns = result.patterns if is_overall else {}
    for emission, source in group.sources.items():
        if not (emission in patterns and patterns[emission].surrounds):
            shared = ", which the radials share," * (emission in result.shared)
            rms = "rms of the array's " * (is_overall and model.site.transmitter.is_array)
            yield _finding(f"{rms}unattenuated field at 1 km{for_emission(model, emission)}{shared}", source)
    yield from pattern_sentences(result) if patterns else ()
    for emission in list(group.fields_at_1km)[:MOST_WORDED_SOURCES]:
        yield from _power(result, group, emission)
    if model.relative:
        yield "The levels are relative, so they say nothing of the strength of the source."
    yield from (_contour(model, contour) for contour in _own_contours(result, group))
    alone = is_overall and len(result.readings.radials.names) == 1
    yield from (_ratio(model, ratio) for ratio in result.ratios if alone or ratio.radial == group.name)
    yield from scatter_sentences(result, group)
    used = data[data.used]
    method = f"{PATH_METHODS[result.settings.section_method].lower()} across boundaries".replace(
        "millington", "Millington's rule"
    )
    if held := [*_held(model, used), *[method] * (len(group.sections) > 1)]:
        yield f"Held fixed: {'; '.join(held)}."


def _power(result: FitResult, group: GroupFit, emission: Emission) -> Iterator[str]:
    power, which = result.power(group, emission), for_emission(result.model, emission)
    is_own = group is result.overall or emission not in result.shared
    if emission in group.sources and group.sources[emission].determined and is_own:
        towards = "" if group is result.overall else " on this bearing"
        erp = units.format_value(power.erp.value, units.POWER, 3) if power.erp.determined else ""
        as_erp = f", or {erp} ERP" * bool(erp)
        yield f"The radiated power (EMRP){which}{towards} is {estimate_text(power.emrp)}{as_erp}."
    if power.efficiency and power.input:
        short = "" if result.model.site.transmitter.has_masts else ", against a lossless short monopole"
        yield (
            f"With {units.format_value(power.input, units.POWER)} in, the efficiency{which} is "
            f"{estimate_text(power.efficiency)}{short}."
        )


def _finding(name: str, estimate: Estimate) -> str:
    if estimate.determined:
        return f"The {name} is {estimate_text(estimate)}."
    if estimate.low is None and estimate.high is None:
        return f"The readings do not determine the {name.rstrip(',')}."
    return f"The readings only bound the {name.rstrip(',')}: it is {estimate_text(estimate)}."


def _frequencies(data: Observations) -> str:
    frequencies = np.unique(data.frequency)
    if len(frequencies) > 3:
        return f"{len(frequencies):,} frequencies from {hertz(frequencies[0])} to {hertz(frequencies[-1])}"
    return " and ".join(map(hertz, frequencies))


def _held(model: GroundModel, data: Observations) -> Iterator[str]:
    site = model.site
    if site.dispersion:
        yield f"{site.dispersion}, of which the conductivity is σ0"
    elif "permittivity" not in model.keys:
        yield f"relative permittivity {units.format_number(site.permittivity)}"
    layers = site.cover
    if LAYER_THICKNESS in model.keys:
        top, layers = layers[0], layers[1:]
        medium = f"relative permittivity {units.format_number(top.permittivity)}"
        if LAYER_CONDUCTIVITY not in model.keys:
            medium = f"{units.format_value(top.conductivity, units.CONDUCTIVITY)} and {medium}"
        thin, thick = (units.format_value(end, units.LENGTH) for end in SEARCH_RANGES[LAYER_THICKNESS])
        yield f"a cover of {medium}, from {thin} to {thick} thick"
    yield from (f"a cover layer, {layer}" for layer in layers)
    yield from earth_words(site)
    for name, height in (("source", site.source_height), ("receiver", site.receiver_height)):
        if height:
            yield f"{name} height {units.format_value(height, units.LENGTH)}"
    if model.known_source and (known := data.scales_with_source() & ~data.source_is_fitted).any():
        frequency = float(data.frequency[known].min())
        moment = units.format_value(site.transmitter.moment_at(frequency), units.MOMENT)
        yield f"the site's source, {moment} at {hertz(frequency)}" + f" for {model.reference}" * bool(
            model.reference
        )
