"""The outcome of a fit as headlines and plain sentences.

Each finding is a `Statement`. The window and the report show the first few as headlines and the rest as
sentences, so that nothing is said twice. The command and its JSON have all of them as sentences.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.earth import PATH_METHODS
from qsved_gui.inputs.quantities import QUANTITIES
from qsved_gui.inputs.variables import format_distance
from qsved_gui.presentation.earth import earth_words
from qsved_gui.presentation.fit.estimates import (
    contour_name,
    emission_name,
    estimate_text,
    figure,
    for_emission,
    hertz,
    is_exact,
    on_bearing,
    span,
    spread,
)
from qsved_gui.presentation.fit.findings import MOST_WORDED_SOURCES, NAMES, is_told_by_radial, warnings_of
from qsved_gui.presentation.request import Headline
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
from qsved_gui.studies.fit.study import FitResult
from qsved_gui.units import counted

_MOST_HEADLINES, _MOST_SECTIONS_IN_HEADLINE = 4, 3
# A correlation between radials that is worth naming.
_NOTABLE_CORRELATION = 0.2


class Statement(NamedTuple):
    """One finding. A headline without a sentence sums up the sentences that follow."""

    sentence: str = ""
    headline: Headline | None = None
    # Shown in place of the sentence where another finding's headline has this one's figure already.
    remainder: str = ""


class Wording(NamedTuple):
    """The findings as the window and the report show them."""

    headlines: list[Headline]
    # What the headlines do not say.
    sentences: list[str]


def group_wording(result: FitResult, group: GroupFit) -> Wording:
    """Words the findings of one group's fit."""
    return _with_headlines(_statements(result, group))


def pattern_wording(result: FitResult) -> Wording:
    """Words the findings for the polar plot: each pattern's rms, and its power if it goes all round."""
    statements: list[Statement] = []
    for emission in list(result.patterns)[:MOST_WORDED_SOURCES]:
        statements.append(_rms(result, emission))
        if result.patterns[emission].surrounds:
            statements += _power(result, result.overall, emission)
    return _with_headlines(statements)


def group_sentences(result: FitResult, group: GroupFit) -> list[str]:
    """Every finding of one group, for a reader who sees no headlines."""
    return [statement.sentence for statement in _statements(result, group) if statement.sentence]


def fit_sentences(result: FitResult) -> list[str]:
    return group_sentences(result, result.overall)


def fit_warnings(result: FitResult) -> list[str]:
    return warnings_of(result, result.overall)


def _with_headlines(statements: Iterable[Statement]) -> Wording:
    """Sorts statements: the first few that have a headline give that, and the rest their sentence."""
    wording = Wording([], [])
    for sentence, headline, remainder in statements:
        if headline and len(wording.headlines) < _MOST_HEADLINES:
            wording.headlines.append(headline)
        elif sentence:
            wording.sentences.append(remainder or sentence)
    return wording


def _statements(result: FitResult, group: GroupFit) -> Iterator[Statement]:
    """The ground first, then the source, what follows from both, the readings and what was held."""
    yield from _ground(result, group)
    yield from _sources(result, group)
    # Where the radials have contours of their own, that of all together would only mislead.
    if group is not result.overall or len(result.groups) == 1:
        yield from _contours(result.model, group.contours)
    if group.contours and result.model.site.transmitter.is_array:
        yield Statement("The contours rest on the fitted theoretical pattern, and not on the standard one.")
    for emission in list(group.fields_at_1km)[:MOST_WORDED_SOURCES]:
        yield from _power(result, group, emission)
    yield from _ratios(result, group)
    yield from _readings(result, group)
    if held := list(_held(result, group)):
        yield Statement(f"Held fixed: {'; '.join(held)}.")


def _headline(label: str, estimate: Estimate, remark: str = "") -> Headline:
    """An estimate as a headline, whose detail says how sure it is and ends with `remark`."""
    if span(estimate):
        certainty = f"95 %: {span(estimate)}"
    elif is_exact(estimate):
        certainty = "as given"
    elif estimate.determined:
        certainty = ""
    elif estimate.low and estimate.high:
        certainty = "95 % interval, with no best value"
    else:
        certainty = "95 % bound" if estimate.low or estimate.high else "the readings do not determine it"
    return Headline(label, figure(estimate), ", ".join(filter(None, (certainty, remark))))


