"""The fit against the LF/MF model, brute force and repeated noisy surveys. All readings are synthetic."""

import json
import math
import re

import numpy as np
import pytest
from ITS.Propagation.LFMF import LFMF, Polarization
from scipy import optimize, stats

from qsved_gui.inputs.ground import CoverLayer
from qsved_gui.inputs.readings import Readings, Skipped
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.transmitter import Transmitter
from qsved_gui.physics import Ground, Layer, fields
from qsved_gui.physics.interrupt import interruptible
from qsved_gui.presentation.fit.proof import fit_report
from qsved_gui.presentation.fit.tables import fit_json, fit_table
from qsved_gui.presentation.fit.words import fit_sentences, fit_warnings
from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.fit.study import run_fit
from qsved_gui.studies.jobs import finish
from qsved_gui.studies.survey.settings import ReportSettings

SITE = Site(frequency=1e6, permittivity=15.0)
RADIAL = np.geomspace(1e3, 1e4, 12)
ETA0 = 376.730313412
KILOWATT = Transmitter(given_as="power", power=1000.0)


def fit(readings, site=SITE, **options):
    return finish(run_fit(site, FitSettings(readings, **options)))


def lfmf(conductivity, permittivity=15.0, distances=RADIAL):
    """V/m from 1 kW at 1 MHz."""
    levels = [
        LFMF(0, 0, 1.0, 1000, 301, distance / 1e3, permittivity, conductivity, Polarization.Vertical).E__dBuVm
        for distance in distances
    ]
    return 1e-6 * 10 ** (np.array(levels) / 20)


def exact(conductivity, distances=RADIAL, frequency=1e6, permittivity=15.0, cover=(), at_1km=0.3, **heights):
    moment = at_1km * 1000 * (299792458 / frequency) / ETA0
    return fields(frequency, distances, Ground(conductivity, permittivity, cover), moment=moment, **heights)


def e_z(*args, **keywords):
    return np.abs(exact(*args, **keywords).e_z)


def noisy(values, seed, decibels=1.0):
    return values * 10 ** (np.random.default_rng(seed).normal(0, decibels, len(values)) / 20)


def covers(estimate, truth):
    return (estimate.low or 0) <= truth <= (estimate.high or math.inf)


def decibels(values):
    return 20 * np.log10(values)


@pytest.mark.parametrize("conductivity", [1e-3, 2e-3, 3e-3, 5e-3, 1e-2, 2e-2, 3e-2])
def test_lfmf_radials_come_back_within_12_percent(conductivity):
    result = fit(Readings(RADIAL, lfmf(conductivity)))
    assert result.overall.conductivity.value == pytest.approx(conductivity, rel=0.12)
    # The LF/MF model is asymptotic, and itself up to 0.7 dB from the exact field.
    assert abs(decibels(result.overall.fields_at_1km[1e6, ""] / 0.29985)) < 1
    assert not fit_warnings(result)


def test_interval_covers_the_truth_in_200_surveys():
    rng = np.random.default_rng(2024)
    hits = source_hits = closed = trends = 0
    for seed in range(200):
        truth = math.exp(rng.uniform(math.log(1e-3), math.log(1e-2)))
        group = fit(Readings(RADIAL, noisy(e_z(truth), seed))).overall
        hits += covers(group.conductivity, truth)
        source_hits += covers(group.sources[1e6, ""], 0.3)
        closed += None not in (group.conductivity.low, group.conductivity.high)
        trends += bool(group.diagnosis.boundaries)
    assert 180 <= hits <= 198
    assert 180 <= source_hits <= 198
    assert closed > 120  # the coverage does not come from open ends
    assert trends <= 8


@pytest.mark.parametrize("weighted", [False, True])
def test_intervals_match_a_brute_force_scan(weighted):
    uncertainty = np.linspace(0.05, 0.2, 12) if weighted else np.full(12, np.nan)
    weights = uncertainty**-2 if weighted else np.ones(12)
    values = noisy(e_z(4e-3), 3, 0.4)
    group = fit(Readings(RADIAL, values, uncertainty=uncertainty), correlated=False).overall

    conductivities = np.geomspace(1.5e-3, 1.5e-2, 800)
    sources = np.geomspace(0.2, 0.45, 600)
    gaps = decibels(values / e_z(conductivities[:, None], at_1km=1.0))
    costs = (gaps[:, None] - decibels(sources)[:, None]) ** 2 @ weights
    acceptable = costs <= costs.min() * (1 + stats.f.ppf(0.95, 1, 10) / 10)
    best = np.unravel_index(costs.argmin(), costs.shape)
    for estimate, axis, place, inside in (
        (group.conductivity, conductivities, best[0], acceptable.any(axis=1)),
        (group.sources[1e6, ""], sources, best[1], acceptable.any(axis=0)),
    ):
        expected = (axis[place], axis[inside][0], axis[inside][-1])
        assert (estimate.value, estimate.low, estimate.high) == pytest.approx(expected, rel=0.005)
    assert bool(group.diagnosis.excess_scatter) == weighted


