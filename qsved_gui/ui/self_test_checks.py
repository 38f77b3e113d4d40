"""The steps of the self-test that need no window: the solver, the shipped data and the readers' libraries."""

import struct
import zipfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from qsved_gui.inputs.geodesy import Plane
from qsved_gui.inputs.rasters import Rasters
from qsved_gui.inputs.site import Site
from qsved_gui.physics import Ground, Layer, fields  # noqa: TID251  (the public call itself is tried)


class _Reference(NamedTuple):
    """Ez of a dipole of 1 A·m on the ground, in SI units."""

    frequency: float
    distance: float
    ground: Ground
    receiver_height: float
    e_z: complex


# From the reference tables of the tests, integrated in 400-bit arithmetic.
_REFERENCE = (
    _Reference(
        16655.136555555557, 28.64788975654116, Ground(1e-5, 10), 0.0, 0.3319418671715091 + 6.966699554184323j
    ),
    _Reference(10e6, 500.0, Ground(1e-4, 1), 0.0, 0.0013728513427308524 + 0.00015830825678460943j),
    _Reference(72570.0, 24.95, Ground(4.329e-6, 80.84), 3.337, -0.0001429516978949548 + 2.3091634171226825j),
    _Reference(
        1e6,
        3000.0,
        Ground(1e-4, 6, cover=[Layer(1e-2, 15, 3)]),
        2.0,
        -0.00017653683395782077 - 0.0002211761818229101j,
    ),
)


class SelfTestError(Exception):
    """A step found something wrong. The message says what."""


def expect(holds: object, failure: str) -> None:
    if not holds:
        raise SelfTestError(failure)


def check_solver() -> None:
    for frequency, distance, ground, height, expected in _REFERENCE:
        e_z = complex(fields(frequency, distance, ground, receiver_height=height).e_z)
        expect(abs(e_z / expected - 1) < 1e-9, f"Ez at {frequency} Hz, {distance} m is {e_z}, not {expected}")


def check_projections() -> None:
    """Converts two known positions. A standalone program without the reference systems' database fails."""
    from qsved_gui.files.geo.reference_systems import reference_system

    longitude, latitude = reference_system("EPSG:4301").to_wgs84(139.75, 35.68)
    expect(abs(longitude - 139.74677) + abs(latitude - 35.68324) < 1e-4, "the Tokyo datum is not shifted")
    longitude, latitude = reference_system("EPSG:32755").to_wgs84(500_000, 6_681_215)
    expect(abs(longitude - 147) + abs(latitude + 30) < 1e-4, "a southern UTM position is wrong")


def check_noise() -> None:
    """Compares a value of each season with that of ITU's P.372 program."""
    from qsved_gui.studies.atmospheric_noise import noise_year

    at_midnight_utc = noise_year((40.0, -105.0), 1e6).median[::3, 0]
    expected = [64.251, 74.702, 88.269, 73.835]
    expect(np.allclose(at_midnight_utc, expected, atol=0.01), f"Fa is {at_midnight_utc}, not {expected}")


def check_landmarks() -> None:
    """Finds El Paso, which lies on a river, beside two countries and two states."""
    from qsved_gui.studies.landmarks import landmarks_about
    from qsved_gui.studies.town_search import towns_named

    towns = towns_named("El Paso, Texas")
    expect(towns and abs(towns[0].latitude - 31.76) < 0.1, "the town El Paso is not found")
    landmarks = landmarks_about(Plane(towns[0].latitude, towns[0].longitude), 50e3)
    for name in ("borders", "states", "rivers"):
        expect(len(getattr(landmarks, name)), f"the map of El Paso has no {name}")


def check_shapefile(folder: Path) -> None:
    """Writes one point in UTM as a zipped shapefile, and reads its position."""
    from qsved_gui.files.geo.reading import read_geo
    from qsved_gui.inputs.geodesy import load_pyproj

    point, point_type = (500_000.0, 6_681_215.0), 1
    # Lengths count words of 16 bits. The header has 50 of them, and the record 14.
    header = struct.pack(">7i", 9994, *[0] * 5, 64) + struct.pack(
        "<2i8d", 1000, point_type, *point * 2, *[0] * 4
    )
    record = struct.pack(">2i", 1, 10) + struct.pack("<i2d", point_type, *point)
    # One row with the text field NAME, of four letters.
    table = struct.pack("<4BI2H20x11sc4x2B14x", 3, 100, 1, 1, 1, 65, 5, b"NAME", b"C", 4, 0) + b"\r Mast\x1a"
    with zipfile.ZipFile(folder / "place.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("place.shp", header + record)
        archive.writestr("place.dbf", table)
        archive.writestr("place.prj", load_pyproj().CRS("EPSG:32755").to_wkt("WKT1_ESRI"))
    (feature,) = read_geo(folder / "place.zip").features
    error = abs(feature.longitude[0] - 147) + abs(feature.latitude[0] + 30)
    expect(feature.name == "Mast" and error < 1e-4, f"the shapefile was read as {feature}")


def check_geotiff(folder: Path) -> None:
    """Writes a slope with each common compression, and reads a height from it."""
    from PIL import Image, TiffImagePlugin

    from qsved_gui.files.geo.raster_search import found
    from qsved_gui.studies.elevations import heights_at

    # Pixels of 0.001° from 36.7° N, 84.3° W, which rise by 1 m each towards the east.
    slope = Image.fromarray(np.tile(np.arange(300, 400, dtype=np.float32), (100, 1)))
    pixel_scale, tie_point, geo_keys = 33550, 33922, 34735
    tags = {
        pixel_scale: (0.001, 0.001, 0.0),
        tie_point: (0.0, 0.0, 0.0, -84.3, 36.7, 0.0),
        geo_keys: (1, 1, 0, 2, 1024, 0, 1, 2, 2048, 0, 1, 4326),
    }
    for compression in ("tiff_lzw", "tiff_adobe_deflate"):
        path = folder / f"{compression}.tif"
        slope.save(path, TiffImagePlugin.TiffImageFile.format, compression=compression, tiffinfo=tags)
        site = Site(latitude=36.65, longitude=-84.25).updated({"path.rasters": found(Rasters((str(path),)))})
        height = float(heights_at(site, np.zeros(1, complex))[0])
        expect(abs(height - 349.5) < 0.01, f"{path.name} gives a height of {height} m, not 349.5 m")
