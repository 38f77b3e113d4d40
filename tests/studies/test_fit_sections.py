"""Ground that changes along the radials, and what the radials say together. All readings are synthetic."""

import json
from pathlib import Path

import numpy as np
import pytest

from qsved_gui.files.presets import examples
from qsved_gui.inputs.earth import GroundPath, PathSection, Terrain
from qsved_gui.inputs.readings import Readings
from qsved_gui.inputs.transmitter import Transmitter
from qsved_gui.physics import Ground, MixedPath, fields
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.fit.proof import fit_report
from qsved_gui.presentation.fit.tables import fit_json, fit_table
from qsved_gui.presentation.fit.words import fit_warnings, group_wording
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fit.interpolation import cubic_matrix
from qsved_gui.studies.fit.model import GroundModel, boundary_entry
from qsved_gui.studies.fit.settings import FitSettings, Layout
from qsved_gui.studies.fit.sketch import Sketch
from qsved_gui.studies.survey.settings import ReportSettings
from tests.synthetic import AT_1KM, FCC, SITE, covers, every_km, fit, levels, scatter

KM_40 = every_km(40)


def noisy(distance, *path, seed=0, **more):
    return levels(distance, *path, **more) + 0.3 * scatter(np.random.default_rng(seed), distance)


def starts(group):
    return [section.start.value for section in group.sections[1:]]


@pytest.mark.parametrize(
    ("conductivities", "boundaries", "method"),
    [
        ([1e-2, 2e-3], [12.3e3], "integral-equation"),
        ([2e-3, 5.0, 3e-3], [12e3, 25e3], "integral-equation"),
        ([1e-2, 2e-3, 1e-2], [10e3, 22e3], "equivalent-distance"),
    ],
)
def test_sections_are_found(conductivities, boundaries, method):
    level = noisy(KM_40, conductivities, boundaries, method=method)
    group = fit(KM_40, level, sections="auto", section_method=method).overall
    assert starts(group) == pytest.approx(boundaries, abs=1.5e3)
    for section, truth in zip(group.sections, conductivities, strict=True):
        found = section.conductivity
        assert (
            found.value == pytest.approx(truth, rel=0.2)
            if truth < 1
            else found.high is None and found.low > 0.03
        )
    assert covers(group.sources[1e6, ""], AT_1KM) and group.rms_db < 0.4


@pytest.mark.parametrize("method", ["millington", "equivalent-distance"])
def test_the_sketch_follows_the_rule_that_it_stands_for(method):
    model = GroundModel(SITE, FitSettings(Readings([1], [1]), sections="3", section_method=method))
    guesses = np.c_[np.log([[1e-2, 2e-3, 3e-2], [4e-3] * 3]), boundary_entry([[10.5e3, 22.5e3]] * 2)]
    mixed, uniform = Sketch(model, np.full(40, 1e6), KM_40).levels(guesses)
    true = levels(KM_40, [1e-2, 2e-3, 3e-2], [10.5e3, 22.5e3], method=method) - levels(KM_40, [4e-3])
    assert mixed - uniform == pytest.approx(true, abs=0.3)


def test_the_interval_of_a_boundary_holds_that_of_a_direct_profile():
    from scipy import optimize, stats

    level = noisy(KM_40, [1e-2, 2e-3], [12.3e3])
    start = fit(KM_40, level, sections="2", correlated=False).overall.sections[1].start

    def least_cost(boundary):
        def gaps(logs):
            gap = level - levels(KM_40, np.exp(logs), [boundary])
            return gap - gap.mean()

        return 2 * optimize.least_squares(gaps, np.log([1e-2, 2e-3]), diff_step=1e-4).cost

    rises = [least_cost(end) / least_cost(start.value) - 1 for end in (start.low, start.high)]
    # The rule that stands in for the integral equation turns less sharply, which errs on the wide side.
    ratios = np.sqrt(np.divide(rises, stats.f.ppf(0.95, 1, 36) / 36))
    assert 0.95 < ratios.min() <= ratios.max() < 1.7


def test_uniform_ground_keeps_one_section_under_correlated_scatter_and_a_stray_reading():
    rng, level = np.random.default_rng(4), levels(FCC, [5e-3])
    surveys = [level + 2 * scatter(rng, FCC, "exponential") for _ in range(6)]
    surveys.append(noisy(FCC, [5e-3]) - 8 * (np.arange(21) == 17))
    assert [len(fit(FCC, each, sections="auto").overall.sections) for each in surveys] == [1] * 7


