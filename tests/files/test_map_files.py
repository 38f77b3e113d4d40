"""Outlines, zones, waypoints and backdrops from the user's files."""

import json
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import gpxpy
import numpy as np
import pytest
from geographiclib.geodesic import Geodesic
from PySide6.QtCore import QSize
from PySide6.QtGui import QColor, QImage, QPainter

from qsved_gui.drawing.backdrop import backdrop_image
from qsved_gui.drawing.frame import Frame
from qsved_gui.drawing.pictures import png_bytes
from qsved_gui.files import features
from qsved_gui.files.backdrops import open_backdrop
from qsved_gui.files.features import read_features
from qsved_gui.files.map_imports import zones_of
from qsved_gui.files.project_file import save_project
from qsved_gui.inputs.geodesy import Plane
from qsved_gui.inputs.site import Site
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.chart import Axis
from qsved_gui.studies.project import Project

RING = [[8.0, 47.0], [8.5, 47.0], [8.5, 47.5], [8.0, 47.0]]
KML = """<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder>
<Placemark><name>Brücke</name><Point><coordinates>8.1,47.1,0</coordinates></Point></Placemark>
<Placemark><name>Road</name><LineString><coordinates>8,47 8.2, 47.2</coordinates></LineString></Placemark>
<Placemark><name>Moor</name>
<ExtendedData><Data name="Conductivity"><value>20 mS/m</value></Data></ExtendedData>
<Polygon><outerBoundaryIs><LinearRing><coordinates>
8,47,0 8.5,47,0 8.5,47.5,0 8,47,0
</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark>
</Folder></Document></kml>"""
GPX = """<gpx xmlns="http://www.topografix.com/GPX/1/1"><wpt lat="47.1" lon="8.1"><name>Brücke</name></wpt>
<trk><name>Road</name><trkseg><trkpt lat="47" lon="8"/><trkpt lat="47.2" lon="8.2"/></trkseg></trk>
<rte><name>Moor</name>{}</rte></gpx>""".format("".join(f'<rtept lat="{y}" lon="{x}"/>' for x, y in RING))


def feature(kind, coordinates, **properties):
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": {"type": kind, "coordinates": coordinates},
    }


def collection(*members, **more):
    return json.dumps({"type": "FeatureCollection", "features": members, **more}, ensure_ascii=False)


GEOJSON = collection(
    feature("Point", [8.1, 47.1, 400], name="Brücke"),
    feature("LineString", [[8, 47], [8.2, 47.2]], NAME="Road"),
    feature("MultiPolygon", [[RING]], name="Moor", conductivity_ms_per_m=20),
)


@pytest.fixture
def read(tmp_path):
    def read_text(text, encoding="utf-8"):
        (tmp_path / "file").write_bytes(text.encode(encoding))
        return read_features(tmp_path / "file")

    return read_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("text", [GEOJSON, KML, GPX], ids=["geojson", "kml", "gpx"])
def test_each_format_gives_the_same_shapes(read, text, encoding):
    found = read(text, encoding)
    assert {each.name: each.shape.runs[0].tolist() for each in found} == {
        "Brücke": [[8.1, 47.1]],
        "Road": [[8, 47], [8.2, 47.2]],
        "Moor": RING,
    }
    (zone,), unstated = zones_of(found, Site())
    assert (zone.conductivity, unstated) == ((1e-3, ["Moor"]) if text is GPX else (0.02, []))


