"""Masts and arrays, from their level to the plan and the fit. All readings are synthetic."""

import json

import numpy as np
import pandas as pd
import pytest

from qsved_gui.inputs.readings import Readings
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.towers import Extent, Tower
from qsved_gui.inputs.transmitter import Transmitter
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.fields.pattern import pattern_request
from qsved_gui.presentation.survey.tables import station_sheet
from qsved_gui.studies.accuracy.comparison import compare
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.fit.study import run_fit
from qsved_gui.studies.jobs import finish
from qsved_gui.studies.project import Project
from qsved_gui.studies.survey.settings import StationSettings, SurveySettings
from qsved_gui.studies.survey.stations import place_stations
from qsved_gui.studies.survey.usable_range import find_usable_range

ETA0, K0 = 376.730313412, 2 * np.pi * 1e6 / 299792458
SEA = "field --frequency 1MHz --conductivity 10 --permittivity 80 --json"
# Tower 2 stands a quarter wave to the east and lags by 90°: all goes east, nothing west.
CARDIOID = (Tower(), Tower(1.0, -90.0, Extent(90.0, True), 90.0))
ARRAY = Site(1e6, conductivity=5e-3, permittivity=15, transmitter=Transmitter("power", towers=CARDIOID))


def e_z(printed):
    return complex(*json.loads(printed)["e_z"])


def closed_form(length, distance):
    """Ez of a mast with a largest current of 1 A over perfect ground."""
    slant = np.hypot(distance, length)
    waves = np.exp(-1j * K0 * slant) / slant - np.cos(K0 * length) * np.exp(-1j * K0 * distance) / distance
    return -1j * ETA0 / (2 * np.pi) * waves


@pytest.mark.parametrize("bearing", [0.0, 90.0, 200.0])
def test_nortons_formula_for_an_array_has_the_phase_of_its_far_field(bearing):
    comparison = finish(compare(Cases(ARRAY, {"distance": np.array([[1e4, 2e4]])}, bearing), "top-layer"))
    assert comparison.error("norton", "e_z", "complex").max() < 10


@pytest.mark.parametrize(("height", "millivolts"), [("90deg", 314), ("180deg", 380), ("1m", 299.85)])
def test_a_kilowatt_gives_the_known_fields(qsved, height, millivolts):
    found = e_z(qsved(f"{SEA} --distance 2km --mast-height {height} --power 1kW"))
    assert 2e3 * abs(found) == pytest.approx(millivolts, rel=0.01)


@pytest.mark.parametrize("length", [40.0, 75.0, 187.0])
def test_the_base_current_sets_the_level(qsved, length):
    found = e_z(qsved(f"{SEA} --distance 20m --mast-height {length} --base-current 3A"))
    assert found == pytest.approx(3 / abs(np.sin(K0 * length)) * closed_form(length, 20), rel=0.01)


def test_the_field_at_1km_is_the_far_field_and_top_loading_keeps_its_meaning(qsved):
    far = f"{SEA} --distance 3km"
    assert abs(e_z(qsved(f"{far} --mast-height 225deg --field-at-1km 0.3"))) == pytest.approx(0.1, rel=0.01)
    mast, short = (
        e_z(qsved(f"{far} {kind} 3m --base-current 2A --top-loading 60"))
        for kind in ("--mast-height", "--antenna-height")
    )
    assert mast == pytest.approx(short, rel=2e-3)
    # With 30° of loading on 60°, the current is cos(k0·s), whose integral is sin 60°/k0.
    loaded = e_z(qsved(f"{far} --mast-height 60deg --mast-loading 30 --base-current 1A"))
    assert abs(loaded) == pytest.approx(ETA0 / (2 * np.pi * 3e3) * np.sin(np.pi / 3), rel=3e-3)


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("--mast-height 150m --base-current 1A", "base current is zero"),
        ("--mast-height 360deg --field-at-1km 0.3", "full wave"),
        ("--mast-height 301m --power 1kW", "a wavelength tall"),
        ("--mast-height 75m", "takes its level from"),
        ("--mast-height 75m --moment 2", "takes its level from"),
        ("--mast-height 75m --power 1kW --model norton", "not a mast"),
        ("--power 1kW --mast-loading 10", "--mast-loading would have no effect"),
        ("--power 1kW --tower 1:0:90:0:90deg", "write 90° for electrical degrees, or 90 m"),
        ("--power 1kW --tower 1:0:0:0:90deg --tower 1:0:9m:0:90deg", "--bearing must be given"),
        ("--power 1kW" + " --tower 1:0:0:0:90deg" * 13, "at most 12"),
    ],
)
def test_a_source_that_cannot_be_is_refused(qsved, flags, reason):
    assert reason in qsved(f"{SEA} --distance 1km {flags}", status=2)


