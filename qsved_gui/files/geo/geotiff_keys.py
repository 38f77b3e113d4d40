"""Reads the GeoKeys of a GeoTIFF (OGC 19-008): its reference system, and the unit of its heights."""

import math
from enum import IntEnum
from typing import TYPE_CHECKING, Any, NamedTuple

from qsved_gui.files.geo.geotiff_pixels import DAMAGED, Directory, Tag
from qsved_gui.files.geo.reference_systems import ReferenceSystem, reference_system
from qsved_gui.inputs.geodesy import load_pyproj
from qsved_gui.physics.errors import InputError

if TYPE_CHECKING:
    from pyproj import CRS

_USER_DEFINED = 32767
# Values of the keys MODEL and RASTER_TYPE.
_GEOGRAPHIC, _PIXEL_IS_POINT = 2, 2
_DEGREES = (9102, 9122)
_ESRI_TEXT = "ESRI PE String = "
_SAVE_ANEW = "save it with an EPSG code"


class Key(IntEnum):
    MODEL = 1024
    RASTER_TYPE = 1025
    CITATION = 1026
    GEOGRAPHIC_SYSTEM = 2048
    DATUM = 2050
    PRIME_MERIDIAN = 2051
    ANGULAR_UNIT = 2054
    ELLIPSOID = 2056
    SEMI_MAJOR_AXIS = 2057
    SEMI_MINOR_AXIS = 2058
    INVERSE_FLATTENING = 2059
    PRIME_MERIDIAN_LONGITUDE = 2061
    TO_WGS84 = 2062
    PROJECTED_SYSTEM = 3072
    PROJECTED_CITATION = 3073
    PROJECTION = 3074
    METHOD = 3075
    LINEAR_UNIT = 3076
    LINEAR_UNIT_SIZE = 3077
    VERTICAL_SYSTEM = 4096
    VERTICAL_UNIT = 4099


# For each parameter of PROJ, the keys that may hold it: at the natural origin, the false one or the centre.
_PARAMETER_KEYS = {
    "lat_0": (3081, 3085, 3089),
    "lon_0": (3080, 3084, 3088, 3095),
    "lonc": (3088, 3080),
    "lat_1": (3078, 3081),
    "lat_2": (3079,),
    "lat_ts": (3078,),
    "k_0": (3092, 3093),
    "alpha": (3094,),
    "gamma": (3096,),
    "x_0": (3082, 3086, 3090),
    "y_0": (3083, 3087, 3091),
}
_POLAR_STEREOGRAPHIC = 15
# By GeoTIFF's number of a method: PROJ's name for it, and its parameters besides the false origin.
_METHODS = {
    1: ("tmerc", "lat_0 lon_0 k_0"),
    3: ("omerc +no_uoff", "lat_0 lonc alpha gamma k_0"),
    7: ("merc", "lon_0 lat_ts k_0"),
    8: ("lcc", "lat_0 lon_0 lat_1 lat_2"),
    9: ("lcc", "lat_0 lon_0 lat_1 k_0"),
    10: ("laea", "lat_0 lon_0"),
    11: ("aea", "lat_0 lon_0 lat_1 lat_2"),
    12: ("aeqd", "lat_0 lon_0"),
    13: ("eqdc", "lat_0 lon_0 lat_1 lat_2"),
    14: ("stere", "lat_0 lon_0 k_0"),
    _POLAR_STEREOGRAPHIC: ("stere", "lat_0 lon_0 k_0"),
    16: ("sterea", "lat_0 lon_0 k_0"),
    17: ("eqc", "lat_0 lon_0 lat_ts"),
    18: ("cass", "lat_0 lon_0"),
    19: ("gnom", "lat_0 lon_0"),
    20: ("mill", "lon_0"),
    21: ("ortho", "lat_0 lon_0"),
    22: ("poly", "lat_0 lon_0"),
    23: ("robin", "lon_0"),
    24: ("sinu", "lon_0"),
    28: ("cea", "lon_0 lat_ts"),
    9815: ("omerc", "lat_0 lonc alpha gamma k_0"),
}


class Coordinates(NamedTuple):
    """What the x and y of a file mean."""

    system: ReferenceSystem
    # Their unit in m; 1 for angles.
    unit: float
    # The factor that turns them into the system's, where the file has a unit of its own.
    to_system: float = 1.0