def test_stated_uncertainty_holds_when_the_readings_scatter_less():
    values = e_z(4e-3)
    estimate = fit(Readings(RADIAL, values, uncertainty=np.full(12, 0.8))).overall.conductivity
    for end in (estimate.low, estimate.high):
        assert 12 * np.var(decibels(values / e_z(end))) / 0.8**2 == pytest.approx(3.841, rel=0.01)


@pytest.mark.parametrize("noise", [0.0, 1.0])
@pytest.mark.parametrize(("conductivity", "permittivity", "side"), [(5, 70, "least"), (1e-5, 3, "most")])
def test_sea_and_ice_give_a_bound_and_no_number(conductivity, permittivity, side, noise):
    values = noisy(lfmf(conductivity, permittivity), 1, noise)
    result = fit(Readings(RADIAL, values), SITE.changed(permittivity=permittivity))
    estimate = result.overall.conductivity
    assert covers(estimate, conductivity)
    assert not estimate.determined
    assert fit_sentences(result)[0].startswith("The readings only bound the conductivity")
    assert [estimate.low is None, estimate.high is None] == [side == "most", side == "least"]
    assert f"at {side}" in fit_sentences(result)[0]
    assert fit_sentences(result)[0].count("S/m") == 1
    assert result.overall.diagnosis.low_loss == (side == "most")
    assert np.isnan(fit_table(result)["fitted_conductivity_s_per_m"]).all()


def test_noise_that_mimics_the_ripple_over_ice_gives_no_false_bound():
    distances = np.arange(1e3, 11e3, 1e3)
    values = noisy(e_z(3e-5, distances, permittivity=3.0), 3)
    assert covers(fit(Readings(distances, values), SITE.changed(permittivity=3.0)).overall.conductivity, 3e-5)


@pytest.mark.parametrize(("noise", "acceptable"), [(0.2, False), (1.0, True)])
def test_second_minimum_is_reported(noise, acceptable):
    # Far out, the field falls fastest over middling ground, so grounds to either side of that look alike.
    distances = np.geomspace(5e3, 15e3, 12)
    values = noisy(e_z(1.5e-3, distances, permittivity=5.0), 1, noise)
    result = fit(Readings(distances, values), SITE.changed(permittivity=5.0))
    group = result.overall

    scan = np.geomspace(1e-4, 0.1, 300)
    costs = np.var(decibels(values / e_z(scan[:, None], distances, permittivity=5.0)), axis=1)
    hollows = [i for i in range(1, 299) if costs[i] < min(costs[i - 1], costs[i + 1])]
    first, second = scan[sorted(hollows, key=costs.__getitem__)[:2]]
    assert group.conductivity.value == pytest.approx(first, rel=0.05)
    assert group.second_minima[0].values["conductivity"] == pytest.approx(second, rel=0.05)
    assert group.second_minima[0].acceptable == covers(group.conductivity, second) == acceptable
    assert "second minimum" in fit_warnings(result)[0]


def test_known_source_is_taken_from_the_site():
    readings = Readings(RADIAL, noisy(lfmf(1e-2), 2, 0.5))
    free = fit(readings).overall.conductivity
    group = fit(readings, SITE.changed(transmitter=KILOWATT), known_source=True).overall
    assert covers(group.conductivity, 1e-2)
    assert group.conductivity.high / group.conductivity.low < free.high / free.low
    assert group.fields_at_1km == {(1e6, ""): pytest.approx(0.29985, rel=1e-3)}
    assert not group.sources
    assert fit(readings, known_source=True).overall.diagnosis.poor_fit  # the site's 1 A·m


