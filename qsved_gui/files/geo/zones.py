"""Makes zones of ground from the polygons and closed lines of a map file."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
import shapely

from qsved_gui.files.account import Account, Items, Question, Unanswered, quoted
from qsved_gui.files.geo.features import Feature, items_by_kind, located_features, taken_as
from qsved_gui.files.geo.statements import Statement, is_unit_property, statements_of
from qsved_gui.files.geo.zone_ground import Stated, ZoneAnswers, stated_value
from qsved_gui.inputs.ground import CONDUCTIVITY, PERMITTIVITY
from qsved_gui.inputs.map_ground import MOST_ZONES, Zone
from qsved_gui.inputs.settings import naming
from qsved_gui.inputs.shapes import Shape, the_short_way
from qsved_gui.inputs.site import Site
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.errors import InputError
from qsved_gui.physics.interrupt import checkpoint

# A line is closed if the gap between its ends is at most this share of its length, as after a walk.
_WIDEST_GAP = 0.02
# A closed line encloses more than this times its length squared. One with less came back the way it went.
_LEAST_AREA = 1e-3
# A question offers at most so many properties.
_MOST_CHOICES = 20
# The keys of numbers that GIS programs add by themselves.
_BOOKKEEPING = re.compile(
    r"(?i)\w{0,7}id(_\d+)?|fid_\w+|shape_+(ar|le)\w*|area(_\w+)?|leng\w*|perimeter"
    r"|tessellate|extrude|visibility|draworder|(stroke|fill).*"
)


class ImportedZones(NamedTuple):
    """The zones that were made from a file's features, with the account of that."""

    zones: tuple[Zone, ...]
    # The names of those that state no conductivity, and have the site's.
    without_conductivity: tuple[str, ...]
    # The units in which conductivities were read.
    units: frozenset[str]
    account: Account


class Candidate(NamedTuple):
    """A feature that is to become a zone, with the numbers that it gives."""

    name: str
    area: Feature
    statements: list[Statement]


def candidates_of(features: Sequence[Feature], zones_before: int = 0) -> list[Candidate]:
    """The polygons and closed lines among `features`. Nameless ones are numbered on from `zones_before`."""
    areas = [feature for feature in located_features(features)[0] if _encloses_ground(feature)]
    if not areas:
        raise InputError("the file holds no polygon or closed track")
    if len(areas) > MOST_ZONES:
        raise InputError(f"the file holds {len(areas):,} polygons, and there may be {MOST_ZONES} zones")
    return [
        Candidate(area.name or f"Zone {number}", area, statements_of(area))
        for number, area in enumerate(areas, zones_before + 1)
    ]


def keys_to_offer(candidates: Sequence[Candidate]) -> list[str]:
    """The keys of the numbers that could be a conductivity or a permittivity."""
    statements = (statement for candidate in candidates for statement in candidate.statements)
    return list(
        dict.fromkeys(
            found.key for found in statements if found.quantity or not _BOOKKEEPING.fullmatch(found.key)
        )
    )


def zones_of(
    features: Sequence[Feature],
    site: Site,
    answers: ZoneAnswers,
    *,
    zones_before: int = 0,
    ask_if_none_stated: bool = True,
) -> ImportedZones:
    """A zone for each polygon and closed line, in the file's order. What it does not state is the site's.

    Zones without a name are numbered on from `zones_before`. Raises Unanswered where the properties are not
    clear, with the topic "conductivity", "permittivity" or "unit". The topic "missing conductivity" asks
    whether another number is the conductivity, where no zone states one.
    """
    features, account = located_features(features)
    candidates = candidates_of(features, zones_before)
    readings = [_read_zone(candidate, site, answers) for candidate in candidates]
    unstated = tuple(reading.zone.name for reading in readings if not reading.conductivity)
    if ask_if_none_stated and len(unstated) == len(candidates):
        _ask_for_conductivity(candidates, readings)
    areas = [candidate.area for candidate in candidates]
    notices = (*_notices_on_choices(readings, answers), *_notices_on_values(readings, site))
    account += taken_as(items_by_kind(areas), "a zone", "zones")
    account += _account_of_properties(areas, readings) + Account(notices=notices)
    account += _account_of_others([feature for feature in features if not _encloses_ground(feature)])
    units = frozenset(reading.conductivity.unit for reading in readings if reading.conductivity)
    return ImportedZones(tuple(reading.zone for reading in readings), unstated, units, account)


