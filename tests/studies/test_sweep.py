import numpy as np
import pytest

from qsved_gui.files import presets
from qsved_gui.inputs.ground import CoverLayer
from qsved_gui.inputs.site import Site
from qsved_gui.physics import Ground, Layer, fields
from qsved_gui.presentation.accuracy.words import accuracy_headlines, verdicts
from qsved_gui.presentation.fields.curves import sweep_warnings
from qsved_gui.presentation.site import derived_figures
from qsved_gui.presentation.sweep import comparison_warnings
from qsved_gui.studies.accuracy.comparison import ComparisonSettings
from qsved_gui.studies.accuracy.errors import Accuracy
from qsved_gui.studies.accuracy.sweep import SweepSettings, run_sweep
from qsved_gui.studies.accuracy.validity_map import ValidityMap, ValidityMapSettings, run_validity_map
from qsved_gui.studies.fields.curves import FieldCurves, FieldSettings
from qsved_gui.studies.jobs import finish
from qsved_gui.studies.spans import spans_where

LAYERED = Site(cover=(CoverLayer(1e-2, 25, 1),), receiver_height=2)


def accuracy(site, sweep, **comparison):
    settings = ComparisonSettings(**comparison)
    return Accuracy(finish(run_sweep(site, sweep, settings.formula_ground)), settings)


def test_the_opening_case_gives_the_largest_errors_measured_for_the_paper():
    project = presets.new_project()
    result = accuracy(project.site, project.sweep)
    shown = [float(verdicts(result).row(curve)[5].split()[0]) for curve in range(6)]
    assert shown == pytest.approx([32.6, 15.2, 9.3, 7.3, 0.85, 2.85], rel=0.006)
    assert result.sweep.k0_rho[0, [0, -1]] == pytest.approx([0.001, 0.36])


def test_the_stated_end_of_validity_is_where_the_error_reaches_the_tolerance():
    result = accuracy(Site(conductivity=1e-5), SweepSettings(), component="e_z", tolerance=2.0)
    words = verdicts(result).row(0)[-1]
    assert words.startswith("up to") and words.endswith("kHz")
    exact, formula = (
        abs(fields(float(words.split()[2]) * 1e3, 30, Ground(1e-5, 10), model).e_z)
        for model in ("exact", "zeroth-order")
    )
    assert 100 * abs(formula / exact - 1) == pytest.approx(2.0, rel=0.01)


def test_complex_error_counts_the_phase():
    sweep = SweepSettings(start=1e5, stop=1e6, points=2)
    exact, formula = (fields(1e6, 30, Ground(1e-3, 10), model).h_phi for model in ("exact", "norton"))
    assert accuracy(Site(), sweep, error="complex").errors["norton"][2, 0, -1] == pytest.approx(
        100 * abs(formula / exact - 1)
    )


def test_a_sweep_in_many_blocks_equals_one_call():
    sweep = SweepSettings(
        variable="layer1_thickness", start=0.1, stop=10, points=230, family="frequency", family_values=(1e6,)
    )
    result = finish(run_sweep(LAYERED, sweep))
    ground = Ground(1e-3, 10, cover=[Layer(1e-2, 25, np.geomspace(0.1, 10, 230))])
    direct = fields([[1e5], [1e6]], 30, ground, receiver_height=2)
    np.testing.assert_allclose(result.comparison.models["exact"].e_rho, direct.e_rho, rtol=1e-9)


@pytest.mark.parametrize(
    ("choice", "conductivity", "permittivity", "words"),
    [("top-layer", 1e-2, 25, "10 mS/m"), ("half-space", 1e-3, 10, "= 1 mS/m")],
)
def test_broken_assumptions_are_named_with_the_ground_the_formulas_got(
    choice, conductivity, permittivity, words
):
    comparison = accuracy(LAYERED, SweepSettings(points=3), formula_ground=choice).sweep.comparison
    of_height, of_layers = comparison_warnings(comparison)
    assert "raised receiver" in of_height and "layered" in of_layers and words in of_layers
    assert comparison.models["norton"].e_z[0, 0] == pytest.approx(
        fields(1e3, 30, Ground(conductivity, permittivity), "norton").e_z
    )


