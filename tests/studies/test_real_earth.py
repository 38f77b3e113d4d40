"""Round earth, paths and terrain in the studies and the commands. All readings are synthetic."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from ITS.Propagation.LFMF import LFMF, Polarization

from qsved_gui.files import presets
from qsved_gui.files.project_file import load_project
from qsved_gui.inputs.earth import PATH_METHODS, EarthModel, GroundPath, PathSection, Terrain
from qsved_gui.inputs.readings import Readings
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.transmitter import Transmitter
from qsved_gui.physics import Ground, MixedPath, fields
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.accuracy.curves import accuracy_request
from qsved_gui.presentation.fields.curves import fields_request
from qsved_gui.presentation.fit.words import fit_sentences
from qsved_gui.presentation.survey.words import plan_warnings
from qsved_gui.studies import gateway, sky_wave
from qsved_gui.studies.accuracy.sweep import SweepSettings
from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.fit.study import run_fit
from qsved_gui.studies.jobs import finish
from qsved_gui.studies.project import Project
from qsved_gui.studies.receiver import Receiver
from qsved_gui.studies.survey.plan import Plan, run_plan
from qsved_gui.studies.survey.settings import SurveySettings
from qsved_gui.studies.survey.stations import place_stations
from qsved_gui.studies.survey.usable_range import find_usable_range

RADIUS = 4 / 3 * 6371e3
POINT = "field --frequency 1MHz --ground land --power 1kW --json --distance"
COAST = GroundPath((PathSection(20e3, 5.0, 70.0), PathSection(60e3, 1e-3, 15.0)))
BEACON = Site(1e6, 30e3, 1e-3, 15, earth=EarthModel("round"), path=COAST)
EXAMPLES = {path.stem: path for path in presets.examples()}


def lfmf(frequency, distance, conductivity, permittivity, refractivity=301, height=0):
    """dBµV/m from 1 kW."""
    arguments = frequency / 1e6, 1000, refractivity, distance / 1e3, permittivity, conductivity
    return LFMF(0, height, *arguments, Polarization.Vertical).E__dBuVm


def level(printed):
    return 20 * np.log10(abs(complex(*json.loads(printed)["e_z"])) / 1e-6)


def shown(request):
    return finish(request.job())


def write_radial(frequency, farthest, conductivity, permittivity):
    distance = np.geomspace(farthest / 15, farthest, 20)
    levels = [lfmf(frequency, each, conductivity, permittivity) for each in distance]
    pd.DataFrame({"d (m)": distance, "E (dBuV/m)": levels, "f (Hz)": frequency}).to_csv("a.csv", index=False)


@pytest.mark.parametrize(
    ("flags", "refractivity"),
    [("--earth round", 301), ("--refractivity 380", 380), ("--k-factor 1.6349", 380)],
)
def test_field_on_round_earth_is_that_of_the_ntia_model(qsved, flags, refractivity):
    assert level(qsved(f"{POINT} 400km {flags}")) == pytest.approx(
        lfmf(1e6, 400e3, 3e-3, 22, refractivity), abs=0.1
    )


def test_field_stays_flat_unless_asked_and_says_what_that_costs(qsved):
    flat, curved = (qsved(f"{POINT} 50km {flags}") for flags in ("", "--earth round"))
    assert f"{level(flat) - level(curved):.2f} dB" in json.loads(flat)["warnings"][0]
    assert not json.loads(qsved(f"{POINT} 3km"))["warnings"]
    assert "round earth goes farther" in qsved(f"{POINT} 200km", status=2)
    assert "round earth goes farther" in qsved("sweep --variable distance --to 200km", status=2)


def test_a_path_on_the_command_line_is_the_librarys(qsved):
    Path("hills.csv").write_text("Distance (km);Elevation (ft)\n0;0\n12,5;500\n20;0\n60;0\n")
    printed = qsved(
        f"{POINT} 50km --earth round --ground-from 40km:1mS/m:7 --ground-from 20km:sea --terrain hills.csv"
    )
    path = MixedPath(
        [Ground(3e-3, 22), Ground(5, 70), Ground(1e-3, 7)],
        [20e3, 40e3],
        ([0, 12.5e3, 20e3, 60e3], [0, 152.4, 0, 0]),
    )
    expected = fields(1e6, 50e3, path, moment=0.796 * 299.79, earth_radius=RADIUS).e_z
    assert complex(*json.loads(printed)["e_z"]) == pytest.approx(expected, rel=3e-4)


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("--earth flat --k-factor 1", "--k-factor would have no effect"),
        ("--k-factor 1 --refractivity 300", "not both"),
        ("--path-method millington", "--path-method would have no effect"),
        ("--ground-from 2km:sea --ground-from 2km:land", "must start beyond"),
        ("--ground-from 2km", "from:conductivity:permittivity"),
        ("--earth round --model norton", "exact model"),
        ("--terrain none.csv", "none.csv: the file cannot be read"),
    ],
)
def test_a_bad_earth_is_refused(qsved, flags, reason):
    assert reason in qsved(f"{POINT} 5km {flags}", status=2)


@pytest.mark.parametrize(
    ("frequency", "farthest", "conductivity", "permittivity"),
    [(1e6, 75e3, 5.0, 70), (137e3, 100e3, 1e-2, 15)],
)
def test_a_fit_is_round_unless_asked_and_a_flat_one_warns(
    qsved, frequency, farthest, conductivity, permittivity
):
    write_radial(frequency, farthest, conductivity, permittivity)
    curved, flat = (
        json.loads(qsved(f"fit a.csv --permittivity {permittivity} --json {flags}"))
        for flags in ("", "--earth flat")
    )
    low, high = curved["conductivity_interval_s_per_m"]
    assert low < conductivity < (high or np.inf) and "taken as flat" not in " ".join(curved["warnings"])
    assert flat["conductivity_s_per_m"] < 0.9 * conductivity and "taken as flat" in " ".join(flat["warnings"])


def test_a_flat_fit_names_the_reading_that_it_cannot_reach():
    distance = np.array([1e3, 2e3, 4e3, 8e3, 99e3])
    readings = Readings(distance, np.abs(fields(1e6, distance, Ground(5e-3, 15)).e_z))
    site = Site(1e6, permittivity=15, path=GroundPath(terrain=Terrain((0, 10e3), (0, 0))))
    with pytest.raises(InputError, match="line 5: the distance must be at most 10 km: the terrain ends"):
        finish(run_fit(site, FitSettings(readings)))
    result = finish(run_fit(site, FitSettings(readings, excluded=(4,))))
    assert result.overall.conductivity.value == pytest.approx(5e-3, rel=0.03) and np.isnan(result.residual[4])


def test_a_fit_holds_the_rest_of_the_sites_path():
    distance = np.geomspace(2e3, 100e3, 15)
    path = MixedPath([Ground(4e-3, 15), Ground(5, 70), Ground(1e-3, 15)], [20e3, 60e3])
    readings = Readings(distance, np.abs(fields(1e6, distance, path, earth_radius=RADIUS).e_z))
    result = finish(run_fit(BEACON, FitSettings(readings)))
    assert result.overall.conductivity.value == pytest.approx(4e-3, rel=1e-3)
    assert "from 20 km σ = 5 S/m" in fit_sentences(result)[-1]


def test_the_range_runs_on_as_far_as_the_signal_and_a_flat_plan_says_so():
    project = load_project(EXAMPLES["am-broadcast"])
    plan = finish(run_plan(project.site, project.survey))
    needed = plan.usable_range.prediction.noise_level + 26
    assert lfmf(1e6, plan.usable_range.ends[1], 5e-3, 15, height=1.5) == pytest.approx(needed, abs=0.2)
    assert "sky wave" in plan_warnings(plan)[0]
    flat = finish(run_plan(project.site.plain(), project.survey))
    assert "at 99.9 km on the expected ground" in plan_warnings(flat)[0]
    site = project.site.changed(frequency=3e5, conductivity=5, permittivity=70)
    far = finish(find_usable_range(site, SurveySettings(receiver=Receiver(noise_floor=1e-7))))
    assert lfmf(3e5, far.ends[1], 5, 70, height=1.5) == pytest.approx(0, abs=0.3) and far.ends[1] > 1.5e6


def test_the_range_ends_with_the_terrain_and_steep_slopes_are_named():
    terrain = Terrain((0, 2e3, 2.1e3, 8e3), (0, 0, 50, 50))
    site = Site(1e6, conductivity=5e-3, transmitter=Transmitter("power"), path=GroundPath(terrain=terrain))
    coverage = finish(find_usable_range(site, SurveySettings()))
    plan = Plan(site, SurveySettings(), coverage, place_stations(coverage))
    assert coverage.ends[0] == 8e3
    warnings = " ".join(plan_warnings(plan))
    assert (
        "the terrain ends" in warnings
        and "too steep for the method at 2 km, with slopes of up to 50 %" in warnings
    )


def test_the_sky_wave_is_not_warned_of_where_the_ground_wave_is_strong():
    source, distance = gateway.Source(1e6, 238.6), np.array([10e3, 100e3, 100e3, 100e3])
    # At 100 km, the estimate for 1 kW is 2·0.3·0.2·300 mV/m/224 = 0.16 mV/m.
    found = sky_wave.may_matter(source, None, gateway.Receivers(distance), [1e-9, 3e-3, 0.55e-3, 0.45e-3])
    assert found.tolist() == [False, False, False, True]


def test_fields_draws_the_three_methods_and_the_boundaries():
    project = Project(BEACON, SweepSettings("distance", 1e3, 1e5, points=30)).updated(
        {"fields.quantity": "e_z", "fields.all_methods": True}
    )
    presentation = shown(fields_request(project))
    table, panel = presentation.table(), presentation.chart.panels[0]
    for method, column in (
        ("integral-equation", "exact"),
        ("millington",) * 2,
        ("equivalent-distance", "equivalent_distance"),
    ):
        path = MixedPath([Ground(1e-3, 15), Ground(5, 70), Ground(1e-3, 15)], [20e3, 60e3], method=method)
        expected = np.abs(fields(1e6, table["distance_m"], path, earth_radius=RADIUS).e_z)
        np.testing.assert_allclose(table[f"e_z_{column}_amplitude_v_per_m"], expected, rtol=1e-9)
    assert [curve.label for curve in panel.curves[:3]] == list(PATH_METHODS.values())
    assert [rule.value for rule in panel.rules] == [20e3, 60e3]


def test_the_delay_counts_every_turn_from_the_source_on():
    def delay(site, start, stop):
        project = Project(site, SweepSettings("distance", start, stop, points=2))
        table = shown(fields_request(project.updated({"fields.time_delay": True}))).table()
        return table["e_z_exact_delay_s"], table["h_phi_exact_delay_s"]

    # Far over a perfect sphere one mode is left, whose root is the first zero of Ai′, turned by −60°.
    sea = Site(1e5, conductivity=10, permittivity=80, earth=EarthModel("round"))
    x = 5e6 / RADIUS * np.cbrt(np.pi * 1e4 / 299792458 * RADIUS)
    lag = x * 1.01879 / 2 - np.pi / 12
    assert delay(sea.changed(frequency=1e4), 4e6, 5e6)[0][1] == pytest.approx(lag / (2e4 * np.pi), rel=0.01)
    # Over perfect ground, Ez lags 90° at k0·ρ = 1 and Hφ 45°.
    near = 299792458 / (2 * np.pi * 1e5)
    assert [each[0] for each in delay(sea, near, 1e3)] == pytest.approx([2.5e-6, 1.25e-6], rel=5e-3)
    # Far out it grows by more than a turn, in proportion to the distance, wherever the sweep starts.
    land = sea.changed(frequency=1e6, conductivity=1e-2, permittivity=15)
    (first, second), (_, third) = delay(land, 1e6, 1.5e6)[0], delay(land, 10.0, 2e6)[0]
    assert first > 1e-6 and third - second == pytest.approx(second - first, rel=1e-3)


def test_accuracy_stays_flat_and_says_so_only_where_the_site_differs():
    project = Project(BEACON, SweepSettings("distance", 1e3, 2e3, points=5))
    assert not shown(accuracy_request(project)).warnings
    project = project.updated({"sweep.stop": 200e3})
    presentation = shown(accuracy_request(project))
    assert (
        "1 point beyond 100 km cannot" in presentation.warnings[0]
        and "round earth and path" in presentation.warnings[1]
    )
    exact = presentation.result.comparison.models["exact"].e_z[0]
    assert exact[3] == pytest.approx(
        fields(1e6, presentation.result.x[3], Ground(1e-3, 15)).e_z
    ) and np.isnan(exact[4])
    assert (
        presets.new_project().site.earth.is_round
        and not shown(accuracy_request(presets.new_project())).warnings
    )
