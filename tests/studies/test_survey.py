import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq

from qsved_gui.files import presets
from qsved_gui.files.project_file import load_project, save_project
from qsved_gui.inputs.earth import GroundPath, PathSection, Terrain
from qsved_gui.inputs.geodesy import offset
from qsved_gui.inputs.readings import Readings
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.towers import Extent
from qsved_gui.inputs.transmitter import Transmitter
from qsved_gui.physics import Ground, Layer, fields
from qsved_gui.presentation.earth import terrain_warnings
from qsved_gui.presentation.site import source_equivalents
from qsved_gui.presentation.survey.charts import range_chart
from qsved_gui.presentation.survey.tables import station_listing
from qsved_gui.presentation.survey.view import survey_request
from qsved_gui.presentation.survey.words import (
    plan_headlines,
    plan_sentences,
    plan_warnings,
    range_sentence,
    station_warnings,
)
from qsved_gui.studies.coverage import study as coverage_study
from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.fit.study import run_fit
from qsved_gui.studies.jobs import finish
from qsved_gui.studies.project import Project
from qsved_gui.studies.receiver import Receiver
from qsved_gui.studies.survey.editing import snapped
from qsved_gui.studies.survey.frequency_choice import FrequencyChoice
from qsved_gui.studies.survey.plan import Plan, run_plan
from qsved_gui.studies.survey.precision import log_deviation
from qsved_gui.studies.survey.prediction import conductivity_band, predict
from qsved_gui.studies.survey.settings import StationSettings, SurveySettings
from qsved_gui.studies.survey.stations import place_stations
from qsved_gui.studies.survey.usable_range import find_usable_range

KILOWATT = Site(1e6, conductivity=5e-3, permittivity=15, transmitter=Transmitter("power", power=1000))


def example(name):
    return load_project(next(path for path in presets.examples() if path.stem == name))


def coverage(site, **settings):
    return finish(find_usable_range(site, SurveySettings(**settings)))


def stations(site, **settings):
    return finish(place_stations(coverage(site, **settings)).simulated())


def test_one_source_in_all_four_terms():
    assert Transmitter("power", power=1000).moment_at(1e6) == pytest.approx(0.796 * 299.79, rel=2e-4)
    assert Transmitter("field", field_at_1km=0.29985).moment_at(1e6) == pytest.approx(
        0.796 * 299.79, rel=2e-4
    )
    assert [
        Transmitter("antenna", antenna_height=10, base_current=2, top_loading=share).moment_at(1e5)
        for share in (0, 100)
    ] == [10, 20]
    assert (
        dict(source_equivalents(Site(1e6, transmitter=Transmitter(moment=238.65))))["Radiated power"]
        == "1 kW"
    )


def test_a_tall_antenna_and_a_near_station_are_warned_of():
    site = KILOWATT.changed(transmitter=Transmitter("antenna", antenna_height=75))
    plan = finish(
        run_plan(site, SurveySettings(stations=StationSettings((0,), "typed", distances=(200, 1000))))
    )
    assert "0.25 wavelengths tall" in plan_warnings(plan)[0]
    assert ["antenna heights" in station.warnings for station in plan.stations.stations] == [True, False]


def test_p372_noise_holds_only_in_its_range():
    # 67.2 − 27.7·log10(2) + 20·log10(2) + 40 − 95.5
    assert Receiver(noise="rural", bandwidth=1e4).noise_level(2e6, None) == pytest.approx(9.382, abs=1e-3)
    settings = SurveySettings(receiver=Receiver(noise="city"))
    with pytest.raises(ValueError, match=r"0\.3 to 250 MHz"):
        finish(run_plan(KILOWATT.changed(frequency=2e5), settings))
    plan = finish(run_plan(KILOWATT.changed(frequency=4e5, conductivity=1e-5), settings))
    assert plan.choice.recommendation.frequency >= 3e5
    assert "below 0.3 MHz were left out" in " ".join(plan_warnings(plan))


