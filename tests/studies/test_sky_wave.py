"""The sky wave at one point and along a sweep, and the warnings that rest on it."""

import json
import math

import numpy as np
import pytest
from geographiclib.geodesic import Geodesic

from qsved_gui.inputs.readings import Readings
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.towers import Extent, Tower
from qsved_gui.inputs.transmitter import Transmitter
from qsved_gui.physics import ionosphere
from qsved_gui.presentation.fit.findings import warnings_of
from qsved_gui.presentation.sky_wave import sky_wave_of
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.fit.study import run_fit
from qsved_gui.studies.jobs import finish
from qsved_gui.studies.receiver import Receiver
from qsved_gui.studies.survey.prediction import predict
from qsved_gui.studies.survey.settings import SurveySettings
from tests.csv_rows import csv_rows

SPHERE = Geodesic(111.18e3 * 180 / math.pi, 0.0)
# The example of 47 CFR 73.185(d).
EXAMPLE = SPHERE.Inverse(40, -100, 44 + 26 / 60 + 5 / 3600, -(93 + 32 / 60 + 54 / 3600))
PLACE = "--latitude 40 --longitude -100 --bearing 45"
FIELD = "field --ground land --field-at-1km 260mV/m --frequency 1MHz --distance 724km"
NEBRASKA = Site(1e6, latitude=40, longitude=-100, transmitter=Transmitter("field", field_at_1km=0.1))
# 1 kW at 1.6 MHz over poor ground.
POOR = Site(1.6e6, conductivity=1e-3, permittivity=15, transmitter=Transmitter("power")).rounded()


def test_the_regulations_example():
    distance = EXAMPLE["s12"]
    latitude = ionosphere.geomagnetic_latitude((40, -100), EXAMPLE["azi1"], distance)
    assert distance == pytest.approx(724e3, abs=500)
    assert 260 * ionosphere.decile_ratio(distance, latitude) == pytest.approx(0.1616, rel=1e-3)
    excess = ionosphere.decile_ratio(distance, latitude) / ionosphere.median_ratio(distance, latitude)
    assert 20 * math.log10(excess) == pytest.approx(8.42, abs=0.01)
    layers = (ionosphere.LOWEST_LAYER, ionosphere.HIGHEST_LAYER)
    assert [ionosphere.elevation(distance, layer) for layer in layers] == pytest.approx([9.6, 16.6], abs=0.05)


@pytest.mark.parametrize("position", [(40, -100), (-35, 149), (10, 179.9), (-20, -180), (90, 0), (-90, 40)])
def test_the_geomagnetic_latitude_is_that_of_the_middle_of_the_great_circle(position):
    for bearing in (0, 77, 180, 300):
        middle = SPHERE.Direct(*position, bearing, 1.5e6)
        from_pole = SPHERE.Inverse(78.5, -69, middle["lat2"], middle["lon2"])["a12"]
        assert ionosphere.geomagnetic_latitude(position, bearing, 3e6) == pytest.approx(90 - from_pole)


def test_the_law_is_alike_in_both_hemispheres_and_stops_at_60_degrees():
    ratio = ionosphere.decile_ratio(1e6, [-50, 50, 60, 75])
    assert ratio[0] == ratio[1] > ratio[2] == ratio[3]
    assert ionosphere.elevation([0, 5e6]).tolist() == [90, 0]


def quarter_wave(elevation):
    angle = np.radians(elevation)
    return np.cos(np.pi / 2 * np.sin(angle)) / np.cos(angle)


def test_the_median_follows_the_masts_vertical_pattern():
    mast = NEBRASKA.transmitter.changed(mast_height=Extent(90.0, electrical=True))
    distance = {"distance": np.array([50e3, 200e3, 724e3])}
    short, tall = (Cases(NEBRASKA.changed(transmitter=one), distance) for one in (NEBRASKA.transmitter, mast))
    elevation = ionosphere.elevation(distance["distance"])
    cosine = np.cos(np.radians(elevation))
    assert sky_wave_of(tall, 50) / sky_wave_of(short, 50) == pytest.approx(quarter_wave(elevation) / cosine)
    assert sky_wave_of(tall, 50, reads_ez=True) == pytest.approx(sky_wave_of(tall, 50) * cosine)


def test_a_dipole_raised_by_half_a_wave_sends_nothing_at_30_degrees():
    distance = np.linspace(250e3, 400e3, 1501)
    raised = sky_wave_of(Cases(NEBRASKA.changed(source_height=149.896), {"distance": distance}), 50)
    assert ionosphere.elevation(distance[raised.argmin()]) == pytest.approx(30, abs=0.02)


def test_ten_per_cent_takes_the_strongest_radiation_between_the_two_angles():
    # Two towers in phase, 720° apart. Along their line a lobe stands at 60°, between the angles for 110 km.
    towers = tuple(map(Tower.parse, ("1:0:0:0:90deg", "1:0:720deg:0:90deg")))
    site = NEBRASKA.changed(distance=110e3, transmitter=NEBRASKA.transmitter.changed(towers=towers))
    elevation = np.linspace(*(ionosphere.elevation(110e3, layer) for layer in (0.00565, 0.00938)), 999)
    pair = np.abs(np.cos(2 * np.pi * np.cos(np.radians(elevation))))
    rms = np.sqrt(np.mean(np.cos(2 * np.pi * np.cos(np.linspace(0, 2 * np.pi, 720, endpoint=False))) ** 2))
    radiated = 0.1 * pair * quarter_wave(elevation) / rms
    assert 0 < radiated.argmax() < 998
    ratio = ionosphere.decile_ratio(110e3, ionosphere.geomagnetic_latitude((40, -100), 0, 110e3))
    assert sky_wave_of(Cases(site), 10) == pytest.approx(ratio * radiated.max(), rel=3e-3)


