"""Geodesics and projections: their values, and how pyproj is loaded."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from geographiclib.geodesic import Geodesic
from PySide6.QtCore import QThread

from qsved_gui.files.geo.reference_systems import from_utm, reference_system
from qsved_gui.inputs.geodesy import Plane, distance_and_bearing, position_at


def test_geodesics_keep_the_shapes_of_their_arguments():
    distance, bearing = distance_and_bearing((50, 10), [[50], [51]], [10, 11, 9])
    assert distance.shape == bearing.shape == (2, 3)
    assert (distance[0, 0], bearing[0, 0]) == (0, 0)
    line = Geodesic.WGS84.Inverse(50, 10, 51, 9)
    assert (distance[1, 2], bearing[1, 2]) == pytest.approx((line["s12"], line["azi1"] + 360), abs=1e-6)
    assert position_at(50, 10, line["azi1"], line["s12"]) == pytest.approx((51, 9), abs=1e-10)
    assert Plane(50, 10).place(np.ones(1), np.ones(1)).shape == (1,)
    assert Plane(50, 10).position(np.empty(0, complex))[0].shape == (0,)
    assert np.isnan(Plane(50, 10).place(np.nan, 1.0))


def test_each_utm_point_has_its_own_zone_and_hemisphere():
    northing = 0.9996 * Geodesic.WGS84.Inverse(0, 0, 30, 0)["s12"]
    found = from_utm(np.full(3, 5e5), np.array([northing, 1e7 - northing, 0]), [32, 32, 1], [0, 1, 0])
    assert np.array(found) == pytest.approx(np.array([[30, -30, 0], [9, 9, -177]]), abs=1e-9)


def test_threads_share_a_reference_system_and_outlive_the_one_that_made_it(qapp):
    made = []

    class Maker(QThread):
        def run(self):
            made.append(reference_system("EPSG:31467"))

    maker = Maker()
    maker.start()
    assert maker.wait(60_000)
    x = np.linspace(3.4e6, 3.6e6, 5000)
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: Plane(50, 9).place(*made[0].to_wgs84(x, 5.5e6)[::-1]), range(12)))
    expected = Plane(50, 9).place(*made[0].to_wgs84(x, 5.5e6)[::-1])
    assert all(np.array_equal(result, expected) for result in results)


def run_python(code, **variables):
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | variables, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_the_network_stays_off_whatever_the_environment_says(tmp_path):
    code = """
from concurrent.futures import ThreadPoolExecutor
from qsved_gui.inputs.geodesy import load_pyproj
from qsved_gui.files.geo.reference_systems import reference_system
is_on = load_pyproj().network.is_network_enabled
print(is_on(), ThreadPoolExecutor().submit(is_on).result(), reference_system("EPSG:4301").name)
"""
    (tmp_path / "proj.ini").write_text("[general]\nnetwork = on\n")
    folders = dict.fromkeys(("PROJ_DATA", "PROJ_LIB", "PROJ_USER_WRITABLE_DIRECTORY"), str(tmp_path))
    assert run_python(code, PROJ_NETWORK="ON", **folders) == ["False", "False", "Tokyo"]