def test_a_kmz_is_read_and_its_size_is_limited(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "a.kmz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", KML + " " * 5000)
    assert len(read_features(tmp_path / "a.kmz")) == 3
    monkeypatch.setattr(features, "MAX_BYTES", 2000)
    with pytest.raises(InputError, match="unpacked"):
        read_features(tmp_path / "a.kmz")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("lat,lon\n1,2", "not GeoJSON, KML"),
        (GEOJSON[:-9], "damaged at line 1"),
        (KML[:-9], "XML is damaged"),
        ('{"a": 1}', "not GeoJSON"),
        (collection(), "no point"),
        (collection(feature("Point", [5e5, 52e5])), "degrees on WGS84"),
        (collection(feature("Point", ["8", "47"])), "two numbers"),
        (collection(feature("Polygon", RING)), "not those of"),
        (collection(feature("MultiPolygon", [1])), "not those of"),
        (collection(feature("Point", [float("nan"), 1])), "no position"),
        (collection(crs={"properties": {"name": "EPSG:27700"}}), "save it in WGS84"),
        (KML.replace("8.1,47.1,0", "8,1,47,1"), "decimal marks"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><kml/>', "entities"),
        ('{"a":' * 50_000, "nested"),
        (collection(feature("LineString", [[0, 0]] * 200_001)), "200,000 points"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_is_refused_with_its_cause(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_conductivity_without_a_unit_is_not_guessed(read):
    with pytest.raises(InputError, match="S/m or in mS/m"):
        zones_of(read(collection(feature("Polygon", [RING], conductivity=5))), Site())


def test_waypoints_become_stations_whose_names_stay_text(qsved):
    name = "=1+1 <b>&"
    save_project("a.qsved", Project().updated({"site.latitude": 47.0, "site.longitude": 8.0}))
    points = [feature("Point", [8, 47], name="TX"), feature("Point", [8.01, 47.01], name=name)]
    Path("a.json").write_text(collection(*points, feature("Point", [8, 46.99])))
    qsved("plan a.qsved --stations a.json --gpx a.gpx --csv a.csv")
    found = gpxpy.parse(Path("a.gpx").read_text()).waypoints
    assert [each.name for each in found] == ["TX", name, "R2-01"]
    assert (found[1].latitude, found[1].longitude) == pytest.approx((47.01, 8.01), abs=2e-8)
    assert f"'{name}" in Path("a.csv").read_text()


def quartered(side=256):
    """Red in the north-west, green in the north-east, blue in the south."""
    image = QImage(QSize(side, side), QImage.Format.Format_RGB32)
    image.fill(QColor("blue"))
    with QPainter(image) as painter:
        painter.fillRect(0, 0, side // 2, side // 2, QColor("red"))
        painter.fillRect(side // 2, 0, side // 2, side // 2, QColor("lime"))
    return png_bytes(image)


def make_tiles(path, *tiles):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("CREATE TABLE tiles (zoom_level, tile_column, tile_row, tile_data)")
        database.executemany("INSERT INTO tiles VALUES (?, ?, ?, ?)", tiles)
    return path


def assert_quarters_meet_at(path, origin, middle, half):
    """`half` is that of the map's side, in m."""
    axis, span = Axis("", (-half, half)), np.linspace(-half, half, 9)
    frame, samples = (
        Frame(axis, axis, axis.limits, axis.limits, 400, 400),
        np.add.outer(span, 1j * span).ravel(),
    )
    image = backdrop_image(open_backdrop(path), Plane(*origin), frame, samples, 1.0)
    for bearing, colour in ((315, "#ff0000"), (45, "#00ff00"), (135, "#0000ff"), (225, "#0000ff")):
        near = Geodesic.WGS84.Direct(*middle, bearing, half / 40)
        line = Geodesic.WGS84.Inverse(*origin, near["lat2"], near["lon2"])
        turn, pixels = np.radians(line["azi1"]), 200 * line["s12"] / half
        assert (
            image.pixelColor(int(200 + pixels * np.sin(turn)), int(200 - pixels * np.cos(turn))).name()
            == colour
        )


def test_a_tile_lies_where_it_belongs_across_180_degrees(qapp, tmp_path):
    # The tile 7/0/31 of the usual numbering, whose middle is at 67.06743° N, 178.59375° W.
    path = make_tiles(tmp_path / "a ?#.mbtiles", (7, 0, 127 - 31, quartered()))
    assert_quarters_meet_at(path, (67, 179.5), (67.06743, -178.59375), 150e3)


@pytest.mark.parametrize(
    ("world", "projection", "middle"),
    [
        ("0,001\r\n0\r\n0\r\n-0,001\r\n8,0005\r\n47,2555\r\n", None, (47.128, 8.128)),
        # The equator on the central meridian of zone 32.
        ("100 0 0 -100 487250 12750", 'PROJCS["WGS_1984_UTM_Zone_32N",GEOGCS["GCS_WGS_1984"]]', (0, 9)),
        ("100 0 0 -100 1100444.9 8412487.9", 'PROJCS["WGS 84 / Pseudo-Mercator"]', (60, 10)),
    ],
)
def test_a_picture_lies_where_its_world_file_says(qapp, tmp_path, world, projection, middle):
    (tmp_path / "a.png").write_bytes(quartered())
    (tmp_path / "a.pgw").write_text(world)
    if projection:
        (tmp_path / "a.prj").write_text(projection)
    assert_quarters_meet_at(tmp_path / "a.png", (middle[0] - 0.03, middle[1] + 0.05), middle, 10e3)


def test_a_bad_backdrop_is_refused_with_its_cause(qapp, tmp_path):
    def refusal(name, **files):
        for suffix, content in files.items():
            (tmp_path / name).with_suffix(f".{suffix}").write_bytes(content)
        with pytest.raises(InputError) as error:
            open_backdrop(tmp_path / name)
        return str(error.value)

    assert "not there" in refusal("gone.png")
    assert "a.pgw" in refusal("a.png", png=quartered())
    assert "six numbers" in refusal("a.png", pgw=b"1 2 3")
    assert ".prj" in refusal("a.png", pgw=b"1 0 0 -1 500000 5200000")
    assert "British" in refusal("a.png", prj=b'PROJCS["British National Grid"]')
    assert "million pixels" in refusal("b.png", png=quartered()[:16] + b"\0\1\0\0" * 2)
    assert "GeoTIFF" in refusal("c.tif", tif=b"II*\0")
    assert "vector" in refusal(make_tiles(tmp_path / "d.mbtiles", (0, 0, 0, b"\x1f\x8b")).name)
    assert "cannot be read as MBTiles" in refusal("e.mbtiles", mbtiles=b"SQLite format 3\0" + b"x" * 200)
