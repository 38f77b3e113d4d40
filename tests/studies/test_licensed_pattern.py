"""The standard pattern, its augmentations and tables, against the regulation's worked example."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad

from qsved_gui.files.project_file import load_project, save_project
from qsved_gui.inputs.patterns import Augmentation, PatternTable
from qsved_gui.inputs.towers import Tower
from qsved_gui.inputs.transmitter import Transmitter
from qsved_gui.physics import Ground, antenna, fields
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.fields.cross_section import cross_section_request
from qsved_gui.presentation.fields.curves import fields_request
from qsved_gui.presentation.fields.pattern import pattern_request
from qsved_gui.presentation.fit.view import fit_request
from qsved_gui.presentation.survey.view import survey_request
from qsved_gui.studies import far_field, gateway
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.jobs import finish
from qsved_gui.studies.project import Project
from qsved_gui.studies.survey.settings import SurveySettings
from qsved_gui.studies.survey.usable_range import find_usable_range
from tests.csv_rows import csv_rows
from tests.licence import (
    ARRAY_FLAGS,
    AUGMENT_FLAGS,
    AUGMENTED,
    PLAIN_TOWERS,
    STANDARD,
    STANDARD_FLAGS,
    THEORETICAL,
    joined,
    proof,
    site_with,
)

BEARINGS, ELEVATIONS = [0, 105, 235, 247], [0, 30, 60]
# In mV/m at 1 km, with a row for each bearing and a column for each elevation.
TABLES = {
    "theoretical": [
        [15.98, 62.49, 68.20],
        [1225.30, 819.79, 234.54],
        [0.43, 18.46, 34.56],
        [82.62, 51.52, 26.38],
    ],
    "standard": [
        [28.86, 68.05, 72.06],
        [1286.78, 860.97, 246.41],
        [23.48, 26.50, 37.18],
        [89.87, 57.03, 28.87],
    ],
    "augmented": [
        [28.86, 68.05, 72.06],
        [1299.42, 872.14, 254.21],
        [39.00, 35.74, 38.71],
        [100.47, 66.69, 32.78],
    ],
}
TRANSMITTERS = {"theoretical": THEORETICAL, "standard": STANDARD, "augmented": AUGMENTED}
FLAGS = {"theoretical": "", "standard": STANDARD_FLAGS, "augmented": f"{STANDARD_FLAGS} {AUGMENT_FLAGS}"}
EXAMPLE = f"{ARRAY_FLAGS} --field-at-1km 685mV/m"
ONE_SECTION = EXAMPLE.replace(":220deg:15", "")
GROUND = "--conductivity 8mS/m --permittivity 15"


def towards(transmitter, bearing, elevation=0.0):
    return 1e3 * gateway.field_towards(Cases(site_with(transmitter)).source, bearing, elevation)


def shown(transmitter, **changes):
    return finish(pattern_request(Project(site_with(transmitter)).updated(changes)).job())


@pytest.mark.parametrize("kind", TABLES)
def test_the_fields_of_the_regulations_tables(kind):
    found = towards(TRANSMITTERS[kind], np.c_[BEARINGS], ELEVATIONS)
    assert found == pytest.approx(np.array(TABLES[kind]), abs=0.01)


@pytest.mark.parametrize("kind", TABLES)
def test_the_command_writes_the_chosen_pattern_at_an_elevation(qsved, kind):
    text = qsved(f"sweep --view pattern {EXAMPLE} {FLAGS[kind]} --elevation 30 --csv a.csv")
    rows = csv_rows("a.csv")
    found = [1e3 * float(rows[bearing]["field_at_1km_v_per_m"]) for bearing in BEARINGS]
    assert found == pytest.approx([row[1] for row in TABLES[kind]], abs=0.01)
    assert rows[0]["array_pattern"].startswith(kind) and f"\n{kind.capitalize()}" in text


def test_the_vertical_patterns_of_the_three_towers():
    found = [antenna.vertical_factor(1e6, mast, [30, 60]) for mast in THEORETICAL.masts_at(1e6)]
    expected = [[0.7698, 0.3458], [0.7364, 0.2960], [0.5930, 0.1423]]
    assert np.array(found) == pytest.approx(np.array(expected), abs=5e-5)


def test_the_view_gives_rms_rss_and_q():
    view = shown(STANDARD)
    assert [key.label for key in view.chart.legend[:2]] == ["Theoretical", "Standard"]
    # 1.05·√(685² + 22.36²), and 323.6·√(1 + 1.89² + 1).
    assert view.headlines[0][1:] == ("719.6 mV/m", "theoretical 685 mV/m")
    assert view.headlines[-1] == ("Q", "22.36 mV/m", "rss 763.8 mV/m")


@pytest.mark.parametrize(
    ("power", "rms", "q"), [(250, 0.15, 10.0), (50e3, 0.685, 70.71), (1e3, 0.685, 19.095)]
)
def test_q_is_the_larger_of_its_two_terms_and_takes_1_kw_at_least(power, rms, q):
    pattern = far_field.standard_pattern(STANDARD.changed(nominal_power=power, field_at_1km=rms), 1e6)
    assert 1e3 * pattern.q == pytest.approx(q, abs=0.01)


def test_q_keeps_a_floor_in_the_null_of_towers_above_a_half_wave():
    tall = STANDARD.changed(towers=(Tower.parse("1:0:0:0:240deg"), Tower.parse("1:90:90deg:0:240deg")))
    pattern = far_field.standard_pattern(tall, 1e6)
    # cos(240°·sin θ) = cos 240° where sin θ = 1/2.
    assert pattern.theoretical(0, 30) < 1e-9 and pattern.q_at([0, 30]) / pattern.q == pytest.approx(
        [1, 0.24254], 1e-4
    )


def test_the_order_in_which_augmentations_are_listed_has_no_say():
    backwards = AUGMENTED.changed(augmentations=AUGMENTED.augmentations[::-1])
    assert towards(backwards, 247.0) == pytest.approx(100.47, abs=0.01)


def test_an_augmentation_reaches_across_north_and_may_lower_the_standard_pattern():
    north = STANDARD.changed(augmentations=(Augmentation(355, 30, 0.2), Augmentation(105, 20, 1.25)))
    assert towards(north, [355, 105]) == pytest.approx([200, 1250])
    added = towards(north, [345, 5, 11]) ** 2 - towards(STANDARD, [345, 5, 11]) ** 2
    assert added[0] == pytest.approx(added[1]) and added[0] > 1e3 and added[2] == pytest.approx(0, abs=1e-6)


def test_contours_of_the_standard_pattern_meet_the_regulators_curves(qsved):
    text = qsved(f"coverage {EXAMPLE} {GROUND} {STANDARD_FLAGS} --contour 0.5mV/m --csv a.csv")
    rows = csv_rows("a.csv")
    found = [float(rows[bearing]["distance_m"]) / 1e3 for bearing in BEARINGS]
    assert found == pytest.approx([24.8, 134.1, 21.9, 44.7], rel=0.02)
    assert "standard pattern" in text and rows[0]["array_pattern"] == "standard"
    assert float(rows[0]["nominal_power_w"]) == 5e3


def test_a_sectionalized_tower_serves_the_theoretical_contour(qsved):
    text = qsved(f"coverage {EXAMPLE} {GROUND} --contour 0.5mV/m --csv a.csv")
    qsved(f"coverage {ONE_SECTION} {GROUND} --contour 0.5mV/m --csv b.csv")
    sectioned, plain = (float(csv_rows(name)[105]["distance_m"]) for name in ("a.csv", "b.csv"))
    assert (
        sectioned == pytest.approx(plain, rel=0.01)
        and "theoretical pattern" in text
        and "no near field" in text
    )


def test_a_sectionalized_tower_has_a_far_field_and_no_near_field(qsved):
    line = f"field {EXAMPLE} {GROUND} --bearing 105 --json --distance"
    assert "no near field" in qsved(f"{line} 1km", status=2)
    assert "no near field" in qsved(f"section {EXAMPLE} {GROUND} --distance 5km", status=2)
    e_z = Cases(site_with(THEORETICAL), {"distance": np.array([100, 1.8e3, 1.9e3])}).solve().e_z
    assert np.isnan(e_z).tolist() == [True, True, False]


def test_a_sectionalized_tower_is_the_sum_of_the_dipoles_along_it():
    tower = Transmitter("current", base_current=2.0, towers=(Tower.parse("1:0:0:0:120deg:20:220deg:15"),))
    site = site_with(tower).plain().changed(distance=5e3, receiver_height=800.0)
    degrees, metres_per_degree = np.arange(0.5, 220), 299.792458 / 360
    lower, upper = np.sin(np.radians([140 - degrees, 235 - degrees]))
    current = np.where(degrees < 120, lower, upper * np.sin(np.radians(20)) / np.sin(np.radians(115)))
    dipoles = fields(
        1e6, 5e3, Ground(8e-3, 15.0), "exact", metres_per_degree, degrees * metres_per_degree, 800.0
    )
    expected = 2.0 / np.sin(np.radians(140)) * current @ dipoles.e_z
    assert Cases(site).solve().e_z == pytest.approx(expected, rel=1e-4)


def test_a_sweep_leaves_a_gap_where_towers_in_degrees_stand_beyond_the_models_reach():
    site = site_with(THEORETICAL.changed(towers=PLAIN_TOWERS))
    e_z = Cases(site, {"frequency": np.array([1e3, 1e6])}).solve().e_z
    assert np.isnan(e_z).tolist() == [True, False]


def test_a_fit_takes_no_reading_from_the_near_field_of_a_sectionalized_tower():
    project = Project(site_with(THEORETICAL)).updated(
        {"fit.readings": proof({105: 1225}, (500, 1e3, 3e3, 9e3))}
    )
    with pytest.raises(InputError, match="no near field"):
        finish(fit_request(project.site, project.fit).job())


def test_only_contours_follow_the_licence():
    readings = proof({105: 1225})
    licensed, physical = (
        Project(site_with(transmitter.changed(towers=PLAIN_TOWERS))).updated({"fit.readings": readings})
        for transmitter in (AUGMENTED, THEORETICAL)
    )
    for request in (
        fields_request,
        cross_section_request,
        lambda project: survey_request(project, "range"),
        lambda project: fit_request(project.site, project.fit),
    ):
        assert request(licensed).study == request(physical).study


def test_field_keeps_the_physical_array_and_adds_the_licensed_value(qsved):
    line = f"field {ONE_SECTION} {GROUND} --earth round --bearing 235 --distance 21.9km --json"
    physical, licensed = (json.loads(qsved(f"{line} {flags}")) for flags in ("", STANDARD_FLAGS))
    assert licensed["e_z"] == physical["e_z"] and "licensed_e_z_v_per_m" not in physical
    assert licensed["licensed_e_z_v_per_m"] == pytest.approx(0.5e-3, rel=0.03)


def test_a_tower_may_be_placed_from_the_one_before():
    def array(*towers):
        return THEORETICAL.changed(towers=tuple(map(Tower.parse, ("1:0:0:0:90deg", *towers))))

    # A right triangle of 3, 4 and 5.
    relative = array("0.8:40:90deg:0:90deg", "0.5:-70:120deg:90:90deg:relative")
    absolute = array("0.8:40:90deg:0:90deg", "0.5:-70:150deg:53.1301024:90deg")
    bearings = np.arange(0, 360, 15)
    assert towards(relative, bearings) == pytest.approx(towards(absolute, bearings), rel=1e-6)


@pytest.mark.parametrize(
    "text", ["1:0:90°:10:90°:0:relative", "1:5:0°:0:120°:20:220°:15", "1:5:9 m:0:40 m:20:80 m"]
)
def test_a_tower_reads_back_from_its_text(text):
    assert Tower.parse(str(Tower.parse(text))) == Tower.parse(text)


@pytest.mark.parametrize(("height", "resistance"), [(90, 36.54), (45, 6.712), (180, 99.54)])
def test_the_nominal_power_loses_1_ohm_at_the_crest_or_the_foot(height, resistance):
    """`resistance` is the radiation resistance of a thin monopole at that place, from the textbooks."""
    mast = Transmitter("nominal", nominal_power=1e3, towers=(Tower.parse(f"1:0:0:0:{height}deg"),))
    assert mast.power_at(1e6) == pytest.approx(1e3 * resistance / (resistance + 1), rel=1e-4)


def test_the_nominal_power_sets_the_size_only_where_nothing_else_does(qsved):
    def sine(degrees):
        return np.sin(np.radians(degrees))

    def cosine(degrees):
        return np.cos(np.radians(degrees))

    # 47 CFR 73.160: the rms over the hemisphere gives 244.86 mV/m for 1 kW, and a tower's crest current
    # 59.958 mV/m per A times its form factor.
    def ring(elevation):
        return np.mean(towards(THEORETICAL, np.arange(360), elevation) ** 2) * cosine(elevation)

    radiated = quad(ring, 0, 90)[0] * np.pi / 180 / 244.86**2
    loaded = cosine(20) - cosine(140)
    forms = np.array([1.5, loaded, loaded + sine(20) / sine(115) * (cosine(15) - cosine(115))])
    lost = np.sum((323.6 * np.array([1, 1.89, 1]) / 59.958 / forms) ** 2) / 1e3
    for flags, rms in (("", 0.685 * (5 / (radiated + lost)) ** 0.5), ("--field-at-1km 685mV/m", 0.685)):
        qsved(f"sweep --view pattern {ARRAY_FLAGS} --nominal-power 5kW {flags} --csv a.csv")
        assert float(csv_rows("a.csv")[0]["rms_field_at_1km_v_per_m"]) == pytest.approx(rms, rel=1e-4)


def test_a_table_gives_the_contour_of_a_point_source_on_each_bearing(qsved):
    Path("a.csv").write_text(
        "Azimuth (deg),Field (mV/m at 1 km)\n0,28.86\n105,1286.78\n180,0\n235,23.48\n300,100\n"
    )
    text = qsved(f"coverage --frequency 1MHz {GROUND} --pattern-table a.csv --contour 0.5mV/m --csv b.csv")
    rows = csv_rows("b.csv")
    found = [float(rows[bearing]["distance_m"]) / 1e3 for bearing in BEARINGS[:3]]
    assert found == pytest.approx([24.8, 134.1, 21.9], rel=0.02)
    assert "tabulated pattern" in text and "105° apart" in text and "Taken from a.csv" in qsved.remarks


def test_the_map_reaches_as_far_as_a_narrow_lobe(qsved):
    Path("a.csv").write_text("Bearing,mV/m\n0,50\n104,50\n105,1286.78\n106,50\n180,50\n270,50\n")
    qsved(f"coverage --frequency 1MHz {GROUND} --pattern-table a.csv --contour 0.5mV/m --csv b.csv")
    assert float(csv_rows("b.csv")[105]["distance_m"]) == pytest.approx(134.1e3, rel=0.02)


def test_a_survey_of_a_sectionalized_tower_starts_in_its_far_field():
    job = find_usable_range(site_with(THEORETICAL), SurveySettings())
    assert finish(job).expected_spans[0][0] == pytest.approx(10 * 220 / 360 * 299.79, rel=1e-3)


def test_a_relative_table_takes_its_rms_from_the_source():
    table = PatternTable((0, 90, 180, 270), (1, 0, 1, 0), relative=True)
    source = Transmitter("field", field_at_1km=0.3, array_pattern="table", pattern_table=table)
    # A triangle wave peaks at √3 times its rms.
    assert towards(source, [0, 315, 90]) == pytest.approx([300 * 3**0.5, 150 * 3**0.5, 0])
    assert towards(source, 0, 60) == pytest.approx(150 * 3**0.5)


def test_a_licence_is_stored_whole(tmp_path):
    table = PatternTable((0, 120, 240), (0.1, 0.2, 0.3), origin="a.csv")
    project = Project(site_with(AUGMENTED.changed(pattern_table=table))).updated({"pattern.elevation": 20.0})
    save_project(tmp_path / "a.qsved", project)
    assert load_project(tmp_path / "a.qsved") == project


PATTERN = f"sweep --view pattern {EXAMPLE}"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (
            f"{PATTERN} {STANDARD_FLAGS} --augment 105:40:1000mV/m",
            "below the theoretical pattern's 1225.3 mV/m",
        ),
        (
            f"coverage {EXAMPLE} {GROUND} --contour 1mV/m {STANDARD_FLAGS} --augment 105:40:1V/m",
            "below the theor",
        ),
        (f"{PATTERN} {STANDARD_FLAGS} --augment 105:300:1230mV/m", "below the theoretical pattern on"),
        (f"{PATTERN} {STANDARD_FLAGS} --augment 110:361:1300mV/m", "span: must be from 0.1° to 360°"),
        (f"{PATTERN} {STANDARD_FLAGS} --augment 110:0:1300mV/m", "span"),
        (f"{PATTERN} {STANDARD_FLAGS} --augment 400:40:1300mV/m", "bearing"),
        (f"{PATTERN} {STANDARD_FLAGS} --augment 235:40:52", "give its unit"),
        (f"{PATTERN} {STANDARD_FLAGS} --augment 110:1300mV/m", "bearing:span:field"),
        (f"{PATTERN} {STANDARD_FLAGS} --augment 0:9:1V/m --augment 360:20:2V/m", "centre on 0°"),
        (f"{PATTERN} {AUGMENT_FLAGS}", "needs --array-pattern standard"),
        (f"{PATTERN} --array-pattern standard", "needs --nominal-power"),
        (f"{PATTERN} --array-pattern table", "needs its table"),
        (f"{PATTERN} --elevation 91", "--elevation"),
        (f"{PATTERN} --tower 1:0:9deg:0:120deg:20:100deg", "whole height must be above"),
        (f"{PATTERN} --tower 1:0:9deg:0:120deg:20:200m", "both in degrees"),
        (f"{PATTERN} --tower 1:0:9deg:0:120deg:0:200deg", "needs a loading"),
        (f"{PATTERN} {STANDARD_FLAGS} --tower 1:0:9deg:0:400m", "a wavelength tall"),
        ("sweep --view pattern --power 1kW --tower 1:0:9deg:0:90deg:relative", "no tower before it"),
        (f"sweep --view pattern --power 1kW --mast-height 90deg {STANDARD_FLAGS}", "needs an array"),
        ("sweep --view pattern --nominal-power 1kW", "needs --tower"),
        (f"sweep --view fields --variable distance {EXAMPLE} {STANDARD_FLAGS}", "keeps the physical antenna"),
        (f"coverage {EXAMPLE} {GROUND} --contour 1mV/m --nominal-power 5kW", "--nominal-power would have no"),
        ("sweep --view pattern --nominal-power 1kW --tower 1:0:0:0:90deg --tower 1:180:0:0:90deg", "cancel"),
        (f"{PATTERN} {STANDARD_FLAGS} --tower 1:0:9deg:0:360deg", "level cannot be set"),
        ("sweep --elevation 10", "needs --view pattern"),
    ],
)
def test_bad_input_is_refused_with_its_cause(qsved, line, cause):
    assert cause in qsved(line, status=2)


def test_a_table_of_half_the_circle_is_refused(qsved):
    Path("a.csv").write_text("Bearing,mV/m\n0,10\n60,20\n120,30\n180,40\n")
    assert "a gap of 180°" in qsved("sweep --view pattern --pattern-table a.csv", status=2)


def test_a_proof_is_held_against_the_augmented_pattern():
    readings = proof({0: 25, 105: 1250, 235: 35, 247: 110})
    # The licence's limits hold whichever pattern the contours rest on.
    theoretical = AUGMENTED.changed(array_pattern="theoretical")
    for transmitter, expected in ((STANDARD, [235, 247]), (AUGMENTED, [247]), (theoretical, [247])):
        view = shown(transmitter, **{"fit.readings": readings})
        radials = view.result.proof.radials
        assert [1e3 * radial.field.value for radial in radials] == pytest.approx(
            [25, 1250, 35, 110], rel=0.01
        )
        assert [radial.bearing for radial in radials if radial.exceeds] == pytest.approx(expected)
        assert view.chart.panels[0].markers[-1].x.size == len(view.warnings) == len(expected)
        assert np.flatnonzero(np.array(view.table()["proof_exceeds_standard"]) == "yes").tolist() == expected
    assert shown(STANDARD, **{"fit.readings": readings, "pattern.elevation": 10.0}).result.proof is None


def test_a_proof_leaves_out_the_readings_within_ten_spacings():
    both = joined(proof({235: 200}, (300.0, 600.0)), proof({235: 20}))
    view = shown(STANDARD, **{"fit.readings": both})
    assert not view.warnings and "without 2 readings nearer than 1.83 km" in " ".join(view.summary)


def test_of_two_patterns_in_a_proof_the_directional_one_is_judged():
    omni, directional = proof({0: 600, 105: 600, 235: 600}), proof({0: 25, 105: 1250, 235: 30})
    view = shown(STANDARD, **{"fit.readings": joined(omni, directional, patterns=("A", "B"))})
    assert view.result.proof.pattern == "B" and view.headlines[-1].value == "1 of 3 radials"
