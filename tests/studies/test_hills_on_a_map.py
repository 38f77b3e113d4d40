"""The map's terrain against single fields, and what is said of steep places in each tab."""

import json
from pathlib import Path

import numpy as np
import pytest

from qsved_gui.inputs.earth import GroundPath, Terrain
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.towers import Tower
from qsved_gui.inputs.transmitter import Transmitter
from qsved_gui.physics.interrupt import interruptible
from qsved_gui.presentation.coverage.view import coverage_request
from qsved_gui.presentation.fit.findings import suspects_of
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.coverage.area import find_area
from qsved_gui.studies.coverage.night import ground_of, regions_of
from qsved_gui.studies.coverage.radius import level_of
from qsved_gui.studies.coverage.settings import CoverageSettings
from qsved_gui.studies.hills import in_doubt
from qsved_gui.studies.jobs import finish
from qsved_gui.studies.project import Project
from qsved_gui.studies.receiver import Receiver
from qsved_gui.studies.routes import group_by_route
from qsved_gui.studies.survey.settings import PlacedStation, SurveySettings
from qsved_gui.studies.survey.stations import place_stations
from qsved_gui.studies.survey.usable_range import find_usable_range
from tests.raster_samples import LATITUDE, LONGITUDE, NORTH, WEST, jacksboro, rasters_at, write_tiff
from tests.synthetic import fit

CARDIOID = Transmitter("power", towers=tuple(map(Tower.parse, ["1:0:0:0:90deg", "1:-90:90deg:0:90deg"])))
SITE = Site(1e6, conductivity=3e-3, permittivity=15.0, transmitter=Transmitter("power")).rounded()
OPTIONS = "--frequency 1MHz --permittivity 15"
# Level but for a step of 100 m, with a slope of 0.67.
CLIFF = "distance_m,elevation_m\n0,0\n2000,0\n2150,100\n30000,100\n"


def over_hills(folder, latitude=LATITUDE, longitude=LONGITUDE):
    """The site in the middle of the real hills, which are moved to its position."""
    corner = WEST + longitude - LONGITUDE, NORTH + latitude - LATITUDE
    rasters = rasters_at(write_tiff(folder / "hills.tif", jacksboro(), corner))
    return SITE.changed(latitude=latitude, longitude=longitude, path=GroundPath(rasters=rasters))


def map_of(site, **settings):
    changes = {f"coverage.{name}": value for name, value in ({"usable": False} | settings).items()}
    return finish(coverage_request(Project(site).updated(changes)).job())


@pytest.mark.parametrize("case", ["dipole", "array on a coast", "buried"])
def test_a_map_has_the_level_of_a_single_field_at_each_place(tmp_path, case):
    site = over_hills(tmp_path).changed(receiver_depth=2.0 if case == "buried" else 0.0)
    if case == "array on a coast":
        site = over_hills(tmp_path, 50.3, -3.75).changed(transmitter=CARDIOID)
        site = site.updated({"map_ground.coastline": True})
    area = map_of(site, bearings=96, radius=20e3, contours=(1e-3,)).result
    assert area.converged.all()
    misses, boundaries = [], 0
    for row in range(3, 96, 10):
        distance, level, _ = area.radial(row)
        single = Cases(site, {"distance": distance}, area.bearing[row]).solve()
        misses.append(np.abs(level - level_of(single.e_z)))
        boundaries += distance.size > area.distance.size
    assert np.percentile(np.concatenate(misses), 99) < 0.07 and np.concatenate(misses).max() < 0.15
    assert (boundaries > 2) == (case == "array on a coast")


def test_a_map_marks_few_places_and_the_same_as_a_single_field(tmp_path):
    site = over_hills(tmp_path)
    shown = map_of(site, bearings=24, radius=14e3, contours=(1e-3,))
    area = shown.result
    assert np.array_equal(area.in_doubt, in_doubt(site, area.bearing[:, None], area.distance, 1e6))
    assert 0.01 < area.in_doubt[:, area.distance > 3e3].mean() < 0.15
    assert sum("too steep for the method on" in warning for warning in shown.warnings) == 1


def test_the_first_preview_is_rougher_and_leaves_no_trace_in_the_map(tmp_path):
    site = over_hills(tmp_path)
    settings = CoverageSettings().changed(bearings=12, radius=50e3, contours=(1e-3,), usable=False)
    job = find_area(site, Receiver(), settings)
    first, area = next(preview for _, preview in job if preview), finish(job)
    assert first.is_rough and not first.in_doubt.any()
    assert 0.2 < np.abs(first.level - area.level[::2]).max() < 3
    without_preview = finish(find_area(site, Receiver(), settings.changed(bearings=8)))
    assert np.abs(area.level[::3] - without_preview.level[::2]).max() < 0.1
    assert np.array_equal(area.in_doubt[::3], without_preview.in_doubt[::2]) and area.in_doubt[::2].any()


def test_cutting_the_profiles_can_be_paused_at_each_bearing(tmp_path):
    site, checkpoints = over_hills(tmp_path), []
    with interruptible(lambda: checkpoints.append(None)):
        group_by_route(site, np.arange(20.0), np.full(20, 5e3))
    assert len(checkpoints) >= 20