class _ZoneReading(NamedTuple):
    """A zone, and how its ground was found."""

    zone: Zone
    # None where the site's value stands in.
    conductivity: Stated | None
    permittivity: Stated | None


def _read_zone(candidate: Candidate, site: Site, answers: ZoneAnswers) -> _ZoneReading:
    checkpoint()
    label = quoted(candidate.name)
    conductivity = stated_value("conductivity", candidate.statements, answers, label)
    permittivity = stated_value("permittivity", candidate.statements, answers, label)
    with naming(label):
        zone = Zone(
            candidate.name,
            conductivity.value if conductivity else site.conductivity,
            permittivity.value if permittivity else site.permittivity,
            _enclosed_shape(candidate.area),
        )
    return _ZoneReading(zone, conductivity, permittivity)


def _keys_of(values: Iterable[Stated | None]) -> list[str]:
    """The keys that gave `values`, each once."""
    return list(dict.fromkeys(key for value in values if value for key in value.keys))


def _ask_for_conductivity(candidates: Sequence[Candidate], readings: Sequence[_ZoneReading]) -> None:
    """Raises Unanswered if the zones have numbers that could be their conductivity."""
    permittivity_keys = _keys_of(reading.permittivity for reading in readings)
    if keys := [key for key in keys_to_offer(candidates) if key not in permittivity_keys]:
        text = "the zones have no conductivity, unless a property of another name holds it"
        raise Unanswered(Question("missing conductivity", text, tuple(keys[:_MOST_CHOICES])))


def _account_of_properties(areas: Sequence[Feature], readings: Sequence[_ZoneReading]) -> Account:
    """Says which properties gave the conductivity and the permittivity, and which were left out."""
    conductivities = [reading.conductivity for reading in readings if reading.conductivity]
    conductivity_keys = _keys_of(conductivities)
    permittivity_keys = _keys_of(reading.permittivity for reading in readings)
    properties = (pair for area in areas for pair in area.properties.items())
    unit_keys = dict.fromkeys(
        key for key, text in properties if conductivities and is_unit_property(key, text)
    )
    unused = dict.fromkeys(
        key
        for area in areas
        for key in area.properties
        if key not in (*conductivity_keys, *permittivity_keys, *unit_keys)
    )
    units = " or ".join(dict.fromkeys(stated.unit for stated in conductivities))
    is_unit_stated = all(stated.states_unit for stated in conductivities)
    return Account(
        taken=(
            Items.named(
                "property",
                conductivity_keys,
                "as conductivity" if is_unit_stated else f"as conductivity in {units}",
            ),
            Items.named("property", unit_keys, "as its unit"),
            Items.named("property", permittivity_keys, "as permittivity"),
        ),
        left_out=(Items.named("property", unused),),
    )


def _notices_on_choices(readings: Sequence[_ZoneReading], answers: ZoneAnswers) -> Iterator[str]:
    """Names the zones that lack the chosen property while others have it, and take another instead."""
    for chosen, values in (
        (answers.conductivity_keys, [reading.conductivity for reading in readings]),
        (answers.permittivity_keys, [reading.permittivity for reading in readings]),
    ):
        wanted = {key.strip().lower() for key in chosen}
        others = [key for key in _keys_of(values) if key.lower() not in wanted]
        if others and len(others) < len(_keys_of(values)):
            pairs = zip(readings, values, strict=True)
            names = [reading.zone.name for reading, value in pairs if value and value.keys[0] in others]
            yield (
                f"{quoted(chosen[0])} has no number for {Items.named('zone', names).phrase()}, "
                f"so {quoted(others[0])} counts there."
            )


def _notices_on_values(readings: Sequence[_ZoneReading], site: Site) -> tuple[str, ...]:
    """Says where the site's ground stands in, and where a conductivity may be a mark of missing data."""
    no_conductivity = [reading.zone.name for reading in readings if not reading.conductivity]
    no_permittivity = [reading.zone.name for reading in readings if not reading.permittivity]
    zero_conductivity = [
        reading.zone.name for reading in readings if reading.conductivity and not reading.zone.conductivity
    ]
    notices = []
    if no_conductivity:
        notices.append(_stand_in("conductivity", CONDUCTIVITY.format(site.conductivity), no_conductivity))
    if no_permittivity:
        notices.append(_stand_in("permittivity", PERMITTIVITY.format(site.permittivity), no_permittivity))
    if zero_conductivity:
        notices.append(
            f"The conductivity is 0 in {Items.named('zone', zero_conductivity).phrase()}; "
            "GIS programs also write that where no value was entered."
        )
    return tuple(notices)


