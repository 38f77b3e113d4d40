"""Buried receivers, the section, and ground that changes with frequency."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from qsved_gui.inputs.ground import CoverLayer, Dispersion
from qsved_gui.inputs.readings import Readings
from qsved_gui.inputs.site import Site
from qsved_gui.physics import Ground, Layer, fields
from qsved_gui.physics.dispersion import longmire_smith_soil
from qsved_gui.presentation.fields.cross_section import cross_section_request
from qsved_gui.studies.accuracy.sweep import SweepSettings, run_sweep
from qsved_gui.studies.fields.cross_section import CrossSectionSettings, run_cross_section
from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.fit.study import run_fit
from qsved_gui.studies.jobs import finish
from qsved_gui.studies.project import Project

EPS0 = 8.8541878188e-12
POINT = "field --frequency 1MHz --distance 100m --json"


def test_field_at_depth_gives_a_reference_row_and_what_the_ground_absorbs(qsved):
    row = pd.read_csv(Path(__file__).parents[1] / "data" / "buried.csv").iloc[0]
    layers = " ".join(f"--layer {layer}" for layer in row["cover"].split())
    found = json.loads(
        qsved(
            f"field --frequency {row.iloc[0]} --distance {row.iloc[1]} --conductivity {row.iloc[2]} "
            f"--permittivity {row.iloc[3]} --receiver-depth {row['receiver_depth_m']} {layers} --json"
        )
    )
    assert complex(*found["e_z"]) == pytest.approx(complex(row["e_z_re"], row["e_z_im"]), rel=1e-8)
    square = sum(row[f"{name}_{part}"] ** 2 for name in ("e_rho", "e_z") for part in ("re", "im"))
    assert found["absorbed_power_w_per_m3"] == pytest.approx(3.457e-6 * square, rel=1e-8)
    assert found["current_density_a_per_m2"] == pytest.approx(3.457e-6 * square**0.5, rel=1e-8)
    assert "raised or buried" in qsved(
        f"{POINT} --ground land --receiver-depth 1 --receiver-height 1", status=2
    )


def test_depth_is_swept_in_place_of_the_height_and_the_power_falls_by_the_skin_depth(qsved):
    qsved(
        "sweep --view fields --quantity absorbed_power --variable receiver_depth --from 1 --to 3 --points 2 "
        "--frequency 100kHz --distance 2km --conductivity 1 --permittivity 10 --csv a.csv"
    )
    power = pd.read_csv("a.csv")["absorbed_power_exact_amplitude_w_per_m3"]
    assert power[1] / power[0] == pytest.approx(np.exp(-2 * 2 / 1.5915), rel=1e-3)
    assert Site(receiver_height=2).changed(receiver_depth=1).receiver_height == 0


@pytest.fixture(scope="module")
def section():
    site = Site(1e6, 60.0, 1e-3, 8, (CoverLayer(2e-2, 20, 3),), source_height=5.0)
    settings = CrossSectionSettings("absorbed_power", height=10.0, depth=10.0, points=80)
    return finish(cross_section_request(Project(site, section=settings)).job())


def test_a_section_holds_the_field_at_the_centres_of_its_cells(section):
    table = pd.DataFrame(section.table())
    assert table["distance_m"][:2].tolist() == [0.375, 1.125] and table["receiver_depth_m"][0] == 9.875
    for _, row in table.iloc[[5, 2900, 6000]].iterrows():
        ground, place = (
            Ground(1e-3, 8, [Layer(2e-2, 20, 3)]),
            (row["receiver_height_m"], None, row["receiver_depth_m"]),
        )
        expected = fields(1e6, row["distance_m"], ground, "exact", 1, 5, *place).e_z
        assert complex(row["e_z_re_v_per_m"], row["e_z_im_v_per_m"]) == pytest.approx(expected, rel=1e-7)
    [panel] = section.chart.panels
    assert (panel.heatmap.classes[40:] == -1).all() and (panel.heatmap.classes[:40] >= 0).all()
    assert [curve.y[0] for curve in panel.curves[:2]] == [0, -3] and "W/m³" in panel.heatmap.describe(20, -2)[
        1
    ]


def test_the_power_that_flows_into_a_stretch_of_ground_is_absorbed_there(section):
    grid = section.result
    (outwards, upwards), rho = grid.flow, grid.distance
    rows, columns = slice(2, 26), slice(20, 60)  # the edges of the box run through the centres of cells

    def over_rings(values):
        return np.trapezoid((values * 2 * np.pi * rho)[..., columns], rho[columns])

    absorbed = np.trapezoid(over_rings(grid.values("absorbed_power")[rows]), grid.level[rows])
    sides = np.trapezoid((outwards * 2 * np.pi * rho)[rows][:, [20, 59]], grid.level[rows], axis=0)
    inflow = over_rings(upwards[2]) - over_rings(upwards[25]) + sides[0] - sides[1]
    assert inflow == pytest.approx(absorbed, rel=0.01)


def test_a_section_sharpens_and_is_written_by_the_command(qsved):
    job = run_cross_section(Site(), CrossSectionSettings(points=100))
    assert [progress.preview.level.size for progress in job if progress.preview] == [16, 50]
    qsved("section --ground ice-on-sea --distance 40m --points 6 --spacing log --csv a.csv --png a.png")
    assert len(pd.read_csv("a.csv")) == 36 and Path("a.png").stat().st_size > 10_000
    assert "is zero here" in qsved("section --conductivity 0 --quantity current_density --points 5")


@pytest.mark.parametrize(("model", "conductivity"), [("cigre", 2.27e-3), ("longmire-smith", 1.88e-3)])
def test_the_two_soils(model, conductivity):
    assert Dispersion(model).at(1e6, 1e-3, 10.0)[0] == pytest.approx(conductivity, rel=3e-3)
    assert 300 < Dispersion(model).at(1e3, 1e-3, 10.0)[1] < 3000


def test_longmire_and_smith_soil_is_causal():
    """Kramers and Kronig: the permittivity follows from the loss alone."""
    frequency = np.geomspace(1e-6, 1e16, 44_000)
    loss = (longmire_smith_soil(frequency, 1e-3)[0] - 1e-3) / (2 * np.pi * frequency * EPS0)
    at = np.sqrt(frequency[24_000] * frequency[24_001])
    rise = 2 / np.pi * np.trapezoid(loss * frequency**2 / (frequency**2 - at**2), np.log(frequency))
    assert longmire_smith_soil(at, 1e-3)[1] == pytest.approx(5 + rise, rel=1e-3)


def test_ice_at_minus_ten_degrees():
    conductivity, permittivity = Dispersion("ice").at(np.array([0.01, 3160, 1e8]), 0.0, 10.0)
    assert permittivity == pytest.approx([98.6, (98.6 + 3.1) / 2, 3.1], rel=3e-3)
    assert conductivity[2] == pytest.approx(2 * np.pi * 3160 * EPS0 * (98.6 - 3.1), rel=3e-3)


def test_a_table_is_joined_on_log_axes_for_the_ground_and_a_layer(qsved):
    table = "table 100kHz:1mS/m:400 & 10MHz:4mS/m:25"
    found = json.loads(qsved(POINT, "--dispersion", table, "--layer", f"2mS/m:1:3m:{table}"))
    assert complex(*found["e_z"]) == pytest.approx(
        fields(1e6, 100, Ground(2e-3, 100, [Layer(4e-3, 100, 3)])).e_z
    )
    assert found["permittivity_at_f"] == pytest.approx(100) and not found["warnings"]
    assert Dispersion.parse(found["dispersion"]) == Dispersion.parse(table)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("5MHz --dispersion cigre", "holds from 100 Hz to 4 MHz"),
        ("1Hz --dispersion longmire-smith", "holds from 5 Hz"),
        ("1MHz --dispersion ice:-60", "down to -50 °C"),
        ("5MHz --permittivity 5 --layer 1m:5:1:cigre", "layer 1"),
    ],
)
def test_each_model_warns_outside_its_range(qsved, flags, words):
    assert (
        words
        in json.loads(qsved(f"field --distance 9 --conductivity 1m --json --frequency {flags}"))["warnings"][
            0
        ]
    )


def test_a_permittivity_that_the_model_sets_is_not_taken(qsved):
    assert "no effect" in qsved(f"{POINT} --conductivity 1m --permittivity 5 --dispersion cigre", status=2)
    assert "cannot be varied" in qsved("sweep --variable permittivity --dispersion cigre", status=2)


def test_a_sweep_its_formulas_and_a_fit_follow_the_model():
    site, frequency = Site(conductivity=1e-4, dispersion=Dispersion("cigre")), np.array([1e4, 1e5, 1e6])
    ground = Ground(1e-4 + 4.7e-6 * 1e-4**0.27 * frequency**0.54, 12 + 9.5e4 * 1e-4**0.27 * frequency**-0.46)
    models = finish(run_sweep(site, SweepSettings(start=1e4, stop=1e6, points=3))).comparison.models
    for model in ("exact", "second-order"):
        np.testing.assert_allclose(
            models[model].e_rho[0], fields(frequency, 30, ground, model).e_rho, rtol=1e-9
        )
    distance = np.geomspace(100, 5e3, 6)[:, None]
    values = np.abs(fields(frequency, distance, ground).e_z)
    readings = Readings(np.repeat(distance, 3), values.ravel(), frequency=np.tile(frequency, 6))
    found = finish(run_fit(site.changed(conductivity=1e-2), FitSettings(readings))).overall
    assert found.conductivity.value == pytest.approx(1e-4, rel=1e-2)
