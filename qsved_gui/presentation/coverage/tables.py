"""The contours of an area as a CSV table, as a listing, and as features for GeoJSON and KML."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from qsved_gui.files.contours import ContourFeature
from qsved_gui.files.csv_export import Table
from qsved_gui.inputs.geodesy import positions_at
from qsved_gui.inputs.variables import format_distance
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.coverage.words import region_name
from qsved_gui.presentation.request import Listing
from qsved_gui.presentation.site import CONVENTION, input_columns, model_columns
from qsved_gui.presentation.spans import place_words
from qsved_gui.studies import gateway
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.coverage.area import Area
from qsved_gui.studies.coverage.radius import level_of
from qsved_gui.studies.coverage.regions import Region, chosen_regions
from qsved_gui.studies.spans import Span

# These stand out on a map viewer's imagery. The contours take them in turn.
_CONTOUR_COLOURS = ("#d55e00", "#e69f00", "#cc79a7", "#f0e442", "#56b4e9")
_USABLE_COLOUR = "#009e73"
_LISTED_BEARINGS, _LISTED_SPANS = 36, 3


def _inputs(area: Area) -> dict[str, Any]:
    """The constant columns that tell which site the contours are for."""
    columns = input_columns(Cases(area.site))
    del columns["distance_m"]
    return columns | model_columns(area.site)


def _required_regions(area: Area) -> list[Region]:
    regions = chosen_regions(area)
    if not regions:
        raise InputError("there is no contour: enter a level, or ask for the usable area")
    return regions


def _spans_beyond_towers(area: Area, spans: list[Span]) -> list[Span]:
    """The spans of one bearing, without those that end among an array's towers, unless it is the last."""
    if len(spans) < 2:
        return spans
    towers_end = 2 * gateway.spread(Cases(area.site).source)
    return [span for span in spans[:-1] if span[1] > towers_end] + spans[-1:]


def contour_table(area: Area) -> Table:
    """The CSV: a row for each contour and bearing.

    `distance_m` is where the signal is first lost, beyond the towers of an array.
    """
    regions, bearing_count = _required_regions(area), area.bearing.size
    spans_by_row = [spans for region in regions for spans in region.spans]
    bearing = np.tile(area.bearing, len(regions))
    first_loss = np.array(
        [_spans_beyond_towers(area, spans)[0][1] if spans else np.nan for spans in spans_by_row]
    )
    levels = np.repeat([region.level or np.nan for region in regions], bearing_count)
    columns: dict[str, Any] = {
        "contour": np.repeat([region_name(region) for region in regions], bearing_count),
        "contour_v_per_m": levels,
        "contour_dbuv_per_m": level_of(levels),
        "bearing_deg": bearing,
        "distance_m": first_loss,
        "farthest_distance_m": [spans[-1][1] if spans else np.nan for spans in spans_by_row],
        "spans_m": [
            "; ".join(f"{start:.0f} to {stop:.0f}" for start, stop in spans) for spans in spans_by_row
        ],
        "complete": ~np.concatenate([region.cut_short for region in regions]),
    }
    if origin := area.site.position:
        columns["latitude_deg"], columns["longitude_deg"] = positions_at(origin, bearing, first_loss)
    return columns | _inputs(area) | {"convention": CONVENTION}


def _listed_distances(region: Region, bearing_index: int) -> str:
    spans = _spans_beyond_towers(region.area, region.spans[bearing_index])
    if not spans:
        return "–"
    words = [
        format_distance(spans[0][1]),
        *(f"again {place_words(*span)}" for span in spans[1:_LISTED_SPANS]),
    ]
    if len(spans) > _LISTED_SPANS:
        words.append("…")
    return ", ".join(words) + (" or more" if region.cut_short[bearing_index] else "")


def contour_listing(area: Area) -> Listing | None:
    """Each contour's distance, about every 10°. None where all contours are circles, as the headlines say."""
    regions, is_directional = chosen_regions(area), area.site.is_directional
    has_rings = any(len(_spans_beyond_towers(area, region.spans[0])) > 1 for region in regions)
    if not regions or not (is_directional or has_rings):
        return None
    step = max(area.bearing.size // _LISTED_BEARINGS, 1)
    listed = range(0, area.bearing.size if is_directional else 1, step)

    def row(index: int) -> list[str]:
        bearing = f"{area.bearing[listed[index]]:.4g}°" if is_directional else "All"
        return [bearing, *(_listed_distances(region, listed[index]) for region in regions)]

    return Listing(["Bearing", *map(region_name, regions)], len(listed), row)


def contour_features(area: Area) -> Sequence[ContourFeature]:
    """Each contour as polygons in longitude and latitude, with its level, its size and the site's inputs."""
    if area.site.position is None:
        raise InputError("GeoJSON and KML files need the transmitter's latitude and longitude")
    latitude, longitude = area.site.position
    inputs = _inputs(area) | {"latitude_deg": latitude, "longitude_deg": longitude}
    features = []
    for number, region in enumerate(_required_regions(area)):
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
        colour = _USABLE_COLOUR if region.level is None else _CONTOUR_COLOURS[number % len(_CONTOUR_COLOURS)]
        features.append(ContourFeature(region_name(region), polygons, properties | inputs, colour))
    return features
