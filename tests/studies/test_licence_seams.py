"""Where a licensed pattern meets the other features: each result names the pattern that it rests on."""

import json

import pytest

from qsved_gui.inputs.patterns import Augmentation, PatternTable
from qsved_gui.inputs.towers import Tower
from qsved_gui.inputs.transmitter import Transmitter
from qsved_gui.presentation.coverage.tables import contour_features
from qsved_gui.presentation.coverage.view import coverage_request
from qsved_gui.presentation.fields.curves import fields_request
from qsved_gui.presentation.fit.adoption import adoption
from qsved_gui.presentation.survey.report import survey_report
from qsved_gui.presentation.survey.view import survey_request
from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.fit.study import run_fit
from qsved_gui.studies.jobs import finish
from qsved_gui.studies.project import Project
from qsved_gui.ui.forms.relevance import unused_inputs
from tests.licence import proof, site_with

# Its lengths are in metres, so that its pattern changes with the frequency.
TOWERS = ("1:0:0:0:70m", "1:90:75m:200:70m")
PAIR = Transmitter("field", field_at_1km=0.43, towers=tuple(map(Tower.parse, TOWERS)))
LICENSED = PAIR.changed(
    array_pattern="standard", nominal_power=2e3, augmentations=(Augmentation(200, 30, 0.06),)
)
TABULATED = Transmitter(array_pattern="table", pattern_table=PatternTable((0, 120, 240), (0.3, 0.1, 0.2)))
PATH = "--ground land --latitude 40 --longitude -100 --bearing 200 --distance 90km --sky-wave"
PAIR_FLAGS = f"--tower {TOWERS[0]} --tower {TOWERS[1]} --field-at-1km 430mV/m"


def project_of(transmitter, changes=()):
    site = site_with(transmitter).changed(latitude=40, longitude=-100, bearing=200, distance=9e4)
    return Project(site).updated({"coverage.bearings": 12, "fields.sky_wave": True} | dict(changes))


def sweep_of(transmitter, variable, start, stop):
    axis = {"variable": variable, "start": start, "stop": stop, "points": 2, "family": "none"}
    return project_of(transmitter, {f"sweep.{name}": value for name, value in axis.items()})


def test_a_sweep_of_frequency_has_the_sky_wave_of_the_antenna_at_each_frequency(qsved):
    table = finish(fields_request(sweep_of(LICENSED, "frequency", 6e5, 1.5e6)).job()).table()
    for frequency, swept in zip(table["frequency_hz"], table["sky_wave_50_v_per_m"], strict=True):
        point = json.loads(qsved(f"field {PATH} {PAIR_FLAGS} --frequency {frequency} --json"))
        assert swept == pytest.approx(point["sky_wave_50_v_per_m"])
    assert table["sky_wave_pattern"] == "theoretical"
    line = f"sweep --view fields {PATH} {PAIR_FLAGS} --array-pattern standard --nominal-power 2kW"
    assert "a licence is for one frequency" in qsved(line, status=2)


def test_a_sweep_of_distance_names_the_licensed_pattern_for_the_sky_wave_alone():
    shown = finish(fields_request(sweep_of(LICENSED, "distance", 5e4, 9e4)).job())
    assert any("Only the sky wave rests on the augmented" in warning for warning in shown.warnings)
    table = shown.table()
    assert table["sky_wave_pattern"] == "augmented standard" and "array_pattern" not in table


@pytest.mark.parametrize(
    ("transmitter", "variable", "shown"),
    [
        (LICENSED, "distance", {"bearing", "array_pattern", "nominal_power", "augmentations"}),
        (LICENSED, "frequency", {"bearing"}),
        (TABULATED, "distance", {"bearing", "array_pattern"}),
        (TABULATED, "frequency", {"bearing"}),
    ],
)
def test_fields_shows_the_inputs_that_its_sky_wave_depends_on(transmitter, variable, shown):
    hidden = unused_inputs(sweep_of(transmitter, variable, 2e4, 9e4), "Fields", "curves")
    names = {"bearing", "array_pattern", "nominal_power", "augmentations"}
    assert names - {path.rpartition(".")[2] for path in hidden} == shown


def test_a_surveys_report_names_the_pattern_of_its_contours():
    settings = {"survey.fixed_frequency": True, "survey.stations.count": 3, "coverage.contours": (5e-3,)}
    project = project_of(LICENSED, settings | {"coverage.usable": False})
    plan = finish(survey_request(project, "range", charts_frequencies=False).job()).result
    area = finish(coverage_request(project).job()).result
    report = survey_report(plan, project.report, project.layers, area)
    assert "augmented standard pattern" in report.charts[-1].caption[0]
    assert "Contour distances, augmented standard pattern" in report.tables
    assert ("Augmentation 1", "60 mV/m on 200°, span 30°") in report.inputs["Contours"]


def test_the_usable_area_at_night_is_not_put_down_to_the_sky_waves_law():
    night = finish(coverage_request(project_of(LICENSED, {"coverage.night": True})).job()).result
    *rings, usable = (feature.description for feature in contour_features(night))
    assert set(rings) == {"augmented standard pattern; 47 CFR 73.190"}
    assert usable == "augmented standard pattern"


def test_a_contour_in_a_sectionalized_towers_near_field_is_not_denied(qsved):
    source = "--tower 1:0:0:0:120deg:20:220deg:15 --field-at-1km 300mV/m"
    printed = qsved(f"coverage --frequency 1.3MHz --ground land {source} --contour 1V/m")
    assert "the field is below it from 705 m on" in printed


@pytest.mark.parametrize(
    ("transmitter", "words"),
    [
        (LICENSED, "the standard pattern then rests on this rms"),
        (TABULATED, "keep the fields of the pattern's table"),
    ],
)
def test_adopting_a_source_says_what_becomes_of_the_licence(transmitter, words):
    site = site_with(transmitter)
    result = finish(run_fit(site.physical(), FitSettings(readings=proof({20: 800}))))
    assert any(words in phrase for phrase in adoption(site, result, result.overall).source.phrases)
