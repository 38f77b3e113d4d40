"""Patterns, relative levels and power. All readings are synthetic."""

import json

import numpy as np
import pytest

from qsved_gui.inputs.readings import Readings
from qsved_gui.inputs.towers import Tower
from qsved_gui.inputs.transmitter import Transmitter
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.fit.tables import fit_json, fit_table
from qsved_gui.presentation.fit.words import fit_sentences, fit_warnings
from qsved_gui.studies.cases import Cases
from tests.studies.test_fit import KILOWATT, RADIAL, SITE, decibels, e_z, fit


def two_patterns(first="DA", second="ND", **columns):
    values = np.concatenate([e_z(5e-3, at_1km=0.6), e_z(5e-3, at_1km=0.29985)])
    return Readings(
        np.tile(RADIAL, 2), values, pattern=[first] * 11 + [first.lower()] + [second] * 12, **columns
    )


def test_each_pattern_has_its_own_strength():
    result = fit(two_patterns())
    plain, table = fit_json(result), fit_table(result)
    assert plain["conductivity_s_per_m"] == pytest.approx(5e-3, rel=1e-3)
    fields = {source["pattern"]: source["field_at_1km_v_per_m"] for source in plain["sources"]}
    assert fields == pytest.approx({"DA": 0.6, "ND": 0.29985}, rel=1e-3) and plain["pattern"] == "ND"
    assert table["pattern"][0] == "DA"
    assert table["unattenuated_field_at_1km_v_per_m"][0] == pytest.approx(0.6, rel=1e-3)
    assert "at 1 km for DA is 600 mV/m" in " ".join(fit_sentences(result))


def test_a_known_source_describes_the_reference_pattern():
    site = SITE.changed(transmitter=KILOWATT)
    group = fit(two_patterns(), site, known_source=True).overall
    assert list(group.sources) == [(1e6, "DA")]
    assert group.sources[1e6, "DA"].value == pytest.approx(0.6, rel=1e-3)
    with pytest.raises(InputError, match="“Day”, “Night”; name the one"):
        fit(two_patterns("Day", "Night"), site, known_source=True)
    with pytest.raises(InputError, match="no pattern “Dusk”"):
        fit(two_patterns("Day", "Night"), reference_pattern="Dusk")
    named = fit(two_patterns("Day", "Night"), site, known_source=True, reference_pattern="night")
    assert named.overall.rms_db < 0.01


def test_relative_levels_give_the_ground_and_no_strength():
    readings = Readings(RADIAL, e_z(5e-3) / 777, relative=True, power=[1e3] * 12)
    result = fit(readings)
    plain, table = fit_json(result), fit_table(result)
    assert plain["conductivity_s_per_m"] == pytest.approx(5e-3, rel=1e-3)
    assert {plain[key] for key in ("field_at_1km_v_per_m", "emrp_w", "efficiency_percent")} == {None}
    assert "V/m" not in json.dumps(plain) and np.isnan(table["unattenuated_field_at_1km_v_per_m"]).all()
    assert table["reading_relative_db"] == pytest.approx(decibels(readings.value))
    with pytest.raises(InputError, match="relative"):
        fit(readings, known_source=True)


def test_power_and_efficiency():
    # 1 kW EMRP gives 299.85 mV/m at 1 km, and 1 kW ERP gives 221.8 mV/m.
    readings = two_patterns(power=[5e3] * 12 + [2e3] * 12)
    directional, plain = fit_json(fit(readings))["sources"]
    assert (plain["emrp_w"], plain["erp_w"]) == pytest.approx((1e3, 1e3 * (299.85 / 221.8) ** 2), rel=2e-3)
    assert plain["emrp_interval_w"][0] < 1e3 < plain["emrp_interval_w"][1]
    assert (directional["efficiency_percent"], plain["efficiency_percent"]) == pytest.approx(
        (80, 50), rel=3e-3
    )
    assert fit_json(fit(readings, input_power=4e3))["efficiency_percent"] == pytest.approx(25, rel=2e-3)
    unsteady = fit(Readings(RADIAL, e_z(5e-3), power=[1e3] * 6 + [2e3] * 6))
    assert (
        fit_json(unsteady)["efficiency_percent"] is None and "different powers" in fit_warnings(unsteady)[0]
    )


def test_a_quarter_wave_needs_less_power_than_a_short_antenna():
    # It gives 313.7 mV/m at 1 km for 1 kW, so 299.85 mV/m takes 914 W.
    mast = Transmitter("field", field_at_1km=0.29985, towers=(Tower.parse("1:0:0deg:0:90deg"),))
    site = SITE.changed(conductivity=5e-3, transmitter=mast)
    values = np.abs(Cases(site, {"distance": RADIAL}).solve().e_z)
    found = fit_json(fit(Readings(RADIAL, values), site, input_power=2e3))
    assert found["efficiency_percent"] == pytest.approx(45.7, abs=0.1)


def test_readings_of_an_array_are_fitted_on_their_own_bearings():
    towers = (Tower.parse("1:0:0deg:0:90deg"), Tower.parse("0.8:90:90deg:0:90deg"))
    site = SITE.changed(conductivity=5e-3, transmitter=Transmitter("field", field_at_1km=0.4, towers=towers))
    distance, bearing = np.tile(RADIAL[::2], 2), np.repeat([0.0, 180.0], 6)
    values = np.abs(Cases(site, {"distance": distance}, bearing).solve().e_z)
    assert max(values[5] / values[11], values[11] / values[5]) > 3
    group = fit(Readings(distance, values, bearing=bearing), site).overall
    assert (group.conductivity.value, group.sources[1e6, ""].value) == pytest.approx((5e-3, 0.4), rel=1e-3)
