"""One question to the fit has one answer, and that answer is physical. All readings are synthetic."""

import numpy as np
import pytest

from qsved_gui.inputs.earth import GroundPath, PathSection
from qsved_gui.inputs.readings import Readings
from qsved_gui.inputs.towers import Tower
from qsved_gui.inputs.transmitter import Transmitter
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fit.model import named_bearings
from qsved_gui.studies.fit.settings import FitSettings, Layout
from qsved_gui.studies.fit.study import run_fit
from qsved_gui.studies.jobs import finish
from tests.synthetic import SITE, every_km, fit, levels, scatter

FLAT = SITE.plain()
ARRAY = FLAT.changed(
    conductivity=5e-3,
    transmitter=Transmitter(
        "field",
        field_at_1km=0.4,
        towers=(Tower.parse("1:0:0deg:0:90deg"), Tower.parse("0.6:90:90deg:0:90deg")),
    ),
)


def answers(result):
    """Every estimate of a fit, by name."""
    found = {("rms", emission): pattern.rms for emission, pattern in result.patterns.items()}
    found |= {(ratio.radial, ratio.emission, ratio.reference): ratio.ratio for ratio in result.ratios}
    for group in result.groups:
        found |= {(group.name, key): estimate for key, estimate in (group.estimates | group.sources).items()}
        found[group.name, "main"] = group.sources[result.main_emission(group)]
        for number, section in enumerate(group.sections[1:]):
            found[group.name, number, "ground"], found[group.name, number, "start"] = section
        for contour in group.contours:
            found[group.name, contour.emission, contour.field, str(contour.bearing)] = contour.distance
    return {name: [amount or 0.0 for amount in estimate.triple] for name, estimate in found.items()}


def assert_same(found, expected):
    for name, triple in expected.items():
        assert found[name] == pytest.approx(triple, rel=1e-4), name


@pytest.mark.parametrize(
    ("seed", "radials", "options"),
    [
        (0, 9, {}),
        (1, 3, {"by_radial": True, "robust": True}),
        (2, 2, {"by_radial": True, "shared_source": True, "reference_pattern": "Night", "sections": "2"}),
    ],
)
def test_the_order_of_the_rows_and_a_further_contour_change_nothing(seed, radials, options):
    rng = np.random.default_rng(seed)
    distance = np.tile(2 * every_km(10), 2 * radials)
    bearing = np.repeat(np.arange(radials) * 360 / radials, 20)
    pattern = np.tile(np.repeat(["Night", "Day"], 10), radials)
    level = levels(distance, [1e-2, 2e-3], [9e3]) + 3 * (pattern == "Day")
    level += 0.3 * scatter(rng, distance * np.exp(1j * np.radians(bearing)), "exponential")
    level += 0.2 * scatter(rng, distance)

    def fitted(rows, contours):
        columns = {"bearing": bearing[rows], "pattern": pattern[rows].tolist()}
        return answers(fit(distance[rows], level[rows], FLAT, columns, contours=contours, **options))

    rows = np.arange(len(distance))
    expected = fitted(rows, (5e-3,))
    shuffled = np.append(rows[-1], rng.permutation(rows[:-1]))
    assert_same(fitted(shuffled, (25e-3, 5e-3)), expected)


def test_an_array_has_a_contour_and_a_curve_on_each_bearing():
    distance, bearing = np.tile(every_km(6), 2), np.repeat([180.0, 0.0], 6)
    level = 20 * np.log10(np.abs(Cases(ARRAY, {"distance": distance}, bearing).solve().e_z))
    group = fit(distance, level, ARRAY, {"bearing": bearing}, contours=(2e-3,)).overall
    assert [contour.bearing for contour in group.contours] == [0, 180]
    reach = np.array([contour.distance.value for contour in group.contours])
    there = Cases(ARRAY, {"distance": reach}, np.array([0.0, 180.0])).solve().e_z
    assert np.abs(there) == pytest.approx(2e-3, rel=3e-3) and reach.max() > 1.3 * reach.min()
    for curves in group.curves:
        assert (bearing[curves.rows] == curves.bearing).all()
        drawn = np.interp(distance[curves.rows], curves.distance, curves.fitted)
        assert drawn == pytest.approx(level[curves.rows] + 120, abs=0.02)


