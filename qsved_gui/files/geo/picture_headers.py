"""Finds the size of a PNG or JPEG, and whether it is whole, without decoding it."""

import struct
import zlib
from typing import NamedTuple

from qsved_gui.files.geo.tiles import PNG
from qsved_gui.physics.errors import InputError

# The markers of the JPEG segments that start a frame, and so state its size.
_JPEG_FRAME_MARKERS = frozenset(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_DAMAGED = "the picture is damaged"


class PictureSize(NamedTuple):
    """The size of a picture, in pixels."""

    width: int
    height: int
    # Once Qt has decoded it.
    bytes_per_pixel: int = 4


def picture_size(content: bytes) -> PictureSize:
    """The size of a PNG or JPEG. Raises InputError if it is damaged, as far as shows without decoding."""
    try:
        size = _png_size(content) if content.startswith(PNG) else _jpeg_size(content)
        if content.startswith(PNG):
            _check_png_chunks(content)
    except (IndexError, struct.error):
        raise InputError(_DAMAGED) from None
    if not (size.width and size.height):
        raise InputError(_DAMAGED)
    return size


def _png_size(content: bytes) -> PictureSize:
    """Reads the size from the header chunk, whose data start at byte 16."""
    width, height, bits, colour_type = struct.unpack_from(">IIBB", content, 16)
    is_grey = colour_type == 0
    return PictureSize(width, height, 8 if bits == 16 and not is_grey else 4)


def _check_png_chunks(content: bytes) -> None:
    """Walks through a PNG to its last chunk, IEND, and checks the checksums of its pixel data.

    Each chunk is its length, its type, its data and a checksum. A file cut short raises struct.error.
    """
    start, chunk_type = 8, b""
    while chunk_type != b"IEND":
        length, chunk_type = struct.unpack_from(">I4s", content, start)
        end = start + 8 + length
        (checksum,) = struct.unpack_from(">I", content, end)
        if chunk_type == b"IDAT" and zlib.crc32(memoryview(content)[start + 4 : end]) != checksum:
            raise InputError(_DAMAGED)
        start = end + 4


def _jpeg_size(content: bytes) -> PictureSize:
    """Reads the size of a JPEG, by walking from segment to segment up to the one that starts the frame."""
    start = 2
    while content[start + 1] not in _JPEG_FRAME_MARKERS:
        start += 2 + struct.unpack_from(">H", content, start + 2)[0]
    height, width = struct.unpack_from(">HH", content, start + 5)
    return PictureSize(width, height)