def test_a_fit_of_one_ground_names_the_boundary_and_a_flat_one_warns():
    level = noisy(KM_40, [1e-2, 2e-3], [12e3])
    assert fit(KM_40, level).overall.diagnosis.boundaries == pytest.approx([12e3], abs=1e3)
    distance = 2.5 * KM_40[:-1]
    flat = fit(distance, levels(distance, [3e-2, 6e-3], [40e3]), SITE.plain(), sections="2")
    assert [value for _, value in flat.overall.diagnosis.round_earth_ground] == pytest.approx(
        [3e-2, 6e-3], rel=0.02
    )


def test_a_robust_fit_of_sections_resists_stray_readings():
    level = noisy(KM_40, [1e-2, 2e-3], [12e3]) - 10 * np.isin(np.arange(40), [5, 30])
    group = fit(KM_40, level, sections="auto", robust=True).overall
    assert [each.conductivity.value for each in group.sections] == pytest.approx([1e-2, 2e-3], rel=0.2)


def test_a_dense_log_has_its_sections():
    distance = np.linspace(500, 30e3, 3000)
    group = fit(distance, noisy(distance, [1e-2, 2e-3], [12e3]), sections="auto").overall
    assert starts(group) == pytest.approx([12e3], abs=100) and group.rms_db == pytest.approx(0.3, rel=0.05)


def test_placed_boundaries_move_unless_fixed():
    level = noisy(KM_40, [1e-2, 2e-3], [12e3])
    group = fit(KM_40, level, sections="auto", layouts=[Layout("", [15e3], [30e3])]).overall
    assert starts(group) == [pytest.approx(12e3, abs=500), 30e3]
    assert [section.is_fixed for section in group.sections] == [False, False, True]
    assert len(fit(KM_40, level, sections="auto", layouts=[Layout()]).overall.sections) == 1


def test_adopting_gives_the_site_its_path_and_keeps_its_terrain():
    terrain = Terrain((0.0, 6e3, 9e3, 30e3), (0.0, 0.0, 150.0, 0.0))
    truth = SITE.changed(
        conductivity=1e-2, path=GroundPath((PathSection(12e3, 2e-3, 15.0),), terrain=terrain)
    )
    distance = every_km(24)
    level = 20 * np.log10(np.abs(Cases(truth, {"distance": distance}).solve().e_z))
    site = SITE.changed(path=GroundPath((PathSection(10e3, 5.0, 70.0),), terrain=terrain))
    adopted = site.changed(**fit(distance, level, site, sections="2").overall.site_changes)
    (section,) = adopted.path.sections
    assert (adopted.conductivity, section.start, section.conductivity) == pytest.approx(
        (1e-2, 12e3, 2e-3), rel=0.02
    )
    assert adopted.path.terrain == terrain


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"sections": "2", "cover_layer": True}, "together with the cover"),
        ({"sections": "2", "meter": "e_rho"}, "under the meter"),
        ({"sections": "6"}, "too few distances for 6 sections"),
        ({"sections": "2", "boundaries": [2e3, 4e3]}, "make 3 sections"),
        ({"sections": "auto", "boundaries": [9e3]}, "before the last reading"),
    ],
)
def test_sections_that_cannot_be_had_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        fit(every_km(8), noisy(every_km(8), [5e-3]), **options)


def radials(strengths, bearings=(0, 90, 180, 270), **options):
    distance, grounds = every_km(15), (2e-3, 4e-3, 8e-3, 2e-2)
    level = [noisy(distance, [each], seed=seed) for seed, each in enumerate(grounds)]
    level = np.array(level) + 20 * np.log10(strengths)[:, None]
    return fit(
        np.tile(distance, 4),
        level.ravel(),
        columns={"bearing": np.repeat(bearings, 15)},
        by_radial=True,
        **options,
    )