def coordinates_in(definition: str) -> Coordinates:
    """Coordinates in the unit of the system that a code or well-known text defines."""
    system = reference_system(definition)
    if system.is_geographic:
        return Coordinates(system, 1.0)
    try:
        return Coordinates(system, load_pyproj().CRS(definition).axis_info[0].unit_conversion_factor)
    except load_pyproj().exceptions.ProjError:  # the text is cut short, and only its name is known
        raise InputError(f"its reference system is not known; {_SAVE_ANEW}") from None


class GeoKeys:
    """The GeoKeys of one image."""

    def __init__(self, tags: Directory) -> None:
        self._codes: dict[int, int] = {}
        self._numbers: dict[int, list[float]] = {}
        self._texts: dict[int, str] = {}
        table = tags.numbers(Tag.GEO_KEYS).astype(int)
        numbers, text = tags.numbers(Tag.GEO_NUMBERS).tolist(), tags.numbers(Tag.GEO_TEXT).tobytes()
        # After a header, each key has its number, the tag that holds its values, their count, and the first.
        for key, holder, count, first in table[4 : table.size // 4 * 4].reshape(-1, 4).tolist():
            if holder == 0:
                self._codes[key] = first
            elif holder == Tag.GEO_TEXT:
                self._texts[key] = text[first : first + count].decode("utf-8", "replace").rstrip("|\0")
            elif holder == Tag.GEO_NUMBERS:
                if not 0 <= first < first + count <= len(numbers):
                    raise InputError(DAMAGED)
                self._numbers[key] = numbers[first : first + count]

    def _code(self, key: Key) -> int | None:
        """The code that a key holds; None if it is missing or says that other keys define the thing."""
        code = self._codes.get(key, 0)
        return None if code in (0, _USER_DEFINED) else code

    def _number(self, *keys: int) -> float | None:
        """The value of the first of `keys` that the file has."""
        return next((self._numbers[key][0] for key in keys if key in self._numbers), None)

    @property
    def pixel_is_point(self) -> bool:
        """Whether the tie point refers to a pixel's centre, and not to its corner."""
        return self._code(Key.RASTER_TYPE) == _PIXEL_IS_POINT

    @property
    def has_vertical_system(self) -> bool:
        return Key.VERTICAL_SYSTEM in self._codes or Key.VERTICAL_UNIT in self._codes

    def height_unit(self) -> float | None:
        """The unit of the heights in m, negative for depths; None if the keys state none."""
        pyproj, unit = load_pyproj(), None
        if code := self._code(Key.VERTICAL_SYSTEM):
            try:
                axis = pyproj.CRS.from_epsg(code).axis_info[-1]
            except pyproj.exceptions.ProjError:  # the first GeoTIFF standard had codes of its own
                axis = None
            if axis and axis.direction in ("up", "down"):
                unit = axis.unit_conversion_factor * (1 if axis.direction == "up" else -1)
        if code := self._code(Key.VERTICAL_UNIT):
            unit = math.copysign(_length_of_unit(code), unit or 1.0)
        return unit

    def coordinates(self) -> Coordinates:
        """What the coordinates mean. Raises InputError if the keys state no system that is known."""
        try:
            coordinates = coordinates_in(self._definition())
        except load_pyproj().exceptions.ProjError:
            raise InputError(f"its reference system is not known; {_SAVE_ANEW}") from None
        stated = self._stated_unit()
        if coordinates.system.is_geographic or stated is None:
            return coordinates
        return Coordinates(coordinates.system, stated, stated / coordinates.unit)

    def _stated_unit(self) -> float | None:
        code = self._code(Key.LINEAR_UNIT)
        return _length_of_unit(code) if code else self._number(Key.LINEAR_UNIT_SIZE)

    def _definition(self) -> str:
        """The reference system as a code or as well-known text."""
        model = self._code(Key.MODEL)
        if model != _GEOGRAPHIC and (code := self._code(Key.PROJECTED_SYSTEM)):
            return f"EPSG:{code}"
        for text in self._texts.values():
            if _ESRI_TEXT in text:
                return text.partition(_ESRI_TEXT)[2]
        is_projected = self._code(Key.PROJECTION) or self._code(Key.METHOD)
        if model == _GEOGRAPHIC or (model is None and not is_projected and self._code(Key.GEOGRAPHIC_SYSTEM)):
            code = self._code(Key.GEOGRAPHIC_SYSTEM)
            return f"EPSG:{code}" if code else self._shifted(self._geographic()).to_wkt()
        if not is_projected:
            raise InputError(f"it states no reference system; {_SAVE_ANEW}")
        name = self._texts.get(Key.PROJECTED_CITATION) or self._texts.get(Key.CITATION, "")
        name = name if name not in ("", "unknown", "unnamed") else "a projection of its own"
        projected = load_pyproj().crs.ProjectedCRS(self._projection(), name, geodetic_crs=self._geographic())
        return self._shifted(projected).to_wkt()

    def _geographic(self) -> "CRS":
        """The system of latitude and longitude: by its code, its datum's, or its ellipsoid."""
        crs = load_pyproj().crs
        if code := self._code(Key.GEOGRAPHIC_SYSTEM):
            return crs.CRS.from_epsg(code)
        if self._code(Key.ANGULAR_UNIT) not in (None, *_DEGREES):
            raise InputError(f"its angles are not in degrees; {_SAVE_ANEW}")
        if code := self._code(Key.DATUM):
            datum = crs.Datum.from_epsg(code)
            return crs.GeographicCRS(datum.name, datum)
        if code := self._code(Key.ELLIPSOID):
            ellipsoid = crs.Ellipsoid.from_epsg(code)
            major, minor = ellipsoid.semi_major_metre, ellipsoid.semi_minor_metre
        elif major := self._number(Key.SEMI_MAJOR_AXIS):
            inverse = self._number(Key.INVERSE_FLATTENING)
            minor = major * (1 - 1 / inverse) if inverse else self._number(Key.SEMI_MINOR_AXIS) or major
        else:
            raise InputError(f"it states no datum; {_SAVE_ANEW}")
        meridian = self._number(Key.PRIME_MERIDIAN_LONGITUDE)
        if code := self._code(Key.PRIME_MERIDIAN):
            stated = crs.PrimeMeridian.from_epsg(code)
            meridian = math.degrees(stated.longitude * stated.unit_conversion_factor)
        return crs.CRS(f"+proj=longlat +a={major} +b={minor}" + (f" +pm={meridian}" if meridian else ""))

    def _shifted(self, system: "CRS") -> "CRS":
        """`system`, with the shift to WGS84 that the file gives for a datum without a code."""
        shift = self._numbers.get(Key.TO_WGS84)
        if not shift or self._code(Key.GEOGRAPHIC_SYSTEM):
            return system
        crs = load_pyproj().crs
        operation = crs.coordinate_operation.ToWGS84Transformation(system.geodetic_crs, *shift[:7])
        return crs.BoundCRS(system, "EPSG:4326", operation)

    def _projection(self) -> Any:
        """The projection as pyproj's conversion, to coordinates in m."""
        crs = load_pyproj().crs
        if code := self._code(Key.PROJECTION):
            return crs.CoordinateOperation.from_epsg(code)
        method = self._codes[Key.METHOD]
        if method not in _METHODS:
            raise InputError(f"its projection, GeoTIFF's method number {method}, is not known; {_SAVE_ANEW}")
        if self._code(Key.ANGULAR_UNIT) not in (None, *_DEGREES):
            raise InputError(f"the angles of its projection are not in degrees; {_SAVE_ANEW}")
        name, wanted = _METHODS[method]
        stated = {parameter: self._number(*_PARAMETER_KEYS[parameter]) for parameter in wanted.split()}
        parameters = {parameter: value for parameter, value in stated.items() if value is not None}
        for parameter in ("x_0", "y_0"):
            parameters[parameter] = (self._number(*_PARAMETER_KEYS[parameter]) or 0.0) * (
                self._stated_unit() or 1.0
            )
        latitude = parameters.get("lat_0", 90.0)
        if method == _POLAR_STEREOGRAPHIC and abs(latitude) != 90:  # that is where the scale is true
            parameters |= {"lat_0": math.copysign(90, latitude), "lat_ts": latitude}
        if "lat_ts" in parameters and parameters.get("k_0") == 1:
            del parameters["k_0"]
        text = " ".join(f"+{parameter}={value!r}" for parameter, value in parameters.items())
        return crs.CRS(f"+proj={name} {text} +ellps=WGS84").coordinate_operation


def _length_of_unit(code: int) -> float:
    """The length in m of the unit with an EPSG code."""
    known = load_pyproj().get_units_map(auth_name="EPSG", category="linear").values()
    for unit in known:
        if unit.code == str(code):
            return unit.conv_factor
    raise InputError(f"its unit of length, number {code}, is not known")