@pytest.mark.parametrize(
    ("name", "moment", "needed", "signal"),
    [
        ("permafrost", 0.75 * 8 * 0.75, 5e-5, lambda field: 376.7303 * abs(field.h_phi)),
        (
            "am-broadcast",
            0.796 * 299.79,
            1e-6 * 10 ** ((72.5 + 39.542 - 95.5 + 26) / 20),
            lambda field: 376.7303 * abs(field.h_phi),
        ),
        ("resistive-rock", 15 * 0.9, 2e-5, lambda field: abs(field.e_rho)),
    ],
)
def test_each_example_states_the_range_that_root_finding_gives(name, moment, needed, signal):
    project = example(name)
    site, survey = project.site, project.survey
    cover = [Layer(layer.conductivity, layer.permittivity, layer.thickness) for layer in site.cover]
    band = Ground(
        np.geomspace(survey.low_conductivity, survey.high_conductivity, 25), site.permittivity, cover=cover
    )

    def spare(distance):
        field = fields(
            site.frequency, distance, band, "exact", moment, 0, site.receiver_height, 4 / 3 * 6371e3
        )
        return signal(field).min() - needed

    assert finish(find_usable_range(site, survey)).worst_range == pytest.approx(
        brentq(spare, 500, 8e4), rel=3e-3
    )


def test_the_range_agrees_with_the_ntia_model():
    from ITS.Propagation import LFMF

    found = coverage(KILOWATT, low_conductivity=2e-3, receiver=Receiver(noise_floor=1e-3)).worst_range
    level = LFMF.LFMF(0, 0, 1.0, 1000, 315, found / 1e3, 15, 2e-3, LFMF.Polarization.Vertical).E__dBuVm
    assert level == pytest.approx(80, abs=0.2)


def test_no_range_is_quoted_beyond_flat_earth():
    found = coverage(KILOWATT.changed(frequency=8e6, conductivity=4))
    assert found.worst_range == pytest.approx(40e3)
    assert "cut off where flat earth ends" in range_sentence(found)


def test_interference_splits_the_usable_span():
    site = Site(30e6, conductivity=5, permittivity=70, source_height=20, receiver_height=20)
    found = coverage(site, receiver=Receiver(noise_floor=3e-3, overload=1e3))
    assert len(found.worst_spans) > 1 and "and again from" in range_sentence(found)
    gap = (found.worst_spans[0][1] + found.worst_spans[1][0]) / 2
    band = Ground(np.array([5 / 3, 5, 10]), 70)
    assert np.abs(fields(30e6, gap, band, source_height=20, receiver_height=20).e_z).min() < 3e-2


def test_a_signal_that_is_never_strong_enough_says_so():
    plan = finish(
        run_plan(
            Site(transmitter=Transmitter(moment=1e-9)), SurveySettings(receiver=Receiver(noise_floor=1.0))
        )
    )
    assert "at no distance" in plan_sentences(plan)[0]
    assert [value for _, value, _ in plan_headlines(plan)] == ["none"] * 3
    assert plan.choice.recommendation is None


def test_fcc_spacing():
    plan = stations(KILOWATT.changed(frequency=6e5), stations=StationSettings((0, 90), "fcc"))
    assert plan.prediction.distance.tolist() == [*range(600, 3001, 200), 4000, *range(5000, 15001, 2000)]
    assert "6 or more radials" in " ".join(station_warnings(plan))


def test_positions_on_the_ellipsoid():
    plan = stations(
        KILOWATT.changed(latitude=0, longitude=0),
        stations=StationSettings((0, 90), "typed", distances=(1e4,)),
    )
    # On the equator a degree is 110,574.3 m northwards and 111,319.5 m eastwards.
    np.testing.assert_allclose(
        [each.position for each in plan.stations], [(1e4 / 110574.3, 0), (0, 1e4 / 111319.5)], atol=1e-7
    )


