"""Zones from map files: their ground, their shapes, their questions, and those that have no effect."""

from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qsved_gui.files.account import Unanswered
from qsved_gui.files.geo.reading import parse_geo
from qsved_gui.files.geo.zone_ground import ZoneAnswers
from qsved_gui.files.geo.zones import zones_of
from qsved_gui.inputs.geodesy import Plane
from qsved_gui.inputs.map_ground import MapGround
from qsved_gui.inputs.site import Site
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.ground_map import FIRST_ZONE, kinds_at
from qsved_gui.studies.idle_zones import idle_zone_warnings
from tests.csv_rows import csv_rows
from tests.files.map_samples import box, collection, feature, kml, kml_polygon

SITE = Site(latitude=50.0, longitude=10.0, conductivity=6e-3, permittivity=15.0)
EAST = box(10.1, 49.9, 10.3, 50.1)
COVERAGE = (
    "coverage --frequency 1MHz --power 1kW --conductivity 6mS/m --permittivity 15 --latitude 50 "
    "--longitude 10 --contour 5mV/m --bearings 8"
)


def imported(text, **answers):
    return zones_of(parse_geo(text).features, SITE, ZoneAnswers(**answers))


def with_properties(properties):
    return collection(feature("Polygon", [EAST], **properties))


def described(description, name="Sand"):
    text = f"<name>{name}</name><description>{escape(description)}</description>"
    return kml(f"<Placemark>{text}{kml_polygon(EAST)}</Placemark>")


def site_with(text, site=SITE):
    return site.changed(map_ground=MapGround(zones=imported(text).zones))


def sea(geometry, coordinates, name=""):
    return feature(geometry, coordinates, conductivity="5 S/m", name=name)


@pytest.mark.parametrize(
    "properties",
    [
        {"conductivity_s_per_m": 0.002, "permittivity": 4},
        {"Conductivity [mS/m]": "2,0", "Relative Permittivity": "4"},
        {"conductivityMsPerM": 2, "dielectricConstant": 4},
        {"cond_ms_m": 2, "eps_r": 4, "cond": "good"},
        {"COND_MSM": 2, "Er": 4},
        {"conductivi": "2 mS/m", "permittivi": 4},
        {"σ (mS/m)": 2, "εr": 4},
        {"sigma": "2 mmho/m", "epsilon": 4.0},
        {"EC (µS/cm)": 20, "rel_perm": 4},
        {"resistivity": 500, "epsr": 4},
        {"rho_ohm_m": 500, "conductivity": "2 mS/m", "permittivity": 4},
        {"conductivity": 2, "units": "millisiemens per metre", "permittivity": 4},
        {"ground": "2 mS/m", "permittivity": 4, "conductivity_error": "1 mS/m", "fid": 7},
        {"Leitfähigkeit (mS/m)": 2, "Dielektrizitätszahl": 4, "thermal_conductivity": 1.5},
        {"conductivity": None, "sigma": "2e-3 S/m", "permittivity": 4, "conductivity_source": "Map M3"},
        {
            "name": "2",
            "conductivity_ms_per_m": 2,
            "permittivity": 4,
            "perm": 1e-12,
            "log10_resistivity": 2.7,
            "ER": "A1",
        },
        {"notes": "dry, σ = 2 mS/m, εr = 4"},
    ],
    ids=lambda properties: next(iter(properties)),
)
def test_the_ground_is_found_under_any_usual_key(properties):
    (zone,) = imported(with_properties(properties)).zones
    assert (zone.conductivity, zone.permittivity) == pytest.approx((2e-3, 4))


@pytest.mark.parametrize(
    "description",
    [
        "Conductivity = 2 mS/m\nPermittivity = 4",
        "Dry sand, measured in 2019 at 3 sites: conductivity 2 mS/m, relative permittivity of 4.",
        "sigma=2mS/m eps=4",
        "<b>Resistivity:</b> 500 &Omega;·m<br/>Dielectric constant: 4",
        "<table><tr><td>FID</td>\n<td>0</td></tr>\n<tr><td>cond_mS_m</td>\n<td>2</td></tr><tr><td>eps</td><td>4</td></tr>",
        "Conductivity (mS/m): 2; permittivity: 4",
    ],
    ids=["lines", "prose", "terse", "HTML", "attribute table", "one line"],
)
def test_the_ground_is_found_in_a_description(description):
    (zone,) = imported(described(description)).zones
    assert (zone.conductivity, zone.permittivity) == pytest.approx((2e-3, 4))


def test_a_name_may_state_the_conductivity_and_the_site_stands_in_for_the_rest():
    zones, unstated, _, account = imported(described("Field 12", name="Clay 30 mS/m"))
    assert (zones[0].conductivity, zones[0].permittivity, unstated) == (0.03, 15, ())
    assert "The site's permittivity, 15, stands in" in account.notices[0]


