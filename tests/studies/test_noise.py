"""Atmospheric noise: its values, the floor that it makes, and what a plan and a map do with it."""

import csv
import json
import math
from pathlib import Path

import numpy as np
import pytest

from qsved_gui.files import presets
from qsved_gui.files.project_file import load_project, save_project
from qsved_gui.files.starting_points import starting_points
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.transmitter import Transmitter
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.noise import hours_words, noise_assumption, noise_warning
from qsved_gui.presentation.survey.hours import hours_sentence
from qsved_gui.studies.atmospheric_noise import daylight, noise_year
from qsved_gui.studies.coverage.settings import CoverageSettings
from qsved_gui.studies.coverage.study import run_coverage
from qsved_gui.studies.jobs import finish
from qsved_gui.studies.project import Project
from qsved_gui.studies.receiver import Receiver
from qsved_gui.studies.survey.frequency_choice import choose_frequency
from qsved_gui.studies.survey.hours import readable_hours
from qsved_gui.studies.survey.settings import StationSettings, SurveySettings
from qsved_gui.studies.survey.stations import place_stations
from qsved_gui.studies.survey.usable_range import find_usable_range
from tests.csv_rows import csv_rows

BOULDER, SYDNEY = (40.0, -105.0), (-34.0, 151.0)
NOISE = "noise --frequency 1MHz --latitude 40 --longitude -105"
# 1 W over the sea gives 9.487 mV/m at 1 km, which falls as 1/distance.
WATT = Site(
    1e5, conductivity=5.0, transmitter=Transmitter("power", power=1.0), latitude=40.0, longitude=-105.0
)


def at(month, hour, **more):
    return Receiver(noise="rural", atmosphere="hour", month=month, utc_hour=hour, **more)


def stations_at(site, receiver, *distances, bearings=(0,)):
    settings = SurveySettings(receiver, StationSettings(bearings, "typed", distances=distances))
    return place_stations(finish(find_usable_range(site, settings)))


# From the P.372 program of ITU-R Study Group 3: the median Fa, and the upper decile's excess over it, in dB.
@pytest.mark.parametrize(
    ("month", "hour", "position", "megahertz", "median", "excess"),
    [
        (1, 0, BOULDER, 0.1, 107.551, 13.080),
        (7, 0, BOULDER, 0.1, 133.298, 10.722),
        (7, 0, BOULDER, 0.01, 169.504, 5.389),
        (7, 12, BOULDER, 1, 65.029, 16.189),
        (1, 12, SYDNEY, 0.3, 100.374, 9.492),
        (7, 12, SYDNEY, 0.3, 88.829, 10.689),
        (4, 12, (0.0, 25.0), 0.03, 160.564, 11.712),
        (10, 12, (50.0, 10.0), 0.1, 101.726, 16.587),
        (10, 0, (70.0, -150.0), 10, 28.669, 8.287),
    ],
)
def test_the_noise_is_that_of_itus_program(month, hour, position, megahertz, median, excess):
    year = noise_year(position, megahertz * 1e6)
    assert year.median[month - 1, hour] == pytest.approx(median, abs=0.002)
    assert year.upper_decile[month - 1, hour] == pytest.approx(median + excess, abs=0.002)


def test_the_seasons_start_in_december_march_june_and_september():
    by_month = noise_year(BOULDER, 1e6).median[:, 0]
    assert (np.flatnonzero(np.diff(by_month)) + 2).tolist() == [3, 6, 9, 12] and by_month[11] == by_month[0]


def test_the_date_line_greenwich_and_the_poles_have_one_noise():
    for one, other in [
        ((10, 180), (10, -180)),
        ((50, 1e-9), (50, -1e-9)),
        ((90, 0), (90, 14)),
        ((-90, 0), (-90, -14)),
    ]:
        assert noise_year(one, 2e5).median == pytest.approx(noise_year(other, 2e5).median, abs=1e-4)


