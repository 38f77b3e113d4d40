"""Coverage at night: the sky wave's contours, the fading zone, and their files."""

import gc
import json
import re
import weakref
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely
from fastkml import KML, Placemark
from fastkml.utils import find_all
from geographiclib.geodesic import Geodesic
from scipy.optimize import brentq

from qsved_gui.files.project_file import save_project
from qsved_gui.inputs.earth import GroundPath, PathSection
from qsved_gui.inputs.geodesy import offset
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.towers import Extent
from qsved_gui.inputs.transmitter import Transmitter
from qsved_gui.physics.cache import STORE
from qsved_gui.presentation.coverage.overlay import field_overlay
from qsved_gui.presentation.coverage.tables import contour_features
from qsved_gui.presentation.coverage.view import coverage_request
from qsved_gui.presentation.sky_wave import sky_wave_of
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.coverage.night import FadingZone, regions_of
from qsved_gui.studies.jobs import finish
from qsved_gui.studies.project import Project
from tests.csv_rows import csv_rows
from tests.pdf import pdf_text
from tests.studies.test_coverage import area_of, geodesic_area

STATION = Site(
    1e6, conductivity=5e-3, latitude=40, longitude=-100, transmitter=Transmitter("power", power=1e4)
).rounded()
COMMAND = "coverage --frequency 1MHz --power 10kW --ground land --bearings 8"
NIGHT = f"{COMMAND} --latitude 40 --longitude -100 --night"


def project_of(site, **settings):
    values = {"night": True, "usable": False, "bearings": 12, "sky_contours": (5e-4,)} | settings
    return Project(site).updated({f"coverage.{name}": value for name, value in values.items()})


def night_of(site, **settings):
    return finish(coverage_request(project_of(site, **settings)).job())


def sky(site, distance, bearing, percent=50):
    return float(sky_wave_of(Cases(site, {"distance": distance}, bearing), percent))


def lead(site, distance, bearing, percent=50):
    """By how many dB the ground wave exceeds the sky wave."""
    ground = abs(Cases(site, {"distance": distance}, bearing).solve().e_z)
    return 20 * np.log10(ground / sky(site, distance, bearing, percent))


def test_the_days_warning_starts_where_a_fading_zone_of_10_db_does():
    zone = night_of(STATION, fading_margin=10.0).result.fading_zone
    day = night_of(STATION, night=False, contours=(1e-4,))
    [start] = re.findall(r"From ([0-9.]+) km on, the sky wave", " ".join(day.warnings))
    assert 1e3 * float(start) == pytest.approx(min(spans[0][0] for spans in zone.spans), rel=0.04)


@pytest.mark.parametrize("percent", [50, 10])
def test_a_contour_is_a_ring_between_the_two_distances_with_its_level(percent):
    contour, _ = regions_of(night_of(STATION, time_percent=str(percent)).result)
    for row in (0, 6):
        ends = [
            brentq(lambda distance, row=row: sky(STATION, distance, 30 * row, percent) - 5e-4, *between)
            for between in ((1e3, 2e5), (2e5, 3e6))
        ]
        assert contour.spans[row] == [pytest.approx(ends, rel=1e-3)]
    # The wave is weaker towards the geomagnetic pole.
    assert contour.reach[0] < 0.97 * contour.reach[6]
    assert not contour.shape.contains(shapely.Point(0, 0)) and len(contour.shape.geoms) == 1


@pytest.mark.parametrize(("margin", "percent"), [(1, 50), (6, 50), (20, 10)])
def test_the_fading_zone_ends_where_the_waves_differ_by_the_margin(margin, percent):
    zone = night_of(STATION, fading_margin=margin, time_percent=str(percent)).result.fading_zone
    [(start, stop)] = zone.spans[3]
    leads = [lead(STATION, distance, 90, percent) for distance in (start, stop)]
    assert leads == pytest.approx([margin, -margin], abs=0.02) and not zone.cut_short.any()
    places = offset(90, np.array([0.98 * start, (start + stop) / 2, 1.02 * stop]))
    assert shapely.contains_xy(zone.shape, places.real, places.imag).tolist() == [False, True, False]


