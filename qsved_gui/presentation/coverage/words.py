"""The contours of an area as headlines, sentences and warnings.

A region is what lies inside one contour, or the usable area or the fading zone, whose `level` is None.
"""

import math
from typing import Any

import numpy as np
import shapely

from qsved_gui import units
from qsved_gui.inputs.variables import format_distance
from qsved_gui.presentation.earth import IN_DOUBT, curvature_warning, sky_wave_warning, terrain_warnings
from qsved_gui.presentation.licensed import pattern_name, pattern_warnings
from qsved_gui.presentation.request import Headline, grave, headline_text, minor
from qsved_gui.presentation.site import convergence_warning, dispersion_warnings, length_warning
from qsved_gui.presentation.sky_wave import sky_wave_method, sky_wave_notes
from qsved_gui.presentation.spans import place_words, span_words
from qsved_gui.studies import gateway, sky_wave
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.coverage.area import Area
from qsved_gui.studies.coverage.night import Coverage, FadingZone, Night, ground_of, regions_of
from qsved_gui.studies.coverage.regions import Region
from qsved_gui.studies.ground_map import disc
from qsved_gui.studies.hills import NOWHERE
from qsved_gui.studies.idle_zones import idle_zone_warnings
from qsved_gui.studies.spans import Span
from qsved_gui.units import counted

_MOST_HEADLINES = 4
# In degrees, between the bearings on which the terrain is judged.
_TERRAIN_STEP = 10
# A hole within this share of a contour's reach lies at the foot of the antenna.
_FOOT = 0.02


def field_of(level: Any) -> Any:
    """Turns dBµV/m into V/m."""
    return 1e-6 * 10 ** (level / 20)


def is_ring(region: Region) -> bool:
    """Whether the region is a contour of the sky wave or the fading zone, which begin some way out."""
    return region.area.settings.night or isinstance(region, FadingZone)


def level_words(region: Region) -> str:
    assert region.level is not None
    return units.format_value(region.level, units.ELECTRIC_FIELD)


def region_name(region: Region) -> str:
    """The region's name in tables and files, such as `0.5 mV/m` or `Usable area`."""
    settings = region.area.settings
    if isinstance(region, FadingZone):
        return f"Fading zone ({region.margin:g} dB, {settings.time_percent} %)"
    if region.level is None:
        return "Usable area"
    level = level_words(region)
    return f"{level} sky wave ({settings.time_percent} %)" if settings.night else level


def farthest_inside(coverage: Coverage) -> float:
    """The greatest distance in m inside any region; 0 if all are empty."""
    return max((float(region.reach.max()) for region in regions_of(coverage)), default=0.0)


def ground_wave_extent(coverage: Coverage) -> float:
    """How far the regions that rest on the ground wave reach, in m; its radius if all are empty."""
    area = ground_of(coverage)
    reaches = (float(region.reach.max()) for region in regions_of(coverage) if region.area is area)
    return max(reaches, default=0.0) or area.radius


def _among_towers(area: Area) -> float:
    """The distance in m up to which gaps in a contour come from standing between an array's towers."""
    return 2 * gateway.spread(Cases(area.site).source)


def spans_beyond_towers(region: Region) -> list[list[Span]]:
    """For each bearing its spans, without those that end among an array's towers, unless it is the last."""
    towers_end = _among_towers(region.area)
    return [[span for span in spans[:-1] if span[1] > towers_end] + spans[-1:] for spans in region.spans]


def _subject(region: Region) -> str:
    if region.level is None:
        return "The fading zone" if is_ring(region) else "The usable area"
    return f"The {level_words(region)} {'sky-wave contour' if is_ring(region) else 'contour'}"


def _size(region: Region) -> str:
    """Words the region's area to three digits, in km² from one hectare up."""
    if region.square_metres >= 1e4:
        size, unit = region.square_metres / 1e6, "km²"
    else:
        size, unit = region.square_metres, "m²"
    rounded = float(f"{size:.3g}")
    return f"{rounded:,.10g} {unit}"