def test_west_of_greenwich_the_local_hour_drops_the_fraction_too():
    # 104° W is 6 hours behind, as 90° W is. At a pole, only the clock tells the longitudes apart.
    west, whole = (noise_year((90.0, longitude), 1e6).median for longitude in (-104.0, -90.0))
    assert west == pytest.approx(whole) and np.ptp(whole[6]) > 5


def test_day_is_when_the_sun_is_up():
    # In London the sun is up from 03:43 to 20:19 UTC on 15 June, and from 08:00 to 15:52 on 15 December.
    london = daylight((51.5, -0.13))
    assert np.flatnonzero(london[5])[[0, -1]].tolist() == [4, 20] and np.flatnonzero(london[11])[-1] == 15
    # In Sydney from 19:00 to 09:09 UTC on 15 January.
    assert np.flatnonzero(~daylight((-33.87, 151.21))[0])[0] == 10
    north, south = daylight((90.0, 0.0)), daylight((-90.0, 0.0))
    assert north[3:9].all() and not north[[10, 11, 0, 1]].any() and south[0].all() and not south[6].any()


@pytest.mark.parametrize("position", [BOULDER, SYDNEY, (90.0, 0.0), (-90.0, 0.0), (0.0, -180.0)])
def test_the_worst_of_the_year_is_the_highest_of_its_hours(position):
    levels = np.array(
        [[at(month, hour).noise_level(3e5, position) for hour in range(24)] for month in range(1, 13)]
    )
    by_day = Receiver(noise="rural", atmosphere="worst-day")
    assert by_day.noise_level(3e5, position) == pytest.approx(levels[daylight(position)].max())
    assert by_day.by_night().noise_level(3e5, position) == pytest.approx(levels[~daylight(position)].max())


def test_the_parts_add_in_power():
    # Rural 67.2 dB and atmospheric 65.029 dB make 69.259 dB. In 1 kHz at 1 MHz the field is 65.5 dB less.
    assert at(7, 12).noise_level(1e6, BOULDER) == pytest.approx(3.759, abs=0.002)
    # Rural 39.5 dB, galactic 29 dB and the upper decile 36.956 dB make 41.664 dB; the field is 45.5 dB less.
    assert at(10, 0, upper_decile=True).noise_level(1e7, (70.0, -150.0)) == pytest.approx(-3.836, abs=0.002)


def test_outside_the_maps_frequencies():
    assert at(7, 0).noise_level(5e7, BOULDER) == Receiver(noise="rural").noise_level(5e7, None)
    assert math.isnan(at(7, 0).noise_level(9e3, BOULDER))
    with pytest.raises(InputError, match=r"from 10 kHz up\. At 9 kHz, set the noise to Typed in"):
        at(7, 0).require_noise(9e3, BOULDER)


def test_a_new_project_takes_the_noise_of_its_position_unless_a_floor_is_typed():
    receiver = presets.new_project().survey.receiver
    assert receiver.noise_level(1e6, None) == pytest.approx(9.542, abs=1e-3)  # 3 µV/m
    assert receiver.noise_level(1e6, BOULDER) == Receiver(noise="rural", atmosphere="worst-day").noise_level(
        1e6, BOULDER
    )
    assert receiver.changed(noise_floor=1e-5).noise_level(1e6, BOULDER) == pytest.approx(20)
    assert not Receiver().applies("bandwidth") and receiver.in_effect(BOULDER).applies("bandwidth")


def test_stored_projects_keep_their_floor():
    old = load_project(Path(__file__).parents[1] / "data" / "format-1.qsved")
    assert old.survey.receiver.noise_level(1e6, BOULDER) == pytest.approx(13.979, abs=1e-3)  # 5 µV/m
    old = load_project(Path(__file__).parents[1] / "data" / "format-2.qsved")
    assert old.survey.receiver.noise_figures(1e6, BOULDER).atmospheric == 70


