"""Writes elevation rasters byte by byte from the TIFF and GeoTIFF standards, without the readers' code."""

import struct
import zlib
from functools import cache

import numpy as np

from qsved_gui.files.geo.raster_search import found
from qsved_gui.inputs.rasters import Rasters

# The north-west corner of matplotlib's heights about Jacksboro, Tennessee, and their spacing, in degrees.
WEST, NORTH, STEP = -84.41375, 36.7329167, 1 / 1200
LATITUDE, LONGITUDE = 36.59, -84.245
WGS84 = {1024: 2, 2048: 4326}
_COMPRESSIONS = {"none": 1, "lzw": 5, "deflate": 8, "packbits": 32773}
_TYPES = {"s": 2, "H": 3, "I": 4, "d": 12, "Q": 16}


@cache
def jacksboro():
    """Real heights in m, as int16 in rows from the north."""
    from matplotlib.cbook import get_sample_data

    with get_sample_data("jacksboro_fault_dem.npz") as sample:
        return sample["elevation"]


def rasters_at(*paths, unit=""):
    return found(Rasters(tuple(map(str, paths)), unit))


def _lzw(content):
    """Valid LZW that saves nothing: each byte is a 9-bit code, as the table is cleared in time."""
    codes = [code for start in range(0, len(content), 200) for code in (256, *content[start : start + 200])]
    bits = "".join(f"{code:09b}" for code in (*codes, 257))
    bits += "0" * (-len(bits) % 8)
    return int(bits, 2).to_bytes(len(bits) // 8, "big")


def _packbits(content):
    runs = (content[start : start + 128] for start in range(0, len(content), 128))
    return b"".join(bytes([len(run) - 1]) + run for run in runs)


def _packed(pixels, order, compression, predictor):
    size = pixels.dtype.itemsize
    if predictor == 2:
        pixels = pixels.view(f"u{size}").copy()
        pixels[:, 1:] -= pixels[:, :-1].copy()
    elif predictor == 3:
        big_endian = pixels.astype(f">f{size}").view(np.uint8)
        pixels = np.hstack([big_endian[:, byte::size] for byte in range(size)])
        pixels[:, 1:] -= pixels[:, :-1].copy()
    content = pixels.astype(pixels.dtype.newbyteorder(order)).tobytes()
    return {"lzw": _lzw, "deflate": zlib.compress, "packbits": _packbits}.get(compression, bytes)(content)


def _geo_tags(keys):
    table, numbers = [1, 1, 0, len(keys)], []
    for key, value in sorted(keys.items()):
        if isinstance(value, int):
            table += [key, 0, 1, value]
        else:
            table += [key, 34736, np.size(value), len(numbers)]
            numbers += np.ravel(value).tolist()
    return {34735: ("H", table)} | ({34736: ("d", numbers)} if numbers else {})


def write_tiff(
    path,
    pixels,
    corner=(WEST, NORTH),
    step=STEP,
    keys=WGS84,
    *,
    order="<",
    big=False,
    compression="none",
    predictor=1,
    tile=0,
    no_data=None,
    items=None,
    tags=None,
    overview=0,
):
    """Writes a GeoTIFF, and returns its path.

    `items` are GDAL's metadata by role. `tags` adds or replaces tags, as (struct's letter, values), and
    removes those given as None. `overview` is the subfile type of a second image, of half the size.
    """
    pointer = order + ("Q" if big else "I")
    head = struct.pack(order + "HHH", 43, 8, 0) if big else struct.pack(order + "H", 42)
    file = bytearray((b"II" if order == "<" else b"MM") + head)
    link = len(file)
    file += struct.pack(pointer, 0)

    def add_image(pixels, more_tags):
        nonlocal link
        rows, columns = pixels.shape
        if tile:
            padded = np.pad(pixels, [(0, -rows % tile), (0, -columns % tile)])
            corners = [(row, column) for row in range(0, rows, tile) for column in range(0, columns, tile)]
            chunks = [padded[row : row + tile, column : column + tile] for row, column in corners]
        else:
            chunks = [pixels[row : row + 7] for row in range(0, rows, 7)]
        offsets, sizes = [], []
        for chunk in chunks:
            offsets.append(len(file))
            file.extend(_packed(np.ascontiguousarray(chunk), order, compression, predictor))
            sizes.append(len(file) - offsets[-1])
        where, length = (pointer[1], offsets), (pointer[1], sizes)
        fields = {
            256: ("I", [columns]),
            257: ("I", [rows]),
            258: ("H", [8 * pixels.dtype.itemsize]),
            259: ("H", [_COMPRESSIONS[compression]]),
            262: ("H", [1]),
            317: ("H", [predictor]),
            339: ("H", ["uif".index(pixels.dtype.kind) + 1]),
        }
        if tile:
            fields |= {322: ("H", [tile]), 323: ("H", [tile]), 324: where, 325: length}
        else:
            fields |= {273: where, 278: ("H", [7]), 279: length}
        entries, room = [], struct.calcsize(pointer)
        for tag, (letter, values) in sorted(item for item in (fields | more_tags).items() if item[1]):
            if letter == "s":
                values = content = values.encode() + b"\0"
            else:
                content = struct.pack(f"{order}{len(values)}{letter}", *values)
            if len(content) > room:
                content, outside = struct.pack(pointer, len(file)), content
                file.extend(outside)
            entry = struct.pack(order + "HH" + pointer[1], tag, _TYPES[letter], len(values))
            entries.append(entry + content.ljust(room, b"\0"))
        struct.pack_into(pointer, file, link, len(file))
        file.extend(struct.pack(order + ("Q" if big else "H"), len(entries)) + b"".join(entries))
        link = len(file)
        file.extend(bytes(room))

    geo = {33550: ("d", [step, step, 0]), 33922: ("d", [0, 0, 0, *corner, 0]), **_geo_tags(keys)}
    if no_data is not None:
        geo[42113] = ("s", str(no_data))
    if items:
        lines = (
            f'<Item name="{role.upper()}" sample="0" role="{role}">{items[role]}</Item>' for role in items
        )
        geo[42112] = ("s", f"<GDALMetadata>{''.join(lines)}</GDALMetadata>")
    add_image(pixels, geo | (tags or {}))
    if overview:
        add_image(pixels[::2, ::2], {254: ("I", [overview])})
    path.write_bytes(file)
    return path