def test_the_fading_zone_comes_again_where_the_ground_wave_recovers_over_the_sea():
    site = STATION.changed(conductivity=1e-3, path=GroundPath(sections=(PathSection(60e3, 5.0, 70.0),)))
    first, *_, last = night_of(site, fading_margin=4).result.fading_zone.spans[0]
    assert first[1] < 60e3 < last[0] and lead(site, last[1], 0) == pytest.approx(-4, abs=0.02)


@pytest.mark.parametrize("height", [215.0, 225.0, 230.0])
def test_the_fading_zone_in_a_null_of_the_sky_wave_does_not_depend_on_the_radius(height):
    mast = STATION.transmitter.changed(mast_height=Extent(height, electrical=True))
    site = STATION.changed(frequency=1.5e6, transmitter=mast)
    automatic = night_of(site).result.fading_zone
    wide = FadingZone(area_of(site, radius=1e6, bearings=12), None, automatic.sky)
    assert np.ravel(automatic.spans[0]) == pytest.approx(np.ravel(wide.spans[0]), rel=1e-3)


def test_the_radius_does_not_end_within_the_fading_zone_of_a_null():
    mast = STATION.transmitter.changed(mast_height=Extent(225.0, electrical=True))
    site = STATION.changed(frequency=1.3e6, permittivity=15, latitude=-33.9, longitude=151, transmitter=mast)
    zone = night_of(site).result.fading_zone
    assert not zone.cut_short.any() and lead(site, zone.spans[0][-1][1], 0) < -5


@pytest.mark.parametrize("night", [False, True])
def test_a_map_is_freed_without_the_garbage_collector(night):
    gc.disable()
    try:
        shown = night_of(STATION, night=night, contours=(1e-3,), usable=True, radius=123e3)
        areas = [weakref.ref(region.area) for region in regions_of(shown.result)]
        del shown
        STORE.clear()
        assert areas and not any(area() for area in areas)
    finally:
        gc.enable()


def test_a_buried_receiver_has_the_fading_zone_of_the_surface():
    above, below = (night_of(STATION.changed(receiver_depth=depth)) for depth in (0.0, 3.0))
    assert below.result.fading_zone.reach == pytest.approx(above.result.fading_zone.reach)
    assert any("at the surface" in warning for warning in below.warnings)


def test_flat_earth_says_that_it_ends_before_the_fading_zone_and_keeps_the_sky_wave():
    shown = night_of(STATION.changed(conductivity=5.0).plain())
    assert shown.headlines[1].value == "not reached" and "cut short at 80 km" in shown.warnings[0]
    assert shown.headlines[0] == night_of(STATION).headlines[0]


def test_a_ring_beyond_the_radius_is_not_called_empty():
    shown = night_of(STATION, radius=2e4, sky_contours=(5e-4, 0.01))
    assert [headline.value for headline in shown.headlines] == ["not reached", "none", "not reached"]
    assert "0.5 mV/m sky-wave contour is cut short at 20 km" in shown.warnings[0]


def test_a_hole_too_small_for_the_grid_is_given_no_size():
    assert night_of(STATION, sky_contours=(1e-8,)).headlines[0].value == "out to 3000 km or more"


def test_an_empty_contour_says_how_strong_the_sky_wave_gets():
    peak = max(sky(STATION, distance, 190) for distance in np.linspace(1e5, 3e5, 101))
    assert f"is {1e3 * peak:.3f} mV/m at most" in " ".join(night_of(STATION, sky_contours=(0.01,)).warnings)


@pytest.mark.parametrize("position", [(-17, 179.8), (-45, -180), (87, 10), (90, 0), (-89.8, -60)])
def test_the_rings_keep_their_size_and_their_holes_across_180_degrees_and_round_a_pole(position):
    night = night_of(STATION.changed(latitude=position[0], longitude=position[1]), bearings=36).result
    for region, feature in zip(regions_of(night), contour_features(night), strict=True):
        shape = shapely.MultiPolygon([(rings[0], rings[1:]) for rings in feature.polygons])
        assert shape.is_valid and shapely.box(-180, -90, 180, 90).covers(shape)
        size = sum(map(geodesic_area, feature.polygons))
        assert size == pytest.approx(region.square_metres, rel=2e-3)
        [(start, stop)] = region.spans[4]
        points = [Geodesic.WGS84.Direct(*position, 40, way) for way in (start / 2, (start + stop) / 2)]
        assert [shapely.contains_xy(shape, at["lon2"], at["lat2"]) for at in points] == [False, True]


