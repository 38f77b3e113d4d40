"""Reads positions as loggers and people write them: in degrees, as NMEA does, or on the UTM grid."""

import re
from contextlib import suppress

from qsved_gui import units
from qsved_gui.files.tables.cells import is_number, plain_text
from qsved_gui.physics.errors import InputError

# Decimal degrees, which need no tidying.
_PLAIN_LATITUDE = re.compile(r"[+-]?[0-8]?[0-9](?:\.[0-9]+)?")
_PLAIN_LONGITUDE = re.compile(r"[+-]?[0-9]{1,2}(?:\.[0-9]+)?|[+-]?1[0-7][0-9]\.[0-9]+")
_PLAIN_PAIR = re.compile(r"(-?[0-9]+\.[0-9]+)[, ] ?(-?[0-9]+\.[0-9]+)")
# Digits that may run degrees and minutes together: sign or letter, digits, fraction, letter.
_PACKED = re.compile(r"([NSEW+-]?) ?([0-9]{1,7})(\.[0-9]*)? ?([NSEW]?)")
# A point as well-known text, also as the only one of a multipoint.
_WKT_POINT = re.compile(r"(?i)(?:multi)?point ?z?m? ?\(+([^\s,()]+) ([^\s,()]+)(?: [^\s,()]+){0,2}\)+")
# L is the Portuguese Leste.
_LETTERS = {"NORTH": "N", "SOUTH": "S", "EAST": "E", "WEST": "W", "L": "E"}


def _tidy(cell: str, o_means: str) -> str:
    """Gives a coordinate a decimal point, blanks for hyphens, and English letters.

    `o_means` is the letter for O, which is Oeste and Ouest, but also Ost.
    """
    cell = re.sub(r"(?<![0-9])([0-9]{1,2})[.,\xa0\u202f]([0-9]{3}[.,][0-9])", r"\1\2", cell)  # 4,112.19
    cell = plain_text(cell).upper().replace(",", ".")
    cell = re.sub(r"(?<=[0-9])-(?=[0-9.])|(?<=[0-9])-(?=[A-Z]$)", " ", cell)  # 41-12-11-N
    # The letters for degrees, minutes and seconds in 41D12M11S N.
    cell = re.sub(
        r"(?<=[0-9])D ?(?=[0-9]+M)|(?<=[0-9])M ?(?=[0-9.]+S ?[NSEWO]$)|(?<=[0-9])S(?= ?[NSEWO]$)", " ", cell
    )
    return re.sub("[A-Z]+", lambda word: (_LETTERS | {"O": o_means}).get(word[0], word[0]), cell)


def read_position(
    latitude: str, longitude: str, signs: tuple[int, int] = (1, 1), o_means: str = "W"
) -> tuple[float, float]:
    """Reads two cells as degrees north and east.

    A sign of −1 says that a number without a letter counts south, or west. `o_means` is "W" or "E",
    whichever the letter O stands for.
    """
    if _PLAIN_LATITUDE.fullmatch(latitude) and _PLAIN_LONGITUDE.fullmatch(longitude) and signs == (1, 1):
        return float(latitude), float(longitude)
    cells = [_tidy(cell, o_means) for cell in (latitude, longitude)]
    packed = [match for cell in cells if (match := _PACKED.fullmatch(cell))]
    # NMEA runs degrees and minutes together, as ddmm.mmm; some loggers add the seconds. A spreadsheet drops
    # the zeros in front, so it takes both coordinates to tell.
    if len(packed) == 2 and (digits := max(len(packed[0][2]), len(packed[1][2]) - 1)) > 2:
        has_seconds = digits > 4
        cells = [_unpacked(match, 3 if has_seconds else 2) for match in packed]
    position = []
    for cell, typed, sign, dimension, limit in zip(
        cells, (latitude, longitude), signs, (units.LATITUDE, units.LONGITUDE), (90, 360), strict=True
    ):
        # Programs write a coordinate near zero with an exponent.
        is_tiny = is_number(cell) and "E" in cell
        try:
            degrees = units.parse(cell, units.ANGLE if is_tiny else dimension)
        except InputError:
            raise InputError(f"“{typed[:40]}” is not a {dimension.name}") from None
        if abs(degrees) > limit:
            raise InputError(f"the {dimension.name} “{typed}” is beyond {limit}°")
        has_hemisphere = not is_tiny and re.search("[NSEW]", cell)
        position.append(-abs(degrees) if sign < 0 and not has_hemisphere else degrees)
    return position[0], position[1]