@pytest.mark.parametrize(
    ("text", "topic", "choice", "ground"),
    [
        (with_properties({"conductivity": 5}), "unit", "mS/m", (5e-3, 15)),
        (with_properties({"conductivity (10^-3 S/m)": 5}), "unit", "mS/m", (5e-3, 15)),
        (with_properties({"resistivity (ohm-ft)": 500}), "unit", "ohm-m", (2e-3, 15)),
        (described("conductivity: 5"), "unit", "S/m", (5, 15)),
        (with_properties({"sigma": "1 mS/m", "resistivity": 50}), "conductivity", "resistivity", (0.02, 15)),
        (
            with_properties({"cond_dry_ms_m": 1, "cond_wet_ms_m": 9}),
            "conductivity",
            "cond_wet_ms_m",
            (9e-3, 15),
        ),
        (described("3 mS/m", name="Clay 30 mS/m"), "conductivity", "description", (3e-3, 15)),
        (described("1 250 Ω·m"), "conductivity", "description (1250 Ω·m)", (8e-4, 15)),
        (described("3 mS/m dry, 9 mS/m wet"), "conductivity", "description (9 mS/m)", (9e-3, 15)),
        (with_properties({"sigma": "1 S/m", "eps": 4, "epsilon": 9}), "permittivity", "eps", (1, 4)),
        (with_properties({"fid": 1, "M3": 8, "unit": "mS/m"}), "missing conductivity", "M3", (8e-3, 15)),
    ],
)
def test_what_is_not_clear_is_asked_and_the_answer_counts(text, topic, choice, ground):
    with pytest.raises(Unanswered) as asked:
        imported(text)
    (question,) = asked.value.questions
    assert question.topic == topic and choice in question.choices and "fid" not in question.choices
    answer = {"unit": choice} if topic == "unit" else {f"{topic.removeprefix('missing ')}_keys": (choice,)}
    (zone,) = imported(text, **answer).zones
    assert (zone.conductivity, zone.permittivity) == pytest.approx(ground)


@pytest.mark.parametrize(
    "value", ["5-10 mS/m", "5 to 10 mS/m", "5 and 10 mS/m", "<1 mS/m", "1,500 mS/m", "-9999 mS/m"]
)
def test_no_part_of_a_range_or_a_void_is_taken(value):
    for text in (with_properties({"conductivity": value}), described(f"It has {value} or so")):
        with pytest.raises(InputError):
            imported(text)


A, B, INNER = box(10.1, 49.9, 10.3, 50.1), box(10.2, 49.9, 10.4, 50.1), box(10.22, 49.95, 10.28, 50.05)
WIDE = box(10.1, 49.8, 10.4, 50.2)


@pytest.mark.parametrize(
    ("geometry", "coordinates", "inside"),
    [
        ("MultiPolygon", [[A], [B]], [True, True, True]),
        ("MultiPolygon", [[A], [A]], [True, True, False]),
        ("MultiPolygon", [[WIDE], [INNER]], [True, True, True]),
        ("MultiPolygon", [[A, INNER], [B]], [True, True, True]),
        ("MultiPolygon", [[A, INNER], [B, INNER]], [True, False, True]),
        ("Polygon", [WIDE, INNER], [True, False, True]),
        ("Polygon", [INNER, WIDE], [True, False, True]),
        ("Polygon", [WIDE, INNER, box(10.24, 49.96, 10.38, 50.04)], [True, False, False]),
        ("MultiLineString", [WIDE, INNER], [True, False, True]),
        ("MultiLineString", [A, B], [True, True, True]),
        ("LineString", [*A[:-1], [10.1, 49.901]], [True, True, False]),
    ],
)
def test_overlapping_parts_add_and_holes_stay(geometry, coordinates, inside):
    site = site_with(collection(sea(geometry, coordinates)))
    places = Plane(50, 10).place(50, np.array([10.15, 10.25, 10.35]))
    assert (kinds_at(site, places) == FIRST_ZONE).tolist() == inside


def test_parts_overlap_across_180_degrees():
    parts = [[box(179.5, 65, -179.5, 66)], [box(-179.8, 65, -179, 66)]]
    site = site_with(collection(sea("MultiPolygon", parts)), SITE.changed(latitude=65.5, longitude=179.0))
    places = Plane(65.5, 179).place(65.5, np.array([179.2, 179.8, -179.6, -179.2, -178.8]))
    assert (kinds_at(site, places) == FIRST_ZONE).tolist() == [False, True, True, True, False]


def test_a_conductivity_of_zero_is_pointed_out():
    (notice,) = imported(with_properties({"cond_ms_m": 0, "eps": 4})).account.notices
    assert notice.startswith("The conductivity is 0 in zone “Zone 1”")


def test_the_account_names_what_is_left():
    members = [
        feature("Polygon", [EAST], name="Sand", conductivity="1 mS/m", permittivity=4, owner="Council"),
        feature("Point", [10, 50], name="Mast"),
        sea("LineString", EAST[:-1], name="Bay"),
    ]
    assert imported(collection(*members)).account.sentences() == [
        "Taken: polygon “Sand” as a zone; property “conductivity” as conductivity; "
        "property “permittivity” as permittivity.",
        "Left out: property “owner”; point “Mast”; line “Bay”.",
        "A conductivity is stated for line “Bay”, but a line that is not closed is no zone.",
    ]


