"""The earth and the path in words, columns and chart marks, and what a result on them leaves out."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.earth import PATH_METHODS, Terrain
from qsved_gui.inputs.ground import describe_medium
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.variables import format_distance
from qsved_gui.physics.arrays import Complex, Real
from qsved_gui.physics.earth.steepness import DOUBTFUL_DB
from qsved_gui.presentation.chart import Key, Rule
from qsved_gui.presentation.request import grave, minor
from qsved_gui.studies import hills, sky_wave
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.hills import SteepPlaces
from qsved_gui.studies.routes import Route, grounds_on, route_of, stated_terrain, voids_on_land
from qsved_gui.units import counted

BOUNDARY = Key("Change of ground", "muted", "long-dash")
IN_DOUBT = f"There the field may be off by {DOUBTFUL_DB:g} dB or more."
# More lines than this would hide the curves.
_MOST_BOUNDARIES = 40
_MOST_NAMED_SECTIONS = 3
# The effect of curvature on a grid of cases is judged at this many points along each axis.
_CURVATURE_PROBES = 8
# In characters, of a text that a table repeats in every row.
_LONGEST_CELL = 300
# In m. Terrain is made level over water; a smaller change than this is not worth a warning.
_NOTABLE_LEVELLING = 1.0
# In m. A shorter void is only remarked on, and land that lies no lower is common behind dykes.
_NOTABLE_VOID, _NOTABLE_DEPTH = 500.0, -10.0
_COAST_ASSUMPTION = (
    "The coast is that of GSHHG 2.3.6 (Wessel and Smith) at its intermediate resolution: good to about 1 km, "
    "without the smallest islands and lakes, and without tides or sea ice."
)


def format_position(position: Any, decimals: int = 4) -> str:
    """Words a (latitude, longitude) in degrees, such as `46.1700° N, 123.8300° W`."""
    latitude, longitude = position
    return (
        f"{abs(latitude):.{decimals}f}° {'S' if latitude < 0 else 'N'}, "
        f"{abs(longitude):.{decimals}f}° {'W' if longitude < 0 else 'E'}"
    )


def map_ground_words(site: Site) -> str:
    """What the map adds to the ground, such as `coastline and 2 zones`; empty for nothing."""
    ground = site.map_ground
    words = ["coastline"] if ground.coastline else []
    if ground.zones:
        words.append(counted(len(ground.zones), "zone"))
    return " and ".join(words)


def map_ground_inputs(site: Site) -> list[tuple[str, str]]:
    """(label, value) of each ground that the map adds."""
    if not site.map_in_use:
        return []
    ground = site.map_ground
    waters = [
        ("Sea", describe_medium(ground.sea_conductivity, ground.sea_permittivity)),
        ("Lakes", describe_medium(ground.lake_conductivity, ground.lake_permittivity)),
    ]
    # A drawn zone is named by its number, which the label says already.
    zones = [
        (f"Zone {number}", str(zone).removeprefix(f"Zone {number}: "))
        for number, zone in enumerate(ground.zones, 1)
    ]
    return waters + zones if ground.coastline else zones


def earth_words(site: Site) -> list[str]:
    """The earth and the path as phrases for a caption. Flat, uniform earth needs none."""
    earth, path = site.earth, site.path
    words = [f"round earth, k = {units.format_number(earth.factor)}"] if earth.is_round else []
    if len(path.sections) <= _MOST_NAMED_SECTIONS:
        words += map(str, path.sections)
    else:
        words.append(f"{len(path.sections) + 1} sections of ground")
    if site.map_in_use:
        words.append(map_ground_words(site))
    if site.position and (site.map_in_use or site.follows_rasters):
        words.append(f"transmitter at {format_position(site.position)}")
    if site.has_sections:
        words.append(PATH_METHODS[path.method].replace("Integral", "integral").replace("Equi", "equi"))
    if site.follows_terrain:
        words.append(f"terrain from {path.rasters}" if path.rasters else "with terrain")
    return words


def earth_columns(site: Site) -> dict[str, Any]:
    """The earth and the path as constant columns of a table."""
    earth, path = site.earth, site.path
    columns: dict[str, Any] = {"earth": earth.shape}
    if earth.is_round:
        columns["k_factor"] = earth.factor
    if path.sections:
        columns["path"] = "; ".join(section.typed() for section in path.sections)
    if site.map_in_use:
        grounds = "; ".join(f"{label}: {value}" for label, value in map_ground_inputs(site))
        columns["map_ground"] = grounds[:_LONGEST_CELL]
        columns["map_origin"] = format_position(site.position, decimals=6)
    if site.has_sections:
        columns["path_method"] = path.method
    if site.follows_rasters and site.position:
        names = path.declared("rasters").format(path.rasters)[:_LONGEST_CELL]
        columns["terrain"] = f"{names}, about {format_position(site.position, decimals=6)}"
    elif site.follows_terrain:
        columns["terrain"] = path.declared("terrain").format(path.terrain)
    return columns


def earth_assumptions(site: Site, *, with_sky_wave: bool = False) -> list[str]:
    """What the model of the earth takes for granted, as sentences for a report."""
    earth, path = site.earth, site.path
    if earth.is_round:
        assumptions = [
            "Fields are those of vertical current over a smooth, round earth of "
            f"{units.format_number(earth.factor)} times the true radius: the exact (Sommerfeld) solution "
            "close in, and the ground wave of a sphere far out. All levels are rms."
        ]
    else:
        assumptions = [
            "Fields are the exact (Sommerfeld) solution for vertical current over flat ground. All levels "
            "are rms.",
            "Flat earth is used to 80 km / f(MHz)^(1/3) (47 CFR 73.184), where it is 0.5 to 1.4 dB too "
            "strong.",
        ]
    if site.map_in_use:
        assumptions.append(
            f"Each bearing has its own ground, from the map's {map_ground_words(site)}. The ground beside "
            f"the path is ignored. Method: {PATH_METHODS[path.method]}."
        )
        if site.map_ground.coastline:
            assumptions.append(_COAST_ASSUMPTION)
    elif path.sections:
        assumptions.append(f"The ground changes alike on every bearing. Method: {PATH_METHODS[path.method]}.")
    modelled = {"the sky wave": with_sky_wave, "terrain": site.follows_terrain, "buildings": False}
    if site.follows_rasters:
        assumptions.append(
            f"Each bearing has its own terrain, from {path.rasters}. Hills beside the path are ignored. "
            "Water is level, and so is the ground beyond the last height."
        )
    left_out = ", ".join(name for name, is_modelled in modelled.items() if not is_modelled)
    return [*assumptions, f"{left_out.capitalize()} and power lines are not modelled."]


def boundary_rules(site: Site, limits: tuple[float, float]) -> list[Rule]:
    """A line at each change of ground, for a distance axis with these limits in m."""
    near, far = limits
    starts = [start for start in grounds_on(site, site.bearing, far).starts[1:] if near < start < far]
    if len(starts) > _MOST_BOUNDARIES:
        return []
    return [Rule("x", start, "muted", "long-dash") for start in starts]


def reach_warning(cases: Cases) -> str:
    """Says how many of `cases` lie beyond what the model can compute, and why; empty if none does."""
    beyond = cases.out_of_reach
    if not beyond.any():
        return ""
    end = float(cases.farthest[beyond].min())
    where = f" beyond {format_distance(end)}" if end >= 0 else ""  # negative: no distance can be computed
    return grave(f"{counted(int(beyond.sum()), 'point')}{where} cannot be computed: {cases.why_no_farther}.")


def water_warning(site: Site) -> str:
    """Warns if the coastline is used and puts the transmitter in the water; else empty."""
    if site.position is None or not site.map_ground.coastline:
        return ""
    from qsved_gui.studies.ground_map import LAKE, SEA, kinds_at  # the first plot must not wait for the map

    if kinds_at(site, np.zeros(1, complex))[0] not in (SEA, LAKE):
        return ""
    return grave(
        "By the map, whose coast is good to about 1 km, the transmitter stands in the water. If it does "
        "not, draw a zone of land around it."
    )


def curvature_warning(cases: Cases) -> str:
    """Says how much round earth would change the field of `cases` on flat earth; empty if too little."""
    change = cases.curvature_db()
    if not change:
        return ""
    return f"The earth is taken as flat. Its curvature would change the field by up to {change:.2f} dB here."


def sky_wave_warning(distance: float, frequency: float, *, onwards: bool = True) -> str:
    """Warns that the sky wave may matter from `distance`, in m, at up to `frequency`, in Hz.

    Without `onwards` the warning is about a single point, and names no distance.
    """
    when = "at night" if sky_wave.is_nightly(frequency) else "by day or by night"
    place = f"From {format_distance(distance)} on" if onwards else "Here"
    return f"{place}, the sky wave, which is left out, may come within 10 dB of the ground wave {when}."


def terrain_warnings(
    site: Site, farthest: float, bearings: Iterable[float] | None = None, steep: SteepPlaces | None = None
) -> list[str]:
    """Says if the terrain out to `farthest` m is left out, too steep, not known, or levelled over water.

    That is judged on `bearings`, in degrees, or else on the site's. Where only some places on them have
    results, `steep` has those that are in doubt.
    """
    path = site.path
    if not path.has_terrain:
        return []
    if not site.follows_terrain:
        method = PATH_METHODS[path.method]
        return [f"The terrain is left out: the method “{method}” treats the ground as level."]
    bearings = [site.bearing] if bearings is None else sorted(set(bearings))
    routes = {bearing: route_of(site, bearing, farthest) for bearing in bearings}
    steep = steep or hills.steep_places_within(site, set(routes.values()), farthest)
    warnings = [_steepness_warning(steep)] if steep.starts else []
    if site.follows_rasters:
        warnings += filter(None, _raster_warnings(site, routes, farthest))
    if any(_is_levelled(stated_terrain(site, bearing), route, farthest) for bearing, route in routes.items()):
        warnings.append(minor("The terrain is taken as level over water."))
    return warnings


def _within(terrain: Terrain, farthest: float) -> Real:
    """The points of a profile up to `farthest` m, of shape (2, points)."""
    return terrain.profile[:, terrain.profile[0] <= farthest]


def _is_levelled(stated: Terrain, route: Route, farthest: float) -> bool:
    """Whether a route's profile differs from the stated one, which it does only over water."""
    distance, elevation = _within(stated, farthest)
    return bool((np.abs(np.interp(distance, *route.terrain.profile) - elevation) > _NOTABLE_LEVELLING).any())


