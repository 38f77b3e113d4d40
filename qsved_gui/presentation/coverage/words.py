"""The contours of an area as headlines, sentences and warnings.

A region is what lies inside one contour, or the usable area, whose `level` is None.
"""

import numpy as np
import shapely

from qsved_gui import units
from qsved_gui.inputs.variables import format_distance
from qsved_gui.presentation.earth import curvature_warning, sky_wave_warning, terrain_warnings
from qsved_gui.presentation.request import Headline, grave, headline_text
from qsved_gui.presentation.site import convergence_warning, dispersion_warnings, length_warning
from qsved_gui.presentation.spans import span_words
from qsved_gui.studies import gateway, sky_wave
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.coverage.area import Area
from qsved_gui.studies.coverage.regions import Region, chosen_regions
from qsved_gui.studies.ground_map import disc
from qsved_gui.studies.idle_zones import idle_zone_warnings
from qsved_gui.units import counted

_MOST_HEADLINES = 4
# In degrees, between the bearings on which the terrain is judged.
_TERRAIN_STEP = 10
# A hole within this share of a contour's reach lies at the foot of the antenna.
_FOOT = 0.02


def region_name(region: Region) -> str:
    """The region's name on the map and in files: its level, or `Usable area`."""
    return "Usable area" if region.level is None else units.format_value(region.level, units.ELECTRIC_FIELD)


def farthest_inside(area: Area) -> float:
    """The greatest distance in m inside any contour or the usable area; 0 if all are empty."""
    return max((float(region.reach.max()) for region in chosen_regions(area)), default=0.0)


def foot_radius(area: Area, reach: float) -> float:
    """How far the foot of the antenna extends, for a contour of that reach; both in m.

    Gaps in it, from overload or between towers, say nothing of the coverage.
    """
    return max(_FOOT * reach, 2 * gateway.spread(Cases(area.site).source))


def _subject(region: Region) -> str:
    return "The usable area" if region.level is None else f"The {region_name(region)} contour"


def _size(region: Region) -> str:
    """Words the region's area to three digits, in km² from one hectare up."""
    if region.square_metres >= 1e4:
        size, unit = region.square_metres / 1e6, "km²"
    else:
        size, unit = region.square_metres, "m²"
    rounded = float(f"{size:.3g}")
    return f"{rounded:,.10g} {unit}"


def _headline(region: Region) -> Headline:
    """How far the region reaches and how large it is; while the area is rough, the progress instead."""
    area, reach = region.area, region.reach
    label = "Usable out to" if region.level is None else f"{region_name(region)} contour"
    if area.is_rough:
        progress = f"{area.bearing.size} of {area.settings.bearings} bearings so far"
        return Headline(label, "…", progress if region is chosen_regions(area)[0] else "")
    if not reach.any():
        return Headline(label, "none", "")
    extent = span_words(float(reach.min()), float(reach.max()))
    if region.cut_short.any():
        return Headline(label, f"at least {extent}", f"{_size(region)} or more")
    if format_distance(reach.min()) == format_distance(reach.max()):
        return Headline(label, extent, _size(region))
    return Headline(label, extent, f"{_size(region)}; farthest on {area.bearing[reach.argmax()]:.4g}°")


def area_headlines(area: Area) -> list[Headline]:
    """The reach and the size of the first few regions. `area_sentences` has those of the rest."""
    return [_headline(region) for region in chosen_regions(area)[:_MOST_HEADLINES]]


def region_sentences(region: Region, *, has_headline: bool) -> list[str]:
    """The region's islands and holes, if any, and before them its figures unless it has a headline."""
    sentences = [] if has_headline else [headline_text(_headline(region))]
    if region.reach.any() and (pieces := _islands_and_holes(region)):
        sentences.append(f"{_subject(region)} has {' and '.join(pieces)}.")
    return sentences


def _islands_and_holes(region: Region) -> list[str]:
    """Counts them in words, such as `2 islands`. Holes at the foot of the antenna do not count."""
    polygons = region.shape.geoms
    foot = disc(foot_radius(region.area, region.reach.max()))
    holes = [
        ring
        for polygon in polygons
        for ring in polygon.interiors
        if not shapely.Polygon(ring).intersects(foot)
    ]
    counts = {"island": len(polygons) - 1, "hole": len(holes)}
    return [counted(count, noun) for noun, count in counts.items() if count > 0]


def area_sentences(area: Area) -> list[str]:
    """What the headlines leave unsaid."""
    if area.is_rough:
        return []
    return [
        sentence
        for number, region in enumerate(chosen_regions(area))
        for sentence in region_sentences(region, has_headline=number < _MOST_HEADLINES)
    ]


def _region_warning(region: Region) -> str:
    """Warns of a region that is empty, or cut short where the area ends; "" for any other."""
    if not region.reach.any():
        why = "nowhere usable" if region.level is None else "below it everywhere"
        return f"{_subject(region)} is empty: the field is {why}."
    cut = region.cut_short
    if not cut.any():
        return ""
    bearings = "" if cut.all() else f" on {counted(int(cut.sum()), 'bearing')}"
    return grave(
        f"{_subject(region)} is cut short at {format_distance(region.reach[cut].min())}{bearings}: "
        f"{region.area.limit or 'the radius ends there'}."
    )


def contour_warnings(area: Area) -> list[str]:
    """Says which contours are empty, cut short or unconverged. A warning that does not apply is empty."""
    return [convergence_warning(area.converged), *map(_region_warning, chosen_regions(area))]


def _sky_wave_warning(area: Area) -> str:
    """Warns from where the sky wave may disturb Ez, if that is within the contours."""
    site, source = area.site, Cases(area.site).source
    judged = (area.distance > sky_wave.NEAREST_WARNED) & (area.distance <= farthest_inside(area))
    distance, e_z = area.distance[judged], 1e-6 * 10 ** (area.level_in_air[:, judged] / 20)
    receivers = gateway.Receivers(distance, area.bearing[:, np.newaxis])
    disturbed = sky_wave.may_matter(source, site.position, receivers, e_z).any(axis=0)
    return sky_wave_warning(distance[disturbed][0], site.frequency) if disturbed.any() else ""


def area_warnings(area: Area) -> list[str]:
    """`contour_warnings`, and what the model leaves out within the contours."""
    site, farthest = area.site, farthest_inside(area) or area.radius
    return [
        length_warning(site),
        *dispersion_warnings(site, site.frequency),
        *contour_warnings(area),
        *idle_zone_warnings(site, area.radius, area.bearing.tolist()),
        curvature_warning(Cases(site, {"distance": farthest})),
        *terrain_warnings(site, farthest, range(0, 360, _TERRAIN_STEP)),
        _sky_wave_warning(area),
    ]


def area_assumption(area: Area) -> str:
    """Says how the contours were computed, for a report."""
    return (
        f"Contours are of Ez on the expected ground, from {area.bearing.size} bearings out to "
        f"{format_distance(area.radius)}."
    )
