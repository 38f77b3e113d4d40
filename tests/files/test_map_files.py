"""The readers of GPX, KML and GeoJSON, and the outlines and stations that their features give."""

import io
import json
import zipfile
from pathlib import Path

import gpxpy
import numpy as np
import pytest

from qsved_gui.files.geo import reading
from qsved_gui.files.geo.reading import is_geo, parse_geo, read_geo
from qsved_gui.files.map_imports import outlines_of, with_stations
from qsved_gui.files.project_file import save_project
from qsved_gui.inputs.site import Site
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.project import Project
from tests.files.map_samples import collection, feature, kml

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


GEOJSON = collection(
    feature("Point", [8.1, 47.1, 400], name="Brücke"),
    feature("LineString", [[8, 47], [8.2, 47.2]], NAME="Road"),
    feature("MultiPolygon", [[RING]], name="Moor", conductivity_ms_per_m=20),
)


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return stream.getvalue()


def point(name):
    return f"<Placemark><name>{name}</name><Point><coordinates>8,47</coordinates></Point></Placemark>"


def link(address):
    return f"<NetworkLink><Link><href>{address}</href></Link></NetworkLink>"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("text", [GEOJSON, KML, GPX], ids=["geojson", "kml", "gpx"])
def test_each_format_gives_the_same_shapes(tmp_path, text, encoding):
    (tmp_path / "file").write_bytes(text.encode(encoding))
    outlines, _ = outlines_of(read_geo(tmp_path / "file").features)
    assert {outline.name: outline.shape.runs[0].tolist() for outline in outlines} == {
        "Brücke": [[8.1, 47.1]],
        "Road": [[8, 47], [8.2, 47.2]],
        "Moor": RING,
    }


def test_the_content_tells_a_map_file_from_a_table():
    assert all(map(is_geo, (GPX, f"<?xml version='1.0'?>\n<!-- <kml> -->\n{GPX}", zipped(**{"a.KML": KML}))))
    assert not any(
        map(is_geo, (b"lat,lon\n1,2", "<html/>", "{a} {b}", zipped(**{"xl/workbook.xml": ""}), b""))
    )


def test_a_kmz_gives_its_layers_in_the_order_of_its_links():
    members = {
        "layers/b c.kml": kml(point("second"), link("../doc.kml")),
        "layers/a.kml": kml(point("first")),
        "doc.kml": kml(link("layers/a.kml"), link("./layers/b%20c.kml"), link("soils.kmz")),
        "__MACOSX/._doc.kml": "\0",
    }
    file = parse_geo(zipped(**members))
    assert [feature.name for feature in file.features] == ["first", "second"]
    (notice,) = file.account.notices
    assert "links to “soils.kmz”" in notice


def test_the_size_of_a_kmz_is_limited_unpacked(monkeypatch):
    monkeypatch.setattr(reading, "MAX_BYTES", 2000)
    with pytest.raises(InputError, match="unpacked"):
        parse_geo(zipped(**{"a.kml": KML + " " * 700, "b.kml": KML + " " * 700}))


def test_an_empty_coord_is_skipped_with_its_time_and_data():
    file = parse_geo(
        kml(
            "<Placemark><gx:Track><when>a</when><when>b</when><when>c</when>"
            "<gx:coord>8 47 400</gx:coord><gx:coord/><gx:coord>8.1 47 410</gx:coord>"
            '<ExtendedData><SchemaData><gx:SimpleArrayData name="level"><gx:value>1</gx:value>'
            "<gx:value>2</gx:value><gx:value>3</gx:value></gx:SimpleArrayData></SchemaData></ExtendedData>"
            "</gx:Track></Placemark>"
        )
    )
    (track,) = file.features
    assert track.runs[0].tolist() == [[8, 47, 400], [8.1, 47, 410]]
    assert track.point_fields == ({"time": "a", "level": "1"}, {"time": "c", "level": "3"})
    assert file.account.sentences() == ["Skipped: 1 point with no position."]