def test_straight_above_the_source_no_error_is_made_up():
    result = accuracy(Site(distance=0, receiver_height=5), SweepSettings(points=4))
    assert all(np.isnan(errors).all() for errors in result.errors.values())
    assert "no error can be given" in accuracy_headlines(result)[0][2]


def test_a_missing_layer_is_named():
    with pytest.raises(ValueError, match="Layer 2 thickness cannot be varied"):
        finish(run_sweep(LAYERED, SweepSettings().changed(variable="layer2_thickness")))


def test_far_out_over_a_good_conductor_the_plane_wave_values_return():
    sweep = finish(
        run_sweep(Site(conductivity=0.1, distance=2e4), SweepSettings(start=5e4, stop=1e5, points=2))
    )
    resistivity, phase = FieldCurves(sweep, FieldSettings("apparent_resistivity"), ("exact",)).values[
        "apparent_resistivity", "exact"
    ]
    tilt, _ = FieldCurves(sweep, FieldSettings("wave_tilt"), ("exact",)).values["wave_tilt", "exact"]
    assert resistivity[0, -1] == pytest.approx(10, rel=1e-3)
    assert phase[0, -1] % 180 == pytest.approx(45, abs=0.1)
    assert tilt[0, -1] == pytest.approx(np.sqrt(2 * np.pi * 1e5 * 8.854e-12 / 0.1), rel=2e-3)


def test_without_its_delay_the_radiated_field_has_a_steady_phase():
    sweep = finish(
        run_sweep(Site(frequency=1e6, conductivity=10), SweepSettings("distance", 5e3, 1e4, points=7))
    )
    plain, steady = (
        FieldCurves(sweep, FieldSettings("e_z", remove_delay=flag), ("exact",)) for flag in (False, True)
    )
    assert np.abs(steady.values["e_z", "exact"][1] + 90).max() < 3
    assert "turns faster" in sweep_warnings(plain)[0] and not sweep_warnings(steady)


def test_derived_figures():
    figures = derived_figures(Site(frequency=1e3, distance=1e3, conductivity=1.0))
    assert figures == {"k0·ρ": "0.021", "|τ|": "0.000236", "Skin depth": "15.9 m", "Wavelength": "300 km"}
    assert derived_figures(Site(conductivity=0))["Skin depth"] == "infinite"


def test_spans_are_found_each_time_the_threshold_is_crossed():
    x = np.linspace(0, 10, 1001)
    np.testing.assert_allclose(
        spans_where(x, np.cos(x)), [(0, np.pi / 2), (1.5 * np.pi, 2.5 * np.pi)], atol=1e-6
    )


def test_the_map_refines_and_names_the_simplest_formula():
    job = run_validity_map(Site(), ValidityMapSettings(points=61))
    sizes = []
    with pytest.raises(StopIteration) as end:
        while True:
            if preview := next(job).preview:
                sizes.append(preview.y.size)
    grid = end.value.value
    assert [*sizes, grid.y.size] == [9, 25, 61]
    validity = ValidityMap(grid, ComparisonSettings(), "simplest")
    assert validity.simplest[0, 0] == "zeroth-order" and validity.simplest[-1, -1] == "norton"
    exact, formula = (
        fields(grid.frequency[40], grid.y[20], Ground(1e-3, 10), model) for model in ("exact", "second-order")
    )
    worst = max(
        abs(abs(getattr(formula, name) / getattr(exact, name)) - 1) for name in ("e_rho", "e_z", "h_phi")
    )
    assert validity.errors["second-order"][40, 20] == pytest.approx(100 * worst)
