"""Backdrops lie where their files say, or tell why they cannot be shown."""

import os
import struct
import zlib
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np
import pyproj
import pytest
from geographiclib.geodesic import Geodesic

from qsved_gui.drawing.backdrop import BackdropPainter
from qsved_gui.drawing.frame import Frame
from qsved_gui.files.backdrops import open_backdrop
from qsved_gui.inputs.geodesy import Plane
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.chart import Axis
from tests.files.map_samples import make_tiles, quartered

CASES = Path(__file__).parents[1] / "data" / "cases"
# The tile 10/540/347 of the usual numbering, and its middle.
XYZ_TILE, XYZ_MIDDLE = (10, 540, 347), (49.95122, 10.01953)


def wkt(code, version="WKT1_ESRI"):
    return pyproj.CRS.from_epsg(code).to_wkt(version)


def picture(folder, world, projection=None, content=None):
    (folder / "a.png").write_bytes(content or quartered())
    (folder / "a.pgw").write_text(world)
    if projection:
        (folder / "a.prj").write_text(projection)
    return folder / "a.png"


def painted(path, origin, half):
    """The backdrop in 400 × 400 pixels, `half` m each way from `origin`."""
    axis = Axis("", (-half, half))
    frame = Frame(axis, axis, axis.limits, axis.limits, 400, 400)
    plane = Plane(*origin)
    return BackdropPainter().image(open_backdrop(path, plane), plane, frame, 1.0)


def assert_quarters_meet_at(path, origin, middle, half):
    image = painted(path, origin, half)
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
        # The equator on the central meridian of zone 32. These two texts are cut short.
        ("100 0 0 -100 487250 12750", 'PROJCS["WGS_1984_UTM_Zone_32N",GEOGCS["GCS_WGS_1984"]]', (0, 9)),
        ("100 0 0 -100 1100444.9 8412487.9", 'PROJCS["WGS 84 / Pseudo-Mercator"]', (60, 10)),
        # On the central meridian of zone 55. 30° of it are 3,320,113 m, and 0.9996 of that on the grid.
        ("100 0 0 -100 487250 6693965", wkt(32755), (-30, 147)),
        ("100 0 0 -100 487250 6693965", wkt(28355, "WKT2_2019"), (-30, 147)),
        ("100 0 0 -100 487250 3331535", wkt(32655, "WKT1_GDAL"), (30, 147)),
        ("100 0 0 -100 32487250 3331535", (CASES / "zone-in-easting.prj").read_text(), (30, 9)),
        # At Tokyo, WGS84 has 11.7″ more latitude and 11.6″ less longitude than the Tokyo datum.
        ("0.001 0 0 -0.001 139.6225 35.8075", wkt(4301), (35.68325, 139.74678)),
    ],
    ids=["degrees", "UTM", "Mercator", "southern UTM", "MGA", "northern UTM", "zone in easting", "Tokyo"],
)
def test_a_picture_lies_where_its_world_file_says(qapp, tmp_path, world, projection, middle):
    path = picture(tmp_path, world, projection)
    assert_quarters_meet_at(path, (middle[0] - 0.03, middle[1] + 0.05), middle, 10e3)


def test_gdal_states_the_projection_in_a_file_of_its_own(qapp, tmp_path):
    path = picture(tmp_path, "100 0 0 -100 487250 12750")
    system = escape(wkt(32632, "WKT1_GDAL"))
    stated = f'<PAMDataset>\n  <SRS dataAxisToSRSAxisMapping="1,2">{system}</SRS>\n</PAMDataset>'
    (tmp_path / "a.png.aux.xml").write_text(stated)
    assert_quarters_meet_at(path, (0.03, 9.05), (0, 9), 10e3)