@pytest.mark.parametrize(
    ("mode", "heights", "is_terrain"),
    [("absolute", (0, 5), True), ("clampToGround", (0, 0), False), ("relativeToGround", (2, 2), False)],
)
def test_only_heights_above_the_sea_count_in_kml(mode, heights, is_terrain):
    coordinates = "<coordinates>8,47,{} 8.1,47,{}</coordinates>".format(*heights)
    line = f"<Placemark><LineString><altitudeMode>{mode}</altitudeMode>{coordinates}</LineString></Placemark>"
    found = parse_geo(kml(line)).features[0].height
    assert found.tolist() == list(heights) if is_terrain else np.isnan(found).all()


def test_a_gpx_track_keeps_its_segments_times_and_extensions_and_marks_lost_fixes():
    (track,) = parse_geo(
        """<gpx><metadata><name>Log</name><time>x</time></metadata><trk><name>Drive</name><trkseg>
        <trkpt lat="0" lon="0"/><trkpt lat="47" lon="8"><fix>none</fix></trkpt><trkpt lon="8"/></trkseg>
        <trkseg><trkpt lat="47,5" lon="8,5"><ele>410</ele><time>t</time><link><type>text/html</type></link>
        <extensions><m:level>59 mV/m</m:level></extensions></trkpt></trkseg></trk></gpx>"""
    ).features
    assert (track.name, track.kind, [len(run) for run in track.runs]) == ("Drive", "track", [3, 1])
    assert track.located().runs[0].tolist() == [[8.5, 47.5, 410]]
    fields = {"lat": "47,5", "lon": "8,5", "ele": "410", "time": "t", "level": "59 mV/m"}
    assert track.located().point_fields == (fields,)
    assert "Skipped: 3 points with no position." in outlines_of([track])[1].sentences()


def test_a_track_may_start_at_zero_where_it_goes_on_from_there():
    text = '<gpx><trk><trkseg><trkpt lat="0" lon="0"/><trkpt lat="0" lon="0.01"/></trkseg></trk></gpx>'
    assert parse_geo(text).features[0].longitude.tolist() == [0, 0.01]


def test_geojson_may_have_one_feature_to_a_line_and_features_without_a_place():
    members = [
        feature("Point", ["8", "47"]),
        {"type": "Feature", "geometry": None},
        feature("Point", [9, 48, 5, 0]),
    ]
    file = parse_geo("".join(f"\x1e{json.dumps(member)}\n" for member in members).encode())
    assert [found.latitude[0] for found in file.features] == [47, 48]
    assert file.account.sentences() == ["Skipped: 1 feature with no coordinates."]


def named(name):
    return {"type": "name", "properties": {"name": name}}


@pytest.mark.parametrize(
    ("crs", "coordinates", "position"),
    [
        (named("urn:ogc:def:crs:OGC:1.3:CRS84"), [8, 47], (47, 8)),
        (named("urn:ogc:def:crs:EPSG::4326"), [8, 47], (47, 8)),
        (named("urn:ogc:def:crs:EPSG::4269"), [-84, 39], (39, -84)),
        (named("EPSG:4258"), [8, 47], (47, 8)),
        # 30° of a meridian are 3,320,113 m, and 0.9996 of that on the grid.
        ({"type": "EPSG", "properties": {"code": 25832}}, [500000, 3318785], (30, 9)),
        (named("urn:ogc:def:crs:EPSG::7855"), [500000, 6681215], (-30, 147)),
        # At Tokyo, WGS84 has 11.7″ more latitude and 11.6″ less longitude than the Tokyo datum.
        (named("urn:ogc:def:crs:EPSG::4301"), [139.75, 35.68], (35.68325, 139.74678)),
    ],
    ids=["CRS84", "WGS84", "NAD83", "ETRS89", "ETRS89 UTM", "MGA", "Tokyo"],
)
def test_a_stated_reference_system_is_converted(crs, coordinates, position):
    file = parse_geo(collection(feature("Point", coordinates), crs=crs))
    assert (file.features[0].latitude[0], file.features[0].longitude[0]) == pytest.approx(position, abs=3e-5)
    assert bool(file.account.notices) == ("84" not in str(crs) and "4326" not in str(crs))