def test_every_export_has_the_rings_and_says_what_they_rest_on(qsved):
    towers = "--tower 1:0:0:0:90deg --tower 1:90:90deg:0:90deg --array-pattern standard --nominal-power 10kW"
    files = "--csv a.csv --kml a.kml --geojson a.json --pdf a.pdf --svg a.svg"
    line = f"{NIGHT.replace('1MHz', '300kHz')} {towers} --contour 1mV/m --time-percent 10 --fading-margin 3"
    printed = qsved(f"{line} {files}")
    names = ["1 mV/m sky wave (10 %)", "Fading zone (3 dB, 10 %)"]
    features = json.loads(Path("a.json").read_text(encoding="utf-8"))["features"]
    assert [feature["properties"]["name"] for feature in features] == names
    assert [mark.name for mark in find_all(KML.parse("a.kml"), of_type=Placemark)] == names
    rows = csv_rows("a.csv")
    assert [row["contour"] for row in rows[::8]] == names
    assert 0 < float(rows[4]["nearest_distance_m"]) < float(rows[4]["distance_m"])
    texts = [Path(f"a.{kind}").read_text(encoding="utf-8") for kind in ("csv", "kml", "json", "svg")]
    for text in (printed, " ".join(pdf_text("a.pdf").split()), *texts):
        assert "standard" in text and "extension" in text and "Fading zone" in text


def test_the_usable_area_has_the_noise_of_the_night_and_a_plan_keeps_the_day(qsved):
    project = project_of(STATION.changed(latitude=5, longitude=20), usable=True, contours=(2e-3,)).updated(
        {"survey.receiver.noise": "quiet-rural", "survey.receiver.atmosphere": "worst-day"}
    )
    save_project("a.qsved", project)
    assert "noise by night" in qsved("coverage a.qsved --csv night.csv")
    assert "noise by day" in qsved("coverage a.qsved --no-night --csv day.csv")
    night, day = (float(csv_rows(f"{name}.csv")[-1]["distance_m"]) for name in ("night", "day"))
    assert night < day
    assert "2 mV/m contour" in qsved("plan a.qsved --view stations --bearings 8")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"{COMMAND} --night", "--latitude, --longitude must be given"),
        (NIGHT.replace("1MHz", "137kHz"), "150 kHz to 1705 kHz"),
        (f"{COMMAND} --contour 1mV/m --fading-margin 3", "give --night"),
        (f"{COMMAND} --contour 1mV/m --time-percent 10", "give --night"),
        (f"{NIGHT} --time-percent 90", "50, 10"),
        (f"{NIGHT} --fading-margin 0", "--fading-margin"),
        (f"{NIGHT} --worst-by day", "--worst-by night"),
        (f"{NIGHT} --usable", "--noise-floor"),
    ],
)
def test_a_night_that_cannot_be_mapped_is_refused(qsved, line, cause):
    assert cause in qsved(line, status=2)


def test_the_map_hatches_the_samples_that_are_in_doubt():
    area = night_of(STATION, bearings=36).result.sky
    assert not any(patch.hatch for patch in field_overlay(area, 1e6, shaded=False).patches)
    in_doubt = np.outer(np.isin(area.bearing, (350, 0, 10)), (area.distance > 2e4) & (area.distance < 5e4))
    hatched = field_overlay(replace(area, in_doubt=in_doubt), 1e6, shaded=False).patches[0]
    places = offset(np.array([355, 5, 25, 5, 5]), np.array([3e4, 3e4, 3e4, 1.8e4, 5.5e4]))
    inside = shapely.contains_xy(shapely.union_all(hatched.shapes), places.real, places.imag)
    assert hatched.hatch and inside.tolist() == [True, True, False, False, False]