def test_noise_that_lacks_a_position_is_warned_of():
    assert "no position" in noise_warning(Site(), at(7, 0)) and not noise_warning(WATT, at(7, 0))
    assert "is left out" in noise_assumption(Site(1e6), at(7, 0))


@pytest.mark.parametrize("start", starting_points(), ids=lambda start: start.label)
def test_a_starting_point_takes_the_noise_of_the_position_but_keeps_what_was_typed(start):
    new = presets.new_project()
    assert new.updated(start.changes(new)).survey.receiver.atmospheric_year(1e6, BOULDER) is not None
    typed = new.updated({"survey.receiver.noise_floor": 3e-6, "survey.stations.bearings": (10, 190)})
    survey = typed.updated(start.changes(typed)).survey
    assert survey.receiver.noise_level(1e6, BOULDER) == pytest.approx(9.542, abs=1e-3)
    assert survey.stations.bearings == (10, 190) and survey.receiver.measures == "loop"


def test_the_noise_sets_the_range_and_the_usable_area():
    # Fa = 133.298 dB in July is 47.8 dBµV/m, and 1 W is 6 dB above that at 19.37 km.
    receiver = at(7, 0, required_snr=6.0)
    assert finish(find_usable_range(WATT, SurveySettings(receiver))).worst_range == pytest.approx(
        19.37e3, rel=0.002
    )
    area = finish(run_coverage(WATT, receiver, CoverageSettings(bearings=8)))
    far = area.distance > 1e3
    assert np.interp(0, -area.headroom[0, far], area.distance[far]) == pytest.approx(19.37e3, rel=0.005)


def test_each_frequency_that_the_plan_weighs_has_its_own_noise():
    settings = SurveySettings(at(7, 0), lowest_frequency=1e4, highest_frequency=1e6)
    choice = finish(choose_frequency(WATT.changed(conductivity=1e-3), settings, 5))
    # Fa + 20·log10(f/MHz) − 65.5, with the man-made noise adding 0.03 dB at 1 MHz.
    assert choice.gathered("noise_level")[[0, -1]] == pytest.approx([64.004, 22.802], abs=0.002)


def test_a_station_is_readable_at_the_hours_whose_plan_has_it_above_the_noise():
    plan = stations_at(WATT, at(7, 0), 1e3, 10e3)
    strong_enough = [
        not stations_at(WATT, at(7, hour), 10e3).cautions["weak signal"][0] for hour in (0, 12, 16)
    ]
    near, far = readable_hours(plan).during([7])
    assert near.all() and far[[0, 12, 16]].tolist() == strong_enough == [False, True, True]
    assert f"the farthest station can be read {hours_words(far)} in July." in hours_sentence(plan)
    assert "Noon there is at about 19:00 UTC" in hours_sentence(plan)


def test_a_years_hours_name_the_quietest_season():
    by_day = Receiver(noise="rural", atmosphere="worst-day")
    for site, winter in (
        (WATT, "December to February"),
        (WATT.changed(latitude=-25.0, longitude=28.0), "June to August"),
    ):
        assert f"from {winter}" in hours_sentence(stations_at(site, by_day, 60e3))
    assert "at any hour from September to May" in hours_sentence(stations_at(WATT, by_day, 15e3))
    assert "at any hour all year." in hours_sentence(stations_at(WATT, by_day, 500.0, bearings=(0, 90)))
    assert "at no hour of the year" in hours_sentence(
        stations_at(WATT.updated({"transmitter.power": 1e-6}), by_day, 50e3)
    )
    assert not hours_sentence(stations_at(WATT, Receiver(), 1e3))


def test_a_station_that_the_sky_wave_disturbs_is_readable_only_by_day():
    site = WATT.updated({"frequency": 1.6e6, "conductivity": 1e-3, "transmitter.power": 1e6}).rounded()
    plan = stations_at(site, at(1, 0, measures="loop"), 40e3)
    assert readable_hours(plan).during([1])[0].tolist() == daylight(BOULDER)[0].tolist()
    assert "sky wave" in hours_sentence(plan)