def test_radials_share_a_source_and_keep_their_grounds():
    apart, shared = radials([1] * 4), radials([1] * 4, shared_source=True)
    assert len({group.sources[1e6, ""] for group in shared.groups}) == 1
    assert covers(shared.overall.sources[1e6, ""], AT_1KM)
    for own, sharing, truth in zip(
        apart.groups[1:], shared.groups[1:], (2e-3, 4e-3, 8e-3, 2e-2), strict=True
    ):
        assert sharing.conductivity.value == pytest.approx(truth, rel=0.15)
        assert (
            sharing.conductivity.high / sharing.conductivity.low
            < own.conductivity.high / own.conductivity.low
        )
    assert "directional" not in " ".join(fit_warnings(shared))
    assert "directional" in " ".join(fit_warnings(radials([1, 2, 1, 0.5], shared_source=True)))


def test_the_rms_weights_each_radial_by_its_angle_and_gives_the_power():
    result = radials([2, 1, 1, 1], (0, 120, 180, 240))
    rms = AT_1KM * np.sqrt(4 / 3 + 2 / 3)
    assert result.patterns[1e6, ""].rms.value == pytest.approx(rms, rel=0.05)
    assert fit_json(result)["emrp_w"] == pytest.approx(2e3, rel=0.1)
    assert group_wording(result, result.overall).headlines[1][0] == "RMS field at 1 km"
    assert not radials([2, 1, 1, 1], (0, 30, 60, 90)).patterns[1e6, ""].surrounds


@pytest.mark.parametrize(
    ("labels", "bearings"), [("0 120 240", [0, 120, 240]), ("1 2 3", [None] * 3), ("5° 7° N", [5, 7, None])]
)
def test_a_radial_may_be_named_by_its_bearing(labels, bearings):
    distance = np.tile(every_km(5), 3)
    result = fit(
        distance,
        noisy(distance, [5e-3]),
        columns={"radial": np.repeat(labels.split(), 5).tolist()},
        by_radial=True,
    )
    assert [radial["bearing_deg"] for radial in fit_json(result)["radials"]] == bearings


def test_a_boundary_placed_on_one_radial_leaves_the_others_as_they_were():
    before = radials([1] * 4, sections="1")
    after = radials([1] * 4, sections="1", layouts=[Layout("Radial 90°", fixed=[6e3])])
    assert [old is new for old, new in zip(before.groups[1:], after.groups[1:], strict=True)] == [
        True,
        False,
        True,
        True,
    ]
    assert starts(after.groups[2]) == [6e3]


def test_the_ratio_of_two_patterns_is_taken_at_their_common_points():
    # The terrain's scatter is the same for both, and drops out.
    ground = levels(FCC, [5e-3]) + 2 * scatter(np.random.default_rng(1), FCC, "exponential")
    distance, level = np.r_[FCC, FCC[:9:-1], 20e3], np.r_[ground, ground[:9:-1] - 6.0206, -60]
    (ratio,) = fit_json(fit(distance, level, columns={"pattern": ["ND"] * 21 + ["DA"] * 12}))["ratios"]
    assert (ratio["pattern"], ratio["reference_pattern"], ratio["points"]) == ("DA", "ND", 11)
    assert ratio["ratio_interval"] == pytest.approx([0.5, 0.5], rel=0.01)


def test_the_proof_has_a_page_for_each_radial():
    result = radials([2, 1, 1, 1], contours=(5e-3,))
    overview, *pages = fit_report(result, ReportSettings()).sheets
    assert overview.charts[0].equal_aspect and [page.heading for page in pages] == [
        f"Radial {n}°" for n in (0, 90, 180, 270)
    ]
    chart, (results, readings) = pages[0].charts[0], pages[0].tables.values()
    (line,) = (curve for curve in chart.panels[0].curves if curve.label == "Inverse distance")
    assert chart.x.log and chart.panels[0].y.log and line.x * line.y == pytest.approx(600, rel=0.1)
    assert readings.length == 15 and results.row(2)[0].startswith("5 mV/m contour")