def test_each_frequency_has_its_own_source():
    values = np.concatenate([e_z(3e-3, frequency=5e5, at_1km=0.1), e_z(3e-3, at_1km=0.4)])
    result = fit(Readings(np.tile(RADIAL, 2), values, frequency=np.repeat([5e5, np.nan], 12)))
    assert result.overall.conductivity.value == pytest.approx(3e-3, rel=1e-4)
    assert result.overall.fields_at_1km == pytest.approx({(5e5, ""): 0.1, (1e6, ""): 0.4}, rel=1e-4)
    assert fit_json(result)["field_at_1km_v_per_m"] == pytest.approx(0.4, rel=1e-4)
    assert "12 readings without one" in fit_warnings(result)[0]
    assert [curves.frequency for curves in result.overall.curves] == [5e5, 1e6]


@pytest.mark.parametrize(
    ("quantity", "meter", "read"),
    [
        ("", "loop", lambda field: ETA0 * field.h_phi),
        ("", "e_rho", lambda field: field.e_rho),
        ("e_z", "loop", lambda field: field.e_z),
        ("h_phi", "e_z", lambda field: field.h_phi),
        ("wave_tilt", "e_z", lambda field: field.e_rho / field.e_z),
    ],
)
def test_quantities_and_heights(quantity, meter, read):
    distances = np.geomspace(20, 5000, 6)
    values = np.abs(read(exact(2e-3, distances, source_height=10.0, receiver_height=1.5)))
    site = SITE.changed(source_height=10.0, receiver_height=1.5)
    result = fit(Readings(distances, values, (quantity,) * 6), site, meter=meter)
    assert result.overall.conductivity.value == pytest.approx(2e-3, rel=1e-3)
    expected = None if quantity == "wave_tilt" else pytest.approx(0.3, rel=1e-3)
    assert fit_json(result)["field_at_1km_v_per_m"] == expected


def test_free_permittivity_matches_a_direct_profile():
    distances = np.geomspace(30, 3000, 10)
    values = noisy(e_z(5e-3, distances, 5e6, 20.0), 4, 0.1)
    group = fit(
        Readings(distances, values), SITE.changed(frequency=5e6), free_permittivity=True, correlated=False
    ).overall
    permittivity = group.estimates["permittivity"]
    assert permittivity.determined
    assert covers(permittivity, 20.0)
    assert covers(group.conductivity, 5e-3)

    def least_cost(held):
        def cost(log):
            return np.var(decibels(values / e_z(math.exp(log), distances, 5e6, held)))

        return optimize.minimize_scalar(cost, bounds=(math.log(2e-3), math.log(1e-2))).fun

    for end in (permittivity.low, permittivity.high):
        rise = least_cost(end) / least_cost(permittivity.value) - 1
        assert rise == pytest.approx(stats.f.ppf(0.95, 1, 7) / 7, rel=0.02)


def test_cover_layer_is_fitted_and_adopted():
    frequency = np.geomspace(1e4, 1e7, 8)
    distances = np.full(8, 200.0)
    field = exact(1e-3, distances, frequency, cover=[Layer(3e-2, 25.0, 3.0)])
    readings = Readings(distances, np.abs(field.e_rho / field.e_z), ("wave_tilt",) * 8, frequency)
    site = SITE.changed(cover=(CoverLayer(1.0, 25.0, 50.0), CoverLayer()))
    group = fit(readings, site, cover_layer=True).overall
    assert group.determined
    adopted = site.changed(**group.site_changes)
    (layer,) = adopted.cover
    found = (adopted.conductivity, layer.conductivity, layer.permittivity, layer.thickness)
    assert found == pytest.approx((1e-3, 3e-2, 25.0, 3.0), rel=1e-3)


def test_thickness_alone_keeps_the_layers_of_the_site():
    distances = np.geomspace(60, 3e3, 8)
    readings = Readings(
        distances, e_z(2e-4, distances, cover=[Layer(1e-2, 25.0, 0.7), Layer(1e-3, 8.0, 2.0)])
    )
    site = SITE.changed(cover=(CoverLayer(1e-2, 25.0, 2.0), CoverLayer(1e-3, 8.0, 2.0)))
    result = fit(readings, site, layer_thickness=True)
    top, second = result.overall.site_changes["cover"]
    assert (top.conductivity, top.thickness) == pytest.approx((1e-2, 0.7), rel=1e-3)
    assert second == site.cover[1] and "a cover of 10 mS/m" in fit_sentences(result)[-1]
    with pytest.raises(ValueError, match="no cover layer"):
        fit(readings, layer_thickness=True)


