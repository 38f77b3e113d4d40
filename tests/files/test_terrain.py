"""Terrain profiles as people keep them. All are synthetic."""

import numpy as np
import pytest

from qsved_gui.files.terrain import read_terrain, terrain_from_text, terrain_text
from qsved_gui.inputs.earth import Terrain
from qsved_gui.physics.errors import InputError

HILL = Terrain((0.0, 1250.0, 3000.0), (10.0, 120.5, 0.0))
# On the equator, 0.01° of longitude is 1113.19 m.
TRACK = ((0, 0, 10), (0, 0, 11), (0, 0.01, 50), (0, 0.009, 40), (0, 0.02, 30))


def gpx(points, tag="trkpt"):
    body = "".join(f'<{tag} lat="{a}" lon="{b}"><ele>{z}</ele></{tag}>' for a, b, z in points)
    return f'<?xml version="1.0"?><gpx xmlns="http://www.topografix.com/GPX/1/1"><trk>{body}</trk></gpx>'


@pytest.fixture
def read(tmp_path):
    def read_text(text, origin=None, encoding="utf-8"):
        (tmp_path / "a").write_text(text, encoding=encoding)
        return read_terrain(tmp_path / "a", origin)

    return read_text


@pytest.mark.parametrize(
    "text",
    [
        "Distance (km),Elevation (m)\n0,10\n1.250,120.5\n3,0\n",
        "Profil Nord\n\nEntfernung [km];Höhe [m]\n0;10\n1,250;120,5\n3;0\n",
        "no,elevation_m,distance_m\n1,10,0\n2,120.5,1250\n3,120.5,1250\n4,0,3000\n",
        "Distance\tHeight\nm\tm\n0\t10\n1,250\t120.5\n3,000\t0\n",
        "0, 10 m\n1.25 km, 120.5 m\n3 km, 0\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_tables(read, text, encoding):
    assert read(text, encoding=encoding) == HILL


def test_positions_give_straight_distances_from_the_transmitter(read):
    table = "lat,lon,altitude (m)\n" + "".join(f"{a},{b},{z}\n" for a, b, z in TRACK)
    for terrain in (read(gpx(TRACK)), read(gpx(TRACK, "wpt"), (0.001, 0.0)), read(table)):
        assert terrain == Terrain((0, 1113.19, 2226.39), (10, 50, 30))
    assert read(gpx(TRACK), (0.0, 0.02)).elevation == (30, 40, 11)
    with pytest.raises(InputError, match="must start at the transmitter"):
        read(gpx(TRACK), (1.0, 0.0))


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("Distance,Elevation\n0,10\n5,20\n", "line 3: “5” has no unit"),
        ("d (km),h (m)\n1,10\n5,20\n", "must start at the source"),
        ("d (km),h (m)\n0,10\n5,20\n4,20\n", "line 4: the distances must increase"),
        ("d (km),h (m)\n0,10\n5,\n", "line 3"),
        ("d (km),h (m)\n0,n/a\n5,1\n6,2\n", "line 2: “n/a” is not a number"),
        ("d (km);h (m)\n0;10\n1,500;20\n", "ambiguous"),
        ("d (km),Terrain (m),Antenna height (m)\n0,1,2\n1,2,3\n", "could both be"),
        ("d (km),h (m)\n0,10\n", "2 to 100,000 points"),
        (gpx(TRACK).replace("<ele>50</ele>", ""), "point 3 has no"),
        (gpx(TRACK)[:-9], "not valid GPX"),
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx/>', "entities"),
    ],
)
def test_a_bad_profile_is_refused_with_the_cause(read, text, reason):
    with pytest.raises(InputError, match=reason):
        read(text)


@pytest.mark.parametrize("terrain", [Terrain(), HILL, Terrain((0.0, 1.125), (-3.0, 2.0))])
def test_the_text_of_the_editor_reads_back(terrain):
    assert terrain_from_text(terrain_text(terrain)) == terrain


def test_the_jitter_of_a_dense_track_is_smoothed_and_its_hill_kept(read):
    longitude = np.arange(0, 0.05, 0.0002)
    hill = 100 * np.sin(longitude / 0.05 * np.pi)
    noisy = hill + np.random.default_rng(1).normal(0, 3, hill.size)
    terrain = read(gpx(zip(0 * hill, longitude, noisy, strict=True)))
    assert np.std(terrain.elevation - hill) < 1.2 and np.abs(np.diff(terrain.elevation)).max() < 2.2