def test_the_recommendation_beats_other_frequencies_in_the_band():
    project = example("resistive-rock")
    best = finish(run_plan(project.site, project.survey)).choice.recommendation
    assert 10e3 <= best.frequency <= 150e3 and best.span[1] <= project.survey.reach
    for frequency in (10e3, 30e3, 150e3):
        other = place_stations(
            finish(find_usable_range(project.site.changed(frequency=frequency), project.survey))
        )
        assert best.deviation < finish(other.simulated()).deviation


def noisy(phasors, receiver, random):
    """Synthetic readings: complex noise of the stated rms, then the meter's own scatter."""
    noise = (
        receiver.noise_floor
        / np.sqrt(2)
        * (random.normal(size=phasors.shape) + 1j * random.normal(size=phasors.shape))
    )
    return np.abs(phasors + noise) * 10 ** (random.normal(0, receiver.accuracy, phasors.shape) / 20)


@pytest.mark.parametrize("known_source", [False, True])
def test_the_predicted_precision_is_that_of_monte_carlo_fits(known_source):
    receiver = Receiver(noise_floor=5e-4, accuracy=0.7, required_snr=10)
    plan = stations(
        KILOWATT,
        receiver=receiver,
        known_source=known_source,
        stations=StationSettings((0, 120, 240), first=500, last=15e3),
    )
    distance = np.tile(plan.prediction.distance, 3)
    true = fields(1e6, distance, Ground(5e-3, 15), moment=KILOWATT.transmitter.moment_at(1e6)).e_z
    random = np.random.default_rng(5)
    surveys = (
        FitSettings(Readings(distance, noisy(true, receiver, random)), known_source=known_source)
        for _ in range(150)
    )
    found = [finish(run_fit(KILOWATT, survey)).overall.conductivity.value for survey in surveys]
    assert np.std(np.log(found)) == pytest.approx(plan.deviation, rel=0.15)


def test_the_predicted_precision_of_a_thickness_is_that_of_monte_carlo_fits():
    """The ground below is fitted too. Here a straight-line estimate would be far too hopeful."""
    project = example("permafrost")
    site, receiver = project.site.changed(frequency=2e6), project.survey.receiver
    plan = finish(place_stations(finish(find_usable_range(site, project.survey))).simulated())
    logs = np.linspace(-0.7, 0.7, 141)
    below = np.geomspace(1e-6, 1e-1, 51)[:, None, None]

    def loop_meter(conductivity, thickness):
        ground = Ground(conductivity, 5, cover=[Layer(1e-2, 25, thickness)])
        return 376.7303 * fields(2e6, plan.prediction.distance, ground, moment=4.5, receiver_height=1).h_phi

    coarse = np.log(np.abs(loop_meter(below, np.exp(logs[::20, None]))))
    trials = CubicSpline(logs[::20], coarse, axis=1)(logs)
    true, random = np.tile(loop_meter(2e-4, 1.0), (4, 1)), np.random.default_rng(6)
    costs = (
        np.var(np.log(noisy(true, receiver, random)).mean(axis=0) - trials, axis=-1) for _ in range(1000)
    )
    errors = np.abs([logs[cost.min(axis=0).argmin()] for cost in costs])
    assert np.mean(errors <= 1.96 * plan.deviation) == pytest.approx(0.95, abs=0.025)


def test_fcc_spacing_starts_at_five_antenna_heights_if_that_is_more():
    site = KILOWATT.changed(transmitter=Transmitter("antenna", antenna_height=150, base_current=3))
    plan = stations(site, stations=StationSettings(spacing="fcc"))
    assert plan.prediction.distance[0] == 800 and not list(station_warnings(plan))


@pytest.mark.parametrize(
    ("limits", "shortfalls"),
    [
        ({"first": 1800.0}, [("usable points on a radial", 15, 14)]),
        ({"first": 1800.0, "last": 17e3}, []),
        ({"first": 2000.0, "last": 25e3}, [("usable points within 3 km", 7, 6)]),
        ({"last": 3000.0}, [("usable points on a radial", 15, 14)]),
    ],
)
def test_fcc_spacing_counts_the_points_of_a_radial(limits, shortfalls):
    plan = place_stations(coverage(KILOWATT, stations=StationSettings(spacing="fcc", **limits)))
    assert plan.fcc_shortfalls == shortfalls and len(list(station_warnings(plan))) == len(shortfalls)