def test_hours_run_through_midnight():
    assert hours_words(np.isin(np.arange(24), [22, 23, 0, 1, 9])) == "at 09:00 and from 22:00 to 01:00 UTC"
    assert hours_words(np.arange(24) != 1) == "at any hour but 01:00 UTC"


def test_the_command_prints_the_median_whichever_level_makes_the_floor(qsved):
    median, decile = (
        json.loads(qsved(f"{NOISE} --month 7 --utc-hour 0 --json {flag}")) for flag in ("", "--upper-decile")
    )
    assert median["atmospheric_fa_db"] == decile["atmospheric_fa_db"] == pytest.approx(88.269, abs=0.002)
    assert decile["total_fa_db"] == pytest.approx(88.269 + 16.096, abs=0.003)
    assert "88.3" in qsved(f"{NOISE} --month 7 --utc-hour 0") and "by night" in qsved(
        f"{NOISE} --worst-by night"
    )


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"{NOISE} --month 13 --utc-hour 0", "--month: must be from 1 to 12"),
        (f"{NOISE} --month 0 --utc-hour 0", "--month: must be from 1 to 12"),
        (f"{NOISE} --month 6.5 --utc-hour 0", "whole number"),
        (f"{NOISE} --month 7 --utc-hour 24", "--utc-hour: must be from 0 to 23"),
        (f"{NOISE} --month 13", "--month: must be from 1 to 12"),
        (f"{NOISE} --month 7", "--utc-hour"),
        (NOISE, "--month"),
        (f"{NOISE} --worst-by day --month 7", "--month would have no effect"),
        (f"{NOISE} --worst-by day --frequency 9kHz", "10 kHz to 30 MHz"),
        (f"{NOISE} --worst-by day --frequency 31MHz", "10 kHz to 30 MHz"),
        (f"{NOISE} --worst-by day --latitude 91", "--latitude"),
        ("noise --frequency 1MHz --latitude 40 --worst-by day", "--longitude"),
        ("plan nowhere.qsved --worst-by day", "position"),
        ("plan nowhere.qsved --bandwidth 9kHz", "typed noise floor includes"),
    ],
)
def test_bad_input_is_refused_by_its_cause(qsved, line, cause):
    save_project("nowhere.qsved", Project())
    assert cause in qsved(line, status=2)


def test_a_sheet_says_where_and_when_and_still_reads_back(qsved):
    site = WATT.updated({"frequency": 1e6, "conductivity": 4e-3, "transmitter.power": 100.0})
    save_project("a.qsved", Project(site, survey=SurveySettings(fixed_frequency=True)))
    Path("hill.csv").write_text("Distance (km),Elevation (m)\n0,1500\n20,1540\n")
    assert "can be read" in qsved(
        "plan a.qsved --month 7 --utc-hour 18 --terrain hill.csv --csv a.csv --gpx a.gpx"
    )
    rows = csv_rows("a.csv")
    last = rows[11]  # 10 km to the north
    assert float(last["elevation_m"]) == 1520 and "<ele>1520.0</ele>" in Path("a.gpx").read_text(
        encoding="utf-8"
    )
    assert last["nearest_town"] == "5.2 km W of Dacono"
    assert last["readable"].endswith("in July") and "July at 18:00 UTC" in last["noise_source"]
    with Path("read.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(row | {"reading_dbuv_per_m": row["predicted_dbuv_per_m"]} for row in rows)
    # The blank sheet may be replaced, and gives the same stations.
    assert "Stations are planned" in qsved("plan a.qsved --stations read.csv --csv a.csv")
    fit = json.loads(qsved("fit read.csv --terrain hill.csv --json"))
    assert fit["conductivity_s_per_m"] == pytest.approx(4e-3, rel=0.01)
