"""Every command gives an account of the files that it reads, and writes over none of them."""

from pathlib import Path

import pytest
from PIL import Image

from qsved_gui.files.project_file import save_project
from qsved_gui.inputs.earth import GroundPath, Terrain
from qsved_gui.inputs.site import Site
from qsved_gui.studies.project import Project
from tests.raster_samples import LATITUDE, LONGITUDE, jacksboro, rasters_at, write_tiff

SITE = Site(frequency=1e6, conductivity=3e-3, permittivity=13.0, latitude=LATITUDE, longitude=LONGITUDE)
COMMANDS = ["sweep", "section", "coverage", "plan"]
SMALL_MAP = "coverage a.qsved --contour 1mV/m --radius 1km --bearings 8"


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("in_project", [False, True])
def test_no_output_replaces_a_raster(qsved, tmp_path, command, in_project):
    raster = write_tiff(tmp_path / "a.tif", jacksboro())
    site = SITE.changed(path=GroundPath(rasters=rasters_at(raster))) if in_project else SITE
    save_project("a.qsved", Project(site))
    flags = "" if in_project else "--dem a.tif"
    assert "given for both" in qsved(f"{command} a.qsved {flags} --csv a.tif --force", status=2)


def test_a_map_gives_the_account_of_its_raster(qsved, tmp_path):
    write_tiff(tmp_path / "a.tif", jacksboro())
    save_project("a.qsved", Project(SITE.changed(path=GroundPath(terrain=Terrain((0, 5e3), (0, 9))))))
    qsved(f"{SMALL_MAP} --dem a.tif")
    assert "taken to be in m" in qsved.remarks
    assert "--dem takes the place of the project's terrain profile" in qsved.remarks


@pytest.mark.parametrize("command", COMMANDS)
def test_no_picture_replaces_the_backdrop_of_a_project(qsved, command):
    Image.new("RGB", (8, 8)).save("map.png")
    Path("map.pgw").write_text(f"0.01\n0\n0\n-0.01\n{LONGITUDE}\n{LATITUDE}\n")
    save_project("a.qsved", Project(SITE).updated({"layers.backdrop": str(Path("map.png").absolute())}))
    assert "given for both" in qsved(f"{command} a.qsved --png map.png", status=2)
