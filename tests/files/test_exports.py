import errno
import os
import signal
import subprocess
import sys
from xml.etree import ElementTree

import gpxpy
import numpy as np
import pandas as pd
import pytest

from qsved_gui.files.atomic import write_atomically
from qsved_gui.files.csv_export import write_csv
from qsved_gui.files.waypoints import write_gpx, write_kml
from qsved_gui.inputs.site import Site
from qsved_gui.presentation.survey.tables import station_waypoints
from qsved_gui.studies.jobs import finish
from qsved_gui.studies.survey.settings import SurveySettings
from qsved_gui.studies.survey.stations import place_stations
from qsved_gui.studies.survey.usable_range import find_usable_range

TITLE = "Süd <b>&</b> \x07]]>"


def test_csv_keeps_every_digit_and_text_stays_text(tmp_path):
    values = np.array([3e-12, np.pi, np.nan])
    write_csv(
        tmp_path / "a.csv",
        {"value": values, "notes": ["=1+1", 'µ, "x"\ny', "-"], "constant": -0.1, "empty": None},
    )
    table = pd.read_csv(tmp_path / "a.csv", converters={"value": lambda cell: float(cell or "nan")})
    np.testing.assert_array_equal(table["value"], values)
    assert table["notes"].tolist() == ["'=1+1", 'µ, "x"\ny', "'-"]
    assert table["constant"].tolist() == [-0.1] * 3 and table["empty"].isna().all()


def test_a_full_disk_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "a.qsved"
    path.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"Cannot write .*a\.qsved: No space left"):
        write_atomically(path, b"new")
    assert path.read_bytes() == b"old" and list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGXFSZ")
def test_a_kill_in_mid_write_leaves_the_old_file_whole(tmp_path):
    path = tmp_path / "a.qsved"
    path.write_bytes(b"old")
    script = (
        "import resource, signal, sys; from qsved_gui.files.atomic import write_atomically;"
        "signal.signal(signal.SIGXFSZ, signal.SIG_DFL); resource.setrlimit(resource.RLIMIT_CORE, (0, 0));"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)); write_atomically(sys.argv[1], bytes(10**6))"
    )
    assert subprocess.run([sys.executable, "-c", script, path], check=False).returncode == -signal.SIGXFSZ
    assert path.read_bytes() == b"old"


@pytest.mark.skipif(sys.platform == "win32", reason="needs links and modes")
def test_a_link_and_a_mode_survive_a_save(tmp_path):
    target, link = tmp_path / "a", tmp_path / "link"
    target.write_bytes(b"old")
    target.chmod(0o640)
    link.symlink_to(target)
    write_atomically(link, b"new")
    assert link.is_symlink() and target.read_bytes() == b"new" and target.stat().st_mode & 0o777 == 0o640


@pytest.fixture(scope="module")
def plan():
    return place_stations(finish(find_usable_range(Site(latitude=-33.5, longitude=179.99), SurveySettings())))


def test_gpx_has_each_station_at_its_distance(plan, tmp_path):
    write_gpx(tmp_path / "a.gpx", station_waypoints(plan), TITLE)
    gpx = gpxpy.parse((tmp_path / "a.gpx").read_text(encoding="utf-8"))
    transmitter, *points = gpx.waypoints
    assert gpx.name == "Süd <b>&</b>  ]]>"
    assert (transmitter.latitude, transmitter.longitude) == (-33.5, 179.99)
    assert all(-180 <= point.longitude < 180 for point in points)
    distances = [
        gpxpy.geo.haversine_distance(-33.5, 179.99, point.latitude, point.longitude) for point in points
    ]
    assert distances == pytest.approx([station.distance for station in plan.stations], rel=5e-3)


def test_kml_puts_the_longitude_first(plan, tmp_path):
    write_kml(tmp_path / "a.kml", station_waypoints(plan), TITLE)
    root = ElementTree.parse(tmp_path / "a.kml")
    coordinates = [
        element.text for element in root.iterfind(".//{http://www.opengis.net/kml/2.2}coordinates")
    ]
    assert coordinates[0] == "179.99000000,-33.50000000" and len(coordinates) == 1 + len(plan.stations)
