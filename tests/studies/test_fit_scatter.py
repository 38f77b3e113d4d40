"""Intervals under correlated scatter, round earth, and dense logs. All readings are synthetic."""

import csv
from pathlib import Path

import numpy as np
import pytest
from ITS.Propagation.LFMF import LFMF, Polarization

from qsved_gui.inputs.transmitter import Transmitter
from qsved_gui.presentation.fit.words import fit_sentences, fit_warnings
from qsved_gui.studies.fit.scatter import ScatterModel
from qsved_gui.studies.fit.stations import Stations
from qsved_gui.studies.jobs import finish
from qsved_gui.studies.survey.precision import log_deviation, simulated_deviation
from qsved_gui.studies.survey.prediction import predict
from qsved_gui.studies.survey.settings import SurveySettings
from tests.synthetic import AT_1KM, DRIVE, FCC, SITE, covers, every_km, fit, levels, scatter

FCC_CURVES = Path(__file__).parents[3] / "shared" / "outside" / "fcc-curves.csv"


def straight_line_trials(distance, draw, count=200, **columns):
    """How often the margins cover a line fitted to each draw, and how much they widen its intervals."""
    from scipy import stats

    data = fit(distance, levels(distance, [5e-3]), columns=columns).data
    model, slopes = ScatterModel(data), np.column_stack([np.sqrt(distance), np.ones(len(distance))])
    solver, rng, hits, widths = np.linalg.pinv(slopes), np.random.default_rng(8), [], []
    for _ in range(count):
        error = solver @ (noise := draw(rng))
        residual = noise - slopes @ error
        plain = stats.f.ppf(0.95, 1, len(noise) - 2) * (residual @ residual) / (len(noise) - 2)
        margins = model.estimate(residual, slopes).widened(plain)
        hits.append(error**2 < margins * (solver**2).sum(axis=1))
        widths.append(np.sqrt(margins / plain))
    return np.mean(hits, axis=0), np.mean(widths, axis=0)


def test_independent_scatter_keeps_its_intervals():
    coverage, widening = straight_line_trials(FCC, lambda rng: scatter(rng, FCC))
    assert 0.9 <= coverage.min() <= coverage.max() <= 0.99 and widening.max() < 1.5


@pytest.mark.parametrize(
    ("distance", "shape"),
    [(FCC, "exponential"), (FCC, "triangular"), (DRIVE[::4], "exponential"), (DRIVE[::4], "gaussian")],
)
def test_correlated_scatter_is_covered(distance, shape):
    assert straight_line_trials(distance, lambda rng: scatter(rng, distance, shape))[0].min() >= 0.88


def test_scatter_that_the_radials_share_is_covered():
    distance, bearing = np.tile(FCC[::2], 4), np.repeat([0, 20, 40, 60], 11)
    places = distance * np.exp(1j * np.radians(bearing))
    coverage, _ = straight_line_trials(
        distance, lambda rng: scatter(rng, places, "exponential", 4e3), 100, bearing=bearing
    )
    assert coverage.min() >= 0.88


def test_a_drive_log_is_worth_few_readings_and_blames_no_ground():
    level = levels(DRIVE, [5e-3]) + 2 * scatter(np.random.default_rng(1), DRIVE, "exponential")
    result, naive = fit(DRIVE, level), fit(DRIVE, level, correlated=False)
    assert covers(result.overall.conductivity, 5e-3) and not covers(naive.overall.conductivity, 5e-3)
    assert result.overall.conductivity.value == naive.overall.conductivity.value
    # A stretch of length D is worth about D/2L readings, here 5.
    assert 2 < result.overall.scatter.independent_readings < 15
    assert "independent readings" in " ".join(fit_sentences(result))
    assert "trend" not in " ".join(fit_warnings(result)) and naive.overall.diagnosis.trend


def test_one_stray_reading_is_no_correlation():
    distance, bearing = np.tile(FCC, 4), np.repeat([0, 90, 180, 270], 21)
    level = (
        levels(distance, [5e-3])
        + 0.5 * scatter(np.random.default_rng(0), distance)
        - 8 * (np.arange(84) == 60)
    )
    assert fit(distance, level, columns={"bearing": bearing}).overall.scatter.independent_readings == 84