def test_galactic_and_atmospheric_noise_add_in_power():
    quiet = Receiver(noise="quiet-rural", bandwidth=1e4)
    # At 30 MHz Fa is 11.35 dB man-made and 18.03 dB galactic, together 18.87.
    # 20·log10(30) + 40 − 95.5 = −25.96.
    assert quiet.noise_level(30e6, None) == pytest.approx(18.87 - 25.96, abs=0.01)
    # At 1 MHz, 53.6 dB man-made and as much atmospheric are 56.61 dB. The ionosphere stops the galaxy's.
    assert quiet.changed(atmospheric_noise=53.6).noise_level(1e6, None) == pytest.approx(
        56.61 - 55.5, abs=0.01
    )
    assert Receiver(atmospheric_noise=100.0).noise_level(1e6, None) == pytest.approx(
        9.54, abs=0.01
    )  # 3 µV/m, typed


@pytest.mark.parametrize(("deviation", "words"), [(0.05, "10 %"), (0.35, "99 %"), (0.36, "only a bound")])
def test_the_stated_precision_is_196_deviations(deviation, words):
    found = coverage(KILOWATT)
    plan = Plan(KILOWATT, SurveySettings(), found, replace(place_stations(found), deviation=deviation))
    assert plan_headlines(plan)[1][1] == words


def test_the_range_starts_where_the_meter_is_no_longer_overloaded():
    # Over the sea 1 kW gives 300 mV/m at 1 km, and so 100 mV/m at 3 km.
    found = coverage(KILOWATT.changed(conductivity=5), receiver=Receiver(overload=0.1))
    assert found.worst_spans[0][0] == pytest.approx(3e3, rel=0.01)
    assert place_stations(found).prediction.distance[0] == pytest.approx(3e3, abs=100)


def test_a_magnetic_meter_sees_its_noise_floor_in_its_own_unit():
    # 376.73 µV/m is 1 µA/m, or 0 dB; 1 kW gives 299.85 mV/m at 1 km, or 58.02 dBµA/m.
    found = coverage(KILOWATT.changed(conductivity=5), receiver=Receiver("h_phi", noise_floor=376.73e-6))
    [panel] = range_chart(Plan(found.site, found.prediction.settings, found, place_stations(found))).panels
    assert panel.rules[0].value == pytest.approx(0, abs=1e-3)
    assert np.interp(1e3, panel.curves[0].x, panel.curves[0].y) == pytest.approx(58.02, abs=0.03)
    assert Receiver("h_phi").quantity.level(1e-3) == pytest.approx(60)


@pytest.mark.parametrize(
    ("place", "figure"), [("city", 63.58), ("residential", 59.28), ("rural", 53.98), ("quiet-rural", 39.95)]
)
def test_man_made_noise_at_3_mhz(place, figure):
    # In 1 kHz, the field is 9.54 + 30 − 95.5 dB above the noise figure.
    assert Receiver(noise=place).noise_level(3e6, None) == pytest.approx(figure - 55.96, abs=0.01)


def test_the_contrast_is_the_change_for_a_doubling_over_the_scatter():
    settings = SurveySettings(Receiver(noise_floor=1e-12, accuracy=0.5))
    there = predict(KILOWATT, settings, 1e6, np.array([10e3]))
    low, high = (
        abs(fields(1e6, 10e3, Ground(KILOWATT.conductivity * factor, KILOWATT.permittivity)).e_z)
        for factor in (2**-0.5, 2**0.5)
    )
    contrast = FrequencyChoice(KILOWATT, settings, [there], None).contrast.item()
    assert contrast == pytest.approx(20 * np.log10(high / low) / 0.5, rel=0.03)