def _ring_words(region: Region) -> str:
    """Words a ring's nearest and farthest point. A hole within the first sample is not known."""
    nearest = min(spans[0][0] for spans in spans_beyond_towers(region) if spans)
    farthest = float(region.reach.max())
    if math.isclose(nearest, region.area.distance[0]):
        return f"out to {format_distance(farthest)}"
    return place_words(nearest, farthest)


def _headline(region: Region, *, is_first: bool = False) -> Headline:
    """How far the region reaches and how large it is; while the area is rough, the progress instead."""
    area, reach = region.area, region.reach
    if is_ring(region):
        label = region_name(region)
    else:
        label = "Usable out to" if region.level is None else f"{region_name(region)} contour"
    if area.is_rough:
        progress = f"{area.bearing.size} of {area.settings.bearings} bearings so far"
        return Headline(label, "…", progress if is_first else "")
    is_cut = region.cut_short.any()
    if not reach.any():
        return Headline(label, "not reached" if is_cut else "none", "")
    if is_ring(region):
        extent = _ring_words(region) + (" or more" if is_cut else "")
    else:
        extent = ("at least " if is_cut else "") + span_words(float(reach.min()), float(reach.max()))
    details = [pattern_name(area.site), f"{_size(region)} or more" if is_cut else _size(region)]
    if not is_cut and format_distance(reach.min()) != format_distance(reach.max()):
        details.append(f"farthest on {area.bearing[reach.argmax()]:.4g}°")
    return Headline(label, extent, "; ".join(filter(None, details)))


def area_headlines(coverage: Coverage) -> list[Headline]:
    """The reach and the size of the first few regions. `area_sentences` has those of the rest."""
    regions = regions_of(coverage)[:_MOST_HEADLINES]
    return [_headline(region, is_first=region is regions[0]) for region in regions]


def distances_heading(coverage: Coverage) -> str:
    """The heading of the contours' distances in a report, with their pattern if they have one."""
    return ", ".join(filter(None, ("Contour distances", pattern_name(coverage.site))))


def region_sentences(region: Region, *, has_headline: bool) -> list[str]:
    """The region's islands and holes, if any, and before them its figures unless it has a headline."""
    sentences = [] if has_headline else [headline_text(_headline(region))]
    if region.reach.any() and (pieces := _islands_and_holes(region)):
        sentences.append(f"{_subject(region)} has {' and '.join(pieces)}.")
    return sentences


def _islands_and_holes(region: Region) -> list[str]:
    """Counts them in words, such as `2 islands`.

    Holes at the foot of the antenna, from overload or between towers, say nothing of the coverage. Nor does
    the middle of a ring.
    """
    polygons = region.shape.geoms
    foot = disc(max(_FOOT * region.reach.max(), _among_towers(region.area)))
    holes = [
        ring
        for polygon in polygons
        for ring in polygon.interiors
        if not shapely.Polygon(ring).intersects(foot)
    ]
    counts = {"island": len(polygons) - 1, "hole": len(holes)}
    return [counted(count, noun) for noun, count in counts.items() if count > 0]


def area_sentences(coverage: Coverage) -> list[str]:
    """What the headlines leave unsaid."""
    if ground_of(coverage).is_rough:
        return []
    return [
        sentence
        for number, region in enumerate(regions_of(coverage))
        for sentence in region_sentences(region, has_headline=number < _MOST_HEADLINES)
    ]


def _why_empty(region: Region) -> str:
    if region.level is None:
        return "the two waves are nowhere that close" if is_ring(region) else "the field is nowhere usable"
    if is_ring(region):
        strongest = units.format_value(field_of(region.area.level.max()), units.ELECTRIC_FIELD, 3)
        where = " within the radius" if region.area.settings.radius else ""
        return f"the sky wave is {strongest} at most{where}"
    start = float(gateway.nearest(Cases(region.area.site).source))
    return (
        f"the field is below it from {format_distance(start)} on"
        if start
        else "the field is below it everywhere"
    )


