import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qsved_gui.inputs.readings import Readings
from qsved_gui.studies.fit.settings import FitSettings, Layout

READINGS = Readings(
    distance=[0.1 + 0.2, 1e3 / 3, 1e5],
    value=[math.pi * 1e-17, 0.25, 1 / 7],
    quantity=("", "h_phi", "wave_tilt"),
    frequency=[math.nan, 1e6, 1e6 / 3],
    radial=("Nörd", "nörd.", ""),
    notes=("line\nbreak", "", "😀"),
    line=[4, 6, 7],
    source="survey.csv",
)
PLAIN = FitSettings(READINGS, (1,), robust=True).to_plain()
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.just(10**400) | st.floats() | st.text(st.characters()),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=5,
)


def test_project_data_is_lossless():
    again = FitSettings.from_plain(json.loads(json.dumps(PLAIN, allow_nan=False)))
    assert again == FitSettings(READINGS, (1,), robust=True)
    assert hash(again.readings) == hash(READINGS)
    assert again.readings.value.tolist() == [math.pi * 1e-17, 0.25, 1 / 7]
    assert FitSettings.from_plain(FitSettings().to_plain()) == FitSettings()


@settings(derandomize=True, max_examples=400, deadline=None, database=None)
@given(st.sampled_from([*PLAIN["readings"], *PLAIN]), JSON | st.lists(JSON, min_size=3, max_size=3))
def test_damaged_data_is_valid_or_a_value_error(key, damage):
    plain = json.loads(json.dumps(PLAIN))
    (plain if key in plain else plain["readings"])[key] = damage
    try:
        loaded = FitSettings.from_plain(plain)
    except ValueError:
        return
    assert FitSettings.from_plain(json.loads(json.dumps(loaded.to_plain(), allow_nan=False))) == loaded


@pytest.mark.parametrize(
    ("key", "damage"),
    [
        ("value", [1, 2]),
        ("value", [1, 2, 0]),
        ("value", [1, 2, "3"]),
        ("distance_m", [1, None, 2]),
        ("quantity", ["", "", "e_x"]),
        ("notes", ["", "", "\ud800"]),
        ("line", [1, 2, 2.5]),
        ("source", 3),
        ("skipped", [[1, 2]]),
        ("latitude_deg", [1, 2, 91]),
    ],
)
def test_damage_is_refused(key, damage):
    with pytest.raises(ValueError, match=key.removesuffix("_m").removesuffix("_deg")):
        FitSettings.from_plain(PLAIN | {"readings": PLAIN["readings"] | {key: damage}})


def test_readings_cannot_change():
    distances = np.array([1.0, 2.0])
    readings = Readings(distances, [1, 1])
    distances[0] = 5
    assert readings == Readings([1, 2], [1, 1]) != Readings([1, 2], [1, 2])
    with pytest.raises(ValueError, match="read-only"):
        readings.distance[0] = 5


def test_exclusions_follow_the_readings():
    chosen = FitSettings(READINGS).toggled(2).toggled(0).toggled(1).toggled(0)
    assert chosen.excluded == chosen.changed(robust=True, readings=READINGS).excluded == (1, 2)
    assert chosen.updated({"readings": Readings([1], [1])}).excluded == ()
    with pytest.raises(ValueError, match="only 3 readings"):
        chosen.toggled(3)


def test_options_without_effect_do_not_apply():
    tilts = FitSettings(Readings([1, 2], [0.1, 0.1], ("wave_tilt",) * 2))
    assert [name for name in tilts.names() if not tilts.applies(name)] == [
        "meter",
        "known_source",
        "by_radial",
        "by_position",
        "reference_pattern",
        "input_power",
        "boundaries",
        "section_method",
        "layouts",
        "shared_source",
        "contours",
    ]
    placed = replace(READINGS, latitude=[1, 2, 3], longitude=[1, 2, 3], pattern="aab")
    chosen = FitSettings(placed, by_radial=True).with_layout("", Layout())
    assert all(map(chosen.applies, FitSettings.names()))


def test_radials_by_label_then_by_bearing():
    assert READINGS.radials.names == ("Radial Nörd", "No radial")
    radials = Readings([1] * 6, [1] * 6, bearing=[358, 44, 1, 46, 90, 44], radial=[""] * 5 + ["B"]).radials
    assert radials.names == ("Radial B", "Radial 359.5°", "Radial 45°", "Radial 90°")
    assert radials.of_reading.tolist() == [1, 2, 1, 2, 3, 0]