def test_the_band_of_conductivities_is_threefold_unless_typed():
    site = Site(conductivity=6e-3)
    assert conductivity_band(site, SurveySettings()) == pytest.approx((2e-3, 18e-3))
    assert conductivity_band(site, SurveySettings(low_conductivity=1e-2, high_conductivity=0.1)) == (
        6e-3,
        0.1,
    )


def test_the_scatter_of_a_weak_reading_is_that_of_simulated_noise():
    receiver = Receiver(noise_floor=1e-6, accuracy=0.2)
    levels = 20 * np.log10(noisy(np.full(40_000, 10e-6), receiver, np.random.default_rng(1)))
    assert receiver.scatter(np.array([20.0]), 1e6, None) == pytest.approx(levels.std(), rel=0.02)


def test_a_frequency_without_a_noise_curve_is_not_usable():
    settings = SurveySettings(Receiver(noise="rural"))
    assert [predict(KILOWATT, settings, each, np.array([1e3])).usable[0] for each in (2e5, 4e5)] == [
        False,
        True,
    ]


def test_placed_stations_share_their_errors_by_where_they_stand():
    def deviation(bearings, length):
        settings = SurveySettings(Receiver(correlation_length=length), known_source=True)
        stations = predict(KILOWATT, settings, 1e6, np.full(4, 10e3), bearing=np.array(bearings))
        return log_deviation(stations, slice(None), 1)

    # Four readings at one place are worth one, and so half as good as four that lie far apart.
    alone = deviation([0.0, 90, 180, 270], 0.0)
    assert deviation([0.0, 90, 180, 270], 500.0) == pytest.approx(alone)
    assert deviation([0.0] * 4, 500.0) == pytest.approx(2 * alone, rel=1e-3)
    # The mean of two pairs, one correlation length apart, has the variance (1 + 1/e)/2 of one reading.
    assert deviation([0.0, 0, 180, 180], 20e3) == pytest.approx(alone * (2 + 2 / np.e) ** 0.5, rel=1e-3)


@pytest.mark.parametrize(
    "settings",
    [
        {"receiver": Receiver(noise_floor=1.0)},  # nowhere usable
        {"receiver": Receiver(noise_floor=9.8e-4, overload=0.0166)},  # usable over a few hundred metres
        {"stations": StationSettings(first=10e3, last=11e3, count=30)},
    ],
)
def test_stations_stand_at_distances_that_a_crew_can_find(settings):
    site = KILOWATT.changed(
        frequency=1.23e6, transmitter=Transmitter("power", mast_height=Extent(90.0, True))
    )
    distances = place_stations(coverage(site, reach=61289.9, **settings)).prediction.distance
    assert distances.size > 1 and np.all(np.diff(distances) > 0)
    assert [float(f"{distance:.4g}") for distance in distances] == distances.tolist()


def test_a_pointed_place_is_rounded_no_further_than_the_pointer_can_tell():
    pointed = complex(offset(37.2641, 61289.9))
    assert snapped(pointed, 600.0) == pytest.approx(complex(offset(37.3, 61.3e3)))
    assert snapped(pointed, 15.0) == pytest.approx(complex(offset(37.26, 61.29e3)))


def test_no_words_hold_a_span_of_zero_length():
    settings = SurveySettings(
        stations=StationSettings((0,), "typed", distances=(1000,)),
        low_conductivity=5e-3,
        high_conductivity=5e-3,
        lowest_frequency=2e6,
        highest_frequency=2e6,
    )
    plan = finish(run_plan(KILOWATT, settings))
    words = [*plan_sentences(plan), *plan_warnings(plan), *station_listing(plan.stations).row(0)]
    text = " ".join([*words, *(key.label for key in range_chart(plan).legend)])
    assert not re.search(r"([\d.]+)( \S+)? to \1\b", text)
    assert "planned at 1 km, on 1 radial" in text and "outside the allowed band (2 MHz)" in text