BESSEL_ONLY = "+proj=longlat +ellps=bessel"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("lat,lon\n1,2", "not GeoJSON, KML"),
        (GEOJSON[:-9], "damaged at line 1"),
        (KML[:-9], "XML has a fault"),
        ('{"a": 1}', "not GeoJSON"),
        (collection(), "no point"),
        (kml(link("https://example.org/a.kml")), "no point.*links to"),
        (kml("<GroundOverlay/>"), "no point.*picture overlay"),
        (collection(feature("Point", [5e5, 52e5])), "degrees on WGS84"),
        (collection(feature("Point", [41, -98])), "swapped"),
        (collection(feature("Point", ["8 E", "47 N"])), "two numbers"),
        (collection(feature("Point", [8])), "two numbers"),
        (collection(feature("Point", [10**400, 1])), "two numbers"),
        (collection(feature("Polygon", RING)), "not those of"),
        (collection(feature("MultiPolygon", [1])), "not those of"),
        (collection(feature("Point", [float("nan"), 1])), "no position"),
        (collection(crs=named("EPSG:1")), "“EPSG:1” is not known"),
        (collection(crs=named("Amersfoort grid")), "is not known"),
        (collection(crs=named("EPSG:4978")), "no positions on a map"),
        (collection(crs=named(BESSEL_ONLY)), "no shift to WGS84"),
        (collection(feature("Point", [5e5, 52e5]), crs=named("EPSG:4258")), "no position in “ETRS89”"),
        (KML.replace("8.1,47.1,0", "8,1,47,1"), "decimal marks"),
        (KML.replace("8.1,47.1,0", "8.1"), "no position"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><kml/>', "entities"),
        ('{"a":' * 50_000, "nested"),
        ("<kml>" * 50_000, "nested"),
        (collection(feature("LineString", [[0, 0]] * 200_001)), "200,000 points"),
        (KML.replace("8,47 8.2", "8,47 " * 200_001), "200,000 points"),
        (GPX.replace("<trkseg>", "<trkseg>" + "<trkpt/>" * 200_001), "200,000 points"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_geo(text.encode())


def test_a_route_gives_stations_and_repeats_no_waypoint():
    text = """<gpx><wpt lat="47.01" lon="8"><name>A</name></wpt>
    <rte><name>Day 1</name><rtept lat="47" lon="8"><name>TX</name></rtept>
    <rtept lat="47.01" lon="8"><name>A</name></rtept><rtept lat="47.02" lon="8"><name>B</name></rtept></rte>
    <trk><name>Walk</name><trkseg><trkpt lat="47.03" lon="8"/></trkseg></trk></gpx>"""
    stations, account = with_stations(parse_geo(text).features, Site(latitude=47.0, longitude=8.0), ())
    assert [(station.name, station.latitude) for station in stations] == [("A", 47.01), ("B", 47.02)]
    assert account.sentences() == [
        "Taken: points “A”, “B” as stations.",
        "Left out: 1 point at the transmitter; 1 point that a route repeats; track “Walk”.",
    ]


def test_waypoints_become_stations_whose_names_stay_text(qsved):
    name = "=1+1 <b>&"
    save_project("a.qsved", Project().updated({"site.latitude": 47.0, "site.longitude": 8.0}))
    points = [feature("Point", [8, 47], name="TX"), feature("Point", [8.01, 47.01], name=name)]
    Path("a.json").write_text(collection(*points, feature("Point", [8, 46.99])))
    qsved("plan a.qsved --stations a.json --gpx a.gpx --csv a.csv")
    found = gpxpy.parse(Path("a.gpx").read_text()).waypoints
    assert [waypoint.name for waypoint in found] == ["TX", name, "R2-01"]
    assert (found[1].latitude, found[1].longitude) == pytest.approx((47.01, 8.01), abs=2e-8)
    assert f"'{name}" in Path("a.csv").read_text()
