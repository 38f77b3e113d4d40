"""Each bearing's terrain from a raster, against profiles that are cut here and given as --terrain."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import map_coordinates

from qsved_gui.files.project_file import save_project
from qsved_gui.inputs.earth import GroundPath, PathSection, Terrain
from qsved_gui.inputs.geodesy import load_pyproj, offset
from qsved_gui.inputs.map_ground import Zone
from qsved_gui.inputs.shapes import Shape
from qsved_gui.inputs.site import Site
from qsved_gui.presentation.coverage.view import coverage_request
from qsved_gui.presentation.earth import terrain_warnings
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fit.stations import lines_through
from qsved_gui.studies.jobs import finish
from qsved_gui.studies.project import Project
from qsved_gui.studies.routes import elevations_at, route_of
from qsved_gui.studies.survey.prediction import predict_radials
from tests.csv_rows import csv_rows
from tests.raster_samples import LATITUDE, LONGITUDE, NORTH, STEP, WEST, jacksboro, rasters_at, write_tiff

GROUND = "--frequency 1MHz --conductivity 3mS/m --permittivity 13"
POSITION = f"--latitude {LATITUDE} --longitude {LONGITUDE}"
LEVEL = Site(frequency=1e6, conductivity=3e-3, permittivity=13.0, latitude=LATITUDE, longitude=LONGITUDE)


@pytest.fixture(scope="module")
def dem(tmp_path_factory):
    return write_tiff(tmp_path_factory.mktemp("dem") / "hills.tif", jacksboro(), compression="deflate")


@pytest.fixture
def site(dem):
    return LEVEL.changed(path=GroundPath(rasters=rasters_at(dem)))


def cut(bearing, end=40e3):
    """The profile on a bearing, each 5 m, by SciPy's interpolation. It is level off the raster."""
    distance = np.arange(0.0, end + 1, 5.0)
    start = [np.full(distance.size, float(value)) for value in (LONGITUDE, LATITUDE, bearing)]
    longitude, latitude, _ = load_pyproj().Geod(ellps="WGS84").fwd(*start, distance)
    pixel = np.array([NORTH - latitude, longitude - WEST]) / STEP
    height = map_coordinates(jacksboro().astype(float), pixel - 0.5, order=1, mode="nearest")
    is_inside = ((pixel >= 0) & (pixel <= np.array(jacksboro().shape)[:, None])).all(axis=0)
    height[~is_inside] = height[is_inside][-1]
    return Terrain(distance, height)


def typed(bearing):
    return LEVEL.changed(path=GroundPath(terrain=cut(bearing)))


def level_of(site, distance):
    return 120 + 20 * np.log10(np.abs(Cases(site, {"distance": distance}).solve().e_z))


@pytest.mark.parametrize(("bearing", "distance"), [(40, "12km"), (222.5, "6km"), (90, "30km")])
def test_the_field_is_that_of_the_same_profile_given_as_a_table(qsved, dem, bearing, distance):
    np.savetxt(
        "profile.csv", cut(bearing).profile.T, "%.3f", ",", header="distance_m,elevation_m", comments=""
    )
    common = f"field {GROUND} --distance {distance} --json"
    from_raster = json.loads(qsved(f"{common} {POSITION} --bearing {bearing} --dem", dem))
    assert "Taken from hills.tif: 138,632 heights" in qsved.remarks and "hills.tif" in from_raster["terrain"]
    from_table, level = (json.loads(qsved(f"{common} {more}")) for more in ("--terrain profile.csv", ""))
    raster, table, smooth = (complex(*record["e_z"]) for record in (from_raster, from_table, level))
    assert abs(raster / table - 1) < 0.01 and abs(raster / smooth - 1) > 0.2
    assert any("taken as level" in warning for warning in from_raster["warnings"]) == (distance == "30km")


def test_a_map_has_each_bearings_own_field_from_the_first_hundred_metres(site):
    project = Project(site).updated({"coverage.bearings": 8, "coverage.radius": 8e3})
    area = finish(coverage_request(project).job()).result
    columns = area.distance > 100
    for bearing, levels in zip(area.bearing, area.level, strict=True):
        assert np.abs(levels[columns] - level_of(typed(bearing), area.distance[columns])).max() < 0.1
    assert np.ptp(area.level[:, np.searchsorted(area.distance, 300)]) > 0.5


def test_a_survey_predicts_each_radial_over_its_own_hills(site):
    survey, distance = (
        Project().survey.updated({"stations.bearings": (10.0, 130.0, 250.0)}),
        np.array([500.0, 3e3, 7e3]),
    )
    both = predict_radials(site, survey, 1e6, distance)
    for bearing, readings in zip(survey.stations.bearings, both.readings[0].reshape(3, -1), strict=True):
        alone = predict_radials(typed(bearing), survey, 1e6, distance)
        assert readings == pytest.approx(alone.readings[0], abs=0.1)
        expected = np.interp(distance, *cut(bearing).profile)
        assert elevations_at(site, bearing, distance) == pytest.approx(expected, abs=1.5)
    assert np.isnan(elevations_at(site, 0, 30e3))