def _finding(name: str, estimate: Estimate) -> str:
    """An estimate as a sentence. `name` may end in the comma that closes an inserted clause."""
    if estimate.determined:
        return f"The {name} is {estimate_text(estimate)}."
    if estimate.low is None and estimate.high is None:
        return f"The readings do not determine the {name.rstrip(',')}."
    return f"The readings only bound the {name.rstrip(',')}: it is {estimate_text(estimate)}."


def _ground(result: FitResult, group: GroupFit) -> Iterator[Statement]:
    """States the fitted ground: its sections if it has several, and each other unknown."""
    if is_told_by_radial(result, group):
        yield _ground_by_radial(result.groups[1:])
        return
    below_cover = " below the cover" if result.model.site.cover else ""
    estimates = dict(group.estimates)
    if group.diagnosis.radials_differ:
        yield Statement("No one ground and source suit all the radials. What follows is only their average.")
    if len(group.sections) > 1:
        del estimates["conductivity"]
        yield from _sections(group, below_cover)
    is_joint = group is result.overall and len(result.groups) > 1
    together = " of all radials together" if is_joint else ""
    for key, estimate in estimates.items():
        where = "" if key in (LAYER_CONDUCTIVITY, LAYER_THICKNESS) else below_cover
        scope = ", all radials together" if is_joint else ""
        if group.diagnosis.radials_differ:
            scope = ", averaged over unlike radials"
        headline = _headline(f"{estimate.label}{where}{scope}", estimate)
        yield Statement(_finding(NAMES[key] + where + together, estimate), headline)
    is_searched = result.settings.sections == "auto" and not result.settings.layouts
    if len(group.sections) == 1 and is_searched and not is_joint:
        yield Statement("No change of ground stands out from the scatter.")


def _ground_by_radial(radials: Sequence[GroupFit]) -> Statement:
    """States the range of the radials' conductivities, in place of a joint one that does not suit them."""
    conductivities = [section.conductivity for radial in radials for section in radial.sections]
    extent = spread(conductivities or [radial.conductivity for radial in radials])
    fitted = f"{counted(len(radials), 'radial')}, fitted one by one"
    sentence = f"Over {fitted}, the conductivity is {extent}." if extent else f"There are {fitted}."
    return Statement(sentence, Headline("Conductivity", extent or "Differs by radial", f"over {fitted}"))


def _sections(group: GroupFit, below_cover: str) -> Iterator[Statement]:
    """States the sections: a headline such as `10 → 2 mS/m`, then each boundary and conductivity.

    `below_cover` is the words that follow "conductivity" on layered ground, or else empty.
    """
    *nearer, last = (figure(section.conductivity) for section in group.sections[:_MOST_SECTIONS_IN_HEADLINE])
    unit = f" {last.rpartition(' ')[2]}"
    grounds = " → ".join([*(text.removesuffix(unit) for text in nearer), last])
    more = " …" if len(group.sections) > _MOST_SECTIONS_IN_HEADLINE else ""
    places = ", ".join(format_distance(section.start.value) for section in group.sections if section.start)
    yield Statement(headline=Headline(f"Conductivity{below_cover}", grounds + more, f"changes at {places}"))
    for number, section in enumerate(group.sections, 1):
        if section.start and section.is_fixed:
            fixed = f"Boundary {number - 1} is fixed"
            yield Statement(f"{fixed} at {estimate_text(section.start)}.", remainder=f"{fixed}.")
        elif section.start:
            sentence = _finding(f"distance to boundary {number - 1}", section.start)
            yield Statement(sentence, remainder=_interval_only(f"boundary {number - 1}", section.start))
        sentence = _finding(f"conductivity{below_cover} of section {number}", section.conductivity)
        is_in_headline = number <= _MOST_SECTIONS_IN_HEADLINE
        remainder = _interval_only(f"section {number}", section.conductivity) if is_in_headline else ""
        yield Statement(sentence, remainder=remainder)


def _interval_only(name: str, estimate: Estimate) -> str:
    """Words the interval of a figure that a headline shows; empty if it has none about a best value."""
    return f"The 95 % interval of {name} is {span(estimate)}." if span(estimate) else ""


def _has_strength(result: FitResult, group: GroupFit, emission: Emission) -> bool:
    """Whether the group's field at 1 km means anything, unlike that of a joint fit that suits no radial."""
    if not (is_told_by_radial(result, group) and emission in group.sources):
        return True
    return emission in result.shared or (emission in result.patterns and result.patterns[emission].surrounds)


