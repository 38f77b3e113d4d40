"""What the commands and reports say: each thing once, and no figure that is an accident."""

import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest

from qsved_gui import units
from qsved_gui.files import presets
from qsved_gui.inputs.earth import EarthModel
from qsved_gui.inputs.map_ground import MapGround
from qsved_gui.inputs.readings import Readings
from qsved_gui.inputs.site import Site
from qsved_gui.physics import Ground, fields
from qsved_gui.presentation.fit.estimates import estimate_text, span
from qsved_gui.presentation.fit.view import fit_request
from qsved_gui.studies.fit.intervals import Estimate
from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.jobs import finish
from qsved_gui.studies.routes import route_of
from tests.pdf import pdf_pages

READINGS = next(path for path in presets.examples() if path.stem == "synthetic-readings")
FIT = "fit a.csv --permittivity 15 --earth flat"
DISTANCE = np.geomspace(500, 20e3, 21)


def write_radials(conductivities, frequency=1e6, distance=DISTANCE):
    """Synthetic readings of 300 mV/m at 1 km, on radials all round."""
    rows, moment = ["Bearing (deg),Distance (m),Frequency (Hz),Field (V/m)"], 238.7e6 / frequency
    for place, conductivity in enumerate(conductivities):
        field = np.abs(fields(frequency, distance, Ground(conductivity, 15), moment=moment).e_z)
        field *= 1 + 0.01 * (-1) ** np.arange(len(distance))
        bearing = 360 * place // len(conductivities)
        rows += [
            f"{bearing},{at:.0f},{frequency:.0f},{value:.6g}"
            for at, value in zip(distance, field, strict=True)
        ]
    Path("a.csv").write_text("\n".join(rows))


def test_radials_that_differ_are_a_table_and_have_no_joint_conductivity(qsved):
    write_radials([1e-3, 4e-3, 16e-3])
    printed = qsved(f"{FIT} --by-radial")
    joint = json.loads(qsved(f"{FIT} --by-radial --json"))["conductivity_s_per_m"]
    assert units.format_value(joint, units.CONDUCTIVITY, 3) not in printed
    rows = re.findall(r"^(\d+)° +([\d.]+) mS/m", printed, re.MULTILINE)
    assert [bearing for bearing, _ in rows] == ["0", "120", "240"]
    assert [float(value) for _, value in rows] == pytest.approx([1, 4, 16], rel=0.05)
    assert qsved(FIT).startswith("No one ground and source suit all the radials")


@pytest.mark.parametrize(("count", "is_said"), [(3, True), (6, False)])
def test_an_rms_of_fewer_than_six_radials_is_warned_of(qsved, count, is_said):
    write_radials([4e-3] * count, distance=DISTANCE[::3])
    result = json.loads(qsved(f"{FIT} --by-radial --json"))
    assert ("73.151" in " ".join(result["warnings"])) == result["patterns"][0]["too_few_radials"] == is_said


def test_a_contour_of_an_array_is_given_for_each_bearing_by_name(qsved):
    write_radials([4e-3] * 2, distance=DISTANCE[6::2])
    line = f"{FIT} --field-at-1km 0.3 --tower 1:0:0:0:90deg --tower 0.2:-90:90deg:0:90deg --contour 2mV/m"
    contours = json.loads(qsved(f"{line} --json"))["contours"]
    assert [contour["bearing_deg"] for contour in contours] == [0, 180]
    for contour in contours:
        distance = units.format_value(contour["distance_m"], units.LENGTH, 3)
        assert f"2 mV/m contour on {contour['bearing_deg']:g}° is {distance}" in qsved(line)


def test_an_input_power_that_cannot_give_the_field_is_named(qsved):
    write_radials([4e-3])
    printed = qsved(f"{FIT} --input-power 100W")
    assert "the efficiency" not in printed and "but the input power is 100 W" in printed


@pytest.mark.parametrize(("frequency", "is_said"), [(1.6e6, True), (7e6, False)])
def test_the_day_is_called_safer_only_where_it_absorbs_the_sky_wave(qsved, frequency, is_said):
    write_radials([1e-3], frequency, np.geomspace(2e3, 90e3, 12))
    [warning] = [text for text in json.loads(qsved(f"{FIT} --json"))["warnings"] if "sky wave" in text]
    assert ("by day are safer" in warning) == is_said