def test_cover_of_the_site_is_held():
    cover = (CoverLayer(1e-4, 4.0, 2.0),)
    values = e_z(1e-2, cover=[Layer(1e-4, 4.0, 2.0)])
    result = fit(Readings(RADIAL, values), SITE.changed(cover=cover))
    assert result.overall.site_changes == {
        "conductivity": pytest.approx(1e-2, rel=1e-3),
        "permittivity": 15.0,
        "cover": cover,
    }
    assert "below the cover" in fit_sentences(result)[0]


def test_radials_one_by_one():
    values = np.concatenate([e_z(2e-3), e_z(1e-2, at_1km=0.1), [0.1]])
    bearings = [359.5, 0.5] * 6 + [90.0] * 12 + [200.0]
    result = fit(Readings([*RADIAL, *RADIAL, 2000.0], values, bearing=bearings), by_radial=True)
    assert [group.name for group in result.groups] == ["All readings", "Radial 0°", "Radial 90°"]
    assert [group.conductivity.value for group in result.groups[1:]] == pytest.approx([2e-3, 1e-2], rel=1e-3)
    assert result.overall.diagnosis.radials_differ
    assert fit_warnings(result)[0].startswith("Radial 200° has no fit of its own")
    assert result.residual[:24] == pytest.approx(0, abs=1e-3)
    plain = json.loads(json.dumps(fit_json(result), allow_nan=False))
    assert plain["points_used"] == 25
    assert [radial["field_at_1km_v_per_m"] for radial in plain["radials"]] == pytest.approx([0.3, 0.1], 1e-3)


def test_outlier_is_named_resisted_or_excluded():
    values = noisy(e_z(5e-3), 5, 0.2)
    values[10] /= 10
    readings = Readings(RADIAL, values, line=range(5, 17))
    assert fit(readings).overall.conductivity.value < 3e-3
    robust = fit(readings, robust=True)
    assert robust.overall.conductivity.value == pytest.approx(5e-3, rel=0.1)
    assert "line 15." in " ".join(fit_warnings(robust))
    result = fit(readings, excluded=[10])
    without = fit(Readings(np.delete(RADIAL, 10), np.delete(values, 10)))
    assert result.overall.conductivity == without.overall.conductivity
    assert result.overall.points_used == 11
    assert result.residual[10] == pytest.approx(-20, abs=0.6)


def test_frequency_with_all_readings_excluded_has_no_model():
    readings = Readings([*RADIAL, 500.0], [*e_z(5e-3), 1.0], frequency=[1e6] * 12 + [2e6])
    result = fit(readings, excluded=[12])
    assert np.isnan(result.residual).tolist() == [False] * 12 + [True]
    assert len(result.overall.curves) == 1


def test_change_of_ground_shows_as_a_trend():
    # Millington's method for land up to 5 km and sea beyond: the field recovers past the coast.
    distances, coast = np.geomspace(500, 15e3, 24), 5e3
    beyond = distances[distances > coast]
    forward = e_z(2e-3, coast) / e_z(5.0, coast) * e_z(5.0, beyond)
    backward = e_z(5.0, beyond - coast) / e_z(2e-3, beyond - coast) * e_z(2e-3, beyond)
    values = np.concatenate([e_z(2e-3, distances[distances <= coast]), np.sqrt(forward * backward)])
    found = fit(Readings(distances, noisy(values, 6, 0.5))).overall.diagnosis.boundaries
    assert found == pytest.approx([coast], rel=0.1)


def test_flat_earth_warning_counts_only_used_readings():
    distances = np.array([5e3, 2e4, 5e4, 7.9e4, 8.1e4])
    readings = Readings(distances, e_z(1e-2, distances))
    assert "80 km, with 1 reading beyond" in " ".join(fit_warnings(fit(readings)))
    assert not fit(readings, excluded=[4]).overall.diagnosis.beyond_flat_earth.size


def test_unconverged_points_are_reported(monkeypatch):
    readings = Readings(RADIAL, e_z(5e-3))
    monkeypatch.setattr("qsved_gui.physics.flat.CONVERGED_BELOW", -1.0)
    assert "at 12 readings" in " ".join(fit_warnings(fit(readings)))