@pytest.mark.parametrize(
    ("boxes", "limits", "warning"),
    [
        ([A, B], (50e3, [0, 90]), ""),
        ([WIDE, INNER], (), ""),
        ([INNER, WIDE], (), "“Zone 1” has no effect: hidden"),
        ([A, A], (), "“Zone 1” has no effect: hidden"),
        ([box(10.15, 49.95, 10.35, 50.05), A, B], (), "“Zone 1” has no effect: hidden"),
        ([[point[::-1] for point in A]], (), "Latitude and longitude may be swapped"),
        ([[[-x, y] for x, y in A]], (100e3,), "East and west may be swapped"),
        ([box(12, 50, 13, 51)], (100e3,), "143 km from the transmitter, beyond the 100 km"),
        ([A], (50e3, [0, 180, 270]), "crossed by none of the computed bearings"),
    ],
)
def test_a_zone_without_effect_is_named_with_the_reason(boxes, limits, warning):
    site = site_with(collection(*(sea("Polygon", [ring]) for ring in boxes)))
    warnings = idle_zone_warnings(site, *limits)
    assert len(warnings) == bool(warning) and warning in "".join(warnings)


def distances(qsved, *flags):
    qsved(COVERAGE, "--csv", "out.csv", *flags)
    rows = csv_rows("out.csv")
    return [float(row["distance_m"]) for row in rows]


def test_flags_answer_the_questions(qsved):
    Path("clear.json").write_text(with_properties({"conductivity": "1 mS/m"}))
    Path("a.json").write_text(with_properties({"cond_dry": 1, "cond_wet": 30}))
    zones = ("--zones", "a.json")
    assert "give --conductivity-property (cond_dry | cond_wet)" in qsved(COVERAGE, *zones, status=2)
    chosen = (*zones, "--conductivity-property", "COND_DRY")
    assert "give --property-unit" in qsved(COVERAGE, *chosen, status=2)
    assert "not a unit" in qsved(COVERAGE, *chosen, "--property-unit", "V/m", status=2)
    assert distances(qsved, *chosen, "--property-unit", "mS/m") == distances(qsved, "--zones", "clear.json")
    assert "“wet”" in qsved(COVERAGE, "--zones", "clear.json", "--conductivity-property", "wet", status=2)
    assert "--zones is not given" in qsved(COVERAGE, "--property-unit", "mS/m", status=2)


def test_repeated_files_add_and_none_is_written_over(qsved):
    west = sea("Polygon", [box(9.7, 49.9, 9.9, 50.1)])
    Path("east.json").write_text(collection(sea("Polygon", [EAST])))
    Path("west.json").write_text(collection(west))
    Path("both.json").write_text(collection(sea("Polygon", [EAST]), west))
    repeated = ("--zones", "east.json", "--zones", "west.json")
    assert distances(qsved, *repeated) == distances(qsved, "--zones", "both.json")
    for name in ("Lane", "Brook"):
        Path(name).write_text(collection(feature("LineString", [[10, 50.05], [10.1, 50.05]], name=name)))
    qsved(COVERAGE, "--outlines", "Lane", "--outlines", "Brook", "--svg", "a.svg")
    assert "“Lane” as an outline" in qsved.remarks and "“Brook” as an outline" in qsved.remarks
    assert "given for both" in qsved(COVERAGE, *repeated, "--geojson", "west.json", status=2)
    assert "given for both" in qsved(COVERAGE, "--outlines", "Lane", "--geojson", "Lane", status=2)


# Six fields that do not overlap, two of them with a common edge.
FIELDS = [
    feature("Polygon", [box(x, y, x + 0.08, y + 0.06)], conductivity_ms_per_m=conductivity, permittivity=10)
    for x, y, conductivity in [
        (10.02, 49.97, 1),
        (10.1, 49.97, 30),
        (9.88, 49.97, 2),
        (9.96, 50.04, 300),
        (9.96, 49.9, 0.5),
        (10.05, 50.04, 15),
    ]
]


def test_neither_the_order_of_features_nor_the_name_of_the_file_changes_a_result(qsved):
    Path("fields.geojson").write_text(collection(*FIELDS))
    expected = distances(qsved, "--zones", "fields.geojson")
    assert len(set(expected)) > 4
    stems = st.sampled_from(["worksheet 1", "30 mS per m", "Übersicht", "zones.kml", "EPSG 4301", "a'b"])

    @settings(max_examples=6)
    @given(st.permutations(FIELDS), stems, st.sampled_from(["", ".kml", ".gpx", ".csv", ".JSON", ".kmz"]))
    def check(members, stem, suffix):
        Path(stem + suffix).write_text(collection(*members))
        assert distances(qsved, "--zones", stem + suffix) == pytest.approx(expected, rel=1e-6)

    check()


@settings(max_examples=30)
@given(
    st.permutations([("sigma", "3.3 mS/m"), ("resistivity", 300), ("eps", 4), ("id", 9), ("name", "Rock")])
)
def test_the_order_of_properties_changes_no_zone(pairs):
    (zone,) = imported(with_properties(dict(pairs))).zones
    assert (zone.name, zone.conductivity, zone.permittivity) == ("Rock", pytest.approx(1 / 300), 4)