def test_a_radial_of_21_points_has_one_page_of_the_report(qsved):
    qsved("fit --permittivity 15 --sections 2 --contour 0.5mV/m --contour 2mV/m --pdf a.pdf", READINGS)
    pages = pdf_pages("a.pdf")
    sheets = [page for page in pages if "Field strength against distance" in page]
    assert len(sheets) == 4 and all(len(re.findall(r"mV/m [+-]\d\.\d\d", page)) == 21 for page in sheets)


def test_an_interval_never_has_two_equal_ends():
    narrow = Estimate("", units.CONDUCTIVITY, 5e-3, 4.998e-3, 5.003e-3)
    assert span(narrow) == "4.998 to 5.003 mS/m"
    assert estimate_text(Estimate("", units.CONDUCTIVITY, 5e-3, 5e-3 - 1e-12, 5e-3 + 1e-12)) == "5 mS/m"


def test_a_formula_that_is_right_only_in_passing_has_no_span_of_zero_length(qsved):
    printed = qsved("sweep --preset figures-2-4 --tolerance 0.002 --points 3000")
    assert not re.search(r"from ([\d.]+ kHz) to \1", printed) and re.search(
        r"from [\d.]+ kHz to|only near", printed
    )


def test_the_headlines_of_a_cross_section_do_not_depend_on_its_grid(qsved):
    line = "section --frequency 1MHz --distance 100m --conductivity 4 --permittivity 80 --depth 60m --points"
    coarse, fine = (qsved(f"{line} {points}") for points in (7, 31))
    assert coarse == fine and "50 m deep: < 1 pV/m" in coarse
    field = fields(1e6, 100, Ground(4, 80))
    on_surface = units.format_value(float(np.hypot(abs(field.e_z), abs(field.e_rho))), units.ELECTRIC_FIELD)
    assert f"on the surface: {on_surface}" in coarse


def test_a_null_between_two_whole_degrees_is_found(qsved):
    # These cancel where 180°·cos(bearing − 20.4°) + 30° is 180°.
    towers = "--tower 1:0:0:0:90deg --tower 1:30:180deg:20.4:90deg"
    line = f"sweep --view pattern --frequency 1MHz --power 1kW {towers}"
    [bearing] = re.findall(r"Weakest: 0 mV/m \(on (\d+)°\)", qsved(line))
    assert abs(np.cos(np.radians(float(bearing) - 20.4))) == pytest.approx(150 / 180, abs=0.01)
    assert "on every bearing" in qsved("sweep --view pattern --power 1kW")


def test_the_chart_of_a_radial_marks_the_coast_on_its_own_bearing():
    site = Site(
        1e6,
        latitude=46.17,
        longitude=-123.83,
        map_ground=MapGround(coastline=True),
        earth=EarthModel("round"),
    )
    distance = np.geomspace(1e3, 20e3, 6)
    readings = Readings(distance, 300 / distance, bearing=np.full(6, 270.0))
    chart = finish(fit_request(site, FitSettings(readings)).job()).chart
    near, far = chart.x.limits
    coast = [start for start in route_of(site, 270.0, far).starts if near < start < far]
    assert coast and [rule.value for rule in chart.panels[0].rules] == coast


def test_a_joint_conductivity_says_so_in_its_own_sentence(qsved):
    write_radials([4e-3] * 3, distance=DISTANCE[::3])
    assert qsved(f"{FIT} --by-radial").startswith("The conductivity of all radials together is ")
    assert qsved(FIT).startswith("The conductivity is ")


def test_no_page_of_a_plan_splits_a_radial_and_the_first_has_a_chart(qsved):
    station = next(path for path in presets.examples() if path.stem == "am-broadcast")
    qsved("plan --pdf a.pdf", station)
    pages = pdf_pages("a.pdf")
    assert "Field against distance" in pages[0]
    for radial in range(1, 9):
        counts = [len(re.findall(rf"R{radial}-\d+ \d+° ", page)) for page in pages]
        assert [count for count in counts if count] == [21]


def test_overload_between_the_towers_is_not_where_the_signal_is_lost(qsved):
    project = Path(__file__).parent / "data" / "cases" / "coastal-array.qsved"
    printed = qsved("coverage --bearings 36 --csv a.csv", project)
    with Path("a.csv").open(encoding="utf-8-sig") as file:
        usable = [row for row in csv.DictReader(file) if row["contour"] == "Usable area"]
    assert any(re.match(r"\d+ to \d\d;", row["spans_m"]) for row in usable)  # a gap within 100 m
    assert min(float(row["distance_m"]) for row in usable) > 10e3 and " m, again" not in printed
    assert "; 3 towers;" in printed