def _sources(result: FitResult, group: GroupFit) -> Iterator[Statement]:
    """States the field at 1 km of each emission, or the rms of the radials where each has its own."""
    model, main = result.model, result.main_emission(group)
    is_overall = group is result.overall
    for emission in group.fields_at_1km:
        which, field = for_emission(model, emission), result.field(group, emission)
        if is_overall and emission in result.patterns and emission not in result.shared:
            yield _rms(result, emission)
        elif _has_strength(result, group, emission):
            shared = ", which the radials share," if emission in result.shared else ""
            rms = "rms of the array's " if is_overall and model.site.transmitter.is_array else ""
            label = f"RMS field at 1 km{which}" if rms else f"Field at 1 km{which}"
            name = f"{rms}unattenuated field at 1 km{which}{shared}"
            yield Statement(
                _finding(name, field) if emission in group.sources else "",
                _headline(label, field) if emission == main else None,
            )
    if model.relative:
        yield Statement("The levels are relative, so they say nothing of the strength of the source.")


def _rms(result: FitResult, emission: Emission) -> Statement:
    """States the rms over the radials of an emission's field at 1 km."""
    pattern, which = result.patterns[emission], for_emission(result.model, emission)
    radials = counted(len(pattern.fields), "radial")
    return Statement(
        f"The rms of the field at 1 km{which} over {radials} is {estimate_text(pattern.rms)}.",
        _headline(f"RMS field at 1 km{which}", pattern.rms, radials),
    )


def _contours(model: GroundModel, contours: Sequence[ContourReach]) -> Iterator[Statement]:
    """States each contour's distance. One on several bearings has a sentence for each, and one headline."""
    for name, alike in groupby(contours, key=lambda contour: contour_name(model, contour)):
        by_bearing = list(alike)
        distances = [contour.distance for contour in by_bearing if contour.distance]
        if 1 < len(by_bearing) == len(distances) and (extent := spread(distances)):
            remark = ", extrapolated" if any(contour.extrapolated for contour in by_bearing) else ""
            yield Statement(headline=Headline(name, extent, f"over {len(distances)} bearings{remark}"))
        for contour in by_bearing:
            statement = _contour(name + on_bearing(contour.bearing), contour)
            yield statement if len(by_bearing) == 1 else Statement(statement.sentence)


def _contour(name: str, contour: ContourReach) -> Statement:
    if contour.distance is None:
        return Statement(f"The {name} lies outside the reach of the model.")
    beyond = ", beyond the last reading" if contour.extrapolated else ""
    return Statement(
        f"The distance to the {name} is {estimate_text(contour.distance)}{beyond}.",
        _headline(name, contour.distance, "extrapolated" if contour.extrapolated else ""),
    )


def _power(result: FitResult, group: GroupFit, emission: Emission) -> Iterator[Statement]:
    """States the radiated power and the efficiency of an emission, as far as they are known.

    EMRP is the effective monopole radiated power, and ERP the effective radiated power.
    """
    if not _has_strength(result, group, emission):
        return
    power, which = result.power(group, emission), for_emission(result.model, emission)
    is_overall = group is result.overall
    is_fitted = emission in group.sources and group.sources[emission].determined
    if is_fitted and (is_overall or emission not in result.shared):
        towards = "" if is_overall else " on this bearing"
        yield Statement(
            f"The radiated power (EMRP){which}{towards} is {estimate_text(power.emrp)}.",
            _headline(f"EMRP{which}", power.emrp) if is_overall and len(result.groups) > 1 else None,
        )
        if power.erp.determined:
            yield Statement(f"The ERP{which}{towards} is {figure(power.erp)}.")
    if power.efficiency and power.input:
        against = "" if result.model.site.transmitter.has_masts else ", against a lossless short monopole"
        capped = " The readings alone would allow more than 100 %." if power.efficiency_is_capped else ""
        yield Statement(
            f"With {units.format_value(power.input, units.POWER)} in, the efficiency{which} is "
            f"{estimate_text(power.efficiency)}{against}.{capped}"
        )


def _ratios(result: FitResult, group: GroupFit) -> Iterator[Statement]:
    """States the ratios between patterns on the group's radial. A table has those of several radials."""
    is_only_radial = len(result.readings.radials.names) == 1
    for ratio in result.ratios:
        if is_only_radial or ratio.radial == group.name:
            value = (
                estimate_text(ratio.ratio) if ratio.points > 1 else units.format_number(ratio.ratio.value, 3)
            )
            yield Statement(
                f"The ratio of {emission_name(result.model, ratio.emission)} to "
                f"{ratio.reference or 'no pattern'} at {counted(ratio.points, 'common point')} is {value}."
            )