def _region_warning(region: Region) -> str:
    """Warns of a region that is empty, or cut short where the area ends; "" for any other."""
    cut = region.cut_short
    if not cut.any():
        if region.reach.any():
            return ""
        warning = f"{_subject(region)} is empty: {_why_empty(region)}."
        return minor(warning) if is_ring(region) else warning  # most stations have no strong sky wave
    bearings = "" if cut.all() else f" on {counted(int(cut.sum()), 'bearing')}"
    return grave(
        f"{_subject(region)} is cut short at {format_distance(region.ends[cut].min())}{bearings}: "
        f"{region.area.limit or 'the radius ends there'}."
    )


def contour_warnings(coverage: Coverage) -> list[str]:
    """Says which regions are empty, cut short or unconverged. A warning that does not apply is empty."""
    converged = ground_of(coverage).converged
    return [convergence_warning(converged), *map(_region_warning, regions_of(coverage))]


def _sky_wave_warning(area: Area) -> str:
    """Warns from where the sky wave may disturb the ground wave, if that is within the contours.

    It is judged for a loop, as the night's fading zone is, so that the warning starts before that zone.
    """
    site, source = area.site, Cases(area.site).source
    judged = (area.distance > sky_wave.NEAREST_WARNED) & (area.distance <= farthest_inside(area))
    distance, e_z = area.distance[judged], field_of(area.level_in_air[:, judged])
    receivers = gateway.Receivers(distance, area.bearing[:, np.newaxis])
    disturbed = sky_wave.may_matter(source, site.position, receivers, e_z, "loop").any(axis=0)
    return sky_wave_warning(distance[disturbed][0], site.frequency) if disturbed.any() else ""


def _steepness_warning(area: Area, farthest: float) -> str:
    """Says how much of the map within `farthest` m is in doubt; empty if none is."""
    within = area.distance <= farthest
    if not area.in_doubt[:, within].any():
        return ""
    # The distances grow by equal ratios, so a sample stands for an area that grows as its square.
    percent = 100 * np.average(area.in_doubt[:, within].mean(axis=0), weights=area.distance[within] ** 2)
    share = f"{percent:.0f} %" if percent >= 1 else "under 1 %"
    return (
        f"The terrain is too steep for the method on {share} of the area within {format_distance(farthest)}, "
        f"which the map hatches. {IN_DOUBT}"
    )


def _night_warnings(night: Night) -> list[str]:
    """The notes on the sky wave, judged at the transmitter and at the outer edge of the regions."""
    reach = np.max([region.reach for region in regions_of(night)], axis=0)
    return sky_wave_notes(Cases(night.site, {"distance": np.outer([0, 1], reach)}, night.sky.bearing))


def area_warnings(coverage: Coverage) -> list[str]:
    """`contour_warnings`, and what the model leaves out within the regions."""
    area, site, farthest = ground_of(coverage), coverage.site, ground_wave_extent(coverage)
    return [
        length_warning(site),
        *dispersion_warnings(site, site.frequency),
        *contour_warnings(coverage),
        *pattern_warnings(site, sky_wave=isinstance(coverage, Night)),
        *idle_zone_warnings(site, area.radius, area.bearing.tolist()),
        curvature_warning(Cases(site, {"distance": farthest})),
        _steepness_warning(area, farthest),
        *terrain_warnings(site, farthest, range(0, 360, _TERRAIN_STEP), steep=NOWHERE),
        *(_night_warnings(coverage) if isinstance(coverage, Night) else [_sky_wave_warning(area)]),
    ]


def night_sentence(night: Night) -> str:
    """Says what the regions of the night are."""
    settings = night.settings
    usable = " The usable area is that of the ground wave." if settings.usable else ""
    return (
        f"The sky wave is that of {sky_wave_method(night.site.frequency)}, exceeded for "
        f"{settings.time_percent} % of the time at night, as a loop reads it. In the fading zone it is "
        f"within {settings.fading_margin:g} dB of the ground wave.{usable}"
    )


def area_assumption(coverage: Coverage) -> str:
    """Says how the contours were computed, for a report."""
    area = ground_of(coverage)
    subject = "The ground wave is Ez" if isinstance(coverage, Night) else "Contours are of Ez"
    return (
        f"{subject} on the expected ground, from {area.bearing.size} bearings out to "
        f"{format_distance(area.radius)}."
    )