def write_readings(bearings, with_bearing=True):
    """Synthetic readings without noise, over 3 mS/m and the hills."""
    distance = np.geomspace(500, 9e3, 9)
    with Path("readings.csv").open("w", newline="") as stream:
        rows = csv.writer(stream)
        rows.writerow(["distance_m", "e_z_dbuv_per_m", "bearing_deg"][: 2 + with_bearing])
        for bearing in bearings:
            for row in zip(distance, level_of(typed(bearing), distance) + 40, strict=True):
                rows.writerow([*row, bearing][: 2 + with_bearing])


def test_the_fit_finds_the_ground_under_the_hills_on_bearings_between_whole_degrees(qsved, dem):
    write_readings([40.5, 200.5])
    line = f"fit readings.csv --frequency 1MHz --permittivity 13 {POSITION} --csv fit.csv --json"
    result = json.loads(qsved(f"{line} --dem", dem))
    assert result["conductivity_s_per_m"] == pytest.approx(3e-3, rel=0.01)
    assert max(abs(float(row["residual_db"])) for row in csv_rows("fit.csv")) < 0.05
    write_readings([40.5], with_bearing=False)
    assert "line 2 needs a bearing" in qsved(f"{line} --force --dem", dem, status=2)


def test_a_drive_all_round_is_fitted_on_a_bounded_number_of_lines_close_to_its_readings():
    random = np.random.default_rng(0)
    bearing, distance = random.uniform(0, 360, 5000), random.uniform(100, 15e3, 5000)
    lines = lines_through(bearing, distance)
    assert lines.is_coarse and len(set(lines.bearing)) <= 180 and lines.aside < 700
    assert np.abs(offset(lines.bearing, distance) - offset(bearing, distance)).max() <= lines.aside
    radials = lines_through(bearing := np.repeat([40.3, 41.0, 200.0], 20), np.tile(distance[:20] + 1e3, 3))
    assert not radials.is_coarse and np.array_equal(radials.bearing, bearing)


def test_water_is_level_over_a_sea_bed(tmp_path):
    heights = np.full((200, 403), 20, np.int16)
    heights[:, 240:300] = -80  # from 2.8 km to 7.3 km east of the transmitter
    dry = LEVEL.changed(
        bearing=90.0, path=GroundPath(rasters=rasters_at(write_tiff(tmp_path / "a.tif", heights)))
    )
    assert any("80 m below sea level" in warning for warning in terrain_warnings(dry, 9e3))
    wet = dry.updated({"path.sections": (PathSection(2800.0), PathSection(7300.0, 1e-3, 15.0))})
    profile = route_of(wet, 90, 1e3).terrain.profile
    assert np.interp([1e3, 3e3, 5e3, 7e3, 9e3, 90e3], *profile) == pytest.approx([20, 0, 0, 0, 20, 20])
    assert not any("below sea level" in warning for warning in terrain_warnings(wet, 9e3))


def test_a_zone_that_conducts_as_the_sea_does_is_level_whatever_its_permittivity(site):
    ring = [
        (LONGITUDE + east, LATITUDE + north) for east, north in [(0.02, -1), (0.05, -1), (0.05, 1), (0.02, 1)]
    ]
    relief = {}
    for conductivity in (0.03, 5.0):
        zone = Zone("", conductivity, 15.0, Shape.of([np.array(ring)]))
        profile = route_of(site.updated({"map_ground.zones": (zone,)}), 90, 9e3).terrain.profile
        relief[conductivity] = np.ptp(np.interp(np.arange(2e3, 4e3, 100), *profile))
    assert relief[5.0] == 0 and relief[0.03] > 20


def test_a_changed_file_is_read_anew(qsved, tmp_path):
    line = f"field {GROUND} {POSITION} --distance 3km --bearing 40 --json --dem a.tif"
    fields = []
    for heights in (jacksboro(), jacksboro() * 0 + 300):
        write_tiff(tmp_path / "a.tif", heights)
        fields.append(complex(*json.loads(qsved(line))["e_z"]))
    smooth = complex(Cases(LEVEL, {"distance": 3e3}).solve().e_z)
    assert abs(fields[0] / smooth - 1) > 0.1 and abs(fields[1] / smooth - 1) < 2e-3


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--bearing 40", "give --latitude and --longitude"),
        (POSITION, "--bearing must be given"),
        ("--bearing 40 --latitude 36.59 --longitude 84.245", "stands off the terrain from hills.tif"),
        (f"--bearing 40 {POSITION} --terrain profile.csv", "--terrain or --dem, not both"),
        (f"--bearing 40 {POSITION} --ground-from 1km:sea --path-method millington", "--dem would have no"),
        (f"--bearing 40 {POSITION} --dem gone.tif", "gone.tif cannot be used: the file is not there"),
    ],
)
def test_what_cannot_be_obeyed_is_refused(qsved, dem, flags, cause):
    assert cause in qsved(f"field {GROUND} --distance 3km {flags} --dem", dem, status=2)


def test_without_its_file_a_project_gives_only_what_needs_no_terrain(qsved, tmp_path):
    path = write_tiff(tmp_path / "a.tif", jacksboro())
    save_project("a.qsved", Project(LEVEL.changed(path=GroundPath(rasters=rasters_at(path)))))
    assert "given for both" in qsved("sweep a.qsved --view fields --csv a.tif --force", status=2)
    path.unlink()
    for command in ("sweep a.qsved --view fields", "section a.qsved", "coverage a.qsved", "plan a.qsved"):
        assert "a.tif cannot be used: the file is not there" in qsved(command, status=2)
    assert "What terrain would change is not known" in qsved("sweep a.qsved") + qsved.remarks
