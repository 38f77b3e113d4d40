"""The coverage of an area in words, in tables and as features to export."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely

from qsved_gui import units
from qsved_gui.files.contours import ContourFeature
from qsved_gui.files.csv_export import Table
from qsved_gui.inputs.geodesy import Plane, positions_at
from qsved_gui.inputs.variables import format_distance
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.earth import sky_wave_warning
from qsved_gui.presentation.request import Headline, Listing
from qsved_gui.presentation.site import CONVENTION, convergence_warning, input_columns, model_columns
from qsved_gui.studies import gateway
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.coast import nearest_shore
from qsved_gui.studies.coverage.area import Area, level_of
from qsved_gui.studies.coverage.regions import Region, chosen_regions
from qsved_gui.studies.ground_map import LAKE, SEA, disc, kinds_at
from qsved_gui.units import counted

# For a map viewer's own imagery, in turn. The last is for the usable area.
_EXPORT_COLOURS = ("#d55e00", "#e69f00", "#cc79a7", "#f0e442", "#56b4e9", "#009e73")
_LISTED_BEARINGS = 36
# As a share of a contour's reach.
_FOOT = 0.02


def region_name(region: Region) -> str:
    return "Usable area" if region.level is None else units.format_value(region.level, units.ELECTRIC_FIELD)


def _subject(region: Region) -> str:
    return "The usable area" if region.level is None else f"The {region_name(region)} contour"


def _size(region: Region) -> str:
    size, unit = (
        (region.square_metres / 1e6, "km²") if region.square_metres >= 1e4 else (region.square_metres, "m²")
    )
    return f"{float(f'{size:.3g}'):,.10g} {unit}"


def _extent(region: Region) -> str:
    near, far = (format_distance(end) if end else "0" for end in (region.reach.min(), region.reach.max()))
    if near.split()[-1] == far.split()[-1] and near != far:
        near = near.split()[0]
    return far if near == far else f"{near} to {far}"


def _sentence(region: Region) -> str:
    reach, bearing = region.reach, region.area.bearing
    if not reach.any():
        why = "nowhere usable" if region.level is None else "below it everywhere"
        return f"{_subject(region)} is empty: the field is {why}."
    extent = _extent(region)
    if " to " in extent:
        extent += f", farthest on the bearing {bearing[reach.argmax()]:.4g}°,"
    parts = region.shape.geoms
    # Those at the foot of the antenna, from overload or between towers, go without saying.
    foot = disc(max(_FOOT * reach.max(), 2 * gateway.spread(Cases(region.area.site).source)))
    holes = [ring for part in parts for ring in part.interiors if not shapely.Polygon(ring).intersects(foot)]
    pieces = [
        counted(count, noun)
        for count, noun in ((len(parts) - 1, "island"), (len(holes), "hole"))
        if count > 0
    ]
    least = "at least " * bool(region.cut_short.any())
    return (
        f"{_subject(region)} reaches {least}{extent} and covers {least}{_size(region)}"
        f"{', with ' * bool(pieces)}{' and '.join(pieces)}."
    )


def area_sentences(area: Area) -> list[str]:
    if area.is_rough:
        return [f"The map is rough: {area.bearing.size} of {area.settings.bearings} bearings so far…"]
    return list(map(_sentence, chosen_regions(area)))


def area_headlines(area: Area) -> list[Headline]:
    return [
        (
            "Usable out to" if region.level is None else f"{region_name(region)} contour",
            "…"
            if area.is_rough
            else "≥ " * bool(region.cut_short.any()) + _extent(region)
            if region.reach.any()
            else "none",
            "" if area.is_rough or not region.reach.any() else _size(region),
        )
        for region in chosen_regions(area)
    ]


def farthest_inside(area: Area) -> float:
    """In m, of all that is drawn; 0 for nothing."""
    return max((float(region.reach.max()) for region in chosen_regions(area)), default=0.0)


def water_warnings(area: Area, within: float) -> Iterator[str]:
    site = area.site
    if site.position is None:
        return
    is_wet = kinds_at(site, np.zeros(1, complex))[0] in (SEA, LAKE)
    if site.map_ground.coastline and is_wet:
        yield (
            "By the map, whose coast is good to about 1 km, the transmitter stands in the water. If it does "
            "not, draw a zone of land around it."
        )
    elif not site.map_ground.coastline and (is_wet or nearest_shore(Plane(*site.position), within) < within):
        yield "The map's seas and lakes are not in the computation, since the coastline is not used."


def area_warnings(area: Area) -> list[str]:
    found = [convergence_warning(area.converged)]
    for region in chosen_regions(area) if not area.is_rough else ():
        if region.cut_short.any():
            where = f" on {counted(int(region.cut_short.sum()), 'bearing')}" * (not region.cut_short.all())
            found.append(
                f"{_subject(region)} is cut short at {format_distance(region.reach[region.cut_short].min())}"
                f"{where}: {area.limit or 'the radius ends there'}."
            )
    return [*filter(None, found), *water_warnings(area, farthest_inside(area))]


def area_sky_warnings(area: Area) -> list[str]:
    inside = area.distance <= farthest_inside(area)
    field = 1e-6 * 10 ** (area.level[:, inside] / 20)
    sky = gateway.sky_wave_may_matter(Cases(area.site).source, area.distance[inside], field).any(axis=0)
    return [sky_wave_warning(distance) for distance in area.distance[inside][sky][:1]]


def area_assumption(area: Area) -> str:
    return (
        f"Contours are of Ez on the expected ground, from {area.bearing.size} bearings out to "
        f"{format_distance(area.radius)}."
    )


def _record(area: Area) -> dict[str, Any]:
    record = input_columns(Cases(area.site))
    del record["distance_m"]
    return record | model_columns(area.site)


def _required_regions(area: Area) -> list[Region]:
    if not (regions := chosen_regions(area)):
        raise InputError("there is no contour: enter a level, or ask for the usable area")
    return regions


def contour_table(area: Area) -> Table:
    """A row for each contour and bearing. `distance_m` is where the signal is first lost."""
    regions, count = _required_regions(area), area.bearing.size
    spans = [each for region in regions for each in region.spans]
    bearing, first = (
        np.tile(area.bearing, len(regions)),
        np.array([each[0][1] if each else np.nan for each in spans]),
    )
    levels = np.repeat([region.level or np.nan for region in regions], count)
    columns: dict[str, Any] = {
        "contour": np.repeat(list(map(region_name, regions)), count),
        "contour_v_per_m": levels,
        "contour_dbuv_per_m": level_of(levels),
        "bearing_deg": bearing,
        "distance_m": first,
        "farthest_distance_m": [each[-1][1] if each else np.nan for each in spans],
        "spans_m": ["; ".join(f"{start:.0f} to {stop:.0f}" for start, stop in each) for each in spans],
        "complete": ~np.concatenate([region.cut_short for region in regions]),
    }
    if area.site.position:
        columns["latitude_deg"], columns["longitude_deg"] = positions_at(area.site.position, bearing, first)
    return columns | _record(area) | {"convention": CONVENTION}


def contour_listing(area: Area) -> Listing:
    """Every 10° or so; one row where all bearings are alike."""
    regions = chosen_regions(area)
    rows = range(0, area.bearing.size, max(area.bearing.size // _LISTED_BEARINGS, 1))

    def cell(region: Region, row: int) -> str:
        spans = region.spans[row]
        again = (f"again {format_distance(start)} to {format_distance(stop)}" for start, stop in spans[1:3])
        words = [format_distance(spans[0][1]), *again, *["…"] * (len(spans) > 3)] if spans else ["–"]
        return ", ".join(words) + " or more" * bool(region.cut_short[row])

    def row(index: int) -> list[str]:
        bearing = f"{area.bearing[rows[index]]:.4g}°" if area.site.is_directional else "All"
        return [bearing, *(cell(region, rows[index]) for region in regions)]

    return Listing(["Bearing", *map(region_name, regions)], len(rows) if area.site.is_directional else 1, row)


def contour_features(area: Area) -> Sequence[ContourFeature]:
    if area.site.position is None:
        raise InputError("GeoJSON and KML files need the transmitter's latitude and longitude")
    record = _record(area) | dict(zip(("latitude_deg", "longitude_deg"), area.site.position, strict=True))
    return [
        ContourFeature(
            region_name(region),
            [
                [shapely.get_coordinates(ring).round(7).tolist() for ring in shapely.get_rings(polygon)]
                for polygon in region.on_earth().geoms
            ],
            {
                "contour_v_per_m": region.level,
                "contour_dbuv_per_m": region.level and round(float(level_of(region.level)), 6),
                "area_km2": float(f"{region.square_metres / 1e6:.6g}"),
                "complete": not region.cut_short.any(),
                **record,
            },
            _EXPORT_COLOURS[-1 if region.level is None else number % (len(_EXPORT_COLOURS) - 1)],
        )
        for number, region in enumerate(_required_regions(area))
    ]
