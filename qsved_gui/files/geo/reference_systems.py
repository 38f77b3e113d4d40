"""Turns coordinates in any stated reference system into positions on WGS84, through pyproj."""

import re
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from qsved_gui.files.account import quoted
from qsved_gui.files.geo.features import Findings, one_line, without_zero_heights
from qsved_gui.inputs.geodesy import load_pyproj, on_arrays
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.cache import cached
from qsved_gui.physics.errors import InputError

if TYPE_CHECKING:
    from pyproj import CRS, Proj, Transformer

# In m: the semi-axes of WGS84, which those of GRS80 meet to 0.1 mm.
_WGS84_AXES = (6378137.0, 6356752.314)
# A code, a URN, an address at opengis.net, well-known text, PROJJSON or a PROJ string. All else is a name.
_DEFINITION = re.compile(r"(?is)\w+::?\w+(\+\d+)?|urn:.+|https?://www\.opengis\.net/.+|\w+ ?\[.+|\{.+|\+.+")


@dataclass(frozen=True, eq=False)
class ReferenceSystem:
    """A system in which a file gives its coordinates. Any thread may use it."""

    name: str
    # The unit of its heights, in m.
    height_unit: float
    # Whether its grid is not in metres and it states no unit of height, so that heights may be in either.
    heights_may_be_feet: bool
    # A sentence for an import's account; empty if the coordinates are plain WGS84.
    remark: str
    # Whether its coordinates are angles, and not lengths on a grid.
    is_geographic: bool
    # The semi-axes of its ellipsoid, in m.
    axes: tuple[float, float]
    _transformer: "Transformer"

    def to_wgs84(self, x: ArrayLike, y: ArrayLike) -> tuple[Real, Real]:
        """Longitudes and latitudes in degrees, of the shape that `x` and `y` broadcast to.

        `x` is the easting or the longitude, as in GIS files, whatever order the system's definition gives.
        Raises InputError for coordinates that the system cannot have.
        """
        x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        longitude, latitude = on_arrays(self._transformer.transform, x, y)
        is_position = (np.abs(longitude) <= 361) & (np.abs(latitude) <= 91)
        if not np.all(is_position):
            first = np.argmin(is_position)
            raise InputError(
                f"{x.flat[first]:.9g}, {y.flat[first]:.9g} is no position in {quoted(self.name)}"
            )
        return longitude, latitude

    def from_wgs84(self, longitude: ArrayLike, latitude: ArrayLike) -> tuple[Real, Real]:
        """The inverse of `to_wgs84`. Both coordinates are infinite where the system has none."""
        x, y = on_arrays(partial(self._transformer.transform, direction="INVERSE"), longitude, latitude)
        return x, y

    def run_on_wgs84(self, points: Real) -> Real:
        """Turns rows of x, y and height into a run of a `Feature`."""
        longitude, latitude = self.to_wgs84(points[:, 0], points[:, 1])
        return without_zero_heights(np.column_stack([longitude, latitude, points[:, 2] * self.height_unit]))

    def note_in(self, findings: Findings) -> None:
        """Tells `findings` that the file gives coordinates in this system."""
        findings.heights_may_be_feet |= self.heights_may_be_feet
        if self.remark:
            findings.notices.append(self.remark)


@cached
def reference_system(text: str) -> ReferenceSystem:
    """The system that `text` states: a code such as EPSG:25832, the text of a .prj file, or an exact name.

    Raises InputError if it is unknown, or if its datum cannot be shifted to WGS84.
    """
    pyproj = load_pyproj()
    crs = _stated_crs(text.strip())
    name = one_line(crs.name)
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(f"the reference system {quoted(name)} gives no positions on a map of the earth")
    try:
        # Without a known shift, PROJ would pass an old datum for WGS84, hundreds of metres off.
        transformer = pyproj.Transformer.from_crs(
            crs, "EPSG:4326", always_xy=True, allow_ballpark=_needs_no_shift(crs)
        )
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"no shift to WGS84 is known for the reference system {quoted(name)}; save the file in EPSG:4326"
        ) from None
    is_wgs84 = crs.is_geographic and crs.datum is not None and "System 1984" in crs.datum.name
    height_units = [axis.unit_conversion_factor for axis in crs.axis_info if axis.direction == "up"]
    return ReferenceSystem(
        name,
        height_units[0] if height_units else 1.0,
        not height_units and crs.is_projected and crs.axis_info[0].unit_conversion_factor != 1,
        "" if is_wgs84 else f"The positions are converted from {quoted(name)} to WGS84.",
        crs.is_geographic,
        _axes(crs),
        transformer,
    )


