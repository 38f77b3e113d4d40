"""Shapefiles give the same features, zones and questions as other map files."""

import random
import struct

import numpy as np
import pytest

from qsved_gui.files.account import Unanswered
from qsved_gui.files.geo import reading
from qsved_gui.files.geo.layers import LayerAnswers
from qsved_gui.files.geo.reading import read_geo
from qsved_gui.files.geo.zone_ground import ZoneAnswers
from qsved_gui.files.geo.zones import zones_of
from qsved_gui.files.tables.answers import Answers
from qsved_gui.files.tables.kinds import TERRAIN
from qsved_gui.files.terrain.importer import import_terrain
from qsved_gui.inputs.site import Site
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.jobs import finish
from tests.files.importing import sheets_of
from tests.files.shapefile_samples import EAST, clockwise, layer, packed, saved

SITE = Site(latitude=50.0, longitude=10.0, permittivity=15.0)
CLAY = ([EAST], {"NAME": "Clay", "COND_MS_M": 30})
SAND = ([clockwise(9.9, 49.9, 9.95, 50.0)], {"NAME": "Sand", "COND_MS_M": 1.125})
BRITISH_GRID = (
    'PROJCS["British_National_Grid",GEOGCS["GCS_OSGB_1936",DATUM["D_OSGB_1936",'
    'SPHEROID["Airy_1830",6377563.396,299.3249646]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],'
    'PROJECTION["Transverse_Mercator"],PARAMETER["False_Easting",400000.0],'
    'PARAMETER["False_Northing",-100000.0],PARAMETER["Central_Meridian",-2.0],'
    'PARAMETER["Scale_Factor",0.9996012717],PARAMETER["Latitude_Of_Origin",49.0],UNIT["Meter",1.0]]'
)


def zones(path, **answers):
    return zones_of(read_geo(path).features, SITE, ZoneAnswers(**answers))


def grounds(path, **answers):
    return [(zone.name, zone.conductivity) for zone in zones(path, **answers).zones]


def told(path, answers=None):
    return " ".join(read_geo(path, answers).account.sentences())


def in_capitals(files):
    return {name.upper(): content for name, content in files.items()}


def from_a_mac(files):
    return {
        f"{folder}{name}": b"\0\5\26\7" if "_" in folder else content
        for name, content in files.items()
        for folder in ("data/gis/", "__MACOSX/data/gis/._")
    }


@pytest.mark.parametrize(
    ("write", "files"),
    [
        (saved, layer(CLAY, SAND)),
        (saved, in_capitals(layer(CLAY, SAND))),
        (saved, layer(CLAY, SAND, stem="soil.v2", shx=None)),
        (saved, layer(CLAY, SAND, kind="polyz")),
        (saved, layer(CLAY, SAND, kind="polym")),
        (saved, layer(CLAY, SAND, kind="line")),
        (saved, layer(CLAY, (None, {"NAME": "Gone", "COND_MS_M": 5}), SAND)),
        (packed, in_capitals(layer(CLAY, SAND))),
        (packed, from_a_mac(layer(CLAY, SAND))),
    ],
)
def test_the_forms_of_a_shapefile_give_the_same_zones(write, files, tmp_path):
    path = write(tmp_path, files)
    assert grounds(path) == [("Clay", 0.03), ("Sand", 0.001125)]
    assert zones(path).zones[0].shape.runs[0].tolist() == [list(corner) for corner in EAST]


def test_a_deleted_record_takes_its_own_shape_with_it(tmp_path):
    files = layer(CLAY, SAND)
    files["soil.dbf"] = files["soil.dbf"].replace(b" Clay", b"*Clay")
    path = saved(tmp_path, files)
    (sand,) = zones(path).zones
    assert sand.name == "Sand" and sand.shape.runs[0][0].tolist() == [9.9, 49.9]
    assert told(path) == "Skipped: 1 record marked as deleted."