@pytest.mark.parametrize("conductivity", [5e-3, 1e-5])  # over the second, two waves beat
def test_dense_readings_are_interpolated_only_where_that_is_exact(conductivity, monkeypatch):
    distance, site = np.linspace(300, 3e3, 400), SITE.changed(frequency=3e6)
    sizes, solve = [], Stations.solve
    monkeypatch.setattr(
        Stations, "solve", lambda own, *more: (sizes.append(own.interpolates), solve(own, *more))[1]
    )
    group = fit(distance, levels(distance, [conductivity], frequency=3e6), site).overall
    assert group.conductivity.value == pytest.approx(conductivity, rel=1e-3) and group.rms_db < 1e-3
    assert sizes[0] and (np.mean(sizes) > 0.8) == (conductivity == 5e-3)


@pytest.mark.parametrize("frequency", [137e3, 1e6])
@pytest.mark.parametrize(("conductivity", "permittivity"), [(5.0, 70.0), (1e-2, 30.0)])
def test_lfmf_radials_to_600_km_lie_in_the_interval(frequency, conductivity, permittivity):
    distance = np.geomspace(10e3, 600e3, 20)
    level = [
        LFMF(
            0, 0, frequency / 1e6, 1000, 301, each / 1e3, permittivity, conductivity, Polarization.Vertical
        ).E__dBuVm
        for each in distance
    ]
    site = SITE.changed(frequency=frequency, permittivity=permittivity)
    assert covers(fit(distance, np.array(level) - 120, site).overall.conductivity, conductivity)


@pytest.mark.skipif(not FCC_CURVES.exists(), reason="the FCC's curves are not part of the project")
def test_radials_from_the_fcc_curves_come_back():
    curves = {}
    for row in list(csv.reader(FCC_CURVES.read_text().splitlines()))[1:]:
        frequency, conductivity, permittivity, distance, field = map(float, row)
        if 2 * np.pi * frequency * distance / 299.79 >= 100:
            curves.setdefault((frequency * 1e3, conductivity / 1e3, permittivity), []).append(
                (distance * 1e3, field / 1e3)
            )
    for (frequency, conductivity, permittivity), points in curves.items():
        site = SITE.changed(
            frequency=frequency, permittivity=permittivity, transmitter=Transmitter("field", field_at_1km=0.1)
        )
        distance, field = np.array(points).T
        found = fit(distance, 20 * np.log10(field), site, known_source=True).overall.conductivity
        assert found.value == pytest.approx(conductivity, rel=0.05) or (
            not found.determined and covers(found, conductivity)
        )


def test_the_contour_is_that_of_the_regulation():
    # 47 CFR 73.183: 282 mV/m at 1 km over 6 mS/m falls to 0.5 mV/m at 62.5 km.
    distance = every_km(30)
    level = levels(distance, [6e-3]) + 20 * np.log10(0.282 / AT_1KM)
    near, far, never = fit(distance, level, contours=(25e-3, 5e-4, 1e-9 * 1.0001)).overall.contours
    assert (
        far.distance.value == pytest.approx(62.5e3, rel=0.01) and far.extrapolated and not near.extrapolated
    )
    assert far.distance.low < far.distance.value < far.distance.high < never.distance.value


def plan(stations, length):
    settings = SurveySettings().updated({"receiver.correlation_length": length, "stations.bearings": (0.0,)})
    site = SITE.changed(conductivity=5e-3, transmitter=Transmitter("power"))
    return site, predict(site, settings, 1e6, np.linspace(500, 15e3, stations))


def test_the_plan_promises_nothing_for_stations_that_lie_too_close():
    def gain(length):
        few, many = (log_deviation(plan(count, length)[1], slice(None), 1) for count in (25, 100))
        return few / many

    assert gain(0.0) == pytest.approx(2, rel=0.1) and gain(2e3) == pytest.approx(1, abs=0.1)


def test_the_plans_precision_is_that_of_fits_to_correlated_scatter():
    site, prediction = plan(25, 2e3)
    promised = finish(simulated_deviation(site, prediction, np.ones(25, bool)))
    distance, rng, scan = prediction.distance, np.random.default_rng(0), np.geomspace(1e-3, 5e-2, 300)
    table = np.array([levels(distance, [each]) for each in scan]) - levels(distance, [5e-3])
    found = [
        scan[np.var(scatter(rng, distance, "exponential") - table, axis=1).argmin()] for _ in range(1000)
    ]
    assert 1.96 * promised == pytest.approx(
        np.quantile(np.abs(np.log(np.divide(found, 5e-3))), 0.95), rel=0.15
    )