def _raster_warnings(site: Site, routes: Mapping[float, Route], farthest: float) -> Iterator[str]:
    """Says where the routes, by their bearings, leave the rasters, cross voids or may run along a sea bed."""

    def on(bearing: float) -> str:
        return f" on {bearing:.4g}°" if len(routes) > 1 else ""

    end, bearing = min((route.raster_end, bearing) for bearing, route in routes.items())
    if end < farthest:
        others = ", and farther out on other bearings" if len(routes) > 1 else ""
        yield (
            f"The heights of {site.path.rasters} end at {format_distance(end)}{on(bearing)}{others}. Beyond "
            "them the ground is taken as level."
        )
    voids = [
        (stop - start, start, bearing)
        for bearing, route in routes.items()
        for start, stop in voids_on_land(site, bearing, farthest)
    ]
    if voids:
        length, start, bearing = max(voids)
        warning = (
            f"Voids in the heights are bridged by straight lines. The longest is {format_distance(length)} "
            f"long, from {format_distance(start)}{on(bearing)}."
        )
        yield minor(warning) if length < _NOTABLE_VOID else warning
    lowest, bearing = min(
        (_within(route.terrain, farthest)[1].min(), bearing) for bearing, route in routes.items()
    )
    if lowest < _NOTABLE_DEPTH:
        yield (
            f"The ground goes down to {format_distance(-lowest)} below sea level{on(bearing)}. If that is a "
            "sea bed, give the path its water: by the coastline, a zone or a section."
        )