def test_the_index_finds_a_shape_that_an_edit_has_moved_to_the_end(tmp_path):
    files, edited = layer(CLAY, SAND), layer(([clockwise(11, 50, 12, 51)], CLAY[1]))
    shp, shx = bytearray(files["soil.shp"] + edited["soil.shp"][100:]), bytearray(files["soil.shx"])
    struct.pack_into(">i", shp, 24, len(shp) // 2)
    struct.pack_into(">i", shx, 100, len(files["soil.shp"]) // 2)
    path = saved(tmp_path, files | {"soil.shp": shp, "soil.shx": shx})
    assert [feature.longitude[0] for feature in read_geo(path).features] == [11, 9.9]
    path.with_suffix(".shx").unlink()
    with pytest.raises(InputError, match="shx file is missing"):
        read_geo(path)


OUTER, HOLE, ISLAND = clockwise(0, 0, 9, 9), clockwise(2, 2, 7, 7)[::-1], clockwise(4, 4, 5, 5)
APART, POND = clockwise(10, 0, 12, 2), clockwise(4.4, 4.4, 4.6, 4.6)[::-1]


@pytest.mark.parametrize("is_reversed", [False, True])
def test_each_hole_goes_with_its_own_outer_ring_in_any_order(is_reversed, tmp_path):
    rings = [ring[::-1] if is_reversed else ring for ring in (POND, APART, HOLE, ISLAND, OUTER)]
    (area,) = read_geo(saved(tmp_path, layer((rings, CLAY[1])))).features
    assert [run[0, 0] for run in area.runs] == [10, 4, 4.4, 0, 2] and area.rings_per_polygon == (1, 2, 2)


def test_an_inner_ring_that_runs_like_the_outer_is_no_hole_and_gets_a_notice(tmp_path):
    path = saved(tmp_path, layer(([OUTER, ISLAND], CLAY[1])))
    assert len(zones(path).zones[0].shape.runs) == 1 and "so it is no hole" in told(path)


def test_esri_text_gives_the_projection_and_the_shift_of_the_datum(tmp_path):
    # The transit circle at Greenwich is at TQ 38885 77321, and 5.3″ west of the meridian of WGS84.
    point = layer(([(538885, 177321)], {"NAME": "Airy"}), kind="multipoint", prj=BRITISH_GRID)
    (airy,) = read_geo(saved(tmp_path, point)).features
    assert (airy.longitude[0], airy.latitude[0]) == pytest.approx((-0.001475, 51.477811), abs=1e-4)


@pytest.mark.parametrize("prj", [None, "", 'LOCAL_CS["Site grid",UNIT["Meter",1]]'])
def test_a_reference_system_that_is_not_stated_is_asked_for(prj, tmp_path):
    path = saved(tmp_path, layer(([clockwise(5e5, 0, 5.1e5, 1e4)], CLAY[1]), prj=prj))
    with pytest.raises(Unanswered, match=r"start at 500000, 0.*\.prj") as asked:
        read_geo(path, LayerAnswers())
    answers = LayerAnswers().answering(asked.value.questions[0], "EPSG:32632")
    assert read_geo(path, answers).features[0].runs[0][0, :2] == pytest.approx((9, 0))
    assert "taken to be in “WGS 84 / UTM zone 32N”" in told(path, answers)
    with pytest.raises(InputError, match="save the layer with one"):
        read_geo(path)


def test_of_several_layers_the_user_picks(tmp_path):
    path = packed(
        tmp_path, layer(CLAY, stem="2020/soil") | layer(SAND, stem="2024/soil") | layer(SAND, stem="b")
    )
    with pytest.raises(Unanswered) as asked:
        read_geo(path, LayerAnswers())
    assert asked.value.questions[0].choices == ("2020/soil", "2024/soil", "b", "all")
    assert [area.name for area in read_geo(path, LayerAnswers(("2020/Soil",))).features] == ["Clay"]
    assert "Left out: layers “2020/soil”, “2024/soil”" in told(path, LayerAnswers(("b.shp",)))
    assert len(read_geo(path, LayerAnswers(("all",))).features) == 3


@pytest.mark.parametrize(
    ("name", "encoding", "cpg", "language"),
    [
        ("Łąka", "utf-8", b"UTF-8", 0),
        ("Łąka", "utf-8", None, 0x57),
        ("Łąka", "cp1250", b"ANSI 1250\r\n", 0),
        ("Łąka", "iso8859-2", b"88592", 0),
        ("Глина", "cp866", None, 0x65),
        ("Löss", "cp1252", b"System", 0),
        ("粘土", "cp932", b"SJIS", 0),
    ],
)
def test_names_are_read_in_their_code_page(name, encoding, cpg, language, tmp_path):
    files = layer(([EAST], {"NAME": name}), encoding=encoding, cpg=cpg)
    files["soil.dbf"] = files["soil.dbf"][:29] + bytes([language]) + files["soil.dbf"][30:]
    path = saved(tmp_path, files)
    assert read_geo(path).features[0].name == name
    assert ("are read as Western" in told(path)) == (cpg == b"System")


@pytest.mark.parametrize(
    ("attributes", "answers", "ground"),
    [
        ({"conductivi": "5 mS/m", "permittivi": "12"}, {}, (5e-3, 12)),
        ({"conductivi": "2,5"}, {"unit": "mS/m"}, (2.5e-3, 15)),
        ({"soil_condu": 5, "rel_permit": 12}, {"unit": "mS/m"}, (5e-3, 12)),
        ({"resistivit": 200}, {}, (5e-3, 15)),
        ({"resistivit": 0.2}, {"unit": "kohm-m"}, (5e-3, 15)),
        ({"ECE": 50, "Shape_Leng": 7}, {"conductivity_keys": ("ece",), "unit": "uS/cm"}, (5e-3, 15)),
    ],
)
def test_names_of_ten_letters_and_numbers_as_text(attributes, answers, ground, tmp_path):
    (zone,) = zones(saved(tmp_path, layer(([EAST], attributes))), **answers).zones
    assert (zone.conductivity, zone.permittivity) == pytest.approx(ground)


def test_two_names_that_were_cut_to_the_same_start_are_asked_about(tmp_path):
    with pytest.raises(Unanswered, match="“conducti_1” gives 9 and “conductivi” gives 5"):
        zones(saved(tmp_path, layer(([EAST], {"conductivi": 5, "conducti_1": 9}))), unit="mS/m")


def test_a_zone_that_lacks_the_chosen_attribute_is_named(tmp_path):
    files = layer(([EAST], CLAY[1] | {"WET": 40}), (SAND[0], SAND[1] | {"WET": None}))
    account = zones(saved(tmp_path, files), conductivity_keys=("WET",), unit="mS/m").account
    assert "“WET” has no number for zone “Sand”, so “COND_MS_M” counts there." in account.notices


def test_a_line_with_heights_is_terrain_and_a_grid_in_feet_leaves_their_unit_open(tmp_path):
    line = ([[(984250, 0, 100), (984250, 3000, 130)]], {"NAME": "Ridge"})
    sheets = sheets_of(saved(tmp_path, layer(line, kind="linez", prj="EPSG:2263")), kind=TERRAIN)
    outcome = finish(import_terrain(sheets, Answers()))
    assert [(question.topic, question.role) for question in outcome.questions] == [("unit", "elevation")]
    terrain = finish(import_terrain(sheets, Answers(units={"elevation": "ft"}))).imported
    assert np.diff(terrain.elevation) == pytest.approx(30 * 0.3048)


def cut(extension, size):
    files = layer(CLAY, SAND)
    return files | {f"soil.{extension}": files[f"soil.{extension}"][:size]}


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        (cut("shp", 236), "shp file is cut short"),
        (cut("shp", 20), "shp file is cut short"),
        (cut("shx", 108), "shx file is damaged"),
        (cut("dbf", -30), "dbf file is cut short"),
        (layer(CLAY, SAND, dbf=layer(CLAY)["soil.dbf"]), "2 shapes and the .dbf file 1"),
        (layer((None, CLAY[1])), "1 feature with no coordinates"),
        (layer(([clockwise(5e5, 0, 5.1e5, 1e4)], CLAY[1])), "“Clay”: 500000, 0 is no position in"),
    ],
)
def test_a_broken_shapefile_is_refused_with_the_cause(files, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read_geo(saved(tmp_path, files))


def test_missing_attributes_and_the_wrong_part_are_named(tmp_path):
    path = saved(tmp_path, layer(CLAY, dbf=None))
    assert "The .dbf file of “soil” is missing" in told(path)
    with pytest.raises(InputError, match=r"choose the \.shp file"):
        read_geo(path.with_suffix(".shx"))


def test_an_archive_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "MAX_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacked, the file is larger than the limit of 1 MB"):
        read_geo(packed(tmp_path, layer(CLAY, dbf=bytes(2**20))))


def test_damaged_bytes_never_give_anything_but_a_result_or_a_refusal(tmp_path):
    chance, files = random.Random(1), layer(([OUTER, HOLE, APART], CLAY[1]), SAND, kind="polyz")
    refused = 0
    for _ in range(100):
        name = chance.choice(["soil.shp", "soil.shp", "soil.shx", "soil.dbf"])
        content = bytearray(files[name])
        for _ in range(3):
            content[chance.randrange(len(content))] = chance.choice([0, 1, 127, 255])
        try:
            zones(saved(tmp_path, files | {name: content}))
        except InputError:
            refused += 1
    assert 10 < refused < 100