def _stand_in(quantity: str, value: str, names: Sequence[str]) -> str:
    zones = Items.named("zone", names).phrase()
    return f"The site's {quantity}, {value}, stands in for {zones}, where none is stated."


def _account_of_others(others: Sequence[Feature]) -> Account:
    """Lists points and open lines as left out, with a notice for lines that state a conductivity."""
    meant_as_zones = [
        feature
        for feature in others
        if feature.kind != "point"
        and any(statement.quantity == "conductivity" for statement in statements_of(feature))
    ]
    notices = [
        f"A conductivity is stated for {items.phrase()}, but a line that is not closed is no zone."
        for items in items_by_kind(meant_as_zones)
    ]
    return Account(left_out=items_by_kind(others), notices=tuple(notices))


def _encloses_ground(feature: Feature) -> bool:
    return feature.kind == "area" or all(map(_is_closed, feature.runs))


def _is_closed(run: Real) -> bool:
    """Whether a line ends near its start and encloses some area. Both are measured in degrees."""
    if len(run) < 4:
        return False
    points = the_short_way(run)
    length = np.hypot(*np.diff(points, axis=0).T).sum()
    if np.hypot(*(points[-1] - points[0])) > _WIDEST_GAP * length:
        return False
    return bool(shapely.make_valid(shapely.Polygon(points)).area > _LEAST_AREA * length**2)


def _enclosed_shape(area: Feature) -> Shape:
    """The rings of the ground that any polygon of `area` covers.

    A Shape is what an odd number of its rings enclose, so polygons or holes that overlap would cancel.
    Those are merged; valid polygons keep the rings that the file has.
    """
    as_written = Shape.of(run[:, :2] for run in area.runs)
    if min(len(np.unique(run, axis=0)) for run in as_written.runs) < 3:
        raise InputError("a ring has fewer than three corners")
    first_longitude = area.runs[0][0, 0]
    rings = [_beside(the_short_way(run), first_longitude) for run in as_written.runs]
    if any(abs(ring[-1, 0] - ring[0, 0]) > 180 for ring in rings):
        return as_written  # a ring round a pole encloses nothing in longitude and latitude
    outlines = [shapely.Polygon(ring) for ring in rings]
    if area.rings_per_polygon:
        groups = [outlines[start:end] for start, end in pairwise([0, *accumulate(area.rings_per_polygon)])]
    else:
        groups = _nested(outlines)
    polygons = [_with_holes(group) for group in groups]
    if shapely.MultiPolygon(polygons).is_valid:
        return as_written
    merged = shapely.union_all(shapely.make_valid(polygons, method="structure", keep_collapsed=False))
    if merged.is_empty:
        raise InputError("its rings enclose no ground")
    merged_rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(merged))]
    return Shape.of(_beside(ring, 0.0) for ring in merged_rings)


def _beside(ring: Real, longitude: float) -> Real:
    """Moves a ring by whole turns of the earth, so that it starts within 180° of `longitude`."""
    return ring - (360 * round((ring[0, 0] - longitude) / 360), 0)


def _nested(loops: list[shapely.Polygon]) -> list[list[shapely.Polygon]]:
    """Groups closed lines as polygons: one that lies within the largest is a hole in it."""
    largest = max(loops, key=lambda loop: loop.area)
    inside = shapely.contains_properly(shapely.make_valid(largest), shapely.get_exterior_ring(loops))
    holes = [loop for loop, is_inside in zip(loops, inside, strict=True) if is_inside]
    apart = [loop for loop, is_inside in zip(loops, inside, strict=True) if not is_inside]
    return [[loop, *holes] if loop is largest else [loop] for loop in apart]


def _with_holes(outlines: list[shapely.Polygon]) -> shapely.Polygon:
    """Makes one polygon of `outlines`. The largest is its outer ring, whichever the file gives first."""
    outer, *holes = sorted(outlines, key=lambda outline: -outline.envelope.area)
    return shapely.Polygon(outer.exterior, [hole.exterior for hole in holes])