def _unpacked(match: re.Match[str], parts: int) -> str:
    """Puts blanks between degrees, minutes and seconds that run together: 4112.19N gives 041 12.19N."""
    prefix, digits, fraction, suffix = match.groups("")
    digits = digits.zfill(2 * parts + 1)  # three for the degrees, and two for each further part
    spaced = " ".join([digits[:3], *re.findall("..", digits[3:])])
    return f"{prefix}{spaced}{fraction}{suffix}"


def read_pair(cell: str, *, longitude_first: bool = False, o_means: str = "W") -> tuple[float, float]:
    """Reads one cell as degrees north and east. Letters of the hemispheres win over `longitude_first`."""
    if point := _WKT_POINT.fullmatch(cell):  # WKT has the longitude first
        return read_position(point[2], point[1])
    if plain := _PLAIN_PAIR.fullmatch(cell):  # what loggers write by the thousand
        return read_position(plain[2], plain[1]) if longitude_first else read_position(plain[1], plain[2])
    text = re.sub(r"(?<![A-Za-z])O(?![A-Za-z])", o_means, plain_text(cell)[:80])
    text = re.sub(r",([NS]),(.*),([EW])$", r"\1;\2\3", text)  # as in an NMEA sentence
    # Two whole numbers, such as 12/06, are more likely anything else.
    is_marked = len(re.findall(r"\d[.,]\d+|[°NSEW]", text)) > 1
    pair = units.parse_position(re.sub("[/|]", ";", text)) if is_marked else None
    if pair is None:
        raise InputError(f"“{cell[:40]}” is not a position")
    latitude, longitude = pair[::-1] if longitude_first and not re.search("[NSEW]", text) else pair
    return read_position(f"{latitude:.10f}", f"{longitude:.10f}")  # which unpacks NMEA's and checks the range


def split_grid_position(cell: str) -> tuple[str, str, str] | None:
    """The zone, easting and northing of a cell such as 14T 550354 4561354."""
    metres = r"(\d{6,7}(?:\.\d+)?) ?m? ?[EN]?"
    match = re.fullmatch(rf"(?:UTM )?(\d{{1,2}} ?[C-X])[ ,;]+{metres}[ ,;]+{metres}", cell)
    return (match[1], match[2], match[3]) if match else None


def holds_position(cell: str) -> bool:
    """Whether one cell has a whole position, in any form."""
    if split_grid_position(cell):
        return True
    for longitude_first in (False, True):
        with suppress(InputError):
            read_pair(cell, longitude_first=longitude_first)
            return True
    return False


def read_zone(text: str, northing: float, origin: tuple[float, float] | None) -> tuple[int, bool]:
    """Reads a UTM zone such as 14T as its number, and whether it is southern.

    `northing` is in m. Where the text leaves the hemisphere open, it is that of `origin`, the
    transmitter's latitude and longitude.
    """
    match = re.fullmatch(r"(\d{1,2})(?:\.0)? ?(NORTH|SOUTH|[C-HJ-NP-X]?)", text.upper())
    if not match or not 1 <= int(match[1]) <= 60:
        raise InputError(f"“{text[:40]}” is not a UTM zone" if text else "it has no UTM zone")
    number, band = int(match[1]), match[2]
    # S is the southern hemisphere to some, and to others the band from 32° to 40° north.
    if not band or (band == "S" and 3.5e6 < northing < 4.5e6):
        if origin is None:
            raise InputError(f"the UTM zone “{text}” leaves the hemisphere open")
        return number, origin[0] < 0
    return number, band in ("S", "SOUTH") or band < "N"  # the bands C to M are southern
