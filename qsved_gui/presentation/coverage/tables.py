"""The contours of an area as a CSV table, as a listing, and as features for GeoJSON and KML."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from qsved_gui import units
from qsved_gui.files.contours import ContourFeature
from qsved_gui.files.csv_export import Table
from qsved_gui.inputs.geodesy import positions_at
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.coverage.words import is_ring, region_name, spans_beyond_towers
from qsved_gui.presentation.licensed import pattern_columns, pattern_name
from qsved_gui.presentation.noise import noise_source
from qsved_gui.presentation.request import Listing
from qsved_gui.presentation.site import CONVENTION, input_columns, model_columns
from qsved_gui.presentation.sky_wave import sky_wave_method
from qsved_gui.presentation.spans import place_words, span_words
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.coverage.night import Coverage, Night, ground_of, regions_of
from qsved_gui.studies.coverage.radius import level_of
from qsved_gui.studies.coverage.regions import Region
from qsved_gui.studies.spans import Span

# These stand out on a map viewer's imagery. The contours take them in turn.
_CONTOUR_COLOURS = ("#d55e00", "#e69f00", "#cc79a7", "#f0e442", "#56b4e9")
_USABLE_COLOUR, _FADING_COLOUR = "#009e73", "#0072b2"
_LISTED_BEARINGS = 36


def _inputs(coverage: Coverage) -> dict[str, Any]:
    """The constant columns that tell which site, pattern, noise and sky wave the contours are for."""
    site, ground = coverage.site, ground_of(coverage)
    columns = input_columns(Cases(site))
    del columns["distance_m"]
    if isinstance(coverage, Night):
        columns |= {
            "sky_wave_method": sky_wave_method(site.frequency),
            "time_percent": int(coverage.settings.time_percent),
            "fading_margin_db": coverage.settings.fading_margin,
        }
    if ground.settings.usable and ground.receiver.in_effect(site.position).noise != "typed":
        columns["noise"] = noise_source(site, ground.receiver)
    return columns | pattern_columns(site) | model_columns(site)


def _required_regions(coverage: Coverage) -> list[Region]:
    regions = regions_of(coverage)
    if not regions:
        raise InputError("there is no contour: enter a level, or ask for the usable area")
    return regions


def _edges(region: Region) -> list[float]:
    """On each bearing, where the signal is first lost beyond an array's towers, or a ring's outer edge."""
    index = -1 if is_ring(region) else 0
    return [spans[index][1] if spans else np.nan for spans in spans_beyond_towers(region)]


def contour_table(coverage: Coverage) -> Table:
    """The CSV: a row for each region and bearing. `distance_m` is that of `_edges`."""
    area, regions = ground_of(coverage), _required_regions(coverage)
    spans_by_row = [spans for region in regions for spans in region.spans]
    bearing = np.tile(area.bearing, len(regions))
    edge = np.concatenate([_edges(region) for region in regions])
    levels = np.repeat([region.level or np.nan for region in regions], area.bearing.size)
    columns: dict[str, Any] = {
        "contour": np.repeat([region_name(region) for region in regions], area.bearing.size),
        "contour_v_per_m": levels,
        "contour_dbuv_per_m": level_of(levels),
        "bearing_deg": bearing,
        "distance_m": edge,
        "farthest_distance_m": [spans[-1][1] if spans else np.nan for spans in spans_by_row],
    }
    if isinstance(coverage, Night):
        columns["nearest_distance_m"] = [
            spans[0][0] if spans else np.nan for region in regions for spans in spans_beyond_towers(region)
        ]
    columns["spans_m"] = [
        "; ".join(f"{start:.0f} to {stop:.0f}" for start, stop in spans) for spans in spans_by_row
    ]
    columns["complete"] = ~np.concatenate([region.cut_short for region in regions])
    if origin := area.site.position:
        columns["latitude_deg"], columns["longitude_deg"] = positions_at(origin, bearing, edge)
    return columns | _inputs(coverage) | {"convention": CONVENTION}


def _listed_distances(region: Region, spans: list[Span], *, is_cut: bool) -> tuple[str, str]:
    """Words the `spans` of one bearing: the first, and in a phrase of its own all that follow it."""
    if not spans:
        return "not reached" if is_cut else "–", ""
    (start, stop), *later = spans
    digits = _digits_apart(stop, later[0][0]) if later else 3
    first = span_words(start, stop, digits=digits) if is_ring(region) else _distance_words(stop, digits)
    more = " or more" if is_cut else ""
    if not later:
        return first + more, ""
    count = f" in {len(later)} stretches" if len(later) > 1 else ""
    return (
        first,
        f"{region_name(region)}{count} {place_words(later[0][0], later[-1][1], digits=digits)}{more}",
    )


def _distance_words(distance: float, digits: int) -> str:
    return units.format_value(distance, units.LENGTH, digits)


def _digits_apart(near: float, far: float) -> int:
    """The fewest digits, from 3 to 6, with which the two sides of a gap read differently."""
    return next((n for n in range(3, 6) if _distance_words(near, n) != _distance_words(far, n)), 6)


def contour_listing(coverage: Coverage) -> Listing | None:
    """Each region's distances, about every 10°. None where all are discs, as the headlines say.

    What lies beyond a gap has the last column, where its length pushes no other out of sight.
    """
    regions, bearings = regions_of(coverage), ground_of(coverage).bearing
    spans = [spans_beyond_towers(region) for region in regions]
    # The sky wave depends on the bearing, through the geomagnetic latitude.
    is_directional = coverage.site.is_directional or isinstance(coverage, Night)
    step = max(bearings.size // _LISTED_BEARINGS, 1)
    listed = range(0, bearings.size if is_directional else 1, step)
    has_gaps = any(len(by_bearing[index]) > 1 for by_bearing in spans for index in listed)
    if not regions or not (is_directional or has_gaps):
        return None

    def row(number: int) -> list[str]:
        index = listed[number]
        distances = [
            _listed_distances(region, by_bearing[index], is_cut=region.cut_short[index])
            for region, by_bearing in zip(regions, spans, strict=True)
        ]
        cells = [f"{bearings[index]:.4g}°" if is_directional else "All", *(first for first, _ in distances)]
        return [*cells, "; ".join(later for _, later in distances if later)] if has_gaps else cells

    headers = ["Bearing", *map(region_name, regions)]
    return Listing([*headers, "Reached again"] if has_gaps else headers, len(listed), row)


def _colour(region: Region, number: int) -> str:
    if region.level is None:
        return _FADING_COLOUR if is_ring(region) else _USABLE_COLOUR
    return _CONTOUR_COLOURS[number % len(_CONTOUR_COLOURS)]


def contour_features(coverage: Coverage) -> Sequence[ContourFeature]:
    """Each region as polygons in longitude and latitude, with its level, its size and the site's inputs."""
    if coverage.site.position is None:
        raise InputError("GeoJSON and KML files need the transmitter's latitude and longitude")
    latitude, longitude = coverage.site.position
    inputs = _inputs(coverage) | {"latitude_deg": latitude, "longitude_deg": longitude}
    features = []
    for number, region in enumerate(_required_regions(coverage)):
        law = sky_wave_method(coverage.site.frequency) if is_ring(region) else ""
        remark = "; ".join(filter(None, (pattern_name(coverage.site), law)))
        polygons = [
            [shapely.get_coordinates(ring).round(7).tolist() for ring in shapely.get_rings(polygon)]
            for polygon in region.on_earth().geoms
        ]
        properties = {
            "contour_v_per_m": region.level,
            "contour_dbuv_per_m": None if region.level is None else round(float(level_of(region.level)), 6),
            "area_km2": float(f"{region.square_metres / 1e6:.6g}"),
            "complete": not region.cut_short.any(),
        }
        features.append(
            ContourFeature(
                region_name(region), polygons, properties | inputs, _colour(region, number), remark
            )
        )
    return features