def _axes(crs: "CRS") -> tuple[float, float]:
    """The semi-axes of the system's ellipsoid in m, or NaN if it has none."""
    if crs.ellipsoid is None:
        return np.nan, np.nan
    return crs.ellipsoid.semi_major_metre, crs.ellipsoid.semi_minor_metre


def _needs_no_shift(crs: "CRS") -> bool:
    """Whether the system's datum may be taken for WGS84 where no shift is known.

    Datums on the ellipsoid of WGS84 are mostly within 2 m of it, and maps on a sphere take its angles.
    """
    axes = _axes(crs)
    return axes[0] == axes[1] or bool(np.allclose(axes, _WGS84_AXES, rtol=0, atol=0.01))


def _stated_crs(text: str) -> "CRS":
    """The pyproj system that `text` defines or names. Raises InputError if there is none.

    Well-known text that is cut short still counts, if it starts with the name of a known system.
    """
    if re.fullmatch(r"(?i)(OGC:)?CRS:?84|WGS ?84", text):
        text = "OGC:CRS84"
    elif text.isdecimal():
        text = f"EPSG:{text}"
    if _DEFINITION.fullmatch(text) and (crs := _parsed(text)):
        return crs
    name = _title(text)
    crs = _parsed(name)
    # PROJ answers a name with the nearest that it knows, which may be another country's.
    if crs and _letters(name) in (_letters(crs.name), _letters(_esri_name(crs))):
        return crs
    raise InputError(f"the reference system {quoted(one_line(name))} is not known")


def _parsed(text: str) -> "CRS | None":
    pyproj = load_pyproj()
    try:
        return pyproj.CRS.from_user_input(text)
    except (pyproj.exceptions.ProjError, ValueError):
        return None


def _esri_name(crs: "CRS") -> str:
    """The name that ESRI's .prj files give the system; empty if they cannot state it."""
    try:
        return _title(crs.to_wkt("WKT1_ESRI"))
    except load_pyproj().exceptions.ProjError:
        return ""


def _title(text: str) -> str:
    """The name that well-known text starts with. Any other text is returned as it is."""
    match = re.match(r'\w+ ?\[\s*"([^"]*)"', text)
    return match[1] if match else text


def _letters(name: str) -> str:
    """The letters and digits of `name` in lower case, for comparing names."""
    return re.sub(r"[\W_]", "", name).lower()


def from_utm(
    easting: Real, northing: Real, zone: ArrayLike, is_south: ArrayLike, datum: ReferenceSystem | None = None
) -> tuple[Real, Real]:
    """Latitudes and longitudes in degrees, from metres on the UTM grid. Both are on `datum`, or on WGS84.

    `zone` counts from 1 to 60. The four arrays broadcast, so that each point may have its own zone.
    """
    ellipsoid = {"a": datum.axes[0], "b": datum.axes[1]} if datum else {"ellps": "WGS84"}
    easting, northing, zone, is_south = np.broadcast_arrays(easting, northing, zone, is_south)
    latitude, longitude = np.empty(easting.shape), np.empty(easting.shape)
    for number, south in set(zip(zone.ravel().tolist(), is_south.ravel().tolist(), strict=True)):
        inside = (zone == number) & (is_south == south)
        grid = load_pyproj().Proj(proj="utm", zone=int(number), south=bool(south), **ellipsoid)
        longitude[inside], latitude[inside] = on_arrays(
            partial(grid, inverse=True), easting[inside], northing[inside]
        )
    return latitude, longitude


@cached
def web_mercator() -> "Proj":
    """The projection of map tiles, from longitude and latitude to m. Longitudes may run on past 180°."""
    return load_pyproj().Proj("+proj=webmerc +ellps=WGS84 +over")