def reading_sentences(result: FitResult, group: GroupFit) -> list[str]:
    """Which readings a group's fit uses, and how they scatter."""
    return [statement.sentence for statement in _readings(result, group)]


def _readings(result: FitResult, group: GroupFit) -> Iterator[Statement]:
    """States which readings were used, how far they lie from the curve, and whether they are correlated."""
    data = result.data[group.rows]
    used = data[data.used]
    quantities = " and ".join(QUANTITIES[QUANTITY_KEYS[kind]].label for kind in np.unique(used.quantity))
    excluded = f", with {len(data) - len(used):,} excluded" if len(used) < len(data) else ""
    count = counted(len(used), "reading")
    yield Statement(
        f"The fit uses {count} of {quantities.replace('Wave', 'wave')} at {_frequencies(used)}{excluded}."
    )
    if is_told_by_radial(result, group):
        rms = f"{np.sqrt(np.mean(result.residual[result.data.used] ** 2)):.2f} dB rms"
        yield Statement(f"They lie {rms} from the curves of their radials.", Headline("Scatter", rms, count))
        return
    rms, independent = f"{group.rms_db:.2f} dB rms", _independent_count(group)
    yield Statement(f"They lie {rms} from the curve.", Headline("Scatter", rms, count))
    if independent:
        yield Statement(_correlation(group, independent))


def _independent_count(group: GroupFit) -> int | None:
    """How many independent readings those of the group equal, to two digits; None if as many as they are."""
    scatter = group.scatter
    to_two_digits = float(f"{scatter.independent_readings:.2g}")
    count = max(round(to_two_digits), 1)
    differs = scatter.is_correlated and group.rms_db > RESOLUTION_DB and count < 0.95 * group.points_used
    return count if differs else None


def _correlation(group: GroupFit, independent: int) -> str:
    scatter, where = group.scatter, "within each radial"
    if scatter.length:
        where = f"over about {units.format_value(scatter.length, units.LENGTH, 1)}"
    if scatter.between_radials > _NOTABLE_CORRELATION:
        where += " and between the radials"
    return (
        f"Their scatter is correlated {where}, so they are equal to about "
        f"{counted(independent, 'independent reading')}; the intervals allow for that."
    )


def _frequencies(data: Observations) -> str:
    frequencies = np.unique(data.frequency)
    if len(frequencies) > 3:
        return f"{len(frequencies):,} frequencies from {hertz(frequencies[0])} to {hertz(frequencies[-1])}"
    return " and ".join(map(hertz, frequencies))


def _held(result: FitResult, group: GroupFit) -> Iterator[str]:
    """Words each thing that the fit took as given, as a phrase."""
    model, site = result.model, result.model.site
    yield from _held_ground(model)
    yield from earth_words(site)
    for name, height in (("source", site.source_height), ("receiver", site.receiver_height)):
        if height:
            yield f"{name} height {units.format_value(height, units.LENGTH)}"
    data = result.data[group.rows]
    of_known_source = data.used & data.scales_with_source() & ~data.source_is_fitted
    if model.known_source and of_known_source.any():
        frequency = float(data.frequency[of_known_source].min())
        moment = units.format_value(site.transmitter.moment_at(frequency), units.MOMENT)
        pattern = f" for {model.reference}" if model.reference else ""
        yield f"the site's source, {moment} at {hertz(frequency)}{pattern}"
    worded = result.groups[1:] if is_told_by_radial(result, group) else (group,)
    if any(len(fitted.sections) > 1 for fitted in worded):
        method = result.settings.section_method
        name = "Millington's rule" if method == "millington" else PATH_METHODS[method].lower()
        yield f"{name} across boundaries"


def _held_ground(model: GroundModel) -> Iterator[str]:
    site, layers = model.site, model.site.cover
    if site.dispersion:
        yield f"{site.dispersion}, of which the conductivity is σ0"
    elif "permittivity" not in model.keys:
        yield f"relative permittivity {units.format_number(site.permittivity)}"
    if LAYER_THICKNESS in model.keys:
        top, layers = layers[0], layers[1:]
        medium = f"relative permittivity {units.format_number(top.permittivity)}"
        if LAYER_CONDUCTIVITY not in model.keys:
            medium = f"{units.format_value(top.conductivity, units.CONDUCTIVITY)} and {medium}"
        thin, thick = (units.format_value(end, units.LENGTH) for end in SEARCH_RANGES[LAYER_THICKNESS])
        yield f"a cover of {medium}, from {thin} to {thick} thick"
    yield from (f"a cover layer, {layer}" for layer in layers)