def test_an_edited_world_file_or_projection_is_read_anew(qapp, tmp_path):
    path = picture(tmp_path, "100 0 0 -100 487250 12750", wkt(32632))
    assert_quarters_meet_at(path, (0, 9), (0, 9), 10e3)
    before = (tmp_path / "a.pgw").stat()
    (tmp_path / "a.pgw").write_text("100 0 0 -100 487250 18277")
    os.utime(tmp_path / "a.pgw", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert_quarters_meet_at(path, (0, 9), (0.05, 9), 10e3)
    (tmp_path / "a.prj").write_text(wkt(32633))
    assert_quarters_meet_at(path, (0, 15), (0.05, 15), 10e3)


@pytest.mark.parametrize("metadata", [{"scheme": "xyz"}, {"bounds": "9.9,49.9,10.1,50.0"}])
def test_rows_in_xyz_order_are_turned_where_the_file_tells(qapp, tmp_path, metadata):
    path = make_tiles(tmp_path / "a.mbtiles", (*XYZ_TILE, quartered()), **metadata)
    assert_quarters_meet_at(path, (50, 10), XYZ_MIDDLE, 15e3)
    assert "XYZ" in open_backdrop(path, Plane(50, 10)).warnings(15e3)[0]


def test_the_bounds_overrule_a_scheme_that_a_converter_has_kept(qapp, tmp_path):
    tile = (10, 540, 1023 - 347, quartered())
    path = make_tiles(tmp_path / "a.mbtiles", tile, scheme="xyz", bounds="9.9,49.9,10.1,50.0")
    assert_quarters_meet_at(path, (50, 10), XYZ_MIDDLE, 15e3)


def test_rows_in_xyz_order_are_named_where_the_file_does_not_tell(qapp, tmp_path):
    path = make_tiles(tmp_path / "a.mbtiles", (0, 0, 0, quartered()), (*XYZ_TILE, quartered()))
    with pytest.raises(InputError, match="XYZ order"):
        open_backdrop(path, Plane(50, 10))


def test_a_backdrop_off_the_map_says_how_far_away_it_is(qapp, tmp_path):
    path = picture(tmp_path, "0.001 0 0 -0.001 8.0005 47.2555")
    assert open_backdrop(path, Plane(47.1, 8.1)).warnings(100) == []
    # Its southern edge is 1° to the north.
    assert open_backdrop(path, Plane(46, 8.1)).warnings(120e3) == []
    assert "lies 110 km from the transmitter" in open_backdrop(path, Plane(46, 8.1)).warnings(50e3)[0]
    with pytest.raises(InputError, match="off the map"):
        open_backdrop(path, Plane(8.1, 47.1))
    world = picture(tmp_path, "1.40625 0 0 -0.703125 -179.296875 89.6484375")
    assert open_backdrop(world, Plane(-33, 151)).warnings(100) == []


def test_an_attribution_is_plain_text(qapp, tmp_path):
    credit = '<a href="x">&copy; OSM</a> &amp; Universit&#233; &#x2014;&nbsp;<br>CC&#45;BY'
    path = make_tiles(tmp_path / "a.mbtiles", (0, 0, 0, quartered()), attribution=credit)
    assert open_backdrop(path).credit == "© OSM & Université — CC-BY"


def with_header(width, height, bits=8):
    header = b"IHDR" + struct.pack(">IIBBBBB", width, height, bits, 6, 0, 0, 0)
    return quartered()[:12] + header + struct.pack(">I", zlib.crc32(header)) + quartered()[33:]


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
    assert "“Mine grid” is not known" in refusal("a.png", prj=b'PROJCS["Mine grid"]')
    assert "does not fit" in refusal("a.png", prj=wkt(4326).encode())
    assert "does not fit" in refusal("a.png", prj=wkt(32632).encode(), pgw=b"50 0 0 -50 32490000 5550000")
    assert "50 million pixels" in refusal("b.png", png=with_header(2**16, 2**16))
    assert "side of more than 32,767" in refusal("wide.png", png=with_header(40_000, 10))
    assert "16 bits" in refusal("deep.png", png=with_header(6000, 6000, 16))
    assert "damaged" in refusal("short.png", png=quartered()[:-40])
    assert "not numbered" in refusal(make_tiles(tmp_path / "f.mbtiles", (1, 9, 0, quartered())).name)
    assert "GeoTIFF" in refusal("c.tif", tif=b"II*\0")
    assert "vector" in refusal(make_tiles(tmp_path / "d.mbtiles", (0, 0, 0, b"\x1f\x8b")).name)
    assert "cannot be read as MBTiles" in refusal("e.mbtiles", mbtiles=b"SQLite format 3\0" + b"x" * 200)


def test_a_picture_that_cannot_be_decoded_says_so_on_the_map(qapp, qsved):
    make_tiles(Path("a.mbtiles"), (0, 0, 0, quartered()[:60]))
    qsved(
        "coverage --frequency 1MHz --power 1kW --ground land --latitude 50 --longitude 10 --contour 50mV/m "
        "--bearings 8 --backdrop a.mbtiles --svg a.svg"
    )
    assert "The backdrop is not shown: the picture is damaged" in Path("a.svg").read_text()