def test_a_plan_computes_the_area_only_for_a_map(qsved, monkeypatch):
    areas = []
    find_area = coverage_study.find_area
    monkeypatch.setattr(coverage_study, "find_area", lambda *inputs: areas.append(1) or find_area(*inputs))
    save_project("a.qsved", Project(KILOWATT, survey=SurveySettings(fixed_frequency=True)))
    said = qsved("plan a.qsved --csv a.csv --svg range.svg")
    assert not areas and said.count("usable station") == 1
    assert "2 mV/m contour" in qsved("plan a.qsved --view stations --contour 2mV/m --svg map.svg")
    assert areas and "Contour" in Path("map.svg").read_text(encoding="utf-8")


def test_no_preview_charts_a_fixed_frequency_on_an_axis_without_width():
    project = Project(KILOWATT.changed(conductivity=7e-3), survey=SurveySettings(fixed_frequency=True))
    request = survey_request(project, "frequency")
    steps = request.study.function(*request.study.arguments)
    previews = [request.present(step.preview) for step in steps if step.preview]
    assert any(preview.result.choice for preview in previews)
    charts = [shown.chart for shown in (*previews, finish(request.job())) if shown.chart]
    assert charts and all(chart.x.limits[0] < chart.x.limits[1] for chart in charts)


def test_a_broadcast_proof_lists_its_levels_in_millivolts():
    # Over the sea 1 kW gives 300 mV/m at 1 km.
    plan = place_stations(coverage(KILOWATT.changed(conductivity=5), stations=StationSettings((0,), "fcc")))
    listing = station_listing(plan)
    row = dict(zip(listing.headers, listing.row(3), strict=True))
    assert row["Distance"] == "1 km" and float(row["Predicted (mV/m)"]) == pytest.approx(300, abs=1)


@pytest.mark.parametrize(("frequency", "caution"), [(1e6, "sky wave at night"), (7e6, "sky wave")])
def test_only_the_medium_waves_sky_wave_is_a_matter_of_the_night(frequency, caution):
    site = KILOWATT.changed(frequency=frequency).rounded()
    plan = place_stations(coverage(site, stations=StationSettings((0,), "typed", distances=(90e3,))))
    assert plan.stations[0].warnings.split("; ")[-1] == caution


def test_terrain_that_the_water_levels_is_remarked_on_only_as_far_as_the_result_goes():
    sea_bed = Terrain((0, 5e3, 6e3, 9e3, 10e3, 20e3), (0, 0, -40, -40, 0, 0))
    sections = (PathSection(5e3, 5.0, 70.0), PathSection(10e3, 5e-3, 15.0))
    site = KILOWATT.changed(path=GroundPath(sections=sections, terrain=sea_bed))
    assert terrain_warnings(site, 15e3) == ["The terrain is taken as level over water."]
    assert terrain_warnings(site, 4e3) == []


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "Name,Latitude,Longitude,Battery\nGate,41.25,-98.4,80\nBarn,41.2,-98.3,79\n"),
        (
            "a.gpx",
            '<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1"><rte>'
            '<rtept lat="41.25" lon="-98.4"><name>Gate</name></rtept>'
            '<rtept lat="41.2" lon="-98.3"><name>Barn</name></rtept></rte></gpx>',
        ),
    ],
)
def test_a_table_or_a_route_gives_the_stations(qsved, name, text):
    Path(name).write_text(text, encoding="utf-8")
    site = KILOWATT.changed(latitude=41.2, longitude=-98.4)
    save_project("a.qsved", Project(site, survey=SurveySettings(fixed_frequency=True)))
    assert "from 2 usable stations" in qsved(f"plan a.qsved --stations {name} --csv out.csv")
    sheet = pd.read_csv("out.csv").set_index("station")
    # At 41° N a degree is 111.06 km northwards and 83.88 km eastwards.
    assert sheet["distance_m"].to_dict() == pytest.approx({"Gate": 5553, "Barn": 8388}, abs=3)