def _steepness_warning(steep: SteepPlaces) -> str:
    others = len(steep.starts) - 1
    more = f" and in {counted(others, 'more place')}" if others else ""
    return (
        f"The terrain is too steep for the method at {format_distance(steep.starts[0])}{more}, with slopes "
        f"of up to {100 * steep.slope:.0f} %. {IN_DOUBT}"
    )


def field_warnings(cases: Cases, e_z: Complex, meter: str | None = "e_z") -> list[str]:
    """Warns of what the model leaves out at `cases`, whose field in V/m is `e_z`.

    The sky wave is judged for the quantity `meter`. Pass None where it is shown, and so not left out.
    """
    distance = np.broadcast_to(cases.values["distance"], cases.shape)
    warnings = [curvature_warning(cases.thinned(_CURVATURE_PROBES) if distance.ndim == 2 else cases)]
    if (cases.beyond_horizon & ~cases.out_of_reach).any():
        warnings.append("Beyond 80 km / f(MHz)^(1/3) the earth is no longer flat; the real field is weaker.")
    if meter and (sky := cases.sky_wave_may_matter(e_z, meter)).any():
        highest = float(np.broadcast_to(cases.values["frequency"], cases.shape)[sky].max())
        warnings.append(sky_wave_warning(float(distance[sky].min()), highest, onwards=bool(np.ptp(distance))))
    steep = hills.steep_places(cases.site, cases.bearing, distance, cases.values["frequency"])
    return [*filter(None, warnings), *terrain_warnings(cases.site, float(distance.max()), steep=steep)]