def test_a_sweep_leaves_out_the_frequencies_at_which_the_mast_has_no_level(qsved):
    printed = qsved(
        "sweep --view fields --from 1MHz --to 5MHz --spacing linear --points 5 --mast-height 75m "
        "--base-current 1A --csv a.csv"
    )
    assert pd.read_csv("a.csv")["e_z_exact_amplitude_v_per_m"].isna().tolist() == [
        False,
        True,
        False,
        True,
        True,
    ]
    assert "3 points cannot be computed" in printed


def test_an_array_is_the_sum_of_its_towers(qsved):
    towers = "--tower 1:0:0:0:90deg --tower 0.5:-90:100m:60:120m --base-current 1A"
    found = json.loads(qsved(f"{SEA} --distance 150m --bearing 200 {towers}"))
    receiver, foot = (
        length * np.exp(1j * np.radians(bearing)) for length, bearing in ((150, 200), (100, 60))
    )
    # Tower 2 has half the far field, and a mast's far field goes with 1 − cos G.
    current = -0.5j / (1 - np.cos(K0 * 120))
    expected = closed_form(np.pi / 2 / K0, 150) + current * closed_form(120, abs(receiver - foot))
    assert complex(*found["e_z"]) == pytest.approx(expected, rel=5e-3) and found["bearing_deg"] == 200


def test_far_from_an_array_the_loop_meter_reads_ez():
    field = Cases(ARRAY.changed(conductivity=5.0, distance=2e4), bearing=np.array([10.0, 90, 200])).solve()
    np.testing.assert_allclose(np.abs(field.h_phi) * ETA0, np.abs(field.e_z), rtol=2e-3)


def test_the_pattern_of_a_cardioid_and_its_power():
    table = finish(pattern_request(Project(ARRAY)).job()).table()
    # In quadrature the towers' powers add, so the rms is that of one quarter-wave mast.
    expected = (
        0.3136 * np.sqrt(2) * np.abs(np.cos(np.pi / 4 * (np.sin(np.radians(table["bearing_deg"])) - 1)))
    )
    np.testing.assert_allclose(table["field_at_1km_v_per_m"], expected, atol=5e-4)
    # Two half-wave dipoles half a wave apart have 73.08 Ω each and −12.52 Ω between them.
    pair = Transmitter("current", towers=(Tower(), Tower(spacing=Extent(180.0, True))))
    assert pair.power_at(np.array([1e6, 2e6])) == pytest.approx(73.08 - 12.52, rel=1e-3)


def test_the_plan_of_an_array_starts_ten_spacings_out_and_depends_on_the_bearing():
    settings = SurveySettings(stations=StationSettings((90.0, 200.0), "fcc"))
    plan = finish(place_stations(finish(find_usable_range(ARRAY, settings))).simulated())
    sheet = pd.DataFrame(station_sheet(plan))
    east, west = (sheet[sheet["radial"] == number] for number in (1, 2))
    assert east["distance_m"].min() == 800 and east["point"].tolist() == west["point"].tolist()
    gain = np.cos(np.pi / 4 * (np.sin(np.radians(200)) - 1))
    drop = west["predicted_dbuv_per_m"].iloc[-1] - east["predicted_dbuv_per_m"].iloc[-1]
    assert drop == pytest.approx(20 * np.log10(gain), abs=0.2) and 0 < plan.deviation < 0.2


def test_a_fit_corrects_readings_close_to_an_array():
    distance, bearing = np.tile(np.geomspace(150, 8e3, 10), 3), np.repeat([90.0, 180, 240], 10)
    readings = Readings(
        distance, np.abs(Cases(ARRAY, {"distance": distance}, bearing).solve().e_z), bearing=bearing
    )
    known, dipole = (
        finish(run_fit(site, FitSettings(readings))).overall
        for site in (ARRAY, ARRAY.changed(transmitter=Transmitter()))
    )
    assert (
        known.conductivity.value == pytest.approx(5e-3, rel=1e-3)
        and known.rms_db < 0.01
        and dipole.rms_db > 3
    )


def test_each_radial_of_an_array_gets_the_field_on_its_bearing_and_needs_that_bearing():
    distance, bearing = np.tile(np.geomspace(800, 8e3, 6), 3), np.repeat([90.0, 180, 330], 6)
    values = np.abs(Cases(ARRAY, {"distance": distance}, bearing).solve().e_z)
    result = finish(run_fit(ARRAY, FitSettings(Readings(distance, values, bearing=bearing), by_radial=True)))
    found = [source.value for group in result.groups for source in group.sources.values()]
    gains = np.sqrt(2) * np.cos(np.pi / 4 * (np.sin(np.radians([90, 180, 330])) - 1))
    assert found == pytest.approx(0.3136 * np.array([1, *gains]), rel=3e-3)
    with pytest.raises(InputError, match="line 1 needs a bearing"):
        finish(run_fit(ARRAY, FitSettings(Readings(distance, values))))