def test_the_command_gives_sections(qsved):
    rows = zip(
        KM_40 / 1e3, noisy(KM_40, [1e-2, 2e-3], [12e3], method="equivalent-distance") + 120, strict=True
    )
    Path("a.csv").write_text("Distance (km),Field (dBuV/m)\n" + "".join(f"{d},{e:.2f}\n" for d, e in rows))
    line = "fit a.csv --frequency 1MHz --permittivity 15"
    plain = json.loads(
        qsved(f"{line} --sections auto --path-method equivalent-distance --json --csv b.csv --pdf b.pdf")
    )
    first, second = plain["sections"]
    assert (first["from_m"], first["to_m"], second["to_m"]) == (0, second["from_m"], 40e3)
    assert (
        second["from_m"] == pytest.approx(12e3, abs=500)
        and plain["settings"]["section_method"] == "equivalent-distance"
    )
    assert (
        second["conductivity_interval_s_per_m"][0]
        < second["conductivity_s_per_m"]
        == pytest.approx(2e-3, rel=0.1)
    )
    assert json.loads(qsved("fit b.csv --boundaries 11km --json"))["sections"][1]["from_m"] == 11e3
    plain = json.loads(qsved(f"{line} --json --contour 0.5mV/m --contour 5mV/m"))
    assert "sections" not in plain and [each["field_v_per_m"] for each in plain["contours"]] == [5e-4, 5e-3]
    for flags in (
        "--shared-source",
        "--path-method millington",
        "--sections none --boundaries 4km",
        "--view pattern",
    ):
        assert flags.split()[-2 if " " in flags else 0] in qsved(f"{line} {flags}", status=2)


def test_the_table_gives_each_reading_the_ground_of_its_section():
    table = fit_table(fit(KM_40, levels(KM_40, [1e-2, 2e-3], [12.5e3]), sections="2"))
    assert table["fitted_conductivity_s_per_m"] == pytest.approx([1e-2] * 12 + [2e-3] * 28, rel=0.01)


def test_the_example_of_readings_needs_no_flag(qsved):
    path = next(each for each in examples() if each.stem == "synthetic-readings")
    plain = json.loads(qsved(f"fit {path} --robust --json"))
    assert plain["settings"]["permittivity"] == 15 and plain["conductivity_s_per_m"] == pytest.approx(
        5e-3, rel=0.05
    )


def test_cubic_interpolation_is_exact_for_a_cubic_and_close_for_a_cosine():
    nodes, at = np.geomspace(2, 14, 60), np.linspace(2, 14, 97)
    assert cubic_matrix(nodes, at) @ (nodes**3 - nodes) == pytest.approx(at**3 - at, rel=1e-12)
    assert cubic_matrix(nodes, at) @ np.cos(nodes) == pytest.approx(np.cos(at), abs=1e-3)


def test_sections_share_a_free_permittivity():
    distance, path = np.geomspace(50, 6e3, 40), MixedPath([Ground(2e-3, 25.0), Ground(3e-2, 25.0)], [1.5e3])
    level = 20 * np.log10(np.abs(fields(5e6, distance, path).e_z))
    level += 0.1 * scatter(np.random.default_rng(0), distance)
    site = SITE.plain().changed(frequency=5e6, permittivity=8.0)
    group = fit(distance, level, site, sections="auto", free_permittivity=True).overall
    found = (group.estimates["permittivity"], *group.sections[1], group.conductivity)
    for estimate, truth in zip(found, (25.0, 3e-2, 1.5e3, 2e-3), strict=True):
        assert covers(estimate, truth) and estimate.high < 4 * estimate.low
    assert group.site_changes["path"].sections[0].permittivity == group.site_changes["permittivity"]


@pytest.mark.parametrize("sections", ["1", "2"])
def test_the_doubt_about_a_shared_source_widens_the_intervals(sections):
    distance, path = every_km(16), ([8e-3, 2e-3], [8.5e3]) if sections == "2" else ([8e-3],)
    level = np.concatenate([noisy(distance, *path, seed=seed) for seed in (1, 2)])
    options = {"columns": {"bearing": np.repeat([0, 90], 16)}, "by_radial": True, "correlated": False}

    def first_radial(site=SITE, **more):
        return fit(np.tile(distance, 2), level, site, sections=sections, **options, **more).groups[1]

    shared = first_radial(shared_source=True)
    # With the source given as known, at its best and at each end of its interval.
    held, weak, strong = (
        first_radial(
            SITE.changed(transmitter=Transmitter("field", field_at_1km=field)), known_source=True
        ).conductivity
        for field in shared.sources[1e6, ""].triple
    )
    expected = np.hypot(
        np.log([held.low, held.high]) - np.log(held.value),
        np.log([strong.value, weak.value]) - np.log(held.value),
    )
    found = np.abs(np.log(np.divide(shared.conductivity.triple[1:], shared.conductivity.value)))
    assert found == pytest.approx(expected, rel=0.15)
    assert found.sum() > 1.3 * np.log(held.high / held.low)