def test_curves_are_the_model_with_the_fitted_source():
    (curves,) = fit(Readings(RADIAL, e_z(5e-3, at_1km=0.2))).overall.curves
    assert curves.distance[0] < RADIAL[0] < RADIAL[-1] < curves.distance[-1]
    assert min(curves.family) < 5e-3 < max(curves.family)
    for conductivity, levels in ((5e-3, curves.fitted), (1e-3, curves.family[1e-3])):
        assert levels == pytest.approx(
            decibels(e_z(conductivity, curves.distance, at_1km=0.2) / 1e-6), abs=1e-3
        )


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (FitSettings(), "no readings"),
        (FitSettings(Readings([1e3, 2e3], [1, 0.4])), "at least 3 readings, but has 2"),
        (FitSettings(Readings([1e3] * 4, [1] * 4)), "different distances"),
        (FitSettings(Readings([1e3] * 3, [1] * 3), (0, 1, 2)), "all readings are excluded"),
        (FitSettings(Readings([1e3] * 3, [1] * 3, frequency=[1e5, 2e5, 3e5])), "for each frequency"),
        (FitSettings(Readings([1e3] * 60, [1] * 60, frequency=range(1, 61))), "give the source strength"),
    ],
)
def test_unusable_readings_are_refused(settings, cause):
    with pytest.raises(ValueError, match=cause):
        finish(run_fit(SITE, settings))


@pytest.mark.parametrize("seed", range(6))
def test_nonsense_readings_give_a_well_formed_result(seed):
    rng = np.random.default_rng(seed)
    readings = Readings(10 ** rng.uniform(-1, 4, 4), 10 ** rng.uniform(-30, 9, 4))
    site = Site(frequency=10 ** rng.uniform(-2, 7), permittivity=[1.0, 100.0][seed % 2])
    result = fit(readings, site, robust=seed > 2, meter=["e_z", "e_rho", "loop"][seed % 3])
    json.dumps(fit_json(result), allow_nan=False)
    assert covers(result.overall.conductivity, result.overall.conductivity.value)
    assert fit_warnings(result)


def test_progress_never_goes_back():
    readings = Readings(np.tile(RADIAL, 2), noisy(np.tile(e_z(5e-3), 2), 7), radial="a" * 12 + "b" * 12)
    job = run_fit(SITE, FitSettings(readings, by_radial=True, robust=True))
    fractions = np.array([progress.fraction for progress in job])
    assert np.diff(fractions).min() > -1e-12
    assert 0 == fractions[0] < 0.95 < fractions[-1] <= 1


def test_cancel_from_inside_the_solver_ends_the_fit():
    class Cancelled(BaseException):
        pass

    calls = iter(range(10))

    def cancel_soon():
        if next(calls, None) is None:
            raise Cancelled

    readings = Readings(RADIAL, e_z(5e-3))
    with pytest.raises(Cancelled), interruptible(cancel_soon):
        fit(readings)


def test_one_fit_prints_one_rms_figure():
    values = noisy(e_z(5e-3, np.geomspace(1e3, 1e4, 30)), 1, 5.0)
    values[3] = 1e-6  # a 0 among readings in dBµV/m
    result = fit(Readings(np.geomspace(1e3, 1e4, 30), values))
    figures = re.findall(
        r"([0-9.]+) dB rms (?!against)|by ([0-9.]+) dB rms",
        " ".join(fit_sentences(result) + fit_warnings(result)),
    )
    assert result.overall.diagnosis.poor_fit and result.overall.diagnosis.outliers.tolist() == [3]
    assert ["".join(figure) for figure in figures] == [f"{np.sqrt(np.mean(result.residual**2)):.2f}"] * 2


def test_the_report_lists_the_rows_that_the_import_skipped():
    result = fit(Readings(RADIAL, e_z(5e-3), skipped=(Skipped(7, "it has no reading"),)))
    report = fit_report(result, ReportSettings())
    assert "skipped 1 row" in report.warnings[0]
    assert report.tables["Skipped rows"].row(0) == ["7", "it has no reading"]


def test_robust_intervals_are_those_of_least_squares_on_clean_noise():
    distances = np.geomspace(1e3, 1e4, 200)
    readings = Readings(distances, noisy(e_z(3e-3, distances), 4, 0.5))
    plain, robust = (fit(readings, robust=flag).overall.conductivity for flag in (False, True))
    assert math.log(robust.high / robust.low) == pytest.approx(math.log(plain.high / plain.low), rel=0.15)


def test_a_reading_without_an_uncertainty_gets_the_median_of_the_others():
    values, stated = noisy(e_z(4e-3), 2), np.array([0.2, 0.5, 0.5, 0.5, 1, 1, 1, 2, 2, 2, 9])
    missing, median = (
        fit(Readings(RADIAL, values, uncertainty=[*stated, last])).overall.conductivity
        for last in (np.nan, 1)
    )
    assert missing == median