def test_an_efficiency_stays_within_100_percent():
    # 300 mV/m at 1 km takes 1,001 W from a lossless short monopole.
    distance = every_km(8)
    level = levels(distance, [5e-3]) + scatter(np.random.default_rng(3), distance)

    def power(watts):
        result = fit(distance, level, input_power=watts)
        return result.power(result.overall, (result.model.emissions[0]))

    ample, tight, short = power(1e4), power(1e3), power(100.0)
    assert ample.efficiency.high == pytest.approx(ample.emrp.high / 100) and not ample.efficiency_is_capped
    assert tight.efficiency.low == pytest.approx(tight.emrp.low / 10)
    assert tight.efficiency.value <= tight.efficiency.high == 100 and tight.efficiency_is_capped
    assert short.efficiency is None and short.least_input_needed == pytest.approx(short.emrp.low)


@pytest.mark.parametrize("count", [5, 6])
def test_an_rms_wants_six_radials(count):
    distance, bearing = np.tile(every_km(4), count), np.repeat(np.arange(count) * 360 / count, 4)
    result = fit(distance, levels(distance, [5e-3]), FLAT, {"bearing": bearing}, by_radial=True)
    assert result.patterns[1e6, ""].has_too_few_radials == (count == 5)


def test_previews_show_the_readings_at_once_and_then_each_radial():
    distance = np.tile(every_km(5), 2)
    readings = Readings(distance, 10 ** (levels(distance, [5e-3]) / 20), radial="aaaaabbbbb")
    steps = list(run_fit(FLAT, FitSettings(readings, by_radial=True), previews=True))
    assert len(steps[0].preview.data) == 10
    shown = [[group.name for group in step.preview.radials] for step in steps if step.preview]
    assert shown == [[], ["Radial a"], ["Radial a", "Radial b"]]


def test_a_stray_reading_is_named_by_its_place():
    distance = every_km(12)[::-1]
    level = levels(distance, [5e-3]) - 12 * (np.arange(12) == 2)
    assert fit(distance, level, robust=True, excluded=[0]).overall.diagnosis.outliers.tolist() == [2]


def test_fixed_boundaries_stay_close_together_and_beyond_the_readings_in_use():
    distance, fixed = every_km(14), [6e3, 6.05e3, 13.5e3]
    level = levels(distance, [1e-2, 2e-3], [6e3])
    group = fit(distance, level, sections="auto", layouts=[Layout(fixed=fixed)], excluded=[13]).overall
    assert [section.start.value for section in group.sections[1:]] == fixed
    assert group.sections[2].conductivity.value == pytest.approx(2e-3, rel=0.05)
    assert group.sections[3].conductivity.triple[1:] == (None, None)


def test_sections_shows_the_number_drawn():
    alone = FitSettings(Readings([1, 2], [1, 1])).with_layout("", Layout(fixed=[1.5]))
    assert alone.sections == alone.sections_of("") == "2" and not alone.by_radial
    several = FitSettings(Readings([1, 2], [1, 1], radial="ab"), by_radial=True, sections="auto")
    placed = several.with_layout("Radial a", Layout("Radial a", [1.2], [1.5]))
    assert [placed.sections_of(name) for name in ("Radial a", "Radial b")] == ["3", "auto"]


@pytest.mark.parametrize("choice", ["auto", "3"])
def test_a_fixed_boundary_outlasts_a_choice_of_sections(choice):
    distance = every_km(30)
    readings = Readings(distance, 10 ** (levels(distance, [1e-2, 2e-3], [12.5e3]) / 20))
    chosen = FitSettings(readings).with_layout("", Layout(fixed=[22e3])).with_sections("", choice)
    _, found, fixed = finish(run_fit(SITE, chosen)).overall.sections
    assert chosen.sections == choice and found.start.value == pytest.approx(12.5e3, rel=0.02)
    assert fixed.is_fixed and fixed.start.value == 22e3
    assert not chosen.with_sections("", "none").layouts
    with pytest.raises(ValueError, match="make 2 sections"):
        chosen.with_sections("", "1")


@pytest.mark.parametrize("is_fitted", [False, True])
def test_a_contour_ends_in_the_dip_at_a_coast(is_fitted):
    # The field recovers over the sea, and falls to the same level again only much further out.
    distance, coast = every_km(24), 12.3e3
    at_coast = levels(np.array([coast]), [1e-3])[0]
    options = {"sections": "2"} if is_fitted else {}
    site = SITE.changed(path=GroundPath((PathSection(coast, 5.0, 70.0),)))
    contours = (10 ** ((at_coast + 0.15) / 20),)
    group = fit(distance, levels(distance, [1e-3, 5.0], [coast]), site, contours=contours, **options).overall
    assert group.contours[0].distance.value == pytest.approx(coast, rel=0.02)


def test_a_minus_counts_before_a_bearing_but_not_as_a_hyphen_in_its_name():
    assert named_bearings(["-45°", "R-45°", "Radial 120 deg"]).tolist() == [315, 45, 120]
