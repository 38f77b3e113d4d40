import gzip
import itertools
import shutil
import tracemalloc
import zipfile

import numpy as np
import pytest
from PIL import Image

from qsved_gui.files.account import Unanswered
from qsved_gui.files.geo.rasters import accounts_of
from qsved_gui.files.project_file import load_project, save_project
from qsved_gui.inputs.earth import GroundPath
from qsved_gui.inputs.geodesy import Plane, load_pyproj
from qsved_gui.inputs.rasters import Rasters
from qsved_gui.inputs.site import Site
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.elevations import heights_at, profile_on, raster_outline
from qsved_gui.studies.project import Project
from tests.raster_samples import NORTH, STEP, WEST, WGS84, jacksboro, rasters_at, write_tiff

HEIGHTS = jacksboro()[:20, :37]
ROW, COLUMN = np.indices(HEIGHTS.shape)
CENTRES = (NORTH - (ROW + 0.5) * STEP, WEST + (COLUMN + 0.5) * STEP)


@pytest.fixture
def tiff(tmp_path):
    return tmp_path / "heights.tif"


def site_on(rasters, latitude, longitude):
    return Site(latitude=float(latitude), longitude=float(longitude), path=GroundPath(rasters=rasters))


def read(path, positions=CENTRES, unit=""):
    """The heights that a file gives at (latitudes, longitudes)."""
    plane = Plane(*(np.ravel(angle)[np.size(angle) // 2] for angle in positions))
    return heights_at(site_on(rasters_at(path, unit=unit), *plane), plane.place(*positions))


def assert_heights(found, expected):
    np.testing.assert_allclose(found, expected, rtol=0, atol=0.01)


@pytest.mark.parametrize("dtype", ["int16", "uint16", "int32", "uint32", "float32", "float64"])
def test_every_coding_gives_the_numbers_that_were_written(tmp_path, dtype):
    heights = (HEIGHTS + {"i": -500, "u": 0, "f": -500.37}[dtype[0]]).astype(dtype)
    predictors = (1, 2, 3) if dtype[0] == "f" else (1, 2)
    codings = [("none", 1), ("packbits", 1), *itertools.product(("lzw", "deflate"), predictors)]
    layouts = itertools.product(codings, "<>", (0, 16), (False, True))
    for number, ((compression, predictor), order, tile, big) in enumerate(layouts):
        how = {"compression": compression, "predictor": predictor, "order": order, "tile": tile, "big": big}
        path = write_tiff(tmp_path / f"{number}.tif", heights, **how)
        assert np.abs(read(path) - heights).max() < 0.01, how


def test_a_file_of_another_writer_is_read_in_several_batches(tiff):
    heights = np.tile(jacksboro(), (3, 3)).astype(np.float32)
    keys = (1, 1, 0, 2, 1024, 0, 1, 2, 2048, 0, 1, 4326)
    tags = {33550: (STEP, STEP, 0.0), 33922: (0.0, 0.0, 0.0, WEST, NORTH, 0.0), 34735: keys}
    row, column = np.indices(heights.shape)[:, 1::10, 8::100]
    positions = (NORTH - (row + 0.5) * STEP, WEST + (column + 0.5) * STEP)
    for compression in ("tiff_lzw", "raw"):
        Image.fromarray(heights).save(tiff, compression=compression, tiffinfo=tags)
        assert_heights(read(tiff, positions), heights[row, column])


def test_overviews_are_left_out(tiff):
    assert_heights(read(write_tiff(tiff, HEIGHTS, overview=1)), HEIGHTS)
    assert "Left out: 1 overview." in accounts_of(rasters_at(tiff))


def test_a_point_is_tied_by_its_centre_and_an_area_by_its_corner(tiff):
    write_tiff(tiff, HEIGHTS, keys=WGS84 | {1025: 2})
    assert_heights(read(tiff, (NORTH - ROW * STEP, WEST + COLUMN * STEP)), HEIGHTS)
    write_tiff(tiff, HEIGHTS, keys=WGS84 | {1025: 1})
    amid_four = (HEIGHTS[1:, 1:] + HEIGHTS[:-1, 1:] + HEIGHTS[1:, :-1] + HEIGHTS[:-1, :-1]) / 4
    assert_heights(read(tiff, (NORTH - ROW[1:, 1:] * STEP, WEST + COLUMN[1:, 1:] * STEP)), amid_four)


def test_a_rotated_raster_and_a_tie_point_inside_it(tiff):
    a, b, d, e = np.array([0.8, 0.6, 0.6, -0.8]) * STEP
    matrix = [a, b, 0, WEST, d, e, 0, NORTH, 0, 0, 0, 0, 0, 0, 0, 1]
    write_tiff(tiff, HEIGHTS, tags={33550: None, 33922: None, 34264: ("d", matrix)})
    i, j = COLUMN + 0.5, ROW + 0.5
    assert_heights(read(tiff, (NORTH + d * i + e * j, WEST + a * i + b * j)), HEIGHTS)
    write_tiff(tiff, HEIGHTS, tags={33922: ("d", [10, 5, 0, WEST + 10 * STEP, NORTH - 5 * STEP, 0])})
    assert_heights(read(tiff), HEIGHTS)


@pytest.mark.parametrize("west", [WEST + 360, 179.99, -180.01])
def test_longitudes_may_run_to_360_and_across_the_date_line(tiff, west):
    write_tiff(tiff, HEIGHTS, (west, NORTH))
    longitude = (west + (COLUMN + 0.5) * STEP + 180) % 360 - 180
    assert_heights(read(tiff, (CENTRES[0], longitude)), HEIGHTS)
    twin = write_tiff(tiff.with_name("twin.tif"), HEIGHTS)
    here = profile_on(site_on(rasters_at(tiff), CENTRES[0][9, 0], longitude[9, 0]), 85).terrain
    there = profile_on(site_on(rasters_at(twin), CENTRES[0][9, 0], CENTRES[1][9, 0]), 85).terrain
    assert here.end > 2500
    assert_heights(here.profile, there.profile)


def test_a_raster_of_the_whole_globe_has_no_seam(tiff):
    heights = np.tile(np.arange(360, dtype=np.int16), (180, 1))
    write_tiff(tiff, heights, (0, 90), 1.0)
    assert_heights(read(tiff, (np.zeros(3), np.array([-0.25, 0, 0.25]))), [269.25, 179.5, 89.75])
    assert profile_on(site_on(rasters_at(tiff), 0, 0), 90).terrain.end > 2.9e6


OWN = {1024: 1, 3072: 32767}
SYSTEMS = {
    "EPSG:32616": {1024: 1, 3072: 32616},
    "EPSG:2274": {1024: 1, 3072: 2274},
    "+proj=utm +zone=16 +datum=WGS84 +units=ft": {1024: 1, 3072: 32616, 3076: 9002},
    "+proj=utm +zone=16 +datum=NAD83": OWN | {2048: 4269, 3074: 16016, 3076: 9001},
    "+proj=tmerc +lat_0=30 +lon_0=-83 +k=0.999 +x_0=304.8 +datum=WGS84 +units=ft": OWN
    | {2050: 6326, 3075: 1, 3076: 9002, 3080: -83.0, 3081: 30.0, 3082: 1000.0, 3092: 0.999},
    "+proj=lcc +lat_1=33 +lat_2=45 +lat_0=23 +lon_0=-96 +y_0=500 +ellps=GRS80": OWN
    | {2056: 7019, 3075: 8, 3078: 33.0, 3079: 45.0, 3084: -96.0, 3085: 23.0, 3087: 500.0},
    "+proj=aea +lat_1=29 +lat_2=45 +lat_0=23 +lon_0=-96 +ellps=intl +towgs84=-87,-98,-121": OWN
    | {2057: 6378388.0, 2059: 297.0, 2062: [-87.0, -98.0, -121.0]}
    | {3075: 11, 3078: 29.0, 3079: 45.0, 3080: -96.0, 3081: 23.0},
    "+proj=stere +lat_0=90 +lat_ts=60 +lon_0=-80 +datum=WGS84": OWN
    | {2048: 4326, 3075: 15, 3081: 60.0, 3092: 1.0, 3095: -80.0},
}


def write_projected(path, definition, keys, **how):
    """Writes HEIGHTS on a grid of a system, and returns the positions of the pixels."""
    transformer = load_pyproj().Transformer.from_crs(definition, "EPSG:4326", always_xy=True)
    x, y = transformer.transform(WEST, NORTH, direction="INVERSE")
    write_tiff(path, HEIGHTS, (x, y), 90.0, keys, **how)
    return transformer.transform(x + 90 * (COLUMN + 0.5), y - 90 * (ROW + 0.5))[::-1]


@pytest.mark.parametrize("definition", SYSTEMS)
def test_reference_systems_by_code_and_by_their_own_keys(tiff, definition):
    positions = write_projected(tiff, definition, SYSTEMS[definition] | {4099: 9001})
    assert_heights(read(tiff, positions), HEIGHTS)


def test_the_unit_of_heights_on_a_grid_in_feet_is_asked_for(tiff):
    positions = write_projected(tiff, "EPSG:2274", SYSTEMS["EPSG:2274"])
    with pytest.raises(Unanswered, match=r"heights\.tif .* does not state the unit"):
        read(tiff, positions)
    assert_heights(read(tiff, positions, "ft"), HEIGHTS * 0.3048)
    assert_heights(read(tiff, positions, "m"), HEIGHTS)


@pytest.mark.parametrize(
    ("how", "scale", "offset"),
    [
        ({"keys": WGS84 | {4099: 9002}}, 0.3048, 0),
        ({"keys": WGS84 | {4096: 6360}}, 1200 / 3937, 0),
        ({"keys": WGS84 | {4096: 5703, 4099: 9003}}, 1200 / 3937, 0),
        ({"keys": WGS84 | {4096: 5715}}, -1, 0),  # depths
        ({"items": {"unittype": "US survey foot"}}, 1200 / 3937, 0),
        ({"items": {"scale": 0.25, "offset": -100}}, 0.25, -100),
        ({"items": {"scale": 2, "offset": 100, "unittype": "ft"}}, 0.6096, 30.48),
        ({"keys": WGS84 | {4096: 5703}, "tags": {33550: ("d", [STEP, STEP, 0.5])}}, 0.5, 0),
    ],
)
def test_units_scales_and_offsets(tiff, how, scale, offset):
    assert_heights(read(write_tiff(tiff, HEIGHTS, **how)), HEIGHTS * scale + offset)


def test_a_side_file_of_gdal_counts_and_is_noticed_when_it_comes(tiff):
    assert_heights(read(write_tiff(tiff, HEIGHTS)), HEIGHTS)
    band = "<PAMRasterBand band='1'><UnitType>ft</UnitType><Scale>2</Scale></PAMRasterBand>"
    tiff.with_name("heights.tif.aux.xml").write_text(f"<PAMDataset><SRS>EPSG:4326</SRS>{band}</PAMDataset>")
    assert_heights(read(tiff), HEIGHTS * 0.6096)
    assert_heights(read(write_tiff(tiff, HEIGHTS, keys={})), HEIGHTS * 0.6096)


@pytest.mark.parametrize(
    ("dtype", "mark", "stated"),
    [
        ("int16", -32768, None),
        ("int16", -9999, None),
        ("int16", 0, 0),
        ("uint16", 65535, None),
        ("int32", -500, -500),
        ("float32", np.nan, "nan"),
        ("float32", -999.9, -999.9),
        ("float32", -3.4e38, None),
        ("float64", -1.7e308, -1.7e308),
    ],
)
def test_voids_are_counted_and_bridged(tiff, dtype, mark, stated):
    heights = (100 + 10 * COLUMN).astype(dtype)
    heights[5:15, 10:20] = mark
    write_tiff(tiff, heights, no_data=stated)
    assert np.array_equal(np.isnan(read(tiff)), (ROW // 5 % 3 > 0) & (COLUMN // 10 == 1))
    assert "Skipped: 100 voids." in accounts_of(rasters_at(tiff))
    site = site_on(rasters_at(tiff), CENTRES[0][9, 0], CENTRES[1][9, 0])
    terrain, ((start, stop),) = profile_on(site, 90)
    post = abs(Plane(*site.position).place(CENTRES[0][9, 1], CENTRES[1][9, 1]))
    assert (start / post, stop / post) == pytest.approx((9.3, 19.7), abs=0.25)
    assert np.interp(14.5 * post, *terrain.profile) == pytest.approx(245, abs=3)


def test_a_transmitter_in_a_void_stands_at_the_height_around_it(tiff):
    heights = np.full((200, 200), -32768, np.int16)
    heights[:, :50] = 300
    heights[100, 20] = -32768
    write_tiff(tiff, heights)
    site = site_on(rasters_at(tiff), NORTH - 100.5 * STEP, WEST + 20.5 * STEP)
    assert_heights(profile_on(site, 0).terrain.profile[1], 300)
    with pytest.raises(InputError, match=r"stands in a void of heights\.tif"):
        profile_on(site.changed(longitude=WEST + 150 * STEP), 0)


@pytest.mark.parametrize("overlap", [0, 1, 3])
def test_tiles_give_the_profile_of_the_whole_raster(tmp_path, overlap):
    heights = jacksboro()[:60, :60]
    tiles = [
        write_tiff(
            tmp_path / f"{row}-{column}.tif",
            heights[row : row + 30 + overlap, column : column + 30 + overlap],
            (WEST + column * STEP, NORTH - row * STEP),
        )
        for row, column in itertools.product((30, 0), repeat=2)
    ]
    position = (NORTH - 20 * STEP, WEST + 20 * STEP)
    tiled = site_on(rasters_at(*tiles), *position)
    profiles = {bearing: profile_on(tiled, bearing) for bearing in (90, 141.2, 180, 300)}
    assert len(raster_outline(tiled)) == 1
    whole = site_on(rasters_at(write_tiff(tmp_path / "whole.tif", heights)), *position)
    for bearing, profile in profiles.items():
        assert not profile.voids
        assert_heights(profile.terrain.profile, profile_on(whole, bearing).terrain.profile)


def test_the_outline_follows_the_edges_or_the_voids_that_reach_them(tiff):
    row, column = np.indices((100, 100)) - 49.5
    heights = np.full(row.shape, 200.0)
    positions = load_pyproj().Proj("EPSG:32616")(500e3, 4e6, inverse=True)[::-1]
    for radius, nearest, farthest in [(np.inf, 1500, 1500 * 2**0.5), (30, 900, 900)]:
        heights[np.hypot(row, column) > radius] = np.nan
        write_tiff(tiff, heights, (498.5e3, 4001.5e3), 30.0, SYSTEMS["EPSG:32616"])
        (ring,) = raster_outline(site_on(rasters_at(tiff), *positions))
        assert np.percentile(np.abs(ring), [0, 100]) == pytest.approx([nearest, farthest], abs=35)


def test_a_finer_raster_lies_over_a_coarser_one_in_either_order(tmp_path):
    coarse = write_tiff(tmp_path / "coarse.tif", np.full((20, 20), 100, np.int16), step=10 * STEP)
    fine = write_tiff(tmp_path / "fine.tif", np.full((50, 50), 120, np.int16))
    for paths in itertools.permutations([coarse, fine]):
        terrain = profile_on(site_on(rasters_at(*paths), NORTH - 0.01, WEST + 0.01), 90).terrain
        assert_heights(np.interp([1e3, 8e3], *terrain.profile), [120, 100])


@pytest.mark.parametrize(
    ("name", "south", "west", "posts"), [("N36W085", 36, -85, 1201), ("s09e179", -9, 179, 3601)]
)
def test_srtm_tiles_plain_and_packed(tmp_path, name, south, west, posts):
    heights = np.zeros((posts, posts), ">i2")
    heights[:20, :37], heights[-1, -1], heights[600, 600] = HEIGHTS, -7, -32768
    paths = [tmp_path / f"{name}.hgt"]
    heights.tofile(paths[0])
    if posts == 1201:
        paths += [tmp_path / "download.zip", tmp_path / f"{name}.hgt.gz"]
        with zipfile.ZipFile(paths[1], "w", zipfile.ZIP_DEFLATED) as archive:
            archive.write(paths[0], paths[0].name)
            archive.writestr(f"__MACOSX/._{name}.hgt", "x")
        paths[2].write_bytes(gzip.compress(heights.tobytes(), 1))
    row, column = np.append(ROW, [posts - 1, 600]), np.append(COLUMN, [posts - 1, 600])
    positions = (south + 1 - row / (posts - 1), west + column / (posts - 1))
    for path in paths:
        assert_heights(read(path, positions), np.append(HEIGHTS, [-7, np.nan]))


@pytest.mark.parametrize(
    ("pixels", "how", "cause"),
    [
        (HEIGHTS.astype(np.uint8), {}, "such as a hillshade"),
        (HEIGHTS, {"tags": {262: ("H", [2]), 277: ("H", [3])}}, "a colour picture"),
        (HEIGHTS, {"tags": {277: ("H", [2])}}, "2 bands"),
        (HEIGHTS, {"tags": {259: ("H", [34887])}}, "LERC"),
        (HEIGHTS.astype(np.float16), {}, "16-bit numbers"),
        (HEIGHTS, {"compression": "deflate", "tags": {317: ("H", [3])}}, "predictor"),
        (HEIGHTS, {"tags": {274: ("H", [4])}}, "reverse order"),
        (HEIGHTS, {"overview": 4}, "mask"),
        (HEIGHTS, {"overview": 2}, "2 images"),
        (HEIGHTS, {"tags": {33550: None, 33922: None}}, "plain TIFF"),
        (HEIGHTS, {"tags": {33550: None}}, "control points"),
        (HEIGHTS, {"keys": {}}, "no reference system"),
        (HEIGHTS, {"keys": {1024: 1, 3072: 1234}}, "not known"),
        (HEIGHTS, {"keys": OWN | {2048: 4326, 3075: 99}}, "method number 99"),
        (HEIGHTS, {"items": {"unittype": "degree"}}, "no unit of height"),
        (HEIGHTS, {"items": {"unittype": "ft"}, "keys": WGS84 | {4099: 9001}}, "two units"),
        (HEIGHTS * 30, {}, "no ground does"),
        (HEIGHTS * np.nan, {}, "only voids"),
    ],
)
def test_what_cannot_be_read_right_is_refused_by_name(tiff, pixels, how, cause):
    with pytest.raises(InputError, match=rf"heights\.tif cannot be used: .*{cause}"):
        read(write_tiff(tiff, pixels, **how))


@pytest.mark.parametrize("compression", ["none", "lzw", "deflate"])
def test_a_damaged_file_is_refused_or_read_but_nothing_else(tiff, compression, capfd):
    content = write_tiff(tiff, HEIGHTS, compression=compression).read_bytes()
    for size in (0, 6, 100, len(content) - 20):
        tiff.write_bytes(content[:size])
        with pytest.raises(InputError, match=r"empty|damaged"):
            read(tiff)
    random = np.random.default_rng(0)
    for place in [*random.integers(len(content), size=30), *range(len(content) - 330, len(content), 3)]:
        damaged = bytearray(content)
        damaged[place] ^= int(random.integers(1, 256))
        tiff.write_bytes(damaged)
        try:
            read(tiff)
        except InputError as error:
            assert "heights.tif" in str(error)
    assert not capfd.readouterr().err


def test_other_files_are_refused(tmp_path):
    for name, content, cause in [
        ("N36W085.hgt", bytes(1000), "cut short"),
        ("tile.hgt", bytes(2 * 1201**2), "says where it lies"),
        ("N36W085.hgt.zip", b"PK\3\4 and no more", "damaged"),
        ("map.png", b"\x89PNG\r\n\x1a\n" + bytes(20), "a picture"),
        ("profile.csv", b"0,5\n", "neither"),
    ]:
        (tmp_path / name).write_bytes(content)
        with pytest.raises(InputError, match=f"{name}.*{cause}"):
            read(tmp_path / name)


@pytest.mark.parametrize("packing", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_a_damaged_archive_of_a_tile_is_refused(tmp_path, packing):
    path = tmp_path / "tile.zip"
    with zipfile.ZipFile(path, "w", packing) as archive:
        archive.writestr("N36W085.hgt", bytes(2 * 1201**2))
    content = path.read_bytes()
    path.write_bytes(content[:55] + bytes(range(230, 250)) + content[75:])
    with pytest.raises(InputError, match=r"tile\.zip cannot be used"):
        read(path)


def test_too_many_heights_are_refused_from_the_headers(tmp_path):
    def claiming(name, side):
        return write_tiff(tmp_path / name, HEIGHTS, tags={256: ("I", [side]), 257: ("I", [side])})

    alone, together = [claiming("a.tif", 100_000)], [claiming(name, 8000) for name in ("b.tif", "c.tif")]
    tracemalloc.start()
    for paths in (alone, together):
        with pytest.raises(InputError, match=rf"{paths[-1].name} .* too large.* limit is 120 million"):
            rasters_at(*paths).grids()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6


def test_a_project_finds_its_rasters_after_a_move_and_keeps_the_path_of_one_that_is_gone(tmp_path):
    (tmp_path / "old/dem").mkdir(parents=True)
    rasters = rasters_at(write_tiff(tmp_path / "old/dem/heights.tif", HEIGHTS), unit="ft")
    save_project(tmp_path / "old/a.qsved", Project(site_on(rasters, CENTRES[0][5, 5], CENTRES[1][5, 5])))
    shutil.move(tmp_path / "old", tmp_path / "new")
    moved = load_project(tmp_path / "new/a.qsved")
    assert_heights(profile_on(moved.site, 0).terrain.profile[1, 0], HEIGHTS[5, 5] * 0.3048)
    (tmp_path / "new/dem/heights.tif").unlink()
    without = load_project(tmp_path / "new/a.qsved")
    with pytest.raises(InputError, match=r"heights\.tif cannot be used: the file is not there"):
        profile_on(without.site, 0)
    save_project(tmp_path / "b.qsved", without)
    assert (tmp_path / "b.qsved").read_bytes() == (tmp_path / "new/a.qsved").read_bytes()


def test_rasters_that_nobody_looked_for_give_no_route(tiff):
    site = site_on(Rasters((str(write_tiff(tiff, HEIGHTS)),)), CENTRES[0][5, 5], CENTRES[1][5, 5])
    with pytest.raises(RuntimeError, match="looked for"):
        profile_on(site, 0)