def test_a_mast_of_five_eighths_converges_all_over_the_hills(tmp_path):
    tall = Transmitter("power", towers=(Tower.parse("1:0:0:0:225deg"),))
    area = map_of(
        over_hills(tmp_path).changed(transmitter=tall), bearings=24, radius=8e3, contours=(1e-2,)
    ).result
    assert area.converged.all()


def test_the_automatic_radius_holds_the_hilltops(tmp_path):
    shown = map_of(
        over_hills(tmp_path).changed(frequency=1.5e6, permittivity=22.0), bearings=36, contours=(1e-3,)
    )
    assert shown.result.level[:, -1].max() < 60 and not any("cut short" in line for line in shown.warnings)


@pytest.mark.parametrize("night", [False, True])
def test_terrain_is_solved_only_as_far_as_it_matters_on_each_bearing(tmp_path, night):
    site = over_hills(tmp_path, 50.3, -3.75).updated({"map_ground.coastline": True})
    coverage = map_of(site, bearings=8, contours=(1e-3,), night=night).result
    area, region = ground_of(coverage), regions_of(coverage)[-1]
    ends = np.array([area.distance[np.isfinite(levels)].max() for levels in area.level])
    assert ends[0] < ends[4] * 0.8 and ends.max() == area.radius  # the sea lies to the south
    assert not region.cut_short.any() and region.reach.all() and (region.reach < ends).all()
    for row in (0, 4):
        known = np.flatnonzero(np.isfinite(area.level[row]))[-200::4]
        single = Cases(site, {"distance": area.distance[known]}, area.bearing[row]).solve()
        assert np.abs(area.level[row, known] - level_of(single.e_z)).max() < 0.15
    if not night:
        whole = regions_of(map_of(site, bearings=8, contours=(1e-3,), radius=area.radius).result)[0]
        assert np.isfinite(whole.area.level).all() and region.reach == pytest.approx(whole.reach, rel=0.01)


def test_a_far_mountain_that_rises_into_a_contour_is_found():
    mountain = Terrain((0, 60e3, 72e3, 84e3, 900e3), (0, 0, 3000, 0, 0))
    site = SITE.changed(latitude=48.0, longitude=2.0, path=GroundPath(terrain=mountain))
    summit, level_ground = (
        level_of(Cases(one, {"distance": 72e3}).solve().e_z).item() for one in (site, SITE)
    )
    assert summit > level_ground + 13
    contour = 1e-6 * 10 ** ((level_ground + 12) / 20)
    shown = map_of(site.updated({"map_ground.coastline": True}), bearings=8, contours=(contour,))
    assert (regions_of(shown.result)[0].reach > 71e3).all()


def test_hills_do_not_fill_the_null_of_an_array(tmp_path):
    site, distance = over_hills(tmp_path).changed(transmitter=CARDIOID), np.linspace(4e3, 12e3, 30)
    null = Cases(site, {"distance": distance}, 180.0).solve().e_z
    one_mast = site.changed(transmitter=Transmitter("power", towers=CARDIOID.towers[:1]))
    assert np.abs(null / Cases(one_mast, {"distance": distance}, 180.0).solve().e_z).max() < 0.03


@pytest.mark.parametrize(("distance", "warned"), [("1km", False), ("2080m", True), ("9km", False)])
def test_a_field_is_warned_of_only_on_the_steep_place(qsved, distance, warned):
    Path("cliff.csv").write_text(CLIFF)
    line = f"field {OPTIONS} --conductivity 3mS/m --terrain cliff.csv --distance {distance} --json"
    assert any("too steep" in warning for warning in json.loads(qsved(line))["warnings"]) == warned


def test_a_step_far_below_the_wavelength_is_not_in_doubt():
    site = SITE.changed(path=GroundPath(terrain=Terrain((0, 2000, 2150, 3e4), (0, 0, 100, 100))))
    assert in_doubt(site, 0.0, 2080.0, [3e4, 1e6]).tolist() == [False, True]


def test_the_station_and_the_reading_on_the_steep_place_are_marked(qsved):
    Path("cliff.csv").write_text(CLIFF)
    site = SITE.changed(path=GroundPath(terrain=Terrain((0, 2000, 2150, 3e4), (0, 0, 100, 100))))
    distance = np.array([500, 1000, 2080, 4000, 8000.0])
    levels = level_of(Cases(site, {"distance": distance}).solve().e_z)
    np.savetxt(
        "r.csv",
        np.transpose([distance, levels]),
        "%.3f",
        ",",
        header="distance_m,e_z_dbuv_per_m",
        comments="",
    )
    printed = qsved(f"fit r.csv {OPTIONS} --earth round --terrain cliff.csv")
    assert "too steep for the method at 1 reading" in printed
    result = fit(distance, levels - 120, site)
    assert suspects_of(result, result.overall).by_reason["steep terrain"].tolist() == [2]
    placed = tuple(PlacedStation(bearing=0.0, distance=metres) for metres in distance.tolist())
    settings = SurveySettings().updated({"stations.placed": placed})
    plan = place_stations(finish(find_usable_range(site, settings)))
    assert ["steep terrain" in station.warnings for station in plan.stations] == list(distance == 2080)
    assert not plan.faulty.any()
