"""The map of a survey's stations and readings."""

import numpy as np

from qsved_gui.inputs.variables import format_distance
from qsved_gui.presentation.chart import Chart, Key
from qsved_gui.presentation.coverage.overlay import field_overlay
from qsved_gui.presentation.coverage.words import contour_warnings, farthest_inside, region_sentences
from qsved_gui.presentation.licensed import pattern_sentences, pattern_warnings
from qsved_gui.presentation.map_chart import Overlay, map_chart, map_warnings
from qsved_gui.presentation.map_scene import Patch
from qsved_gui.presentation.survey.map_marks import reading_overlay, reading_warnings, station_overlay
from qsved_gui.studies.coverage.area import Area
from qsved_gui.studies.coverage.regions import chosen_regions
from qsved_gui.studies.coverage.settings import MapLayers
from qsved_gui.studies.ground_map import disc
from qsved_gui.studies.survey.plan import Plan


def stations_extent(plan: Plan) -> float:
    """The distance in m of the farthest station or reading."""
    places = np.append(plan.stations.offsets, plan.readings.offsets if plan.readings else ())
    return float(np.nanmax(np.abs(places)))


def _range_overlay(plan: Plan) -> Overlay:
    """The worst-case range as a circle, where it is the same on all bearings and lies inside the model."""
    radius = plan.usable_range.worst_range
    if not radius or plan.site.is_directional or radius >= plan.usable_range.horizon:
        return Overlay()
    key = Key(f"Worst-case range, {format_distance(radius)}", "good")
    return Overlay(patches=[Patch(disc(radius), line="good")], legend=[key])


def stations_chart(plan: Plan, layers: MapLayers, area: Area | None) -> Chart:
    """A map that frames the stations and readings. With an `area`, its field and contours lie under them."""
    extent = stations_extent(plan)
    overlays = [field_overlay(area, extent, shaded=layers.shading)] if area else []
    overlays += [_range_overlay(plan), station_overlay(plan.stations)]
    if plan.readings:
        overlays.append(reading_overlay(plan.readings))
    # The caption names the pattern of the field that is drawn, and a plan knows only the physical antenna.
    site = area.site if area else plan.site
    return map_chart("Plan view of the stations", site, layers, extent, overlays)


def contour_sentences(area: Area) -> list[str]:
    """Words the contours' figures as sentences, since this view's headlines are those of the plan."""
    sentences = []
    for region in chosen_regions(area):
        # A usable area that is alike on all bearings ends at the plan's expected range.
        is_the_range = region.level is None and not area.site.is_directional
        sentences += region_sentences(region, has_headline=is_the_range)
    if area.site.transmitter.is_licensed:
        sentences += [
            *pattern_sentences(area.site),
            "The stations' fields are those of the physical antenna.",
        ]
    return sentences


def station_map_warnings(plan: Plan, layers: MapLayers, area: Area | None) -> list[str]:
    """The warnings that the map adds to those of the plan."""
    extent = max(stations_extent(plan), farthest_inside(area) if area else 0.0)
    warnings = map_warnings(plan.site, layers, extent)
    if area:
        warnings += contour_warnings(area)
        if area.site.transmitter.is_licensed:
            warnings += pattern_warnings(area.site)
    if plan.readings:
        warnings += reading_warnings(plan.readings)
    return warnings
