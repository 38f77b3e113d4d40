"""Readings keep their coordinates. All readings are synthetic."""

import json
from dataclasses import replace

import numpy as np
import pytest
from geographiclib.geodesic import Geodesic

from qsved_gui.files.project_file import save_project
from qsved_gui.inputs.geodesy import distance_and_bearing
from qsved_gui.inputs.readings import Readings
from qsved_gui.inputs.site import Site
from qsved_gui.physics import Ground, fields
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.fit.words import fit_warnings
from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.fit.study import run_fit
from qsved_gui.studies.jobs import finish
from qsved_gui.studies.project import Project

TRANSMITTER, MISTAKEN = (48.0, 11.0), (48.004, 11.0)
DISTANCE = np.geomspace(1e3, 1e4, 10)


def site_at(position):
    return Site(1e6, permittivity=15, latitude=position[0], longitude=position[1])


@pytest.fixture(scope="module")
def readings():
    ends = [Geodesic.WGS84.Direct(*TRANSMITTER, 20, distance) for distance in DISTANCE]
    value = np.abs(fields(1e6, DISTANCE, Ground(5e-3, 15), moment=200).e_z)
    return Readings(
        [], value, latitude=[end["lat2"] for end in ends], longitude=[end["lon2"] for end in ends]
    )


def test_geodesics_agree_with_geographiclib_all_over_the_world():
    random = np.random.default_rng(1)
    for start in ((0.0, 0.0), (89.9, 30.0), (-40.0, 179.99), (90.0, 0.0)):
        bearing, distance = random.uniform(0, 360, 100), 10 ** random.uniform(0, 7.25, 100)
        bearing[:4] = 0, 90, 180, 270
        ends = [Geodesic.WGS84.Direct(*start, *each) for each in zip(bearing, distance, strict=True)]
        found = distance_and_bearing(start, *np.array([(end["lat2"], end["lon2"]) for end in ends]).T)
        np.testing.assert_allclose(found[0], distance, rtol=0, atol=1e-3)
        np.testing.assert_allclose((found[1] - bearing + 180) % 360, 180, rtol=0, atol=1e-5)


def test_correcting_the_transmitter_corrects_the_fit(qsved, readings):
    save_project("a.qsved", Project(site_at(MISTAKEN), fit=FitSettings(readings)))
    wrong, right = (json.loads(qsved(f"fit a.qsved --json {flag}")) for flag in ("", "--latitude 48"))
    assert right["conductivity_s_per_m"] == pytest.approx(5e-3, rel=1e-3) and wrong["rms_residual_db"] > 0.2
    assert readings.located(TRANSMITTER).bearing == pytest.approx(20)


def test_positions_without_a_transmitter_or_far_from_it_are_refused(readings):
    with pytest.raises(InputError, match="transmitter's is needed"):
        finish(run_fit(Site(), FitSettings(readings)))
    with pytest.raises(InputError, match=r"line 1 lies .* check the transmitter's position"):
        finish(run_fit(site_at((-48.0, 11.0)), FitSettings(readings)))


def test_stated_distances_that_the_positions_contradict_are_named_and_can_be_replaced(readings):
    stated = replace(readings, distance=readings.located(MISTAKEN).distance)
    assert not finish(run_fit(site_at(MISTAKEN), FitSettings(stated))).misplaced.size
    result = finish(run_fit(site_at(TRANSMITTER), FitSettings(stated)))
    assert "do not fit their positions" in fit_warnings(result)[0]
    result = finish(run_fit(site_at(TRANSMITTER), FitSettings(stated, by_position=True)))
    assert result.overall.conductivity.value == pytest.approx(5e-3, rel=1e-3) and not fit_warnings(result)