def test_field_adds_the_sky_wave_and_leaves_the_ground_wave_as_it_is(qsved):
    plain = json.loads(qsved(f"{FIELD} --earth round --json"))
    night = json.loads(qsved(f"{FIELD} --earth round {PLACE} --sky-wave --json"))
    assert night["e_z"] == plain["e_z"] and "sky_wave_50_v_per_m" not in plain
    # The example's 260 mV/m are towards the sky; a short antenna has the cosine of that.
    assert night["sky_wave_10_v_per_m"] == pytest.approx(0.1616e-3 * math.cos(math.radians(9.6)), rel=2e-3)
    assert night["sky_wave_50_v_per_m"] == pytest.approx(0.0612e-3 * math.cos(math.radians(13.2)), rel=2e-3)
    assert night["warnings"] == [] and "left out" in plain["warnings"][0]


def test_field_gives_the_sky_wave_beyond_flat_earth_and_says_what_is_missing(qsved):
    record = json.loads(qsved(f"{FIELD} {PLACE} --sky-wave --json"))
    assert record["e_z"] is None and record["sky_wave_50_v_per_m"] > 0
    assert "--earth round" in record["warnings"][0]
    assert "0.1594 mV/m for a loop" in qsved(f"{FIELD} {PLACE} --sky-wave")
    assert "100 km" in qsved(f"{FIELD} {PLACE}", status=2)


@pytest.mark.parametrize(
    ("frequency", "is_extension"), [("150kHz", True), ("534kHz", True), ("535kHz", False), ("1705kHz", False)]
)
def test_below_the_am_band_it_is_called_an_extension(qsved, frequency, is_extension):
    record = json.loads(qsved(f"{FIELD.replace('1MHz', frequency)} {PLACE} --sky-wave --json"))
    assert ("extension" in record["sky_wave_method"]) == is_extension
    assert any("extension" in warning for warning in record["warnings"]) == is_extension


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"{FIELD} --bearing 45", "--latitude, --longitude must be given"),
        (f"{FIELD} --latitude 40 --longitude -100", "--bearing must be given"),
        (f"{FIELD.replace('1MHz', '149kHz')} {PLACE}", "150 kHz to 1705 kHz"),
        (f"{FIELD.replace('1MHz', '1706kHz')} {PLACE}", "150 kHz to 1705 kHz"),
        (f"sweep --view fields --to 100kHz {PLACE}", "150 kHz to 1705 kHz"),
        ("sweep --view fields", "--latitude"),
        (f"sweep --view fields --quantity wave_tilt {PLACE}", "only Ez and Hφ"),
        ("sweep", "--view fields"),
    ],
)
def test_a_sky_wave_that_cannot_be_given_is_refused(qsved, line, cause):
    assert cause in qsved(f"{line} --sky-wave", status=2)


def test_a_sweep_has_the_sky_wave_of_field_and_none_outside_the_band(qsved):
    line = f"--ground land --field-at-1km 260mV/m --distance 724km {PLACE} --sky-wave"
    printed = qsved(f"sweep --view fields {line} --from 100kHz --to 1MHz --points 3 --csv a.csv")
    low, _, high = csv_rows("a.csv")
    point = json.loads(qsved(f"field {line} --frequency 1MHz --json"))
    assert float(high["sky_wave_10_v_per_m"]) == pytest.approx(point["sky_wave_10_v_per_m"])
    loop, e_z, h_phi = (
        float(high[name])
        for name in (
            "sky_wave_50_v_per_m",
            "e_z_sky_wave_50_amplitude_v_per_m",
            "h_phi_sky_wave_50_amplitude_a_per_m",
        )
    )
    assert (e_z / loop, loop / h_phi) == pytest.approx((math.cos(math.radians(13.2)), 376.73), rel=1e-3)
    assert low["sky_wave_50_v_per_m"] in ("", "nan") and "extension" in printed


def warned(site, meter, distance):
    settings = SurveySettings(receiver=Receiver(meter), low_conductivity=1e-3, high_conductivity=1e-3)
    return predict(site, settings, site.frequency, np.array(distance)).sky_wave.tolist()


@pytest.mark.parametrize("position", [{}, {"latitude": 40, "longitude": -100}])
def test_a_plan_warns_a_loop_meter_sooner_than_one_for_ez(position):
    site, distance = POOR.changed(**position), [10e3, 38e3, 90e3]
    assert warned(site, "loop", distance) == warned(site, "h_phi", distance) == [False, True, True]
    assert warned(site, "e_z", distance) == [False, False, True]


def test_the_warning_starts_where_the_median_is_10_db_below_the_ground_wave():
    site, distance = POOR.changed(latitude=40, longitude=-100), np.geomspace(15e3, 40e3, 200)
    cases = Cases(site, {"distance": distance})
    first = warned(site, "loop", distance).index(True)
    lead = 20 * np.log10(np.abs(cases.solve().e_z) / sky_wave_of(cases, 50))
    assert lead[first] < 10 < lead[first - 1]


@pytest.mark.parametrize(("meter", "is_warned"), [("loop", True), ("e_z", False)])
def test_a_fit_warns_for_the_quantity_that_was_read(meter, is_warned):
    site, distance = POOR.changed(latitude=40, longitude=-100), np.geomspace(2e3, 38e3, 8)
    readings = Readings(distance, np.abs(Cases(site, {"distance": distance}).solve().e_z))
    result = finish(run_fit(site, FitSettings(readings, meter=meter)))
    assert any("sky wave" in warning for warning in warnings_of(result, result.overall)) == is_warned
